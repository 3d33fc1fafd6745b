"""Reading a generated MPCORB: time against Skyfield, growth with the rows, and peak memory.

    python benchmarks/reading.py [ROWS]

Each reading runs in a fresh process, so that its peak memory is its own. Imports are not timed.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from orbitivp.io.designations.packing import pack

HEADER = (
    "MINOR PLANET CENTER ORBIT DATABASE (MPCORB): generated, with no real body in it\n\n"
    "Des'n     H     G   Epoch     M        Peri.      Node       Incl.       e            n"
    "           a        Reference #Obs #Opp    Arc    rms  Perts   Computer\n" + "-" * 160 + "\n"
)
LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXY"


def write_mpcorb(path, rows, seed=1, header=True):
    """A main belt in MPCORB's format. As in the real file, a few rows have epochs of their own."""
    rng = np.random.default_rng(seed)
    with Path(path).open("w") as file:
        file.write(HEADER if header else "")
        for start in range(0, rows, 50_000):
            low, high = [10, 0, 0, 0, 0, 0, 2.1], [20, 360, 360, 360, 28, 0.3, 3.3]
            values = rng.uniform(low, high, (min(50_000, rows - start), 7)).tolist()
            file.writelines(_line(i, rows, *row) for i, row in enumerate(values, start + 1))


def _line(i, rows, h, mean, argp, node, inc, ecc, a):
    name = f"{2000 + i % 25} {LETTERS[i // 25 % 24]}{LETTERS[i // 600 % 24]}{i // 14400 + 1}"
    numbered = i <= 0.6 * rows
    epoch = "K255U" if i <= 0.99 * rows else f"K2{i % 5}{i % 9 + 1}{LETTERS[i % 17]}"
    number = f"({i})" if numbered else ""
    proper = "Seventeen Letters" if i == 1 else name
    return (
        f"{pack(str(i) if numbered else name):7} {h:5.2f}  0.15 {epoch} {mean:9.5f}  {argp:9.5f}  "
        f"{node:9.5f}  {inc:9.5f}  {ecc:9.7f} {0.9856076686 / a**1.5:11.8f} {a:11.7f}  0 MPO000000"
        f"  1000  20 2000-2025 0.60 M-v 3Ek MPCLINUX   0000 {number:>8} {proper:19}20250101\n"
    )


def _ours(path):
    from orbitivp import Orbit

    Orbit.read(path.with_suffix(".small"))  # loads the compiled kernel
    start = time.perf_counter()
    orbits = Orbit.read(path)
    return time.perf_counter() - start, _peak(), orbits.a.to_value("au")


def _skyfield(path):
    import pandas  # noqa: F401
    from skyfield.data.mpc import load_mpcorb_dataframe

    start = time.perf_counter()
    with path.open("rb") as file:
        frame = load_mpcorb_dataframe(file)
    return time.perf_counter() - start, _peak(), frame.semimajor_axis_au.to_numpy()


def _peak():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _apart(reader, path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(reader, (path,))


def main(rows=1_500_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "MPCORB.DAT")
        write_mpcorb(path.with_suffix(".small"), 10)
        for size in (rows // 10, rows):
            write_mpcorb(path, size, header=False)  # Skyfield can't pass over the header
            seconds, peak, a = _apart(_ours, path)
            each = seconds / size * 1e6
            print(f"orbitivp {size:>9,} rows {seconds:6.2f} s {peak:5.2f} GB {each:5.2f} us a row")
        theirs, peak, their_a = _apart(_skyfield, path)
        print(f"Skyfield {rows:>9,} rows {theirs:6.2f} s {peak:5.2f} GB")
        print(f"{theirs / seconds:.1f} times as fast; a differs by {abs(a - their_a).max():.0e} au")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""The time that a fit takes, with no options and with the reading of its file.

It times 3666 Holman, then comets, then more and more simulated observations. Usage: fitting.py
[CHECKOUT], where CHECKOUT is a folder with another version of the package, to compare Holman's time
with.
"""

import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.table import QTable
from common import best_of

from orbitivp import fit, read_observations

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
from tests.determination.simulation import changing_comet, drawn_comet  # noqa: E402

DATA = ROOT.parent / "shared" / "data"
HOLMAN = DATA / "astrometry" / "3666_holman.obs80"
TIMER = """
import sys, timeit, warnings
from orbitivp import fit, read_observations
warnings.simplefilter("ignore")
print(min(timeit.repeat(lambda: fit(read_observations(sys.argv[1])), number=1, repeat=4)))
"""


def holman(checkout):
    ours, found = best_of(lambda: fit(read_observations(HOLMAN)), 3)
    print(f"Holman, {len(found.residuals)} rows: {ours:.2f} s, RMS {found.rms:.2f}")
    if checkout:
        folder = str(Path(checkout).resolve())
        command, variables = [sys.executable, "-c", TIMER, HOLMAN], {"PYTHONPATH": folder}
        other = float(subprocess.check_output(command, cwd=folder, env=os.environ | variables))
        print(
            f"the other version takes {other:.2f} s; this one takes {ours / other:.2f} times that"
        )
    return found


def comets():
    rng = np.random.default_rng(2)
    orbit = drawn_comet(rng, periodic=True)
    nights = np.arange(5)[:, None] * orbit.period.to_value(u.d) + rng.uniform(-200, 250, (5, 75))
    returns = changing_comet(rng, orbit, nights.ravel())[0][:500]
    returns.replace_column("name", ["999P"] * len(returns))
    cases = {
        "C/1998 P1": lambda: fit(read_observations(DATA / "comets" / "C1998P1.obs80")),
        "3I": lambda: fit(read_observations(DATA / "comets" / "3I.obs80")),
        "five simulated returns": partial(fit, returns),
    }
    for name, work in cases.items():
        seconds, found = best_of(work, 2)
        print(f"{name}, {len(found.residuals)} rows: {seconds:.2f} s")


def scaling(found):
    rng = np.random.default_rng(1)
    for count in (2000, 8000, 32000):
        time = found.orbit.epoch + np.sort(rng.uniform(-40, 5, count)) * u.yr
        sky = found.orbit.ephemeris(time, "568")
        east, north = rng.normal(0, 0.5, (2, count)) * u.arcsec
        ra, dec = sky["ra"] + east / np.cos(sky["dec"]), sky["dec"] + north
        table = QTable({"time": time, "ra": ra, "dec": dec, "station": ["568"] * count})
        seconds, again = best_of(partial(fit, table), 2)
        each = 1e6 * seconds / count
        print(f"{count:6} observations: {seconds:.2f} s, {each:.0f} us each, RMS {again.rms:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    result = holman(sys.argv[1] if len(sys.argv) > 1 else None)
    comets()
    scaling(result)

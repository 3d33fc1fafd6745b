"""From a fresh installation to the first result, against boinor's first orbit.

    python benchmarks/startup.py

A first run has an empty cache of compiled kernels. The times are for the whole process.
"""

import os
import subprocess
import sys
import tempfile

from common import best_of

SCRIPT = """
import astropy.units as u
from astropy.time import Time
{imports}
r = [-9.8249745e10, 2.2251597e11, 1.6685951e10] * u.m
v = [1.2477128e4, -3.0675133e4, -4.8746831e3] * u.m / u.s
orbit = Orbit.from_vectors(Sun, r, v, Time("2013-10-01 22:43:18", scale="tdb"))
print(orbit.propagate(50 * u.d).r.to(u.au))
"""
BOINOR = "from boinor.bodies import Sun\nfrom boinor.twobody import Orbit"
THEIRS = ["-c", SCRIPT.format(imports=BOINOR)]
OURS = {
    "a two-body orbit": ["-c", SCRIPT.format(imports="from orbitivp import Orbit, Sun")],
    "an ephemeris": ["-m", "orbitivp", "ephem", "--example", "ison-mpc", "--at", "2013-10-01"],
}


def run(arguments, cache, repeats):
    """The seconds that a new Python takes with numba's cache in this folder."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, *arguments]
    return best_of(lambda: subprocess.check_output(command, env=environment), repeats)[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        theirs = run(THEIRS, cache, 2)
    print(f"boinor's first orbit, the better of two runs: {theirs:.2f} s")
    for label, arguments in OURS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = run(arguments, cache, 1), run(arguments, cache, 3)
        print(
            f"{label}: first run {cold:.2f} s, {cold / theirs:.2f} of boinor's (target 1); "
            f"later runs {warm:.2f} s, {warm / theirs:.2f}"
        )

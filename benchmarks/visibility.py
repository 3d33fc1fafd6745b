"""One night's visibility of a catalogue, against one ephemeris of it. The aim is 3 times or less.

The catalogue is like MPCORB: the main belt, with 3% of near-Earth asteroids. Its epoch is close to
the night, which makes the ephemeris as cheap as it can be. The argument is the number of bodies;
MPCORB has about 1,400,000.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import astropy.units as u
import numpy as np
from common import EPOCH, best_of

from orbitivp import Orbit, Planes, Sun

SITE = "X05"


def catalogue(size):
    uniform = np.random.default_rng(4).uniform
    near = uniform(size=size) < 0.03
    q = np.where(near, uniform(0.5, 1.3, size), uniform(1.8, 3.0, size))
    ecc = np.where(near, uniform(0.1, 0.7, size), uniform(0, 0.3, size))
    inc, angles = uniform(0, 0.4, size), uniform(-np.pi, np.pi, (3, size))
    elements = q / (1 - ecc) * u.au, ecc * u.one, inc * u.rad, *angles * u.rad
    orbits = Orbit.from_classical(Sun, *elements, EPOCH, Planes.EARTH_ECLIPTIC)
    names = np.arange(1, size + 1).astype("U7")
    return orbits.replace(name=names, magnitudes={"H": uniform(12, 20, size), "G": 0.15})


def report(title, night, ephemeris):
    print(f"{title:38} {night:6.2f} s, ephemeris {ephemeris:6.2f} s: {night / ephemeris:.2f} times")


def command(*words):
    line = [sys.executable, "-m", "orbitivp", *map(str, words), "--site", SITE, "--overwrite"]
    return best_of(lambda: subprocess.run(line, check=True), 1)[0]


orbits = catalogue(int(sys.argv[1]) if sys.argv[1:] else 200_000)
time = (EPOCH + 2 * u.d).utc
orbits[:100].visibility(time, time, SITE)
report(
    f"visibility of {orbits.size:,} bodies",
    best_of(lambda: orbits.visibility(time, time + 1 * u.d, SITE), 3)[0],
    best_of(lambda: orbits.ephemeris(time, SITE), 3)[0],
)
with tempfile.TemporaryDirectory() as folder:
    source = Path(folder, "MPCORB.DAT")
    orbits.write(source, format="mpcorb")
    for name in ("out.parquet", "out.csv"):
        out = Path(folder, name)
        report(
            f"orbitivp tonight -o {name}",
            command("tonight", source, "--date", time.iso[:10], "-o", out),
            command("ephem", source, "--at", time.isot, "-o", out),
        )

"""How often the search region of an undetermined arc holds the body.

Simulated bodies of four kinds are observed on one night, and sought on the next. Real bodies are
fitted from their first rows, and sought at the time and the site of a later row. "nearer" is the
share of clones that are nearer than the orbit from the whole arc.
"""

import sys
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.coordinates import SkyCoord
from common import SHARED
from scipy.spatial import KDTree

from orbitivp import OrbitWarning, fit, read_observations

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.determination.simulation import KINDS, drawn_orbit, observed

CLONES, NEIGHBOURS, EACH_KIND = 1000, 10, 50
#: For each impactor, the numbers of first rows to fit. Its last row is the one that is sought.
IMPACTORS = {"2018LA": (4, 8, 12), "2014AA": (3, 7), "2008TC3": (4, 7)}
FIRST_NIGHTS = ["astrometry/2023DW", "astrometry/8467", "astrometry/2005TM173", "astrometry/1I"]
FIRST_NIGHTS += ["comets/C1998P1", "comets/C1999J3", "comets/3I"]
OFF_THE_MAP = ["250", "C57", "247", "270"]  # spacecraft and roving observers


def level(result, time, station, position):
    """The probability of the smallest region that holds a position, from the clones' density."""
    sky = result.clones(CLONES, seed=0).ephemeris(time, station, columns=["ra", "dec"])
    sky = sky[np.isfinite(sky["ra"])]
    offsets = u.Quantity(position.spherical_offsets_to(SkyCoord(sky["ra"], sky["dec"]))).value.T
    # The region is long and thin, so its central part sets the scale of each axis.
    centred = offsets - np.median(offsets, axis=0)
    core = centred[np.argsort(np.hypot(*centred.T))[: len(centred) * 3 // 4]]
    points = offsets @ np.linalg.cholesky(np.linalg.inv(np.cov(core.T)))
    tree = KDTree(points)
    sparseness = tree.query(points, NEIGHBOURS + 1)[0][:, -1]
    return np.mean(sparseness < tree.query([0, 0], NEIGHBOURS)[0][-1])


def simulated():
    print("kind        within 50%  90%  99%")
    for number, kind in enumerate(KINDS):
        levels = []
        for seed in range(EACH_KIND):
            rng = np.random.default_rng([number, seed])
            truth = drawn_orbit(rng, kind, opposition=seed % 3 == 0)
            table = observed(rng, truth, [0], rng.integers(2, 5), rng.uniform(0.1, 0.6))
            time, station = truth.epoch + 1 * u.d, table["station"][0]
            sky = truth.ephemeris(time, station)[0]
            levels.append(level(fit(table), time, station, SkyCoord(sky["ra"], sky["dec"])))
        shares = (f"{np.mean(np.array(levels) <= p):4.0%}" for p in (0.5, 0.9, 0.99))
        print(f"{kind:17}", *shares)


def real(table, count, later):
    result = fit(table[:count])
    position = SkyCoord(later["ra"], later["dec"])
    hours = (later["time"] - table["time"][count - 1]).to_value(u.h)
    found = level(result, later["time"], later["station"], position) if hours > 0 else np.nan
    start = table["time"][0]
    chance = result.impact_probability(start, start + 10 * u.d, 5000, seed=0)["probability"][0]
    orbits = result.clones(CLONES, seed=0), fit(table).orbit
    drawn, true = (orbit.ephemeris(start)["delta"] for orbit in orbits)
    shares = f"{found:6.0%} {np.mean(drawn < true):7.1%} {chance:7.1%}"
    print(f"{table['name'][0]:12} {count:4} {hours:11.1f} {shares}")


def main():
    warnings.simplefilter("ignore", OrbitWarning)
    print("body         rows hours later  level  nearer  impact")
    for name, counts in IMPACTORS.items():
        table = read_observations(SHARED / f"data/astrometry/{name}.obs80")
        for count in counts:
            real(table, count, table[-1])
    for name in FIRST_NIGHTS:
        table = read_observations(SHARED / f"data/{name}.obs80")
        table = table[~np.isin(table["station"], OFF_THE_MAP)]
        table.sort("time")
        # The first night that has two rows or more.
        days = (table["time"] - table["time"][0]).to_value(u.d)
        first = np.flatnonzero(np.diff(days) < 0.2)[0]
        table, days = table[first:], days[first:] - days[first]
        real(table, np.count_nonzero(days < 0.2), table[np.searchsorted(days, 0.7)])
    simulated()


if __name__ == "__main__":
    main()

"""NBody against kete and ASSIST: the time for each body in ten years, with the error beside it.

    python benchmarks/nbody.py [--avx2] [--files]

NBody has its 16 asteroids, and the peers run at their fastest, without them. ``--avx2`` compiles
for AVX2 on a processor that has more. ``--files`` uses real catalogues in place of the seeded
populations. An error is the distance from NBody at a tolerance of 1e-14; for the peers, that run
leaves out the asteroids and takes relativity from the Sun alone, as they do.
"""

import sys
import warnings
from functools import partial

import astropy.units as u
import instruction_set
import numba
import numpy as np
import peer_assist
import peer_kete
from common import EPOCH, SHARED, belt, best_of, mixed

from orbitivp import NBody, Orbit, Planes

ASSIST_SAMPLE = 200  # bodies
LIKE_THE_PEERS = NBody(False, relativity="sun", earth_j2=False, sun_j2=False, tolerance=1e-14)


def populations():
    """A label, the orbits, the date to take them to, and the least ratio to kete that is wanted."""
    if "--files" not in sys.argv:
        yield "belt", belt(2000), EPOCH + 10 * u.yr, 10
        yield "mixed", mixed(1000), EPOCH + 10 * u.yr, 6
        return
    for name in ("CometEls_2013-03-09.txt", "MPCORB_first5000_2019.DAT"):
        orbits = Orbit.read(SHARED / "data" / "mpc" / name)
        yield name, orbits, orbits.epoch.max() + 10 * u.yr, None


def positions(orbits, end, method, plane=Planes.EARTH_ECLIPTIC):
    return orbits.propagate(end, method).change_plane(plane).r.to_value(u.km)


def report(label, cores, seconds, found, reference, ours=None):
    errors = 1e3 * np.linalg.norm(found - reference, axis=-1)
    median, worst = np.nanpercentile(errors, [50, 99])
    line = f"  {label:<24}{cores} core(s) {seconds * 1e6:7.0f} us a body"
    line += f"; error {median:.3g} m at the median, {worst:.3g} m at 99%"
    print(line if ours is None else f"{line}; {seconds / ours:.1f} times NBody()", flush=True)


def assist(orbits, end):
    """The time and the result of the faster way: a simulation for each epoch, or for each body."""
    start = (*peer_assist.start(orbits), peer_assist.to_days(end))
    ways = [peer_assist.propagate_each]
    if orbits.r_p.min() > 1 * u.au:  # in one simulation, all take the steps of the innermost
        ways.append(peer_assist.propagate_by_epoch)
    return min((best_of(partial(way, *start), 1) for way in ways), key=lambda run: run[0])


def main():
    warnings.simplefilter("ignore")
    cores = numba.config.NUMBA_NUM_THREADS
    print(f"compiled for {instruction_set.name()}")
    for label, orbits, end, target in populations():
        # ASSIST goes straight through the Sun and the planets, where NBody stops.
        orbits = orbits[orbits.propagate(end, NBody()).valid]
        print(
            f"{label}: {orbits.size} bodies" + (f", target {target} times kete" if target else "")
        )
        exact, size = positions(orbits, end, NBody(tolerance=1e-14)), orbits.size
        seconds, found = best_of(partial(positions, orbits, end, NBody()), 10)
        report("NBody()", cores, ours := seconds / size, found, exact)
        seconds, found = best_of(partial(positions, orbits, end, NBody(tolerance=1e-10)), 3)
        report("NBody(tolerance=1e-10)", cores, seconds / size, found, exact, ours)

        task = peer_kete.states(orbits), end.tdb.jd, False, None, True, True
        seconds, states = best_of(partial(peer_kete.core().propagate_n_body, *task), 2)
        found, exact = peer_kete.positions(states), positions(orbits, end, LIKE_THE_PEERS)
        report("kete", peer_kete.cores(), seconds / size, found, exact, ours)

        sample = orbits[:: max(size // ASSIST_SAMPLE, 1)]
        seconds, found = assist(sample, end)
        exact = positions(sample, end, LIKE_THE_PEERS, Planes.EARTH_EQUATOR)
        report("ASSIST", 1, seconds / sample.size, found, exact, ours)


if __name__ == "__main__":
    instruction_set.restart_if_asked()
    main()

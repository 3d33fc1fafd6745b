"""Kepler through ``Orbit.propagate``, against kete and boinor on the same cores.

python benchmarks/kepler.py [--avx2]
"""

import sys
from pathlib import Path

import astropy.units as u
import instruction_set
import numba
import numpy as np
import peer_kete
from boinor.core.propagation.farnocchia import farnocchia_rv
from common import EPOCH, belt, best_of, mixed

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.conics import GM, KM_S, exact, ison, misfit

SIZE, SPAN = 200_000, 1 * u.yr


@numba.njit(parallel=True)
def boinor(gm, r, v, seconds):
    out = np.empty((len(r), 3))
    for i in numba.prange(len(r)):
        out[i] = farnocchia_rv(gm, r[i], v[i], seconds)[0]
    return out


def batch(population):
    orbits = population(SIZE)
    ours, moved = best_of(lambda: orbits.propagate(SPAN).r, 30)
    states, end = peer_kete.states(orbits), (EPOCH + SPAN).jd
    kete, _ = best_of(lambda: peer_kete.core().propagate_two_body(states, end), 4)
    r, v = np.array(orbits.r.to_value(u.km)), np.array(orbits.v.to_value(KM_S))
    theirs, other = best_of(lambda: boinor(GM, r, v, SPAN.to_value(u.s)) * u.km, 4)

    # mpmath judges the 50 orbits on which we and boinor differ most, and 50 others.
    rows = np.append(np.argsort(misfit(other, moved))[-50:], np.arange(50))
    true = u.Quantity([exact(orbits[row], SPAN)[0] for row in rows])
    print(
        f"{population.__name__}: {ours / SIZE * 1e9:.1f} ns an orbit; "
        f"kete {kete / SIZE * 1e9:.0f} ns, {kete / ours:.0f} times (target 25); "
        f"boinor {theirs / SIZE * 1e9:.0f} ns, {theirs / ours:.0f} times; "
        f"worst error {misfit(moved[rows], true).max():.1e} against boinor's "
        f"{misfit(other[rows], true).max():.1e}"
    )


def scalar():
    """Each call starts from an orbit that has cached nothing, and ends with a position."""
    for label, value in (("a span", 30 * u.d), ("a Time", ison().epoch + 30 * u.d)):
        seconds = []
        for make in (ison, lambda: ison().to_poliastro()):
            fresh = iter([make() for _ in range(200)])
            seconds.append(best_of(lambda: next(fresh).propagate(value).r, 200)[0])  # noqa: B023
        ours, theirs = seconds
        print(
            f"one orbit, to {label}: {ours * 1e6:.0f} us against boinor's {theirs * 1e6:.0f}, "
            f"{theirs / ours:.1f} times (target 3)"
        )


if __name__ == "__main__":
    instruction_set.restart_if_asked()
    print(
        f"{SIZE:,} orbits, {SPAN}, compiled for {instruction_set.name()}; "
        f"{numba.config.NUMBA_NUM_THREADS} cores, and {peer_kete.cores()} for kete"
    )
    batch(belt)
    batch(mixed)
    scalar()

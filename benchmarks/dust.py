"""A dust tail under the Sun's gravity and radiation pressure, against sbpy's SynGenerator.

sbpy is timed at its fastest setting whose error is no larger than ours, or than 1 km if ours is
smaller. It computes no sky positions, which makes it faster. The errors
are measured from its DOP853 at the tightest tolerance.
"""

from functools import partial

import astropy.units as u
import numpy as np
from astropy.time import Time
from common import best_of
from sbpy.dynamics import SolarGravityAndRadiationPressure, State, SynGenerator

from orbitivp import Kepler, Orbit, Sun

TIME = Time("2020-07-20", scale="tdb")
BETAS, AGES = np.geomspace(1e-3, 1, 10), np.linspace(1, 100, 20) * u.d
GOOD_ENOUGH = 1.0  # km


class Model(SolarGravityAndRadiationPressure):
    _GM = Sun.k.to_value("km3/s2")


def sbpy_tail(comet, method, rtol):
    solver = Model(method=method, rtol=rtol, atol=1e-9)
    if method != "LSODA":
        del solver.solver_kwargs["jac"]
    tail = SynGenerator(State(comet.r, comet.v, TIME), BETAS, AGES, solver=solver)
    return tail.particles.r.to_value(u.km)


def main():
    angles = [129, 61, 37] * u.deg
    comet = Orbit.from_cometary(Sun, 0.295 * u.au, 0.999 * u.one, *angles, TIME - 16 * u.d, TIME)
    truth = sbpy_tail(comet, "DOP853", 2.3e-14)

    def error(positions):
        return np.linalg.norm(positions - truth, axis=-1).max()

    ours, table = best_of(lambda: comet.dust_tail(TIME, method=Kepler(), beta=BETAS, age=AGES))
    our_error = error(np.transpose([table[axis].to_value(u.km) for axis in "xyz"]))
    planets, _ = best_of(lambda: comet.dust_tail(TIME, beta=BETAS, age=AGES))
    print(f"{len(table)} grains")
    print(f"orbitivp, the Sun alone: {ours * 1e3:.1f} ms, error {our_error:.2g} km")
    print(f"orbitivp, all forces:    {planets * 1e3:.1f} ms")
    fastest = np.inf
    for method, loosest in (("LSODA", -9), ("DOP853", -7)):
        for rtol in 10.0 ** np.arange(loosest, -14, -1):
            seconds, theirs = best_of(partial(sbpy_tail, comet, method, rtol), 1)
            if (off := error(theirs)) <= max(our_error, GOOD_ENOUGH):
                print(f"sbpy, {method} at {rtol:.0e}: {seconds * 1e3:.0f} ms, error {off:.2g} km")
                fastest = min(fastest, seconds)
                break
    print(f"ratio: {fastest / ours:.0f}, and {fastest / planets:.0f} with all forces on our side")


if __name__ == "__main__":
    main()

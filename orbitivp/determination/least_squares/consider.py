"""What a fit's errors must allow for if the massive asteroids are left out of its forces.

Their pull is worked out to first order, as a drift of the orbit's parameters with time. The fit
takes up some mean of that drift, and the rest is its error. No ephemeris file is needed: where the
asteroids are is found by integration, which is ample for an error bar.
"""

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.least_squares.correction import Trials
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem
from orbitivp.determination.observations.optical_model import GM
from orbitivp.propagation.force_model import attracting_bodies
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY, Sun, body_named, gm_of
from orbitivp.solar_system.timescales import Instant

# Variances go as the masses squared, and of those these four have 99%. The states are JPL's
# (sb441-n16) at J2000, from the Sun in the ICRF, in au and au/d.
_J2000 = Instant(np.array(2451545.0), np.array(0.0))
_STATES = {
    "Ceres": (-2.3793277, 0.5456711, 0.7412255, -0.003584228, -0.009845217, -0.003904544),
    "Pallas": (-0.8411384, 1.9444449, -0.3274544, -0.011737535, -0.005300337, 0.001862825),
    "Vesta": (-1.3535804, -1.6205559, -0.4683670, 0.009624805, -0.006415698, -0.003812306),
    "Hygiea": (-2.3740626, -1.2719285, -0.7456414, 0.006109725, -0.008312982, -0.003324251),
}
_STEP = 8.0  # days, between the samples of the pull
_BLUR = 0.01  # au, half of what a step covers at the belt's usual 5 km/s; no pull is sharper


def consider_covariance(problem: Problem, best: Trials) -> Array | float:
    """The square (k, k) of that error: its mean in the arc, plus its last, as forecasts have it."""
    seen, method = problem.seen, problem.dynamics.method
    assert method is not None
    missing = [name for name in _STATES if body_named(name) not in attracting_bodies(method)]
    if not missing or seen.days[-1] < CONIC_DAYS:  # so soon, the usual pull moves a body by 50 m
        return 0.0
    parameters = problem.coordinates.parameters(best.points)
    days = np.linspace(0, seen.days[-1], int(seen.days[-1] / _STEP))
    instant = Instant(seen.jd1[0], seen.jd2[0]).after(days * DAY)
    (states,), (partials,) = problem.dynamics.fly(
        parameters, problem.coordinates.epoch, instant, True
    )
    kicks = np.hstack([np.zeros((len(days), 3)), _pull(missing, states[:, :3], instant) * days[1]])
    steps = np.linalg.solve(partials[..., :6], kicks[..., None])[..., 0]

    drift = np.zeros((len(seen), parameters.shape[1]))
    for column, total in enumerate((np.cumsum(steps, axis=0) - steps / 2).T):
        drift[:, column] = np.interp(seen.days, days, total)
    root = problem.coordinates.jacobian(best.points)[0] @ best.root[0]  # as the weights have it
    design = problem.whitened(problem.residuals_from(parameters, partials=True))[2][0]
    shifts = np.einsum("nik,nk->ni", design, drift) * seen.share[:, None]
    errors = root @ np.einsum("nik,ni->k", design @ root, shifts) - drift
    return errors.T * seen.share @ errors / seen.share.sum() + np.outer(errors[-1], errors[-1])


def _pull(names: list[str], places: Array, instant: Instant) -> Array:
    """These asteroids' acceleration (n, 3) of a body. Their pull on the Sun is in DE440."""
    starts = np.array([_STATES[name] for name in names])
    asteroids = Dynamics(NBody()).fly(starts, _J2000, instant, False)[0][..., :3]
    line = asteroids - places
    pulls = line / np.hypot(norm(line), _BLUR)[..., None] ** 3
    gm = np.array([GM * gm_of(body_named(name)) / gm_of(Sun) for name in names])
    gm[np.median(norm(line), axis=-1) < _BLUR] = 0  # the body itself
    return np.einsum("a,ani->ni", gm, np.nan_to_num(pulls))

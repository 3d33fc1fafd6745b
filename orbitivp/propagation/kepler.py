"""The paper's Method 2."""

from dataclasses import dataclass

import numpy as np

from orbitivp.kernels import kepler
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method, Target, Trajectory


@dataclass(frozen=True)
class Kepler(Method):
    """Exact two-body motion about a point mass, on any conic: the paper's Method 2.

    It ignores the planets and the non-gravitational terms, and the attractor has no surface.
    """

    def _states_here(self, orbit: OrbitValue, target: Target) -> Trajectory:
        states, sound = kepler.propagate_checked(raw(orbit).gm, raw(orbit).state, target.seconds)
        if sound:
            return Trajectory(states)
        failed = ~np.isfinite(states).all(axis=-1)
        states[failed] = np.nan
        body = np.broadcast_to(np.arange(orbit.size).reshape(orbit.shape), failed.shape)
        reason = "is at the attractor's centre, or too far away to compute"
        return Trajectory(
            states, losses=[(i, reason) for i in np.unique(body[failed & orbit.valid])]
        )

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

    It is the default of `Orbit.propagate`. As the default, it warns when it moves an orbit from a
    catalogue or a fit so far that those forces matter. If you name it, it does not warn.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import Kepler, examples
    >>> apophis = examples.apophis()
    >>> print(apophis.propagate(1 * u.yr, Kepler()).a.to(u.au).round(4))
    0.9225 AU
    """

    _is_default = False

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


def default_kepler() -> Kepler:
    """`Kepler` for a user who named no method, which warns when the neglected forces matter."""
    method = Kepler()
    object.__setattr__(method, "_is_default", True)
    return method


def is_default(method: Method) -> bool:
    """Whether a method came from `default_kepler`."""
    return isinstance(method, Kepler) and method._is_default

"""Moves trial orbits to the times of the observations.

A trial's parameters are its heliocentric ICRF state in au and au/d, then the fitted terms.
"""

from dataclasses import dataclass

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.observations.optical_model import GM
from orbitivp.kernels import kepler
from orbitivp.orbit.nongrav import SOLVABLE
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import new_orbit
from orbitivp.propagation.method import Target, states_at, states_with_partials
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY, Sun
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant

#: In au/d2, far beyond the acceleration of any known body.
ANY_ACCELERATION = 1e-4
_ANY_DELAY = 300.0  # days


@dataclass(frozen=True)
class Dynamics:
    """The forces. Without a method there is only the Sun's, which is far quicker."""

    method: NBody | None = None
    law: Array | None = None  # the values of a NonGrav
    terms: tuple[str, ...] = ()  # those of them that are parameters
    term_scale: float = ANY_ACCELERATION  # the sigma of the prior on A1, A2 and A3, in au/d2

    @property
    def columns(self) -> list[int]:
        """Where the terms lie in the law."""
        return [SOLVABLE.index(term) for term in self.terms]

    @property
    def term_scales(self) -> Array:
        """The sigmas of the priors on the terms."""
        return np.array([_ANY_DELAY if term == "DT" else self.term_scale for term in self.terms])

    def orbit(self, parameters: Array, epoch: Instant) -> OsculatingOrbit:
        """The orbits that parameters (..., k) stand for."""
        traits = {}
        if self.law is not None:
            traits["nongrav"] = np.tile(self.law, (*parameters.shape[:-1], 1))
            traits["nongrav"][..., self.columns] = parameters[..., 6:]
        state = parameters[..., :6] * AU_DAY
        return new_orbit(OsculatingOrbit, Sun, Planes.EARTH_EQUATOR, state, epoch, traits=traits)

    def propagate(
        self, parameters: Array, epoch: Instant, instant: Instant, partials: bool
    ) -> tuple[Array, Array]:
        """States (m, n, 6) for parameters (m, k), and partials (m, n, 6, k), or (m, n, 6, 0)."""
        if self.method is None:
            return _conics(parameters[:, :6], instant.seconds_since(epoch) / DAY, partials)
        orbit = self.orbit(parameters[:, None], epoch)
        target = Target.at(orbit, instant)
        if not partials:
            states = states_at(self.method, orbit, target).states
            return states / AU_DAY, np.empty((*states.shape, 0))
        trajectory = states_with_partials(self.method, orbit, target, self.terms)
        assert trajectory.partials is not None
        return trajectory.states / AU_DAY, trajectory.partials


def _conics(states: Array, days: Array, partials: bool) -> tuple[Array, Array]:
    if not partials:
        moved = kepler.propagate(GM, states[:, None], days)
        return moved, np.empty((*moved.shape, 0))
    distance = norm(states[:, :3])[:, None]
    steps = 1e-7 * np.where(np.arange(6) < 3, distance, np.sqrt(GM / distance))
    shifted = states[:, None] + steps[:, None] * np.eye(7, 6, -1)
    moved = kepler.propagate(GM, shifted[:, :, None], days)
    slopes = (moved[:, 1:] - moved[:, :1]) / steps[..., None, None]
    return moved[:, 0], np.moveaxis(slopes, 1, -1)

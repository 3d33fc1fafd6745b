"""The methods of `Orbit` for what a covariance implies."""

from typing import TYPE_CHECKING, Any

import astropy.units as u

from orbitivp.orbit import uncertainty
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from typing_extensions import Self


class Uncertainty(OsculatingOrbit):
    @property
    def sigma(self) -> dict[str, u.Quantity]:
        """The standard deviations that the covariance gives, by linear theory.

        The keys are ``a``, ``r_p``, ``ecc``, ``inc``, ``raan``, ``argp``, ``nu`` and
        ``periapsis_time``, and the `covariance_terms`. It is empty without a covariance.
        """
        return uncertainty.sigma(self)

    def clones(self, n: int, seed: Any = None) -> "Self":
        """Orbits drawn from the covariance, of shape (..., n), for where linear theory fails.

        The state and the fitted non-gravitational terms are drawn from a normal distribution.
        That holds best near the observations, so draw first and propagate afterwards.

        Parameters
        ----------
        n : int
            How many to draw for each body.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.
        """
        return uncertainty.clones(self, n, seed)

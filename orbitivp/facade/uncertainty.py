"""The methods of `Orbit` for what a covariance implies."""

from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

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

        Examples
        --------
        >>> import numpy as np
        >>> from orbitivp import examples
        >>> orbit = examples.apophis().replace(covariance=1e-16 * np.eye(6))
        >>> print(f"{orbit.sigma['a']:.0e}")
        9e-07 AU
        """
        return uncertainty.sigma(self)

    def clones(self, n: int, seed: "int | np.random.Generator | None" = None) -> "Self":
        """Orbits drawn from the covariance, of shape (..., n), for where linear theory fails.

        The state and the fitted non-gravitational terms are drawn from a normal distribution.
        That holds best near the observations, so draw first and propagate afterwards.

        Parameters
        ----------
        n : int
            How many to draw for each body.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.

        Returns
        -------
        `Orbit`
            The clones, which have no covariance of their own.

        Raises
        ------
        OrbitError
            If a body has no covariance.

        Examples
        --------
        >>> import numpy as np
        >>> from orbitivp import examples
        >>> orbit = examples.apophis().replace(covariance=1e-16 * np.eye(6))
        >>> orbit.clones(100, seed=1).shape
        (100,)
        """
        return uncertainty.clones(self, n, seed)

"""The methods of `Orbit` for perihelia, close approaches and impacts."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import KEPLER, NBODY, on
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.table import QTable
    from typing_extensions import Self


class Events(OsculatingOrbit):
    def periapsis(self, method: Any = KEPLER, *, executor: Any = None) -> "Self":
        """The orbit at the periapsis passage nearest to its epoch, before or after.

        With `NBody` that is the nearest minimum of the true distance from the attractor. If the
        orbit has a covariance, the result's `sigma` has the errors of the time and the distance.
        """
        from orbitivp.events.periapsis import periapsis

        return periapsis(self, on(method, executor))

    def close_approaches(
        self,
        start: Time,
        stop: Time,
        bodies: Any = None,
        within: u.Quantity = 0.05 * u.au,
        method: Any = NBODY,
        *,
        executor: Any = None,
    ) -> "QTable":
        """The least distances from the planets, between two times.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search, on either side of the epoch.
        bodies : str or sequence of str, optional
            By default the planets, the Moon and Pluto. The Sun and the 16 massive asteroids may
            be named too.
        within : `~astropy.units.Quantity`
            The greatest distance to list.
        method : `NBody` or `Kepler`
            How the body moves.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each approach, with ``name``, ``body``, ``time`` (in the scale of `start`),
            ``distance`` and ``speed`` (from the body's centre), ``impact`` (True where the
            approach ends on the surface) and ``index`` (into the flattened orbit). A covariance
            adds ``time_error`` and ``distance_error``: one sigma, by linear theory.
        """
        from orbitivp.events.approaches import close_approaches

        return close_approaches(self, start, stop, bodies, within, on(method, executor))

    def impacts(
        self,
        start: Time,
        stop: Time,
        altitude: u.Quantity = 100 * u.km,
        method: Any = NBODY,
        *,
        executor: Any = None,
    ) -> "QTable":
        """The descents through an altitude above any attracting body, between two times.

        There is no atmosphere: the path is that in a vacuum.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search.
        altitude : `~astropy.units.Quantity`
            The height above the body's spheroid, which for the Earth is WGS 84.
        method : `NBody`
            How the body moves.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each descent, with ``name``, ``body``, ``time`` (in the scale of `start`),
            ``lat`` (geodetic), ``lon`` (east), ``speed`` (from the body's centre, not from its
            turning surface), ``altitude`` (zero for a body that was lower from the start) and
            ``index`` (into the flattened orbit). A covariance adds ``time_error``.
        """
        from orbitivp.events.impacts import impacts

        return impacts(self, start, stop, altitude, on(method, executor))

    def moid(self, other: Any = "earth") -> u.Quantity:
        """The minimum orbit intersection distance: the least between two osculating conics.

        Parameters
        ----------
        other : str or `Orbit`
            A planet, whose conic is taken at this orbit's epoch, or orbits that broadcast with it.
        """
        from orbitivp.events.moid import moid

        return moid(self, other)

    def barycentric_inverse_a(
        self, method: Any = NBODY, *, executor: Any = None
    ) -> tuple[u.Quantity, u.Quantity]:
        """A comet's original and future 1/a, about the barycentre of the solar system.

        They are taken before and after the nearest perihelion, about 250 au from the Sun or at
        aphelion if that is nearer. A negative value means that the comet is unbound.
        """
        from orbitivp.events.origins import barycentric_inverse_a

        return barycentric_inverse_a(self, on(method, executor))

    def impact_probability(
        self,
        start: Time,
        stop: Time,
        n: int = 1000,
        seed: Any = None,
        altitude: u.Quantity = 100 * u.km,
        method: Any = NBODY,
        *,
        executor: Any = None,
    ) -> "QTable":
        """The share of n `clones` that have `impacts` between two times.

        Returns
        -------
        `~astropy.table.QTable`
            For each orbit a row for the Earth, and one for each other body that is hit, with
            ``name``, ``body``, ``hits``, ``probability``, ``probability_error`` (one sigma of
            sampling), ``upper_limit`` (the top of Wilson's 95% interval) and ``index``.
        """
        from orbitivp.events.impacts import impact_probability

        return impact_probability(self, start, stop, n, seed, altitude, on(method, executor))

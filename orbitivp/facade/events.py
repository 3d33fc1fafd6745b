"""The methods of `Orbit` for perihelia, close approaches and impacts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import KEPLER, NBODY, on
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.planets import tisserand
from orbitivp.propagation.method import Method
from orbitivp.solar_system.bodies import Attractor

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from astropy.table import QTable
    from numpy.random import Generator
    from typing_extensions import Self

    from orbitivp.facade import Orbit


class Events(OsculatingOrbit):
    def periapsis(self, method: Method = KEPLER, *, executor: "Executor | None" = None) -> "Self":
        """The orbit at the periapsis passage nearest to its epoch, before or after.

        Parameters
        ----------
        method : `Kepler`, `NBody` or another method of `propagate`
            With `NBody` the passage is the nearest minimum of the true distance from the
            attractor. The default is two-body motion, with the warning that `propagate` describes.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `Orbit`
            If the orbit has a covariance, the result's `sigma` has the errors of the time and the
            distance.

        Examples
        --------
        >>> from orbitivp import examples
        >>> print(examples.ison().periapsis().q.round(4))
        0.0115 AU
        """
        from orbitivp.events.periapsis import periapsis

        return periapsis(self, on(method, executor))

    def periapsis_passages(
        self,
        start: Time,
        stop: Time,
        method: Method = NBODY,
        *,
        executor: "Executor | None" = None,
    ) -> "QTable":
        """All passages through perihelion, or another attractor's periapsis, between two times.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search, on either side of the epoch.
        method : `NBody` or `Kepler`
            How the body moves.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each minimum of the distance from the attractor, with ``name``, ``time``,
            ``distance``, ``speed``, ``impact``, ``index`` and the errors, as in `close_approaches`.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> start, stop = Time(["2021-01-01", "2022-01-01"], scale="tdb")
        >>> (row,) = examples.apophis().periapsis_passages(start, stop)
        >>> print(row["time"].iso[:10], row["distance"].round(3))
        2021-07-29 0.746 AU
        """
        from orbitivp.events.approaches import periapsis_passages

        return periapsis_passages(self, start, stop, on(method, executor))

    def close_approaches(
        self,
        start: Time,
        stop: Time,
        bodies: str | Attractor | Sequence[str | Attractor] | None = None,
        within: u.Quantity | None = None,
        method: Method = NBODY,
        *,
        executor: "Executor | None" = None,
    ) -> "QTable":
        """The least distances from the planets, between two times.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search, on either side of the epoch.
        bodies : str or sequence of str, optional
            By default the planets, the Moon and Pluto. The Sun and the 16 massive asteroids may
            be named too.
        within : `~astropy.units.Quantity`, optional
            The greatest distance to list. By default it is 1 au for Jupiter, Saturn, Uranus and
            Neptune, and 0.05 au for the others.
        method : `NBody` or `Kepler`
            How the body moves.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each approach, with ``name``, ``body``, ``time`` (in the scale of `start`),
            ``distance`` and ``speed`` (from the body's centre), ``impact`` (True where the
            approach ends on the surface), ``index`` (into the flattened orbit), ``v_inf`` (the
            speed at infinity), and the B-plane coordinates ``b_t``, ``b_r``, ``b_xi`` and
            ``b_zeta``. A covariance adds ``time_error``, ``distance_error``, and the B-plane
            ellipse ``b_major``, ``b_minor`` and ``b_angle``: one sigma, by linear theory.
            :doc:`/impact` defines them. ``meta["title"]`` says what was searched.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> start, stop = Time(["2021-01-01", "2021-04-01"], scale="tdb")
        >>> (row,) = examples.apophis().close_approaches(start, stop, "earth", 0.2 * u.au)
        >>> print(row["time"].iso[:10], row["distance"].round(3), row["v_inf"].round(2))
        2021-03-06 0.113 AU 4.58 km / s
        """
        from orbitivp.events.approaches import close_approaches

        return close_approaches(self, start, stop, bodies, within, on(method, executor))

    def impacts(
        self,
        start: Time,
        stop: Time,
        altitude: u.Quantity = 100 * u.km,
        method: Method = NBODY,
        *,
        executor: "Executor | None" = None,
    ) -> "QTable":
        """The descents through an altitude above any attracting body, between two times.

        There is no atmosphere: the path is that in a vacuum. Only the nominal orbit is tried, so
        an empty table does not rule an impact out; `impact_probability` tries others.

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
            ``meta["title"]`` says what was searched.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Earth, Orbit
        >>> rock = Orbit.from_vectors(Earth, [9000, 0, 5000] * u.km, [-12, 0, 0] * u.km / u.s)
        >>> (row,) = rock.impacts(rock.epoch, rock.epoch + 1 * u.h)
        >>> print(row["body"], row["speed"].round(1))
        earth 13.8 km / s
        """
        from orbitivp.events.impacts import impacts

        return impacts(self, start, stop, altitude, on(method, executor))

    def moid(self, other: "str | Attractor | Orbit" = "earth") -> u.Quantity:
        """The minimum orbit intersection distance: the least between two osculating conics.

        Parameters
        ----------
        other : str or `Orbit`
            A planet, whose conic is taken at this orbit's epoch, or orbits that broadcast with it.

        Returns
        -------
        `~astropy.units.Quantity`
            In au, of the orbit's shape.

        Examples
        --------
        >>> from orbitivp import examples
        >>> print(examples.apophis().moid("earth").round(5))
        0.00038 AU
        """
        from orbitivp.events.moid import moid

        return moid(self, other)

    def tisserand(self, planet: str | Attractor = "jupiter") -> u.Quantity:
        """The Tisserand parameter, which an encounter with the planet nearly preserves.

        It is ``a_p / a + 2 cos(i) sqrt(p / a_p)``, where ``a_p`` is the planet's mean semi-major
        axis and ``i`` is the inclination to the ecliptic. It is defined for every conic. With
        respect to Jupiter it is above 3 for most asteroids, and from 2 to 3 for Jupiter-family
        comets.

        Parameters
        ----------
        planet : str or body
            A planet or Pluto.

        Returns
        -------
        `~astropy.units.Quantity`
            A pure number, of the orbit's shape.

        Examples
        --------
        >>> from orbitivp import examples
        >>> print(examples.apophis().tisserand().round(2))
        6.47
        """
        return tisserand(self, planet)

    def barycentric_inverse_a(
        self, method: Method = NBODY, *, executor: "Executor | None" = None
    ) -> tuple[u.Quantity, u.Quantity]:
        """A comet's original and future 1/a, about the barycentre of the solar system.

        They are taken before and after the nearest perihelion, about 250 au from the Sun or at
        aphelion if that is nearer. A negative value means that the comet is unbound.

        Parameters
        ----------
        method : `NBody`
            How the comet moves.
        executor : optional
            As in `propagate`.

        Returns
        -------
        original, future : `~astropy.units.Quantity`
            In 1/au, of the orbit's shape.

        Examples
        --------
        >>> from orbitivp import examples
        >>> original, future = examples.ison_mpc().barycentric_inverse_a()
        >>> print(f"{original:.6f}")
        0.000039 1 / AU
        """
        from orbitivp.events.origins import barycentric_inverse_a

        return barycentric_inverse_a(self, on(method, executor))

    def impact_probability(
        self,
        start: Time,
        stop: Time,
        n: int = 1000,
        seed: "int | Generator | None" = None,
        altitude: u.Quantity = 100 * u.km,
        method: Method = NBODY,
        *,
        executor: "Executor | None" = None,
    ) -> "QTable":
        """The share of n `clones` that have `impacts` between two times.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search.
        n : int
            The number of clones for each body.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.
        altitude, method, executor
            As in `impacts`.

        Returns
        -------
        `~astropy.table.QTable`
            For each orbit a row for the Earth, and one for each other body that is hit, with
            ``name``, ``body``, ``hits``, ``probability``, ``probability_error`` (one sigma of
            sampling), ``upper_limit`` (the top of Wilson's 95% interval) and ``index``.

        Examples
        --------
        >>> import astropy.units as u
        >>> import numpy as np
        >>> from orbitivp import Earth, Orbit
        >>> rock = Orbit.from_vectors(Earth, [9000, 0, 5000] * u.km, [-12, 0, 0] * u.km / u.s)
        >>> rock = rock.replace(covariance=1e-14 * np.eye(6))
        >>> (row,) = rock.impact_probability(rock.epoch, rock.epoch + 1 * u.h, n=8, seed=1)
        >>> print(row["body"], row["hits"])
        earth 8
        """
        from orbitivp.events.impacts import impact_probability

        return impact_probability(self, start, stop, n, seed, altitude, on(method, executor))

"""The methods of `Orbit` for poliastro's other ways to make or change an orbit."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import KEPLER
from orbitivp.orbit import element_sets, planets
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.maneuvers import after_each_impulse
from orbitivp.propagation.method import Method
from orbitivp.solar_system.bodies import Attractor
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import J2000

if TYPE_CHECKING:
    from typing_extensions import Self


class Designs(OsculatingOrbit):
    @classmethod
    def circular(
        cls,
        attractor: Attractor,
        alt: u.Quantity,
        inc: u.Quantity = 0 * u.deg,
        raan: u.Quantity = 0 * u.deg,
        arglat: u.Quantity = 0 * u.deg,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """A circular orbit. The arguments broadcast.

        Parameters
        ----------
        attractor : body
            As in `from_vectors`, with a radius ``R``.
        alt : `~astropy.units.Quantity`
            The altitude above that radius.
        inc, raan, arglat : `~astropy.units.Quantity`
            Inclination, ascending node, and the body's angle from that node.
        epoch : `~astropy.time.Time`
            When the body is there.
        plane : `Planes`
            The plane to which the angles refer.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Earth, Orbit
        >>> print(Orbit.circular(Earth, [400, 35786] * u.km).period.to(u.h).round(2))
        [ 1.54 23.93] h
        """
        return cls._adopt(element_sets.circular(attractor, alt, inc, raan, arglat, epoch, plane))

    @classmethod
    def synchronous(
        cls,
        attractor: Attractor,
        period_mul: u.Quantity = 1 * u.one,
        ecc: u.Quantity = 0 * u.one,
        inc: u.Quantity = 0 * u.deg,
        argp: u.Quantity = 0 * u.deg,
        arglat: u.Quantity = 0 * u.deg,
        raan: u.Quantity = 0 * u.deg,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit whose period is a multiple of the attractor's sidereal day.

        Parameters
        ----------
        attractor : body
            The Sun, a planet, the Moon, or any body with a ``rotational_period``.
        period_mul : `~astropy.units.Quantity`
            The orbital period, in rotations of the attractor.
        ecc, inc, argp, arglat, raan : `~astropy.units.Quantity`
            Eccentricity, inclination, argument of periapsis, the body's angle from the ascending
            node, and that node. They broadcast.
        epoch : `~astropy.time.Time`
            When the body is there.
        plane : `Planes`
            The plane to which the angles refer. It is not the equator of any planet but the Earth.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import Earth, Orbit
        >>> print(Orbit.synchronous(Earth, period_mul=0.5).a.round())
        26562.0 km
        """
        elements = period_mul, ecc, inc, argp, arglat, raan
        return cls._adopt(element_sets.synchronous(attractor, *elements, epoch, plane))

    @classmethod
    def stationary(cls, attractor: Attractor) -> "Self":
        """The `synchronous` orbit with its defaults: a circle in the Earth's equator of J2000.

        Parameters
        ----------
        attractor : body
            As in `synchronous`.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import Earth, Orbit
        >>> print(Orbit.stationary(Earth).a.round())
        42164.0 km
        """
        return cls.synchronous(attractor)

    @classmethod
    def parabolic(
        cls,
        attractor: Attractor,
        p: u.Quantity,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        nu: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """A parabolic orbit. The arguments broadcast.

        Parameters
        ----------
        attractor : body
            As in `from_vectors`.
        p : `~astropy.units.Quantity`
            The semi-latus rectum, which is twice the periapsis distance.
        inc, raan, argp, nu : `~astropy.units.Quantity`
            Inclination, ascending node, argument of periapsis and true anomaly.
        epoch : `~astropy.time.Time`
            When the body has these elements.
        plane : `Planes`
            The plane to which the angles refer.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Orbit, Sun
        >>> print(Orbit.parabolic(Sun, 2 * u.au, *[60, 10, 20, -90] * u.deg).q)
        1.0 AU
        """
        return cls._adopt(
            element_sets.from_conic(attractor, p, 1 * u.one, inc, raan, argp, nu, epoch, plane)
        )

    @classmethod
    def from_equinoctial(
        cls,
        attractor: Attractor,
        p: u.Quantity,
        f: u.Quantity,
        g: u.Quantity,
        h: u.Quantity,
        k: u.Quantity,
        L: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from modified equinoctial elements, which broadcast.

        Parameters
        ----------
        attractor : body
            As in `from_vectors`.
        p : `~astropy.units.Quantity`
            The semi-latus rectum.
        f, g : `~astropy.units.Quantity`
            ``ecc`` times the cosine and the sine of ``raan + argp``.
        h, k : `~astropy.units.Quantity`
            ``tan(inc / 2)`` times the cosine and the sine of ``raan``. These four are pure numbers,
            but may be labelled as radians, as in poliastro.
        L : `~astropy.units.Quantity`
            The true longitude, ``raan + argp + nu``.
        epoch : `~astropy.time.Time`
            When the body has these elements.
        plane : `Planes`
            The plane to which they refer.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Orbit, Sun
        >>> orbit = Orbit.from_equinoctial(Sun, 1 * u.au, 0.3, 0.4, 1, 0, 30 * u.deg)
        >>> print(orbit.ecc, orbit.inc.to(u.deg))
        0.5 90.0 deg
        """
        return cls._adopt(element_sets.from_equinoctial(attractor, p, f, g, h, k, L, epoch, plane))

    @classmethod
    def from_body_ephem(cls, body: Attractor | str, epoch: Time | None = None) -> "Self":
        """The osculating orbit of a planet, Pluto or the Moon, from DE440.

        Parameters
        ----------
        body : body or str
            One of our bodies, one of poliastro's, or a name.
        epoch : `~astropy.time.Time`, optional
            One time or an array of times; by default, now.

        Returns
        -------
        `Orbit`
            About the body's ``parent``, in the equator, with its epoch in TDB. From Mars outwards
            it is the orbit of the barycentre of the planet and its moons.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import Mars, Orbit
        >>> print(Orbit.from_body_ephem(Mars, Time("2020-01-01", scale="tdb")).q.round(3))
        1.381 AU
        """
        return cls._adopt(planets.from_body_ephem(body, epoch))

    def change_attractor(self, new_attractor: Attractor, force: bool = False) -> "Self":
        """The same position and velocity, relative to another body of DE440.

        Parameters
        ----------
        new_attractor : body
            The parent of the present attractor, or a body whose parent that is.
        force : bool
            Make the change even if the orbit is closed, or lies outside the smaller body's sphere
            of influence.

        Returns
        -------
        `Orbit`
            In the equator, as in poliastro. It keeps its name and its covariance.

        Raises
        ------
        OrbitError
            If neither body orbits the other, or if the change needs `force`.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Earth, Orbit, Sun
        >>> probe = Orbit.from_vectors(Earth, [9e5, 0, 0] * u.km, [3, 0, 0] * u.km / u.s)
        >>> probe.change_attractor(Sun).attractor
        Sun
        """
        return planets.change_attractor(self, new_attractor, force)

    def apply_maneuver(
        self,
        maneuver: Iterable[tuple[u.Quantity, u.Quantity]],
        intermediate: bool = False,
        *,
        method: Method = KEPLER,
    ) -> "Self | list[Self]":
        """The orbit after some sudden changes of velocity.

        Parameters
        ----------
        maneuver : poliastro's ``Maneuver``, or list of pairs of `~astropy.units.Quantity`
            For each impulse, the time since the one before and the change of velocity (..., 3) in
            the orbit's plane. They broadcast with the orbit.
        intermediate : bool
            Return the orbit after each impulse.
        method : `Kepler`, `NBody` or another method of `propagate`
            How the body moves between the impulses.

        Returns
        -------
        `Orbit` or list of `Orbit`
            At the time of the impulse. The name and the covariance are kept.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Earth, Orbit
        >>> parking = Orbit.circular(Earth, 400 * u.km)
        >>> print(parking.apply_maneuver([(0 * u.s, [0, 1, 0] * u.km / u.s)]).ecc.round(3))
        0.278
        """
        orbits = after_each_impulse(self, maneuver, method)
        return orbits if intermediate else [self, *orbits][-1]

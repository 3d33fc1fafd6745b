"""The methods of `Orbit` for making an orbit from vectors, elements or coordinates."""

from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.orbit import creation, element_sets
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import Attractor, Sun
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import J2000

if TYPE_CHECKING:
    from astropy.coordinates import BaseCoordinateFrame, SkyCoord
    from typing_extensions import Self


class Creation(OsculatingOrbit):
    @classmethod
    def from_vectors(
        cls,
        attractor: Attractor,
        r: u.Quantity,
        v: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from a position and a velocity.

        Parameters
        ----------
        attractor : body
            `Sun`, a planet, or any object whose ``k`` is its GM.
        r, v : `~astropy.units.Quantity`
            Position and velocity relative to the attractor, of shape (..., 3).
        epoch : `~astropy.time.Time`
            When the body has this state; one time, or one for each body.
        plane : `Planes`
            The plane to which the vectors refer.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Orbit, Sun
        >>> orbit = Orbit.from_vectors(Sun, [1, 0, 0] * u.au, [0, 35, 0] * u.km / u.s)
        >>> print(orbit.ecc.round(3))
        0.381
        """
        return cls._adopt(creation.from_vectors(attractor, r, v, epoch, plane))

    @classmethod
    def from_elements(
        cls,
        *,
        ecc: u.Quantity | float,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        a: u.Quantity | None = None,
        q: u.Quantity | None = None,
        mean_anomaly: u.Quantity | None = None,
        periapsis_time: Time | None = None,
        epoch: Time | None = None,
        plane: Planes = Planes.EARTH_ECLIPTIC,
        attractor: Attractor = Sun,
    ) -> "Self":
        """An orbit from elements as a circular or a catalogue prints them.

        They are heliocentric and refer to the J2000 ecliptic, unless you say otherwise. All
        arguments have names, because each source prints the angles in its own order. They
        broadcast.

        Parameters
        ----------
        ecc : float or `~astropy.units.Quantity`
            The eccentricity ("e").
        inc, raan, argp : `~astropy.units.Quantity`
            The inclination ("Incl."), the longitude of the ascending node ("Node") and the
            argument of perihelion ("Peri.").
        a, q : `~astropy.units.Quantity`
            The semi-major axis or the perihelion distance. Give one of them.
        mean_anomaly : `~astropy.units.Quantity`
            The mean anomaly at the epoch ("M"). Give this or `periapsis_time`.
        periapsis_time : `~astropy.time.Time`
            The time of perihelion ("T"). The MPC prints its dates in TT, and JPL in TDB.
        epoch : `~astropy.time.Time`
            When the elements osculate. With `periapsis_time` it is that time by default.
        plane : `Planes`
            The plane to which the angles refer.
        attractor : body
            As in `from_vectors`.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import Orbit
        >>> ceres = Orbit.from_elements(
        ...     epoch=Time("2019-04-27", scale="tt"), mean_anomaly=77.37215 * u.deg,
        ...     a=2.7691652 * u.au, ecc=0.0760091,
        ...     argp=73.59764 * u.deg, raan=80.30553 * u.deg, inc=10.59407 * u.deg,
        ... )
        >>> print(ceres.nu.to(u.deg).round(1))
        86.0 deg
        """
        position = mean_anomaly, periapsis_time, epoch
        return cls._adopt(
            element_sets.from_elements(attractor, a, q, ecc, inc, raan, argp, *position, plane)
        )

    @classmethod
    def from_classical(
        cls,
        attractor: Attractor,
        a: u.Quantity,
        ecc: u.Quantity,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        nu: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from poliastro's classical elements, which broadcast.

        These have the *true* anomaly, and refer to the *equator* by default. For the elements of
        a catalogue or a circular, use `from_elements`.

        Parameters
        ----------
        attractor : body
            As in `from_vectors`.
        a, ecc : `~astropy.units.Quantity`
            The semi-major axis, negative for a hyperbola, and the eccentricity.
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
        >>> orbit = Orbit.from_classical(Sun, 4 * u.au, 0.5 * u.one, *[10, 80, 70, 0] * u.deg)
        >>> print(orbit.q, orbit.period.to(u.yr).round(2))
        2.0 AU 8.0 yr
        """
        return cls._adopt(
            creation.from_classical(attractor, a, ecc, inc, raan, argp, nu, epoch, plane)
        )

    @classmethod
    def from_cometary(
        cls,
        attractor: Attractor,
        q: u.Quantity,
        ecc: u.Quantity,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        periapsis_time: Time,
        epoch: Time | None = None,
        plane: Planes = Planes.EARTH_ECLIPTIC,
    ) -> "Self":
        """An orbit of any eccentricity from cometary elements, which broadcast.

        Parameters
        ----------
        attractor : body
            As in `from_vectors`.
        q, ecc : `~astropy.units.Quantity`
            The periapsis distance and the eccentricity.
        inc, raan, argp : `~astropy.units.Quantity`
            Inclination, ascending node and argument of periapsis.
        periapsis_time : `~astropy.time.Time`
            A passage through periapsis.
        epoch : `~astropy.time.Time`, optional
            When the elements osculate; by default, at that passage.
        plane : `Planes`
            The plane to which the angles refer.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import Orbit, Sun
        >>> passage = Time("2024-09-27", scale="tt")
        >>> comet = Orbit.from_cometary(Sun, 0.39 * u.au, 1, *[139, 22, 308] * u.deg, passage)
        >>> print(comet.propagate(30 * u.d).nu.to(u.deg).round(1))
        94.4 deg
        """
        return cls._adopt(
            creation.from_cometary(attractor, q, ecc, inc, raan, argp, periapsis_time, epoch, plane)
        )

    @classmethod
    def from_coords(
        cls,
        attractor: Attractor,
        coord: "SkyCoord | BaseCoordinateFrame",
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from coordinates in any astropy frame, with distances and velocities.

        Shifts of origin use DE440, and no light time is applied.

        Parameters
        ----------
        attractor : body
            The Sun, a planet, the Moon or Pluto.
        coord : `~astropy.coordinates.SkyCoord` or frame
            Its ``obstime`` is the epoch. Without one the epoch is J2000, with an `OrbitWarning`.
        plane : `Planes`
            The plane of the result.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import Orbit, Sun, examples
        >>> coord = examples.apophis().to_skycoord("icrs")
        >>> print(Orbit.from_coords(Sun, coord).q.round(3))
        0.746 AU
        """
        return cls._adopt(creation.from_coords(attractor, coord, plane))

"""The methods of `Orbit` for making an orbit from vectors, elements or coordinates."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
from astropy.time import Time

from orbitivp.orbit import creation
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import J2000

if TYPE_CHECKING:
    from astropy.coordinates import (
        SkyCoord,
    )
    from typing_extensions import Self


class Creation(OsculatingOrbit):
    @classmethod
    def from_vectors(
        cls,
        attractor: Any,
        r: u.Quantity,
        v: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from a position and a velocity.

        Parameters
        ----------
        attractor : object
            `Sun`, `Earth`, or any object whose ``k`` is its GM.
        r, v : `~astropy.units.Quantity`
            Position and velocity relative to the attractor, of shape (..., 3).
        epoch : `~astropy.time.Time`
            When the body has this state; one time, or one for each body.
        plane : `Planes`
            The plane to which the vectors refer.
        """
        return cls._adopt(creation.from_vectors(attractor, r, v, epoch, plane))

    @classmethod
    def from_classical(
        cls,
        attractor: Any,
        a: u.Quantity,
        ecc: u.Quantity,
        inc: u.Quantity,
        raan: u.Quantity,
        argp: u.Quantity,
        nu: u.Quantity,
        epoch: Time = J2000,
        plane: Planes = Planes.EARTH_EQUATOR,
    ) -> "Self":
        """An orbit from classical elements, which broadcast. For a parabola see `from_cometary`.

        Parameters
        ----------
        attractor : object
            As in `from_vectors`.
        a, ecc : `~astropy.units.Quantity`
            The semi-major axis, negative for a hyperbola, and the eccentricity.
        inc, raan, argp, nu : `~astropy.units.Quantity`
            Inclination, ascending node, argument of periapsis and true anomaly.
        epoch : `~astropy.time.Time`
            When the body has these elements.
        plane : `Planes`
            The plane to which the angles refer. The default is poliastro's, the equator, whereas
            catalogues of comets and asteroids use the ecliptic.
        """
        return cls._adopt(
            creation.from_classical(attractor, a, ecc, inc, raan, argp, nu, epoch, plane)
        )

    @classmethod
    def from_cometary(
        cls,
        attractor: Any,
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
        attractor : object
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
        """
        return cls._adopt(
            creation.from_cometary(attractor, q, ecc, inc, raan, argp, periapsis_time, epoch, plane)
        )

    @classmethod
    def from_coords(
        cls, attractor: Any, coord: "SkyCoord", plane: Planes = Planes.EARTH_EQUATOR
    ) -> "Self":
        """An orbit from coordinates in any astropy frame, with distances and velocities.

        The epoch is their ``obstime``. Shifts of origin use DE440, and no light time is applied.
        """
        return cls._adopt(creation.from_coords(attractor, coord, plane))

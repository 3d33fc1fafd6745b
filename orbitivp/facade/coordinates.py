"""The methods of `Orbit` for astropy's coordinates."""

from typing import TYPE_CHECKING

import astropy.units as u

from orbitivp.orbit import views
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.coordinates import (
        BaseCoordinateFrame,
        BaseDifferential,
        BaseRepresentation,
        CartesianRepresentation,
        SkyCoord,
    )


class Coordinates(OsculatingOrbit):
    def get_frame(self) -> "BaseCoordinateFrame":
        """astropy's frame for the orbit's centre, plane and epoch.

        About the Sun that is HCRS or HeliocentricEclipticIAU76. About the Earth it is GCRS or
        GeocentricMeanEcliptic, whose ecliptic is 0.04 arcsec from ours; `to_skycoord` is exact.
        About one of poliastro's planets it is poliastro's frame, such as ``MarsICRS``.

        Returns
        -------
        `~astropy.coordinates.BaseCoordinateFrame`
            A frame without data.

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.ison().get_frame().name
        'heliocentriceclipticiau76'
        """
        from orbitivp.solar_system import frames

        return frames.frame_of(self.attractor, self.plane, self.epoch)

    def to_skycoord(self, frame: "str | BaseCoordinateFrame | None" = None) -> "SkyCoord":
        """The position and velocity as a `~astropy.coordinates.SkyCoord`, with no light time.

        Parameters
        ----------
        frame : str or frame, optional
            The frame to give them in. Unlike the SkyCoord's own ``transform_to``, this shifts
            origins with DE440. By default it is `get_frame` about the Sun, GCRS about the Earth,
            and ICRS about another planet.

        Returns
        -------
        `~astropy.coordinates.SkyCoord`
            Of the orbit's shape. For what an observer sees, use `ephemeris`.

        Examples
        --------
        >>> from orbitivp import examples
        >>> print(examples.ison().to_skycoord().lon.deg.round(2))
        113.82
        """
        from orbitivp.solar_system import frames

        return frames.to_coord(self._vectors, self.attractor, self.plane, self.epoch, frame)

    def represent_as(
        self,
        representation: "type[BaseRepresentation]",
        differential_class: "type[BaseDifferential] | None" = None,
    ) -> "BaseRepresentation":
        """The position, and perhaps the velocity, in one of astropy's representations.

        Parameters
        ----------
        representation : subclass of `~astropy.coordinates.BaseRepresentation`
            The class for the position.
        differential_class : subclass of `~astropy.coordinates.BaseDifferential`, optional
            The class for the velocity, which is otherwise left out.

        Returns
        -------
        `~astropy.coordinates.BaseRepresentation`

        Examples
        --------
        >>> from astropy.coordinates import SphericalRepresentation
        >>> from orbitivp import examples
        >>> print(examples.ison().represent_as(SphericalRepresentation).lat.deg.round(2))
        3.92
        """
        from orbitivp.solar_system import frames

        return frames.represent(self.r, self.v).represent_as(representation, differential_class)

    def sample(
        self,
        values: int = 100,
        *,
        min_anomaly: u.Quantity | None = None,
        max_anomaly: u.Quantity | None = None,
    ) -> "CartesianRepresentation":
        """Points along the osculating conic, with velocities, of shape (..., values).

        An ellipse is sampled once around. An open orbit is sampled out to three times `p`, or
        to where the body is if that is farther.

        Parameters
        ----------
        values : int
            The number of points.
        min_anomaly, max_anomaly : `~astropy.units.Quantity`, optional
            True anomalies that bound the arc.

        Returns
        -------
        `~astropy.coordinates.CartesianRepresentation`

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.apophis().sample(50).shape
        (50,)
        """
        from orbitivp.solar_system import frames

        return frames.cartesian(views.sample(self, values, min_anomaly, max_anomaly))

    def elevation(self, lat: u.Quantity, theta: u.Quantity, h: u.Quantity) -> u.Quantity:
        """The angle of a satellite of the Earth above a site's horizon, as in poliastro.

        It is geometric, and takes the Earth's pole to be that of J2000. For an accurate altitude
        of any body, use `ephemeris`. The arguments broadcast with the orbit.

        Parameters
        ----------
        lat : `~astropy.units.Quantity`
            The site's geodetic latitude.
        theta : `~astropy.units.Quantity`
            Its local sidereal time, as an angle.
        h : `~astropy.units.Quantity`
            Its height above the ellipsoid.

        Returns
        -------
        `~astropy.units.Quantity`
            In radians.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Earth, Orbit
        >>> satellite = Orbit.circular(Earth, 35786 * u.km)
        >>> print(satellite.elevation(45 * u.deg, 0 * u.deg, 0 * u.m).to(u.deg).round(1))
        38.2 deg
        """
        return views.elevation(self, lat, theta, h)

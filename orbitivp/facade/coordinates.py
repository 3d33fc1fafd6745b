"""The methods of `Orbit` for astropy's coordinates."""

from typing import TYPE_CHECKING, Any

import astropy.units as u

from orbitivp.orbit import views
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.coordinates import (
        BaseCoordinateFrame,
        BaseRepresentation,
        CartesianRepresentation,
        SkyCoord,
    )


class Coordinates(OsculatingOrbit):
    def get_frame(self) -> "BaseCoordinateFrame":
        """astropy's frame for the orbit's centre, plane and epoch.

        About the Sun that is HCRS or HeliocentricEclipticIAU76. About the Earth it is GCRS or
        GeocentricMeanEcliptic, whose ecliptic is 0.04 arcsec from ours; `to_skycoord` is exact.
        """
        from orbitivp.solar_system import frames

        return frames.frame_of(self.attractor, self.plane, self.epoch)

    def to_skycoord(self, frame: Any = None) -> "SkyCoord":
        """The position and velocity as a `~astropy.coordinates.SkyCoord`, with no light time.

        Parameters
        ----------
        frame : str or frame, optional
            The frame to give them in. Unlike the SkyCoord's own ``transform_to``, this shifts
            origins with DE440. By default it is `get_frame` about the Sun, GCRS about the Earth,
            and ICRS about another planet.
        """
        from orbitivp.solar_system import frames

        return frames.to_coord(self._state, self.attractor, self.plane, self.epoch, frame)

    def represent_as(
        self, representation: Any, differential_class: Any = None
    ) -> "BaseRepresentation":
        """The position in an astropy representation, and the velocity if its class is given."""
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
        to where the body is if that is farther. Two true anomalies may bound the arc instead.
        """
        from orbitivp.solar_system import frames

        return frames.cartesian(views.sample(self, values, min_anomaly, max_anomaly))

"""The methods of `Orbit` for finding bodies in fields of view."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import NBODY, on
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.coordinates import (
        SkyCoord,
    )
    from astropy.table import QTable


class Fields(OsculatingOrbit):
    def in_field(
        self,
        time: Time,
        center: "SkyCoord",
        radius: u.Quantity,
        observer: Any = "500",
        method: Any = NBODY,
        *,
        executor: Any = None,
        columns: str | Sequence[str] | None = None,
    ) -> "QTable":
        """The bodies whose astrometric places lie within a cone on the sky.

        Every body is followed by `method`, with no cheaper first pass that could miss one.

        Parameters
        ----------
        time : `~astropy.time.Time`
            One time.
        center : `~astropy.coordinates.SkyCoord`
            One direction, in any frame.
        radius : `~astropy.units.Quantity`
            The angle from the centre to the edge.
        observer, method, columns
            As in `ephemeris`, for one observer.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            The `ephemeris` rows of those bodies, in the catalogue's order, and their ``separation``
            from the centre. ``index`` points into the flattened orbit.
        """
        from orbitivp.sky.field import in_field

        return in_field(self, time, center, radius, observer, on(method, executor), columns=columns)

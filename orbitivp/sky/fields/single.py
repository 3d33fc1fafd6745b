"""The bodies in one cone on the sky, found by propagating all of them to its time."""

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.orbit.checks import plain
from orbitivp.orbit.value import OrbitValue
from orbitivp.sky.columns import chosen_columns
from orbitivp.sky.ephemeris import ephemeris
from orbitivp.sky.observers import as_observer
from orbitivp.solar_system.timescales import offline, to_instant


def in_field(
    orbit: OrbitValue,
    time: Time,
    center: Any,
    radius: u.Quantity,
    observer: Any,
    method: Any,
    *,
    columns: str | Sequence[str] | None = None,
) -> QTable:
    """What `Orbit.in_field` does."""
    observer, reach = as_observer(observer), plain(radius, u.rad, "radius")
    if to_instant(time, "time").shape or observer.shape:
        raise OrbitError("a field is for one time and one observer; got an array")
    if reach.ndim or not reach > 0:
        raise OrbitError(f"radius must be one positive angle; got {radius}")
    if not getattr(getattr(center, "frame", center), "has_data", False) or center.shape:
        raise OrbitError("center must be one SkyCoord, such as SkyCoord('10h21m -05d12m')")
    middle, bodies = icrs_angles(center, "center"), orbit.ravel()
    names = chosen_columns(columns, bodies, observer)

    positions = ephemeris(bodies, time, observer, method, columns=("ra", "dec"))
    with np.errstate(invalid="ignore"):
        offsets = erfa.ufunc.seps(
            *middle, *(positions[name].to_value(u.rad) for name in positions.columns)
        )
    inside = np.flatnonzero(offsets <= reach)
    with held_warnings():  # they have just been given
        table = ephemeris(bodies[inside], time, observer, method, columns=names)
    if "index" in names:
        table["index"] = inside
    table["separation"] = np.degrees(offsets[inside]) * u.deg
    return table


def icrs_angles(coordinates: Any, what: str) -> tuple[Array, Array]:
    """The ICRS right ascension and declination, in radians, of directions in any frame."""
    from astropy.coordinates import ICRS, UnitSphericalRepresentation

    frame = getattr(coordinates, "frame", coordinates)
    with offline():
        pointing = frame.data.without_differentials().represent_as(UnitSphericalRepresentation)
        found = frame.realize_frame(pointing).transform_to(ICRS()).spherical
    return plain(found.lon, u.rad, what), plain(found.lat, u.rad, what)

"""What the writers of the MPC's two one-line formats share."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.dates import as_dates
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, to_time


def heliocentric(orbit: OsculatingOrbit) -> OsculatingOrbit:
    """The valid orbits along one axis, in the ecliptic."""
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError(f"the MPC's formats are about the Sun, not {name_of(orbit.attractor)}")
    return without_lost(orbit).replace(covariance=None).change_plane(Planes.EARTH_ECLIPTIC)


def without_lost(orbit: OsculatingOrbit) -> OsculatingOrbit:
    """The orbits along one axis, for a format that can't hold an invalid one."""
    orbit = orbit.ravel()
    lost = orbit.size - int(np.count_nonzero(orbit.valid))
    if lost == orbit.size:
        raise OrbitError("there is no valid orbit to write")
    if lost:
        warn(
            "invalid-orbits",
            f"left out {lost:,} invalid orbit{'s' * (lost > 1)}, which this format can't hold",
        )
    return orbit[orbit.valid] if lost else orbit


def ascii_names(orbit: OsculatingOrbit) -> list[str]:
    """The names on one line each, without accents."""
    names = [""] * orbit.size if orbit.name is None else orbit.name.tolist()
    return [" ".join((name if name.isascii() else _plain(name)).split()) for name in names]


def tt_days(instant: Instant, size: int, decimals: int = 0) -> tuple[Array, Array]:
    """Instants in TT, rounded, as the Julian date of a midnight and the fraction of that day."""
    whole, part = np.broadcast_to(as_dates(to_time(instant, "tt", "jd")), (size, 2)).T
    days = np.round(part + 0.5, decimals)
    return whole - 0.5 + np.floor(days), days % 1


def field(value: float, width: int, decimals: int) -> str:
    """A number in its columns, with fewer decimals if it needs the room; blanks for NaN."""
    if value != value:
        return " " * width
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) == width or decimals == 0 else field(value, width, decimals - 1)


def records(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """The rows of some columns, as plain Python values."""
    return zip(*(np.asarray(column).tolist() for column in columns), strict=True)


def _plain(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()

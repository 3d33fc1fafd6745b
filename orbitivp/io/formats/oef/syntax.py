"""The parts of OEF that its two layouts share: the header, the epoch and the elements."""

import re
from typing import Any

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.cells import day_count
from orbitivp.io.dates import MJD_ZERO, MONTHS, julian_date
from orbitivp.io.element_covariance import EQUINOCTIAL, KEPLERIAN
from orbitivp.io.formats.frames import in_tt
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.planes import Planes

SETTINGS = ("format", "rectype", "refsys", "elem", "epoch")
EPOCHS = ("MJD", "JD", "CAL")
NO_MAGNITUDE = -10  # and below
_PLANES = {"ECLM J2000": Planes.EARTH_ECLIPTIC, "EQUM J2000": Planes.EARTH_EQUATOR}
_SCALES = {"TDT": "tt", "TT": "tt", "ET": "tt", "TDB": "tdb", "TAI": "tai", "UTC": "utc"}


def content(line: str) -> str:
    """A line without its comment; empty if nothing else is on it."""
    line = line.partition("!")[0].rstrip()
    return "" if line.lstrip().upper().startswith(("#", "END_OF_HEADER")) else line


def setting(line: str) -> tuple[str, str]:
    """The key and the value of a line of the header."""
    key, _, value = (part.strip(" \t'\"") for part in line.partition("="))
    return key.lower(), " ".join(value.upper().split())


def plane_of(source: str, systems: set[str | None]) -> Planes:
    """The plane that these values of refsys name. None stands for a header without one."""
    named = {system or "ECLM J2000" for system in systems or {None}}
    if len(named) > 1 or not named <= set(_PLANES):
        raise OrbitError(
            f"{source}: the reference system {' and '.join(sorted(named))!r} is not supported; a "
            f"file must be in one of {', '.join(_PLANES)}"
        )
    return _PLANES[named.pop()]


def named_elements(basis: str, values: Any) -> dict[str, Any]:
    """Six values, or six columns, under the keys of `Rows`. A time of periapsis is still an MJD."""
    if basis != EQUINOCTIAL:
        return dict(zip(basis.split(), values, strict=True))
    a, h, k, p, q, longitude = values
    perihelion, node = np.degrees(np.arctan2([h, p], [k, q]))
    inc = 2 * np.degrees(np.arctan(np.hypot(p, q)))
    angles = inc, node % 360, (perihelion - node) % 360, longitude - perihelion
    return dict(zip(KEPLERIAN.split(), (a, np.hypot(h, k), *angles), strict=True))


def epoch_of(words: list[str]) -> Any:
    """The Julian date in TT of words such as MJD 61000.0 TDT."""
    form, *values = words or [""]
    scale = _SCALES.get(values.pop().upper()) if values else None
    try:
        if form == "CAL":  # such as 1998/Jun/16 22:35:40.00
            year, month, day, *clock = re.split("[/ :]+", " ".join(values))
            date = julian_date(int(year), MONTHS.get(month[:3].lower()) or int(month), float(day))
            seconds = sum(float(part) * 60 ** (2 - i) for i, part in enumerate(clock))
        else:  # days, and perhaps seconds
            whole, part = day_count(values[0])
            date = np.array(whole + (MJD_ZERO if form == "MJD" else 0)), np.array(part)
            seconds = float(values[1]) if len(values) > 1 else 0.0
    except (ValueError, IndexError, ArithmeticError):
        scale = None
    if scale is None or form not in EPOCHS or not abs(date[0]) + abs(seconds) < 1e8:
        raise OrbitError(f"it has no epoch in one of the scales {', '.join(_SCALES)}")
    return in_tt(np.array([date[0], date[1] + seconds / DAY]), scale)

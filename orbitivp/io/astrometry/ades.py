"""One observation of the IAU's Astrometry Data Exchange Standard, in whichever format."""

import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta

from orbitivp.io.astrometry.names import Designations
from orbitivp.io.astrometry.records import (
    COARSE_ANGLE,
    COARSE_TIME,
    BadRow,
    Place,
    Record,
    Unused,
    magnitude,
    number,
)
from orbitivp.io.designations.packing import unpack
from orbitivp.solar_system.bodies import AU, DAY

#: What stands for no value in a table that has passed through other programs.
BLANKS = frozenset(["", "nan", "none", "null", "na", "n/a", "#n/a", "--", "-"])
_TIME = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:T| +)(\d\d?):([0-5]\d)(?::((?:[0-5]\d|60)(?:\.\d*)?))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CENTRES = {399: "earth", 10: "sun"}


def record(row: Mapping[str, str]) -> Record:
    """An observation from the fields that have a value, whose names are in lower case."""
    if row.keys() & {"delay", "doppler", "trx"}:
        raise Unused("radar")
    if "obscenter" in row and "ra" not in row:
        raise Unused("offset")
    if row.get("deprecated", "").upper() == "X":
        raise Unused("deleted")
    if "obstime" not in row:
        raise BadRow("obsTime is missing")
    ra, dec = _direction(row)
    date, time_digit = _date(row["obstime"])
    time_digit = max(time_digit, _optional(row, "precTime", 0) * 1e-6 * DAY)
    ra_digit = _optional(row, "precRA") * 15 * math.cos(math.radians(dec))
    correlation = _optional(row, "rmsCorr")
    if abs(correlation) > 1:
        raise BadRow(f"rmsCorr {correlation} is not between -1 and 1")
    first, second = (_official(row.get(key, "")) for key in ("permid", "provid"))
    station = row.get("stn", "").upper().removesuffix(".0")
    return Record(
        Designations.sorted_from(first, second, row.get("trksub") or row.get("artsat", "")),
        date,
        ra,
        dec,
        station.zfill(3) if station.isdigit() else station,
        ra_error=_error(row, "rmsRA", ra_digit, COARSE_ANGLE),
        dec_error=_error(row, "rmsDec", _optional(row, "precDec"), COARSE_ANGLE),
        correlation=correlation,
        time_error=_error(row, "rmsTime", time_digit, COARSE_TIME),
        mag=magnitude(row.get("mag", "")),
        band=row.get("band", ""),
        mode=row.get("mode", "").upper(),
        catalog=row.get("astcat", ""),
        place=_place(row),
    )


def _needed(row: Mapping[str, str], field: str) -> float:
    return number(row.get(field.lower(), ""), field)


def _optional(row: Mapping[str, str], field: str, default: float = math.nan) -> float:
    return _needed(row, field) if field.lower() in row else default


def _error(row: Mapping[str, str], field: str, digit: float, coarse: float) -> float:
    """The stated error, or else the worth of a coarse last digit. Zero states none."""
    if (stated := _optional(row, field)) < 0:
        raise BadRow(f"{field} is negative")
    return stated if stated > 0 else digit if digit > coarse else math.nan


def _official(text: str) -> str:
    """A designation as it is printed, if it has come packed, bracketed or as a float."""
    if found := re.fullmatch(r"\(?(\d+)(?:\.0|\))?", text):
        return found[1].lstrip("0")
    return unpack(text) or " ".join(text.split())


def _direction(row: Mapping[str, str]) -> tuple[float, float]:
    if "ra" in row or "rastar" not in row:
        return _needed(row, "ra"), _needed(row, "dec")
    # An occultation: the star's place, and the body's offset from it.
    ra, dec = _needed(row, "raStar"), _needed(row, "decStar")
    if "dist" in row:
        distance, angle = _needed(row, "dist"), math.radians(_needed(row, "pa"))
        east, north = distance * math.sin(angle), distance * math.cos(angle)
    else:
        east, north = _needed(row, "deltaRA"), _needed(row, "deltaDec")
    return (ra + east / 3600 / math.cos(math.radians(dec))) % 360, dec + north / 3600


def _date(text: str) -> tuple[tuple[int, int, int, float], float]:
    """The date in UTC, and 60 if it is only to the minute."""
    found = _TIME.fullmatch(text)
    if not found or int(found[4]) > 23:
        raise BadRow(f"obsTime {text!r} is not a time such as 2024-03-09T21:05:43.2Z")
    year, month, day, hour, minute = map(int, found.groups()[:5])
    if found[7]:
        zone = timedelta(hours=int(found[8]), minutes=int(found[9] or 0)) * int(f"{found[7]}1")
        try:
            there = datetime(year, month, day, hour, minute) - zone
        except (ValueError, OverflowError):
            raise BadRow(f"there is no time {text}") from None
        year, month, day, hour, minute = there.timetuple()[:5]
    return (year, month, day, 3600 * hour + 60 * minute + float(found[6] or 0)), 60 * (not found[6])


def _place(row: Mapping[str, str]) -> Place:
    if not row.keys() & {"sys", "pos1", "pos2", "pos3"}:
        return Place()
    system, centre = row.get("sys", "").upper(), _optional(row, "ctr", 399)
    a, b, c = (_needed(row, f"pos{axis}") for axis in (1, 2, 3))
    if system in ("ICRF_KM", "ICRF_AU") and centre in _CENTRES:
        unit = AU if system == "ICRF_AU" else 1
        return Place(_CENTRES[int(centre)], (a * unit, b * unit, c * unit))
    if system == "WGS84" and centre == 399:
        return Place.on_ground(a, b, c)
    if system == "ITRF" and centre == 399:  # cylindrical: east longitude, then km
        return Place("ground", (b * math.cos(math.radians(a)), b * math.sin(math.radians(a)), c))
    raise BadRow(f"an observer's place with sys {system!r} and ctr {centre:g} is not supported")

"""One observation of the IAU's Astrometry Data Exchange Standard, in whichever format."""

import math
import re
import string
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache

from orbitivp.determination.observations.radar_table import CENTRE, SURFACE
from orbitivp.io.astrometry.ades_fields import is_unread
from orbitivp.io.astrometry.angles import sexagesimal
from orbitivp.io.astrometry.names import Designations, unpack_provisional
from orbitivp.io.astrometry.records import (
    COARSE_ANGLE,
    COARSE_TIME,
    BadRow,
    Contents,
    Date,
    RadarRecord,
    Record,
    Site,
    Unused,
    coarse,
    magnitude,
    magnitude_kind,
    number,
    station_code,
)
from orbitivp.io.designations.packing import DIGITS, unpack
from orbitivp.solar_system.bodies import AU, DAY

#: What stands for no value in a table that has passed through other programs.
BLANKS = frozenset(["", "nan", "none", "null", "na", "n/a", "#n/a", "--", "-"])
#: A time as ADES writes it, or nearly so.
TIME = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:T| +)(\d\d?):([0-5]\d)(?::((?:[0-5]\d|60)(?:\.\d*)?))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
# NAIF's numbers. The centres of Mercury, Venus and Mars are within a metre of their barycentres.
_CENTRES = {0: "barycentre", 10: "Sun", 399: "Earth", 301: "Moon"}
_CENTRES |= {199: "Mercury", 299: "Venus", 499: "Mars", 1: "Mercury", 2: "Venus", 4: "Mars"}
# ADES writes a program code as its index in this text, with two digits in base 62.
_PROGRAMS = string.digits + "!\"#$%&'()*+,-./[\\]^_`{|}~:;<=>?@" + DIGITS[10:]
_CAMERA_IN_NOTES = ("249", "C49", "C50")  # SOHO and STEREO
_FLAGS = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}


def take(contents: Contents, line: int, row: Mapping[str, str], batch: int = 0) -> None:
    """File a row, given as the fields that have a value, whose names are in lower case."""
    if row.keys() & {"delay", "doppler", "trx"}:
        contents.take_radar(line, _radar_record, row)
    else:
        contents.take(line, _record, row, batch)
    for field in _unread(tuple(row)):
        contents.unread[f"the column {field!r}"] = None


@lru_cache(maxsize=256)
def _unread(fields: tuple[str, ...]) -> list[str]:
    return [field for field in fields if is_unread(field, fields)]


def _record(row: Mapping[str, str], batch: int) -> Record:
    mode = row.get("mode", "").upper()
    if ("obscenter" in row and "ra" not in row) or mode == "OFF":
        raise Unused("offset")
    date, time_digit = _date(row)
    ra, dec, ra_digit, dec_digit = _direction(row)
    ra_digit = max(ra_digit, _optional(row, "precRA", 0) * 15) * math.cos(math.radians(dec))
    dec_digit = max(dec_digit, _optional(row, "precDec", 0))
    ra_error, dec_error, correlation = _errors(row)
    # The clock has a random error and a systematic one.
    random = _error(row, "rmsTime") or coarse(time_digit, COARSE_TIME)
    systematic = _error(row, "uncTime")
    station, band = station_code(row.get("stn", "")), row.get("band", "")
    return Record(
        _designations(row)._replace(batch=batch),
        date,
        ra,
        dec,
        station,
        ra_error=ra_error or coarse(ra_digit, COARSE_ANGLE),
        dec_error=dec_error or coarse(dec_digit, COARSE_ANGLE),
        correlation=correlation,
        time_error=math.hypot(random, systematic) if random > 0 else systematic or math.nan,
        mag=magnitude(row.get("mag", "")),
        band=band,
        mode=mode,
        catalog=row.get("astcat", ""),
        site=_site(row),
        program=_program(row, station),
        mag_error=magnitude(row.get("rmsmag", "")),
        mag_kind=_magnitude_kind(row) or magnitude_kind(band),
        ra_bias=_optional(row, "biasRA"),
        dec_bias=_optional(row, "biasDec"),
    )


def _radar_record(row: Mapping[str, str]) -> RadarRecord:
    date, _ = _date(row)
    bounce = row.get("bounce", "").upper() or (CENTRE if _flag(row, "com", True) else SURFACE)
    if bounce not in (CENTRE, SURFACE):
        raise BadRow(f"the bounce point {bounce!r} is not {CENTRE} or {SURFACE}")
    return RadarRecord(
        _designations(row),
        date,
        delay=1e6 * _optional(row, "delay"),  # it is in seconds, and its error in microseconds
        delay_error=_optional(row, "rmsDelay"),
        doppler=_optional(row, "doppler"),
        doppler_error=_optional(row, "rmsDoppler"),
        frequency=_optional(row, "frq"),
        transmitter=station_code(row.get("trx", "")),
        receiver=station_code(row.get("rcv") or row.get("stn", "")),
        bounce=bounce,
        radius=_optional(row, "radius"),
    )


def _needed(row: Mapping[str, str], field: str) -> float:
    return number(row.get(field.lower(), ""), field)


def _optional(row: Mapping[str, str], field: str, default: float = math.nan) -> float:
    return _needed(row, field) if field.lower() in row else default


def _flag(row: Mapping[str, str], field: str, default: bool) -> bool:
    text = row.get(field.lower(), str(default)).lower()
    if text not in _FLAGS:
        raise BadRow(f"{field} {text!r} is not 0 or 1")
    return _FLAGS[text]


def _error(row: Mapping[str, str], field: str) -> float:
    """A stated error, or zero, which states none."""
    if (stated := _optional(row, field, 0.0)) < 0:
        raise BadRow(f"{field} is negative")
    return stated


def _errors(row: Mapping[str, str]) -> tuple[float, float, float]:
    """The errors east and north, which are zero if they are not stated, and their correlation."""
    if not row.keys() & {"rmsra", "rmsdec", "rmsdist", "rmspa"} and "sigra" in row:
        titles = "sigRA", "sigDec", "sigCorr"  # those that another fit has adopted
    else:
        titles = "rmsRA", "rmsDec", "rmsCorr"
    correlation = _optional(row, titles[2])
    if abs(correlation) > 1:
        raise BadRow(f"{titles[2]} {correlation} is not between -1 and 1")
    if "dist" not in row or "ra" in row or row.keys() & {"rmsra", "rmsdec"}:
        return _error(row, titles[0]), _error(row, titles[1]), correlation

    # An occultation's errors lie along its offset from the star, and across it.
    along = _error(row, "rmsDist")
    across = abs(_needed(row, "dist")) * math.radians(_error(row, "rmsPA"))
    if not (along and across):
        return along or across, along or across, math.nan
    mixed = 0.0 if math.isnan(correlation) else correlation * along * across
    sin, cos = (f(math.radians(_needed(row, "pa"))) for f in (math.sin, math.cos))
    east = math.sqrt(abs((along * sin) ** 2 + (across * cos) ** 2 + 2 * mixed * sin * cos))
    north = math.sqrt(abs((along * cos) ** 2 + (across * sin) ** 2 - 2 * mixed * sin * cos))
    covariance = (along**2 - across**2) * sin * cos + mixed * (cos**2 - sin**2)
    return east, north, max(-1.0, min(covariance / (east * north or 1.0), 1.0))


def _designations(row: Mapping[str, str]) -> Designations:
    first, second = _official(row.get("permid", ""), True), _official(row.get("provid", ""), False)
    return Designations.sorted_from(first, second, row.get("trksub") or row.get("artsat", ""))


@lru_cache(maxsize=4096)
def _official(text: str, permanent: bool) -> str:
    """A designation as it is printed, if it has come packed, bracketed or as a float."""
    if found := re.fullmatch(r"\(?(\d+)(?:\.0|\))?", text):
        return found[1].lstrip("0")
    if len(text) == 7:
        return unpack_provisional(text) or " ".join(text.split())
    if re.fullmatch(r"[A-Za-z]\d{4}", text) and not permanent:  # more likely a name than a number
        return text
    return unpack(text) or " ".join(text.split())


def _program(row: Mapping[str, str], station: str) -> str:
    """The program code as the 80-column format has it."""
    code = row.get("prog", "").removesuffix(".0")
    if not code:
        notes = row.get("notes", "")
        return row.get("program") or (notes[:1] if station in _CAMERA_IN_NOTES else "")
    if len(code) > 2 or not set(code) <= set(DIGITS):
        return code
    index = 62 * DIGITS.index(code.zfill(2)[0]) + DIGITS.index(code[-1])
    return _PROGRAMS[index] if index < len(_PROGRAMS) else code


def _magnitude_kind(row: Mapping[str, str]) -> str:
    if (flag := _FLAGS.get(row.get("nucmag", "").lower())) is not None:
        return "nuclear" if flag else "total"
    kind = row.get("magkind", "")
    return magnitude_kind(kind[:1].upper())


def _angle(row: Mapping[str, str], field: str, hours: bool) -> tuple[float, float]:
    """Degrees, and the worth of the last digit in arcseconds if the angle is sexagesimal."""
    try:
        return _needed(row, field), 0.0
    except BadRow:
        angle = sexagesimal(row.get(field.lower(), ""))
        if angle is None or (angle.unit == "h" and not hours):
            raise
    factor = 15 if hours and angle.unit != "d" else 1
    return factor * angle.value, factor * angle.digit


def _direction(row: Mapping[str, str]) -> tuple[float, float, float, float]:
    """The right ascension and the declination, and the worth of their last digits."""
    occultation = "rastar" in row and "ra" not in row
    ra, ra_digit = _angle(row, "raStar" if occultation else "ra", hours=True)
    dec, dec_digit = _angle(row, "decStar" if occultation else "dec", hours=False)
    if not occultation:
        return ra, dec, ra_digit, dec_digit
    if "dist" in row:
        distance, angle = _needed(row, "dist"), math.radians(_needed(row, "pa"))
        east, north = distance * math.sin(angle), distance * math.cos(angle)
    else:
        east, north = _needed(row, "deltaRA"), _needed(row, "deltaDec")
    return (ra + east / 3600 / math.cos(math.radians(dec))) % 360, dec + north / 3600, 0.0, 0.0


def _date(row: Mapping[str, str]) -> tuple[Date, float]:
    """The date in UTC of a row that is not deleted, and the worth of its last digit in seconds."""
    if row.get("deprecated", "").upper() == "X":
        raise Unused("deleted")
    if not (text := row.get("obstime")):
        raise BadRow("obsTime is missing")
    found = TIME.fullmatch(text)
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
    digit = max(0 if found[6] else 60, _optional(row, "precTime", 0) * 1e-6 * DAY)
    return (year, month, day, 3600 * hour + 60 * minute + float(found[6] or 0)), digit


def _site(row: Mapping[str, str]) -> Site:
    if not row.keys() & {"sys", "pos1", "pos2", "pos3"}:
        return Site()
    system, centre = row.get("sys", "").upper(), _optional(row, "ctr", 399)
    a, b = _needed(row, "pos1"), _needed(row, "pos2")
    if system == "WGS84" and centre == 399:
        return Site.on_ground(a, b, _optional(row, "pos3", 0.0))
    c = _needed(row, "pos3")
    if system in ("ICRF_KM", "ICRF_AU") and centre in _CENTRES:
        unit = AU if system == "ICRF_AU" else 1
        return Site(_CENTRES[int(centre)], (a * unit, b * unit, c * unit))
    if system == "ITRF" and centre == 399:  # cylindrical: east longitude, then km
        return Site("ground", (b * math.cos(math.radians(a)), b * math.sin(math.radians(a)), c))
    raise BadRow(f"an observer's position with sys {system!r} and ctr {centre:g} is not supported")

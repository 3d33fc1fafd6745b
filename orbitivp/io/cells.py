"""Numbers and dates from text. What can't be read becomes NaN, with the reason beside it."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.conventions import SCALE_NAMES
from orbitivp.io.dates import MJD_ZERO, MONTHS, at_clock, julian_date
from orbitivp.solar_system.bodies import DAY

_BLANKS = {"", "n.a.", ".n.a.", "n/a", "na", "nan", "nat", "null", "none", "-", "--"}
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_DAY_COUNT = re.compile(rf"(?:(m?jd) ?)?({_DECIMAL})")
_DATE = re.compile(
    r"(a\.d\. |b\.c\. |b)?(-?\d{3,4})[-/. ]+(\d\d?|[a-z]{3,9})[-/. ]+(\d\d?(?:\.\d*)?)"
    r"(?:[t ]+(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d*)?))?)?)? ?(z|[-+]\d\d(?::?\d\d)?)?"
)
# 28 Nov 2013 and 28.11.2013 are clear, whereas 11/12/2013 is not.
_DAY_FIRST = re.compile(r"^(\d\d?)(?:[- ]([a-z]{3,9})\.?[- ]|\.(\d\d?)\.)(\d{4})\b")
_SCALE = re.compile(rf"[ (]+({'|'.join(SCALE_NAMES)})\)?$")


def numbers(cells: Any) -> tuple[Array, Array]:
    """Floats from text, with NaN for a blank, and which cells are neither blank nor a number."""
    texts = np.asarray(cells)
    try:
        values = texts.astype(float)
    except (ValueError, TypeError):
        distinct, place = np.unique(texts.astype(str), return_inverse=True)
        values = np.array([_number(text) for text in distinct.tolist()])[place].reshape(texts.shape)
    bad = np.isinf(values)
    values[bad] = np.nan
    return values, bad


def day_count(text: Any) -> tuple[float, float]:
    """A decimal number as its whole part and the rest, which keeps a Julian date's digits."""
    number = Decimal(str(text))
    whole = number.to_integral_value()
    return float(whole), float(number - whole)


def dates(
    cells: Sequence[str], count: str | None = None, mixed: bool = False
) -> tuple[Array, set[str]]:
    """Dates in any usual spelling as (n, 3): a Julian date, days more, and seconds of clock.

    `count` says what a bare number is: "jd", "mjd" or None (a Julian date or YYYYMMDD.ddd, if it
    is as large; a smaller one may be a spreadsheet's). The scales that the cells name are returned
    too. Pass the result to `two_part` once the scale is known. An ISO date is Gregorian unless
    `mixed`; the others are in the calendar of `julian_date`.
    """
    read = {text: _date(text.strip().lower(), count) for text in set(cells)}
    fields = np.array([read[text][0] for text in cells], float).reshape(-1, 7)
    year, month, day, historic, whole, part, seconds = fields.T
    midnight, fraction = julian_date(year, month, day, mixed=mixed | (historic == 1))
    counted = np.isnan(year)
    parts = np.where(counted, whole, midnight), np.where(counted, part, fraction + part), seconds
    return np.stack(parts, axis=-1), {scale for _, scale in read.values() if scale}


def two_part(parts: Array, scale: str) -> Array:
    """The result of `dates` as Julian dates (n, 2)."""
    day, more, seconds = parts.T
    carry = np.where((seconds < 0) | (seconds >= DAY + 1), np.floor(seconds / DAY), 0)  # by a zone
    return np.stack([day + carry, more + at_clock(day + carry, seconds - carry * DAY, scale)], -1)


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.strip().lower() in _BLANKS


def parse_json(name: str, text: str) -> Any:
    """The value in a JSON text."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise OrbitError(f"{name} is not valid JSON, or is cut short: {error}") from None


@contextmanager
def expecting(name: str, what: str) -> Iterator[None]:
    """Turn the errors of walking a structure that is not as expected into an `OrbitError`."""
    try:
        yield
    except OrbitError:
        raise
    except KeyError as error:
        raise OrbitError(f"{name} is not {what}: it lacks {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise OrbitError(f"{name} is not {what}, or is damaged: {error}") from None


def _number(text: str) -> float:
    if is_blank(text):
        return np.nan
    try:
        return float(unicodedata.normalize("NFKC", text).lower().replace("d", "e"))  # Fortran's 1D3
    except ValueError:
        return np.inf


def _date(text: str, count: str | None) -> tuple[tuple[float, ...], str | None]:
    """(year, month, day, mixed calendar, Julian date, days more, seconds), and the scale."""
    nan, scale = np.nan, None
    if named := _SCALE.search(text):
        text, scale = text[: named.start()], SCALE_NAMES[named[1]]
    text = _DAY_FIRST.sub(r"\4-\2\3-\1", text)
    if found := _DAY_COUNT.fullmatch(text):
        count, (whole, part) = found[1] or count, day_count(found[2])
        if count == "mjd":
            return (nan, nan, nan, 0, whole + MJD_ZERO, part, 0), scale
        if count == "jd" or 1e6 < whole < 5e6:
            return (nan, nan, nan, 0, whole, part, 0), scale
        if found := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d(?:\.\d*)?)", text):
            return (*map(float, found.groups()), 1, nan, 0, 0), scale
    elif found := _DATE.fullmatch(text):
        era, year, month, day, hour, minute, second, zone = found.groups("")
        hours, minutes, seconds = (float(field or 0) for field in (hour, minute, second))
        named_month = not month.isdigit()
        number = MONTHS.get(month[:3], 0) if named_month else int(month)
        if hours <= 24 and minutes < 60 and seconds < 61 and not (zone and not hour):
            offset = int(zone[1:3] or 0) * 60 + int(zone[3:].strip(":") or 0)
            ahead = -offset if zone.startswith("-") else offset
            date = 1 - int(year) if era.startswith("b") else int(year), number, float(day)
            clock = hours * 3600 + (minutes - ahead) * 60 + seconds
            return (*date, named_month, nan, 0, clock), "utc" if zone else scale
    return (nan,) * 7, None

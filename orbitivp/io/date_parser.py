"""The one parser of dates, for files and for the command line."""

import re
from collections.abc import Iterable
from decimal import Decimal
from math import nan
from typing import Any, NamedTuple

from orbitivp.io.conventions import SCALE_NAMES
from orbitivp.io.dates import MJD_ZERO, MONTHS

_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_DAY_COUNT = re.compile(rf"(?:(m?jd) ?)?({_DECIMAL})")
_COMPACT_DAY = re.compile(r"([12]\d{3})(\d\d)(\d\d(?:\.\d*)?)")
_COMPACT_CLOCK = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?")
_DATE = re.compile(
    r"(a\.d\. |b\.c\. |b)?(-?\d{3,4})[-/. ]+(\d\d?|[a-z]{3,9})[-/. ]+(\d\d?(?:\.\d*)?)"
    r"(?:[t, ]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?(?: ?([ap])\.?m\.?)?)?"
    r"(?: ?(z)| ?(?:utc|gmt)?([-+])(\d\d?)(?::?(\d\d))?)?"
)
_DAY_THEN_NAME = re.compile(r"^(\d\d?(?:\.\d+)?)[-/. ]*([a-z]{3,9})[-/., ]+(\d{4})\b")
_NAME_THEN_DAY = re.compile(r"^([a-z]{3,9})[-/. ]+(\d\d?(?:\.\d+)?)[-/, ]+(\d{4})\b")
_YEAR_LAST = re.compile(r"\s*(\d\d?)([-/.])(\d\d?)\2(\d{4})(?!\d)")
_SCALE = re.compile(rf"(?:[ (]+|(?<=\d))({'|'.join(SCALE_NAMES)})\)?$")
# A bare number in this range is a Julian date, of the years -1975 to 8977.
_FIRST_JD, _LAST_JD = 1e6, 5e6


class WrittenDate(NamedTuple):
    """What a text says: a calendar date or a Julian date, or neither if it can't be read."""

    year: float = nan
    month: float = nan
    day: float = nan  # it may have a fraction
    historic: bool = False  # written as JPL and the MPC do, whose calendar is Julian before 1582
    jd1: float = nan
    jd2: float = 0.0
    seconds: float = 0.0  # since midnight, less the offset from UTC
    scale: str | None = None


def day_count(text: Any) -> tuple[float, float]:
    """A decimal number as its whole part and the rest, which keeps a Julian date's digits."""
    number = Decimal(str(text))
    whole = number.to_integral_value()
    return float(whole), float(number - whole)


def is_day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 31/03/2024 start with the day. None if they don't show, or disagree."""
    pairs = [(int(found[1]), int(found[3])) for text in texts if (found := _YEAR_LAST.match(text))]
    orders = {
        first > second
        for first, second in pairs
        if min(first, second) <= 12 < max(first, second) <= 31
    }
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, count: str | None = None, day_first: bool | None = None) -> WrittenDate:
    """A date in any usual spelling that can mean only one thing.

    `count` says what a bare number is: "jd", "mjd" or None (a Julian date or YYYYMMDD.ddd, if it
    is as large; a smaller one may be a spreadsheet's). `day_first` settles 11/12/2013.
    """
    text, scale = " ".join(text.lower().split()), None
    if named := _SCALE.search(text):
        text, scale = text[: named.start()], SCALE_NAMES[named[1]]
    if found := _DAY_COUNT.fullmatch(text):
        count, (whole, part) = found[1] or count, day_count(found[2])
        if count == "mjd":
            return WrittenDate(jd1=whole + MJD_ZERO, jd2=part, scale=scale)
        if count == "jd" or _FIRST_JD < whole < _LAST_JD:
            return WrittenDate(jd1=whole, jd2=part, scale=scale)
        if found := _COMPACT_DAY.fullmatch(text):
            year, month, day = map(float, found.groups())
            return WrittenDate(year, month, day, historic=True, scale=scale)
    elif found := _DATE.fullmatch(_year_first(text, day_first)):
        return _calendar_date(found, scale)
    return WrittenDate()


def _year_first(text: str, day_first: bool | None) -> str:
    """The text in the order year, month, day, where the order that it has is certain."""
    if found := _YEAR_LAST.match(text):
        first, second = int(found[1]), int(found[3])
        if max(first, second) > 12 or first == second:
            day_first = first > second
        elif day_first is None and found[2] == ".":  # points imply the day first
            day_first = True
        if day_first is None:
            return text
        day, month = (first, second) if day_first else (second, first)
        return f"{found[4]}-{month}-{day}{text[found.end() :]}"
    text = _COMPACT_CLOCK.sub(lambda m: "{}-{}-{} {}:{}:{}".format(*m.groups("00")), text)
    return _NAME_THEN_DAY.sub(r"\3-\1-\2", _DAY_THEN_NAME.sub(r"\3-\2-\1", text))


def _calendar_date(found: re.Match[str], scale: str | None) -> WrittenDate:
    era, year, month, day, hour, minute, second, half, zulu, sign, *offset = found.groups("")
    hours, minutes, seconds = (float(field or 0) for field in (hour, minute, second))
    if half:
        hours = hours % 12 + (12 if half == "p" else 0) if 1 <= hours <= 12 else nan
    on_the_clock = (hours < 24 and minutes < 60 and seconds < 61) or (hours, minutes, seconds) == (
        24,
        0,
        0,
    )
    ahead = int(offset[0] or 0) * 60 + int(offset[1] or 0)
    if not on_the_clock or (hour and float(day) % 1) or ahead > 14 * 60:
        return WrittenDate()
    if zulu or sign:
        if (sign and not hour) or scale not in (None, "utc"):
            return WrittenDate()
        scale = "utc"
    return WrittenDate(
        1 - int(year) if era.startswith("b") else int(year),
        int(month) if month.isdigit() else MONTHS.get(month[:3], 0),
        float(day),
        historic=not month.isdigit(),
        seconds=hours * 3600 + (minutes + (ahead if sign == "-" else -ahead)) * 60 + seconds,
        scale=scale,
    )

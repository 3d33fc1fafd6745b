"""Sexagesimal angles."""

import re
from typing import NamedTuple

_PART = r"(\d\d?(?:\.\d*)?)"
_ANGLE = re.compile(
    rf"([-+\u2013]?) *(\d{{1,3}}) *([hʰd°º: ]) *{_PART}"
    rf"(?: *[mᵐ'\u2032\u2019: ] *{_PART})? *(?:[mᵐsˢ'\u2032\u2019\"\u2033\u201d]|'')?",
    re.IGNORECASE,
)
# As printed in circulars, the mark of the seconds stands before their fraction: 12h34m56s.78
_MARK_BEFORE_FRACTION = re.compile(r"([sˢ\"\u2033])(\.\d+)$")


class Sexagesimal(NamedTuple):
    """An angle as it was written."""

    value: float  # in its own hours or degrees
    digit: float  # the worth of its last digit, in seconds of those
    unit: str  # "h" or "d", or "" if its marks don't say


def sexagesimal(text: str) -> Sexagesimal | None:
    """An angle with minutes, and perhaps seconds; None if the text is not one.

    >>> sexagesimal("-00:30:36"), sexagesimal("12h 30.0m")
    (Sexagesimal(value=-0.51, digit=1.0, unit=''), Sexagesimal(value=12.5, digit=6.0, unit='h'))
    """
    found = _ANGLE.fullmatch(text) or _ANGLE.fullmatch(_MARK_BEFORE_FRACTION.sub(r"\2", text))
    if not found:
        return None
    sign, whole, mark, minutes, seconds = found.groups()
    if float(minutes) > 60 or (seconds and ("." in minutes or float(seconds) > 60)):
        return None
    value = int(whole) + float(minutes) / 60 + float(seconds or 0) / 3600
    digit = (1 if seconds else 60) / 10 ** len((seconds or minutes).partition(".")[2])
    unit = "h" if mark in "hHʰ" else "" if mark in ": " else "d"
    return Sexagesimal(value if sign in ("", "+") else -value, digit, unit)

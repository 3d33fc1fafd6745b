"""Numbers and dates from text. What can't be read becomes NaN, with the reason beside it."""

import json
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.date_parser import day_count as day_count
from orbitivp.io.date_parser import is_day_first, parse_date
from orbitivp.io.dates import at_clock, julian_date
from orbitivp.solar_system.bodies import DAY

_BLANKS = {"", "n.a.", ".n.a.", "n/a", "na", "nan", "nat", "null", "none", "-", "--"}


def numbers(cells: Any) -> tuple[Array, Array]:
    """Floats from text, with NaN for a blank, and which cells are neither blank nor a number."""
    texts = np.asarray(cells)
    try:
        values = texts.astype(float)
    except (ValueError, TypeError):
        distinct, index = np.unique(texts.astype(str), return_inverse=True)
        values = np.array([_number(text) for text in distinct.tolist()])[index].reshape(texts.shape)
    bad = np.isinf(values)
    values[bad] = np.nan
    return values, bad


def dates(
    cells: Sequence[str],
    count: str | None = None,
    mixed: bool = False,
    day_first: bool | None = None,
) -> tuple[Array, set[str]]:
    """Dates in any usual spelling as (n, 3): a Julian date, days more, and seconds of clock.

    `count` and `day_first` are as in `parse_date`. Dates such as 11/12/2013 are also read if other
    cells show which number is the day. The scales that the cells name are returned too. Pass the
    result to `two_part` once the scale is known. An ISO date is Gregorian unless `mixed`; the
    others are in the calendar of `julian_date`.
    """
    distinct = {text: row for row, text in enumerate(dict.fromkeys(cells))}
    day_first = is_day_first(distinct) if day_first is None else day_first
    read = [parse_date(text, count, day_first) for text in distinct]
    fields = np.array([date[:7] for date in read], float).reshape(-1, 7)
    year, month, day, historic, whole, part, seconds = fields.T
    midnight, fraction = julian_date(year, month, day, mixed=mixed | (historic == 1))
    counted = np.isnan(year)
    parts = np.where(counted, whole, midnight), np.where(counted, part, fraction + part), seconds
    rows = [distinct[text] for text in cells]
    return np.stack(parts, axis=-1)[rows], {date.scale for date in read if date.scale}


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

"""Calendar dates and Julian dates."""

from typing import Any

import erfa
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.timescales import offline

MJD_ZERO = 2400000.5
MONTHS = {
    name: number
    for number, name in enumerate(
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"], 1
    )
}
_REFORM = 2299161  # the day number of 1582 October 15, the first Gregorian day


def julian_date(year: Any, month: Any, day: Any, *, mixed: Any = True) -> tuple[Array, Array]:
    """Two-part Julian dates of days with fractions; NaN where there is no such month or day.

    The `mixed` calendar of JPL and the MPC is Julian before 1582 October 15. Year 0 is 1 BC.
    """
    year, month, day = (np.asarray(part, float) for part in (year, month, day))
    with np.errstate(invalid="ignore"):
        whole = np.floor(day)
        years, months = year + 4800 - (month < 3), (month - 3) % 12  # years that start in March
        julian = whole + (153 * months + 2) // 5 + 365 * years + years // 4 - 32083
        gregorian = julian - years // 100 + years // 400 + 38
        number = np.where(mixed & (gregorian < _REFORM), julian, gregorian)
        old_style = mixed & (year < 1582)
        leap = (year % 4 == 0) & (old_style | (year % 100 != 0) | (year % 400 == 0))
        length = np.where(month == 2, 28 + leap, 31 - np.isin(month, (4, 6, 9, 11)))
        first = np.where(mixed, 0, 1)  # astronomers also write the day before the first as day 0
        real = np.isin(month, np.arange(1, 13)) & (whole >= first) & (whole <= length)
        real &= year % 1 == 0
        return np.where(real, number - 0.5, np.nan), day - whole


def compact_dates(numbers: Array) -> Array:
    """Julian dates (..., 2) of numbers YYYYMMDD.ddd, whose sign is that of the year."""
    size = abs(numbers)
    with np.errstate(invalid="ignore"):
        date = np.sign(numbers) * (size // 10000), size // 100 % 100, np.round(size % 100, 8)
    return np.stack(julian_date(*date), axis=-1)


def calendar_date(midnight: Array) -> tuple[Array, Array, Array]:
    """The year, month and day, in the mixed calendar, that start at these Julian dates."""
    number = np.rint(midnight + 0.5).astype(np.int64)
    shift = np.where(number < _REFORM, 0, (4 * number + 274277) // 146097 * 3 // 4 - 38)
    quarters = 4 * (number + 1401 + shift) + 3
    fifths = quarters % 1461 // 4 * 5 + 2
    month = (fifths // 153 + 2) % 12 + 1
    return quarters // 1461 - 4716 + (month < 3), month, fifths % 153 // 5 + 1


def at_clock(midnight: Array, seconds: Array, scale: str) -> Array:
    """The fraction of a day that a clock's seconds make. A leap second lengthens a UTC day."""
    if scale != "utc":
        return seconds / DAY
    year, month, day, *_ = erfa.ufunc.jd2cal(np.nan_to_num(midnight, nan=erfa.DJ00), 0.0)
    noon = erfa.ufunc.dtf2d("UTC", year, month, day, 12, 0, 0.0)
    return seconds / DAY * np.where(noon[2] < 0, 1.0, 2 * noon[1])


def as_time(dates: Array, scale: str, format: str = "iso") -> Time:
    """Julian dates (..., 2) as a Time, which is masked where they are NaN."""
    missing = np.isnan(dates[..., 0] + dates[..., 1])
    known = np.where(missing[..., None], [erfa.DJ00, 0.0], dates) if missing.any() else dates
    time = Time(known[..., 0], known[..., 1], format="jd", scale=scale)
    if format in Time.FORMATS and np.all((time.jd1 > 0) & (time.jd1 < 1e8)):
        time.format = format
    if missing.any():
        time[missing] = np.ma.masked
    return time


def as_dates(time: Time) -> Array:
    """The inverse of `as_time`."""
    parts = [np.asarray(getattr(part, "unmasked", part)) for part in (time.jd1, time.jd2)]
    return np.where(np.asarray(time.mask)[..., None], np.nan, np.stack(parts, axis=-1))


def iso_texts(time: Time) -> Array:
    """ISO 8601 in the Time's own scale, to the nanosecond, without needless zeros.

    A masked time gives "", and one outside the years 1000 to 9999 gives "JD" and its number.
    """
    dates = as_dates(time).reshape(-1, 2)
    masked = np.isnan(dates[:, 0])
    jd1, jd2 = np.where(masked[:, None], [erfa.DJ00, 0.0], dates).T
    distinct, index = np.unique(jd1 + 1j * jd2, return_inverse=True)
    whole, part = distinct.real, distinct.imag
    inside = (whole > 2086303) & (whole < 5373484)
    with offline():
        days = np.where(inside, whole, erfa.DJ00)
        texts = Time(days, part, format="jd", scale=time.scale, precision=9).isot.tolist()
    cut = next(n for n in (6, 3, 0) if all(text.endswith("0" * n) for text in texts))
    texts = [text[: len(text) - cut] for text in texts]
    for i in np.flatnonzero(~inside):
        texts[i] = "JD " + Time(whole[i], part[i], format="jd", scale="tt").to_value("jd", "str")
    return np.where(masked, "", np.array(texts, str)[index.ravel()]).reshape(time.shape)

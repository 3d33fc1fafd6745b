"""Dates in pictures. Here a date is matplotlib's number of days, in the user's own time scale."""

from datetime import timezone, tzinfo
from typing import TYPE_CHECKING, Any

import erfa
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.solar_system.timescales import to_instant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SECOND = 1 / 86400
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STEPS_IN_MINUTES = (1 / 60, 1 / 12, 1 / 4, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880)
_DAYS_OF_THE_MONTH = ((1, 5, 10, 15, 20, 25), (1, 10, 20), (1, 15))
_STEPS_IN_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12000)


def _origin() -> float:
    """The Julian date of matplotlib's day zero, which a user can change."""
    from matplotlib import dates

    return erfa.DJM0 - dates.date2num(np.datetime64("1858-11-17"))


def days_of(time: Any) -> Array:
    """A Time as numbers, with NaN where it is masked."""
    if not isinstance(time, Time):
        raise OrbitError(f"the times must be an astropy Time; got {type(time).__name__}")
    jd1, jd2 = (np.asarray(getattr(part, "unmasked", part)) for part in (time.jd1, time.jd2))
    return np.where(time.mask, np.nan, (jd1 - _origin()) + jd2)


def time_of(days: Array, scale: str) -> Time:
    """The inverse of `days_of`."""
    return Time(_origin(), days, format="jd", scale=scale)


def span_of(start: Time, stop: Time | None) -> tuple[float, float]:
    """Two single times as numbers in the scale of `start`, the earlier one first."""
    ends: list[Any] = []
    for name, time in (("start", start), ("stop", start if stop is None else stop)):
        instant = to_instant(time, name)
        if instant.shape:
            raise OrbitError(f"{name} must be one time; got an array of shape {instant.shape}")
        ends.append(float(days_of(start)) + instant.seconds_since(to_instant(start, name)) * SECOND)
    if stop is not None and stop.scale == start.scale:
        ends[1] = float(days_of(stop))
    return float(min(ends)), float(max(ends))


def evenly_spaced(start: Time, stop: Time, count: int) -> Time:
    """Times from the earlier of these to the later, in the scale of `start`."""
    return time_of(np.linspace(*span_of(start, stop), count), start.scale)


def round_dates(first: float, last: float, most: int) -> Array:
    """As many round times between two dates as there can be, but no more than `most`."""
    from matplotlib import dates

    first, last = first - SECOND / 2, last + SECOND / 2
    for step in np.divide(_STEPS_IN_MINUTES, 1440):
        if (last - first) / step < most:
            return np.arange(np.ceil(first / step), np.floor(last / step) + 1) * step
    ends = _calendar(np.array([first, last])).astype("M8[M]")
    months = np.arange(ends[0], ends[1] + 1)
    starts = dates.date2num(months.astype("M8[D]"))
    choices = [np.add.outer(starts - 1, days).ravel() for days in _DAYS_OF_THE_MONTH]
    since_year_zero = months.astype(int) + 1970 * 12
    choices += [starts[since_year_zero % step == 0] for step in _STEPS_IN_MONTHS]
    inside = [days[(days >= first) & (days <= last)] for days in choices]
    return next((days for days in inside if len(days) <= most), inside[-1])


def iso(day: float) -> str:
    """A date to the second, without the parts at its end that are zero."""
    text = str(_calendar(np.array(day))).replace("T", " ")
    return text.removesuffix(":00").removesuffix(" 00:00")


def short_texts(days: Array) -> list[str]:
    """Labels such as "Oct 15" or "06:30", without what a title can say once for all."""
    parts = [(*iso(day).split(), "")[:2] for day in days]
    years = len({date.rsplit("-", 2)[0] for date, _ in parts}) > 1
    one_night = len(days) and np.ptp(days) < 1
    texts = []
    for date, clock in parts:
        year, month, day = date.rsplit("-", 2)
        words = [year if years else "", _MONTHS[int(month) - 1], str(int(day)), clock]
        texts.append(clock if clock and one_night else " ".join(filter(None, words)))
    return texts


def zone_for(scale: str, zone: tzinfo | str | None) -> tuple[tzinfo, str]:
    """The zone in which to label times, and its name."""
    if zone is None:
        return timezone.utc, scale.upper()
    if scale != "utc":
        raise OrbitError(f"a time zone needs times in UTC; these are in {scale.upper()}")
    if not isinstance(zone, tzinfo):
        from zoneinfo import ZoneInfo

        try:
            zone = ZoneInfo(zone)
        except (KeyError, ValueError, TypeError, OSError):
            raise OrbitError(f"{zone!r} is not a time zone such as 'Europe/Berlin'") from None
    return zone, str(zone)


def date_axis(ax: "Axes", first: float, last: float, zone: tzinfo = timezone.utc) -> None:
    """Let the horizontal axis show these dates, or a day about them if they are the same."""
    from matplotlib import dates

    if first < dates.date2num(np.datetime64("0002")) or last > dates.date2num(
        np.datetime64("9999")
    ):
        raise OrbitError("this picture takes dates in the years 2 to 9998")
    margin = 0.5 if first == last else 0.0
    ax.set_xlim(first - margin, last + margin)
    locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=13)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))


def _calendar(days: Array) -> Array:
    seconds = np.round((days + _origin() - erfa.DJM0) * 86400).astype("m8[s]")
    return np.datetime64("1858-11-17") + seconds

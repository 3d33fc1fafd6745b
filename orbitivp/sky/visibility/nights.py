"""The nights at a site. Each runs from one local mean noon to the next.

Times within a night are counted in seconds from its local mean midnight.
"""

import erfa
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.sky.observers import Observer
from orbitivp.sky.sites import geodetic
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.timescales import Instant, to_instant, to_time

HALF_DAY = DAY / 2
_MJD_ZERO = np.datetime64("1858-11-17")
_ROUNDING = 1e-8  # days; a start that is meant to be midnight counts as midnight
_CLOCK_TOLERANCE = 0.01  # s; a night that differs more from 24 hours has a leap second


class Nights:
    """Consecutive nights at one site, known by the MJDs of their evenings' local dates."""

    def __init__(self, observer: Observer, evenings: Array) -> None:
        self.observer, self.evenings = observer, evenings
        days = erfa.DJM0 + evenings + 1.0
        self.midnight = to_instant(Time(days, -_days_ahead(observer), format="jd", scale="utc"))

    @classmethod
    def between(cls, observer: Observer, start: Instant, stop: Instant) -> "Nights":
        """The nights whose midnights lie from `start` up to `stop`, or else the nearest night."""
        if start.shape or stop.shape:
            raise OrbitError("start and stop must each be one time; got an array")
        if stop.seconds_since(start) < 0:
            raise OrbitError("stop must not be earlier than start")
        first, last = (
            to_time(instant, "utc").mjd + _days_ahead(observer) - _ROUNDING
            for instant in (start, stop)
        )
        midnights = np.arange(np.ceil(first), np.ceil(last))
        return cls(observer, (midnights if midnights.size else np.rint([(first + last) / 2])) - 1)

    def __len__(self) -> int:
        return len(self.evenings)

    @property
    def dates(self) -> Array:
        """The local date of each evening, as text."""
        return (_MJD_ZERO + self.evenings.astype("m8[D]")).astype("U10")

    def instant(self, night: Array, seconds: Array | float) -> Instant:
        """The instants at so many seconds from the midnights of the nights with these indices."""
        return Instant(*(part[night] for part in self.midnight)).after(seconds)

    def times(self, night: Array, seconds: Array, scale: str) -> Time:
        """The same as a Time, which is masked where the seconds are NaN.

        A clock runs evenly through most nights, which spares a slow conversion for each row.
        """
        missing = np.isnan(seconds)
        seconds = np.where(missing, 0.0, seconds)
        first, last = (to_time(self.midnight.after(end), scale) for end in (-HALF_DAY, HALF_DAY))
        jd1, jd2 = first.jd1[night], first.jd2[night] + (seconds + HALF_DAY) / DAY
        lengths = ((last.jd1 - first.jd1) + (last.jd2 - first.jd2)) * DAY
        uneven = (abs(lengths - DAY) > _CLOCK_TOLERANCE)[night]
        if uneven.any():
            exact = to_time(self.instant(night[uneven], seconds[uneven]), scale)
            jd1[uneven], jd2[uneven] = exact.jd1, exact.jd2
        time = Time(jd1, jd2, format="jd", scale=scale)
        time.format = "iso"
        if missing.any():
            time[missing] = np.ma.masked
        return time


def _days_ahead(observer: Observer) -> float:
    """By how much the local mean time is ahead of UTC."""
    return float(geodetic(observer.site)[0]) / (2 * np.pi)

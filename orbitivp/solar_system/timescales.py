"""Time as the package keeps it: two-part Julian dates in TDB.

The common scales go straight through ERFA. astropy's own conversion would look for new leap
seconds on the network, and warn about every date beyond its table.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy.time import Time, TimeDelta

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.sampling import Sampled

J2000 = Time("J2000", scale="tt")
_SETTINGS_LOCK = threading.RLock()
_TDB_SERIES = Sampled(lambda days: erfa.ufunc.dtdb(erfa.DJ00, days, 0.0, 0.0, 0.0, 0.0), step=3)


class Instant(NamedTuple):
    """Julian dates in TDB, as whole days and a fraction; the two have one shape."""

    jd1: Array
    jd2: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.jd1)

    @property
    def jd(self) -> Array:
        """The sum of the parts, good to about 40 microseconds."""
        return self.jd1 + self.jd2

    def after(self, seconds: Array | float) -> "Instant":
        """The instant so many TDB seconds later."""
        days = np.rint(seconds / DAY)
        fraction = self.jd2 + (seconds - days * DAY) / DAY
        carry = np.rint(fraction)
        return Instant(self.jd1 + days + carry, fraction - carry)

    def seconds_since(self, other: "Instant") -> Array:
        """The TDB seconds from the other instant to this one."""
        return (self.jd1 - other.jd1) * DAY + (self.jd2 - other.jd2) * DAY


@contextmanager
def offline() -> Iterator[None]:
    """Keep astropy off the network and quiet about old tables, then restore its settings."""
    from astropy.utils import iers  # it brings astropy.table, which is slow to import

    with (
        _SETTINGS_LOCK,
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        warnings.simplefilter("ignore", iers.IERSWarning)
        warnings.filterwarnings("ignore", "Tried to get polar motions")
        yield


def to_instant(time: Any, what: str = "epoch") -> Instant:
    """A `~astropy.time.Time` in any scale, as TDB. `what` names it in errors."""
    if not isinstance(time, Time) or isinstance(time, TimeDelta):
        raise OrbitError(
            f"{what} must be an astropy Time, such as Time('2013-10-01', scale='utc'); "
            f"got {type(time).__name__}"
        )
    if time.masked and np.any(time.mask):
        raise OrbitError(f"{what} has masked entries")
    if time.scale == "local":
        raise OrbitError(f"{what} is in the scale 'local', which has no relation to TDB")
    if time.scale != "tdb" and (
        time.scale not in ("utc", "tai", "tt") or time.location is not None
    ):
        with offline():
            time = time.tdb
    jd1, jd2 = np.array(time.jd1, float), np.array(time.jd2, float)
    if not np.isfinite(jd1 + jd2).all():
        raise OrbitError(f"{what} is not finite")
    if time.scale == "utc":
        jd1, jd2 = _utc_to_tai(jd1, jd2)
    if time.scale in ("utc", "tai"):
        jd2 = jd2 + erfa.TTMTAI / DAY
    if time.scale != "tdb":
        jd2 = jd2 + tdb_minus_tt(jd1, jd2) / DAY
    return Instant(jd1, jd2)


def to_time(instant: Instant, scale: str = "tdb", format: str = "iso") -> Time:
    """An instant as a `~astropy.time.Time`. Where it is NaN, the Time is masked."""
    missing = ~np.isfinite(instant.jd)
    jd1, jd2 = np.where(missing, erfa.DJ00, instant.jd1), np.where(missing, 0.0, instant.jd2)
    if not np.all((jd1 > 0) & (jd1 < 1e8)):  # beyond the calendar, and so beyond UTC
        scale, format = "tdb", "jd"
    direct = scale if scale in ("utc", "tai", "tt") else "tdb"
    if direct != "tdb":
        jd2 = jd2 - tdb_minus_tt(jd1, jd2) / DAY
    if direct in ("utc", "tai"):
        jd2 = jd2 - erfa.TTMTAI / DAY
    if direct == "utc":
        jd1, jd2 = _checked(erfa.ufunc.taiutc(jd1, jd2))
    time = Time(jd1, jd2, format="jd", scale=direct)
    if scale != direct:
        with offline():
            time = getattr(time, scale).copy()
    time.format = format
    if missing.any():
        time[missing if missing.ndim else ()] = np.ma.masked
    return time


def shifted(start: Time, span: Any) -> Time:
    """astropy's ``start + span``, offline. Where the span is zero it is exactly the start."""
    with offline():
        time = start + span
        still = np.broadcast_to(span.to_value("s") == 0, time.shape)
    if not still.any():
        return time
    jd1, jd2 = (np.where(still, getattr(start, k), getattr(time, k)) for k in ("jd1", "jd2"))
    time = Time(jd1, jd2, format="jd", scale=start.scale, location=start.location)
    time.format, time.precision = start.format, start.precision
    return time


def stacked(times: Any, axis: int = 0) -> Any:
    """A list of Times as one, in the first one's scale and format. Anything else is left alone."""
    if not isinstance(times, list | tuple) or not any(isinstance(time, Time) for time in times):
        return times
    instants, first = [to_instant(time, "each time in a list") for time in times], times[0]
    alike = [
        time if time.scale == first.scale else to_time(instant, first.scale)
        for time, instant in zip(times, instants, strict=True)
    ]
    try:
        parts = np.broadcast_arrays(*(part for time in alike for part in (time.jd1, time.jd2)))
    except ValueError:
        raise OrbitError("the times in a list must have shapes that broadcast together") from None
    time = Time(*(np.stack(parts[k::2], axis) for k in (0, 1)), format="jd", scale=first.scale)
    time.format = first.format
    return time


def calendar(jd: float) -> str:
    """A Julian date as Gregorian text to the second, for messages."""
    year, month, day, clock, status = erfa.ufunc.d2dtf("TDB", 0, np.nan_to_num(jd, nan=-1e9), 0.0)
    if status < 0:
        return f"JD {jd:.13g}"
    return f"{year:04d}-{month:02d}-{day:02d} {clock['h']:02d}:{clock['m']:02d}:{clock['s']:02d}"


def tdb_minus_tt(jd1: Array, jd2: Array) -> Array:
    """TDB - TT at the geocentre, in seconds.

    ERFA's series has 800 terms, so it is summed for every third day and interpolated, which is
    good to 1 ns.
    """
    return _TDB_SERIES((jd1 - erfa.DJ00) + jd2)


def _utc_to_tai(jd1: Array, jd2: Array) -> tuple[Array, Array]:
    """ERFA's conversion. Many dates share each day's offset, unless it changes about then."""
    if jd1.size < 500 or np.ptp(day := np.floor((jd1 - 0.5) + jd2)) > jd1.size / 2:
        return _checked(erfa.ufunc.utctai(jd1, jd2))
    midnights = np.arange(day.min() - 1, day.max() + 3) + 0.5
    whole, part = _checked(erfa.ufunc.utctai(midnights, 0.0))
    offsets, index = (whole - midnights) + part, (day - day.min()).astype(np.intp)
    changing = (offsets[:-3] != offsets[3:])[index]
    tai1, tai2 = jd1.copy(), jd2 + offsets[1:][index]
    tai1[changing], tai2[changing] = _checked(erfa.ufunc.utctai(jd1[changing], jd2[changing]))
    return tai1, tai2


def _checked(result: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    if np.count_nonzero(result[2] < 0):
        raise OrbitError("a date is too remote to be expressed in UTC; use the scale 'tdb'")
    return result[0], result[1]

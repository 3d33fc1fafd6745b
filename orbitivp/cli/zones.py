"""Time zones, for the dates that are typed and the times that are shown."""

import re
from argparse import ArgumentTypeError, Namespace
from datetime import datetime, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING

from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.time import Time

_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)
_FIRST_JD, _LAST_JD = 2299239.5, 5373119.5  # 1583 to 9998: Gregorian, and within Python's years


def zone_named(text: str) -> tzinfo:
    """A zone from its IANA name in any letter case, or from an offset such as +02:00."""
    import difflib
    import zoneinfo

    name = text.strip()
    if name.lower() in ("utc", "ut", "z"):
        return timezone.utc
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    names = {known.lower(): known for known in zoneinfo.available_timezones()}
    wanted = name.lower().replace(" ", "_")
    if wanted in names:
        return zoneinfo.ZoneInfo(names[wanted])
    if not names:
        raise ArgumentTypeError("this system has no time zones; install tzdata, or give an offset")
    near = [known for known in sorted(names) if known.endswith(f"/{wanted}")]
    near = near or difflib.get_close_matches(wanted, names, 3, 0.75)
    advice = " or ".join(names[known] for known in near) or "a name such as Europe/Berlin"
    raise ArgumentTypeError(f"there is no time zone {text!r}; try {advice}, or an offset: +02:00")


def zone_of(args: Namespace) -> tzinfo | None:
    """The zone that --timezone names, if any."""
    zone = getattr(args, "timezone", None)
    if zone is not None and getattr(args, "scale", None) not in (None, "utc"):
        raise UsageError("a time zone counts from UTC; give either --timezone or --scale")
    return zone


def utc_offset(local: datetime, zone: tzinfo, flag: str) -> float:
    """The seconds by which a zone's clocks are ahead of UTC when they show this."""
    first, second = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    start_of_day = local.time() == datetime.min.time()  # some zones change their clocks then
    if first.utcoffset() != second.utcoffset() and not start_of_day:
        raise UsageError(
            f"{flag}: the clocks of {zone} change at {local:%Y-%m-%d %H:%M}, so that time occurs "
            f"twice or not at all. Give its offset, as in {first.isoformat(timespec='minutes')}"
        )
    return (local - first.astimezone(timezone.utc).replace(tzinfo=None)).total_seconds()


def clock_texts(time: "Time", zone: tzinfo) -> list[str]:
    """Times for reading, such as "2026-12-21 18:00 CET", with seconds if any of them has some."""
    readings = _readings(time, zone, 0)
    seconds = any(reading.second for reading in readings if isinstance(reading, datetime))
    form = "%Y-%m-%d %H:%M:%S %Z" if seconds else "%Y-%m-%d %H:%M %Z"
    return [f"{each:{form}}" if isinstance(each, datetime) else each or "--" for each in readings]


def iso_texts(time: "Time", zone: tzinfo) -> list[str]:
    """Times in ISO 8601 with their offsets, to the millisecond; empty where they are masked."""
    return [
        each.isoformat(timespec="milliseconds") if isinstance(each, datetime) else each
        for each in _readings(time, zone, 3)
    ]


def _readings(time: "Time", zone: tzinfo, digits: int) -> list[datetime | str]:
    """What the zone's clocks show. A time that has no such reading is its Julian date, as text."""
    import erfa
    import numpy as np

    from orbitivp.io.dates import as_dates, as_time
    from orbitivp.solar_system.timescales import to_instant, to_time

    dates = np.nan_to_num(as_dates(time).reshape(-1, 2), nan=np.inf)
    distinct, index = np.unique(dates, axis=0, return_inverse=True)
    jd = distinct.sum(axis=1)
    dated = (jd > _FIRST_JD) & (jd < _LAST_JD)
    readings: list[datetime | str] = [
        f"JD {day:.13g} {time.scale.upper()}" if np.isfinite(day) else "" for day in jd.tolist()
    ]
    if dated.any():
        utc = as_time(distinct[dated], time.scale)
        utc = utc if utc.scale == "utc" else to_time(to_instant(utc), "utc")
        *days, clocks, _ = erfa.ufunc.d2dtf("UTC", digits, utc.jd1, utc.jd2)
        for row, year, month, day, clock in zip(
            np.flatnonzero(dated), *days, clocks.tolist(), strict=True
        ):
            hour, minute, second, fraction = clock
            start = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
            later = timedelta(seconds=second + fraction / 10**digits)  # it may be a leap second
            readings[row] = (start + later).astimezone(zone)
    return [readings[row] for row in index.ravel().tolist()]

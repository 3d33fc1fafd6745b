"""Dates, spans and grids of time, as they are typed."""

import datetime as dt
import re
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orbitivp.cli import zones
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import NUMBER, quantity
from orbitivp.orbit.value import raw

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.units import Quantity

    from orbitivp.facade import Orbit

SCALES = ("utc", "tai", "tt", "tdb")
_FORMS = (
    "2013-11-28, 2013-11-28T18:45:00, 2013-11-28T19:45+01:00, '2013-11-28 18:45 TDB', "
    "JD2456625.28, MJD56624.78, now, today or 'tomorrow 21:00'"
)
_DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}
_NAMED_DAY = re.compile(rf"\s*({'|'.join(_DAYS_FROM_TODAY)})(?![a-su-z])", re.IGNORECASE)
_NOW = re.compile(rf"\s*now\s*({'|'.join(SCALES)})?\s*", re.IGNORECASE)
_SPAN = re.compile(rf"\s*{NUMBER}\s*[A-Za-z]+\s*")
_SEQUEL = re.compile(
    rf"[-+]?\d\d?:.*|(?!(?:now|m?jd|{'|'.join(_DAYS_FROM_TODAY)})$)[a-z]+", re.IGNORECASE
)
_DEFAULT_STEPS = 20
_BYTES_A_TIME = 1200  # for one body's row of an ephemeris, from its state to the file


def add_arguments(parser: ArgumentParser, *, at: bool = True, step: bool = True) -> None:
    """Add --start and --stop, and --at and --step unless they are declined."""
    group = parser.add_argument_group(
        "times",
        f"A TIME is a date ({_FORMS}), or a span from the orbit's epoch such as 30d or -2yr.",
    )
    if at:
        group.add_argument("--at", nargs="+", action="extend", metavar="TIME", help="these times")
    group.add_argument("--start", metavar="TIME", help="the first time (default: the epoch)")
    group.add_argument("--stop", metavar="TIME", help="the last time; a span counts from --start")
    if step:
        group.add_argument(
            "--step",
            metavar="SPAN",
            help=f"such as 10min, 1h or 5d (default: {_DEFAULT_STEPS} equal steps)",
        )
    add_scale(parser, group)


def add_scale(parser: ArgumentParser, group: Any = None) -> None:
    """Add --scale and --timezone, unless the parser has them."""
    if "--scale" not in parser._option_string_actions:
        (group or parser).add_argument(
            "--scale",
            type=str.lower,
            choices=SCALES,
            help="the time scale of the dates you type (default: utc) and of the results",
        )
    add_timezone(parser, group)


def add_timezone(parser: ArgumentParser, group: Any = None) -> None:
    """Add --timezone, unless the parser has it."""
    if "--timezone" not in parser._option_string_actions:
        (group or parser).add_argument(
            "--timezone",
            type=zones.zone_named,
            metavar="ZONE",
            help="type and read local times, in a zone such as Europe/Berlin or +02:00",
        )


def given(args: Namespace) -> bool:
    """Whether the user asked for any time."""
    return any(getattr(args, name, None) for name in ("at", "start", "stop", "step"))


def read(args: Namespace, orbit: "Orbit", *, own_epochs: bool = False) -> "Time | Quantity":
    """The times asked for, in one dimension.

    With `own_epochs`, spans come back as a Quantity, which `Orbit.propagate` counts from each
    body's epoch. Without it, spans from epochs that differ are refused.
    """
    import astropy.units as u

    from orbitivp.solar_system.timescales import stacked

    if args.at and (args.start or args.stop or args.step):
        raise UsageError("give either --at, or --start, --stop and --step")
    if not (args.at or args.stop or (args.start and not args.step)):
        raise UsageError("say when: give --at, or --stop with --start and --step if you like")
    flag, texts = ("--at", _rejoined(args.at)) if args.at else ("--start", [args.start or "0d"])
    asked = [*texts, args.stop] if args.stop else texts
    if own_epochs and all(map(is_span, asked)) and (_epochs_differ(orbit) or not args.scale):
        spans = u.Quantity([quantity(text, "d", flag) for text in texts])
        if not args.stop:
            return spans
        return spans + _steps(quantity(args.stop, "d", "--stop").to_value(u.s), args.step) * u.s
    if not args.stop:
        return stacked([moment(text, args, orbit, flag) for text in texts])
    start, stop = interval(args, orbit)
    if not _follows_clock(texts[0], start):
        return _after(start, _steps(_seconds_between(start, stop), args.step))
    first, last = (_relabelled(time, "tai") for time in (start, stop))
    return _on_the_clock(start, _steps((last - first).sec, args.step))


def interval(args: Namespace, orbit: "Orbit") -> "tuple[Time, Time]":
    """--start, which is by default the epoch, and --stop, in one scale."""
    if not args.stop:
        raise UsageError("say until when: give --stop, as a date or a span such as 10yr")
    start = moment(args.start or "0d", args, orbit, "--start")
    if (args.start or "").lower() == "now":  # from the last whole minute, for a tidy grid
        start = date(start.iso[:16], start.scale, "--start")
    if not is_span(args.stop):
        stop = typed(args, args.stop, "--stop")
        scale = args.scale or (start if args.start else stop).scale
        return in_scale(start, scale), in_scale(stop, scale)
    later = _on_the_clock if _follows_clock(args.start or "0d", start) else _after
    return start, later(start, quantity(args.stop, "d", "--stop").to_value("s"))


def moment(text: str, args: Namespace, orbit: "Orbit", flag: str) -> "Time":
    """A date, or the time at a span from the orbit's epoch."""
    if not is_span(text):
        return typed(args, text, flag)
    if _epochs_differ(orbit):
        raise UsageError(f"the orbits have different epochs, so give {flag} as a date")
    epoch = in_scale(orbit.ravel()[0].epoch, args.scale)
    return _after(epoch, quantity(text, "d", flag).to_value("s"))


def typed(args: Namespace, text: str, flag: str) -> "Time":
    """A date that was typed, read by --scale or --timezone."""
    scale = getattr(args, "scale", None)
    return in_scale(date(text, scale, flag, zones.zone_of(args)), scale)


def date(text: str, scale: str | None, flag: str, zone: dt.tzinfo | None = None) -> "Time":
    """A date in the scale or offset that follows it, or else `zone` or `scale`, or else UTC.

    The calendar is Gregorian throughout, as astropy's is. A Julian date ignores the zone.
    """
    import numpy as np
    from astropy.time import Time

    from orbitivp.io.cells import two_part
    from orbitivp.io.date_parser import parse_date
    from orbitivp.io.dates import as_time, julian_date
    from orbitivp.solar_system.timescales import offline

    if now := _NOW.fullmatch(text):
        with offline():
            return in_scale(Time(Time.now(), format="iso"), (now[1] or scale or "utc").lower())
    written = parse_date(_with_day(text, zone))
    scale = written.scale or scale or "utc"
    if np.isfinite(written.jd1):
        return as_time(np.array([written.jd1, written.jd2]), scale)
    midnight, fraction = julian_date(*written[:3], mixed=False)
    if np.isnan(midnight):
        raise UsageError(f"{flag}: {text!r} is not a date such as {_FORMS}")
    seconds = written.seconds + float(fraction) * 86400
    if zone is not None and not written.scale:
        if not 1 < written.year < 9999:
            raise UsageError(f"{flag}: {text!r} is too remote for a time zone")
        local = dt.datetime(*map(int, written[:3])) + dt.timedelta(seconds=seconds)  # type: ignore[arg-type]
        seconds -= zones.utc_offset(local, zone, flag)
    time = as_time(two_part(np.array([midnight, 0.0, seconds]), scale), scale)
    with offline():
        if re.search(r":\d\d?:60", text) and time.ymdhms.second < 60:
            raise UsageError(f"{flag}: {text!r} is not a date, as there was no leap second then")
    return time


def calendar_day(text: str, zone: dt.tzinfo | None, flag: str) -> dt.date:
    """The day that a text names. Today and tonight are by the zone's clocks, or else by UTC."""
    from orbitivp.solar_system.timescales import offline

    word = text.strip().lower()
    time = date(_with_day("today" if word in ("now", "tonight") else text, zone), "utc", flag)
    with offline():
        year, month, day, *_ = time.ymdhms.tolist()
    if not dt.MINYEAR <= year <= dt.MAXYEAR:
        raise UsageError(f"{flag}: {text!r} is beyond the calendar")
    return dt.date(year, month, day)


def _with_day(text: str, zone: dt.tzinfo | None) -> str:
    """The text with a date in place of today, tomorrow or yesterday."""
    found = _NAMED_DAY.match(text)
    if not found:
        return text
    today = dt.datetime.now(zone or dt.timezone.utc).date()
    return f"{today + dt.timedelta(_DAYS_FROM_TODAY[found[1].lower()])}{text[found.end() :]}"


def is_span(text: str) -> bool:
    """Whether a TIME is a number with a unit, as opposed to a date."""
    return bool(_SPAN.fullmatch(text)) and not text.strip().lower().endswith(SCALES)


def in_scale(time: "Time", scale: str | None) -> "Time":
    """The same instant in a scale, if one is named."""
    from orbitivp.solar_system.timescales import offline, to_instant, to_time

    if scale is None or scale == time.scale:
        return time
    if not time.masked:
        return to_time(to_instant(time), scale)
    with offline():
        return getattr(time, scale)


def _rejoined(words: list[str]) -> list[str]:
    """Times whose clock, scale or unit the shell split off, for want of quotes."""
    texts: list[str] = []
    for word in words:
        if texts and _SEQUEL.fullmatch(word):
            texts[-1] += f" {word}"
        else:
            texts.append(word)
    return texts


def _epochs_differ(orbit: "Orbit") -> bool:
    jd = raw(orbit).instant.jd
    return bool(jd.size and jd.max() > jd.min())


def _steps(seconds: float, step: str | None) -> Any:
    """Seconds from zero towards the end, which is included if a step lands on it."""
    import numpy as np

    from orbitivp.orbit.sizes import require_memory

    if step is None:
        return np.linspace(0, seconds, _DEFAULT_STEPS + 1 if seconds else 1)
    size = abs(quantity(step, "d", "--step").to_value("s"))
    if not size:
        raise UsageError("--step must not be zero")
    count = np.floor(abs(seconds) / size * (1 + 1e-12) + 1e-6) + 1
    advice = "Take a longer --step, or a shorter span at a time"
    require_memory(_BYTES_A_TIME * count, f"{count:,.0f} times", advice)
    return np.arange(count) * np.copysign(size, seconds)


def _seconds_between(start: "Time", stop: "Time") -> float:
    """The span that `_after` needs to get from one time to the other."""
    from orbitivp.solar_system.timescales import offline

    with offline():
        return float((stop - start).sec)


def _after(time: "Time", seconds: Any) -> "Time":
    """So much later, as astropy and `Orbit.propagate` count it."""
    import astropy.units as u
    import erfa
    from astropy.time import Time

    from orbitivp.solar_system.timescales import offline

    with offline():
        try:
            return Time(time + seconds * u.s, format="iso")
        except erfa.ErfaError:
            raise UsageError("a time lies beyond the calendar; give --scale tdb") from None


def _follows_clock(text: str, start: "Time") -> bool:
    """Steps from a date do, unless it is in a leap second, which most minutes lack."""
    return not is_span(text) and start.ymdhms.second < 60


def _on_the_clock(time: "Time", seconds: Any) -> "Time":
    """So much later by the time's own clock: hours stay whole across a leap second."""
    import astropy.units as u

    return _relabelled(_relabelled(time, "tai") + seconds * u.s, time.scale)


def _relabelled(time: "Time", scale: str) -> "Time":
    """The same reading of the calendar and the clock, in another scale."""
    import erfa
    from astropy.time import Time

    jd1, jd2 = time.jd1, time.jd2
    if "utc" in (time.scale, scale):  # whose days are not all of one length
        *day, clock, status = erfa.ufunc.d2dtf(time.scale.upper(), 9, jd1, jd2)
        if (status < 0).any():
            raise UsageError("a time lies beyond the calendar; give --scale tdb")
        second = clock["s"] + clock["f"] * 1e-9
        jd1, jd2, _ = erfa.ufunc.dtf2d(scale.upper(), *day, clock["h"], clock["m"], second)
    return Time(Time(jd1, jd2, format="jd", scale=scale), format="iso")

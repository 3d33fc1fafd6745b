"""List the bodies that are observable from a site on one night, brightest first.

A body is observable while it is above --altitude and the twilight has ended. Its position and
magnitude are for the best time, when it is highest in a dark sky. For example: --catalogue comets
--site 48.1N,11.6E --brighter 12 --altitude 20deg --timezone Europe/Berlin.
"""

import datetime as dt
import math
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, observing, output, source, times
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit
    from orbitivp.sky.observers import Observer
    from orbitivp.sky.visibility.nights import Nights

_CHUNK = 50_000  # bodies
_MJD_ZERO = dt.date(1858, 11, 17)
_SECONDS_PER_DEGREE = 240  # of longitude, in local mean time


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = parser.add_argument_group("the night")
    add = group.add_argument
    add("--site", help=f"{observing.SITE_HELP} (default: the saved site)")
    observing.add_save_site(group)
    add("--date", metavar="DATE", help="the local date of the evening (default: tonight)")
    times.add_timezone(parser, group)
    add = parser.add_argument_group("limits").add_argument
    add("--brighter", type=float, metavar="MAG", help="only bodies brighter than this magnitude")
    add("--altitude", default="0deg", metavar="ANGLE", help="the lowest altitude (default: 0deg)")
    observing.add_twilight(add, "nautical", "when it is dark enough")
    add("--refraction", action="store_true", help="the bodies' altitudes include refraction")
    methods.add_arguments(parser)
    parser.add_argument_group("columns").add_argument(
        "--columns",
        type=methods.words,
        metavar="NAME,...",
        help="show only these, or 'all'. Any column of ephem can be named too, for the best time",
    )
    output.add_arguments(parser)


def run(args: Namespace) -> None:
    import astropy.units as u

    from orbitivp.cli import night_report
    from orbitivp.sky.visibility.almanac import almanac
    from orbitivp.sky.visibility.table import site_on_the_ground
    from orbitivp.solar_system.timescales import to_time

    method, text = methods.read(args), output.check(args) == "text"
    site = observing.observer(args, None) or observing.saved_site()
    if site is None:
        raise UsageError(
            "say where you are, as in --site 568 or --site 48.1N,11.6E; add --save-site to keep it"
        )
    observer = site_on_the_ground(site)
    altitude = observing.altitude(args.altitude, "--altitude") * u.deg
    sun_altitude = observing.twilight(args.twilight) * u.deg
    if args.brighter is not None and math.isnan(args.brighter):
        raise UsageError("--brighter takes a magnitude, such as 12")
    night = _night(args, observer)
    midnight = to_time(night.midnight, "utc")[0]
    circumstances = almanac(night, method)
    observing.save_site(args)

    orbits = source.read(args).ravel()
    if args.brighter is not None and not orbits.magnitudes.keys() & {"H", "M1", "M2"}:
        raise UsageError("--brighter needs magnitudes, and these orbits have none")
    options = {"altitude": altitude, "sun_altitude": sun_altitude, "method": method}
    options |= {"start": midnight, "stop": midnight, "refraction": args.refraction}
    table = _brightest_first(orbits, partial(_observable, observer=observer, **options), args)
    shown = _add_columns(table, orbits, args, observer, method)
    table.meta |= {"night": str(night.dates[0]), **night_report.as_meta(circumstances, night)}
    if not text:
        output.write(table[shown] if shown else table, args)
        return
    zone = args.timezone or dt.timezone.utc
    heading = night_report.heading(circumstances, night, zone)
    limits = night_report.limits(table, orbits.size, args.brighter)
    table = night_report.readable(observing.readable(table, method), zone, shown)
    table.meta["title"] = "\n".join([*heading, "", limits])
    output.write(table, args)


def _night(args: Namespace, observer: "Observer") -> "Nights":
    """The night of --date. Without one, it is the coming night, or this one until sunrise."""
    import numpy as np
    from astropy.time import Time

    from orbitivp import NBody, Sun
    from orbitivp.sky.sites import geodetic
    from orbitivp.sky.visibility.almanac import SUNSET, passage
    from orbitivp.sky.visibility.nights import Nights
    from orbitivp.solar_system.timescales import to_instant

    if (args.date or "tonight").strip().lower() in ("tonight", "now"):
        now = to_instant(Time.now())
        night = Nights.between(observer, now, now)
        seconds = now.seconds_since(night.midnight)
        over = seconds > passage(night, Sun, SUNSET, NBody()).rise
        return Nights(observer, night.evenings + (over & (seconds > 0)))
    ahead = round(math.degrees(geodetic(observer.site)[0]) * _SECONDS_PER_DEGREE)
    day = times.calendar_day(args.date, dt.timezone(dt.timedelta(seconds=ahead)), "--date")
    return Nights(observer, np.array([(day - _MJD_ZERO).days], float))


def _observable(orbits: "Orbit", **options: Any) -> "QTable":
    table = orbits.visibility(**options)
    del table["night"], table["never_up"], table["dusk"], table["dawn"]  # alike in every row
    return table[table["observable"].value > 0]


def _brightest_first(orbits: "Orbit", rows: Any, args: Namespace) -> "QTable":
    """The observable bodies within the limit of magnitude. Those that have none come last."""
    import numpy as np
    from astropy.table import vstack

    from orbitivp.cli.workers import tables
    from orbitivp.errors import issue_merged, warn

    parts, notices, unknown = [], [], []
    for _, table, told in tables(orbits, rows, range(0, orbits.size or 1, _CHUNK), _CHUNK, None):
        notices += told
        if args.brighter is not None:
            unknown += table["index"][np.isnan(table["mag"].value)].tolist()
            table = table[table["mag"].value <= args.brighter]
        parts.append(table)
    issue_merged(notices)
    if unknown:
        warn(
            "no-magnitude",
            f"{len(unknown):,} of the observable bodies have no magnitude and are left out; "
            "without --brighter they are listed last",
            unknown,
        )
    table = vstack([part for part in parts if len(part)] or parts[:1])
    key = table["mag"].value if "mag" in table.colnames else -table["observable"].value
    return table[np.argsort(key, kind="stable")]


def _add_columns(
    table: "QTable", orbits: "Orbit", args: Namespace, observer: "Observer", method: Any
) -> list[str] | None:
    """Add the columns of an ephemeris that --columns names, and give all that it names."""
    from orbitivp.errors import OrbitError, held_warnings
    from orbitivp.sky.columns import COLUMNS

    if not args.columns:
        return None
    names = [
        name for word in args.columns for name in (table.colnames if word == "all" else [word])
    ]
    extra = [name for name in names if name not in table.colnames]
    for name in extra:
        if name not in COLUMNS:
            known = dict.fromkeys([*table.colnames, *COLUMNS])
            raise OrbitError(f"{name!r} is not among the columns: {', '.join(known)}")
    if extra:
        with held_warnings():  # they came with the table
            more = orbits[table["index"].data].ephemeris(
                table["best_time"], observer, method, columns=extra, refraction=args.refraction
            )
        table.add_columns(list(more.columns.values()), names=more.colnames)
    return list(dict.fromkeys(names))

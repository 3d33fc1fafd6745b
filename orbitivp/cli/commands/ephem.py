"""List where bodies appear in an observer's sky.

ra and dec are astrometric, in the ICRF. A terminal shows a few columns, and --columns all shows
the rest. For the coming night: --site 568 --start now --stop 1d --step 1h --skip-daylight.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import figures, methods, observing, output, source, streaming, times, zones
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_POSITION = ("name", "time", "ra", "dec")
_FROM_THE_GROUND = (*_POSITION, "mag", "delta", "alt", "az", "sun_alt", "ellipse_major")
_FROM_SPACE = (*_POSITION, "mag", "delta", "r", "elongation", "ellipse_major")
_MOST_DRAWN = 1000  # bodies


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = observing.add_observer(parser)
    observing.add_save_site(group)
    group.add_argument(
        "--refraction",
        action="store_true",
        help="include refraction in alt, moon_alt, hour_angle, ra_app and dec_app",
    )
    times.add_arguments(parser)
    add = parser.add_argument_group("rows to leave out").add_argument
    add("--altitude", metavar="ANGLE", help="keep only rows at or above this altitude, as in 20deg")
    observing.add_twilight(add, None, "keep only rows in the dark")
    add(
        "--skip-daylight",
        action="store_true",
        help="keep only rows between sunset and sunrise, as --twilight sunset does",
    )
    methods.add_arguments(parser)
    observing.add_columns(parser)
    add = parser.add_argument_group(
        "pictures", "A FILE ends in .png, .pdf or .svg. The command 'plot' draws finder charts."
    ).add_argument
    add("--plot", metavar="FILE", help="draw the track on the sky")
    add("--plot-altitude", metavar="FILE", help="draw the altitude, with the twilight and the Moon")
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.sky.columns import chosen_columns
    from orbitivp.sky.observers import as_observer

    method, observer = methods.read(args), observing.observer(args)
    on_the_ground, text = as_observer(observer).has_horizon, output.check(args) == "text"
    for flag in ("plot_altitude", "altitude", "twilight", "skip_daylight", "refraction"):
        if getattr(args, flag) and not on_the_ground:
            raise UsageError(f"--{flag.replace('_', '-')} needs a --site on the ground")
    limits = _limits(args)
    pictures = list(filter(None, (args.plot, args.plot_altitude)))
    for path in pictures:
        figures.check(path, args.overwrite)
    observing.save_site(args)
    orbit = source.read(args)
    if pictures and orbit.size > _MOST_DRAWN:
        raise UsageError(f"a picture takes up to {_MOST_DRAWN} bodies; choose some with --object")

    when = times.read(args, orbit)
    names = chosen_columns(observing.columns(args), orbit, as_observer(observer))
    if text and not args.columns:
        few = _FROM_THE_GROUND if on_the_ground else _FROM_SPACE
        names = [name for name in few if name in names]
    options = {"observer": observer, "method": method, "refraction": args.refraction}
    rows = partial(_rows, when=when, columns=names, limits=limits, text=text, **options)
    streaming.run(args, orbit, rows, rows_each=len(when))
    if pictures:
        _draw(args, orbit, when, observer, method)


def _limits(args: Namespace) -> dict[str, float]:
    """The least ``alt`` and the greatest ``sun_alt`` to keep in degrees, where there is one."""
    limits = {}
    if args.altitude:
        limits["alt"] = observing.altitude(args.altitude, "--altitude")
    if args.twilight or args.skip_daylight:
        limits["sun_alt"] = observing.twilight(args.twilight or "sunset")
    return limits


def _rows(
    orbits: "Orbit",
    when: Any,
    method: Any,
    columns: list[str],
    limits: dict[str, float],
    text: bool,
    **options: Any,
) -> "QTable":
    table = orbits[:, None].ephemeris(when, method=method, columns=[*columns, *limits], **options)
    if "alt" in limits:
        table = table[~(table["alt"].value < limits["alt"])]  # a lost body keeps its rows
        table.meta["altitude_deg"] = limits["alt"]
    if "sun_alt" in limits:
        table = table[table["sun_alt"].value <= limits["sun_alt"]]
        table.meta["sun_altitude_deg"] = limits["sun_alt"]
    table.keep_columns(columns)
    return observing.readable(table, method) if text else table


def _draw(args: Namespace, orbit: "Orbit", when: Any, observer: Any, method: Any) -> None:
    from orbitivp.errors import held_warnings
    from orbitivp.plotting.sky import plot_track

    with held_warnings():  # they came with the table
        if args.plot:
            columns = [*_POSITION, "index"]
            table = orbit.ravel()[:, None].ephemeris(when, observer, method, columns=columns)
            figures.save(plot_track(table, figures.axes()), args.plot, args.overwrite)
        if args.plot_altitude:
            span, zone = (when.min(), when.max()), zones.zone_of(args)
            ax = figures.altitude(orbit, *span, observer, method, zone, args.refraction)
            figures.save(ax, args.plot_altitude, args.overwrite)

"""List where bodies appear in an observer's sky.

ra and dec are astrometric, in the ICRF. A terminal shows a few columns, and --columns all shows
the rest. For tonight: --site 568 --start now --stop 1d --step 1h.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import figures, methods, observing, output, source, streaming, times
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_PLACE = ("name", "time", "ra", "dec")
_FROM_THE_GROUND = (*_PLACE, "mag", "delta", "alt", "az", "sun_alt", "ellipse_major")
_FROM_SPACE = (*_PLACE, "mag", "delta", "r", "elongation", "ellipse_major")
_MOST_DRAWN = 1000  # bodies


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    observing.add_observer(parser)
    times.add_arguments(parser)
    methods.add_arguments(parser)
    observing.add_columns(parser)
    add = parser.add_argument_group("pictures", "A FILE ends in .png, .pdf or .svg.").add_argument
    add("--plot", metavar="FILE", help="draw the track on the sky")
    add("--plot-altitude", metavar="FILE", help="draw the altitude, with twilight and night")
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.sky.columns import chosen_columns
    from orbitivp.sky.observers import as_observer

    method, observer = methods.read(args), observing.observer(args)
    on_the_ground, text = as_observer(observer).has_horizon, output.check(args) == "text"
    if args.plot_altitude and not on_the_ground:
        raise UsageError("--plot-altitude needs a --site on the ground")
    pictures = list(filter(None, (args.plot, args.plot_altitude)))
    for path in pictures:
        figures.check(path, args.overwrite)
    orbit = source.read(args)
    if pictures and orbit.size > _MOST_DRAWN:
        raise UsageError(f"a picture takes up to {_MOST_DRAWN} bodies; choose some with --object")

    when = times.read(args, orbit)
    names = chosen_columns(observing.columns(args), orbit, as_observer(observer))
    if text and not args.columns:
        few = _FROM_THE_GROUND if on_the_ground else _FROM_SPACE
        names = [name for name in few if name in names]
    rows = partial(_rows, when=when, observer=observer, method=method, columns=names, text=text)
    streaming.run(args, orbit, rows, rows_each=len(when))
    if pictures:
        _draw(args, orbit, when, observer, method)


def _rows(
    orbits: "Orbit", when: Any, observer: Any, method: Any, columns: list[str], text: bool
) -> "QTable":
    table = orbits[:, None].ephemeris(when, observer, method, columns=columns)
    return observing.readable(table, method) if text else table


def _draw(args: Namespace, orbit: "Orbit", when: Any, observer: Any, method: Any) -> None:
    from orbitivp.errors import held_warnings
    from orbitivp.plotting.sky import plot_altitude, plot_track

    columns = [*_PLACE, "index", *["alt", "sun_alt"] * bool(args.plot_altitude)]
    with held_warnings():  # they came with the table
        table = _rows(orbit.ravel(), when, observer, method, columns, text=False)
    for path, plot in ((args.plot, plot_track), (args.plot_altitude, plot_altitude)):
        if path:
            figures.save(plot(table, figures.axes()), path, args.overwrite)

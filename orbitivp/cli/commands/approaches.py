"""List the least distances from the planets, the Moon and Pluto between two times."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, source, streaming, times
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_BRIEF = ("name", "body", "time", "time_error", "distance", "distance_error", "speed", "impact")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    times.add_arguments(parser, at=False, step=False)
    add = parser.add_argument_group("approaches").add_argument
    add("--bodies", type=methods.words, metavar="BODY,...", help="only these, such as earth,moon")
    add("--within", default="0.05au", metavar="DISTANCE", help="how near (default: 0.05au)")
    methods.add_arguments(parser, choices=("nbody", "kepler"))
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    orbit, within = source.read(args), quantity(args.within, "au", "--within")
    start, stop = times.interval(args, orbit)
    rows = partial(_rows, start, stop, args.bodies, within, methods.read(args))
    streaming.run(args, orbit, rows, brief=_BRIEF)


def _rows(
    start: Any, stop: Any, bodies: Any, within: Any, method: Any, orbits: "Orbit"
) -> "QTable":
    """Distances come in the unit that --within was given in."""
    table = orbits.close_approaches(start, stop, bodies, within, method)
    for name in {"distance", "distance_error"} & set(table.colnames):
        table[name] = table[name].to(within.unit)
    return table

"""List the least distances from the planets, the Moon and Pluto between two times.

With --perihelia, list the least distances from the Sun.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, searches, source, streaming, times
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_BRIEF = ("name", "body", "time", "time_error", "distance", "distance_error", "speed", "impact")
_B_PLANE = ("v_inf", "b_t", "b_r", "b_xi", "b_zeta", "b_major", "b_minor", "b_angle")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    times.add_arguments(parser, at=False, step=False)
    add = parser.add_argument_group("approaches").add_argument
    add("--bodies", type=methods.words, metavar="BODY,...", help="only these, such as earth,moon")
    add(
        "--within",
        metavar="DISTANCE",
        help="how near (default: 1au for the four giant planets, and 0.05au for the rest)",
    )
    add("--b-plane", action="store_true", help="show the B-plane's columns on a terminal too")
    add("--perihelia", action="store_true", help="list the perihelion passages instead")
    methods.add_arguments(parser, choices=("nbody", "kepler"))
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    if args.perihelia and (args.bodies or args.within or args.b_plane):
        raise UsageError("--perihelia does not go with --bodies, --within or --b-plane")
    orbit = source.read(args)
    within = None if args.within is None else quantity(args.within, "au", "--within")
    start, stop = times.interval(args, orbit)
    search = type(orbit).periapsis_passages
    if not args.perihelia:
        search = partial(_approaches, bodies=args.bodies, within=within)
    rows = partial(search, start=start, stop=stop, method=methods.read(args))
    searches.run(args, orbit, rows, _BRIEF + _B_PLANE if args.b_plane else _BRIEF)


def _approaches(orbits: "Orbit", within: Any, **arguments: Any) -> "QTable":
    """Distances come in the unit that --within was given in."""
    table = orbits.close_approaches(within=within, **arguments)
    if within is not None:
        for name in {"distance", "distance_error"} & set(table.colnames):
            table[name] = table[name].to(within.unit)
    return table

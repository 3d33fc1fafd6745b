"""Check whether detections are of known bodies.

For each detection it lists the nearest bodies of a catalogue, with the offsets in position and in
motion, observed minus computed. For example: MPCORB.DAT --detections tonight.psv.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from orbitivp.cli import methods, observing, output, source, times
from orbitivp.cli.messages import UsageError, tell
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from astropy.table import QTable

_BRIEF = (
    *("detection", "tracklet", "time", "name", "index", "separation", "ra_offset", "dec_offset"),
    *("rate_offset", "mag", "ellipse_major"),
)


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = parser.add_argument_group("the detections")
    add = group.add_argument
    add(
        "--detections",
        required=True,
        metavar="FILE",
        help="a file of astrometry, or a table with time, ra and dec",
    )
    times.add_scale(parser, group)
    add("--radius", default="5arcmin", metavar="ANGLE", help="how far to look (default: 5arcmin)")
    add("--nearest", type=int, default=3, metavar="N", help="the most bodies for each (default: 3)")
    add("--brighter", type=float, metavar="MAG", help="leave out bodies that are fainter than this")
    observing.add_observer(parser, "the detection's own, or the saved site, or the geocentre")
    methods.add_arguments(parser)
    observing.add_columns(parser)
    output.add_arguments(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="work on this dask cluster")


def run(args: Namespace) -> None:
    from orbitivp.cli.workers import cluster
    from orbitivp.io.exposures.reading import read_detections
    from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
    from orbitivp.sky.fields.matching import identify

    radius = quantity(args.radius, "deg", "--radius").to_value("rad")
    if not (radius > 0 and args.nearest > 0):
        raise UsageError("--radius and --nearest must be positive")
    method, observer, format = methods.read(args), observing.observer(args), output.check(args)
    detections = read_detections(args.detections, radius, scale=args.scale, strict=args.strict)
    orbit = source.read(args)
    warn_if_moved_without_planets(orbit)
    options = {"nearest": args.nearest, "brighter": args.brighter, "columns": args.columns}
    with cluster(args.scheduler) as (client, _):
        table = identify(orbit, detections, observer, method, executor=client, **options)
    table["time"] = times.in_scale(table["time"], args.scale)
    if format != "text":
        output.write(table, args)
        return
    unknown, count = sum(~table["known"]), len(detections.fields)
    output.write(_readable(observing.readable(table, method), bool(args.columns)), args)
    tell("note", f"{unknown:,} of {count:,} detections have no known body within {args.radius}")


def _readable(table: "QTable", whole: bool) -> "QTable":
    for name in table.colnames:
        if name == "separation" or name.endswith("offset"):
            table[name].info.format = ".1f"
    if "name" in table.colnames:
        del table["index"]
    return table if whole else table[[name for name in _BRIEF if name in table.colnames]]

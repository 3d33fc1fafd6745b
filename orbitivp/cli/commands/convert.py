"""Write orbits in another file format.

ECSV, FITS and Parquet keep everything. mpcorb and mpc-comet are the MPC's one-line formats, for
planetarium programs. oem is the CCSDS message for one body at many times. With --at or --stop,
the orbits are first moved to those times.
"""

import sys
from argparse import ArgumentParser, Namespace

from orbitivp.cli import methods, source, times
from orbitivp.cli.messages import UsageError
from orbitivp.io.formats.detection import KINDS, PUBLISHED, WRITE_FORMATS


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("target", nargs="?", metavar="OUT", help="the same as -o OUT")
    add("-o", "--output", metavar="OUT", help="write to this file (default: standard output)")
    add(
        "--format",
        type=str.lower,
        choices=WRITE_FORMATS,
        help="(default: what the file's name implies, or ecsv for standard output)",
    )
    add("--kind", choices=KINDS, help="a table's columns: vectors (default) or elements")
    source.add_output_plane(group, "that of the input")
    add("--overwrite", action="store_true", help="replace a file that exists")
    times.add_arguments(parser)
    methods.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.io.files.atomic import check_target
    from orbitivp.io.tables.writing import table_format

    if args.target and args.output:
        raise UsageError("give the output once: as OUT, or by -o")
    target = args.output or args.target or "-"
    format = table_format(target, args.format or ("ecsv" if target == "-" else None), WRITE_FORMATS)
    if format in PUBLISHED and (args.kind or args.output_plane):
        raise UsageError(f"{format} has its own columns and plane")
    if target == "-" and format in ("fits", "parquet") and sys.stdout.isatty():
        raise UsageError(f"{format} is not for a terminal; give -o FILE")
    check_target(target, args.overwrite)

    method, orbit = methods.read(args), source.read(args)
    if times.given(args):
        orbit = orbit[..., None].propagate(times.read(args, orbit, own_epochs=True), method)
    if args.output_plane:
        orbit = orbit.change_plane(source.plane_named(args.output_plane))
    orbit.write(target, format, args.overwrite, kind=args.kind or "state")

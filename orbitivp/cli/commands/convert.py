"""Write orbits in another file format.

ECSV, FITS and Parquet keep everything. mpcorb, mpc-comet, xephem and stellarium are for planetarium
programs and telescopes, oef for OrbFit, and sorcha for Sorcha and layup. oem is the CCSDS message
for one body at many times. With --at or --stop, the orbits are first moved to those times.

An SPK file (.bsp) is written from --start to --stop. As the input, it gives the states at the times
that you ask for.
"""

import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from orbitivp.cli import methods, source, times
from orbitivp.cli.messages import UsageError
from orbitivp.io.formats.detection import KINDS, WRITE_FORMATS, WRITERS

if TYPE_CHECKING:
    from orbitivp.facade import Orbit

_FORMATS = (*WRITE_FORMATS, "spk")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("target", nargs="?", metavar="OUT", help="the same as -o OUT")
    add("-o", "--output", metavar="OUT", help="write to this file (default: standard output)")
    add(
        "--format",
        type=str.lower,
        choices=_FORMATS,
        help="(default: what the file's name implies, or ecsv for standard output)",
    )
    add("--kind", choices=KINDS, help="a table's columns: vectors (default) or elements")
    source.add_output_plane(group, "that of the input")
    add("--naif-id", type=int, metavar="ID", help="the body's id in the SPK file, read or written")
    add("--overwrite", action="store_true", help="replace a file that exists")
    times.add_arguments(parser)
    methods.add_arguments(parser)


def run(args: Namespace) -> None:
    import numpy as np

    from orbitivp.solar_system.spk import is_spk

    target, format = _output(args)
    method = methods.read(args)
    from_spk = args.file is not None and is_spk(args.file)
    if args.naif_id is not None and not (from_spk or format == "spk"):
        raise UsageError("--naif-id is for an SPK file, and there is none")
    if format == "spk":
        if from_spk:
            raise UsageError("the input is an SPK file already; NAIF's spkmerge can shorten one")
        orbit = source.read(args)
        start, stop = times.interval(args, orbit)
        codes = orbit.to_spk(target, start, stop, method, args.naif_id, args.overwrite)
        if args.naif_id is None and orbit.size == 1:
            print(f"The body's NAIF id is {np.ravel(codes)[0]}.", file=sys.stderr)
        return
    orbit = _states_in_spk(args) if from_spk else source.read(args)
    if times.given(args) and not from_spk:
        orbit = orbit[..., None].propagate(times.read(args, orbit, own_epochs=True), method)
    if args.output_plane:
        orbit = orbit.change_plane(source.plane_named(args.output_plane))
    orbit.write(target, format, args.overwrite, kind=args.kind or "state")


def _output(args: Namespace) -> tuple[str, str]:
    """The target and its format. What would fail later is refused before any work."""
    from orbitivp.io.files.atomic import check_target
    from orbitivp.io.tables.writing import table_format

    if args.target and args.output:
        raise UsageError("give the output once: as OUT, or by -o")
    target = args.output or args.target or "-"
    format = table_format(target, args.format or ("ecsv" if target == "-" else None), _FORMATS)
    if format in (*WRITERS, "spk") and (args.kind or args.output_plane):
        raise UsageError(f"{format} has its own columns and plane")
    if format == "sorcha" and args.output_plane:
        raise UsageError("sorcha has its own plane")
    if format == "spk" and (args.at or args.step or not args.stop):
        raise UsageError("an SPK file covers a span: give --stop, and --start if you like")
    if target == "-" and format in ("fits", "parquet", "spk") and sys.stdout.isatty():
        raise UsageError(f"{format} is not for a terminal; give -o FILE")
    check_target(target, args.overwrite)
    return target, format


def _states_in_spk(args: Namespace) -> "Orbit":
    """The states at the times asked for. A span counts from the start of the file."""
    from astropy.time import Time

    from orbitivp import Orbit
    from orbitivp.solar_system.spk import SpkFile

    if args.object:
        raise UsageError("pick a body of an SPK file with --naif-id")
    file = SpkFile(args.file)
    code = file.target(args.naif_id)
    first = Time(Time(file.span(code)[0], format="jd", scale="tdb"), format="iso")
    if not times.given(args):
        raise UsageError(
            "an SPK file holds a trajectory; say when, with --at or --start and --stop"
        )
    return Orbit.from_spk(args.file, times.read(args, Orbit.from_spk(args.file, first, code)), code)

"""Fit an orbit to each body in files of astrometry. No first guess is needed.

The elements are heliocentric and ecliptic, with one-sigma errors. A pipe or -o FILE gets the
covariance too, and the other commands read it as an orbit. Any radar in the files is used. If a
body can't be fitted, the others still are, and the exit status is 1.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, cast

from orbitivp.cli import astrometry, figures, methods, output, times
from orbitivp.cli.messages import UsageError, tell

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit
    from orbitivp.fitting import Fit

_MOST_PLOTS = 12


def add_arguments(parser: ArgumentParser) -> None:
    astrometry.add_arguments(
        parser, "the telescope of the rows that have no MPC code, such as 48.1N,11.6E,520m"
    )
    group = parser.add_argument_group("the results")
    add = group.add_argument
    add("--at", metavar="DATE", help="the epoch of the result (default: a middle observation)")
    times.add_scale(parser, group)
    add("--save", metavar="FILE", help="write the orbits alone, in any format of convert's")
    add("--residuals", metavar="FILE", help="write the residuals, with a flag for those used")
    add("--plot", metavar="FILE", help="draw the residuals, as .png, .pdf or .svg")
    output.add_arguments(parser)


def run(args: Namespace) -> int:
    import numpy as np

    from orbitivp import OrbitError

    format, method = _checked(args), methods.read(args)
    epoch = args.at and times.typed(args, args.at, "--at")
    bodies = astrometry.read(args)
    if args.plot and len(bodies) > _MOST_PLOTS:
        raise UsageError(f"--plot takes {_MOST_PLOTS} bodies at most; pick some with --object")
    initial, fits = astrometry.initial(args), []
    for name, observed in bodies.items():
        try:
            fits.append(astrometry.fitted(args, name, observed, initial))
        except OrbitError as error:
            tell("error", f"{name or args.files[0]}: {error}")
    if fits:
        named = [found.orbit.replace(name=found.orbit.name or "") for found in fits]
        orbits = cast("Orbit", np.stack(named))
        _write(args, format, fits, orbits.propagate(epoch, method) if args.at else orbits)
    return int(len(fits) < len(bodies))


def _checked(args: Namespace) -> str:
    """Refuse what would otherwise fail after the work is done. Return the output's format."""
    from orbitivp.io.files.atomic import check_target
    from orbitivp.io.formats.detection import TABLE_FORMATS, WRITE_FORMATS
    from orbitivp.io.tables.writing import table_format

    for path, formats in ((args.save, WRITE_FORMATS), (args.residuals, TABLE_FORMATS)):
        if path:
            table_format(path, None, formats)
            check_target(path, args.overwrite)
    if args.plot:
        figures.check(args.plot, args.overwrite)
    return output.check(args)


def _write(args: Namespace, format: str, fits: "list[Fit]", orbits: "Orbit") -> None:
    from astropy.table import vstack

    from orbitivp.io.files.atomic import is_stream
    from orbitivp.io.tables.writing import write_table

    if args.save:
        (orbits if len(fits) > 1 else orbits[0]).write(args.save, overwrite=args.overwrite)
    if args.residuals:
        residuals = vstack([found.residuals for found in fits])
        write_table(residuals, args.residuals, overwrite=args.overwrite)
    if args.plot:
        axes = figures.axes(len(fits), squeeze=False, figsize=(7, 2 + 2.5 * len(fits)))[:, 0]
        for found, ax in zip(fits, axes, strict=True):
            found.plot(ax)
        figures.save(axes[0], args.plot, args.overwrite)
    output.write(_summary(format, fits, orbits), args)
    if not any(path and is_stream(path) for path in (args.output, args.save, args.residuals)):
        on_screen = Namespace(**{**vars(args), "output": "-", "format": "text"})
        output.write(_summary("text", fits, orbits), on_screen)


def _summary(format: str, fits: "list[Fit]", orbits: "Orbit") -> "QTable":
    """For a reader, the elements; for a file, all that it takes to read the orbits back."""
    import astropy.units as u

    from orbitivp.formatting.summary import DEFINING, elements_table
    from orbitivp.io.tables.saved import for_file

    elements = elements_table(orbits)
    if format == "text":
        shown = {*DEFINING, "a", *(term for found in fits for term in found.solved_terms)}
        table = elements[
            [name for name in elements.colnames if name.removesuffix("_error") in shown]
        ]
        table.update({k: v for k, v in orbits.magnitudes.items() if k in ("H", "M1", "K1")})
    else:
        table = orbits.to_table(kind="cometary")
        for name in elements.colnames:
            if name.endswith("_error") and name.removesuffix("_error") in table.colnames:
                table[name] = elements[name]
    quality = {
        "determined": [found.determined for found in fits],
        "observations": [len(found.residuals) for found in fits],
        "used": [found.residuals["used"].sum() for found in fits],
        "rms": u.Quantity([found.rms for found in fits]),
    }
    table.add_columns(list(quality.values()), [1] * len(quality), list(quality))
    echoes = [found.radar_residuals for found in fits]
    if any(rows is not None for rows in echoes):
        table["radar_used"] = [0 if rows is None else rows["used"].sum() for rows in echoes]
    table["debiased"] = [found.debiased for found in fits]
    table["model"] = [found.model for found in fits]
    if format != "text":
        table["reason"] = [found.reason for found in fits]
        return for_file(table, format)
    if len(fits) == 1:
        table.meta["title"] += f". {fits[0].reason}"
    return table

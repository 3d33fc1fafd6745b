"""Fit an orbit to each body in a file of astrometry. No first guess is needed.

The elements are heliocentric and ecliptic, with one-sigma errors. A pipe or -o FILE gets the
covariance too, and the other commands read it as an orbit. If a body can't be fitted, the others
still are, and the exit status is 1.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, cast

from orbitivp.cli import figures, methods, output, times
from orbitivp.cli.messages import UsageError, tell
from orbitivp.orbit.value import evolve, raw

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit
    from orbitivp.fitting import Fit
    from orbitivp.propagation.nbody import NBody

_TERMS = ("A1", "A2", "A3", "DT")
_MOST_PLOTS = 12


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the observations").add_argument
    add("file", metavar="FILE", help="80 columns, or ADES as PSV, XML or CSV; - is standard input")
    add("--object", action="append", metavar="NAME", help="only this body; may be repeated")
    add("--merge", metavar="NAME", help="take them all for one body, and call it this")
    add("--strict", action="store_true", help="make a bad row of FILE an error, not a warning")

    group = parser.add_argument_group("the fit")
    add = group.add_argument
    add("--nongrav", type=methods.words, metavar="A1,...", help="solve for any of A1, A2, A3, DT")
    add(
        "--law",
        type=str.lower,
        choices=("comet", "asteroid"),
        help="how they vary with distance: as water ice sublimates, or as the inverse square "
        "(default: by the body's name)",
    )
    add("--initial", metavar="ORBIT", help="a file with an orbit to try first, for one body")
    add("--at", metavar="DATE", help="the epoch of the result (default: a middle observation)")
    times.add_scale(parser, group)
    methods.add_arguments(parser, choices=["nbody"])

    add = parser.add_argument_group("other results").add_argument
    add("--save", metavar="FILE", help="write the orbits alone, in any format of convert's")
    add("--residuals", metavar="FILE", help="write the residuals, with a flag for those used")
    add("--plot", metavar="FILE", help="draw the residuals, as .png, .pdf or .svg")
    output.add_arguments(parser)


def run(args: Namespace) -> int:
    from astropy.table import vstack

    from orbitivp import Orbit, OrbitError, fit, read_observations
    from orbitivp.errors import held_warnings, issue

    format, terms = _checked(args), args.nongrav or ()
    method = cast("NBody", methods.read(args))
    epoch = args.at and times.date(args.at, args.scale, "--at")
    bodies = _bodies(read_observations(args.file, strict=args.strict), args.object)
    if args.merge:
        bodies = {args.merge: vstack(list(bodies.values()))}
        bodies[args.merge].update({"name": [args.merge] * len(bodies[args.merge])})
    if args.initial and len(bodies) > 1:
        raise UsageError("--initial is for one body; pick it with --object")
    if args.plot and len(bodies) > _MOST_PLOTS:
        raise UsageError(f"--plot takes {_MOST_PLOTS} bodies at most; pick some with --object")
    initial = args.initial and Orbit.read(args.initial)

    fits = []
    for name, rows in bodies.items():
        try:
            with held_warnings() as notices:
                start = initial[name] if initial and initial.size > 1 else initial
                fits.append(fit(rows, start, terms, law=args.law, method=method))
        except OrbitError as error:
            tell("error", f"{name or args.file}: {error}")
        for notice in notices:
            issue(notice.about(name))
    if fits:
        orbits = _stacked([found.orbit for found in fits])
        _write(args, format, fits, orbits.propagate(epoch, method) if args.at else orbits)
    return int(len(fits) < len(bodies))


def _checked(args: Namespace) -> str:
    """Refuse what would otherwise fail after the work is done. Return the output's format."""
    from orbitivp.io.files.atomic import check_target
    from orbitivp.io.formats.detection import TABLE_FORMATS, WRITE_FORMATS
    from orbitivp.io.tables.writing import table_format

    if not {term.upper() for term in args.nongrav or ()} <= set(_TERMS):
        raise UsageError(f"--nongrav takes {', '.join(_TERMS)}; got {','.join(args.nongrav)}")
    if args.law and not args.nongrav:
        raise UsageError("--law needs --nongrav")
    for path, formats in ((args.save, WRITE_FORMATS), (args.residuals, TABLE_FORMATS)):
        if path:
            table_format(path, None, formats)
            check_target(path, args.overwrite)
    if args.plot:
        figures.check(args.plot, args.overwrite)
    return output.check(args)


def _bodies(table: "QTable", wanted: list[str] | None) -> "dict[str, QTable]":
    """Each body's rows, in the order of the file. Any of its designations picks a body."""
    from difflib import get_close_matches

    from orbitivp import OrbitError
    from orbitivp.determination.observations.optical_table import texts
    from orbitivp.io.designations.packing import unpack

    def key(name: str) -> str:
        return "".join(name.split()).strip("()").casefold()

    names, others = texts(table, "name").tolist(), texts(table, "designation").tolist()
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    known = dict(zip(map(key, others + names), names + names, strict=True))
    picked = set()
    for asked in wanted or ():
        if (name := known.get(key(asked), known.get(key(unpack(asked) or asked)))) is None:
            near = ", ".join(get_close_matches(asked, rows, 8, cutoff=0))
            raise OrbitError(f"no body is called {asked!r}; the nearest are {near}")
        picked.add(name)
    return {name: table[own] for name, own in rows.items() if name in picked or not wanted}


def _stacked(orbits: "list[Orbit]") -> "Orbit":
    import numpy as np

    from orbitivp.solar_system.timescales import Instant

    orbits = [orbit.replace(name=orbit.name or "") for orbit in orbits]
    return evolve(
        orbits[0],
        state=np.stack([raw(orbit).state for orbit in orbits]),
        instant=Instant(*np.transpose([raw(orbit).instant for orbit in orbits])),
        traits={
            key: np.stack([raw(o).traits[key] for o in orbits]) for key in raw(orbits[0]).traits
        },
    )


def _write(args: Namespace, format: str, fits: "list[Fit]", orbits: "Orbit") -> None:
    from astropy.table import vstack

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


def _summary(format: str, fits: "list[Fit]", orbits: "Orbit") -> "QTable":
    """For a reader, the elements; for a file, all that it takes to read the orbits back."""
    import astropy.units as u

    from orbitivp.formatting.summary import DEFINING, elements_table
    from orbitivp.io.tables.saved import for_file

    elements = elements_table(orbits)
    if format == "text":
        shown = (*DEFINING, "a", *orbits.covariance_terms)
        table = elements[
            [name for name in elements.colnames if name.removesuffix("_error") in shown]
        ]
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
    return table if format == "text" else for_file(table, format)

"""What the commands that fit astrometry share: the files, the choice of bodies, and the fit."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, NamedTuple, cast

from orbitivp.cli import methods
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit
    from orbitivp.fitting import Fit
    from orbitivp.propagation.nbody import NBody

_TERMS = ("A1", "A2", "A3", "DT")
_MOST_SUGGESTIONS = 8


class Observed(NamedTuple):
    """One body's observations."""

    optical: "QTable"
    radar: "QTable | None" = None


def add_arguments(parser: ArgumentParser, site_help: str) -> None:
    """Add the files of astrometry and the options of the fit."""
    add = parser.add_argument_group("the observations").add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="optical or radar rows: 80 columns, ADES, .rwo, JSON or CSV; - is standard input",
    )
    add("--object", action="append", metavar="NAME", help="only this body; may be repeated")
    add("--merge", metavar="NAME", help="treat all the rows as one body, and give it this name")
    add("--site", help=site_help)
    add("--strict", action="store_true", help="make a bad row of FILE an error, not a warning")

    add = parser.add_argument_group("the fit").add_argument
    add(
        "--nongrav",
        type=methods.words,
        metavar="A1,...",
        help="solve for any of A1, A2, A3, DT; or none, for gravity alone "
        "(default: auto, which chooses from the data)",
    )
    add(
        "--law",
        type=str.lower,
        choices=("comet", "asteroid"),
        help="how those terms vary with distance: as water ice sublimates, or as the inverse "
        "square (default: by the body's name)",
    )
    add("--initial", metavar="ORBIT", help="a file with an orbit to try first, for one body")
    methods.add_arguments(parser, choices=["nbody"])


def nongrav(args: Namespace) -> str | tuple[str, ...]:
    """The argument of `fit` that --nongrav stands for."""
    words = [word.upper() for word in (["auto"] if args.nongrav is None else args.nongrav)]
    if words == ["AUTO"]:
        return "auto"
    terms = () if words == ["NONE"] else tuple(words)
    if not set(terms) <= set(_TERMS):
        raise UsageError(
            f"--nongrav takes auto, none, or any of {', '.join(_TERMS)}; got {','.join(words)}"
        )
    if args.law and not terms:
        raise UsageError("--law has no effect with --nongrav none")
    return terms


def read(args: Namespace) -> dict[str, Observed]:
    """Each chosen body's observations, in the order of the files."""
    from orbitivp.errors import OrbitError, warn
    from orbitivp.io.astrometry import read_astrometry

    nongrav(args)
    found = [read_astrometry(file, strict=args.strict) for file in args.files]
    optical, radar = (
        _stacked([t for t in kind if t is not None]) for kind in zip(*found, strict=True)
    )
    if optical is None:
        raise OrbitError("the files hold radar only; a fit needs optical astrometry too")
    names = _Names(optical)
    chosen = {names.find(asked) for asked in args.object or ()}
    bodies = {
        name: optical[rows] for name, rows in names.rows.items() if name in chosen or not chosen
    }

    echoes: dict[str | None, list[int]] = {}
    for row in radar if radar is not None else ():
        if len(names.rows) == 1 and (not row["name"] or "" in names.rows):
            owner: str | None = next(iter(names.rows))
        else:
            owner = names.match(row["name"]) or names.match(row["designation"])
        echoes.setdefault(owner, []).append(row.index)
    if args.merge:
        rows = sorted(row for name in echoes if name in bodies or not name for row in echoes[name])
        bodies, echoes = {args.merge: _stacked(list(bodies.values()))}, {args.merge: rows}
        for table in (bodies[args.merge], radar):
            if table is not None:
                table.update({"name": [args.merge] * len(table)})
    if radar is not None and None in echoes:
        orphans = sorted(set(map(str, radar["name"][echoes[None]])))
        warn(
            "unused-records",
            f"the radar of {', '.join(orphans)} is not used, as no optical row has that name. "
            "If it is the same body, pass --merge NAME",
            orphans,
        )
    if args.initial and len(bodies) > 1:
        raise UsageError("--initial is for one body; pick it with --object")
    return {
        name: Observed(
            table, radar[echoes[name]] if radar is not None and echoes.get(name) else None
        )
        for name, table in bodies.items()
    }


def fitted(args: Namespace, name: str, observed: Observed, initial: "Orbit | None") -> "Fit":
    """One body's fit, with warnings that name the body."""
    from orbitivp import fit
    from orbitivp.errors import held_warnings, issue

    if initial is not None and initial.size > 1:
        initial = initial[name]
    with held_warnings() as notices:
        result = fit(
            observed.optical,
            initial,
            nongrav(args),
            radar=observed.radar,
            observer=args.site,
            law=args.law,
            method=cast("NBody", methods.read(args)),
        )
    for notice in notices:
        issue(notice.about(name))
    return result


def initial(args: Namespace) -> "Orbit | None":
    """The orbits of --initial."""
    from orbitivp import Orbit

    return Orbit.read(args.initial) if args.initial else None


def _stacked(tables: "list[QTable]") -> "QTable | None":
    from astropy.table import vstack

    if len(tables) < 2:
        return tables[0] if tables else None
    return vstack(tables, metadata_conflicts="silent")


class _Names:
    """The rows of each body in a table. Any of a body's designations finds it."""

    def __init__(self, table: "QTable") -> None:
        from orbitivp.determination.observations.optical_table import texts

        names, others = texts(table, "name").tolist(), texts(table, "designation").tolist()
        self.rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            self.rows.setdefault(name, []).append(row)
        self._known = dict(zip(map(_key, others + names), names + names, strict=True))

    def match(self, asked: str) -> str | None:
        from orbitivp.io.designations.packing import unpack

        if not asked:
            return None
        return self._known.get(_key(asked), self._known.get(_key(unpack(asked) or asked)))

    def find(self, asked: str) -> str:
        from difflib import get_close_matches

        from orbitivp.errors import OrbitError

        if (name := self.match(asked)) is None:
            near = ", ".join(get_close_matches(asked, self.rows, _MOST_SUGGESTIONS, cutoff=0))
            raise OrbitError(f"no body is called {asked!r}; the nearest are {near}")
        return name


def _key(name: str) -> str:
    return "".join(name.split()).strip("()").casefold()

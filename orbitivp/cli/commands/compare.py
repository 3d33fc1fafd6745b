"""Set the methods side by side.

Without times, list the perihelion that each method finds. With --at or --stop, list the distance
and speed by each, and how far each is from the first. With --truth, take each method to the epoch
of a known orbit and list its elements there and its miss; the example ison-mpc has its own truth.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, source, streaming, times
from orbitivp.cli.messages import UsageError
from orbitivp.orbit.value import raw

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_ELEMENTS = ("q", "ecc", "inc", "raan", "argp")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    times.add_arguments(parser)
    group = parser.add_argument_group("methods")
    group.add_argument(
        "--methods",
        "--method",
        type=methods.words,
        default="nbody,kepler,recurrence",
        metavar="METHOD,...",
        help="which to compare (default: %(default)s)",
    )
    methods.add_options(group)
    group.add_argument(
        "--truth",
        metavar="FILE",
        help="the same body's orbit at another epoch; of several, that farthest from the start",
    )
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    if not args.methods:
        raise UsageError(f"--methods takes any of {', '.join(methods.NAMES)}")
    chosen = dict(zip(args.methods, methods.read_several(args, args.methods), strict=True))
    orbit = source.read(args)
    if not times.given(args):
        orbit, truth = _with_truth(args, orbit)
        rows = partial(_outcomes, chosen=chosen, truth=truth, scale=args.scale)
        last = "periapsis_speed" if truth is None else "miss"
        brief = ["name", "method", "periapsis_time", "q", "ecc", last, "inc", "raan", "argp"]
        streaming.run(args, orbit, rows, rows_each=len(chosen), brief=brief)
        return
    if args.truth:
        raise UsageError("--truth sets the time itself, so leave out --at, --start and --stop")
    when = times.read(args, orbit, own_epochs=True)
    kinds = ("distance", "speed", "dr")
    brief = ["name", "time", *(f"{kind}_{name}" for kind in kinds for name in chosen)]
    rows = partial(_courses, when=when, chosen=chosen)
    streaming.run(args, orbit, rows, rows_each=len(when), brief=brief)


def _with_truth(args: Namespace, orbit: "Orbit") -> "tuple[Orbit, Orbit | None]":
    """Of one body's orbits, the first is the start, and that farthest in time is the truth."""
    from orbitivp import Orbit, examples

    if not args.truth:
        return orbit, examples.ison_mpc_truth() if args.example == "ison-mpc" else None
    orbits, known = orbit.ravel(), Orbit.read(args.truth, strict=args.strict).ravel()
    if orbits.size > 1 and (orbits.name is None or len(set(orbits.name)) > 1):
        raise UsageError(f"--truth is for one body, not {orbit.size:,}; pick one with --object")
    start = orbits[0]
    if known.name is not None and len(set(known.name)) > 1:
        if not start.name:
            raise UsageError(f"{args.truth} has several bodies, and the orbit has no name")
        known = known[start.name].ravel()
    return start, known[int(abs(raw(known).instant.seconds_since(raw(start).instant)).argmax())]


def _courses(orbits: "Orbit", when: Any, chosen: dict[str, Any]) -> "QTable":
    from orbitivp import compare

    table = compare(orbits, when, chosen)
    if orbits.name is not None:
        del table["index"]
    table.meta["title"] = f"dr is the distance from the position by {next(iter(chosen))}"
    return table


def _outcomes(
    orbits: "Orbit", chosen: dict[str, Any], truth: "Orbit | None", scale: str | None
) -> "QTable":
    """For each body a row for each method, after one for the truth if there is one."""
    import astropy.units as u
    import numpy as np
    from astropy.table import vstack

    from orbitivp.formatting.summary import elements_table, in_usual_plane, setting

    scale = scale or orbits.epoch.scale
    orbits = in_usual_plane(orbits.replace(covariance=None))
    if truth is None:
        ends = {name: orbits.periapsis(method) for name, method in chosen.items()}
        title = "at the nearest periapsis"
    else:
        truth = truth.replace(covariance=None, name=None).change_plane(orbits.plane)
        ends = {name: orbits.propagate(truth.epoch, method) for name, method in chosen.items()}
        ends = {"truth": truth.ravel(), **ends}
        title = f"elements at {truth.epoch.iso} {truth.epoch.scale.upper()}, and each one's miss"

    tables = []
    for name, end in ends.items():
        table = elements_table(end)[["periapsis_time", *_ELEMENTS, "a", "periapsis_speed"]]
        table["periapsis_time"] = times.in_scale(end.periapsis_time, scale)
        table["periapsis_time"].format = "iso"
        table.add_column(name, 0, "method")
        if orbits.name is not None:
            table.add_column(orbits.name, 0, "name")
        if truth is not None:
            table["miss"] = np.linalg.norm(end.r - truth.r, axis=-1).to(u.km)
        tables.append(table)
    by_body = np.arange(orbits.size * len(ends)).reshape(len(ends), -1).T.ravel()
    table = vstack(tables)[by_body]
    table.meta = {
        "title": f"{title}; {setting(orbits)}",
        "methods": {name: repr(method) for name, method in chosen.items()},
    }
    return table

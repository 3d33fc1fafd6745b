"""List the osculating elements, the perihelion and what follows from them.

An orbit with a covariance gets one-sigma errors. With --at or --stop, the orbit is first moved to
those times.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, output, source, streaming, times
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    group = parser.add_argument_group("columns")
    source.add_output_plane(group, "that of --plane, or else ecliptic")
    group.add_argument(
        "--moid",
        nargs="?",
        const="earth",
        metavar="PLANET",
        help="add the minimum orbit intersection distance with a planet (default: earth)",
    )
    group.add_argument(
        "--tisserand",
        nargs="?",
        const="jupiter",
        metavar="PLANET",
        help="add the Tisserand parameter with respect to a planet (default: jupiter)",
    )
    group.add_argument(
        "--inverse-a",
        action="store_true",
        help="add a comet's original and future barycentric 1/a, by nbody",
    )
    times.add_arguments(parser)
    methods.add_arguments(parser)
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.formatting.summary import DEFINING, in_usual_plane, needs_two_body_column

    if args.inverse_a and args.method != "nbody":
        raise UsageError("--inverse-a needs --method nbody")
    method, orbit = methods.read(args), source.read(args)
    plane = args.output_plane or args.plane
    orbit = orbit.change_plane(source.plane_named(plane)) if plane else in_usual_plane(orbit)
    when = times.read(args, orbit, own_epochs=True) if times.given(args) else None
    each = 1 if when is None else len(when)
    options = {name: getattr(args, name) for name in ("moid", "tisserand", "inverse_a", "scale")}
    options["two_body"] = needs_two_body_column(orbit, method)
    rows = partial(_rows, when=when, method=method, format=output.check(args), **options)
    brief = [name + end for name in DEFINING for end in ("", "_error")]
    brief += ["moid", "tisserand", "original_inverse_a", "future_inverse_a"]
    streaming.run(args, orbit, rows, rows_each=each, brief=brief if orbit.size * each > 1 else None)


def _rows(
    orbits: "Orbit",
    when: Any,
    method: Any,
    moid: str | None,
    tisserand: str | None,
    inverse_a: bool,
    scale: str | None,
    two_body: bool,
    format: str,
) -> "QTable":
    from orbitivp.formatting.summary import add_two_body_column, elements_table

    if when is not None:
        orbits = orbits[:, None].propagate(when, method).ravel()
    table = elements_table(orbits)
    for name in ("epoch", "periapsis_time"):
        table[name] = times.in_scale(table[name], scale)
    if when is not None:
        table.meta["title"] += f", by {method!r}"
    if moid:
        table["moid"] = orbits.moid(moid)
    if tisserand:
        table["tisserand"] = orbits.tisserand(tisserand).value
    if inverse_a:
        ends = orbits.barycentric_inverse_a(method)
        table["original_inverse_a"], table["future_inverse_a"] = ends
    if two_body:
        add_two_body_column(table, orbits)
    return output.with_setting(table, format)

"""List the position and the velocity at other times.

The table can be read back as orbits. The default method ignores the planets, and warns when they
matter to an orbit from a catalogue or a fit. --method nbody has the accuracy of JPL Horizons.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, output, source, streaming, times

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_BRIEF = ("name", "epoch", "x", "y", "z", "vx", "vy", "vz", "distance", "speed", "lon", "lat")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    times.add_arguments(parser)
    methods.add_arguments(parser, default="kepler")
    parser.set_defaults(method=None)  # to tell the default from --method kepler
    source.add_output_plane(parser.add_argument_group("columns"), "the orbit's own")
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.formatting.summary import needs_two_body_column
    from orbitivp.propagation.kepler import default_kepler

    (method,) = methods.read_several(args, [args.method or "kepler"])
    if args.method is None:
        method = default_kepler()
    orbit = source.read(args)
    if args.output_plane:
        orbit = orbit.change_plane(source.plane_named(args.output_plane))
    when = times.read(args, orbit, own_epochs=True)
    options = {"scale": args.scale, "two_body": needs_two_body_column(orbit, method)}
    rows = partial(_rows, when=when, method=method, format=output.check(args), **options)
    streaming.run(args, orbit, rows, rows_each=len(when), brief=_BRIEF)


def _rows(
    orbits: "Orbit", when: Any, method: Any, scale: str | None, two_body: bool, format: str
) -> "QTable":
    import astropy.units as u
    import numpy as np

    from orbitivp.formatting.summary import add_two_body_column, length_unit, setting

    moved = orbits[:, None].propagate(when, method).ravel()
    table = moved.to_table()
    table["epoch"] = times.in_scale(moved.epoch, scale)
    x, y, z = moved.r.T
    table["distance"] = np.linalg.norm(moved.r, axis=-1).to(length_unit(moved))
    table["speed"] = np.linalg.norm(moved.v, axis=-1).to(u.km / u.s)
    table["lon"] = np.arctan2(y, x).to(u.deg) % (360 * u.deg)
    table["lat"] = np.arctan2(z, np.hypot(x, y)).to(u.deg)
    if two_body:
        add_two_body_column(table, moved)
    table.meta["title"] = f"{setting(moved)}, by {method!r}"
    if format == "text":
        for axis in "xyz":
            table[axis] = table[axis].to(length_unit(moved))
            table[f"v{axis}"] = table[f"v{axis}"].to(u.km / u.s)
            if len(table) > 1:  # so that the state fits on a line
                table[axis].info.format, table[f"v{axis}"].info.format = ".5f", ".3f"
    return output.with_setting(table, format)

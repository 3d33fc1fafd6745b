"""Where a command gets its orbit: a file, an example or a typed state."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orbitivp.cli import times, zones
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import vector

if TYPE_CHECKING:
    from orbitivp.facade import Orbit
    from orbitivp.solar_system.planes import Planes

EXAMPLES = ("ison", "ison-mpc", "apophis")
PLANES = {"ecliptic": "EARTH_ECLIPTIC", "equator": "EARTH_EQUATOR"}
_UNSAID = ("format", "plane", "units", "scale", "center")


def add_arguments(parser: ArgumentParser) -> None:
    """Add the three ways to give an orbit."""
    group = parser.add_argument_group(
        "the orbit", "Give a FILE, or --example, or a heliocentric state by --r, --v and --epoch."
    )
    add = group.add_argument
    add("file", nargs="?", metavar="FILE", help="orbits in any known format; - is standard input")
    add("--example", type=str.lower, choices=EXAMPLES, help="an orbit that comes with orbitivp")
    add("--r", nargs="+", metavar="X", help="the position: --r -0.66 1.49 0.11 au")
    add("--v", nargs="+", metavar="X", help="the velocity: --v 12.5 -30.7 -4.9 km/s")
    add("--epoch", metavar="DATE", help="the date of that state, UTC unless a scale follows it")
    add(
        "--plane",
        type=str.lower,
        choices=PLANES,
        help="the J2000 plane of --r and --v (default: ecliptic)",
    )
    add("--object", action="append", metavar="NAME", help="only this body; may be repeated")
    add("--strict", action="store_true", help="make a bad row of FILE an error, not a warning")

    add = parser.add_argument_group("what FILE leaves unsaid").add_argument
    add("--input-format", metavar="FORMAT", help="its format, if that is not recognised")
    add("--input-plane", type=str.lower, choices=PLANES, help="a table's J2000 plane")
    add("--input-units", metavar="UNITS", help="a table's units, such as au,d,deg or km,s")
    add("--input-scale", metavar="SCALE", help="a table's time scale, such as tdb or utc")
    add("--input-center", metavar="BODY", help="a table's origin: sun (default), ssb or a planet")


def add_output_plane(group: Any, default: str) -> None:
    """Add --output-plane; `default` says in words what it is if not given."""
    help = f"the J2000 plane of the results (default: {default})"
    group.add_argument("--output-plane", type=str.lower, choices=PLANES, help=help)


def read(args: Namespace) -> "Orbit":
    """The orbit, or the array of orbits, that the arguments give."""
    typed = [name for name in ("r", "v", "epoch") if getattr(args, name) is not None]
    if (args.file is not None) + bool(args.example) + bool(typed) != 1:
        raise UsageError("give one orbit: a FILE, or --example ison, or --r, --v and --epoch")
    if args.plane and not typed:
        raise UsageError("--plane is for --r and --v; a table's plane is --input-plane")
    if args.file is not None:
        return _picked(_from_file(args), args.object)
    for name in ("strict", *(f"input_{key}" for key in _UNSAID)):
        if getattr(args, name):
            raise UsageError(f"--{name.replace('_', '-')} describes a FILE, and none is given")
    if args.example:
        from orbitivp import examples

        return _picked(getattr(examples, args.example.replace("-", "_"))(), args.object)
    if len(typed) < 3:
        missing = " and ".join(f"--{name}" for name in ("r", "v", "epoch") if name not in typed)
        raise UsageError(f"a state needs {missing} too")
    r, v = vector(args.r, "au", "--r"), vector(args.v, "km/s", "--v")
    epoch = times.date(args.epoch, getattr(args, "scale", None), "--epoch", zones.zone_of(args))

    from orbitivp import Orbit, Sun

    orbit = Orbit.from_vectors(Sun, r, v, epoch, plane_named(args.plane or "ecliptic"))
    return _picked(orbit, args.object)


def plane_named(name: str) -> "Planes":
    """One of `PLANES`."""
    from orbitivp.solar_system.planes import Planes

    return Planes[PLANES[name]]


def _from_file(args: Namespace) -> "Orbit":
    from orbitivp import Orbit

    said = {key: getattr(args, f"input_{key}") for key in _UNSAID}
    return Orbit.read(args.file, strict=args.strict, **said)


def _picked(orbit: "Orbit", names: list[str] | None) -> "Orbit":
    """The bodies with these names; several stay in the order of the file."""
    import numpy as np

    found = [orbit[name] for name in names or ()]
    if len(found) < 2:
        return found[0] if found else orbit
    bodies = orbit.ravel()
    return bodies[np.isin(bodies.name, np.concatenate([each.ravel().name for each in found]))]

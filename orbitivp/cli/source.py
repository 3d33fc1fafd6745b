"""Where a command gets its orbit: a file, a download, an example, a typed state or elements."""

import re
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orbitivp.cli import cached, times, zones
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import NUMBER, quantity, vector

if TYPE_CHECKING:
    from orbitivp.facade import Orbit
    from orbitivp.solar_system.planes import Planes

EXAMPLES = ("ison", "ison-mpc", "apophis")
PLANES = {"ecliptic": "EARTH_ECLIPTIC", "equator": "EARTH_EQUATOR"}
_FILE_OPTIONS = ("format", "plane", "units", "scale", "center")
# For each argument of `Orbit.from_elements`: its flags, its default unit and its help.
_ELEMENTS = {
    "q": (("--q",), "au", "the perihelion distance"),
    "a": (("--a",), "au", "the semi-major axis"),
    "ecc": (("--e", "--ecc"), "", "the eccentricity"),
    "inc": (("--incl", "--inc", "--i"), "deg", "the inclination"),
    "raan": (("--node", "--raan"), "deg", "the longitude of the ascending node"),
    "argp": (("--peri", "--argp"), "deg", "the argument of perihelion"),
    "mean_anomaly": (("--M", "--mean-anomaly"), "deg", "the mean anomaly at --epoch"),
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the ways to give an orbit."""
    group = parser.add_argument_group(
        "the orbit",
        "Give a FILE, --catalogue, --jpl or --example; or a heliocentric state by --r, --v and "
        "--epoch; or elements.",
    )
    add = group.add_argument
    add("file", nargs="?", metavar="FILE", help="orbits in any known format; - is standard input")
    add(
        "--catalogue",
        "--catalog",
        type=cached.catalogue_named,
        metavar="NAME",
        help=f"one of {', '.join(cached.CATALOGUES)}, as orbitivp download has fetched it",
    )
    add(
        "--jpl",
        action="append",
        metavar="NAME",
        help="a body from JPL, fetched the first time and then kept; may be repeated",
    )
    add("--example", type=str.lower, choices=EXAMPLES, help="an orbit that comes with orbitivp")
    add("--r", nargs="+", metavar="X", help="the position: --r -0.66 1.49 0.11 au")
    add("--v", nargs="+", metavar="X", help="the velocity: --v 12.5 -30.7 -4.9 km/s")
    add(
        "--epoch",
        nargs="+",
        metavar="DATE",
        help="the date of a state (UTC) or of elements (TT); another scale may follow it",
    )
    add(
        "--plane",
        type=str.lower,
        choices=PLANES,
        help="the J2000 plane of a state or of elements (default: ecliptic)",
    )
    add("--object", action="append", metavar="NAME", help="only this body; may be repeated")
    add("--strict", action="store_true", help="make a bad row of FILE an error, not a warning")

    add = parser.add_argument_group(
        "elements, as a circular prints them",
        "Give --e, --incl, --node and --peri; --q or --a; and --T, or --M with --epoch. Lengths "
        "are in au and angles in degrees, unless a unit follows.",
    ).add_argument
    for name, (flags, _, help) in _ELEMENTS.items():
        add(*flags, dest=f"element_{name}", metavar="X", help=help)
    add(
        "--T",
        "--tp",
        dest="element_periapsis_time",
        nargs="+",
        metavar="DATE",
        help="the time of perihelion, in TT: --T 2024 Sept. 27.74151",
    )

    add = parser.add_argument_group("if FILE does not state them").add_argument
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
    elements = {
        name: text
        for name in (*_ELEMENTS, "periapsis_time")
        if (text := getattr(args, f"element_{name}")) is not None
    }
    state = bool(args.r or args.v or (args.epoch and not elements))
    ways = [args.file is not None, args.catalogue, args.jpl, args.example, state, elements]
    if sum(map(bool, ways)) != 1:
        raise UsageError(
            "give one orbit: a FILE, --catalogue comets, --jpl NAME, --example ison, a state (--r, "
            "--v and --epoch) or elements (see --help)"
        )
    if args.plane and not (state or elements):
        raise UsageError("--plane is for --r and --v, or elements; a table's is --input-plane")
    if args.file is not None:
        return _picked(_from_file(args), args.object)
    downloaded = args.catalogue or args.jpl
    for name in (*([] if downloaded else ["strict"]), *(f"input_{key}" for key in _FILE_OPTIONS)):
        if getattr(args, name):
            raise UsageError(f"--{name.replace('_', '-')} describes a FILE, and none is given")
    if downloaded:
        orbit = cached.read(args)
    elif args.example:
        from orbitivp import examples

        orbit = getattr(examples, args.example.replace("-", "_"))()
    else:
        orbit = _from_state(args) if state else _from_elements(args, elements)
    return _picked(orbit, args.object)


def plane_named(name: str) -> "Planes":
    """One of `PLANES`."""
    from orbitivp.solar_system.planes import Planes

    return Planes[PLANES[name]]


def _from_file(args: Namespace) -> "Orbit":
    from orbitivp import Orbit

    said = {key: getattr(args, f"input_{key}") for key in _FILE_OPTIONS}
    return Orbit.read(args.file, strict=args.strict, **said)


def _from_state(args: Namespace) -> "Orbit":
    from orbitivp import Orbit, Sun

    if missing := [f"--{name}" for name in ("r", "v", "epoch") if getattr(args, name) is None]:
        raise UsageError(f"a state needs {' and '.join(missing)} too")
    r, v = vector(args.r, "au", "--r"), vector(args.v, "km/s", "--v")
    scale = getattr(args, "scale", None)
    epoch = times.date(" ".join(args.epoch), scale, "--epoch", zones.zone_of(args))
    return Orbit.from_vectors(Sun, r, v, epoch, plane_named(args.plane or "ecliptic"))


def _from_elements(args: Namespace, texts: dict[str, Any]) -> "Orbit":
    """Their dates are in TT, as circulars print them, whatever --scale and --timezone say."""
    import astropy.units as u

    from orbitivp import Orbit

    required = ("ecc", "inc", "raan", "argp")
    if missing := [_ELEMENTS[name][0][0] for name in required if name not in texts]:
        raise UsageError(f"the elements need {' and '.join(missing)} too")
    if ("q" in texts) == ("a" in texts):
        raise UsageError("the elements need either --q or --a")
    if ("periapsis_time" in texts) == ("mean_anomaly" in texts):
        raise UsageError("the elements need either --T, or --M with --epoch")
    if "mean_anomaly" in texts and not args.epoch:
        raise UsageError("--M needs --epoch, the date of the elements")
    given: dict[str, Any] = {}
    for name, text in texts.items():
        if name == "periapsis_time":
            given[name] = times.date(" ".join(text), "tt", "--T")
            continue
        (flag, *_), unit, _ = _ELEMENTS[name]
        if re.fullmatch(NUMBER, text.strip()):
            given[name] = float(text) * u.Unit(unit)
        elif unit:
            given[name] = quantity(text, unit, flag)
        else:
            raise UsageError(f"{flag} takes a number; got {text!r}")
    if args.epoch:
        given["epoch"] = times.date(" ".join(args.epoch), "tt", "--epoch")
    return Orbit.from_elements(**given, plane=plane_named(args.plane or "ecliptic"))


def _picked(orbit: "Orbit", names: list[str] | None) -> "Orbit":
    """The bodies with these names; several stay in the order of the file."""
    import numpy as np

    found = [orbit[name] for name in names or ()]
    if len(found) < 2:
        return found[0] if found else orbit
    bodies = orbit.ravel()
    return bodies[np.isin(bodies.name, np.concatenate([each.ravel().name for each in found]))]

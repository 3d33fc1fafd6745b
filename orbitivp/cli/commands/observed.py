"""Find the orbit through two or more observed positions with distances.

FILE is a Horizons OBSERVER table, the output of ephem, or a CSV with the columns time, delta (the
distance) and one pair of: ra, dec (ICRF); ra_app, dec_app or ecl_lon_app, ecl_lat_app (apparent, of
date); lon, lat (J2000 ecliptic). Titles may give units, as in "delta [km]" or "time [TDB]". With
--sigma, the elements and the time of perihelion get error bars.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, observing, output
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from astropy.table import QTable


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the positions").add_argument
    add("file", metavar="FILE", help="the table; - is standard input")
    add(
        "--kind",
        type=str.lower,
        choices=("geometric", "astrometric", "apparent"),
        help="what the positions include (default: what the columns' names say). With apparent, "
        "ra, dec and lon, lat are taken to be of date",
    )
    add("--sigma", metavar="ANGLE,LENGTH", help="their errors, such as 0.1arcsec,50km; or one")
    add("--strict", action="store_true", help="make a bad row an error, not a warning")
    add("--input-units", metavar="UNITS", help="those that FILE leaves unsaid (default: au,deg)")
    add("--input-scale", metavar="SCALE", help="the time scale, if FILE has none (default: utc)")
    observing.add_observer(parser, "the one that FILE names, or else the geocentre")
    methods.add_arguments(parser, choices=("kepler", "nbody"))
    output.add_arguments(parser)
    parser.add_argument("--save", metavar="FILE", help="also write the orbit, with its covariance")


def run(args: Namespace) -> None:
    from orbitivp import Orbit
    from orbitivp.errors import warn
    from orbitivp.formatting.summary import elements_table
    from orbitivp.io.files.atomic import check_target
    from orbitivp.io.tables.sky_positions import read_places
    from orbitivp.sky.observers import as_observer

    method, sigma = methods.read(args), _sigma(args.sigma)
    output.check(args)
    if args.save:
        check_target(args.save, args.overwrite)
    positions = read_places(args.file, args.input_scale, args.input_units, args.strict)
    observer = observing.observer(args, None)
    observer = _named_observer(positions) if observer is None else observer
    coords, kind = _coords(positions, args.kind)
    orbit = Orbit.from_observed(coords, positions["time"], observer, kind, sigma, method=method)
    if positions.meta["assumed"]:
        warn(
            "assumed-convention",
            f"the table does not say, so this assumes {', '.join(positions.meta['assumed'])}",
        )
    if "name" in positions.colnames and positions["name"][0]:
        orbit = orbit.replace(name=positions["name"][0])

    table = elements_table(orbit)
    seen = f"{len(positions)} {kind} positions seen from {as_observer(observer).label}"
    table.meta["title"] += f", from {seen}"
    if args.save:
        orbit.write(args.save, overwrite=args.overwrite)
    output.write(table, args)


def _sigma(text: str | None) -> Any:
    if text is None:
        return None
    errors = []
    for part in text.split(","):
        try:
            errors.append(quantity(part, "arcsec", "--sigma"))
        except UsageError:
            errors.append(quantity(part, "km", "--sigma"))
    if len(errors) > len({error.unit.is_equivalent("km") for error in errors}):
        raise UsageError("--sigma takes an angle, a length, or one of each")
    return errors


def _named_observer(positions: "QTable") -> Any:
    """The observer that the file gives."""
    import re

    import numpy as np

    from orbitivp.errors import OrbitError
    from orbitivp.sky.observers import as_observer

    site = positions.meta["site"]
    if "site" in positions.colnames:
        codes = np.asarray(positions["site"])
        return codes if len(set(codes)) > 1 else codes[0] if len(codes) else "500"
    if site is None:
        positions.meta["assumed"].append("an observer at the geocentre (--site)")
        return "500"
    if isinstance(site, list):
        return observing.location(site[0], site[1], site[2] * 1e3)
    if code := re.fullmatch(r"(\w\d\d)(?: \(.*\))?", str(site)):
        return code[1]
    try:
        as_observer(str(site))
    except OrbitError:
        raise UsageError(
            f"these positions were seen from {site}; give that by --site or --spacecraft"
        ) from None
    return str(site)


def _coords(positions: "QTable", kind: str | None) -> tuple[Any, str]:
    """The pair of angles that suits a kind, in its frame, and that kind."""
    from astropy import coordinates

    from orbitivp.io.tables.sky_positions import PAIRS
    from orbitivp.solar_system.planes import Planes, turn

    pairs = [pair for pair in PAIRS if pair[0] in positions.colnames]
    of_date = [pair for pair in pairs if pair[0].endswith("_app")]
    kind = kind or ("apparent" if pairs[0] in of_date else "astrometric")
    suited = of_date or pairs if kind == "apparent" else [p for p in pairs if p not in of_date]
    if not suited:
        raise UsageError(f"the table has apparent positions only, so --kind can't be {kind}")
    lon, lat = suited[0]
    data = coordinates.SphericalRepresentation(positions[lon], positions[lat], positions["delta"])
    if kind == "apparent" and lon.startswith("ra"):
        return coordinates.TETE(data, obstime=positions["time"]), kind
    if kind == "apparent":
        return coordinates.GeocentricTrueEcliptic(data, equinox=positions["time"]), kind
    if lon == "lon":
        xyz = data.to_cartesian().get_xyz(xyz_axis=-1)
        turned = turn(xyz.value, Planes.EARTH_ECLIPTIC, Planes.EARTH_EQUATOR) * xyz.unit
        data = coordinates.CartesianRepresentation(turned, xyz_axis=-1)
    return coordinates.ICRS(data), kind

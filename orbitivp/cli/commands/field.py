"""List the bodies of a catalogue that lie within a cone on the sky.

Every body is followed to the time, so that none is missed. The places are astrometric, in the
ICRF. For example: MPCORB.DAT --site X05 --at 2026-03-01T04:00 --center 10:21:00 -05:12:00
--radius 1.75deg.
"""

import re
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, observing, output, source, streaming, times
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import NUMBER, quantity

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit

_BRIEF = ("name", "ra", "dec", "mag", "ra_rate", "dec_rate", "ellipse_major")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    observing.add_observer(parser)
    group = parser.add_argument_group("the field")
    group.add_argument("--at", required=True, metavar="DATE", help="the time of the exposure")
    times.add_scale(parser, group)
    group.add_argument(
        "--center",
        required=True,
        nargs=2,
        metavar=("RA", "DEC"),
        help="in the ICRF: degrees (155.25 -5.2), or hours and degrees (10:21:00 -05:12:00)",
    )
    group.add_argument("--radius", required=True, metavar="ANGLE", help="such as 1deg or 10arcmin")
    methods.add_arguments(parser)
    observing.add_columns(parser)
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    from orbitivp.sky.columns import chosen_columns
    from orbitivp.sky.observers import as_observer

    method, observer = methods.read(args), observing.observer(args)
    time = times.in_scale(times.date(args.at, args.scale, "--at"), args.scale)
    cone = {"center": _center(*args.center), "radius": quantity(args.radius, "deg", "--radius")}
    site, text = as_observer(observer), output.check(args) == "text"
    orbit = source.read(args)
    names = chosen_columns(observing.columns(args), orbit, site)
    if text and not args.columns:
        names = [name for name in _BRIEF if name in names]
    options = {"observer": observer, "method": method, "columns": names}
    streaming.run(args, orbit, partial(_rows, time=time, text=text, **cone, **options), rows_each=0)


def _rows(orbits: "Orbit", center: Any, text: bool, method: Any, **options: Any) -> "QTable":
    from astropy.coordinates import SkyCoord

    table = orbits.in_field(center=SkyCoord(*center, unit="deg"), method=method, **options)
    return observing.readable(table, method) if text else table


def _center(ra: str, dec: str) -> tuple[float, float]:
    """Degrees. A right ascension in several parts and without units is in hours."""
    import warnings

    from astropy.coordinates import Angle

    ra, dec = (text.strip().replace("\N{MINUS SIGN}", "-") for text in (ra, dec))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # such as 60 minutes
            lon = Angle(ra, "deg" if re.fullmatch(NUMBER, ra) else "hourangle").degree
            lat = Angle(dec, "deg").degree
    except (ValueError, Warning):
        lon = lat = float("nan")
    if not (0 <= lon <= 360 and abs(lat) <= 90):
        raise UsageError(
            f"--center takes a right ascension and a declination, such as 155.25 -5.2 or "
            f"10:21:00 -05:12:00; got {ra!r} and {dec!r}"
        )
    return float(lon), float(lat)

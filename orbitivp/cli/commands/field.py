"""List the bodies of a catalogue that lie in a field on the sky, or in many exposures.

The positions are astrometric, in the ICRF. For one cone: MPCORB.DAT --site X05 --at
2026-03-01T04:00 --center 10:21:00 -05:12:00 --radius 1.75deg. For a folder of FITS images, or a
table with time, ra, dec and radius: MPCORB.DAT --exposures night/.
"""

import math
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import methods, observing, output, source, streaming, times
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import NUMBER, quantity

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.arrays import Array
    from orbitivp.facade import Orbit
    from orbitivp.propagation.method import Method
    from orbitivp.sky.fields.rows import Request
    from orbitivp.sky.fields.survey import Survey

_BRIEF = ("name", "ra", "dec", "mag", "ra_rate", "dec_rate", "ellipse_major")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    observing.add_observer(parser, "the exposure's own, or the saved site, or the geocentre")
    group = parser.add_argument_group(
        "the fields", "Give --exposures, or --at, --center and --radius."
    )
    group.add_argument(
        "--exposures",
        nargs="+",
        action="extend",
        metavar="PATH",
        help="a table of exposures, or FITS images, or folders of them",
    )
    group.add_argument("--at", metavar="DATE", help="the time of one exposure")
    times.add_scale(parser, group)
    group.add_argument(
        "--center",
        nargs=2,
        metavar=("RA", "DEC"),
        help="in the ICRF: degrees (155.25 -5.2), or hours and degrees (10:21:00 -05:12:00)",
    )
    group.add_argument(
        "--radius", metavar="ANGLE", help="such as 1deg or 10arcmin; also for a table without sizes"
    )
    add = parser.add_argument_group("which bodies").add_argument
    add("--brighter", type=float, metavar="MAG", help="leave out bodies that are fainter than this")
    add(
        "--sigma",
        type=float,
        metavar="N",
        help="add the bodies whose N-sigma uncertainty ellipse reaches into the field",
    )
    methods.add_arguments(parser)
    observing.add_columns(parser)
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    radius = None if args.radius is None else quantity(args.radius, "deg", "--radius")
    if args.exposures:
        if args.at or args.center:
            raise UsageError("give either --exposures, or --at and --center")
        if radius is not None and not radius.value > 0:
            raise UsageError(f"--radius must be positive; got {args.radius}")
        _many_fields(args, None if radius is None else radius.to_value("rad"))
    elif missing := [name for name in ("at", "center", "radius") if getattr(args, name) is None]:
        raise UsageError(
            f"one field needs --{' and --'.join(missing)}; for images, or for a table of fields, "
            "give --exposures"
        )
    else:
        _one_field(args, radius)


def _one_field(args: Namespace, radius: Any) -> None:
    from orbitivp.sky.columns import chosen_columns
    from orbitivp.sky.observers import as_observer

    method, observer = methods.read(args), observing.observer(args)
    time, center = times.typed(args, args.at, "--at"), _center(*args.center)
    site, text = as_observer(observer), output.check(args) == "text"
    orbit = source.read(args)
    names = chosen_columns(observing.columns(args), orbit, site)
    if text and not args.columns:
        names = [name for name in _BRIEF if name in names]
    rows = partial(
        _cone_rows,
        time=time,
        center=center,
        radius=radius,
        limits={"brighter": args.brighter, "sigma": args.sigma},
        observer=observer,
        method=method,
        columns=names,
    )
    streaming.run(args, orbit, rows, rows_each=0, finish=partial(_finished, text, method))


def _cone_rows(
    orbits: "Orbit", time: Any, center: Any, radius: Any, limits: dict[str, Any], **options: Any
) -> "QTable":
    from astropy.coordinates import SkyCoord

    center = SkyCoord(*center, unit="deg")
    if all(limit is None for limit in limits.values()):
        return orbits.in_field(time, center, radius, **options)
    table = orbits.in_fields(
        {"time": time, "center": center, "radius": radius}, **limits, **options
    )
    return table[
        [*options["columns"], *(n for n in ("separation", "n_sigma") if n in table.columns)]
    ]


def _many_fields(args: Namespace, radius: float | None) -> None:
    from dataclasses import replace

    from orbitivp.io.exposures.reading import read_exposures
    from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
    from orbitivp.sky.fields.rows import request_of
    from orbitivp.sky.fields.survey import survey_of

    method, observer = methods.read(args), observing.observer(args, None)
    text = output.check(args) == "text"
    if args.file is None and not (args.example or args.r) and len(args.exposures) > 1:
        raise UsageError("give the FILE of orbits before --exposures, which takes many paths")
    observer = observer or observing.saved_site()
    exposures = read_exposures(
        args.exposures, observer is not None, radius=radius, scale=args.scale, strict=args.strict
    )
    exposures = replace(exposures, time=times.in_scale(exposures.time, args.scale))
    orbit = source.read(args)
    survey = survey_of(exposures, observer, method, orbit)
    request = request_of(orbit, survey, args.columns, args.brighter, args.sigma)
    if text and not args.columns:
        request = request._replace(columns=[n for n in request.columns if n in ("time", *_BRIEF)])
    warn_if_moved_without_planets(orbit)
    streaming.run(
        args,
        orbit,
        partial(_survey_rows, survey=survey, method=method, request=request),
        rows_each=math.ceil(survey.rows_each),
        inputs=_inputs(survey),
        finish=partial(_finished, text, method),
    )


def _survey_rows(
    orbits: "Orbit", survey: "Survey", method: "Method", request: "Request"
) -> "QTable":
    """The rows body by body, an order that does not depend on the chunks."""
    from orbitivp.sky.fields.search import in_fields

    return in_fields(orbits, survey, method, request, by_body=True)


def _inputs(survey: "Survey") -> "Iterator[Array]":
    exposures = survey.exposures
    yield from (exposures.number, *survey.instant, survey.observer_states, survey.centres)
    yield from (exposures.radius, *exposures.labels.values())
    yield from (part for part in (exposures.corners, exposures.duration) if part is not None)
    yield from (footprint.outline for footprint in exposures.footprints.values())


def _finished(text: bool, method: "Method", table: "QTable") -> "QTable":
    """A reader wants the bodies of each exposure together."""
    if not text:
        return table
    if "exposure" in table.colnames:
        table = table[table["exposure"].argsort(kind="stable")]
        if "name" in table.colnames and any(table["name"]):
            del table["index"]
    return observing.readable(table, method)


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

"""Draw a picture: the orbit, a finder chart, a dust tail, a season, a light curve and others.

The file's name sets the format: .png, .pdf or .svg. The orbit also takes .html, for an interactive
view in three dimensions that works offline (it needs the extra 'interactive').
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from orbitivp.cli import figures, methods, observing, source, times, zones
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from astropy.time import Time

    from orbitivp.facade import Orbit

_OBSERVER, _SPAN = ("site", "spacecraft"), ("start", "stop")
#: The options that each kind of picture takes.
_KINDS = {
    "orbit": ("at", "label", "3d", "no_planets"),
    "chart": ("at", *_SPAN, *_OBSERVER, "width", "faintest", "dust"),
    "image": ("image", "at", *_OBSERVER, "span", "dust"),
    "dust": ("at", *_OBSERVER, "in_plane"),
    "altitude": ("at", *_SPAN, "site"),
    "season": (*_SPAN, "site", "altitude", "twilight"),
    "light-curve": (*_SPAN, *_OBSERVER),
    "history": (*_SPAN, "within"),
}
_SAMPLES = 1000  # of a curve
_MOST_BODIES = 1000


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    add = parser.add_argument_group("the picture").add_argument
    add("-o", "--output", required=True, metavar="FILE", help="where to write it")
    add("--overwrite", action="store_true", help="replace the file if it exists")
    add("--kind", type=str.lower, choices=_KINDS, help="what to draw (default: orbit)")
    add("--at", metavar="TIME", help="the date to show, or a span from the epoch such as 30d")
    add = parser.add_argument_group("options of some kinds").add_argument
    add("--label", help="orbit: what the legend says instead of the orbit's name")
    add("--3d", action="store_true", help="orbit: draw in three dimensions")
    add("--no-planets", action="store_true", help="orbit: leave the planets out")
    add("--width", metavar="ANGLE", help="chart: the length of its side, as in 10deg")
    add("--faintest", type=float, metavar="MAG", help="chart: the limit for its stars")
    add("--image", metavar="FITS", help="image: the file to draw over; it implies that kind")
    add("--span", metavar="SPAN", help="image: the duration of the track, as in 4h")
    add("--dust", action="store_true", help="chart, image: add syndynes and synchrones")
    add("--in-plane", action="store_true", help="dust: show the orbit's plane instead of the sky")
    add("--altitude", metavar="ANGLE", help="season: the least altitude (default: 0deg)")
    observing.add_twilight(add, None, "season: when it is dark, by default nautical")
    add("--within", metavar="DISTANCE", help="history: mark the approaches within this distance")
    times.add_arguments(parser, at=False, step=False)
    observing.add_observer(parser)
    methods.add_arguments(parser)


def run(args: Namespace) -> None:
    kind = args.kind or ("image" if args.image else "orbit")
    for option in dict.fromkeys(option for options in _KINDS.values() for option in options):
        value = getattr(args, option)
        if value is not None and value is not False and option not in _KINDS[kind]:
            takers = " or ".join(name for name, options in _KINDS.items() if option in options)
            raise UsageError(f"--{option.replace('_', '-')} needs --kind {takers}")
    if kind == "image" and not args.image:
        raise UsageError("--kind image needs --image FILE")
    if args.at and (args.start or args.stop):
        raise UsageError("give either --at, or --start and --stop")
    formats = (*figures.FORMATS, "html") if kind == "orbit" else figures.FORMATS
    format = figures.check(args.output, args.overwrite, formats)
    method, orbit = methods.read(args), source.read(args)
    if kind == "orbit":
        _orbit(args, orbit.replace(covariance=None), method, format)
        return
    if orbit.size > _MOST_BODIES:
        raise UsageError(f"this picture takes up to {_MOST_BODIES} bodies; choose with --object")
    draw = {
        "chart": _chart,
        "image": _image,
        "dust": _dust,
        "altitude": _altitude,
        "season": _season,
        "light-curve": _light_curve,
        "history": _history,
    }[kind]
    figures.save(draw(args, orbit, method), args.output, args.overwrite)


def _orbit(args: Namespace, orbit: "Orbit", method: Any, format: str) -> None:
    from orbitivp.io.files.atomic import open_output
    from orbitivp.plotting.orbit import SIZE, plot

    if args.at:
        orbit = orbit.propagate(times.moment(args.at, args, orbit, "--at"), method)
    planets = not args.no_planets
    if format == "html":
        figure = plot(orbit, args.label, use_3d=True, interactive=True, planets=planets)
        with open_output(args.output, args.overwrite) as file:
            file.write(figure.to_html(config={"displaylogo": False}).encode())
        return
    ax = figures.axes(figsize=SIZE, subplot_kw={"projection": "3d" if vars(args)["3d"] else None})
    figures.save(orbit.plot(args.label, ax=ax, planets=planets), args.output, args.overwrite)


def _chart(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    start, stop = times.interval(args, orbit) if args.stop else (_moment(args, orbit), None)
    return orbit.plot_chart(
        start,
        stop,
        observing.observer(args),
        method,
        width=quantity(args.width, "deg", "--width") if args.width else None,
        faintest=args.faintest,
        dust=args.dust,
        ax=figures.tall_axes(),
    )


def _image(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    return orbit.plot_image(
        args.image,
        observing.observer(args, None),
        method,
        time=_moment(args, orbit) if args.at else None,
        span=quantity(args.span, "d", "--span") if args.span else None,
        dust=args.dust,
        ax=figures.tall_axes(),
    )


def _dust(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    from orbitivp.plotting.maps.dust import plot_dust_tail
    from orbitivp.sky.dust import dust_tail

    if orbit.size != 1:
        raise UsageError("a dust tail is drawn for one comet; choose it with --object")
    table = dust_tail(orbit, _moment(args, orbit), observing.observer(args), method, None, None)
    return plot_dust_tail(table, figures.tall_axes(), in_plane=args.in_plane)


def _altitude(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    site = _site(args)
    start, stop = times.interval(args, orbit) if args.stop else (_moment(args, orbit),) * 2
    return figures.altitude(orbit, start, stop, site, method, zones.zone_of(args))


def _season(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    import astropy.units as u

    from orbitivp.plotting.season import plot_visibility

    site, (start, stop) = _site(args), times.interval(args, orbit)
    altitude = observing.altitude(args.altitude or "0", "--altitude") * u.deg
    sun = observing.twilight(args.twilight or "nautical") * u.deg
    table = orbit.visibility(start, stop, site, altitude, sun, method)
    return plot_visibility(table, figures.tall_axes(), timezone=zones.zone_of(args))


def _light_curve(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    from orbitivp.plotting import dates
    from orbitivp.plotting.light_curve import plot_light_curve

    when = dates.evenly_spaced(*times.interval(args, orbit), _SAMPLES)
    orbits = orbit.replace(covariance=None).ravel()[:, None]
    return plot_light_curve(
        orbits.ephemeris(when, observing.observer(args), method), figures.axes()
    )


def _history(args: Namespace, orbit: "Orbit", method: Any) -> Any:
    within = quantity(args.within, "au", "--within") if args.within else None
    start, stop = times.interval(args, orbit)
    return orbit.plot_history(start, stop, method, within=within, ax=figures.tall_axes())


def _moment(args: Namespace, orbit: "Orbit") -> "Time":
    if not (args.at or args.start):
        raise UsageError("say when: give --at, as in --at 2026-03-01")
    return times.moment(args.at or args.start, args, orbit, "--at" if args.at else "--start")


def _site(args: Namespace) -> Any:
    from orbitivp.sky.observers import as_observer

    site = observing.observer(args)
    if not as_observer(site).has_horizon:
        raise UsageError(f"--kind {args.kind} needs a --site on the ground")
    return site

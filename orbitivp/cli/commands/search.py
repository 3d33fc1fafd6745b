"""List the fields in which to look for a newly found body, the most likely first.

The astrometry may be as little as one night's tracklet. The fields cover a sample of the
orbits that fit it. The heading gives the share of those that strike the Earth soon.
"""

from argparse import ArgumentParser, Namespace

from orbitivp.cli import astrometry, figures, observing, output, times
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

_IMPACT_DAYS = 30
# The command is meant for undetermined arcs, and --site is also where to search from.
_EXPECTED = ("undetermined", "unused-observer")


def add_arguments(parser: ArgumentParser) -> None:
    astrometry.add_arguments(
        parser,
        "where you will observe (default: the station of the last row). It also serves the rows "
        "that have no MPC code",
    )
    group = parser.add_argument_group("the search")
    add = group.add_argument
    add("--at", metavar="DATE", help="when you will observe (default: a day after the last row)")
    times.add_scale(parser, group)
    add("--width", default="20arcmin", help="the side of your field (default: %(default)s)")
    add("--clones", type=int, default=4000, metavar="N", help="orbits to draw (default: 4000)")
    add("--seed", type=int, default=0, metavar="N", help="of the draw (default: 0)")
    add("--plot", metavar="FILE", help="draw the clones and the fields, as .png, .pdf or .svg")
    output.add_arguments(parser)


def run(args: Namespace) -> None:
    import astropy.units as u

    from orbitivp.determination.observations.optical_table import texts
    from orbitivp.errors import held_warnings, issue

    format, width = output.check(args), quantity(args.width, "arcmin", "--width")
    if args.plot:
        figures.check(args.plot, args.overwrite)
    time = args.at and times.typed(args, args.at, "--at")
    bodies = astrometry.read(args)
    if len(bodies) > 1:
        raise UsageError(f"the files have {len(bodies)} bodies; pick one with --object")
    ((name, observed),) = bodies.items()
    with held_warnings() as notices:
        result = astrometry.fitted(args, name, observed, astrometry.initial(args))
    for notice in notices:
        if notice.kind not in _EXPECTED:
            issue(notice)

    last = observed.optical["time"].argmax()
    start, site = observed.optical["time"][last], texts(observed.optical, "station")[last]
    time, site = time if args.at else start + 1 * u.d, args.site or str(site)
    draw = {"n": args.clones, "seed": args.seed}
    fields = result.search_region(time, site, width, **draw)
    earth = result.impact_probability(start, start + _IMPACT_DAYS * u.d, **draw)
    (chance,) = earth["probability"][earth["body"] == "earth"]
    fields.meta["impact_probability"] = float(chance)
    if args.plot:
        with held_warnings():  # they came with the table
            ax = result.plot_search_region(time, site, width, ax=figures.axes(), **draw)
        figures.save(ax, args.plot, args.overwrite)
    if format == "text":
        fields = observing.readable(fields, None)
        fields["probability"].info.format = fields["cumulative"].info.format = ".1%"
        fields.meta["title"] = (
            f"{name + ': ' if name else ''}fields of {width:g} at {fields.meta['time']}, seen from "
            f"{fields.meta['observer']}. {chance:.1%} of the orbits strike the Earth within "
            f"{_IMPACT_DAYS} days"
        )
    output.write(fields, args)

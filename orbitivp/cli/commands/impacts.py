"""List when and where bodies descend through an altitude, or with --clones how likely that is."""

from argparse import ArgumentParser, Namespace
from functools import partial

from orbitivp.cli import methods, output, searches, source, streaming, times
from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

_BRIEF = ("name", "body", "time", "time_error", "lat", "lon", "speed")
_CHANCES = ("name", "body", "hits", "probability", "probability_error", "upper_limit")


def add_arguments(parser: ArgumentParser) -> None:
    source.add_arguments(parser)
    times.add_arguments(parser, at=False, step=False)
    add = parser.add_argument_group("impacts").add_argument
    add("--altitude", default="100km", metavar="HEIGHT", help="above the surface (default: 100km)")
    add("--clones", type=int, metavar="N", help="draw so many orbits from the covariance")
    add("--seed", type=int, metavar="N", help="makes the draw repeatable")
    methods.add_arguments(parser, choices=("nbody",))
    streaming.add_arguments(parser)


def run(args: Namespace) -> None:
    if args.seed is not None and args.clones is None:
        raise UsageError("--seed needs --clones")
    orbit = source.read(args)
    start, stop = times.interval(args, orbit)
    altitude, method = quantity(args.altitude, "km", "--altitude"), methods.read(args)
    if args.clones is None:
        rows = partial(
            type(orbit).impacts, start=start, stop=stop, altitude=altitude, method=method
        )
        searches.run(args, orbit, rows, _BRIEF)
        return
    if args.chunk is not None:
        raise UsageError("--chunk does not go with --clones, which are drawn all at once")
    from orbitivp.cli.workers import cluster

    output.check(args)
    with cluster(args.scheduler) as (client, _):
        table = orbit.impact_probability(
            start, stop, args.clones, args.seed, altitude, method, executor=client
        )
    output.write(table, args, brief=_CHANCES)

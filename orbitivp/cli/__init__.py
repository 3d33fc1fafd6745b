"""The command line.

Each command is a module with ``add_arguments(parser)`` and ``run(args)``, whose docstring is its
help. So that ``--help`` is quick, these modules import the rest of the package only inside the
functions that do the work.
"""

import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from orbitivp import __version__
from orbitivp.cli.messages import Parser, guarded, plain_warnings

COMMANDS = {
    "elements": "orbital elements and the time of perihelion",
    "propagate": "positions and velocities at other times",
    "compare": "the methods side by side",
    "plot": "a picture: the orbit, a finder chart, a dust tail, a season and others",
    "ephem": "where a body appears in an observer's sky",
    "tonight": "which bodies are observable from a site on a night",
    "field": "which bodies of a catalogue are in a field",
    "identify": "whether detections are of known bodies",
    "approaches": "close approaches to the planets",
    "impacts": "when and where a body strikes",
    "observed": "an orbit from observed positions with distances",
    "fit": "an orbit from astrometry",
    "search": "where to look for a body with a short arc",
    "convert": "orbits from one file format to another",
    "download": "fetch the MPC's catalogues or a JPL orbit, for use offline",
    "paper": "the figures of Agarwal and Safonova (2022), recomputed",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status: 1 after an error, 2 after a usage error."""
    return guarded(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def parse(argv: Sequence[str]) -> Namespace:
    """A command's arguments, among which files and options may come in any order."""
    if not argv or argv[0] not in COMMANDS:
        _without_command(argv)
    module = import_module(f"{__name__}.commands.{argv[0]}")
    parser = Parser(prog=f"orbitivp {argv[0]}", description=module.__doc__)
    parser.set_defaults(run=module.run, command=argv[0])
    module.add_arguments(parser)
    return parser.parse_intermixed_args(argv[1:])


def _without_command(argv: Sequence[str]) -> NoReturn:
    """End with the help, the version or an error."""
    parser = Parser(
        prog="orbitivp",
        description="Trajectories of comets and asteroids from an initial value.",
        epilog="Try: orbitivp compare --example ison. Each command has its own --help.",
    )
    parser.add_argument("-V", "--version", action="version", version=f"orbitivp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.parse_args(argv or ["--help"])
    parser.error("the command must come first")


def _run(argv: list[str]) -> int:
    args = parse(argv)

    from astropy.utils import data, iers

    # Not timescales.offline(): its lock would stall any other thread for the whole command.
    with (
        iers.conf.set_temp("auto_download", False),
        data.conf.set_temp("allow_internet", False),
        plain_warnings(),
    ):
        return args.run(args) or 0

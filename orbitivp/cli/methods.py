"""The choice of a method of propagation, and its options."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from orbitivp.cli.messages import UsageError
from orbitivp.cli.quantities import quantity

if TYPE_CHECKING:
    from orbitivp.propagation.method import Method

NAMES = ("kepler", "recurrence", "nbody")
_FORCES = ("asteroids", "planets", "relativity", "earth_j2", "sun_j2", "nongrav")
_OPTIONS = {
    "kepler": (),
    "recurrence": ("recurrence_step", "perturbers"),
    "nbody": ("asteroids", "without", "tolerance", "kernel"),
}


def add_arguments(
    parser: ArgumentParser, default: str = "nbody", choices: Sequence[str] = NAMES
) -> None:
    """Add --method, if there is a choice, and the options of those methods."""
    group = parser.add_argument_group("method")
    parser.set_defaults(method=default)
    if len(choices) > 1:
        group.add_argument(
            "--method",
            type=str.lower,
            choices=choices,
            default=default,
            help=f"how the body moves (default: {default})",
        )
    add_options(group, choices)


def add_options(group: Any, choices: Sequence[str] = NAMES) -> None:
    """Add the options of these methods."""
    if "recurrence" in choices:
        group.add_argument(
            "--recurrence-step", metavar="SPAN", help="recurrence: its step (default: 750s)"
        )
        group.add_argument(
            "--perturbers",
            type=words,
            metavar="BODY,...",
            help="recurrence: what attracts besides the Sun, such as jupiter,earth",
        )
    if "nbody" in choices:
        group.add_argument(
            "--asteroids",
            action="store_true",
            default=None,
            help="nbody: include the 16 most massive asteroids (the default, unless the planets "
            "are left out)",
        )
        group.add_argument(
            "--without",
            type=words,
            metavar="FORCE,...",
            help=f"nbody: leave out any of {', '.join(_FORCES)}",
        )
        group.add_argument(
            "--tolerance",
            type=float,
            metavar="X",
            help="nbody: 1e-10 integrates to below a metre (default: tens of metres in ten years)",
        )
        group.add_argument("--kernel", metavar="SPK", help="nbody: a file to use in place of DE440")


def words(text: str) -> list[str]:
    """A list that is typed with commas."""
    return text.lower().replace(",", " ").split()


def read(args: Namespace) -> "Method":
    """The method that was chosen."""
    return read_several(args, [args.method])[0]


def read_several(args: Namespace, names: Sequence[str]) -> "list[Method]":
    """These methods. An option of any other is refused, since it would have no effect."""
    for name in names:
        if name not in NAMES:
            raise UsageError(f"{name!r} is not among the methods: {', '.join(NAMES)}")
    for name, options in _OPTIONS.items():
        for option in options:
            if name not in names and getattr(args, option, None) is not None:
                raise UsageError(f"--{option.replace('_', '-')} needs --method {name}")
    return [_made(name, args) for name in names]


def _made(name: str, args: Namespace) -> "Method":
    import orbitivp

    options = {key: getattr(args, key) for key in _OPTIONS[name] if getattr(args, key) is not None}
    if name == "kepler":
        return orbitivp.Kepler()
    if name == "recurrence":
        if "recurrence_step" in options:
            options["step"] = quantity(options.pop("recurrence_step"), "s", "--recurrence-step")
        return orbitivp.Recurrence(**options)
    for force in options.pop("without", ()):
        if force not in _FORCES:
            raise UsageError(f"--without takes {', '.join(_FORCES)}; got {force!r}")
        if options.get(force):
            raise UsageError(f"--{force} contradicts --without {force}")
        options[force] = False
    return orbitivp.NBody(**options)

"""Saves a command's picture."""

from pathlib import Path
from typing import Any

from orbitivp.cli.messages import UsageError

FORMATS = ("png", "pdf", "svg")


def check(path: str, overwrite: bool, formats: tuple[str, ...] = FORMATS) -> str:
    """The format that a file's name implies. Call it before any long work."""
    from orbitivp.io.files.atomic import check_target

    format = Path(path).suffix.lower()[1:]
    if format not in formats:
        raise UsageError(f"a picture's name must end in .{', .'.join(formats)}; got {path!r}")
    check_target(path, overwrite)
    return format


def axes(rows: int = 1, **options: Any) -> Any:
    """New axes (an array of them for several rows) that need no display."""
    from matplotlib.figure import Figure

    from orbitivp.plotting import style

    figure = Figure(figsize=options.pop("figsize", style.SIZE), layout="constrained")
    return figure.subplots(rows, **options)


def save(ax: Any, path: str, overwrite: bool) -> None:
    """Write the whole figure that these axes are in, atomically."""
    from orbitivp.io.files.atomic import open_output

    format = check(path, overwrite)
    with open_output(path, overwrite) as file:
        ax.figure.savefig(file, format=format, dpi=150)

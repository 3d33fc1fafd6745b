"""The axes for a command's picture, and its file."""

from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.time import Time

    from orbitivp.facade import Orbit

FORMATS = ("png", "pdf", "svg")
_ALTITUDE_SAMPLES = 600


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


def tall_axes() -> Any:
    """New axes for a chart, or for several panels."""
    from orbitivp.plotting import style

    ax = axes(figsize=style.TALL)
    ax.figure.get_layout_engine().set(**style.MARGINS)
    return ax


def altitude(
    orbit: "Orbit",
    start: "Time",
    stop: "Time",
    site: Any,
    method: Any,
    zone: tzinfo | None,
    refraction: bool = False,
) -> Any:
    """The altitude plot for a span, or for the day about a single time."""
    import numpy as np

    from orbitivp.plotting import dates
    from orbitivp.plotting.altitude import plot_altitude

    first, last = dates.span_of(start, stop)
    margin = 0.5 if first == last else 0.0
    when = dates.time_of(np.linspace(first - margin, last + margin, _ALTITUDE_SAMPLES), start.scale)
    columns = ["name", "time", "ra", "dec", "alt", "sun_alt", "moon_separation", "index"]
    orbits = orbit.ravel()[:, None]
    table = orbits.ephemeris(when, site, method, columns=columns, refraction=refraction)
    return plot_altitude(table, axes(), timezone=zone if when.scale == "utc" else None)


def save(ax: Any, path: str, overwrite: bool) -> None:
    """Write the whole figure that these axes are in, atomically."""
    from orbitivp.io.files.atomic import open_output

    format = check(path, overwrite)
    with open_output(path, overwrite) as file:
        ax.figure.savefig(file, format=format, dpi=150)

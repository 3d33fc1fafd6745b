"""The track, the uncertainty ellipses and the direction of the tail, on WCS axes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.plotting import style
from orbitivp.plotting.labels import Labels
from orbitivp.plotting.maps.projection import Projection, directions, offset
from orbitivp.plotting.rows import Series, values

if TYPE_CHECKING:
    from astropy.table import QTable

SIGMAS = 3
# These three are fractions of the view's longer side.
_ARROW, _ARROW_HEAD = 0.055, 0.012
_SMALLEST_ELLIPSE = 0.004
_LARGEST_LINEAR = 10.0  # degrees of semi-axis; a longer region is not an ellipse
#: Red stands out among black stars. Blue is kept for the tails and green for the ellipses.
_COLORS = (style.VERMILION, "#8E44AD", "#B87A00", "#C51B7D", "#8C510A")
_MOST_DATED = 3  # bodies


class Label(NamedTuple):
    """The arguments of `Labels.add`, kept until all lines are drawn."""

    text: str
    point: Array
    along: Array | None = None
    color: str = style.INK
    always: bool = False


def draw_bodies(
    view: Projection,
    table: "QTable",
    bodies: list[Series],
    texts: dict[int, str],
    tails: Array | None = None,
) -> list[Label]:
    """Draw each body's track, and mark the rows that `texts` has a label for.

    `tails` says which rows may get an arrow for the tail. By default all may.
    """
    ax, labels = view.ax, []
    sky = directions(values(table, "ra"), values(table, "dec"))
    pixels, marked = view.pixels(sky), np.isin(np.arange(len(table)), list(texts))
    # Over an image a mark is a ring, so that the body itself stays visible.
    look = {"markersize": 13, "markerfacecolor": "none"} if ax.images else {"markersize": 4.5}
    shown = False
    for number, (name, rows) in enumerate(bodies):
        color, marks = _color(number), rows[marked[rows]]
        line = view.line(sky[rows], 2000 // len(bodies)) if len(rows) > 1 else pixels[rows]
        shown |= bool(view.shows(line).any())
        listed = name if len(bodies) > 1 and len(marks) > 1 else None
        ax.plot(*line.T, color=color, linewidth=1.3, label=listed, zorder=4, gid="track")
        ax.plot(*pixels[marks].T, "o", color=color, zorder=5, gid="marks", **look)
        if len(rows) > 1:
            _arrowhead(view, line, color)
        if len(marks) == 1 and len(bodies) > 1:
            labels.append(Label(name or "", pixels[marks[0]], color=color))
        elif len(bodies) <= _MOST_DATED:
            way = np.gradient(pixels[rows], axis=0) if len(rows) > 1 else np.zeros((1, 2))
            for row, along in zip(marks, way[marked[rows]], strict=True):
                labels.append(Label(texts[row], pixels[row], along, color))
    if ax.get_autoscale_on():  # empty axes take their limits from the tracks
        ax.set_aspect("equal", adjustable="datalim")
        ax.apply_aspect()
        view = Projection(ax)
    elif not shown:
        _warn_outside(view, sky)
    if "ellipse_major" in table.colnames and {"ellipse_minor", "ellipse_angle"} <= {
        *table.colnames
    }:
        _ellipses(view, table[marked], sky[marked])
    if "antisolar_pa" in table.colnames:
        rows = np.flatnonzero(marked if tails is None else marked & tails)
        _tails(view, sky[rows], values(table, "antisolar_pa")[rows])
    return labels


def add_labels(view: Projection, labels: list[Label]) -> Labels:
    """Put the labels in, after all lines and the legend."""
    placer = Labels(view.ax)
    for label in labels:
        placer.add(*label)
    return placer


def ellipse_outlines(table: "QTable", sky: Array) -> Array:
    """The directions (n, points, 3) around each row's ellipse."""
    major, minor, angle = (
        values(table, f"ellipse_{part}")[:, None] for part in ("major", "minor", "angle")
    )
    around = np.linspace(0, 2 * np.pi, 121)
    along, across = SIGMAS * major * np.cos(around), SIGMAS * minor * np.sin(around)
    turn = angle + np.degrees(np.arctan2(across, along))
    return offset(sky[:, None], turn, np.minimum(np.hypot(along, across), 180))


def angle_text(degrees: float) -> str:
    """An angle in the unit that suits it."""
    for unit, size in (("deg", 1.0), ("arcmin", 1 / 60)):
        if degrees >= 2 * size:
            return f"{degrees / size:.3g} {unit}"
    return f"{degrees * 3600:.3g} arcsec"


def _color(number: int) -> str:
    return _COLORS[number % len(_COLORS)]


def _warn_outside(view: Projection, sky: Array) -> None:
    if np.isfinite(sky).any():
        nearest = np.degrees(np.arccos(np.clip(np.nanmax(sky @ view.centre), -1, 1)))
        warn(
            "outside-picture",
            f"no body is inside the picture: the nearest position is {angle_text(nearest)} from "
            "its centre. Check the time, the site and the WCS.",
        )


def _arrowhead(view: Projection, line: Array, color: str) -> None:
    """The direction of motion, at the last point of the track that is in view."""
    steps = np.diff(line, axis=0)
    usable = np.flatnonzero(view.shows(line[1:]) & (np.hypot(*steps.T) > 0))
    if usable.size:
        last = usable[-1]
        head = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
        way = steps[last] / np.hypot(*steps[last]) * view.side * _ARROW_HEAD
        tip, base = line[last + 1] + 1.8 * way, line[last + 1]
        view.ax.annotate("", tip, base, arrowprops=head, size=13, zorder=4).set_in_layout(False)


def _ellipses(view: Projection, table: "QTable", sky: Array) -> None:
    major = SIGMAS * values(table, "ellipse_major")
    if not np.isfinite(major).any():
        return
    largest = float(np.nanmax(major))
    label = f"{SIGMAS}\N{GREEK SMALL LETTER SIGMA} uncertainty, up to ±{angle_text(largest)}"
    if largest < _SMALLEST_ELLIPSE * view.side * view.scale:
        label += " (too small to see)"
    if largest > _LARGEST_LINEAR:
        warn(
            "large-ellipse",
            f"the uncertainty reaches {angle_text(largest)}, where an ellipse no longer describes "
            "it. Use clones, or the search region of the fit.",
        )
    outlines = ellipse_outlines(table, sky)
    line = view.line(
        np.pad(outlines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3), 1
    )
    view.ax.plot(*line.T, color=style.GREEN, linewidth=1, label=label, zorder=4, gid="ellipses")


def _tails(view: Projection, sky: Array, position_angle: Array) -> None:
    from matplotlib.patheffects import withStroke

    if not len(sky):
        return
    start, way = view.pixels(sky), view.heading(sky, position_angle)
    tip = start + way * view.side * _ARROW * (2 if len(sky) == 1 else 1)
    back, side = way * view.side * _ARROW_HEAD, way[:, ::-1] * [0.4, -0.4] * view.side * _ARROW_HEAD
    gap = np.full_like(tip, np.nan)
    line = np.stack([start, tip, gap, tip - back + side, tip, tip - back - side, gap], axis=1)
    view.ax.plot(
        *line.reshape(-1, 2).T,
        color=style.BLUE,
        linewidth=1,
        label="away from the Sun (gas tail)",
        zorder=3.5,
        gid="tails",
        path_effects=[withStroke(linewidth=2.2, foreground="white")] if view.ax.images else None,
    )

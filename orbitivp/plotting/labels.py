"""Puts labels beside their points, where they cover no line and no other label."""

from typing import TYPE_CHECKING

import numpy as np

from orbitivp.arrays import Array
from orbitivp.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# All lengths here are in points.
_FONT_SIZE = 8.0
_CHARACTER_WIDTH = 0.62 * _FONT_SIZE
_CLEARANCE = 2.0
_GAPS = (3.5, 13.0)  # from the point to the label's edge; the wider gap gets a pointer
_RING = 3.5  # more over an image, where a ring marks a body
_SPACING = 3.0  # between the samples of a line
_MOST_SAMPLES = 200  # of one segment
#: The directions to try, in degrees from the preferred one.
_TURNS = np.radians([0, 180, 30, -30, 150, -150, 60, -60, 120, -120, 90, -90])


class Labels:
    """The labels of axes whose lines, limits and legend are complete."""

    def __init__(self, ax: "Axes") -> None:
        ax.figure.canvas.figure.draw_without_rendering()  # which settles the layout
        self._ax, self._to_points = ax, 72 / ax.figure.dpi
        self._gaps = np.add(_GAPS, _RING if ax.images else 0)
        self._frame = ax.bbox.get_points() * self._to_points
        others = [*ax.texts, *filter(None, [ax.get_legend()])]
        self._boxes = [each.get_window_extent().get_points() * self._to_points for each in others]
        samples = [
            _along(line.get_transform().transform(line.get_xydata()) * self._to_points)
            for line in ax.lines
            if line.get_linestyle() != "None"
        ]
        samples += [
            self.in_points(np.asarray(line.get_xydata()))
            for line in ax.lines
            if line.get_gid() == "marks"
        ]
        points = np.concatenate([np.empty((0, 2)), *samples])
        self._stars = np.empty((0, 3))  # x, y and radius
        for stars in (each for each in ax.collections if each.get_gid() == "stars"):
            radii = np.sqrt(stars.get_sizes()) / 2  # type: ignore[attr-defined]
            self._stars = np.column_stack([self.in_points(np.asarray(stars.get_offsets())), radii])
        self._lines = points[self._inside(points)]

    def in_points(self, data: Array) -> Array:
        """Where data coordinates (..., 2) lie on the page."""
        return self._ax.transData.transform(data) * self._to_points

    def add(
        self,
        text: str,
        point: Array,
        along: Array | None = None,
        color: str = style.INK,
        always: bool = False,
    ) -> bool:
        """Label a point, if possible at right angles to the direction `along`, in data units.

        The label is left out if there is no room for it, unless it is wanted `always`.
        """
        anchor = self.in_points(point)
        if not text or not self._inside(anchor):
            return False
        preferred = np.pi / 2
        if along is not None and np.isfinite(along).all() and np.any(along):
            dx, dy = self.in_points(point + along) - anchor
            preferred += np.arctan2(dy, dx)
        half = np.array([_CHARACTER_WIDTH * len(text), _FONT_SIZE]) / 2
        trials = []
        for gap in self._gaps:
            for angle in preferred + _TURNS:
                way = np.array([np.cos(angle), np.sin(angle)])
                # The label touches its point with the corner or the side that faces it.
                trials.append((gap, way * gap + np.clip(3 * way, -1, 1) * (half + _CLEARANCE)))
        free = [trial for trial in trials if self._is_free(anchor + trial[1], half)]
        if not free and not always:
            return False
        costs = [self._stars_hidden(anchor + way, half) + gap for gap, way in free]
        gap, offset = free[int(np.argmin(costs))] if free else trials[0]
        self._boxes.append(anchor + offset + [-half, half])
        pointer = {"arrowstyle": "-", "color": color, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
        self._ax.annotate(
            text,
            (point[0], point[1]),
            (offset[0], offset[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_FONT_SIZE,
            color=color,
            arrowprops=pointer if gap > self._gaps[0] else None,
            bbox={"pad": 0.5, "facecolor": "white", "edgecolor": "none", "alpha": 0.6},
            zorder=6,
        ).set_in_layout(False)
        return True

    def _inside(self, points: Array) -> Array:
        return np.all((points >= self._frame[0]) & (points <= self._frame[1]), axis=-1)

    def _stars_hidden(self, centre: Array, half: Array) -> float:
        """The area of the stars that a label would cover."""
        radii = self._stars[:, 2:]
        covered = np.all(abs(self._stars[:, :2] - centre) < half + radii, axis=-1)
        return float(np.pi * np.sum(radii[covered] ** 2))

    def _is_free(self, centre: Array, half: Array) -> bool:
        low, high = centre - half - _CLEARANCE, centre + half + _CLEARANCE
        return bool(
            self._inside(np.array([low, high])).all()
            and not any(np.all((low < box[1]) & (high > box[0])) for box in self._boxes)
            and not np.all((self._lines > low) & (self._lines < high), axis=-1).any()
        )


def _along(line: Array) -> Array:
    """Closely spaced points on the segments of a line (n, 2), which may have NaN for gaps."""
    steps = np.diff(line, axis=0)
    lengths = np.nan_to_num(np.hypot(*steps.T))
    counts = np.minimum(np.ceil(lengths / _SPACING), _MOST_SAMPLES).astype(int)
    segment = np.repeat(np.arange(len(steps)), counts)
    fraction = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    return np.concatenate([line[segment] + fraction[:, None] * steps[segment], line[-1:]])

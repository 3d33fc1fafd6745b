"""The one look of every picture. It is set on each axes, never in matplotlib's rcParams."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitivp.errors import OrbitError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY, FAINT = "#222222", "#808080", "#E3E3E3"
NIGHT, YELLOW = "#27406B", "#F0E442"
SIZE, TALL = (7.0, 5.0), (7.5, 7.5)  # inches
MARGINS = {"w_pad": 0.15, "h_pad": 0.06}  # inches
_UNDER_THE_LABEL, _KEY_HEIGHT = 33, 18  # points
_LEGEND_WIDTH, _HANDLE_WIDTH = 108, 10  # characters
_MOST_COLUMNS = 5


def axes(
    ax: "Axes | None", xlabel: str, ylabel: str, *, size: tuple[float, float] = SIZE, **options: Any
) -> "Axes":
    """The user's axes, or those of a new pyplot figure, labelled and in our look."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot(**options)
    elif not hasattr(ax, "set_xlabel"):
        raise OrbitError(f"ax must be one matplotlib Axes; got {type(ax).__name__}")
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    if ax.name == "3d":
        ax.grid(False)
    else:
        ax.grid(True, color=FAINT, linewidth=0.6)
        ax.set_axisbelow(True)
    for spine in ax.spines.values():
        spine.set_color(GREY)
    ax.tick_params(color=GREY, labelsize="small")
    return ax


def color(index: int) -> str:
    """The colour of the index-th series."""
    return COLORS[index % len(COLORS)]


def escaped(name: Any) -> str:
    """A name as matplotlib shows it to the letter: no mathematics, and not hidden from a legend."""
    text = re.sub(r"[\x00-\x1f\x7f]", " ", str(name)).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def legend(ax: "Axes", **options: Any) -> None:
    """A legend, if anything has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"fontsize": "small", "edgecolor": FAINT, "framealpha": 0.9, **options})


def legend_below(ax: "Axes", stars: Sequence[Any] = (), also: Sequence["Axes"] = ()) -> None:
    """A legend under the axes, where it hides nothing, with the entries of the axes `also`.

    `stars` are the entries of a second legend, for the magnitudes of a chart's stars.
    """
    from matplotlib.legend import Legend
    from matplotlib.transforms import ScaledTranslation

    def below(points: float) -> dict[str, Any]:
        shift = ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans)
        where = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + shift}
        return {"loc": "upper center", "fontsize": "small", "frameon": False, **where}

    if stars:
        texts = [star.get_label() for star in stars]
        texts[-1] += "  (Hipparcos magnitudes)"
        tight: dict[str, Any] = {"ncols": len(stars), "handletextpad": 0.1, "columnspacing": 0.8}
        key = Legend(ax, stars, texts, **tight, **below(_UNDER_THE_LABEL))
        ax.add_artist(key).set_clip_on(False)
    has_key = any(isinstance(artist, Legend) for artist in ax.artists)
    entries: dict[str, Any] = {}
    for each in (*also, ax):
        handles, texts = each.get_legend_handles_labels()
        entries.update(zip(texts, handles, strict=True))
    if entries:
        widths = np.array([len(text) + _HANDLE_WIDTH for text in entries])
        fitting = (
            count
            for count in range(min(len(widths), _MOST_COLUMNS), 1, -1)
            if sum(map(max, np.array_split(widths, count))) <= _LEGEND_WIDTH
        )
        columns = next(fitting, 1)
        depth = _UNDER_THE_LABEL + (_KEY_HEIGHT if has_key else 0)
        ax.legend(list(entries.values()), list(entries), ncols=columns, **below(depth))


def panels(
    ax: "Axes | None", xlabel: str, ylabels: Sequence[str], heights: Sequence[float]
) -> list["Axes"]:
    """Axes above one another that share their horizontal axis and the space of `ax`."""
    if len(ylabels) == 1:
        return [axes(ax, xlabel, ylabels[0])]
    top = axes(ax, "", ylabels[0], size=TALL)
    if (cell := top.get_subplotspec()) is None:
        left, bottom, width, height = top.get_position().bounds
        edges = {"left": left, "bottom": bottom, "right": left + width, "top": bottom + height}
        cell = top.figure.add_gridspec(1, 1, **edges)[0]
    grid = cell.subgridspec(len(ylabels), 1, height_ratios=heights, hspace=0.03)
    top.set_subplotspec(grid[0])
    found = [top]
    for row, ylabel in enumerate(ylabels[1:], 1):
        found[-1].tick_params(labelbottom=False)
        found[-1].xaxis.offsetText.set_visible(False)
        found.append(axes(top.figure.add_subplot(grid[row], sharex=top), "", ylabel))
    found[-1].set_xlabel(xlabel)
    return found

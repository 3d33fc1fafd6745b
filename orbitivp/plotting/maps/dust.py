"""Syndynes and synchrones, on the sky or in the plane of the comet's orbit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.labels import Labels
from orbitivp.plotting.maps.overlay import Label
from orbitivp.plotting.maps.projection import Projection, directions, has_wcs

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_NEEDED = ("time", "beta", "age", "ra", "dec", "comet_ra", "comet_dec", "separation", "pa")
_MOST_LINES = 8  # of each kind; of more, those nearest to these round values are drawn
_ROUND_BETAS = (1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_ROUND_AGES = np.outer(10.0 ** np.arange(-2, 6), [1, 2, 5]).ravel()
_MOST_SYNCHRONES = 6
#: These differ from the colours of a track, its ellipses and its arrows.
_COLORS = ("#3B0F70", "#8E44AD", "#C51B7D", "#EE8FC0", "#8C510A", "#D4A017", "#7F9A00", "#56B4E9")
_SYNCHRONE = "#555555"
_SHOWN = 0.8  # of the grains that are drawn; a few fast ones must not set the scale
_SKY_UNITS = (("deg", 1.0), ("arcmin", 60.0), ("arcsec", 3600.0))


def plot_dust_tail(table: "QTable", ax: "Axes | None" = None, *, in_plane: bool = False) -> "Axes":
    """Draw a comet's syndynes as solid lines, and its synchrones as dashed ones.

    If the table has more than eight values of ``beta`` or of ``age``, a few round ones are drawn.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.dust_tail`, for one comet at one time.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure. On astropy's WCS axes, the lines go through
        the WCS. Other axes show the offsets from the nucleus, with east to the left.
    in_plane : bool
        Show the tail in space, in the plane of the comet's orbit, instead of on the sky.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    OrbitError
        If the table is not that of one comet at one time.

    Examples
    --------
    >>> from astropy.time import Time
    >>> from orbitivp import examples, plot_dust_tail
    >>> ax = plot_dust_tail(examples.ison_mpc().dust_tail(Time("2013-12-10")))
    """
    needed = (*_NEEDED, "radial", "transverse") if in_plane else _NEEDED
    rows.require_columns(table, needed, "plot_dust_tail needs the table of Orbit.dust_tail")
    days = dates.days_of(table["time"])
    bodies = rows.series_of(table, days)
    if len(bodies) != 1 or np.ptp(days) or np.ptp(np.nan_to_num(rows.values(table, "comet_ra"))):
        raise OrbitError("plot_dust_tail draws one comet at one time, from one observer")
    if not np.isfinite(rows.values(table, "ra")).any():
        raise OrbitError("no grain has a position, so there is nothing to draw")
    if has_wcs(ax):
        if in_plane:
            raise OrbitError("in_plane needs ordinary axes, not WCS axes")
        view = Projection(ax)
        labels, ax = draw_dust(view, table), view.ax
    else:
        ax, labels = _in_plane(table, ax) if in_plane else _on_the_sky(table, ax)
    if not ax.get_title():
        when = f"{dates.iso(days[0])} {table['time'].scale.upper()}"
        if in_plane:
            name = bodies[0].label or "The tail"
            ax.set_title(f"{name}, in the plane of the orbit\n{when}", size="medium")
        else:
            rows.title(ax, table, bodies, when)
    style.legend_below(ax)
    placer = Labels(ax)
    for label in labels:
        placer.add(*label)
    return ax


def draw_dust(view: Projection, table: "QTable") -> list[Label]:
    """Draw the lines on WCS axes, and give their labels."""
    sky = directions(rows.values(table, "ra"), rows.values(table, "dec"))
    nucleus = directions(rows.values(table, "comet_ra")[:1], rows.values(table, "comet_dec")[:1])
    points = np.concatenate([sky, nucleus])
    return _lines(view.ax, table, lambda chosen: view.line(points[chosen], 1000))


def _on_the_sky(table: "QTable", ax: "Axes | None") -> tuple["Axes", list[Label]]:
    """In the azimuthal equidistant projection about the nucleus, which holds for any length."""
    distance, angle = rows.values(table, "separation"), rows.values(table, "pa", "rad")
    reach = np.nanquantile(distance, _SHOWN)
    unit, scale = next((each for each in _SKY_UNITS if reach * each[1] > 2), _SKY_UNITS[-1])
    ax = style.axes(
        ax, f"east of the nucleus ({unit})", f"north of the nucleus ({unit})", size=(7.0, 6.5)
    )
    ax.xaxis.set_inverted(True)
    points = scale * distance[:, None] * np.stack([np.sin(angle), np.cos(angle)], axis=-1)
    return ax, _offsets(ax, table, points)


def _in_plane(table: "QTable", ax: "Axes | None") -> tuple["Axes", list[Label]]:
    names = "away from the Sun (million km)", "ahead of the comet (million km)"
    ax = style.axes(ax, *names, size=(7.0, 6.5))
    points = np.transpose([rows.values(table, name, "Gm") for name in ("radial", "transverse")])
    return ax, _offsets(ax, table, points)


def _offsets(ax: "Axes", table: "QTable", points: Array) -> list[Label]:
    """Draw grains at these offsets from the nucleus, and set the limits."""
    ax.plot(0, 0, "o", color=style.INK, markersize=4, label="nucleus", zorder=5)
    points = np.concatenate([points, [[0, 0]]])
    syndynes, synchrones = _chosen(table)
    drawn = points[np.concatenate([*syndynes.values(), *synchrones.values(), [-1]])]
    distance = np.hypot(*drawn.T)
    reach = np.nanmax(distance)
    if reach > 3 * (usual := np.nanquantile(distance, _SHOWN)) > 0:
        reach = 1.5 * usual
    ax.update_datalim(drawn[distance <= reach])
    ax.margins(0.1)
    ax.set_aspect("equal", adjustable="datalim")
    limits = ax.dataLim.frozen()

    def restore() -> None:
        ax.dataLim.set(limits)
        ax.autoscale_view()
        ax.apply_aspect()

    return _lines(ax, table, points.__getitem__, restore)


def _chosen(table: "QTable") -> tuple[dict[float, Array], dict[float, Array]]:
    """The rows of each syndyne and synchrone to draw, outwards from the nucleus."""
    beta, age = rows.values(table, "beta", ""), rows.values(table, "age", "d")
    betas, ages = np.unique(beta), np.unique(age[age > 0])
    # With a single beta or age, the lines of the other kind would be straight guesses.
    only_syndyne, only_synchrone = len(betas) == 1 < len(ages), len(ages) == 1 < len(betas)
    if len(betas) > _MOST_LINES:
        betas = _nearest(betas[betas > 0], np.array(_ROUND_BETAS), len(_ROUND_BETAS))
    if len(ages) > _MOST_LINES:
        ages = _nearest(ages, _ROUND_AGES, _MOST_SYNCHRONES)

    def line(member: Array, order: Array) -> Array:
        found = np.flatnonzero(member)
        return np.append(-1, found[np.argsort(order[found])])

    return (
        {} if only_synchrone else {value: line(beta == value, age) for value in betas[::-1]},
        {} if only_syndyne else {value: line(age == value, beta) for value in ages},
    )


def _nearest(have: Array, wanted: Array, most: int) -> Array:
    """The largest of the values that are nearest to round ones, or evenly spaced values."""
    wanted = wanted[(wanted > have[0] / 1.01) & (wanted < have[-1] * 1.01)]
    if len(wanted) < 3:
        return have[np.linspace(0, len(have) - 1, most).round().astype(int)]
    return np.unique(have[abs(np.log(have / wanted[:, None])).argmin(axis=1)])[-most:]


def _lines(
    ax: Any,
    table: "QTable",
    points_of: Callable[[Array], Array],
    set_limits: Callable[[], None] | None = None,
) -> list[Label]:
    """`points_of` gives the line through some rows. The row -1 is the nucleus."""
    syndynes, synchrones = _chosen(table)
    drawn = []
    for number, (beta, chosen) in enumerate(syndynes.items()):
        color, line = _COLORS[number % len(_COLORS)], points_of(chosen)
        label = f"\N{GREEK SMALL LETTER BETA} = {beta:.3g}"
        ax.plot(*line.T, color=color, linewidth=1.2, zorder=3, gid="syndyne", label=label)
    for number, (age, chosen) in enumerate(synchrones.items()):
        line, listed = points_of(chosen), None if number else "synchrone, with its age"
        look = {"linestyle": (0, (4, 2)), "linewidth": 0.8, "zorder": 2.8, "gid": "synchrone"}
        ax.plot(*line.T, color=_SYNCHRONE, label=listed, **look)
        drawn.append((f"{age:.3g} d" if age < 1000 else f"{age:.0f} d", line))
    if set_limits is not None:
        set_limits()
    low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    margin, labels = 0.07 * (high - low), []
    for (
        text,
        line,
    ) in drawn:  # each is labelled at its last point in view, unless that is the nucleus
        fine = np.linspace(line[:-1], line[1:], 20, axis=1).reshape(-1, 2)
        inside = np.flatnonzero(np.all((fine > low + margin) & (fine < high - margin), axis=-1))
        if inside.size and np.any(abs(fine[inside[-1]] - line[0]) > margin / 2):
            labels.append(Label(text, fine[inside[-1]], color=_SYNCHRONE))
    return labels

"""Pictures of an ephemeris: the track on the sky, and the altitude through a night."""

from typing import TYPE_CHECKING, Any

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.formatting.cells import cells
from orbitivp.plotting import style

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_MOST_NAMED, _MOST_DATES = 12, 6
_TWILIGHTS = (-0.83, -6, -12, -18)  # the Sun's altitude at sunset, and where each twilight ends
_AIRMASSES = (1, 1.2, 1.5, 2, 3, 5)


def plot_track(table: "QTable", ax: "Axes | None" = None) -> "Axes":
    """Draw the paths of bodies on the sky, with east to the left and a few dates.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.ephemeris` or `Orbit.in_field`, with at least ``time``, ``ra`` and ``dec``.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure.
    """
    bodies = _bodies(table, "plot_track", ("time", "ra", "dec"))
    ax = style.axes(ax, "right ascension, ICRF (deg)", "declination (deg)")
    ra, dec = (np.asarray(table[name].to("deg")) for name in ("ra", "dec"))
    seen = np.isfinite(ra)
    middle = np.angle(np.exp(1j * np.radians(ra[seen])).sum(), deg=True) % 360
    for number, (name, rows) in enumerate(bodies):
        rows = rows[seen[rows]]
        x, y, color = _unbroken(ra[rows], middle), dec[rows], style.color(number)
        ax.plot(*_parted(x, y), color=color, label=name if len(rows) > 1 else None)
        marks = _spaced(x, y)
        ax.plot(x[marks], y[marks], "o", color=color, markersize=4)
        if len(rows) == 1:
            _label(ax, x, y, [name or ""])
        elif len(bodies) == 1:
            _label(ax, x[marks], y[marks], _dates(table[rows[marks]]))

    ax.margins(0.12)
    if not ax.xaxis_inverted():
        ax.invert_xaxis()
    if seen.any() and np.ptp(ax.get_xlim()) < 90 and abs(dec[seen]).max() < 80:
        ax.set_aspect(1 / np.cos(np.radians(dec[seen].mean())), adjustable="datalim")
    else:
        ax.set_ylim(*np.clip(ax.get_ylim(), -90, 90))
    ax.xaxis.set_major_formatter(lambda x, _: f"{round(x, 9) % 360:.10g}")
    ax.yaxis.set_major_formatter(lambda y, _: f"{round(y, 9) + 0:.10g}")
    _finish(ax, table, bodies)
    return ax


def plot_altitude(table: "QTable", ax: "Axes | None" = None) -> "Axes":
    """Draw the altitude of bodies against time, over shades for twilight and night.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.ephemeris` for one site, with at least ``time``, ``alt`` and ``sun_alt``.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure.
    """
    from matplotlib import dates

    bodies = _bodies(table, "plot_altitude", ("time", "alt", "sun_alt"))
    time = table["time"]
    ax = style.axes(ax, f"time ({time.scale.upper()})", "altitude (deg)")
    days = (time.jd1 - erfa.DJM0) + time.jd2 + dates.date2num(np.datetime64("1858-11-17"))
    alt, sun = (np.asarray(table[name].to("deg")) for name in ("alt", "sun_alt"))
    distinct, first = np.unique(days, return_index=True)
    if len(distinct) > 1:
        fine = np.linspace(distinct[0], distinct[-1], 4000)
        for limit in _TWILIGHTS:
            dark = np.interp(fine, distinct, sun[first]) < limit
            ax.fill_between(fine, 0, 90, where=dark, color=style.INK, alpha=0.055, linewidth=0)
        ax.set_xlim(distinct[0], distinct[-1])
    for number, (name, rows) in enumerate(bodies):
        marker = "o" if len(rows) == 1 else None
        ax.plot(days[rows], alt[rows], color=style.color(number), marker=marker, label=name)

    ax.set_ylim(0, 90)
    ax.set_yticks(range(0, 91, 15))
    locator = dates.AutoDateLocator(tz="UTC")
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz="UTC"))
    right = ax.secondary_yaxis("right")
    right.set_ticks(np.degrees(np.arcsin(np.divide(1, _AIRMASSES))), list(map(str, _AIRMASSES)))
    right.set_ylabel("airmass")
    right.tick_params(color=style.GREY, labelsize="small")
    _finish(ax, table, bodies)
    return ax


def _bodies(table: Any, caller: str, needed: tuple[str, ...]) -> list[tuple[str | None, Array]]:
    """Each body's label, if it gets one, and its rows in order of time."""
    columns = getattr(table, "colnames", ())
    if not set(needed) <= set(columns):
        site = ", for an observer on the ground" * ("alt" in needed)
        raise OrbitError(f"{caller} needs an ephemeris with {', '.join(needed)}{site}")
    names = np.asarray(table["name"] if "name" in columns else [""] * len(table), str)
    # An index counts within one call only, and several tables may have been stacked.
    keys = np.rec.fromarrays([table["index"] if "index" in columns else names, names])
    body = np.unique(keys, return_inverse=True)[1]
    order = np.lexsort((table["time"].jd2, table["time"].jd1, body))
    groups = np.split(order, np.flatnonzero(np.diff(body[order])) + 1) if len(table) else []
    named = len(groups) <= _MOST_NAMED
    return [((named and style.escaped(names[rows[0]])) or None, rows) for rows in groups]


def _unbroken(ra: Array, middle: float) -> Array:
    """Right ascensions that run on through zero, or keep to 0-360 if they go all the way round."""
    whole = np.unwrap((ra - middle + 180) % 360 + middle - 180, period=360)
    return ra if whole.size and np.ptp(whole) > 360 else whole


def _parted(x: Array, y: Array) -> tuple[Array, Array]:
    """A line with gaps where it leaves one edge of the sky for the other."""
    jumps = np.flatnonzero(abs(np.diff(x)) > 180) + 1
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)


def _spaced(x: Array, y: Array) -> Array:
    """The indices of a few points that lie evenly along a line, so that their labels have room."""
    if len(x) <= _MOST_DATES:
        return np.arange(len(x))
    way = np.append(0, np.cumsum(np.hypot((np.diff(x) + 180) % 360 - 180, np.diff(y))))
    return np.unique(np.searchsorted(way, np.linspace(0, way[-1], _MOST_DATES)))


def _label(ax: "Axes", x: Array, y: Array, texts: list[str]) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
    look: dict[str, Any] = {
        "textcoords": "offset points",
        "ha": "center",
        "size": "x-small",
        "bbox": box,
    }
    for text, *place in zip(texts, x, y, strict=True):
        ax.annotate(text, tuple(place), (0, 7), **look)


def _dates(rows: "QTable") -> list[str]:
    """The times to the day, the minute or the second, as their spacing calls for."""
    (column,) = cells(rows, ["time"])
    gap = np.diff(rows["time"].jd).min(initial=np.inf)
    length = 10 if gap > 2 else 16 if gap > 0.002 else None
    return [text[:length] for text in column.texts]


def _finish(ax: "Axes", table: "QTable", bodies: list[tuple[str | None, Array]]) -> None:
    site = table.meta.get("observer")
    name = bodies[0][0] if len(bodies) == 1 else None
    parts = name, site and f"seen from {style.escaped(site)}"
    ax.set_title(", ".join(filter(None, parts)), size="medium")
    if len(bodies) > 1:
        style.legend(ax)

"""A finder chart: a body's track among the stars."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.orbit.checks import plain
from orbitivp.orbit.value import OrbitValue, trait_of
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.maps import frame, overlay
from orbitivp.plotting.maps.dust import draw_dust
from orbitivp.plotting.maps.projection import Projection, directions, has_wcs
from orbitivp.plotting.maps.stars import draw_stars
from orbitivp.sky import angles
from orbitivp.sky.columns import chosen_columns
from orbitivp.sky.dust import dust_tail
from orbitivp.sky.ephemeris import ephemeris
from orbitivp.sky.observers import Observer, as_observer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BODIES = 1000
_SAMPLES, _MOST_REFINEMENTS = 300, 6
_LONGEST_STEP = 0.01  # of a track's length
_DATES_ACROSS = 14  # at most, on a track that is as long as the chart is wide
_FEWEST_DATES, _MOST_DATES = 3, 100
_CLOSEST_MARKS = 0.012  # of the chart's width
_LONGEST_UNDATED = 0.35  # of a track's length; a longer stretch gets dates of its own
_COLUMNS = ("name", "time", "ra", "dec", "index", "mag", "antisolar_pa")
_ELLIPSE = ("ellipse_major", "ellipse_minor", "ellipse_angle")


def plot_chart(
    orbit: OrbitValue,
    start: Time,
    stop: Time | None,
    observer: Any,
    method: Any,
    width: u.Quantity | None,
    faintest: float | None,
    dust: bool,
    ax: "Axes | None",
) -> "Axes":
    """What `Orbit.plot_chart` does."""
    first, last = dates.span_of(start, stop)
    observer = one_observer(observer)
    degrees = None if width is None else plain(width, u.deg, "width")
    if degrees is not None and (degrees.ndim or not 0 < degrees <= 360):
        raise OrbitError(f"width must be one angle above 0 and up to 360 degrees; got {width}")
    if faintest is not None:
        faintest = float(plain(getattr(faintest, "value", faintest), u.one, "faintest"))
    orbits = drawable(orbit, dust)
    days, way = _sampled(orbits, first, last, start.scale, observer, method)
    marks = _marks(days, way, degrees, orbits.size)
    days = np.union1d(days, marks)
    table = track_table(orbits, dates.time_of(days, start.scale), observer, method)
    marked = np.flatnonzero(np.tile(np.isin(days, marks), orbits.size))
    sky = directions(rows.values(table, "ra"), rows.values(table, "dec"))
    if not np.isfinite(sky).any():
        raise OrbitError("no body has a position at these times, so there is nothing to chart")

    if has_wcs(ax):
        view, radius = Projection(ax), 180.0
    else:
        if "ellipse_major" in table.colnames:
            outlines = overlay.ellipse_outlines(table[marked], sky[marked])
            sky = np.concatenate([sky, outlines.reshape(-1, 3)])
        view, radius = frame.chart_axes(ax, sky[np.isfinite(sky[:, 0])], degrees)
    year = dates.time_of(np.array((first + last) / 2), start.scale).jyear
    key, star_labels = draw_stars(view, year, radius, faintest)
    bodies = rows.series_of(table, np.tile(days, orbits.size))
    texts = dict(zip(marked, dates.short_texts(marks) * orbits.size, strict=True))
    tails = may_have_tail(orbits)[table["index"]]
    labels = overlay.draw_bodies(view, table, bodies, texts, tails)
    if dust:
        with held_warnings():  # the track gave them
            labels += draw_dust(view, dust_tail(orbits, start, observer, method, None, None))
    when = " to ".join(dict.fromkeys(map(dates.iso, (first, last))))
    rows.title(view.ax, table, bodies, f"{when} {start.scale.upper()}{brightness(table, bodies)}")
    style.legend_below(view.ax, key)
    overlay.add_labels(view, labels + star_labels + frame.parallel_labels(view))
    return view.ax


def one_observer(observer: Any) -> Observer:
    """An observer that is not an array."""
    found = as_observer(observer)
    if found.shape:
        raise OrbitError("a picture is for one observer; got an array")
    return found


def drawable(orbit: OrbitValue, dust: bool) -> OrbitValue:
    """The orbits in one dimension, if there are not too many."""
    if not 0 < orbit.size <= MOST_BODIES:
        raise OrbitError(f"this picture takes 1 to {MOST_BODIES} bodies; got {orbit.size:,}")
    if dust and orbit.size > 1:
        raise OrbitError(f"dust is drawn for one comet; got {orbit.size:,} bodies")
    return orbit.ravel()


def track_table(orbits: OrbitValue, times: Time, observer: Observer, method: Any) -> QTable:
    """An ephemeris with all that a picture can show of these orbits."""
    allowed = chosen_columns("all", orbits, observer)
    columns = [name for name in (*_COLUMNS, *_ELLIPSE) if name in allowed]
    return ephemeris(orbits[:, None], times, observer, method, columns=columns)


def may_have_tail(orbits: OrbitValue) -> Array:
    """False for each body that has only an asteroid's magnitude law."""

    def known(name: str) -> Array:
        term = trait_of(orbits, name)
        return np.zeros(orbits.shape, bool) if term is None else np.isfinite(term)

    return known("M1") | known("M2") | ~known("H")


def brightness(table: QTable, bodies: list[rows.Series]) -> str:
    """The end of a title that gives a single body's range of magnitudes."""
    if len(bodies) > 1 or "mag" not in table.colnames:
        return ""
    known = rows.values(table, "mag", "mag")
    if not (known := known[np.isfinite(known)]).size:
        return ""
    ends = dict.fromkeys(f"{value:.1f}" for value in (known.min(), known.max()))
    return f", magnitude {' to '.join(ends)}"


def _sampled(
    orbits: OrbitValue, first: float, last: float, scale: str, observer: Observer, method: Any
) -> tuple[Array, Array]:
    """The dates for a smooth track, closer together where it is fast, and the degrees moved."""
    if first == last:
        return np.array([first]), np.zeros(1)
    days = np.linspace(first, last, _SAMPLES)
    for _ in range(_MOST_REFINEMENTS):
        with held_warnings():  # the final ephemeris gives them
            times = dates.time_of(days, scale)
            table = ephemeris(orbits[:, None], times, observer, method, columns=["ra", "dec"])
        sky = directions(rows.values(table, "ra"), rows.values(table, "dec"))
        sky = sky.reshape(orbits.size, -1, 3)
        steps = np.nan_to_num(angles.separation(sky[:, 1:], sky[:, :-1])).max(axis=0)
        sampled, way = days, np.append(0, np.cumsum(steps))
        long = np.flatnonzero(steps > _LONGEST_STEP * way[-1])
        if not long.size:
            break
        days = np.union1d(days, np.linspace(days[long], days[long + 1], 5)[1:-1])
    return sampled, way


def _marks(days: Array, way: Array, width: Array | None, bodies: int) -> Array:
    """Round dates with room between them on a chart of this width in degrees."""
    side = max(way[-1], frame.USUAL_WIDTH) if width is None else float(width)
    first, last = days[[0, -1]]
    if way[-1] < _CLOSEST_MARKS * side:
        return days[:1]
    count = np.clip(_DATES_ACROSS / min(bodies, 2) * way[-1] / side, _FEWEST_DATES, _MOST_DATES)
    marks = dates.round_dates(first, last, int(count))
    for _ in range(_MOST_REFINEMENTS):
        ends = np.union1d(marks, [first, last])
        undated = np.diff(np.interp(ends, days, way)) > _LONGEST_UNDATED * max(side, way[-1])
        for k in np.flatnonzero(undated):
            marks = np.append(marks, dates.round_dates(ends[k], ends[k + 1], 5))
        marks = marks[np.unique(np.round(marks / dates.SECOND), return_index=True)[1]]
    kept, previous = [], -np.inf
    for mark, moved in zip(marks, np.interp(marks, days, way), strict=True):
        if moved - previous >= _CLOSEST_MARKS * min(side, 360):
            kept.append(mark)
            previous = moved
    return np.array(kept or [first])

"""Bodies drawn over a user's image, through its WCS."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings, warn
from orbitivp.io.exposures.headers import mid_exposure, site_of
from orbitivp.io.exposures.pixels import Image, read_image
from orbitivp.orbit.checks import plain
from orbitivp.orbit.value import OrbitValue
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.maps import chart, overlay
from orbitivp.plotting.maps.dust import draw_dust
from orbitivp.plotting.maps.projection import Projection, directions, has_wcs, wcs_axes
from orbitivp.sky import angles
from orbitivp.sky.dust import dust_tail
from orbitivp.sky.ephemeris import ephemeris
from orbitivp.sky.observers import Observer, as_observer
from orbitivp.sky.sites import site_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLES = 201  # odd, so that one is the time of the exposure
_TRACK = 0.25  # of the image's side, on each side of the body
_LONGEST_TRACK = 10.0  # days on each side
_MOST_DATES = 6
_MOST_SHOWN = 2000  # pixels along a side; a larger image is binned
#: The grey scale, in units of the sky's noise: where it starts, turns logarithmic, and ends.
_BELOW_SKY, _LINEAR, _LEAST_RANGE = 2.0, 8.0, 30.0
_AXIS_NAMES = {
    "RA": "right ascension",
    "DEC": "declination",
    "GLON": "galactic longitude",
    "GLAT": "galactic latitude",
}


def plot_image(
    orbit: OrbitValue,
    image: Any,
    observer: Any,
    method: Any,
    time: Time | None,
    span: u.Quantity | None,
    dust: bool,
    ax: "Axes | None",
) -> "Axes":
    """What `Orbit.plot_image` does."""
    if has_wcs(ax):
        raise OrbitError(
            "plot_image makes its own WCS axes. To draw on yours, use plot_track and plot_dust_tail"
        )
    orbits = chart.drawable(orbit, dust)
    half = None if span is None else plain(span, u.d, "span") / 2
    if half is not None and (half.ndim or half < 0):
        raise OrbitError(f"span must be one duration that is not negative; got {span}")

    def distance_to_bodies(candidate: Image) -> float:
        with held_warnings():  # they come again for the image that is chosen
            when, site = _circumstances(candidate, time, observer)
            table = ephemeris(orbits, when, site, method, columns=["ra", "dec"])
        sky = directions(rows.values(table, "ra"), rows.values(table, "dec"))
        return float(np.nan_to_num(angles.separation(candidate.centre, sky), nan=180).min())

    found = read_image(image, distance_to_bodies)
    time, site = _circumstances(found, time, observer)
    middle = dates.span_of(time, None)[0]
    view = _show(found, ax)
    if half is None:
        half = _time_to_cross(view, orbits, time, site, method) if orbits.size == 1 else np.array(0)
    days = np.linspace(middle - half, middle + half, _SAMPLES if half else 1)
    marks = dates.round_dates(days[0], days[-1], _MOST_DATES) if half else np.empty(0)
    middle, days = days[len(days) // 2], np.union1d(days, marks)
    table = chart.track_table(orbits, dates.time_of(days, time.scale), site, method)
    every = np.tile(days, orbits.size)
    bodies, now = rows.series_of(table, every), np.flatnonzero(every == middle)

    labels = overlay.draw_bodies(
        view, table, bodies, dict.fromkeys(now, ""), chart.may_have_tail(orbits)[table["index"]]
    )
    if orbits.size == 1:
        labels += _time_marks(view, table, days, marks[abs(marks - middle) > half / 10])
    if dust:
        with held_warnings():  # the track gave them
            labels += draw_dust(view, dust_tail(orbits, time, site, method, None, None))
    _compass(view)
    detail = f"{dates.iso(middle)} {time.scale.upper()}{chart.brightness(table[now], bodies)}"
    rows.title(view.ax, table, bodies, detail)
    style.legend_below(view.ax)
    overlay.add_labels(view, labels)
    return view.ax


def _circumstances(image: Image, time: Time | None, observer: Any) -> tuple[Time, Observer]:
    """The time and the observer that were given, or else those of the header."""
    doubts: list[str] = []
    if time is None:
        try:
            time = mid_exposure(image.header, doubts)[0]
        except OrbitError as error:
            raise OrbitError(f"the image can't be used: {error}. Pass time, or --at") from None
    if observer is not None:
        site = chart.one_observer(observer)
    elif (position := site_of(image.header, doubts)) is not None:
        site = Observer(site_label(position), position)
    else:
        site = as_observer(None)
        doubts.append("it names no site, so the geocentre is used (pass observer, or --site)")
    if doubts:
        warn("unclear-header", f"the image's header is unclear: {'; '.join(doubts)}")
    return time, site


def _show(image: Image, where: "Axes | None") -> Projection:
    """The image as a negative, on a scale that shows both a faint tail and a bright coma."""
    ax = wcs_axes(where, image.wcs)
    height, width = image.data.shape
    binning = -(-max(height, width) // _MOST_SHOWN)
    tall, wide = max(height // binning, 1), max(width // binning, 1)
    data = image.data[: tall * binning, : wide * binning]
    with np.errstate(invalid="ignore"):
        data = data.reshape(tall, -1, wide, data.shape[1] // wide).mean(axis=(1, 3), dtype=float)
    good = data[np.isfinite(data)]
    low, sky, top = np.percentile(good, [15.87, 50, 99.95]) if good.size else (0, 0, 0)
    noise = (sky - low) or (top - sky) / _LEAST_RANGE or 1.0
    ends = np.arcsinh(np.array([-_BELOW_SKY, max((top - sky) / noise, _LEAST_RANGE)]) / _LINEAR)
    ax.imshow(
        np.arcsinh((data - sky) / noise / _LINEAR),
        cmap="gray_r",
        vmin=ends[0],
        vmax=ends[1],
        origin="lower",
        extent=(-0.5, wide * binning - 0.5, -0.5, tall * binning - 0.5),
    )
    ax.set(xlim=(-0.5, width - 0.5), ylim=(-0.5, height - 0.5))
    for coordinate, kind in zip(ax.coords, image.wcs.wcs.ctype, strict=True):
        coordinate.set_axislabel(_AXIS_NAMES.get(kind.partition("-")[0], kind))
    return Projection(ax)


def _time_to_cross(
    view: Projection, orbits: OrbitValue, time: Time, site: Observer, method: Any
) -> Array:
    """The days in which the body moves over a good part of the image."""
    with held_warnings():  # the track gives them
        table = ephemeris(orbits, time, site, method, columns=["sky_motion"])
    speed = np.nan_to_num(rows.values(table, "sky_motion", "deg/d")[0])
    length = _TRACK * view.side * view.scale
    return np.array(length / max(speed, length / _LONGEST_TRACK))


def _time_marks(view: Projection, table: Any, days: Array, marks: Array) -> list[overlay.Label]:
    pixels = view.pixels(directions(rows.values(table, "ra"), rows.values(table, "dec")))
    at = np.searchsorted(days, marks)
    view.ax.plot(*pixels[at].T, "o", color=style.VERMILION, markersize=3, zorder=5)
    return [
        overlay.Label(
            text, pixels[k], pixels[min(k + 1, len(days) - 1)] - pixels[k - 1], style.VERMILION
        )
        for text, k in zip(dates.short_texts(marks), at, strict=True)
    ]


def _compass(view: Projection) -> None:
    """North and east, since an image may be turned or mirrored."""
    for letter, angle in (("N", 0.0), ("E", 90.0)):
        way = view.heading(view.centre, np.array(angle))
        view.ax.annotate(
            letter,
            (42, 42),
            tuple(28 * way),
            xycoords="axes points",
            textcoords="offset points",
            ha="center",
            va="center",
            size="small",
            arrowprops={"arrowstyle": "<-", "color": style.INK, "shrinkA": 1, "shrinkB": 0},
        ).set_in_layout(False)

"""The axes of a finder chart: their centre, size, projection and grid."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.coordinates import Angle

from orbitivp.arrays import Array
from orbitivp.plotting import style
from orbitivp.plotting.maps.overlay import Label
from orbitivp.plotting.maps.projection import Projection, directions, wcs_axes
from orbitivp.sky import angles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_WIDTH = 5.0  # degrees, as in a finder telescope; it holds some 70 Hipparcos stars
_MARGIN = 1.3  # the chart's width over the track's
_LEAST_ASPECT = 0.62  # the shorter side over the longer
_WIDEST = 80.0  # degrees from the centre; beyond this the chart shows the whole sky
_PIXELS = 1000  # along the longer side


def chart_axes(ax: "Axes | None", sky: Array, width: Array | None) -> tuple[Projection, float]:
    """Axes that hold these directions, and the distance in degrees from their centre to a corner.

    The projection is the stereographic one, which keeps the shapes of star patterns.
    """
    centre = sky[np.argmax(np.min(sky[:: len(sky) // 300 + 1] @ sky.T, axis=0))]
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(3):  # move the centre to the middle of the track's bounding box
            plane = _stereographic(centre, sky)
            shift = np.radians(plane.max(axis=0) + plane.min(axis=0)) / 4
            centre = angles.unit(
                centre * (1 - shift @ shift) + 2 * shift @ np.array(angles.east_and_north(centre))
            )
        sides = 2 * _MARGIN * abs(_stereographic(centre, sky)).max(axis=0)
    if width is not None and angles.separation(centre, sky).min() > width / 4:
        centre = sky[np.argmax(sky @ centre)]  # a narrow chart must not miss a curved track
    radius = angles.separation(centre, sky).max() if width is None else width / 2
    if not radius <= _WIDEST or not np.isfinite(centre).all():
        return _whole_sky_axes(ax, sky), 180.0
    if width is None:
        sides = np.maximum(sides, max(USUAL_WIDTH, _LEAST_ASPECT * sides.max()))
    else:
        sides = np.full(2, np.degrees(4 * np.tan(np.radians(width) / 4)))
    scale = sides.max() / _PIXELS
    wcs = _wcs("STG", angles.longitude(centre), angles.latitude(centre), scale)
    corner = np.degrees(2 * np.arctan(np.radians(np.hypot(*sides)) / 4))
    return _dressed(wcs_axes(ax, wcs), sides / scale), corner


def _stereographic(centre: Array, sky: Array) -> Array:
    """The coordinates (n, 2) to the east and the north, which near the centre are degrees."""
    plane = sky @ np.transpose(angles.east_and_north(centre))
    return np.degrees(2 * plane / (1 + sky @ centre)[:, None])


def _whole_sky_axes(ax: "Axes | None", sky: Array) -> Projection:
    """A cylindrical map, cut at the hour of right ascension that is farthest from the track."""
    hours = np.arange(0, 360, 15)
    distance = abs((angles.longitude(sky)[:, None] - hours + 180) % 360 - 180).min(axis=0)
    scale = 360 / _PIXELS
    wcs = _wcs("CAR", (hours[distance.argmax()] + 180) % 360, 0.0, scale)
    view = _dressed(wcs_axes(ax, wcs), np.array([359.99, 179.99]) / scale)
    view.ax.coords[0].set_ticks(spacing=3 * u.hourangle)
    view.ax.coords[1].set_ticks(spacing=30 * u.deg)
    return view


def _wcs(projection: str, ra: Any, dec: Any, scale: float) -> Any:
    """A WCS with this position at pixel (0, 0), north up and east to the left."""
    from astropy.wcs import WCS

    wcs = WCS(naxis=2)
    wcs.wcs.ctype = f"RA---{projection}", f"DEC--{projection}"
    wcs.wcs.crval, wcs.wcs.crpix, wcs.wcs.cdelt = (ra, dec), (1, 1), (-scale, scale)
    wcs.wcs.radesys = "ICRS"
    wcs.wcs.set()
    return wcs


def _dressed(ax: Any, sides: Array) -> Projection:
    ax.set(xlim=(-sides[0] / 2, sides[0] / 2), ylim=(-sides[1] / 2, sides[1] / 2))
    ax.coords.grid(color="#CFCFCF", linewidth=0.5)
    for coordinate, name, edge in zip(
        ax.coords, ("right ascension (ICRF)", "declination"), "bl", strict=True
    ):
        coordinate.set_axislabel(name)
        coordinate.set_ticklabel_position(edge)
        coordinate.set_axislabel_position(edge)
    view = Projection(ax)
    if _pole_in(view):
        ax.coords[1].set_ticks(spacing=_parallel_step(view) * u.deg)
        ax.coords[0].set_ticks(spacing=2 * u.hourangle)  # every meridian meets at the pole
        ax.coords[0].set_ticklabel_position("br")
    return view


def _pole_in(view: Projection) -> int:
    """1 or -1 if the view holds the north or the south pole, and otherwise 0."""
    north, south = view.shows(view.pixels(np.array([[0.0, 0, 1], [0, 0, -1]])))
    return int(north) - int(south)


def _parallel_step(view: Projection) -> float:
    """In degrees."""
    steps = np.array([1 / 60, 5 / 60, 10 / 60, 0.5, 1, 2, 5, 10, 15, 30])
    return float(steps[abs(np.log(8 * steps / (view.side * view.scale))).argmin()])


def parallel_labels(view: Projection) -> list[Label]:
    """The declinations of the circles about a pole, which never reach the chart's edge."""
    if not (pole := _pole_in(view)):
        return []
    labels = []
    for dec in pole * (90 - _parallel_step(view) * np.arange(1, 6)):
        circle = view.pixels(directions(np.arange(0.0, 360, 15) + 7.5, np.array(dec)))
        if view.shows(circle).all():
            text = Angle(dec, u.deg).to_string(format="unicode", fields=1 if dec % 1 == 0 else 2)
            labels.append(Label(str(text), circle[circle[:, 1].argmin()], color=style.GREY))
    return labels

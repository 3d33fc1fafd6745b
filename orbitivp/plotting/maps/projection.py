"""From directions on the sky to the pixels of astropy's WCS axes."""

import warnings
from inspect import signature
from typing import TYPE_CHECKING, Any

import erfa
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.plotting import style
from orbitivp.sky import angles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_ON_A_LINE = 2000
_ROUND_TRIP = 0.5  # pixels by which a position may miss itself, through the WCS and back
_JUMP = 20.0  # a step this many times longer than the scale suggests crosses the edge of a map


def directions(ra: Array, dec: Array) -> Array:
    """Unit vectors (..., 3) from degrees."""
    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        return erfa.ufunc.s2c(np.radians(ra), np.radians(dec))


def offset(centres: Array, position_angle: Array, distance: Array) -> Array:
    """The directions at a distance from others, along great circles. Angles are in degrees."""
    east, north = angles.east_and_north(centres)
    turn, arc = np.radians(position_angle)[..., None], np.radians(distance)[..., None]
    return centres * np.cos(arc) + (east * np.sin(turn) + north * np.cos(turn)) * np.sin(arc)


def has_wcs(ax: Any) -> bool:
    """Whether axes are astropy's ``WCSAxes``."""
    return hasattr(ax, "coords") and hasattr(ax, "reset_wcs")


def wcs_axes(ax: "Axes | None", wcs: Any, **options: Any) -> Any:
    """New WCS axes, in a new figure or in the position of ordinary axes, which they replace."""
    plain = style.axes(ax, "", "", size=style.TALL)
    figure, cell, position = plain.figure, plain.get_subplotspec(), plain.get_position()
    plain.remove()
    if ax is None:
        figure.get_layout_engine().set(**style.MARGINS)  # type: ignore[union-attr]
    if cell is None:
        new: Any = figure.add_axes(position.bounds, projection=wcs, **options)
    else:
        new = figure.add_subplot(cell, projection=wcs, **options)
    new.set_aspect("equal")
    new.coords.frame.set_color(style.GREY)
    for coordinate in new.coords:
        coordinate.set_ticks(number=6, color=style.GREY)
        coordinate.set_ticklabel(size=9, exclude_overlapping=True)
        if "simplify" in signature(coordinate.set_ticklabel).parameters:  # not in older astropy
            coordinate.set_ticklabel(simplify=False, exclude_overlapping=True)
    return new


class Projection:
    """The sky on WCS axes, whatever their frame and distortion."""

    def __init__(self, ax: Any) -> None:
        if ax.images:
            ax.set_autoscale_on(False)  # the image keeps the view
        try:
            self._to_pixels = ax.get_transform("icrs") - ax.transData
        except (TypeError, ValueError, AttributeError):
            raise OrbitError("the WCS of these axes has no coordinates on the sky") from None
        self._to_sky, self.ax = self._to_pixels.inverted(), ax
        limits = np.array([ax.get_xlim(), ax.get_ylim()])
        around = self.sky(limits.mean(axis=1) + np.array([[0, 0], [0.01, 0], [0, 0.01]]))
        #: The direction at the middle of the view.
        self.centre = around[0]
        #: The size of a pixel there, in degrees.
        self.scale = float(angles.separation(around[0], around[1:]).max()) / 0.01
        if np.isnan(self.scale):  # the middle of the view is outside a map of the whole sky
            self.scale = 1.0
        #: The longer side of the view, in pixels.
        self.side = float(np.ptp(limits, axis=1).max())

    def sky(self, pixels: Array) -> Array:
        """The directions (n, 3) at pixels (n, 2)."""
        return directions(*_quietly(self._to_sky, pixels).T)

    def pixels(self, sky: Array) -> Array:
        """The pixels (..., 2) of directions (..., 3), and NaN for those that have none.

        Far outside an image, a polynomial distortion can fold a position back into it. Such a
        pixel does not lead back to its direction.
        """
        flat = sky.reshape(-1, 3)
        with np.errstate(invalid="ignore"):
            degrees = np.stack([angles.longitude(flat), angles.latitude(flat)], axis=-1)
            found = _quietly(self._to_pixels, degrees)
            found[~(angles.separation(flat, self.sky(found)) < _ROUND_TRIP * self.scale)] = np.nan
        return found.reshape(*sky.shape[:-1], 2)

    def line(self, sky: Array, points: int = _POINTS_ON_A_LINE) -> Array:
        """The pixels of great circles through directions (n, 3), with gaps at a map's edge."""
        parts = max(points // max(len(sky), 1), 1)
        fractions = np.arange(parts)[:, None] / parts
        between = sky[:-1, None] + fractions * np.diff(sky, axis=0)[:, None]
        between[:, 0] = sky[:-1]
        fine = np.concatenate([between.reshape(-1, 3), sky[-1:]])
        pixels = self.pixels(fine)
        with np.errstate(invalid="ignore"):
            steps = np.hypot(*np.diff(pixels, axis=0).T)
            expected = np.degrees(norm(np.diff(fine, axis=0))) / self.scale
            jumps = np.flatnonzero(steps > _JUMP * expected + _ROUND_TRIP)
        return np.insert(pixels, jumps + 1, np.nan, axis=0)

    def shows(self, pixels: Array) -> Array:
        """Which pixels (..., 2) are within the view."""
        low, high = np.sort([self.ax.get_xlim(), self.ax.get_ylim()]).T
        return np.all((pixels >= low) & (pixels <= high), axis=-1)

    def heading(self, sky: Array, position_angle: Array) -> Array:
        """Unit vectors in pixels (..., 2) that point along position angles in degrees."""
        step = self.pixels(offset(sky, position_angle, np.array(self.scale))) - self.pixels(sky)
        return step / np.hypot(step[..., :1], step[..., 1:])


def _quietly(transform: Any, points: Array) -> Array:
    """Transform the finite points (n, 2). astropy warns of each that is far from an image."""
    found, finite = np.full(points.shape, np.nan), np.isfinite(points).all(axis=-1)
    if finite.any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found[finite] = transform.transform(points[finite])
    return found

"""Whether directions lie in the fields of exposures, and how far outside they are if not."""

from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.sky.angles import east_and_north, unit
from orbitivp.sky.ellipse import Ellipse
from orbitivp.sky.fields.exposures import Exposures

_BISECTIONS = 60
_THINNEST = 1e-12  # radians: the least axis of an ellipse, so that none is divided by zero
_SCALE_CHANGE = 10  # no pixel of an image is smaller than the reference pixel by more than this


class Containment(NamedTuple):
    """Where directions are in their fields."""

    inside: Array
    clearance: Array  # a lower bound on the angle to the edge, in radians
    pixels: Array | None  # (n, 2), with NaN for a field without a WCS


def angle_between(a: Array, b: Array) -> Array:
    """The angle in radians between unit vectors."""
    return 2 * np.arctan2(norm(a - b), norm(a + b))


def enclosing_cone(corners: Array) -> tuple[Array, Array, Array]:
    """The right ascension, declination and radius of cones around polygons (n, corners, 3)."""
    repeated = (corners == np.roll(corners, 1, axis=1)).all(axis=-1, keepdims=True)
    middle = unit(np.where(repeated, 0, corners).sum(axis=1))
    return *erfa.ufunc.c2s(middle), angle_between(corners, middle[:, None]).max(axis=1)


def containment(
    exposures: Exposures, rows: Array, position: Array, separation: Array
) -> Containment:
    """Test positions (n, 3), whose angles from the centres of their fields are known."""
    depth = exposures.radius[rows] - separation
    inside, clearance = depth >= 0, abs(depth)
    if exposures.corners is not None:
        mine = np.flatnonzero(np.isfinite(exposures.corners[rows, 0, 0]))
        inside[mine], clearance[mine] = _in_polygons(exposures, rows[mine], unit(position[mine]))
    if not exposures.footprints:
        return Containment(inside, clearance, None)
    pixels = np.full((len(rows), 2), np.nan)
    for row, mine in _by_exposure(rows):
        if footprint := exposures.footprints.get(row):
            pixels[mine] = footprint.pixels(unit(position[mine]))
            depth = np.nan_to_num(footprint.depth(pixels[mine]), nan=-np.inf)
            inside[mine], clearance[mine] = depth >= 0, abs(depth) * footprint.scale / _SCALE_CHANGE
    return Containment(inside, clearance, pixels)


def sigmas_away(exposures: Exposures, rows: Array, position: Array, ellipse: Ellipse) -> Array:
    """By what factor the ellipses of positions outside their fields must grow to touch them.

    The sky is mapped on a plane that keeps directions and distances from the body.
    """
    direction = unit(position)
    east, north = east_and_north(direction)
    cos, sin = (f(np.radians(ellipse.angle))[:, None] for f in (np.cos, np.sin))
    axes = np.stack([cos * north + sin * east, cos * east - sin * north], axis=1)
    sizes = np.maximum(np.stack([ellipse.major, ellipse.minor], axis=-1) * erfa.DAS2R, _THINNEST)

    def mapped(points: Array, mine: Array | slice) -> Array:
        across = dot(points[:, :, None], axes[mine, None])
        length = np.maximum(np.hypot(across[..., 0], across[..., 1]), _THINNEST)
        return across * (angle_between(points, direction[mine, None]) / length)[..., None]

    centres = erfa.ufunc.s2c(exposures.ra[rows], exposures.dec[rows])
    found = _to_discs(mapped(centres[:, None], slice(None))[:, 0], exposures.radius[rows], sizes)

    def narrow(mine: Array, outlines: Array) -> None:
        # The enclosing cone is never farther, which holds too where the map tears the outline.
        found[mine] = np.fmax(found[mine], _to_outlines(mapped(outlines, mine) / sizes[mine, None]))

    if exposures.corners is not None:
        mine = np.flatnonzero(np.isfinite(exposures.corners[rows, 0, 0]))
        narrow(mine, exposures.corners[rows[mine]])
    for row, mine in _by_exposure(rows) if exposures.footprints else ():
        if footprint := exposures.footprints.get(row):
            narrow(mine, footprint.outline[None])
    return np.where(np.isnan(ellipse.major), np.inf, found)


def _by_exposure(rows: Array) -> Iterator[tuple[int, Array]]:
    """Each exposure that occurs, with the indices at which it does."""
    order = np.argsort(rows, kind="stable")
    distinct, starts = np.unique(rows[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


def _in_polygons(exposures: Exposures, rows: Array, direction: Array) -> tuple[Array, Array]:
    """Count the edges that a ray crosses in the gnomonic plane, where great circles are straight.

    The clearance is from the whole great circle of each edge.
    """
    assert exposures.corners is not None
    centre = erfa.ufunc.s2c(exposures.ra[rows], exposures.dec[rows])
    east, north = east_and_north(centre)
    facing = dot(direction, centre) > 0
    point = np.where(facing[:, None], direction, centre)

    def projected(vectors: Array) -> Array:
        return np.array([dot(vectors, east), dot(vectors, north)]) / dot(vectors, centre)

    origin, last = projected(point), exposures.corners[rows, -1]
    x0, y0 = projected(last) - origin
    inside, clearance = np.zeros(len(rows), bool), np.full(len(rows), np.inf)
    for k in range(exposures.corners.shape[1]):
        corner = exposures.corners[rows, k]
        x1, y1 = projected(corner) - origin
        inside ^= ((y0 > 0) != (y1 > 0)) & ((x0 * y1 - x1 * y0 > 0) == (y1 > y0))
        # An edge of no length, from a repeated corner, gives NaN and is passed over.
        with np.errstate(invalid="ignore"):
            pole = unit(np.cross(last, corner - last))
        clearance = np.fmin(clearance, abs(dot(pole, direction - last)))
        last, x0, y0 = corner, x1, y1
    return inside & facing, clearance


def _to_discs(centre: Array, radius: Array, sizes: Array) -> Array:
    """The least of |x / sizes| over discs in the plane.

    With a Lagrange multiplier k, the nearest point is centre * k s^2 / (1 + k s^2) along each axis.
    Its distance from the centre falls with k, so bisection finds the k that puts it on the rim.
    """
    low, high = np.full(len(centre), -60.0), np.full(len(centre), 100.0)  # logarithms of k
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        weights = np.exp(middle)[:, None] * sizes**2
        beyond = np.hypot(*(centre / (1 + weights)).T) > radius
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return np.hypot(*(centre * weights / (1 + weights) / sizes).T)


def _to_outlines(points: Array) -> Array:
    """The distance from the origin to closed lines through points (n, k, 2)."""
    edges = np.roll(points, -1, axis=1) - points
    squares = np.maximum((edges**2).sum(axis=-1), np.finfo(float).tiny)
    along = np.clip(-(points * edges).sum(axis=-1), 0, squares) / squares
    return np.hypot(*(points + along[..., None] * edges).T).min(axis=0)

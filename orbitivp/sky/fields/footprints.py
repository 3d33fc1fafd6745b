"""The part of the sky that an image covers, from its world coordinate system."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import erfa
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.sky.angles import latitude, longitude, unit
from orbitivp.solar_system.timescales import offline

_STEPS = 8  # along each side of the outline
_ROUND_TRIP = 0.01  # pixels by which a position may move on its way to the pixels and back
_LOCK = threading.RLock()  # wcslib changes its structures while it transforms
_ROTATIONS: dict[str, Array] = {}


class Footprint:
    """A celestial WCS with the width and height of its image. Pixels count from zero."""

    def __init__(self, wcs: Any, size: tuple[int, int]) -> None:
        from astropy.wcs.utils import proj_plane_pixel_scales, wcs_to_celestial_frame

        self.wcs, self.size = wcs, size
        try:
            self._frame = wcs_to_celestial_frame(wcs)
        except ValueError:
            self._frame = None
        # astropy takes any longitude and latitude with a RADESYS for equatorial ones.
        if self._frame is None or wcs.wcs.lngtyp not in ("RA", "GLON"):
            axes = " and ".join(wcs.wcs.ctype)
            raise OrbitError(f"its axes {axes} are neither equatorial nor galactic")
        self._rotation = _rotation_to(self._frame)
        #: The smaller side of a pixel in radians.
        self.scale = float(np.radians(min(proj_plane_pixel_scales(wcs))))
        if not 0 < self.scale < np.inf:
            raise OrbitError("its WCS has no pixel scale")

        along = np.arange(2 * _STEPS) / (2 * _STEPS)
        x = np.concatenate([along, np.ones_like(along), 1 - along, np.zeros_like(along), [0.5]])
        y = np.append(np.roll(x[:-1], len(along)), 0.5)
        points = self._directions(x * size[0] - 0.5, y * size[1] - 0.5)
        border, middle = points[:-1], points[-1]
        if np.isnan(middle).any():
            raise OrbitError("its WCS does not put the middle of the image on the sky")
        #: Unit vectors (4 * `_STEPS`, 3) around the edge, with NaN where that is off the sky.
        self.outline = border[::2]
        #: The centre and the radius of a cone that encloses the image.
        self.ra, self.dec = map(float, erfa.c2s(middle))
        # Every point of the edge is within one step of a sampled one. A map of half the sky or
        # more need not be farthest from its middle at its edge.
        step = np.max(erfa.ufunc.sepp(border, np.roll(border, 1, axis=0)))
        radius = np.max(erfa.ufunc.sepp(border, middle)) + step
        self.radius = float(radius) if radius < np.pi / 2 else np.pi

    def pixels(self, directions: Array) -> Array:
        """The x and y (n, 2) of ICRF unit vectors; NaN where the WCS has no pixel for one."""
        with _quietly():
            if self._rotation is None:
                own = _transformed(directions, None, self._frame)
            else:
                own = erfa.ufunc.rxp(self._rotation, directions)
            world = np.empty((len(own), 2))
            world[:, self.wcs.wcs.lng], world[:, self.wcs.wcs.lat] = longitude(own), latitude(own)
            if not self.wcs.has_distortion:
                found = self.wcs.wcs_world2pix(world, 0)
            else:
                found = self.wcs.all_world2pix(world, 0, tolerance=1e-7, maxiter=60, quiet=True)
            # Outside the image, the inverse of a distortion can converge to anything.
            back = self._directions(*np.nan_to_num(found, posinf=0, neginf=0).T)
            found[~(norm(back - directions) < _ROUND_TRIP * self.scale + 1e-10)] = np.nan
        return found

    def depth(self, pixels: Array) -> Array:
        """By how many pixels each position lies inside the edge; negative outside."""
        return np.minimum(pixels + 0.5, np.subtract(self.size, 0.5) - pixels).min(axis=-1)

    def _directions(self, x: Array, y: Array) -> Array:
        with _quietly():
            world = np.radians(self.wcs.all_pix2world(x, y, 0))
            own = erfa.ufunc.s2c(world[self.wcs.wcs.lng], world[self.wcs.wcs.lat])
            if self._rotation is None:
                return _transformed(own, self._frame, None)
            return erfa.ufunc.trxp(self._rotation, own)


@contextmanager
def _quietly() -> Iterator[None]:
    with _LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _rotation_to(frame: Any) -> Array | None:
    """The matrix from the ICRF to a frame, or None for FK4, whose E-terms are no rotation."""
    if frame.name not in ("icrs", "fk5", "galactic"):
        return None
    if repr(frame) not in _ROTATIONS:
        _ROTATIONS[repr(frame)] = _transformed(np.eye(3), None, frame).T
    return _ROTATIONS[repr(frame)]


def _transformed(directions: Array, old: Any, new: Any) -> Array:
    """Unit vectors from one of astropy's frames to another. None stands for the ICRS."""
    from astropy.coordinates import ICRS, CartesianRepresentation, UnitSphericalRepresentation

    old, new = (ICRS() if frame is None else frame for frame in (old, new))
    data = CartesianRepresentation(directions.T).represent_as(UnitSphericalRepresentation)
    with offline():
        return unit(old.realize_frame(data).transform_to(new).cartesian.xyz.value.T)

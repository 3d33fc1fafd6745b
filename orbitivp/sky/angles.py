"""Vectors (..., 3) as directions on the sky."""

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm

#: The matrix from the ICRF to galactic axes, by the Hipparcos catalogue's definition.
GALACTIC = erfa.s2c(*erfa.icrs2g(*erfa.c2s(np.eye(3)))).T


def unit(vectors: Array) -> Array:
    """Vectors (..., 3) scaled to a length of one."""
    return vectors / norm(vectors)[..., None]


def separation(a: Array, b: Array) -> Array:
    """The angle between vectors, in degrees."""
    return np.degrees(np.arctan2(norm(np.cross(a, b)), dot(a, b)))


def longitude(vectors: Array) -> Array:
    """The angle from x towards y, from 0 to 360 degrees."""
    return position_angle(vectors[..., 1], vectors[..., 0])


def position_angle(east: Array, north: Array) -> Array:
    """The angle from north through east, from 0 to 360 degrees."""
    angle = np.degrees(np.arctan2(east, north))
    return angle + 360.0 * (angle < 0)


def latitude(vectors: Array) -> Array:
    """The angle above the x-y plane, in degrees."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y)))


def east_and_north(vectors: Array) -> tuple[Array, Array]:
    """The unit vectors of rising longitude and latitude."""
    lon = np.arctan2(vectors[..., 1], vectors[..., 0])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    return east, np.cross(unit(vectors), east)

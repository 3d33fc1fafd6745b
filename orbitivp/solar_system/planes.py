"""The two reference planes, and the rotation between them."""

from enum import Enum
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.solar_system.forks import package_of


class Planes(Enum):
    """The reference plane of an orbit's vectors and angles.

    ``EARTH_EQUATOR`` is the ICRF. ``EARTH_ECLIPTIC`` is JPL's ecliptic of J2000: the ICRF turned
    about its x axis by 84381.448 arcsec. Each equals poliastro's plane of the same name.

    Examples
    --------
    >>> from orbitivp import Planes, examples
    >>> examples.ison().plane is Planes.EARTH_ECLIPTIC
    True
    """

    EARTH_EQUATOR = "ICRF equator"
    EARTH_ECLIPTIC = "J2000 ecliptic"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Enum) or isinstance(other, Planes):
            return self is other
        return package_of(other) is not None and other.name == self.name

    __hash__ = Enum.__hash__  # that of the name, as in poliastro


_OBLIQUITY = np.radians(84381.448 / 3600)
_COS, _SIN = np.cos(_OBLIQUITY), np.sin(_OBLIQUITY)
_TO_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])


def as_plane(plane: Any) -> Planes:
    """One of our planes, from itself or from poliastro's of the same name."""
    if isinstance(plane, Enum) and plane.name in Planes.__members__:
        return Planes[plane.name]
    raise OrbitError(f"plane must be Planes.EARTH_EQUATOR or Planes.EARTH_ECLIPTIC; got {plane!r}")


def rotation(old: Planes, new: Planes) -> Array:
    """The 3 by 3 matrix that takes components in the old plane to those in the new."""
    if old is new:
        return np.eye(3)
    return _TO_ECLIPTIC if new is Planes.EARTH_ECLIPTIC else _TO_ECLIPTIC.T


def turn(values: Array, old: Planes, new: Planes) -> Array:
    """Vectors (..., 3) or states (..., 6) in the old plane, as seen in the new."""
    if old is new:
        return values
    # Spelled out, since a matrix product rounds differently with the size of the batch.
    sine = rotation(old, new)[1, 2]
    y, z = values[..., 1::3], values[..., 2::3]
    turned = np.array(values, float, order="C")
    turned[..., 1::3], turned[..., 2::3] = _COS * y + sine * z, _COS * z - sine * y
    return turned

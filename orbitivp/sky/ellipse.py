"""An orbit's uncertainty on the sky and in range, by linear theory."""

from collections.abc import Sequence
from typing import NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array, dot
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.sky.angles import east_and_north, unit
from orbitivp.sky.light_time import Emission
from orbitivp.solar_system.bodies import AU, DAY
from orbitivp.solar_system.planes import Planes, turn


class Ellipse(NamedTuple):
    """One standard deviation."""

    major: Array  # the semi-axes, in arcsec
    minor: Array
    angle: Array  # of the major axis, from north through east; 0 to 180 degrees


def ellipse(orbit: OrbitValue, partials: Array, seen: Emission) -> Ellipse:
    """The ellipse of the astrometric position, from the partials at the time of reception."""
    matrix = _covariance_along(east_and_north(seen.position), orbit, partials, seen)
    matrix = matrix / (seen.distance[..., None, None] * erfa.DAS2R) ** 2
    east, north, both = matrix[..., 0, 0], matrix[..., 1, 1], matrix[..., 0, 1]
    mean, excess = (east + north) / 2, np.hypot((east - north) / 2, both)
    major, minor = np.sqrt(np.maximum([mean + excess, mean - excess], 0))
    return Ellipse(major, minor, np.degrees(np.arctan2(2 * both, north - east)) / 2 % 180)


def range_error(orbit: OrbitValue, partials: Array, seen: Emission) -> Array:
    """The standard deviation of the distance in km, from the same partials."""
    variance = _covariance_along([unit(seen.position)], orbit, partials, seen)[..., 0, 0]
    return np.sqrt(np.maximum(variance, 0))


def _covariance_along(
    axes: Sequence[Array], orbit: OrbitValue, partials: Array, seen: Emission
) -> Array:
    """The covariance in km2 of the astrometric position's components along unit vectors."""
    line, distance = unit(seen.position), seen.distance[..., None]
    closing = LIGHT + dot(line, seen.velocity)
    rows = []
    for axis in axes:
        # A body that is farther than was thought is also seen earlier on its path.
        by_position = axis - line * (dot(axis, seen.velocity) / closing)[..., None]
        by_state = np.concatenate([by_position, -by_position * distance / (LIGHT * DAY)], axis=-1)
        rows.append(turn(by_state * AU, Planes.EARTH_EQUATOR, orbit.plane))
    gradient = np.stack(rows, axis=-2) @ partials
    return gradient @ raw(orbit).traits["covariance"] @ np.swapaxes(gradient, -1, -2)

"""An orbit's uncertainty as an ellipse on the sky, by linear theory."""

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
    """The ellipse of the astrometric place, from the partials of a flight to the reception."""
    line, distance = unit(seen.position), seen.distance[..., None]
    closing = LIGHT + dot(line, seen.velocity)
    rows = []
    for axis in east_and_north(line):
        # A body that is farther than was thought is also seen earlier on its path.
        by_position = axis - line * (dot(axis, seen.velocity) / closing)[..., None]
        by_state = np.concatenate([by_position, -by_position * distance / (LIGHT * DAY)], axis=-1)
        rows.append(turn(by_state * AU / distance, Planes.EARTH_EQUATOR, orbit.plane))
    gradient = np.stack(rows, axis=-2) @ partials / erfa.DAS2R
    matrix = gradient @ raw(orbit).traits["covariance"] @ np.swapaxes(gradient, -1, -2)
    east, north, both = matrix[..., 0, 0], matrix[..., 1, 1], matrix[..., 0, 1]
    mean, excess = (east + north) / 2, np.hypot((east - north) / 2, both)
    major, minor = np.sqrt(np.maximum([mean + excess, mean - excess], 0))
    return Ellipse(major, minor, np.degrees(np.arctan2(2 * both, north - east)) / 2 % 180)

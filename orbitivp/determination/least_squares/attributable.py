"""Coordinates in which a short arc's residuals are nearly linear.

The idea is Bernstein and Khushalani's (2000, AJ 120, 3323). With z along one observation's line of
sight, and our origin moving with its observer, they are x/z, y/z, 1/z, vx/z, vy/z and vz/z. Any
fitted non-gravitational terms come after them unchanged.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import GM
from orbitivp.solar_system.timescales import Instant

INVERSE_RANGE = 2  # the index of 1/z


class Attributable(NamedTuple):
    """The coordinates that belong to one observation. Points and parameters are (m, k)."""

    epoch: Instant
    origin: Array
    axes: Array

    @classmethod
    def at(cls, optical: Astrometry, row: int) -> "Attributable":
        epoch = Instant(np.array(optical.jd1[row]), np.array(optical.jd2[row]))
        return cls(epoch, optical.observer[row], optical.axes[row])

    def parameters(self, points: Array) -> Array:
        """The heliocentric states at the epoch, and the terms."""
        local = points[:, :6].copy()
        local[:, INVERSE_RANGE] = 1
        local /= points[:, INVERSE_RANGE, None]
        states = self.origin + (local.reshape(-1, 2, 3) @ self.axes).reshape(-1, 6)
        return np.hstack([states, points[:, 6:]])

    def points(self, parameters: Array) -> Array:
        """The inverse of `parameters`; NaN for a body behind the observer."""
        local = ((parameters[:, :6] - self.origin).reshape(-1, 2, 3) @ self.axes.T).reshape(-1, 6)
        depth = np.where(local[:, INVERSE_RANGE] > 0, local[:, INVERSE_RANGE], np.nan)
        local[:, INVERSE_RANGE] = 1
        return np.hstack([local / depth[:, None], parameters[:, 6:]])

    def jacobian(self, points: Array) -> Array:
        """The derivatives (m, k, k) of the parameters by the points."""
        depth = 1 / points[:, INVERSE_RANGE, None]
        jacobian = np.tile(np.eye(points.shape[1]), (len(points), 1, 1))
        jacobian[:, :3, :3] = jacobian[:, 3:6, 3:6] = self.axes.T * depth[..., None]
        jacobian[:, :6, INVERSE_RANGE] = (self.origin - self.parameters(points)[:, :6]) * depth
        return jacobian

    def scales(self, points: Array) -> Array:
        """Changes (m, 6) of the first six that would each make it quite another orbit."""
        inverse_range, speed = points[:, INVERSE_RANGE], circular_speed(self.parameters(points))
        one = np.ones(len(points))
        return np.stack([one, one, inverse_range, *[inverse_range * speed] * 3], axis=-1)


def circular_speed(parameters: Array) -> Array:
    """The speed of a circular orbit at each body's distance from the Sun."""
    return np.sqrt(GM / norm(parameters[..., :3]))

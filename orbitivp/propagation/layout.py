"""Sorts the times of a broadcast by body, so that an integrator follows each body once."""

import math

import numpy as np

from orbitivp.arrays import Array


class Layout:
    """A broadcast of an orbit with times, seen as a table: a row per body, a column per time."""

    def __init__(self, orbit_shape: tuple[int, ...], time_shape: tuple[int, ...]) -> None:
        self.shape = np.broadcast_shapes(orbit_shape, time_shape)
        padded = (1,) * (len(self.shape) - len(orbit_shape)) + orbit_shape
        self._body_axes = [axis for axis, size in enumerate(padded) if size != 1]
        self._axes = self._body_axes + [axis for axis, size in enumerate(padded) if size == 1]
        self.bodies = math.prod(orbit_shape)
        self.times = math.prod(self.shape[axis] for axis in self._axes[len(self._body_axes) :])

    def table(self, values: Array) -> Array:
        """Per-time values as (bodies, times), or as (1, times) if all bodies share them."""
        own = (1,) * (len(self.shape) - np.ndim(values)) + np.shape(values)
        shared = all(own[axis] == 1 for axis in self._body_axes)
        shape = [1 if shared and k in self._body_axes else n for k, n in enumerate(self.shape)]
        arranged = np.broadcast_to(values, shape).transpose(self._axes)
        return np.array(arranged, order="C").reshape(1 if shared else self.bodies, self.times)

    def restore(self, table: Array) -> Array:
        """A table (bodies, times, ...) in the broadcast's shape, followed by its other axes."""
        arranged = table.reshape([self.shape[axis] for axis in self._axes] + list(table.shape[2:]))
        return np.moveaxis(arranged, range(len(self._axes)), self._axes)

"""Long series in time, summed on a coarse grid and interpolated."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from orbitivp.arrays import Array

_KEPT = 250_000  # nodes on either side of day 0; untouched memory costs nothing
_OFFSETS = np.arange(-3, 5)
# For each node, the polynomial that is one there and zero at the others; the highest power first.
_LAGRANGE = np.array(
    [np.poly(_OFFSETS[k != _OFFSETS]) / np.prod(k - _OFFSETS[k != _OFFSETS]) for k in _OFFSETS]
)


class Sampled:
    """``series(days)`` from its values every `step` days, each of which is summed only once.

    The polynomial through the eight nearest is good to 0.1% of a term whose period is 7 steps.
    The series gives an array (days,), or (count, days) for several quantities. The grid is
    fixed, so a value does not depend on which other days are asked for, now or earlier.
    """

    def __init__(self, series: Callable[[Array], Array], *count: int, step: float = 1.0) -> None:
        self._series, self._step = series, step
        self._values = np.zeros((*count, 2 * _KEPT))
        self._known = np.zeros(2 * _KEPT, bool)

    def __call__(self, days: Array) -> Array:
        steps = np.asarray(days) / self._step
        whole = np.floor(steps)
        if steps.ndim == 0 and self._values.ndim == 1:  # the same sums, with less overhead
            terms = _LAGRANGE * self._at(_OFFSETS + whole)[:, None]
            value, rest = 0.0, float(steps - whole)
            for power in np.add.reduce(terms).tolist():
                value = value * rest + power
            return np.asarray(value)
        if whole.size and whole.max() - whole.min() < whole.size:  # dense, so spare the sorting
            cells = np.arange(whole.min(), whole.max() + 1)
            index = (whole - cells[0]).astype(np.intp)
        else:
            cells, index = np.unique(whole, return_inverse=True)
        nodes = np.moveaxis(self._at(np.add.outer(_OFFSETS, cells)), -2, 0)
        # Not a matrix product, which would round differently with the size of the batch.
        powers = reduce(np.add, map(np.multiply.outer, _LAGRANGE, nodes))
        index, x = index.reshape(whole.shape), steps - whole
        values = powers[0].take(index, axis=-1)
        for coefficient in powers[1:]:
            values *= x
            values += coefficient.take(index, axis=-1)
        return values

    def _at(self, nodes: Array) -> Array:
        if not (abs(nodes) < _KEPT).all():
            grid, indices = np.unique(nodes, return_inverse=True)
            return self._series(grid * self._step)[..., indices.reshape(nodes.shape)]
        indices = nodes.astype(np.intp) + _KEPT
        known = self._known[indices]
        if not known.all():
            new = np.unique(indices[~known])
            self._values[..., new] = self._series((new - _KEPT) * self._step)
            self._known[new] = True
        return self._values[..., indices]

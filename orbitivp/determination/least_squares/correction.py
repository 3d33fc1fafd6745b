"""Gauss and Newton's method with a trust region, for many trial orbits at once."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares.attributable import NEARNESS
from orbitivp.determination.least_squares.problem import Problem

#: The chi-square at which an observation has half its weight, while outliers are not yet known.
KNEE = 12.0
#: A knee that no observation reaches, which leaves plain least squares.
NO_KNEE = 1e30
_WIDEST = 0.5  # the longest step, in units of `Problem.scales`


class Trials(NamedTuple):
    """Orbits that have been fitted, one in each row."""

    points: Array  # (m, k)
    cost: Array  # (m,)
    squares: Array  # (m, n), each observation's chi-square
    root: Array  # (m, k, k), which times its transpose is the covariance of the point
    settled: Array  # (m,), whether a minimum was reached

    def only(self, rows: Array | list[int]) -> "Trials":
        return Trials(*(part[rows] for part in self))

    def joined(self, other: "Trials") -> "Trials":
        return Trials(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def distinct(self, most: int, margin: float) -> "Trials":
        """The best, and after it those within a margin of its cost that are other orbits."""
        order = np.argsort(self.cost)
        kept = [order[0]]
        for row in order[1:]:
            if len(kept) == most or not self.cost[row] < self.cost[order[0]] + margin:
                break
            gaps = (self.points[row] - self.points[kept])[..., None]
            if (np.linalg.solve(self.root[kept], gaps) ** 2).sum(axis=(1, 2)).min() > 1:
                kept.append(row)
        return self.only(kept)


def excess(squares: Array, share: Array) -> Array:
    """How far the median chi-square (..., n) lies above what the weights promise; at least 1."""
    order = np.argsort(squares, axis=-1)
    middle = (np.cumsum(share[order], axis=-1) < share.sum() / 2).sum(axis=-1, keepdims=True)
    median = np.take_along_axis(squares, np.take_along_axis(order, middle, -1), -1)[..., 0]
    return np.maximum(median / (2 * np.log(2)), 1)


def correct(
    problem: Problem,
    points: Array,
    knee: Array | float,
    *,
    rounds: int = 40,
    enough: float = 1e-2,
    pinned: bool = False,
) -> Trials:
    """Lower each point's cost, until a step promises less than `enough`.

    With `pinned` the distances stay as they are. The valleys are narrow and curved, so a step
    that lands uphill gets one more to come down again before both are taken back.
    """
    knees = np.broadcast_to(knee, len(points))
    best = _survey(problem, points.copy(), knees, pinned)
    here = _Survey(*(part.copy() for part in best))
    radius, uphill = np.full(len(points), _WIDEST), np.zeros(len(points), bool)
    stride = radius.copy()
    for _ in range(rounds):
        rows = np.flatnonzero((best.promise > enough) & (radius > 1e-13))
        if not len(rows):
            break
        step = np.clip(here.step[rows], -radius[rows, None], radius[rows, None])
        stride[rows] = np.where(uphill[rows], stride[rows], abs(step).max(axis=-1))
        start = here.points[rows]
        moved = start + (here.axes[rows] @ step[..., None])[..., 0]
        moved[:, NEARNESS] = np.maximum(moved[:, NEARNESS], start[:, NEARNESS] / 4)
        new = _survey(problem, moved, knees[rows], pinned)

        better = new.cost < best.cost[rows]
        back = ~better & (uphill[rows] | np.isinf(new.cost))
        for kept, current, fresh in zip(best, here, new, strict=True):
            kept[rows[better]], current[rows] = fresh[better], fresh
            current[rows[back]] = kept[rows[back]]
        radius[rows[better]] = np.minimum(2 * radius[rows[better]], _WIDEST)
        radius[rows[back]] = stride[rows[back]] / 4
        uphill[rows] = ~better & ~back
    root = best.axes / best.strength[:, None]
    return Trials(best.points, best.cost, best.squares, root, best.promise < 1)


class _Survey(NamedTuple):
    """The cost at some points, and its principal axes there."""

    points: Array
    cost: Array
    squares: Array
    axes: Array  # (m, k, k), in columns
    strength: Array  # (m, k), the sigmas that a unit step along each axis is worth
    step: Array  # (m, k), to the minimum along each axis
    promise: Array  # (m,), by how much that should lower the cost


def _survey(problem: Problem, points: Array, knees: Array, pinned: bool) -> _Survey:
    squares, residuals, design = problem.whitened(problem.residuals(points))
    weights = problem.seen.share / (1 + squares / knees[:, None])
    left, right = problem.equations(points, residuals, design, weights)
    if pinned:
        left[..., NEARNESS] = 0
        left[:, 2 * len(problem.seen)], right[:, 2 * len(problem.seen)] = 0, 0
        left[:, 2 * len(problem.seen), NEARNESS] = 1e3  # in place of the distance's restraint
    outer, strength, inner = np.linalg.svd(left, full_matrices=False)
    strength = np.maximum(strength, 1e-6)
    pull = (right[:, None] @ outer)[:, 0]
    axes = problem.scales(points)[..., None] * np.swapaxes(inner, 1, 2)
    cost = problem.cost(points, squares, knees)
    promise = np.where(np.isfinite(cost), (pull**2).sum(axis=-1), np.nan)
    return _Survey(points, cost, squares, axes, strength, pull / strength, promise)

"""Differential correction of many trial orbits at once: Gauss-Newton with a trust region."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares.attributable import INVERSE_RANGE
from orbitivp.determination.least_squares.problem import Problem

#: The scale of Cauchy's loss: the chi-square at which an observation has half its weight.
CAUCHY_SCALE = 12.0
#: A scale that no observation reaches, so that the loss is that of plain least squares.
QUADRATIC = 1e30
# An orbit that fits badly needs no polish: its tolerance grows by this much for each unit of cost
# beyond what a sound fit could have.
_MISFIT_SHARE = 0.1
_LONGEST_STEP = 0.5  # the longest step, in units of `Problem.scales`


class Trials(NamedTuple):
    """Orbits that have been fitted, one in each row."""

    points: Array  # (m, k)
    cost: Array  # (m,)
    squares: Array  # (m, n), each observation's chi-square
    root: Array  # (m, k, k), which times its transpose is the covariance of the point
    converged: Array  # (m,), whether a minimum was reached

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


def variance_factor(squares: Array, share: Array) -> Array:
    """How far the median chi-square (..., n) lies above its expected value; at least 1."""
    order = np.argsort(squares, axis=-1)
    middle = (np.cumsum(share[order], axis=-1) < share.sum() / 2).sum(axis=-1, keepdims=True)
    median = np.take_along_axis(squares, np.take_along_axis(order, middle, -1), -1)[..., 0]
    return np.maximum(median / (2 * np.log(2)), 1)


def correct(
    problem: Problem,
    points: Array,
    loss_scale: Array | float,
    *,
    rounds: int = 40,
    enough: float = 1e-2,
    fixed_range: bool = False,
) -> Trials:
    """Lower each point's cost, until a step is expected to gain less than `enough`.

    With `fixed_range` the distances stay as they are. The valleys are narrow and curved, so a
    step that raises the cost is followed by one more before both are undone.
    """
    loss_scales = np.broadcast_to(loss_scale, len(points))
    best = _linearise(problem, points.copy(), loss_scales, fixed_range)
    here = _Linearisation(*(part.copy() for part in best))
    radius, uphill = np.full(len(points), _LONGEST_STEP), np.zeros(len(points), bool)
    last_step = radius.copy()
    sound_cost = CAUCHY_SCALE * problem.share.sum() / 2
    for _ in range(rounds):
        worthwhile = enough * np.maximum(_MISFIT_SHARE * (best.cost - sound_cost), 1)
        rows = np.flatnonzero((best.expected_gain > worthwhile) & (radius > 1e-13))
        if not len(rows):
            break
        step = np.clip(here.step[rows], -radius[rows, None], radius[rows, None])
        last_step[rows] = np.where(uphill[rows], last_step[rows], abs(step).max(axis=-1))
        start = here.points[rows]
        moved = start + (here.axes[rows] @ step[..., None])[..., 0]
        moved[:, INVERSE_RANGE] = np.maximum(moved[:, INVERSE_RANGE], start[:, INVERSE_RANGE] / 4)
        new = _linearise(problem, moved, loss_scales[rows], fixed_range)

        better = new.cost < best.cost[rows]
        back = ~better & (uphill[rows] | np.isinf(new.cost))
        for kept, current, fresh in zip(best, here, new, strict=True):
            kept[rows[better]], current[rows] = fresh[better], fresh
            current[rows[back]] = kept[rows[back]]
        radius[rows[better]] = np.minimum(2 * radius[rows[better]], _LONGEST_STEP)
        radius[rows[back]] = last_step[rows[back]] / 4
        uphill[rows] = ~better & ~back
    root = best.axes / best.singular_values[:, None]
    return Trials(best.points, best.cost, best.squares, root, best.expected_gain < 1)


class _Linearisation(NamedTuple):
    """The cost at some points, and its principal axes there."""

    points: Array
    cost: Array
    squares: Array
    axes: Array  # (m, k, k), in columns
    singular_values: Array  # (m, k), the sigmas that a unit step along each axis is worth
    step: Array  # (m, k), to the minimum along each axis
    expected_gain: Array  # (m,), by how much that should lower the cost


def _linearise(
    problem: Problem, points: Array, loss_scales: Array, fixed_range: bool
) -> _Linearisation:
    squares, residuals, design = problem.whitened(problem.residuals(points))
    weights = problem.share / (1 + squares / loss_scales[:, None])
    left, right = problem.equations(points, residuals, design, weights)
    if fixed_range:
        left[..., INVERSE_RANGE] = 0
        left[:, 2 * len(problem)], right[:, 2 * len(problem)] = 0, 0
        left[:, 2 * len(problem), INVERSE_RANGE] = 1e3  # in place of the distance's prior
    outer, singular_values, inner = np.linalg.svd(left, full_matrices=False)
    singular_values = np.maximum(singular_values, 1e-6)
    pull = (right[:, None] @ outer)[:, 0]
    axes = problem.scales(points)[..., None] * np.swapaxes(inner, 1, 2)
    cost = problem.cost(points, squares, loss_scales)
    expected_gain = np.where(np.isfinite(cost), (pull**2).sum(axis=-1), np.nan)
    return _Linearisation(
        points, cost, squares, axes, singular_values, pull / singular_values, expected_gain
    )

"""Arc extension: fit a short, well-observed part of the arc, then add the rest step by step."""

from collections.abc import Iterator

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.initial.linking import is_ambiguous, links
from orbitivp.determination.least_squares.attributable import Attributable
from orbitivp.determination.least_squares.correction import (
    CAUCHY_SCALE,
    Trials,
    correct,
    variance_factor,
)
from orbitivp.determination.least_squares.outliers import is_linear
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import Astrometry

# The lengths of the arcs to start on, in days, in the order in which they are tried.
_ARC_LENGTHS = (40.0, 8.0, 40.0, 200.0, 1.0, 0.1, 40.0, 1500.0, 8.0, 0.25, 0.1, np.inf)
_MOST_ROWS = 120  # of the old observations and of the new, at each extension
_MOST_MISSED = 0.4  # the share of the new rows that may stay unfitted without a new search
_LONG_ARC = 1000.0  # days
_MANY_ROWS = 30  # any orbit can be drawn through three, which is a tenth of these
# How many alternative solutions are kept, and how far their cost may lie above the best one's.
_MOST_ALTERNATIVES, _ALTERNATIVE_MARGIN = 4, 100.0


def starting_arcs(optical: Astrometry) -> Iterator[Array]:
    """The rows of short arcs to start on: those with many dates, far apart and well measured."""
    days, rows = optical.days, np.arange(len(optical))
    weight = np.append(0, np.cumsum(optical.share / np.trace(optical.noise, axis1=1, axis2=2)))
    tried, met = np.zeros(len(optical)), set()
    for length in _ARC_LENGTHS:
        last = np.searchsorted(days, days + length, side="right") - 1
        dates = np.cumsum(np.diff(days, prepend=0) > min(length / 20, 0.3))
        span, before = days[last] - days, np.append(0, np.cumsum(tried))
        # Up to six dates count most, then the span and the weights. Rows tried before count less.
        score = (
            np.minimum(dates[last] - dates, 6)
            + 0.5 * np.log(span + 1e-9)
            + 0.2 * np.log(np.maximum(weight[last + 1] - weight[:-1], 1))
            - 2 * (before[last + 1] - before[:-1]) / (last + 1 - rows)
        )
        first = int(np.where(span > 0, score, -np.inf).argmax())
        if span[first] > 0 and (first, last[first]) not in met:
            met.add((first, last[first]))
            tried[first : last[first] + 1] += 1
            yield rows[first : last[first] + 1]


def coordinates_for(optical: Astrometry, rows: Array) -> Attributable:
    """The attributable coordinates of the observation nearest to the weighted mean time."""
    some = optical[rows]
    weights = some.share / np.trace(some.covariance, axis1=1, axis2=2)
    return Attributable.at(
        some, int(abs(some.days - np.average(some.days, weights=weights)).argmin())
    )


def extend_arc(problem: Problem, rows: Array, points: Array) -> Trials | None:
    """Fit these rows from these starts, then ever more of the arc. Alternative solutions are kept.

    An observation that is far off hardly counts, so each one comes in only as the orbit's
    uncertainty allows, and a wrong one never does. None if the fit diverges.
    """
    optical = problem.optical
    part = problem.on(optical.thinned(rows, _MOST_ROWS))
    trials = parents = correct(part, points, CAUCHY_SCALE).distinct(
        _MOST_ALTERNATIVES, _ALTERNATIVE_MARGIN
    )
    while not _has_diverged(trials):
        if len(rows) == len(optical):
            return trials
        first, last = optical.days[rows[[0, -1]]]
        gap = np.maximum(first - optical.days, optical.days - last)
        gap[rows] = np.inf
        new = np.flatnonzero(gap <= max(2 * (last - first), 1.2 * gap.min() + min(gap.min(), 1)))
        fresh = optical.thinned(new, _MOST_ROWS)
        both = np.union1d(optical.thinned(rows, _MOST_ROWS), fresh)
        loss_scale = CAUCHY_SCALE * float(variance_factor(trials.squares[0], part.optical.share))

        part, nearest = problem.on(both), fresh[np.argsort(gap[fresh], kind="stable")]
        wider = correct(part, trials.points, loss_scale)
        best = wider.only([int(wider.cost.argmin())])
        lost = float(np.mean(best.squares[0, np.isin(both, fresh)] > loss_scale)) > _MOST_MISSED
        if lost and last - first > _LONG_ARC:
            # A small miss after a long arc is the force model's fault, and no other start mends it.
            lost = not is_linear(part, part.residuals(best.points, partials=False)).all()
        if lost or is_ambiguous(problem, trials, nearest[:1]):
            # The last extension may have been wrong, so start from the orbit before it too.
            aimed = links(problem, [trials, parents], rows, nearest)
            starts = np.vstack([parents.points[:1], *aimed])
            wider = wider.joined(correct(part, starts, loss_scale))
        margin = _ALTERNATIVE_MARGIN * loss_scale / CAUCHY_SCALE
        parents, trials = trials, wider.distinct(_MOST_ALTERNATIVES, margin)
        rows = np.union1d(rows, new)
    return None


def _has_diverged(trials: Trials) -> bool:
    """Whether the best orbit misses nine in ten of many observations by a thousand sigmas."""
    squares = trials.squares[0]
    return bool(len(squares) >= _MANY_ROWS and np.mean(squares > 1e6) > 0.9)

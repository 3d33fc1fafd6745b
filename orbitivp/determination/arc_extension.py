"""From no orbit to one for the whole arc: start on a well-observed stretch, and widen it."""

from collections.abc import Iterator

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.initial.linking import is_vague, links
from orbitivp.determination.least_squares.attributable import Attributable
from orbitivp.determination.least_squares.correction import KNEE, Trials, correct, excess
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import Astrometry

# The lengths of the stretches to start on, in days, in the order in which they are tried.
_STRETCHES = (40.0, 8.0, 40.0, 200.0, 1.0, 0.1, 40.0, 1500.0, 8.0, 0.25, 0.1, np.inf)
_MOST_ROWS = 120  # of the old observations and of the new, at each widening
_MANY_ROWS = 30  # any orbit can be drawn through three, which is a tenth of these
_MOST_RIVALS, _RIVAL_MARGIN = 4, 100.0


def stretches(seen: Astrometry) -> Iterator[Array]:
    """The rows of promising stretches: those with many dates, far apart and well measured."""
    days, rows = seen.days, np.arange(len(seen))
    weight = np.append(0, np.cumsum(seen.share / np.trace(seen.noise, axis1=1, axis2=2)))
    tried, met = np.zeros(len(seen)), set()
    for length in _STRETCHES:
        last = np.searchsorted(days, days + length, side="right") - 1
        dates = np.cumsum(np.diff(days, prepend=0) > min(length / 20, 0.3))
        span, before = days[last] - days, np.append(0, np.cumsum(tried))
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


def coordinates_for(seen: Astrometry, rows: Array) -> Attributable:
    """The chart of the observation nearest to the weighted mean time of these."""
    some = seen[rows]
    weights = some.share / np.trace(some.covariance, axis1=1, axis2=2)
    return Attributable.at(
        some, int(abs(some.days - np.average(some.days, weights=weights)).argmin())
    )


def extend_arc(problem: Problem, rows: Array, points: Array) -> Trials | None:
    """Fit these rows from these starts, then ever more of the arc. Rival orbits are kept.

    An observation that is far off hardly counts, so each one comes in only as the orbit's
    uncertainty allows, and a wrong one never does. None if the orbit goes hopelessly astray.
    """
    seen = problem.seen
    part = problem.on(seen.thinned(rows, _MOST_ROWS))
    trials = parents = correct(part, points, KNEE).distinct(_MOST_RIVALS, _RIVAL_MARGIN)
    while not _is_hopeless(trials):
        if len(rows) == len(seen):
            return trials
        first, last = seen.days[rows[[0, -1]]]
        gap = np.maximum(first - seen.days, seen.days - last)
        gap[rows] = np.inf
        new = np.flatnonzero(gap <= max(2 * (last - first), 1.2 * gap.min() + min(gap.min(), 1)))
        fresh = seen.thinned(new, _MOST_ROWS)
        both = np.union1d(seen.thinned(rows, _MOST_ROWS), fresh)
        knee = KNEE * float(excess(trials.squares[0], part.seen.share))

        part, nearest = problem.on(both), fresh[np.argsort(gap[fresh], kind="stable")]
        wider = correct(part, trials.points, knee)
        missed = wider.squares[wider.cost.argmin(), np.isin(both, fresh)] > knee
        if missed.mean() > 0.4 or is_vague(problem, trials, nearest[:1]):
            # The last widening may have been the wrong turn, so go back before it too.
            aimed = links(problem, [trials, parents], rows, nearest)
            starts = np.vstack([parents.points[:1], *aimed])
            wider = wider.joined(correct(part, starts, knee))
        parents, trials = trials, wider.distinct(_MOST_RIVALS, _RIVAL_MARGIN * knee / KNEE)
        rows = np.union1d(rows, new)
    return None


def _is_hopeless(trials: Trials) -> bool:
    """Whether the best orbit misses nine in ten of many observations by a thousand sigmas."""
    squares = trials.squares[0]
    return bool(len(squares) >= _MANY_ROWS and np.mean(squares > 1e6) > 0.9)

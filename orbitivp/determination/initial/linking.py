"""Starts for crossing a gap so long that the orbit so far does not say where the body will be."""

from collections.abc import Iterator, Sequence

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.initial.ranging import range_profile
from orbitivp.determination.least_squares.attributable import INVERSE_RANGE
from orbitivp.determination.least_squares.correction import QUADRATIC, Trials, correct
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem

# How many orbits are drawn, how many of the best are corrected, and how many of those are tried.
_DRAWS, _REFINED, _STARTS = 8000, 96, 12
_MARGIN = 25.0  # of cost, above the best
_AMBIGUOUS = 0.1  # radians; a prediction this poor may be whole revolutions out


def is_ambiguous(problem: Problem, trials: Trials, rows: Array) -> bool:
    """Whether orbits that fit so far disagree widely about these observations."""
    return not _misses(problem, _drawn(trials, 64), rows).std(axis=0).max() < _AMBIGUOUS


def links(problem: Problem, sources: Sequence[Trials], old: Array, new: Array) -> Iterator[Array]:
    """Of many orbits that fit the old rows, those that best predict the first three new nights."""
    optical, points = problem.optical, np.vstack([_drawn(trials, _DRAWS) for trials in sources])
    short = np.ptp(optical.days[old]) < CONIC_DAYS
    if short:
        points = np.vstack([points, _at_any_range(problem.on(old), sources[0].points[0, 6:])])
    nights = list(dict.fromkeys(optical.night[new]))[:3]
    for night in nights:
        ends = np.flatnonzero(optical.night == night)[[0, -1]]
        if ends[0] == ends[1] and len(others := new[new != ends[0]]):  # one position has no motion
            ends[1] = others[abs(optical.days[others] - optical.days[ends[0]]).argmin()]
        misses = _misses(problem, points, ends)
        lever = 30 / max(np.ptp(optical.days[ends]), 0.03)  # a month of the night's motion
        miss = (misses[:, 0] ** 2 + (lever * (misses[:, 1] - misses[:, 0])) ** 2).sum(axis=-1)
        best = points[np.argsort(miss)[: _REFINED // len(nights)]]
        if short and len(best):
            both = problem.on(np.union1d(optical.thinned(old, 8), ends)).by_conics()
            refined = correct(both, best[:, :6], QUADRATIC).distinct(_STARTS // len(nights), np.inf)
            yield np.hstack([refined.points, best[: len(refined.points), 6:]])
            best = best[:1]
        yield best[: _STARTS // len(nights)]


def _at_any_range(problem: Problem, terms: Array) -> Array:
    """Points about the conics at each range that fits: a night's best fit may be far from true."""
    profile = range_profile(problem)
    good = profile.only(profile.cost <= profile.cost.min() + _MARGIN)
    points = _drawn(good, 2 * _DRAWS)
    points[:, INVERSE_RANGE] *= np.random.default_rng(1).lognormal(0, 0.1, len(points))
    return np.hstack([points, np.tile(terms, (len(points), 1))])


def _drawn(trials: Trials, count: int) -> Array:
    """Points from somewhat more than the trials' uncertainty, the same every time."""
    normal = np.random.default_rng(0).standard_normal((count, trials.points.shape[1]))
    source = np.arange(count) % len(trials.points)
    points = trials.points[source] + 1.5 * (trials.root[source] @ normal[..., None])[..., 0]
    return points[points[:, INVERSE_RANGE] > 0]


def _misses(problem: Problem, points: Array, rows: Array) -> Array:
    """Two-body residuals (m, n, 2)."""
    return problem.on(rows).by_conics().residuals(points, partials=False).residuals

"""Starts for crossing a gap so long that the orbit so far does not say where the body will be."""

from collections.abc import Iterator, Sequence

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.initial.ranging import range_profile
from orbitivp.determination.least_squares.attributable import NEARNESS
from orbitivp.determination.least_squares.correction import NO_KNEE, Trials, correct
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem

_DRAWS, _REFINED, _STARTS = 8000, 96, 12
_MARGIN = 25.0  # of cost, above the best
_VAGUE = 0.1  # radians; a prediction this poor may be whole revolutions out


def is_vague(problem: Problem, trials: Trials, rows: Array) -> bool:
    """Whether orbits that fit so far disagree widely about these observations."""
    return not _misses(problem, _drawn(trials, 64), rows).std(axis=0).max() < _VAGUE


def links(problem: Problem, sources: Sequence[Trials], old: Array, new: Array) -> Iterator[Array]:
    """Of many orbits that fit the old rows, those that best foretell the first three new nights."""
    seen, points = problem.seen, np.vstack([_drawn(trials, _DRAWS) for trials in sources])
    short = np.ptp(seen.days[old]) < CONIC_DAYS
    if short:
        points = np.vstack([points, _at_any_range(problem.on(old), sources[0].points[0, 6:])])
    nights = list(dict.fromkeys(seen.night[new]))[:3]
    for night in nights:
        ends = np.flatnonzero(seen.night == night)[[0, -1]]
        if ends[0] == ends[1] and len(others := new[new != ends[0]]):  # one place has no motion
            ends[1] = others[abs(seen.days[others] - seen.days[ends[0]]).argmin()]
        misses = _misses(problem, points, ends)
        lever = 30 / max(np.ptp(seen.days[ends]), 0.03)  # the night's motion, kept up for a month
        miss = (misses[:, 0] ** 2 + (lever * (misses[:, 1] - misses[:, 0])) ** 2).sum(axis=-1)
        best = points[np.argsort(miss)[: _REFINED // len(nights)]]
        if short and len(best):
            both = problem.on(np.union1d(seen.thinned(old, 8), ends)).by_conics()
            refined = correct(both, best[:, :6], NO_KNEE).distinct(_STARTS // len(nights), np.inf)
            yield np.hstack([refined.points, best[: len(refined.points), 6:]])
            best = best[:1]
        yield best[: _STARTS // len(nights)]


def _at_any_range(problem: Problem, terms: Array) -> Array:
    """Points about the conics at each range that fits: a night's best fit may be far from true."""
    profile = range_profile(problem)
    good = profile.only(profile.cost <= profile.cost.min() + _MARGIN)
    points = _drawn(good, 2 * _DRAWS)
    points[:, NEARNESS] *= np.random.default_rng(1).lognormal(0, 0.1, len(points))
    return np.hstack([points, np.tile(terms, (len(points), 1))])


def _drawn(trials: Trials, count: int) -> Array:
    """Points from somewhat more than the trials' uncertainty, the same every time."""
    normal = np.random.default_rng(0).standard_normal((count, trials.points.shape[1]))
    source = np.arange(count) % len(trials.points)
    points = trials.points[source] + 1.5 * (trials.root[source] @ normal[..., None])[..., 0]
    return points[points[:, NEARNESS] > 0]


def _misses(problem: Problem, points: Array, rows: Array) -> Array:
    """Two-body residuals (m, n, 2)."""
    return problem.on(rows).by_conics().residuals(points, partials=False).residuals

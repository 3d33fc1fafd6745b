"""Which observations to use: the scheme of Carpino et al. (2003), with our own limits.

Each observation is held against the orbit of all the others, with the uncertainty of both.
"""

from dataclasses import replace

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares.correction import variance_factor
from orbitivp.determination.least_squares.linear import solved, triangular
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import Residuals

#: Chi-squares of two degrees of freedom. A sound observation exceeds the first once in 400.
REJECT, RECOVER = 12.0, 10.0
#: With no more observations than this, there is no telling which one is wrong.
FEWEST = 4
#: In radians; no residual beyond this is recovered.
LINEAR = 0.01
_MOST_ROUNDS = 50
_MANY = 50  # with no more rows than this, they are rejected one at a time
# A chi-square for twice the stated error. Three sound rows show that by chance once in 90 times.
_UNDERSTATED = 4.0
_GROUP = 4  # the most rows of one station and night that are judged together
# The share of groups that fail by chance (its least and its most), and the share in a cluster.
_USUAL_FAILURES, _CLUSTER_FAILURES = (0.03, 0.1), 0.8
_CLUSTER_ODDS = 30.0  # the likelihood ratio that makes a cluster, for each possible start


def downweighted(optical: Astrometry, squares: Array) -> Astrometry:
    """The same, with wider errors for a station whose residuals exceed the errors that it states.

    Rejection alone would leave its best rows with far too much weight. No error grows beyond
    the modelled one, so a row that is plainly wrong is still rejected.
    """
    room = np.maximum(optical.modelled**2 / np.linalg.eigvalsh(optical.noise)[:, 0], 1)
    stated, factors = room > 1.001, np.ones(len(optical))
    squares = squares / variance_factor(squares, optical.share)
    for station in np.unique(optical.station[stated]):
        rows = stated & (optical.station == station)
        if (
            factor := variance_factor(squares[rows], optical.share[rows])
        ) > _UNDERSTATED and rows.sum() > 2:
            factors[rows] = np.minimum(factor, room[rows])
    return (
        replace(optical, noise=optical.noise * factors[:, None, None])
        if factors.max() > 1
        else optical
    )


def screened(problem: Problem, point: Array, found: Residuals, used: Array) -> Array:
    """The observations to use, by linear theory about a point (1, k) that was fitted to `used`."""
    _, residuals, design = problem.whitened(found)
    left, right = problem.equations(point, residuals[:, :0], design[:, :0], np.empty((1, 0)))
    slopes = design[0] * problem.scales(point)
    equations = np.concatenate([slopes, residuals[0, ..., None]], axis=-1)
    priors = np.column_stack([left[0], right[0]])
    return screened_linear(problem, equations, priors, is_linear(problem, found), used)


def is_linear(problem: Problem, found: Residuals, limit: float = LINEAR) -> Array:
    """Which residuals of the first orbit are so small that linear theory holds for them."""
    size = np.hypot(*found.residuals[0].T)
    return np.where(np.arange(len(size)) < len(problem.optical), size < limit, np.isfinite(size))


def screened_linear(
    problem: Problem, equations: Array, priors: Array, eligible: Array, used: Array
) -> Array:
    """The rows to use in a linear model, starting from `used`. Only `eligible` ones are recovered.

    The equations (n, 2, k + 1) and priors (j, k + 1) are in sigmas, with the residuals last.
    """
    size, count = equations.shape[-1] - 1, len(problem.optical)
    priors = np.vstack([priors, 1e-6 * np.eye(size, size + 1)])
    for _ in range(_MOST_ROUNDS):
        share = np.zeros(len(used))
        share[used] = problem.on(used).share
        step, root = solved(triangular((equations * np.sqrt(share)[:, None, None])[used], priors))
        gain = (equations[..., :size].reshape(-1, size) @ root).reshape(-1, 2, size)
        computed = gain @ np.swapaxes(gain, 1, 2)  # the covariance of each computed position
        misses = equations[..., size] - equations[..., :size] @ step

        # A row that was fitted has drawn the orbit towards it; one that was not has not.
        variance = np.eye(2) * (1 + 1e-6) + np.where(used, -share, 1)[:, None, None] * computed
        values, axes = np.linalg.eigh(variance)
        squares = ((misses[:, None] @ axes)[:, 0] ** 2 / np.maximum(values, 1e-6)).sum(axis=-1)
        squares /= variance_factor(squares[used], share[used])

        worst = squares[used].max()
        # An outlier spoils its neighbours' residuals, so only the worst go in each round.
        bar = max(REJECT, worst / 2 if used.sum() > _MANY else worst * (1 - 1e-9))
        chosen = np.where(used, squares <= bar, eligible & (squares < RECOVER))
        if (chosen == used).all() or chosen[:count].sum() < FEWEST:
            break
        used = chosen
    return used


def rejected_cluster(optical: Astrometry, used: Array) -> slice | None:
    """The run of observations in which rejections are too dense for chance, if there is one.

    A station's rows of one night tend to fail together, so they are judged in groups. The run is
    the one that is likeliest if most groups in it fail, rather than as few as in the whole arc.
    """
    order = np.argsort(optical.night, kind="stable")
    position = np.arange(len(order)) - np.searchsorted(optical.night[order], optical.night[order])
    group = np.empty(len(order), int)
    group[order] = np.cumsum(position % _GROUP == 0) - 1
    _, first, sizes = np.unique(group, return_index=True, return_counts=True)
    in_time = np.argsort(first)
    failed = (np.bincount(group, ~used) > sizes / 2)[in_time]

    usual = np.clip(failed.mean(), *_USUAL_FAILURES)
    odds = np.where(failed, _CLUSTER_FAILURES / usual, (1 - _CLUSTER_FAILURES) / (1 - usual))
    total = np.append(0, np.cumsum(np.log(odds)))
    stop = int((total - np.minimum.accumulate(total)).argmax())
    start = int(total[: stop + 1].argmin())
    if total[stop] - total[start] > np.log(_CLUSTER_ODDS * len(failed)):
        rows = np.flatnonzero(np.isin(group, in_time[start:stop]))
        return slice(rows[0], rows[-1] + 1)

    # A forecast rests on the last observations, so there a single night matters.
    last = np.flatnonzero(used)[-1]
    if len(used) - last > 2 and optical.days[-1] - optical.days[last] > 0.5:
        return slice(last + 1, len(used))
    return None

"""Which observations to use: the scheme of Carpino et al. (2003), with our own limits.

Each observation is held against the orbit of all the others, with the uncertainty of both.
"""

from dataclasses import replace

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares.correction import excess
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import Residuals

#: Chi-squares of two degrees of freedom. A sound observation exceeds the first once in 400.
REJECT, RECOVER = 12.0, 10.0
#: With no more observations than this, there is no telling which one is wrong.
FEWEST = 4
_LINEAR = 0.01  # radians; no residual beyond this is recovered
_MOST_ROUNDS = 50
_BELIED = 4.0  # twice the stated error; by chance, three sound places show that once in 90 times


def downweighted(seen: Astrometry, squares: Array) -> Astrometry:
    """The same, with wider errors for a station whose chi-squares belie those that it states.

    Rejection alone would leave its luckier places with far too much weight. No error grows beyond
    the modelled one, so a place that is plainly wrong is still rejected.
    """
    room = np.maximum(seen.modelled**2 / np.linalg.eigvalsh(seen.noise)[:, 0], 1)
    stated, factors = room > 1.001, np.ones(len(seen))
    squares = squares / excess(squares, seen.share)
    for station in np.unique(seen.station[stated]):
        rows = stated & (seen.station == station)
        if (factor := excess(squares[rows], seen.share[rows])) > _BELIED and rows.sum() > 2:
            factors[rows] = np.minimum(factor, room[rows])
    return replace(seen, noise=seen.noise * factors[:, None, None]) if factors.max() > 1 else seen


def screened(problem: Problem, point: Array, found: Residuals, used: Array) -> Array:
    """The observations to use, by linear theory about a point (1, k) that was fitted to `used`."""
    _, residuals, design = problem.whitened(found)
    near = np.hypot(*found.residuals[0].T) < _LINEAR
    slopes = design[0] * problem.scales(point)
    for _ in range(_MOST_ROUNDS):
        share = np.zeros(len(used))
        share[used] = problem.seen[used].share
        left, right = problem.equations(point, residuals, design, share[None])
        outer, strength, inner = np.linalg.svd(left[0], full_matrices=False)
        reach = slopes @ (inner.T / np.maximum(strength, 1e-6))
        spread = reach @ np.swapaxes(reach, 1, 2)  # the covariance of each computed place
        misses = residuals[0] - reach @ (right[0] @ outer)

        # A place that was fitted has drawn the orbit towards it; one that was not has not.
        variance = np.eye(2) * (1 + 1e-6) + np.where(used, -share, 1)[:, None, None] * spread
        values, axes = np.linalg.eigh(variance)
        squares = ((misses[:, None] @ axes)[:, 0] ** 2 / np.maximum(values, 1e-6)).sum(axis=-1)
        squares /= excess(squares[used], share[used])

        worst = squares[used].max()
        # An outlier spoils its neighbours' residuals, so only the worst go in each round.
        bar = max(REJECT, worst / 2 if used.sum() > 50 else worst * (1 - 1e-9))
        chosen = np.where(used, squares <= bar, near & (squares < RECOVER))
        if (chosen == used).all() or chosen.sum() < FEWEST:
            break
        used = chosen
    return used

"""A fitted orbit's covariance, and whether the observations determine the orbit at all."""

from dataclasses import replace

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial.ranging import range_profile
from orbitivp.determination.least_squares.attributable import NEARNESS, circular_speed
from orbitivp.determination.least_squares.correction import Trials
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem

#: The largest relative error of the distance, or of the velocity, in a determined orbit.
LOOSEST = 0.05
#: An orbit whose chi-square is within this of the best one's fits as well.
AS_GOOD = 9.0
_APART = 25.0  # the squared sigmas beyond which an orbit is another one
_UNKNOWN = 0.3  # the relative error of range and range rate, where the fit can tell nothing of it
_DRAWS = 24


def unit_variance(problem: Problem, best: Trials) -> float:
    """The chi-square for each degree of freedom, or 1 if that is less."""
    share = problem.seen.share
    freedom = 2 * share.sum() - best.points.shape[1]
    return max(float(best.squares[0] @ share / max(freedom, 1)), 1.0)


def linear_root(problem: Problem, best: Trials) -> Array:
    """The matrix (k, k) that times its transpose is the parameters' covariance by linear theory."""
    root = problem.coordinates.jacobian(best.points)[0] @ best.root[0]
    return root * np.sqrt(unit_variance(problem, best))


def looseness(problem: Problem, best: Trials) -> str:
    """What the observations leave open about the orbit, or nothing."""
    root, parameters = linear_root(problem, best), problem.coordinates.parameters(best.points)[0]
    speed = max(norm(parameters[3:6]), circular_speed(parameters))
    errors = {
        "distance": np.linalg.norm(root[:3], 2) * best.points[0, NEARNESS],
        "velocity": np.linalg.norm(root[3:6], 2) / speed,
    }
    for what, error in errors.items():
        if not error < LOOSEST:
            amount = f"uncertain by {error:.0%}" if error < 1 else "unknown"
            return f"the body's {what} is {amount}"
    return ""


def is_unchecked(problem: Problem) -> bool:
    """Whether just two nights lie so far apart that the body may have gone round in between."""
    days = problem.seen.days
    return bool(days[-1] > CONIC_DAYS and np.count_nonzero(np.diff(days) > 0.5) < 2)


def curved_covariance(problem: Problem, best: Trials) -> Array:
    """The covariance of linear theory, widened by as much as the region of good fits is bent.

    Orbits are drawn from it, and each is asked how far it would have to move to fit as well as
    linear theory says it does.
    """
    root, parameters = linear_root(problem, best), problem.coordinates.parameters(best.points)
    if np.linalg.norm(root[:3], 2) * best.points[0, NEARNESS] < 1e-6:
        return root @ root.T
    shifts = np.random.default_rng(0).standard_normal((_DRAWS, len(root))) @ root.T
    _, centre, design = problem.whitened(problem.residuals_from(parameters, partials=True))
    found = problem.residuals_from(parameters + shifts, partials=False)
    bend = problem.whitened(found)[1] - centre + np.einsum("nik,mk->mni", design[0], shifts)
    bend[np.isnan(found.residuals)] = 0
    pull = np.einsum("mni,nik,n->mk", bend, design[0] @ root, problem.seen.share)
    moves = pull @ root.T / unit_variance(problem, best)
    return root @ root.T + moves.T @ moves / _DRAWS


def lie_apart(covariance: Array, gaps: Array) -> bool:
    """Whether any of these differences (m, k) of parameters lies far outside the covariance."""
    sigma = np.sqrt(np.diag(covariance))
    inverse = np.linalg.pinv(covariance / np.outer(sigma, sigma), 1e-15, hermitian=True)
    return bool((np.einsum("mi,ij,mj->m", gaps / sigma, inverse, gaps / sigma) > _APART).any())


def broad_covariance(problem: Problem, best: Trials, gaps: Array) -> Array:
    """For an orbit that is not determined: a covariance that spans all the orbits that fit.

    Those are its rivals, at `gaps` (m, k) from it, and the conics at any range that fit as well.
    Across a long gap, or if the fit is poor, there may be others that were never found.
    """
    coordinates, root = problem.coordinates, linear_root(problem, best)
    covariance, short = root @ root.T + gaps.T @ gaps, problem.seen.days[-1] < CONIC_DAYS
    if not (short and looseness(problem, best)):
        moves = _UNKNOWN * coordinates.jacobian(best.points)[0] * problem.scales(best.points)
        radial = moves[:, [NEARNESS, NEARNESS + 3]]
        covariance += radial @ radial.T
    if short:
        profile = range_profile(replace(problem, restraint=0.5))
        margin = AS_GOOD * unit_variance(problem, best)
        good = profile.only(profile.cost < profile.cost.min() + margin)
        offsets = coordinates.parameters(good.points) - coordinates.parameters(best.points)[:, :6]
        own = coordinates.jacobian(good.points) @ good.root
        covariance[:6, :6] += (own @ np.swapaxes(own, 1, 2)).sum(axis=0) / max(len(own), 1)
        covariance[:6, :6] += offsets.T @ offsets / np.clip(len(own), 1, 4)  # all within 2 sigma
    return covariance

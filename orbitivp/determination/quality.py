"""A fitted orbit's covariance, and whether the observations determine the orbit at all."""

from dataclasses import replace

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial.ranging import range_profile
from orbitivp.determination.least_squares.attributable import INVERSE_RANGE, circular_speed
from orbitivp.determination.least_squares.correction import Trials
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem

#: The largest relative error of the distance, or of the velocity, in a determined orbit.
LARGEST_ERROR = 0.05
#: An orbit whose chi-square is within this of the best one's fits as well.
AS_GOOD = 9.0
_APART = 25.0  # the squared sigmas beyond which an orbit is another one
_UNKNOWN = 0.3  # the relative error of range and range rate, where the fit can tell nothing of it
_LINEAR = 1e-5  # the relative error of the position below which curvature is negligible
_DRAWS = 24  # of orbits, to measure the curvature


def unit_variance(problem: Problem, best: Trials) -> float:
    """The chi-square for each degree of freedom, or 1 if that is less."""
    freedom = 2 * problem.optical.share.sum() + len(problem.radar or ()) - best.points.shape[1]
    return max(float(best.squares[0] @ problem.share / max(freedom, 1)), 1.0)


def linear_covariance(problem: Problem, best: Trials) -> Array:
    """The covariance (k, k) of the parameters by linear theory."""
    root = problem.coordinates.jacobian(best.points)[0] @ best.root[0]
    return root @ root.T * unit_variance(problem, best)


def why_unconstrained(
    problem: Problem, parameters: Array, covariance: Array, limit: float = LARGEST_ERROR
) -> str:
    """What the observations leave open about the orbit, or nothing."""
    speed = max(norm(parameters[3:6]), circular_speed(parameters))
    errors = {
        "distance": _position_error(problem, parameters, covariance),
        "velocity": _largest_sigma(covariance[3:6, 3:6]) / speed,
    }
    for what, error in errors.items():
        if not error < limit:
            amount = f"uncertain by {error:.0%}" if error < 1 else "unknown"
            return f"the body's {what} is {amount}"
    return ""


def lacks_third_night(problem: Problem) -> bool:
    """Whether just two nights lie so far apart that the body may have gone round in between."""
    days = problem.optical.days
    return bool(days[-1] > CONIC_DAYS and np.count_nonzero(np.diff(days) > 0.5) < 2)


def curvature(problem: Problem, parameters: Array, covariance: Array) -> Array:
    """What must be added to a covariance (k, k) because the region of good fits is curved.

    Orbits are drawn from it, and for each we find how far its state would have to move to fit as
    well as linear theory says it does.
    """
    added = np.zeros_like(covariance)
    if not _position_error(problem, parameters, covariance) > _LINEAR:
        return added
    sigma = np.sqrt(np.diag(covariance))
    values, axes = np.linalg.eigh(covariance / np.outer(sigma, sigma))
    root = sigma[:, None] * axes * np.sqrt(np.maximum(values, 0)) @ axes.T
    shifts = np.random.default_rng(0).standard_normal((_DRAWS, len(root))) @ root.T
    _, centre, (design,) = problem.whitened(problem.residuals_from(parameters[None], partials=True))
    found = problem.residuals_from(parameters + shifts, partials=False)
    bend = problem.whitened(found)[1] - centre + np.einsum("nik,mk->mni", design, shifts)
    bend[np.isnan(found.residuals)] = 0
    weights = np.sqrt(problem.share)[:, None]
    left = (design[..., :6] * weights[..., None]).reshape(-1, 6) * sigma[:6]
    moves = np.linalg.lstsq(left, (bend * weights).reshape(_DRAWS, -1).T, rcond=None)[0]
    added[:6, :6] = moves @ moves.T * np.outer(sigma[:6], sigma[:6]) / _DRAWS
    return added


def lie_apart(covariance: Array, gaps: Array) -> bool:
    """Whether any of these differences (m, k) of parameters lies far outside the covariance."""
    sigma = np.sqrt(np.diag(covariance))
    inverse = np.linalg.pinv(covariance / np.outer(sigma, sigma), 1e-15, hermitian=True)
    return bool((np.einsum("mi,ij,mj->m", gaps / sigma, inverse, gaps / sigma) > _APART).any())


def unknown_range(problem: Problem, parameters: Array) -> Array:
    """A covariance (k, k) which says that the range and its rate are hardly known."""
    point = problem.coordinates.points(parameters[None])
    moves = _UNKNOWN * problem.coordinates.jacobian(point)[0] * problem.scales(point)
    radial = moves[:, [INVERSE_RANGE, INVERSE_RANGE + 3]]
    return radial @ radial.T


def broad_covariance(problem: Problem, best: Trials, gaps: Array) -> Array:
    """For an orbit that is not determined: a covariance that spans all the orbits that fit.

    Those are the alternative solutions, at `gaps` (m, k) from it, and the conics at any range that
    fit as well. Across a long gap there may be others that were never found.
    """
    coordinates, linear = problem.coordinates, linear_covariance(problem, best)
    parameters = coordinates.parameters(best.points)[0]
    covariance, short = linear + gaps.T @ gaps, problem.optical.days[-1] < CONIC_DAYS
    if not (short and why_unconstrained(problem, parameters, linear)):
        covariance += unknown_range(problem, parameters)
    if short:
        profile = range_profile(replace(problem, prior_weight=0.5))
        margin = AS_GOOD * unit_variance(problem, best)
        good = profile.only(profile.cost < profile.cost.min() + margin)
        offsets = coordinates.parameters(good.points) - parameters[:6]
        own = coordinates.jacobian(good.points) @ good.root
        covariance[:6, :6] += (own @ np.swapaxes(own, 1, 2)).sum(axis=0) / max(len(own), 1)
        covariance[:6, :6] += offsets.T @ offsets / np.clip(len(own), 1, 4)  # all within 2 sigma
    return covariance


def _position_error(problem: Problem, parameters: Array, covariance: Array) -> float:
    """The largest sigma of the position, as a share of the distance from the observer."""
    distance = norm(parameters[:3] - problem.coordinates.origin[:3])
    return _largest_sigma(covariance[:3, :3]) / float(distance)


def _largest_sigma(covariance: Array) -> float:
    if not np.isfinite(covariance).all():
        return np.inf
    return float(np.sqrt(np.linalg.eigvalsh(covariance)[-1]))

"""Whether gravity alone clearly fails for an asteroid, and which terms it then needs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares import outliers
from orbitivp.determination.least_squares.correction import CAUCHY_SCALE, variance_factor
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.linear import solved, triangular
from orbitivp.determination.nongravitational.population import TERMS
from orbitivp.determination.solution import Solution

#: The sigmas of the priors in au/d2 for each set of terms, the simplest first: the Yarkovsky
#: effect, then radiation pressure too, at their sizes for a body a few metres across, and then
#: outgassing. A prior keeps a term from explaining errors of the observations by an absurd force.
_MODELS = ({"A2": 1e-12}, {"A1": 1e-10, "A2": 1e-12}, dict.fromkeys(TERMS, 1e-7))
#: By how much a model must lower the chi-square: five sigmas.
CLEAR = 25.0
# Outgassing can mimic the systematic errors of any rich arc, so it must also remove this share
# of the whole chi-square.
_OUTGASSING_SHARE = 0.25
_FEWEST_NIGHTS, _FEWEST_DAYS = 8, 10.0
_ROUNDS = 20


class Need(NamedTuple):
    """The terms that an asteroid needs, which may be none."""

    terms: tuple[str, ...]
    gain: float  # by how much they lower the chi-square
    parameters: Array  # the state and those terms, by linear theory


def needed_terms(start: Solution, law: Array) -> Need:
    """Try each model by linear theory. A rejected row has a say too, through Cauchy's loss."""
    problem, best = start.problem, Need((), 0.0, start.parameters[:6])
    if problem.night.max() + 1 < _FEWEST_NIGHTS or problem.optical.days[-1] < _FEWEST_DAYS:
        return best
    problem = replace(problem, dynamics=Dynamics(problem.dynamics.method, law, TERMS))
    parameters = np.append(start.parameters, law[:3])[:9]
    found = problem.residuals_from(parameters[None], partials=True)
    _, (residuals,), (design,) = problem.whitened(found)
    share = problem.share * outliers.is_linear(problem, found)

    scatter = np.sqrt(variance_factor((residuals**2).sum(axis=-1), share))
    fits = []
    for sigmas in ({}, *_MODELS):
        columns = [TERMS.index(term) for term in sigmas]
        extra = parameters[6:] - law[:3]
        absent = np.delete(design[..., 6:], columns, -1) @ np.delete(extra, columns)
        slopes = design[..., [*range(6), *(6 + column for column in columns)]]
        priors = np.eye(7 + len(sigmas))[6:-1]
        priors[:, -1] = -extra[columns]
        priors /= np.reshape(list(sigmas.values()), (-1, 1))
        equations = np.concatenate([slopes, (residuals + absent)[..., None]], axis=-1) / scatter
        step, squares = _robust_fit(equations, priors, share)
        penalty = ((priors @ np.append(step, -1)) ** 2).sum()
        fitted = np.append(parameters[:6], parameters[6:][columns]) + step
        fits.append((tuple(sigmas), fitted, _loss(squares) * share, penalty))

    _, _, gravity, _ = fits[0]
    losses, penalty = gravity, 0.0
    for terms, fitted, new_losses, new_penalty in fits[1:]:
        by_night = np.bincount(problem.night, losses - new_losses)
        gain = by_night.sum() + penalty - new_penalty
        bar = max(CLEAR, _OUTGASSING_SHARE * losses.sum()) if terms == TERMS else CLEAR
        # One night may simply be wrong, so half the evidence must stand without the best one.
        if gain > bar and gain - by_night.max() > bar / 2:
            best = Need(terms, float((gravity - new_losses).sum()), fitted)
            losses, penalty = new_losses, new_penalty
    return best


def _loss(squares: Array) -> Array:
    return CAUCHY_SCALE * np.log1p(squares / CAUCHY_SCALE)


def _robust_fit(equations: Array, priors: Array, share: Array) -> tuple[Array, Array]:
    """The solution by iteratively reweighted least squares, and each row's chi-square."""
    squares = (equations[..., -1] ** 2).sum(axis=-1)
    for _ in range(_ROUNDS):
        weights = np.sqrt(share / (1 + squares / CAUCHY_SCALE))
        step, _ = solved(triangular(equations * weights[:, None, None], priors))
        before, squares = squares, ((equations @ np.append(step, -1)) ** 2).sum(axis=-1)
        if abs((_loss(before) - _loss(squares)) @ share) < 0.1:
            break
    return step, squares

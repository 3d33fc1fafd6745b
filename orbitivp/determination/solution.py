"""From an orbit that fits most observations to the least-squares orbit and its covariance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination import quality
from orbitivp.determination.least_squares import outliers
from orbitivp.determination.least_squares.correction import (
    QUADRATIC,
    Trials,
    correct,
    variance_factor,
)
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.search import Candidate
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import evolve, raw

_WEAK_PRIOR = 1e-3  # the weight of the priors when the observations can do without them
_MOST_SCREENINGS = 8
_WORST_SCATTER, _LEAST_SHARE = 10.0, 2 / 3  # beyond these, the orbit does not fit


class Solution(NamedTuple):
    """A fitted orbit. Its parameters are the state at the problem's epoch, then the terms."""

    problem: Problem  # with all the rows, and the errors that were used
    parameters: Array  # (k,)
    covariance: Array  # (k, k)
    used: Array  # for each row of the problem
    scatter: float  # of the residuals, in sigmas; at least 1
    ambiguity: str  # what the observations leave open about the orbit, or nothing

    @property
    def used_optical(self) -> Array:
        return self.used[: len(self.problem.optical)]

    @property
    def residuals(self) -> Array:
        """Of each row (n, 2): in radians, or for radar in sigmas."""
        with np.errstate(all="ignore"):
            return self.problem.residuals_from(self.parameters[None], partials=False).residuals[0]

    @property
    def misfit(self) -> str:
        """How the orbit fails to fit the observations, or nothing."""
        used = self.used_optical
        if np.average(used, weights=self.problem.optical.share) < _LEAST_SHARE:
            return f"the best orbit fits only {used.sum():,} of {len(used):,} observations"
        if self.scatter > _WORST_SCATTER:
            return (
                f"the best orbit misses the observations by {self.scatter:.0f} times their errors"
            )
        return ""

    @property
    def why_undetermined(self) -> str:
        """Why the orbit is not determined, or nothing."""
        return self.misfit or self.ambiguity

    @property
    def orbit(self) -> OsculatingOrbit:
        """In the ICRF, with its covariance, which is widened if the orbit does not fit."""
        problem, covariance = self.problem, self.covariance
        if self.misfit:
            covariance = covariance + quality.unknown_range(problem, self.parameters)
        orbit = problem.dynamics.orbit(self.parameters, problem.coordinates.epoch)
        traits = {**raw(orbit).traits, "covariance": (covariance + covariance.T) / 2}
        return evolve(orbit, traits=traits, terms=problem.dynamics.terms)


def solve(candidate: Candidate) -> Solution:
    """Reject the outliers, fit the rest, and judge whether they determine the orbit."""
    problem, trials = candidate
    best, used = _screen(problem, trials)
    part = problem.on(used)

    free = replace(part, prior_weight=_WEAK_PRIOR)
    ambiguity = _why_unconstrained(free, correct(free, best.points, QUADRATIC, rounds=0))
    if not ambiguity:
        freed = correct(free, best.points, QUADRATIC, enough=1e-6)
        ambiguity = _why_unconstrained(free, freed)
        if not (ambiguity or freed.converged[0]):
            ambiguity = "the fit does not converge"
        if not ambiguity:
            part, best = free, freed

    variance = quality.unit_variance(part, best)
    parameters = part.coordinates.parameters(best.points)[0]
    alternatives = trials.points[1:][trials.cost[1:] < trials.cost[0] + quality.AS_GOOD * variance]
    gaps = part.coordinates.parameters(alternatives) - parameters
    if not ambiguity:
        covariance = quality.linear_covariance(part, best)
        covariance += quality.curvature(part, parameters, covariance)
        if quality.lie_apart(covariance, gaps):
            ambiguity = "quite different orbits fit equally well"
        elif quality.lacks_third_night(part):
            ambiguity = "it rests on two nights far apart, and no third confirms it"
    if ambiguity:
        covariance = quality.broad_covariance(part, best, gaps)
    return Solution(problem, parameters, covariance, used, variance**0.5, ambiguity)


def _why_unconstrained(problem: Problem, best: Trials) -> str:
    parameters = problem.coordinates.parameters(best.points)[0]
    return quality.why_unconstrained(problem, parameters, quality.linear_covariance(problem, best))


def _screen(problem: Problem, trials: Trials) -> tuple[Trials, Array]:
    """Plain least squares and the rule for outliers in turn, until they agree."""
    point, squares, count = trials.points[:1], trials.squares[0], len(problem.optical)
    chosen = squares < 2 * outliers.REJECT * variance_factor(squares, problem.share)
    chosen[:count] |= count <= outliers.FEWEST or not chosen[:count].any()
    for _ in range(_MOST_SCREENINGS):
        used = chosen
        best = correct(problem.on(used), point, QUADRATIC, enough=1e-4)
        point, found = best.points, problem.residuals(best.points)
        chosen = outliers.screened(problem, point, found, used)
        if (chosen == used).all():
            break
    return best, used

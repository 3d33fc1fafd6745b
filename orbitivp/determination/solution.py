"""An orbit from astrometry: the steps in their order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination import quality
from orbitivp.determination.arc_extension import coordinates_for, extend_arc, stretches
from orbitivp.determination.initial.ranging import first_orbits
from orbitivp.determination.least_squares import outliers
from orbitivp.determination.least_squares.attributable import Attributable
from orbitivp.determination.least_squares.consider import consider_covariance
from orbitivp.determination.least_squares.correction import KNEE, NO_KNEE, Trials, correct, excess
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.errors import OrbitError
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.method import Target, states_at
from orbitivp.solar_system.ephemeris import AU_DAY

_SLACK = 1e-3  # what is left of the restraints when the observations can do without them
_MOST_SCREENINGS = 8
_WORST_SCATTER, _LEAST_SHARE = 10.0, 2 / 3  # beyond these, the orbit does not fit
_MANY_NIGHTS, _FEW_TRIES = 30, 4  # a rich arc that defeats a few starts would defeat them all


class Solution(NamedTuple):
    """What `solve` found. The arrays have a row for each observation."""

    orbit: OsculatingOrbit  # in the ICRF, with its covariance
    residuals: Array  # (n, 2) in radians
    errors: Array  # (n, 2), the sigmas that were used, relaxed by night
    used: Array
    scatter: float  # of the residuals, in those sigmas; at least 1
    doubt: str  # why the orbit is not determined, or nothing
    optical: Astrometry  # with the errors that were used


@np.errstate(all="ignore")
def solve(seen: Astrometry, dynamics: Dynamics, initial: OsculatingOrbit | None) -> Solution:
    """The orbit that fits best. `initial`, about the Sun in the ICRF, is one more start."""
    problem, trials = _search(seen, dynamics, initial)
    problem, trials = _recentred(problem, trials)
    problem, trials = _reweighted(problem, trials)
    best, used = _screen(problem, trials)
    part = problem.on(used)

    free = replace(part, restraint=_SLACK)
    doubt = quality.looseness(free, correct(free, best.points, NO_KNEE, rounds=0))
    if not doubt:
        freed = correct(free, best.points, NO_KNEE, enough=1e-6)
        doubt = quality.looseness(free, freed)
        if not (doubt or freed.settled[0]):
            doubt = "the fit does not converge"
        if not doubt:
            part, best = free, freed

    variance, parameters = (
        quality.unit_variance(part, best),
        part.coordinates.parameters(best.points),
    )
    alternatives = trials.points[1:][trials.cost[1:] < trials.cost[0] + quality.AS_GOOD * variance]
    gaps = part.coordinates.parameters(alternatives) - parameters
    if not doubt:
        covariance = quality.curved_covariance(part, best)
        if quality.lie_apart(covariance, gaps):
            doubt = "quite different orbits fit equally well"
        elif quality.is_unchecked(part):
            doubt = "it rests on two nights far apart, and no third confirms it"
    if np.average(used, weights=seen.share) < _LEAST_SHARE:
        doubt = f"the best orbit fits only {used.sum():,} of {len(used):,} observations"
    elif variance > _WORST_SCATTER**2:
        doubt = f"the best orbit misses the observations by {variance**0.5:.0f} times their errors"
    if doubt:
        covariance = quality.broad_covariance(part, best, gaps)
    else:
        covariance += consider_covariance(part, best)

    orbit = dynamics.orbit(parameters[0], part.coordinates.epoch)
    traits = {**raw(orbit).traits, "covariance": (covariance + covariance.T) / 2}
    errors = np.sqrt(np.diagonal(problem.seen.covariance, axis1=1, axis2=2))
    errors[used] /= np.sqrt(part.seen.share)[:, None]
    residuals = problem.residuals(best.points, partials=False).residuals[0]
    orbit = evolve(orbit, traits=traits, terms=dynamics.terms)
    return Solution(orbit, residuals, errors, used, variance**0.5, doubt, problem.seen)


def _search(
    seen: Astrometry, dynamics: Dynamics, initial: OsculatingOrbit | None
) -> tuple[Problem, Trials]:
    """Grow the arc from one stretch after another, until an orbit fits nearly all of it."""
    assert dynamics.method is not None
    # A massive asteroid's own trial orbits must not feel its pull.
    plain = Dynamics(replace(dynamics.method, asteroids=False), dynamics.law)
    found: list[tuple[Problem, Trials]] = []
    most = _FEW_TRIES if seen.night.max() >= _MANY_NIGHTS else None
    for problem, rows, starts in islice(_starts(seen, plain, initial), most):
        trials = extend_arc(problem, rows, starts)
        if trials is not None and dynamics.terms:
            problem, trials = _with_terms(problem, trials, dynamics)
        if trials is None:
            continue
        problem = replace(problem, dynamics=dynamics)
        rates = problem.residuals(trials.points[:1], partials=False).rates[0]
        timed = replace(problem, seen=seen.moving(rates))
        trials = correct(timed, trials.points, KNEE)
        trials = trials.distinct(len(trials.cost), np.inf)
        if np.isfinite(trials.cost[0]):
            again = any(abs(trials.cost[0] - earlier.cost[0]) < 1 for _, earlier in found)
            found.append((timed, trials))
            fits = np.bincount(seen.night, trials.squares[0] < KNEE) / np.bincount(seen.night)
            if fits.mean() > (0.6 if again else 0.9):
                break
    if not found:
        raise OrbitError("no orbit passes near the observations. Are they all of one body?")
    return min(found, key=lambda pair: pair[1].cost[0])


def _starts(
    seen: Astrometry, dynamics: Dynamics, initial: OsculatingOrbit | None
) -> Iterator[tuple[Problem, Array, Array]]:
    """Rows to start on, each with a chart and with points to start from."""
    assert dynamics.method is not None
    for count, rows in enumerate(stretches(seen)):
        problem, given = Problem(seen, coordinates_for(seen, rows), dynamics), np.empty((0, 6))
        if initial is not None:
            trajectory = states_at(
                dynamics.method, initial, Target.at(initial, problem.coordinates.epoch)
            )
            given = problem.coordinates.points(trajectory.states[None] / AU_DAY)
            given = given[np.isfinite(given).all(axis=-1)]
        if count == 0 and len(given) and len(rows) < len(seen):
            yield problem, np.arange(len(seen)), given
        yield problem, rows, np.vstack([first_orbits(problem.on(rows)), given])


def _with_terms(
    problem: Problem, trials: Trials, dynamics: Dynamics
) -> tuple[Problem, Trials | None]:
    """Set the terms free, and grow again from as much of the arc as could do without them."""
    assert dynamics.law is not None
    rows = np.flatnonzero(problem.squares(trials.points[:1])[0] < KNEE)
    rows = np.arange(rows[0], rows[-1] + 1) if len(rows) > 1 else np.arange(len(problem.seen))
    problem = replace(problem, dynamics=replace(problem.dynamics, terms=dynamics.terms))
    terms = np.tile(dynamics.law[dynamics.columns], (len(trials.points), 1))
    return problem, extend_arc(problem, rows, np.hstack([trials.points, terms]))


def _recentred(problem: Problem, trials: Trials) -> tuple[Problem, Trials]:
    """The same orbits at the middle of the observations that fit, where errors are most linear."""
    knee = KNEE * float(excess(trials.squares[0], problem.seen.share))
    coordinates = coordinates_for(problem.seen, np.flatnonzero(trials.squares[0] < knee))
    points = _moved(problem, trials.points, coordinates)
    if np.isfinite(points[0]).all():
        problem, points = (
            replace(problem, coordinates=coordinates),
            points[np.isfinite(points).all(axis=-1)],
        )
    else:
        points = trials.points
    return problem, correct(problem, points, knee).distinct(len(points), np.inf)


def _moved(problem: Problem, points: Array, coordinates: Attributable) -> Array:
    parameters = problem.coordinates.parameters(points)
    states = problem.dynamics.fly(parameters, problem.coordinates.epoch, coordinates.epoch, False)[
        0
    ]
    return coordinates.points(np.hstack([states[:, 0], points[:, 6:]]))


def _reweighted(problem: Problem, trials: Trials) -> tuple[Problem, Trials]:
    """Widen understated errors. The orbit is then drawn less to those places, so look again."""
    for _ in range(_MOST_SCREENINGS):
        seen = outliers.downweighted(problem.seen, trials.squares[0])
        if seen is problem.seen:
            break
        problem = replace(problem, seen=seen)
        trials = correct(problem, trials.points, KNEE).distinct(len(trials.cost), np.inf)
    return problem, trials


def _screen(problem: Problem, trials: Trials) -> tuple[Trials, Array]:
    """Plain least squares and the rule for outliers in turn, until they agree."""
    point, squares = trials.points[:1], trials.squares[0]
    chosen = squares < 2 * outliers.REJECT * excess(squares, problem.seen.share)
    chosen |= len(chosen) <= outliers.FEWEST
    for _ in range(_MOST_SCREENINGS):
        used = chosen
        best = correct(problem.on(used), point, NO_KNEE, enough=1e-4)
        point, found = best.points, problem.residuals(best.points)
        chosen = outliers.screened(problem, point, found, used)
        if (chosen == used).all():
            break
    return best, used

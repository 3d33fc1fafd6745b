"""The search for an orbit that fits most of the observations, before outliers are known."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.arc_extension import coordinates_for, extend_arc, starting_arcs
from orbitivp.determination.initial.ranging import first_orbits
from orbitivp.determination.least_squares import outliers
from orbitivp.determination.least_squares.correction import (
    CAUCHY_SCALE,
    Trials,
    correct,
    variance_factor,
)
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.radar import Radar
from orbitivp.errors import OrbitError
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Target, states_at
from orbitivp.solar_system.ephemeris import AU_DAY

_MANY_NIGHTS, _FEW_TRIES = 30, 4  # a rich arc that defeats a few starts would defeat them all
# The share of nights that must fit to end the search, and the same for an orbit found twice.
_ENOUGH, _ENOUGH_TWICE = 0.9, 0.6
_FEWEST_NIGHTS = 5  # with fewer, three more parameters would fit anything
_FALLBACK_GAIN = 25.0  # by how much the fallback's terms must lower the cost
_MOST_REWEIGHTINGS = 8
_NEAR_SUN = 0.6  # au; closer in, the orbit bends too sharply for a covariance of the state


class Candidate(NamedTuple):
    """Orbits that were fitted with Cauchy's loss. The best is first."""

    problem: Problem
    trials: Trials

    @property
    def cost(self) -> float:
        return float(self.trials.cost[0])

    @property
    def nights_fitted(self) -> float:
        """The share of the nights that the best orbit fits."""
        night = self.problem.night
        return (
            np.bincount(night, self.trials.squares[0] < CAUCHY_SCALE) / np.bincount(night)
        ).mean()

    @property
    def is_linked(self) -> bool:
        """Whether the best orbit passes near nearly all of a long arc, though it may not fit it."""
        found = self.problem.residuals(self.trials.points[:1], partials=False)
        near = outliers.is_linear(self.problem, found)
        return bool(self.problem.optical.days[-1] > CONIC_DAYS and near.mean() > _ENOUGH)


def search(
    optical: Astrometry,
    dynamics: Dynamics,
    initial: OsculatingOrbit | None,
    fallback: Dynamics | None = None,
) -> tuple[Candidate, Candidate | None]:
    """Extend one starting arc after another, until an orbit fits nearly all the observations.

    `initial`, about the Sun in the ICRF, is one more start. If `dynamics` leaves many nights
    unfitted, the terms of `fallback` are tried. The second result is their fit, if it is better.
    """
    assert dynamics.method is not None
    # A massive asteroid's own trial orbits must not feel its pull.
    plain = Dynamics(replace(dynamics.method, asteroids=False), dynamics.law)
    nights = optical.night.max() + 1
    found: list[Candidate] = []
    better: list[Candidate] = []
    most = _FEW_TRIES if nights > _MANY_NIGHTS else None
    for problem, rows, starts in islice(_starts(optical, plain, initial), most):
        trials = extend_arc(problem, rows, starts)
        if trials is None or (candidate := _completed(problem, trials, dynamics)) is None:
            continue
        again = any(abs(candidate.cost - earlier.cost) < 1 for earlier in found)
        found.append(candidate)
        if fallback and candidate.nights_fitted <= _ENOUGH and nights >= _FEWEST_NIGHTS:
            other = _completed(problem, trials, fallback)
            if other is not None and other.cost < candidate.cost - _FALLBACK_GAIN:
                again = again or any(abs(other.cost - earlier.cost) < 1 for earlier in better)
                better.append(candidate := other)
                if other.is_linked:  # outgassing that changes can explain the rest
                    break
        if candidate.nights_fitted > (_ENOUGH_TWICE if again else _ENOUGH):
            break
    if not found:
        raise OrbitError("no orbit passes near the observations. Are they all of one body?")
    best = min(found, key=lambda candidate: candidate.cost)
    better = [other for other in better if other.cost < best.cost - _FALLBACK_GAIN]
    return best, min(better, key=lambda candidate: candidate.cost, default=None)


def refined(candidate: Candidate, radar: Radar | None) -> Candidate:
    """The same orbits at a better epoch, with understated errors widened, and with the radar."""
    problem, trials = _reweighted(*_recentred(*candidate))
    if radar:
        # A radar residual is now thousands of sigmas, and gains weight as it shrinks.
        problem = replace(problem, radar=radar)
        trials = _corrected(problem, trials.points)
    return Candidate(problem, trials)


def _corrected(problem: Problem, points: Array, loss_scale: float = CAUCHY_SCALE) -> Trials:
    return correct(problem, points, loss_scale).distinct(len(points), np.inf)


def _starts(
    optical: Astrometry, dynamics: Dynamics, initial: OsculatingOrbit | None
) -> Iterator[tuple[Problem, Array, Array]]:
    """Rows to start on, each with its coordinates and with points to start from."""
    assert dynamics.method is not None
    for count, rows in enumerate(starting_arcs(optical)):
        problem = Problem(optical, coordinates_for(optical, rows), dynamics)
        given = np.empty((0, 6))
        if initial is not None:
            target = Target.at(initial, problem.coordinates.epoch)
            states = states_at(dynamics.method, initial, target).states
            given = problem.coordinates.points(states[None] / AU_DAY)
            given = given[np.isfinite(given).all(axis=-1)]
        if count == 0 and len(given) and len(rows) < len(optical):
            yield problem, np.arange(len(optical)), given
        yield problem, rows, np.vstack([first_orbits(problem.on(rows)), given])


def _completed(problem: Problem, trials: Trials, dynamics: Dynamics) -> Candidate | None:
    """The fit of all the rows with these dynamics, from a fit without terms or asteroids."""
    if dynamics.terms:
        # Extend the arc again, from as much of it as could do without the terms.
        assert dynamics.law is not None
        rows = np.flatnonzero(problem.squares(trials.points[:1])[0] < CAUCHY_SCALE)
        rows = np.arange(rows[0], rows[-1] + 1) if len(rows) > 1 else np.arange(len(problem))
        problem = replace(problem, dynamics=replace(dynamics, method=problem.dynamics.method))
        terms = np.tile(dynamics.law[dynamics.columns], (len(trials.points), 1))
        if (extended := extend_arc(problem, rows, np.hstack([trials.points, terms]))) is None:
            return None
        trials = extended
    rates = problem.residuals(trials.points[:1], partials=False).rates[0]
    problem = replace(problem, dynamics=dynamics, optical=problem.optical.moving(rates))
    trials = _corrected(problem, trials.points)
    return Candidate(problem, trials) if np.isfinite(trials.cost[0]) else None


def _recentred(problem: Problem, trials: Trials) -> tuple[Problem, Trials]:
    """The same orbits at the middle of the observations that fit, where errors are most linear."""
    loss_scale = CAUCHY_SCALE * float(variance_factor(trials.squares[0], problem.share))
    epoch, parameters = problem.coordinates.epoch, problem.coordinates.parameters(trials.points)
    r = norm(problem.dynamics.propagate(parameters[:1], epoch, problem.instant, False)[0][0, :, :3])
    fits = trials.squares[0] < loss_scale
    near_sun = r < min(_NEAR_SUN, np.median(r[fits]))
    coordinates = coordinates_for(problem.optical, np.flatnonzero(fits & ~near_sun))
    states, _ = problem.dynamics.propagate(parameters, epoch, coordinates.epoch, False)
    points = coordinates.points(np.hstack([states[:, 0], parameters[:, 6:]]))
    if np.isfinite(points[0]).all():
        problem = replace(problem, coordinates=coordinates)
        points = points[np.isfinite(points).all(axis=-1)]
    else:
        points = trials.points
    return problem, _corrected(problem, points, loss_scale)


def _reweighted(problem: Problem, trials: Trials) -> tuple[Problem, Trials]:
    """Widen understated errors. The orbit is then drawn less to those rows, so look again."""
    for _ in range(_MOST_REWEIGHTINGS):
        optical = outliers.downweighted(problem.optical, trials.squares[0])
        if optical is problem.optical:
            break
        problem = replace(problem, optical=optical)
        trials = _corrected(problem, trials.points)
    return problem, trials

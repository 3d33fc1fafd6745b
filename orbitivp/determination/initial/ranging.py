"""First orbits for a short arc, by two-body motion: Gauss's, and a search over range and rate."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.initial.gauss import gauss
from orbitivp.determination.initial.lambert import departure_velocity
from orbitivp.determination.least_squares.correction import (
    CAUCHY_SCALE,
    Trials,
    correct,
    variance_factor,
)
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical_model import GM
from orbitivp.kernels import kepler
from orbitivp.solar_system.bodies import DAY

# The distances in au at which orbits are tried.
_RANGES = np.concatenate(
    [np.geomspace(1e-4, 0.2, 14), np.geomspace(0.27, 8, 20), [12, 20, 35, 60, 150]]
)
_RATES = np.linspace(-0.04, 0.04, 21)  # au/d, or 70 km/s each way
_MOST_ROWS = 24  # enough to tell good first orbits from bad ones


def first_orbits(problem: Problem) -> Array:
    """Points (m, 6) for the few conics that fit best, the best first."""
    problem = _simplified(problem)
    profile = range_profile(problem)
    cost = np.pad(profile.cost, 1, constant_values=np.inf)
    dips = (profile.cost <= cost[:-2]) & (profile.cost <= cost[2:])
    dips[np.argsort(profile.cost)[:3]] = True
    starts = np.vstack([_gauss_points(problem), profile.points[dips]])
    return _refine(problem, starts[np.isfinite(starts).all(axis=-1)]).distinct(5, np.inf).points


def range_profile(problem: Problem) -> Trials:
    """For each range from 15,000 km to 150 au, the conic at that range that fits best."""
    problem = _simplified(problem)
    grid = _grid(problem)
    flat = grid.reshape(-1, 6)
    cost = problem.cost(flat, problem.squares(flat), 1e4 * CAUCHY_SCALE).reshape(grid.shape[:2])
    starts = grid[np.arange(len(grid)), cost.argmin(axis=1)]
    return _refine(problem, starts, rounds=6, fixed_range=True)


def _simplified(problem: Problem) -> Problem:
    rows = problem.optical.thinned(np.arange(len(problem.optical)), _MOST_ROWS)
    return problem.on(rows).by_conics()


def _refine(problem: Problem, starts: Array, rounds: int = 25, fixed_range: bool = False) -> Trials:
    """Correct twice, so that no observation is an outlier merely because the start is poor."""
    loss_scales = CAUCHY_SCALE * variance_factor(problem.squares(starts), problem.optical.share)
    rough = correct(problem, starts, loss_scales, rounds=rounds, fixed_range=fixed_range)
    loss_scale = CAUCHY_SCALE * variance_factor(rough.squares, problem.optical.share).min()
    return correct(problem, rough.points, loss_scale, rounds=rounds, fixed_range=fixed_range)


def _days(problem: Problem) -> Array:
    return problem.optical.instant.seconds_since(problem.coordinates.epoch) / DAY


def _grid(problem: Problem) -> Array:
    """Conics (ranges, rates, 6) from the epoch's line of sight to the first and the last one."""
    coordinates, optical, days = problem.coordinates, problem.optical, _days(problem)
    ends = [end for end in (0, -1) if abs(days[end]) > 0.2 * abs(days).max()]
    rates, end = np.tile(_RATES, len(ends)), np.repeat(ends, len(_RATES))
    far = abs(_RANGES[:, None] + rates * days[end])
    there = optical.observer[end, :3] + far[..., None] * optical.axes[end, 2]
    here = (
        coordinates.origin[:3] + _RANGES[:, None, None] * coordinates.axes[2] + np.zeros_like(there)
    )
    velocity = departure_velocity(GM, here, there, days[end], np.array(False))
    states = np.concatenate([here, velocity], axis=-1)
    return coordinates.points(states.reshape(-1, 6)).reshape(states.shape)


def _gauss_points(problem: Problem) -> Array:
    """Gauss's orbits for a wide triplet, and for others in case one of its three is wrong."""
    days, coordinates, last = _days(problem), problem.coordinates, len(problem.optical) - 1
    found = [np.empty((0, 6))]
    for first, final in {(0, last), (1, last - 1), (0, last // 2), (last // 2, last)}:
        if final - first > 1:
            middle = first + 1 + abs(days[first + 1 : final] - days[[first, final]].mean()).argmin()
            states = gauss(problem.optical[np.array([first, middle, final])])
            found.append(coordinates.points(kepler.propagate(GM, states, -days[middle])))
    return np.vstack(found)

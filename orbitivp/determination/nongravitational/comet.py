"""A comet's orbit with constant terms, and a covariance that allows for what they leave out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination import quality
from orbitivp.determination.least_squares import linear
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.problem import CONIC_DAYS, Problem
from orbitivp.determination.nongravitational.matching import matched_covariance
from orbitivp.determination.nongravitational.population import RATIOS, TERMS, hypotheses
from orbitivp.determination.nongravitational.posterior import LinearModel, Posterior
from orbitivp.determination.solution import Solution

#: Outgassing is solved for if it makes the observations this many times more probable.
ODDS = 20.0
_MOST_PASSES = 5
_LINEAR = 0.3  # sigmas; if linear theory predicts the new residuals so well, no pass follows
_FOLLOWS = 2.0  # the mean chi-square within which constant terms follow the comet over a return
# How many times before, within and after the arc the covariance is matched at.
_PAST, _WITHIN, _FUTURE = 8, 24, 24


class CometFit(NamedTuple):
    """What `fit_comet` found."""

    solution: Solution
    solved: bool  # whether the terms were solved for
    log_odds: float  # of outgassing
    #: The rows of the returns that the orbit was fitted to. Earlier ones may be left out, if the
    #: outgassing has changed since.
    followed: Array
    #: The largest distance, over the returns, between the orbit and the comet, in sigmas.
    misfit: float


def fit_comet(start: Solution, given: Array | None) -> CometFit:
    """Fit a comet from a determined orbit. The terms follow the `given` law, if there is one."""
    parameters, used = start.parameters, start.used
    laws = hypotheses(parameters, given)
    law = start.problem.dynamics.law
    law = laws[0].law if law is None else law
    if len(parameters) == 6:
        parameters = np.append(parameters, law[:3])
    problem = replace(start.problem, dynamics=Dynamics(start.problem.dynamics.method, law, TERMS))

    for count in range(_MOST_PASSES):
        model = LinearModel.about(problem, parameters, laws)
        posterior = model.posterior(used)
        used, best = posterior.used, posterior.components[0]
        solved = posterior.log_odds > np.log(ODDS)
        step, followed, misfit = _constant_terms(model, posterior, solved)
        drift = step[:6] + model.path.drift(best.law) @ step[6:]

        same_law = problem.dynamics.law is best.law
        problem = replace(problem, dynamics=replace(problem.dynamics, law=best.law))
        parameters = _moved(problem, parameters, step[:6], best.law[:3] + step[6:])
        expected = model.residuals - _observed(model, drift)
        found = problem.whitened(problem.residuals_from(parameters[None], partials=False))[1][0]
        if same_law and abs(found * model.weights[:, None] - expected)[used].max() < _LINEAR:
            break
        if count and not same_law:  # two laws that are equally likely must not take turns
            laws = [one for one in laws if one.law is best.law]

    covariance = _covariance(model, posterior, drift)
    if problem.optical.days[-1] < CONIC_DAYS:
        covariance += quality.curvature(problem.on(used), parameters, covariance)
    solution = Solution(problem, parameters, covariance, used, posterior.variance**0.5, "")
    return CometFit(solution, bool(solved), posterior.log_odds, followed, misfit)


def _moved(problem: Problem, parameters: Array, step: Array, terms: Array) -> Array:
    """The parameters after a step of the state, taken in the coordinates that are most linear."""
    point = problem.coordinates.points(parameters[None, :6])
    point += np.linalg.solve(problem.coordinates.jacobian(point)[0], step)
    return np.append(problem.coordinates.parameters(point)[0], terms)


def _observed(model: LinearModel, drift: Array) -> Array:
    """What a drift (g, 6) does to the observations (n, 2), in sigmas."""
    return (model.by_state @ model.path.at(model.days, drift)[..., None])[..., 0]


def _sample_times(model: LinearModel, used: Array) -> Array:
    """Indices into the path's grid: `_PAST` before the arc, then some within it and after it."""
    end = len(model.path.days) - 1
    observed = np.unique(np.searchsorted(model.path.days, model.days[used]).clip(0, end))
    first, last = observed[[0, -1]]
    spans = [
        np.linspace(0, first, _PAST, endpoint=False),
        np.linspace(first, last, _WITHIN // 2),
        np.quantile(observed, np.linspace(0, 1, _WITHIN // 2)),
        np.linspace(last, end, _FUTURE + 1)[1:],
    ]
    return np.concatenate(spans).round().astype(int)


def _position_errors(model: LinearModel, posterior: Posterior, drift: Array, times: Array) -> Array:
    """The mean square (t, 3, 3) of the comet's distance from an orbit with this drift."""
    transition, total = model.path.partials[times, :3, :6], np.zeros((len(times), 3, 3))
    for one in posterior.components:
        bias = one.drift[times] @ one.mean - drift[times]
        root = transition @ np.concatenate([one.drift[times] @ one.root, bias[..., None]], axis=-1)
        total += one.probability * root @ np.swapaxes(root, 1, 2)
    return total


def _whitening(covariances: Array) -> Array:
    values, axes = np.linalg.eigh(covariances)
    values = np.maximum(values, 1e-14 * values[:, -1:])
    return np.swapaxes(axes, 1, 2) / np.sqrt(values)[..., None]


def _constant_terms(
    model: LinearModel, posterior: Posterior, solved: bool
) -> tuple[Array, Array, float]:
    """The step (9,) to the orbit nearest the comet's expected path, and `CometFit`'s last two.

    It is fitted on the sky at the observations, and in space during and after the arc. If it can't
    follow all the returns, the earliest are left out.
    """
    path, best, used = model.path, posterior.components[0], posterior.used
    size, target = 9 if solved else 6, posterior.drift
    constant = np.broadcast_to(np.eye(6), (len(path.days), 6, 6))
    drifts = np.concatenate([constant, path.drift(best.law), target[..., None]], axis=-1)
    drifts = drifts[..., [*range(size), 9]]
    rows = model.by_state @ path.at(model.days, drifts) / np.sqrt(posterior.variance)
    share = np.zeros(len(used))
    share[used] = model.problem.on(used).share

    times = _sample_times(model, used)[_PAST:]
    weights = _whitening(_position_errors(model, posterior, target, times))
    positions = weights @ path.partials[times, :3, :6] @ drifts[times]
    priors = np.eye(size + 1)[6:size] / (best.strength * RATIOS[: size - 6, None])
    returns = path.at(model.days, path.returns).round().astype(int)
    for earliest in np.unique(returns[used]):
        followed = used & (returns >= earliest)
        on_sky = (rows * np.sqrt(share)[:, None, None])[followed]
        in_space = positions[path.returns[times] >= earliest]
        step, _ = linear.solved(linear.triangular(on_sky, in_space, priors))
        misses = (rows[..., size] - rows[..., :size] @ step) / model.weights[:, None]
        squares = (misses**2).sum(axis=-1)
        means = np.bincount(returns, squares * share) / np.maximum(
            np.bincount(returns, share), 1e-9
        )
        if means[earliest:].max() < _FOLLOWS:
            break
    return np.append(step, np.zeros(9 - size)), followed, float(np.sqrt(means.max() / 2))


def _covariance(model: LinearModel, posterior: Posterior, drift: Array) -> Array:
    """The covariance (9, 9) of the orbit with this drift."""
    times = _sample_times(model, posterior.used)
    errors = _position_errors(model, posterior, drift, times)
    partials, weights = model.path.partials[times, :3], _whitening(errors)

    # The first guess is the spread of the constant terms that best fit each possible path. What
    # the positions say nothing about keeps its prior.
    priors = np.eye(9)[6:] / (posterior.components[0].strength * RATIOS[:, None])
    orthogonal, triangle = np.linalg.qr(np.vstack([(weights @ partials).reshape(-1, 9), priors]))
    spreads = [orthogonal[-3:].T]
    for one in posterior.components:
        paths = weights @ partials[..., :6] @ one.drift[times] @ one.root
        spreads.append(
            np.sqrt(one.probability) * orthogonal[:-3].T @ paths.reshape(3 * len(times), -1)
        )
    guess = np.linalg.solve(triangle, linear.triangular(np.hstack(spreads).T).T)
    return matched_covariance(weights @ partials, np.eye(3), guess)

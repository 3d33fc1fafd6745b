"""What a comet's observations say about its outgassing, in a model that is linear about an orbit.

The unknowns are the state at the epoch, the modes of the coma's offset and the modes of the
outgassing. The modes have normal priors. Their sizes, and the law, are weighed by their evidence:
the probability of the observations with all the unknowns integrated out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.least_squares import outliers
from orbitivp.determination.least_squares.linear import solved, triangular
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.nongravitational import coma
from orbitivp.determination.nongravitational.outgassing import ReferencePath
from orbitivp.determination.nongravitational.population import STRENGTHS, Hypothesis
from orbitivp.solar_system.bodies import DAY

#: We adopt each size at this quantile of its posterior distribution. The mean square would
#: be set by the rare extreme comets, and make every error bar useless.
QUANTILE = 0.8
#: In radians; a row that the reference orbit misses by more is not used.
FARTHEST = 0.05
_MOST_SCREENINGS = 4
_NEGLIGIBLE = 1e-3  # the probability below which a law is dropped


class Component(NamedTuple):
    """The normal distribution of the unknowns (state, then outgassing modes) under one law."""

    law: Array
    probability: float
    strength: float
    drift: Array  # (g, 6, k), on the path's grid, for a unit of each unknown
    mean: Array  # (k,)
    root: Array  # (k, j), which times its transpose is the covariance


class Posterior(NamedTuple):
    """A mixture over the laws, with the one for the orbit first."""

    components: list[Component]
    log_odds: float  # of outgassing against none, or against just the given terms
    used: Array
    variance: float  # of the residuals, in sigmas; at least 1

    @property
    def drift(self) -> Array:
        """The expected drift (g, 6)."""
        return np.sum([one.probability * one.drift @ one.mean for one in self.components], axis=0)


class _Weighing(NamedTuple):
    coma_factor: float
    probabilities: Array  # of each law
    strengths: Array  # for each law
    log_odds: float


@dataclass(frozen=True)
class LinearModel:
    """Observation equations in sigmas, about the reference orbit with only the expected terms."""

    problem: Problem
    path: ReferencePath
    hypotheses: list[Hypothesis]
    days: Array  # (n,), of each row, from the epoch
    residuals: Array  # (n, 2)
    by_state: Array  # (n, 2, 6)
    by_coma: Array  # (n, 2, b)
    by_modes: list[Array]  # (n, 2, m) for each hypothesis
    drifts: list[Array]  # (g, 6, m) for each hypothesis
    eligible: Array  # (n,), whether the row is close enough for linear theory
    weights: Array  # (n,), by which each equation was multiplied

    @classmethod
    def about(
        cls, problem: Problem, parameters: Array, hypotheses: list[Hypothesis]
    ) -> "LinearModel":
        """The model about parameters (9,), whose last three are A1, A2 and A3."""
        assert problem.dynamics.law is not None
        path = ReferencePath.of(problem, parameters)
        days = problem.instant.seconds_since(problem.coordinates.epoch) / DAY
        found = problem.residuals_from(parameters[None], partials=True)
        _, (residuals,), (design,) = problem.whitened(found)
        weights = _nonlinear_weights(problem, found.residuals[0])
        residuals, by_state = residuals * weights[:, None], design[..., :6] * weights[:, None, None]
        by_coma = coma.offset_design(problem, path.at(days, path.states[:, :3]))
        own = path.drift(problem.dynamics.law) @ (parameters[6:] - hypotheses[0].law[:3])
        residuals = residuals + (by_state @ path.at(days, own)[..., None])[..., 0]
        drifts = [path.drift(hypothesis.law, path.modes) for hypothesis in hypotheses]
        return cls(
            problem,
            path,
            hypotheses,
            days,
            residuals,
            by_state,
            by_coma * weights[:, None, None],
            [by_state @ path.at(days, drift) for drift in drifts],
            drifts,
            outliers.is_linear(problem, found, FARTHEST),
            weights,
        )

    def posterior(self, used: Array, screenings: int = _MOST_SCREENINGS) -> Posterior:
        """Weigh the laws and screen for outliers in turn, starting from the rows `used`."""
        variance, count = 1.0, self.by_coma.shape[-1]
        triangle = self._triangle(used)
        for _ in range(screenings):
            weighing = self._weighed(triangle / np.sqrt(variance))
            best = int(weighing.probabilities.argmax())
            columns = [self.by_state, self.by_coma * weighing.coma_factor]
            columns += [self.by_modes[best] * weighing.strengths[best], self.residuals[..., None]]
            equations = np.concatenate(columns, axis=-1) / np.sqrt(variance)
            priors = np.eye(equations.shape[-1])[6:-1]
            chosen = outliers.screened_linear(self.problem, equations, priors, self.eligible, used)
            share = self.problem.on(chosen).share
            updated = max(variance * _unit_variance(equations[chosen], priors, share), 1.0)
            same, steady = (chosen == used).all(), abs(updated / variance - 1) < 0.2
            used, variance = chosen, updated
            if not same:
                triangle = self._triangle(used)
            elif steady:
                break

        triangle = triangle / np.sqrt(variance)
        weighing, components = self._weighed(triangle), []
        preferences = [hypothesis.preference for hypothesis in self.hypotheses]
        for index in np.argsort(-weighing.probabilities * preferences):
            if (probability := weighing.probabilities[index]) < _NEGLIGIBLE:
                continue
            strength, drift = weighing.strengths[index], self.drifts[index]
            modes = triangle[:, self._columns(index)] * strength
            offsets = triangle[:, 6 : 6 + count] * weighing.coma_factor
            stacked = np.hstack([offsets, triangle[:, :6], modes, triangle[:, -1:]])
            priors = np.delete(np.eye(stacked.shape[1])[:-1], count + np.arange(6), axis=0)
            mean, root = solved(triangular(stacked, priors)[count:, count:])
            constant = np.broadcast_to(np.eye(6), (len(drift), 6, 6))
            drift = np.concatenate([constant, drift * strength], axis=-1)
            law = self.hypotheses[index].law
            components.append(Component(law, probability, strength, drift, mean, root))
        total = sum(one.probability for one in components)
        components = [one._replace(probability=one.probability / total) for one in components]
        return Posterior(components, weighing.log_odds, used, variance)

    def _columns(self, index: int) -> Array:
        """Where a hypothesis's modes lie in the `_triangle`."""
        size = self.drifts[0].shape[-1]
        return 6 + self.by_coma.shape[-1] + index * size + np.arange(size)

    def _triangle(self, used: Array) -> Array:
        """The used equations, reduced to as many as there are columns."""
        columns = [self.by_state, self.by_coma, *self.by_modes, self.residuals[..., None]]
        equations = np.concatenate([column[used] for column in columns], axis=-1)
        return triangular(coma.weighted(self.problem.on(used), equations))

    def _weighed(self, triangle: Array) -> _Weighing:
        """The evidence for each size of the coma's offset, each law and each strength."""
        count, laws = self.by_coma.shape[-1], len(self.hypotheses)
        evidence = np.empty((len(coma.FACTORS), laws, len(STRENGTHS)))
        without = np.empty(len(coma.FACTORS))
        for row, (factor, chance) in enumerate(zip(coma.FACTORS, coma.FACTOR_CHANCES, strict=True)):
            # The first six equations only serve to fix the state, whose prior is flat.
            reduced = triangular(triangle[6:, 6:], np.eye(count, triangle.shape[1] - 6) / factor)
            volume = np.log(abs(np.diag(reduced)[:count]) * factor).sum()
            rest = reduced[count:]
            without[row] = np.log(chance) - volume - rest[:, -1] @ rest[:, -1] / 2
            for index, hypothesis in enumerate(self.hypotheses):
                axes, values, _ = np.linalg.svd(rest[:, self._columns(index) - 6], False)
                signal = np.outer(STRENGTHS, values) ** 2
                gain = signal / (1 + signal) * (rest[:, -1] @ axes) ** 2 - np.log1p(signal)
                evidence[row, index] = without[row] + hypothesis.log_prior + gain.sum(axis=-1) / 2

        log_odds = np.logaddexp.reduce(evidence, axis=None) - np.logaddexp.reduce(without)
        by_law = np.logaddexp.reduce(evidence, axis=(0, 2))
        chances = np.exp(evidence - by_law[:, None]).sum(axis=0)
        strengths = np.array([adopted(STRENGTHS, row) for row in chances])
        by_factor = np.exp(evidence - evidence.max()).sum(axis=(1, 2))
        factor = adopted(coma.FACTORS, by_factor)
        return _Weighing(factor, np.exp(by_law - np.logaddexp.reduce(by_law)), strengths, log_odds)


def adopted(sizes: Array, weights: Array) -> float:
    """The size at the `QUANTILE` of a distribution over these ascending sizes."""
    levels = (np.cumsum(weights) - weights / 2) / weights.sum()
    return float(np.exp(np.interp(QUANTILE, levels, np.log(sizes))))


def _nonlinear_weights(problem: Problem, residuals: Array) -> Array:
    """Less than 1 where the reference orbit is so far off that linear theory has an error too.

    For a residual of some angle in radians, that error is about twice the square of the angle.
    """
    count, weights = len(problem.optical), np.ones(len(problem))
    variance = np.trace(problem.optical.covariance, axis1=1, axis2=2) / 2
    error = 2 * np.nan_to_num((residuals[:count] ** 2).sum(axis=-1), nan=1.0)
    weights[:count] = np.sqrt(variance / (variance + error**2))
    return weights


def _unit_variance(equations: Array, priors: Array, share: Array) -> float:
    """The chi-square of the observations for each degree of freedom that the fit leaves them."""
    weighted = (equations * np.sqrt(share)[:, None, None]).reshape(-1, equations.shape[-1])
    step, root = solved(triangular(weighted, priors))
    misses = weighted[:, -1] - weighted[:, :-1] @ step
    fitted = len(step) - ((priors[:, :-1] @ root) ** 2).sum()
    return float(misses @ misses / max(2 * share.sum() - fitted, 1))

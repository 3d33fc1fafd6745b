"""How outgassing that changes with time moves a comet, to first order.

A small acceleration at one time has the same later effect as some change of the state at the
epoch. The sum of those changes up to a time is called the drift here. The state transition matrix
turns it into the displacement at that time.

Each of A1, A2 and A3 is a sum of modes with independent coefficients of unit variance. A mode is a
seasonal pattern, which repeats at each return, times a slow change from one return to the next.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.least_squares.attributable import circular_speed
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.nongravitational.population import RATIOS, Conic
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.solar_system.bodies import DAY

#: The sigma of the departure from the law within a return, as a share of the usual size.
SEASONAL = 0.5
#: The change of phase, about the true anomaly in radians, over which that departure is renewed.
SEASON_LENGTH = 1.5
#: The sigma of the change from one return to the next, as a share of the usual size.
CHANGE_PER_RETURN = 0.2
_SEASON_KNOTS, _MOST_MODES = 13, 48
_STEP = 0.1  # the longest step of the quadrature, as a share of the time to cover the distance r
_MOST_REFINEMENTS, _MOST_SPLITS, _MOST_STEPS = 6, 8, 20000
# The covariance is made to hold this many periods beyond the arc, within these limits in days.
_FORECAST_PERIODS, _SHORTEST_FORECAST, _LONGEST_FORECAST = 1.25, 730.0, 11000.0


@dataclass(frozen=True)
class ReferencePath:
    """A reference orbit on a grid of times that covers the arc and the forecasts on either side."""

    days: Array  # (g,), from the epoch
    states: Array  # (g, 6)
    partials: Array  # (g, 6, k)

    @classmethod
    def of(cls, problem: Problem, parameters: Array) -> "ReferencePath":
        """The path of parameters (k,). It ends early if the body is lost."""
        epoch, dynamics = problem.coordinates.epoch, problem.dynamics
        assert dynamics.method is not None
        observed = problem.instant.seconds_since(epoch) / DAY
        first, last = observed.min(), observed.max()
        reach = _forecast_days(parameters)
        spans = ((first - reach, first), (first, last), (last, last + reach))
        days = np.unique([0, *np.concatenate([np.linspace(*span, 25) for span in spans])])
        days = days[ephemeris_of(dynamics.method).covers(epoch.after(days * DAY))]
        for _ in range(_MOST_REFINEMENTS):
            states = dynamics.propagate(parameters[None], epoch, epoch.after(days * DAY), False)[0]
            finer = _refined(days, states[0])
            if len(finer) == len(days) or len(finer) > _MOST_STEPS:
                break
            days = finer
        found = dynamics.propagate(parameters[None], epoch, epoch.after(days * DAY), True)
        (states,), (partials,) = found
        alive = np.isfinite(partials).all(axis=(1, 2))
        return cls(days[alive], states[alive], partials[alive])

    @cached_property
    def returns(self) -> Array:
        """The number of the nearest perihelion passage, from 0."""
        turns = np.round(np.unwrap(Conic.of(self.states).nu) / (2 * np.pi)).astype(int)
        return turns - turns.min()

    @cached_property
    def modes(self) -> Array:
        """The value (g, m) of each mode. The constant part of the law is among them."""
        conic = Conic.of(self.states)
        # The true anomaly stalls far from the Sun, where the logarithm of the distance takes over.
        phase = np.copysign(
            np.hypot(conic.nu, np.log(norm(self.states[:, :3]) / conic.q)), conic.nu
        )
        knots = np.linspace(phase.min(), phase.max(), _SEASON_KNOTS)
        seasons = principal_root(1 + SEASONAL**2 * exponential_kernel(knots, SEASON_LENGTH))
        numbers = np.arange(self.returns.max() + 1)
        trends = principal_root(exponential_kernel(numbers, 2 / CHANGE_PER_RETURN**2))

        # The first seasonal pattern is nearly constant. Its changes add up over the orbit, so they
        # matter more than their size says.
        sizes = np.outer(np.linalg.norm(seasons, axis=0), np.linalg.norm(trends, axis=0))
        sizes[0] *= 3
        season, trend = np.unravel_index(np.argsort(-sizes, axis=None)[:_MOST_MODES], sizes.shape)
        return _interpolated(phase, knots, seasons)[:, season] * trends[self.returns][:, trend]

    def drift(self, law: Array, modes: Array | None = None) -> Array:
        """The drift (g, 6, 3 m) for a unit of each of the modes (g, m), or of A1, A2 and A3."""
        rates = self._unit_rates * _g(law, norm(self.states[:, :3]))[:, None, None]
        if modes is not None:
            rates = (rates * RATIOS)[..., None] * modes[:, None, None]
            rates = rates.reshape(len(self.days), 6, -1)
        steps = (rates[1:] + rates[:-1]) * (np.diff(self.days) / 2)[:, None, None]
        total = np.concatenate([np.zeros_like(rates[:1]), np.cumsum(steps, axis=0)])
        return total - total[abs(self.days).argmin()]

    def at(self, days: Array, values: Array) -> Array:
        """Values (g, ...) on the grid, interpolated to these days."""
        return _interpolated(days, self.days, values)

    @cached_property
    def _unit_rates(self) -> Array:
        """The drift (g, 6, 3) in a day of unit acceleration: radial, transverse and normal."""
        r, v = self.states[:, :3], self.states[:, 3:]
        radial, normal = (x / norm(x)[:, None] for x in (r, np.cross(r, v)))
        axes = np.stack([radial, np.cross(normal, radial), normal], axis=-1)
        # The transition matrix is symplectic, so its inverse needs no solution of equations.
        by_state = np.swapaxes(self.partials[:, :3, :6], 1, 2)
        return np.concatenate([-by_state[:, 3:], by_state[:, :3]], axis=1) @ axes


def exponential_kernel(x: Array, length: float) -> Array:
    """The correlations of a first-order Gauss-Markov process at these points."""
    return np.exp(-abs(x[:, None] - x) / length)


def principal_root(covariance: Array) -> Array:
    """The matrix that times its transpose is the covariance, with its largest column first."""
    values, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(np.maximum(values, 0)))[:, ::-1]


def _g(law: Array, r: Array) -> Array:
    """Marsden's g(r). A delay is left out, since the seasonal modes are larger."""
    scale, k, m, n, r0 = law[4:]
    return scale * (r / r0) ** -m * (1 + (r / r0) ** n) ** -k


def _forecast_days(state: Array) -> float:
    """How far beyond the arc to look: past the next return, or past this perihelion."""
    period = float(Conic.of(state).period)
    if _FORECAST_PERIODS * period < _LONGEST_FORECAST:
        return max(_FORECAST_PERIODS * period, _SHORTEST_FORECAST)
    passage = float(norm(state[:3]) / circular_speed(state))  # twice a parabola's fall to the Sun
    return float(np.clip(passage, _SHORTEST_FORECAST, _LONGEST_FORECAST))


def _refined(days: Array, states: Array) -> Array:
    """The grid with its long steps divided."""
    speed = np.maximum(norm(states[:, 3:]), circular_speed(states))
    longest = _STEP * norm(states[:, :3]) / speed
    splits = np.nan_to_num(np.diff(days) / np.minimum(longest[1:], longest[:-1]))
    splits = np.clip(np.ceil(splits), 1, _MOST_SPLITS)
    marks = np.append(0, np.cumsum(splits))
    return np.interp(np.arange(marks[-1] + 1), marks, days)


def _interpolated(x: Array, knots: Array, values: Array) -> Array:
    position = np.interp(x, knots, np.arange(len(knots)))
    left = np.minimum(position.astype(int), len(knots) - 2)
    share = (position - left).reshape(-1, *[1] * (values.ndim - 1))
    return values[left] * (1 - share) + values[left + 1] * share

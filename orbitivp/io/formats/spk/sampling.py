"""Chooses the times at which an SPK segment of type 13 stores a trajectory's states."""

from collections.abc import Callable

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.solar_system.bodies import DAY

#: The degree of the Hermite polynomial. It goes through two states on each side of a time.
DEGREE = 7
_WINDOW = (DEGREE + 1) // 2
_TOLERANCE = 1e-3  # km at the test points, which leaves a factor of ten for the times between them
_PROMISE = 1e-2  # km
_TEST_POINTS = np.array([0.25, 0.5, 0.75])  # within each interval
_LONGEST_STEP = 16 * DAY
_SHORTEST_STEP = 0.1  # s; an error at this step is a jump in the trajectory, and would not shrink
_MOST_PIECES = 8  # into which an interval is cut at once
_MOST_STATES = 2_000_000


def sample(states_at: Callable[[Array], Array], first: float, last: float) -> tuple[Array, Array]:
    """Times from first to last in seconds, and the states there, dense enough to interpolate.

    Each round asks for all states anew, so that they come from one integration.
    """
    times = np.linspace(first, last, max(int((last - first) / _LONGEST_STEP), 2 * _WINDOW) + 1)
    while len(times) <= _MOST_STATES:
        steps = np.diff(times)
        tests = times[:-1, None] + steps[:, None] * _TEST_POINTS
        grid = np.append(np.column_stack([times[:-1], tests]), last)
        found = states_at(grid)
        stride = 1 + len(_TEST_POINTS)
        states, expected = found[::stride], found[:-1].reshape(len(steps), stride, 6)[:, 1:, :3]
        errors = norm(_interpolated(times, states, tests) - expected).max(axis=1)
        coarse = (errors > _TOLERANCE) & (steps > 2 * _SHORTEST_STEP)
        if not coarse.any():
            if errors.max() > _PROMISE:
                raise OrbitError(
                    "the trajectory is not smooth enough to be stored within 10 m; use NBody with "
                    "a smaller tolerance"
                )
            return times, states
        wanted = np.ceil((errors / _TOLERANCE) ** (1 / (DEGREE + 1))).clip(2, _MOST_PIECES)
        times = _subdivided(times, np.where(coarse, wanted, 1).astype(int))
    raise OrbitError(f"the SPK file would need over {_MOST_STATES:,} states; choose a shorter span")


def _subdivided(times: Array, pieces: Array) -> Array:
    """Cut each interval into equal pieces.

    Further cuts keep each step within four times its neighbours, since a polynomial through very
    uneven times magnifies rounding.
    """
    while pieces.max() > 1:
        counts = np.append(0, np.cumsum(pieces))
        times = np.interp(np.arange(counts[-1] + 1), counts, times)
        steps = np.diff(times)
        beside = np.minimum(np.append(steps[1:], np.inf), np.append(np.inf, steps[:-1]))
        pieces = np.where(steps > 4.001 * beside, 2, 1)
    return times


def _interpolated(times: Array, states: Array, tests: Array) -> Array:
    """The positions (intervals, tests, 3) that SPICE will give, by Newton's divided differences."""
    starts = np.clip(np.arange(len(tests)) - (_WINDOW // 2 - 1), 0, len(times) - _WINDOW)
    doubled = starts[:, None] + np.repeat(np.arange(_WINDOW), 2)
    nodes, table = times[doubled], states[doubled, :3]
    positions, product = table[:, :1], np.ones_like(tests)
    for order in range(1, DEGREE + 1):
        spans = (nodes[:, order:] - nodes[:, :-order])[..., None]
        table = np.diff(table, axis=1) / np.where(spans == 0, 1, spans)
        if order == 1:  # at a doubled time, the difference is the velocity
            table[:, ::2] = states[doubled[:, ::2], 3:]
        product = product * (tests - nodes[:, order - 1, None])
        positions = positions + product[..., None] * table[:, :1]
    return positions

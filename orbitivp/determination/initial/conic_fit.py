"""The conic that passes nearest to timed positions, and its covariance, on plain arrays.

Positions are (..., n, 3) in km. Seconds (..., n) count from the epoch of the state. Weights
(..., n, 3, 3) turn an offset from each position into independent errors of one sigma.
"""

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial.lambert import departure_velocity
from orbitivp.kernels import kepler

_MOST_ROUNDS = 60


@np.errstate(all="ignore")
def best_conic(gm: float, positions: Array, seconds: Array, weights: Array) -> tuple[Array, Array]:
    """The state (..., 6) of least squares, and its sum of squares; infinite if there is none."""

    def squares(state: Array) -> Array:
        total = (_offsets(gm, state, positions, seconds, weights) ** 2).sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    state, least = np.full((*seconds.shape[:-1], 6), np.nan), np.full(seconds.shape[:-1], np.inf)
    for guess in _first_guesses(gm, positions, seconds):
        total = squares(guess)
        state, least = np.where((total < least)[..., None], guess, state), np.fmin(total, least)

    # Gauss and Newton's method. A step that makes things worse is tried again, shorter.
    share, moving = np.ones(least.shape), np.isfinite(least)
    for _ in range(_MOST_ROUNDS):
        offsets = _offsets(gm, state, positions, seconds, weights)
        change = -(_gain(gm, state, seconds, weights) @ offsets[..., None])[..., 0]
        change = change * share[..., None]
        total = squares(state + change)
        better = moving & (total < least)
        moving = moving & (abs(change / _scales(state, seconds)).max(axis=-1) > 1e-15)
        moving = moving & ~(abs(total - least) < 1e-12 * least)
        state = np.where(better[..., None], state + change, state)
        least = np.where(better, total, least)
        share = np.where(better, np.minimum(2 * share, 1), share / 4)
        if not moving.any():
            break
    return state, least


def covariance(gm: float, state: Array, seconds: Array, weights: Array) -> Array:
    """The covariance (..., 6, 6) of the state through such positions, in km and s."""
    gain = _gain(gm, state, seconds, weights)
    return gain @ np.swapaxes(gain, -1, -2)


def _first_guesses(gm: float, positions: Array, seconds: Array) -> list[Array]:
    """Lambert's solutions, both ways round, for pairs of positions from neighbours to the ends."""
    order = np.argsort(seconds, axis=-1)
    seconds = np.take_along_axis(seconds, order, -1)
    positions = np.take_along_axis(positions, order[..., None], -2)
    last = seconds.shape[-1] - 1
    widths = {max(last >> halvings, 1) for halvings in range(last.bit_length())}
    pairs = {(i, i + width) for width in widths for i in (0, (last - width) // 2, last - width)}
    guesses = []
    for i, j in sorted(pairs):
        r1, r2, span = positions[..., i, :], positions[..., j, :], seconds[..., j] - seconds[..., i]
        for long_way in np.array([False, True]):
            state = np.concatenate([r1, departure_velocity(gm, r1, r2, span, long_way)], axis=-1)
            guesses.append(kepler.propagate(gm, state, -seconds[..., i]))
    return guesses


def _offsets(gm: float, state: Array, positions: Array, seconds: Array, weights: Array) -> Array:
    """The weighted residuals (..., 3 n)."""
    misses = kepler.propagate(gm, state[..., None, :], seconds)[..., :3] - positions
    return (weights @ misses[..., None]).reshape(*seconds.shape[:-1], 3 * seconds.shape[-1])


def _scales(state: Array, seconds: Array) -> Array:
    """Changes of the state (..., 6) that would each move the arc by about its distance."""
    distance, span = norm(state[..., :3])[..., None], abs(seconds).max(axis=-1)[..., None]
    return np.where(np.arange(6) < 3, distance, distance / span)


def _gain(gm: float, state: Array, seconds: Array, weights: Array) -> Array:
    """The change of state (..., 6, 3 n) that each weighted residual calls for."""
    steps = 1e-6 * _scales(state, seconds)
    shifts = (steps[..., None] * np.eye(6))[..., None, :]
    ahead, behind = (
        kepler.propagate(gm, state[..., None, None, :] + shift, seconds[..., None, :])[..., :3]
        for shift in (shifts, -shifts)
    )
    design = weights @ np.moveaxis(ahead - behind, -3, -1) / 2
    design = np.nan_to_num(design.reshape(*seconds.shape[:-1], 3 * seconds.shape[-1], 6))
    return steps[..., None] * np.linalg.pinv(design)

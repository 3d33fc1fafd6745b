"""Two-body motion of whole arrays: feeds `conic` sixteen bodies at a time, on all cores."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.conic import advance, locate, solve
from orbitivp.kernels.jit import inline, kernel
from orbitivp.kernels.lanes import WIDTH, dot, largest, load, splat, sqrt, store, total, where
from orbitivp.kernels.threads import spread

_CHUNK = 8192
_MANY_TURNS = 100


def propagate(gm: float, states: Array, dt: Array | float) -> Array:
    """Move states (..., 6) on by dt, with which they broadcast. Any consistent units serve."""
    return propagate_checked(gm, states, dt)[0]


def propagate_checked(gm: float, states: Array, dt: Array | float) -> tuple[Array, bool]:
    """`propagate`, and whether every result is finite."""
    dt = np.asarray(dt, float)
    shape = np.broadcast_shapes(states.shape[:-1], dt.shape)
    states, dt = _rows(states, shape, (6,)), _rows(dt, shape, ())
    out = np.empty((*shape, 6))
    rows = out.reshape(-1, 6)
    all_finite = []

    def work(start: int, stop: int) -> None:
        part = states[start:stop] if len(states) > 1 else states
        times = dt[start:stop] if len(dt) > 1 else dt
        scratch = np.empty((3, 3, WIDTH))
        turns, finite = _propagate(gm, part, times, rows[start:stop], scratch)
        if turns > _MANY_TURNS:
            times = _less_whole_turns(gm, part, times)
            _, finite = _propagate(gm, part, times, rows[start:stop], scratch)
        all_finite.append(finite)

    spread(work, len(rows), _CHUNK)
    return out, all(all_finite)


def time_since_periapsis(gm: float, states: Array) -> Array:
    """The time from the nearest periapsis to each state (..., 6); negative before it."""
    out = np.empty(states.shape[:-1])
    _since(gm, _rows(states, out.shape, (6,)), out.reshape(-1), np.empty((3, 3, WIDTH)))
    return out


def universal_anomaly(beta: Array, q: Array, e: Array, t: Array) -> Array:
    """The root s of ``t = q s + e G3(beta, s)``; on an ellipse, for t within half a period."""
    given = np.broadcast_arrays(beta, q, e, t)
    size = given[0].size
    blocks = np.ones((4, -(-size // WIDTH), WIDTH))
    blocks.reshape(4, blocks[0].size)[:, :size] = [values.ravel() for values in given]
    _solve(blocks)
    return blocks[0].ravel()[:size].reshape(given[0].shape)


def _rows(values: Array, shape: tuple[int, ...], tail: tuple[int, ...]) -> Array:
    """Values broadcast to shape and flattened, or left as one row if all rows are the same."""
    if values.shape != shape + tail and values.size != (tail[0] if tail else 1):
        values = np.broadcast_to(values, shape + tail)
    rows = np.ascontiguousarray(values, float).reshape(-1, *tail)
    rows.flags.writeable = False  # numba compiles once for each kind of array, so have one kind
    return rows


def _less_whole_turns(gm: float, states: Array, dt: Array) -> Array:
    """Drop whole periods from long times, in extended precision where the platform has it.

    The rounding of the period would otherwise grow with the number of turns.
    """
    r, v = np.split(states.astype(np.longdouble), 2, axis=1)
    with np.errstate(all="ignore"):
        beta = 2 * gm / np.sqrt((r * r).sum(axis=1)) - (v * v).sum(axis=1)
        period = 8 * np.arctan(np.longdouble(1)) * gm / (beta * np.sqrt(beta))
        reduced = np.where(abs(dt / period) > _MANY_TURNS + 1, np.fmod(dt, period), dt)
    return _rows(reduced, reduced.shape, ())


@inline
def _gather(states: Array, first: int, count: int, scratch: Array) -> None:
    """Put count states into lanes. Spare lanes repeat the last, as all do if there is only one."""
    for lane in range(WIDTH):
        row = min(first + min(lane, count - 1), len(states) - 1)
        for axis in range(3):
            scratch[0, axis, lane] = states[row, axis]
            scratch[1, axis, lane] = states[row, 3 + axis]


@kernel
def _propagate(
    gm: float, states: Array, dt: Array, out: Array, scratch: Array
) -> tuple[float, bool]:
    """Fill out. Return the most revolutions that any body made, and whether all is finite."""
    most, zero = 0.0, splat(0.0)
    for first in range(0, len(out), WIDTH):
        count = min(WIDTH, len(out) - first)
        _gather(states, first, count, scratch)
        for lane in range(WIDTH):
            scratch[2, 0, lane] = dt[min(first + lane, len(dt) - 1)]
        r, v, turns = advance(gm, load(scratch, 0), load(scratch, 1), load(scratch, (2, 0)))
        store(scratch, 0, r)
        store(scratch, 1, v)
        most = max(most, largest(where(abs(turns) > 0.0, abs(turns), 0.0)))
        zero = zero + 0.0 * dot(r, v)
        for lane in range(count):
            for axis in range(3):
                out[first + lane, axis] = scratch[0, axis, lane]
                out[first + lane, 3 + axis] = scratch[1, axis, lane]
    return most, total(zero) == 0.0


@kernel
def _since(gm: float, states: Array, out: Array, scratch: Array) -> None:
    for first in range(0, len(out), WIDTH):
        count = min(WIDTH, len(out) - first)
        _gather(states, first, count, scratch)
        r, v = load(scratch, 0), load(scratch, 1)
        length = sqrt(dot(r, r))
        speed = sqrt(gm / length)
        store(scratch, (2, 0), locate(r / length, v / speed)[3] * length / speed)
        for lane in range(count):
            out[first + lane] = scratch[2, 0, lane]


@kernel
def _solve(blocks: Array) -> None:
    for i in range(blocks.shape[1]):
        beta, q = load(blocks, (0, i)), load(blocks, (1, i))
        store(blocks, (0, i), solve(beta, q, load(blocks, (2, i)), load(blocks, (3, i)))[0])

"""Equations 3 to 5 of Agarwal and Safonova (2022), sixteen bodies at a time, in km and s.

The origin is the attractor. It falls towards the perturbers too, so its own acceleration by
equation 3 is taken off the body's.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import KM, Tables, new_scratch, state
from orbitivp.kernels.jit import inline, kernel
from orbitivp.kernels.lanes import (
    WIDTH,
    Lanes,
    Vectors,
    dot,
    largest,
    load,
    some,
    splat,
    sqrt,
    store,
    vector,
    where,
)
from orbitivp.kernels.threads import spread_stoppable

_DAY = 86400.0
INDEX, GM, RADIUS = range(3)  # columns of `Steps.masses`
DRIFT, END, STRUCK = range(3)  # columns of `Steps.outcomes`


class Steps(NamedTuple):
    """Bodies to be stepped in one direction."""

    step: float  # negative for the past
    masses: Array  # (1 + perturbers, 3), the attractor first; INDEX is its index in the ephemeris
    states: Array  # (n, 6)
    epochs: Array  # (n, 2), as in `chebyshev`
    spans: Array  # (n or 1, m), ascending seconds in the step's direction; negatives are skipped
    columns: Array  # (n or 1, m), where in `out` each span belongs
    out: Array  # (n, m, 6)
    #: (n, 3): the sum of dt^2 GM / R^3, which is about the relative error in energy; the span at
    #: which the body ended; and the row of `masses` that it struck there, or -1.
    outcomes: Array


def propagate(tables: Tables | None, job: Steps) -> None:
    """Fill ``job.out`` and ``job.outcomes``. Only perturbers need the tables."""

    def work(start: int, stop: int, halt: Array) -> None:
        buffer, cursors, scratch = np.empty((3, 3, WIDTH)), np.empty(WIDTH, np.int64), new_scratch()
        _propagate(tables, job, start, stop, buffer, cursors, scratch, halt)

    size = len(job.states)
    spread_stoppable(work, size, WIDTH * (1 + size // (64 * WIDTH)))


@inline
def _attraction(
    gm: float, radius: float, d: Vectors, w: Vectors, dt: Lanes
) -> tuple[Vectors, Lanes, Lanes]:
    """One term of equation 3, for bodies at d from a mass and moving at w.

    With it come the step's share of the drift, and the time within it of a strike or else NaN.
    """
    d2, w2 = dot(d, d), dot(w, w)
    field = gm / (d2 * sqrt(d2))
    strongest, strike = field, splat(math.nan)
    near = d2 < 100.0 * w2 * dt * dt + 2.0 * radius * radius
    if some(near):  # a step may skip the strongest gravity, so look along the tangent
        until = -dot(d, w) / (w2 + 1e-300)
        nearest = d + where(until < 0.0, 0.0, where(until > dt, dt, until)) * w
        least = dot(nearest, nearest)
        strongest = where(near, gm / (least * sqrt(least) + 1e-100), field)
        entry = until - sqrt(abs(until * until - (d2 - radius * radius) / (w2 + 1e-300)))
        strike = where(least < radius * radius, where(d2 < radius * radius, 0.0, entry), strike)
    return -field * d, where(dt > 0.0, strongest * dt * dt, 0.0), strike


@inline
def _record(job: Steps, first: int, count: int, n: int, buffer: Array, cursors: Array) -> float:
    """Write the outputs that fall in step n, by a shortened step. Return the next one's span."""
    soonest, size = math.inf, abs(job.step)
    for lane in range(count):
        row = min(first + lane, len(job.spans) - 1)
        while cursors[lane] < job.spans.shape[1]:
            span = job.spans[row, cursors[lane]]
            if span >= (n + 1) * size:
                soonest = min(soonest, span)
                break
            if span >= 0.0:
                dt, column = span - n * size, job.columns[row, cursors[lane]]
                for axis in range(3):
                    r, v, a = buffer[0, axis, lane], buffer[1, axis, lane], buffer[2, axis, lane]
                    a = a if dt > 0.0 else 0.0
                    job.out[first + lane, column, axis] = r + v * dt + 0.5 * a * dt * dt
                    job.out[first + lane, column, 3 + axis] = (v + a * dt) * (job.step / size)
            cursors[lane] += 1
    return soonest


@kernel
def _propagate(
    tables: Tables | None,
    job: Steps,
    start: int,
    stop: int,
    buffer: Array,
    cursors: Array,
    scratch: Array,
    halt: Array,
) -> None:
    # The past is the future with every velocity reversed.
    masses, dt, sign = job.masses, abs(job.step), math.copysign(1.0, job.step)
    for first in range(start, stop, WIDTH):
        count = min(WIDTH, stop - first)
        for lane in range(WIDTH):
            body, cursors[lane] = first + min(lane, count - 1), 0
            for axis in range(3):
                buffer[0, axis, lane] = job.states[body, axis]
                buffer[1, axis, lane] = job.states[body, 3 + axis] * sign
            buffer[2, 0, lane], buffer[2, 1, lane] = job.epochs[body, 0], job.epochs[body, 1]
            buffer[2, 2, lane] = job.spans[min(body, len(job.spans) - 1), -1]
        r, v = load(buffer, 0), load(buffer, 1)
        day, part, end = load(buffer, (2, 0)), load(buffer, (2, 1)), load(buffer, (2, 2))
        drift, struck, due, n = splat(0.0), splat(-1.0), 0.0, 0
        last = largest(end)

        while n * dt <= last and not halt[0]:
            left = end - n * dt
            left = where(left > dt, dt, left)
            centre_r = centre_v = a = vector(0.0, 0.0, 0.0)
            for j in range(len(masses)):
                d, w = r, v
                if tables is not None:
                    now = part + sign * where(left < 0.0, 0.0, n * dt / _DAY)
                    position, velocity = state(
                        tables, int(masses[j, INDEX]), day, now, scratch, True
                    )
                    if j == 0:
                        centre_r, centre_v = position, velocity
                    else:
                        position = (position - centre_r) * (1.0 / KM)
                        d, w = r - position, v - (velocity - centre_v) * (sign / (KM * _DAY))
                        square = dot(position, position)
                        a = a - masses[j, GM] / (square * sqrt(square)) * position
                gravity, error, strike = _attraction(masses[j, GM], masses[j, RADIUS], d, w, left)
                a, drift = a + gravity, drift + error
                hit = n * dt + strike < end
                if some(hit):
                    end, struck = where(hit, n * dt + strike, end), where(hit, j, struck)
                    last = largest(end)
            if due < (n + 1) * dt:
                store(buffer, 0, r)
                store(buffer, 1, v)
                store(buffer, 2, a)
                due = _record(job, first, count, n, buffer, cursors)
            r, v = r + v * dt + 0.5 * dt * dt * a, v + a * dt
            n += 1

        store(buffer, 0, vector(drift, end, struck))
        for lane in range(count):
            for column in range(3):
                job.outcomes[first + lane, column] = buffer[0, column, lane]

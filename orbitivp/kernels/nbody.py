"""Follows bodies through the solar system, each with steps of its own.

Every step is a power of two days long and ends on a multiple of its length. Bodies that need
like steps therefore take the very same ones, and share the look-up of the planets. What is
shared is only a cache, so a body's result never depends on its company or on the threads.
"""

import math
import threading

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.collocation import expand, finish, interpolate
from orbitivp.kernels.encounters import Span, log, search, suspects
from orbitivp.kernels.jit import inline, kernel, routine
from orbitivp.kernels.lanes import WIDTH, load, store
from orbitivp.kernels.model import EVENT_SIZE, GM, STALL, Job, Model, Work, new_work
from orbitivp.kernels.scene import scene_for
from orbitivp.kernels.step import attempt, vary
from orbitivp.kernels.threads import spread_stoppable

_LONGEST = 1024.0  # days
_SHORTEST = 2.0**-30
_MOST_SCENES = 1024


def integrate(model: Model, job: Job) -> Array:
    """Fill ``job.out`` as far as each body gets, and return the events, in the bodies' order."""
    size = len(job.out)
    rooms: dict[int, Work] = {}
    found = {-1: np.empty((0, EVENT_SIZE))}

    def work(start: int, stop: int, halt: Array) -> None:
        thread = threading.get_ident()
        if thread not in rooms:
            rooms[thread] = new_work(model, job.out.shape[2], min(size**2, _MOST_SCENES))
        events = np.empty((256 * (stop - start), EVENT_SIZE))
        while (count := _integrate(model, job, rooms[thread], start, stop, events, halt)) > len(
            events
        ):
            events = np.empty((count, EVENT_SIZE))
        found[start] = events[:count].copy()

    spread_stoppable(work, size, min(max(size // 32, 1), 256))
    return np.concatenate([found[start] for start in sorted(found)])


@kernel
def _integrate(
    model: Model, job: Job, work: Work, start: int, stop: int, events: Array, halt: Array
) -> int:
    count = 0
    for body in range(start, stop):
        if not math.isfinite(job.states[body, 0]):
            continue
        for j in range(len(work.gm)):
            work.gm[j] = 0.0 if j == job.selves[body] else model.bodies[j, GM]
        for k in range(len(work.law)):
            work.law[k] = job.laws[min(body, len(job.laws) - 1), k]
        earlier = count
        for direction in (1, -1):
            count = _follow(model, job, work, body, direction, events, count, halt)
        for row in range(earlier, min(count, len(events))):
            events[row, 0] = body
    return count


@inline
def _elapsed(times: Array, k: int, day: float, part: float) -> float:
    return (times[k, 0] - day) + (times[k, 1] - part)


@routine
def _follow(
    model: Model,
    job: Job,
    work: Work,
    body: int,
    direction: int,
    events: Array,
    count: int,
    halt: Array,
) -> int:
    """Take one body from its epoch through all its times on one side. Return the event count."""
    own = min(body, len(job.epochs) - 1)
    day, part = job.epochs[own, 0], job.epochs[own, 1]
    own = min(body, len(job.times) - 1)
    times, columns, out = job.times[own], job.columns[own], job.out[body]
    for row in range(len(work.y)):
        for k in range(6):
            work.y[row, k // 3, k % 3] = job.states[body, k] if row == 0 else 1.0 * (row == k + 1)

    k = 0 if direction > 0 else len(times) - 1
    while 0 <= k < len(times) and direction * _elapsed(times, k, day, part) <= 0.0:
        if _elapsed(times, k, day, part) == 0.0:
            for row in range(len(work.y)):
                for i in range(6):
                    out[columns[k], row, i] = work.y[row, i // 3, i % 3]
        k += direction

    length, calm = _first_length(work), 0
    while 0 <= k < len(times) and halt[0] == 0:
        end = direction * length * (math.floor(direction * (day + part) / length) + 1.0)
        end = min(max(end, model.first), model.last)
        h = (end - day) - part
        span = (day, part, h)
        if length < _SHORTEST or direction * h <= 0.0:
            return log(work, events, count, STALL, 0, span, 0.0)
        slot = scene_for(model, work, day, part, h)
        error, r, v = attempt(model, work, slot, day, h)
        if not error < 1.0:
            calm = 0
            length *= 0.5 if error < 1e5 else 0.25
            while length >= 2.0 * abs(h):
                length *= 0.5
            continue

        if len(work.y) > 1:
            vary(work, slot, h, r, v, job.terms)
        near = suspects(model, work, slot, h, r, v)
        last = end == model.first or end == model.last
        if near or last or _elapsed(times, k, day, part) / h <= 1.0:
            expand(work.a, work.series)
            strike = math.inf
            for j in range(len(work.gm)):
                if near >> j & 1 and j != job.selves[body]:
                    count, moment = search(model, work, span, j, events, count)
                    strike = min(strike, moment)
            reach = min(strike, 2.0 if last else 1.0)
            k = _emit(work, span, reach, times, columns, k, direction, out)
            if strike < math.inf:
                return count
        finish(work.y, work.a, h)
        day, part = end, 0.0

        # Doubling the step multiplies a smooth error by 2^14. That from the inner planets' quick
        # motion rises far less, so after a calm stretch a longer step is worth a try anyway.
        calm += 1
        if abs(h) == length < _LONGEST and error < (1e-4 if calm < 8 else 3e-2):
            length, calm = 2.0 * length, 0
    return count


@routine
def _first_length(work: Work) -> float:
    """A power of two near the time in which the Sun's pull changes much."""
    square = speed = 0.0
    for axis in range(3):
        square += work.y[0, 0, axis] ** 2
        speed += work.y[0, 1, axis] ** 2
    time = 0.7 * math.sqrt(square / max(speed, work.gm[0] / math.sqrt(square)))
    length = 256.0
    while length > time and length > 2.0**-6:
        length *= 0.5
    return length


@routine
def _emit(
    work: Work,
    span: Span,
    reach: float,
    times: Array,
    columns: Array,
    k: int,
    direction: int,
    out: Array,
) -> int:
    """Write the times from the k-th on that lie within a fraction of the step. Return the next."""
    day, part, h = span
    notes = work.notes
    while True:
        count = 0
        while count < WIDTH and 0 <= k + direction * count < len(times):
            tau = _elapsed(times, k + direction * count, day, part) / h
            if tau > reach:
                break
            notes[0, 0, count] = tau
            count += 1
        if count == 0:
            return k
        for lane in range(count, WIDTH):
            notes[0, 0, lane] = 0.0
        for row in range(len(work.y)):
            r, v = interpolate(work.y, work.series, row, h, load(notes, (0, 0)))
            store(notes, 2, r)
            store(notes, 3, v)
            for lane in range(count):
                column = columns[k + direction * lane]
                for axis in range(3):
                    out[column, row, axis] = notes[2, axis, lane]
                    out[column, row, 3 + axis] = notes[3, axis, lane]
        k += direction * count

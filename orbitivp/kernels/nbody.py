"""Propagates bodies through the solar system, each with steps of its own.

Every step is a power of two days long and ends on a multiple of its length. Bodies that need
like steps therefore take the very same ones, and share the look-up of the planets. What is
shared is only a cache, so a body's result never depends on the other bodies or on the threads.
"""

import math
import threading

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.collocation import expand, finish, interpolate
from orbitivp.kernels.encounters import Span, log, nearby_bodies, search
from orbitivp.kernels.jit import inline, kernel, routine
from orbitivp.kernels.lanes import WIDTH, load, store
from orbitivp.kernels.model import (
    DAY,
    EVENT_SIZE,
    GM,
    LENGTH,
    NEXT,
    PART,
    STALL,
    STEADY,
    Job,
    Model,
    Work,
    new_work,
)
from orbitivp.kernels.node_tables import SLOTS, WINDOW, table_for
from orbitivp.kernels.step import attempt, vary
from orbitivp.kernels.step_control import (
    MOST_TINY_STEPS,
    SHORTEST,
    TINY,
    after_failure,
    after_success,
    first_length,
)
from orbitivp.kernels.threads import spread_stoppable, thread_count

_USUAL_EVENTS = 256  # for each body; a group that has more is propagated a second time
_MOST_IN_GROUP = 512  # bodies that advance together


def integrate(model: Model, job: Job) -> Array:
    """Fill ``job.out`` as far as each body gets, and return the events, in the bodies' order."""
    size = len(job.out)
    threads = thread_count()
    groups = threads * max(math.ceil(size / (threads * _MOST_IN_GROUP)), 1)
    group = max(math.ceil(size / groups), 1)
    workspaces: dict[int, Work] = {}
    found = {-1: np.empty((0, EVENT_SIZE))}

    def work(start: int, stop: int, halt: Array) -> None:
        thread = threading.get_ident()
        if thread not in workspaces:
            workspaces[thread] = new_work(model, job.out.shape[2], group, SLOTS if group > 1 else 1)
        events = np.empty((_USUAL_EVENTS * (stop - start), EVENT_SIZE))
        task = model, job, workspaces[thread], start, stop
        while (count := _integrate(*task, events, halt)) > len(events):
            events = np.empty((count, EVENT_SIZE))
        found[start] = events[np.argsort(events[:count, 0], kind="stable")]

    spread_stoppable(work, size, group)
    return np.concatenate([found[start] for start in sorted(found)])


@kernel
def _integrate(
    model: Model, job: Job, work: Work, start: int, stop: int, events: Array, halt: Array
) -> int:
    """Propagate a group of bodies, all of them through one `WINDOW` of time after another."""
    count, progress = 0, work.progress
    for direction in (1, -1):
        for body in range(start, stop):
            _begin(job, work, body, body - start, direction)
        horizon = -math.inf
        while horizon < math.inf and halt[0] == 0:
            earliest = math.inf
            for own in range(stop - start):
                if direction * progress[own, DAY] < horizon:
                    earlier = count
                    count = _advance(
                        model, job, work, start + own, own, direction, horizon, events, count, halt
                    )
                    for row in range(earlier, min(count, len(events))):
                        events[row, 0] = start + own
                if direction * progress[own, DAY] < earliest:
                    earliest = direction * progress[own, DAY]
            horizon = WINDOW * (np.floor(earliest / WINDOW) + 1.0)
    return count


@inline
def _elapsed(times: Array, k: int, day: float, part: float) -> float:
    return (times[k, 0] - day) + (times[k, 1] - part)


@routine
def _begin(job: Job, work: Work, body: int, own: int, direction: int) -> None:
    """Set a body's progress to its epoch, and write the times that equal the epoch."""
    epoch, y = min(body, len(job.epochs) - 1), work.paused[own]
    day, part = job.epochs[epoch, 0], job.epochs[epoch, 1]
    which = min(body, len(job.times) - 1)
    times, columns = job.times[which], job.columns[which]
    for row in range(len(y)):
        for k in range(6):
            y[row, k // 3, k % 3] = job.states[body, k] if row == 0 else 1.0 * (row == k + 1)

    k = 0 if direction > 0 else len(times) - 1
    if not math.isfinite(y[0, 0, 0]):
        k = -1
    while 0 <= k < len(times) and direction * _elapsed(times, k, day, part) <= 0.0:
        if _elapsed(times, k, day, part) == 0.0:
            for row in range(len(y)):
                for i in range(6):
                    job.out[body, columns[k], row, i] = y[row, i // 3, i % 3]
        k += direction

    _pause(work, own, day if 0 <= k < len(times) else math.nan, part, first_length(y), 0, k)


@inline
def _copy(source: Array, target: Array) -> None:
    for row in range(len(source)):
        for axis in range(3):
            target[row, 0, axis], target[row, 1, axis] = source[row, 0, axis], source[row, 1, axis]


@inline
def _pause(
    work: Work, own: int, day: float, part: float, length: float, steady: int, k: int
) -> None:
    progress = work.progress
    progress[own, DAY], progress[own, PART], progress[own, LENGTH] = day, part, length
    progress[own, STEADY], progress[own, NEXT] = steady, k


@routine
def _advance(
    model: Model,
    job: Job,
    work: Work,
    body: int,
    own: int,
    direction: int,
    horizon: float,
    events: Array,
    count: int,
    halt: Array,
) -> int:
    """Take steps until ``direction * day`` reaches the horizon. Return the count of events."""
    progress, y = work.progress, work.y
    day, part, length = progress[own, DAY], progress[own, PART], progress[own, LENGTH]
    steady, k = int(progress[own, STEADY]), int(progress[own, NEXT])
    progress[own, DAY] = math.nan  # the body has finished, unless it is paused below
    which = min(body, len(job.times) - 1)
    times, columns, out = job.times[which], job.columns[which], job.out[body]
    for j in range(len(work.gm)):
        work.gm[j] = 0.0 if j == job.selves[body] else model.bodies[j, GM]
    for i in range(len(work.law)):
        work.law[i] = job.laws[min(body, len(job.laws) - 1), i]

    _copy(work.paused[own], y)
    tiny_steps = 0
    while 0 <= k < len(times) and halt[0] == 0:
        if direction * day >= horizon:
            _copy(y, work.paused[own])
            _pause(work, own, day, part, length, steady, k)
            break
        end = direction * length * (math.floor(direction * (day + part) / length) + 1.0)
        end = min(max(end, model.first), model.last)
        h = (end - day) - part
        span = (day, part, h)
        tiny_steps += length < TINY
        if length < SHORTEST or tiny_steps > MOST_TINY_STEPS or direction * h <= 0.0:
            return log(work, events, count, STALL, 0, span, 0.0)
        slot = table_for(model, work, day, part, h, length)
        error, closeness, r, v = attempt(model, work, slot, day, h)
        if not error < 1.0:
            length, steady = after_failure(length, h, error), 0
            continue

        if len(y) > 1:
            vary(work, slot, h, r, v, job.terms)
        near = nearby_bodies(model, work, slot, h, r, v, closeness)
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
                break
        finish(y, work.a, h)
        day, part = end, 0.0
        length, before = after_success(length, h, error, steady + 1, y), length
        steady = steady + 1 if length == before else 0
    return count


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
    buffer = work.buffer
    while True:
        count = 0
        while count < WIDTH and 0 <= k + direction * count < len(times):
            tau = _elapsed(times, k + direction * count, day, part) / h
            if tau > reach:
                break
            buffer[0, 0, count] = tau
            count += 1
        if count == 0:
            return k
        for lane in range(count, WIDTH):
            buffer[0, 0, lane] = 0.0
        for row in range(len(work.y)):
            r, v = interpolate(work.y, work.series, row, h, load(buffer, (0, 0)))
            store(buffer, 2, r)
            store(buffer, 3, v)
            for lane in range(count):
                column = columns[k + direction * lane]
                for axis in range(3):
                    out[column, row, axis] = buffer[2, axis, lane]
                    out[column, row, 3 + axis] = buffer[3, axis, lane]
        k += direction * count

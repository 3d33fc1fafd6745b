"""Finds closest approaches and crossings of a surface, as roots on a step's dense output."""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import MAJORS, state
from orbitivp.kernels.collocation import (
    DERIVATIVE,
    LANE,
    ROWS,
    WIDEST_GAP,
    integral,
    interpolate,
    longest,
)
from orbitivp.kernels.jit import inline, routine
from orbitivp.kernels.lanes import (
    WIDTH,
    Lanes,
    Vectors,
    dot,
    largest,
    load,
    some,
    splat,
    store,
    where,
)
from orbitivp.kernels.model import (
    APPROACH,
    ENTRY,
    EQUATOR,
    POLAR,
    POSITIONS,
    STRIKE,
    WITHIN,
    Model,
    Work,
)
from orbitivp.kernels.node_tables import origin, pole

Span = tuple[float, float, float]  # a step's day, part and h

_FASTEST_PLANET = 0.036  # au/d, Mercury at perihelion
_SPEED_MARGIN = 1.2  # between the nodes a body may be faster than at them
_BRACKET = 1.0  # days; well within half the Moon's period, the quickest there is
_GAPS = WIDTH - 1


@routine
def nearby_bodies(
    model: Model, work: Work, slot: int, h: float, r: Vectors, v: Vectors, closeness: float
) -> int:
    """A bit for each massive body that may come near enough to matter during this step.

    `closeness` is at least 1 / distance^3 for every attracting body at every node.
    """
    between_nodes = _SPEED_MARGIN * WIDEST_GAP
    slack = between_nodes * abs(h) * (longest(v) + _FASTEST_PLANET)
    reach = model.farthest_event + slack
    if closeness * reach * reach * reach < 1.0:
        return 0
    bits = 0
    for j in range(len(model.bodies)):
        reach = max(model.bodies[j, WITHIN], _shell(model, work, j))
        d = r - load(work.node_tables, (slot, POSITIONS + j))
        if reach > 0.0 and some(dot(d, d) < (reach + slack) * (reach + slack)):
            if j >= MAJORS:  # an asteroid moves smoothly, so the nodes give the relative speed
                store(work.buffer, 0, d)
                reach += between_nodes * longest(integral(DERIVATIVE, work.buffer, 0))
                if not some(dot(d, d) < reach * reach):
                    continue
            bits |= 1 << j
    return bits


@routine
def search(
    model: Model, work: Work, span: Span, j: int, events: Array, count: int
) -> tuple[int, float]:
    """Log this step's events with massive body j.

    Return the new count of events, and the fraction of the step at which the body strikes,
    which is infinite if it does not.
    """
    buffer, forwards = work.buffer, span[2] > 0.0
    shell = _shell(model, work, j)
    pieces = math.ceil(abs(span[2]) / (_GAPS * _BRACKET))
    for piece in range(pieces):
        tau = (piece * _GAPS + load(ROWS, LANE)) / (pieces * _GAPS)
        r, v = _relative(model, work, span, j, tau)
        store(buffer, (0, 0), tau)
        store(buffer, (0, 1), dot(r, v))
        store(buffer, (0, 2), dot(r, r))
        for gap in range(_GAPS):
            start, end = buffer[0, 0, gap], buffer[0, 0, gap + 1]
            turn, least = end, min(buffer[0, 2, gap], buffer[0, 2, gap + 1])
            if _rises(buffer[0, 1, gap], buffer[0, 1, gap + 1], forwards):
                turn = _root(model, work, span, j, APPROACH, start, end)
                least = _store_relative(model, work, span, j, turn)
                if least < model.bodies[j, WITHIN] * model.bodies[j, WITHIN]:
                    count = log(work, events, count, APPROACH, j, span, turn)
            if not least < shell * shell:
                continue
            # A graze may enter and leave between two samples, but not on one side of the turn.
            for low, high in ((start, turn), (turn, end)):
                for kind in range(ENTRY if model.altitude >= 0.0 else STRIKE, STRIKE + 1):
                    _sample(model, work, span, j, kind, low, high)
                    before, after = buffer[1, 1, 0], buffer[1, 1, _GAPS]
                    inside = kind == STRIKE and before > 0.0
                    if inside or _rises(before, after, forwards or kind == STRIKE):
                        moment = low if inside else _root(model, work, span, j, kind, low, high)
                        _store_relative(model, work, span, j, moment)
                        count = log(work, events, count, kind, j, span, moment)
                        if kind == STRIKE:
                            return count, moment
    return count, math.inf


@routine
def log(work: Work, events: Array, count: int, kind: int, j: int, span: Span, tau: float) -> int:
    """Count an event, and record it with the state that `_store_relative` left, if it fits."""
    if count < len(events):
        events[count, 1], events[count, 2] = kind, j
        events[count, 3], events[count, 4] = span[0], span[1] + tau * span[2]
        for k in range(6):
            events[count, 5 + k] = work.buffer[2 + k // 3, k % 3, 0]
    return count + 1


@inline
def _shell(model: Model, work: Work, j: int) -> float:
    """The radius within which a surface or an altitude may be crossed."""
    return model.bodies[j, EQUATOR] + max(model.altitude, 0.0) if work.gm[j] > 0.0 else 0.0


@inline
def _rises(before: float, after: float, forwards: bool) -> bool:
    return before <= 0.0 < after if forwards else after <= 0.0 < before


@routine
def _relative(model: Model, work: Work, span: Span, j: int, tau: Lanes) -> tuple[Vectors, Vectors]:
    """The body's state from massive body j, at fractions tau of the step."""
    day, part = splat(span[0]), span[1] + tau * span[2]
    r, v = interpolate(work.y, work.series, 0, span[2], tau)
    origin_r, origin_v = origin(model, day, part, work.scratch)
    position, velocity = state(model.tables, j, day, part, work.scratch, True)
    return r - (position - origin_r), v - (velocity - origin_v)


@routine
def _store_relative(model: Model, work: Work, span: Span, j: int, tau: float) -> float:
    """Leave the relative state in ``buffer[2:4]``, and return the square of the distance."""
    r, v = _relative(model, work, span, j, splat(tau))
    store(work.buffer, 2, r)
    store(work.buffer, 3, v)
    return largest(dot(r, r))


@routine
def _sample(
    model: Model, work: Work, span: Span, j: int, kind: int, low: float, high: float
) -> None:
    """Store 16 even fractions in ``buffer[1, 0]``, and the event's function in ``buffer[1, 1]``.

    That is the range rate, or a measure of depth below a spheroid.
    """
    lane = load(ROWS, LANE)
    tau = where(lane < _GAPS, low + (high - low) / _GAPS * lane, high)
    r, v = _relative(model, work, span, j, tau)
    value = dot(r, v)
    if kind != APPROACH:
        height = model.altitude if kind == ENTRY else 0.0
        equator, polar = model.bodies[j, EQUATOR] + height, model.bodies[j, POLAR] + height
        z = dot(r, pole(model.bodies, j, span[0]))
        value = 1.0 - (dot(r, r) - z * z) / (equator * equator) - z * z / (polar * polar)
    store(work.buffer, (1, 0), tau)
    store(work.buffer, (1, 1), value)


@routine
def _root(
    model: Model, work: Work, span: Span, j: int, kind: int, low: float, high: float
) -> float:
    """The root in a bracket, which each round narrows fifteenfold before a last secant step."""
    buffer = work.buffer
    before = after = 0.0
    for _ in range(7):
        _sample(model, work, span, j, kind, low, high)
        k = 1
        while k < _GAPS and (buffer[1, 1, k] > 0.0) == (buffer[1, 1, 0] > 0.0):
            k += 1
        low, high = buffer[1, 0, k - 1], buffer[1, 0, k]
        before, after = buffer[1, 1, k - 1], buffer[1, 1, k]
    crosses = (before > 0.0) != (after > 0.0)
    return low + (high - low) * before / (before - after) if crosses else high

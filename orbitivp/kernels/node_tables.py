"""The massive bodies at the nodes of a step, worked out once for all who take that step."""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import EARTH, MAJORS, MOON, ORIGIN, SUN, state
from orbitivp.kernels.collocation import NODES, ROWS
from orbitivp.kernels.jit import routine
from orbitivp.kernels.lanes import Lanes, Vectors, dot, load, rsqrt, splat, store, vector, where
from orbitivp.kernels.model import (
    ACCELERATIONS,
    GM,
    POLE,
    POSITIONS,
    POTENTIALS,
    VELOCITIES,
    Model,
    Work,
)

_ARCSEC = math.pi / 648000
_ABSENT = 1e9  # au; the position given to an asteroid outside the span of its ephemeris
# A group of bodies crosses one window of time before any of them enters the next. The cache has a
# slot for every step in a window, and is small enough to stay in the processor's own cache.
WINDOW = 16.0  # days
_SHORTEST_SHARED = 0.5  # days; other bodies seldom repeat a shorter step, which gets slot 0
_SLOTS_IN_WINDOW = round(2 * WINDOW / _SHORTEST_SHARED)
SLOTS = _SLOTS_IN_WINDOW + 7  # and one for each length above the window's, up to 1024 days


@routine
def table_for(model: Model, work: Work, day: float, part: float, h: float, length: float) -> int:
    """The slot of ``work.node_tables`` that holds this step, filled if it did not.

    `length` is the power of two of which the step h is the whole or a part.
    """
    slot = 0
    if length > WINDOW:
        slot = _SLOTS_IN_WINDOW + int(math.log2(length / WINDOW))
    elif length >= _SHORTEST_SHARED:
        steps = int(WINDOW / length)  # they take the slots from `steps` to ``2 * steps - 1``
        slot = steps + (math.floor((day + part + 0.5 * h) / length) & (steps - 1))
    slot %= len(work.keys)
    keys = work.keys
    if keys[slot, 0] != day or keys[slot, 1] != part or keys[slot, 2] != h:
        keys[slot, 0], keys[slot, 1], keys[slot, 2] = day, part, h
        _fill(model, work.node_tables[slot], splat(day), part + h * load(ROWS, NODES), work.scratch)
    return slot


@routine
def origin(model: Model, day: Lanes, part: Lanes, scratch: Array) -> tuple[Vectors, Vectors]:
    """The state of the model's origin, from the solar system's barycentre."""
    r = v = vector(0.0, 0.0, 0.0)
    if model.recentred:
        mass = 0.0
        for j in range(MAJORS):
            mass += model.bodies[j, GM]
        for j in range(MAJORS):
            if model.bodies[j, GM] > 0.0:
                position, velocity = state(model.tables, j, day, part, scratch, True)
                share = model.bodies[j, GM] / mass
                r, v = r + share * position, v + share * velocity
    return r, v


@routine
def pole(bodies: Array, j: int, day: float) -> Vectors:
    """A body's north pole. The Earth's precesses (IERS Conventions 2010, equation 5.16)."""
    if j != EARTH:
        return vector(bodies[j, POLE], bodies[j, POLE + 1], bodies[j, POLE + 2])
    t = (day + (ORIGIN - 2451545.0)) / 36525.0
    x = _ARCSEC * t * (2004.191898 - t * (0.4297829 + t * 0.19861834))
    y = _ARCSEC * t * (-0.025896 - t * 22.4072747)
    return vector(x, y, 1.0) * (1.0 / math.sqrt(1.0 + x * x + y * y))


@routine
def _fill(model: Model, table: Array, day: Lanes, part: Lanes, scratch: Array) -> None:
    origin_r, origin_v = origin(model, day, part, scratch)
    for j in range(len(model.bodies)):
        r, v = state(model.tables, j, day, part, scratch, j < MAJORS)
        store(table, POSITIONS + j, where(dot(r, r) > 0.0, r - origin_r, _ABSENT))
        if j < MAJORS:
            store(table, VELOCITIES + j, v - origin_v)
            store(table, ACCELERATIONS + j, vector(0.0, 0.0, 0.0))
            store(table, (POTENTIALS + j, 0), splat(0.0))
    if not model.relativity:
        return
    # Relativity also needs each body's acceleration, and the potential that it is in. The Sun's
    # share is enough, and that of the Earth and Moon in each other's: the planets' would change
    # the acceleration of a small body by 1e-15 of itself.
    for j in range(1, MAJORS + 1):
        k = SUN
        if j == MAJORS:
            j, k = MOON, EARTH
        d = load(table, POSITIONS + k) - load(table, POSITIONS + j)
        inverse = rsqrt(dot(d, d))
        field = inverse * inverse * inverse * d
        gm_j, gm_k = model.bodies[j, GM], model.bodies[k, GM]
        store(table, ACCELERATIONS + j, load(table, ACCELERATIONS + j) + gm_k * field)
        store(table, ACCELERATIONS + k, load(table, ACCELERATIONS + k) - gm_j * field)
        store(table, (POTENTIALS + j, 0), load(table, (POTENTIALS + j, 0)) + gm_k * inverse)
        store(table, (POTENTIALS + k, 0), load(table, (POTENTIALS + k, 0)) + gm_j * inverse)

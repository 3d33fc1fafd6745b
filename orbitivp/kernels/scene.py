"""The massive bodies at the nodes of a step, worked out once for all who take that step."""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import EARTH, MAJORS, ORIGIN, state
from orbitivp.kernels.collocation import NODES, ROWS
from orbitivp.kernels.jit import routine
from orbitivp.kernels.lanes import Lanes, Vectors, dot, load, splat, sqrt, store, vector, where
from orbitivp.kernels.model import DEPTH, GM, MOTION, PLACE, POLE, PULL, Model, Work

_ARCSEC = math.pi / 648000
_ABSENT = 1e9  # au; the position given to an asteroid outside the span of its ephemeris
_SHORTEST_SHARED = 2.0  # days; other bodies seldom repeat a shorter step


@routine
def scene_for(model: Model, work: Work, day: float, part: float, h: float) -> int:
    """The slot of ``work.scenes`` that holds this step, filled if it did not."""
    slot = 0
    if abs(h) >= _SHORTEST_SHARED or part != 0.0:
        # Steps of one length take neighbouring slots, and each length starts somewhere else.
        slot = int(math.floor((day + part) / h) + 97.0 * math.log2(abs(h))) % len(work.keys)
    keys = work.keys
    if keys[slot, 0] != day or keys[slot, 1] != part or keys[slot, 2] != h:
        keys[slot, 0], keys[slot, 1], keys[slot, 2] = day, part, h
        _fill(model, work.scenes[slot], splat(day), part + h * load(ROWS, NODES), work.scratch)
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
                place, motion = state(model.tables, j, day, part, scratch)
                share = model.bodies[j, GM] / mass
                r, v = r + share * place, v + share * motion
    return r, v


@routine
def pole(bodies: Array, j: int, day: float) -> Vectors:
    """A body's north pole. The Earth's precesses (IERS Conventions 2010, equation 5.16)."""
    if j != EARTH:
        return vector(bodies[j, POLE], bodies[j, POLE + 1], bodies[j, POLE + 2])
    t = (day + (ORIGIN - 2451545.0)) / 36525.0
    x = _ARCSEC * t * (2004.191898 - t * (0.4297829 + t * 0.19861834))
    y = _ARCSEC * t * (-0.025896 - t * 22.4072747)
    return vector(x, y, 1.0) / math.sqrt(1.0 + x * x + y * y)


@routine
def _fill(model: Model, scene: Array, day: Lanes, part: Lanes, scratch: Array) -> None:
    origin_r, origin_v = origin(model, day, part, scratch)
    for j in range(len(model.bodies)):
        r, v = state(model.tables, j, day, part, scratch)
        store(scene, PLACE + j, where(dot(r, r) > 0.0, r - origin_r, _ABSENT))
        if j < MAJORS:
            store(scene, MOTION + j, v - origin_v)
            store(scene, PULL + j, vector(0.0, 0.0, 0.0))
            store(scene, (DEPTH + j, 0), splat(0.0))
    if not model.relativity:
        return
    # Relativity also needs each body's acceleration, and the potential that it sits in.
    for j in range(MAJORS):
        for k in range(j):
            d = load(scene, PLACE + k) - load(scene, PLACE + j)
            inverse = 1.0 / sqrt(dot(d, d))
            field = inverse * inverse * inverse * d
            gm_j, gm_k = model.bodies[j, GM], model.bodies[k, GM]
            store(scene, PULL + j, load(scene, PULL + j) + gm_k * field)
            store(scene, PULL + k, load(scene, PULL + k) - gm_j * field)
            store(scene, (DEPTH + j, 0), load(scene, (DEPTH + j, 0)) + gm_k * inverse)
            store(scene, (DEPTH + k, 0), load(scene, (DEPTH + k, 0)) + gm_j * inverse)

"""Solves the collocation equations of one step, for a body and for its partials.

They are solved by fixed-point iteration on two levels. The Sun's pull is cheap and needs many
rounds; all else is dear but weak, so it is held fixed meanwhile and seldom renewed.
"""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import SUN
from orbitivp.kernels.collocation import (
    NODES,
    POSITION,
    ROWS,
    VELOCITY,
    integral,
    longest,
    roughness,
    spread_vector,
)
from orbitivp.kernels.forces import gradient, outgassing, perturbers, point_mass, small_forces
from orbitivp.kernels.jit import routine
from orbitivp.kernels.lanes import Vectors, components, dot, largest, load, store, vector
from orbitivp.kernels.model import MOTION, PLACE, Model, Work

_MOST_ROUNDS = 24
_ROUNDING = 2.2e-16


@routine
def attempt(
    model: Model, work: Work, slot: int, day: float, h: float
) -> tuple[float, Vectors, Vectors]:
    """Fill ``work.a[0]``. Return the error over the tolerance, and the state at the nodes.

    The error is infinite or NaN if the iteration failed.
    """
    scene, gm = work.scenes[slot], work.gm
    sun, t = load(scene, PLACE + SUN), h * load(ROWS, NODES)
    r0, v0 = spread_vector(work.y, 0, 0), spread_vector(work.y, 0, 1)
    coasting = r0 + t * v0

    d = r0 - sun
    pull, sun_tide = point_mass(gm[SUN], d)
    jerk = -sun_tide * (v0 - 3.0 * dot(d, v0) / dot(d, d) * d)
    r, v = coasting + 0.5 * t * t * (pull + t * (1.0 / 3.0) * jerk), v0
    distance = longest(d)
    precision = max(1e-3 * model.tolerance, 4.0 * _ROUNDING)

    weak = small = vector(0.0, 0.0, 0.0)
    goal = 1e-4
    error = stale = math.inf
    settled = False
    for renewal in range(_MOST_ROUNDS):
        for _ in range(_MOST_ROUNDS):
            store(work.a, 0, point_mass(gm[SUN], r - sun)[0] + weak)
            r, before = coasting + h * h * integral(POSITION, work.a, 0), r
            change = longest(r - before)
            if not change > goal * distance:
                break
        else:
            break
        pull, sun_tide = point_mass(gm[SUN], r - sun)
        if settled:
            store(work.a, 0, pull + weak)
            return error, r, v

        if stale > precision and renewal > 0:
            v = v0 + h * integral(VELOCITY, work.a, 0)
            small, stale = small_forces(model, work, slot, day, r, v), 0.0
        planets, tides = perturbers(gm, scene, r)
        weak, before = planets + small, weak
        a = pull + weak
        size = longest(a)
        # The change in the weak forces will move the body, which will change them again.
        change = longest(weak - before) / size
        stale += 8.0 * change * longest(small) / size
        again = 0.25 * change * h * h * largest(tides)
        settled = max(again, stale) < precision
        goal = precision if settled else max(precision, min(1e-3 * change, 1e-8))

        # Near a planet, the rounding of the position alone makes the acceleration rough.
        noise = _ROUNDING * (4.0 * size + 16.0 * longest(r) * largest(tides + sun_tide))
        error = max(roughness(a) - noise, 0.0) / (model.tolerance * size)
        if renewal > 0 and not error < 2.0:
            return error, r, v
    return math.inf, r, v


@routine
def vary(work: Work, slot: int, h: float, r: Vectors, v: Vectors, terms: Array) -> None:
    """Fill the other rows of ``work.a`` from the variational equations of the point masses."""
    scene, law = work.scenes[slot], work.law
    by_x, by_y, by_z = gradient(work.gm, scene, r)
    radial = transverse = normal = delay = vector(0.0, 0.0, 0.0)
    if len(terms):
        d, w = r - load(scene, PLACE + SUN), v - load(scene, MOTION + SUN)
        radial, transverse, normal, slope = outgassing(work.gm[SUN], law, d, w)
        delay = slope * (law[0] * radial + law[1] * transverse + law[2] * normal)
    for row in range(1, len(work.y)):
        forcing = vector(0.0, 0.0, 0.0)
        if row > 6:
            forcing = (radial, transverse, normal, delay)[terms[row - 7]]
        t = h * load(ROWS, NODES)
        shift = coasting = spread_vector(work.y, row, 0) + t * spread_vector(work.y, row, 1)
        for _ in range(2 * _MOST_ROUNDS):
            x, y, z = components(shift)
            store(work.a, row, forcing + x * by_x + y * by_y + z * by_z)
            shift, before = coasting + h * h * integral(POSITION, work.a, row), shift
            if not longest(shift - before) > 1e-13 * longest(shift):
                break

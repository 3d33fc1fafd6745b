"""Solves the collocation equations of one step, for a body and for its partials.

They are solved by fixed-point iteration. The Sun's gravity is cheap and is evaluated in every
round. The planets cost more and matter less, and the weak forces (the asteroids, relativity and
the rest) still more so. Each group is evaluated again only when the nodes have moved enough.
"""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import MAJORS, SUN
from orbitivp.kernels.collocation import (
    NODES,
    POSITION,
    ROWS,
    VELOCITY,
    integral,
    longest,
    spread_vector,
)
from orbitivp.kernels.forces import gradient, outgassing, perturbers, point_mass, small_forces
from orbitivp.kernels.jit import inline, routine
from orbitivp.kernels.lanes import (
    Lanes,
    Vectors,
    components,
    largest,
    load,
    store,
    vector,
)
from orbitivp.kernels.model import POSITIONS, VELOCITIES, Model, Work
from orbitivp.kernels.step_control import ROUNDING, iteration_limit, step_error

_MOST_ROUNDS = 32
_CONTRACTION = 0.03  # a round leaves this fraction of its change, times h^2 GM / |d|^3
_WEAK_FROM = 1e-3  # the weak forces wait until the acceleration's relative error is below this
_WEAK_SLOPE = 16.0  # they may change this many times faster with position or velocity than gravity
_REMOTE = 3.0  # a closeness, in 1/au3, below which no planet is within 0.7 au
_HOPELESS = 2.0  # a step with this error is given up before the iteration has ended


@inline
def _first_guess(gm: float, y: Array, table: Array, t: Lanes) -> Vectors:
    """The departure from straight motion, by Lagrange's f and g series to the fifth order."""
    dx, dy, dz = (
        y[0, 0, 0] - table[POSITIONS + SUN, 0, 0],
        y[0, 0, 1] - table[POSITIONS + SUN, 1, 0],
        y[0, 0, 2] - table[POSITIONS + SUN, 2, 0],
    )
    vx, vy, vz = y[0, 1, 0], y[0, 1, 1], y[0, 1, 2]
    inverse = 1.0 / (dx * dx + dy * dy + dz * dz)
    u, p = gm * inverse * math.sqrt(inverse), (dx * vx + dy * vy + dz * vz) * inverse
    q = (vx * vx + vy * vy + vz * vz) * inverse - u
    f4, f5 = (u - 15.0 * p * p + 3.0 * q) / 24.0, p * (7.0 * p * p - u - 3.0 * q) / 8.0
    f = -0.5 + t * (0.5 * p + t * (f4 + t * f5))
    g = t * (-1.0 / 6.0 + t * (0.25 * p + t * ((u - 45.0 * p * p + 9.0 * q) / 120.0)))
    scale = u * t * t
    return (scale * f) * vector(dx, dy, dz) + (scale * g) * vector(vx, vy, vz)


@routine
def attempt(
    model: Model, work: Work, slot: int, day: float, h: float
) -> tuple[float, float, Vectors, Vectors]:
    """Fill ``work.a[0]``. Return the error, the closeness, and the state at the nodes.

    The step is good if the error is below 1. It is infinite or NaN if the iteration failed. The
    closeness is at least 1 / distance^3 for every attracting body at every node.
    """
    table, gm, tolerance = work.node_tables[slot], work.gm, model.tolerance
    sun, t = load(table, POSITIONS + SUN), h * load(ROWS, NODES)
    v = v0 = spread_vector(work.y, 0, 1)
    coasting = spread_vector(work.y, 0, 0) + t * v0
    r = coasting + _first_guess(gm[SUN], work.y, table, t)
    radius = longest(r)

    # A slope is the change in a group's acceleration for each au that the nodes move, and a lag is
    # how far they have moved since the group was evaluated. `left` estimates how far they will.
    gravity, tide = point_mass(gm[SUN], r - sun)
    planets, planets_slope, near_planets = perturbers(gm, table, SUN + 1, MAJORS, r)
    size, sun_slope = longest(gravity + planets), largest(tide)
    limit = iteration_limit(tolerance, size)
    slope = sun_slope + planets_slope
    asteroids = weak = vector(0.0, 0.0, 0.0)
    planets_lag = weak_lag = weak_slope = near_asteroids = 0.0
    has_weak = False
    store(work.a, 0, gravity + planets)

    for _ in range(_MOST_ROUNDS):
        r, before = coasting + h * h * integral(POSITION, work.a, 0), r
        moved = longest(r - before)
        if not moved < radius:
            break
        if moved < 2.0 * ROUNDING * radius:
            moved = 0.0
        left = moved * min(1.0, _CONTRACTION * slope * h * h)
        planets_lag, weak_lag = planets_lag + moved, weak_lag + moved

        worthwhile = max(limit, sun_slope * left)
        if planets_slope * planets_lag > worthwhile:
            planets, planets_slope, near_planets = perturbers(gm, table, SUN + 1, MAJORS, r)
            planets_lag = 0.0
        renew = weak_slope * weak_lag > worthwhile if has_weak else slope * left < _WEAK_FROM * size
        if renew:
            v = v0 + h * integral(VELOCITY, work.a, 0)
            asteroids, asteroids_slope, near_asteroids = perturbers(gm, table, MAJORS, len(gm), r)
            remote = tolerance == 0.0 and near_planets < _REMOTE
            weak = small_forces(model, work, slot, day, r, v, remote)
            slope = sun_slope + planets_slope + asteroids_slope
            per_length = slope / size + 1.0 / (abs(h) * longest(v))
            weak_slope = asteroids_slope + _WEAK_SLOPE * longest(weak) * per_length
            weak, weak_lag, has_weak = weak + asteroids, 0.0, True
        a = point_mass(gm[SUN], r - sun)[0] + (planets + weak)
        store(work.a, 0, a)

        if renew or (has_weak and slope * left <= limit):
            # Near a planet, the rounding of the position alone makes the acceleration rough.
            noise = ROUNDING * (4.0 * size + 16.0 * radius * slope)
            error = step_error(tolerance, h, size, noise, a, planets, asteroids)
            if not (renew and error < _HOPELESS):
                return error, near_planets + near_asteroids + sun_slope / gm[SUN], r, v
    return math.inf, math.inf, r, v


@routine
def vary(work: Work, slot: int, h: float, r: Vectors, v: Vectors, terms: Array) -> None:
    """Fill the other rows of ``work.a`` from the variational equations of the point masses."""
    table, law = work.node_tables[slot], work.law
    by_x, by_y, by_z = gradient(work.gm, table, r)
    radial = transverse = normal = delay = vector(0.0, 0.0, 0.0)
    if len(terms):
        d, w = r - load(table, POSITIONS + SUN), v - load(table, VELOCITIES + SUN)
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

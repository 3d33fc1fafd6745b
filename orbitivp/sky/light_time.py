"""Where a body was when the light that is seen now left it.

One propagation gives the state at the time of observation, and a series in the Sun's gravity goes
back from there. Near the Sun or a planet the series is not enough, and the body is propagated back.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels.light_time import LIGHT, look_back
from orbitivp.orbit.value import OrbitValue, evolve, raw, trait_of
from orbitivp.propagation.method import Method, Target, bodies_of, on_executor, states_quietly
from orbitivp.sky.observers import planets_for
from orbitivp.solar_system.bodies import MAJOR, Body, Sun, gm_of, major_body
from orbitivp.solar_system.planes import Planes, rotation, turn
from orbitivp.solar_system.timescales import Instant

_ICRF = Planes.EARTH_EQUATOR
_PLANETS = frozenset(body.name for body in MAJOR)
_TOLERANCE = 5e-11  # radians, or 0.01 mas
_SETTLED = 0.02  # seconds of light time that a straight line may make up
_MOST_ITERATIONS = 6


class Emission(NamedTuple):
    """Bodies at the moment of emission, in the ICRF, in km and km/s."""

    position: Array  # (..., 3) from where the observer is on reception
    velocity: Array  # (..., 3) barycentric
    distance: Array


def perturbers(method: Method) -> tuple[Body, ...]:
    """The bodies other than the Sun whose gravity a method includes."""
    bodies = bodies_of(method)
    return tuple(body for body in bodies if body is not Sun)


def emission(
    orbit: OrbitValue, states: Array, instant: Instant, observer_state: Array, method: Method
) -> Emission:
    """How bodies with these states at `instant` are seen from barycentric observer states."""
    planets, body = planets_for(method), major_body(orbit.attractor, "a sky position")
    centre = planets.state(body, instant)
    shape = np.broadcast_shapes(states.shape[:-1], observer_state.shape[:-1])
    states = np.broadcast_to(states, (*shape, 6))
    centres = centre - observer_state * (1, 1, 1, 0, 0, 0)
    which = np.arange(centres.size // 6).reshape(centres.shape[:-1])
    found = look_back(
        raw(orbit).gm,
        rotation(orbit.plane, _ICRF),
        states.reshape(-1, 6),
        centres.reshape(-1, 6),
        np.broadcast_to(which, shape).ravel(),
    ).reshape(8, *shape)
    seen = Emission(np.moveaxis(found[:3], 0, -1), np.moveaxis(found[3:6], 0, -1), found[6, ...])

    error = found[7]
    if body is not Sun:
        error = error + np.inf
    elif perturbers(method):
        positions = turn(states[..., :3], orbit.plane, _ICRF)
        acceleration = planetary_acceleration(positions, centre, instant, method)
        error = error + acceleration * seen.distance / (2 * LIGHT**2)
    inexact = ~(error <= _TOLERANCE)
    if inexact.any():
        inexact &= np.isfinite(states[..., 0])
        now = Instant(*(np.broadcast_to(part, shape)[inexact] for part in instant))
        laws = {}
        if (law := trait_of(orbit, "nongrav")) is not None:
            laws["nongrav"] = np.broadcast_to(law, (*shape, law.shape[-1]))[inexact]
        restarted = evolve(orbit, state=states[inexact], instant=now, traits=laws, terms=())
        observer_states = np.broadcast_to(observer_state, (*shape, 6))[inexact][:, :3]
        for whole, part in zip(
            seen,
            _propagate_back(restarted, observer_states, on_executor(method, None)),
            strict=True,
        ):
            whole[inexact] = part
    return seen


@np.errstate(divide="ignore")
def planetary_acceleration(positions: Array, sun: Array, instant: Instant, method: Method) -> Array:
    """The sum of the sizes of a method's planetary accelerations at heliocentric ICRF positions.

    The massive asteroids are left out. During the light time even Ceres moves a body by less
    than the tolerance, unless the two are within about 50,000 km.
    """
    planets = planets_for(method)
    bodies = [body for body in perturbers(method) if body.name in _PLANETS]
    x, y, z = np.moveaxis(positions, -1, 0).copy()
    total = np.zeros(np.shape(x))
    for body in bodies:
        at = planets.state(body, instant) - sun
        total += gm_of(body) / (
            (x - at[..., 0]) ** 2 + (y - at[..., 1]) ** 2 + (z - at[..., 2]) ** 2
        )
    return total


@np.errstate(invalid="ignore")
def _propagate_back(orbit: OrbitValue, observer_states: Array, method: Method) -> Emission:
    """Newton's iteration on the light time, for a flat orbit whose epoch is the reception."""
    planets, centre = planets_for(method), major_body(orbit.attractor, "a sky position")
    states, tau = raw(orbit).state, np.zeros(orbit.shape)
    for iteration in range(_MOST_ITERATIONS + 1):
        moving = turn(states, orbit.plane, _ICRF) + planets.state(
            centre, raw(orbit).instant.after(-tau)
        )
        position, velocity = moving[:, :3] - observer_states, moving[:, 3:]
        distance = norm(position)
        receding = np.nan_to_num(dot(position, velocity) / distance)
        more = (distance - LIGHT * tau) / (LIGHT + receding)
        if iteration == _MOST_ITERATIONS or (iteration and not np.any(abs(more) > _SETTLED)):
            break
        earlier = states_quietly(method, orbit, Target.after(orbit, -(tau + more))).states
        # A body that has only just left a surface can't be followed back: keep its straight line.
        arrived = np.isfinite(earlier[:, 0])
        states, tau = np.where(arrived[:, None], earlier, states), tau + more * arrived
    position = position - velocity * more[:, None]
    return Emission(position, velocity, norm(position))

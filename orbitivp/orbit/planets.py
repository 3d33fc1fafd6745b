"""Orbits and the planets: a planet's own orbit, a change of attractor, the Tisserand parameter."""

import warnings
from importlib import import_module
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import require
from orbitivp.orbit.creation import from_state
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit
from orbitivp.orbit.value import epoch_as_given, evolve, raw
from orbitivp.solar_system.bodies import (
    AU,
    MAJOR,
    Body,
    Sun,
    body_named,
    gm_of,
    major_body,
    name_of,
)
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.forks import package_of
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, stacked, to_instant, to_time

# Mean semi-major axes about the parent body, in au.
_MEAN_A = {
    "Mercury": 0.387099,
    "Venus": 0.723336,
    "Earth": 1.000003,
    "Moon": 0.002570,
    "Mars": 1.523710,
    "Jupiter": 5.202887,
    "Saturn": 9.536676,
    "Uranus": 19.189165,
    "Neptune": 30.069923,
    "Pluto": 39.482117,
}


def from_body_ephem(body: Any, epoch: Time | None) -> OsculatingOrbit:
    """The osculating orbit of a planet, Pluto or the Moon about its parent, in the ICRF."""
    ours = body_named(body, MAJOR[1:])
    epoch = Time.now() if epoch is None else stacked(epoch)
    instant = to_instant(epoch)
    if epoch.scale != "tdb":
        epoch = to_time(instant, "tdb", epoch.format)
    parent = getattr(body, "parent", None) or ours.parent
    return from_state(parent, _about_parent(ours, instant), epoch, Planes.EARTH_EQUATOR)


def change_attractor(orbit: AnyOrbit, new_attractor: Any, force: bool) -> AnyOrbit:
    """The same state about the attractor's parent or one of its children, in the ICRF."""
    gm_of(new_attractor)
    if new_attractor is orbit.attractor:
        return orbit
    old, new = (major_body(b, "a change of attractor") for b in (orbit.attractor, new_attractor))
    if old is new:
        return orbit
    if new.parent is not old and old.parent is not new:
        raise OrbitError(
            f"can't change from {old.name} to the unrelated attractor {new.name}: one must orbit "
            "the other"
        )
    orbit = orbit.change_plane(Planes.EARTH_EQUATOR)
    child = new if new.parent is old else old
    shift = _about_parent(child, raw(orbit).instant)
    state = raw(orbit).state + (-shift if child is new else shift)
    if not force:
        sphere = _MEAN_A[child.name] * AU * (gm_of(child) / gm_of(child.parent)) ** 0.4  # Laplace's
        distance = norm((state if child is new else raw(orbit).state)[..., :3])
        advice = "; pass force=True to change the attractor anyway"
        require(~(distance > sphere), f"it is outside {child.name}'s sphere of influence{advice}")
        require(~(orbit.ecc < 1), f"the closed orbit never leaves {old.name}{advice}")
    if package := package_of(new_attractor):  # a script that expects its warning still gets it
        category = import_module(f"{package}.warnings").PatchedConicsWarning
        warnings.warn("Leaving the SOI of the current attractor", category, stacklevel=3)
    return evolve(orbit, attractor=new_attractor, state=state, given=epoch_as_given(orbit))


def tisserand(orbit: OsculatingOrbit, planet: Any) -> u.Quantity:
    """The Tisserand parameter, for a planet on a circle in the ecliptic."""
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError("the Tisserand parameter needs an orbit about the Sun")
    body = body_named(planet, tuple(body for body in MAJOR if body.parent is Sun))
    gm, radius = raw(orbit).gm, _MEAN_A[body.name] * AU
    state = turn(raw(orbit).state, orbit.plane, Planes.EARTH_ECLIPTIC)
    r, v = state[..., :3], state[..., 3:]
    inverse_a = 2 / norm(r) - dot(v, v) / gm
    h_z = r[..., 0] * v[..., 1] - r[..., 1] * v[..., 0]
    return (radius * inverse_a + 2 * h_z / np.sqrt(gm * radius)) * u.one


def _about_parent(body: Body, instant: Instant) -> Array:
    ephemeris = load_ephemeris()
    assert body.parent is not None
    return ephemeris.state(body, instant) - ephemeris.state(body.parent, instant)

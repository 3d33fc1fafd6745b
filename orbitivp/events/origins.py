"""A comet's orbit before it entered the planetary system, and after it leaves."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import norm
from orbitivp.errors import OrbitError
from orbitivp.orbit import elements
from orbitivp.orbit.osculating import OsculatingOrbit, elements_of, seconds_since_periapsis
from orbitivp.orbit.value import raw
from orbitivp.propagation.force_model import attracting_bodies, ephemeris_of
from orbitivp.propagation.integration import integrate, reach
from orbitivp.propagation.method import report_losses
from orbitivp.propagation.nbody import NBody
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.solar_system.bodies import AU, Sun, gm_of, name_of
from orbitivp.solar_system.planes import Planes, turn

_FAR = 250 * AU  # the usual choice: farther out, the planets act as one mass with the Sun
_FAR_ENOUGH = 50 * AU


def barycentric_inverse_a(orbit: OsculatingOrbit, method: Any) -> tuple[u.Quantity, u.Quantity]:
    """The original and the future 1/a."""
    if name_of(orbit.attractor) != "Sun" or not isinstance(method, NBody):
        raise OrbitError("the original and future 1/a need an orbit about the Sun, and NBody()")
    orbits = orbit.ravel()
    warn_if_moved_without_planets(orbit)
    _, p, ecc, *_ = conic = elements_of(orbits)
    with np.errstate(divide="ignore", invalid="ignore"):
        nu = np.arccos(np.clip((p / _FAR - 1) / ecc, -1, 0))
        state = elements.to_state(raw(orbit).gm, *conic._replace(nu=nu)[1:])
    outward = abs(elements.time_since_periapsis(raw(orbit).gm, state, conic._replace(nu=nu)))
    wanted = np.nan_to_num(np.array([-outward, outward]) - seconds_since_periapsis(orbits))
    seconds = np.clip(wanted, *reach(method, orbits))
    instant = raw(orbits).instant.after(seconds)

    trajectory = integrate(method, orbits, instant).trajectory
    state = turn(trajectory.states, orbit.plane, Planes.EARTH_EQUATOR)
    ephemeris, attracting = ephemeris_of(method), attracting_bodies(method)
    gm = sum(gm_of(body) for body in attracting)
    sun = ephemeris.state(Sun, instant)
    state = state - sum(gm_of(b) / gm * (ephemeris.state(b, instant) - sun) for b in attracting)
    r, v = norm(state[..., :3]), norm(state[..., 3:])

    cut_short = (seconds != wanted) & (r < _FAR_ENOUGH)
    phrase = f"is still among the planets at an end of {ephemeris}"
    losses = [
        *trajectory.losses,
        *((int(k), phrase) for k in np.flatnonzero(cut_short.any(axis=0))),
    ]
    report_losses(orbit, losses, "Its 1/a on that side is NaN.")
    original, future = np.where(cut_short, np.nan, (2 / r - v * v / gm) * AU) / u.au
    return original.reshape(orbit.shape), future.reshape(orbit.shape)

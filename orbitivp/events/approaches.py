"""Close approaches to the planets."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError
from orbitivp.events.watch import Watch, watch
from orbitivp.kernels.model import APPROACH
from orbitivp.orbit.checks import KM_S, plain
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.uncertainty import spread_of
from orbitivp.propagation.force_model import attracting_bodies
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import executor_of, on_executor, report_losses
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import AU, BODIES, MAJOR, Sun, bodies_named, gm_of, name_of
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris

_SUN_ALONE = NBody(planets=False, relativity=False, sun_j2=False, nongrav=False)


def close_approaches(
    orbit: OsculatingOrbit, start: Time, stop: Time, bodies: Any, within: Any, method: Any
) -> QTable:
    """The least distances from some bodies that fall between two times."""
    watched = MAJOR[1:] if bodies is None else bodies_named(bodies)
    limit = plain(within, u.km, "within")
    if limit.ndim or limit <= 0:
        raise OrbitError(f"within must be one positive distance; got {within}")
    if isinstance(method, Kepler) and name_of(orbit.attractor) == "Sun":
        method = on_executor(_SUN_ALONE, executor_of(method))
    seen = watch(orbit, start, stop, method, within=dict.fromkeys(watched, float(limit)))
    report_losses(orbit, seen.losses, "No approach is listed beyond that.")

    listed = np.isin(seen.events.other, [BODIES.index(body) for body in watched])
    near = norm(seen.events.state[:, :3]) <= limit
    seen = seen.only((seen.events.kind == APPROACH) | (seen.strikes & listed & near))
    d, w = np.split(seen.events.state, 2, axis=1)
    table = seen.table()
    table["distance"], table["speed"] = norm(d) / AU * u.au, norm(w) * KM_S
    covariance = seen.covariance()
    if covariance is not None:
        outward = d / norm(d)[:, None]
        # An approach comes when d.w = 0, a strike when |d| is the radius.
        rate = dot(w, w) + dot(d, _relative_pull(seen))
        by_state = np.where(
            seen.strikes[:, None],
            np.hstack([d, 0 * d]) / np.where(seen.strikes, dot(d, w), 1.0)[:, None],
            np.hstack([w, d]) / rate[:, None],
        )
        table["time_error"] = spread_of(by_state * AU_DAY, covariance) * u.s
        radial = np.hstack([outward, 0 * d]) * ~seen.strikes[:, None]
        table["distance_error"] = spread_of(radial, covariance) * u.au
    table["impact"], table["index"] = seen.strikes, seen.events.body
    return table


def _relative_pull(seen: Watch) -> Array:
    """The acceleration relative to the body approached, from that body and the Sun, in km/s2."""

    def pull(gm: float, d: Array) -> Array:
        return -gm * d / norm(d)[:, None] ** 3

    result = np.zeros((len(seen.ahead), 3))
    for index in np.unique(seen.events.other):
        rows, body = seen.events.other == index, BODIES[index]
        events = seen.events.only(rows)
        d = events.state[:, :3]
        if body in attracting_bodies(seen.method):
            result[rows] = pull(gm_of(body), d)
        if body is not Sun:
            state = load_ephemeris(seen.method.kernel, body not in MAJOR).state
            place = (state(body, events.instant) - state(Sun, events.instant))[:, :3]
            result[rows] += pull(gm_of(Sun), place + d) - pull(gm_of(Sun), place)
    return result

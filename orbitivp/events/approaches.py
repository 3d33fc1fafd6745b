"""Close approaches to the planets, and passages through periapsis."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError
from orbitivp.events.b_plane import b_plane, error_ellipse, jpl_coordinates, opik_coordinates
from orbitivp.events.search import Search, search
from orbitivp.kernels.model import APPROACH
from orbitivp.orbit.checks import KM_S, plain
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.uncertainty import spread_of
from orbitivp.propagation.force_model import attracting_bodies
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import executor_of, on_executor, report_losses
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import (
    AU,
    BODIES,
    MAJOR,
    Body,
    Sun,
    bodies_named,
    gm_of,
    major_body,
    name_of,
)
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris

_SUN_ALONE = NBody(planets=False, relativity=False, sun_j2=False, nongrav=False)
_GIANTS = bodies_named(["jupiter", "saturn", "uranus", "neptune"])
# The default limits in au. The first defines a potentially hazardous asteroid. The second is about
# three Hill radii of Jupiter, within which an encounter reshapes a comet's orbit.
_NEAR, _NEAR_A_GIANT = 0.05, 1.0


def close_approaches(
    orbit: OsculatingOrbit, start: Time, stop: Time, bodies: Any, within: Any, method: Any
) -> QTable:
    """The least distances from some bodies that fall between two times."""
    chosen = MAJOR[1:] if bodies is None else bodies_named(bodies)
    if within is None:
        limits = {body: (_NEAR_A_GIANT if body in _GIANTS else _NEAR) * AU for body in chosen}
    else:
        limit = plain(within, u.km, "within")
        if limit.ndim or limit <= 0:
            raise OrbitError(f"within must be one positive distance; got {within}")
        limits = dict.fromkeys(chosen, float(limit))
    found = _minima(orbit, start, stop, limits, method, "No approach is listed beyond that.")
    covariance = found.covariance()
    table = _distances(found, covariance)
    table["impact"], table["index"] = found.strikes, found.events.body
    _add_b_plane(table, found, covariance)
    table.meta["title"] = f"approaches {_in_words(limits, within)}, {found.interval}"
    return table


def periapsis_passages(orbit: OsculatingOrbit, start: Time, stop: Time, method: Any) -> QTable:
    """The least distances from the attractor that fall between two times."""
    centre = major_body(orbit.attractor, "a search for periapsis passages")
    found = _minima(orbit, start, stop, {centre: np.inf}, method, "No later passage is listed.")
    table = _distances(found, found.covariance())
    table["impact"], table["index"] = found.strikes, found.events.body
    del table["body"]
    what = "perihelion passages" if centre is Sun else f"periapsis passages about {centre.name}"
    table.meta["title"] = f"{what}, {found.interval}"
    return table


def _minima(
    orbit: OsculatingOrbit,
    start: Time,
    stop: Time,
    limits: Mapping[Body, float],
    method: Any,
    outcome: str,
) -> Search:
    """The minima of distance within each body's limit in km, and the falls onto those bodies."""
    if isinstance(method, Kepler) and name_of(orbit.attractor) == "Sun":
        method = on_executor(_SUN_ALONE, executor_of(method))
    found = search(orbit, start, stop, method, within=limits)
    report_losses(orbit, found.losses, outcome)
    limit = np.array([limits.get(body, -1.0) for body in BODIES])[found.events.other]
    near = norm(found.events.state[:, :3]) <= limit
    return found.only((found.events.kind == APPROACH) | (found.strikes & near))


def _distances(found: Search, covariance: Array | None) -> QTable:
    """The time, the distance and the speed of each minimum, with errors if there are any."""
    d, w = np.split(found.events.state, 2, axis=1)
    table = found.table()
    table["distance"], table["speed"] = norm(d) / AU * u.au, norm(w) * KM_S
    if covariance is not None:
        table["time_error"] = spread_of(_time_gradient(found) * AU_DAY, covariance) * u.s
        radial = np.where(found.strikes[:, None], 0.0, np.hstack([d / norm(d)[:, None], 0 * d]))
        table["distance_error"] = spread_of(radial, covariance) * u.au
    return table


def _time_gradient(found: Search) -> Array:
    """The derivatives (n, 6) of each event's time by the state at the nominal time."""
    d, w = np.split(found.events.state, 2, axis=1)
    # An approach comes when d.w = 0, a strike when |d| is the radius.
    rate = np.where(found.strikes, dot(d, w), dot(w, w) + dot(d, _relative_acceleration(found)))
    gradient = np.where(found.strikes[:, None], np.hstack([d, 0 * d]), np.hstack([w, d]))
    return -gradient / rate[:, None]


def _add_b_plane(table: QTable, found: Search, covariance: Array | None) -> None:
    gm, states = _gm(found), found.events.state
    plane = b_plane(gm, states)
    table["v_inf"] = plane.v_inf * KM_S
    table["b_t"], table["b_r"] = jpl_coordinates(plane) * u.km
    velocity = _heliocentric_states(found)[:, 3:]
    table["b_xi"], table["b_zeta"] = opik_coordinates(plane, velocity) * u.km
    if covariance is not None:
        # Each orbit within the uncertainty has its B-plane at its own time of approach.
        rates = np.hstack([states[:, 3:], _relative_acceleration(found)])
        shift = (np.eye(6) + rates[:, :, None] * _time_gradient(found)[:, None]) * AU_DAY
        at_approach = shift @ covariance[:, :6, :6] @ np.swapaxes(shift, 1, 2)
        major, minor, angle = error_ellipse(gm, states, at_approach)
        table["b_major"], table["b_minor"] = major * u.km, minor * u.km
        table["b_angle"] = np.degrees(angle) * u.deg


def _gm(found: Search) -> Array:
    """The GM of each body approached; zero if the method leaves its gravity out."""
    attracting = attracting_bodies(found.method)
    return np.array([gm_of(b) if b in attracting else 0.0 for b in BODIES])[found.events.other]


def _heliocentric_states(found: Search) -> Array:
    """The states (n, 6) of the bodies approached."""
    states = np.zeros_like(found.events.state)
    for index in np.unique(found.events.other):
        rows, body = found.events.other == index, BODIES[index]
        state = load_ephemeris(found.method.kernel, body not in MAJOR).state
        instant = found.events.only(rows).instant
        states[rows] = state(body, instant) - state(Sun, instant)
    return states


def _relative_acceleration(found: Search) -> Array:
    """The acceleration relative to the body approached, from that body and the Sun, in km/s2."""

    def field(d: Array) -> Array:
        return -d / norm(d)[:, None] ** 3

    d, there = found.events.state[:, :3], _heliocentric_states(found)[:, :3]
    result = _gm(found)[:, None] * field(d)
    rows = found.events.other != BODIES.index(Sun)
    result[rows] += gm_of(Sun) * (field((there + d)[rows]) - field(there[rows]))
    return result


def _in_words(limits: Mapping[Body, float], within: Any) -> str:
    """What was searched, such as "within 0.05 au of Earth, Mars and within 1 au of Jupiter"."""
    groups: dict[float, list[str]] = {}
    for body, limit in limits.items():
        groups.setdefault(limit, []).append(body.name)
    unit = u.au if within is None else u.Quantity(within).unit
    label = "au" if unit == u.au else str(unit)
    return " and ".join(
        f"within {u.km.to(unit, limit):g} {label} of {', '.join(names)}"
        for limit, names in groups.items()
    )

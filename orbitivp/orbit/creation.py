"""Orbits from vectors, elements and coordinates. `Orbit` documents the arguments."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.kernels import kepler
from orbitivp.orbit import elements
from orbitivp.orbit.checks import KM_S, common_shape, plain, require, vectors
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import new_orbit
from orbitivp.solar_system.bodies import gm_of
from orbitivp.solar_system.planes import as_plane
from orbitivp.solar_system.timescales import J2000, offline, stacked, to_instant


def from_state(
    attractor: Any, state: Array, epoch: Time, plane: Any, **given: Any
) -> OsculatingOrbit:
    """An orbit from states (..., 6) in km and km/s, which broadcast with the epoch."""
    epoch = stacked(epoch)
    instant = to_instant(epoch)
    shape = common_shape(orbit=state.shape[:-1], epoch=instant.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        distance, speed = norm(state[..., :3]), norm(state[..., 3:])
        require(np.isfinite(distance * speed**2), "the state is too large to compute with")
    require(distance > 0, "the position must not be zero, which is the attractor's centre")
    return new_orbit(
        OsculatingOrbit,
        attractor,
        as_plane(plane),
        np.broadcast_to(state, (*shape, 6)),
        instant,
        clock=(epoch.scale, epoch.format),
        given={"epoch": epoch.copy(), **given},
    )


def from_vectors(attractor: Any, r: Any, v: Any, epoch: Time, plane: Any) -> OsculatingOrbit:
    """An orbit from positions and velocities."""
    position, velocity = vectors(r, u.km, "r"), vectors(v, KM_S, "v")
    common_shape(r=position.shape, v=velocity.shape)
    state = np.concatenate(np.broadcast_arrays(position, velocity), axis=-1)
    return from_state(attractor, state, epoch, plane, r=_copy(r), v=_copy(v))


def from_coords(attractor: Any, coord: Any, plane: Any) -> OsculatingOrbit:
    """An orbit from astropy coordinates with velocities, at their obstime or else at J2000."""
    from orbitivp.solar_system.frames import from_coord  # astropy.coordinates is slow to import

    epoch = getattr(coord, "obstime", None)
    undated = epoch is None
    epoch = J2000 if undated else epoch
    state = from_coord(coord, attractor, as_plane(plane), epoch)
    if state.shape[-1] != 6:
        raise OrbitError("the coordinates have no velocity; without it, use from_positions")
    require(np.isfinite(state).all(axis=-1), "the coordinates must be finite")
    if undated:
        warn(
            "no-obstime",
            "the coordinates have no obstime, so the epoch is taken to be J2000, as in poliastro. "
            "If they are for another date, give it with SkyCoord(..., obstime=...).",
        )
    return from_state(attractor, state, epoch, plane)


def from_ephem(attractor: Any, ephem: Any, epoch: Time) -> OsculatingOrbit:
    """An orbit from the state that poliastro's ``Ephem`` interpolates."""
    if not (callable(getattr(ephem, "rv", None)) and hasattr(ephem, "epochs")):
        raise OrbitError(f"ephem must be poliastro's Ephem; got {type(ephem).__name__}")
    epoch = stacked(epoch)
    to_instant(epoch)
    # Ephem interpolates in Julian dates whatever their scale, so both must have the same one.
    with offline():
        dates = getattr(epoch, ephem.epochs.scale)
        r, v = ephem.rv(dates if dates.isscalar else dates.ravel())
    shape = (*epoch.shape, 3)
    return from_vectors(attractor, r.reshape(shape), v.reshape(shape), epoch, ephem.plane)


def from_classical(
    attractor: Any,
    a: Any,
    ecc: Any,
    inc: Any,
    raan: Any,
    argp: Any,
    nu: Any,
    epoch: Time,
    plane: Any,
) -> OsculatingOrbit:
    """An orbit from the semi-major axis and the true anomaly."""
    e, angles = shape_and_angles(ecc, inc, raan, argp)
    require(
        e != 1,
        "a parabola (ecc = 1) has no semi-major axis; use parabolic or from_cometary",
    )
    axis, anomaly = plain(a, u.km, "a"), plain(nu, u.rad, "nu")
    common_shape(a=axis.shape, nu=anomaly.shape, **{"the other elements": e.shape})
    require(axis * (1 - e) > 0, "a must be positive if ecc < 1, and negative if ecc > 1")
    require(elements.p_over_r(e, anomaly) > 0, "nu lies beyond the asymptotes of the hyperbola")
    given = copies(a=a, ecc=ecc, inc=inc, raan=raan, argp=argp, nu=nu)
    if np.any(elements.signed_angle(anomaly) != anomaly):
        anomaly = elements.signed_angle(anomaly)
        given["nu"] = (anomaly * u.rad).to(given["nu"].unit)
    given["p"] = given["a"] * ((1 - e) * (1 + e))
    state = elements.to_state(gm_of(attractor), axis * (1 - e) * (1 + e), e, *angles, anomaly)
    return from_state(attractor, state, epoch, plane, **given)


def from_cometary(
    attractor: Any,
    q: Any,
    ecc: Any,
    inc: Any,
    raan: Any,
    argp: Any,
    periapsis_time: Time,
    epoch: Time | None,
    plane: Any,
) -> OsculatingOrbit:
    """An orbit from the distance and the time of periapsis."""
    e, angles = shape_and_angles(ecc, inc, raan, argp)
    periapsis_time, epoch = stacked(periapsis_time), stacked(epoch)
    distance, passage = plain(q, u.km, "q"), to_instant(periapsis_time, "periapsis_time")
    require(distance > 0, "q must be positive")
    epoch = periapsis_time if epoch is None else epoch
    instant, gm = to_instant(epoch), gm_of(attractor)
    common_shape(
        q=distance.shape,
        periapsis_time=passage.shape,
        epoch=instant.shape,
        **{"the other elements": e.shape},
    )
    p = distance * (1 + e)
    state = elements.to_state(gm, p, e, *angles, np.zeros(()))
    state = kepler.propagate(gm, state, instant.seconds_since(passage))
    given = copies(ecc=ecc, inc=inc, raan=raan, argp=argp)
    with np.errstate(divide="ignore"):
        given.update(a=_copy(q) / (1 - e), p=_copy(q) * (1 + e))
    return from_state(attractor, state, epoch, plane, **given)


def shape_and_angles(
    ecc: Any, inc: Any, raan: Any, argp: Any
) -> tuple[Array, tuple[Array, Array, Array]]:
    """The checked eccentricity, in the shape of all four, and the three angles in radians."""
    e, i = plain(ecc, u.one, "ecc"), plain(inc, u.rad, "inc")
    node, argument = plain(raan, u.rad, "raan"), plain(argp, u.rad, "argp")
    require(e >= 0, "ecc must not be negative")
    require((i >= 0) & (i <= np.pi * (1 + 1e-15)), "inc must lie between 0 and 180 degrees")
    shape = common_shape(ecc=e.shape, inc=i.shape, raan=node.shape, argp=argument.shape)
    return np.broadcast_to(e, shape), (i, node, argument)


def _copy(value: Any) -> u.Quantity:
    """A plain Quantity in the user's unit, but a pure number is never in per cent or the like."""
    value = u.Quantity(value)
    copy = np.array(value.value, float) << value.unit
    return copy.to(u.one) if copy.unit.is_equivalent(u.one) else copy


def copies(**values: Any) -> dict[str, u.Quantity]:
    """Private copies of a user's elements, for an orbit's ``given``."""
    return {name: _copy(value) for name, value in values.items()}

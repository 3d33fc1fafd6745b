"""Orbits from the other sets of elements. `Orbit` documents the arguments."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.errors import OrbitError
from orbitivp.kernels import kepler
from orbitivp.orbit import elements
from orbitivp.orbit.checks import common_shape, plain, require
from orbitivp.orbit.creation import (
    copies,
    from_classical,
    from_cometary,
    from_state,
    shape_and_angles,
)
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import gm_of, major_body, name_of, radius_of


def from_elements(
    attractor: Any,
    a: Any,
    q: Any,
    ecc: Any,
    inc: Any,
    raan: Any,
    argp: Any,
    mean_anomaly: Any,
    periapsis_time: Time | None,
    epoch: Time | None,
    plane: Any,
) -> OsculatingOrbit:
    """An orbit from a or q, and from the mean anomaly or the time of periapsis."""
    if (a is None) == (q is None):
        raise OrbitError("give the size of the orbit as either a or q")
    if (mean_anomaly is None) == (periapsis_time is None):
        raise OrbitError("give the position on the orbit as either mean_anomaly or periapsis_time")
    e, angles = shape_and_angles(ecc, inc, raan, argp)
    size = plain(q, u.km, "q") if a is None else plain(a, u.km, "a")
    common_shape(**{"q" if a is None else "a": size.shape, "the other elements": e.shape})
    if a is not None:
        require(e != 1, "a parabola (ecc = 1) has no semi-major axis; give q")
        require(size * (1 - e) > 0, "a must be positive if ecc < 1, and negative if ecc > 1")
        q = u.Quantity(a) * (1 - e)
    if periapsis_time is not None:
        return from_cometary(attractor, q, ecc, inc, raan, argp, periapsis_time, epoch, plane)

    if epoch is None:
        raise OrbitError("a mean anomaly needs its epoch")
    distance, mean = plain(q, u.km, "q"), plain(mean_anomaly, u.rad, "mean_anomaly")
    require(distance > 0, "q must be positive")
    require(e != 1, "a parabola (ecc = 1) has no mean anomaly; give periapsis_time")
    common_shape(mean_anomaly=mean.shape, **{"the other elements": (distance * e).shape})
    gm, mean = gm_of(attractor), np.where(e < 1, elements.signed_angle(mean), mean)
    state = elements.to_state(gm, distance * (1 + e), e, *angles, np.zeros(()))
    state = kepler.propagate(gm, state, mean * np.sqrt(abs(distance / (1 - e)) ** 3 / gm))
    given = copies(
        a=u.Quantity(q) / (1 - e) if a is None else a,
        p=u.Quantity(q) * (1 + e),
        ecc=ecc,
        inc=inc,
        raan=raan,
        argp=argp,
    )
    return from_state(attractor, state, epoch, plane, **given)


def circular(
    attractor: Any, alt: Any, inc: Any, raan: Any, arglat: Any, epoch: Time, plane: Any
) -> OsculatingOrbit:
    """A circle at an altitude above the attractor's equatorial radius."""
    gm_of(attractor)
    require(plain(alt, u.km, "alt") >= 0, "the altitude of an orbit cannot be negative")
    if not isinstance(getattr(attractor, "R", None), u.Quantity):
        raise OrbitError(f"an altitude needs the radius R of {name_of(attractor)}, which has none")
    radius = attractor.R + u.Quantity(alt)
    return from_classical(attractor, radius, 0 * u.one, inc, raan, 0 * u.deg, arglat, epoch, plane)


def synchronous(
    attractor: Any,
    period_mul: Any,
    ecc: Any,
    inc: Any,
    argp: Any,
    arglat: Any,
    raan: Any,
    epoch: Time,
    plane: Any,
) -> OsculatingOrbit:
    """An orbit whose period is a multiple of the attractor's period of rotation."""
    from orbitivp.solar_system.surfaces import sidereal_day  # slow to import

    gm, day = gm_of(attractor), getattr(attractor, "rotational_period", None)
    if day is None:
        day = sidereal_day(major_body(attractor, "a synchronous orbit")) * u.s
    period = abs(plain(day, u.s, "rotational_period")) * plain(period_mul, u.one, "period_mul")
    require(period > 0, "period_mul and the attractor's rotational_period must be positive")
    a, e = np.cbrt(gm * (period / (2 * np.pi)) ** 2), plain(ecc, u.one, "ecc")
    common_shape(period_mul=a.shape, ecc=e.shape)
    require(a * (1 - e) >= radius_of(attractor), "the periapsis would lie below the surface")
    ahead, periapsis = plain(arglat, u.rad, "arglat"), plain(argp, u.rad, "argp")
    common_shape(arglat=ahead.shape, argp=periapsis.shape)
    nu = ((ahead - periapsis) * u.rad).to(u.Quantity(arglat).unit)
    return from_classical(attractor, a * u.km, ecc, inc, raan, argp, nu, epoch, plane)


def from_conic(
    attractor: Any,
    p: Any,
    ecc: Any,
    inc: Any,
    raan: Any,
    argp: Any,
    nu: Any,
    epoch: Time,
    plane: Any,
) -> OsculatingOrbit:
    """An orbit of any eccentricity from the semi-latus rectum and the true anomaly."""
    e, angles = shape_and_angles(ecc, inc, raan, argp)
    size, anomaly = plain(p, u.km, "p"), elements.signed_angle(plain(nu, u.rad, "nu"))
    common_shape(p=size.shape, nu=anomaly.shape, **{"the other elements": e.shape})
    require(size > 0, "p must be positive")
    require(elements.p_over_r(e, anomaly) > 1e-30, "nu lies beyond the asymptotes of the orbit")
    given = copies(p=p, ecc=ecc, inc=inc, raan=raan, argp=argp, nu=nu)
    if np.any(anomaly != given["nu"].to_value(u.rad)):
        given["nu"] = (anomaly * u.rad).to(given["nu"].unit)
    with np.errstate(divide="ignore"):
        given["a"] = given["p"] / ((1 - e) * (1 + e))
    state = elements.to_state(gm_of(attractor), size, e, *angles, anomaly)
    return from_state(attractor, state, epoch, plane, **given)


def from_equinoctial(
    attractor: Any, p: Any, f: Any, g: Any, h: Any, k: Any, L: Any, epoch: Time, plane: Any
) -> OsculatingOrbit:
    """An orbit from modified equinoctial elements."""
    # poliastro labels some of these four pure numbers as radians.
    with u.set_enabled_equivalencies(u.dimensionless_angles()):
        named = {"f": f, "g": g, "h": h, "k": k}
        f, g, h, k = (plain(value, u.one, name) for name, value in named.items())
    longitude = plain(L, u.rad, "L")
    common_shape(f=f.shape, g=g.shape, h=h.shape, k=k.shape, L=longitude.shape)
    ecc, node = np.hypot(f, g), np.arctan2(k, h)
    periapsis = np.where(ecc == 0, node, np.arctan2(g, f))
    inc, raan, argp, nu = (
        angle * u.rad
        for angle in (
            2 * np.arctan(np.hypot(h, k)),
            elements.positive_angle(node),
            elements.positive_angle(periapsis - node),
            longitude - periapsis,
        )
    )
    return from_conic(attractor, p, ecc * u.one, inc, raan, argp, nu, epoch, plane)

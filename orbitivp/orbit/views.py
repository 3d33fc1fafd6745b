"""An orbit as text, as points along its conic, and above a site's horizon."""

import math
from typing import Any

import astropy.units as u
import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit import elements
from orbitivp.orbit.checks import common_shape, plain, require, require_count
from orbitivp.orbit.osculating import OsculatingOrbit, elements_of
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import AU, Earth, name_of
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import offline


def summary(orbit: OsculatingOrbit) -> str:
    """One line that states the centre, the plane, and the epoch with its scale."""
    setting = f"about {name_of(orbit.attractor)}, {orbit.plane.value}, {_epochs(orbit)}"
    if orbit.shape:
        lost = orbit.size - np.count_nonzero(orbit.valid)
        return f"<Orbit array {orbit.shape}{f', {lost} invalid' if lost else ''}: {setting}>"
    title = f"Orbit {orbit.name}" if orbit.name else "Orbit"
    if not orbit.valid:
        return f"<{title} (invalid): {setting}>"
    q, inc = orbit.r_p.to_value(u.km), orbit.inc.to_value(u.deg)
    solar = name_of(orbit.attractor) == "Sun" or q > 1e7
    distance = f"{q / AU:.6g} au" if solar else f"{q:.6g} km"
    return f"<{title}: q {distance}, e {orbit.ecc.value:.7g}, i {inc:.4f} deg, {setting}>"


def _epochs(orbit: OsculatingOrbit) -> str:
    if not orbit.size:
        return "no epoch"
    jd = np.nan_to_num(raw(orbit).instant.jd, nan=np.nanmin(np.append(raw(orbit).instant.jd, 1e9)))
    jd = np.broadcast_to(jd, orbit.shape)
    texts = []
    for index in (jd.argmin(), jd.argmax()):
        time = (orbit[np.unravel_index(index, jd.shape)] if orbit.shape else orbit).epoch
        with offline():
            if time.masked and time.mask:
                texts.append("unknown")
            else:
                texts.append(time.iso if 0 < time.jd < 1e8 else f"JD {time.jd:.13g}")
    span = f"epoch {texts[0]}" if texts[0] == texts[1] else f"epochs {texts[0]} to {texts[1]}"
    return f"{span} {time.scale.upper()}"


def sample(orbit: OsculatingOrbit, count: Any, first: Any, last: Any) -> Array:
    """States (..., count, 6) along the conic, between two true anomalies that may be None."""
    require_count(count, "the number of points")
    shape = common_shape(orbit=orbit.shape, min_anomaly=np.shape(first), max_anomaly=np.shape(last))
    require_memory(300.0 * math.prod(shape) * count, f"{count:,} points on each orbit")
    _, p, e, inc, raan, argp, nu = (element[..., None] for element in elements_of(orbit))
    require(~(p[..., 0] == 0), "a radial orbit can't be sampled in anomaly; propagate it instead")
    first, last = (
        None if angle is None else plain(angle, u.rad, "an anomaly")[..., None]
        for angle in (first, last)
    )
    steps = np.linspace(0, 1, count)

    # An ellipse: even steps in eccentric anomaly, once around from where the body is.
    ratio = np.sqrt(abs(1 - e) / (1 + e))
    start = elements.half_angle(ratio, nu if first is None else first)
    sweep = 0.0 if last is None else (elements.half_angle(ratio, last) - start) % (2 * np.pi)
    sweep = np.where(sweep == 0, 2 * np.pi, sweep)
    closed = elements.half_angle(1 / np.where(e < 1, ratio, 1.0), start + sweep * steps)

    # An open orbit: even steps in true anomaly, out to r = 3p or to where the body is.
    limit = np.maximum(np.arccos(-2 / 3 / np.maximum(e, 1)), abs(nu))
    low = -limit if first is None else elements.signed_angle(first)
    high = limit if last is None else elements.signed_angle(last)
    anomalies = np.where(e < 1, closed, low + (high - low) * steps)
    require(
        ~((e >= 1) & ((low >= high) | (elements.p_over_r(e, anomalies) <= 0))).any(axis=-1),
        "the anomalies must rise, and lie between the asymptotes of the open orbit",
    )
    return elements.to_state(raw(orbit).gm, p, e, inc, raan, argp, anomalies)


class EarthOnlyError(OrbitError, NotImplementedError):
    """The orbit is not about the Earth. poliastro raises the second of these errors for that."""


def elevation(orbit: OsculatingOrbit, lat: Any, theta: Any, h: Any) -> u.Quantity:
    """The geometric altitude above the horizon of a site with this latitude and sidereal time."""
    if name_of(orbit.attractor) != "Earth":
        raise EarthOnlyError(
            f"elevation needs an orbit about the Earth, and this is about "
            f"{name_of(orbit.attractor)}; the altitude of any body is in its ephemeris"
        )
    lat, theta, h = plain(lat, u.rad, "lat"), plain(theta, u.rad, "theta"), plain(h, u.km, "h")
    require(abs(lat) <= np.pi / 2 + 1e-15, "lat must lie between -90 and 90 degrees")
    common_shape(orbit=orbit.shape, lat=lat.shape, theta=theta.shape, h=h.shape)
    equator, polar = (
        getattr(orbit.attractor, name, getattr(Earth, name)).to_value(u.km)
        for name in ("R", "R_polar")
    )
    site = erfa.gd2gce(equator, 1 - polar / equator, theta, lat, h)
    zenith = erfa.s2c(theta, lat)
    line = turn(raw(orbit).state[..., :3], orbit.plane, Planes.EARTH_EQUATOR) - site
    return np.arctan2(dot(line, zenith), norm(np.cross(line, zenith))) * u.rad

"""Latitude and longitude on the Sun, the planets, the Moon and Pluto.

Apart from the Earth these follow the IAU's rotational elements (Archinal et al. 2018), less the
terms below 0.02 degrees. Longitude is positive to the east on every body.
"""

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.solar_system.bodies import DAY, Body, Earth, pole_of, radii_of
from orbitivp.solar_system.rotation import earth_rotation
from orbitivp.solar_system.timescales import Instant

# The prime meridian at J2000 and its daily motion, then the pole's drift in a century; degrees.
_SPIN = {
    "Sun": (84.176, 14.1844, 0.0, 0.0),
    "Mercury": (329.5988, 6.1385108, -0.0328, -0.0049),
    "Venus": (160.20, -1.4813688, 0.0, 0.0),
    "Moon": (38.3213, 13.17635815, 0.0031, 0.0130),
    "Mars": (176.632, 350.891982443, -0.1086, -0.0616),
    "Jupiter": (284.95, 870.536, -0.0065, 0.0024),
    "Saturn": (38.90, 810.7939024, -0.036, -0.004),
    "Uranus": (203.81, -501.1600928, 0.0, 0.0),
    "Neptune": (249.978, 541.1397757, 0.0, 0.0),
    "Pluto": (302.695, 56.3625225, 0.0, 0.0),
}
_EARTH_SPIN = 360 * 1.00273781191135448  # degrees a day: the rate of the Earth rotation angle
# An angle at J2000 and its daily motion, then what it adds to the pole and the meridian.
_WOBBLES = {
    "Moon": [
        (125.045, -0.0529921, -3.8787, 1.5419, 3.5610),
        (250.089, -0.1059842, -0.1204, 0.0239, 0.1208),
        (260.008, 13.0120009, 0.0700, -0.0278, -0.0642),
        (357.529, 0.9856003, 0.0, 0.0, 0.0252),
    ],
    "Neptune": [(357.85, 52.316 / 36525, 0.70, -0.51, -0.48)],
}


def geodetic(body: Body, r: Array, instant: Instant) -> tuple[Array, Array]:
    """The latitude and longitude in radians beneath ICRF positions (..., 3) from a body, in km."""
    if body is not Earth and body.name not in _SPIN:
        warn(
            "no-rotation-model",
            f"there is no rotation model for {body.name}, so lat and lon on it are NaN",
        )
        return (np.full(r.shape[:-1], np.nan),) * 2
    matrix = earth_rotation(instant) if body is Earth else _rotation(body, instant)
    equator, polar = radii_of(body)
    lon, lat, _ = erfa.gc2gde(equator, 1 - polar / equator, erfa.rxp(matrix, r))
    return lat, lon


def _rotation(body: Body, instant: Instant) -> Array:
    """Matrices from the ICRF to the body's own axes."""
    days = (instant.jd1 - erfa.DJ00) + instant.jd2
    meridian, rate, *drift = _SPIN[body.name]
    ra, dec = (
        angle + change * days / 36525 for angle, change in zip(pole_of(body), drift, strict=True)
    )
    meridian = meridian + rate * days
    for phase, speed, by_ra, by_dec, by_meridian in _WOBBLES.get(body.name, ()):
        angle = np.radians(phase + speed * days)
        ra, dec = ra + by_ra * np.sin(angle), dec + by_dec * np.cos(angle)
        meridian = meridian + by_meridian * np.sin(angle)
    node = erfa.rz(np.radians(ra + 90), np.eye(3))
    return erfa.rz(np.radians(meridian), erfa.rx(np.radians(90 - dec), node))


def sidereal_day(body: Body) -> float:
    """The time in seconds in which a major body turns once."""
    return 360 * DAY / abs(_EARTH_SPIN if body is Earth else _SPIN[body.name][1])

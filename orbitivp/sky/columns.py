"""The columns of an ephemeris: what each needs, and how it follows from a `View`."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.sky import magnitudes
from orbitivp.sky.angles import latitude, longitude, position_angle, separation
from orbitivp.sky.constellations import constellation
from orbitivp.sky.observers import Observer
from orbitivp.sky.view import View
from orbitivp.solar_system.bodies import AU, Moon, Sun

_RATE, _TO_RATE = u.arcsec / u.h, np.degrees(3600.0 * 3600.0)
HORIZON = "an observer on the ground, such as the MPC code '568'"
NOT_AT_SUN, NOT_AT_MOON = "an observer away from the Sun", "an observer away from the Moon"
BRIGHTNESS = "an orbit with magnitudes: H, or a comet's M1 or M2"
NUCLEUS = "an orbit whose magnitudes have M2"
COVARIANCE = "an orbit with a covariance"


class Column(NamedTuple):
    """How to fill a column. Its values need only broadcast to the view's shape."""

    values: Callable[[View], Any]
    unit: u.UnitBase | None = None
    needs: str | None = None


def _brightness(law: Callable[..., Array]) -> Callable[[View], Array]:
    return lambda v: law(raw(v.orbit).traits, v.r / AU, v.seen.distance / AU, v.phase_angle)


def _airmass(view: View) -> Array:
    """Young's (1994) fit in the true zenith angle; infinite below the horizon."""
    cosine = np.sin(np.radians(np.maximum(view.altitude, 0)))
    above = np.polyval([1.002432, 0.148386, 0.0096467], cosine)
    below = np.polyval([1, 0.149864, 0.0102963, 0.000303978], cosine)
    return np.where(view.refracted(view.altitude) < 0, np.inf, above / below)


_DEFAULT = {
    "name": Column(lambda v: raw(v.orbit).traits.get("name", "")),
    "time": Column(lambda v: None),  # the user's own Time
    "ra": Column(lambda v: longitude(v.seen.position), u.deg),
    "dec": Column(lambda v: latitude(v.seen.position), u.deg),
    "ra_app": Column(lambda v: longitude(v.equatorial), u.deg),
    "dec_app": Column(lambda v: latitude(v.equatorial), u.deg),
    "ecl_lon_app": Column(lambda v: longitude(v.ecliptic), u.deg),
    "ecl_lat_app": Column(lambda v: latitude(v.ecliptic), u.deg),
    "ra_rate": Column(lambda v: v.rates[0] * _TO_RATE, _RATE),
    "dec_rate": Column(lambda v: v.rates[1] * _TO_RATE, _RATE),
    "delta": Column(lambda v: v.seen.distance / AU, u.au),
    "delta_rate": Column(lambda v: v.range_rate, KM_S),
    "r": Column(lambda v: v.r / AU, u.au),
    "r_rate": Column(lambda v: v.r_rate, KM_S),
    "elongation": Column(lambda v: separation(v.direction, v.direction_of(Sun)), u.deg, NOT_AT_SUN),
    "phase_angle": Column(lambda v: v.phase_angle, u.deg),
    "alt": Column(lambda v: v.refracted(v.altitude), u.deg, HORIZON),
    "az": Column(lambda v: longitude(v.horizontal(v.direction)), u.deg, HORIZON),
    "airmass": Column(_airmass, None, HORIZON),
    "sun_alt": Column(lambda v: v.altitude_of(Sun), u.deg, HORIZON),
    "moon_separation": Column(
        lambda v: separation(v.direction, v.direction_of(Moon)), u.deg, NOT_AT_MOON
    ),
    "mag": Column(_brightness(magnitudes.magnitude), u.mag, BRIGHTNESS),
    "nuclear_mag": Column(_brightness(magnitudes.nucleus), u.mag, NUCLEUS),
    "ellipse_major": Column(lambda v: v.ellipse.major, u.arcsec, COVARIANCE),
    "ellipse_minor": Column(lambda v: v.ellipse.minor, u.arcsec, COVARIANCE),
    "ellipse_angle": Column(lambda v: v.ellipse.angle, u.deg, COVARIANCE),
    "index": Column(lambda v: v.index),
}
#: These are computed only on request, so that the usual ephemeris does not pay for them.
_ON_REQUEST = {
    "antisolar_pa": Column(lambda v: v.position_angle(v.heliocentric[0]), u.deg, NOT_AT_SUN),
    "antivelocity_pa": Column(lambda v: v.position_angle(-v.heliocentric[1]), u.deg),
    "plane_angle": Column(lambda v: v.plane_angle, u.deg),
    "true_anomaly": Column(lambda v: v.true_anomaly, u.deg),
    "sky_motion": Column(lambda v: np.hypot(*v.rates) * _TO_RATE, _RATE),
    "sky_motion_pa": Column(lambda v: position_angle(*v.rates), u.deg),
    "hour_angle": Column(lambda v: v.hour_angle / 15, u.hourangle, HORIZON),
    "gal_lon": Column(lambda v: longitude(v.galactic), u.deg),
    "gal_lat": Column(lambda v: latitude(v.galactic), u.deg),
    "constellation": Column(lambda v: constellation(v.seen.position)),
    "moon_alt": Column(lambda v: v.refracted(v.altitude_of(Moon)), u.deg, HORIZON),
    "moon_illumination": Column(lambda v: v.moon_illumination, None, NOT_AT_MOON),
    "delta_error": Column(lambda v: v.range_error / AU, u.au, COVARIANCE),
}
COLUMNS = _DEFAULT | _ON_REQUEST
_GROUPS = {"default": _DEFAULT, "all": COLUMNS}


def chosen_columns(asked: Any, orbit: OrbitValue, observer: Observer) -> list[str]:
    """The names that were asked for.

    "default", or None, and "all" stand for those of a group that this orbit and observer allow.
    """
    met = {
        None: True,
        HORIZON: observer.has_horizon,
        NOT_AT_SUN: observer.body is not Sun,
        NOT_AT_MOON: observer.body is not Moon,
        BRIGHTNESS: not raw(orbit).traits.keys().isdisjoint(("H", "M1", "M2")),
        NUCLEUS: "M2" in raw(orbit).traits,
        COVARIANCE: "covariance" in raw(orbit).traits,
    }
    if asked is None:
        asked = "default"
    several = isinstance(asked, Iterable) and not isinstance(asked, str)
    names = []
    for word in map(str, asked if several else [asked]):
        if word in _GROUPS:
            names += [name for name, column in _GROUPS[word].items() if met[column.needs]]
        else:
            names.append(word)
    for name in names or [""]:
        if name not in COLUMNS:
            raise OrbitError(f"{name!r} is not among the columns: {', '.join(COLUMNS)}")
        if not met[COLUMNS[name].needs]:
            raise OrbitError(f"the column {name!r} needs {COLUMNS[name].needs}")
    return list(dict.fromkeys(names))

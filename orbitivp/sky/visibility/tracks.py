"""How bodies move across the sky of a site during a night.

A track has rows, each of which is one body in one night. Its vectors are in km and km/s, on axes
that turn with the Earth: x towards the meridian on the equator, y east, and z towards the pole.
"""

from typing import NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import held_warnings
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method
from orbitivp.sky.light_time import planetary_acceleration
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.sites import geodetic
from orbitivp.sky.view import View
from orbitivp.sky.visibility.nights import HALF_DAY, Nights
from orbitivp.solar_system.bodies import DAY, Body, Earth, Sun, major_body
from orbitivp.solar_system.rotation import SPIN

_SERIES_TOLERANCE = 2e-6  # radians, in which the Earth turns for 0.03 s
_EARTH_JERK = 1.3e-12  # km/s3: the greatest rate of change of the Earth's acceleration


class Motion(NamedTuple):
    """What decides a body's rising, transit and setting."""

    sine: Array  # of the altitude
    climb: Array  # the rate of that sine, per second; NaN unless asked for
    east: Array  # the y of the direction, which is zero on the meridian
    front: Array  # its x, which is positive at an upper transit


class Track:
    """The base of the ways to follow bodies. Each supplies `_vectors`."""

    def __init__(self, nights: Nights, night: Array) -> None:
        #: The nights, and the index of each row's night.
        self.nights, self.night = nights, night
        self._lon, self._lat, _ = geodetic(nights.observer.site)

    def __len__(self) -> int:
        return len(self.night)

    def __call__(self, rows: Array, seconds: Array, climb: bool = False) -> Motion:
        """The motion of these rows at so many seconds from midnight. The two broadcast."""
        (x, y, z), velocity = self._vectors(rows, seconds, climb)
        cos, sin = np.cos(self._lat), np.sin(self._lat)
        inverse = 1 / np.sqrt(x * x + y * y + z * z)
        sine, rate = (cos * x + sin * z) * inverse, np.array(np.nan)
        if climb:
            vx, vy, vz = velocity
            rate = (cos * vx + sin * vz - sine * inverse * (x * vx + y * vy + z * vz)) * inverse
        return Motion(sine, rate, y * inverse, x * inverse)

    def _vectors(self, rows: Array, seconds: Array, velocity: bool) -> tuple[tuple, tuple]:
        """The components of the apparent position from the site, and of its rate if asked."""
        raise NotImplementedError

    def _turned(self, sky: LocalSky, position: Array, velocity: Array) -> tuple[tuple, tuple]:
        """The same from a position and a velocity on the axes of the ICRF."""
        axes = erfa.ufunc.rz(self._lon, sky.terrestrial)
        x, y, z = np.moveaxis(erfa.ufunc.rxp(axes, position), -1, 0)
        vx, vy, vz = np.moveaxis(erfa.ufunc.rxp(axes, velocity), -1, 0)
        return (x, y, z), (vx + SPIN * y, vy - SPIN * x, vz)


class PlanetaryTrack(Track):
    """The Sun or the Moon, with a row for each night."""

    def __init__(self, nights: Nights, body: Body, method: Method) -> None:
        super().__init__(nights, np.arange(len(nights)))
        self._body, self._method = body, method

    def _vectors(self, rows: Array, seconds: Array, velocity: bool) -> tuple[tuple, tuple]:
        sky = LocalSky(self.nights.instant(rows, seconds), self.nights.observer, self._method)
        position = sky.direction_of(self._body) * norm(sky.position_of(self._body))[..., None]
        return self._turned(sky, position, (sky.state_of(self._body) - sky.observer_state)[..., 3:])


class PropagatedTrack(Track):
    """Bodies that a method propagates to each time, from an orbit for each row."""

    def __init__(self, nights: Nights, night: Array, orbits: OrbitValue, method: Method) -> None:
        super().__init__(nights, night)
        self._orbits, self._method = orbits, method
        #: Why the bodies of some rows were lost at a time that was asked for.
        self.losses: dict[int, str] = {}

    def _vectors(self, rows: Array, seconds: Array, velocity: bool) -> tuple[tuple, tuple]:
        instant = self.nights.instant(self.night[rows], seconds)
        with held_warnings():  # the method gave them on its way to midnight
            view = View(self._orbits[rows], instant, self.nights.observer, self._method)
        for index, phrase in view.losses:
            self.losses.setdefault(int(rows[index]), phrase)
        return self._turned(view, view.direction * view.seen.distance[..., None], view.velocity)


class SeriesTrack(Track):
    """Bodies whose geocentric positions are quadratics in time, from `midnight_series`."""

    def __init__(self, nights: Nights, night: Array, coefficients: Array) -> None:
        super().__init__(nights, night)
        self._coefficients = np.ascontiguousarray(coefficients.reshape(-1, 9).T)
        x, y, z = nights.observer.site
        self._site = np.hypot(x, y), z

    def _vectors(self, rows: Array, seconds: Array, velocity: bool) -> tuple[tuple, tuple]:
        terms = self._coefficients.take(rows, axis=1).reshape(3, 3, -1)
        x, y, z = (a + seconds * (b + seconds * c) for a, b, c in terms)
        cos, sin = np.cos(SPIN * seconds), np.sin(SPIN * seconds)
        x, y = cos * x + sin * y, cos * y - sin * x
        position = x - self._site[0], y, z - self._site[1]
        if not velocity:
            return position, ()
        vx, vy, vz = (b + 2 * seconds * c for _, b, c in terms)
        return position, (cos * vx + sin * vy + SPIN * y, cos * vy - sin * vx - SPIN * x, vz)


def midnight_series(view: View) -> tuple[Array, Array]:
    """Quadratics for the bodies of a view at midnight, and whether each holds for its night.

    The coefficients (..., 3, 3) are by axis and by power of time. They give the apparent
    geocentric position, on the track's axes as they stand at midnight.
    """
    earth, sun = view.state_of(Earth), view.state_of(Sun)
    before, after = (
        view.planets.state(Earth, view.instant.after(t)) for t in (-HALF_DAY, HALF_DAY)
    )
    from_sun = view.seen.position + (view.observer_state - sun)[..., :3]
    gm, r, distance = raw(view.orbit).gm, norm(from_sun), view.seen.distance
    terms = (
        view.direction * distance[..., None] + (view.observer_state - earth)[..., :3],
        view.seen.velocity - earth[..., 3:],
        (from_sun * (-gm / (r * r * r))[..., None] - (after - before)[..., 3:] / DAY) / 2,
    )
    axes = erfa.ufunc.rz(geodetic(view.observer.site)[0], view.terrestrial)
    coefficients = np.stack([erfa.ufunc.rxp(axes, term) for term in terms], axis=-1)
    if major_body(view.orbit.attractor, "a sky position") is not Sun:
        return coefficients, np.zeros(view.shape, bool)

    # Bound what the quadratic leaves out, for the least distances that half a day allows.
    speed = norm(view.seen.velocity)
    r, distance = r - speed * HALF_DAY, distance - norm(terms[1]) * HALF_DAY
    jerk = 2 * gm * speed / (r * r * r) + _EARTH_JERK
    planets = planetary_acceleration(from_sun, sun, view.instant, view.method)
    error = jerk * HALF_DAY**3 / 6 + planets * HALF_DAY**2 / 2
    return coefficients, (r > 0) & (error < _SERIES_TOLERANCE * distance)

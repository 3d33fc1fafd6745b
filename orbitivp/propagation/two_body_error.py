"""Warns when two-body motion has carried a real body far enough for the other forces to matter.

They matter when they may move the body by 10 arcsec as seen from the Earth, or by the 7,250 km
that this is at 1 au. The estimate must cost less than the propagation, so it uses no integration
and no ephemeris file.
"""

from typing import NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import warn
from orbitivp.kernels import kepler
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.value import OrbitValue, raw, trait_of
from orbitivp.solar_system.bodies import AU, DAY, body_named, gm_of, name_of
from orbitivp.solar_system.planes import Planes, turn

_ANGLE = 10 * erfa.DAS2R
_DISTANCE = _ANGLE * AU
# In this time Jupiter's usual acceleration in the main belt, 5e-10 km/s2, gives about _DISTANCE.
_LONGEST = 60 * DAY
_SHORTEST = 1.0  # s; even at the Earth's surface the error is then only 5 m
_SATELLITE_SHARE = 1e-3  # of a planet's gravity, for its oblateness and its neighbours
_PLANET_ERROR = 1e-4  # of the distance from the Sun: ERFA's series, and the Earth's lunar wobble


class _Planet(NamedTuple):
    number: int  # in ERFA's plan94
    gm: float
    perihelion: float  # km
    aphelion: float  # km

    def sphere(self, seconds: float) -> float:
        """The distance in km beyond which the planet can't matter in this time."""
        if self.number == 3:
            return (self.gm * seconds**2 / (2 * _ANGLE)) ** (1 / 3)
        return seconds * (self.gm / (2 * self.tolerance)) ** 0.5

    @property
    def tolerance(self) -> float:
        """The error in km that matters near the planet: `_ANGLE` from the Earth's orbit."""
        return _ANGLE * max(self.perihelion - AU, AU - self.aphelion)


_PLANETS = [
    _Planet(number, gm_of(body_named(name)), perihelion * AU, aphelion * AU)
    for number, name, perihelion, aphelion in [
        (1, "mercury", 0.30, 0.47),
        (2, "venus", 0.71, 0.73),
        (3, "earth", 0.98, 1.02),
        (4, "mars", 1.38, 1.67),
        (5, "jupiter", 4.9, 5.5),
        (6, "saturn", 9.0, 10.1),
        (7, "uranus", 18.2, 20.2),
        (8, "neptune", 29.7, 30.4),
    ]
]


def warn_of_default_method(moved: OrbitValue) -> None:
    """Warn about the result of a propagation for which the user named no method."""
    if found := _affected(moved):
        whom, days = found
        warn(
            "two-body-default",
            f"the default method, two-body motion, has moved {whom} by {days}. It leaves out the "
            "planets and the non-gravitational forces, and over that span they matter. Use "
            "method=NBody() (--method nbody), or name Kepler() if you want two-body motion.",
        )


def warn_if_moved_without_planets(orbit: OrbitValue) -> None:
    """Warn before an accurate computation starts from a state that two-body motion has spoiled."""
    if found := _affected(orbit):
        whom, days = found
        has_errors = "covariance" in raw(orbit).traits
        errors = ", by much more than its stated uncertainty" if has_errors else ""
        warn(
            "two-body-history",
            f"two-body motion has moved {whom} by {days} from the epoch of the catalogue or the "
            f"fit, so this result may be far off{errors}. Start from the original orbit, or "
            "propagate that with NBody() (--method nbody).",
        )


def _affected(orbit: OrbitValue) -> tuple[str, str] | None:
    """Which orbits are affected and their longest span, in words; None if there are none."""
    days = raw(orbit).traits.get(TWO_BODY_DAYS)
    if days is None or not orbit.size or not np.any(abs(days) > _SHORTEST / DAY):
        return None
    affected = np.broadcast_to(forces_matter(orbit, days * DAY), orbit.shape)
    count = np.count_nonzero(affected)
    if not count:
        return None
    longest = np.max(np.broadcast_to(abs(days), orbit.shape), where=affected, initial=0)
    span = f"{longest:,.0f} days" if longest >= 10 else f"{longest:.2g} days"
    if orbit.size > 1:
        share = "all" if count == orbit.size else f"at least {count:,} of"
        return f"{share} {orbit.size:,} orbits", f"up to {span}"
    names = trait_of(orbit, "name")
    return (names is not None and str(names.flat[0])) or "the orbit", span


def forces_matter(orbit: OrbitValue, seconds: Array) -> Array:
    """Whether the neglected forces matter over a two-body span that ends at the orbit's epoch."""
    states = raw(orbit).state
    if name_of(orbit.attractor) != "Sun":
        acceleration = _SATELLITE_SHARE * raw(orbit).gm / dot(states[..., :3], states[..., :3])
        return acceleration * seconds**2 / 2 > _ANGLE * norm(states[..., :3])
    too_long = abs(seconds) > _LONGEST
    if too_long.any():  # there will be a warning; only its count could still grow
        return too_long
    return _disturbed(orbit, seconds).reshape(orbit.shape)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _disturbed(orbit: OrbitValue, seconds: Array) -> Array:
    """For each body of the flattened orbit, whether a planet or outgassing moves it too much."""
    gm, states = raw(orbit).gm, raw(orbit).state.reshape(-1, 6)
    longest = float(np.nanmax(abs(seconds)))
    spans = np.broadcast_to(seconds, orbit.shape).ravel() if np.ndim(seconds) else seconds

    # Bound each body's distance from the Sun during the span, to pass over most of a catalogue.
    r, v = states[:, :3], states[:, 3:]
    squared = np.einsum("ij,ij->i", r, r)
    now = np.sqrt(squared)
    before = now - np.einsum("ij,ij->i", r, v) / now * spans
    curvature = gm * longest**2 / squared
    inner, outer = np.minimum(now, before) - curvature, np.maximum(now, before) + curvature
    least, greatest = np.fmin.reduce(inner), np.fmax.reduce(outer)

    found = np.zeros(len(states), bool)
    for planet in _PLANETS:
        sphere = planet.sphere(longest)
        low, high = planet.perihelion - sphere, planet.aphelion + sphere
        if least < high and greatest > low:
            rows = np.flatnonzero((inner < high) & (outer > low))
            if len(rows):
                found[rows] |= _deflected(orbit, seconds, rows, planet)
    if "nongrav" in raw(orbit).traits:
        laws = trait_of(orbit, "nongrav").reshape(-1, 9)
        rows = np.flatnonzero(laws[:, :3].any(axis=1))
        found[rows] |= _pushed(gm, states[rows], _at(seconds, orbit, rows), laws[rows])
    return found


def _deflected(orbit: OrbitValue, seconds: Array, rows: Array, planet: _Planet) -> Array:
    """Whether a planet matters, if these bodies pass it on straight lines."""
    spans, jd = _at(seconds, orbit, rows), _at(raw(orbit).instant.jd, orbit, rows)
    ends = raw(orbit).state.reshape(-1, 6)[rows]
    starts = kepler.propagate(raw(orbit).gm, ends, -spans)
    first = starts[:, :3] - _position(planet, jd - spans / DAY, orbit.plane)
    chord = ends[:, :3] - _position(planet, jd, orbit.plane) - first
    length = norm(chord)
    share = np.clip(-dot(first, chord) / length**2, 0, 1)
    slack = _PLANET_ERROR * planet.aphelion
    distance = np.maximum(norm(first + share[:, None] * chord) - slack, slack / 2)
    # The peak acceleration acts throughout, or for the 2 d / v that a quick pass lasts.
    error = planet.gm * (spans / distance) ** 2 * np.minimum(0.5, 2 * distance / length)
    return error > (_ANGLE * distance if planet.number == 3 else planet.tolerance)


def _pushed(gm: float, ends: Array, spans: Array, laws: Array) -> Array:
    """Whether the non-gravitational acceleration matters, at its peak during the span."""
    starts = kepler.propagate(gm, ends, -spans)
    r, v = ends[:, :3], ends[:, 3:]
    p = (dot(r, r) * dot(v, v) - dot(r, v) ** 2) / gm
    q = p / (1 + np.sqrt(abs(1 - p * (2 / norm(r) - dot(v, v) / gm))))
    passes = (dot(starts[:, :3], starts[:, 3:]) * spans < 0) & (dot(r, v) * spans > 0)
    scale, k, m, n, r0 = laws[:, 4:].T
    x = np.where(passes, q, np.minimum(norm(r), norm(starts[:, :3]))) / (r0 * AU)
    acceleration = norm(laws[:, :3]) * scale * x**-m * (1 + x**n) ** -k * AU / DAY**2
    return acceleration * spans**2 / 2 > _DISTANCE


def _position(planet: _Planet, jd: Array, plane: Planes) -> Array:
    """Heliocentric positions in km. The series is summed once for each distinct date."""
    dates, index = np.unique(jd, return_inverse=True) if np.size(jd) > 1 else (jd, ...)
    positions = erfa.ufunc.plan94(dates, 0.0, planet.number)[0]["p"] * AU
    return turn(positions, Planes.EARTH_EQUATOR, plane)[index]


def _at(values: Array, orbit: OrbitValue, rows: Array) -> Array:
    """Per-body values at some rows of the flattened orbit. One value for all stays one."""
    return np.broadcast_to(values, orbit.shape).flat[rows] if np.ndim(values) else values

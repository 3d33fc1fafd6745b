"""What a picture of orbits shows, whichever library draws it."""

from typing import NamedTuple

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.formatting.summary import in_usual_plane, length_unit, setting
from orbitivp.orbit import elements
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import AU, MAJOR, Body, Earth, Sun, gm_of, name_of, radius_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, calendar

MOST_NAMED, MOST_PATHS = 6, 100
_SATELLITES = {
    "Sun": (Sun, [body for body in MAJOR[1:] if body.name not in ("Moon", "Pluto")]),
    "Earth": (Earth, [body for body in MAJOR if body.name == "Moon"]),
}
_WHOLE = 100 * AU  # an ellipse within this distance is always drawn whole
_POINTS = 181  # in each half of a path
# Among many bodies, an outlier reaches this many times farther than this fraction of them do.
_OUTLIER_FACTOR, _USUAL_FRACTION = 2.5, 0.9


class Track(NamedTuple):
    """One body, in the scene's unit of length."""

    name: str
    path: Array  # (n, 3), in the direction of motion
    in_plane: Array  # (n, 2): the same in the orbit's own plane, with periapsis along x
    periapsis: Array  # (3,)
    position: Array | None  # (3,), at the epoch


class Scene(NamedTuple):
    """Orbits about one centre. About the Sun the plane is always the ecliptic."""

    centre: str
    radius: float  # of the centre; zero if that is not known
    unit: str
    title: str
    label: str  # for all the bodies together
    tracks: list[Track]  # none for many bodies
    positions: Array  # (n, 3)
    planets: list[Track]
    reach: float  # the greatest distance of a path or a position, outliers aside
    extent: Array  # (n, 3): the points that the view must hold
    outliers: int  # the bodies that go beyond the view

    @property
    def apsis(self) -> str:
        """The name of the periapsis about this centre."""
        return {"Sun": "perihelion", "Earth": "perigee"}.get(self.centre, "periapsis")


def scene_of(orbit: OsculatingOrbit, label: str | None, planets: bool) -> Scene:
    """The paths of the valid bodies, and of the planets that lie in the same region."""
    orbits, centre = orbit.ravel(), name_of(orbit.attractor)
    orbits = in_usual_plane(orbits[orbits.valid].replace(covariance=None))
    if not orbits.size:
        raise OrbitError("there is no valid orbit to plot")
    if orbits.size < orbit.size:
        warn(
            "invalid-orbits",
            f"{orbit.size - orbits.size} invalid of the {orbit.size} orbits are not plotted",
        )
    unit = length_unit(orbit)
    km = float(unit.to(u.km))

    states = raw(orbits).state if orbits.size <= MOST_PATHS else raw(orbits).state[:0]
    names = np.full(orbits.size, "") if orbits.name is None else orbits.name
    if label is not None:
        names = np.full(orbits.size, str(label))
    tracks = [
        _track(str(name), raw(orbit).gm, state, km, 2 * AU if centre == "Sun" else 0.0)
        for name, state in zip(names, states, strict=False)
    ]
    positions = raw(orbits).state[:, :3] / km
    reach, extent, outliers = _extent(positions, tracks)

    jd = raw(orbits).instant.jd
    together = jd.max() - jd.min() < 1
    when = Instant(np.asarray(jd.min()), np.zeros(())) if together else None
    date = f"{calendar(jd.min() + 0.5 / 86400)[:-3]} TDB" if together else "each at its own epoch"
    title = f"{setting(orbits)}, {date}"
    label = str(names[0]) if names[0] and (names == names[0]).all() else f"{orbits.size:,} bodies"
    if outliers:
        label += f", {outliers:,} reaching beyond {reach:.3g} {'au' if unit is u.au else 'km'}"
    return Scene(
        centre,
        radius_of(orbit.attractor) / km,
        "au" if unit is u.au else "km",
        title[0].upper() + title[1:],
        label,
        tracks,
        positions,
        _planets(centre, orbits.plane, when, km, reach) if planets else [],
        reach,
        extent,
        outliers,
    )


def _extent(positions: Array, tracks: list[Track]) -> tuple[float, Array, int]:
    """The `Scene`'s last three fields. A few bodies, which get names, are all shown whole."""
    reaches = norm(positions)
    if tracks:
        reaches = np.maximum(reaches, [norm(track.path).max() for track in tracks])
    usual = np.full(len(reaches), True)
    if len(reaches) > MOST_NAMED:
        usual = reaches <= _OUTLIER_FACTOR * np.quantile(reaches, _USUAL_FRACTION, method="lower")
    paths = [track.path for track, shown in zip(tracks, usual, strict=False) if shown]
    extent = np.concatenate([positions[usual], *paths])
    return float(reaches[usual].max()), extent, int(np.count_nonzero(~usual))


def _planets(
    centre: str, plane: Planes, when: Instant | None, km: float, reach: float
) -> list[Track]:
    """Their osculating conics, with no positions unless there is one date that DE440 covers."""
    if centre not in _SATELLITES:
        return []
    ephemeris, (primary, bodies) = load_ephemeris(), _SATELLITES[centre]
    dated = when is not None and bool(ephemeris.covers(when))
    instant = when if when is not None and dated else Instant(np.array(2451545.0), np.zeros(()))

    def track(body: Body) -> Track:
        state = ephemeris.state(body, instant) - ephemeris.state(primary, instant)
        state = turn(state, Planes.EARTH_EQUATOR, plane)
        found = _track(body.name, gm_of(primary) + gm_of(body), state, km, 0.0)
        return found if dated else found._replace(position=None)

    limit = max(1.1 * reach, 1.0 if primary is Sun else 0.0)
    return [each for each in map(track, bodies) if norm(each.periapsis) <= limit]


def _track(name: str, gm: float, state: Array, km: float, least_reach: float) -> Track:
    """The whole of a modest ellipse, and of any other conic the arc that reaches past the body."""
    a, p, e, inc, raan, argp, _ = map(float, elements.from_state(gm, state))
    distance, q = float(norm(state[:3])), p / (1 + e)
    reach = max(1.3 * distance, 4 * q, least_reach)
    if 0 < a * (1 + e) <= max(3 * reach, _WHOLE if least_reach else 0.0):
        reach = a * (1 + e)
    towards, ahead = elements.axes(*map(np.asarray, (inc, raan, argp)))
    if p < 1e-12 * distance:  # a fall along a straight line
        towards = -state[:3] / distance
        in_plane = np.outer(abs(np.linspace(-reach, reach, _POINTS)), [-1.0, 0.0])
    else:
        # Even steps in angle resolve the periapsis, and steps in distance the far part.
        far = q + (reach - q) * np.sin(np.linspace(0, np.pi / 2, _POINTS))
        nu = np.arccos(np.clip((p / far - 1) / max(e, 1e-9), -1, 1))
        end = np.pi if reach == a * (1 + e) else nu[-1]
        nu = np.union1d(nu[nu < end], np.linspace(0, end, _POINTS))
        nu = np.concatenate([-nu[:0:-1], nu])
        in_plane = (p / (1 + e * np.cos(nu)))[:, None] * np.stack([np.cos(nu), np.sin(nu)], -1)
    path = in_plane @ np.array([towards, ahead])
    return Track(name, path / km, in_plane / km, q * towards / km, state[:3] / km)

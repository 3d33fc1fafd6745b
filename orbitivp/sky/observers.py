"""Where an observer is: at a site on the Earth, at its centre, or on an orbit."""

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import erfa
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain, require
from orbitivp.orbit.value import OrbitValue
from orbitivp.propagation.method import Method, Target, states_at
from orbitivp.sky.stations import GEOCENTRE, station_label, station_positions
from orbitivp.solar_system.bodies import Earth, major_body
from orbitivp.solar_system.ephemeris import Ephemeris, load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.timescales import Instant


@dataclass(frozen=True, eq=False)
class Observer:
    """One observer or an array of them: fixed to the Earth, or on an orbit."""

    label: str
    site: Any = None  # (..., 3) in the ITRS, in km; zero for the geocentre
    orbit: OrbitValue | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.site.shape[:-1] if self.orbit is None else self.orbit.shape

    @property
    def has_horizon(self) -> bool:
        """Whether all are on the ground, and none at the geocentre or in orbit."""
        return self.site is not None and bool(np.all(norm(self.site) > 0))

    def column(self, k: int) -> "Observer":
        """The observers at one place along the last axis, to which they may only broadcast."""
        if not self.shape:
            return self
        k = min(k, self.shape[-1] - 1)
        if self.orbit is None:
            return Observer(self.label, self.site[..., k, :])
        return Observer(self.label, orbit=self.orbit[..., k])

    def states(self, instant: Instant, method: Method) -> Array:
        """Barycentric ICRF states (..., 6) in km and km/s. `method` moves an observer in orbit."""
        planets = planets_for(method)
        if self.orbit is None:
            return site_states(self.site, instant, planets)
        centre = planets.state(major_body(self.orbit.attractor, "an observer's orbit"), instant)
        trajectory = states_at(method, self.orbit, Target.at(self.orbit, instant))
        if trajectory.losses:
            raise OrbitError(f"the observer {trajectory.losses[0][1]}")
        return centre + turn(trajectory.states, self.orbit.plane, Planes.EARTH_EQUATOR)


def as_observer(observer: Any) -> Observer:
    """The observer for an MPC code or an array of them, an EarthLocation, `Earth` or an Orbit."""
    if isinstance(observer, Observer):
        return observer
    if isinstance(observer, OrbitValue):
        require(observer.valid, "the observer's orbit is not valid")
        name = None if observer.shape else observer.name
        return Observer(name or "an orbit", orbit=observer)
    if hasattr(observer, "to_geodetic"):
        parts = [plain(part, u.km, "the observer's location") for part in observer.geocentric]
        site = np.stack(parts, axis=-1)
        return Observer(_site_label(site), site)
    if observer is None or (hasattr(observer, "k") and getattr(observer, "name", "") == "Earth"):
        observer = GEOCENTRE
    codes = np.asarray(observer if not hasattr(observer, "frame") else None)
    if codes.dtype.kind not in "USiu" and not all(isinstance(code, str) for code in codes.flat):
        raise OrbitError(
            "the observer must be an MPC code such as '568', '500' for the geocentre, an "
            f"EarthLocation or an Orbit; got {type(observer).__name__}"
        )
    site = station_positions(codes)
    return Observer("several sites" if codes.ndim else station_label(codes.astype(str)), site)


def planets_for(method: Method) -> Ephemeris:
    """The planetary ephemeris that a method integrates with, or else DE440."""
    return load_ephemeris(getattr(method, "kernel", None))


def site_states(site: Any, instant: Instant, planets: Ephemeris | None = None) -> Array:
    """Barycentric ICRF states (..., 6) in km and km/s of ITRS positions (..., 3) in km."""
    earth = (planets or load_ephemeris()).state(Earth, instant)
    if not np.any(site):
        return earth + np.zeros((*np.shape(site)[:-1], 1))
    return earth + turning(site, instant)


def _site_label(site: Array) -> str:
    if site.ndim > 1:
        return "several sites"
    if not site.any():
        return station_label(GEOCENTRE)
    lon, lat, height = erfa.gc2gd(erfa.WGS84, site * 1e3)
    return f"lon {np.degrees(lon):.5f} deg, lat {np.degrees(lat):.5f} deg, height {height:.0f} m"

"""From observed coordinates in any frame to vectors from the observer, on ICRF axes."""

from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy import coordinates
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, held_warnings, warn
from orbitivp.orbit.checks import KM_S, common_shape, plain, require
from orbitivp.propagation.method import Method
from orbitivp.sky.apparent import astrometric
from orbitivp.sky.observers import Observer, planets_for
from orbitivp.solar_system import frames, rotation
from orbitivp.solar_system.bodies import Earth, Sun
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, offline, to_instant

_GEOCENTRIC = (
    coordinates.GCRS,
    coordinates.CIRS,
    coordinates.TEME,
    coordinates.PrecessedGeocentric,
    coordinates.GeocentricMeanEcliptic,
)
_SAME_SITE = 1.0  # km


def lines_of_sight(
    coords: Any, epochs: Time, observer: Observer, kind: str, method: Method
) -> tuple[Array, Array]:
    """Vectors (..., 3) in km, free of aberration, and the barycentric points they start from."""
    common_shape(coords=getattr(coords, "shape", ()), epochs=epochs.shape, observer=observer.shape)
    with held_warnings() as told:
        coord, instant = frames.place_at(coords, epochs), to_instant(epochs)
    if told and not coord.name.startswith("fk4"):  # whose obstime is B1950 by convention
        warn(
            "obstime",
            "the coordinates' obstime differs from their epochs; it still sets their frame",
        )
    if not coord.cartesian.x.unit.is_equivalent(u.km):
        raise OrbitError(
            "the coordinates are directions only; give their distances too, or use orbitivp.fit"
        )
    _km(coord)
    planets = planets_for(method)
    observer_state = observer.states(instant, method)
    sun = planets.state(Sun, instant) * (1, 1, 1, 0, 0, 0)
    if isinstance(coord, coordinates.HCRS) or coord.name.startswith("heliocentric"):
        require(kind != "apparent", "an apparent position can't be in a heliocentric frame")
        position = frames.from_coord(coord, Sun, Planes.EARTH_EQUATOR, epochs)
        return position + (sun - observer_state)[..., :3], observer_state[..., :3]

    offset = _own_origin(coord, instant)
    if offset is not None:
        own = planets.state(Earth, instant) + offset
        if not observer.is_geocentre:
            agree = norm((own - observer_state)[..., :3]) < _SAME_SITE
            require(agree, "the observer is not at the location of the coordinates' frame")
        observer_state = own
    vectors = _on_icrf_axes(coord)
    require(norm(vectors) > 0, "a distance must not be zero")
    if kind == "apparent":
        _warn_if_not_of_date(coord)
        vectors = astrometric(vectors, observer_state - sun)
    return vectors, observer_state[..., :3]


def _own_origin(coord: Any, instant: Instant) -> Array | None:
    """The geocentric state of the observer that a frame names, if it names one."""
    if getattr(coord, "location", None) is not None:
        site = np.stack([part.to_value(u.km) for part in coord.location.geocentric], axis=-1)
        return rotation.turning(site, instant) if site.any() else None
    if hasattr(coord, "obsgeoloc") and coord.obsgeoloc.xyz.value.any():
        site = coord.obsgeoloc.get_xyz(xyz_axis=-1).to_value(u.km)
        motion = coord.obsgeovel.get_xyz(xyz_axis=-1).to_value(KM_S)
        return np.concatenate(np.broadcast_arrays(site, motion), axis=-1)
    return None


def _on_icrf_axes(coord: Any) -> Array:
    """Turn the axes, and leave the origin and the aberration alone."""
    if isinstance(coord, coordinates.AltAz | coordinates.HADec):
        require(coord.location is not None, f"{type(coord).__name__} coordinates need a location")
        with offline():
            coord = coord.transform_to(
                coordinates.ITRS(obstime=coord.obstime, location=coord.location)
            )
    # These three go back by the very matrices that `ephemeris` uses.
    for kind, matrices, date in (
        (coordinates.ITRS, rotation.earth_rotation, "obstime"),
        (coordinates.TETE, rotation.equator_of_date, "obstime"),
        (coordinates.GeocentricTrueEcliptic, rotation.ecliptic_of_date, "equinox"),
    ):
        if isinstance(coord, kind):
            return erfa.ufunc.trxp(matrices(to_instant(getattr(coord, date), date)), _km(coord))
    if not isinstance(coord, _GEOCENTRIC):
        return _km(frames.transform(coord, coordinates.ICRS()))
    dates = {key: getattr(coord, key) for key in ("obstime", "equinox") if hasattr(coord, key)}
    return _km(
        frames.transform(type(coord)(coord.data, **dates), coordinates.GCRS(obstime=coord.obstime))
    )


def _km(coord: Any) -> Array:
    return plain(coord.cartesian.get_xyz(xyz_axis=-1), u.km, "the coordinates")


def _warn_if_not_of_date(coord: Any) -> None:
    unset = "equinox" in coord.frame_attributes and coord.is_frame_attr_default("equinox")
    if unset or isinstance(coord, coordinates.ICRS):
        warn(
            "apparent-frame",
            f"these apparent positions are in {type(coord).__name__} and so on the axes of J2000, "
            "whereas ephemerides give them on those of the date. For such, use "
            "TETE(obstime=epochs) or GeocentricTrueEcliptic(equinox=epochs).",
        )

"""States to and from astropy's coordinate frames.

astropy does the transformations, so each frame means what astropy says (GCRS directions include
aberration, for instance), but every shift of origin uses DE440.
"""

from importlib import import_module
from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import (
    GCRS,
    HCRS,
    ICRS,
    AltAz,
    BaseCoordinateFrame,
    CartesianDifferential,
    CartesianRepresentation,
    GeocentricMeanEcliptic,
    HADec,
    HeliocentricEclipticIAU76,
    SkyCoord,
    frame_transform_graph,
    solar_system_ephemeris,
)
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.solar_system.bodies import Earth, Sun, major_body, name_of
from orbitivp.solar_system.ephemeris import DE440, load_ephemeris
from orbitivp.solar_system.forks import package_of
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import offline, to_instant

_FRAMES = {
    (Sun, Planes.EARTH_EQUATOR): HCRS,
    (Sun, Planes.EARTH_ECLIPTIC): HeliocentricEclipticIAU76,
    (Earth, Planes.EARTH_EQUATOR): GCRS,
    (Earth, Planes.EARTH_ECLIPTIC): GeocentricMeanEcliptic,
}


def frame_of(attractor: Any, plane: Planes, epoch: Time) -> BaseCoordinateFrame:
    """astropy's frame for a centre and a plane."""
    kind = _FRAMES.get((major_body(attractor, "a frame"), plane)) or _planet_frame(attractor, plane)
    if kind is None:
        raise OrbitError(f"astropy has no frame centred on {name_of(attractor)}")
    return kind(obstime=epoch)


def _planet_frame(attractor: Any, plane: Planes) -> Any:
    """poliastro's frame about one of poliastro's planets, such as ``MarsICRS``, or None."""
    package = package_of(attractor)
    if package is None or plane is not Planes.EARTH_EQUATOR:
        return None
    return getattr(import_module(f"{package}.frames.equatorial"), f"{attractor.name}ICRS", None)


def cartesian(states: Array) -> CartesianRepresentation:
    """States (..., 6) in km and km/s, as a representation with velocities."""
    return represent(states[..., :3] * u.km, states[..., 3:] * (u.km / u.s))


def represent(r: u.Quantity, v: u.Quantity) -> CartesianRepresentation:
    """Positions and velocities (..., 3) as one representation, in their own units."""
    velocity = CartesianDifferential(v, xyz_axis=-1)
    return CartesianRepresentation(r, xyz_axis=-1, differentials=velocity)


def transform(coord: BaseCoordinateFrame, frame: BaseCoordinateFrame) -> BaseCoordinateFrame:
    """astropy's ``transform_to``, offline and with DE440."""
    with offline(), solar_system_ephemeris.set(DE440):
        return coord if coord.is_equivalent_frame(frame) else coord.transform_to(frame)


def to_coord(states: Array, attractor: Any, plane: Planes, epoch: Time, frame: Any) -> SkyCoord:
    """States as a SkyCoord in `frame` (a name, class or instance), or else in their own."""
    body = major_body(attractor, "a SkyCoord")
    if body is Sun:
        own = frame_of(body, plane, epoch)
    else:
        states = turn(states, plane, Planes.EARTH_EQUATOR)
        own = GCRS(obstime=epoch) if body is Earth else ICRS()
        if body is not Earth:
            states = states + load_ephemeris().state(body, to_instant(epoch))
    coord = SkyCoord(own.realize_frame(cartesian(states)))
    coord = coord if body in (Sun, Earth) else SkyCoord(coord, obstime=epoch)
    if frame is None:
        return coord
    with offline(), solar_system_ephemeris.set(DE440), np.errstate(invalid="ignore"):
        return coord.transform_to(_as_frame(frame))


def _as_frame(frame: Any) -> Any:
    """A frame or a SkyCoord, from itself, its class or its name."""
    found = frame_transform_graph.lookup_name(frame) if isinstance(frame, str) else frame
    found = found() if isinstance(found, type) else found
    if not isinstance(found, BaseCoordinateFrame | SkyCoord):
        raise OrbitError(
            f"frame must be an astropy frame or its name, such as 'icrs'; got {frame!r}"
        )
    if isinstance(found, AltAz | HADec) and found.location is None:
        raise OrbitError(f"give the frame a site, as in {type(found).__name__}(location=...)")
    return found


def from_coord(coord: Any, attractor: Any, plane: Planes, epoch: Time) -> Array:
    """Coordinates as positions (..., 3) about an attractor, or states (..., 6) if they move.

    The epoch locates the origins; it should be the coordinates' own ``obstime``, if any.
    """
    coord = _with_data(coord)
    if not coord.cartesian.x.unit.is_equivalent(u.km):
        raise OrbitError("the coordinates are directions only; an orbit needs their distances too")
    motion = coord.data.differentials.get("s")
    if motion is not None and len(motion.components) < 3:
        raise OrbitError("the velocity is incomplete: give proper motions and a radial velocity")

    body = major_body(attractor, "a change of frame")
    if package_of(coord) and type(coord).__name__ == f"{body.name}ICRS":  # already about the body
        return turn(_values(coord), Planes.EARTH_EQUATOR, plane)
    ecliptic = body is Sun and isinstance(coord, HeliocentricEclipticIAU76)
    through = Planes.EARTH_ECLIPTIC if ecliptic else Planes.EARTH_EQUATOR
    centred = body in (Sun, Earth)
    own = frame_of(body, through, epoch) if centred else ICRS()
    arrived = transform(coord, own)
    values = _values(arrived)
    if motion is not None and arrived is not coord:
        # astropy's way into some frames counts the turning of their axes, and its way out does
        # not. Take off what a round trip adds, so that this is the inverse of the way in.
        again = transform(transform(arrived, coord.replicate_without_data()), own)
        values = values - (_values(again) - values)
    if not centred:
        values = values - load_ephemeris().state(body, to_instant(epoch))[..., : values.shape[-1]]
    return turn(values, through, plane)


def place_at(coord: Any, epoch: Time) -> BaseCoordinateFrame:
    """Coordinates without their velocities, and with the epoch as ``obstime`` if they had none."""
    coord = _with_data(coord)
    data = coord.data.without_differentials()
    if "obstime" not in coord.frame_attributes:
        return coord.realize_frame(data)
    if coord.is_frame_attr_default("obstime"):
        shape = np.broadcast_shapes(data.shape, epoch.shape)
        data = data._apply(np.broadcast_to, shape, subok=True)
        return coord.replicate_without_data(obstime=epoch).realize_frame(data)
    if np.any(abs(to_instant(coord.obstime).seconds_since(to_instant(epoch))) > 1e-3):
        warn(
            "obstime",
            "the coordinates' obstime differs from their epochs; it still fixes their origin",
        )
    return coord.realize_frame(data)


def _with_data(coord: Any) -> BaseCoordinateFrame:
    coord = coord.frame if isinstance(coord, SkyCoord) else coord
    if not isinstance(coord, BaseCoordinateFrame) or not coord.has_data:
        raise OrbitError(f"expected a SkyCoord or a frame with data; got {type(coord).__name__}")
    return coord


def _values(coord: BaseCoordinateFrame) -> Array:
    """Positions (..., 3) in km, followed by the velocities in km/s if there are any."""
    data = coord.cartesian
    parts = [data.get_xyz(xyz_axis=-1).to_value(u.km)]
    if "s" in data.differentials:
        parts.append(data.differentials["s"].get_d_xyz(xyz_axis=-1).to_value(u.km / u.s))
    return np.concatenate(np.broadcast_arrays(*parts), axis=-1)

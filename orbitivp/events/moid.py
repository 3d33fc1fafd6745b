"""The minimum orbit intersection distance."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.kernels.moid import least_distances
from orbitivp.orbit import elements
from orbitivp.orbit.checks import common_shape, require
from orbitivp.orbit.osculating import OsculatingOrbit, elements_of
from orbitivp.orbit.value import raw
from orbitivp.propagation.method import report_losses
from orbitivp.solar_system.bodies import (
    AU,
    MAJOR,
    Body,
    Earth,
    Sun,
    body_named,
    gm_of,
    major_body,
    name_of,
)
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes, turn


def moid(orbit: OsculatingOrbit, other: Any) -> u.Quantity:
    """The least distance between the osculating conics of an orbit and a planet or another."""
    if isinstance(other, OsculatingOrbit):
        if name_of(other.attractor) != name_of(orbit.attractor):
            raise OrbitError("a MOID needs two orbits about the same attractor")
        common_shape(orbit=orbit.shape, other=other.shape)
        theirs = elements_of(other.change_plane(orbit.plane))
    else:
        centre = major_body(orbit.attractor, "a MOID with a planet")
        body = body_named(other, MAJOR[1:])
        if centre is not (Earth if body.name == "Moon" else Sun):
            raise OrbitError(f"the orbit is about {centre.name}, and that of {body.name} is not")
        state = turn(_planet(body, centre, orbit), Planes.EARTH_EQUATOR, orbit.plane)
        theirs = elements.from_state(gm_of(centre), state)  # as massless, which is JPL's choice
    return least_distances(_conic(elements_of(orbit)), _conic(theirs)) / AU * u.au


def _planet(body: Body, centre: Body, orbit: OsculatingOrbit) -> Array:
    """The body's state from the centre at each epoch, or NaN where a batch's is out of reach."""
    ephemeris = load_ephemeris()
    epoch, covered = ephemeris.confined(raw(orbit).instant)
    lost = np.flatnonzero(orbit.valid & ~covered).tolist()
    report_losses(orbit, [(k, ephemeris.excuse) for k in lost], "Its MOID is NaN.")
    state = ephemeris.state(body, epoch) - ephemeris.state(centre, epoch)
    return np.where(covered[..., None], state, np.nan)


def _conic(of: elements.Elements) -> Array:
    require(~(of.p == 0), "a radial orbit has no MOID")
    size = np.stack([of.p, of.ecc], axis=-1)
    return np.concatenate([size, *elements.axes(of.inc, of.raan, of.argp)], axis=-1)

"""Orbits from the states in an SPK file."""

import re
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.assembly import assemble
from orbitivp.io.dates import as_dates
from orbitivp.io.formats.jpl.horizons import Report
from orbitivp.io.rows import POSITION, VELOCITY, Rows
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import Sun, naif_id_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.spk import SpkFile
from orbitivp.solar_system.timescales import stacked, to_instant


def from_spk(path: Any, epochs: Any, target: Any = None) -> OsculatingOrbit:
    """What `Orbit.from_spk` does."""
    epochs = stacked(epochs)
    instant, file = to_instant(epochs, "epochs"), SpkFile(path)
    code = file.target(target)
    if code == naif_id_of(Sun):
        raise OrbitError(f"the target in {file.name} is the Sun, which has no orbit about the Sun")
    states = file.states(code, instant) - load_ephemeris().state(Sun, instant)
    values = dict(zip(POSITION + VELOCITY, states.reshape(-1, 6).T, strict=True))
    values["epoch"] = as_dates(epochs).reshape(-1, 2)
    values |= {key: np.full(epochs.size, value) for key, value in _traits(file, code).items()}
    units = dict.fromkeys(POSITION, u.km) | dict.fromkeys(VELOCITY, KM_S)
    rows = Rows(file.name, values, epochs.scale, Planes.EARTH_EQUATOR, units, published=True)
    rows.shape, rows.time_format = epochs.shape, epochs.format
    return assemble(rows)


def _traits(file: SpkFile, code: int) -> dict[str, Any]:
    """The name, magnitudes and force terms, which Horizons and `to_spk` put in the comments."""
    for part in re.split(r"(?m)^OBJECT #", file.comments()):
        if re.search(rf"(?m)^Target SPK ID *: *{code}\b", part):
            report = Report(file.name, part)
            return {**report.traits(), "name": report.setting("Target body") or str(code)}
    return {"name": file.body_name(code)}

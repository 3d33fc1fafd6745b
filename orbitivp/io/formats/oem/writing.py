"""Writes an OEM of version 2.0, in keyword-value notation."""

from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.dates import iso_texts
from orbitivp.io.designations.names import parts_of
from orbitivp.io.formats.losses import warn_of_lost_forces
from orbitivp.io.formats.oem.reading import UNNAMED
from orbitivp.io.formats.writing import ascii_names, without_lost
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import major_body, naif_id_of
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """One body's states in order of time, in the ICRF, with their covariance if they have one."""
    centre = major_body(orbit.attractor, "an OEM")
    orbit = without_lost(orbit).change_plane(Planes.EARTH_EQUATOR)
    order = np.argsort((orbit.epoch.jd1 - orbit.epoch.jd1[0]) + orbit.epoch.jd2, kind="stable")
    orbit = orbit[order]
    names, times = set(ascii_names(orbit)), iso_texts(orbit.epoch).tolist()
    if len(names) > 1 or len(set(times)) < len(times):
        raise OrbitError("an OEM holds one body at distinct times; pick one by its name or index")
    if any(time.startswith("JD") for time in times):
        raise OrbitError("an OEM holds only dates in the years 1000 to 9999")
    warn_of_lost_forces(orbit[-1:], "oem")
    name = names.pop() or UNNAMED
    number, designation, _ = parts_of(name)
    yield "CCSDS_OEM_VERS = 2.0"
    yield f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}"
    yield "ORIGINATOR = orbitivp\n\nMETA_START"
    yield f"OBJECT_NAME = {name}\nOBJECT_ID = {number or designation or name}"
    suffix = " BARYCENTER" if 3 < naif_id_of(centre) < 10 else ""
    yield f"CENTER_NAME = {centre.name.upper()}{suffix}"
    yield f"REF_FRAME = ICRF\nTIME_SYSTEM = {orbit.epoch.scale.upper()}"
    yield f"START_TIME = {times[0]}\nSTOP_TIME = {times[-1]}\nMETA_STOP\n"
    for time, state in zip(times, raw(orbit).state, strict=True):
        yield f"{time} {_line(state)}"
    if orbit.covariance is not None and np.isfinite(orbit.covariance).any():
        yield "\nCOVARIANCE_START"
        matrices = orbit.covariance[:, :6, :6] * np.outer(AU_DAY, AU_DAY)
        for time, matrix in zip(times, matrices, strict=True):
            if np.isfinite(matrix).all():
                yield f"EPOCH = {time}\nCOV_REF_FRAME = ICRF"
                yield from (_line(matrix[row, : row + 1]) for row in range(6))
        yield "COVARIANCE_STOP"


def _line(values: Array) -> str:
    return " ".join(f"{value: .15e}" for value in values.tolist())  # the standard allows 16 digits

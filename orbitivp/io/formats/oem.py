"""The CCSDS Orbit Ephemeris Message, version 2.0, in keyword-value notation."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta, timezone

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.cells import dates, numbers, two_part
from orbitivp.io.conventions import Hints, center_named, plane_named, scale_named
from orbitivp.io.dates import iso_texts
from orbitivp.io.designations.names import parts_of
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.writing import ascii_names, without_lost
from orbitivp.io.rows import POSITION, VELOCITY, Rows
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import major_body, naif_id_of
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes

_SETTINGS = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_UNNAMED = "UNKNOWN"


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
    name = names.pop() or _UNNAMED
    number, designation, _ = parts_of(name)
    yield "CCSDS_OEM_VERS = 2.0"
    yield f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}"
    yield "ORIGINATOR = orbitivp\n\nMETA_START"
    yield f"OBJECT_NAME = {name}\nOBJECT_ID = {number or designation or name}"
    yield f"CENTER_NAME = {centre.name.upper()}{' BARYCENTER' * (3 < naif_id_of(centre) < 10)}"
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


def read(source: Input, hints: Hints) -> Rows:
    """A row for each state, with the covariance that has its epoch and frame."""
    keys: dict[str, str] = {}
    settings, names, numbered, cells = set(), [], [], []
    triangles: dict[tuple[str, str], list[str]] = {}
    in_covariance = False
    for number, line in enumerate(source.text().split("\n"), 1):
        words = line.split()
        if not words or words[0].upper() == "COMMENT":
            continue
        if "=" in line:
            key, _, value = (part.strip() for part in line.partition("="))
            keys[key.upper()] = value
            if key.upper() == "EPOCH":
                keys["COV_REF_FRAME"] = keys.get("REF_FRAME", "")
        elif words[0].upper().endswith(("_START", "_STOP")):
            in_covariance = words[0].upper() == "COVARIANCE_START"
        elif in_covariance:
            if keys.get("COV_REF_FRAME") == keys.get("REF_FRAME"):
                triangles.setdefault(
                    (keys.get("OBJECT_NAME", ""), keys.get("EPOCH", "")), []
                ).extend(words)
        elif keys:
            settings.add(tuple(keys.get(key, "(none)") for key in _SETTINGS))
            names.append(keys.get("OBJECT_NAME", ""))
            numbered.append(number)
            cells.append((words + [""] * 6)[:7])
    if len(settings) != 1:
        fault = "mixes centres, frames or time scales" if settings else "holds no state"
        raise OrbitError(f"{source.name} {fault}")
    centre, frame, scale = settings.pop()
    times = [row[0] for row in cells]
    states, _ = numbers([row[1:] for row in cells])
    values = dict(zip(POSITION + VELOCITY, states.T, strict=True))
    values["epoch"] = two_part(dates([_by_month(time) for time in times])[0], scale_named(scale))
    values["name"] = np.array([name * (name != _UNNAMED) for name in names])
    if triangles:
        found = (triangles.get(key, []) for key in zip(names, times, strict=True))
        values["covariance"] = np.array([_matrix(words) for words in found])
    units = dict.fromkeys(POSITION, u.km) | dict.fromkeys(VELOCITY, KM_S)
    rows = Rows(source.name, values, scale_named(scale), plane_named(frame), units)
    rows.center, rows.lines = center_named(centre), np.array(numbered)
    return rows


def _by_month(time: str) -> str:
    """A date that may be written with the day of the year, as year, month and day."""
    found = re.fullmatch(r"([1-8]\d{3})-([0-3]\d\d)(T.*)", time)
    if found:
        time = f"{date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)}{found[3]}"
    return time.removesuffix("Z")


def _matrix(words: list[str]) -> Array:
    if len(words) != 21:
        return np.full((6, 6), np.nan)
    lower = np.zeros((6, 6))
    lower[np.tril_indices(6)] = numbers(words)[0]
    return (lower + np.tril(lower, -1).T) / np.outer(AU_DAY, AU_DAY)

"""Changes elements of another equinox, plane, centre or time scale to the MPC's conventions."""

import re
from typing import Any

import astropy.units as u
import erfa
import numpy as np

from orbitivp.arrays import Array, dot
from orbitivp.errors import OrbitError
from orbitivp.io.assembly import assemble
from orbitivp.io.conventions import SUN
from orbitivp.io.dates import as_dates, as_time
from orbitivp.io.rows import ANGLES, Rows
from orbitivp.orbit import elements
from orbitivp.solar_system.planes import Planes, rotation
from orbitivp.solar_system.timescales import to_instant, to_time

#: The centres of Find_Orb's elements that can be used, by the end of its word for the periapsis.
FIND_ORB_CENTRES = {"helion": SUN, "gee": 399, "lune": 301}
_FK4_OFFSET = 0.525 * erfa.DAS2R  # of the FK4 catalogue's equinox, in right ascension at B1950
_FRAME = re.compile(
    r"(?:(?P<kind>[BJ])?(?P<year>[12]\d{3}(?:\.\d+)?))?[ ,]*(?P<plane>ecl\w*|equ\w*)?", re.I
)


def in_tt(date: Array, scale: str) -> Array:
    """A Julian date in two parts, changed from its scale to TT."""
    return date if scale == "tt" else as_dates(to_time(to_instant(as_time(date, scale)), "tt"))


def rotation_from_equinox(jd: float, *, equator: bool = False, fk4: bool = False) -> Array:
    """The matrix from the mean ecliptic (or equator) and equinox of a date to J2000's ecliptic.

    The precession is that of the IAU 1976 system, as is the obliquity of JPL's ecliptic.
    """
    to_equator = np.eye(3) if equator else erfa.rx(-erfa.obl80(jd, 0.0), np.eye(3))
    if fk4:
        to_equator = erfa.rz(-_FK4_OFFSET, to_equator)
    to_j2000 = erfa.pmat76(jd, 0.0).T @ to_equator
    return rotation(Planes.EARTH_EQUATOR, Planes.EARTH_ECLIPTIC) @ to_j2000


def rotation_from_frame(name: str, *, fk4: bool = False) -> Array | None:
    """The matrix for a frame such as "J2000 equator" or "1950.0"; None for J2000's ecliptic.

    `fk4` says that an equinox of 1950 is the FK4 catalogue's, and not a precessed J2000.
    """
    found = _FRAME.fullmatch(name.strip())
    if not found:
        raise OrbitError(f"the frame {name!r} is not supported")
    year, equator = float(found["year"] or 2000), (found["plane"] or "").lower().startswith("equ")
    besselian = (found["kind"] or ("B" if year < 1984 else "J")).upper() == "B"
    if year == 2000 and not besselian and not equator:
        return None
    jd = sum(erfa.epb2jd(year) if besselian else erfa.epj2jd(year))
    return rotation_from_equinox(jd, equator=equator, fk4=fk4 and year == 1950)


def turned_angles(matrix: Array, inc: Any, raan: Any, argp: Any) -> tuple[Array, Array, Array]:
    """The three angles of an orbit, in degrees, after a rotation of the frame."""
    towards, ahead = (axis @ matrix.T for axis in elements.axes(*np.radians([inc, raan, argp])))
    pole = np.cross(towards, ahead)
    raan = np.arctan2(pole[..., 0], -pole[..., 1])
    node = np.stack([np.cos(raan), np.sin(raan), 0 * raan], axis=-1)
    inc = np.arctan2(np.hypot(pole[..., 0], pole[..., 1]), pole[..., 2])
    argp = np.arctan2(-dot(node, ahead), dot(node, towards))
    return np.degrees(inc), np.degrees(raan) % 360, np.degrees(argp) % 360


def heliocentric_record(
    source: str, record: dict[str, Any], matrix: Array | None, centre: int = SUN
) -> dict[str, Any]:
    """A record of elements in TT, after a rotation and a move from its centre to the Sun."""
    record = dict(record)
    if matrix is not None and set(ANGLES) <= set(record) and 0 <= record["inc"] <= 180:
        angles = turned_angles(matrix, *(record[key] for key in ANGLES))
        record.update(zip(ANGLES, angles, strict=True))
    if centre == SUN:
        return record
    rows = Rows.of_records(source, [record], "tt")
    rows.center = centre
    orbit = assemble(rows)
    record.setdefault("epoch", record.get("periapsis_time"))
    for key in ("a", "mean_anomaly", "periapsis_time"):
        record.pop(key, None)
    angles_now = {key: getattr(orbit, key).to_value(u.deg) for key in (*ANGLES, "nu")}
    return {**record, **angles_now, "q": orbit.r_p.to_value(u.au), "ecc": orbit.ecc.value}

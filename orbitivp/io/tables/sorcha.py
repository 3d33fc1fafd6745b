"""Writes the orbit file of Sorcha, which layup reads too."""

import re
from collections import Counter
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io.dates import MJD_ZERO
from orbitivp.io.files.atomic import open_output, suffix_of
from orbitivp.io.rows import ANGLES
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw, trait_of
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes

# Sorcha refuses a file with any other columns than ObjID, FORMAT, these six and the epoch.
_LAYOUTS = {
    "state": ("CART", "x y z xdot ydot zdot"),
    "cometary": ("COM", "q e inc node argPeri t_p_MJD_TDB"),
    "classical": ("KEP", "a e inc node argPeri ma"),
}


def write(orbit: OsculatingOrbit, path: Any, overwrite: bool, kind: str) -> None:
    """Write heliocentric ecliptic orbits, with blanks in a .des or .txt file and else commas."""
    if kind not in _LAYOUTS:
        raise OrbitError(f"kind must be one of {', '.join(_LAYOUTS)}; got {kind!r}")
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError("Sorcha takes only orbits about the Sun")
    flat = orbit.ravel()
    if not flat.valid.all():
        raise OrbitError("Sorcha can't take a body that was lost; write orbit[orbit.valid]")
    laws = trait_of(flat, "nongrav")
    if laws is not None and (forced := np.flatnonzero(laws[:, :3].any(axis=-1))).size:
        warn(
            "unapplied-parameters",
            f"Sorcha's file has no columns for the non-gravitational terms of {forced.size:,} of "
            "these bodies, so its positions will drift from ours",
            forced,
        )
    flat = flat.change_plane(Planes.EARTH_ECLIPTIC)
    epoch = np.broadcast_to((raw(flat).instant.jd1 - MJD_ZERO) + raw(flat).instant.jd2, flat.shape)
    code, titles = _LAYOUTS[kind]
    values = np.column_stack([*_values(flat, kind, epoch), epoch])
    gap = " " if suffix_of(path) in ("des", "txt") else ","
    with open_output(path, overwrite) as file:
        file.write((gap.join(["ObjID", "FORMAT", *titles.split(), "epochMJD_TDB"]) + "\n").encode())
        for name, row in zip(_identifiers(flat), values, strict=True):
            file.write((gap.join([name, code, *map(repr, row.tolist())]) + "\n").encode())


def _values(orbit: OsculatingOrbit, kind: str, epoch: np.ndarray) -> list[np.ndarray]:
    if kind == "state":
        return list((raw(orbit).state / AU_DAY).T)
    shape = [orbit.ecc.value, *(getattr(orbit, key).to_value(u.deg) for key in ANGLES)]
    if kind == "cometary":
        return [orbit.r_p.to_value(u.au), *shape, epoch - orbit.t_p.to_value(u.d)]
    if np.any(orbit.ecc >= 1):
        raise OrbitError("Sorcha takes only ellipses as KEP; use kind='cometary' or 'state'")
    return [orbit.a.to_value(u.au), *shape, (orbit.n * orbit.t_p).to_value(u.deg) % 360]


def _identifiers(orbit: OsculatingOrbit) -> list[str]:
    """Names that are distinct and hold no delimiter, as Sorcha joins its files by them."""
    given = [""] * orbit.size if orbit.name is None else orbit.name.tolist()
    names = [re.sub(r"[\s,\"'#]+", "_", name).strip("_") for name in given]
    counts = Counter(names)
    for row, name in enumerate(names):
        if not name or counts[name] > 1:
            names[row] = f"{name or 'body'}_{row}"
            while names[row] in counts:
                names[row] += "_"
    return names

"""Orbits to and from astropy's tables."""

import re
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.errors import OrbitError
from orbitivp.io.assembly import assemble
from orbitivp.io.cells import expecting
from orbitivp.io.conventions import Hints
from orbitivp.io.formats.detection import KINDS
from orbitivp.io.formats.mpc import json_orbits
from orbitivp.io.rows import ANGLES, POSITION, VELOCITY, Rows
from orbitivp.io.tables import saved
from orbitivp.io.tables.columns import Sheet
from orbitivp.io.tables.interpretation import rows_of
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.nongrav import UNITS
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.value import as_epoch, raw, trait_of
from orbitivp.solar_system.bodies import name_of

_VECTORS = {
    **dict.fromkeys(("r", "pos", "position"), POSITION),
    **dict.fromkeys(("v", "vel", "velocity"), VELOCITY),
    "state": POSITION + VELOCITY,
}


def to_table(orbit: OsculatingOrbit, *, kind: str = "state") -> QTable:
    """What `Orbit.to_table` does."""
    if kind not in KINDS:
        raise OrbitError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}")
    flat = orbit.ravel()
    columns: dict[str, Any] = {} if flat.name is None else {"name": flat.name}
    columns["epoch"] = (
        flat.epoch if flat.epoch.location is None else as_epoch(flat, raw(flat).instant)
    )
    if kind == "state":
        # Any other unit would round the state, which is kept in km and km/s or as it was given.
        given = (flat.r.unit, flat.v.unit) == (u.au, u.au / u.d)
        r, v = (
            flat.rv() if given else (raw(flat).state[:, :3] << u.km, raw(flat).state[:, 3:] << KM_S)
        )
        columns.update(zip(POSITION + VELOCITY, [*r.T, *v.T], strict=True))
    else:
        length = u.au if name_of(orbit.attractor) == "Sun" else u.km
        cometary = kind == "cometary"
        if not cometary and np.any(flat.ecc == 1):
            raise OrbitError("a parabola has no semi-major axis; use kind='cometary'")
        columns["q" if cometary else "a"] = (flat.r_p if cometary else flat.a).to(length)
        columns["ecc"] = flat.ecc.value
        columns.update({key: getattr(flat, key).to(u.deg) for key in ANGLES})
        columns.update(
            {"periapsis_time": flat.periapsis_time} if cometary else {"nu": flat.nu.to(u.deg)}
        )
    if not flat.valid.all():
        columns["valid"] = flat.valid
    for key, unit in UNITS.items() if flat.nongrav is not None else ():
        term = getattr(flat.nongrav, key)
        columns[key] = term.value if unit is u.one else term
    columns.update(flat.magnitudes)
    meta = {saved.VERSION_KEY: saved.VERSION, "plane": orbit.plane.value}
    meta["time_scale"] = columns["epoch"].scale  # a Time loses its own in astropy's FITS reader
    if (days := trait_of(flat, TWO_BODY_DAYS)) is not None:
        if np.all(days == 0):
            meta[TWO_BODY_DAYS] = 0
        else:
            columns[TWO_BODY_DAYS] = days
    meta.update(saved.describe_attractor(orbit.attractor))
    if orbit.ndim != 1 or not orbit.size:
        meta["shape"] = str(orbit.shape)
    if flat.covariance is not None and flat.size:
        columns["covariance"] = flat.covariance
        meta["covariance_terms"] = " ".join(orbit.covariance_terms)
    if columns["epoch"].shape != flat.shape:
        columns["epoch"] = np.broadcast_to(columns["epoch"], flat.shape, subok=True)
    return QTable({key: column.copy() for key, column in columns.items()}, meta=meta, copy=False)


def from_table(
    table: Any,
    *,
    plane: Any = None,
    units: Any = None,
    scale: str | None = None,
    center: Any = None,
    strict: bool = False,
) -> OsculatingOrbit:
    """What `Orbit.from_table` does."""
    hints = Hints.of(plane, units, scale, center)
    return assemble(table_rows("the table", table, hints), hints, strict)


def table_rows(source: str, table: Any, hints: Hints, notes: str = "") -> Rows:
    """The rows of anything that `from_table` takes."""
    sbpy = type(table).__module__.startswith("sbpy")
    first = table[0] if isinstance(table, list) and table else table
    record = isinstance(first, dict) and not any(isinstance(v, np.ndarray) for v in first.values())
    if record and json_orbits.is_mpc(first):
        return json_orbits.rows_of(source, table)
    with expecting(source, "a table of orbits"):
        table = saved.from_file(source, _as_table(table.table if sbpy else table))
    if {"argument_of_perihelion", "epoch_jd", "ascending_node"} <= set(table.colnames):
        columns = (table[name].tolist() for name in table.colnames)
        records = [
            dict(zip(table.colnames, row, strict=True)) for row in zip(*columns, strict=True)
        ]
        return json_orbits.rows_of(source, records)
    pairs = list(_split_vectors(table))
    meta = {str(key).lower(): value for key, value in table.meta.items()}
    if any(np.shape(column)[1:] == (2,) for _, column in pairs):
        meta.pop("timesys", None)  # astropy writes UTC there, whatever the scale of such a column
    notes = " ".join([notes, *map(str, np.atleast_1d(meta.get("comments", [])))])
    sheet = Sheet(
        source,
        [title for title, _ in pairs],
        lambda i, _: pairs[i][1],
        {**meta, "sbpy": sbpy},
        notes,
    )
    return rows_of(sheet, hints)


def _as_table(table: Any) -> Table:
    if isinstance(table, Table):
        return table
    if isinstance(table, str) or hasattr(table, "__fspath__"):
        raise OrbitError("from_table takes a table; for a file, use Orbit.read")
    if hasattr(table, "to_records"):  # pandas
        table = table if table.index.name in (None, *table) else table.reset_index()
        return Table({str(name): table[name].to_numpy() for name in table.columns})
    if isinstance(table, Mapping) and all(np.ndim(value) == 0 for value in table.values()):
        return QTable([dict(table)])
    if hasattr(table, "colnames"):  # a row
        return table.table[table.index : table.index + 1]
    return QTable(table)


def _split_vectors(table: Table) -> Any:
    """The columns by their headings, with one for each component of a position or velocity."""
    for title in table.colnames:
        column = table[title]
        stem = re.split("[^a-z]", title.lower())[0]
        rest = title.lower()[len(stem) :]
        keys = _VECTORS.get(stem, ())
        if not keys or np.shape(column)[1:] != (len(keys),):
            yield title, column
            continue
        both = re.fullmatch(r"_(au|km|m)_(.+)", rest) if stem == "state" else None
        for index, key in enumerate(keys):
            yield key + (f"_{both[1 + index // 3]}" if both else rest), column[:, index]

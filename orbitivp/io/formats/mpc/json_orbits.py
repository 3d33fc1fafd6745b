"""The MPC's orbits in JSON: mpc_orb, the web service's records, and the extended catalogues."""

from typing import Any

import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import dates, day_count, expecting, parse_json, two_part
from orbitivp.io.conventions import Hints, plane_named, scale_named
from orbitivp.io.dates import MJD_ZERO, julian_date
from orbitivp.io.designations.names import is_comet
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.force_laws import MPC_UNIT, ORBFIT_PRESSURE_UNIT, YARKOVSKY_UNIT
from orbitivp.io.rows import INVERSE_SQUARE, K1_PER_SLOPE, POSITION, VELOCITY, Rows, warn_unapplied
from orbitivp.orbit.nongrav import SOLVABLE
from orbitivp.solar_system.planes import Planes

_SERVICE = {
    "semimajor_axis": "a",
    "perihelion_distance": "q",
    "eccentricity": "ecc",
    "inclination": "inc",
    "ascending_node": "raan",
    "argument_of_perihelion": "argp",
    "mean_anomaly": "mean_anomaly",
    "absolute_magnitude": "H",
    "phase_slope": "G",
}
_EXTENDED = {"a": "a", "Perihelion_dist": "q", "e": "ecc", "i": "inc", "Node": "raan"}
_EXTENDED |= {"Peri": "argp", "M": "mean_anomaly", "H": "H", "G": "G"}
_MARKS = {"CAR", "mpc_orb", "argument_of_perihelion", "Perihelion_dist", "Principal_desig"}
_ZEROS = {"MJD": MJD_ZERO, "JD": 0.0}
_OBLIQUITY = 84381.448  # arcsec
_WATER_ICE_STYLE = 2  # Marsden's Style II
# mpc_orb's terms that follow the inverse square, with their units.
_ASTEROID_TERMS = {"srp": ("A1", ORBFIT_PRESSURE_UNIT)}
_ASTEROID_TERMS |= dict.fromkeys(("yarkovski", "yarkovsky"), ("A2", YARKOVSKY_UNIT))


def read(source: Input, hints: Hints) -> Rows:
    """The rows of a record or of a list of records."""
    return rows_of(source.name, parse_json(source.name, source.text()))


def is_mpc(keys: Any) -> bool:
    """Whether a record with these keys is one of the MPC's."""
    return not _MARKS.isdisjoint(keys)


def rows_of(source: str, items: Any) -> Rows:
    """The rows of parsed JSON, such as astroquery's ``MPC.query_object`` returns."""
    with expecting(source, "an orbit of the MPC's"):
        items = [items] if isinstance(items, dict) else list(items)
        if items and "mpc_orb" in items[0]:  # the MPC's API wraps it, and adds an HTTP status
            found = [item["mpc_orb"] or [] for item in items if isinstance(item, dict)]
            items = [one for each in found for one in ([each] if isinstance(each, dict) else each)]
            if not items:
                raise OrbitError(f"{source} is a reply of the MPC's that has no orbit in it")
        if items and "CAR" in items[0]:
            return _mpc_orb(source, items)
        records, faults = [], {}
        unapplied: list[str] = []
        for number, item in enumerate(items, 1):
            try:
                records.append(_record(item, unapplied))
            except (ValueError, TypeError, KeyError, ArithmeticError) as error:
                records.append({"name": ""})
                faults[number] = f"a value is missing or is not a number ({error})"
    warn_unapplied(source, list(dict.fromkeys(unapplied)))
    rows = Rows.of_records(source, records, "tt")
    rows.faults = faults
    return rows


def _record(item: dict[str, Any], unapplied: list[str]) -> dict[str, Any]:
    item = {key: value for key, value in item.items() if value is not None and value != ""}
    service = "argument_of_perihelion" in item
    keys = _SERVICE if service else _EXTENDED
    record: dict[str, Any] = {key: float(item[name]) for name, key in keys.items() if name in item}
    record["name"] = _name(item)
    for name, key in [
        ("epoch_jd", "epoch"),
        ("Epoch", "epoch"),
        ("perihelion_date_jd", "periapsis_time"),
        ("Tp", "periapsis_time"),
    ]:
        if name in item:
            record[key] = day_count(item[name])
    for name, key in [("epoch", "epoch"), ("perihelion_date", "periapsis_time")]:
        if name in item and key not in record:
            record[key] = two_part(dates([str(item[name])], mixed=True)[0], "tt")[0]
            if np.isnan(record[key]).any():
                raise ValueError(f"{name} {item[name]!r}")
    for key, names in [
        ("epoch", ("Epoch_year", "Epoch_month", "Epoch_day")),
        ("periapsis_time", ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion")),
    ]:
        if names[0] in item:
            record[key] = julian_date(*(float(item[name]) for name in names))
    if "Year_of_perihelion" in item:
        record["M1"] = record.pop("H", np.nan)
        record["K1"] = record.pop("G", np.nan) * K1_PER_SLOPE
    style = int(item.get("non_grav_style") or _WATER_ICE_STYLE)
    for name in (
        name for name in item if name.startswith("non_grav_") and name != "non_grav_style"
    ):
        term = name.removeprefix("non_grav_").upper()
        if style != _WATER_ICE_STYLE:
            unapplied.append(f"{name} of non_grav_style {style}")
        elif term in ("A1", "A2", "A3"):
            record[term] = float(item[name]) * MPC_UNIT
        else:
            unapplied.append(name)
    # An asteroid's orbit is defined by a and M, and a comet's by q and T; the others are rounded.
    asteroid = {"a", "mean_anomaly", "epoch"} <= set(record) and not is_comet(record["name"])
    for key in ("q", "periapsis_time") if asteroid else ("mean_anomaly",):
        record.pop(key, None)
    return record


def _name(item: dict[str, Any]) -> str:
    def first(*keys: str) -> str:
        return next((str(item[key]).strip("() ") for key in keys if item.get(key)), "")

    if "Designation_and_name" in item:
        return str(item["Designation_and_name"])
    number, proper = first("number", "Number", "permid"), first("name", "Name", "iau_name")
    designation = first(
        "designation", "Principal_desig", "unpacked_primary_provisional_designation"
    )
    kind = first("object_type")
    if number and (kind in ("P", "D", "I") or not number.isdigit()):
        fragment = f"-{first('fragment').upper()}".rstrip("-")
        return f"{number}{kind if number.isdigit() else ''}{fragment}/{proper}".rstrip("/")
    if number:
        return f"({number}) {proper or designation}".strip()
    return f"{designation} ({proper})" if designation and proper else designation or proper


def _mpc_orb(source: str, items: list[dict[str, Any]]) -> Rows:
    settings = {(i["system_data"]["refsys"], i["epoch_data"]["timesystem"]) for i in items}
    if len(settings) > 1:
        raise OrbitError(f"{source} mixes frames or time scales")
    ((frame, scale),) = settings
    records, matrices, unapplied = [], [], set()
    for item in items:
        _check_frame(source, item["system_data"])
        record, matrix, others = _cartesian(item["CAR"], item.get("non_grav_booleans") or {})
        unapplied |= set(others)
        whole, part = day_count(item["epoch_data"]["epoch"])
        record["epoch"] = whole + _ZEROS[item["epoch_data"]["timeform"].strip().upper()], part
        record["name"] = _name(item["designation_data"])
        brightness = item.get("magnitude_data") or {}
        record |= {key: float(brightness[key]) for key in "HG" if brightness.get(key) is not None}
        records.append(record)
        matrices.append(matrix)
    warn_unapplied(source, sorted(unapplied))
    rows = Rows.of_records(source, records, scale_named(scale))
    rows.plane = plane_named(frame)
    rows.terms = tuple(term for term in SOLVABLE if term in rows.values)
    kept = [*range(6), *(6 + SOLVABLE.index(term) for term in rows.terms)]
    covariance = np.array(matrices)[:, kept][:, :, kept]
    incomplete = np.isnan(covariance).any(axis=(1, 2))
    if np.isfinite(covariance[incomplete, :6, :6]).any():
        warn("covariance-left-out", f"{source}: a covariance lacks some values, and is left out")
    covariance[incomplete] = np.nan
    if np.isnan(covariance).all():
        rows.terms = ()
    else:
        rows.values["covariance"] = covariance
    return rows


def _check_frame(source: str, system: dict[str, Any]) -> None:
    frame, obliquity = system.get("refframe") or "ICRF", system.get("EclipticObliquityArcseconds")
    if plane_named(frame) is not Planes.EARTH_EQUATOR:
        raise OrbitError(f"{source}: the refframe {frame!r} is not supported")
    ecliptic = plane_named(system["refsys"]) is Planes.EARTH_ECLIPTIC
    if ecliptic and float(obliquity or _OBLIQUITY) != _OBLIQUITY:
        raise OrbitError(f"{source}: an ecliptic of obliquity {obliquity} arcsec is not supported")


def _cartesian(
    block: dict[str, Any], flags: dict[str, Any]
) -> tuple[dict[str, Any], Any, list[str]]:
    """The fitted values, their covariance over the state and SOLVABLE, and the terms left out."""
    order = (*POSITION, *VELOCITY, *SOLVABLE)
    record: dict[str, Any] = dict.fromkeys(POSITION + VELOCITY, np.nan)
    listed = [name[:8] for name in block["coefficient_names"]]  # "yarkovsk" has two endings
    flagged = flags.get("non_grav_coefficients") or {}
    others = [name for name, fitted in flagged.items() if fitted and name[:8] not in listed]
    other_law = (flags.get("non_grav_model") or {}).get("yabushita")
    entries = {}
    values = zip(block["coefficient_names"], block["coefficient_values"], strict=True)
    for index, (name, value) in enumerate(values):
        key, unit = _ASTEROID_TERMS.get(name, (name, 1.0))
        if key not in order or (other_law and key in SOLVABLE):
            others.append(f"{name} of the yabushita model" if other_law else name)
            continue
        record |= {key: float(value) * unit, **(INVERSE_SQUARE if unit != 1 else {})}
        entries[index] = order.index(key), unit
    matrix, stated = np.zeros((len(order), len(order))), block.get("covariance") or {}
    for i, (row, row_unit) in entries.items():
        for j, (column, column_unit) in entries.items():
            value = stated.get(f"cov{min(i, j)}{max(i, j)}")
            matrix[row, column] = np.nan if value is None else value * row_unit * column_unit
    return record, matrix, others

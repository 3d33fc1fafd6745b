"""Stellarium's ssystem_minor.ini."""

import re
from collections.abc import Iterator
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import day_count
from orbitivp.io.conventions import Hints
from orbitivp.io.designations.names import is_comet, parts_of
from orbitivp.io.files.opening import Input
from orbitivp.io.formats import losses, writing
from orbitivp.io.rows import GAUSS_MOTION, K1_PER_SLOPE, Rows, some_of, warn_unknown
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import AU, DAY

# The keys that follow "orbit_", in lower case.
_NUMBERS = {"eccentricity": "ecc", "inclination": "inc", "ascendingnode": "raan"}
_NUMBERS |= {"argofpericenter": "argp", "pericenterdistance": "q", "semimajoraxis": "a"}
_NUMBERS |= {"meananomaly": "mean_anomaly", "longofpericenter": "perihelion_longitude"}
_NUMBERS |= {"meanlongitude": "mean_longitude", "meanmotion": "motion", "period": "period"}
_DATES = {"epoch": "epoch", "timeatpericenter": "periapsis_time"}
_HARMLESS = ("good", "visualization_period")
_CONICS = ("kepler_orbit", "comet_orbit", "ell_orbit")
_J2000 = (2451545.0, 0.0)
_RELATIVE_SLACK, _LAST_DIGIT = 1e-3, 1e-7  # of a mean motion; files give seven decimals or more
_MOST_AU = 1e6  # old files give the axis of an ell_orbit in km
_NO_MAGNITUDE = -99


def read(source: Input, hints: Hints) -> Rows:
    """A row for each section. Planets and moons are bad rows."""
    records, numbers, faults, unknown, overridden = [], [], {}, [], []
    for number, section in _sections(source.text()):
        if not any(key.startswith("orbit_") or key == "coord_func" for key in section):
            continue
        try:
            record = _record(section)
        except OrbitError as error:
            faults[number] = str(error)
            continue
        if not _has_keplers_motion(record):
            overridden.append(record["name"])
        records.append(record)
        numbers.append(number)
        known = {f"orbit_{key}" for key in (*_NUMBERS, *_DATES, *_HARMLESS)}
        unknown += [key for key in section if key.startswith("orbit_") and key not in known]
    warn_unknown(source.name, unknown)
    if overridden:
        warn(
            "inconsistent-elements",
            f"{source.name}: the orbit_MeanMotion or orbit_Period of {some_of(overridden)} does "
            "not fit the size of the orbit, and is ignored, so positions will differ from "
            "Stellarium's",
            overridden,
        )
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.faults, rows.unit, rows.shape = np.array(numbers, int), faults, "line", None
    return rows


def _sections(text: str) -> list[tuple[int, dict[str, str]]]:
    """The line number and the values of each section. Its title is under the key "section"."""
    sections: list[tuple[int, dict[str, str]]] = [(1, {"section": ""})]
    for number, line in enumerate(text.split("\n"), 1):
        key, is_pair, value = (part.strip() for part in line.partition("#")[0].partition("="))
        if key.startswith("["):
            sections.append((number, {"section": key.strip("[]")}))
        elif is_pair and not key.startswith(";"):
            if key.lower() in sections[-1][1] and key.lower().startswith("orbit_"):
                sections[-1][1]["repeated"] = key
            sections[-1][1][key.lower()] = value.strip('"')
    return sections


def _record(section: dict[str, str]) -> dict[str, Any]:
    parent, function = section.get("parent", "Sun"), section.get("coord_func", _CONICS[0]).lower()
    if "repeated" in section:
        raise OrbitError(f"it has {section['repeated']} twice; a section's title may be missing")
    if parent.lower() != "sun":
        raise OrbitError(f"its parent is {parent!r}, and not the Sun")
    if function not in _CONICS or section.get("type") == "observer":
        raise OrbitError(f"it has no elements of a real body (its coord_func is {function!r})")
    record: dict[str, Any] = {"name": _name(section)}
    for keys, convert in ((_NUMBERS, float), (_DATES, day_count)):
        for name, key in keys.items():
            if section.get(f"orbit_{name}"):
                record[key] = _converted(section, f"orbit_{name}", convert)
    if record.get("q", 1) <= 0:
        del record["q"]
    if function == "ell_orbit" and record.get("a", 0) > _MOST_AU:
        record["a"] /= AU
    node = record.get("raan", np.nan)
    record.setdefault("argp", record.pop("perihelion_longitude", np.nan) - node)
    record.setdefault("mean_anomaly", record.pop("mean_longitude", np.nan) - record["argp"] - node)
    if "periapsis_time" not in record and section.get("type") != "comet":
        record.setdefault("epoch", _J2000)  # Stellarium's default
    if section.get("absolute_magnitude"):
        absolute = _converted(section, "absolute_magnitude", float)
        stated = section.get("slope_parameter")
        slope = _converted(section, "slope_parameter", float) if stated else np.nan
        if absolute > _NO_MAGNITUDE and section.get("type", "").lower() == "comet":
            record |= {
                "M1": absolute,
                "K1": (slope if stated else writing.USUAL_SLOPE) * K1_PER_SLOPE,
            }
        elif absolute > _NO_MAGNITUDE:
            record |= {"H": absolute, "G": slope}
    return record


def _converted(section: dict[str, str], key: str, convert: Any) -> Any:
    try:
        return convert(section[key])
    except (ValueError, ArithmeticError):
        raise OrbitError(f"{key} {section[key][:20]!r} is not a number") from None


def _name(section: dict[str, str]) -> str:
    name, designation = section.get("name", ""), section.get("iau_designation", "")
    number, parts = section.get("minor_planet_number", "0").lstrip("0"), parts_of(name)
    if number and parts.number != number:
        return f"({number}) {name or designation}".strip()
    if designation and name and not (parts.number or parts.designation):
        return f"{designation} ({name})"
    return name or designation or section["section"]


def _has_keplers_motion(record: dict[str, Any]) -> bool:
    """Whether the mean motion or period, which Stellarium would obey, fits the orbit's size."""
    motion, period = record.pop("motion", None), record.pop("period", None)
    motion = motion or (period and 360 / period)
    ecc = record.get("ecc", 1)
    a = abs(record["q"] / (1 - ecc) if "q" in record and ecc != 1 else record.get("a", 0))
    if not motion or not 1e-30 < a < 1e30:
        return True
    return abs(motion - GAUSS_MOTION / a**1.5) <= _RELATIVE_SLACK * motion + _LAST_DIGIT


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """A section for each orbit, with the elements of its own epoch."""
    orbit = writing.for_planetarium(orbit, "stellarium")
    losses.warn_if_near_planet(orbit)
    motion = orbit.n.to_value(u.deg / u.d)
    columns = {
        "Epoch": _julian_dates(*writing.tt_days(raw(orbit).instant, orbit.size, 10)),
        "Eccentricity": orbit.ecc.value,
        "Inclination": orbit.inc.to_value(u.deg),
        "AscendingNode": orbit.raan.to_value(u.deg),
        "ArgOfPericenter": orbit.argp.to_value(u.deg),
        "PericenterDistance": orbit.r_p.to_value(u.au),
        "TimeAtPericenter": _julian_dates(*writing.periapsis_days(orbit, 10)),
        "SemiMajorAxis": orbit.a.to_value(u.au),
        "MeanAnomaly": motion * seconds_since_periapsis(orbit) / DAY % 360,
    }
    laws = writing.records(
        writing.has_comet_law(orbit), *writing.comet_law(orbit), writing.magnitude(orbit, "G")
    )
    titles: set[str] = set()
    rows = zip(writing.ascii_names(orbit), writing.records(*columns.values()), laws, strict=True)
    for index, (name, row, (active, absolute, comet_slope, g)) in enumerate(rows):
        name = " ".join(re.sub(r'[#;=\[\]"]', " ", name).split()) or f"orbit {index}"
        title = re.sub(r"[\W_]", "", name.lower())
        title = f"{title}_{index}" if title in titles or not title else title
        titles.add(title)
        values = dict(zip(columns, row, strict=True))
        comet = active or is_comet(name) or values["Eccentricity"] >= 1
        unused = (
            ("SemiMajorAxis", "MeanAnomaly")
            if comet
            else ("PericenterDistance", "TimeAtPericenter")
        )
        entries = {**_name_entries(name, comet), "type": "comet" if comet else "asteroid"}
        entries["coord_func"] = _CONICS[0]
        for key, value in [
            ("absolute_magnitude", absolute),
            ("slope_parameter", comet_slope if comet else g),
        ]:
            if np.isfinite(absolute + value):
                entries[key] = f"{value:.6g}"
        entries |= {
            f"orbit_{key}": str(value) for key, value in values.items() if key not in unused
        }
        yield f"[{title}]\n" + "".join(f"{key:30} = {value}\n" for key, value in entries.items())


def _name_entries(name: str, comet: bool) -> dict[str, str]:
    number, designation, proper = parts_of(name)
    if comet or not (number.isdigit() or designation):
        return {"name": name}
    entries = {"name": proper or designation, "minor_planet_number": number}
    return {
        key: value for key, value in {**entries, "iau_designation": designation}.items() if value
    }


def _julian_dates(midnight: Any, fraction: Any) -> list[str]:
    """Julian dates to ten decimals, which is more than one float holds."""
    whole, part = midnight - 0.5 + (fraction + 0.5) // 1, (fraction + 0.5) % 1
    return [
        f"{days:.0f}{f'{rest:.10f}'[1:]}" if days >= 0 else repr(days + rest)
        for days, rest in writing.records(whole, part)
    ]

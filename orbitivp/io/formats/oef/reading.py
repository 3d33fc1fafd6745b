"""Reads OEF, with one line or several for each orbit."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import day_count
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import MJD_ZERO, MONTHS, as_dates, as_time, julian_date
from orbitivp.io.element_covariance import CARTESIAN, COMETARY, EQUINOCTIAL, KEPLERIAN
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.oef.models import BASES, MODELS
from orbitivp.io.rows import ANGLES, INVERSE_SQUARE, Rows, warn_unapplied, warn_unknown
from orbitivp.orbit import elements
from orbitivp.orbit.nongrav import SOLVABLE
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import to_instant, to_time

_PLANES = {"ECLM J2000": Planes.EARTH_ECLIPTIC, "EQUM J2000": Planes.EARTH_EQUATOR}
_SCALES = {"TDT": "tt", "TT": "tt", "ET": "tt", "TDB": "tdb", "TAI": "tai", "UTC": "utc"}
_EPOCHS = ("MJD", "JD", "CAL")
# A mass, a station, a priori values, and other views of the covariance.
_HARMLESS = ("MAS", "STA", "APR", "COR", "RMS", "EIG", "WEA")
_KEYWORDS = {*BASES, "ATT", *_EPOCHS, "MAG", "LSP", "NGR", "COV", "NOR", *_HARMLESS}
_SETTINGS = ("format", "rectype", "refsys", "elem", "epoch")
_NO_MAGNITUDE = -10  # and below
_GM = gm_of(Sun) * DAY**2 / AU**3


@dataclass
class Entry:
    """One orbit's name, and the words after each of its keywords."""

    line: int
    name: str
    settings: dict[str, str]
    words: dict[str, list[str]] = field(default_factory=dict)

    def numbers(self, keyword: str) -> list[float]:
        try:
            return [float(word.upper().replace("D", "E")) for word in self.words.get(keyword, [])]
        except ValueError:
            raise OrbitError(f"a value of {keyword} is not a number") from None


def read(source: Input, hints: Hints) -> Rows:
    """A row for each orbit. One orbit on several lines gives a scalar."""
    unknown: list[str] = []
    records, numbers, faults, frames, is_catalogue = [], [], {}, set(), False
    doubts: dict[str, list[str]] = {"unapplied": [], "covariance": [], "flagged": []}
    for entry in _entries(source, unknown):
        frames.add(" ".join(entry.settings.get("refsys", "ECLM J2000").upper().split()))
        is_catalogue = is_catalogue or "1L" in entry.words
        try:
            records.append(_record(entry, doubts))
            numbers.append(entry.line)
        except OrbitError as error:
            faults[entry.line] = str(error)
    if len(frames) > 1 or not frames <= set(_PLANES):
        raise OrbitError(
            f"{source.name}: the reference system {' and '.join(sorted(frames))!r} is not "
            f"supported; a file must be in one of {', '.join(_PLANES)}"
        )
    warn_unknown(source.name, unknown)
    _warn(source.name, doubts)
    terms = _share_covariance_terms(records)
    if len({"x" in record for record in records}) > 1:
        records = [_as_elements(record) if "x" in record else record for record in records]
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.faults, rows.unit, rows.terms = np.array(numbers, int), faults, "line", terms
    rows.plane = _PLANES[frames.pop()] if frames else rows.plane
    rows.shape = None if is_catalogue else rows.shape
    return rows


def _entries(source: Input, unknown: list[str]) -> Any:
    settings: dict[str, str] = {}
    entry, number = None, 0
    for text in source.blocks():
        for line in text.split("\n")[:-1]:
            number += 1
            line = line.partition("!")[0].rstrip()
            first, *words = line.split() or [""]
            if not first or first.upper() == "END_OF_HEADER" or first.startswith("#"):
                continue
            key, is_setting, value = (part.strip(" \t'\"") for part in line.partition("="))
            if is_setting:
                settings = {**({} if key.lower() == "format" else settings), key.lower(): value}
                unknown += [line.strip()] if key.lower() not in _SETTINGS else []
            elif entry and words and first.upper() in _KEYWORDS:
                entry.words.setdefault(first.upper(), []).extend(words)
            elif entry and entry.words and "1L" not in entry.words and line[0] == " " and words:
                unknown.append(line.strip())
            else:
                if entry and (entry.words or entry.settings):  # or else it is a title
                    yield entry
                entry = _new_entry(number, line.strip(), settings)
    if entry and (entry.words or entry.settings):
        yield entry


def _new_entry(number: int, line: str, settings: dict[str, str]) -> Entry:
    """The entry that a name starts. In a catalogue the numbers follow on the same line."""
    found = re.match(r"'([^']*)'|\"([^\"]*)\"|(\S+)", line)
    assert found is not None
    name, words = (found[1] or found[2] or found[3] or "").strip(), line[found.end() :].split()
    if len(words) < 6:
        return Entry(number, line.strip("'\" "), settings)
    if found[3] and re.fullmatch(r"[A-Z]{2}\d*", words[0]):  # a designation with its blank
        name, words = f"{name} {words[0]}", words[1:]
    entry = Entry(number, name, settings, {"1L": []})
    if "epoch" not in settings:
        entry.words["MJD"], words = [words[0], "TDT"], words[1:]
    entry.words[settings.get("elem", "").upper()] = words[:6]
    entry.words["MAG"], entry.words["1L"] = words[6:8], words[8:]
    return entry


def _record(entry: Entry, doubts: dict[str, list[str]]) -> dict[str, Any]:
    kind = next((kind for kind in BASES if kind in entry.words), None)
    if kind is None:
        raise OrbitError(f"it has no elements of the types {', '.join(BASES)}")
    values, basis = entry.numbers(kind), BASES[kind]
    if len(values) != 6:
        raise OrbitError(f"it has {len(values)} values of {kind}, and needs 6")
    if basis == EQUINOCTIAL:
        record = dict(zip(KEPLERIAN.split(), _from_equinoctial(*values), strict=True))
    else:
        record = dict(zip(basis.split(), values, strict=True))
    if basis == COMETARY:
        record["periapsis_time"] = _modified(entry.words[kind][5].upper().replace("D", "E"))
    record |= {"name": entry.name, "epoch": _epoch(entry)}
    brightness = entry.numbers("MAG")
    if brightness and brightness[0] > _NO_MAGNITUDE:
        record.update(zip("HG", brightness, strict=False))
    if any(entry.numbers("1L")):
        doubts["flagged"].append(entry.name)
    if "1L" not in entry.words:
        solved = _add_forces(record, entry, doubts["unapplied"])
        if (covariance := _covariance(entry, len(solved))) is not None:
            record |= {"covariance": (covariance, solved), "covariance_basis": basis}
        elif "COV" in entry.words or "NOR" in entry.words:
            doubts["covariance"].append(entry.name)
    return record


def _from_equinoctial(a: float, h: float, k: float, p: float, q: float, mean: float) -> Any:
    perihelion, node = np.degrees(np.arctan2([h, p], [k, q])).tolist()
    inc = 2 * np.degrees(np.arctan(np.hypot(p, q)))
    return a, np.hypot(h, k), inc, node % 360, (perihelion - node) % 360, mean - perihelion


def _modified(text: str) -> tuple[float, float]:
    whole, part = day_count(text)
    return whole + MJD_ZERO, part


def _epoch(entry: Entry) -> Any:
    """The epoch as a Julian date in TT."""
    words = next(([key, *entry.words[key]] for key in _EPOCHS if key in entry.words), None)
    form, *values = words or entry.settings.get("epoch", "").upper().split() or [""]
    scale = _SCALES.get(values.pop().upper()) if values else None
    try:
        if form == "CAL":  # such as 1998/Jun/16 22:35:40.00
            year, month, day, *clock = re.split("[/ :]+", " ".join(values))
            date = julian_date(int(year), MONTHS.get(month[:3].lower()) or int(month), float(day))
            seconds = sum(float(part) * 60 ** (2 - i) for i, part in enumerate(clock))
        else:  # days, and perhaps seconds
            date = _modified(values[0]) if form == "MJD" else day_count(values[0])
            seconds = float(values[1]) if len(values) > 1 else 0.0
    except (ValueError, IndexError, ArithmeticError):
        date, seconds = (np.nan, np.nan), 0.0
    if scale is None or form not in _EPOCHS or not abs(date[0]) < 1e8:
        raise OrbitError(f"it has no epoch in one of the scales {', '.join(_SCALES)}")
    date = date[0], date[1] + seconds / DAY
    if scale == "tt":
        return date
    return as_dates(to_time(to_instant(as_time(np.array(date), scale)), "tt"))


def _add_forces(record: dict[str, Any], entry: Entry, unapplied: list[str]) -> list[Any]:
    """Add the terms. Return (term, unit), or None, for each later row of the covariance."""
    values, layout = entry.numbers("NGR"), entry.numbers("LSP")
    model, _, _, *solved = layout if len(layout) >= 3 else (0, 0, 6)
    terms = MODELS.get((model, len(values)), ())
    if not terms and (any(values) or solved):
        unapplied.append(f"NGR of {entry.name} (model {model:g})")
    if any(values) or solved:
        record |= {term: value * unit for (term, unit), value in zip(terms, values, strict=False)}
        record |= INVERSE_SQUARE if terms and model == 1 else {}
    return [dict(enumerate(terms, 1)).get(number) for number in solved]  # type: ignore[call-overload]


def _covariance(entry: Entry, extra: int) -> Array | None:
    """The stated matrix, or the inverse of the normal matrix; None if neither is whole."""
    size = 6 + extra
    for keyword in ("COV", "NOR"):
        values = entry.numbers(keyword)
        if len(values) != size * (size + 1) // 2 or not np.isfinite(values).all():
            continue
        upper = np.zeros((size, size))
        upper[np.triu_indices(size)] = values
        matrix = upper + np.triu(upper, 1).T
        if keyword == "COV":
            return matrix
        if np.all(matrix.diagonal() > 0):
            scale = np.outer(*[matrix.diagonal() ** -0.5] * 2)
            if np.linalg.eigvalsh(matrix * scale)[0] > 0:
                return np.linalg.inv(matrix * scale) * scale
    return None


def _share_covariance_terms(records: list[dict[str, Any]]) -> tuple[str, ...]:
    """Give all covariances the same rows, in au and days. A term that was not fitted is exact."""
    stated = [record["covariance"] for record in records if "covariance" in record]
    fitted = {item[0] for _, solved in stated for item in solved if item}
    terms = tuple(term for term in SOLVABLE if term in fitted)
    for record in records if stated else ():
        matrix, solved = record.get("covariance", (np.full((6, 6), np.nan), []))
        chooser = np.zeros((6 + len(terms), len(matrix)))
        chooser[:6, :6] = np.eye(6)
        for column, item in enumerate(solved, 6):
            if item:
                chooser[6 + terms.index(item[0]), column] = item[1]
        record["covariance"] = chooser @ matrix @ chooser.T
    return terms


def _as_elements(record: dict[str, Any]) -> dict[str, Any]:
    """A record of a state as one of elements, to go with the others in its file."""
    found = elements.from_state(_GM, np.array([record.pop(key) for key in CARTESIAN.split()]))
    angles = {key: np.degrees(getattr(found, key)) for key in (*ANGLES, "nu")}
    return {**record, **angles, "q": found.p / (1 + found.ecc), "ecc": found.ecc}


def _warn(source: str, doubts: dict[str, list[str]]) -> None:
    warn_unapplied(source, doubts["unapplied"][:5])
    for key, kind, message in [
        ("covariance", "covariance-left-out", "the covariance of {} is not whole, and is left out"),
        (
            "flagged",
            "unapplied-parameters",
            "it marks {} as fitted with non-gravitational terms, but does not hold them. Each "
            "body's own file (.ke0, .eq0 and so on) has them",
        ),
    ]:
        if names := doubts[key]:
            whom = f"{names[0]} and {len(names) - 1:,} more" if len(names) > 1 else names[0]
            warn(kind, f"{source}: {message.format(whom)}", names)

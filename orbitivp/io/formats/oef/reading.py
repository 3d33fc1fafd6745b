"""Reads OEF. Each orbit has a line for its name, and then lines that start with keywords."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import MJD_ZERO
from orbitivp.io.element_covariance import CARTESIAN
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.oef import catalogue, syntax
from orbitivp.io.formats.oef.models import BASES, GM, MODELS
from orbitivp.io.rows import ANGLES, INVERSE_SQUARE, Rows, some_of, warn_unapplied, warn_unknown
from orbitivp.orbit import elements
from orbitivp.orbit.nongrav import SOLVABLE

# A mass, a station, a priori values, and other views of the covariance.
_HARMLESS = ("MAS", "STA", "APR", "COR", "RMS", "EIG", "WEA")
_KEYWORDS = {*BASES, "ATT", *syntax.EPOCHS, "MAG", "LSP", "NGR", "COV", "NOR", *_HARMLESS}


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
    if catalogue.is_catalogue(source.head()):
        return catalogue.read(source)
    unknown: list[str] = []
    unapplied: list[str] = []
    records, numbers, faults, systems, incomplete = [], [], {}, set(), []
    for entry in _entries(source.text(), unknown):
        systems.add(entry.settings.get("refsys"))
        try:
            records.append(_record(entry, unapplied))
        except OrbitError as error:
            faults[entry.line] = str(error)
            continue
        numbers.append(entry.line)
        if "covariance" not in records[-1] and {"COV", "NOR"} & set(entry.words):
            incomplete.append(entry.name)
    plane = syntax.plane_of(source.name, systems)
    warn_unknown(source.name, unknown)
    warn_unapplied(source.name, [some_of(unapplied)] if unapplied else [])
    if incomplete:
        warn(
            "covariance-left-out",
            f"{source.name}: the covariance of {some_of(incomplete)} is not whole, and is left out",
            incomplete,
        )
    terms = _share_covariance_terms(records)
    if len({"x" in record for record in records}) > 1:
        records = [_as_elements(record) if "x" in record else record for record in records]
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.faults, rows.unit = np.array(numbers, int), faults, "line"
    rows.plane, rows.terms = plane, terms
    return rows


def _entries(text: str, unknown: list[str]) -> Iterator[Entry]:
    settings: dict[str, str] = {}
    entry = Entry(1, "", settings)
    for number, line in enumerate(map(syntax.content, text.split("\n")), 1):
        if not line:
            continue
        first, *words = line.split()
        if "=" in line:
            key, value = syntax.setting(line)
            settings = {key: value} if key == "format" else {**settings, key: value}
            if key not in syntax.SETTINGS:
                unknown.append(line.strip())
        elif words and first.upper() in _KEYWORDS:
            entry.settings = entry.settings or settings
            entry.words.setdefault(first.upper(), []).extend(words)
        elif words and entry.words and line[0] == " ":
            unknown.append(line.strip())
        else:
            if entry.words or entry.settings:  # or else it is a title
                yield entry
            entry = Entry(number, line.strip("'\" \t"), settings)
    if entry.words or entry.settings:
        yield entry


def _record(entry: Entry, unapplied: list[str]) -> dict[str, Any]:
    kind = next((kind for kind in BASES if kind in entry.words), None)
    if kind is None:
        raise OrbitError(f"it has no elements of the types {', '.join(BASES)}")
    values = entry.numbers(kind)
    if len(values) != 6:
        raise OrbitError(f"it has {len(values)} values of {kind}, and needs 6")
    record = syntax.named_elements(BASES[kind], values)
    if "periapsis_time" in record:
        record["periapsis_time"] = values[5] // 1 + MJD_ZERO, values[5] % 1
    dated = [[key, *entry.words[key]] for key in syntax.EPOCHS if key in entry.words]
    record["epoch"] = syntax.epoch_of(
        dated[0] if dated else entry.settings.get("epoch", "").split()
    )
    record["name"], brightness = entry.name, entry.numbers("MAG")
    if brightness and brightness[0] > syntax.NO_MAGNITUDE:
        record.update(zip("HG", brightness, strict=False))
    solved = _add_forces(record, entry, unapplied)
    if (covariance := _covariance(entry, len(solved))) is not None:
        record |= {"covariance": (covariance, solved), "covariance_basis": BASES[kind]}
    return record


def _add_forces(record: dict[str, Any], entry: Entry, unapplied: list[str]) -> list[Any]:
    """Add the terms. Return (term, unit), or None, for each later row of the covariance."""
    values, layout = entry.numbers("NGR"), entry.numbers("LSP")
    model, count, _, *solved = layout if len(layout) >= 3 else (0, 0, 6)
    terms = MODELS.get((model, len(values)), ())
    if not terms and (any(values) or solved or (model and count and not values)):
        unapplied.append(f"NGR of {entry.name} (model {model:g})")
    if any(values) or solved:
        record |= {term: value * unit for (term, unit), value in zip(terms, values, strict=False)}
        record |= INVERSE_SQUARE if terms and model == 1 else {}
    by_number = {float(number): term for number, term in enumerate(terms, 1)}
    return [by_number.get(number) for number in solved]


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
    found = elements.from_state(GM, np.array([record.pop(key) for key in CARTESIAN.split()]))
    angles = {key: np.degrees(getattr(found, key)) for key in (*ANGLES, "nu")}
    return {**record, **angles, "q": found.p / (1 + found.ecc), "ecc": found.ecc}

"""Blocks of elements as the Minor Planet Electronic Circulars print them."""

import re
from typing import Any

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.cells import dates, two_part
from orbitivp.io.conventions import Hints
from orbitivp.io.files.opening import Input
from orbitivp.io.rows import Rows, warn_unapplied

_NUMBER = r"(?: *[=:]\s*| *)([-+]?\d+\.\d*(?:e[-+]?\d+)?)"
_DATE = r"[ =]+(-?\d{3,4} +[a-z]{3,9}\.? +\d\d?(?:\.\d*)?)"
_FIELDS = {
    "mean_anomaly": r"^ *M",
    "q": r"^ *q",
    "a": r"^ *a",
    "ecc": r"^ *e",
    "argp": r"\bPeri\.",
    "raan": r"\bNode",
    "inc": r"\bIncl\.",
    **{key: rf"\b{key}\b" for key in ("H", "G", "A1", "A2", "A3")},
}
_DATES = {"epoch": r"^ *Epoch", "periapsis_time": r"^ *(?:T|Perihelion)"}
_FLAGS = re.MULTILINE | re.IGNORECASE
# Find_Orb writes "Perihelion" or "Perigee" for T, and may put A1 to A3 between the two dates.
_OPENING = re.compile(rf"(?:^ *(?:Epoch|T|Peri\w+){_DATE}.*\n\s*(?:A\d\b.*\n\s*)*)+", _FLAGS)
_UNSUPPORTED = re.compile(
    r"\((?!2000)\d{4}\.0\)|\((?:J2000 equator|body frame)\)|^ *Peri(?!helion)\w+(?= \d{4} )", _FLAGS
)
_LINES = 11  # the most in a block after its dates
_UNIT = 1e-8  # au/d2, of A1 to A3


def read(source: Input, hints: Hints) -> Rows:
    """A row for each block. A block with no name above it is of the same body as the last."""
    text = source.text()
    openings = list(_OPENING.finditer(text))
    records, lines, name, line, place = [], [], "", 1, 0
    for opening, following in zip(openings, [*openings[1:], None], strict=False):
        body = text[opening.end() : following.start() if following else None][:2000]
        body = "\n".join([part for part in body.split("\n") if part.strip()][:_LINES])
        if not re.search(r"Peri\.", body, re.IGNORECASE):
            continue
        block = opening[0] + body
        if other := _UNSUPPORTED.search(block):
            raise OrbitError(
                f"{source.name}: a block with {other[0].strip()!r} is not supported; elements must "
                "be about the Sun, in the ecliptic of J2000"
            )
        warn_unapplied(source.name, re.findall(r"\b(Y[1-3](?= *=)|AMR(?= +\d))", block))
        name = _name(text[max(opening.start() - 400, 0) : opening.start()]) or name
        records.append({"name": name, **_record(block)})
        line, place = line + text.count("\n", place, opening.start()), opening.start()
        lines.append(line)
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.unit = np.array(lines, int), "line"
    for key in _DATES:
        if key in rows.values:
            rows.blame(np.isinf(rows.values[key][:, 1]), f"the {key} is not a date")
    return rows


def _record(block: str) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, label in _DATES.items():
        if found := re.search(label + _DATE, block, _FLAGS):
            date = two_part(dates([found[1]])[0], "tt")[0]
            record[key] = date if np.isfinite(date).all() else (np.nan, np.inf)
    for key, label in _FIELDS.items():
        if found := re.search(label + _NUMBER, block, _FLAGS):
            record[key] = float(found[1])
            if key.startswith("A") and "e" not in found[1].lower():
                record[key] *= _UNIT
    return record


def _name(above: str) -> str:
    """The last line above a block, without its remarks, unless it belongs to another block."""
    line = above.rstrip().rpartition("\n")[2].removeprefix("Orbital elements:").strip()
    if re.match(r"(?:From|Residual|Orbital elements|Nongrav|[eP] +\d|A\d *=)", line, re.IGNORECASE):
        return ""
    return re.split(r" {3,}| = ", line)[0]

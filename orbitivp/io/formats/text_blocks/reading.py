"""The orbit that each block of printed elements stands for."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import dates, two_part
from orbitivp.io.conventions import SUN, Hints
from orbitivp.io.designations.names import is_comet
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.force_laws import FIND_ORB_PRESSURE_UNIT, MPC_UNIT, warn_assumed_law
from orbitivp.io.formats.frames import (
    FIND_ORB_CENTRES,
    heliocentric_record,
    in_tt,
    rotation_from_frame,
)
from orbitivp.io.formats.text_blocks.layout import ANGLE_LABELS, Block, find_blocks
from orbitivp.io.formats.text_blocks.tokens import FORCE, Token
from orbitivp.io.remarks import other_system
from orbitivp.io.rows import INVERSE_SQUARE, SOLAR_GRAVITY, Rows, warn_unapplied, warn_unknown
from orbitivp.orbit.nongrav import SOLVABLE
from orbitivp.solar_system.bodies import AU

_KEYS = {**ANGLE_LABELS, "q": "q", "a": "a", "e": "ecc", "m": "mean_anomaly", "h": "H", "g": "G"}
_KEYS |= {"m(t)": "M1", "m1": "M1", "k1": "K1", "m(n)": "M2", "m2": "M2", "k2": "K2", "k": "K"}
_UNITS = {
    **dict.fromkeys(("q", "a"), ("au", "km")),
    **dict.fromkeys((*ANGLE_LABELS.values(), "mean_anomaly"), ("deg", "deg.", "degrees", "°")),
}
# Find_Orb prints a distance below a million km in km, and drops the unit when it adds an error.
# So a number above these is in km, about the Sun and about the Earth or the Moon.
_MOST_AU_FROM_SUN, _MOST_AU_FROM_PLANET = 1000, 1
_OTHER_UNIT = re.compile(r"\b[ck]?m ?(?:/ ?s(?:ec)?\W{0,2}[2²]|s\W{0,2}-2)")
_OTHER_LAW = re.compile(r"(?i:\bstyle[ -]+(?:I|1)\b)|\bCO2?\b[- ]\w+|carbon[- ](?:mon|di)oxide")
_MOST_WORDS = 4  # of a remark below a block; more make a sentence, which may be about anything
_TERM = re.compile(r"(?<![\w/])(?<!\d{4} )A[_(]?[123]\)?(?= *=| +[-+]?\d*\.\d)")
_FRAME_WORDS = re.compile(r"\d{4}|^[bj]\d|ecl|equat|frame|date|centric|^mean|^true|fk\d|icr", re.I)
_OTHER_SYSTEM = re.compile(
    r"\b(?:(?!helio)\w+centric|equatorial)(?=\s+(?:osculating\s+|orbital\s+)*(?:elements|orbit)\b)",
    re.IGNORECASE,
)
_EQUINOX = re.compile(r"\bequinox\W*(?:of\s+)?([BJ]?\d{4}(?:\.\d)?|date)", re.IGNORECASE)
_POWER_LAW = re.compile(r"\bH\s*=\s*(-?[\d.]*\d)\W+and\s+2\.5n\s*=\s*(-?[\d.]*\d)")


@dataclass
class Doubts:
    """What the warnings will name, from all of a file's blocks."""

    unknown: list[str] = field(default_factory=list)
    unapplied: list[str] = field(default_factory=list)
    assumed_law: list[str] = field(default_factory=list)


def read(source: Input, hints: Hints) -> Rows:
    """A row for each block."""
    blocks, below = find_blocks(source.text())
    doubts, faults = Doubts(), {}
    records = []
    for block in blocks:
        try:
            records.append(_record(source.name, block, doubts))
        except OrbitError as error:
            records.append({"name": block.name})
            faults[block.first + 1] = str(error)
    _add_from_sentences(source.name, blocks, below, records, doubts)
    for block_end in [*(block.above for block in blocks[1:]), below]:
        doubts.unknown += _closing_remark(block_end)
    text = "\n".join([*(f"{block.above}\n{block.text}" for block in blocks), below])
    doubts.unknown += _TERM.findall(FORCE.sub(" ", text))  # terms whose values can't be read
    warn_unknown(source.name, doubts.unknown)
    warn_unapplied(source.name, list(dict.fromkeys(doubts.unapplied)))
    warn_assumed_law(source.name, doubts.assumed_law)
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.unit = np.array([block.first + 1 for block in blocks], int), "line"
    rows.faults = faults
    return rows


def _record(source: str, block: Block, doubts: Doubts) -> dict[str, Any]:
    record: dict[str, Any] = {"name": block.name}
    periapsis = next((t.label for t in block.dates if t.label.startswith("peri")), "")
    centre = FIND_ORB_CENTRES.get(periapsis.removeprefix("peri")) if periapsis else SUN
    frame = _frame(block, doubts)
    if centre is None or (centre == 399 and not re.search("ecl|equ", frame, re.IGNORECASE)):
        raise OrbitError(
            f"a block with {periapsis.capitalize()!r} is not supported; elements must be about "
            "the Sun, or about the Earth or the Moon in a plane that they name"
        )
    if not periapsis and "Find_Orb" in block.text and re.search("equator", frame, re.IGNORECASE):
        raise OrbitError(
            "Find_Orb prints an orbit about the Earth in the equator, and this block does not name "
            "its centre; include the line that starts with 'Perihelion' or 'Perigee'"
        )
    for token in block.dates:
        key = "epoch" if token.label == "epoch" else "periapsis_time"
        record.setdefault(key, _date(key, token))
    for token in block.elements:
        if token.label == "q" and token.capital and not block.text.isupper():
            continue  # Q is the aphelion distance
        key, value = _KEYS[token.label], float(token.value)
        if token.unit and token.unit not in _UNITS.get(key, ()):
            raise OrbitError(f"{key} can't be in {token.unit}")
        if key in ANGLE_LABELS.values() and abs(value) > 360:
            raise OrbitError(f"{key} is {value:g}, which is more than 360 degrees")
        most = _MOST_AU_FROM_PLANET if centre != SUN else _MOST_AU_FROM_SUN
        bare_km = key in ("q", "a") and periapsis and not token.unit and abs(value) > most
        bare_km = bare_km and (key == "q" or centre != SUN)  # a comet's a may be 1e4 au
        record.setdefault(key, value / AU if token.unit == "km" or bare_km else value)
    if "K" in record:
        record["K2" if "M2" in record else "K1"] = record.pop("K")
    if _is_parabola(block, record):
        record["ecc"] = 1.0
    if {"a", "mean_anomaly", "epoch"} <= set(record) and not periapsis:
        for key in (
            "q",
            "periapsis_time",
        ):  # the MPC derives these for an asteroid, and rounds them
            record.pop(key, None)
    record |= _forces(block.text, block.name, doubts)
    doubts.unknown += [line.rest for line in block.lines if re.search(r"(?<!\w)\d", line.rest)]
    over = block.above.rstrip().rpartition("\n")[2].strip()
    if "epoch" not in record and re.search(r"(?i:epoch).*\d{4}|\d\.\d+ TT", over):
        doubts.unknown.append(over)
    matrix = rotation_from_frame(frame, fk4=not periapsis)
    return heliocentric_record(source, record, matrix, centre)


def _frame(block: Block, doubts: Doubts) -> str:
    """The frame that a block names on its own lines, or in the lines next to them."""
    nearby = "\n".join([*block.above.rstrip().split("\n")[-2:], block.text])
    rests = " ".join(line.rest for line in block.lines)
    other = _OTHER_SYSTEM.search(nearby) or re.search(
        r"\b(?!helio)\w+centric|\bequator\w*|\bof date", f"{block.name} {rests}", re.IGNORECASE
    )
    if other:
        raise OrbitError(f"{other[0]!r} is not supported; elements must be heliocentric, ecliptic")
    named = _EQUINOX.findall(nearby)
    for note in (note for line in block.lines for note in line.frames):
        if _FRAME_WORDS.search(note):
            named.append(re.sub(r"(?i)heliocentric|equinox", "", note).strip(" ,"))
        else:
            doubts.unknown.append(f"({note})")
    if len({year for name in named for year in re.findall(r"\d{4}", name)}) > 1:
        raise OrbitError(f"it names more than one equinox: {', '.join(named)}")
    return max(named, key=len, default="")


def _closing_remark(following: str) -> list[str]:
    """The line right below a block, if it says that the elements are in another system."""
    line = following.lstrip("\n").partition("\n")[0].strip()
    about_elements = len(line.split()) <= _MOST_WORDS or re.search(r"(?i)\belements\b", line)
    return [line] if about_elements and other_system(line) else []


def _date(key: str, token: Token) -> Any:
    """A Julian date in TT."""
    text = re.sub(r"(?<=[a-z]{3})\.?(?=\d)", " ", token.value.lower().replace("jdt", "jd"))
    scale = {"ut": "utc", "utc": "utc", "tdb": "tdb", "ct": "tdb"}.get(token.unit, "tt")
    date = two_part(dates([text], mixed=True)[0], scale)[0]
    if not np.isfinite(date).all():
        raise OrbitError(f"the {key} is not a date")
    return in_tt(date, scale)


def _is_parabola(block: Block, record: dict[str, Any]) -> bool:
    """The Central Bureau prints a parabola without e, and leaves a gap before the node."""
    node_alone = re.search(r"(?im)^ *Node *=", block.text)
    return bool(node_alone) and "q" in record and not {"ecc", "a", "mean_anomaly"} & set(record)


def _forces(text: str, name: str, doubts: Doubts) -> dict[str, float]:
    """The terms of `NonGrav` that a text states."""
    terms: dict[str, float] = {}
    law: dict[str, float] = INVERSE_SQUARE if re.search(r"1/r(?:\^|\*\*)?2", text, re.I) else {}
    states_unit = bool(re.search(r"au/d", text, re.IGNORECASE))
    scaled = re.search(r"(?:units?\s+of\s+|[(\[])(?:1e|10\W{0,3}?)(-\d+)", text, re.IGNORECASE)
    for found in FORCE.finditer(text):
        token = Token.of(found)
        key, value = token.label.upper(), float(token.value)
        if key == "AMR":
            terms["A1"], law = value * FIND_ORB_PRESSURE_UNIT, INVERSE_SQUARE
        elif key not in SOLVABLE:
            doubts.unapplied.append(found["label"])
        elif key == "DT" or "e" in token.value or (states_unit and not scaled):
            terms.setdefault(key, value)
        else:
            terms.setdefault(key, value * (10.0 ** int(scaled[1]) if scaled else MPC_UNIT))
    if giant := [key for key in ("A1", "A2", "A3") if abs(terms.get(key, 0)) > SOLAR_GRAVITY]:
        raise OrbitError(f"{giant[0]} is too large to be in au/d2; write it as 1.2e-9 au/d2")
    if terms and (other := _OTHER_UNIT.search(text)):
        raise OrbitError(f"force terms in {other[0]} are not supported; write them in au/d2")
    if terms and not law:
        doubts.unknown += _OTHER_LAW.findall(text)
    # Only Find_Orb prints a unit, and it marks the inverse square. The MPC's units imply water ice.
    exponents = any("e" in Token.of(found).value for found in FORCE.finditer(text))
    if terms and not law and exponents and not states_unit and not is_comet(name):
        law = INVERSE_SQUARE
        doubts.assumed_law.append(name)
    return {**terms, **law} if terms else {}


def _add_from_sentences(
    source: str, blocks: list[Block], below: str, records: list[dict[str, Any]], doubts: Doubts
) -> None:
    """A circular states a comet's force terms and brightness in its text, once for all blocks."""
    sentences = "\n".join([*(block.above for block in blocks), below])
    stated = [found for found in FORCE.finditer(sentences) if found["label"][0].upper() in "ADY"]
    labels = [found["label"].upper() for found in stated]
    forced = [not set(SOLVABLE).isdisjoint(record) for record in records]
    one_body = len({block.name for block in blocks}) == 1
    if stated and one_body and not any(forced) and len(set(labels)) == len(labels):
        # The law and the unit may stand anywhere in the terms' paragraph.
        start = sentences.rfind("\n\n", 0, stated[0].start()) + 1
        stop = sentences.find("\n\n", stated[-1].end())
        terms = _forces(sentences[start : stop if stop > 0 else None], blocks[0].name, doubts)
        for record in records:
            record |= terms
    else:
        doubts.unknown += [" ".join(found[0].split()) for found in stated]
    if one_body and len(laws := set(_POWER_LAW.findall(sentences))) == 1:
        total, slope = map(float, laws.pop())
        for record in records:
            record.setdefault("M1", total)
            record.setdefault("K1", slope)
    names = [
        {b.name for b, has in zip(blocks, forced, strict=True) if has is x} for x in (True, False)
    ]
    if partly := sorted(names[0] & names[1]):
        warn(
            "partial-force-terms",
            f"{source}: only some blocks of {', '.join(partly) or 'the body'} state "
            "non-gravitational terms, and the others get none. If they are one solution, use a "
            "block that has the terms",
            partly,
        )

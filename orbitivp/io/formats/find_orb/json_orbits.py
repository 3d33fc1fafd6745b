"""Find_Orb's elements.json, short.json and total.json."""

import re
from typing import Any

from orbitivp.errors import OrbitError
from orbitivp.io.cells import day_count, expecting, parse_json
from orbitivp.io.conventions import SUN, Hints
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.find_orb.common import settle_brightness, settle_forces
from orbitivp.io.formats.frames import heliocentric_record, rotation_from_frame
from orbitivp.io.rows import Rows, warn_unknown

_NUMBERS = {"q": "q", "e": "ecc", "i": "inc", "asc_node": "raan", "arg_per": "argp"}
_NUMBERS |= {"A4": "DT", **{key: key for key in ("H", "G", "A1", "A2", "A3", "DT")}}
_DATES = {"epoch": "epoch", "Tp": "periapsis_time"}
_CENTRES = {"sun": SUN, "earth": 399, "moon": 301}
# What follows from the elements, or describes the fit.
_HARMLESS = re.compile(
    r"central body|frame|reference|[PMnaQU]|.*(?:sigma|_iso|resid|score|MOID).*|p_NEO"
    r"|(?i:tisserand.*|.*_vel.*|barbee.*)"
)


def read(source: Input, hints: Hints) -> Rows:
    """A row for each object. Find_Orb's dates are in TT, though their ISO forms end in Z."""
    content = parse_json(source.name, source.text())
    records, faults, unknown = [], {}, []
    with expecting(source.name, "Find_Orb's JSON"):
        for number, (label, item) in enumerate(content["objects"].items(), 1):
            name = " ".join(filter(None, [item.get("object", label), item.get("name")]))
            stated = item.get("elements") or {}
            unknown += [
                key
                for key in stated
                if key not in _NUMBERS | _DATES and not _HARMLESS.fullmatch(key)
            ]
            try:
                records.append({"name": name, **_record(source.name, stated)})
            except (ValueError, TypeError, ArithmeticError) as error:
                records.append({"name": name})
                faults[number] = str(error)
    warn_unknown(source.name, unknown)
    rows = Rows.of_records(source.name, records, "tt")
    rows.faults = faults
    settle_brightness(rows)
    settle_forces(rows)
    return rows


def _record(source: str, stated: dict[str, Any]) -> dict[str, Any]:
    if "epoch" not in stated:
        raise OrbitError("it has no elements, or no epoch")
    body = str(stated.get("central body", "Sun"))
    centre = _CENTRES.get(body.lower())
    if centre is None or (centre == _CENTRES["earth"] and "frame" not in stated):
        raise OrbitError(
            f"the central body {body!r} is not supported; elements must be about the Sun, or about "
            "the Earth or the Moon in a frame that they name"
        )
    record: dict[str, Any] = {
        k: float(stated[name]) for name, k in _NUMBERS.items() if name in stated
    }
    record |= {key: day_count(stated[name]) for name, key in _DATES.items() if name in stated}
    matrix = rotation_from_frame(str(stated.get("frame", "")))
    return heliocentric_record(source, record, matrix, centre)

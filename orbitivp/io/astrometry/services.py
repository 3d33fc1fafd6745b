"""JSON from the MPC's web services and from JPL's radar API."""

from typing import Any

from orbitivp.errors import OrbitError
from orbitivp.io.astrometry import ades, ades_xml, jpl_radar, obs80
from orbitivp.io.astrometry.records import Contents
from orbitivp.io.cells import expecting, parse_json

# One reply of the MPC may have the same observations in several forms. The fullest is first.
_FORMS = ("ADES_DF", "XML", "OBS80", "OBS_DF")
_CARD_KEYS = ("original_record", "obs80")


def read(name: str, text: str) -> Contents | None:
    """The records in a text, or None if it is not JSON."""
    if not text.lstrip().startswith(("{", "[{", "[\n", "[ ", "[\t", "[]")):
        return None
    reply = parse_json(name, text)
    if isinstance(reply, dict) and {"fields", "data"} <= reply.keys():
        with expecting(name, "a reply of JPL's radar API"):
            if jpl_radar.is_header(reply["fields"]):
                rows = ([_text(cell) for cell in row] for row in reply["data"])
                return jpl_radar.gather(reply["fields"], enumerate(rows, 1), Contents("record"))
    contents, cards, count = Contents("record"), [], 0
    pending = [reply]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += reversed(item)
        if not isinstance(item, dict):
            continue
        row = {key.lower(): value for key, value in item.items()}
        form = next((form for form in _FORMS if item.get(form)), None)
        if "obstime" in row:
            count += 1
            texts = {key: _text(value) for key, value in row.items()}
            given = {key: text for key, text in texts.items() if text.lower() not in ades.BLANKS}
            ades.take(contents, count, given)
        elif form == "XML":
            _add(contents, ades_xml.read(name, str(item[form])))
        elif form and not isinstance(item[form], str):
            pending.append(item[form])
        elif card := next((row[key] for key in _CARD_KEYS if row.get(key)), None):
            cards.append(str(card).strip("\n"))
        else:
            pending += reversed(item.values())
    if cards and not _add(contents, obs80.read(name, "\n".join(cards))):
        raise OrbitError(
            f"{name} has records that are not of 80 columns, such as {cards[0][:80]!r}"
        )
    if not (contents.optical or contents.faults or contents.unused):
        said = reply.get("message") if isinstance(reply, dict) else None
        raise OrbitError(
            f"{name} is not astrometry: it is JSON with no observations in it"
            + (f". The service says: {said}" if said else "")
        )
    return contents


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _add(contents: Contents, more: Contents | None) -> bool:
    """Add one reply's records to those of the file, if it has any."""
    if more is None:
        return False
    start = max(contents.faults, default=0)
    contents.optical += more.optical
    contents.radar += more.radar
    contents.faults |= {start + line: fault for line, fault in more.faults.items()}
    contents.fault_kinds |= {start + line: kind for line, kind in more.fault_kinds.items()}
    contents.unused += more.unused
    contents.unread |= more.unread
    return True

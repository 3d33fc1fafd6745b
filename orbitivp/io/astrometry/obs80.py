"""The Minor Planet Center's 80-column records."""

import math
import re
from functools import lru_cache
from itertools import pairwise

from orbitivp.determination.observations import catalogs
from orbitivp.io.astrometry.names import Designations
from orbitivp.io.astrometry.records import (
    COARSE_ANGLE,
    COARSE_TIME,
    BadRow,
    Harvest,
    Place,
    Record,
    Unused,
    magnitude,
    number,
)
from orbitivp.io.designations.packing import unpack
from orbitivp.solar_system.bodies import AU, DAY

_DATE = re.compile(r"(\d{4})[ a-e](\d\d) ([ \d]\d)[.,](\d*) *")
_DATE_COLUMN = 15
_HEADING = re.compile(r"(?:COD|CON|OBS|MEA|TEL|NET|BND|COM|NUM|ACK|AC2)(?: |$)|\s*(?:[#<]|-*$)")
_ANGLE = re.compile(r"(\d\d?) +(\d\d?(?:\.\d*)?)(?: +(\d\d?(?:\.\d*)?))?")

# Column 15, the kind of record. Modes and catalogues get the names that ADES has for them.
_SECOND_LINES, _NEEDS_SECOND = "svwrq", "SVW"
_UNUSED = {"R": "radar", "Q": "radar", "X": "deleted", "x": "deleted", "O": "offset"}
_MODES = {
    **dict.fromkeys("PANZ ", "PHO"),
    **dict.fromkeys("CcDSVW", "CCD"),
    **{"B": "CMO", "e": "ENC", "T": "MER", "M": "MIC", "E": "OCC", "H": "PMT", "n": "VID"},
}


def read(name: str, text: str) -> Harvest | None:
    """The records in a text, or None if it has none."""
    harvest = Harvest()
    cards: list[tuple[int, str]] = []
    for line, content in enumerate(text.split("\n"), start=1):
        if _HEADING.match(content):
            continue
        try:
            cards += [(line, card) for card in _cards(content)]
        except BadRow as fault:
            if cards or sum(map(str.isdigit, content)) > 20:  # or else it is a title
                harvest.faults[line] = str(fault)
    if not cards:
        return None
    seconds = {_key(card): card for _, card in cards if card[14] in _SECOND_LINES}
    firsts = {_key(card) for _, card in cards if card[14] not in _SECOND_LINES}
    for line, card in cards:
        if card[14] not in _SECOND_LINES:
            harvest.take(line, _record, card, seconds.get(_key(card)))
        elif _key(card) not in firsts:
            harvest.faults[line] = "it is the second line of a record that has no first"
    return harvest


def _cards(line: str) -> list[str]:
    """A line's record, or both where two are joined. The date tells where the columns are."""
    rest = line.rstrip()
    cards: list[str] = []
    while rest:
        date = _DATE.search(rest, 0, 50)
        if not date or rest[: max(date.start() - _DATE_COLUMN, 0)].strip():
            if cards and not date:  # a remark after column 80
                break
            raise BadRow("it has no date in columns 16 to 32")
        shift = date.start() - _DATE_COLUMN
        rest = rest[shift:] if shift > 0 else " " * -shift + rest
        if len(rest) < 80:
            raise BadRow(f"it has {len(rest)} columns, not 80")
        cards.append(rest[:80].replace(",", "."))
        rest = rest[80:]
        if rest[:1].strip() and not _DATE.search(rest, 0, 50):
            raise BadRow(f"it has {80 + len(rest)} columns, not 80")
    return cards


def _key(card: str) -> tuple[str, str, str]:
    """What the two lines of a record share."""
    return card[:12], card[15:32].rstrip("0 "), card[77:]


def _record(card: str, second: str | None) -> Record:
    kind, date = card[14], _DATE.fullmatch(card[15:32])
    if kind in _UNUSED:
        raise Unused(_UNUSED[kind])
    if kind in _NEEDS_SECOND and second is None:
        raise BadRow("its second line, with the observer's place, is missing")
    if not date:
        raise BadRow(f"the date {card[15:32]!r} can't be read")
    if card[44] not in "+- " or not card[77:].isalnum():
        raise BadRow("its columns are out of place")
    ra, ra_digit = _angle(card[32:44], "the right ascension")
    dec, dec_digit = _angle(card[45:56], "the declination")
    ra_digit *= 15 * math.cos(math.radians(dec))
    time_digit = DAY / 10 ** len(date[4])
    return Record(
        _designations(card[:12]),
        (int(date[1]), int(date[2]), int(date[3]), float(f"0.{date[4]}") * DAY),
        15 * ra,
        -dec if card[44] == "-" else dec,
        card[77:].upper(),
        ra_error=ra_digit if ra_digit > COARSE_ANGLE else math.nan,
        dec_error=dec_digit if dec_digit > COARSE_ANGLE else math.nan,
        time_error=time_digit if time_digit > COARSE_TIME else math.nan,
        mag=magnitude(card[65:70].strip()),
        band=card[70].strip(),
        mode=_MODES.get(kind, "UNK"),
        catalog=catalogs.NAMES.get(card[71], card[71].strip()),
        program=card[13].strip(),
        place=_place(second) if second and kind in _NEEDS_SECOND + "E" else Place(),
    )


def _angle(text: str, what: str) -> tuple[float, float]:
    """Hours or degrees, and the worth of the last digit in seconds of them."""
    found = _ANGLE.fullmatch(text.strip())
    parts = [part for part in found.groups() if part] if found else []
    if not parts or max(map(float, parts[1:])) > 60 or "." in "".join(parts[:-1]):
        raise BadRow(f"{what} {text.strip()!r} can't be read")
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    return value, 60 ** (3 - len(parts)) / 10 ** len(parts[-1].partition(".")[2])


def _place(card: str) -> Place:
    def values(*edges: int) -> list[float]:
        fields = (card[start:stop] for start, stop in pairwise(edges))
        return [number(text.replace(" ", ""), "the observer's place") for text in fields]

    if card[14] != "s":
        if not card[55:62].strip():
            return Place.on_ground(*values(33, 44, 55), 0.0)
        return Place.on_ground(*values(33, 44, 55, 62))
    if card[32] not in "12":
        raise BadRow(f"the satellite's unit in column 33 is {card[32]!r}, not 1 (km) or 2 (au)")
    return Place("earth", tuple(x * (AU if card[32] == "2" else 1) for x in values(34, 46, 58, 70)))


@lru_cache(maxsize=4096)
def _designations(field: str) -> Designations:
    """Columns 1 to 5 have the number, or a comet's letter, and 6 to 12 any other designation."""
    numbered = field[:4].strip() and unpack(field[:5])
    if not numbered:
        provisional = unpack(field) or (not field[:4].strip() and unpack(field[5:])) or ""
        return Designations("", provisional, "" if provisional else field.strip())
    lettered = not field[4].isdigit() and field[0] != "~"
    provisional = (lettered and unpack(field[4:])) or unpack(field[5:]) or ""
    temporary = "" if provisional or lettered else field[5:].strip()
    return Designations(unpack(field) or numbered, provisional, temporary)

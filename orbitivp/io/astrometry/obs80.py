"""The Minor Planet Center's 80-column records."""

import math
import re
from functools import lru_cache
from itertools import pairwise

from orbitivp.determination.observations import catalogs
from orbitivp.determination.observations.radar_table import CENTRE, SURFACE
from orbitivp.io.astrometry.angles import sexagesimal
from orbitivp.io.astrometry.names import Designations, unpack_provisional
from orbitivp.io.astrometry.obs80_header import HEADING, Header
from orbitivp.io.astrometry.records import (
    COARSE_ANGLE,
    COARSE_TIME,
    BadRow,
    Contents,
    Date,
    RadarRecord,
    Record,
    Site,
    Unused,
    magnitude,
    magnitude_kind,
    number,
)
from orbitivp.io.designations.packing import unpack
from orbitivp.solar_system.bodies import AU, DAY, Earth

_DATE = re.compile(r"(\d{4})([ a-e])(\d\d) ([ \d]\d)[.,](\d*) *")
_DATE_COLUMN = 15
_SPARE = re.compile(r" *(?:MP[SCOE].*)?")  # columns 57 to 65 are blank, or have a reference

# Column 15, the kind of record. Its second line, if it has one, has the letter in lower case.
# T is a satellite if it has a second line, and otherwise a meridian circle.
_SECOND_LINES, _NEEDS_SECOND, _RADAR, _SATELLITE = "stvwrq", "SVW", "RQ", "st"
#: The kinds that are not fitted.
UNUSED = {"X": "deleted", "x": "deleted", "O": "offset"}
#: The names that ADES has for the other kinds.
MODES = {
    **dict.fromkeys("PANZ ", "PHO"),
    **dict.fromkeys("CcDSVW", "CCD"),
    **{"B": "CMO", "e": "ENC", "T": "MER", "M": "MIC", "E": "OCC", "H": "PMT", "n": "VID"},
}


def read(name: str, text: str) -> Contents | None:
    """The records in a text, or None if it has none."""
    contents, header = Contents(), Header()
    cards: list[tuple[int, str, Header]] = []
    for line, content in enumerate(text.split("\n"), start=1):
        if HEADING.match(content):
            header = header.after(content, contents.unread)
            continue
        try:
            cards += [(line, card, header) for card in _cards(content)]
        except BadRow as fault:
            if cards or sum(map(str.isdigit, content)) > 20:  # or else it is a title
                contents.faults[line] = str(fault)
    if not cards:
        return None
    seconds = {_key(card): card for _, card, _ in cards if card[14] in _SECOND_LINES}
    firsts = {_key(card) for _, card, _ in cards if card[14] not in _SECOND_LINES}
    for index, (line, card, header) in enumerate(cards):
        if card[14] in _SECOND_LINES:
            if _key(card) not in firsts:
                contents.faults[line] = "it is the second line of a record that has no first"
            continue
        # Two records may share their key, so the next line goes before one from elsewhere.
        second = seconds.get(_key(card))
        if second and index + 1 < len(cards):
            following = cards[index + 1][1]
            if following[14] in _SECOND_LINES and _key(following) == _key(card):
                second = following
        if card[14] in _RADAR:
            contents.take_radar(line, _radar_record, card, second)
            continue
        contents.take(line, _record, card, second, header)
        if card[14] not in MODES and card[14] not in UNUSED:
            contents.unread[f"the kind of observation {card[14]!r} in column 15"] = None
        elif not _SPARE.fullmatch(card[56:65]) and line not in contents.faults:
            contents.unread["the text in columns 57 to 65"] = None
    return contents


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
        cards.append(rest[:15] + rest[15:80].replace(",", "."))
        rest = rest[80:]
        if rest[:1].strip() and not _DATE.search(rest, 0, 50):
            raise BadRow(f"it has {80 + len(rest)} columns, not 80")
    return cards


def _key(card: str) -> tuple[str, str, str]:
    """What the two lines of a record share."""
    return card[:12], card[15:32].rstrip("0 "), card[77:]


def _date(card: str) -> tuple[Date, float, str]:
    """The date, the worth of its last digit in seconds, and the letter of a binary's component."""
    if not (found := _DATE.fullmatch(card[15:32])):
        raise BadRow(f"the date {card[15:32]!r} can't be read")
    year, component, month, day, fraction = found.groups()
    date = int(year), int(month), int(day), float(f"0.{fraction}") * DAY
    return date, DAY / 10 ** len(fraction), component.strip()


def _record(card: str, second: str | None, header: Header) -> Record:
    kind, station = card[14], card[77:].upper()
    if kind in UNUSED:
        raise Unused(UNUSED[kind])
    if second and second[14].upper() in _RADAR:
        second = None
    if kind in _NEEDS_SECOND and second is None:
        raise BadRow("its second line, with the observer's position, is missing")
    date, time_digit, component = _date(card)
    if card[44] not in "+- " or not station.isalnum():
        raise BadRow("its columns are out of place")
    ra, ra_digit = _angle(card[32:44], "the right ascension")
    dec, dec_digit = _angle(card[45:56], "the declination")
    ra_digit *= 15 * math.cos(math.radians(dec))
    mag = magnitude(card[65:70].strip())
    band = card[70].strip() or ("" if math.isnan(mag) else header.band)
    return Record(
        _designations(card[:12], component, header.batch),
        date,
        15 * ra,
        -dec if card[44] == "-" else dec,
        station,
        ra_error=ra_digit if ra_digit > COARSE_ANGLE else header.errors[0],
        dec_error=dec_digit if dec_digit > COARSE_ANGLE else header.errors[1],
        time_error=time_digit if time_digit > COARSE_TIME else header.time_error,
        mag=mag,
        band=band,
        mode="CCD" if kind == "T" and second else MODES.get(kind, "UNK"),
        catalog=catalogs.NAMES.get(card[71], card[71].strip()) or header.catalog,
        site=_site(second) if second else header.site_of(station),
        program=card[13].strip(),
        mag_error=header.mag_error,
        mag_kind=magnitude_kind(band),
    )


def _angle(text: str, what: str) -> tuple[float, float]:
    """Hours or degrees, and the worth of the last digit in seconds of them."""
    angle = sexagesimal(text.strip())
    if angle is None or angle.unit or not text.strip()[0].isdigit():
        raise BadRow(f"{what} {text.strip()!r} can't be read")
    return angle.value, angle.digit


def _site(card: str) -> Site:
    def values(*edges: int) -> list[float]:
        fields = (card[start:stop] for start, stop in pairwise(edges))
        return [number(text.replace(" ", ""), "the observer's position") for text in fields]

    if card[14] not in _SATELLITE:
        if card[32] not in "1 ":
            raise BadRow(f"the rover's kind of position in column 33 is {card[32]!r}, not 1")
        (height,) = values(55, 62) if card[55:62].strip() else (0.0,)
        lon, lat = values(33, 44, 55)
        return Site.on_ground(lon, lat, height)
    if card[32] not in "12":
        raise BadRow(f"the satellite's unit in column 33 is {card[32]!r}, not 1 (km) or 2 (au)")
    unit = AU if card[32] == "2" else 1
    return Site(Earth.name, tuple(x * unit for x in values(34, 46, 58, 70)))


def _radar_record(card: str, second: str | None) -> RadarRecord:
    if second is None or second[14].upper() not in _RADAR:
        raise BadRow("its second line, with the errors, is missing")
    if second[32] not in "CS":
        raise BadRow(f"the bounce point in column 33 is {second[32]!r}, not C or S")
    (year, month, day, seconds), _, component = _date(card)
    return RadarRecord(
        _designations(card[:12], component, 0),
        (year, month, day, round(seconds)),  # the format rounds a whole second to 0.0864 s
        delay=_implied(card[32:47], 11, "the delay"),
        delay_error=_implied(second[33:47], 10, "the delay's error"),
        doppler=_implied(card[47:62], 11, "the Doppler shift"),
        doppler_error=_implied(second[47:62], 11, "the Doppler shift's error"),
        frequency=_implied(card[62:68] + second[62:68], 5, "the frequency"),
        transmitter=card[68:71].strip(),
        receiver=card[77:].strip(),
        bounce=CENTRE if second[32] == "C" else SURFACE,
    )


def _implied(text: str, whole: int, what: str) -> float:
    """A number whose decimal point is understood after so many columns. NaN if it is blank."""
    if not text.strip():
        return math.nan
    if "." not in text:
        text = f"{text[:whole]}.{text[whole:].rstrip().replace(' ', '0')}"
    return number(re.sub(r"^ *([-+]?) *", r"\1", text), what)


@lru_cache(maxsize=4096)
def _designations(field: str, component: str, batch: int) -> Designations:
    """Columns 1 to 5 have the number, or a comet's letter, and 6 to 12 any other designation."""
    numbered = field[:4].strip() and unpack(field[:5])
    lettered = field[4] in "CPDXAIS" and field[0] != "~"
    provisional = ""
    if numbered or not field[:4].strip():
        # No month before 1800 had ten comets, so such a designation is an observer's own name.
        comet = lettered and (field[5] in "IJK_" or field[9] == "0")
        provisional = (comet and unpack(field[4:])) or unpack_provisional(field[5:])
    elif " " not in field.strip() and len(field.strip()) > 7:  # a fragment with two letters
        provisional = unpack(field) or ""
    if not numbered:
        return Designations("", provisional, "" if provisional else field.strip(), component, batch)
    temporary = "" if provisional or lettered else field[5:].strip()
    return Designations(unpack(field) or numbered, provisional, temporary, component, batch)

"""The rows between Horizons' $$SOE and $$EOE, in each of its layouts."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.cells import dates, numbers, two_part
from orbitivp.io.conventions import SCALE_NAMES
from orbitivp.io.dates import MONTHS, as_time
from orbitivp.io.rows import POSITION, VELOCITY, Rows
from orbitivp.solar_system.bodies import DAY

if TYPE_CHECKING:
    from astropy.table import QTable

# Horizons' heading, in upper case: our name for the column, and the kind of its unit.
_ORBITAL = {
    **{key.upper(): (key, "length") for key in POSITION},
    **{key.upper(): (key, "speed") for key in VELOCITY},
    **{"EC": ("ecc", ""), "QR": ("q", "length"), "A": ("a", "length"), "AD": ("AD", "length")},
    **{"IN": ("inc", "deg"), "OM": ("raan", "deg"), "W": ("argp", "deg"), "TA": ("nu", "deg")},
    **{"MA": ("mean_anomaly", "deg"), "PR": ("PR", "time"), "LT": ("LT", "time")},
    **{"RG": ("RG", "length"), "RR": ("RR", "speed")},
}
_OBSERVED = {
    "OBSECLON": ("ecl_lon_app", "deg"),
    "OBSECLAT": ("ecl_lat_app", "deg"),
    "DELTA": ("delta", "range"),
    "R": ("r", "range"),
}
_STATE, _ELEMENTS = (*POSITION, *VELOCITY), ("ecc", "q", "inc", "raan", "argp", "nu")
_PAIR = re.compile(r"(R\.A\.|Azi)_*(\(.*\))_*(DEC|Elev)\.?", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?\d*\.\d+(?:[ED][-+]\d+)?|n\.a\.", re.IGNORECASE)
_NOTICE = re.compile(r"\s*(?:>\.\.\.|$)|[,;\s]*$")  # such as ">..... Daylight Cut-off .....<"
Record = tuple[int, list[str]]


@dataclass
class Listing:
    """The cells of the good rows, by heading."""

    source: str
    cells: dict[str, list[str]]
    dates: Array  # (n, 2)
    scale: str
    units: dict[str, u.UnitBase]
    lines: Array
    faults: dict[int, str]

    @property
    def kind(self) -> str:
        """Horizons' type of table."""
        headings = {heading.upper() for heading in self.cells}
        if any(heading.startswith("DATE_") for heading in headings):
            return "observer"
        return "elements" if "EC" in headings else "vectors"

    @property
    def holds_orbits(self) -> bool:
        """Whether each row is a whole state or set of elements."""
        names = {self._column(heading)[0] for heading in self.cells}
        return names.issuperset(_STATE) or names.issuperset(_ELEMENTS)

    def rows(self) -> Rows:
        """The states or the elements."""
        rows = Rows(self.source, {"epoch": self.dates}, self.scale, lines=self.lines)
        rows.faults = dict(self.faults)
        for heading, cells in self.cells.items():
            name, unit = self._column(heading)
            if name in (_ELEMENTS if self.kind == "elements" else _STATE):
                rows.values[name], bad = numbers(cells)
                rows.units[name] = unit or u.one
                rows.blame(bad, f"{heading} {{}} is not a number", cells)
        return rows

    def table(self) -> "QTable":
        """Every column: numbers where the cells are numbers, and otherwise text."""
        from astropy.table import QTable

        table = QTable({"time": as_time(self.dates, self.scale)})
        for heading, cells in self.cells.items():
            if re.match("JD|Date_|Calendar", heading, re.IGNORECASE):
                continue
            name, unit = self._column(heading)
            if re.match(r"R\.A\.|DEC_*\(", heading, re.IGNORECASE):
                cells, unit = [_degrees(cell, heading[0] in "Rr") for cell in cells], u.deg
            values, bad = numbers(cells)
            textual = unit is None and (bad.any() or not any(cells))
            table[name] = np.array(cells, str) if textual else values * (unit or 1)
        return table

    def _column(self, heading: str) -> tuple[str, Any]:
        if self.kind != "observer":
            name, kind = _ORBITAL.get(heading.upper(), (heading, ""))
        elif found := re.fullmatch(r"(R\.A\.|DEC)_*\((ICRF|J2000|\w+-app).*", heading, re.I):
            name = ("ra" if found[1][0] in "Rr" else "dec") + ("_app" if "-" in found[2] else "")
            kind = "deg"
        else:
            name, kind = _OBSERVED.get(heading.upper(), (heading, ""))
        if kind == "range":  # nothing is a million au away, nor do ranges in km come so small
            far = np.nan_to_num(numbers(self.cells[heading])[0]).max(initial=0) > 1e4
            return name, self.units.get("range", u.km if far else u.au)
        return name, u.deg if kind == "deg" else self.units.get(kind)


def listing(
    source: str, header: str, body: str, units: dict[str, Any], start: str, gregorian: bool
) -> Listing:
    """The table that follows a header. `start` is the header's start time, with any time zone.

    `gregorian` says that dates before 1582 are not in the Julian calendar.
    """
    above = re.split(r"^\W?\*{20,}.*\n", header, flags=re.MULTILINE)
    titles = next((part for part in above[::-1] if part.strip(" \t\n,;")), "").strip("\n")
    rows, *end = re.split(r"^\W?\$\$EOE", body, maxsplit=1, flags=re.MULTILINE | re.IGNORECASE)
    if not re.match(r"\W*(?:JD|Date_)", titles, re.IGNORECASE):
        titles = _from_labels(source, rows)
    numbered = enumerate(rows.split("\n"), header.count("\n") + 2)
    lines = [(number, line) for number, line in numbered if not _NOTICE.match(line)]
    layout = _delimited if re.search("[,;\t]", titles) else _aligned
    headings, records = (_stacked if "\n" in titles.strip() else layout)(titles, lines)
    faults = {
        number: f"it has {len(cells)} values, and the heading has {len(headings)}"
        for number, cells in records
        if len(cells) != len(headings)
    }
    if records and not end:
        faults[records[-1][0]] = "the file is cut short here, before $$EOE"
    records = [record for record in records if record[0] not in faults]
    cells = {h: [row[i] for _, row in records] for i, h in enumerate(_distinct(headings))}
    when, scale = _dates(source, cells, start, gregorian)
    dated, line_numbers = np.isfinite(when[:, 0]), np.array([number for number, _ in records], int)
    if not dated.all():
        faults |= dict.fromkeys(line_numbers[~dated].tolist(), "its date can't be read")
        cells = {h: np.array(column)[dated].tolist() for h, column in cells.items()}
    if stated := re.search(r"\bUnits: *(AU|KM) and KM/S", body, re.IGNORECASE):
        units = {**units, "range": u.au if stated[1].upper() == "AU" else u.km}
    return Listing(source, cells, when[dated], scale, units, line_numbers[dated], faults)


def _from_labels(source: str, rows: str) -> str:
    """The headings of rows that were cut out of their reply, by the labels in the first."""
    first = re.match(r"\s*-?[\d.]+ = .*?\b(TDB|TT|CT|UTC?)\b.*\n((?: *[A-Z]+p? ?=.*\n)+)", rows)
    if not first:
        raise OrbitError(f"{source} lacks Horizons' line of column headings above $$SOE")
    return f"JD{first[1]}\n" + " ".join(re.findall("([A-Z]+p?) ?=", first[2]))


def _delimited(titles: str, lines: list[tuple[int, str]]) -> tuple[list[str], list[Record]]:
    delimiter = max(",;\t", key=titles.count)
    headings = [
        cell.strip(' "') for cell in titles.strip().rstrip(delimiter + " ").split(delimiter)
    ]

    def cells(line: str) -> list[str]:
        found = [cell.strip(' "').replace(",", ".") for cell in line.split(delimiter)]
        return found if any(found[len(headings) :]) else found[: len(headings)]

    return headings, [(number, cells(line)) for number, line in lines]


def _stacked(titles: str, lines: list[tuple[int, str]]) -> tuple[list[str], list[Record]]:
    """Records of several lines: the date, then values with or without their labels."""
    first, _, others = titles.strip().partition("\n")
    records: list[Record] = []
    for number, line in lines:
        if date := re.match(r" *(-?\d+\.\d+) *(?:=|$)", line):
            records.append((number, [date[1]]))
        elif records:
            records[-1][1].extend(_VALUE.findall(line))
    return [first.split()[0], *re.sub(".*:", "", others).split()], records


def _aligned(titles: str, lines: list[tuple[int, str]]) -> tuple[list[str], list[Record]]:
    """One line for each row, in which a value belongs to the heading that it lies nearest to."""
    spans = [(word[0], *word.span()) for word in re.finditer(r"\S+", titles)]
    count = sum(heading.lower().startswith("date_") for heading, *_ in spans)
    spans.insert(count, ("", spans[count - 1][2] + 1, spans[count - 1][2] + 3))  # Sun and Moon
    starts, stops = np.array([span[1:] for span in spans]).T
    centres = np.arange(2 * stops[-1] + 1)[:, None] / 2
    owner = np.maximum(starts - centres, centres - stops).argmin(axis=1).tolist()
    pairs = [_PAIR.fullmatch(heading) for heading, *_ in spans]
    headings = []
    for (heading, *_), pair in zip(spans, pairs, strict=True):
        headings += [f"{pair[1]}_{pair[2]}", f"{pair[3]}_{pair[2]}"] if pair else [heading]

    def cells(line: str) -> list[str]:
        words: list[list[str]] = [[] for _ in spans]
        for word in re.finditer(r"\S+", line):
            words[owner[min(sum(word.span()), len(owner) - 1)]].append(word[0])
        found = []
        for own, pair in zip(words, pairs, strict=True):
            found += [own[: len(own) // 2], own[len(own) // 2 :]] if pair else [own]
        return [" ".join(own) for own in found] if words[-1] else []

    return headings, [(number, cells(line)) for number, line in lines]


def _distinct(headings: list[str]) -> list[str]:
    names: list[str] = []
    for heading in headings:
        name = heading or "flags"
        while name in names:
            name += "_"
        names.append(name)
    return names


def _dates(
    source: str, cells: dict[str, list[str]], start: str, gregorian: bool
) -> tuple[Array, str]:
    """The Julian dates and their scale, from the column that has the most digits."""
    heading = next((h for h in cells if "JD" in h.upper()), next(iter(cells)))
    label = re.search(r"(?:JD|\()(TDB|TT|CT|UTC?|ZONE)", heading, re.IGNORECASE)
    zone = re.search(r"UT([-+])(\d\d):(\d\d)", start, re.IGNORECASE)
    if not label or (label[1].upper() == "ZONE" and not zone):
        raise OrbitError(f"{source}: the heading {heading!r} does not state a time scale")
    scale = SCALE_NAMES.get(label[1].lower(), "utc")
    texts = cells[heading]
    if gregorian:  # the parser takes a month's number as the sign of that calendar
        texts = [re.sub("(?<=-)[A-Za-z]{3}(?=-)", _month_number, text) for text in texts]
    parts, _ = dates(texts, "jd")
    if "JD" in heading.upper():
        # Nine decimals can't hold a whole second, so take the one that they were rounded from.
        midnight = np.floor(parts[:, 0] + parts[:, 1] - 0.5) + 0.5
        seconds = (parts[:, 0] - midnight + parts[:, 1]) * DAY
        seconds = np.where(
            abs(seconds - np.rint(seconds)) < 5.1e-10 * DAY, np.rint(seconds), seconds
        )
        parts = np.stack([midnight, 0 * midnight, seconds], axis=-1)
    if zone and label[1].upper() == "ZONE":
        parts[:, 2] -= int(zone[1] + "1") * (int(zone[2]) * 3600 + int(zone[3]) * 60)
    return two_part(parts, scale), scale


def _month_number(found: re.Match[str]) -> str:
    return str(MONTHS.get(found[0].lower(), 0))


def _degrees(cell: str, hours: bool) -> str:
    """An angle in decimal degrees, from that or from its three sexagesimal parts."""
    found = re.fullmatch(r"([-+]?) *(\d+) +(\d+) +(\d+\.?\d*)", cell)
    if not found:
        return cell
    size = (int(found[2]) + int(found[3]) / 60 + float(found[4]) / 3600) * (15 if hours else 1)
    return f"{found[1]}{size!r}"

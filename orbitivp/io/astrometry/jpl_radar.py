"""JPL's tables of radar astrometry. Its API's replies have the same columns."""

import re
from collections.abc import Iterable, Sequence

from orbitivp.determination.observations.radar_table import CENTRE, SURFACE
from orbitivp.errors import OrbitError
from orbitivp.io.astrometry.names import Designations
from orbitivp.io.astrometry.records import BadRow, Contents, RadarRecord, number, station_code
from orbitivp.io.date_parser import is_day_first, parse_date
from orbitivp.io.files.delimited import Delimited, find_header, read_delimited

# The API's names, in the order of a table without a header, and other titles for them.
_TITLES = {
    "des": "des designation object name fullname",
    "epoch": "epoch time date",
    "value": "value measurement",
    "sigma": "sigma 1sigma uncertainty error",
    "units": "units unit",
    "freq": "freq frequency",
    "rcvr": "rcvr receiver rx",
    "xmit": "xmit transmitter tx",
    "bp": "bp bouncepoint bounce",
}
_FIELDS = {title: field for field, titles in _TITLES.items() for title in titles.split()}
_REMARKS = ("observer", "notes", "ref", "reference", "modified", "")
_DELAY_UNITS = ("us", "usec", "\u00b5s", "\u03bcs")
_GAP = r"\s+"
_ROW = re.compile(
    rf"\s*(.{{1,80}}?){_GAP}(\d{{4}}-\w{{2,3}}-\d\d[ T]\d\d?:[\d:.]+)"
    + rf"{_GAP}(\S+)" * 7
    + rf"(?:{_GAP}.*)?"
)
_UNIT = re.compile(rf"[\s,;|\"](?:{'|'.join(_DELAY_UNITS)}|hz)[\s,;|\"]", re.IGNORECASE)
_HEAD = 100_000  # characters, within which such a table shows a unit
_STATION_NAMES = {"ARECIBO": "-1", "HAYSTACK": "-2", "GBT": "-9", "EVPATORIA": "-38"}


def read(name: str, text: str) -> Contents | None:
    """The records in a text, or None if it is not such a table."""
    if not _UNIT.search(text, 0, _HEAD):
        return None
    if table := read_delimited(name, text, is_header) or _with_header(name, text):
        columns = [
            table.decimals(i) if _field(title) in ("value", "sigma", "freq") else table.cells(i)
            for i, title in enumerate(table.header)
        ]
        rows = zip(table.lines, zip(*columns, strict=True), strict=True)
        return gather(table.header, rows, Contents(faults=table.faults))
    contents = Contents()
    found: list[tuple[int, Sequence[str]]] = []
    for line, content in enumerate(text.replace('"', "").split("\n"), start=1):
        if content.lstrip().startswith("#"):
            continue
        if (row := _ROW.fullmatch(content)) and (found or _UNIT.search(content)):
            found.append((line, row.groups()))
        elif _looks_like_data(content) or (found and any(map(str.isdigit, content))):
            contents.faults[line] = "it does not have the nine columns of JPL's radar tables"
    return gather(list(_TITLES), found, contents) if found else None


def _with_header(name: str, text: str) -> Delimited | None:
    """A delimited table that has no header, under the API's titles."""
    lines = text.split("\n")
    if not (found := find_header(lines, _is_row, ("\t", ";", "|", ","))):
        return None
    first, delimiter, cells = found
    above = [title.strip('#" ') for title in lines[first - 1].split(delimiter)] if first else []
    if len(above) >= len(_TITLES) and sum(_field(title) in _TITLES for title in above) > 2:
        unknown = [title for title in above if _field(title) not in (*_TITLES, *_REMARKS)]
        raise OrbitError(
            f"{name}: the headings {unknown} are not understood. A radar table has epoch in UTC, "
            "value, units, and freq in MHz"
        )
    start = next(i for i, line in enumerate(lines) if i == first or _looks_like_data(line))
    titles = [*_TITLES, *["notes"] * (len(cells) - len(_TITLES))]
    headed = "\n".join([delimiter.join(titles), *lines[start:]])
    table = read_delimited(name, headed, is_header, [delimiter])
    assert table is not None
    table.lines = [start + line - 1 for line in table.lines]
    table.faults = {start + line - 1: fault for line, fault in table.faults.items()}
    return table


def _is_row(cells: list[str]) -> bool:
    return len(cells) >= len(_TITLES) and cells[4].lower() in (*_DELAY_UNITS, "hz")


def _looks_like_data(line: str) -> bool:
    """Whether a line above the first good row is a bad row, and not a title."""
    return sum(map(str.isdigit, line)) > 20


def is_header(titles: Sequence[str]) -> bool:
    """Whether these cells head such a table."""
    return {"epoch", "value", "units"} <= set(map(_field, titles))


def gather(
    titles: Sequence[str], rows: Iterable[tuple[int, Sequence[str]]], contents: Contents
) -> Contents:
    """File rows, which come with their numbers, under these titles."""
    fields = [_field(title) for title in titles]
    for title, field in zip(titles, fields, strict=True):
        if field not in _TITLES and field not in _REMARKS:
            contents.unread[f"the column {title!r}"] = None
    # Of two columns with one meaning, the first is taken.
    blank = dict.fromkeys(_TITLES, "")
    named = [(n, blank | dict(list(zip(fields, row, strict=False))[::-1])) for n, row in rows]
    day_first = is_day_first(row["epoch"] for _, row in named)
    for line, row in named:
        contents.take_radar(line, _record, row, day_first)
    return contents


def _field(title: str) -> str:
    plain = re.sub(r"\(utc?\)|\(mhz\)|\[utc?\]|\[mhz\]|[\W_]", "", title.lower())
    return _FIELDS.get(plain, plain)


def _record(row: dict[str, str], day_first: bool | None) -> RadarRecord:
    date = parse_date(row["epoch"], None, day_first)
    if not (
        date.year > 0 and date.day % 1 == 0 and 0 <= date.seconds < 86401 and ":" in row["epoch"]
    ):
        raise BadRow(f"the time {row['epoch']!r} is not such as 2013-01-09 07:50:00")
    if date.scale not in (None, "utc"):
        raise BadRow(f"the time {row['epoch']!r} is not in UTC")
    if (bounce := row["bp"].upper()) not in (CENTRE, SURFACE, "COM", "PP"):
        raise BadRow(f"the bounce point {row['bp']!r} is not C (centre of mass) or P (peak power)")
    record = RadarRecord(
        Designations.from_full_name(row["des"]),
        (int(date.year), int(date.month), int(date.day), date.seconds),
        frequency=number(row["freq"], "the frequency"),
        transmitter=_station(row["xmit"]),
        receiver=_station(row["rcvr"]),
        bounce=bounce[0],
    )
    value, error = number(row["value"], "the value"), number(row["sigma"], "the error")
    if row["units"].lower() in _DELAY_UNITS:
        return record._replace(delay=value, delay_error=error)
    if row["units"].lower() == "hz":
        return record._replace(doppler=value, doppler_error=error)
    raise BadRow(f"the unit {row['units']!r} is not us or Hz")


def _station(text: str) -> str:
    code = re.sub(r"^DSS[- ]?", "-", text.upper())
    return station_code(_STATION_NAMES.get(code, code))

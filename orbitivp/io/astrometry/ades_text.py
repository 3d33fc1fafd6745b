"""ADES as PSV, and any delimited table of times and sky positions."""

import re
from decimal import Decimal

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io import cells
from orbitivp.io.astrometry import ades
from orbitivp.io.astrometry.angles import sexagesimal
from orbitivp.io.astrometry.headings import UNITS, Heading, interpret, is_header
from orbitivp.io.astrometry.records import Contents
from orbitivp.io.dates import as_time, iso_texts
from orbitivp.io.files.delimited import Delimited, find_header, read_delimited
from orbitivp.io.remarks import doubts_astrometry
from orbitivp.solar_system.timescales import offline

_NUMERIC = re.compile(r"obstime|date|ctr|(?:rms|prec|sig)\w+")
_CONTEXT = re.compile(r"\s*(?:!|#[^|,;\t]*$)")  # the lines that describe a block
_SUBMISSION = re.compile(r"\s*#\s*observatory\s*$")
_PLAIN = re.compile(r"[-+]?\d*\.?\d+")
_TIME_TITLE = re.compile(r"obstime", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d\S*(?: ?[A-Za-z]+)?")
_START = re.compile(r"(?:date|m?jd|time)[\W_]obs\b", re.IGNORECASE)  # as in a FITS header
_EXPOSURE = re.compile(r"exp", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(?:\d:\d\d?:?|\dT\d{4})(?P<seconds>\d)?", re.IGNORECASE)
_FRACTION = re.compile(r"(?<![.\d])\d+\.(\d+)(?![.\d])")  # and not the year of 31.03.2024
_EXPONENT = re.compile(r"\d\.\d+[eE]\+?0?\d")
_MICRODAYS = 1e6  # in a day
_FIRST, _LAST = 2086303, 5373484  # the Julian dates of the years 1000 and 9999


def read(name: str, text: str) -> Contents | None:
    """The records below every header, or None if there is no header."""
    lines, contents = text.split("\n"), Contents()
    first = find_header(lines, is_header)
    if first is None:
        return None
    for line in [*lines[: first[0]], *(text for text in lines[first[0] + 1 :] if text[:1] == "#")]:
        if not line.lstrip().startswith("!") and doubts_astrometry(line):
            contents.unread[f"the remark {line.strip()[:60]!r}"] = None
    # A submission has a header, with columns of its own, for each block of observations.
    starts = [first[0]] + [
        index
        for index, line in enumerate(lines)
        if index > first[0] and _TIME_TITLE.search(line) and find_header([line], is_header)
    ]
    batch = 0
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        block = ["" if _CONTEXT.match(line) else line for line in lines[start + 1 : stop]]
        if first[1] == "|":  # PSV has no quoting, and an arcsecond sign in a remark is no fault
            block = [line.replace('"', "") for line in block]
        table = read_delimited(name, "\n".join([lines[start], *block]), is_header)
        assert table is not None
        table.lines = [start + line for line in table.lines]
        contents.faults |= {start + line: fault for line, fault in table.faults.items()}
        gather(table, contents, batch)
        batch += any(map(_SUBMISSION.match, lines[start + 1 : stop]))
    return contents


def gather(table: Delimited, contents: Contents, batch: int = 0) -> None:
    """File the rows of one table."""
    headings, unknown = interpret(table.name, table.header)
    columns = {field: _column(table, field, heading) for field, heading in headings.items()}
    columns |= {table.header[i].lower(): table.cells(i) for i in unknown}
    _times(table, headings, columns)
    title = table.header[(headings.get("obstime") or headings["date"]).column]
    if _START.match(title) and any(map(_EXPOSURE.match, table.header)):
        contents.unread[f"the exposure time ({title!r} is taken for the exposure's middle)"] = None
    if both := columns.pop("rmsboth", None):
        columns = {"rmsra": both, "rmsdec": both, **columns}
    ours = "pos1" in headings and table.header[headings["pos1"].column].lower().startswith("obs")
    if ours and headings["pos1"].unit is None:
        raise OrbitError(
            f"{table.name}: the observer's position needs a unit, as in observer_x [km]"
        )
    for line, values in zip(table.lines, zip(*columns.values(), strict=True), strict=True):
        pairs = zip(columns, values, strict=True)
        row = {field: cell for field, cell in pairs if cell.lower() not in ades.BLANKS}
        if ours and "pos1" in row:
            row["sys"] = "ICRF_KM"
        ades.take(contents, line, row, batch)


def _column(table: Delimited, field: str, heading: Heading) -> list[str]:
    """A column's cells, in the unit that ADES has for them."""
    if field not in UNITS and not _NUMERIC.fullmatch(field):
        return table.cells(heading.column)
    texts = table.decimals(heading.column)
    if heading.sexagesimal and (plain := next(filter(_PLAIN.fullmatch, texts), None)):
        raise OrbitError(
            f"{table.name}: the heading {table.header[heading.column]!r} promises minutes and "
            f"seconds, but {plain!r} is one number. Separate the parts, as in 12:34:56.7, or head "
            "the column with the number's unit"
        )
    if heading.unit is None:
        return texts
    if field == "ra" and heading.unit == u.deg:  # or else 12:34:56 would be taken for hours
        return [re.sub("[: ]", "d", text, count=1) if _unmarked(text) else text for text in texts]
    if heading.unit == UNITS[field]:
        return texts
    values = (cells.numbers(texts)[0] * heading.unit.to(UNITS[field])).tolist() if texts else []
    return [text if np.isnan(x) else repr(x) for text, x in zip(texts, values, strict=True)]


def _unmarked(text: str) -> bool:
    angle = sexagesimal(text)
    return angle is not None and not angle.unit


def _times(table: Delimited, headings: dict[str, Heading], columns: dict[str, list[str]]) -> None:
    """Make the column obstime what ADES would have, from times in any spelling and scale."""
    days = columns.pop("date", [])
    heading = headings.get("obstime") or headings["date"]
    texts = list(columns.get("obstime", days))
    scale = heading.scale or (headings["date"].scale if days else None)
    if days and "obstime" in headings:
        pairs = zip(days, texts, strict=True)
        texts = [f"{day} {text}" if _CLOCK.fullmatch(text) else text for day, text in pairs]
    columns["obstime"] = texts

    is_utc = scale in (None, "utc")
    rows = [row for row, text in enumerate(texts) if not (is_utc and ades.TIME.fullmatch(text))]
    if not rows:
        return
    written = [_without_exponent(texts[row]) for row in rows]
    parts, scales = cells.dates(written, heading.numbering)
    scales |= {scale} if scale else set()
    if len(scales) > 1:
        raise OrbitError(f"{table.name} mixes the time scales {', '.join(sorted(scales))}")
    scale = scales.pop() if scales else "utc"
    digits = _last_digits(written)
    good = np.flatnonzero((digits < _MICRODAYS) & (parts[:, 0] > _FIRST) & (parts[:, 0] < _LAST))
    if not len(good):
        return
    with offline():
        converted = iso_texts(as_time(cells.two_part(parts[good], scale), scale).utc).tolist()
    stated = columns.setdefault("prectime", [""] * len(texts))
    for index, iso in zip(good.tolist(), converted, strict=True):
        row = rows[index]
        texts[row], stated[row] = iso, stated[row] or str(digits[index])


def _without_exponent(text: str) -> str:
    return f"{Decimal(text):f}" if _EXPONENT.fullmatch(text) else text


def _last_digits(texts: list[str]) -> Array:
    """The worth of each time's last digit, in millionths of a day.

    A count of days may have lost its trailing zeros, so the longest fraction speaks for all.
    """
    fractions = [_FRACTION.search(text) for text in texts]
    longest = min(max((len(found[1]) for found in fractions if found), default=0), 20)

    def digit(text: str, has_fraction: bool) -> float:
        if clock := _TIME_OF_DAY.search(text):
            return 0.0 if clock["seconds"] else _MICRODAYS / 1440
        return _MICRODAYS / 10**longest if has_fraction or text.isdigit() else _MICRODAYS

    return np.array([digit(t, bool(found)) for t, found in zip(texts, fractions, strict=True)])

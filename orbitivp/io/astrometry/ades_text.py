"""ADES as PSV, and any delimited table of times and sky positions."""

import re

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
from orbitivp.solar_system.timescales import offline

_NUMERIC = re.compile(r"obstime|date|ctr|(?:rms|prec|sig)\w+")
_CONTEXT = re.compile(r"\s*(?:!|#[^|,;\t]*$)")  # the lines that describe a block
_SUBMISSION = re.compile(r"\s*#\s*observatory\s*$")
_TIME_TITLE = re.compile(r"obstime", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?:\d\d\S*(?: ?[A-Za-z]+)?")
_START = re.compile(r"(?:date|m?jd|time)[\W_]obs\b", re.IGNORECASE)  # as in a FITS header
_EXPOSURE = re.compile(r"exp", re.IGNORECASE)
_MICRODAYS_IN_A_MINUTE = 1e6 / 1440


def read(name: str, text: str) -> Contents | None:
    """The records below every header, or None if there is no header."""
    lines, contents = text.split("\n"), Contents()
    first = find_header(lines, is_header)
    if first is None:
        return None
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
    _settle_times(table, headings, columns, contents)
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


def _settle_times(
    table: Delimited,
    headings: dict[str, Heading],
    columns: dict[str, list[str]],
    contents: Contents,
) -> None:
    """Make the column obstime what ADES would have, from times in any spelling and scale."""
    days = columns.pop("date", None)
    heading = headings.get("obstime") or headings["date"]
    texts = columns.get("obstime", days) or []
    scale = heading.scale or (headings["date"].scale if days else None)
    if days and "obstime" in headings:
        pairs = zip(days, texts, strict=True)
        texts = [f"{day} {text}" if _CLOCK.fullmatch(text) else text for day, text in pairs]
    columns["obstime"] = texts = list(texts)
    if _START.match(title := table.header[heading.column]) and any(
        map(_EXPOSURE.match, table.header)
    ):
        contents.unread[f"the exposure time ({title!r} is taken for the exposure's middle)"] = None

    rows = [
        i for i, t in enumerate(texts) if scale not in (None, "utc") or not ades.TIME.fullmatch(t)
    ]
    if not rows:
        return
    written = [texts[row] for row in rows]
    parts, scales = cells.dates(written, heading.numbering)
    scales |= {scale} if scale else set()
    if len(scales) > 1:
        raise OrbitError(f"{table.name} mixes the time scales {', '.join(sorted(scales))}")
    scale = scales.pop() if scales else "utc"
    timed = [
        bool(re.search(r":|\.\d+(?:\s|$)|\dT\d", re.sub(r"\.\d\d?\.\d{4}", "", t))) for t in written
    ]
    good = np.flatnonzero(np.array(timed) & (parts[:, 0] > 2086303) & (parts[:, 0] < 5373484))
    if not len(good):
        return
    with offline():
        converted = iso_texts(as_time(cells.two_part(parts[good], scale), scale).utc).tolist()
    digits = columns.setdefault("prectime", [""] * len(texts))
    for index, iso, digit in zip(good, converted, _last_digits(written, good), strict=True):
        texts[rows[index]], digits[rows[index]] = iso, digits[rows[index]] or repr(digit)


def _last_digits(texts: list[str], rows: Array) -> list[float]:
    """The worth of each time's last digit in millionths of a day. Trailing zeros may be missing."""
    fractions = [found[1] for row in rows if (found := re.search(r"\.(\d+)(?:\s|$)", texts[row]))]
    of_a_day = 1e6 / 10 ** min(max(map(len, fractions), default=6), 20)
    by_colons = {0: of_a_day, 1: _MICRODAYS_IN_A_MINUTE}
    return [by_colons.get(texts[row].count(":"), 0.0) for row in rows]

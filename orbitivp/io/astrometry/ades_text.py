"""ADES as PSV, and any delimited table with its columns."""

import re

from orbitivp.errors import OrbitError
from orbitivp.io.astrometry import ades
from orbitivp.io.astrometry.records import Harvest
from orbitivp.io.files.delimited import Delimited, find_header, read_delimited

# The columns of our own table, as a CSV file has them. Other units or scales are not taken.
_OURS = {
    "name": "provid",
    "time": "obstime",
    "time [utc]": "obstime",
    "ra [deg]": "ra",
    "dec [deg]": "dec",
    "station": "stn",
    "ra_error [arcsec]": "rmsra",
    "dec_error [arcsec]": "rmsdec",
    "correlation": "rmscorr",
    "time_error [s]": "rmstime",
    "catalog": "astcat",
    **{f"observer_{axis} [km]": f"pos{n}" for n, axis in enumerate("xyz", start=1)},
}
_NUMERIC = re.compile(r"obstime|ra|dec|mag|dist|pa|ctr|(?:rms|prec|delta|pos)\w+|\w+star")
_CONTEXT = re.compile(r"\s*(?:!|#[^|,;\t]*$)")  # the lines that describe a block
_TIME_TITLE = re.compile(r"obstime", re.IGNORECASE)


def read(name: str, text: str) -> Harvest | None:
    """The records below every header, or None if there is no header."""
    lines, harvest = text.split("\n"), Harvest()
    first = find_header(lines, _is_header)
    if first is None:
        return None
    # A submission has a header, with columns of its own, for each block of observations.
    starts = [first[0]] + [
        index
        for index, line in enumerate(lines)
        if index > first[0] and _TIME_TITLE.search(line) and find_header([line], _is_header)
    ]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        block = ["" if _CONTEXT.match(line) else line for line in lines[start + 1 : stop]]
        if first[1] == "|":  # PSV has no quoting, and an arcsecond sign in a remark is no fault
            block = [line.replace('"', "") for line in block]
        table = read_delimited(name, "\n".join([lines[start], *block]), _is_header)
        assert table is not None
        table.lines = [start + line for line in table.lines]
        harvest.faults |= {start + line: fault for line, fault in table.faults.items()}
        _gather(table, harvest)
    return harvest


def _fields(header: list[str]) -> list[str]:
    titles = [title.lower() for title in header]
    return [_OURS[t] if t in _OURS and _OURS[t] not in titles else t for t in titles]


def _is_header(cells: list[str]) -> bool:
    fields = set(_fields(cells))
    return "obstime" in fields and bool(fields & {"stn", "trx", "ra"})


def _gather(table: Delimited, harvest: Harvest) -> None:
    fields = _fields(table.header)
    if twice := {field for field in fields if field and fields.count(field) > 1}:
        raise OrbitError(f"{table.name} has more than one column {min(twice)}")
    columns = [
        table.decimals(index) if _NUMERIC.fullmatch(field) else table.cells(index)
        for index, field in enumerate(fields)
    ]
    ours = table.index("observer_x [km]") is not None
    for line, cells in zip(table.lines, zip(*columns, strict=True), strict=True):
        pairs = zip(fields, cells, strict=True)
        row = {field: cell for field, cell in pairs if cell.lower() not in ades.BLANKS}
        if ours and "pos1" in row:
            row["sys"] = "ICRF_KM"
        harvest.take(line, ades.record, row)

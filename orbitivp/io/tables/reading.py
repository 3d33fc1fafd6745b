"""A user's table in a file: CSV, ECSV, JSON, FITS, VOTable or Parquet."""

import io
import re
import warnings
from typing import Any

import numpy as np
from astropy.table import Table

from orbitivp.errors import OrbitError
from orbitivp.io.cells import expecting, parse_json
from orbitivp.io.conventions import Hints, unit_named
from orbitivp.io.files.delimited import Delimited, find_header, read_delimited
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.detection import READ_FORMATS
from orbitivp.io.rows import Rows
from orbitivp.io.tables.columns import Sheet
from orbitivp.io.tables.conversion import table_rows
from orbitivp.io.tables.headings import is_header
from orbitivp.io.tables.interpretation import no_orbit, rows_of
from orbitivp.io.tables.writing import require_pyarrow
from orbitivp.solar_system.timescales import offline

_ASTROMETRY = re.compile(
    r"^.{15}\d{4} \d\d \d\d\.\d+ *\d\d \d\d [\d. ]{2,6}[-+]\d\d \d\d|<ades|\bobsTime\b",
    re.MULTILINE,
)


def read(source: Input, hints: Hints, format: str) -> Rows:
    """The rows of a table in one of these formats."""
    if format == "csv":
        return rows_of(_delimited(source), hints)
    if format == "json":
        return json_rows(source.name, parse_json(source.name, source.text()), hints)
    if format == "parquet":
        require_pyarrow()
    data = source.text() if format in ("ecsv", "votable") else source.data()
    try:
        with offline(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = _READERS[format](data)
    except Exception as error:  # astropy and pyarrow raise many kinds
        raise OrbitError(f"{source.name} is not {format}, or is damaged: {error}") from None
    return table_rows(source.name, table, hints)


def json_rows(source: str, value: Any, hints: Hints) -> Rows:
    """The rows of records: a list, a single one, or under "rows", "data" or "objects"."""
    outer = value if isinstance(value, dict) else {"rows": value}
    key = next((key for key in ("rows", "data", "objects") if key in outer), None)
    with expecting(source, "a table of orbits"):
        records = outer[key] if key else [outer]
        if "fields" in outer:  # as SBDB's query API has it
            records = [
                dict(zip(outer["fields"], row, strict=True)) for row in outer.get("data", [])
            ]
        elif isinstance(records, dict):
            records = [{"name": name, **record} for name, record in records.items()]
        if not records:
            raise OrbitError(f"{source} holds no orbit")
        stated = outer["units"] if isinstance(outer.get("units"), dict) else {}
        table = Table(meta={**(outer if key else {}), **outer.get("meta", {})})
        for name in dict.fromkeys(name for record in records for name in record):
            title = f"{name} [{stated[name]}]" if name in stated else name
            table[title] = _json_column([record.get(name) for record in records])
    if stated:
        del table.meta["units"]
    notes = " ".join(str(text) for name, text in outer.items() if "comment" in name.lower())
    rows = table_rows(source, table, hints, notes)
    rows.shape = rows.shape if key else ()
    return rows


def _json_column(values: list[Any]) -> Any:
    if all(isinstance(value, list) and len(value) in (3, 6) for value in values):
        return np.array(values, object)
    return np.array(["" if value is None else str(value) for value in values])


def _delimited(source: Input) -> Sheet:
    head = source.head()
    if find_header(head.split("\n"), is_header) is None:
        raise _unknown(source.name, head)
    table = read_delimited(source.name, source.text(), is_header)
    assert table is not None
    _take_units_row(table)
    above = [line.strip("#\t ,;") for line in table.above]
    pairs = (re.fullmatch(r"(\w[\w ]*?) *[:=] *(.+)", line) for line in above)
    meta = {pair[1].lower().replace(" ", "_"): pair[2] for pair in pairs if pair}

    def column(index: int, numeric: bool) -> Any:
        return np.array(table.decimals(index) if numeric else table.cells(index), str)

    lines = np.array(table.lines, int)
    return Sheet(source.name, table.header, column, meta, " ".join(above), lines, table.faults)


def _take_units_row(table: Delimited) -> None:
    """Move a row of units from under the header into it."""
    cells = [cell.strip("[]()") for cell in table.rows[0]] if table.rows else []
    worded = not any(re.match(r"[-+]?[.,]?\d", cell) for cell in cells)
    if worded and sum(bool(cell and unit_named(cell)) for cell in cells) >= 3:
        pairs = zip(table.header, cells, strict=True)
        table.header = [f"{title} [{cell}]" if cell else title for title, cell in pairs]
        del table.rows[0], table.lines[0]


def _unknown(source: str, head: str) -> OrbitError:
    if _ASTROMETRY.search(head):
        return OrbitError(
            f"{source} holds astrometry, and no orbit. Get one from it with "
            "fit(read_observations(path)) (orbitivp fit)"
        )
    if places := find_header(
        head.split("\n"),
        lambda cells: {"ra", "dec"} <= {re.split(r"[\W_]", c.lower())[0] for c in cells},
    ):
        return no_orbit(source, places[2], [])
    first = head.strip().partition("\n")[0][:60]
    return OrbitError(
        f"{source} is in no known format ({', '.join(READ_FORMATS)}), and has no header with "
        f"columns such as epoch, x, y, z or q, e, i, node, peri, tp. It starts {first!r}"
    )


def _ecsv(text: str) -> Table:
    lines = [line for line in text[text.index("# %ECSV") :].split("\n") if line.strip()]
    return Table.read(lines, format="ascii.ecsv")


def _fits(data: bytes) -> Table:
    from astropy.io import fits

    with fits.open(io.BytesIO(data)) as parts:
        tables = [part for part in parts if isinstance(part, fits.BinTableHDU | fits.TableHDU)]
        if not tables:
            raise ValueError("it has no table")
        part = next((part for part in tables if is_header(part.columns.names)), tables[0])
        native = "epoch_jd1" not in part.columns.names  # a saved orbit's dates are plain
        return Table.read(part, astropy_native=native, unit_parse_strict="silent").copy()


def _votable(text: str) -> Table:
    if "<!ENTITY" in text or re.search(r"<(?:\w+:)?STREAM\b[^<]*href", text):
        raise ValueError("entities and links to other files are not followed")
    data = re.sub(r"^\s*(<\?xml[^>]*>)?", '<?xml version="1.0"?>', text).encode()  # now in UTF-8
    return Table.read(io.BytesIO(data), format="votable", table_id=0, use_names_over_ids=True)


def _parquet(data: bytes) -> Table:
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(io.BytesIO(data)).read()
    if b"table_meta_yaml" in (table.schema.metadata or {}):
        return Table.read(io.BytesIO(data), format="parquet")
    return Table({name: table[name].to_numpy() for name in table.column_names})


_READERS: dict[str, Any] = {"ecsv": _ecsv, "fits": _fits, "votable": _votable, "parquet": _parquet}

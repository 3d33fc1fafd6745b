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
from orbitivp.io.files.limits import SPLIT_IT
from orbitivp.io.files.opening import MAX_LINES, Input
from orbitivp.io.formats.detection import READ_FORMATS, binary_format
from orbitivp.io.rows import Rows
from orbitivp.io.tables import openorb
from orbitivp.io.tables.columns import Sheet
from orbitivp.io.tables.conversion import table_rows
from orbitivp.io.tables.headings import is_header
from orbitivp.io.tables.interpretation import NoOrbitError, no_orbit, rows_of
from orbitivp.io.tables.writing import require_pyarrow
from orbitivp.orbit.sizes import require_memory
from orbitivp.solar_system.timescales import offline

# JPL's table and its API's reply, which hold no optical astrometry.
_RADAR = re.compile(r"\d\d:\d\d:\d\d\W+[-+\d.eE]+\W+[\d.eE-]+\W+(?:Hz|us)\b")
_LOOKED_AT = 20_000  # characters, to tell astrometry
_BYTES_A_CELL = 40  # of a Parquet file, on its way to an orbit


def read(source: Input, hints: Hints, format: str) -> Rows:
    """The rows of a table in one of these formats."""
    try:
        return _read(source, hints, format)
    except NoOrbitError as error:
        if not error.has_distances:
            _refuse_observations(source)
        raise


def _refuse_observations(source: Input) -> None:
    """Raise an error that says what to do, if a file holds astrometry or radar measurements."""
    from orbitivp.io.astrometry import holds_astrometry

    if binary_format(source.start) or not holds_astrometry(head := source.head()[:_LOOKED_AT]):
        return
    if _RADAR.search(head):
        raise OrbitError(
            f"{source.name} holds radar astrometry (delays and Doppler shifts), and no orbit. Add "
            "it to optical astrometry with fit(observations, radar=read_radar(path)) (orbitivp fit)"
        ) from None
    raise OrbitError(
        f"{source.name} holds astrometry, and no orbit. Get one from it with "
        "fit(read_observations(path)) (orbitivp fit)"
    ) from None


def _read(source: Input, hints: Hints, format: str) -> Rows:
    if format == "csv":
        return rows_of(_delimited(source), hints)
    if format == "json":
        return json_rows(source.name, parse_json(source.name, source.text()), hints)
    return table_rows(source.name, astropy_table(source, format), hints)


def astropy_table(source: Input, format: str) -> Table:
    """The table in a file whose format is "ecsv", "fits", "votable" or "parquet"."""
    if format == "parquet":
        require_pyarrow()
    data = source.text() if format in ("ecsv", "votable") else source.data()
    try:
        with offline(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = _READERS[format](data)
    except OrbitError as error:
        raise OrbitError(f"{source.name}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # astropy and pyarrow raise many kinds
        raise OrbitError(f"{source.name} is not {format}, or is damaged: {error}") from None
    return table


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
    if mark := openorb.ORB_MARK.search(head):
        return openorb.orb_sheet(source.name, source.text(), mark[0])
    if find_header(head.split("\n"), is_header) is not None:
        table = read_delimited(source.name, source.text(), is_header)
    elif first_row := openorb.DES_ROW.match(head):
        table = read_delimited(
            source.name, source.text(), is_header, above=openorb.des_header(first_row)
        )
    else:
        raise _unknown(source.name, head)
    assert table is not None
    _take_units_row(table)
    above = [line.strip("#\t ,;") for line in (*table.above, *table.below)]
    pairs = (
        re.fullmatch(r"(\w[\w ]*?(?: ?[\[(][\w ,]+[\])])?) *[:=] *(.+)", line) for line in above
    )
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
    if found := find_header(
        head.split("\n"),
        lambda cells: {"ra", "dec"} <= {re.split(r"[\W_]", c.lower())[0] for c in cells},
    ):
        return no_orbit(source, found[2], [])
    first = head.strip().partition("\n")[0][:60]
    return NoOrbitError(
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

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    count = file.metadata.num_rows
    if count > MAX_LINES:
        raise OrbitError(f"it has more rows than the limit, {MAX_LINES:,}")
    require_memory(_BYTES_A_CELL * count * file.metadata.num_columns, f"{count:,} rows", SPLIT_IT)
    table = file.read()
    if b"table_meta_yaml" in (table.schema.metadata or {}):
        return Table.read(io.BytesIO(data), format="parquet")
    return Table({name: table[name].to_numpy() for name in table.column_names})


_READERS: dict[str, Any] = {"ecsv": _ecsv, "fits": _fits, "votable": _votable, "parquet": _parquet}

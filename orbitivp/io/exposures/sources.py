"""Makes `Columns` of a table in memory or in a file."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import QTable, Row, Table

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import unit_named
from orbitivp.io.exposures.columns import Columns, is_header, meanings
from orbitivp.io.files.delimited import Delimited, read_delimited
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.detection import binary_format, text_format
from orbitivp.io.tables.reading import astropy_table


def is_table(value: Any) -> bool:
    """Whether a value is a table or its row, a data frame, a structured array or a dict."""
    structured = isinstance(value, np.ndarray) and value.dtype.names is not None
    columns = isinstance(value, Mapping) and not hasattr(value, "cards")
    return isinstance(value, Table | Row) or _is_data_frame(value) or structured or columns


def _is_data_frame(value: Any) -> bool:
    return not isinstance(value, Table) and hasattr(value, "iloc")


def columns_in_memory(table: Any, source: str) -> Columns:
    """The columns of what passes `is_table`. In a dict, a single value serves every row."""
    try:
        if isinstance(table, Row):
            table = table.table[[table.index]]
        elif _is_data_frame(table):
            table = Table.from_pandas(table)
        elif isinstance(table, Mapping):
            table = {name: v if hasattr(v, "shape") else np.asarray(v) for name, v in table.items()}
            rows = max((len(v) for v in table.values() if v.shape), default=1)
            table = {
                name: v if v.shape else np.broadcast_to(v, rows, subok=True)
                for name, v in table.items()
            }
        return Columns(table if isinstance(table, Table) else QTable(table), source)
    except (ValueError, TypeError) as error:
        raise OrbitError(f"{source} can't be made a table: {error}") from None


def columns_in_file(source: Input, needs: str) -> Columns:
    """The columns of a CSV, ECSV, FITS, Parquet or VOTable file. `needs` is for the error."""
    format = binary_format(source.start) or text_format(source.head())
    if format in ("ecsv", "fits", "parquet", "votable"):
        table = astropy_table(source, format)
        return Columns(table, source.name, np.arange(len(table)))
    sheet = read_delimited(source.name, source.text(), is_header)
    if sheet is None:
        raise OrbitError(f"{source.name} has no line of column titles with {needs}")
    _take_units(sheet)
    table, found = Table(), meanings(sheet.header)
    texts = {found[key][0] for key in ("site", "label", "tracklet", "region") if key in found}
    for title in dict.fromkeys(title for title, _ in found.values()):
        if sheet.header.count(title) > 1:
            raise OrbitError(f"{source.name} has two columns {title!r}; rename one")
        index = sheet.header.index(title)
        table[title] = np.array(
            sheet.cells(index) if title in texts else sheet.decimals(index), str
        )
    return Columns(table, source.name, sheet.lines, sheet.faults)


def _take_units(sheet: Delimited) -> None:
    """If the first row has no digit and has units, move those into the titles."""
    words = [cell.strip("[]()") for cell in sheet.rows[0]] if sheet.rows else []
    if re.search(r"\d", "".join(words)) or not any(word and unit_named(word) for word in words):
        return
    for k, (title, word) in enumerate(zip(sheet.header, words, strict=True)):
        if word and meanings([f"{title} [{word}]"]):
            sheet.header[k] = f"{title} [{word}]"
    del sheet.rows[0], sheet.lines[0]

"""Makes `Columns` of a table in memory or in a file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import QTable, Table

from orbitivp.errors import OrbitError
from orbitivp.io.exposures.columns import Columns, is_header, meanings
from orbitivp.io.files.delimited import read_delimited
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.detection import binary_format, text_format
from orbitivp.io.tables.reading import astropy_table


def is_table(value: Any) -> bool:
    """Whether a value is a table, a data frame, a structured array or a dict of columns."""
    structured = isinstance(value, np.ndarray) and value.dtype.names is not None
    columns = isinstance(value, Mapping) and not hasattr(value, "cards")
    return isinstance(value, Table) or hasattr(value, "iloc") or structured or columns


def columns_in_memory(table: Any, source: str) -> Columns:
    """The columns of what passes `is_table`. In a dict, a single value serves every row."""
    try:
        if hasattr(table, "iloc") and not isinstance(table, Table):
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

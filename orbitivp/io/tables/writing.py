"""Any table as ECSV, CSV, JSON, FITS, Parquet or VOTable, at full precision."""

import csv
import io
import json
import tempfile
import warnings
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import IO, Any

import astropy.units as u
import numpy as np
from astropy.table import Column, MaskedColumn, Table
from astropy.time import Time, TimeDelta

from orbitivp.errors import OrbitError
from orbitivp.io.dates import iso_texts
from orbitivp.io.files.atomic import open_output, suffix_of
from orbitivp.io.files.delimited import guarded
from orbitivp.io.formats.detection import TABLE_FORMATS, canonical
from orbitivp.solar_system.timescales import offline

_CHUNK = 20_000


def table_format(
    target: Any, format: str | None = None, among: tuple[str, ...] = TABLE_FORMATS
) -> str:
    """The format asked for, or else the one that the target's name implies."""
    asked = canonical(format or suffix_of(target))
    if asked not in among:
        fault = f"can't write {format!r}" if format else f"can't tell the format of {target}"
        raise OrbitError(f"{fault}; choose a format from {', '.join(among)}")
    if asked == "parquet":
        require_pyarrow()
    return asked


def require_pyarrow() -> None:
    """Say how to get Parquet, if it is missing."""
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError:
        raise OrbitError("Parquet needs pyarrow, from orbitivp's extra 'parquet'") from None


def write_table(
    table: Table, target: Any, format: str | None = None, overwrite: bool = False
) -> None:
    """Write a table to a path (atomically), to ``"-"`` or to an open file."""
    format = table_format(target, format)
    table = table.copy(copy_data=False)
    table.meta = plain_meta(table.meta)
    if "time_scale" in table.meta and isinstance(table.columns.get("epoch"), Time):
        table.meta["time_scale"] = table["epoch"].scale
    with open_output(target, overwrite) as file, offline():
        _WRITERS[format](table, file)


def plain_meta(value: Any) -> Any:
    """Metadata as lists, dicts, text and numbers, which every format can hold."""
    if isinstance(value, dict):
        return {str(key): plain_meta(item) for key, item in value.items()}
    if isinstance(value, Time):
        return plain_meta(np.char.add(iso_texts(value), f" {value.scale.upper()}"))
    if isinstance(value, np.ndarray | np.generic) and not isinstance(value, u.Quantity):
        return plain_meta(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_meta(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    if isinstance(value, Enum):
        return plain_meta(value.value)
    return value if isinstance(value, str | int | float | None) else str(value)


def flat_columns(table: Table) -> Iterator[tuple[str, str, Any]]:
    """Each column as (name, unit or time scale, masked array of one axis); times become text."""
    for name in table.colnames:
        column = table[name]
        column = column.to(u.d) if isinstance(column, TimeDelta) else column
        if isinstance(column, Time):
            unit, values = column.scale.upper(), iso_texts(column)
        else:
            unit = str(getattr(column, "unit", None) or "")
            values = np.asarray(getattr(column, "unmasked", column))
        if values.dtype.kind in "SO":
            values = np.char.decode(values) if values.dtype.kind == "S" else values.astype(str)
        values = np.ma.array(values, mask=np.broadcast_to(getattr(column, "mask", 0), values.shape))
        for index in np.ndindex(values.shape[1:]):
            yield "_".join([name, *map(str, index)]), unit, values[(slice(None), *index)]


def _csv(table: Table, file: IO[bytes]) -> None:
    """The header gives each unit or time scale in brackets. An unknown value is an empty cell."""
    columns = list(flat_columns(table))

    def send(rows: Any) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        file.write(text.getvalue().encode())

    def cells(values: Any) -> list[Any]:
        if values.dtype.kind == "U":
            return [guarded(text) for text in values.filled("").tolist()]
        return np.ma.masked_where(values != values, values).tolist()

    send([[guarded(f"{name} [{unit}]" if unit else name) for name, unit, _ in columns]])
    for start in range(0, len(table), _CHUNK):
        send(zip(*(cells(values[start : start + _CHUNK]) for *_, values in columns), strict=True))


def _json(table: Table, file: IO[bytes]) -> None:
    """An object with "meta", "units" and "rows". An unknown or infinite value is null."""
    columns = list(flat_columns(table))
    names = [name for name, *_ in columns]
    units = {name: unit for name, unit, _ in columns if unit}
    lists = [
        (np.ma.masked_invalid(values) if values.dtype.kind == "f" else values).tolist()
        for *_, values in columns
    ]
    rows = (json.dumps(dict(zip(names, row, strict=True))) for row in zip(*lists, strict=True))
    file.write(f'{{"meta": {json.dumps(table.meta)},\n"units": {json.dumps(units)},\n'.encode())
    file.write(('"rows": [\n' + ",\n".join(rows) + "\n]}\n").encode())


def _ecsv(table: Table, file: IO[bytes]) -> None:
    for name in table.colnames:
        column = table[name]
        if isinstance(column, Time) and not isinstance(column, TimeDelta):
            readable = column.size and not column.masked
            readable = readable and 2086303 < column.jd1.min() <= column.jd1.max() < 5373484
            table[name] = column.copy("isot" if readable else "jd")
            table[name].precision = 9
            table[name].info.serialize_method["ecsv"] = "formatted_value" if readable else "jd1_jd2"
    text = io.StringIO()
    table.write(text, format="ascii.ecsv")
    file.write(text.getvalue().encode())


def _fits(table: Table, file: IO[bytes]) -> None:
    """FITS holds only ASCII, so other letters are written as Python escapes them."""
    for name in table.colnames:
        column = table[name]
        if isinstance(column, Column) and column.dtype.kind == "U":
            try:
                table[name] = column.astype("S")
            except UnicodeEncodeError:
                table[name] = np.char.encode(column, "ascii", "backslashreplace")
    for key, value in table.meta.items():
        if value is None or isinstance(value, str | list | dict):
            text = value if isinstance(value, str) else json.dumps(value)
            table.meta[key] = text.encode("unicode_escape").decode()
    with warnings.catch_warnings(), io.BytesIO() as buffer:
        warnings.filterwarnings("ignore", "Keyword name|The unit .* could not be saved")
        table.write(buffer, format="fits")
        file.write(buffer.getbuffer())


def _parquet(table: Table, file: IO[bytes]) -> None:
    with tempfile.TemporaryDirectory() as folder:  # astropy writes Parquet only to a path
        path = Path(folder, "table.parquet")
        table.write(path, format="parquet")
        file.write(path.read_bytes())


def _votable(table: Table, file: IO[bytes]) -> None:
    flat = Table()
    for name, unit, values in flat_columns(table):
        timed = values.dtype.kind == "U" and unit
        flat[name] = MaskedColumn(
            values, unit=None if timed else unit or None, description=unit if timed else None
        )
    flat.write(file, format="votable")


_WRITERS = dict(zip(TABLE_FORMATS, (_ecsv, _csv, _json, _fits, _parquet, _votable), strict=True))

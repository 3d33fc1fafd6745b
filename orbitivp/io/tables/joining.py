"""Makes one table file of many with the same columns, holding only one of them at a time."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np

from orbitivp.errors import OrbitError

_FITS_BLOCK = 2880


def join(parts: Sequence[Path], format: str, file: IO[bytes]) -> None:
    """Write the rows of all parts under the metadata of the first."""
    if format == "fits":
        _fits(parts, file)
    elif format == "parquet":
        _parquet(parts, file)
    else:
        file.writelines(joined_text((part.read_bytes() for part in parts), format))


def joined_text(parts: Iterable[bytes], format: str) -> Iterator[bytes]:
    """CSV or ECSV files, all but the first without their headers."""
    first = None
    for text in parts:
        start = 0
        while format == "ecsv" and text.startswith(b"#", start):
            start = text.index(b"\n", start) + 1
        end = text.index(b"\n", start) + 1
        _require_alike([first or text[start:end], text[start:end]])
        yield text[end:] if first else text
        first = text[start:end]


def _require_alike(columns: Sequence[object]) -> None:
    if any(names != columns[0] for names in columns):
        raise OrbitError(
            "the chunks of this table can't be stored with the same columns; try another format"
        )


def _fits(parts: Sequence[Path], file: IO[bytes]) -> None:
    """Text columns are as wide as each part needed, so they are widened to the widest."""
    from astropy.io import fits

    def stored(part: Path) -> np.ndarray:
        return np.asarray(fits.getdata(part, 1, memmap=False))

    kinds, count = [], 0
    for part in parts:
        with fits.open(part) as units:
            kinds.append(units[1].columns.dtype.newbyteorder(">"))
            count += units[1].header["NAXIS2"]
    _require_alike([kind.names for kind in kinds])
    header, fields = fits.getheader(parts[0], 1), []
    for number, name in enumerate(kinds[0].names, start=1):
        widest = max((kind[name] for kind in kinds), key=lambda field: field.itemsize)
        fields.append((name, widest))
        if widest.kind == "S":
            header[f"TFORM{number}"] = f"{widest.itemsize}A"
    row = np.dtype(fields)
    header["NAXIS1"], header["NAXIS2"] = row.itemsize, count
    file.write((fits.getheader(parts[0], 0).tostring() + header.tostring()).encode("ascii"))
    for part in parts:
        file.write(stored(part).astype(row).tobytes())
    file.write(bytes(-row.itemsize * count % _FITS_BLOCK))


def _parquet(parts: Sequence[Path], file: IO[bytes]) -> None:
    """astropy records the longest text of each column, and would cut the rest to that."""
    from pyarrow import parquet

    schemas = [parquet.read_schema(part) for part in parts]
    _require_alike([schema.names for schema in schemas])
    notes = dict(schemas[0].metadata)
    for key in notes:
        if key.startswith(b"table::len::"):
            notes[key] = max((schema.metadata[key] for schema in schemas), key=int)
    with parquet.ParquetWriter(file, schemas[0].with_metadata(notes)) as writer:
        for part in parts:
            writer.write_table(parquet.read_table(part))

"""Tells what kind of list of exposures or detections a user has given, and reads it."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.io import fits

from orbitivp.errors import OrbitError
from orbitivp.io.exposures import tables
from orbitivp.io.exposures.columns import Columns, is_header
from orbitivp.io.exposures.images import image_exposures, is_image, quietly
from orbitivp.io.exposures.sources import columns_in_file, columns_in_memory, is_table
from orbitivp.io.files.delimited import find_header
from orbitivp.io.files.opening import Input, open_input
from orbitivp.io.files.paths import as_path
from orbitivp.io.formats.detection import binary_format, text_format
from orbitivp.io.tables.columns import texts_of
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.fields.matching import Detections

_IMAGE_NAME = re.compile(r"(?:\.(?:fits?|fts)(?:\.gz|\.bz2)?|\.fz)$", re.IGNORECASE)


def read_exposures(
    source: Any,
    has_observer: bool,
    *,
    radius: float | None = None,
    scale: str | None = None,
    strict: bool = False,
) -> Exposures:
    """A table or its file; or images, headers, WCS objects or folders, one or several.

    `radius` (radians) and `scale` are for a table that does not state its own.
    """
    if is_table(source):
        return tables.table_exposures(
            columns_in_memory(source, "the exposures"), radius, scale, True
        )
    one = isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_image(source)
    if not (one or isinstance(source, Iterable)):
        raise OrbitError(
            f"the exposures must be a table of {tables.NEEDS}, or FITS files, headers or WCS "
            f"objects; got {type(source).__name__}"
        )
    items = [item for given in ([source] if one else source) for item in _expanded(given)]
    if not items:
        raise OrbitError("the list of exposures is empty")
    if len(items) == 1 and _holds_table(items[0]):
        with open_input(items[0]) as opened:
            columns = columns_in_file(opened, tables.NEEDS)
        return tables.table_exposures(columns, radius, scale, strict)
    if radius is not None:
        raise OrbitError("a radius is for a table of exposures; an image has its own footprint")
    return image_exposures(items, has_observer, strict)


def read_detections(
    source: Any, radius: float, *, scale: str | None = None, strict: bool = False
) -> Detections:
    """A file of astrometry, or a table of times and positions. `radius` is in radians."""
    columns = _detection_columns(source, strict)
    time, _ = tables.middles(columns, scale)
    ra, dec, _ = tables.positions(columns)
    tables.require_positions(columns, ra, dec)
    rates = np.full((len(ra), 2), np.nan)
    if "ra_rate" in columns and "dec_rate" in columns:
        for axis, key in enumerate(("ra_rate", "dec_rate")):
            if columns.unit(key) is None:
                raise OrbitError(
                    f"{columns.source}: the column {columns.title(key)!r} needs a unit. Give it "
                    f"one, or call it '{key} [arcsec/h]'"
                )
            rates[:, axis] = columns.numbers(key, u.rad / u.s)
    rows = columns.good_rows(strict)
    sites, offsets = tables.observers(columns, rows)
    names = texts_of(columns["tracklet"])[rows] if "tracklet" in columns else None
    cones = ra[rows], dec[rows], np.full(len(rows), radius)
    fields = Exposures(columns.number[rows], time[rows], *cones, sites=sites, offsets=offsets)
    return Detections(fields, names, rates[rows])


def _detection_columns(source: Any, strict: bool) -> Columns:
    from orbitivp.io.astrometry import read_observations

    if is_table(source):
        return columns_in_memory(source, "the detections")
    with open_input(source) as opened:
        if _is_own_table(opened):
            return columns_in_file(opened, "time, ra and dec")
        return Columns(read_observations(opened, strict=strict), opened.name)  # type: ignore[arg-type]


def _is_own_table(source: Input) -> bool:
    """Whether a file is a table of positions, and in none of the formats of astrometry."""
    format = binary_format(source.start) or text_format(source.head())
    if format != "csv":
        return format in ("ecsv", "fits", "parquet", "votable")
    header = find_header(source.head().split("\n"), is_header)
    return header is not None and not {"obstime", "stn"} <= {title.lower() for title in header[2]}


def _expanded(given: Any) -> list[Any]:
    """The images in a folder or that match a pattern, by name. Anything else is itself."""
    if not isinstance(given, str | os.PathLike):
        return [given]
    path = as_path(given)
    if path.is_dir():
        files = (file for file in path.iterdir() if not file.name.startswith("."))
        found = sorted(file for file in files if _IMAGE_NAME.search(file.name))
        if not found:
            raise OrbitError(f"the folder {given} has no file that ends in .fits, .fit or .fts")
        return found
    matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
    return [Path(match) for match in matches] or [given]


def _holds_table(item: Any) -> bool:
    """Whether this is an open file, or the path of anything but a FITS image."""
    if not isinstance(item, str | os.PathLike):
        return not is_image(item) and hasattr(item, "read")
    if item == "-" or not (path := as_path(item)).is_file():
        return True
    try:
        with quietly(), path.open("rb") as stream, fits.open(stream) as file:
            if any(hdu.is_image and hdu.header.get("NAXIS", 0) >= 2 for hdu in file):
                return False
            return not all(hdu.is_image for hdu in file)
    except (OSError, ValueError, EOFError, fits.VerifyError):
        return not _IMAGE_NAME.search(path.name)

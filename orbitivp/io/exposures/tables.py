"""Exposures from a table: cones, polygons, or a WCS in each row."""

import re
from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.exposures.columns import Columns
from orbitivp.io.exposures.images import footprint_of
from orbitivp.io.tables.columns import bare, texts_of
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.fields.footprints import Footprint
from orbitivp.sky.fields.shapes import enclosing_cone
from orbitivp.sky.fields.single import icrs_angles
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system.timescales import to_instant, to_time

NEEDS = "time, ra, dec and radius"
_WIDEST_POLYGON = np.radians(89.0)  # from its middle, so that it fits on a gnomonic plane
_STC = re.compile(r"(polygon|circle)(?: +(?:icrs|j2000|fk5))?((?: +[-+\d.e]+)+)")


def table_exposures(
    columns: Columns, radius: float | None, scale: str | None, strict: bool
) -> Exposures:
    """The exposures in the rows. `radius`, in radians, is for those that have no size."""
    time, duration = middles(columns, scale)
    ra, dec, corners = positions(columns)
    reach = _radii(columns, radius)
    if "region" in columns and corners is None:
        corners = _regions(columns, ra, dec, reach)
    if corners is not None:
        corners = _polygons(columns, corners, ra, dec, reach)
    footprints = _footprints(columns)
    for row, footprint in footprints.items():
        ra[row], dec[row], reach[row] = footprint.ra, footprint.dec, footprint.radius
        if corners is not None:
            corners[row] = np.nan
    sized = "radius" in columns or "diameter" in columns or radius is not None
    if not sized and np.isnan(reach).all() and len(reach) and not columns.bad.any():
        raise OrbitError(
            f"{columns.source} does not give the size of the fields. Add a column radius, or the "
            "corners of polygons (or pass --radius)"
        )
    require_positions(columns, ra, dec)
    sizes = [key for key in ("radius", "diameter", "region", "wcs", "ra") if key in columns]
    if sizes:
        columns.blame(~(reach > 0), sizes[0], " (a field needs a positive size)")

    rows = columns.good_rows(strict)
    labels = {"image": _labels(columns["label"])[rows]} if "label" in columns else {}
    kept = {row: k for k, row in enumerate(rows.tolist())} if footprints else {}
    return Exposures(
        columns.number[rows],
        time[rows],
        ra[rows],
        dec[rows],
        reach[rows],
        None if corners is None else corners[rows],
        {kept[row]: footprint for row, footprint in footprints.items() if row in kept},
        None if duration is None else duration[rows],
        *observers(columns, rows),
        labels,
    )


def middles(columns: Columns, scale: str | None) -> tuple[Time, Array | None]:
    """The middle of each exposure, and its length in seconds if the table has that."""
    duration = None
    if "duration" in columns:
        duration = columns.numbers("duration", u.s)
        columns.blame(duration < 0, "duration")
    # A date alone, beside a full time of the start, is only the name of the night.
    if "time" in columns and not ("start" in columns and columns.title("time").lower() == "date"):
        return columns.times("time", scale), duration
    if "start" not in columns:
        raise OrbitError(
            f"{columns.source} has no column of times, such as time, mjd or jd. It has "
            f"{', '.join(columns.table.colnames) or 'none at all'}"
        )
    start = columns.times("start", scale)
    begins = to_instant(start, "the start")
    length = np.full(len(start), np.nan) if duration is None else duration
    if "stop" in columns:
        length = to_instant(columns.times("stop", scale), "the end").seconds_since(begins)
        columns.blame(length < 0, "stop", " (that is before the start)")
        duration = length if duration is None else duration
    if (np.isnan(length) & ~columns.bad).any():
        warn(
            "exposure-start",
            f"{columns.source}: {columns.title('start')!r} is the start of an exposure. Without "
            "its length, in a column exptime, it is taken for the middle.",
        )
    return to_time(begins.after(np.nan_to_num(length) / 2), start.scale), duration


def positions(columns: Columns) -> tuple[Array, Array, Array | None]:
    """The right ascension and declination of each row, and of its corners (2, rows, corners)."""
    count = len(columns.table)
    found = {1: np.full((2, count), np.nan)}
    for column in reversed(columns.table.columns.values()):
        if hasattr(column, "frame") and column.ndim <= 2:
            found[column.ndim] = np.array(icrs_angles(column, "a column of coordinates"))
    if "ra" in columns and "dec" in columns:
        ra, dec = (np.radians(columns.numbers(key, u.deg)) for key in ("ra", "dec"))
        if ra.shape != dec.shape or ra.ndim > 2:
            raise OrbitError(f"{columns.source}: ra has the shape {ra.shape}, and dec {dec.shape}")
        found[ra.ndim] = np.array([ra, dec])
    keys = [[f"{angle}{k}" for k in range(1, 5)] for angle in ("ra", "dec")]
    if all(key in columns for key in (*keys[0], *keys[1])):
        corners = np.radians([[columns.numbers(key, u.deg) for key in row] for row in keys])
        found[2] = _uncrossed(np.swapaxes(corners, 1, 2))
    return found[1][0], found[1][1], found.get(2)


def require_positions(columns: Columns, ra: Array, dec: Array) -> None:
    """Note the rows that have no position on the sky."""
    bad = ~np.isfinite(ra), ~(abs(dec) <= np.pi / 2)
    if "ra" in columns and "dec" in columns:
        columns.blame(bad[0], "ra")
        columns.blame(bad[1], "dec")
    elif keys := [key for key in ("region", "wcs", "ra1") if key in columns]:
        columns.blame(bad[0] | bad[1], keys[0])
    elif (bad[0] & ~columns.bad).any():
        raise OrbitError(
            f"{columns.source} needs the columns ra and dec. It has "
            f"{', '.join(columns.table.colnames)}"
        )


def observers(columns: Columns, rows: Array) -> tuple[list[tuple[Array, Any]], Array | None]:
    """`Exposures.sites` and `Exposures.offsets`, for these rows of the table."""
    offsets, keys = None, [f"observer_{axis}" for axis in "xyz"]
    stated = np.ones(len(rows), bool)
    if all(key in columns for key in keys):
        offsets = np.stack([columns.numbers(key, u.km)[rows] for key in keys], axis=-1)
        stated = np.isnan(offsets).any(axis=-1)
        offsets[stated] = np.nan
    if "site" not in columns:
        return [], offsets
    column = columns["site"][rows]
    if hasattr(column, "to_geodetic") or hasattr(column, "attractor"):
        return [(np.arange(len(rows)), column)], offsets
    sites: list[tuple[Array, Any]] = []
    if bare(column)[0].dtype.kind == "O":  # such as codes, locations and orbits, mixed
        alike: dict[int, list[int]] = {}
        for row, site in enumerate(column):
            if hasattr(site, "to_geodetic") or hasattr(site, "attractor"):
                alike.setdefault(id(site), []).append(row)
                stated[row] = False
        sites = [(np.array(same), column[same[0]]) for same in alike.values()]
        codes = np.full(len(rows), "", object)
        codes[stated] = texts_of(column[stated])
        column = codes
    codes = np.char.strip(texts_of(column))
    stated &= ~np.isin(codes, ("", "nan"))
    distinct = np.unique(codes[stated])
    fixed = distinct[np.isfinite(station_positions(distinct, strict=False)[:, 0])]
    if len(fixed) > 1:
        on_earth = np.flatnonzero(stated & np.isin(codes, fixed))
        sites.append((on_earth, codes[on_earth]))
        distinct = np.setdiff1d(distinct, fixed)
    sites += [(np.flatnonzero(stated & (codes == code)), str(code)) for code in distinct]
    return sites, offsets


def _labels(column: Any) -> Array:
    values, masked = bare(column)
    return values if values.dtype.kind in "iu" and not masked.any() else texts_of(column)


def _radii(columns: Columns, default: float | None) -> Array:
    found = np.full(len(columns.table), np.nan)
    if key := next((key for key in ("radius", "diameter") if key in columns), None):
        if columns.unit(key) is None and columns.title(key).lower() != "s_fov":
            warn(
                "assumed-unit",
                f"{columns.source}: the column {columns.title(key)!r} has no unit, so it is read "
                f"in degrees. To state the unit, give the column one, or call it '{key} [arcmin]'.",
            )
        unit = columns.unit(key)
        unit = unit if unit is not None and unit.is_equivalent(u.rad) and unit != u.deg else u.deg
        found = columns.numbers(key, unit) * unit.to(u.rad) / (2 if key == "diameter" else 1)
        if found.ndim != 1:
            raise OrbitError(f"{columns.source}: {key} must hold one angle in each row")
    return found if default is None else np.where(np.isnan(found), default, found)


def _regions(columns: Columns, ra: Array, dec: Array, radius: Array) -> Array | None:
    """The corners in a column of regions. Its circles are entered in the other arguments."""
    polygons: dict[int, Array] = {}
    bad = np.zeros(len(ra), bool)
    for row, cell in enumerate(columns["region"]):
        if hasattr(cell, "frame"):
            polygons[row] = np.reshape(icrs_angles(cell, "a polygon"), (2, -1))
        elif isinstance(cell, str | bytes):
            text = " ".join((cell if isinstance(cell, str) else cell.decode("latin-1")).split())
            kind, numbers = _stc(text)
            if kind == "circle" and len(numbers) == 3:
                ra[row], dec[row], radius[row] = numbers
            elif kind == "polygon" and len(numbers) % 2 == 0:
                polygons[row] = numbers.reshape(-1, 2).T
            else:
                bad[row] = bool(text)
        elif cell is not None and cell is not np.ma.masked:
            unit = getattr(cell, "unit", None) or columns.unit("region") or u.deg
            numbers = u.Quantity(cell, unit, float).to_value(u.rad)
            bad[row] = numbers.size % 2 or numbers.shape[1:] not in ((), (2,))
            if not bad[row]:
                polygons[row] = numbers.reshape(-1, 2).T
    columns.blame(bad, "region", " (write POLYGON ICRS ra dec ..., or CIRCLE ICRS ra dec radius)")
    if not polygons:
        return None
    corners = np.full((2, len(ra), max(points.shape[1] for points in polygons.values())), np.nan)
    for row, points in polygons.items():
        corners[:, row, : points.shape[1]] = points
    return corners


def _stc(text: str) -> tuple[str, Array]:
    """The kind and the angles of a region as the Virtual Observatory writes it."""
    found = _STC.fullmatch(text.lower())
    try:
        return (
            (found[1], np.radians(np.array(found[2].split(), float)))
            if found
            else ("", np.empty(0))
        )
    except ValueError:
        return "", np.empty(0)


def _uncrossed(corners: Array) -> Array:
    """Four corners (2, rows, 4) in their order around the middle, whichever they were given in."""
    vectors = erfa.ufunc.s2c(*corners)
    with np.errstate(invalid="ignore"):
        middle = erfa.ufunc.c2s(vectors.sum(axis=1, keepdims=True))
        order = np.argsort(erfa.ufunc.pas(*middle, *corners), axis=-1)
    return np.take_along_axis(corners, order[None], axis=-1)


@np.errstate(invalid="ignore")
def _polygons(columns: Columns, angles: Array, ra: Array, dec: Array, radius: Array) -> Array:
    """Corners as unit vectors. Their enclosing cones are entered in the other arguments.

    A polygon with fewer corners than the others is padded with NaN, which repeats a corner.
    """
    corners = erfa.ufunc.s2c(*angles)
    known = np.isfinite(corners).all(axis=-1)
    latest = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    corners = np.take_along_axis(corners, latest[..., None], axis=1)
    rows = known.any(axis=1)
    ra[rows], dec[rows], radius[rows] = enclosing_cone(corners[rows])
    unsound = (known.sum(axis=1) < 3) | (abs(angles[1]) > np.pi / 2).any(axis=1)
    unsound = rows & (unsound | ~(radius < _WIDEST_POLYGON))
    advice = " (a polygon needs three corners or more, within one half of the sky)"
    if key := next((key for key in ("region", "ra1", "ra") if key in columns), None):
        columns.blame(unsound, key, advice)
    elif unsound.any():
        raise OrbitError(f"{columns.source}: row {unsound.argmax()} has bad corners{advice}")
    return corners


def _footprints(columns: Columns) -> dict[int, Footprint]:
    if "wcs" not in columns:
        return {}
    footprints = {}
    for row, cell in enumerate(columns["wcs"]):
        if cell is not None and cell is not np.ma.masked:
            try:
                footprints[row] = footprint_of(cell)
            except OrbitError as error:
                raise OrbitError(f"{columns.source}, row {row}: {error}") from None
    return footprints

"""A user's table from any source, and its columns as numbers, dates and text."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io import cells, conventions
from orbitivp.io.dates import MJD_ZERO, as_dates, as_time
from orbitivp.io.rows import ANGLES, DATES, POSITION, UNITS, VELOCITY, Rows
from orbitivp.io.tables.headings import Meaning
from orbitivp.solar_system.timescales import offline

ELEMENTS = ("a", "q", "ecc", *ANGLES, "nu", "mean_anomaly", "periapsis_time")


@dataclass
class Sheet:
    """A table from any source. `column` gives a column by its index, and as numbers if asked."""

    source: str
    titles: list[str]
    column: Callable[[int, bool], Any]
    meta: dict[str, Any] = field(default_factory=dict)  # with keys in lower case
    notes: str = ""  # a title or a comment
    lines: Any = None
    faults: dict[int, str] = field(default_factory=dict)
    unit: str = "line"  # what `lines` count

    def __post_init__(self) -> None:
        self.unit = "row" if self.lines is None else self.unit

    def index(self, title: str) -> int | None:
        """The index of a column, whatever its letter case, blanks and punctuation."""
        wanted = squeezed(title)
        return next((i for i, own in enumerate(self.titles) if squeezed(own) == wanted), None)

    def row_numbers(self, count: int) -> Array:
        """The number by which a message names each of the `count` rows."""
        return np.arange(1, count + 1) if self.lines is None else self.lines

    def subset(self, chosen: Array, faults: dict[int, str]) -> "Sheet":
        """The rows where `chosen` is true, with more faults."""
        return replace(
            self,
            column=lambda index, numeric: self.column(index, numeric)[chosen],
            lines=self.row_numbers(len(chosen))[chosen],
            faults=self.faults | faults,
        )

    def with_column(self, title: str, values: Array) -> "Sheet":
        """The same sheet with one more column."""
        count = len(self.titles)
        return replace(
            self,
            titles=[*self.titles, title],
            column=lambda index, numeric: values if index == count else self.column(index, numeric),
        )

    def stated(self, *keys: str) -> str | None:
        """A setting from the metadata, or from a column that has one value throughout."""
        for key in keys:
            if (index := self.index(key)) is not None:
                texts = set(texts_of(self.column(index, False)).tolist()) - {""}
                values = sorted({text.lower(): text for text in sorted(texts)}.values())
                if len(values) > 1:
                    raise OrbitError(f"{self.source} mixes {key}s: {', '.join(values[:5])}")
                if values:
                    return values[0]
            for name, value in self.meta.items():
                if squeezed(name) == squeezed(key) and value is not None and str(value):
                    return str(value)
        return None


@lru_cache(maxsize=4096)
def squeezed(title: str) -> str:
    """A heading's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", title.lower())


def add_numbers(
    rows: Rows, sheet: Sheet, key: str, meaning: Meaning, units: dict[str, u.UnitBase]
) -> bool:
    """Add a numeric column, and say whether the table or the user stated its unit."""
    column, title, like = (
        sheet.column(meaning.position, True),
        sheet.titles[meaning.position],
        UNITS[key],
    )
    values, masked = bare(column)
    if values.ndim != 1 or values.dtype.kind not in "fiuUSO":
        raise OrbitError(f"{sheet.source}: the column {title!r} must hold one number in each row")
    if values.dtype.kind in "USO":
        values = texts_of(column)
    rows.values[key], bad = cells.numbers(values)
    rows.values[key][masked] = np.nan
    if key != "a" or sheet.index("q") is None:  # beside q, a parabola's a may be "inf"
        rows.blame(bad & ~masked, f"{title} {{}} is not a number", values)
    stated = getattr(column, "unit", None)
    stated = stated if str(stated or "").strip("-") else meaning.unit
    if like is u.one:
        return True
    if stated is None:
        usual = [unit for unit in units.values() if unit.is_equivalent(like)]
        if key not in (*POSITION, *VELOCITY, *ELEMENTS):
            usual = []  # non-gravitational terms are always in au and days
        rows.units[key] = usual[0] if usual else like
        return bool(usual)
    unit = conventions.unit_named(stated)
    if unit is None or not unit.is_equivalent(like):
        raise OrbitError(
            f"{sheet.source}: {title!r} is in '{stated}', which is nothing like {like}"
        )
    rows.units[key] = unit
    return True


def add_dates(
    rows: Rows, sheet: Sheet, meanings: dict[str, Meaning], scale: str | None, mixed: bool
) -> bool:
    """Add the dates, in the epoch's scale, and say whether that is known."""
    found: dict[str, tuple[Array, str | None]] = {}
    for key in (key for key in DATES if key in meanings):
        meaning = meanings[key]
        column, title = sheet.column(meaning.position, True), sheet.titles[meaning.position]
        if isinstance(column, Time):
            with offline():
                column = column if column.location is None else column.tdb
            found[key] = np.pad(as_dates(column), [(0, 0), (0, 1)]), column.scale
            rows.time_format = column.format if key == "epoch" else rows.time_format
            continue
        values, masked = bare(column)
        if values.shape[1:] == (2,) and values.dtype.kind == "f":  # as FITS stores a Time
            dates = np.where(masked, np.nan, values)
            found[key] = np.pad(dates, [(0, 0), (0, 1)]), meaning.scale
            continue
        if values.ndim != 1:
            raise OrbitError(f"{sheet.source}: the column {title!r} must hold one date in each row")
        texts = _with_clock(sheet, texts_of(column).tolist(), key)
        parts, scales = cells.dates(texts, meaning.numbering, mixed, meaning.day_first)
        noted = str(getattr(getattr(column, "info", None), "description", "")).lower()
        scales |= {meaning.scale or conventions.SCALE_NAMES.get(noted, "")} - {""}
        if len(scales) > 1:
            raise OrbitError(f"{sheet.source}: {title!r} mixes the scales {', '.join(scales)}")
        bad = np.isnan(parts[:, 0])
        bad[bad] = [not cells.is_blank(texts[row]) for row in np.flatnonzero(bad)]
        advice = "write it as 2013-11-28T18:00, or put [jd], [mjd] or [dd/mm/yyyy] in the heading"
        rows.blame(bad, f"{title} {{}} is not a clear date ({advice})", texts)
        if meaning.numbering:
            days = parts[:, 0] % (2 * MJD_ZERO)  # either mistake gives an MJD of our own era
            other = (days > 1e4) & (days < 1e5)
            rows.blame(other, f"{title} {{}} mistakes JD for MJD, or the reverse", texts)
        found[key] = parts, scales.pop() if scales else None
    scale = next((own for _, own in found.values() if own), scale)
    if scale is None:
        return False
    rows.scale = conventions.scale_named(scale)
    if "nanos" in meanings and "epoch" in found:
        nanos, _ = cells.numbers(texts_of(sheet.column(meanings["nanos"].position, True)))
        found["epoch"][0][:, 1] += nanos / 86400e9
    for key, (parts, own) in found.items():
        rows.values[key] = cells.two_part(parts, own or rows.scale)
        if own not in (None, rows.scale):
            with offline():
                rows.values[key] = as_dates(getattr(as_time(rows.values[key], own), rows.scale))
    return True


def _with_clock(sheet: Sheet, texts: list[str], key: str) -> list[str]:
    """An epoch's cells, with the time of day where that has a column "time" of its own."""
    index, days = sheet.index("time"), sheet.index("date")
    if key != "epoch" or index is None or isinstance(sheet.column(index, True), Time):
        return texts
    clocks = texts_of(sheet.column(index, True)).tolist()
    if not any(re.match(r"\d\d?:\d\d", clock) for clock in clocks):
        return texts
    if texts == clocks and days is not None:
        texts = texts_of(sheet.column(days, True)).tolist()
    return [
        f"{text} {clock}" if re.fullmatch(r"\w+([-/. ])\w+\1\d+", text) else text
        for text, clock in zip(texts, clocks, strict=True)
    ]


def bare(column: Any) -> tuple[Array, Array]:
    """A column's values without unit or mask, and the mask."""
    values = np.asarray(getattr(column, "unmasked", column))
    return values, np.broadcast_to(np.asarray(getattr(column, "mask", False)), values.shape)


def texts_of(column: Any) -> Array:
    """A column as text, which is empty where a value is missing."""
    values, masked = bare(column)
    if values.dtype.kind == "O":
        masked = masked | [value is None or value != value for value in values.tolist()]
    texts = (
        np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values.astype(str)
    )
    return np.where(masked, "", texts)

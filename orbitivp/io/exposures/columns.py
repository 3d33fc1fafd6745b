"""The columns of a table of times and sky positions, found by their titles."""

import re
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io import cells, conventions
from orbitivp.io.dates import MJD_ZERO, as_dates, as_time
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.io.tables.columns import bare, texts_of

# For each meaning its titles, the best first, in lower case and without punctuation.
_SPELLINGS = {
    "time": "midtime timemid tmid mjdmid jdmid midmjd midjd dateavg mjdavg expmidpt time obstime "
    "datetime epoch mjd jd utc ut date",
    "start": "start starttime tstart tmin datebeg mjdbeg mjdstart jdstart expstart "
    "observationstart dateobs mjdobs obsjd obsmjd",
    "stop": "stop stoptime end endtime tstop tmax dateend mjdend jdend expend",
    "day": "date",
    "duration": "exptime exposuretime texptime texp duration xposure visitexposuretime",
    "ra": "ra rightascension raj2000 racenter racentre fieldra sra alphaj2000",
    "dec": "dec declination decl de decj2000 dej2000 deccenter deccentre fielddec sdec deltaj2000",
    "radius": "radius fieldradius",
    "diameter": "diameter sfov",
    "region": "corners polygon vertices sregion region footprint",
    "wcs": "wcs",
    "site": "observer site station stn obscode observatorycode mpccode observatory location",
    "label": "image filename file obsid observationid expid visit id name designation trksub",
    "tracklet": "tracklet trksub name designation",
    "ra_rate": "rarate",
    "dec_rate": "decrate",
    **{f"observer_{axis}": f"observer{axis}" for axis in "xyz"},
    **{f"{angle}{k}": f"{angle}{k}" for angle in ("ra", "dec") for k in range(1, 5)},
}
_REMARKS = {*conventions.SCALE_NAMES, *"jd mjd iso isot icrf icrs j2000 hms dms".split()}  # noqa: SIM905
_HOURS = ("h", "hour", "hours", "hourangle")
_SEXAGESIMAL = re.compile(
    r"([-+]?) ?(\d+)([:hd° ]) ?([0-5]?\d)(?:[:m' ] ?([0-5]?\d(?:\.\d*)?)[s\"]?|[m']?)"
)
_FIRST_MJD, _LAST_MJD = -1e5, 3e5  # the years 1585 to 2680; no Julian date of ours is as small


class Columns:
    """The columns of a table by their meanings. Rows that can't be read are noted in `bad`."""

    def __init__(self, table: Table, source: str, lines: Any = None, faults: Any = None) -> None:
        self.table, self.source, self._found = table, source, meanings(table.colnames)
        self._in_file = lines is not None
        self._lines = np.asarray(lines if self._in_file else np.arange(len(table)), int)
        self._faults: dict[int, str] = dict(faults or {})
        #: The index of each row, counting those that could not even be split into cells.
        self.number = np.arange(len(table)) + np.searchsorted(sorted(self._faults), self._lines)
        self.bad = np.zeros(len(table), bool)

    def __contains__(self, key: str) -> bool:
        return key in self._found

    def __getitem__(self, key: str) -> Any:
        return self.table[self.title(key)]

    def title(self, key: str) -> str:
        """The title of the column that has this meaning."""
        return self._found[key][0]

    def blame(self, bad: Array, key: str, advice: str = "") -> None:
        """Note that the cells of a column can't be used in these rows."""
        for row in np.flatnonzero(bad & ~self.bad):
            cell = self[key][row]
            cell = repr(str(cell)) if isinstance(cell, str) else " ".join(str(cell).split())[:80]
            self._faults[int(self._lines[row])] = f"{self.title(key)} can't be {cell}{advice}"
        self.bad |= bad

    def good_rows(self, strict: bool) -> Array:
        """The rows to use. Bad ones are left out of a file with a warning, unless `strict`."""
        rows = np.flatnonzero(~self.bad)
        unit = "line" if self._in_file and self._lines[:1].tolist() != [0] else "row"
        report_bad_rows(self.source, self._faults, len(rows), strict or not self._in_file, unit)
        return rows

    def unit(self, key: str) -> u.UnitBase | None:
        """The unit of a column, or the one in its title."""
        own = getattr(self[key], "unit", None)
        if own is not None and str(own).strip("-"):
            return conventions.unit_named(own) or own
        words = [word for word in self._found[key][1] if word not in _REMARKS]
        return _unit("/".join(words), hours_as_angle=key.startswith("ra")) if words else None

    def numbers(self, key: str, unit: u.UnitBase) -> Array:
        """A column in this unit, which is assumed if it has none. A blank cell gives NaN."""
        if isinstance(self[key], TimeDelta):
            return np.asarray(self[key].to_value(unit), float)
        own = self.unit(key) or unit
        own = u.hourangle if own == u.h and unit == u.deg else own
        if not own.is_equivalent(unit):
            raise OrbitError(
                f"{self.source}: the column {self.title(key)!r} is in '{own}', and needs a unit "
                f"such as {unit}"
            )
        values, masked = bare(self[key])
        if values.dtype.kind == "O" and values.size and hasattr(values.flat[0], "unit"):
            return u.Quantity(list(values)).to_value(unit)
        if values.dtype.kind not in "fiu":
            values = texts_of(self[key])
        found, bad = cells.numbers(values)
        found = np.where(masked, np.nan, found) * own.to(unit)
        if unit == u.deg and values.dtype.kind == "U":
            for index in zip(*np.nonzero(bad), strict=True):
                found[index] = degrees(
                    values[index], hours=key.startswith("ra") and key != "radius"
                )
            bad &= np.isnan(found)
        self.blame(np.asarray((bad & ~masked).any(axis=tuple(range(1, bad.ndim)))), key)
        return found

    def times(self, key: str, scale: str | None) -> Time:
        """A column of times. Its own scale comes first, then `scale`, and then UTC."""
        column, words = self[key], re.findall("[a-z]+", self.title(key).lower())
        if column.ndim != 1:
            raise OrbitError(f"{self.source}: {self.title(key)!r} must hold one time in each row")
        if isinstance(column, Time) and not isinstance(column, TimeDelta):
            dates = as_dates(column)
            self.blame(np.isnan(dates[:, 0]), key)
            if not column.masked:
                return column
            return as_time(np.nan_to_num(dates, nan=MJD_ZERO), column.scale)
        values, masked = bare(column)
        if values.dtype.kind == "O" and len(values) and isinstance(values[0], Time):
            return Time(list(values))
        title = "".join(words)
        count = "mjd" if "mjd" in title or title in ("tmin", "tmax") else None
        count = count or ("jd" if "jd" in title else None)
        noted = str(getattr(column.info, "description", "")).lower()
        scales = {conventions.SCALE_NAMES.get(word) for word in (*words, noted)} - {None}
        if count and values.dtype.kind in "fiu":
            days = np.where(masked, np.nan, values).astype(float)
            whole = np.floor(days)
            parts = np.stack(
                [whole + (MJD_ZERO if count == "mjd" else 0), days - whole, 0 * days], -1
            )
        else:
            parts, named = cells.dates(self._with_day(key, texts_of(column).tolist()), count)
            scales |= named
        if len(scales) > 1:
            raise OrbitError(f"{self.source}: {self.title(key)!r} mixes time scales")
        scale = scales.pop() if scales else conventions.scale_named(scale or "utc")
        mjd = parts[:, 0] - MJD_ZERO
        bad = np.isnan(mjd) | (bool(count) & ~((mjd > _FIRST_MJD) & (mjd < _LAST_MJD)))
        self.blame(bad, key, " (write it as 2026-03-01T04:00:00, or name the column jd or mjd)")
        parts[bad] = MJD_ZERO, 5e4, 0.0  # such rows are left out
        return as_time(cells.two_part(parts, str(scale)), str(scale))

    def _with_day(self, key: str, texts: list[str]) -> list[str]:
        """Times of day, joined to the dates in a column of their own."""
        if "day" not in self or self.title("day") == self.title(key):
            return texts
        days = texts_of(self["day"]).tolist()
        pairs = zip(days, texts, strict=True)
        return [f"{day} {text}" if re.match(r"\d\d?:\d\d", text) else text for day, text in pairs]


def degrees(text: str, hours: bool = False) -> float:
    """A sexagesimal angle, or NaN. With `hours`, one with colons or blanks is in hours."""
    parts = _SEXAGESIMAL.fullmatch(" ".join(text.split()))
    if not parts:
        return np.nan
    sign, whole, mark, minutes, seconds = parts.groups("0")
    size = int(whole) + int(minutes) / 60 + float(seconds) / 3600
    return (
        size * (-1 if sign == "-" else 1) * (15 if mark == "h" or (hours and mark in ": ") else 1)
    )


def meanings(titles: list[str]) -> dict[str, tuple[str, list[str]]]:
    """For each meaning its column's title, and the words of that which are a unit or a remark."""
    stems: dict[str, tuple[str, list[str]]] = {}
    for title in titles:
        words = re.findall(r"[a-z0-9°]+", re.sub("(?<=[a-z])(?=M?JD)", " ", title).lower())[:8]
        for count in range(len(words), 0, -1):
            rest = words[count:]
            if all(word in _REMARKS or _unit(word) for word in rest):
                stems.setdefault("".join(words[:count]), (title, rest))
    found = {}
    for key, spellings in _SPELLINGS.items():
        if stem := next((word for word in spellings.split() if word in stems), None):
            found[key] = stems[stem]
    return found


def is_header(titles: list[str]) -> bool:
    """Whether these are the titles of a table of times and sky positions."""
    keys = meanings(titles).keys()
    return bool(keys & {"time", "start"}) and bool(keys & {"ra", "ra1", "region"})


def _unit(word: str, hours_as_angle: bool = False) -> u.UnitBase | None:
    """The unit of a word in a title, if it is one of angle, time or length."""
    if re.search(r"\d", word):
        return None
    unit = u.hourangle if hours_as_angle and word in _HOURS else conventions.unit_named(word)
    usual = unit and unit.is_equivalent((u.deg, u.s, u.km, u.deg / u.s))
    return unit if usual else None

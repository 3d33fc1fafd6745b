"""Observed sky positions with distances, from a Horizons OBSERVER table, a CSV or an ECSV."""

import io
import re
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io import cells, conventions
from orbitivp.io.dates import as_time
from orbitivp.io.files.delimited import Delimited, read_delimited
from orbitivp.io.files.opening import Input, open_input, report_bad_rows
from orbitivp.io.formats.detection import text_format
from orbitivp.io.formats.jpl import horizons
from orbitivp.io.remarks import other_equinox
from orbitivp.io.tables.writing import write_table

#: The pairs of angles, the most direct first.
PAIRS = (("ra", "dec"), ("ra_app", "dec_app"), ("ecl_lon_app", "ecl_lat_app"), ("lon", "lat"))

# In lower case, without blanks or punctuation.
_SPELLINGS = {
    "ra": "ra rightascension alpha",
    "dec": "dec declination decl de",
    "ra_app": "raapp",
    "dec_app": "decapp",
    "ecl_lon_app": "ecllonapp obseclon obsecllon",
    "ecl_lat_app": "ecllatapp obseclat obsecllat",
    "lon": "lon longitude ecllon",
    "lat": "lat latitude ecllat",
    "delta": "distance range dist delta",
    "time": "time epoch obstime datetime datetimejd date jd mjd t utc ut tt tdb datetimestr",
    "name": "name targetname object target designation",
    "site": "site station stn observer observatory observatorycode",
}
_KEYS = {word: key for key, words in _SPELLINGS.items() for word in words.split()}
_REMARKS = {
    *conventions.SCALE_NAMES,
    "jd",
    "mjd",
    "iso",
    "isot",
    "icrf",
    "icrs",
    "j2000",
    "hms",
    "dms",
}
_HOURS = ("h", "hour", "hours", "hourangle")
_SEXAGESIMAL = re.compile(r"([-+]?) ?(\d+)([:hd° ]) ?([0-5]?\d)[:m' ] ?([0-5]?\d(?:\.\d*)?)[s\"]?")


def read_places(source: Any, scale: str | None, units: str | None, strict: bool) -> QTable:
    """A table of ``time``, ``delta`` and those of `PAIRS` that the file has, for one body.

    It may have ``name``, and ``site`` with MPC codes. ``meta["site"]`` is a code, or (longitude,
    latitude, height) in degrees and km, or None. ``meta["assumed"]`` lists the defaults taken.
    """
    with open_input(source) as opened:
        format = text_format(opened.head())
        if format == "horizons":
            table = _from_horizons(opened, strict)
        else:
            text, site = _from_ecsv(opened) if format == "ecsv" else (opened.text(), None)
            table = _from_text(opened.name, text, scale, conventions.Hints.of(units=units), strict)
            table.meta["site"] = site
    names = np.unique(table["name"]) if "name" in table.colnames else ()
    if len(names) > 1:
        raise OrbitError(f"{opened.name} has positions of several bodies: {', '.join(names[:5])}")
    return table


def _from_horizons(source: Input, strict: bool) -> QTable:
    table = horizons.read_rows(source, strict)
    meta = table.meta
    if meta.get("kind") != "observer":
        raise OrbitError(f"{source.name} is not an OBSERVER table; other commands read it as it is")
    if "(399)" not in meta["center"] or re.search("FK4|1950", meta["frame"] or ""):
        raise OrbitError(f"{source.name} must be seen from the Earth, and in the ICRF")
    pairs = PAIRS[:1] if meta["refracted"] else PAIRS
    angles = [name for pair in pairs if set(pair) <= set(table.colnames) for name in pair]
    if not angles or "delta" not in table.colnames:
        raise OrbitError(
            f"{source.name} needs the range (Horizons' quantity 20) and angles without refraction "
            "(1, 2 or 31)"
        )
    table = table[["name", "time", "delta", *angles]]
    known = np.all([np.isfinite(table[name]) for name in ("delta", *angles)], axis=0)
    faults = {int(row) + 1: "a value is missing" for row in np.flatnonzero(~known)}
    report_bad_rows(source.name, faults, known.sum(), strict, "row")
    table.meta = {"site": meta["site_geodetic"] or "500", "assumed": []}
    return table[known]


def _from_ecsv(source: Input) -> tuple[str, str | None]:
    """The table as CSV, and the observer that an ephemeris records."""
    lines = [line for line in source.text().split("\n") if line.strip()]
    try:
        table = QTable.read(lines, format="ascii.ecsv")
    except Exception as error:  # astropy raises many kinds
        raise OrbitError(f"{source.name} is not ECSV, or is damaged: {error}") from None
    write_table(table, buffer := io.BytesIO(), "csv")
    return buffer.getvalue().decode(), table.meta.get("observer")


def _from_text(name: str, text: str, scale: str | None, hints: Any, strict: bool) -> QTable:
    def is_header(titles: list[str]) -> bool:
        keys = _columns(titles).keys()
        return any(keys >= {*pair} for pair in PAIRS)

    sheet = read_delimited(name, text, is_header)
    found = _columns(sheet.header) if sheet else {}
    if sheet is None or not found.keys() >= {"time", "delta"}:
        raise OrbitError(
            f"{name} is not a Horizons OBSERVER table, nor a table with the columns time, ra, dec "
            "and delta (the distance). For angles without distances, see orbitivp fit"
        )
    if "ra" in found:
        _check_equinox(sheet)
    table, faults = QTable(meta={"assumed": []}), dict(sheet.faults)
    for key in ("name", "site"):
        if key in found:
            table[key] = np.array(sheet.cells(found[key][0]), str)
    for key in ("time", "delta", *(k for pair in PAIRS if found.keys() >= {*pair} for k in pair)):
        index, remarks = found[key]
        if key == "time":
            table[key], bad = _times(sheet, index, remarks, scale, table.meta["assumed"])
        else:
            table[key] = _measures(sheet, key, index, remarks, hints.units, table.meta["assumed"])
            value = table[key]
            bad = ~(value > 0 if key == "delta" else abs(value) <= _limit(key))
        for row in np.flatnonzero(bad):
            wrong = f"{sheet.header[index]} can't be {sheet.rows[row][index]!r}"
            advice = " (write it as 2013-11-28T18:00, or name the column jd or mjd)"
            faults.setdefault(sheet.lines[row], wrong + advice if key == "time" else wrong)
    good = np.array([line not in faults for line in sheet.lines], bool)
    report_bad_rows(name, faults, good.sum(), strict)
    return table[good]


def _check_equinox(sheet: Delimited) -> None:
    """Refuse a column that states another frame than the ICRF, and warn of such a title."""
    for title in ("equinox", "frame", "radesys"):
        index = sheet.index(title)
        for value in set() if index is None else set(sheet.cells(index)) - {""}:
            if not re.search("2000|icr[fs]|fk5|astrometric", value.lower()):
                raise OrbitError(f"{sheet.name}: ra and dec must be in the ICRF, not {value!r}")
    if said := other_equinox(" ".join(sheet.above)):
        warn(
            "assumed-convention",
            f"{sheet.name} says {said!r} in its title, but ra and dec are read in the ICRF. "
            "If that is wrong, convert them first",
        )


def _limit(key: str) -> u.Quantity:
    return (360 if any(key == pair[0] for pair in PAIRS) else 90) * u.deg


def _columns(titles: list[str]) -> dict[str, tuple[int, list[str]]]:
    """For each known column its index, and the other words of its title: a unit or a scale."""
    found: dict[str, tuple[int, list[str]]] = {}
    ranks: dict[str, int] = {}
    for index, title in enumerate(titles):
        words = re.findall(r"[a-z0-9°]+", title.lower())[:8]
        for count in range(len(words), 0, -1):
            stem, rest = "".join(words[:count]), words[count:]
            if stem in _KEYS and all(word in _REMARKS or _unit(word) for word in rest):
                key, rank = _KEYS[stem], list(_KEYS).index(stem)
                if ranks.get(key) == rank and titles[found[key][0]].lower() == title.lower():
                    raise OrbitError(f"there are two columns {title!r}; rename one")
                if rank < ranks.get(key, len(_KEYS)):
                    found[key], ranks[key] = (index, words if key == "time" else rest), rank
                break
    return found


def _unit(word: str) -> u.UnitBase | None:
    return u.hourangle if word in _HOURS else conventions.unit_named(word)


def _times(
    sheet: Delimited, index: int, words: list[str], scale: str | None, assumed: list[str]
) -> tuple[Any, Array]:
    count = next((word for word in words if word in ("jd", "mjd")), None)
    parts, scales = cells.dates(sheet.decimals(index), count)
    scales |= {conventions.SCALE_NAMES[word] for word in words if word in conventions.SCALE_NAMES}
    if len(scales) > 1:
        raise OrbitError(f"{sheet.name} mixes the time scales {', '.join(sorted(scales))}")
    if not (scales or scale):
        assumed.append("times in UTC (--input-scale)")
    scale = scales.pop() if scales else conventions.scale_named(scale or "utc")
    bad = np.isnan(parts[:, 0])
    parts[bad] = 2451545.0, 0.0, 0.0  # such rows are left out
    return as_time(cells.two_part(parts, scale), scale), bad


def _measures(
    sheet: Delimited, key: str, index: int, words: list[str], units: Any, assumed: list[str]
) -> u.Quantity:
    """A column of distances or angles, with NaN for what can't be read."""
    kind, usual = ("length", u.au) if key == "delta" else ("angle", u.deg)
    unit = next((_unit(word) for word in words if word not in _REMARKS), units.get(kind))
    if unit is not None and not unit.is_equivalent(usual):
        raise OrbitError(f"{sheet.name}: {sheet.header[index]!r} needs a unit such as {usual}")
    if unit is None and kind == "length":
        assumed.append("distances in au (--input-units)")
    texts = sheet.decimals(index)
    values = (cells.numbers(texts)[0] * (unit or usual)).to(usual)
    for row in np.flatnonzero(np.isnan(values)) if kind == "angle" else ():
        if parts := _SEXAGESIMAL.fullmatch(texts[row]):
            sign, whole, mark, minutes, seconds = parts.groups()
            hours = mark == "h" or (key.startswith("ra") and mark in ": ")
            size = int(whole) + int(minutes) / 60 + float(seconds) / 3600
            values[row] = size * (-1 if sign == "-" else 1) * (15 if hours else 1) * u.deg
    return values

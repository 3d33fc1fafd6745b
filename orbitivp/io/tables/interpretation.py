"""A user's table to rows. What could bear on an orbit is used, named in a warning, or refused."""

import re
from dataclasses import replace

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io import cells, conventions
from orbitivp.io.conventions import Hints
from orbitivp.io.date_parser import parse_date
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.io.formats.jpl.sbdb import warn_if_rounded
from orbitivp.io.rows import POSITION, UNITS, VELOCITY, Rows
from orbitivp.io.tables import force_laws, format_column, redundancy, settings
from orbitivp.io.tables.columns import ELEMENTS, Sheet, add_dates, add_numbers, texts_of
from orbitivp.io.tables.covariances import add_covariance
from orbitivp.io.tables.format_column import Layout
from orbitivp.io.tables.headings import Meaning, interpret, lacking
from orbitivp.io.tables.unused import warn_of_unused
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.solar_system.planes import Planes

_SBDB_MARKS = {"full_name", "spkid", "pdes", "orbit_id", "epoch_mjd", "epoch.mjd", "per_y"}
_OTHER_NAMES = ("desig", "designation", "pdes", "spkid")  # for a body without a name
_CATALOGUE_UNITS = conventions.units_named("au,d,deg")
_SCALES = {"sbdb": "tdb", "sorcha": "tdb", "layup": "tdb", "openorb": "tt"}
_NO_MAGNITUDE = 99  # OpenOrb writes 99.9 for an unknown H
_LIGHT = 173.1  # au/d


class NoOrbitError(OrbitError):
    """A file is not a table of orbits at all."""

    #: Whether it holds sky positions with distances, for which the message has the right advice.
    has_distances = False


def rows_of(sheet: Sheet, hints: Hints) -> Rows:
    """The states, elements or timed positions in a sheet."""
    sheet, meanings = _with_epoch(sheet, interpret(sheet.source, sheet.titles))
    useful = _useful(sheet, meanings)
    codes = format_column.codes_of(sheet)
    if codes is None:
        return _rows(sheet, useful, hints, _producer(sheet), None)
    producer = format_column.producer_of(sheet)
    parts = [
        _rows(part, own, hints, producer, layout)
        for part, own, layout in format_column.groups(sheet, meanings, codes)
    ]
    return parts[0] if len(parts) == 1 else format_column.merged(parts)


def no_orbit(source: str, titles: list[str], missing: list[str]) -> OrbitError:
    """The error for a table without the columns of an orbit."""
    words = {re.split(r"[\W_]", title.lower())[0] for title in titles}
    if {"ra", "dec"} <= words:
        error = NoOrbitError(
            f"{source} holds sky positions, and no orbit. Get one from them with "
            "Orbit.from_observed or fit (orbitivp observed, orbitivp fit)"
        )
        error.has_distances = not words.isdisjoint({"delta", "distance", "range"})
        return error
    return NoOrbitError(
        f"{source} has no column for {'; '.join(missing)}. Its columns are "
        f"{', '.join(titles[:20])}{', ...' if len(titles) > 20 else ''}"
    )


def _producer(sheet: Sheet) -> str:
    """The service or package whose headings these are, or "" for a table of the user's own."""
    titles = {title.lower() for title in sheet.titles}
    marked = titles & _SBDB_MARKS or "SBDB" in str(sheet.meta.get("signature"))
    if marked and {"om", "w", "e", "i"} <= titles:
        return "sbdb"
    if "targetname" in titles and not titles.isdisjoint({"datetime_jd", "incl", "vx"}):
        return "astroquery"
    return "sbpy-mpc" if {"desig", "omega", "w"} <= titles else ""


def _rows(
    sheet: Sheet, meanings: dict[str, Meaning], hints: Hints, producer: str, layout: Layout | None
) -> Rows:
    sbdb = producer == "sbdb"
    remarks = [meaning.remark for meaning in meanings.values()]
    sheet = replace(sheet, notes=" ".join([sheet.notes, *remarks]))
    rows = Rows(sheet.source, {}, "", lines=sheet.lines, faults=dict(sheet.faults), unit=sheet.unit)

    units = _CATALOGUE_UNITS if sbdb else (_CATALOGUE_UNITS if layout else {}) | hints.units
    units = units | settings.units_of(sheet)
    numeric = {key: meaning for key, meaning in meanings.items() if key in UNITS}
    unitless = [
        key for key, own in numeric.items() if not add_numbers(rows, sheet, key, own, units)
    ]
    if not len(rows) and not rows.faults and "shape" not in sheet.meta:
        raise OrbitError(f"{sheet.source} has a header, but no rows")
    if not len(rows):
        report_bad_rows(rows.source, rows.faults, 0, strict=True, unit=rows.unit)
    force_laws.refuse_unitless_giants(rows, unitless)
    if "q" in meanings and sheet.titles[meanings["q"].position].startswith("Q"):
        _drop_aphelion(rows)
    in_tdb = sbdb or (producer == "astroquery" and sheet.index("datetime_jd") is not None)
    scale = settings.scale_of(sheet) or ("tdb" if in_tdb else hints.scale) or _SCALES.get(producer)
    timed = add_dates(rows, sheet, meanings, scale, mixed=sbdb)
    plane = _plane(sheet, hints, producer, layout)
    lacks = {
        "units": any(key in (*POSITION, *VELOCITY, *ELEMENTS) for key in unitless),
        "plane": plane is None,
        "time scale": not timed,
    }
    if plane is None or any(lacks.values()):
        raise conventions.unstated(sheet.source, [what for what, lack in lacks.items() if lack])
    if rows.scale == "utc" and producer == "sbpy-mpc" and sheet.index("tp") is not None:
        warn(
            "time-scale",
            "sbpy's from_mpc labels the MPC's dates UTC, but they are TT: about a minute's error",
        )
    rows.plane = plane
    settings.check_notes(sheet, plane)
    stated = settings.add_origin(rows, sheet, replace(hints, center=None) if layout else hints)
    if layout and stated and rows.center != layout.center and sheet.stated("center", "centre"):
        raise OrbitError(f"{sheet.source} states another centre than its FORMAT does")
    rows.center = layout.center if layout else rows.center
    _add_extras(rows, sheet, meanings, producer)
    order = layout.keys if layout else None
    used = [meaning.position for meaning in meanings.values()] + add_covariance(rows, sheet, order)
    if sbdb:
        warn_if_rounded(rows.source, rows)
        used += [i for i, title in enumerate(sheet.titles) if title == "GM"]  # the body's own
    if "x" not in rows.values:
        if not rows.saved:
            redundancy.choose_size(rows, sheet, meanings, sbdb)
        redundancy.infer_epoch(rows, sbdb)
    elif (
        any(np.any(abs(rows.get(key, u.au / u.d)) > _LIGHT) for key in VELOCITY) and not rows.saved
    ):
        warn("faster-than-light", f"{rows.source} has a speed above that of light; check its units")
    force_laws.add_law(rows, sheet, producer)
    if producer == "layup":
        format_column.warn_of_failed_fits(rows, sheet)
    warn_of_unused(sheet, set(used), "epoch" in meanings)
    return rows


def _with_epoch(sheet: Sheet, meanings: dict[str, Meaning]) -> tuple[Sheet, dict[str, Meaning]]:
    """The sheet with a column for an epoch that only its metadata gives."""
    for key, value in sheet.meta.items() if meanings and "epoch" not in meanings else ():
        meaning = interpret(sheet.source, [key]).get("epoch") if key.startswith("epoch") else None
        date = meaning and parse_date(str(value), meaning.numbering)
        if meaning and date and not (np.isnan(date.year) and np.isnan(date.jd1)):
            count = len(sheet.column(0, False))
            sheet = sheet.with_column(key, np.full(count, str(value)))
            return sheet, {**meanings, "epoch": meaning._replace(position=len(sheet.titles) - 1)}
    return sheet, meanings


def _useful(sheet: Sheet, meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """The meanings of the states, or else of the elements, and of the other columns."""
    if (index := sheet.index("v")) is not None and "nu" not in meanings:  # sbpy's true anomaly
        angular = u.deg.is_equivalent(getattr(sheet.column(index, True), "unit", None) or u.one)
        meanings |= {"nu": Meaning(index)} if angular else {}
    if missing := lacking(set(meanings)):
        raise no_orbit(sheet.source, sheet.titles, missing)
    whole = set(meanings).issuperset((*POSITION, *VELOCITY, "epoch"))
    elements = not whole and not lacking(set(meanings) - {*POSITION, *VELOCITY})
    unused = (*POSITION, *VELOCITY) if elements else ELEMENTS
    return {key: meaning for key, meaning in meanings.items() if key not in unused}


def _drop_aphelion(rows: Rows) -> None:
    """Under a header in capitals, Q is the aphelion distance if it is more than a."""
    beyond = rows.get("q", u.au) > rows.get("a", u.au)
    if np.any(beyond & (rows.get("a") > 0)):
        del rows.values["q"]


def _plane(sheet: Sheet, hints: Hints, producer: str, layout: Layout | None) -> Planes | None:
    stated = settings.stated_plane(sheet)
    if layout and layout.plane:
        if stated not in (None, layout.plane):
            raise OrbitError(f"{sheet.source} states another plane than its FORMAT does")
        return layout.plane
    if stated or producer == "sbdb":
        return stated or Planes.EARTH_ECLIPTIC
    if not hints.plane and (producer in ("astroquery", "sbpy-mpc") or sheet.meta.get("sbpy")):
        warn(
            "assumed-convention",
            "astroquery's and sbpy's tables do not record their plane or centre, so their defaults "
            "are taken: the ecliptic and the Sun. Give plane= (and center=) to confirm or correct",
        )
        return Planes.EARTH_ECLIPTIC
    return hints.plane or settings.noted_plane(sheet)


def _add_extras(rows: Rows, sheet: Sheet, meanings: dict[str, Meaning], producer: str) -> None:
    """The names, the lost bodies, the mark of a real body and the shape."""
    first = [meanings["name"].position] if "name" in meanings else []
    if (
        producer == "sbdb"
        and first == [sheet.index("orbit_id")]
        and sheet.index("spkid") is not None
    ):
        first = []  # it names the solution, not the body
    for index in (i for i in (*first, *map(sheet.index, _OTHER_NAMES)) if i is not None):
        names = texts_of(sheet.column(index, False))
        if sheet.titles[index] == "pdes" and (prefix := sheet.index("prefix")) is not None:
            kinds = texts_of(sheet.column(prefix, False))
            provisional = (kinds != "") & (np.char.find(names, " ") > 0)
            names = np.where(provisional, np.char.add(np.char.add(kinds, "/"), names), names)
        names = names if rows.saved else np.char.strip(names)
        rows.values["name"] = np.where(rows.get("name") == "", names, rows.get("name"))
    if "valid" in meanings and rows.saved:
        flags = np.char.lower(texts_of(sheet.column(meanings["valid"].position, False)))
        rows.values["valid"] = ~np.isin(flags, ["false", "0"])
    if producer == "openorb" and "H" in rows.values:
        rows.values["H"][rows.values["H"] >= _NO_MAGNITUDE] = np.nan
    if (days := sheet.index(TWO_BODY_DAYS)) is not None:
        rows.values[TWO_BODY_DAYS] = cells.numbers(texts_of(sheet.column(days, True)))[0]
    elif TWO_BODY_DAYS in sheet.meta or (producer and not rows.saved) or sheet.meta.get("sbpy"):
        rows.values[TWO_BODY_DAYS] = np.zeros(len(rows))
    if rows.saved and "shape" in sheet.meta:
        shape = tuple(map(int, re.findall(r"\d+", str(sheet.meta["shape"]))))
        rows.shape = shape if np.prod(shape) == len(rows) else None

"""A user's table to rows, by the units, plane, time scale and centre that it states."""

import re

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io import cells, conventions
from orbitivp.io.conventions import Hints
from orbitivp.io.designations.names import is_comet
from orbitivp.io.formats.sbdb import warn_if_rounded
from orbitivp.io.rows import INVERSE_SQUARE, POSITION, UNITS, VELOCITY, Rows, warn_unapplied
from orbitivp.io.tables.columns import ELEMENTS, Sheet, add_dates, add_numbers, bare, texts_of
from orbitivp.io.tables.headings import Meaning, interpret, lacking
from orbitivp.io.tables.saved import attractor_of
from orbitivp.solar_system.planes import Planes

_SETTINGS = {
    "plane": ("plane", "refplane", "ref_plane", "frame", "ref_frame"),
    "scale": ("time_scale", "timescale", "timesys", "time_system", "scale"),
    "center": ("center", "centre", "center_name", "central_body"),
}
_SBDB_MARKS = {"full_name", "spkid", "pdes", "orbit_id", "epoch_mjd", "epoch.mjd", "per_y"}
_CENTRIC = "(?:helio|bary|geo)centric"
_OTHER_NAMES = ("desig", "designation", "pdes")  # for a body without a name
_CATALOGUE_UNITS = conventions.units_named("au,d,deg")


def rows_of(sheet: Sheet, hints: Hints) -> Rows:
    """The states, elements or timed positions in a sheet."""
    meanings = _useful(sheet)
    titles = {title.lower() for title in sheet.titles}
    marked = titles & _SBDB_MARKS or "SBDB" in str(sheet.meta.get("signature"))
    sbdb = bool(marked) and {"om", "w", "e", "i"} <= titles
    horizons = "targetname" in titles and not titles.isdisjoint({"datetime_jd", "incl", "vx"})
    from_mpc = {"desig", "omega", "w"} <= titles  # by sbpy
    rows = Rows(sheet.source, {}, "", lines=sheet.lines, faults=dict(sheet.faults))
    rows.unit = "row" if sheet.lines is None else "line"

    said = sheet.stated("units")
    units = (_CATALOGUE_UNITS if sbdb else hints.units) | (
        conventions.units_named(said) if said else {}
    )
    unitless = [
        key
        for key, meaning in meanings.items()
        if key in UNITS and not add_numbers(rows, sheet, key, meaning, units)
    ]
    if not len(rows) and not rows.faults and "shape" not in sheet.meta:
        raise OrbitError(f"{sheet.source} has a header, but no rows")
    if "q" in meanings and sheet.titles[meanings["q"].place].startswith("Q"):
        _drop_aphelion(rows)
    known_scale = "tdb" if sbdb or (horizons and "datetime_jd" in titles) else hints.scale
    scale = sheet.stated(*_SETTINGS["scale"]) or known_scale
    timed = add_dates(rows, sheet, meanings, scale, mixed=sbdb)
    plane = _plane(sheet, hints, sbdb, horizons or from_mpc)
    lacks = {"units": bool(unitless), "plane": plane is None, "time scale": not timed}
    if plane is None or any(lacks.values()):
        raise conventions.unstated(sheet.source, [what for what, lack in lacks.items() if lack])
    if rows.scale == "utc" and from_mpc and "tp" in titles:
        warn(
            "time-scale",
            "sbpy's from_mpc labels the MPC's dates UTC, but they are TT: about a minute's error",
        )
    rows.plane = plane
    _add_origin(rows, sheet, hints)
    _add_extras(rows, sheet, meanings)
    if sbdb:
        _as_sbdb(rows, sheet)
    return rows


def _useful(sheet: Sheet) -> dict[str, Meaning]:
    meanings = interpret(sheet.source, sheet.titles)
    if (index := sheet.index("v")) is not None and "nu" not in meanings:  # sbpy's true anomaly
        angular = u.deg.is_equivalent(getattr(sheet.column(index, True), "unit", None) or u.one)
        meanings |= {"nu": Meaning(index)} if angular else {}
    if missing := lacking(set(meanings)):
        raise no_orbit(sheet.source, sheet.titles, missing)
    whole = set(meanings).issuperset((*POSITION, *VELOCITY, "epoch"))
    elements = not whole and not lacking(set(meanings) - {*POSITION, *VELOCITY})
    unused = (*POSITION, *VELOCITY) if elements else ELEMENTS
    return {key: meaning for key, meaning in meanings.items() if key not in unused}


def no_orbit(source: str, titles: list[str], missing: list[str]) -> OrbitError:
    """The error for a table without the columns of an orbit."""
    words = {re.split(r"[\W_]", title.lower())[0] for title in titles}
    if {"ra", "dec"} <= words:
        return OrbitError(
            f"{source} holds places on the sky, and no orbit. Get one from them with "
            "Orbit.from_observed or fit (orbitivp observed, orbitivp fit)"
        )
    return OrbitError(
        f"{source} has no column for {'; '.join(missing)}. Its columns are "
        f"{', '.join(titles[:20])}{', ...' * (len(titles) > 20)}"
    )


def _drop_aphelion(rows: Rows) -> None:
    """Under a header in capitals, Q is the aphelion distance if it is more than a."""
    beyond = rows.get("q", u.au) > rows.get("a", u.au)
    if np.any(beyond & (rows.get("a") > 0)):
        del rows.values["q"]


def _plane(sheet: Sheet, hints: Hints, catalogue: bool, queried: bool) -> Planes | None:
    if re.search("1950", equinox := sheet.stated("equinox") or ""):
        raise OrbitError(f"{sheet.source}: the equinox {equinox!r} is not supported")
    if stated := sheet.stated(*_SETTINGS["plane"]):
        return conventions.plane_named(stated)
    if catalogue or hints.plane:
        return Planes.EARTH_ECLIPTIC if catalogue else hints.plane
    if queried or sheet.meta.get("sbpy"):
        warn(
            "assumed-convention",
            "astroquery's and sbpy's tables do not record their plane or centre, so their defaults "
            "are taken: the ecliptic and the Sun. Give plane= (and center=) to confirm or correct",
        )
        return Planes.EARTH_ECLIPTIC
    notes = sheet.notes.lower()
    named = {
        "ecliptic" if word == "ecliptic" else "equator"
        for word in re.findall("ecliptic|equatorial|icr[fs]", notes)
    }
    clear = len(named) == 1 and not re.search(r"1950|of date|\bnot\b", notes)
    return conventions.plane_named(named.pop()) if clear else None


def _add_origin(rows: Rows, sheet: Sheet, hints: Hints) -> None:
    if attractor := sheet.stated("attractor"):
        with cells.expecting(sheet.source, "a saved orbit"):
            rows.attractor = attractor_of(attractor, sheet.stated("attractor_gm_km3_s2"))
        rows.saved = True
        return
    if (
        sheet.meta.get("site_geodetic")
        or "geometric" not in str(sheet.meta.get("states") or "geometric").lower()
    ):
        raise OrbitError(f"{sheet.source} does not hold geometric states about a body's centre")
    # A frame's name may tell the origin, as does the FORMAT of Sorcha's and layup's orbits.
    frame = re.sub("gcr[fs]", "geocentric", (sheet.stated(*_SETTINGS["plane"]) or "").lower())
    layout = sheet.stated("format") if sheet.index("epochmjd_tdb") is not None else None
    origins = frame + " barycentric" * (layout or "").startswith("B")
    named = {*re.findall(_CENTRIC, origins)} or {*re.findall(_CENTRIC, sheet.notes.lower())}
    # In a FITS header or a title, the origin is more often an institution.
    origin = re.match("sun|s(olar|sb)|bary|earth", str(sheet.meta.get("origin", "sun")).lower())
    if stated := sheet.stated(*_SETTINGS["center"], *["origin"] * bool(origin)):
        rows.center = conventions.center_named(stated)
    elif hints.center is not None:
        rows.center = hints.center
    elif len(named) > 1:
        raise conventions.unstated(sheet.source, ["centre"])
    elif named:
        rows.center = conventions.center_named(named.pop())


def _add_extras(rows: Rows, sheet: Sheet, meanings: dict[str, Meaning]) -> None:
    """The names, the lost bodies, the covariance and the shape."""
    if "name" in meanings:
        names = texts_of(sheet.column(meanings["name"].place, False))
        for title in _OTHER_NAMES:
            if (index := sheet.index(title)) is not None:
                names = np.where(names == "", texts_of(sheet.column(index, False)), names)
        rows.values["name"] = names if rows.saved else np.char.strip(names)
    if "valid" in meanings and rows.saved:
        flags = np.char.lower(texts_of(sheet.column(meanings["valid"].place, False)))
        rows.values["valid"] = ~np.isin(flags, ["false", "0"])
    flat = [
        i
        for i, title in enumerate(sheet.titles)
        if re.fullmatch(r"covariance_\d_\d", title.lower())
    ]
    size = round(len(flat) ** 0.5)
    if (index := sheet.index("covariance")) is not None:
        values, masked = bare(sheet.column(index, True))
        with cells.expecting(sheet.source, "a table whose covariance is square"):
            size = round(np.prod(values.shape[1:]) ** 0.5)  # Parquet flattens each matrix
            matrices = np.where(masked, np.nan, cells.numbers(values)[0])
            rows.values["covariance"] = matrices.reshape(len(values), size, size)
    elif flat and size**2 == len(flat):
        flat.sort(key=lambda i: sheet.titles[i].lower())
        entries = [cells.numbers(texts_of(sheet.column(i, True)))[0] for i in flat]
        rows.values["covariance"] = np.stack(entries, axis=-1).reshape(-1, size, size)
    if "covariance" in rows.values:
        rows.terms = tuple((sheet.stated("covariance_terms") or "").upper().split())
    if rows.saved and "shape" in sheet.meta:
        shape = tuple(map(int, re.findall(r"\d+", str(sheet.meta["shape"]))))
        rows.shape = shape if np.prod(shape) == len(rows) else None


def _as_sbdb(rows: Rows, sheet: Sheet) -> None:
    """A query lists A1 to A3 without their law, which for an asteroid is the inverse square."""

    warn_if_rounded(rows.source, rows)
    others = [i for i, title in enumerate(sheet.titles) if title.upper() in ("S0", "AMRAT")]
    given = [
        i for i in others if np.any(abs(cells.numbers(texts_of(sheet.column(i, True)))[0]) > 0)
    ]
    warn_unapplied(rows.source, [sheet.titles[i] for i in given])
    pushed = np.flatnonzero(sum(np.isfinite(rows.get(key)) for key in ("A1", "A2", "A3")))
    asteroid = np.zeros(len(rows), bool)
    if "name" in rows.values:
        asteroid[pushed] = [not is_comet(name) for name in rows.values["name"][pushed].tolist()]
    for key, value in INVERSE_SQUARE.items() if asteroid.any() else ():
        rows.values.setdefault(key, np.where(asteroid, value, np.nan))

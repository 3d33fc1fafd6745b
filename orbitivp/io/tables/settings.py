"""The units, plane, time scale and centre that a table states."""

import re

import astropy.units as u

from orbitivp.errors import OrbitError, warn
from orbitivp.io import cells, conventions
from orbitivp.io.conventions import Hints
from orbitivp.io.remarks import other_equinox
from orbitivp.io.rows import Rows
from orbitivp.io.tables.columns import Sheet
from orbitivp.io.tables.saved import attractor_of
from orbitivp.solar_system.planes import Planes

# The names of the columns, or of the metadata, that state each setting.
_PLANE = (
    *("plane", "ref_plane", "reference_plane", "frame", "ref_frame", "reference_frame"),
    *("coordinate_frame", "coordinate_system", "coord_sys"),
)
_EQUINOX = ("equinox", "radesys", "ref_system", "reference_system")
_SCALE = ("time_scale", "timesys", "time_system", "scale")
_CENTER = (
    *("center", "centre", "center_name", "central_body", "center_body", "centre_body"),
    *("center_body_name", "origin_code"),
)
_UNITS = (
    *("units", "unit", "output_units"),
    *(
        f"{kind}_{word}"
        for kind in ("length", "distance", "position", "velocity", "angle")
        for word in ("unit", "units")
    ),
)
#: All of those names.
SETTINGS = (*_PLANE, *_EQUINOX, *_SCALE, *_CENTER, *_UNITS, "origin", "attractor_gm_km3_s2")

_J2000 = re.compile(r"(?:j ?)?2000(?:\.0*)?|icr[fs]\d?(?:/j2000(?:\.0)?)?|fk5|eme2000")
_CENTRIC = re.compile(r"\b(?:helio|bary|geo|topo|jovi|areo|seleno|planeto)centric|\bssb\b")


def units_of(sheet: Sheet) -> dict[str, u.UnitBase]:
    """The units, by kind, that a table states for the columns that have none of their own."""
    said = [text for key in _UNITS if (text := sheet.stated(key))]
    return conventions.units_named(",".join(said)) if said else {}


def scale_of(sheet: Sheet) -> str | None:
    """The time scale that a table states for the dates that have none of their own."""
    return sheet.stated(*_SCALE)


def stated_plane(sheet: Sheet) -> Planes | None:
    """The plane in a column or in the metadata. Another equinox than J2000 is refused."""
    for key in _EQUINOX:
        if (equinox := sheet.stated(key)) and not _J2000.fullmatch(equinox.strip().lower()):
            raise OrbitError(
                f"{sheet.source}: the {key} {equinox!r} is not supported; convert it to J2000"
            )
    # A frame may stand beside the plane, as in Horizons' ecliptic of the ICRF, so the first counts.
    names = [text for key in _PLANE if (text := sheet.stated(key))]
    planes = [conventions.plane_named(name) for name in names[:1]]
    for name in names[1:]:
        conventions.refuse_other_frame(name)
    return planes[0] if planes else None


def noted_plane(sheet: Sheet) -> Planes | None:
    """The plane that a table's title or comments name, if that is clear."""
    notes = sheet.notes.lower()
    words = re.findall("ecliptic|equatorial|icr[fs]", notes)
    named = {"ecliptic" if word == "ecliptic" else "equator" for word in words}
    clear = len(named) == 1 and not re.search(r"1950|\bnot\b", notes)
    return conventions.plane_named(named.pop()) if clear and not other_equinox(notes) else None


def check_notes(sheet: Sheet, plane: Planes) -> None:
    """Warn if a table's title or comments contradict the plane that is used."""
    notes = sheet.notes.lower()
    opposite = "equatorial" if plane is Planes.EARTH_ECLIPTIC else "ecliptic"
    said = other_equinox(notes)
    if not said and opposite in notes and noted_plane(sheet) not in (None, plane):
        said = opposite
    if said:
        warn(
            "assumed-convention",
            f"{sheet.source} says {said!r} in its title or headings, but is read in the "
            f"{plane.value}. If that is wrong, so are all positions; convert the table first",
        )


def add_origin(rows: Rows, sheet: Sheet, hints: Hints) -> bool:
    """Set the rows' attractor or centre, and say whether anything stated it."""
    if attractor := sheet.stated("attractor"):
        with cells.expecting(sheet.source, "a saved orbit"):
            rows.attractor = attractor_of(attractor, sheet.stated("attractor_gm_km3_s2"))
        rows.saved = True
        return True
    geometric = "geometric" in str(sheet.meta.get("states") or "geometric").lower()
    if sheet.meta.get("site_geodetic") or not geometric:
        raise OrbitError(f"{sheet.source} does not hold geometric states about a body's centre")
    frame = re.sub("gcr[fs]", "geocentric", (sheet.stated(*_PLANE) or "").lower())
    notes = re.sub(r"solar[- ]system barycent(?:er|re)", "ssb", sheet.notes.lower())
    notes = re.sub(r"earth[- ]cent(?:e?red)|geocent(?:er|re)\b", "geocentric", notes)
    named = {
        word.replace("ssb", "barycentric")
        for word in _CENTRIC.findall(frame) or _CENTRIC.findall(notes)
    }
    # In a FITS header or a title, the origin is more often an institution.
    origin = re.match("sun|s(olar|sb)|bary|earth", str(sheet.meta.get("origin", "sun")).lower())
    if stated := sheet.stated(*_CENTER, *(["origin"] if origin else [])):
        rows.center = conventions.center_named(stated)
    elif hints.center is not None:
        rows.center = hints.center
    elif len(named) > 1:
        raise conventions.unstated(sheet.source, ["centre"])
    elif named:
        rows.center = conventions.center_named(named.pop())
    else:
        return False
    return True

"""The tables of Sorcha, layup and OpenOrb, whose column FORMAT says what each row holds.

The codes are those of Sorcha's ``parse_orbit_row``, layup's ``convert`` and OpenOrb's
``readDESOrbitFile``. All three use au, days and degrees.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings, warn
from orbitivp.io import cells
from orbitivp.io.assembly import assemble
from orbitivp.io.conventions import BARYCENTRE, SUN
from orbitivp.io.rows import ANGLES, DATES, POSITION, VELOCITY, Rows
from orbitivp.io.tables.columns import ELEMENTS, Sheet, texts_of
from orbitivp.io.tables.covariances import is_early_layup
from orbitivp.io.tables.headings import Meaning
from orbitivp.orbit.value import raw
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes

STATE = (*POSITION, *VELOCITY)
COMETARY = ("q", "ecc", *ANGLES, "periapsis_time")
KEPLERIAN = ("a", "ecc", *ANGLES, "mean_anomaly")
_EARTH = 399
_LARGEST_MJD = 1e6


class Layout(NamedTuple):
    """What a code stands for. The plane is None where the code does not settle it."""

    keys: tuple[str, ...]
    center: int = SUN
    plane: Planes | None = Planes.EARTH_ECLIPTIC


LAYOUTS = {
    "CART": Layout(STATE),
    "COM": Layout(COMETARY),
    "KEP": Layout(KEPLERIAN),
    "BCART": Layout(STATE, BARYCENTRE),
    "BCOM": Layout(COMETARY, BARYCENTRE),
    "BKEP": Layout(KEPLERIAN, BARYCENTRE),
    "BCART_EQ": Layout(STATE, BARYCENTRE, Planes.EARTH_EQUATOR),
    "CAR": Layout(STATE),
    "CAREQ": Layout(STATE, SUN, Planes.EARTH_EQUATOR),
    "COMM": Layout((*COMETARY[:5], "mean_anomaly")),
    "COT": Layout((*COMETARY[:5], "nu")),
    "CAR3": Layout(STATE, _EARTH),
    "COM3": Layout(COMETARY, _EARTH),
    "KEP3": Layout(KEPLERIAN, _EARTH),
}


def codes_of(sheet: Sheet) -> Array | None:
    """Each row's code, or None if the table is not of this kind."""
    index = sheet.index("format")
    if index is None:
        return None
    codes = np.char.upper(np.char.strip(texts_of(sheet.column(index, False))))
    if np.isin(codes, list(LAYOUTS)).any():
        return codes
    if len(codes) and (sheet.index("epochMJD_TDB") is not None or producer_of(sheet) == "openorb"):
        raise OrbitError(
            f"{sheet.source}: the FORMAT {str(codes[0])!r} is not one of {', '.join(LAYOUTS)}"
        )
    return None


def producer_of(sheet: Sheet) -> str:
    """The program whose headings these are: "openorb", "layup" or "sorcha"."""
    if any(sheet.index(title) is not None for title in ("oid", "t_0", "compcode")):
        return "openorb"
    return "sorcha" if sheet.index("csq") is None else "layup"


def groups(
    sheet: Sheet, meanings: dict[str, Meaning], codes: Array
) -> Iterator[tuple[Sheet, dict[str, Meaning], Layout]]:
    """For each code: its rows, the meanings that the columns have there, and its layout."""
    known = np.isin(codes, list(LAYOUTS))
    faults = {
        int(line): f"its FORMAT {str(code)!r} is not known"
        for line, code in zip(sheet.row_numbers(len(codes))[~known], codes[~known], strict=True)
    }
    others = {key: meaning for key, meaning in meanings.items() if key not in (*STATE, *ELEMENTS)}
    headed = next((own.keys for own in LAYOUTS.values() if set(own.keys) <= set(meanings)), ())
    misplaced = []
    for code in dict.fromkeys(codes[known].tolist()):
        layout = LAYOUTS[code]
        if set(layout.keys) <= set(meanings):
            own = {key: meanings[key] for key in layout.keys}
        elif headed:
            misplaced.append(code)
            pairs = zip(layout.keys, headed, strict=True)
            own = {key: Meaning(meanings[heading].position) for key, heading in pairs}
        else:
            raise OrbitError(f"{sheet.source}: FORMAT {code} needs {', '.join(layout.keys)}")
        if code == "BCART" and producer_of(sheet) == "layup" and is_early_layup(sheet):
            layout = layout._replace(plane=None)  # its fits were equatorial under this code
        part = sheet.subset(codes == code, faults)
        yield part, _with_numbering(part, {**others, **own}), layout
    if misplaced:
        warn(
            "format-mismatch",
            f"{sheet.source}: the rows with FORMAT {', '.join(misplaced)} do not match the "
            f"headings ({', '.join(headed)}), so their six values are read in the order of their "
            "own FORMAT. Check that this column is right",
        )


def warn_of_failed_fits(rows: Rows, sheet: Sheet) -> None:
    """layup's flag is zero for a fit that it accepted."""
    if (index := sheet.index("flag")) is None:
        return
    failed = abs(cells.numbers(texts_of(sheet.column(index, True)))[0]) > 0
    if failed.any():
        names = rows.get("name")[failed].tolist()
        warn(
            "failed-fit",
            f"{rows.source}: layup's flag marks {len(names)} of the fits as failed, so do not rely "
            f"on them: {', '.join(names[:5])}",
            names,
        )


def merged(parts: list[Rows]) -> Rows:
    """The groups' rows as heliocentric states in the ecliptic, in the order of the file."""
    kept = []
    for part in parts:
        try:
            with held_warnings():  # the bad rows are reported once, for the whole table
                orbit = assemble(part).change_plane(Planes.EARTH_ECLIPTIC)
        except OrbitError:
            if len(part):
                raise
            continue
        part.values = {
            k: v for k, v in part.values.items() if k not in (*ELEMENTS, "covariance_basis")
        }
        part.values.update(zip(STATE, (raw(orbit).state / AU_DAY).T, strict=True))
        if orbit.covariance is not None:
            part.values["covariance"] = orbit.covariance
        kept.append(part)
    first = (kept or parts)[0]
    units = {key: unit for key, unit in first.units.items() if key not in STATE}
    rows = Rows(first.source, {}, first.scale, units=units, unit=first.unit)
    rows.faults = {line: why for part in parts for line, why in part.faults.items()}
    lines = np.concatenate([part.lines for part in kept or parts])
    order = np.argsort(lines)
    rows.lines = lines[order]
    for key in dict.fromkeys(key for part in kept for key in part.values):
        columns = [
            part.values.get(key, np.full((len(part), 6, 6), np.nan))
            if key == "covariance"
            else part.get(key)
            for part in kept
        ]
        rows.values[key] = np.concatenate(columns)[order]
    return rows


def _with_numbering(sheet: Sheet, meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """These programs count in modified Julian dates, also where the heading does not say so."""
    for key in DATES:
        if key in meanings and not meanings[key].numbering:
            days, _ = cells.numbers(texts_of(sheet.column(meanings[key].position, True)))
            if np.any(abs(days) < _LARGEST_MJD):
                meanings[key] = meanings[key]._replace(numbering="mjd")
    return meanings

"""What Find_Orb's JSON and its standard orbit format leave unsaid."""

import numpy as np

from orbitivp.io.designations.names import is_comet
from orbitivp.io.formats.force_laws import warn_assumed_law
from orbitivp.io.rows import INVERSE_SQUARE, Rows, warn_unapplied

_LARGEST_G = 2  # an asteroid's G is below 1, and a comet's K is about 10
_LONGEST_DELAY = 1e4  # days; a larger fourth parameter is the Julian date of a manoeuvre


def settle_brightness(rows: Rows) -> None:
    """Find_Orb writes a comet's absolute magnitude and slope under the headings H and G."""
    cometary = rows.get("G") > _LARGEST_G
    if cometary.any() and "H" in rows.values:
        for key, other in (("H", "M1"), ("G", "K1")):
            unstated = cometary & np.isnan(rows.get(other))
            rows.values[other] = np.where(unstated, rows.values[key], rows.get(other))
            rows.values[key] = np.where(cometary, np.nan, rows.values[key])


def settle_forces(rows: Rows) -> None:
    """Both formats number the fitted parameters from A1, without naming the force model.

    A lone parameter may be radiation pressure or the Yarkovsky effect, and four may be a
    manoeuvre. Those are left out.
    """
    terms = [key for key in ("A1", "A2", "A3", "DT") if key in rows.values]
    stated = {key: np.nan_to_num(rows.get(key)) != 0 for key in ("A1", "A2", "A3", "DT")}
    lone = stated["A1"] & np.isnan(rows.get("A2")) & ~stated["A3"]
    unclear = lone | (abs(rows.get("DT")) > _LONGEST_DELAY)
    warn_unapplied(rows.source, [key for key in terms if (unclear & stated[key]).any()])
    for key in terms:
        rows.values[key] = np.where(unclear, np.nan, rows.values[key])
    forced = np.flatnonzero((stated["A1"] | stated["A2"] | stated["A3"]) & ~unclear)
    asteroids = [row for row in forced if not is_comet(str(rows.get("name")[row]))]
    if asteroids:
        warn_assumed_law(rows.source, rows.get("name")[asteroids].tolist())
        for name, value in INVERSE_SQUARE.items():
            rows.values[name] = np.full(len(rows), np.nan)
            rows.values[name][asteroids] = value

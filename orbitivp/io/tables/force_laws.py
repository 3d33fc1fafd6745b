"""The law of non-gravitational terms in a table that lists them without one."""

import re

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.designations.names import is_comet, parts_of
from orbitivp.io.rows import INVERSE_SQUARE, SOLAR_GRAVITY, UNITS, Rows
from orbitivp.io.tables.columns import Sheet, texts_of

_TERMS = ("A1", "A2", "A3")
_MOST_YARKOVSKY = 1e-11  # au/d2; stronger terms are more often a comet's
_INTERSTELLAR = 1.1  # eccentricity
_COMET_CLASSES = {"COM", "CTC", "ETC", "HTC", "HYP", "JFC", "PAR"}
_COMET_DESIGNATION = re.compile(r"-?\d{1,4} [A-Y]\d+(?:-\w+)?")
_HOW = "To choose, add the columns ALN, NK, NM, NN and R0"


def refuse_unitless_giants(rows: Rows, unitless: list[str]) -> None:
    """Terms without a unit that outdo the Sun's gravity are in some other unit than au/d2."""
    for key in _TERMS:
        if key in unitless and np.any(abs(rows.get(key)) > SOLAR_GRAVITY):
            raise OrbitError(
                f"{rows.source}: {key} is too large to be in au/d2. Put its unit in the heading, "
                f"as in '{key} [1e-8 au/d2]' for the MPC's values"
            )


def add_law(rows: Rows, sheet: Sheet, producer: str) -> None:
    """Give asteroids the inverse-square law. The rest keep the default, that of water ice."""
    strength = np.fmax.reduce([abs(rows.get(key, UNITS[key])) for key in _TERMS])
    forced = np.flatnonzero(strength > 0)
    if rows.saved or not len(forced) or not rows.values.keys().isdisjoint(INVERSE_SQUARE):
        return
    comet, asteroid = _kinds(rows, sheet, forced, producer == "sbdb")
    if producer == "sbdb":
        unknown = ~comet & ~asteroid
        asteroid |= unknown & (strength[forced] < _MOST_YARKOVSKY)
        doubtful = unknown | (rows.get("ecc")[forced] > _INTERSTELLAR)
        reason = (
            "a query does not give the law of A1 to A3, so it is guessed for {}. The field "
            "full_name tells comets from asteroids. An interstellar body has a law of its own, "
            "which Orbit.from_sbdb fetches"
        )
    elif producer == "layup":
        asteroid = doubtful = np.ones(len(forced), bool)
        reason = (
            "layup does not record the law of a1 to a3, so its default, the inverse square, is "
            f"taken for {{}}. The terms' own errors are not in the covariance. {_HOW}"
        )
    else:
        doubtful = asteroid
        reason = (
            f"A1 to A3 have no law, so an asteroid's, the inverse square, is taken for {{}}. {_HOW}"
        )
    if doubtful.any():
        names = [str(rows.get("name")[row]) or f"row {row + 1}" for row in forced[doubtful][:1000]]
        listed = ", ".join(names[:3]) + (" and others" if len(names) > 3 else "")
        warn("assumed-force-law", f"{rows.source}: {reason.format(listed)}", names)
    if asteroid.any():
        for key, value in INVERSE_SQUARE.items():
            rows.values[key] = np.full(len(rows), np.nan)
            rows.values[key][forced[asteroid]] = value


def _kinds(rows: Rows, sheet: Sheet, chosen: Array, sbdb: bool) -> tuple[Array, Array]:
    """Which of the chosen rows are known to be comets, and which to be asteroids."""

    def field(title: str) -> list[str]:
        index = sheet.index(title) if sbdb else None
        texts = np.full(len(rows), "") if index is None else texts_of(sheet.column(index, False))
        return np.char.upper(np.char.strip(texts[chosen])).tolist()

    def kind_of(name: str, kind: str, spkid: str, prefix: str, group: str, pdes: str) -> str:
        """C for a comet, A for an asteroid or nothing, by the first field that tells."""
        if kind[:1] in ("C", "A"):
            return kind[0]
        if prefix:
            return "A" if prefix == "A" else "C"
        if spkid.isdecimal():
            return "C" if 1_000_000 <= int(spkid) < 2_000_000 else "A"
        if group:
            return "C" if group in _COMET_CLASSES else "A"
        if any(is_comet(text) or _COMET_DESIGNATION.fullmatch(text) for text in (name, pdes)):
            return "C"
        number, designation, proper = parts_of(name)
        return "A" if pdes or designation or (number and proper) else ""

    fields = map(field, ("kind", "spkid", "prefix", "class", "pdes"))
    kinds = np.array(list(map(kind_of, rows.get("name")[chosen].tolist(), *fields)))
    total, absolute = (np.isfinite(rows.get(key)[chosen]) for key in ("M1", "H"))
    comet = (kinds == "C") | ((kinds == "") & total)
    return comet, (kinds == "A") | (~comet & absolute & sbdb)

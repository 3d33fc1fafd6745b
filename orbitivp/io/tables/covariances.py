"""A table's covariance: of the position and velocity, or of the table's own elements."""

import re

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io import cells
from orbitivp.io.rows import POSITION, UNITS, VELOCITY, Rows
from orbitivp.io.tables.columns import Sheet, bare, squeezed, texts_of
from orbitivp.orbit import traits

_ENTRY = re.compile(r"(covariance|cov)(\d)(\d)")
# A fit knows the inclination in radians about as well as the eccentricity. Below this ratio of
# their errors, angles that are taken for degrees may well be in radians.
_RADIANS_SUSPECTED = 0.1


def add_covariance(rows: Rows, sheet: Sheet, order: tuple[str, ...] | None) -> list[int]:
    """Add the covariance if there is one, and give the indices of the columns that were used.

    ``covariance`` is as `Orbit.covariance` has it. ``cov_0_0`` and so on are of the table's own
    values, whose `order` must be known unless they are states.
    """
    whole = sheet.index("covariance")
    matches = {
        i: m for i, title in enumerate(sheet.titles) if (m := _ENTRY.fullmatch(squeezed(title)))
    }
    if whole is not None:
        values, masked = bare(sheet.column(whole, True))
        with cells.expecting(sheet.source, "a table whose covariance is square"):
            size = round(np.prod(values.shape[1:]) ** 0.5)  # Parquet flattens each matrix
            matrices = np.where(masked, np.nan, cells.numbers(values)[0])
            matrices = matrices.reshape(len(values), size, size)
    elif (gathered := _gathered(sheet, matches)) is not None:
        matrices = gathered
    else:
        return []
    if whole is not None or all(match[1] == "covariance" for match in matches.values()):
        if sheet.stated("covariance_of") != "state":
            _warn_if_unlike(rows)
    elif matrices.shape[-1] != 6:
        return []
    elif "vx" in rows.values:
        scale = np.array([rows.unit_of(key).to(UNITS[key]) for key in (*POSITION, *VELOCITY)])
        matrices = _usable(rows, matrices * scale * scale[:, None])
    elif order:
        matrices = _usable(rows, _in_degrees(rows, sheet, matrices, order))
        rows.values["covariance_basis"] = np.full(len(rows), " ".join(order))
    else:
        return []
    rows.values["covariance"] = matrices
    rows.terms = tuple((sheet.stated("covariance_terms") or "").upper().split())
    return list(matches) if whole is None else [whole]


def is_early_layup(sheet: Sheet) -> bool:
    """Whether the covariance is named cov_00, cov_01..., as in layup's first releases."""
    return "cov_00" in map(str.lower, sheet.titles)


def _gathered(sheet: Sheet, matches: dict[int, re.Match[str]]) -> Array | None:
    """The matrices from a column for each entry, or for each entry of one triangle."""
    pairs = {(int(match[2]), int(match[3])): index for index, match in matches.items()}
    if set(pairs) == {divmod(n, 10) for n in range(36)}:  # numbered through, from 00 to 35
        pairs = {divmod(10 * tens + ones, 6): index for (tens, ones), index in pairs.items()}
    counted = sorted({number for pair in pairs for number in pair})
    wanted = [pairs.get((i, j), pairs.get((j, i), -1)) for i in counted for j in counted]
    if len(counted) < 6 or -1 in wanted:
        return None
    read = {index: cells.numbers(texts_of(sheet.column(index, True)))[0] for index in set(wanted)}
    return np.stack([read[index] for index in wanted], -1).reshape(-1, len(counted), len(counted))


def _warn_if_unlike(rows: Rows) -> None:
    alike = all(key in rows.values and rows.unit_of(key) == UNITS[key] for key in ("x", "vx"))
    if not alike and not rows.saved:
        warn(
            "assumed-convention",
            f"{rows.source}: the covariance is taken to be of the position and velocity in au and "
            "days, though the other columns are not. If so, state covariance_of = state in "
            "the metadata; if it is of those columns, remove it",
        )


def _usable(rows: Rows, matrices: Array) -> Array:
    """The matrices, with NaN and a warning for those that are no covariance."""

    def is_sound(some: Array) -> bool:
        try:
            traits.checked("covariance", some, (len(some),))
        except OrbitError:
            return False
        return True

    matrices[~matrices.any(axis=(1, 2))] = np.nan  # zeros stand for an unknown covariance
    if is_sound(matrices):
        return matrices
    bad = [row for row in range(len(matrices)) if not is_sound(matrices[row : row + 1])]
    matrices[bad] = np.nan
    names = [
        str(name) or f"row {row + 1}" for row, name in zip(bad, rows.get("name")[bad], strict=True)
    ]
    warn(
        "covariance-left-out",
        f"{rows.source}: {len(bad)} of the covariances are left out, as they are incomplete, not "
        f"symmetric or not positive: {', '.join(names[:5])}",
        names,
    )
    return matrices


def _in_degrees(rows: Rows, sheet: Sheet, matrices: Array, order: tuple[str, ...]) -> Array:
    """A covariance of elements with its angles in degrees, which layup's has not always had."""
    if is_early_layup(sheet):
        scale = np.array([np.degrees(1) if UNITS.get(key) == u.deg else 1 for key in order])
        return matrices * scale * scale[:, None]
    with np.errstate(all="ignore"):
        ratios = np.radians(np.sqrt(matrices[:, 2, 2] / matrices[:, 1, 1]))
    from_layup = sheet.index("epochMJD_TDB") is not None
    if from_layup and np.sum(ratios < _RADIANS_SUSPECTED) > np.isfinite(ratios).sum() / 2:
        warn(
            "assumed-convention",
            f"{rows.source}: the covariance's angles are taken to be in degrees. Before June 2026 "
            "layup wrote them in radians, which would make errors here up to 57 times too small. "
            "To be sure, convert the orbits to BCART_EQ with the layup that wrote them",
        )
    return matrices

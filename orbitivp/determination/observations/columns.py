"""Plain arrays from the columns of a table of observations, which may be masked or absent."""

import astropy.units as u
import numpy as np
from astropy.table import Table

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain


def texts(table: Table, name: str) -> Array:
    """A column as text; empty where it is masked, or if there is no such column."""
    if name not in table.colnames:
        return np.full(len(table), "")
    column = np.asarray(table[name])
    column = np.char.decode(column, "latin-1") if column.dtype.kind == "S" else column.astype(str)
    return np.where(getattr(table[name], "mask", False), "", np.char.strip(column))


def values(table: Table, name: str, unit: u.UnitBase | None = None) -> Array:
    """A column's values in a unit, or as they stand, with NaN where it has none."""
    if name not in table.colnames:
        return np.full(len(table), np.nan)
    column = table[name]
    own = getattr(column, "unit", None) or u.one
    factor = plain(1 * own, unit or own, f"the column {name}")
    try:
        numbers = np.asarray(getattr(column, "unmasked", column), float) * factor
    except (ValueError, TypeError):
        raise OrbitError(f"the column {name} must hold numbers") from None
    return np.where(getattr(column, "mask", False), np.nan, numbers)


def station_codes(table: Table, name: str = "station") -> Array:
    """A column of the MPC's observatory codes, as the MPC spells them."""
    codes = texts(table, name).tolist()
    return np.array([code.zfill(3) if code.isdigit() else code.upper() for code in codes], str)


def observer_offsets(table: Table) -> Array:
    """The observers' own positions (n, 3) from the Earth's centre in km; NaN where not given."""
    return np.stack([values(table, f"observer_{axis}", u.km) for axis in "xyz"], axis=-1)

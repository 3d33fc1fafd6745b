"""What the pictures of a table share: its bodies, its columns as plain arrays, and its title."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.plotting import style
from orbitivp.sky.observers import SEVERAL_SITES, Observer, as_observer

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_MOST_NAMED = 12


class Series(NamedTuple):
    """The rows of one body."""

    label: str | None  # None if the body has no name, or if there are too many to name
    rows: Array  # in order of time


def require_columns(table: Any, needed: tuple[str, ...], message: str) -> None:
    """Refuse all but a table with these columns."""
    if not set(needed) <= set(getattr(table, "colnames", ())):
        raise OrbitError(message)
    if not hasattr(table, "add_row"):
        raise OrbitError("a picture needs a table and not one row; write table[k : k + 1]")


def series_of(table: "QTable", times: Array) -> list[Series]:
    """The table's bodies. `times` has a number for each row."""
    columns = table.colnames
    names = np.asarray(table["name"] if "name" in columns else [""] * len(table), str)
    # An index counts within one call only, and several tables may have been stacked.
    keys = np.rec.fromarrays([table["index"] if "index" in columns else names, names])
    body = np.unique(keys, return_inverse=True)[1]
    order = np.lexsort((times, body))
    groups = np.split(order, np.flatnonzero(np.diff(body[order])) + 1) if len(table) else []
    if len(groups) > _MOST_NAMED:
        return [Series(None, rows) for rows in groups]
    return [Series(style.escaped(names[rows[0]]) or None, rows) for rows in groups]


def values(table: "QTable", name: str, unit: str = "deg") -> Array:
    """A column in this unit, with NaN where it is masked. One without a unit is taken to be so."""
    column = table[name]
    scale = 1.0 if getattr(column, "unit", None) is None else column.unit.to(unit)
    numbers = np.asarray(getattr(column, "unmasked", column), float) * scale
    return np.where(getattr(column, "mask", False), np.nan, numbers)


def site_of(table: "QTable") -> Observer | None:
    """The site on the ground that a table records, if it records one."""
    label = table.meta.get("observer", table.meta.get("OBSERVER"))
    if not label or label == SEVERAL_SITES:
        return None
    try:
        observer = as_observer(label)
    except OrbitError:
        return None
    return observer if observer.has_horizon else None


def warn_of_gaps(finite: Array, what: str) -> None:
    """Say how many rows a picture has to leave out."""
    if not finite.all():
        missing = np.count_nonzero(~finite)
        warn("not-plotted", f"{missing:,} of {finite.size:,} rows have no {what} and are not drawn")


def title(ax: "Axes", table: "QTable", bodies: list[Series], detail: str = "") -> None:
    """Name the body and the observer above the axes, with a second line for the detail."""
    observer = table.meta.get("observer")
    if site := re.match(r"lon (-?[\d.]+) deg, lat (-?[\d.]+) deg", str(observer)):
        lon, lat = map(float, site.groups())
        observer = (
            f"{abs(lat):.2f}°{'S' if lat < 0 else 'N'} {abs(lon):.2f}°{'W' if lon < 0 else 'E'}"
        )
    name = bodies[0].label if len(bodies) == 1 else None
    first = ", ".join(filter(None, [name, observer and f"seen from {style.escaped(observer)}"]))
    ax.set_title("\n".join(filter(None, [first, detail])), size="medium")

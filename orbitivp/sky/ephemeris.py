"""A table of where bodies appear in an observer's sky."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import common_shape
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import report_losses
from orbitivp.propagation.motion import as_method
from orbitivp.sky.columns import COLUMNS, COVARIANCE, chosen_columns
from orbitivp.sky.observers import Observer, as_observer
from orbitivp.sky.staleness import warn_if_stale
from orbitivp.sky.view import View
from orbitivp.solar_system.timescales import stacked, to_instant

_BYTES_PER_ROW, _BYTES_PER_CELL, _BYTES_OF_PARTIALS = 220, 20, 1500


def ephemeris(
    orbit: OrbitValue,
    times: Time,
    observer: Any,
    method: Any,
    *,
    columns: str | Sequence[str] | None = None,
) -> QTable:
    """What `Orbit.ephemeris` does."""
    times = stacked(times)
    instant, observer = to_instant(times, "times"), as_observer(observer)
    names = chosen_columns(columns, orbit, observer)
    partials = any(COLUMNS[name].needs is COVARIANCE for name in names)
    shape = _shape(orbit, times, observer)
    each = _BYTES_PER_ROW + _BYTES_PER_CELL * len(names) + _BYTES_OF_PARTIALS * partials
    if "name" in names and "name" in raw(orbit).traits:
        each += raw(orbit).traits["name"].itemsize
    require_memory(
        float(each) * math.prod(shape),
        f"an ephemeris of {' by '.join(f'{size:,}' for size in shape)} rows",
    )

    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        view = View(orbit, instant, observer, as_method(method), partials)
        cells = [_cells(name, view, times) for name in names]
    report_losses(orbit, view.losses, "Such a body keeps its rows, with NaN where it has no place.")
    warn_if_stale(view)
    return QTable(cells, names=names, copy=False, meta={"observer": observer.label})


def _shape(orbit: OrbitValue, times: Time, observer: Observer) -> tuple[int, ...]:
    try:
        common_shape(orbit=orbit.shape, times=times.shape)
    except OrbitError as error:
        raise OrbitError(
            f"{error}. For every body at every time, write orbits[:, None].ephemeris(times)"
        ) from None
    return common_shape(orbit=orbit.shape, times=times.shape, observer=observer.shape)


def _cells(name: str, view: View, times: Time) -> Any:
    """A column's values, flat and in memory of their own."""
    if name == "time":
        return times._apply(np.broadcast_to, view.shape, subok=True).flatten()
    column = COLUMNS[name]
    values = np.broadcast_to(column.values(view), view.shape).flatten()
    return values if column.unit is None else values << column.unit

"""A table of where bodies appear in an observer's sky."""

import math
from collections.abc import Sequence
from typing import Any

import erfa
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.orbit.checks import common_shape
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import report_losses
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.sky.columns import COLUMNS, COVARIANCE, chosen_columns
from orbitivp.sky.observers import Observer, as_observer
from orbitivp.sky.refraction import air_for
from orbitivp.sky.staleness import warn_if_stale
from orbitivp.sky.view import View
from orbitivp.solar_system.timescales import stacked, to_instant

_BYTES_PER_ROW, _BYTES_PER_CELL, _BYTES_OF_PARTIALS = 220, 20, 1500
_LARGEST_PARALLAX = 1.0  # arcsec, from an error in the observer's position, without a warning


def ephemeris(
    orbit: OrbitValue,
    times: Time,
    observer: Any,
    method: Any,
    *,
    columns: str | Sequence[str] | None = None,
    refraction: Any = False,
) -> QTable:
    """What `Orbit.ephemeris` does."""
    times = stacked(times)
    instant, observer = to_instant(times, "times"), as_observer(observer)
    names = chosen_columns(columns, orbit, observer)
    air = air_for(observer, refraction)
    partials = any(COLUMNS[name].needs is COVARIANCE for name in names)
    shape = _shape(orbit, times, observer)
    each = _BYTES_PER_ROW + _BYTES_PER_CELL * len(names) + _BYTES_OF_PARTIALS * partials
    if "name" in names and "name" in raw(orbit).traits:
        each += raw(orbit).traits["name"].itemsize
    require_memory(
        float(each) * math.prod(shape),
        f"an ephemeris of {' by '.join(f'{size:,}' for size in shape)} rows",
    )

    warn_if_moved_without_planets(orbit)
    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        view = View(orbit, instant, observer, as_method(method), partials)
        view.air = air
        cells = [_cells(name, view, times) for name in names]
    report_losses(orbit, view.losses, "Such a body keeps its rows, with NaN for its position.")
    warn_if_stale(view)
    warn_if_off_centre(observer, view.seen.distance, view.index)
    meta = {"observer": observer.label}
    if air is not None:
        meta["refraction"] = str(air)
    return QTable(cells, names=names, copy=False, meta=meta)


def warn_if_off_centre(observer: Observer, distance: Array, index: Array) -> None:
    """DE440 has an outer planet only together with its moons, which matters from close by.

    `distance` is in km, and `index` names the body of each distance.
    """
    if not observer.offset:
        return
    parallax = observer.offset / distance / erfa.DAS2R
    if (close := parallax > _LARGEST_PARALLAX).any():
        warn(
            "approximate-centre",
            f"the observer is the barycentre of {observer.label} and its moons, up to "
            f"{observer.offset:,.0f} km from the planet's centre, which shifts a body by up to "
            f"{np.nanmax(parallax):,.0f} arcsec. For the centre itself, give the SPK file of the "
            "planet's moons as the observer.",
            np.unique(np.broadcast_to(index, close.shape)[close]),
        )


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

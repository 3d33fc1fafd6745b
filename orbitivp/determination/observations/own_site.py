"""Observations from a telescope that has no MPC code."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.arrays import Array, norm
from orbitivp.determination.observations.columns import observer_offsets, station_codes
from orbitivp.errors import OrbitError, warn
from orbitivp.sky.observers import as_observer
from orbitivp.sky.stations import GEOCENTRE, station_label, station_positions
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.timescales import to_instant

#: What the MPC asks a new observatory to write for its code.
NO_CODE = "XXX"
_ROVING = ("247", "270")
_SURFACE = (6345.0, 6390.0)  # km from the Earth's centre: from the poles to above any summit


def on_ground(offsets: Array) -> Array:
    """Which of these positions (..., 3), in km from the Earth's centre, are on its surface."""
    return (norm(offsets) > _SURFACE[0]) & (norm(offsets) < _SURFACE[1])


def with_observer(table: Any, observer: Any) -> Any:
    """A copy of a table, in which the rows that have no site of their own have this one.

    Those are the rows whose station is absent, blank, roving without a position, or not in the
    MPC's list. If every row has the geocentre's code, that counts as blank.
    """
    if observer is None or not isinstance(table, Table) or "time" not in table.colnames:
        return table  # `check_columns` says what is wrong with it
    site = as_observer(observer).site
    if site is None or site.shape != (3,):
        raise OrbitError(
            "the observer must be one site on the Earth, as an EarthLocation or an MPC code. For a "
            "spacecraft, give the columns observer_x, observer_y and observer_z"
        )
    if site.any() and not on_ground(site):
        raise OrbitError(
            f"the observer is {norm(site):,.0f} km from the Earth's centre, and so not on its "
            "surface; check the units of its height"
        )
    stations, offsets = station_codes(table), observer_offsets(table)
    known = [code for code in np.unique(stations).tolist() if _has_own_position(code)]
    rows = ~np.isin(stations, known) | (stations == GEOCENTRE).all()
    rows &= ~np.isfinite(offsets).all(axis=-1)
    if not rows.any():
        warn("unused-observer", "the observer is not used, since every row has a site of its own")
        return table

    table = QTable(table)
    if isinstance(observer, str | int):
        code = str(observer).strip().upper().zfill(3) if site.any() else GEOCENTRE
        table["station"] = np.where(rows, code, stations)
        if np.isfinite(station_positions(code, strict=False)).all():
            return table
    table["station"] = np.where(rows & np.isin(stations, ["", GEOCENTRE]), NO_CODE, stations)
    offsets[rows] = turning(site, to_instant(table["time"][rows], "the column time"))[:, :3]
    for axis, column in zip("xyz", offsets.T, strict=True):
        table[f"observer_{axis}"] = column * u.km
    return table


def _has_own_position(code: str) -> bool:
    """Whether a code is that of a fixed station or of a spacecraft."""
    try:
        station_label(code)
    except KeyError:
        return False
    return code not in _ROVING

"""The columns of the table of bodies in exposures."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import astropy.units as u
import erfa
import numpy as np
from astropy.table import QTable

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain
from orbitivp.orbit.value import OrbitValue
from orbitivp.sky.columns import COLUMNS, COVARIANCE, chosen_columns
from orbitivp.sky.fields.pairs import Pairs
from orbitivp.sky.fields.survey import Survey
from orbitivp.sky.view import View

Cells = dict[str, Array]

# A survey has millions of rows, so the rest of the ephemeris is computed only on request.
_USUAL = (
    *("name", "time", "ra", "dec", "ra_rate", "dec_rate", "delta", "r", "mag"),
    *("ellipse_major", "ellipse_minor", "ellipse_angle"),
)
_UNITS = {"separation": u.deg, "x": u.pix, "y": u.pix, "trail": u.arcsec, "n_sigma": None}


class Request(NamedTuple):
    """Which rows and columns are wanted."""

    columns: list[str]  # of the ephemeris
    brighter: float | None
    sigma: float  # zero for the nominal positions alone

    @property
    def needs_partials(self) -> bool:
        return bool(self.sigma) or any(COLUMNS[name].needs is COVARIANCE for name in self.columns)


def request_of(
    orbit: OrbitValue, survey: Survey, columns: Any, brighter: Any = None, sigma: Any = None
) -> Request:
    """The user's arguments, checked against what the orbits and the observers allow."""
    allowed = chosen_columns("all", orbit, survey.observer)
    if columns is None:
        names = [name for name in _USUAL if name in allowed]
    else:
        several = isinstance(columns, Iterable) and not isinstance(columns, str)
        asked = [str(name) for name in (columns if several else [columns])]
        own = {"exposure", *_UNITS, *survey.exposures.labels}
        names = ["index", *(name for name in asked if name not in own)]
        names = chosen_columns(names, orbit, survey.observer)
    if brighter is not None:
        if "mag" not in allowed:
            raise OrbitError(f"a limit of magnitude needs {COLUMNS['mag'].needs}")
        brighter = _number(brighter, u.mag if hasattr(brighter, "unit") else u.one, "brighter")
    if sigma is not None:
        if (sigma := _number(sigma, u.one, "sigma")) < 0:
            raise OrbitError(f"sigma must not be negative; got {sigma}")
        if sigma and "ellipse_major" not in allowed:
            raise OrbitError(f"a search within the uncertainty (sigma) needs {COVARIANCE}")
    return Request([name for name in names if name != "index"], brighter, sigma or 0.0)


def _number(value: Any, unit: u.UnitBase, what: str) -> float:
    number = plain(value, unit, what)
    if number.ndim:
        raise OrbitError(f"{what} must be one number; got an array")
    return float(number)


@np.errstate(invalid="ignore")
def cells_of(view: View, pairs: Pairs, survey: Survey, request: Request, known: Cells) -> Cells:
    """The plain values of the rows of a flat view, after those that are `known` already."""
    cells = {"exposure": pairs.exposure, "index": pairs.body, **known}
    for name in request.columns:
        if name != "time":
            cells[name] = np.broadcast_to(COLUMNS[name].values(view), view.shape)
    if survey.observer.offset:
        cells["distance"] = view.seen.distance  # for a warning; it is no column
    if survey.exposures.duration is not None:
        motion = np.cross(view.seen.position, view.seen.velocity - view.observer_state[:, 3:])
        rate = norm(motion) / view.seen.distance**2 * erfa.DR2AS
        cells["trail"] = rate * survey.exposures.duration[pairs.exposure]
    if request.brighter is None:
        return cells
    magnitude = cells["mag"] if "mag" in cells else COLUMNS["mag"].values(view)
    kept = np.flatnonzero(~(magnitude > request.brighter))  # with those that have no magnitude
    return {name: values[kept] for name, values in cells.items()}


def table_of(cells: Cells, survey: Survey, request: Request) -> QTable:
    """The table of these rows, with their times, labels and units."""
    exposures, rows = survey.exposures, cells["exposure"]
    columns: dict[str, Any] = {"exposure": exposures.number[rows]}
    columns |= {name: values[rows] for name, values in exposures.labels.items()}
    columns["index"] = cells["index"]
    for name in (*request.columns, *(name for name in _UNITS if name in cells)):
        if name == "time":
            columns[name] = exposures.time[rows]
        else:
            unit = _UNITS[name] if name in _UNITS else COLUMNS[name].unit
            columns[name] = cells[name] if unit is None else cells[name] << unit
    return QTable(columns, copy=False, meta={"observer": survey.observer.label})

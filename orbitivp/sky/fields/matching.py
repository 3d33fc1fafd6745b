"""Which known bodies lie near detections, and how their positions and motions differ."""

from dataclasses import replace
from typing import Any, NamedTuple

import astropy.units as u
import erfa
import numpy as np
from astropy.table import MaskedColumn, QTable

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError, held_warnings, warn
from orbitivp.orbit.checks import require_count
from orbitivp.orbit.value import OrbitValue
from orbitivp.propagation.method import Method
from orbitivp.sky.angles import east_and_north, unit
from orbitivp.sky.columns import COLUMNS
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.fields.grid import seconds_of
from orbitivp.sky.fields.pairs import Pairs, propagated
from orbitivp.sky.fields.rows import Cells, request_of
from orbitivp.sky.fields.search import found_cells
from orbitivp.sky.fields.survey import Survey, survey_of
from orbitivp.sky.observers import as_observer
from orbitivp.solar_system.bodies import DAY

_USUAL = ("name", "mag", "ellipse_major")
_RATE = u.arcsec / u.h
# A tracklet ends at a gap of so many seconds, and is cut where it outlasts a day.
_LONGEST_GAP = DAY / 3
_SHORTEST_TRACKLET = 1.0  # seconds


class Detections(NamedTuple):
    """Measured positions, as the centres of the cones to search."""

    fields: Exposures
    names: Array | None  # those that share one in a night are a tracklet
    rates: Array  # (detections, 2) to the east and north in rad/s, where they were measured


def identify(
    orbit: OrbitValue,
    detections: Detections,
    observer: Any,
    method: Method,
    *,
    nearest: int,
    brighter: Any = None,
    columns: Any = None,
    executor: Any = None,
) -> QTable:
    """What `Orbit.identify` does."""
    require_count(nearest, "nearest")
    orbit = orbit.ravel()
    survey = survey_of(_with_known_sites(detections.fields), observer, method, orbit)
    request = request_of(orbit, survey, columns, brighter)
    if columns is None:
        request = request._replace(columns=[name for name in request.columns if name in _USUAL])
    cells = found_cells(orbit, survey, method, request, executor)
    order = np.lexsort((cells["separation"], cells["exposure"]))
    rank = np.arange(len(order)) - np.searchsorted(cells["exposure"], cells["exposure"][order])
    cells = {name: values[order[rank < nearest]] for name, values in cells.items()}

    pairs = Pairs(cells["index"], cells["exposure"])
    with held_warnings():  # they have just been given
        offsets, drift = _differences(orbit, survey, method, detections, pairs)
    measured = {"separation": cells["separation"] * 3600 << u.arcsec}
    for axis, name in enumerate(("ra", "dec")):
        measured[f"{name}_offset"] = offsets[:, axis] * erfa.DR2AS << u.arcsec
    measured["rate_offset"] = (np.hypot(*drift.T) << u.rad / u.s).to(_RATE)
    for axis, name in enumerate(("ra", "dec")):
        measured[f"{name}_rate_offset"] = (drift[:, axis] << u.rad / u.s).to(_RATE)
    names = [name for name in request.columns if name != "time"]
    return _table(survey, detections, cells, measured, names)


def _with_known_sites(fields: Exposures) -> Exposures:
    """One unknown station must not stop the check of a whole file."""
    sites, unknown = [], []
    for rows, site in fields.sites:
        try:
            sites.append((rows, as_observer(site)))
        except OrbitError:
            if not isinstance(site, str):
                raise
            unknown.append(site)
    if unknown:
        warn(
            "unknown-site",
            f"the position of the station {', '.join(map(repr, unknown))} is not known, so its "
            "detections are matched as if from `observer` (--site), by default the centre of the "
            "Earth. That moves a body at 1 au by up to 9 arcsec.",
        )
    return replace(fields, sites=sites)


def _tracklets(survey: Survey, detections: Detections) -> Array:
    """A number for each run of detections that have one name and one site, within a night."""
    count = len(survey.exposures)
    if detections.names is None or not count:
        return np.arange(count)
    seconds = seconds_of(survey.instant)
    keys = *survey.observer.site.T, np.unique(detections.names, return_inverse=True)[1]
    order = np.lexsort((seconds, *keys))
    starts = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    starts = np.append(True, starts | (np.diff(seconds[order]) > _LONGEST_GAP))
    starts |= detections.names[order] == ""
    days = (seconds[order] - seconds[order][starts][np.cumsum(starts) - 1]) // DAY
    numbers = np.empty(count, np.int64)
    numbers[order] = np.cumsum(starts | (np.diff(days, prepend=0) != 0)) - 1
    return numbers


@np.errstate(invalid="ignore", divide="ignore")
def _differences(
    orbit: OrbitValue, survey: Survey, method: Method, detections: Detections, pairs: Pairs
) -> tuple[Array, Array]:
    """Observed minus computed (pairs, 2), to the east and north: in radians, and in rad/s.

    The second is the slope of the first along the tracklet, by least squares, so that a curved
    path does no harm. A detection's own measured rates take its place.
    """
    tracklet = _tracklets(survey, detections)
    members, sizes = np.argsort(tracklet, kind="stable"), np.bincount(tracklet)
    firsts = np.cumsum(sizes) - sizes
    within = np.empty_like(members)
    within[members] = np.arange(len(members)) - firsts[tracklet[members]]

    # Every body that matches any detection of a tracklet, at all detections of that tracklet.
    keys = tracklet[pairs.exposure] * orbit.size + pairs.body
    keys, link = np.unique(keys, return_inverse=True)
    whose, body = np.divmod(keys, max(orbit.size, 1))
    begins = np.cumsum(sizes[whose]) - sizes[whose]
    group = np.repeat(np.arange(len(keys)), sizes[whose])
    rows = members[firsts[whose][group] + np.arange(len(group)) - begins[group]]
    offsets, rates = np.empty((2, len(rows), 2))
    for some, _, seen in propagated(orbit, survey, method, Pairs(body[group], rows), False):
        observed, computed = survey.centres[rows[some]], unit(seen.position)
        axes = np.stack(east_and_north(observed), axis=1)
        across = dot(axes, computed[:, None])
        angle = np.arctan2(length := np.hypot(*across.T), dot(observed, computed))
        offsets[some] = -across * np.where(length > 0, angle / length, 1)[:, None]
        motion = seen.velocity - survey.observer_states[rows[some], 3:]
        motion -= computed * dot(motion, computed)[:, None]
        rates[some] = dot(axes, motion[:, None]) / norm(seen.position)[:, None]

    def mean(values: Array) -> Array:
        return np.bincount(group, values, len(keys)) / sizes[whose]

    seconds = seconds_of(survey.instants(rows))
    seconds = seconds - mean(seconds)[group]
    spread = mean(seconds**2)
    spread[spread < _SHORTEST_TRACKLET**2 / 4] = np.nan
    slopes = np.stack([mean(seconds * along) / spread for along in offsets.T], axis=-1)
    own = begins[link] + within[pairs.exposure]
    stated = detections.rates[pairs.exposure] - rates[own]
    return offsets[own], np.where(np.isnan(stated), slopes[link], stated)


def _table(
    survey: Survey, detections: Detections, cells: Cells, measured: dict[str, Any], names: list[str]
) -> QTable:
    """A row for each match, and an empty one for each detection that has none."""
    matched = cells["exposure"]
    rows = np.append(matched, np.setdiff1d(np.arange(len(survey.exposures)), matched))
    order = np.argsort(rows, kind="stable")
    rows, known = rows[order], order < len(matched)

    def filled(values: Any) -> Any:
        blank = {"f": np.nan, "U": ""}.get(values.dtype.kind, -1)
        whole = np.full(len(rows), blank, values.dtype)
        whole[known] = np.asarray(values)[order[known]]
        return whole << values.unit if hasattr(values, "unit") else whole

    table = QTable(meta={"observer": survey.observer.label})
    table["detection"] = survey.exposures.number[rows]
    if detections.names is not None:
        table["tracklet"] = detections.names[rows]
    table["time"], table["known"] = survey.exposures.time[rows], known
    table["index"] = MaskedColumn(filled(cells["index"]), mask=~known, fill_value=-1)
    if "name" in names:
        table["name"] = filled(cells["name"])
    for name, values in measured.items():
        table[name] = filled(values)
    for name in names:
        unit = COLUMNS[name].unit
        table[name] = filled(cells[name] if unit is None else cells[name] << unit)
    return table

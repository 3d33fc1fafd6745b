"""Every body in every exposure of a survey.

Each body is propagated once, to nodes on either side of the exposures. A spatial index gives
the exposures that it may be in, and its state at those is interpolated. Only where that can't be
proved to decide the matter is the body propagated to the exposure itself.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import erfa
import numpy as np
from astropy.table import QTable

from orbitivp.arrays import Array
from orbitivp.errors import Notice, held_warnings, issue, issue_merged, warn
from orbitivp.kernels.threads import spread
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import OrbitValue, evolve
from orbitivp.propagation import executors
from orbitivp.propagation.method import Method, Trajectory, report_losses
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.angles import latitude, longitude
from orbitivp.sky.ellipse import ellipse
from orbitivp.sky.ephemeris import warn_if_off_centre
from orbitivp.sky.fields import shapes
from orbitivp.sky.fields.candidates import (
    EDGE,
    MOST_STATES,
    Candidates,
    candidates,
    equatorial,
    states_each,
)
from orbitivp.sky.fields.pairs import Pairs, joined, propagated, series_emission, taken, view_of
from orbitivp.sky.fields.rows import Cells, Request, cells_of, table_of
from orbitivp.sky.fields.survey import Survey
from orbitivp.sky.light_time import Emission
from orbitivp.sky.staleness import warn_if_stale
from orbitivp.sky.view import View

Losses = list[tuple[int, str]]

_MOST_BODIES = 2**17  # in one piece of a catalogue
# Rows whose columns are computed together. With a power of two, arrays would collide in the cache.
_BLOCK = 12_000
_COPIES = 2  # of the rows, while they are sorted
_LINEAR = 3600.0  # arcsec: a region of uncertainty that is longer than this is visibly curved
_CURVED = "curved-uncertainty"


def in_fields(
    orbit: OrbitValue,
    survey: Survey,
    method: Method,
    request: Request,
    executor: Any = None,
    by_body: bool = False,
) -> QTable:
    """The rows of the bodies in the exposures: by exposure and then by body, or the reverse."""
    return table_of(found_cells(orbit, survey, method, request, executor, by_body), survey, request)


def found_cells(
    orbit: OrbitValue,
    survey: Survey,
    method: Method,
    request: Request,
    executor: Any = None,
    by_body: bool = False,
) -> Cells:
    """The plain values of `in_fields`. Its ``exposure`` is the row in the survey."""
    orbit = evolve(orbit, given={}).ravel()
    pieces = _pieces(orbit.size, survey, request, shared=executor is not None)
    tasks = (partial(_search, orbit[piece], survey, method, request) for piece in pieces)
    parts: list[Cells] = []
    losses: Losses = []
    notices: list[Notice] = []
    size = 0
    for piece, ((found, lost), told) in zip(
        pieces, executors.results(executor, tasks), strict=True
    ):
        parts += [cells | {"index": cells["index"] + piece.start} for cells in found]
        losses += [(piece.start + body, phrase) for body, phrase in lost]
        notices += [notice.shifted(piece.start) for notice in told]
        size += sum(values.nbytes for cells in found for values in cells.values())
        require_memory(_COPIES * size, f"the rows of the first {piece.stop:,} bodies")
    issue_merged(notices)
    report_losses(orbit, losses, "From there on it is in no field.")

    first, second = ("index", "exposure") if by_body else ("exposure", "index")
    base = max(orbit.size, len(survey.exposures))
    keys = np.concatenate([cells[first] * base + cells[second] for cells in parts])
    order, names, merged = np.argsort(keys), list(parts[0]), {}

    def merge(start: int, stop: int) -> None:
        for name in names[start:stop]:
            merged[name] = np.concatenate([cells.pop(name) for cells in parts]).take(order)

    spread(merge, len(names), 1 if len(order) > _BLOCK else len(names))
    if "distance" in merged:
        warn_if_off_centre(survey.observer, merged.pop("distance"), merged["index"])
    return merged


def _pieces(bodies: int, survey: Survey, request: Request, shared: bool) -> list[slice]:
    """Runs of bodies whose states fit in memory, and that are many enough if they are shared."""
    if survey.grid is None:
        each = float(len(survey.exposures))
    else:
        each = max(states_each(survey.grid, request.sigma), survey.rows_each)
    size = max(min(int(MOST_STATES / max(each, 1)), _MOST_BODIES), 1)
    if shared:
        size = min(size, executors.pieces(bodies, 1)[0].stop)
    return [slice(start, min(start + size, bodies)) for start in range(0, max(bodies, 1), size)]


@np.errstate(invalid="ignore")
def _search(
    orbit: OrbitValue, survey: Survey, method: Method, request: Request
) -> tuple[list[Cells], Losses]:
    """The rows of a piece of the catalogue in no order, and the bodies that were lost."""
    with held_warnings() as notices:
        found = candidates(orbit, survey, method, request.sigma)
        parts, undecided = _interpolated(orbit, survey, method, request, found)
        losses = _losses(orbit, survey, method, found.lost)
        for cells, lost in _propagated(orbit, survey, method, request, undecided):
            parts.append(cells)
            losses += lost
    for kind in dict.fromkeys(notice.kind for notice in notices):
        alike = [notice for notice in notices if notice.kind == kind]
        # Later propagations repeat a warning, about bodies that they number in their own way.
        own = alike if kind == _CURVED else alike[:1]
        issue(alike[0]._replace(bodies=[body for notice in own for body in notice.bodies]))
    return parts, sorted(dict(reversed(losses)).items())


def _interpolated(
    orbit: OrbitValue, survey: Survey, method: Method, request: Request, found: Candidates
) -> tuple[list[Cells], Pairs]:
    """The rows that interpolation decides, and the pairs that are left."""
    pairs, exposures = found.interpolated, survey.exposures
    position = np.empty((0, 3))
    if exposures.corners is not None or exposures.footprints:
        position = series_emission(orbit, survey, pairs.exposure, found.states)[0].position
    where = shapes.containment(exposures, pairs.exposure, position, found.separation)
    left = (where.clearance <= EDGE) | (where.inside & request.needs_partials)
    rows = np.flatnonzero(where.inside & ~left)
    parts: dict[int, Cells] = {}
    turned = equatorial(orbit)

    def work(start: int, stop: int) -> None:
        chosen = rows[start:stop]
        some, states = pairs.take(chosen), found.states.take(chosen, axis=0)
        seen, _ = series_emission(orbit, survey, some.exposure, states)
        partials = _no_partials(orbit) if request.needs_partials else None
        view = view_of(turned, survey, method, some, Trajectory(states, partials), seen)
        known = _known(request, chosen, found.separation, where, None)
        parts[start] = cells_of(view, some, survey, request, known)

    spread(work, len(rows), _BLOCK)  # which gives one empty part if there are no rows
    return list(parts.values()), joined([found.undecided, pairs.take(left)])


def _no_partials(orbit: OrbitValue) -> Array:
    return np.empty((0, 6, 6 + len(orbit.covariance_terms)))


def _propagated(
    orbit: OrbitValue, survey: Survey, method: Method, request: Request, pairs: Pairs
) -> Iterator[tuple[Cells, Losses]]:
    """The rows among these pairs, by the very arithmetic of `in_field`."""
    exposures, partials = survey.exposures, request.needs_partials
    for indices, trajectory, seen in propagated(orbit, survey, method, pairs, partials):
        some = pairs.take(indices)
        centre = exposures.ra[some.exposure], exposures.dec[some.exposure]
        angles = np.radians([longitude(seen.position), latitude(seen.position)])
        separation = erfa.ufunc.seps(*centre, *angles)
        where = shapes.containment(exposures, some.exposure, seen.position, separation)
        inside, sigmas = where.inside & np.isfinite(separation), None
        if request.sigma:
            sigmas = _sigmas(orbit, survey, some, trajectory, seen, separation, inside, request)
            inside = sigmas <= request.sigma
        chosen = np.flatnonzero(inside)
        view = view_of(orbit, survey, method, some.take(chosen), *taken(trajectory, seen, chosen))
        known = _known(request, chosen, separation, where, sigmas)
        yield cells_of(view, some.take(chosen), survey, request, known), list(trajectory.losses)


def _sigmas(
    orbit: OrbitValue,
    survey: Survey,
    pairs: Pairs,
    trajectory: Trajectory,
    seen: Emission,
    separation: Array,
    inside: Array,
    request: Request,
) -> Array:
    """By how many standard deviations each body misses its field; infinite if by too many."""
    assert trajectory.partials is not None
    region = ellipse(orbit[pairs.body], trajectory.partials, seen)
    reach = request.sigma * region.major
    gap = (separation - survey.exposures.radius[pairs.exposure]) * erfa.DR2AS
    near = np.flatnonzero(~inside & (gap <= reach))
    sigmas = np.where(inside, 0.0, np.inf)
    sigmas[near] = shapes.sigmas_away(
        survey.exposures,
        pairs.exposure[near],
        seen.position[near],
        type(region)(*(part[near] for part in region)),
    )
    if (curved := near[reach[near] > _LINEAR]).size:
        warn(
            _CURVED,
            f"the {request.sigma:g}-sigma ellipse of a body reaches "
            f"{reach[curved].max() / 3600:.3g} degrees from its position. A region of that length "
            "is curved, so the ellipse may miss exposures that the region crosses. Search for the "
            "orbit's clones instead.",
            np.unique(pairs.body[curved]),
        )
    return sigmas


def _known(
    request: Request,
    chosen: Array,
    separation: Array,
    where: shapes.Containment,
    sigmas: Array | None,
) -> Cells:
    """The columns that the test of the field has given already."""
    cells = {"separation": np.degrees(separation[chosen])}
    if where.pixels is not None:
        cells["x"], cells["y"] = where.pixels[chosen].T
    if request.sigma:
        cells["n_sigma"] = np.zeros(len(chosen)) if sigmas is None else sigmas[chosen]
    return cells


def _losses(orbit: OrbitValue, survey: Survey, method: Method, suspects: Array) -> Losses:
    """The bodies that are lost by the first or the last exposure; the nodes lie beyond those.

    For a method without the planets, this also warns if the elements are too old.
    """
    bodies = suspects if isinstance(method, NBody) else np.arange(orbit.size)
    if not (len(bodies) and len(survey.exposures)):
        return []
    ends = np.unique([np.argmin(survey.instant.jd), np.argmax(survey.instant.jd)])
    observer, states = survey.observers(ends), survey.observer_states[ends]
    view = View(orbit[bodies, None], survey.instants(ends), observer, method, observer_state=states)
    warn_if_stale(view)
    return [(int(bodies[row]), phrase) for row, phrase in view.losses]

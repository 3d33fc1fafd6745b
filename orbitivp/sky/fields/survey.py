"""Exposures made ready for a search: the observers' states, and the spatial index."""

from dataclasses import replace
from typing import Any, NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.kernels.chebyshev import ORIGIN
from orbitivp.kernels.fields import Index, Masses, masses
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Method
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.light_time import perturbers
from orbitivp.sky.observers import SEVERAL_SITES, Observer, as_observer, planets_for
from orbitivp.solar_system.bodies import AU, DAY, Earth, Moon, Sun, gm_of, major_body, radii_of
from orbitivp.solar_system.ephemeris import Ephemeris
from orbitivp.solar_system.timescales import Instant, to_instant

# Days between nodes. A longer step means fewer states, but more near-Earth objects whose states
# can't be interpolated.
_STEP = 4
# These decide only the speed. Observers are grouped in cubes of this side about the Earth, and
# fields by powers of four in radius, from this one up.
_OBSERVER_CELL, _SMALL_FIELD = 0.05 * AU, np.radians(0.5)
_CELLS_PER_EXPOSURE, _LONGEST_SIDE = 4, 512
# The part of the sky in which a catalogue's bodies mostly are, to guess the number of rows.
_ZODIAC = 2.4  # steradians


class Grid(NamedTuple):
    """What the search kernel needs besides the bodies."""

    nodes: Instant  # the ends of every step that has an exposure
    index: Index
    masses: Masses


class Survey(NamedTuple):
    """Exposures, with all that is the same for every body."""

    exposures: Exposures
    instant: Instant
    centres: Array  # (exposures, 3) unit vectors
    observer: Observer  # its sites (exposures, 3) are zero for those who are not on the ground
    observer_states: Array  # (exposures, 6) barycentric
    sun: Array  # (exposures, 6) its position from the observer, and its barycentric velocity
    rows_each: float  # a guess at the number of exposures that a body is in
    grid: Grid | None  # None if every body must be propagated to every exposure

    def instants(self, rows: Array) -> Instant:
        """The times of these exposures."""
        return Instant(self.instant.jd1[rows], self.instant.jd2[rows])

    def observers(self, rows: Array) -> Observer:
        """The observers of these exposures, for a `View` that is also given their states."""
        return replace(self.observer, site=self.observer.site.take(rows, axis=0))


def survey_of(exposures: Exposures, observer: Any, method: Method, orbit: OrbitValue) -> Survey:
    """Prepare exposures for any orbits that have the attractor of these."""
    instant = to_instant(exposures.time, "the time of the exposures")
    planets = ephemeris_of(method) if isinstance(method, NBody) else planets_for(method)
    planets.check(instant)
    sites, states = _observers(exposures, as_observer(observer), instant, method)
    sun = planets.state(Sun, instant) - states * (1, 1, 1, 0, 0, 0)
    centres = erfa.ufunc.s2c(exposures.ra, exposures.dec)
    areas = 2 * np.pi * (1 - np.cos(np.minimum(exposures.radius, np.pi)))
    rows_each = float(np.minimum(areas / _ZODIAC, 1).sum())
    survey = Survey(exposures, instant, centres, sites, states, sun, rows_each, None)
    heliocentric = major_body(orbit.attractor, "a position on the sky") is Sun
    if len(exposures) and heliocentric and isinstance(method, NBody | Kepler):
        return survey._replace(grid=_grid(survey, planets, method, orbit))
    return survey


def seconds_of(instant: Instant) -> Array:
    """Instants in the seconds of `Index.nodes`."""
    return ((instant.jd1 - ORIGIN) + instant.jd2) * DAY


def _observers(
    exposures: Exposures, default: Observer, instant: Instant, method: Method
) -> tuple[Observer, Array]:
    count = len(exposures)
    if default.shape not in ((), (1,), (count,)):
        raise OrbitError(
            f"give one observer, or one for each of the {count:,} exposures; got an array of "
            f"shape {default.shape}"
        )
    stated = [(rows, as_observer(site)) for rows, site in exposures.sites]
    left = np.ones(count, bool)
    for rows, _ in stated:
        left[rows] = False
    if left.any() or not count:
        stated.insert(0, (np.arange(count) if default.shape else np.flatnonzero(left), default))
    sites, states = np.zeros((count, 3)), np.empty((count, 6))
    for rows, observer in stated:
        sites[rows] = 0.0 if observer.site is None else observer.site
        states[rows] = observer.states(Instant(instant.jd1[rows], instant.jd2[rows]), method)
    labels = {observer.label for _, observer in stated}
    if exposures.offsets is not None and (rows := np.isfinite(exposures.offsets[:, 0])).any():
        sites[rows], states[rows] = 0.0, planets_for(method).state(Earth, instant)[rows]
        states[rows, :3] += exposures.offsets[rows]
        labels.add("a spacecraft")
    # What limits the columns, or the accuracy, of any one observer does so for all.
    body = next((observer.body for _, observer in stated if observer.body in (Sun, Moon)), None)
    offset = max(observer.offset for _, observer in stated)
    label = labels.pop() if len(labels) == 1 else SEVERAL_SITES
    return Observer(label, sites, body=body, offset=offset), states


def _grid(survey: Survey, planets: Ephemeris, method: Method, orbit: OrbitValue) -> Grid:
    """The nodes are at fixed Julian dates, so that no row depends on the other exposures."""
    instant = survey.instant
    day = np.floor(instant.jd / _STEP) * _STEP
    day[(instant.jd1 - day) + instant.jd2 < 0] -= _STEP  # the sum was rounded up
    days = np.union1d(day, day + _STEP)
    node = np.searchsorted(days, day)
    nodes = Instant(np.clip(days, *np.add(planets.span, ORIGIN)), np.zeros(len(days)))
    elapsed = instant.seconds_since(Instant(nodes.jd1[node], nodes.jd2[node]))

    bodies, sun = perturbers(method), planets.state(Sun, nodes)
    states = np.empty((len(days), len(bodies), 6))
    for k, body in enumerate(bodies):
        states[:, k] = planets.state(body, nodes) - sun
    attracting = masses(
        gm_of(Sun) if isinstance(method, NBody) else raw(orbit).gm,
        np.array([gm_of(body) for body in bodies]),
        np.array([min(radii_of(body)) for body in bodies]),
        states,
    )

    from_earth = survey.observer_states[:, :3] - planets.state(Earth, instant)[:, :3]
    radius = np.minimum(survey.exposures.radius, np.pi)
    size = np.ceil(np.log2(np.maximum(radius / _SMALL_FIELD, 1)) / 2)
    group = _numbered(node, size, *np.rint(from_earth / _OBSERVER_CELL).T)
    fields = np.column_stack([survey.centres, 2 * np.sin(radius / 2)])
    observers = np.column_stack([-survey.sun[:, :3], elapsed])
    return Grid(nodes, _index(seconds_of(nodes), node, group, fields, observers), attracting)


def _numbered(*keys: Array) -> Array:
    """Consecutive numbers for the distinct combinations of the keys, in their order."""
    order = np.lexsort(keys[::-1])
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    numbers = np.zeros(len(order), np.int64)
    numbers[order[1:]] = np.cumsum(changes)
    return numbers


def _index(nodes: Array, node: Array, group: Array, fields: Array, observers: Array) -> Index:
    counts = np.bincount(group)
    sides = np.minimum(np.sqrt(_CELLS_PER_EXPOSURE * counts), _LONGEST_SIDE).astype(np.int64)
    first_cells, side = np.cumsum(sides**2) - sides**2, sides[group]
    x, y = np.clip(0.5 * (fields[:, :2].T + 1.0) * side, 0, side - 1).astype(np.int64)
    cell = first_cells[group] + y * side + x
    rows = np.argsort(cell, kind="stable")
    cells = np.append(0, np.cumsum(np.bincount(cell, minlength=np.sum(sides**2))))

    fields, observers, starts = fields[rows], observers[rows], np.cumsum(counts) - counts
    least, most = np.minimum.reduceat(observers, starts), np.maximum.reduceat(observers, starts)
    middle, half = (most + least) / 2, (most - least) / 2
    widest = np.maximum.reduceat(fields[:, 3], starts)
    extents = np.column_stack([middle[:, 3], half[:, 3], widest, norm(half), middle[:, :3]])
    groups = np.column_stack([node[rows][starts], sides, first_cells]).astype(np.int64)
    parts = nodes, groups, extents, cells, fields, observers, rows
    return Index(*map(np.ascontiguousarray, parts))

"""The spatial index of exposures, and the nodes in time between which they lie."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.kernels.chebyshev import ORIGIN
from orbitivp.kernels.fields import Index, Masses, masses
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.propagation.method import Method
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.light_time import perturbers
from orbitivp.sky.observers import planets_for
from orbitivp.solar_system.bodies import AU, DAY, Earth, Sun, gm_of, radii_of
from orbitivp.solar_system.ephemeris import Ephemeris
from orbitivp.solar_system.timescales import Instant

#: Days between nodes. Each step after the first is only for the bodies and the times for which the
#: one before is too long, near the Sun or a planet.
STEPS = (4.0, 1 / 4, 1 / 64)
# These decide only the speed. Observers are grouped in cubes of this side about the Earth, and
# fields by powers of four in radius, from this one up.
_OBSERVER_CELL, _SMALL_FIELD = 0.05 * AU, np.radians(0.5)
_CELLS_PER_EXPOSURE, _LONGEST_SIDE = 4, 512


class Cones(NamedTuple):
    """What the index knows of each exposure."""

    instant: Instant
    centres: Array  # unit vectors
    radius: Array
    observers: Array  # heliocentric positions


class Grid(NamedTuple):
    """What the search kernel needs besides the bodies."""

    nodes: Instant  # the ends of every step that has an exposure
    spatial: Index
    masses: Masses
    group: Array  # of each exposure of the survey, or -1 if it is not in this grid


def planets_of(method: Method) -> Ephemeris:
    """The ephemeris of all bodies that attract in a method."""
    return ephemeris_of(method) if isinstance(method, NBody) else planets_for(method)


def seconds_of(instant: Instant) -> Array:
    """Instants in the seconds of `Index.nodes`."""
    return ((instant.jd1 - ORIGIN) + instant.jd2) * DAY


def grid_of(cones: Cones, rows: Array, step: float, method: Method, orbit: OrbitValue) -> Grid:
    """The grid of some exposures. Its nodes are at fixed dates, whichever others there are."""
    planets, instant = planets_of(method), Instant(*(part[rows] for part in cones.instant))
    day = np.floor(instant.jd / step) * step
    day[(instant.jd1 - day) + instant.jd2 < 0] -= step  # the sum was rounded up
    days = np.union1d(day, day + step)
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

    earth = planets.state(Earth, instant) - planets.state(Sun, instant)
    observers, radius = cones.observers[rows], np.minimum(cones.radius[rows], np.pi)
    size = np.ceil(np.log2(np.maximum(radius / _SMALL_FIELD, 1)) / 2)
    group = np.full(len(cones.radius), -1)
    group[rows] = _numbered(node, size, *np.rint((observers - earth[:, :3]) / _OBSERVER_CELL).T)
    fields = np.column_stack([cones.centres[rows], 2 * np.sin(radius / 2)])
    observers = np.column_stack([observers, elapsed])
    index = _index(seconds_of(nodes), node, group[rows], fields, observers)
    return Grid(nodes, index._replace(rows=rows[index.rows]), attracting, group)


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

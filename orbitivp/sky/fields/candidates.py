"""The pairs of a body and an exposure that the spatial index can't rule out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels import fields
from orbitivp.kernels.threads import spread
from orbitivp.orbit.nongrav import UNITS
from orbitivp.orbit.value import OrbitValue, evolve, raw, trait_of
from orbitivp.propagation.method import Method, Target, states_at, states_with_partials
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.angles import unit
from orbitivp.sky.fields.grid import STEPS, Grid, grid_of, seconds_of
from orbitivp.sky.fields.pairs import COST_OF_PARTIALS, Pairs, joined, series_emission
from orbitivp.sky.fields.shapes import angle_between
from orbitivp.sky.fields.survey import Survey
from orbitivp.solar_system.bodies import AU, DAY
from orbitivp.solar_system.planes import Planes, turn

#: An interpolated position within this angle of an edge (0.1 arcsec) does not decide on which
#: side of it the body is.
EDGE = fields.INTERPOLATION_BOUND
#: The most states at nodes that are held at once.
MOST_STATES = 2**20
_ICRF = Planes.EARTH_EQUATOR
_LIGHT_TIME_ERROR = 5e-11  # radians; beyond it, `emission` propagates back in place of its series
_BLOCK = 12_000  # a task for a thread has about so many rows, or eight times as many searches


class Candidates(NamedTuple):
    """Every pair in which the body may be in the field is in exactly one of the two lists."""

    #: Pairs with an interpolated position that is in the field's cone, or within `EDGE` of it.
    interpolated: Pairs
    states: Array  # heliocentric, in the ICRF
    separation: Array  # from the centre of the field
    #: Pairs for which the body must be propagated to the exposure.
    undecided: Pairs
    #: The bodies that were lost on the way to some node, or before.
    lost: Array


class _Found(NamedTuple):
    """What one block of bodies adds to the `Candidates`."""

    interpolated: Pairs
    states: Array
    separation: Array
    undecided: Pairs


def candidates(orbit: OrbitValue, survey: Survey, method: Method, sigma: float) -> Candidates:
    """Search for flat orbits. With `sigma`, allow for so many standard deviations of position."""
    everyone = np.arange(orbit.size)
    if survey.grid is None:
        every = np.divmod(np.arange(orbit.size * len(survey.exposures)), len(survey.exposures) or 1)
        none = Pairs(everyone[:0], everyone[:0])
        return Candidates(none, np.empty((0, 6)), np.empty(0), Pairs(*every), none.body)
    pending = np.ones((len(survey.grid.spatial.groups), orbit.size), bool)
    bodies, lost = _at_nodes(orbit, survey.grid, method, sigma, pending, final=False)
    found = _search(orbit, survey, survey.grid, bodies, everyone)
    found += _closer(orbit, survey, method, sigma, survey.grid, everyone, pending, STEPS[1:])
    near, states, separations, undecided = zip(*found, strict=True)
    return Candidates(
        joined(near), np.concatenate(states), np.concatenate(separations), joined(undecided), lost
    )


def equatorial(orbit: OrbitValue) -> OrbitValue:
    """The orbits in the ICRF, for uses that do not need the covariance, which is not turned."""
    return evolve(orbit, plane=_ICRF, state=turn(raw(orbit).state, orbit.plane, _ICRF))


def _closer(
    orbit: OrbitValue,
    survey: Survey,
    method: Method,
    sigma: float,
    coarse: Grid,
    which: Array,
    pending: Array,
    steps: Sequence[float],
) -> list[_Found]:
    """Search with the next step where the bodies `which` are `pending` in a coarse grid."""
    if not pending.any():
        return []
    rows = np.flatnonzero((coarse.group >= 0) & np.take(pending.any(axis=1), coarse.group))
    grid = grid_of(survey.cones, rows, steps[0], method, orbit)
    parents = np.empty(len(grid.spatial.groups), np.int64)
    parents[grid.group[rows]] = coarse.group[rows]
    left, found = np.flatnonzero(pending.any(axis=0)), []
    size = max(int(MOST_STATES // states_each(grid, sigma)), 1)
    for some in np.split(left, range(size, len(left), size)):
        still, chosen = np.ascontiguousarray(pending[:, some][parents]), which[some]
        bodies, _ = _at_nodes(orbit[chosen], grid, method, sigma, still, final=len(steps) == 1)
        found += _search(orbit, survey, grid, bodies, chosen)
        found += _closer(orbit, survey, method, sigma, grid, chosen, still, steps[1:])
    return found


def states_each(grid: Grid, sigma: float) -> int:
    """The memory that a body needs at the nodes, counted in states."""
    return len(grid.spatial.nodes) * (COST_OF_PARTIALS if sigma else 1)


def _at_nodes(
    orbit: OrbitValue, grid: Grid, method: Method, sigma: float, pending: Array, final: bool
) -> tuple[fields.Bodies, Array]:
    """The bodies as the kernel takes them, and which of them are lost."""
    column = orbit[:, None]
    target = Target.at(column, grid.nodes)
    if sigma:
        trajectory = states_with_partials(method, column, target, raw(orbit).terms)
        errors = sigma * _errors(trajectory.partials, trait_of(column, "covariance"))
        states = turn(trajectory.states, orbit.plane, _ICRF)
    else:
        trajectory = states_at(method, equatorial(column), target)
        states, errors = trajectory.states, np.empty((0, 0, 2))
    epochs = np.where(orbit.valid, seconds_of(raw(orbit).instant), np.nan)
    parts = states, epochs, _outgassing(orbit, method), errors
    states, epochs, outgassing, errors = (np.require(part, float, ("C", "W")) for part in parts)
    lost = np.union1d([body for body, _ in trajectory.losses], np.flatnonzero(np.isnan(epochs)))
    return fields.Bodies(states, epochs, outgassing, errors, pending, final), lost.astype(np.int64)


def _search(
    orbit: OrbitValue, survey: Survey, grid: Grid, bodies: fields.Bodies, which: Array
) -> list[_Found]:
    """Run the kernel on all cores, group by group. `which` has the bodies' indices in `orbit`."""
    found: dict[int, _Found] = {}
    each = survey.rows_each / len(grid.spatial.groups)  # rows for one body in one group

    def work(start: int, stop: int) -> None:
        room = int(2 * each * (stop - start)) + 1024
        both, states = fields.candidates(grid.spatial, grid.masses, bodies, start, stop, room)
        pairs = Pairs(which[both[:, 0]], np.ascontiguousarray(both[:, 1]))
        seen, error = series_emission(orbit, survey, pairs.exposure, states)
        separation = angle_between(unit(seen.position), survey.centres.take(pairs.exposure, axis=0))
        known, radius = error <= _LIGHT_TIME_ERROR, survey.exposures.radius[pairs.exposure]
        near = np.flatnonzero(known & (separation <= radius + EDGE))
        found[start] = _Found(
            pairs.take(near), states.take(near, axis=0), separation[near], pairs.take(~known)
        )

    spread(work, bodies.pending.size, int(_BLOCK / max(each, 1 / 8)) + 1)
    return [found[start] for start in sorted(found)]


def _errors(partials: Array | None, covariance: Array) -> Array:
    """Bounds (..., 2) on the standard deviation of position and of velocity in any direction."""
    assert partials is not None
    variances = np.einsum("...ij,...ij->...i", partials @ covariance, partials)
    traces = variances.reshape(*variances.shape[:-1], 2, 3).sum(axis=-1)
    return np.sqrt(abs(np.nan_to_num(traces))) * (AU, AU / DAY)


def _outgassing(orbit: OrbitValue, method: Method) -> Array:
    """For each body, a and m of a bound a (1 au / r)^m on its non-gravitational acceleration.

    A delayed law depends on the distance at another time, so it has no such bound.
    """
    laws = trait_of(orbit, "nongrav")
    if laws is None or not (isinstance(method, NBody) and method.nongrav):
        return np.zeros((orbit.size, 2))
    law = dict(zip(UNITS, laws.T, strict=True))
    size = np.sqrt(law["A1"] ** 2 + law["A2"] ** 2 + law["A3"] ** 2) * AU / DAY**2
    bound = size * abs(law["ALN"]) * law["R0"] ** law["NM"]
    regular = (law["DT"] == 0) & (law["NK"] >= 0) & (law["NM"] >= 0)
    return np.column_stack([np.where(regular | (size == 0), bound, np.inf), law["NM"]])

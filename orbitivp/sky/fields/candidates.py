"""The pairs of a body and an exposure that the spatial index can't rule out."""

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
from orbitivp.sky.fields.pairs import Pairs, joined, series_emission
from orbitivp.sky.fields.shapes import angle_between
from orbitivp.sky.fields.survey import Survey, seconds_of
from orbitivp.solar_system.bodies import AU, DAY
from orbitivp.solar_system.planes import Planes, turn

#: An interpolated position within this angle of an edge (0.1 arcsec) does not decide on which
#: side of it the body is.
EDGE = fields.INTERPOLATION_BOUND
_ICRF = Planes.EARTH_EQUATOR
_LIGHT_TIME_ERROR = 5e-11  # radians; beyond it, `emission` propagates back in place of its series
_BLOCK = 2**14  # a task for a thread has about so many rows, or eight times as many searches


class Candidates(NamedTuple):
    """Every pair in which the body may be in the field is in exactly one of the two lists."""

    #: The orbits in the ICRF. Their covariances have not been turned, and must not be used.
    orbit: OrbitValue
    #: Pairs with an interpolated position that is in the field's cone, or within `EDGE` of it.
    interpolated: Pairs
    states: Array  # heliocentric, in the ICRF
    separation: Array  # from the centre of the field
    #: Pairs for which the body must be propagated to the exposure.
    undecided: Pairs
    #: The bodies that were lost on the way to some node, or before.
    lost: Array


def candidates(orbit: OrbitValue, survey: Survey, method: Method, sigma: float) -> Candidates:
    """Search for flat orbits. With `sigma`, allow for so many standard deviations of position."""
    turned = evolve(orbit, plane=_ICRF, state=turn(raw(orbit).state, orbit.plane, _ICRF))
    if survey.grid is None:
        every = np.divmod(np.arange(orbit.size * len(survey.exposures)), len(survey.exposures) or 1)
        none = Pairs(*np.empty((2, 0), np.int64))
        return Candidates(turned, none, np.empty((0, 6)), np.empty(0), Pairs(*every), none.body)
    grid, column = survey.grid, orbit[:, None]
    target = Target.at(column, grid.nodes)
    if sigma:
        trajectory = states_with_partials(method, column, target, raw(orbit).terms)
        errors = sigma * _errors(trajectory.partials, trait_of(column, "covariance"))
        trajectory = trajectory._replace(states=turn(trajectory.states, orbit.plane, _ICRF))
    else:
        trajectory, errors = states_at(method, turned[:, None], target), np.empty((0, 0, 2))
    epochs = np.where(orbit.valid, seconds_of(raw(orbit).instant), np.nan)
    parts = trajectory.states, epochs, _outgassing(orbit, method), errors
    bodies = fields.Bodies(*(np.require(part, float, ("C", "W")) for part in parts))
    found: dict[int, tuple[Pairs, Array, Array, Pairs]] = {}
    each = survey.rows_each

    def work(start: int, stop: int) -> None:
        room = int(2 * each * (stop - start)) + 1024
        both, states = fields.candidates(grid.index, grid.masses, bodies, start, stop, room)
        pairs = Pairs(*both.T)
        seen, error = series_emission(orbit, survey, pairs.exposure, states)
        separation = angle_between(unit(seen.position), survey.centres.take(pairs.exposure, axis=0))
        known = error <= _LIGHT_TIME_ERROR
        near = np.flatnonzero(
            known & (separation <= survey.exposures.radius[pairs.exposure] + EDGE)
        )
        found[start] = pairs.take(near), states.take(near, 0), separation[near], pairs.take(~known)

    spread(work, orbit.size, int(_BLOCK / max(each, len(grid.index.groups) / 8, 1)) + 1)
    near, states, separations, undecided = zip(*map(found.get, sorted(found)), strict=True)
    lost = np.union1d([body for body, _ in trajectory.losses], np.flatnonzero(np.isnan(epochs)))
    return Candidates(
        turned,
        joined(near),
        np.concatenate(states),
        np.concatenate(separations),
        joined(undecided),
        lost.astype(np.int64),
    )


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

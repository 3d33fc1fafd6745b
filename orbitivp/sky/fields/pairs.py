"""Bodies at the times of particular exposures: their states, and what the observers see."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.light_time import look_back
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method, Trajectory
from orbitivp.sky.fields.survey import Survey
from orbitivp.sky.lazy import cached
from orbitivp.sky.light_time import Emission
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.view import View

_MOST_STATES = 2**17  # in one call of the integrator, unless a single body has more
COST_OF_PARTIALS = 8  # in memory, against a state alone


class Pairs(NamedTuple):
    """Bodies and exposures, side by side."""

    body: Array
    exposure: Array

    def take(self, chosen: Array | slice) -> "Pairs":
        """Some of the pairs."""
        return Pairs(self.body[chosen], self.exposure[chosen])


def joined(parts: Sequence[Pairs]) -> Pairs:
    """The pairs of several lists."""
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def series_emission(
    orbit: OrbitValue, survey: Survey, exposure: Array, states: Array
) -> tuple[Emission, Array]:
    """Heliocentric ICRF states as the exposures see them, and the error of that in radians."""
    found = look_back(raw(orbit).gm, np.eye(3), states, survey.sun, exposure)
    return Emission(found[:3].T, found[3:6].T, found[6]), found[7]


class _PairView(View):
    """A flat view that computes the orientation of the Earth only once for each exposure."""

    survey: Survey
    exposure: Array

    @cached
    def _exposures(self) -> tuple[LocalSky, Array]:
        rows, inverse = np.unique(self.exposure, return_inverse=True)
        survey, states = self.survey, self.survey.observer_states[rows]
        return LocalSky(survey.instants(rows), survey.observers(rows), self.method, states), inverse

    @cached
    def equator(self) -> Array:
        sky, inverse = self._exposures
        return sky.equator.take(inverse, axis=0)

    @cached
    def horizon(self) -> Array:
        sky, inverse = self._exposures
        return sky.horizon.take(inverse, axis=0)


def view_of(
    orbit: OrbitValue,
    survey: Survey,
    method: Method,
    pairs: Pairs,
    trajectory: Trajectory,
    seen: Emission,
) -> View:
    """The geometry of pairs whose states are known."""
    view = _PairView(
        orbit[pairs.body],
        survey.instants(pairs.exposure),
        survey.observers(pairs.exposure),
        method,
        observer_state=survey.observer_states.take(pairs.exposure, axis=0),
        trajectory=trajectory,
        seen=seen,
    )
    view.survey, view.exposure = survey, pairs.exposure
    return view


def propagated(
    orbit: OrbitValue, survey: Survey, method: Method, pairs: Pairs, partials: bool
) -> Iterator[tuple[Array, Trajectory, Emission]]:
    """Propagate each body from its epoch to its own exposures, just as `in_field` would.

    Each item has the indices of some pairs and their results. The losses name bodies of `orbit`.
    Bodies with about as many exposures go together, as rows that are padded with repeats.
    """
    order = np.argsort(pairs.body, kind="stable")
    bodies, starts, counts = np.unique(pairs.body[order], return_index=True, return_counts=True)
    sizes = np.ceil(np.log2(counts))
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        columns = np.arange(counts[alike].max())
        step = max(_MOST_STATES // (len(columns) * (COST_OF_PARTIALS if partials else 1)), 1)
        for some in np.split(alike, range(step, len(alike), step)):
            real = columns < counts[some, None]
            chosen = order[starts[some, None] + np.where(real, columns, 0)]
            exposure = pairs.exposure[chosen]
            view = View(
                orbit[bodies[some], None],
                survey.instants(exposure),
                survey.observers(exposure),
                method,
                partials,
                observer_state=survey.observer_states[exposure],
            )
            losses = [(int(bodies[some[row]]), phrase) for row, phrase in view.losses]
            trajectory, seen = taken(view.trajectory, view.seen, real)
            yield chosen[real], trajectory._replace(losses=losses), seen


def taken(trajectory: Trajectory, seen: Emission, chosen: Array) -> tuple[Trajectory, Emission]:
    """Some of the states, with their partials and their emission."""
    partials = None if trajectory.partials is None else trajectory.partials[chosen]
    return Trajectory(trajectory.states[chosen], partials), Emission(*(x[chosen] for x in seen))

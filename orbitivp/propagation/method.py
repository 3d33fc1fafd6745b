"""What every method of propagation has in common."""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import Notice, held_warnings, issue, issue_merged
from orbitivp.orbit.value import OrbitValue, evolve, raw, trait_of
from orbitivp.propagation import executors
from orbitivp.propagation.layout import Layout
from orbitivp.solar_system.bodies import Body
from orbitivp.solar_system.timescales import Instant

Self = TypeVar("Self", bound="Method")
_MOST_CAUSES = 5  # of loss, in one warning
_MOST_NAMES = 3  # for each cause


class Target(NamedTuple):
    """Where in time to go, both ways of saying it. Each broadcasts with the orbit."""

    instant: Instant
    seconds: Array  # from the orbit's epoch

    @classmethod
    def at(cls, orbit: OrbitValue, instant: Instant) -> "Target":
        return cls(instant, instant.seconds_since(raw(orbit).instant))

    @classmethod
    def after(cls, orbit: OrbitValue, seconds: Array) -> "Target":
        return cls(raw(orbit).instant.after(seconds), seconds)


class Trajectory(NamedTuple):
    """What a method found. Nothing has been said to the user yet."""

    #: (..., 6) in km and km/s, about the orbit's attractor in its plane; NaN once a body is lost.
    states: Array
    #: (..., 6, 6 + terms): the derivatives of those states by the initial state and by the
    #: non-gravitational terms, all in au and days. None unless asked for.
    partials: Array | None = None
    #: Why bodies were lost, as (flat index into the orbit, a phrase such as "hits the Sun").
    losses: Sequence[tuple[int, str]] = ()


class Method:
    """A way to move orbits in time. Each kind supplies `_states_here`."""

    _executor: Any = None

    def _bodies(self) -> tuple[Body, ...]:
        return ()

    def _on(self: Self, executor: Any) -> Self:
        """The same method, doing its work on an executor, or here if that is None."""
        twin = copy.copy(self)
        object.__setattr__(twin, "_executor", executor)
        return twin

    def _states_here(self, orbit: OrbitValue, target: Target) -> Trajectory:
        """`_states_at`, in this process."""
        raise NotImplementedError

    def _states_at(self, orbit: OrbitValue, target: Target) -> Trajectory:
        """The states at the target, in the shape to which it and the orbit broadcast."""
        if self._executor is None:
            return self._states_here(orbit, target)
        parts = (*target.instant, target.seconds)
        layout = Layout(orbit.shape, np.broadcast_shapes(*map(np.shape, parts)))
        tables = [layout.table(part) for part in parts]
        bodies, pieces = orbit.ravel()[:, None], executors.pieces(layout.bodies, layout.times)

        def task(piece: slice) -> partial[Trajectory]:
            jd1, jd2, seconds = (table if len(table) == 1 else table[piece] for table in tables)
            target = Target(Instant(jd1, jd2), seconds)
            return partial(self._on(None)._states_here, bodies[piece], target)

        states, losses, told = np.empty((layout.bodies, layout.times, 6)), [], []
        trajectories = executors.results(self._executor, map(task, pieces))
        for piece, (trajectory, notices) in zip(pieces, trajectories, strict=True):
            states[piece] = trajectory.states
            losses += [(piece.start + body, phrase) for body, phrase in trajectory.losses]
            told += [notice.shifted(piece.start) for notice in notices]
        issue_merged(told)
        return Trajectory(layout.restore(states), losses=losses)

    def _states_with_partials(
        self, orbit: OrbitValue, target: Target, terms: Sequence[str]
    ) -> Trajectory:
        """`_states_at`, with partials by central differences. Those by the terms are zero."""
        trajectory = self._states_at(orbit, target)
        distance = norm(raw(orbit).state[..., :3])[..., None]
        speed = np.sqrt(raw(orbit).gm / distance)
        # Neighbours drift apart with each revolution, so for a long span they start closer.
        spans = Layout(orbit.shape, np.shape(target.seconds)).table(abs(target.seconds))
        longest = np.broadcast_to(spans.max(axis=1, initial=0), orbit.size)
        radians = longest.reshape(distance.shape) * speed / distance
        steps = 2.0**-22 / (1 + radians / 300) * np.where(np.arange(6) < 3, distance, speed)
        partials = np.zeros((*trajectory.states.shape, 6 + len(terms)))
        for column, direction in enumerate(np.eye(6)):
            ahead, behind = (
                self._states_quietly(evolve(orbit, state=raw(orbit).state + shift), target).states
                for shift in (steps * direction, -steps * direction)
            )
            partials[..., column] = (ahead - behind) / (2 * steps[..., column, None])
        partials[..., :3, 3:6] /= 86400.0
        partials[..., 3:, :3] *= 86400.0
        return trajectory._replace(partials=partials)

    def _states_quietly(self, orbit: OrbitValue, target: Target) -> Trajectory:
        """`_states_at` without any warning about accuracy that the method would give."""
        with held_warnings():
            return self._states_at(orbit, target)


def states_at(method: Method, orbit: OrbitValue, target: Target) -> Trajectory:
    """The states at the target, in the shape to which it and the orbit broadcast."""
    return method._states_at(orbit, target)


def states_with_partials(
    method: Method, orbit: OrbitValue, target: Target, terms: Sequence[str]
) -> Trajectory:
    """`states_at`, with the partials by the initial state and by these non-gravitational terms."""
    return method._states_with_partials(orbit, target, terms)


def states_quietly(method: Method, orbit: OrbitValue, target: Target) -> Trajectory:
    """`states_at`, without any warning about accuracy that the method would give."""
    return method._states_quietly(orbit, target)


def bodies_of(method: Method) -> tuple[Body, ...]:
    """The bodies of the ephemeris whose gravity a method applies."""
    return method._bodies()


def on_executor(method: Self, executor: Any) -> Self:
    """The same method, doing its work on an executor, or in this process if that is None."""
    return method._on(executor)


def executor_of(method: Method) -> Any:
    """The executor that `on_executor` gave a method, or None."""
    return method._executor


def report_losses(orbit: OrbitValue, losses: Sequence[tuple[int, str]], outcome: str) -> None:
    """Tell the user, in one warning, which bodies were lost and what that means for the result."""
    if not losses:
        return
    names = trait_of(orbit, "name")

    def label(index: int) -> str | int:
        if names is not None and names.flat[index]:
            return str(names.flat[index])
        if orbit.size == 1:
            return "the body"
        if orbit.ndim > 1 and orbit.shape[0] != orbit.size:
            return f"body {[int(i) for i in np.unravel_index(index, orbit.shape)]}"
        return index

    by_cause: dict[str, list[int]] = {}
    for index, phrase in losses:
        by_cause.setdefault(phrase, []).append(int(index))
    parts: list[str | int] = []
    untold = len(losses)
    for phrase, (first, *others) in islice(by_cause.items(), _MOST_CAUSES):
        parts += ["; " if parts else "", label(first), f" {phrase}"]
        for count, other in enumerate(others[: _MOST_NAMES - 1]):
            parts += [" and " if count else ", like ", label(other)]
        if len(others) >= _MOST_NAMES:
            parts.append(f" and {len(others) - _MOST_NAMES + 1:,} more")
        untold -= 1 + len(others)
    if untold:
        parts.append(f"; and {untold:,} more")
    issue(Notice("lost", (*parts, f". {outcome}"), [int(index) for index, _ in losses]))

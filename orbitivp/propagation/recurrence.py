"""The paper's Method 1."""

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import TimeDelta

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.kernels import recurrence
from orbitivp.kernels.chebyshev import ORIGIN
from orbitivp.kernels.lanes import WIDTH
from orbitivp.kernels.recurrence import DRIFT, END, STRUCK, Steps
from orbitivp.orbit.checks import plain
from orbitivp.orbit.value import OrbitValue, evolve, raw
from orbitivp.propagation.layout import Layout
from orbitivp.propagation.method import Method, Target, Trajectory
from orbitivp.solar_system.bodies import (
    BODIES,
    DAY,
    MAJOR,
    Body,
    bodies_named,
    gm_of,
    major_body,
    name_of,
    radii_of,
    radius_of,
)
from orbitivp.solar_system.ephemeris import Ephemeris, load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import calendar

# The step is too coarse beyond these errors: relative in energy, and in radians along the orbit.
_MOST_DRIFT, _MOST_LAG = 0.01, 0.05
# The most steps for one body and for a whole call: about a minute, and some hours.
_MOST_STEPS, _MOST_WORK = 2e9, 1e13
_STEPS_PER_PERTURBER = 5  # what a look-up in the ephemeris costs


class Recurrence(Method):
    """Fixed steps of constant acceleration: the paper's Method 1, equations 3 to 5.

    The error is proportional to the step. An `OrbitWarning` says when the step is too coarse,
    which is when the energy drifts by about 1% or the body lags by about 3 degrees. A time between
    two steps is reached by one shorter step, which leaves the other results alone. A body that
    strikes the attractor (if that has a radius ``R``) or a perturber goes no further.

    Parameters
    ----------
    step : `~astropy.units.Quantity` or `~astropy.time.TimeDelta`
        The length of a step, positive for either direction in time.
    perturbers : str or sequence of str
        Further attracting bodies, at JPL's positions: the Sun, the planets, the Moon, Pluto and
        the 16 most massive asteroids. They attract the attractor too.

    Raises
    ------
    OrbitError
        If the step is not one positive span of time, or a perturber is unknown.

    References
    ----------
    Agarwal and Safonova (2022), equations 3 to 5.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import Recurrence
    >>> Recurrence(1 * u.min, perturbers="jupiter")
    Recurrence(step=60 s, perturbers=('jupiter',))
    """

    def __init__(
        self, step: u.Quantity | TimeDelta = 750 * u.s, perturbers: str | Sequence[str] = ()
    ) -> None:
        seconds = plain(step.to(u.s) if isinstance(step, TimeDelta) else step, u.s, "step")
        if seconds.ndim or not seconds > 0:
            raise OrbitError(f"step must be one positive span of time; got {step}")
        self._seconds = float(seconds)
        self._perturbers = bodies_named(() if perturbers is None else perturbers)

    @property
    def step(self) -> u.Quantity:
        """The length of a step."""
        return self._seconds * u.s

    @property
    def perturbers(self) -> tuple[str, ...]:
        """The names of the further attracting bodies."""
        return tuple(body.name.lower() for body in self._perturbers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recurrence) and (self.step, self.perturbers) == (
            other.step,
            other.perturbers,
        )

    def __hash__(self) -> int:
        return hash((self._seconds, self._perturbers))

    def __repr__(self) -> str:
        others = f", perturbers={self.perturbers}" if self._perturbers else ""
        return f"Recurrence(step={self._seconds:.12g} s{others})"

    def _bodies(self) -> tuple[Body, ...]:
        return self._perturbers

    def _states_here(self, orbit: OrbitValue, target: Target) -> Trajectory:
        trajectory, excess = self._run(orbit, target)
        coarse = np.count_nonzero(excess > 1)
        if coarse:
            advised = float(f"{self._seconds / (2 * excess.max()):.1g}")
            whom = f"{coarse} of the {orbit.size} orbits" if orbit.size > 1 else "this orbit"
            warn(
                "coarse-step",
                f"a step of {self._seconds:.6g} s is too coarse for {whom}, so the result is "
                f"unreliable. Try a step below {advised:g} s, or Kepler() or NBody().",
            )
        return trajectory

    def _run(self, orbit: OrbitValue, target: Target) -> tuple[Trajectory, Array]:
        """The trajectory, and each body's error as a multiple of what passes without a warning."""
        others = [b for b in self._perturbers if b.name.lower() != name_of(orbit.attractor).lower()]
        masses, tables = _masses(orbit.attractor, others), None
        losses: dict[int, str] = {}
        if others:
            ephemeris = load_ephemeris(asteroids=any(body not in MAJOR for body in others))
            tables, (orbit, target, losses) = ephemeris.tables, _confined(orbit, target, ephemeris)
        plane = Planes.EARTH_EQUATOR if others else orbit.plane
        layout = Layout(orbit.shape, np.shape(target.seconds))
        seconds = layout.table(np.asarray(target.seconds, float))
        states = np.array(turn(raw(orbit).state, orbit.plane, plane), order="C").reshape(-1, 6)
        epochs = np.empty((*orbit.shape, 2))
        epochs[..., 0], epochs[..., 1] = raw(orbit).instant.jd1 - ORIGIN, raw(orbit).instant.jd2
        out = np.full((layout.bodies, layout.times, 6), np.nan)
        self._refuse_endless(seconds, layout.bodies, len(others))

        excess = np.zeros(layout.bodies)
        for sign in (1.0, -1.0):
            spans = np.where(sign * seconds >= 0, sign * seconds, -1.0)
            if not out.size or not np.any(spans >= 0 if sign > 0 else spans > 0):
                continue
            columns = np.argsort(spans, axis=-1)
            outcomes = np.empty((layout.bodies, 3))
            rows = states, epochs.reshape(-1, 2), np.take_along_axis(spans, columns, -1), columns
            recurrence.propagate(tables, Steps(sign * self._seconds, masses, *rows, out, outcomes))
            excess = np.fmax(excess, _excess(raw(orbit).gm, states, outcomes))
            for body in np.flatnonzero(outcomes[:, STRUCK] >= 0).tolist():
                out[body, spans[min(body, len(spans) - 1)] > outcomes[body, END]] = np.nan
                name = name_of([orbit.attractor, *others][int(outcomes[body, STRUCK])])
                name = f"the {name}" if name in ("Sun", "Earth", "Moon") else name
                day = ORIGIN + epochs.reshape(-1, 2)[body].sum() + sign * outcomes[body, END] / DAY
                losses[body] = f"hits {name} on {calendar(day)} TDB"

        failed = ~np.isfinite(out).all(axis=-1)
        out[failed] = np.nan
        for body in np.flatnonzero(failed.any(axis=-1) & np.ravel(orbit.valid)).tolist():
            losses.setdefault(body, "comes too near a point mass, or goes too far, to compute")
        excess[list(losses)] = 0.0
        moved = turn(layout.restore(out), plane, orbit.plane)
        return Trajectory(moved, losses=sorted(losses.items())), excess

    def _refuse_endless(self, seconds: Array, bodies: int, perturbers: int) -> None:
        spans = np.fmax.reduce(seconds, -1, initial=0.0) - np.fmin.reduce(seconds, -1, initial=0.0)
        steps = float(spans.max(initial=0.0)) / self._seconds
        cost = steps * (1 + _STEPS_PER_PERTURBER * perturbers)
        if cost > _MOST_STEPS or cost * max(bodies, WIDTH) > _MOST_WORK:
            whose = f" for {bodies:,} bodies" if bodies > 1 else ""
            raise OrbitError(
                f"{self!r} would take {steps:.2g} steps{whose}, "
                "which is too many; use a longer step, or Kepler() or NBody()"
            )


def _masses(attractor: Any, others: list[Body]) -> Array:
    """`Steps.masses`."""
    centre = BODIES.index(major_body(attractor, "Recurrence with perturbers")) if others else 0
    rows = [(BODIES.index(body), gm_of(body), radii_of(body)[0]) for body in others]
    return np.array([(centre, gm_of(attractor), radius_of(attractor)), *rows])


def _confined(
    orbit: OrbitValue, target: Target, ephemeris: Ephemeris
) -> tuple[OrbitValue, Target, dict[int, str]]:
    """The same task, in which a body whose epoch is out of reach is lost and stays put."""
    epoch, covered = ephemeris.confined(raw(orbit).instant)
    lost = dict.fromkeys(np.flatnonzero(orbit.valid & ~covered).tolist(), ephemeris.excuse)
    if not covered.all():
        state = np.where(covered[..., None], raw(orbit).state, np.nan)
        orbit = evolve(orbit, state=state, instant=epoch)
        target = Target.after(orbit, np.where(covered, target.seconds, 0.0))
    ephemeris.check(target.instant)
    return orbit, target, lost


def _excess(gm: float, states: Array, outcomes: Array) -> Array:
    """A steady drift in energy changes the period, and so makes the body lag."""
    beta = np.maximum(2 * gm / norm(states[:, :3]) - dot(states[:, 3:], states[:, 3:]), 0)
    swept = beta**1.5 / gm * np.maximum(outcomes[:, END], 0)
    return outcomes[:, DRIFT] * np.maximum(1 / _MOST_DRIFT, 0.75 * swept / _MOST_LAG)

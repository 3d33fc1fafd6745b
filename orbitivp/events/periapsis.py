"""The periapsis passage nearest to an orbit's epoch."""

from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.model import APPROACH
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Method, Target, report_losses, states_quietly
from orbitivp.propagation.motion import as_method, move
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY, major_body

Losses = list[tuple[int, str]]
_MOST_ROUNDS = 40


def periapsis(orbit: AnyOrbit, method: Any) -> AnyOrbit:
    """The orbit at its nearest periapsis passage."""
    method = as_method(method)
    losses: Losses = []
    if isinstance(method, Kepler):
        seconds = -seconds_since_periapsis(orbit)
    elif isinstance(method, NBody):
        seconds, losses = _on_dense_output(orbit.ravel(), method)
    else:
        seconds, losses = _by_osculation(orbit.ravel(), method)
    report_losses(orbit, losses, "The result is NaN there, with valid == False.")
    seconds = seconds.reshape(orbit.shape)
    found = np.isfinite(seconds)
    if not found.all():
        orbit = evolve(orbit, state=np.where(found[..., None], raw(orbit).state, np.nan))
    return move(orbit, Target.after(orbit, np.where(found, seconds, 0.0)), method)


def _on_dense_output(orbits: OsculatingOrbit, method: NBody) -> tuple[Array, Losses]:
    """Seconds to the nearest root of the range rate, in a window that widens until it has one."""
    from orbitivp.propagation.event_log import fate
    from orbitivp.propagation.integration import integrate, reach

    centre = major_body(orbits.attractor, "NBody")
    earliest, latest = reach(method, orbits)
    guess = -seconds_since_periapsis(orbits)
    beyond = f"has no periapsis passage within {ephemeris_of(method)}"
    if orbits.size == 1 and orbits.valid.all():
        ephemeris_of(method).check(raw(orbits).instant.after(guess))

    seconds, losses = np.full(orbits.shape, np.nan), {}
    window = 1.1 * abs(guess) + DAY
    inside = (earliest <= np.minimum(guess, 0)) & (np.maximum(guess, 0) <= latest)
    losses.update(dict.fromkeys(np.flatnonzero(orbits.valid & ~inside).tolist(), beyond))
    pending = np.flatnonzero(inside)
    while len(pending):
        some = orbits[pending]
        ends = np.clip([-window[pending], window[pending]], earliest[pending], latest[pending])
        events = integrate(
            method, some, raw(some).instant.after(ends), within={centre: np.inf}
        ).events
        elapsed = events.instant.seconds_since(raw(some[events.body]).instant)
        order = np.lexsort((abs(elapsed), events.body))
        nearest = order[np.unique(events.body[order], return_index=True)[1]]
        passes = events.kind[nearest] == APPROACH
        seconds[pending[events.body[nearest[passes]]]] = elapsed[nearest[passes]]
        losses.update({int(pending[events.body[k]]): fate(events, k) for k in nearest[~passes]})

        pending = np.delete(pending, events.body[nearest])
        spent = window[pending] >= np.maximum(-earliest, latest)[pending]
        losses.update(dict.fromkeys(pending[spent].tolist(), beyond))
        pending, window = pending[~spent], 3 * window
    return seconds, sorted(losses.items())


def _by_osculation(orbits: OsculatingOrbit, method: Method) -> tuple[Array, Losses]:
    """The same root for any method: go to the osculating conic's periapsis, and repeat."""
    seconds = np.nan_to_num(-seconds_since_periapsis(orbits))
    losses: dict[int, str] = {}
    for _ in range(_MOST_ROUNDS):
        trajectory = states_quietly(method, orbits, Target.after(orbits, seconds))
        losses = dict(trajectory.losses)
        remaining = -seconds_since_periapsis(evolve(orbits, state=trajectory.states))
        seconds = seconds + np.nan_to_num(remaining)
        unsettled = abs(remaining) > 1e-6 + 1e-10 * abs(seconds)
        if not unsettled.any():
            break
    for body in np.flatnonzero(unsettled).tolist():
        losses[body] = f"has no clear periapsis passage with {method!r}"
    return np.where(unsettled | np.isnan(remaining), np.nan, seconds), sorted(losses.items())

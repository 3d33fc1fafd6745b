"""Impulsive changes of velocity."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import KM_S, common_shape, vectors
from orbitivp.orbit.osculating import AnyOrbit
from orbitivp.orbit.value import epoch_as_given, evolve, raw
from orbitivp.propagation.motion import propagate
from orbitivp.propagation.spans import as_times


def after_each_impulse(orbit: AnyOrbit, maneuver: Any, method: Any) -> list[AnyOrbit]:
    """The orbit just after each (delay, change of velocity) of a manoeuvre."""
    try:
        impulses = [(delay, change) for delay, change in maneuver]
    except (TypeError, ValueError):
        raise OrbitError(
            "maneuver must be a Maneuver, or a list of pairs such as [(0 * u.s, dv)]"
        ) from None
    orbits = []
    for delay, change in impulses:
        times = as_times(delay)
        if not isinstance(times, u.Quantity) or times.shape or times != 0:
            orbit = propagate(orbit, delay, method)
        kick = vectors(change, KM_S, "the change of velocity")
        common_shape(orbit=orbit.shape, impulses=kick.shape[:-1])
        state = raw(orbit).state + np.concatenate([np.zeros_like(kick), kick], axis=-1)
        given = {**epoch_as_given(orbit), "r": orbit.r, "v": orbit.v + u.Quantity(change)}
        orbit = evolve(orbit, state=state, given=given)
        orbits.append(orbit)
    return orbits

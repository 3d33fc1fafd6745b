"""Warns when elements are too old for motion without the planets."""

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import warn
from orbitivp.orbit.value import raw
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.light_time import perturbers
from orbitivp.sky.view import View
from orbitivp.solar_system.bodies import AU, DAY, Earth, Jupiter, Sun, gm_of, major_body

_LIMIT = 10.0  # arcsec; in the main belt the true error is a third of the estimate, or less
_USUAL_ACCELERATION = 5e-10  # km/s2: Jupiter's on a main-belt body, less that on the Sun
_SATELLITE_SHARE = 1e-3  # of a planet's gravity, for its oblateness and its neighbours


def warn_if_stale(view: View) -> None:
    """Estimate the error of two-body motion from the neglected acceleration and the age."""
    if isinstance(view.method, NBody) or perturbers(view.method):
        return
    age = view.target.seconds
    with np.errstate(divide="ignore", invalid="ignore"):
        error = _neglected_acceleration(view) * age**2 / view.seen.distance / (2 * erfa.DAS2R)
    stale = error > _LIMIT
    if stale.any():
        oldest = np.max(np.broadcast_to(abs(age), stale.shape), where=stale, initial=0) / DAY
        whose = f" in {stale.sum():,} of {stale.size:,} rows" if stale.size > 1 else ""
        worst = np.max(error, where=stale, initial=0)
        size = f"{worst:.0f} arcsec" if worst < 100 else f"{worst / 60:.0f} arcmin"
        warn(
            "old-elements",
            f"the elements are too old for {view.method!r}{whose}: up to {oldest:,.1f} days from "
            "their epoch, leaving out the planets may shift a body by "
            f"{f'some {size}' if worst < 3600 else 'a degree or more'}. Use NBody().",
        )


def _neglected_acceleration(view: View) -> Array:
    """In km/s2. The Earth and Jupiter are looked up only if a body may be near them."""
    positions = view.trajectory.states[..., :3]
    squares = dot(positions, positions)
    if major_body(view.orbit.attractor, "a sky position") is not Sun:
        return _SATELLITE_SHARE * raw(view.orbit).gm / squares
    acceleration = np.full(view.shape, _USUAL_ACCELERATION)
    for body, inner, outer in ((Earth, 0.7, 1.3), (Jupiter, 4.0, 6.5)):
        near = np.broadcast_to(
            (squares > (inner * AU) ** 2) & (squares < (outer * AU) ** 2), acceleration.shape
        )
        if near.any():
            there = view.planets.state(body, view.target.instant) - view.observer_state
            there = np.broadcast_to(there[..., :3], (*acceleration.shape, 3))[near]
            acceleration[near] += gm_of(body) / norm(view.seen.position[near] - there) ** 2
    return acceleration

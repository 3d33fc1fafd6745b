"""What an observer would measure of a body in a given state, against what was measured."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.kernels import light_time
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of

GM = gm_of(Sun) * DAY**2 / AU**3
LIGHT = light_time.LIGHT * DAY / AU


class Residuals(NamedTuple):
    """For each of m orbits and n observations, east and north in radians. NaN once it is lost."""

    residuals: Array  # (m, n, 2), observed less computed
    rates: Array  # (m, n, 2), of the computed position, in a day
    design: Array  # (m, n, 2, k), the computed position's derivatives by the parameters


def optical_residuals(seen: Astrometry, states: Array, partials: Array) -> Residuals:
    """Compare heliocentric states (m, n, 6) at the times of observation with the observations.

    The partials (m, n, 6, k) are those of the states; k may be zero.
    """
    r, v = states[..., :3], states[..., 3:]
    motion, pull = v + seen.sun_velocity, -GM * r / norm(r)[..., None] ** 3
    line = now = r - seen.observer[:, :3]
    for _ in range(3):
        delay = norm(line)[..., None] / LIGHT
        line = now - delay * (motion - delay / 2 * pull)
    distance = norm(line)[..., None]
    toward = line / distance
    bent = toward + _deflection(toward, line + seen.observer[:, :3], seen.observer[:, :3])

    # A stereographic projection about the observed position, which holds for any miss.
    local = np.einsum("nij,mnj->mni", seen.axes, bent)
    stretch = 2 / (1 + local[..., 2:])
    offset = stretch * local[..., :2]
    tilt = offset[..., None] / 2 * (toward + seen.axes[:, 2])[..., None, :]
    by_line = (stretch / distance)[..., None] * (seen.axes[:, :2] - tilt)
    rates = dot(by_line, (v - seen.observer[:, 3:])[..., None, :])

    # Moving the body changes the light time too.
    later = toward / (LIGHT + dot(toward, motion))[..., None]
    by_position = by_line - dot(by_line, motion[..., None, :])[..., None] * later[..., None, :]
    design = by_position @ (partials[..., :3, :] - delay[..., None] * partials[..., 3:, :])
    return Residuals(-offset, rates, design)


def _deflection(toward: Array, body: Array, observer: Array) -> Array:
    """The Sun's bending of the body's light, less that of the stars it was measured against.

    Each is the expression of ERFA's ``ld``, with the stars infinitely far behind the body.
    """
    reach = norm(observer)[..., None]
    outward = observer / reach

    def bend(source: Array) -> Array:
        across = outward * dot(toward, source)[..., None] - source * dot(toward, outward)[..., None]
        return across / np.maximum(1 + dot(source, outward), 1e-6)[..., None]

    return 2 * GM / (LIGHT**2 * reach) * (bend(body / norm(body)[..., None]) - bend(toward))

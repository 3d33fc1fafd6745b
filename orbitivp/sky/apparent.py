"""From astrometric directions to apparent ones, and back. All are on the axes of the ICRF."""

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels.light_time import LIGHT
from orbitivp.sky.angles import unit
from orbitivp.solar_system.bodies import AU

_DEFLECTION_LIMITER = 1e-9  # ERFA's parameter that ends the bending well inside the Sun's disc


def aberrated(direction: Array, velocity: Array) -> Array:
    """A direction as seen when moving at a barycentric velocity in km/s."""
    beta = velocity / LIGHT
    return erfa.ufunc.ab(direction, beta, np.inf, np.sqrt(1 - dot(beta, beta)))


def apparent(position: Array, observer_state: Array) -> Array:
    """The direction of an astrometric position, after the Sun's bending and the aberration.

    `observer_state` has the observer's position from the Sun and its barycentric velocity.
    """
    from_sun = observer_state[..., :3]
    if not from_sun.any():  # light that comes straight to the Sun is not bent
        return aberrated(unit(position), observer_state[..., 3:])
    bent = erfa.ufunc.ld(
        1.0,
        unit(position),
        unit(position + from_sun),
        unit(from_sun),
        norm(from_sun) / AU,
        _DEFLECTION_LIMITER,
    )
    return aberrated(bent, observer_state[..., 3:])


def astrometric(position: Array, observer_state: Array) -> Array:
    """The astrometric position that lies in an apparent direction, at the same distance."""
    wanted, distance = unit(position), norm(position)[..., None]
    for _ in range(5):
        position = distance * unit(unit(position) + wanted - apparent(position, observer_state))
    return position

"""Light time, from a body's state at the moment when it is seen. Units are km and s."""

import math

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.jit import kernel
from orbitivp.kernels.threads import spread

LIGHT = 299792.458  # km/s
_CHUNK = 16384


def look_back(gm: float, tilt: Array, states: Array, centres: Array, which: Array) -> Array:
    """Where bodies were when the light left them, if the centre alone accelerates them.

    `states` (n, 6) are about the centre, and the matrix `tilt` turns them about x to the ICRF.
    Row ``which[k]`` of `centres` is for body k: the centre's position from the observer, and its
    barycentric velocity. The result (8, n) has the position from the observer, the barycentric
    velocity, the distance, and an estimate of the error in radians.
    """
    out = np.empty((8, len(states)))
    states, centres, which = (
        np.require(a, requirements=("C", "W")) for a in (states, centres, which)
    )
    cos, sin = tilt[1, 1], tilt[2, 1]
    spread(
        lambda start, stop: _look_back(gm, cos, sin, states, centres, which, start, stop, out),
        len(states),
        _CHUNK,
    )
    return out


@kernel
def _look_back(
    gm: float,
    cos: float,
    sin: float,
    states: Array,
    centres: Array,
    which: Array,
    start: int,
    stop: int,
    out: Array,
) -> None:
    for k in range(start, stop):
        i = which[k]
        x, y, z = states[k, 0], states[k, 1], states[k, 2]
        vx, vy, vz = states[k, 3], states[k, 4], states[k, 5]
        y, z, vy, vz = (
            cos * y - sin * z,
            sin * y + cos * z,
            cos * vy - sin * vz,
            sin * vy + cos * vz,
        )
        r2, speed2 = x * x + y * y + z * z, vx * vx + vy * vy + vz * vz
        tide = gm / (r2 * math.sqrt(r2))
        ax, ay, az = -tide * x, -tide * y, -tide * z
        x, y, z = x + centres[i, 0], y + centres[i, 1], z + centres[i, 2]
        vx, vy, vz = vx + centres[i, 3], vy + centres[i, 4], vz + centres[i, 5]

        # |position - v tau + a tau^2 / 2| = c tau is a quadratic in tau, but for tiny terms.
        range2, along = x * x + y * y + z * z, x * vx + y * vy + z * vz
        c2 = LIGHT * LIGHT - (vx * vx + vy * vy + vz * vz) - (x * ax + y * ay + z * az)
        c2 = max(c2, 0.01 * LIGHT * LIGHT)  # beyond the series, as the error will say
        tau = range2 / (along + math.sqrt(along * along + c2 * range2))

        x, y, z = (
            x - tau * (vx - 0.5 * tau * ax),
            y - tau * (vy - 0.5 * tau * ay),
            z - tau * (vz - 0.5 * tau * az),
        )
        out[0, k], out[1, k], out[2, k] = x, y, z
        out[3, k], out[4, k], out[5, k] = vx - tau * ax, vy - tau * ay, vz - tau * az
        out[6, k] = math.sqrt(x * x + y * y + z * z)
        jerk = 2.0 * tide * math.sqrt(speed2 + tide * tide * r2 * tau * tau)
        out[7, k] = jerk * tau * tau * (1.0 / (6.0 * LIGHT))

"""Lambert's problem within one revolution: the velocity that joins two positions in a given time.

The variables x, y and lambda, and the velocity in terms of them, are Izzo's (2015), as
lamberthub has them too. The time of flight is rearranged here into two positive terms,

    T = (psi - sin psi) / (1 - x^2)^1.5 + (1 + lambda) (y - x) / (1 - x^2),

which keep their accuracy for a parabola and for the shortest arcs.
"""

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.orbit.elements import stumpff_c3

_REACH = 100.0  # the root's log(1 + x) lies within this of zero
_MOST_ITERATIONS = 100
_IN_LINE = 1e-14  # the sine of an angle that is lost in rounding


@np.errstate(all="ignore")
def departure_velocity(gm: float, r1: Array, r2: Array, seconds: Array, long_way: Array) -> Array:
    """The velocity (..., 3) at r1 of a body that is at r2 so many seconds later, or earlier.

    It sweeps less than 180 degrees, or more where `long_way` holds. The result is NaN where the
    positions coincide, or leave the plane of the orbit undefined.
    """
    step, length1, length2 = r2 - r1, norm(r1), norm(r2)
    chord, mean = norm(step), np.sqrt(length1 * length2)
    semiperimeter = (length1 + length2 + chord) / 2
    pole = np.cross(r1, np.where((chord < length2)[..., None], step, r2))
    half_angle = np.arctan2(norm(pole), dot(r1, r2)) / 2
    way = np.where(long_way, -1.0, 1.0)
    lam, gap = way * mean * np.cos(half_angle) / semiperimeter, chord / semiperimeter
    x = np.expm1(_solve(lam, gap, abs(seconds) * np.sqrt(2 * gm / semiperimeter**3)))

    y = np.sqrt(gap + (lam * x) ** 2)
    rho, sigma = -dot(step, r1 + r2) / (length1 + length2), 2 * mean * np.sin(half_angle)
    radial = (lam * y - x) - rho / chord * (lam * y + x)
    transverse = way * sigma / chord * _sum(y, lam * x, gap)
    ahead = np.cross(pole, r1)
    ahead = ahead / np.maximum(norm(ahead), 1e-300)[..., None]
    velocity = (radial / length1)[..., None] * r1 + transverse[..., None] * ahead
    scale = np.sign(seconds) * np.sqrt(gm * semiperimeter / 2) / length1
    planeless = (norm(pole) <= _IN_LINE * mean**2) & (long_way | (dot(r1, r2) < 0))
    return np.where(planeless, np.nan, scale)[..., None] * velocity


def _sum(y: Array, z: Array, gap: Array) -> Array:
    """``y + z`` without cancellation, given that ``y**2 - z**2`` is `gap`."""
    return np.where(z < 0, gap / (y - z), y + z)


def _log_time(xi: Array, lam: Array, gap: Array) -> Array:
    """log T at ``xi = log(1 + x)``. `gap` is ``1 - lam**2``."""
    x = np.expm1(xi)
    bound = np.exp(xi) * (1 - x)
    y, root = np.sqrt(gap + (lam * x) ** 2), np.sqrt(abs(bound))
    eta = _sum(y, -lam * x, gap)
    psi = np.where(bound > 0, np.arctan2(eta * root, lam + x * eta), np.arcsinh(eta * root))
    first = np.where(root > 0, psi / root, eta) ** 3 * stumpff_c3(np.sign(bound) * psi**2)
    second = _sum(np.ones(()), lam, gap) * np.where(x > 0, gap / (x + y), (y - x) / bound)
    return np.log(first + second)


def _solve(lam: Array, gap: Array, time: Array) -> Array:
    """The xi that gives this time: log T falls steadily, so Newton's method within a bracket."""
    goal = np.log(time) + 0 * lam
    xi, low, high = (np.full(goal.shape, value) for value in (0.5, -_REACH, _REACH))
    moving, stride = np.isfinite(goal), high - low
    for _ in range(_MOST_ITERATIONS):
        value, nudge = _log_time(xi, lam, gap), 1e-7 * (abs(xi) + np.sqrt(gap))
        slope = (_log_time(xi + nudge, lam, gap) - value) / nudge
        low, high = np.where(value > goal, xi, low), np.where(value > goal, high, xi)
        newton = xi + (goal - value) / slope
        close = abs(goal - value) < 1e-10
        sound = close | ((newton > low) & (newton < high) & (abs(newton - xi) < 0.7 * stride))
        better = np.where(sound, newton, (low + high) / 2)
        xi, stride = np.where(moving, better, xi), abs(better - xi)
        moving = moving & ~close
        if not moving.any():
            break
    return np.where(moving | ~np.isfinite(goal), np.nan, xi)

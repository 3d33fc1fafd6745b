"""How long a step may be, and how well its equations must be solved. Units: au, days.

The roughness of an acceleration is the size of its last two Legendre coefficients in a step. It
measures what the step's polynomial leaves unresolved. A given ``tolerance`` limits the roughness
as a fraction of the acceleration. The default, written as a tolerance of zero, limits its effect
on the position instead. The constants were chosen on the populations of ``benchmarks/common.py``.
"""

import math

from orbitivp.arrays import Array
from orbitivp.kernels.collocation import roughness
from orbitivp.kernels.jit import inline
from orbitivp.kernels.lanes import Vectors

ROUNDING = 2.2e-16
LONGEST, SHORTEST = 1024.0, 2.0**-30
# A force that keeps reversing can hold the steps just above the shortest. A body is given up after
# this many steps shorter than five seconds in one window of time; a real pass needs a few dozen.
TINY, MOST_TINY_STEPS = 2.0**-14, 20_000

# The sum over the nodes integrates Mercury's quick terms almost exactly in steps up to this
# length, although the polynomial does not follow them. In longer steps they cause their full error.
_RESOLVES_MERCURY = 128.0
# Limits of roughness by default. The last three are in au/d2, for a step of that length.
_RELATIVE_LIMIT = 1e-8
_PLANETS_LIMIT = 3.5e-13
_LONG_STEP_LIMIT = 1.5e-15
# The asteroids have a limit of their own at every tolerance. Their gravity is smooth except near a
# pass, so even a pass between two nodes by the lightest of them shows against this limit.
_ASTEROIDS_LIMIT = 5e-15
_SAFETY = 0.5  # the share of a given tolerance that a step may use
# Where two segments of a kernel disagree, the force jumps and no step is smooth. A step shorter
# than a tenth of a second may cross the jump if the error in velocity is below 2e-8 m/s.
_BRIEF, _NEGLIGIBLE_IMPULSE = 2.0**-20, 1e-14

# The iteration's error has the same sign in every step, so it must be far below the roughness.
_ITERATION_SHARE = 3e-5  # of a given tolerance
_ITERATION_ERROR = 1.2e-16  # au/d2 by default, but between these two fractions of the acceleration
_FINEST_ITERATION, _COARSEST_ITERATION = 3e-13, 3e-12

_SUN_GM = 2.959e-4  # roughly
_FIRST_ARC = 0.7  # the first step covers about this fraction of the distance from the Sun
_MOST_INFALL = 0.35  # a step that would fall a larger fraction of that distance usually fails
# Doubling the step multiplies a smooth error by 2^14. The error from the inner planets' quick
# motion rises far less, so after some steady steps a longer one is worth a try at a larger error.
_DOUBLE_BELOW, _STEADY_STEPS, _TRY_BELOW = 5e-5, 8, 3e-2
_QUARTER_ABOVE = 1e5


@inline
def iteration_limit(tolerance: float, size: float) -> float:
    """The error that the iteration may leave in an acceleration of this size."""
    if tolerance > 0.0:
        return max(_ITERATION_SHARE * tolerance, ROUNDING) * size
    return min(max(_ITERATION_ERROR, _FINEST_ITERATION * size), _COARSEST_ITERATION * size)


@inline
def step_error(
    tolerance: float,
    h: float,
    size: float,
    noise: float,
    total: Vectors,
    planets: Vectors,
    asteroids: Vectors,
) -> float:
    """The roughness of a step over its limit, from the total acceleration and two of its parts.

    `noise` is the roughness that rounding alone would cause.
    """
    rough, share = max(roughness(total) - noise, 0.0), abs(h) / _RESOLVES_MERCURY
    if abs(h) < _BRIEF and rough * abs(h) < _NEGLIGIBLE_IMPULSE:
        return 0.0
    if tolerance > 0.0:
        error = rough / (_SAFETY * tolerance * size)
    elif share > 1.0:
        error = max(rough / (_RELATIVE_LIMIT * size), rough * share / _LONG_STEP_LIMIT)
    else:
        # Near the Sun the total is dominated by the conic, which the sum integrates very well. Far
        # from it, most of an inner planet's term is cancelled by the Sun's motion about the
        # barycentre. So the smaller roughness is the one that counts. Its errors add at random.
        perturbation = min(rough, roughness(planets)) * math.sqrt(share)
        error = max(rough / (_RELATIVE_LIMIT * size), perturbation / _PLANETS_LIMIT)
    return max(error, (roughness(asteroids) - noise) * share / _ASTEROIDS_LIMIT)


@inline
def _products(y: Array) -> tuple[float, float, float]:
    """r.r, r.v and v.v of the state ``y[0]``."""
    rr = rv = vv = 0.0
    for axis in range(3):
        r, v = y[0, 0, axis], y[0, 1, axis]
        rr, rv, vv = rr + r * r, rv + r * v, vv + v * v
    return rr, rv, vv


@inline
def first_length(y: Array) -> float:
    """A power of two near the time in which the Sun's gravity changes much."""
    rr, _, vv = _products(y)
    time = _FIRST_ARC * math.sqrt(rr / max(vv, _SUN_GM / math.sqrt(rr)))
    length = _RESOLVES_MERCURY
    while length > time and length > 2.0**-6:
        length *= 0.5
    return length


@inline
def after_failure(length: float, h: float, error: float) -> float:
    """The length to try after the step h has failed."""
    length *= 0.5 if error < _QUARTER_ABOVE else 0.25
    while length >= 2.0 * abs(h):
        length *= 0.5
    return length


@inline
def after_success(length: float, h: float, error: float, steady: int, y: Array) -> float:
    """The length to try from the state y, after so many steps of the present length."""
    if abs(h) == length < LONGEST and error < (
        _DOUBLE_BELOW if steady < _STEADY_STEPS else _TRY_BELOW
    ):
        length *= 2.0
    rr, rv, _ = _products(y)
    if length > 1.0 and math.copysign(length, -h) * rv > _MOST_INFALL * rr:
        length *= 0.5
    return length

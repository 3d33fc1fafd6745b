"""The least distance between two conics with a common focus.

A conic is (p, e, P, Q): eight numbers, the last six being its axes. The nearest point of a conic
to a given point is the only stationary one on that point's side of its major axis, so it has a
safe bracket. That leaves a function of one anomaly, whose minima are bracketed on a grid and
bisected. Each conic takes a turn at carrying the grid.
"""

import math

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.jit import inline, kernel, routine
from orbitivp.kernels.threads import spread

_GRID = 96


def least_distances(first: Array, second: Array) -> Array:
    """The MOID of conics (..., 8), which broadcast."""
    shape = np.broadcast_shapes(first.shape, second.shape)
    first, second = (
        np.array(np.broadcast_to(c, shape), order="C").reshape(-1, 8) for c in (first, second)
    )
    out = np.empty(len(first))
    spread(lambda a, b: _least_distances(first[a:b], second[a:b], out[a:b]), len(out), 256)
    return out.reshape(shape[:-1])


@kernel
def _least_distances(first: Array, second: Array, out: Array) -> None:
    for k in range(len(out)):
        if math.isfinite(first[k, 0] + second[k, 0]):
            out[k] = min(_sweep(first[k], second[k]), _sweep(second[k], first[k]))
        else:
            out[k] = math.nan


@inline
def _widest(e: float) -> float:
    """The greatest true anomaly, kept a little short of an asymptote."""
    return math.pi if e < 1.0 else math.acos(-1.0 / e) * (1.0 - 1e-7)


@routine
def _sweep(a: Array, b: Array) -> float:
    widest = _widest(a[1])
    least, slope = _gap(a, b, -widest)
    for k in range(_GRID):
        low, high = (widest * (2.0 * k / _GRID - 1.0), widest * (2.0 * (k + 1) / _GRID - 1.0))
        falling = slope < 0.0
        gap, slope = _gap(a, b, high)
        least = min(least, gap)
        if falling and slope >= 0.0:
            for _ in range(48):
                middle = 0.5 * (low + high)
                gap, rise = _gap(a, b, middle)
                least = min(least, gap)
                low, high = (middle, high) if rise < 0.0 else (low, middle)
    return least


@routine
def _gap(a: Array, b: Array, nu: float) -> tuple[float, float]:
    """The distance from conic b to a's point at anomaly nu, and the sign of its slope in nu."""
    cos, sin = math.cos(nu), math.sin(nu)
    r = a[0] / (1.0 + a[1] * cos)
    x = y = 0.0
    for i in range(3):
        place = r * (cos * a[2 + i] + sin * a[5 + i])
        x, y = x + place * b[2 + i], y + place * b[5 + i]
    x, y_near = _nearest(b[0], b[1], x, abs(y))
    y = math.copysign(y_near, y)
    square = slope = 0.0
    for i in range(3):
        offset = r * (cos * a[2 + i] + sin * a[5 + i]) - x * b[2 + i] - y * b[5 + i]
        square += offset * offset
        slope += offset * ((a[1] + cos) * a[5 + i] - sin * a[2 + i])
    return math.sqrt(square), slope


@routine
def _nearest(p: float, e: float, x: float, y: float) -> tuple[float, float]:
    """The conic's point nearest to (x, y) with y >= 0, by Newton's method within a bracket."""
    low, high = 0.0, _widest(e)
    nu = min(max(math.atan2(y, x), 0.01 * high), 0.99 * high)
    for _ in range(80):
        cos, sin = math.cos(nu), math.sin(nu)
        r = p / (1.0 + e * cos)
        along = e * r * sin + x * sin - y * (e + cos)  # the offset along the tangent
        rate = e * r * (cos + e * sin * sin * r / p) + x * cos + y * sin
        low, high = (nu, high) if along < 0.0 else (low, nu)
        step = -along / rate if rate > 0.0 else math.inf
        if abs(step) < 1e-15 or high - low < 1e-15:
            break
        nu = nu + step if low < nu + step < high else 0.5 * (low + high)
    return r * cos, r * sin

"""Gauss-Legendre collocation on sixteen nodes, one in each lane.

Within a step of length h the acceleration is the polynomial through its values at the nodes,
and velocity and position are its integrals. That is of order 32 at the end of the step (Hairer,
Lubich and Wanner, *Geometric Numerical Integration*, section II.1), and it is the dense output.
"""

import numpy as np
from numpy.polynomial import legendre

from orbitivp.arrays import Array
from orbitivp.kernels.jit import inline, routine
from orbitivp.kernels.lanes import (
    WIDTH,
    Lanes,
    Vectors,
    components,
    dot,
    largest,
    load,
    splat,
    store,
    total,
    vector,
)


def _tableau() -> tuple[Array, Array]:
    """The rows and matrices named below, in extended precision where the platform has it."""
    x = legendre.leggauss(WIDTH)[0].astype(np.longdouble)
    for _ in range(3):  # Newton's method on the last Legendre polynomial
        p = legendre.legvander(x, WIDTH)
        slope = WIDTH * (x * p[:, -1] - p[:, -2]) / (x * x - 1)
        x = x - p[:, -1] / slope
    nodes, weights = (x + 1) / 2, 1 / ((1 - x * x) * slope**2)
    series = (2 * np.arange(WIDTH) + 1)[:, None] * legendre.legvander(x, WIDTH - 1).T * weights
    # basis[i, k, j]: the j-th interpolating polynomial at nodes[i] * nodes[k]
    basis = legendre.legvander(2 * np.outer(nodes, nodes) - 1, WIDTH - 1) @ series
    drift, kick = (weights * (1 - nodes)) @ basis, weights @ basis
    matrices = [drift * nodes[:, None] ** 2, kick * nodes[:, None], series @ drift, series @ kick]
    matrices.append(2 * legendre.legval(x, legendre.legder(series)).T)
    rows = [nodes, weights * (1 - nodes), weights, np.arange(WIDTH), *series[-2:]]
    return np.array(rows, float), np.array([matrix.T for matrix in matrices], float, order="C")


ROWS, _MATRICES = _tableau()
NODES, _END_POSITION, _END_VELOCITY, LANE, _TAIL = range(5)
POSITION, VELOCITY, _POSITION_SERIES, _VELOCITY_SERIES, DERIVATIVE = range(5)
#: No moment of a step is farther from a node than this fraction of it.
WIDEST_GAP = float(np.diff(ROWS[NODES]).max() / 2)


@inline
def spread_vector(values: Array, row: int, which: int) -> Vectors:
    """``values[row, which]``, a 3-vector, in every lane."""
    return vector(values[row, which, 0], values[row, which, 1], values[row, which, 2])


@inline
def integral(matrix: int, a: Array, row: int) -> Vectors:
    """The change in POSITION or VELOCITY at the nodes of a unit step, from accelerations a[row].

    With DERIVATIVE it is the rate of change of a[row] instead.
    """
    result = vector(0.0, 0.0, 0.0)
    for j in range(WIDTH):
        result = result + load(_MATRICES, (matrix, j)) * vector(
            a[row, 0, j], a[row, 1, j], a[row, 2, j]
        )
    return result


@inline
def _weighted(row: int, a: Vectors) -> tuple[float, float, float]:
    x, y, z = components(load(ROWS, row) * a)
    return total(x), total(y), total(z)


@inline
def roughness(a: Vectors) -> float:
    """The size of the last two Legendre coefficients of the accelerations."""
    x, y, z = _weighted(_TAIL, a)
    xx, yy, zz = _weighted(_TAIL + 1, a)
    return np.sqrt(x * x + y * y + z * z + xx * xx + yy * yy + zz * zz)


@inline
def longest(a: Vectors) -> float:
    """The greatest length among the lanes."""
    return np.sqrt(largest(dot(a, a)))


@routine
def finish(y: Array, a: Array, h: float) -> None:
    """Take each row of y, a position and a velocity, to the end of the step."""
    for row in range(len(y)):
        drift, kick = _weighted(_END_POSITION, load(a, row)), _weighted(_END_VELOCITY, load(a, row))
        for axis in range(3):
            y[row, 0, axis] += h * (y[row, 1, axis] + h * drift[axis])
            y[row, 1, axis] += h * kick[axis]


@routine
def expand(a: Array, series: Array) -> None:
    """Prepare the step's dense output for `interpolate`."""
    for row in range(len(a)):
        for which in range(2):
            store(series, (row, which), integral(_POSITION_SERIES + which, a, row))


@routine
def interpolate(y: Array, series: Array, row: int, h: float, tau: Lanes) -> tuple[Vectors, Vectors]:
    """Position and velocity at fractions tau of the step; exactly y[row] where tau is zero."""
    x = 2.0 * tau - 1.0
    p, before = splat(1.0), splat(0.0)
    drift = kick = vector(0.0, 0.0, 0.0)
    for n in range(WIDTH):
        drift = drift + p * vector(series[row, 0, 0, n], series[row, 0, 1, n], series[row, 0, 2, n])
        kick = kick + p * vector(series[row, 1, 0, n], series[row, 1, 1, n], series[row, 1, 2, n])
        p, before = (2 * n + 1) / (n + 1) * x * p - n / (n + 1) * before, p
    t, v = h * tau, spread_vector(y, row, 1)
    return spread_vector(y, row, 0) + t * (v + t * drift), v + t * kick

"""Linear least squares on equations whose last column is the right-hand side."""

import numpy as np

from orbitivp.arrays import Array


def triangular(*blocks: Array) -> Array:
    """Blocks of equations (..., k) as an equivalent upper triangle, of k rows at the most."""
    rows = np.vstack([block.reshape(-1, block.shape[-1]) for block in blocks])
    return np.asarray(np.linalg.qr(rows, mode="r"))


def solved(triangle: Array) -> tuple[Array, Array]:
    """The solution, and the matrix that times its transpose is the solution's covariance."""
    size = triangle.shape[1] - 1
    root = np.linalg.inv(triangle[:size, :size])
    return root @ triangle[:size, size], root

"""Arithmetic on sixteen numbers at once.

A `Lanes` is sixteen floats and a `Vectors` is sixteen 3-vectors. In a kernel they are SIMD
registers, which `lanes_llvm` arranges; the functions here say what each operation means, and
are what runs when numba is switched off. Both take ``+ - * /`` and mix with plain floats.
`Lanes` also take ``abs``, ``**``, ``<`` and ``>``; the resulting masks take ``&`` and ``|``.
"""

from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.jit import inline
from orbitivp.kernels.lanes_llvm import WIDTH, compiled

Lanes = Any
Vectors = Any
Mask = Any


@compiled
def load(array: Array, index: Any) -> Any:
    """``array[index]``, which must be contiguous and of shape (16,) or (3, 16)."""
    return array[index].copy()


@compiled
def store(array: Array, index: Any, value: Any) -> None:
    """``array[index] = value``, on the same terms as `load`."""
    array[index] = value


@compiled
def splat(x: float) -> Lanes:
    """The same number in every lane."""
    return np.full(WIDTH, x, float)


@compiled
def vector(x: Lanes, y: Lanes, z: Lanes) -> Vectors:
    """Vectors from their components, which may be plain floats."""
    return np.array([splat(x), splat(y), splat(z)])


@compiled
def components(a: Vectors) -> tuple[Lanes, Lanes, Lanes]:
    """The x, y and z of vectors."""
    return a[0], a[1], a[2]


@compiled
def dot(a: Vectors, b: Vectors) -> Lanes:
    """The scalar product in each lane."""
    return (a * b).sum(axis=0)


@compiled
def cross(a: Vectors, b: Vectors) -> Vectors:
    """The vector product in each lane."""
    return np.cross(a, b, axis=0)


@compiled
def where(mask: Mask, a: Any, b: Any) -> Any:
    """``a`` in the lanes where ``mask`` holds, and ``b`` in the others."""
    return np.where(mask, a, b)


@compiled
def some(mask: Mask) -> bool:
    """Whether the mask holds in any lane."""
    return bool(mask.any())


@compiled
def total(x: Lanes) -> float:
    """The sum over the lanes."""
    return x.sum()


@compiled
def largest(x: Lanes) -> float:
    """The maximum over the lanes. It need not notice a NaN."""
    return x.max()


@compiled
def sqrt(x: Lanes) -> Lanes:
    """The square root."""
    return np.sqrt(x)


@compiled
def rough_rsqrt(x: Lanes) -> Lanes:
    """``1 / sqrt(x)`` in single precision, which is several times quicker than in double."""
    return (np.float32(1.0) / np.sqrt(x.astype(np.float32))).astype(float)


@compiled
def never_inline() -> None:
    """Keep the calling function separate, so that its loop has all the registers to itself."""


@inline
def rsqrt(x: Lanes) -> Lanes:
    """``1 / sqrt(x)`` to double precision, by the binomial series about `rough_rsqrt`."""
    y = rough_rsqrt(x)
    miss = 1.0 - x * y * y
    return y + y * miss * (0.5 + 0.375 * miss)


@compiled
def rint(x: Lanes) -> Lanes:
    """The nearest whole number."""
    return np.rint(x)


@compiled
def rough_log2(x: Lanes) -> Lanes:
    """The binary logarithm to within 0.09, read off the bits of a positive float."""
    return (x.view(np.int64) >> 32) / 2.0**20 - 1023.0


@compiled
def rough_exp2(x: Lanes) -> Lanes:
    """The inverse of `rough_log2`, for -1000 < x < 1000."""
    return (((x + 1023.0) * 2.0**20).astype(np.int64) << 32).view(float)

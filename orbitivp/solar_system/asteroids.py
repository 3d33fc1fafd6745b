"""The ephemeris of the 16 massive asteroids that comes with the package.

``scripts/make_asteroid_data.py`` fits it to JPL's SB441-N16 over the span of DE440. It holds
Chebyshev series of the barycentric ICRF positions. The array ``T0``, ``T1``, ... has the
coefficients of that degree, in whole metres, with the shape (asteroid, record, axis).
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import NO_CENTRE, Segment

FILE = Path(__file__).with_name("data") / "asteroids.npz"
SPAN = -164352.0, 237440.0  # that of DE440, in days from `ORIGIN`
TERMS = 32
UNIT = 1e-3  # km
_LENGTH = 512.0  # days in each record but the last
_SHIFT_TERMS = 3  # the barycentres of two planetary ephemerides drift apart only slowly


def record_edges() -> Array:
    """The days from `ORIGIN` at which the records start and end."""
    return np.append(np.arange(*SPAN, _LENGTH), SPAN[1])


def read(shift: Callable[[Array], Array] | None = None) -> tuple[Array, list[list[Segment]]]:
    """The coefficients in km as one array, and the segments of each asteroid.

    ``shift(days)`` gives offsets (..., 3) in km to add to the positions. Outside `SPAN` an
    asteroid is absent, and its position and velocity are zero.
    """
    with np.load(FILE) as file:
        by_degree = [file[f"T{n}"] for n in range(TERMS)]
    size = 3 * TERMS
    data = np.zeros(size + by_degree[0].size * TERMS)  # the first record stays zero
    series = data[size:].reshape(*by_degree[0].shape, TERMS)
    for asteroid, own in enumerate(series):  # one at a time, which fits the processor's cache
        np.multiply(np.stack([part[asteroid] for part in by_degree], axis=-1), UNIT, out=own)
    edges = record_edges()
    if shift is not None:
        x = chebyshev.chebpts1(_SHIFT_TERMS)
        offsets = shift(edges[:-1, None] + np.diff(edges)[:, None] * (x + 1) / 2)
        fit = np.linalg.inv(chebyshev.chebvander(x, _SHIFT_TERMS - 1))
        series[..., :_SHIFT_TERMS] += (fit @ offsets).swapaxes(1, 2)
    data.flags.writeable = False

    (first, last), seam, whole = SPAN, edges[-2], len(edges) - 2
    absent = Segment(-np.inf, np.inf, 0.0, 1e9, 0, size, 1, 1, NO_CENTRE)
    links = []
    for start in range(size, len(data), series[0].size):
        end = start + whole * size
        regular = Segment(first, seam, first, _LENGTH, start, size, whole, TERMS, NO_CENTRE)
        final = Segment(seam, last, seam, last - seam, end, size, 1, TERMS, NO_CENTRE)
        links.append([regular, final, absent])
    return data, links

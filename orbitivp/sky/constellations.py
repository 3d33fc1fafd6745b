"""The constellation of a direction, from the boundaries that astropy installs (Roman 1987)."""

from functools import cache
from importlib.resources import files

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.sky.angles import latitude, longitude


def constellation(directions: Array) -> Array:
    """The IAU's three letters for ICRF directions (..., 3); empty for NaN."""
    precession, hours, declinations, names = _grid()
    old = erfa.ufunc.rxp(precession, directions)
    column = np.searchsorted(hours, longitude(old) / 15, "right") - 1
    row = np.searchsorted(declinations, latitude(old), "right") - 1
    return np.where(np.isnan(old[..., 0]), "", names[row, column])


@cache
def _grid() -> tuple[Array, Array, Array, Array]:
    """The matrix to the equator of 1875, and the cells into which the boundaries cut that sky.

    Each line of the file is a span of hours, a southern limit and a name. The first line that
    holds a point decides.
    """
    path = files("astropy") / "coordinates" / "data" / "constellation_data_roman87.dat"
    lines = [line.split() for line in path.read_text().splitlines() if line[:1] not in ("#", "")]
    limits = np.array([line[:3] for line in lines], float)
    hours, declinations = np.unique(limits[:, :2])[:-1], np.unique(limits[:, 2])
    names = np.zeros((len(declinations), len(hours)), "U3")
    for (first, last, south), line in zip(limits[::-1], lines[::-1], strict=True):
        names[np.ix_(declinations >= south, (hours >= first) & (hours < last))] = line[3]
    return erfa.pmat06(*erfa.epb2jd(1875.0)), hours, declinations, names

"""The biases of star catalogues against Gaia's, from Eggl et al. (2020).

The table of the package jpl-debias-2018 has a line for each HEALPix tile of the sky. The lines are
of equal length, so only the few that an arc crosses are read.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table

from orbitivp.arrays import Array
from orbitivp.determination.observations.catalogs import catalog_code
from orbitivp.determination.observations.columns import texts, values
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import require

_TABULATED = "abcdegijlmnopqrtuvwLNQRSUY"  # the catalogues' codes, in the order of the columns
# JPL leaves Tycho-2, ACT, Gaia DR1 and UCAC5 as they are, and so do we.
_BIASED = sorted(set(_TABULATED) - set("glUY"))
_NSIDE = 64
_TILES = 12 * _NSIDE**2


class Debiasing(NamedTuple):
    """How many observations lose a bias, and how many keep one for want of the table."""

    corrected: int
    uncorrected: int

    def __str__(self) -> str:
        count = f"{self.corrected:,} observation{'' if self.corrected == 1 else 's'}"
        if not installed() and not self.corrected:
            return "no star-catalogue biases were removed: jpl-debias-2018 is not installed"
        if not installed():
            return (
                f"only the stated biases of {count} were removed: jpl-debias-2018 is not installed"
            )
        if not self.corrected:
            return "no observation has a known star-catalogue bias"
        return f"star-catalogue biases were removed from {count}"


def installed() -> bool:
    """Whether the table of biases is there. It needs Python 3.11 or later."""
    return _path() is not None


def debiasing_of(table: Table) -> Debiasing:
    """What `biases_of` does for this table of observations."""
    stated, _, wanted = _sources(table)
    own = int(np.nan_to_num(stated).any(axis=-1).sum())
    if installed():
        return Debiasing(own + int(wanted.sum()), 0)
    return Debiasing(own, int(wanted.sum()))


def biases_of(table: Table, ra: Array, dec: Array, years: Array) -> Array:
    """The biases (n, 2) east and north in arcseconds, to be subtracted. Angles are in radians.

    The table's ``ra_bias`` and ``dec_bias`` go before those of the star catalogue.
    """
    stated, codes, wanted = _sources(table)
    biases, path = np.nan_to_num(stated), _path()
    if path is not None and wanted.any():
        found = _tabulated(path, codes[wanted], ra[wanted], dec[wanted])
        biases[wanted] = found[:, :2] + (years[wanted, None] - 2000) * found[:, 2:] / 1000
    return biases


def _sources(table: Table) -> tuple[Array, Array, Array]:
    """The stated biases, the catalogues' codes, and which rows need the table."""
    stated = np.stack([values(table, f"{x}_bias", u.arcsec) for x in ("ra", "dec")], axis=-1)
    require(~np.isinf(stated), "ra_bias and dec_bias must not be infinite")
    codes = np.array([catalog_code(name) for name in texts(table, "catalog").tolist()], str)
    return stated, codes, np.isnan(stated).all(axis=-1) & np.isin(codes, _BIASED)


@cache
def _path() -> Path | None:
    try:
        from jpl_debias_2018 import bias_dat
    except (ImportError, RuntimeError):  # it raises the second if its file is missing
        return None
    return Path(bias_dat)


def _tabulated(path: Path, codes: Array, ra: Array, dec: Array) -> Array:
    """Rows (n, 4): the offsets east and north in 2000 in arcseconds, and their rates in mas/yr."""
    from astropy_healpix import lonlat_to_healpix  # which is slow to import

    tiles = lonlat_to_healpix(ra * u.rad, dec * u.rad, _NSIDE, order="ring")
    distinct, index = np.unique(tiles, return_inverse=True)
    lines = np.empty((len(distinct), len(_TABULATED), 4))
    with path.open("rb") as file:
        while (line := file.readline()).startswith(b"!") or line.isspace():
            pass
        start, length = file.tell() - len(line), len(line)
        if (path.stat().st_size - start) // length != _TILES:
            raise OrbitError(f"{path} is damaged; install the package jpl-debias-2018 again")
        for numbers, tile in zip(lines, distinct.tolist(), strict=True):
            file.seek(start + tile * length)
            numbers[:] = np.array(file.read(length).split(), float).reshape(-1, 4)
    return lines[index, [_TABULATED.index(code) for code in codes.tolist()]]

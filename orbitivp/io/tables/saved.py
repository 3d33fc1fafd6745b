"""The saved format. Files of every version so far must stay readable for ever.

Version 1 is the table of `to_table`, in which each date is two columns of plain floats and the
names are percent-encoded, so that it rests on no detail of how astropy stores its objects.
"""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

import astropy.units as u
import numpy as np
from astropy.table import Column, Table

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import scale_named
from orbitivp.io.dates import as_dates, as_time
from orbitivp.io.rows import DATES
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.solar_system.bodies import BODIES, body_named, gm_of, name_of

VERSION = 1
VERSION_KEY = "orbitivp_format_version"
_GM_UNIT = u.km**3 / u.s**2
# What a text format would lose or mistake. FITS can't hold what is not ASCII either.
_FRAGILE = r"[%\"\\\x00-\x1f\x7f-\xa0\u2028\u2029\u202f\u2212\ufeff\ud800-\udfff]|^[\s#]|\s$"
_NOT_ASCII = r"|[^\x00-\x7f]"


@dataclass(frozen=True, repr=False)
class Attractor:
    """A saved orbit's attractor, where that was not one of our bodies."""

    name: str
    gm: float  # km3/s2

    @property
    def k(self) -> u.Quantity:
        """The gravitational parameter GM."""
        return self.gm * _GM_UNIT

    def __repr__(self) -> str:
        return self.name


def describe_attractor(attractor: Any) -> dict[str, str]:
    """The metadata for an attractor. The GM is text, as a FITS header would round a number."""
    return {"attractor": name_of(attractor), "attractor_gm_km3_s2": repr(gm_of(attractor))}


def attractor_of(name: str, gm: Any) -> Any:
    """The inverse of `describe_attractor`. Without a GM, the name must be one of our bodies'."""
    if gm is None:
        return body_named(name)
    known = (body for body in BODIES if (body.name, gm_of(body)) == (name, float(gm)))
    return next(known, None) or Attractor(name, float(gm))


def for_file(table: Table, format: str) -> Table:
    """The table of `to_table`, laid out for a format."""
    meta = table.meta
    if format in ("csv", "votable"):  # they have no metadata, so it goes into columns
        ours = attractor_of(meta["attractor"], meta["attractor_gm_km3_s2"]) in BODIES
        for key in ("plane", "attractor", "attractor_gm_km3_s2", "covariance_terms"):
            if meta.get(key) and not (ours and "gm" in key):
                table[key] = np.full(len(table), meta[key])
        if TWO_BODY_DAYS in meta and TWO_BODY_DAYS not in table.colnames:
            table[TWO_BODY_DAYS] = np.zeros(len(table))
    if format not in ("ecsv", "fits", "parquet"):
        return table
    meta.update(time_scale=table["epoch"].scale, time_format=table["epoch"].format)
    meta["attractor"] = quote(meta["attractor"], " ")
    for key in DATES:
        if key in table.colnames:
            index, dates = table.colnames.index(key), as_dates(table[key])
            del table[key]
            for part in (1, 0):
                column = Column(dates[:, part], description="sum the two for the Julian date")
                table.add_column(column, index, f"{key}_jd{part + 1}")
    if "name" in table.colnames:
        fragile = re.compile(_FRAGILE + _NOT_ASCII if format == "fits" else _FRAGILE)
        names = [fragile.sub(_escaped, name) for name in table["name"].tolist()]
        table["name"] = np.array(names, str)
    return Table(table, copy=False)


def from_file(source: str, table: Table) -> Table:
    """The inverse of `for_file`. Any other table is returned as it is."""
    meta = {str(key).lower(): value for key, value in table.meta.items()}
    version = meta.get(VERSION_KEY)
    if version is None:
        return table
    if str(version) not in map(str, range(1, VERSION + 1)):
        raise OrbitError(
            f"{source} is in version {version} of orbitivp's format, and this release reads up to "
            f"version {VERSION}; upgrade orbitivp"
        )
    if "epoch_jd1" not in table.colnames:
        return table
    table = Table(table, copy=False)
    table.meta = {**meta, "attractor": unquote(meta["attractor"])}
    for key in DATES:
        if f"{key}_jd1" in table.colnames:
            parts = [np.ma.filled(table.columns.pop(f"{key}_jd{n}"), np.nan) for n in (1, 2)]
            scale = scale_named(meta["time_scale"])
            table[key] = as_time(np.stack(parts, axis=-1), scale, meta["time_format"])
    if "name" in table.colnames:
        names = np.asarray(np.ma.filled(table["name"], "")).astype(str).tolist()
        table["name"] = np.array([unquote(name, errors="surrogatepass") for name in names], str)
    return table


def _escaped(found: re.Match[str]) -> str:
    return quote(found[0], "", errors="surrogatepass")

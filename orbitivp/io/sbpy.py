"""Orbits and ephemerides as sbpy's objects, with its field names, units and conventions."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.errors import OrbitError
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import offline

if TYPE_CHECKING:
    from sbpy.data import Ephem, Orbit

# Our columns that sbpy knows by another name. Its own "ra_rate" has no factor cos(dec).
_FIELDS = {
    "name": "targetname",
    "time": "epoch",
    "ra_rate": "RA*cos(Dec)_rate",
    "phase_angle": "alpha",
    "moon_separation": "lunar_elong",
    "mag": "V",
    "ecl_lon_app": "obs_ecl_long",
    "ecl_lat_app": "obs_ecl_lat",
    "gal_lon": "glx_long",
    "gal_lat": "glx_lat",
    "sky_motion": "mu",
    "sky_motion_pa": "direction",
    "plane_angle": "orbangle_plane",
}
# Our one-sigma errors, which sbpy keeps as three sigma.
_THREE_SIGMA = {
    "ellipse_major": "sma_3sigma",
    "ellipse_minor": "smi_3sigma",
    "delta_error": "r_3sigma",
}


def orbit_to_sbpy(orbit: OsculatingOrbit) -> "Orbit":
    """What `Orbit.to_sbpy` does."""
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError(
            f"sbpy's orbits are heliocentric, and this is about {name_of(orbit.attractor)}; use "
            "change_attractor(Sun, force=True) first"
        )
    flat = orbit.ravel().change_plane(Planes.EARTH_ECLIPTIC)
    is_open, mean = flat.ecc >= 1, (flat.n * flat.t_p).to(u.deg)
    with np.errstate(invalid="ignore"):  # a parabola's infinite a
        columns = {
            "targetname": np.full(flat.shape, "") if flat.name is None else flat.name,
            "epoch": flat.epoch,
            "a": flat.a.to(u.au),
            "e": flat.ecc,
            "q": flat.q,
            "incl": flat.inc.to(u.deg),
            "Omega": flat.raan.to(u.deg),
            "w": flat.argp.to(u.deg),
            "M": np.where(is_open, mean, mean % (360 * u.deg)),
            "true_anom": flat.nu.to(u.deg),
            "Tp": flat.periapsis_time,
            "Q": np.where(is_open, np.inf, flat.r_a.to(u.au)),
            "P": np.where(is_open, np.inf, flat.period.to(u.d)),
        }
    for name, values in flat.magnitudes.items():
        unit = u.mag if name in ("H", "M1", "M2") else u.one
        columns["phase_coeff" if name == "PHCOF" else name] = values * unit
    table = QTable(columns, meta={"plane": Planes.EARTH_ECLIPTIC.value})
    with offline():
        return _sbpy_data().Orbit.from_table(table, meta=table.meta)


def ephemeris_to_sbpy(ephemeris: Table) -> "Ephem":
    """An ephemeris as sbpy's ``Ephem``, for its photometry and its models of activity.

    Do not pass our table to sbpy directly: sbpy would find no phase angle, and would take our
    ``ra_rate``, which includes cos(dec), for the rate of the right ascension itself.

    Parameters
    ----------
    ephemeris : `~astropy.table.QTable`
        The result of `Orbit.ephemeris`, with any of its columns.

    Returns
    -------
    ``sbpy.data.Ephem``
        A copy under sbpy's names, which :doc:`/poliastro` lists. A column that sbpy does not know
        keeps its name.

    Examples
    --------
    >>> from astropy.time import Time
    >>> from orbitivp import ephemeris_to_sbpy, examples
    >>> ephem = ephemeris_to_sbpy(examples.apophis().ephemeris(Time("2021-01-10")))
    >>> print(ephem["phase"].round())
    [63.] deg
    """
    if not isinstance(ephemeris, Table):
        raise OrbitError(
            f"expected the table of Orbit.ephemeris; got {type(ephemeris).__name__}. For "
            "elements, use Orbit.to_sbpy"
        )
    ours = QTable(ephemeris)
    if set(ours.colnames) & (set(_FIELDS.values()) | set(_THREE_SIGMA.values())):
        raise OrbitError("the table already has some of sbpy's field names")
    columns: dict[str, Any] = {_FIELDS.get(name, name): ours[name] for name in ours.colnames}
    columns |= {field: 3 * ours[name] for name, field in _THREE_SIGMA.items() if name in columns}
    if {"ra_rate", "dec"} <= set(ours.colnames):
        columns["ra_rate"] = ours["ra_rate"] / np.cos(ours["dec"])
    if "moon_illumination" in columns:
        columns["lun_illum"] = u.Quantity(ours["moon_illumination"]).to(u.percent)
    with offline():
        return _sbpy_data().Ephem.from_table(QTable(columns), meta=dict(ours.meta))


def _sbpy_data() -> ModuleType:
    try:
        return import_module("sbpy.data")
    except ImportError as error:
        raise OrbitError(f"this needs sbpy: pip install sbpy ({error})") from None

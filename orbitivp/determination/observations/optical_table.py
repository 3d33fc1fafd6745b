"""From a table of observations to the arrays that are fitted."""

from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.table import Table
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.determination.observations import weights
from orbitivp.determination.observations.biases import biases_of
from orbitivp.determination.observations.columns import observer_offsets, station_codes, values
from orbitivp.determination.observations.columns import texts as texts
from orbitivp.determination.observations.optical import ARCSEC, Astrometry
from orbitivp.determination.observations.own_site import on_ground
from orbitivp.errors import OrbitError, warn
from orbitivp.orbit.checks import plain, require
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system.bodies import DAY, Earth, Sun
from orbitivp.solar_system.ephemeris import AU_DAY, Ephemeris
from orbitivp.solar_system.rotation import SPIN, turning
from orbitivp.solar_system.timescales import Instant, to_instant

_ANGLES = ("ra", "dec")
_NEEDED = ("time", *_ANGLES, "station")
_SAME_EXPOSURE, _SAME_NIGHT = 1 / DAY, 1 / 3  # the longest gaps within them, in days
_UTC_BEGINS = 1960
_LEAST_ERROR = 1e-5  # arcseconds, off the ground; it only keeps the covariance invertible
_ROUNDED_ONE = 0.999  # what a correlation of exactly 1 is taken for
_ADVICE = "For a telescope with no MPC code, give its site with observer= or --site"
# TT - UT in seconds, for the times before UTC, which astropy holds to be 32.184 s behind TT.
_DELTA_T = {
    **{1600: 120, 1650: 50, 1700: 9, 1750: 13, 1780: 17, 1800: 14, 1820: 12, 1840: 6, 1860: 8},
    **{1870: 2, 1880: -5, 1890: -6, 1900: -3, 1910: 10, 1920: 21, 1930: 24, 1940: 24, 1960: 33},
}


def check_columns(table: Any) -> None:
    """Refuse what is not a table of observations."""
    if not isinstance(table, Table):
        raise OrbitError(
            "the observations must be an astropy table, such as read_observations(path) gives; "
            f"got {type(table).__name__}"
        )
    if missing := [name for name in _NEEDED if name not in table.colnames]:
        message = (
            f"the observations need the columns {', '.join(_NEEDED)}; "
            f"they lack {', '.join(missing)}"
        )
        if "transmitter" in table.colnames:
            message += ". Pass a table of radar observations as radar="
        raise OrbitError(f"{message}. {_ADVICE}" if missing == ["station"] else message)


def astrometry_of(table: Table, planets: Ephemeris) -> tuple[Astrometry, Array]:
    """The observations that can be fitted, in order of time, and their rows in the table."""
    ra, dec = np.radians([plain(table[name], u.deg, f"the column {name}") for name in _ANGLES])
    require(abs(dec) <= np.pi / 2, "dec must lie between -90 and 90 degrees")
    instant, stations = to_instant(table["time"], "the column time"), station_codes(table)
    years = 2000 + (instant.jd - erfa.DJ00 + 0.5) / 365.25

    offsets = observer_offsets(table)
    given = np.isfinite(offsets.sum(axis=-1))
    sites = np.where(given[:, None], 0, station_positions(stations, strict=False))
    rows = _fittable(stations, np.isfinite(sites[:, 0]), instant, planets)
    rows = rows[np.lexsort((dec[rows], ra[rows], instant.jd[rows]))]

    modes, catalogs, programs = (texts(table, name) for name in ("mode", "catalog", "program"))
    mags = values(table, "mag") if np.isin(stations, weights.BY_MAGNITUDE).any() else years * np.nan
    modelled = ARCSEC * weights.modelled_errors(stations, years, modes, catalogs, programs, mags)
    ground = on_ground(np.where(given[:, None], offsets, sites)) & (np.char.upper(modes) != "OCC")
    noise, timing = _errors(table, modelled, ground)
    axes = _axes(ra, dec, ARCSEC * biases_of(table, ra, dec, years))
    instant = Instant(instant.jd1[rows], instant.jd2[rows])
    observer = turning(sites[rows], instant)
    observer[given[rows], :3] = offsets[rows][given[rows]]
    roving = (given & ground)[rows]
    observer[roving, 3:] = np.cross([0, 0, SPIN], observer[roving, :3])
    instant = instant.after(_lag(table["time"], years[rows]))
    sun = planets.state(Sun, instant)
    observer += planets.state(Earth, instant) - sun
    seen = Astrometry(
        *instant,
        axes=axes[rows],
        observer=observer / AU_DAY,
        sun_velocity=(sun / AU_DAY)[:, 3:],
        noise=noise[rows],
        modelled=modelled[rows],
        timing=timing[rows],
        rates=np.zeros((len(rows), 2)),
        station=np.unique(stations[rows], return_inverse=True)[1],
        night=_runs(stations[rows], instant.jd, _SAME_NIGHT),
        exposure=_runs(stations[rows], instant.jd, _SAME_EXPOSURE),
    )
    return seen, rows


def _fittable(stations: Array, located: Array, instant: Instant, planets: Ephemeris) -> Array:
    covered = planets.covers(instant)
    faults, advice = [], ""
    if not located.all():
        codes = ", ".join(map(repr, np.unique(stations[~located])[:10].tolist()))
        faults.append(f"{np.sum(~located):,} from stations whose position is not known ({codes})")
        advice = f". {_ADVICE}"
    if not covered.all():
        faults.append(f"{np.sum(~covered):,} outside {planets}")
    rows = np.flatnonzero(located & covered)
    left_out = " and ".join(faults) + advice
    if len(rows) < 2 or np.ptp(instant.jd[rows]) < _SAME_EXPOSURE:
        without = f", after leaving out {left_out}" if faults else ""
        raise OrbitError(
            "an orbit needs observations at two times at the least, and at three to be "
            f"determined; there {'is one' if len(rows) else 'are none'}{without}"
        )
    if faults:
        warn("unused-observations", f"some observations are not used: {left_out}")
    return rows


def _errors(table: Table, modelled: Array, ground: Array) -> tuple[Array, Array]:
    """The covariances of the sky positions, and the errors of the clocks."""
    stated = ARCSEC * np.transpose([values(table, f"{x}_error", u.arcsec) for x in _ANGLES])
    clock, correlation = values(table, "time_error", u.d), values(table, "correlation", u.one)
    require(~(stated <= 0) & ~np.isinf(stated), "ra_error and dec_error must be positive")
    require(~(clock < 0) & ~np.isinf(clock), "time_error must not be negative or infinite")
    require(~(abs(correlation) > 1), "correlation must lie between -1 and 1")

    floor = ARCSEC * np.where(ground, weights.FLOOR, _LEAST_ERROR)[:, None]
    # An error below the floor is just the centroid's, so a station's own record says more.
    ignored = (stated < 0.999 * floor) & (modelled < ARCSEC * weights.ANY_CCD)[:, None]
    errors = np.maximum(np.where(np.isnan(stated) | ignored, modelled[:, None], stated), floor)
    noise = errors[:, :, None] * errors[:, None, :]
    correlation = np.where(abs(correlation) == 1, _ROUNDED_ONE * correlation, correlation)
    noise[:, [0, 1], [1, 0]] *= np.nan_to_num(correlation)[:, None]

    # The floor holds for the minor axis of the ellipse too.
    variances, directions = np.linalg.eigh(noise)
    minor, lack = directions[:, :, 0], np.maximum(floor[:, 0] ** 2 - variances[:, 0], 0)
    noise += lack[:, None, None] * minor[:, :, None] * minor[:, None, :]
    usual = np.where(np.isnan(stated).any(axis=-1), weights.CLOCK / DAY, 0.0)
    return noise, np.where(np.isnan(clock), usual, clock)


def _lag(time: Time, years: Array) -> Array:
    """The seconds to add to times that are called UTC, but are older and so are UT."""
    lag = np.interp(years, list(_DELTA_T), list(_DELTA_T.values())) - erfa.TTMTAI
    return np.where((years < _UTC_BEGINS) & (time.scale == "utc"), lag, 0.0)


def _axes(ra: Array, dec: Array, biases: Array) -> Array:
    """East, north and the observed direction, once the biases (n, 2) are subtracted."""
    toward, east = erfa.ufunc.s2c(ra, dec), erfa.ufunc.s2c(ra + np.pi / 2, 0.0)
    ra, dec = erfa.ufunc.c2s(toward - biases[:, :1] * east - biases[:, 1:] * np.cross(toward, east))
    toward, east = erfa.ufunc.s2c(ra, dec), erfa.ufunc.s2c(ra + np.pi / 2, 0.0)
    return np.stack([east, np.cross(toward, east), toward], axis=1)


def _runs(stations: Array, jd: Array, gap: float) -> Array:
    """A number for each run of a station's observations without such a gap, or three times long."""
    order = np.argsort(stations, kind="stable")
    stations, jd = stations[order], jd[order]
    starts = np.append(True, (stations[1:] != stations[:-1]) | (np.diff(jd) > gap))
    laps = (jd - jd[starts][np.cumsum(starts) - 1]) // (3 * gap)  # a spacecraft has no night
    numbers = np.empty(len(jd), int)
    numbers[order] = np.cumsum(starts | (np.diff(laps, prepend=0) != 0)) - 1
    return numbers

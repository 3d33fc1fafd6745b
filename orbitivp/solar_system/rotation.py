"""The orientation of the Earth, from the tables that are installed with astropy.

Precession is IAU 2006 and nutation IAU 2000B, which is good to 3 mas (10 cm on the ground)
from 1900 to 2100. UT1 and the pole come from the IERS tables. After these end, UT1 - TAI and the
pole keep their last values; before 1962, UT1 is taken to be what astropy calls UTC. For a time
given in UTC that leaves a site about 0.5 km out for each second of UT1 - UTC.

TDB stands in for TT in the slow angles, which changes them by nanoarcseconds.
"""

from functools import cache
from pathlib import Path

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.sampling import Sampled
from orbitivp.solar_system.timescales import Instant, tdb_minus_tt

_ANGLE_AT_J2000, _DAILY_EXCESS = 0.7790572732640, 0.00273781191135448  # in turns, as ERFA has them
SPIN = 2 * np.pi * (1 + _DAILY_EXCESS) / DAY  # rad/s
_UTC_BEGINS = 36934.0  # 1960 January 1, as an MJD


def earth_rotation(instant: Instant) -> Array:
    """Matrices (..., 3, 3) that take vectors in the ICRF (or GCRS) to the ITRS."""
    return turning(np.eye(3), Instant(*(np.asarray(part)[..., None] for part in instant)))[..., :3]


def turning(fixed: Array, instant: Instant) -> Array:
    """The GCRS positions and velocities (..., 6) of points (..., 3) that are fixed in the ITRS.

    This is the IERS Conventions' product Q R W, spelled out because ERFA's matrices take five
    times as long. Polar motion and s are small enough for first order.
    """
    tai = instant.jd2 - (tdb_minus_tt(*instant) + erfa.TTMTAI) / DAY
    mjd = (instant.jd1 - erfa.DJM0) + tai
    days, *columns = _orientation_table()
    ut1_tai, xp, yp = (np.interp(mjd, days, column, left=0.0) for column in columns)
    pole_x, pole_y, s = _pole(_days(instant))
    day, part = instant.jd1 - erfa.DJ00, tai + ut1_tai / DAY
    turns = (day - np.rint(day)) + part + _ANGLE_AT_J2000 + _DAILY_EXCESS * (day + part)
    angle = 2 * np.pi * (turns - np.rint(turns)) - s
    cos, sin = np.cos(angle), np.sin(angle)

    x, y, z = np.moveaxis(fixed, -1, 0)
    x, y, z = x - xp * z, y + yp * z, z + xp * x - yp * y
    x, y = cos * x - sin * y, sin * x + cos * y
    pole_z = np.sqrt(1 - pole_x**2 - pole_y**2)

    def tilted(x: Array, y: Array, z: Array | float) -> tuple[Array, Array, Array]:
        toward = pole_x * x + pole_y * y
        lift = z - toward / (1 + pole_z)
        return x + pole_x * lift, y + pole_y * lift, pole_z * z - toward

    return np.stack([*tilted(x, y, z), *tilted(-SPIN * y, SPIN * x, 0.0)], axis=-1)


def equator_of_date(instant: Instant) -> Array:
    """Matrices from the ICRF to the true equator and equinox of date."""
    return erfa.ufunc.fw2m(*_fukushima_williams(_days(instant)))


def ecliptic_of_date(instant: Instant) -> Array:
    """Matrices from the ICRF to the ecliptic and true equinox of date."""
    return erfa.ufunc.fw2m(*_fukushima_williams(_days(instant))[:3], 0.0)


def _days(instant: Instant) -> Array:
    return (instant.jd1 - erfa.DJ00) + instant.jd2


def _angle_series(days: Array) -> Array:
    """The four angles of bias and precession, with the nutation added."""
    gamma, phi, psi, epsilon = erfa.ufunc.pfw06(erfa.DJ00, days)
    in_longitude, in_obliquity = erfa.ufunc.nut00b(erfa.DJ00, days)
    return np.array([gamma, phi, psi + in_longitude, epsilon + in_obliquity])


def _pole_series(days: Array) -> Array:
    """The celestial pole's X and Y, and the CIO locator s."""
    x, y = erfa.ufunc.fw2xy(*_angle_series(days))
    return np.array([x, y, _locator(days) - x * y / 2])


_locator = Sampled(lambda days: erfa.ufunc.s06(erfa.DJ00, days, 0.0, 0.0), step=32)  # s + XY/2
_fukushima_williams = Sampled(_angle_series, 4, step=2)
_pole = Sampled(_pole_series, 3, step=2)


@cache
def _orientation_table() -> Array:
    """Rows of MJD, UT1 - TAI in seconds, and the pole's x and y in radians.

    astropy's own reader takes a second, and may look for newer tables on the network.
    """
    from astropy.utils import iers  # which is slow to import

    rows = np.loadtxt(iers.IERS_B_FILE, usecols=(4, 7, 5, 6))
    rows = np.vstack(
        [(_UTC_BEGINS, 0, 0, 0), rows, *_predictions(Path(iers.IERS_A_FILE), rows[-1, 0])]
    )
    mjd, ut1_utc, xp, yp = rows.T
    tai_utc, _ = erfa.ufunc.dat(*erfa.ufunc.jd2cal(erfa.DJM0, mjd)[:4])
    return np.array([mjd, ut1_utc - tai_utc, xp * erfa.DAS2R, yp * erfa.DAS2R])


def _predictions(path: Path, after: float) -> list[list[float]]:
    """The rows of IERS Bulletin A beyond an MJD. Older versions of astropy lack it."""
    if not (path.is_absolute() and path.is_file()):
        return []
    lines = (line for line in path.read_bytes().splitlines() if line[58:68].strip())
    return [
        [float(field) for field in (line[7:15], line[58:68], line[18:27], line[37:46])]
        for line in lines
        if float(line[7:15]) > after
    ]

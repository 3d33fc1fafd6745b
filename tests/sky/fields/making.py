"""Fields, images and the slow search that these tests share."""

import astropy.units as u
import erfa
import numpy as np
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import QTable
from astropy.wcs import WCS

from orbitivp import NBody
from tests.sky.making import EPOCH, asteroid

NBODY = NBody()
START = EPOCH.utc
#: Bodies that stay within about a degree of each other for some days.
CLUMP = asteroid(nu=40 + np.linspace(-0.6, 0.6, 25)[:, None], inc=12 + np.linspace(-0.7, 0.7, 16))


def cones(time, ra, dec, radius, **more):
    columns = {"ra": ra, "dec": dec, "radius": radius}
    table = QTable({"time": time.reshape(-1), **more})
    for name, values in columns.items():
        table[name] = np.broadcast_to(values, len(table), subok=True)
    return table


def positions(orbits, time, observer="500", method=NBODY):
    table = orbits.ephemeris(time, observer, method, columns=("ra", "dec"))
    return SkyCoord(table["ra"], table["dec"])


def pairs(table):
    return list(zip(table["exposure"].tolist(), table["index"].tolist(), strict=True))


def every_pair(orbits, exposures, observer="500", method=NBODY):
    """The (exposure, index) of each body in each cone, from every body at every time."""
    sky = orbits.ravel()[:, None].ephemeris(
        exposures["time"], observer, method, columns=("ra", "dec")
    )
    angles = [sky[name].to_value(u.rad).reshape(orbits.size, -1) for name in ("ra", "dec")]
    with np.errstate(invalid="ignore"):
        apart = erfa.seps(*(exposures[name].to_value(u.rad) for name in ("ra", "dec")), *angles)
    return list(map(tuple, np.argwhere((apart <= exposures["radius"].to_value(u.rad)).T).tolist()))


def header(centre=None, size=(300, 200), scale=10.0, axes=("RA---TAN", "DEC--TAN"), **cards):
    """The header of a tilted image of `CLUMP`, whose middle is at `START` if nothing is changed."""
    centre = positions(CLUMP[12, 8], START)[0].spherical if centre is None else centre.spherical
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = axes, (centre.lon.deg, centre.lat.deg)
    wcs.wcs.crpix = np.add(size, 1) / 2
    wcs.wcs.cd = np.array([[-0.8, 0.6], [0.6, 0.8]]) * scale / 3600
    made = fits.PrimaryHDU(np.zeros(size[::-1], np.uint8)).header
    made.update({key: value for key, value in wcs.to_header().items() if "MJD" not in key})
    usual = {"DATE-OBS": (START - 30 * u.s).isot, "EXPTIME": 60.0, "MPCCODE": "568"}
    for key, value in (usual | {k.replace("_", "-"): v for k, v in cards.items()}).items():
        if value is not None:
            made[key] = value
    return made


def image(made):
    return fits.PrimaryHDU(np.zeros((made["NAXIS2"], made["NAXIS1"]), np.uint8), made)

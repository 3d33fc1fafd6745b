"""Bodies and images that the tests of pictures share."""

import astropy.units as u
import numpy as np
from astropy.coordinates import SkyCoord
from astropy.io import fits

from tests.sky.making import EPOCH, near


def body_at(ra, dec, drift=(0, 3, 0)):
    """A body 1 au from the Earth in this direction, with this relative velocity in km/s."""
    way = SkyCoord(ra * u.deg, dec * u.deg).cartesian.xyz.value
    return near("earth", way * 1.5e8, np.array(drift, float)).replace(name="test")


def image_at(ra, dec, axes=("RA---TAN", "DEC--TAN"), **keywords):
    """A turned image of 200 by 100 pixels of 3.6 arcsec, taken at the epoch from Maunakea."""
    image = fits.PrimaryHDU(np.random.default_rng(0).normal(100, 3, (100, 200)))
    image.header.update(CTYPE1=axes[0], CRVAL1=ra, CRPIX1=80, CDELT1=-0.001, CROTA2=25.0)
    image.header.update(CTYPE2=axes[1], CRVAL2=dec, CRPIX2=60, CDELT2=0.001)
    image.header.update({"DATE-AVG": EPOCH.isot, "TIMESYS": "TDB", "MPCCODE": "568", **keywords})
    return image


def drawn(ax, gid):
    """The points of each line with this id."""
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_text()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]

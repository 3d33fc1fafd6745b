import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.determination.observations.optical_table import astrometry_of
from orbitivp.solar_system.ephemeris import load_ephemeris

TWO_NIGHTS = ["2020-06-01", "2020-06-02"]


def arrays(table):
    return astrometry_of(table, load_ephemeris())[0]


def rows(times=TWO_NIGHTS, **columns):
    angles = {"ra": np.ones(len(times)) * u.deg, "dec": np.ones(len(times)) * u.deg}
    table = QTable({"time": Time(times), **angles})
    for name, values in {"station": "568", **columns}.items():
        table[name] = values
    return table

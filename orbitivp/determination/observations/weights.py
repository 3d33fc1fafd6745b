"""The errors of observations that state none.

These are the values of Veres, Farnocchia, Chesley and Chamberlin (2017), Icarus 296, 139, as the
packages layup and Tudat tabulate them, in arcseconds. Two are our own: Pan-STARRS 2 is as good as
Pan-STARRS 1, and the Hubble and Webb telescopes (250, 274) have 0.1 since Gaia's first catalogue.
"""

import math

import numpy as np

from orbitivp.arrays import Array

#: The error of a clock in seconds, for an observation that states no errors at all.
CLOCK = 1.0
#: The least error that is believed of a fixed station. Stated ones leave out what is systematic.
FLOOR = 0.05
#: The error of a CCD at a station with no record of its own.
ANY_CCD = 1.0

_BY_STATION = {
    station: error
    for error, stations in {
        0.2: "F51 F52",
        0.3: "645 673 H01",
        0.4: "J04 E10 F65 K91 K92 K93 Q63 Q64 V37 W85 W86 W87",
        0.5: "G96 689 950 W84",
        0.6: "G45 608",
        0.75: "D29 E12",
        0.8: "699",
        1.0: "704 C51 J75",
    }.items()
    for station in stations.split()
}
# The year of a change, and the error before and after it.
_BY_ERA = {
    **dict.fromkeys(("250", "274"), (2017.0, 1.0, 0.1)),
    "703": (2014.0, 1.0, 0.8),
    "691": (2003.0, 0.6, 0.5),
    "644": (2003.67, 0.6, 0.4),
}
_BY_CATALOG = {  # by the start of its name
    "568": {"GAIA": 0.1, "PPMXL": 0.2, "USNOB": 0.5},
    "Y28": {"GAIA": 0.3, "PPMXL": 0.3},
    **{station: {"GAIA": 0.1} for station in ("T09", "T12", "T14")},
    **{station: {"GAIA": 0.2, "PPMXL": 0.3, "UCAC4": 0.3} for station in ("G83", "309")},
}
_BY_MODE = {"OCC": 0.2, "PMT": 0.2, "MER": 0.5, "ENC": 0.75, "MIC": 2.0}
_PLATES = ((1890, 10.0), (1950, 5.0), (math.inf, 2.5))  # until each year
_FIRST_CCDS = 1990  # before this year, an observation of unknown kind is taken for a plate


def modelled_errors(stations: Array, years: Array, modes: Array, catalogs: Array) -> Array:
    """The error of each observation in either coordinate, in arcseconds."""
    columns = (stations, years, np.char.upper(modes), np.char.upper(catalogs))
    return np.array([_error(*row) for row in zip(*(c.tolist() for c in columns), strict=True)])


def _error(station: str, year: float, mode: str, catalog: str) -> float:
    if mode in _BY_MODE:
        return _BY_MODE[mode]
    if mode == "PHO" or (year < _FIRST_CCDS and mode != "CCD"):
        return next(error for until, error in _PLATES if year < until)
    if station in _BY_ERA:
        change, before, after = _BY_ERA[station]
        return before if year < change else after
    for start, error in _BY_CATALOG.get(station, {}).items():
        if catalog.startswith(start):
            return error
    return _BY_STATION.get(station, 1.5 if catalog in ("", "UNK") else ANY_CCD)

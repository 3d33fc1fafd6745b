"""The errors of observations that state none, in arcseconds.

The scheme is that of Veres, Farnocchia, Chesley and Chamberlin (2017), Icarus 296, 139, with the
later stations and program codes that the package GRSS tabulates.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.observations.catalogs import GAIA, NAMES, catalog_code

#: The error of a clock in seconds, for an observation that states no errors at all.
CLOCK = 1.0
#: The least error that is believed from the ground. Stated ones leave out what is systematic.
FLOOR = 0.05
#: The error of a CCD at a station with no record of its own.
ANY_CCD = 1.0
_UNKNOWN_CATALOG = 1.5  # the same, if the star catalogue is not known either


class _Rule(NamedTuple):
    """The error of some stations' CCDs. An empty string of codes stands for any."""

    stations: str
    error: float
    programs: str = ""
    catalogs: str = ""
    until: float = math.inf  # a year


_OWN_CODES = 2022.76  # until then, T09, T12 and T14 were the codes of one careful program
_LAS_CUMBRES = "K91 K92 K93 Q63 Q64 V39 W85 W86 W87 Z24 Z31"
# The first rule that an observation meets gives its error.
_RULES = (
    _Rule("F51 F52 G96 703", 1.0, "Z"),
    _Rule("703", 1.0, until=2014.0),
    _Rule("691 291", 0.6, until=2003.0),
    _Rule("644", 0.6, until=2003.67),
    _Rule("568", 1.0, "0"),
    _Rule("568", 0.1, "2", GAIA),
    _Rule("568", 0.2, "2", "t"),
    _Rule("568", 0.15, "_", GAIA),
    _Rule("568", 0.25, "_", "tq"),
    _Rule("568", 0.2, "^", GAIA),
    _Rule("568", 0.5, "", "".join(NAMES)),
    _Rule("T09 T12 T14", 0.1, until=_OWN_CODES),
    _Rule("T09 T12 T14", 0.1, "0"),
    _Rule("T09", 1.0, "14"),
    _Rule("T12", 0.2, "1"),
    _Rule("T14", 0.1, "7"),
    _Rule("T14", 0.2, "3"),
    _Rule("T14", 1.0, "5"),
    _Rule("T15", 1.0, "2"),
    _Rule("J04", 0.3, "2$", GAIA + "tq"),
    _Rule("J04", 1.0, "#"),
    _Rule("W84", 1.0, "&"),
    _Rule("950", 1.0, "@"),
    _Rule("Z84", 0.3, "17", GAIA),
    _Rule("Z84", 0.5, "", GAIA + "tLqrue"),
    _Rule("E10", 0.2, "(.", GAIA),
    _Rule("F65", 0.2, "89", GAIA),
    _Rule(_LAS_CUMBRES, 0.3, "03"),
    _Rule("V37", 0.3, "06"),
    _Rule("Y28", 0.3, "", GAIA + "t"),
    _Rule("309", 0.1, "&%", GAIA),
    _Rule("309", 0.2, "", GAIA),
    _Rule("309", 0.3, "", "tq"),
    _Rule("G83", 0.2, "2", GAIA),
    _Rule("G83", 0.3, "2", "tq"),
    _Rule("C65", 0.2, "3", GAIA),
    _Rule("094", 0.5, "9", GAIA),
    _Rule("Z18", 0.1, "1", GAIA),
    _Rule("181", 0.5, "1", GAIA),
    _Rule("D20", 0.5, "14", GAIA),
    _Rule("G37", 0.2, "5", GAIA),
    _Rule("N50", 0.3, "2", GAIA),
    _Rule("W57", 0.4, "01"),
    _Rule("250 274", 1.0, until=2017.0),  # our own: Hubble and Webb, before and with Gaia's stars
    _Rule("250 274", 0.1),
    _Rule("F51 F52", 0.2),
    _Rule("645 673 H01", 0.3),
    _Rule(f"644 J04 E10 F65 V37 {_LAS_CUMBRES}", 0.4),
    _Rule("G96 691 291 689 950 W84 T09 T10 T11 T12 T13 T14 T15 T16 T17", 0.5),
    _Rule("G45 608", 0.6),
    _Rule("D29 E12", 0.75),
    _Rule("699 703 T05 T07 T08 M22 W68", 0.8),
    _Rule("704 C51 J75", 1.0),
    _Rule("247 270", 2.0),
    _Rule("M28", 3.0),
)
_BY_STATION = {
    station: [rule for rule in _RULES if station in rule.stations.split()]
    for station in " ".join(rule.stations for rule in _RULES).split()
}
_BY_MODE = {"OCC": 0.2, "PMT": 0.2, "MER": 0.5, "ENC": 0.75, "TDI": 1.5, "MIC": 2.0}
_PLATES = ((1890, 10.0), (1950, 5.0), (math.inf, 2.5))  # until each year
_FIRST_CCDS = 1990  # before this year, an observation of unknown kind is taken for a plate

# Cameras in space with very large pixels. The program code names the camera, and where it is
# missing the coarser camera is assumed. SOHO's errors depend on the magnitude; they are those of
# K. Battams, as Find_Orb tabulates them. Without a magnitude they are 1.6 pixels, which is
# the scatter of comet 96P in C3.
_SOHO, _STEREO = "249", ("C49", "C50")
#: The stations whose errors depend on the magnitude.
BY_MAGNITUDE = (_SOHO,)
_LASCO_C2 = (20.0, (-1.8, 0.2, 1.7, 2.7, 4.2, 7.2, 8.2, 8.8), (48, 36, 24, 18, 12, 6, 12, 24, 36))
_LASCO_C3 = (
    90.0,
    (-1.2, -0.2, 1.2, 2.7, 5.7, 6.7, 7.2, 7.7, 9.2, 9.7),
    (168, 112, 84, 56, 28, 56, 84, 112, 168, 224, 280),
)
_C2_CODES, _COR2_CODES = ("2", "A"), ("5", "H", "P")
_COR2, _HI1 = 10.0, 35.0
_WIDE_CAMERAS = {
    "C57": 10.0,  # TESS: half a pixel
    **dict.fromkeys(("311", "314"), 20.0),  # the coronagraphs of GOES-19 and SOLAR-1
    **dict.fromkeys(("313", "315", "335"), 60.0),  # Parker Solar Probe, Solar Orbiter, PUNCH
}


def modelled_errors(
    stations: Array, years: Array, modes: Array, catalogs: Array, programs: Array, mags: Array
) -> Array:
    """The error of each observation in either coordinate, in arcseconds."""
    columns = (stations, years, np.char.upper(modes), catalogs, programs, mags)
    return np.array([_error(*row) for row in zip(*(c.tolist() for c in columns), strict=True)])


def _error(station: str, year: float, mode: str, catalog: str, program: str, mag: float) -> float:
    if station == _SOHO:
        pixel, limits, errors = _LASCO_C2 if program in _C2_CODES else _LASCO_C3
        return pixel if math.isnan(mag) else errors[bisect_right(limits, mag)]
    if station in _STEREO:
        return _COR2 if program in _COR2_CODES else _HI1
    if station in _WIDE_CAMERAS:
        return _WIDE_CAMERAS[station]
    if mode in _BY_MODE:
        return _BY_MODE[mode]
    if mode in ("PHO", "PHA", "NOR") or (year < _FIRST_CCDS and mode != "CCD"):
        return next(error for until, error in _PLATES if year < until)
    code = catalog_code(catalog)
    for rule in _BY_STATION.get(station, ()):
        if year < rule.until and _among(program, rule.programs) and _among(code, rule.catalogs):
            return rule.error
    return _UNKNOWN_CATALOG if catalog.upper() in ("", "UNK") else ANY_CCD


def _among(code: str, codes: str) -> bool:
    return not codes or (len(code) == 1 and code in codes)

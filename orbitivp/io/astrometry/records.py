"""What every format of astrometry is read into, and the table that is made of it."""

import calendar
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import astropy.units as u
import erfa
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.astrometry.names import Designations, unified
from orbitivp.io.dates import julian_date
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.solar_system.bodies import Earth, Sun
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.timescales import to_instant

# A last digit this coarse, in arcseconds or seconds, is taken for the error where none is given.
COARSE_ANGLE, COARSE_TIME = 5.0, 5.0


class BadRow(ValueError):
    """A row can't be read; the message says why."""


class Unused(Exception):
    """A sound row is of a kind that is not fitted; the message names the kind."""


class Place(NamedTuple):
    """Where an observer without a fixed station was."""

    frame: str = ""  # "earth" or "sun" for the ICRF about these, or "ground" for the ITRS
    km: tuple[float, ...] = (math.nan,) * 3

    @classmethod
    def on_ground(cls, lon: float, lat: float, height: float) -> "Place":
        """From degrees east and north, and metres above WGS 84."""
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise BadRow(f"longitude {lon} and latitude {lat} are not on the Earth")
        return cls("ground", tuple(erfa.gd2gc(erfa.WGS84, *np.radians([lon, lat]), height) / 1e3))


class Record(NamedTuple):
    """One observation. Places are in degrees, and errors in arcseconds and seconds."""

    designations: Designations
    date: tuple[int, int, int, float]  # year, month, day and second, UTC
    ra: float
    dec: float
    station: str
    ra_error: float = math.nan
    dec_error: float = math.nan
    correlation: float = math.nan
    time_error: float = math.nan
    mag: float = math.nan
    band: str = ""
    mode: str = ""
    catalog: str = ""
    program: str = ""
    place: Place = Place()


@dataclass
class Harvest:
    """All that a file held."""

    records: list[Record] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)  # by line
    unused: Counter[str] = field(default_factory=Counter)  # by kind

    def take(self, line: int, parse: Callable[..., Record], *row: Any) -> None:
        """Parse a row, and file it under whichever of the three it is."""
        try:
            self.records.append(_checked(parse(*row)))
        except BadRow as fault:
            self.faults[line] = str(fault)
        except Unused as kind:
            self.unused[str(kind)] += 1


def number(text: str, what: str) -> float:
    """A finite number, or the row is bad."""
    try:
        if math.isfinite(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    raise BadRow(f"{what} {text!r} is not a number" if text else f"{what} is missing")


def magnitude(text: str) -> float:
    """NaN if it can't be read: the place is good without it."""
    try:
        return number(text, "the magnitude")
    except BadRow:
        return math.nan


def tabulated(name: str, harvest: Harvest, strict: bool) -> QTable:
    """The table of a file's records, after telling the user what else there was."""
    report_bad_rows(name, harvest.faults, len(harvest.records), strict)
    unused = ", ".join(f"{count:,} {kind}" for kind, count in harvest.unused.items())
    if not harvest.records:
        raise OrbitError(f"{name} has no optical astrometry{f', only {unused}' * bool(unused)}")
    if unused:
        warn("unused-records", f"{name}: left out records that are not fitted: {unused}")

    columns = dict(zip(Record._fields, zip(*harvest.records, strict=True), strict=True))
    time = _times(np.array(columns.pop("date")))
    designations, offsets = columns.pop("designations"), _offsets(columns.pop("place"), time)
    table = QTable({"name": unified(designations), "time": time})
    units = {"ra": u.deg, "dec": u.deg, "ra_error": u.arcsec, "dec_error": u.arcsec}
    units["time_error"] = u.s
    for title, values in columns.items():
        table[title] = np.array(values) << units[title] if title in units else np.array(values)
    for axis, values in zip("xyz", offsets.T, strict=True):
        table[f"observer_{axis}"] = values * u.km
    table["designation"] = [own.provisional or own.temporary or own.number for own in designations]
    return table


def _checked(record: Record) -> Record:
    year, month, day, _ = record.date
    if not (year > 0 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        raise BadRow(f"there is no date {year}-{month:02d}-{day:02d}")
    if not (0 <= record.ra <= 360 and abs(record.dec) <= 90):
        raise BadRow(f"RA {record.ra:g} and Dec {record.dec:g} degrees are not on the sky")
    if not record.station:
        raise BadRow("the station is missing")
    return record


def _times(dates: Array) -> Time:
    """The clock's reading holds on a day with a leap second too."""
    *date, seconds = dates.T
    hours = np.minimum(seconds // 3600, 23).astype(int)
    minutes = np.minimum(seconds // 60 - 60 * hours, 59).astype(int)
    gregorian = erfa.ufunc.jd2cal(*julian_date(*date))[:3]
    clock = hours, minutes, seconds - 3600 * hours - 60 * minutes
    time = Time(*erfa.ufunc.dtf2d("UTC", *gregorian, *clock)[:2], format="jd", scale="utc")
    time.format = "isot"
    return time


def _offsets(places: tuple[Place, ...], time: Time) -> Array:
    """The observers from the Earth's centre in the ICRF, in km; NaN at a fixed station."""
    frames, offsets = np.array([p.frame for p in places]), np.array([p.km for p in places])
    if (rows := frames == "ground").any():
        offsets[rows] = turning(offsets[rows], to_instant(time[rows]))[:, :3]
    if (rows := frames == "sun").any():
        planets, instant = load_ephemeris(), to_instant(time[rows])
        offsets[rows] += (planets.state(Sun, instant) - planets.state(Earth, instant))[:, :3]
    return offsets

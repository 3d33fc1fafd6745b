"""What every format of astrometry is read into."""

import calendar
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import erfa
import numpy as np

from orbitivp.determination.observations.radar_table import CENTRE, JPL_STATIONS
from orbitivp.io.astrometry.names import Designations

# A last digit this coarse, in arcseconds or seconds, is taken for the error where none is given.
COARSE_ANGLE, COARSE_TIME = 5.0, 5.0
OPTICAL, RADAR = "optical", "radar"

Date = tuple[int, int, int, float]  # year, month, day and second, UTC


class BadRow(ValueError):
    """A row can't be read; the message says why."""


class Unused(Exception):
    """A sound row is of a kind that is not fitted; the message names the kind."""


class Site(NamedTuple):
    """Where an observer without a fixed station was."""

    frame: str = ""  # "ground" for the ITRS, or else the centre of an ICRF position
    km: tuple[float, ...] = (math.nan,) * 3

    @classmethod
    def on_ground(cls, lon: float, lat: float, height: float) -> "Site":
        """From degrees east and north, and metres above WGS 84."""
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise BadRow(f"longitude {lon} and latitude {lat} are not on the Earth")
        return cls("ground", tuple(erfa.gd2gc(erfa.WGS84, *np.radians([lon, lat]), height) / 1e3))


class Record(NamedTuple):
    """One sky position in degrees, with its errors in arcseconds and seconds."""

    designations: Designations
    date: Date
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
    site: Site = Site()
    program: str = ""
    mag_error: float = math.nan
    mag_kind: str = ""
    ra_bias: float = math.nan
    dec_bias: float = math.nan


class RadarRecord(NamedTuple):
    """One radar measurement: a delay in microseconds or a Doppler shift in Hz, or both."""

    designations: Designations
    date: Date
    delay: float = math.nan
    delay_error: float = math.nan
    doppler: float = math.nan
    doppler_error: float = math.nan
    frequency: float = math.nan  # MHz
    transmitter: str = ""
    receiver: str = ""
    bounce: str = CENTRE
    radius: float = math.nan  # km


@dataclass
class Contents:
    """All that a file held."""

    unit: str = "line"  # what the faults are counted in
    optical: list[Record] = field(default_factory=list)
    radar: list[RadarRecord] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    fault_kinds: dict[int, str] = field(default_factory=dict)  # OPTICAL or RADAR, where known
    unused: Counter[str] = field(default_factory=Counter)  # by kind, radar among them
    #: What could bear on the orbit and was not understood, such as "the column equinox".
    unread: dict[str, None] = field(default_factory=dict)

    def take(self, line: int, parse: Callable[..., Record], *row: Any) -> None:
        """Parse an optical row, and file it as a record, a fault or an unused row."""
        try:
            self.optical.append(_checked(parse(*row)))
        except BadRow as fault:
            self.faults[line], self.fault_kinds[line] = str(fault), OPTICAL
        except Unused as kind:
            self.unused[str(kind)] += 1

    def take_radar(self, line: int, parse: Callable[..., RadarRecord], *row: Any) -> None:
        """The same for a radar row. One with a delay and a shift becomes two records."""
        try:
            self.radar += _measurements(parse(*row))
        except BadRow as fault:
            self.faults[line], self.fault_kinds[line] = str(fault), RADAR
        except Unused as kind:
            self.unused[str(kind)] += 1
            return
        self.unused[RADAR] += 1


def number(text: str, what: str) -> float:
    """A finite number, or the row is bad."""
    try:
        if math.isfinite(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    raise BadRow(f"{what} {text!r} is not a number" if text else f"{what} is missing")


def magnitude(text: str) -> float:
    """NaN if it can't be read: the position is good without it."""
    try:
        return float(number(text, "the magnitude")) if text else math.nan
    except BadRow:
        return math.nan


def magnitude_kind(band: str) -> str:
    """What a comet's T or N, which stands for the band, says of its magnitude."""
    return {"T": "total", "N": "nuclear"}.get(band, "")


def coarse(digit: float, limit: float) -> float:
    """The worth of a last digit as an error, or NaN if it is within the limit."""
    return digit if digit > limit else math.nan


def station_code(text: str) -> str:
    """The MPC's spelling of a code, which may be JPL's for a radar, or a spreadsheet's number."""
    code = text.strip().upper().removesuffix(".0")
    return code.zfill(3) if code.isdigit() else JPL_STATIONS.get(code, code)


def _check_date(date: Date) -> None:
    year, month, day, _ = date
    if not (year > 0 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        raise BadRow(f"there is no date {year}-{month:02d}-{day:02d}")


def _checked(record: Record) -> Record:
    _check_date(record.date)
    if not (0 <= record.ra <= 360 and abs(record.dec) <= 90):
        raise BadRow(f"RA {record.ra:g} and Dec {record.dec:g} degrees are not on the sky")
    return record


def _measurements(record: RadarRecord) -> list[RadarRecord]:
    _check_date(record.date)
    if not (record.transmitter and record.receiver):
        raise BadRow("the transmitter or the receiver is missing")
    found = []
    if not math.isnan(record.delay):
        if not (record.delay > 0 and record.delay_error > 0):
            raise BadRow("a delay and its error must be given, and positive")
        found.append(record._replace(doppler=math.nan, doppler_error=math.nan))
    if not math.isnan(record.doppler):
        if not (record.doppler_error > 0 and record.frequency > 0):
            raise BadRow("a Doppler shift needs a positive error and frequency")
        found.append(record._replace(delay=math.nan, delay_error=math.nan))
    if not found:
        raise BadRow("it has neither a delay nor a Doppler shift")
    return found

"""OrbFit's files of residuals, weights and observations, as AstDyS, NEODyS and NEOCC serve them.

The widths of the first columns vary between producers, so a row is found by its date.
"""

import math
import re

from orbitivp.determination.observations import catalogs
from orbitivp.determination.observations.radar_table import CENTRE, SURFACE
from orbitivp.io.astrometry.angles import sexagesimal
from orbitivp.io.astrometry.names import Designations
from orbitivp.io.astrometry.obs80 import MODES, UNUSED
from orbitivp.io.astrometry.records import (
    COARSE_TIME,
    BadRow,
    Contents,
    Date,
    RadarRecord,
    Record,
    Site,
    Unused,
    coarse,
    magnitude,
    magnitude_kind,
    number,
    station_code,
)
from orbitivp.kernels.light_time import LIGHT
from orbitivp.solar_system.bodies import AU, DAY, Earth

_ROW = re.compile(
    r"^ *(?P<name>\S.{0,19}?) +(?P<type>[OSRV]) (?P<kind>.) (?P<note>.) "
    r"(?P<date>\d{4} \d\d \d\d(?:[.,]\d*| \d\d:\d\d:\d\d)?)(?= )(?P<rest>.*)",
    re.MULTILINE,
)
_COORDINATE = r" +(?P<{0}>[-+]?\d\d \d\d [\d.]+) +\S+ +(?P<{0}_rms>\S+) [TF]"
_OPTICAL = re.compile(
    r" +(?P<time_digit>\S+)"
    + _COORDINATE.format("ra")
    + r" (?P<ra_bias>.{8}).{9}"
    + _COORDINATE.format("dec")
    + r" (?P<dec_bias>.{8}).{9} (?P<mag>.{5})(?P<band>.) (?P<mag_rms>.{5}).{7}"
    + r"(?:  (?P<catalog>..))? (?P<station>\w{3})(?: .*)?"  # version 1 has no catalogue
)
_RADAR = re.compile(
    r" +(?P<value>\S+) +\S+ +(?P<rms>\S+) [TF] +(?P<bias>\S+)(?: +\S*\.\S*)?"
    r" +(?P<transmitter>-?\w+) +(?P<receiver>-?\w+)(?: .*)?"
)
_HEADER = re.compile(r"\s*(?:$|!|\w+ *=|END_OF_HEADER)")
# The file gives a range rate, so any frequency serves to make a Doppler shift of it. In MHz.
_FREQUENCY = 8560.0
_HEAD = 20_000


def read(name: str, text: str) -> Contents | None:
    """The records in a text, or None if it is not such a file."""
    if not _ROW.search(text, 0, _HEAD):
        return None
    contents, rows = Contents(), []
    for line, content in enumerate(text.split("\n"), start=1):
        if found := _ROW.match(content):
            rows.append((line, found))
        elif not _HEADER.match(content) and (rows or sum(map(str.isdigit, content)) > 20):
            contents.faults[line] = "it does not start with a name, a type and a date"
    seconds = {_key(row): row for _, row in rows if _is_second(row)}
    firsts = {_key(row) for _, row in rows if not _is_second(row)}
    for line, row in rows:
        if row["type"] in "RV":
            contents.take_radar(line, _radar_record, row, contents.unread)
        elif not _is_second(row):
            contents.take(line, _record, row, seconds.get(_key(row)))
            if row["kind"] not in MODES and row["kind"] not in UNUSED:
                contents.unread[f"the kind of observation {row['kind']!r}"] = None
        elif _key(row) not in firsts:
            contents.faults[line] = "it is the second line of a record that has no first"
    return contents


def _is_second(row: re.Match[str]) -> bool:
    return row["type"] in "OS" and row["kind"] in "sv"


def _key(row: re.Match[str]) -> tuple[str, str]:
    return row["name"], row["date"].rstrip("0")


def _date(text: str) -> Date:
    year, month, day, *clock = re.split("[ :]", text.replace(",", "."))
    seconds = sum(int(part) * 60 ** (2 - index) for index, part in enumerate(clock))
    if seconds > DAY:
        raise BadRow(f"there is no time {text}")
    return int(year), int(month), int(day[:2]), seconds + float(f"0{day[2:]}") * DAY


def _record(row: re.Match[str], second: re.Match[str] | None) -> Record:
    if row["kind"] in UNUSED:
        raise Unused(UNUSED[row["kind"]])
    found = _OPTICAL.fullmatch(row["rest"].replace(",", ".").rstrip())
    ra, dec = (sexagesimal(found[name]) if found else None for name in ("ra", "dec"))
    if not (found and ra and dec):
        raise BadRow("its columns are out of place")
    if (row["type"] == "S" or row["kind"] in "SV") and second is None:
        raise BadRow("its second line, with the observer's position, is missing")
    errors = [number(found[name], "the RMS") for name in ("ra_rms", "dec_rms")]
    biases = [number(found[name].strip() or "0", "the bias") for name in ("ra_bias", "dec_bias")]
    if not any(biases):  # OrbFit's error model has none, but our table may
        biases = [math.nan, math.nan]
    band, code = found["band"].strip(), (found["catalog"] or "").strip()
    return Record(
        Designations.from_full_name(row["name"]),
        _date(row["date"]),
        15 * ra.value,
        dec.value,
        station_code(found["station"]),
        ra_error=errors[0] if errors[0] > 0 else math.nan,
        dec_error=errors[1] if errors[1] > 0 else math.nan,
        time_error=coarse(number(found["time_digit"], "the time's accuracy") * DAY, COARSE_TIME),
        mag=magnitude(found["mag"].strip()),
        band=band,
        mode="CCD" if row["kind"] == "T" and second else MODES.get(row["kind"], "UNK"),
        catalog=catalogs.NAMES.get(code, code),
        site=_site(second) if second else Site(),
        program=row["note"].strip(),
        mag_error=magnitude(found["mag_rms"].strip()),
        mag_kind=magnitude_kind(band),
        ra_bias=biases[0],
        dec_bias=biases[1],
    )


def _site(row: re.Match[str]) -> Site:
    words = re.sub(r"([-+]) +", r"\1", row["rest"].replace(",", ".")).split()[:-1]
    values = [number(word, "the observer's position") for word in words]
    if row["kind"] == "v" and len(values) == 3:
        return Site.on_ground(*values)
    if row["kind"] == "s" and len(values) == 4 and values[0] in (1, 2):
        return Site(Earth.name, tuple(x * (AU if values[0] == 2 else 1) for x in values[1:]))
    raise BadRow("its second line, with the observer's position, can't be read")


def _radar_record(row: re.Match[str], unread: dict[str, None]) -> RadarRecord:
    """A range is half the round trip in km, and a range rate is in km a day."""
    if row["kind"] in "Xx":
        raise Unused("deleted")
    found = _RADAR.fullmatch(row["rest"].replace(",", ".").rstrip())
    if not found or row["kind"] not in "cs":
        raise BadRow("its columns are out of place")
    value, error = number(found["value"], "the value"), number(found["rms"], "the RMS")
    if number(found["bias"], "the bias"):
        unread["the bias of a radar measurement"] = None
    record = RadarRecord(
        Designations.from_full_name(row["name"]),
        _date(row["date"]),
        transmitter=station_code(found["transmitter"]),
        receiver=station_code(found["receiver"]),
        bounce=CENTRE if row["kind"] == "c" else SURFACE,
    )
    if row["type"] == "R":
        return record._replace(delay=2e6 * value / LIGHT, delay_error=2e6 * error / LIGHT)
    hertz = 2e6 * _FREQUENCY / (LIGHT * DAY)
    return record._replace(
        doppler=-hertz * value, doppler_error=hertz * error, frequency=_FREQUENCY
    )

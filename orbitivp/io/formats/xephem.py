"""XEphem's database format (.edb), which PyEphem and many telescopes read."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import astropy.units as u
import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import calendar_date, julian_date
from orbitivp.io.files.opening import Input
from orbitivp.io.formats import losses, writing
from orbitivp.io.formats.frames import rotation_from_equinox, turned_angles
from orbitivp.io.rows import ANGLES, DATES, GAUSS_MOTION, K1_PER_SLOPE, Rows, some_of, warn_unknown
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import DAY

# The fields after the name and the type. Two terms of the brightness law follow, and maybe a size.
_FIELDS = {
    "e": ("inc", "raan", "argp", "a", "n", "ecc", "mean_anomaly", "epoch", "equinox"),
    "h": ("periapsis_time", "inc", "raan", "argp", "ecc", "q", "equinox"),
    "p": ("periapsis_time", "inc", "argp", "q", "raan", "equinox"),
}
_DATE = re.compile(r"(\d\d?)/ *(\d\d?(?:\.\d*)?)/ *(-?\d+)")
_LEAST_ROUNDING = 1e-4  # of the position at perihelion, over q, that gets a warning: 20 arcsec
_USUAL_DECIMALS = {"ecc": 6, "mean_anomaly": 4}  # a number with fewer is taken to end in zeros
_PARABOLIC = 1e-12  # an e that is this near to 1 is written as a parabola


def read(source: Input, hints: Hints) -> Rows:
    """A row for each ellipse, hyperbola or parabola. Stars and Earth satellites are bad rows."""
    records: list[dict[str, Any]] = []
    numbers, faults, limits = [], {}, []
    for number, line in enumerate(source.text().split("\n"), 1):
        cells = [cell.strip(' \t"') for cell in line.rstrip(", \t").split(",")]
        is_title = not records and (len(cells) < 2 or not re.match(r"[a-zA-Z](?:\||$)", cells[1]))
        if not any(cells) or line.lstrip().startswith(("#", "*", "!")) or is_title:
            continue
        try:
            records.append(_record(cells))
        except OrbitError as error:
            faults[number] = str(error)
            continue
        numbers.append(number)
        limits += [cell for cell in cells[2:] if "|" in cell]
    warn_unknown(source.name, limits)  # the first and last dates for which the elements are valid
    rows = Rows.of_records(source.name, records, "tt")
    rows.lines, rows.faults, rows.unit, rows.shape = np.array(numbers, int), faults, "line", None
    if records:
        _to_j2000(rows)
        _warn_of_weak_rows(rows)
    return rows


def _record(cells: list[str]) -> dict[str, Any]:
    kind = cells[1] if len(cells) > 1 else ""
    if kind not in _FIELDS:
        raise OrbitError(f"its type {kind[:9]!r} is not an orbit about the Sun (e, h or p)")
    keys = _FIELDS[kind]
    if not len(keys) + 2 <= len(cells) <= len(keys) + 5:
        raise OrbitError(f"it has {len(cells)} fields, and type {kind} needs {len(keys) + 4}")
    texts = dict(zip(keys, cells[2:], strict=False))
    record: dict[str, Any] = {"name": cells[0].partition("|")[0], "ecc": 1.0}
    for key, text in texts.items():
        if key in (*DATES, "equinox"):
            record[key] = _date(key, text.partition("|")[0].strip())
        elif key != "n":  # XEphem derives it from a
            record[key] = _number(key, text)
    if kind == "e":
        record["rounding"] = _rounding(record, texts)
    first, second = [*cells[len(keys) + 2 :], "", ""][:2]
    if first.lstrip("gH "):
        absolute = _number("the magnitude", first.lstrip("gH"))
        slope = _number("the slope", second.lstrip("kG")) if second.lstrip("kG ") else np.nan
        cometary = first[0] == "g" or second.startswith("k") or (kind != "e" and first[0] != "H")
        record |= (
            {"M1": absolute, "K1": slope * K1_PER_SLOPE}
            if cometary
            else {"H": absolute, "G": slope}
        )
    return record


def _number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise OrbitError(f"{what} {text[:20]!r} is not a number") from None


@lru_cache(maxsize=1000)
def _date(what: str, text: str) -> tuple[float, float]:
    """The Julian date of month/day/year, or of a year with decimals."""
    date: Any = np.nan, np.nan
    if found := _DATE.fullmatch(text):
        year = int(found[3])
        date = julian_date(year + 1 if year < 0 else year, int(found[1]), float(found[2]))
    elif re.fullmatch(r"\d{4}(?:\.\d*)?", text):
        year, fraction = int(text[:4]), float(f"0{text[4:]}")
        start, end = julian_date([year, year + 1], 1, 1)[0]
        date = start, fraction * (end - start)
    if np.isnan(date[0]):
        raise OrbitError(f"the {what} {text[:20]!r} is not a date")
    return float(date[0]), float(date[1])


def _rounding(record: dict[str, Any], texts: dict[str, str]) -> float:
    """How far the last digits of e and M may move a body at perihelion, as a fraction of q."""
    a, ecc = record["a"], record["ecc"]
    if not (0 < a < 1e30 and 0.9 < ecc < 1):
        return 0.0
    half_digit = {
        key: 0.5 * 10.0 ** -max(len(texts[key].partition(".")[2]), usual)
        for key, usual in _USUAL_DECIMALS.items()
    }
    # M = 0 says that the date is that of the perihelion.
    lag = np.radians(half_digit["mean_anomaly"]) if record["mean_anomaly"] else 0.0
    return float(max(half_digit["ecc"] / (1 - ecc), lag * (1 + ecc) ** 0.5 / (1 - ecc) ** 1.5))


def _to_j2000(rows: Rows) -> None:
    equinoxes = rows.values.pop("equinox").sum(axis=-1)
    for jd in np.unique(equinoxes[abs(equinoxes - erfa.DJ00) > 1]):
        own = (equinoxes == jd) & (abs(rows.values["inc"] - 90) <= 90)
        angles = turned_angles(rotation_from_equinox(jd), *(rows.values[k][own] for k in ANGLES))
        for key, angle in zip(ANGLES, angles, strict=True):
            rows.values[key][own] = angle


def _warn_of_weak_rows(rows: Rows) -> None:
    rounded = rows.values.pop("rounding", np.zeros(len(rows))) > _LEAST_ROUNDING
    for kind, affected, message in [
        (
            "rounded-elements",
            rounded,
            "a, e and M have too few digits for so long an ellipse, so positions may be arcminutes "
            "off or more",
        ),
        (
            "assumed-epoch",
            np.isnan(rows.get("epoch")[:, 0]),
            "XEphem's format has no epoch for an open orbit, so the perihelion is taken. If the "
            "elements are for a date far from it, NBody's positions may be arcminutes off",
        ),
    ]:
        if names := rows.values["name"][affected].tolist():
            whom = some_of(names)
            warn(kind, f"{rows.source}, {whom}: {message}. CometEls.txt is a better source", names)


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """A line for each orbit, with the elements of its own epoch."""
    orbit = writing.for_planetarium(orbit, "xephem")
    losses.warn_if_near_planet(orbit)
    ecc, q = orbit.ecc.value, orbit.r_p.to_value(u.au)
    closed = ecc < 1 - _PARABOLIC
    a = np.where(closed, q / np.where(closed, 1 - ecc, 1), np.nan)
    # XEphem keeps M in single precision, so M is left negative before the perihelion.
    mean = orbit.n.to_value(u.deg / u.d) * seconds_since_periapsis(orbit) / DAY
    dates = np.where(
        closed,
        _date_texts(*writing.tt_days(raw(orbit).instant, orbit.size, 9)),
        _date_texts(*writing.periapsis_days(orbit, 9)),
    )
    absolute, slope = writing.comet_law(orbit)
    by_phase = closed & ~writing.has_comet_law(orbit)
    slope = np.where(
        by_phase, np.nan_to_num(writing.magnitude(orbit, "G"), nan=writing.USUAL_G), slope
    )
    losses.warn_of_loss(
        orbit, np.isnan(absolute), "there is no magnitude for {}, so XEphem will take it as zero"
    )
    angles = (angle.to_value(u.deg) for angle in (orbit.inc, orbit.raan, orbit.argp))
    columns = writing.records(*angles, a, q, ecc, mean, dates, absolute, slope, by_phase)
    for index, (name, row) in enumerate(zip(writing.ascii_names(orbit), columns, strict=True)):
        inc, raan, argp, axis, distance, e, anomaly, date, first, second, asteroid = row
        if axis > 0:  # q = a (1 - e) needs every digit of both
            kind, prefix = "e", "H" if asteroid else "g"
            values = [inc, raan, argp, repr(axis), GAUSS_MOTION / axis**1.5, repr(e), anomaly, date]
        elif e > 1 + _PARABOLIC:
            kind, prefix, values = "h", "", [date, inc, raan, argp, repr(e), distance]
        else:
            kind, prefix, values = "p", "", [date, inc, argp, distance, raan]
        texts = [value if isinstance(value, str) else f"{value:.12g}" for value in values]
        law = f"{prefix}{first:.4g},{second:.4g}" if first == first else ","
        yield f"{_plain_name(name) or f'orbit {index}'},{kind},{','.join(texts)},2000,{law}"


def _date_texts(midnight: Array, fraction: Array) -> list[str]:
    year, month, day = calendar_date(midnight)
    columns = writing.records(month, day + fraction, np.where(year < 1, year - 1, year))
    return [f"{month:02d}/{day:012.9f}/{year}" for month, day, year in columns]


def _plain_name(name: str) -> str:
    """A name that starts with a letter or a digit, and holds no separator."""
    name = re.sub(r"^\((.*?)\)", r"\1", re.sub("[,|]", " ", name))
    return " ".join(re.sub(r"^[\W_]+", "", name).split())

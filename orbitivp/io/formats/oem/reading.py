"""Reads an OEM, in keyword-value notation or in XML."""

import html
import re
from dataclasses import dataclass, field
from datetime import date, timedelta

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import dates, numbers, two_part
from orbitivp.io.conventions import Hints, center_named, plane_named, scale_named
from orbitivp.io.files.opening import Input
from orbitivp.io.rows import POSITION, VELOCITY, Rows, warn_unknown
from orbitivp.orbit.checks import KM_S
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes, rotation

UNNAMED = "UNKNOWN"
_SETTINGS = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
# The frames that can be read have no epoch but their own, so REF_FRAME_EPOCH adds nothing.
_KEYS = re.compile(
    rf"{'|'.join(_SETTINGS)}|CCSDS_OEM_VERS|CREATION_DATE|ORIGINATOR|MESSAGE_ID|CLASSIFICATION"
    r"|OBJECT_(?:NAME|ID)|(?:USEABLE_)?(?:START|STOP)_TIME|INTERPOLATION\w*|REF_FRAME_EPOCH"
)
_RADIAL_FRAMES = ("RTN", "RSW", "RIC", "QSW", "RSW_INERTIAL")
_TANGENTIAL_FRAMES = ("TNW", "TNW_INERTIAL")
_TAI_MINUS_GPS = 19.0  # s
_SAME_TIME = 1e-6  # s


@dataclass
class Covariance:
    """One matrix as it is written."""

    epoch: str
    frame: str = ""
    words: list[str] = field(default_factory=list)


@dataclass
class Segment:
    """One block of metadata, with the states and covariances that follow it."""

    keys: dict[str, str]
    rows: list[int] = field(default_factory=list)  # into the file's states
    covariances: list[Covariance] = field(default_factory=list)


def read(source: Input, hints: Hints) -> Rows:
    """A row for each state, with the covariance that has its epoch."""
    text = source.text()
    is_xml = text.lstrip().startswith("<")
    segments, lines, cells = _parsed(_from_xml(source.name, text) if is_xml else text)
    warn_unknown(source.name, [key for s in segments for key in s.keys if not _KEYS.fullmatch(key)])
    settings = {tuple(s.keys.get(key, "(none)").upper() for key in _SETTINGS) for s in segments}
    if len(settings) != 1:
        fault = "mixes centres, frames or time scales" if settings else "holds no state"
        raise OrbitError(f"{source.name} {fault}")
    centre, frame, system = settings.pop()
    scale = "tai" if system == "GPS" else scale_named(system)
    states, _ = numbers([[*row[1:7], *[""] * 6][:6] for row in cells])
    values = dict(zip(POSITION + VELOCITY, states.T, strict=True))
    values["epoch"] = _dates([row[0] for row in cells], system, scale)
    names = [s.keys.get("OBJECT_NAME", UNNAMED) for s in segments for _ in s.rows]
    values["name"] = np.array(["" if name == UNNAMED else name for name in names])
    units = dict.fromkeys(POSITION, u.km) | dict.fromkeys(VELOCITY, KM_S)
    rows = Rows(source.name, values, scale, plane_named(frame), units, center_named(centre))
    rows.lines, rows.unit = (None, "state") if is_xml else (np.array(lines), "line")
    counts = np.array([len(row) - 1 for row in cells])
    rows.blame(~np.isin(counts, (6, 9)), "it has {} values; a state has 6 or 9", counts)
    _add_covariances(rows, states, segments, system)
    _warn_if_not_useable(rows, segments, system)
    return rows


def _parsed(text: str) -> tuple[list[Segment], list[int], list[list[str]]]:
    """The segments that have states, and the line number and the words of each state."""
    segments, lines = [Segment({})], []
    cells: list[list[str]] = []
    in_covariance = False
    for number, line in enumerate(text.split("\n"), 1):
        words, segment = line.split(), segments[-1]
        first = words[0].upper() if words else "COMMENT"
        key, is_pair, value = (part.strip() for part in line.partition("="))
        if first == "COMMENT" or first.startswith("#"):
            continue
        if is_pair and key.upper() == "EPOCH":
            segment.covariances.append(Covariance(value))
        elif is_pair and key.upper() == "COV_REF_FRAME" and segment.covariances:
            segment.covariances[-1].frame = value.upper()
        elif is_pair:
            segment.keys[key.upper()] = value
        elif first.endswith(("_START", "_STOP")):
            in_covariance = first == "COVARIANCE_START"
            if first == "META_START" and segment.rows:
                segments.append(Segment({}))
        elif in_covariance:
            if not segment.covariances:
                segment.covariances.append(Covariance(""))
            segment.covariances[-1].words += words
        elif segment.keys:
            segment.rows.append(len(cells))
            lines.append(number)
            cells.append(words)
    return [segment for segment in segments if segment.rows], lines, cells


def _from_xml(source: str, text: str) -> str:
    """The same message as keywords and values. XML has the same names, and a fixed order."""
    lines = []
    text = re.sub(r"<!--.*?(?:-->|\Z)", "", text, flags=re.DOTALL)
    for found in re.finditer(r"<(/?)(?:\w+:)?(\w+)([^<>]*)>([^<]*)", text):
        closing, tag, attributes, value = found[1], found[2], found[3], " ".join(found[4].split())
        unit = re.search(r"units\s*=\s*[\"']([^\"']*)", attributes)
        if unit and not re.fullmatch(r"km(?:\*\*2)?(?:/s(?:\*\*2)?)?", unit[1]):
            raise OrbitError(f"{source} has {tag} in {unit[1]!r}, but an OEM is in km and s")
        if tag in ("metadata", "covarianceMatrix"):
            name = "META" if tag == "metadata" else "COVARIANCE"
            lines.append(f"\n{name}_{'STOP' if closing else 'START'}\n")
        elif tag == "stateVector":
            lines.append("\n")
        elif closing or not tag.isupper() or tag == "COMMENT":
            continue
        elif (tag == "EPOCH" and lines[-1:] == ["\n"]) or re.fullmatch(r"C?[XYZ](?:_\w+)?", tag):
            lines.append(f"{value} ")
        else:
            lines.append(f"\n{tag} = {html.unescape(value)}\n")
    return "".join(lines)


def _dates(texts: list[str], system: str, scale: str) -> Array:
    parts = dates([_by_month(text) for text in texts])[0]
    parts[:, 2] += _TAI_MINUS_GPS if system == "GPS" else 0.0
    return two_part(parts, scale)


def _by_month(time: str) -> str:
    """A date that may be written with the day of the year, as year, month and day."""
    found = re.fullmatch(r"([1-8]\d{3})-([0-3]\d\d)(T.*)", time, re.IGNORECASE)
    if found:
        time = f"{date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)}{found[3]}"
    return time.rstrip("Zz")


def _seconds(epochs: Array, origin: Array) -> Array:
    return (epochs - origin).sum(axis=-1) * DAY


def _add_covariances(rows: Rows, states: Array, segments: list[Segment], system: str) -> None:
    matrices, reasons = np.full((len(rows), 6, 6), np.nan), []
    for segment in (segment for segment in segments if segment.covariances):
        epochs = rows.values["epoch"][segment.rows]
        origin = np.nanmin(epochs[:, 0], initial=np.inf), 0.0
        seconds = _seconds(epochs, np.array(origin))
        order = np.argsort(seconds)
        wanted = _dates([stated.epoch for stated in segment.covariances], system, rows.scale)
        wanted = _seconds(wanted, np.array(origin))
        nearest = order[np.searchsorted(seconds[order], wanted - _SAME_TIME) % len(order)]
        for stated, index, second in zip(segment.covariances, nearest, wanted, strict=True):
            row, values = segment.rows[index], numbers(stated.words)[0]
            axes = _axes(stated.frame, rows.plane, states[row])
            if not abs(seconds[index] - second) <= _SAME_TIME:
                reasons.append(f"no state has the epoch {stated.epoch!r}")
            elif len(values) != 21 or np.isnan(values).any():
                reasons.append(f"the matrix of {stated.epoch} does not have 21 numbers")
            elif axes is None:
                reasons.append(f"the frame {stated.frame!r} is not supported")
            else:
                lower, turn = np.zeros((6, 6)), np.kron(np.eye(2), axes)
                lower[np.tril_indices(6)] = values
                matrices[row] = turn @ (lower + np.tril(lower, -1).T) @ turn.T
    if reasons:
        count = f"{len(reasons):,} covariances" if len(reasons) > 1 else "a covariance"
        warn("covariance-left-out", f"{rows.source}: left out {count}: {reasons[0]}")
    if np.isfinite(matrices).any():
        rows.values["covariance"] = matrices / np.outer(AU_DAY, AU_DAY)


@np.errstate(all="ignore")
def _axes(frame: str, plane: Planes, state: Array) -> Array | None:
    """A matrix whose columns are a covariance's axes in the states' plane; None if unknown.

    A local frame is that of the state about the file's centre, and is taken not to rotate.
    """
    if frame in (*_RADIAL_FRAMES, *_TANGENTIAL_FRAMES):
        first = state[:3] if frame in _RADIAL_FRAMES else state[3:]
        pole = np.cross(state[:3], state[3:])
        axes = np.array([first, np.cross(pole, first), pole])
        return (axes / norm(axes)[:, None]).T if norm(pole) > 0 else None
    try:
        return rotation(plane_named(frame) if frame else plane, plane)
    except OrbitError:
        return None


def _warn_if_not_useable(rows: Rows, segments: list[Segment], system: str) -> None:
    """A producer may pad a segment with made-up states, to help interpolation near its ends."""
    count = 0
    for segment in segments:
        for key, sign in (("USEABLE_START_TIME", -1), ("USEABLE_STOP_TIME", 1)):
            if key in segment.keys:
                limit = _dates([segment.keys[key]], system, rows.scale)
                beyond = sign * _seconds(rows.values["epoch"][segment.rows], limit)
                count += int(np.sum(beyond > _SAME_TIME))
    if count:
        warn(
            "not-useable",
            f"{rows.source}: {count:,} of the states lie outside USEABLE_START_TIME to "
            "USEABLE_STOP_TIME. They serve only for interpolation, so do not start from them",
        )

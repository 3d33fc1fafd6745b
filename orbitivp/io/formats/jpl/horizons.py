"""The output of JPL Horizons, as text, CSV or the API's JSON."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError, warn
from orbitivp.io.cells import day_count, expecting, parse_json
from orbitivp.io.conventions import (
    BARYCENTRE,
    Hints,
    center_named,
    plane_named,
    unit_named,
    units_named,
    unstated,
)
from orbitivp.io.files.opening import Input, open_input, report_bad_rows
from orbitivp.io.formats.jpl.horizons_table import Listing, listing
from orbitivp.io.rows import Rows, joined, warn_unapplied
from orbitivp.orbit.nongrav import UNITS
from orbitivp.orbit.traits import MAGNITUDES
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.table import QTable

_ASSIGNMENT = re.compile(
    r"(?<![a-z_-])([a-z]\w*) *= *(n\.a\.|[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)"
    r"(?=[a-z]+ *=|(?![\w-]|\.\d))",  # a long number touches the next label
    re.IGNORECASE,
)
_ELEMENTS = {"EC": "ecc", "QR": "q", "OM": "raan", "W": "argp", "IN": "inc"}
_FLAGS = re.IGNORECASE | re.MULTILINE
_START = re.compile(r"^\W?\$\$SOE.*\n", _FLAGS)
_BOUNDARY = re.compile(r"^\W?\$\$EOE|^(?=JPL/HORIZONS)", _FLAGS)
_FIRST_UTC = 2436934.5  # 1960 January 1
# Radiation pressure, a photocentre's offset and jets, wherever in the header they stand.
_OTHER_FORCES = ("AMRAT", "S0", "AJ1", "AJ2")


class Report:
    """A reply of Horizons: its header, and its table if it has one."""

    def __init__(self, source: str, text: str) -> None:
        self.source = source
        self.header, *tables = _START.split(text)
        if len(tables) > 1:
            raise OrbitError(f"{source} holds {len(tables)} Horizons tables; split it")
        self.body = tables[0] if tables else None

    def setting(self, label: str) -> str:
        """The value on the header's last line with this label, without its remark in braces."""
        found = re.findall(rf"^\W?(?:{label}) *:([^{{\n]*)", self.header, _FLAGS)
        return found[-1].strip(' \t,;"') if found else ""

    @property
    def name(self) -> str:
        """The target's. The first line has it whole, whereas a later one may cut it short."""
        title = re.search(r"^JPL/HORIZONS +(\S.*?) +\d{4}-\w{3}-\d\d \d", self.header, _FLAGS)
        target = self.setting("Target body name")
        return title[1] if title and title[1].startswith(target) else target

    @property
    def frame(self) -> str:
        """The frame of the table, in Horizons' words."""
        stated = self.setting("Reference frame"), self.setting("Coordinate syst?e?m")
        return ", ".join(filter(None, stated))

    def listing(self, hints: Hints) -> Listing | None:
        """The table's columns."""
        if self.body is None:
            return None
        stated = self.setting("Output units").split(",")[0]
        units = units_named(stated) if stated else hints.units
        gregorian = self.setting("Calendar mode").lower().startswith("greg")
        start = self.setting("Start time")
        return listing(self.source, self.header, self.body, units, start, gregorian)

    def assigned(self) -> dict[str, str]:
        """The values in the block of elements and below it. The first of each name counts."""
        start = re.search(r"^\W*EPOCH *=", self.header, _FLAGS)
        pairs = _ASSIGNMENT.findall(self.header, start.start()) if start else []
        first = {key.upper(): value.upper().replace("D", "E") for key, value in reversed(pairs)}
        return {key: value for key, value in first.items() if value != "N.A."}

    def traits(self) -> dict[str, Any]:
        """The name, the magnitudes and the non-gravitational terms."""
        values = {key: float(value) for key, value in self.assigned().items()}
        model = re.search(r"non-gravitational force.*\n((?:[ \t].*\n|\n)*)", self.header, _FLAGS)
        keys = [key.upper() for key, _ in _ASSIGNMENT.findall(model[1])] if model else []
        others = [
            k for k in dict.fromkeys([*keys, *_OTHER_FORCES]) if k not in UNITS and values.get(k)
        ]
        others += re.findall(r"EOBL_MOD *= *(?!2x0)\d+x\d+", self.header)[:1]  # more than J2
        warn_unapplied(self.source, others)
        found = {key: values[key] for key in (*UNITS, *MAGNITUDES) if key in values}
        return {**found, "name": self.name} if self.name else found


def read(source: Input, hints: Hints) -> Rows:
    """For each reply in the file, its table's states or elements, or else its header's orbit."""
    text = _text(source)
    cuts = [0, *(found.end() for found in _BOUNDARY.finditer(text)), len(text)]
    replies, line = {}, 0
    for start, stop in pairwise(cuts):
        replies[line] = text[start:stop]
        line += text.count("\n", start, stop)
    mark = _START if _START.search(text) else re.compile(r"^\W*EPOCH *=", _FLAGS)
    replies = {line: reply for line, reply in replies.items() if mark.search(reply)} or {0: text}
    return joined({line: _rows(Report(source.name, r), hints) for line, r in replies.items()})


def _text(source: Input) -> str:
    """The reply itself, out of its JSON, and without the margin of a quotation or a comment."""
    text = source.text()
    if text.lstrip().startswith("{"):
        reply = parse_json(source.name, text)
        text = str(reply.get("result") or reply.get("error") or reply.get("message") or "")
        text = re.sub("\r\n?", "\n", text)
    margin = re.search(r"^([ >#]*)(?:\$\$SOE|JPL/HORIZONS)", text, _FLAGS)
    return re.sub(f"(?m)^[ >#]{{1,{len(margin[1])}}}", "", text) if margin and margin[1] else text


def _rows(report: Report, hints: Hints) -> Rows:
    source, table = report.source, report.listing(hints)
    if table is None or not table.holds_orbits:
        return _header_orbit(report, table)
    if report.name.upper() == "SUN (10)":
        raise OrbitError(f"{source} has the Sun as its target, which has no orbit about the Sun")
    kind, site = report.setting("Output type"), report.setting("Center-site name")
    if kind and "geometric" not in kind.lower():
        raise OrbitError(
            f"{source} has {kind}, which include light time; ask Horizons for geometric ones"
        )
    if not _is_central(site):
        raise OrbitError(
            f"{source} is centred on the site {site!r}; ask Horizons for a body's centre"
        )
    centre = report.setting("Center body name")
    plane = _plane(report) if report.frame else hints.plane
    center = center_named(centre) if centre else hints.center
    if plane is None or center is None or not table.units:
        lacks = {"units": not table.units, "plane": plane is None, "centre": center is None}
        raise unstated(source, [what for what, lacking in lacks.items() if lacking])
    rows = replace(table.rows(), plane=plane, center=center)
    _warn_of_other_ephemeris(report, center)
    if gm := re.match(r"([-+.\dE]+) +(\S+)", report.setting("(?:Keplerian|System) GM"), re.I):
        rows.gm = _gm(source, *gm.groups())
    if table.scale == "utc" and np.any(table.dates[:, 0] < _FIRST_UTC):
        warn(
            "time-scale",
            f"{source} has dates in UT before 1960, which astropy takes for TAI, so they are off "
            "by up to 40 s since 1700 and by more before. Ask Horizons for TDB",
        )
    rows.values.update({key: np.full(len(rows), value) for key, value in report.traits().items()})
    return rows


def read_rows(source: Any, strict: bool = False) -> "QTable":
    """The rows of any Horizons table as they are printed, or else the header's elements.

    ``meta`` has ``kind`` ("observer", "vectors" or "elements"), ``center``, ``site``,
    ``site_geodetic`` (east longitude and latitude in degrees and height in km, or None at the
    centre), ``refracted`` and ``frame``.
    """
    with open_input(source) as opened:
        report = Report(opened.name, _text(opened))
    found = report.listing(Hints.of())
    if found is None:
        return _header_orbit(report, None).table()
    table = found.table()
    report_bad_rows(report.source, found.faults, len(table), strict)
    table.add_column(np.full(len(table), report.name), name="name", index=0)
    site = report.setting("Center-site name")
    geodetic = [
        float(x) for x in re.findall(r"-?\d*\.\d+|-?\d+", report.setting("Center geodetic"))
    ]
    if geodetic and re.search(r"^Center geodetic.*\{W-lon", report.header, _FLAGS):
        geodetic[0] = -geodetic[0]
    table.meta.update(
        kind=found.kind,
        center=report.setting("Center body name"),
        site=site,
        site_geodetic=None if _is_central(site) else geodetic,
        refracted=report.setting("Atmos refraction").upper().startswith("YES"),
        frame=report.frame,
        states=report.setting("Output type"),
    )
    return table


def _warn_of_other_ephemeris(report: Report, center: int) -> None:
    """States are moved to the Sun with DE440, and older ephemerides have other barycentres."""
    found = re.search(r"^\W?Center body name.*source: *DE-?0?(\d{3})", report.header, _FLAGS)
    if not found or found[1] in ("440", "441") or center not in (BARYCENTRE, 5, 6, 7, 8, 9):
        return
    known = center == BARYCENTRE and found[1] in ("430", "431")
    warn(
        "other-ephemeris",
        f"{report.source} is centred on a barycentre of DE{found[1]}, but its states are moved to "
        f"the Sun with DE440, so positions may be {'about 120 km' if known else '100 km or more'} "
        "off. Ask Horizons for states about the Sun (500@10)",
    )


def _gm(source: str, value: str, unit: str) -> float:
    with expecting(source, "Horizons' output, with a GM"):
        return (float(value) * u.Unit(unit_named(unit))).to_value(u.km**3 / u.s**2)


def _is_central(site: str) -> bool:
    return site.upper() in ("", "BODY CENTER", "BODYCENTRIC", "GEOCENTRIC")


def _plane(report: Report) -> Planes:
    try:
        return plane_named(report.frame)
    except OrbitError as error:
        raise OrbitError(f"{report.source}: {error}") from None


def _header_orbit(report: Report, table: Listing | None) -> Rows:
    values = report.assigned()
    missing = [key for key in ("EPOCH", "TP", *_ELEMENTS) if key not in values]
    if missing and table is not None:
        raise OrbitError(
            f"{report.source} has no velocities in its table and no elements in its header; "
            "QTable.read(path, format='orbitivp.horizons') gives its rows"
        )
    if missing and values:
        raise OrbitError(f"{report.source}: the block of elements lacks {', '.join(missing)}")
    if missing:
        lines = [" ".join(line.split()) for line in report.header.split("\n")]
        said = [line for line in lines if line.strip("*- ") and not line.startswith("API ")]
        raise OrbitError(f"{report.source} holds no orbit; Horizons said:\n" + "\n".join(said[:20]))
    if old := re.search(r"^.*(?:B1950|FK4).* osc.*elements", report.header, _FLAGS):
        raise OrbitError(f"{report.source}: the frame of {old[0].strip()!r} is not supported")
    record = {key: float(values[name]) for name, key in _ELEMENTS.items()}
    dates = {"epoch": day_count(values["EPOCH"]), "periapsis_time": day_count(values["TP"])}
    return Rows.of_records(report.source, [{**report.traits(), **record, **dates}], "tdb")

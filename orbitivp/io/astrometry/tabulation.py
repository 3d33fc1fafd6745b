"""The tables that are made of a file's records, and the warnings about the rest of it."""

from collections.abc import Collection
from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.astrometry.names import shared_between_batches, unified
from orbitivp.io.astrometry.records import OPTICAL, RADAR, Contents
from orbitivp.io.dates import julian_date
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.solar_system.bodies import MAJOR, Earth
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.timescales import to_instant

_UNITS = {
    **dict.fromkeys(("ra", "dec"), u.deg),
    **dict.fromkeys(("ra_error", "dec_error", "ra_bias", "dec_bias"), u.arcsec),
    **dict.fromkeys(("delay", "delay_error"), u.us),
    **dict.fromkeys(("doppler", "doppler_error"), u.Hz),
    **{"time_error": u.s, "frequency": u.MHz, "radius": u.km},
}
_MOST_NAMED = 12


def tabulated(
    name: str, contents: Contents, kinds: tuple[str, ...], strict: bool
) -> tuple[QTable | None, QTable | None]:
    """The optical and the radar table, of the kinds that are wanted and that the file has."""
    counts = {OPTICAL: len(contents.optical), RADAR: len(contents.radar)}
    kept = sum(counts[kind] for kind in kinds)
    faults = {
        line: fault
        for line, fault in contents.faults.items()
        if contents.fault_kinds.get(line, kinds[0]) in kinds
    }
    report_bad_rows(name, faults, kept, strict, contents.unit)
    _report_unused(name, contents, kinds, kept)
    warn_of_unread(name, contents.unread)

    designations = [record.designations for record in contents.optical]
    designations += [record.designations for record in contents.radar]
    names = unified(designations)
    if OPTICAL in kinds and (shared := shared_between_batches(designations)):
        warn(
            "shared-name",
            f"{name}: a temporary name is unique only within its batch, and several batches have "
            f"{_listed(map(repr, shared))}. Each is taken for one body; if it is not, rename it",
            shared,
        )
    optical = radar = None
    if OPTICAL in kinds and contents.optical:
        optical = _table(contents.optical, names[: counts[OPTICAL]])
    if RADAR in kinds and contents.radar:
        radar = _table(contents.radar, names[counts[OPTICAL] :])
        if np.isnan(radar["radius"]).all():
            del radar["radius"]
    return optical, radar


def _report_unused(name: str, contents: Contents, kinds: tuple[str, ...], kept: int) -> None:
    if OPTICAL not in kinds:
        if not kept:
            only = f", only {len(contents.optical):,} optical" if contents.optical else ""
            raise OrbitError(f"{name} has no radar astrometry{only}")
        return
    counts = {kind: count for kind, count in contents.unused.items() if kind not in kinds}
    unused = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
    hint = " (read_radar reads the radar)" if RADAR in counts else ""
    if not kept:
        only = f", only {unused}{hint}" if unused else ""
        raise OrbitError(f"{name} has no {' or '.join(kinds)} astrometry{only}")
    if unused:
        warn("unused-records", f"{name}: left out records of other kinds{hint}: {unused}")


def _listed(items: Any) -> str:
    items = list(items)
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def _table(records: list[Any], names: list[str]) -> QTable:
    columns = dict(zip(records[0]._fields, zip(*records, strict=True), strict=True))
    time, designations = _times(np.array(columns.pop("date"))), columns.pop("designations")
    table = {"name": names, "time": time}
    for title, values in columns.items():
        if title == "site":
            for axis, offsets in zip("xyz", _offsets(values, time).T, strict=True):
                table[f"observer_{axis}"] = offsets * u.km
            table["designation"] = [own.as_written for own in designations]
        else:
            table[title] = (
                np.array(values) << _UNITS[title] if title in _UNITS else np.array(values)
            )
    table.setdefault("designation", [own.as_written for own in designations])
    return QTable(table)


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


def _offsets(sites: Any, time: Time) -> Array:
    """The observers from the Earth's centre in the ICRF, in km; NaN at a fixed station."""
    frames, offsets = np.array([s.frame for s in sites]), np.array([s.km for s in sites])
    for frame in set(frames.tolist()) - {"", Earth.name}:
        rows = frames == frame
        instant = to_instant(time[rows])
        if frame == "ground":
            offsets[rows] = turning(offsets[rows], instant)[:, :3]
            continue
        planets = load_ephemeris()
        offsets[rows] -= planets.state(Earth, instant)[:, :3]
        for body in MAJOR:  # none of them is the barycentre
            if body.name == frame:
                offsets[rows] += planets.state(body, instant)[:, :3]
    return offsets


def warn_of_unread(name: str, unread: Collection[str]) -> None:
    """Name what a file holds that could bear on the orbit, and that was not understood."""
    if unread:
        warn(
            "unread",
            f"{name}: this could bear on the orbit, and is not used: {_listed(unread)}. "
            "The manual's page on astrometry lists what is read",
        )

"""From a table of radar observations to the arrays that are fitted."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.arrays import Array, norm
from orbitivp.determination.observations.columns import station_codes, texts, values
from orbitivp.determination.observations.radar import Radar
from orbitivp.errors import OrbitError, warn
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit.checks import require
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system.bodies import Earth, Sun
from orbitivp.solar_system.ephemeris import Ephemeris
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.timescales import Instant, tdb_minus_tt, to_instant

#: The MPC's code for each of JPL's radar stations.
JPL_STATIONS = {
    **{"-1": "251", "-2": "254", "-9": "256", "-13": "252", "-14": "253", "-25": "257"},
    **{"-26": "316", "-34": "272", "-35": "263", "-36": "264", "-38": "255", "-43": "265"},
    **{"-47": "271", "-63": "R47", "-70": "R46", "-73": "259", "-74": "287", "-86": "308"},
}
#: The bounce point: the centre of mass, or the surface (JPL's "peak power").
CENTRE, SURFACE = "C", "P"
_ENDS = ("transmitter", "receiver")
_KINDS = {"delay": u.us, "doppler": u.Hz}
_SHAPE = 0.2  # how far the near side may be from the mean radius, as a fraction of it
_HOUR = 3600.0


def check_radar_columns(table: Any) -> None:
    """Refuse what is not a table of radar observations."""
    if not isinstance(table, Table):
        raise OrbitError(
            "radar must be an astropy table, such as read_radar(path) gives; "
            f"got {type(table).__name__}"
        )
    needed = ["time", *_ENDS]
    if "doppler" in table.colnames:
        needed += ["doppler_error", "frequency"]
    if "delay" in table.colnames or "doppler" not in table.colnames:
        needed += ["delay", "delay_error"]
    if missing := [name for name in needed if name not in table.colnames]:
        raise OrbitError(f"the radar observations lack the columns {', '.join(missing)}")


def radar_of(table: Table, planets: Ephemeris) -> tuple[Radar, Array]:
    """The measurements that can be fitted, in order of time, and their rows in the table."""
    check_radar_columns(table)
    is_delay, value, error = _measurements(table)
    frequency = values(table, "frequency", u.Hz)
    require(
        is_delay | (frequency > 0) & np.isfinite(frequency), "a Doppler shift needs a frequency"
    )
    instant = to_instant(table["time"], "the column time")
    codes = np.array(
        [[JPL_STATIONS.get(c, c) for c in station_codes(table, end).tolist()] for end in _ENDS], str
    )
    sites = station_positions(codes, strict=False)
    located = norm(sites) > 0

    bounce, radius = np.char.upper(texts(table, "bounce")), values(table, "radius", u.km)
    require(np.isin(bounce, ["", CENTRE, SURFACE]), f"bounce must be {CENTRE!r} or {SURFACE!r}")
    require(~(radius < 0) & ~np.isinf(radius), "radius must not be negative or infinite")
    # An echo from the surface comes early, by the light time across the body's diameter.
    early = np.where(is_delay & (bounce == SURFACE), 2e6 * radius / LIGHT, 0.0)
    value, error = value + early, np.hypot(error, _SHAPE * early)

    unknown = ", ".join(map(repr, np.unique(codes[~located])[:10].tolist()))
    faults = {
        f"from stations whose position is not known ({unknown})": ~located.all(axis=0),
        f"outside {planets}": ~planets.covers(instant),
        "of the delay to the surface, for which the table needs a column with the body's radius, "
        "such as radar['radius'] = 8 * u.km": np.isnan(early),
    }
    if told := [f"{rows.sum():,} {why}" for why, rows in faults.items() if rows.any()]:
        warn("unused-radar", f"some radar measurements are not used: {'; '.join(told)}")
    rows = np.flatnonzero(~np.any(list(faults.values()), axis=0))
    rows = _distinct(rows, instant.jd, is_delay, value, *sites[:, :, 0])

    instant = Instant(instant.jd1[rows], instant.jd2[rows])
    later, earlier = (tdb_minus_tt(*instant.after(step)) for step in (_HOUR, -_HOUR))
    radar = Radar(
        planets,
        *instant,
        is_delay=is_delay[rows],
        value=value[rows],
        error=error[rows],
        frequency=np.nan_to_num(frequency[rows]),
        transmitter=sites[0, rows],
        receiver=turning(sites[1, rows], instant),
        earth=planets.state(Earth, instant),
        sun=planets.state(Sun, instant),
        clock_rate=(later - earlier) / (2 * _HOUR),
    )
    return radar, rows


def radar_residual_table(
    table: Table, rows: Array, radar: Radar, residuals: Array, used: Array
) -> QTable:
    """The table's rows in their own order, with the residuals and errors of those in `radar`."""
    result = QTable({"name": texts(table, "name"), "time": table["time"]})
    for end in _ENDS:
        result[end] = texts(table, end)
    for (kind, unit), own in zip(_KINDS.items(), (radar.is_delay, ~radar.is_delay), strict=True):
        for part, numbers in (("residual", residuals), ("error", radar.error)):
            column = np.full(len(table), np.nan)
            column[rows[own]] = numbers[own]
            result[f"{kind}_{part}"] = column * unit
    result["used"] = np.isin(np.arange(len(table)), rows[used])
    return result


def _measurements(table: Table) -> tuple[Array, Array, Array]:
    """Which rows are delays, and each row's value and error."""
    delay, doppler = (values(table, kind, unit) for kind, unit in _KINDS.items())
    is_delay = ~np.isnan(delay)
    require(
        is_delay == np.isnan(doppler),
        "each row of radar must have a delay or a Doppler shift, and not both",
    )
    value = np.where(is_delay, delay, doppler)
    error = np.where(is_delay, *(values(table, f"{k}_error", unit) for k, unit in _KINDS.items()))
    require(np.isfinite(value) & ~(delay <= 0), "a delay must be positive, and a shift finite")
    require((error > 0) & np.isfinite(error), "delay_error and doppler_error must be positive")
    return is_delay, value, error


def _distinct(rows: Array, *keys: Array) -> Array:
    """These rows in order of the first key. One that repeats another's keys counts only once."""
    stacked = np.stack([np.round(key[rows].astype(float), 6) for key in keys], axis=-1)
    first = np.unique(stacked, axis=0, return_index=True)[1] if len(rows) else rows
    if copies := len(rows) - len(first):
        warn("repeated-radar", f"{copies:,} radar measurements repeat others, and count only once")
    return rows[first]

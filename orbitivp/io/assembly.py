"""Checked rows to an orbit."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.io.conventions import SUN, Hints
from orbitivp.io.dates import as_time
from orbitivp.io.element_covariance import (
    CARTESIAN,
    at_periapsis,
    cartesian_covariance,
    state_partials,
)
from orbitivp.io.rows import ANGLES, POSITION, SOLAR_GRAVITY, VELOCITY, Rows
from orbitivp.kernels import kepler
from orbitivp.orbit import elements, traits
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.nongrav import SOLVABLE, UNITS, NonGrav, values_of
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.value import new_orbit, raw
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of
from orbitivp.solar_system.centres import bodies_at, centre_states
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, to_instant

_CHUNK = 50_000  # rows at a time, which bounds the memory for intermediate results


def assemble(rows: Rows, hints: Hints | None = None, strict: bool = False) -> OsculatingOrbit:
    """The orbits of the good rows, about the Sun unless the rows name another attractor."""
    rows.settle(hints or Hints.of(), strict)
    dates = rows.get("epoch")
    if "periapsis_time" in rows.values:
        dates = np.where(np.isnan(dates[:, :1]), rows.get("periapsis_time"), dates)
    instant, given = _instants(rows, dates)
    if "x" not in rows.values:
        state = _from_elements(rows, dates, given)
    else:
        parts = {"r": (POSITION, u.km), "v": (VELOCITY, KM_S)}
        parts = {name: part for name, part in parts.items() if part[0][0] in rows.values}
        state = np.stack([rows.get(k, unit) for keys, unit in parts.values() for k in keys], -1)
        for name, (keys, _) in parts.items():
            if len({rows.unit_of(key) for key in keys}) == 1:
                given[name] = np.stack([rows.get(key) for key in keys], -1) << rows.unit_of(keys[0])
    if {"covariance", "covariance_basis"} <= set(rows.values) and state.shape[-1] == 6:
        _make_covariance_cartesian(rows, state, dates)
    if rows.center != SUN:
        state = state + _centre(rows, instant)[..., : state.shape[-1]]
        given = {name: value for name, value in given.items() if name == "epoch"}
    if state.shape[-1] == 3:
        return _through_positions(rows, state, dates)
    clock = rows.scale, given["epoch"].format if "epoch" in given else rows.time_format
    orbit = new_orbit(
        OsculatingOrbit,
        rows.attractor,
        rows.plane,
        state,
        instant,
        clock,
        _traits(rows),
        rows.terms,
        given,
    )
    return orbit if rows.shape is None else orbit.reshape(rows.shape)


def _instants(rows: Rows, dates: Array) -> tuple[Instant, dict[str, Any]]:
    """The epochs in TDB, and as given. Runs of one date, as in a catalogue, are converted once."""
    if not len(dates):
        return Instant(*dates.T), {}
    starts = np.append(True, (dates[1:, 0] != dates[:-1, 0]) | (dates[1:, 1] != dates[:-1, 1]))
    distinct, missing = dates[starts], np.isnan(dates[starts, 0])
    time = as_time(np.where(missing[:, None], 1.2e6, distinct), rows.scale, rows.time_format)
    run = np.cumsum(starts) - 1 if len(distinct) > 1 else 0
    instant = Instant(*(np.where(missing, np.nan, part)[run] for part in to_instant(time)))
    return instant, {} if missing.any() else {"epoch": time[run]}


def _from_elements(rows: Rows, dates: Array, given: dict[str, Any]) -> Array:
    """The states. The elements go into `given` if they are the result's own."""
    gm = rows.gm or _gm_about(rows)
    length = rows.unit_of("q" if "q" in rows.values else "a")
    ecc, q, a = rows.get("ecc"), rows.get("q", length), rows.get("a", length)
    with np.errstate(divide="ignore"):
        q, a = np.where(np.isnan(q), a * (1 - ecc), q), np.where(np.isnan(q), a, q / (1 - ecc))
    states, anomalies = np.empty((len(rows), 6)), np.empty(len(rows))
    for start in range(0, len(rows), _CHUNK):
        part = slice(start, start + _CHUNK)
        piece = Rows("", {k: v[part] for k, v in rows.values.items()}, "", units=rows.units)
        states[part], anomalies[part] = _states(
            piece, gm, q[part] * length.to(u.km), dates[part], rows.scale
        )
    if abs(gm / gm_of(rows.attractor) - 1) < 1e-10:
        given.update(a=a << length, p=q * (1 + ecc) << length, ecc=ecc << u.one)
        given.update({key: rows.get(key) << rows.unit_of(key) for key in ANGLES})
        given["nu"] = (anomalies << u.rad).to(rows.unit_of("inc"))
    return states


@np.errstate(divide="ignore", invalid="ignore")
def _states(rows: Rows, gm: float, q: Array, dates: Array, scale: str) -> tuple[Array, Array]:
    """States and true anomalies by the true anomaly, else the time of periapsis, else the mean."""
    ecc, angles = rows.get("ecc"), [rows.get(key, u.rad) for key in ANGLES]
    mean, nu = rows.get("mean_anomaly", u.rad), rows.get("nu", u.rad)
    mean = np.where(ecc < 1, elements.signed_angle(mean), mean)
    seconds = mean * np.sqrt(abs(q / (1 - ecc)) ** 3 / gm)
    timed = np.isfinite(rows.get("periapsis_time")[:, 0])
    if timed.any():
        now, then = (as_time(d[timed], scale) for d in (dates, rows.get("periapsis_time")))
        seconds[timed] = to_instant(now).seconds_since(to_instant(then))
    first = at_periapsis(gm, q, ecc, *angles)
    states = kepler.propagate(gm, first, np.nan_to_num(seconds))
    along, across = (dot(states[:, :3], axis) / norm(axis) for axis in (first[:, :3], first[:, 3:]))
    by_nu = np.isfinite(nu)
    if by_nu.any():
        chosen = (value[by_nu] for value in (q * (1 + ecc), ecc, *angles, nu))
        states[by_nu] = elements.to_state(gm, *chosen)
    states[~by_nu & np.isnan(seconds)] = np.nan  # a lost body
    return states, elements.signed_angle(np.where(by_nu, nu, np.arctan2(across, along)))


def _gm_about(rows: Rows) -> float:
    if rows.center == SUN:
        return gm_of(rows.attractor)
    return sum(gm_of(body) for body in bodies_at(rows.center))


def _centre(rows: Rows, instant: Instant) -> Array:
    """The heliocentric states of the rows' origin, in their plane."""
    state = centre_states(rows.center, instant, rows.source) - load_ephemeris().state(Sun, instant)
    return turn(state, Planes.EARTH_EQUATOR, rows.plane)


def _make_covariance_cartesian(rows: Rows, states: Array, dates: Array) -> None:
    """Change the rows' covariance from the bases that they name to position and velocity."""
    bases, covariance = rows.values.pop("covariance_basis"), rows.values["covariance"].copy()
    gm = (rows.gm or _gm_about(rows)) * DAY**2 / AU**3
    days = (dates - rows.get("periapsis_time")).sum(axis=-1)
    for basis in set(bases.tolist()) - {"", CARTESIAN}:
        own = (bases == basis) & np.isfinite(covariance[:, 0, 0])
        partials = state_partials(basis, gm, states[own] / AU_DAY, days[own])
        covariance[own] = cartesian_covariance(covariance[own], partials)
    rows.values["covariance"] = covariance


def _traits(rows: Rows) -> dict[str, Array]:
    found = {key: rows.values[key] for key in ("name", *traits.MAGNITUDES) if key in rows.values}
    if not rows.saved:
        found = {k: v for k, v in found.items() if k == "name" or not np.isnan(v).all()}
    if TWO_BODY_DAYS in rows.values:
        found[TWO_BODY_DAYS] = rows.values[TWO_BODY_DAYS]
    elif not rows.saved and (rows.published or {"name", "covariance"} & set(rows.values)):
        found[TWO_BODY_DAYS] = np.zeros(())
    if any(np.isfinite(rows.get(key)).any() for key in SOLVABLE):
        terms = np.stack([rows.get(key, unit) for key, unit in UNITS.items()], axis=-1)
        found["nongrav"] = np.where(np.isnan(terms), values_of(NonGrav()), terms)
        if not rows.saved and (abs(terms[:, :3]) > SOLAR_GRAVITY).any():
            warn(
                "implausible-force",
                f"{rows.source} has a non-gravitational term that is stronger than the Sun's "
                "gravity at 1 au. Unless the body is a dust grain, check the term's unit",
            )
    if "covariance" in rows.values:
        try:
            found["covariance"] = traits.checked(
                "covariance", rows.values["covariance"], (len(rows),)
            )
            traits.covariance_terms(found, rows.terms, ())
        except OrbitError as error:
            raise OrbitError(f"{rows.source}: {error}") from None
    return found


def _through_positions(rows: Rows, positions: Array, dates: Array) -> OsculatingOrbit:
    """An orbit for each name, through its timed positions, at the first of them."""
    from orbitivp.determination.initial.positions import from_positions

    names = rows.get("name")
    firsts, orbits = [], []
    for name in dict.fromkeys(names.tolist()):
        own = np.flatnonzero(names == name)
        own = own[np.argsort(dates[own].sum(axis=-1))]
        points, times = positions[own] * u.km, as_time(dates[own], rows.scale)
        try:
            orbits.append(
                from_positions(rows.attractor, points, times, rows.plane, "lambert", None)
            )
        except OrbitError as error:
            whose = f" of {name}" if name else ""
            raise OrbitError(f"{rows.source} has no velocities{whose}, and {error}") from None
        firsts.append(own[0])
    values = {key: value[firsts] for key, value in rows.values.items()}
    values.update(zip(POSITION + VELOCITY, np.array([raw(o).state for o in orbits]).T, strict=True))
    units = rows.units | dict.fromkeys(POSITION, u.km) | dict.fromkeys(VELOCITY, KM_S)
    fitted = Rows(rows.source, values, rows.scale, rows.plane, units, attractor=rows.attractor)
    fitted.shape = () if len(orbits) == 1 else None
    return assemble(fitted)

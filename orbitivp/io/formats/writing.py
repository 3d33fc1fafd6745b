"""What the writers of published formats share."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.io.dates import as_dates
from orbitivp.io.rows import K1_PER_SLOPE
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import evolve, raw, trait_of
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Target, states_at
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY, MAJOR, Moon, Sun, gm_of, name_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, tdb_minus_tt, to_time

_YEAR = 365.25  # days, over which the loss of a force or of a covariance is judged
_LEAST_DRIFT = 1e-6  # au by a lost force; the MPC's formats round positions by about a third of it
_LEAST_SPREAD = 1e-4  # au of uncertainty, or 20 arcsec at 1 au
_LONGEST_TWO_BODY_STEP = 1.0  # s; even at the Earth's surface the error is then only 5 m
_INERT_SLOPE = 2.0  # the MPC's slope of a body that only reflects sunlight
_USUAL_SLOPE = 4.0  # of a comet, in XEphem and in Stellarium


def heliocentric(orbit: OsculatingOrbit, format: str) -> OsculatingOrbit:
    """The valid orbits along one axis, in the ecliptic."""
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError(f"the format {format!r} is about the Sun, not {name_of(orbit.attractor)}")
    return without_lost(orbit).change_plane(Planes.EARTH_ECLIPTIC)


def for_planetarium(orbit: OsculatingOrbit, format: str) -> OsculatingOrbit:
    """`heliocentric` for a format of bare elements, with a warning for what matters and is lost."""
    orbit = heliocentric(orbit, format)
    warn_of_lost_forces(orbit, format)
    if orbit.covariance is not None:
        variances = np.diagonal(orbit.covariance, axis1=-2, axis2=-1)
        spread = np.sqrt(variances[:, :3].sum(axis=-1) + variances[:, 3:6].sum(axis=-1) * _YEAR**2)
        warn_of_loss(
            orbit,
            spread > _LEAST_SPREAD,
            f"{format!r} can't hold the covariance of {{}}, so the file will not show that the "
            "position is uncertain. 'ecsv' and 'oef' keep it",
        )
    return orbit.replace(covariance=None)


def warn_of_lost_forces(orbit: OsculatingOrbit, format: str, lost: Any = True) -> None:
    """Warn of the `lost` non-gravitational terms that could show within a year."""
    if (laws := trait_of(orbit, "nongrav")) is None:
        return
    scale, k, m, n, r0 = laws[:, 4:].T
    ratio = orbit.r_p.to_value(u.au) / r0
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        drift = norm(laws[:, :3]) * scale * ratio**-m * (1 + ratio**n) ** -k * _YEAR**2 / 2
    warn_of_loss(
        orbit,
        lost & (drift > _LEAST_DRIFT),
        f"{format!r} can't hold the non-gravitational terms of {{}}, so predictions from the file "
        "will drift. Write it at an epoch near your dates, or as 'ecsv'",
    )


def warn_if_near_planet(orbit: OsculatingOrbit) -> None:
    """Heliocentric elements last only hours within a planet's sphere of influence."""
    ephemeris = load_ephemeris()
    days, index = np.unique(
        np.broadcast_to(raw(orbit).instant.jd, orbit.shape), return_inverse=True
    )
    instant, covered = ephemeris.confined(Instant(days, np.zeros_like(days)))
    sun, positions = ephemeris.state(Sun, instant)[:, :3], raw(orbit).state[:, :3]
    distances = norm(positions)
    for planet in (body for body in MAJOR if body not in (Sun, Moon)):
        there = turn(
            ephemeris.state(planet, instant)[:, :3] - sun, Planes.EARTH_EQUATOR, orbit.plane
        )
        radius = norm(there) * (gm_of(planet) / gm_of(Sun)) ** 0.4
        rows = np.flatnonzero(abs(distances - norm(there)[index]) < (radius * covered)[index])
        near = np.zeros(orbit.size, bool)
        near[rows] = norm(positions[rows] - there[index[rows]]) < radius[index[rows]]
        warn_of_loss(
            orbit,
            near & (planet.name != "Pluto"),  # which may be the body itself
            f"the epoch of {{}} falls in a close approach to {planet.name}, so a program that uses "
            "two-body motion will be far off within hours. Choose an epoch before or after it",
            "epoch-near-planet",
        )


def warn_of_loss(
    orbit: OsculatingOrbit, affected: Array, message: str, kind: str = "not-in-format"
) -> None:
    """One warning for the affected bodies. The message's {} stands for them."""
    if (rows := np.flatnonzero(affected)).size:
        first = (orbit.name is not None and str(orbit.name[rows[0]])) or f"orbit {rows[0]}"
        whom = f"{first} and {rows.size - 1:,} more" if rows.size > 1 else first
        warn(kind, message.replace("{}", whom), rows)


def without_lost(orbit: OsculatingOrbit) -> OsculatingOrbit:
    """The orbits along one axis, for a format that can't hold an invalid one."""
    orbit = orbit.ravel()
    lost = orbit.size - int(np.count_nonzero(orbit.valid))
    if lost == orbit.size:
        raise OrbitError("there is no valid orbit to write")
    if lost:
        noun = "orbits" if lost > 1 else "orbit"
        warn("invalid-orbits", f"left out {lost:,} invalid {noun}, which this format can't hold")
    return orbit[orbit.valid] if lost else orbit


def at_midnight(orbit: OsculatingOrbit, chosen: Any = True) -> OsculatingOrbit:
    """The `chosen` orbits of one axis at the nearest 0h TT, moved there by `NBody`.

    A body that strikes something before then goes back to the midnight before.
    """
    midnight, _ = tt_days(raw(orbit).instant, orbit.size)
    start = Instant(*(np.broadcast_to(part, orbit.shape) for part in raw(orbit).instant))
    end = Instant(midnight, tdb_minus_tt(midnight, 0 * midnight) / DAY)
    end = Instant(*(np.where(chosen, new, old) for new, old in zip(end, start, strict=True)))
    states = states_at(Kepler(), orbit, Target.at(orbit, end)).states
    far = abs(end.seconds_since(start)) > _LONGEST_TWO_BODY_STEP
    rows = np.flatnonzero(far & load_ephemeris().covers(start) & load_ephemeris().covers(end))
    for is_retry in (False, True):
        if rows.size:
            if is_retry:
                end.jd1[rows] -= np.sign(end.seconds_since(start)[rows])
            target = Target.at(orbit[rows], Instant(end.jd1[rows], end.jd2[rows]))
            states[rows] = states_at(NBody(), orbit[rows], target).states
            rows = rows[np.isnan(states[rows, 0])]
    return without_lost(evolve(orbit, state=states, instant=end))


def periapsis_days(orbit: OsculatingOrbit, decimals: int) -> tuple[Array, Array]:
    """The times of the nearest periapsis, as `tt_days` gives them."""
    instant = raw(orbit).instant.after(-seconds_since_periapsis(orbit))
    return tt_days(instant, orbit.size, decimals)


def tt_days(instant: Instant, size: int, decimals: int = 0) -> tuple[Array, Array]:
    """Instants in TT, rounded, as the Julian date of a midnight and the fraction of that day."""
    whole, part = np.broadcast_to(as_dates(to_time(instant, "tt", "jd")), (size, 2)).T
    days = np.round(part + 0.5, decimals)
    return whole - 0.5 + np.floor(days), days % 1


def magnitude(orbit: OsculatingOrbit, key: str) -> Array:
    """One term of the brightness law for each orbit; NaN where there is none."""
    return np.broadcast_to(orbit.magnitudes.get(key, np.nan), orbit.shape)


def has_comet_law(orbit: OsculatingOrbit) -> Array:
    """Which orbits have a comet's total or nuclear magnitude."""
    return np.isfinite(magnitude(orbit, "M1")) | np.isfinite(magnitude(orbit, "M2"))


def comet_law(orbit: OsculatingOrbit) -> tuple[Array, Array]:
    """The absolute magnitude and the MPC's slope: the total's, else the nucleus's, else by H."""
    absolute, slope = magnitude(orbit, "H"), np.full(orbit.size, _INERT_SLOPE)
    for own, own_slope in (("M2", "K2"), ("M1", "K1")):
        known = np.isfinite(magnitude(orbit, own))
        stated = np.nan_to_num(magnitude(orbit, own_slope) / K1_PER_SLOPE, nan=_USUAL_SLOPE)
        absolute, slope = (
            np.where(known, magnitude(orbit, own), absolute),
            np.where(known, stated, slope),
        )
    return absolute, np.where(np.isnan(absolute), np.nan, slope)


def warn_of_lost_comet_law(orbit: OsculatingOrbit, format: str) -> None:
    """For a format that has only H and G."""
    lost = has_comet_law(orbit) & np.isnan(magnitude(orbit, "H"))
    warn_of_loss(
        orbit, lost, f"{format!r} can't hold a comet's brightness law, so {{}} will have none"
    )


def ascii_names(orbit: OsculatingOrbit) -> list[str]:
    """The names on one line each, without accents."""
    names = [""] * orbit.size if orbit.name is None else orbit.name.tolist()
    return [" ".join((name if name.isascii() else _plain(name)).split()) for name in names]


def field(value: float, width: int, decimals: int) -> str:
    """A number in its columns, with fewer decimals if it needs the room; blanks for NaN."""
    if value != value:
        return " " * width
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) == width or decimals == 0 else field(value, width, decimals - 1)


def records(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """The rows of some columns, as plain Python values."""
    return zip(*(np.asarray(column).tolist() for column in columns), strict=True)


def _plain(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()

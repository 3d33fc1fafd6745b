"""What the writers of published formats share."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.dates import as_dates
from orbitivp.io.formats.losses import warn_of_lost_covariance, warn_of_lost_forces
from orbitivp.io.rows import K1_PER_SLOPE
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Target, states_at
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY, name_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, tdb_minus_tt, to_time

_LONGEST_TWO_BODY_STEP = 1.0  # s; even at the Earth's surface the error is then only 5 m
_INERT_SLOPE = 2.0  # the MPC's slope of a body that only reflects sunlight
#: An asteroid's G and a comet's slope, where a format needs one that is not known.
USUAL_G, USUAL_SLOPE = 0.15, 4.0


def heliocentric(orbit: OsculatingOrbit, format: str) -> OsculatingOrbit:
    """The valid orbits along one axis, in the ecliptic."""
    if name_of(orbit.attractor) != "Sun":
        raise OrbitError(f"the format {format!r} is about the Sun, not {name_of(orbit.attractor)}")
    return without_lost(orbit).change_plane(Planes.EARTH_ECLIPTIC)


def for_planetarium(orbit: OsculatingOrbit, format: str) -> OsculatingOrbit:
    """`heliocentric` for a format of bare elements, with a warning for what matters and is lost."""
    orbit = heliocentric(orbit, format)
    warn_of_lost_forces(orbit, format)
    warn_of_lost_covariance(orbit, format)
    return orbit.replace(covariance=None)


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
        stated = np.nan_to_num(magnitude(orbit, own_slope) / K1_PER_SLOPE, nan=USUAL_SLOPE)
        absolute, slope = (
            np.where(known, magnitude(orbit, own), absolute),
            np.where(known, stated, slope),
        )
    return absolute, np.where(np.isnan(absolute), np.nan, slope)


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

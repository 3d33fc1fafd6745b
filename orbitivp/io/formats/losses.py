"""Warnings about what a format can't hold, given only where that matters."""

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import warn
from orbitivp.io.rows import some_of
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw, trait_of
from orbitivp.solar_system.bodies import MAJOR, Moon, Sun, gm_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant

_YEAR = 365.25  # days, over which the loss of a force or of a covariance is judged
_LEAST_DRIFT = 1e-6  # au by a lost force; the MPC's formats round positions by about a third of it
_LEAST_SPREAD = 1e-4  # au of uncertainty, or 20 arcsec at 1 au


def warn_of_lost_covariance(orbit: OsculatingOrbit, format: str) -> None:
    """Warn of an uncertainty that could show within a year."""
    if orbit.covariance is not None:
        variances = np.diagonal(orbit.covariance, axis1=-2, axis2=-1)
        spread = np.sqrt(variances[:, :3].sum(axis=-1) + variances[:, 3:6].sum(axis=-1) * _YEAR**2)
        warn_of_loss(
            orbit,
            spread > _LEAST_SPREAD,
            f"{format!r} can't hold the covariance of {{}}, so the file will not show that the "
            "position is uncertain. 'ecsv' and 'oef' keep it",
        )


def warn_of_lost_comet_law(orbit: OsculatingOrbit, format: str) -> None:
    """For a format that has only H and G."""
    known = {key: np.isfinite(orbit.magnitudes.get(key, np.nan)) for key in ("M1", "M2", "H")}
    message = f"{format!r} can't hold a comet's brightness law, so {{}} will have none"
    warn_of_loss(orbit, (known["M1"] | known["M2"]) & ~known["H"], message)


def warn_of_lost_forces(orbit: OsculatingOrbit, format: str) -> None:
    """Warn of non-gravitational terms that could show within a year."""
    if (laws := trait_of(orbit, "nongrav")) is None:
        return
    scale, k, m, n, r0 = laws[:, 4:].T
    ratio = orbit.r_p.to_value(u.au) / r0
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        drift = norm(laws[:, :3]) * scale * ratio**-m * (1 + ratio**n) ** -k * _YEAR**2 / 2
    warn_of_loss(
        orbit,
        drift > _LEAST_DRIFT,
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
        warn(kind, message.replace("{}", some_of([first], rows.size)), rows)

"""Impacts, and their probability."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import dot, norm
from orbitivp.errors import OrbitError
from orbitivp.events.search import Search, search
from orbitivp.kernels.model import ENTRY
from orbitivp.orbit.checks import KM_S, plain
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.uncertainty import clones, spread_of
from orbitivp.orbit.value import trait_of
from orbitivp.propagation.method import report_losses
from orbitivp.solar_system.bodies import BODIES, Earth
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.surfaces import geodetic


def impacts(orbit: OsculatingOrbit, start: Time, stop: Time, altitude: Any, method: Any) -> QTable:
    """The descents through an altitude above any attracting body, between two times."""
    found, height = _descents(orbit, start, stop, altitude, method)
    d, w = np.split(found.events.state, 2, axis=1)
    coordinates = np.empty((2, len(d)))
    for index in np.unique(found.events.other):
        rows = found.events.other == index
        coordinates[:, rows] = geodetic(BODIES[index], d[rows], found.events.only(rows).instant)
    table = found.table()
    table["lat"], table["lon"] = np.degrees(coordinates) * u.deg
    table["speed"] = norm(w) * KM_S
    table["altitude"] = np.where(found.strikes, 0.0, height) * u.km
    covariance = found.covariance()
    if covariance is not None:
        by_state = np.hstack([d, 0 * d]) / dot(d, w)[:, None]
        table["time_error"] = spread_of(by_state * AU_DAY, covariance) * u.s
    table["index"] = found.events.body
    table.meta["title"] = f"descents through an altitude of {height:g} km, {found.interval}"
    if covariance is not None:
        table.meta["title"] += (
            ". Only the nominal orbit was tried; for others within its uncertainty, use "
            "impact_probability (--clones)"
        )
    return table


def impact_probability(
    orbit: OsculatingOrbit, start: Time, stop: Time, n: int, seed: Any, altitude: Any, method: Any
) -> QTable:
    """The share of each orbit's clones that descend through an altitude, for each body hit."""
    return impact_share(clones(orbit, n, seed), start, stop, altitude, method)


def impact_share(
    swarm: OsculatingOrbit, start: Time, stop: Time, altitude: Any, method: Any
) -> QTable:
    """The table of `impact_probability` for clones of shape (..., n) that are already drawn."""
    orbit, n = swarm[..., 0], swarm.shape[-1]
    start, stop = (t[..., None] if getattr(t, "shape", ()) else t for t in (start, stop))
    events = _descents(swarm, start, stop, altitude, method)[0].events
    clone, other = np.unique([events.body, events.other], axis=1)
    hits = np.zeros((orbit.size, len(BODIES)), int)
    np.add.at(hits, (clone // n, other), 1)
    index, other = np.nonzero((hits > 0) | [body is Earth for body in BODIES])
    share = hits[index, other] / n

    def wilson(z: float) -> tuple[Any, Any]:
        """The middle and the half-width of Wilson's score interval."""
        half = z * np.sqrt(share * (1 - share) / n + z * z / (4 * n * n))
        return (share + z * z / (2 * n)) / (1 + z * z / n), half / (1 + z * z / n)

    names = trait_of(orbit.ravel(), "name")
    return QTable(
        {
            "name": np.full(len(index), "") if names is None else names[index],
            "body": np.array([body.name.lower() for body in BODIES])[other],
            "hits": hits[index, other],
            "probability": share,
            "probability_error": wilson(1.0)[1],
            "upper_limit": np.minimum(np.add(*wilson(1.96)), 1.0),
            "index": index,
        }
    )


def _descents(
    orbit: OsculatingOrbit, start: Time, stop: Time, altitude: Any, method: Any
) -> tuple[Search, float]:
    """Each crossing of the altitude, or of the surface for a body that was below it already."""
    height = plain(altitude, u.km, "altitude")
    if height.ndim or height < 0:
        raise OrbitError(f"altitude must be one height that is not negative; got {altitude}")
    found = search(orbit, start, stop, method, altitude=float(height))
    events, entries = found.events, found.events.kind == ENTRY
    accounted = set(events.body[found.strikes].tolist())
    unlisted = [loss for loss in found.losses if loss[0] not in accounted]
    report_losses(orbit, unlisted, "No impact is listed beyond that.")
    pair = events.body * len(BODIES) + events.other
    return found.only(entries | (found.strikes & ~np.isin(pair, pair[entries]))), float(height)

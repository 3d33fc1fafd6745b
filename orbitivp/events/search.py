"""Integrates orbits through a span of time, and collects the events in it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.kernels.model import STRIKE
from orbitivp.orbit.checks import common_shape, require
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.traits import transformed_covariance
from orbitivp.orbit.value import raw, trait_of
from orbitivp.propagation.event_log import Events
from orbitivp.propagation.integration import integrate
from orbitivp.propagation.nbody import NBody
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.solar_system.bodies import BODIES, Body
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, calendar, to_instant, to_time


class Search(NamedTuple):
    """What was found between a start and a stop."""

    orbits: OsculatingOrbit  # flattened
    method: NBody
    events: Events  # by body, then by time
    ahead: Array  # for each event, whether it lies at or after the body's epoch
    losses: list[tuple[int, str]]
    scale: str
    interval: str  # the span in words

    @property
    def strikes(self) -> Array:
        """Which events are falls onto a surface. One met going backwards is not."""
        return (self.events.kind == STRIKE) & self.ahead

    def only(self, rows: Array) -> "Search":
        return self._replace(events=self.events.only(rows), ahead=self.ahead[rows])

    def table(self) -> QTable:
        """The columns that every list of events begins with."""
        names = trait_of(self.orbits, "name")
        body = self.events.body
        return QTable(
            {
                "name": np.full(len(body), "") if names is None else names[body],
                "body": np.array([other.name.lower() for other in BODIES])[self.events.other],
                "time": to_time(self.events.instant, self.scale),
            }
        )

    def covariance(self) -> Array | None:
        """Each event's covariance at its moment, in the ICRF, if the orbits have one."""
        if self.orbits.covariance is None:
            return None
        orbits = self.orbits[self.events.body].change_plane(Planes.EARTH_EQUATOR)
        # A moment earlier, so that a body which strikes is still there.
        moment = self.events.instant.after(np.where(self.ahead, -1e-3, 1e-3))
        partials = integrate(
            self.method, orbits, moment, terms=raw(orbits).terms
        ).trajectory.partials
        assert partials is not None
        return transformed_covariance(raw(orbits).traits["covariance"], partials)


def search(
    orbit: OsculatingOrbit,
    start: Time,
    stop: Time,
    method: Any,
    within: Mapping[Body, float] | None = None,
    altitude: float | None = None,
) -> Search:
    """The events from start to stop, each of which is one time or one for each body."""
    if not isinstance(method, NBody):
        raise OrbitError(f"this search needs the dense output of NBody(); got {method!r}")
    first, last = to_instant(start, "start"), to_instant(stop, "stop")
    shape = common_shape(start=first.shape, stop=last.shape)
    if common_shape(orbit=orbit.shape, times=shape) != orbit.shape:
        raise OrbitError("start and stop must each be one time, or one for each body")
    require(last.seconds_since(first) >= 0, "stop must not be before start")
    shape = orbit.shape if shape else ()
    ends = Instant(
        *(
            np.array([np.broadcast_to(part, shape).ravel() for part in parts])
            for parts in zip(first, last, strict=True)
        )
    )
    orbits = orbit.ravel()
    warn_if_moved_without_planets(orbit)
    trajectory, events = integrate(method, orbits, ends, within=within, altitude=altitude)

    column = events.body if shape else np.zeros_like(events.body)
    after_start, after_stop = events.instant.seconds_since(Instant(*(e[:, column] for e in ends)))
    order = np.lexsort((after_start, events.body))
    events = events.only(order[((after_start >= 0) & (after_stop <= 0))[order]])
    ahead = events.instant.seconds_since(raw(orbits[events.body]).instant) >= -1e-6
    return Search(
        orbits, method, events, ahead, list(trajectory.losses), start.scale, _interval(start, stop)
    )


def _interval(start: Time, stop: Time) -> str:
    if start.shape or stop.shape:
        return "between each body's start and stop"
    first, last = (calendar(time.jd)[:16].removesuffix(" 00:00") for time in (start, stop))
    return f"from {first} to {last}"

"""The table of `Orbit.visibility`.

Each body is propagated once, through the midnights. From there a quadratic follows most bodies
for half a day either way. Those near the Earth, the Sun or a planet are propagated instead.
"""

from collections.abc import Iterator
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.orbit.checks import plain
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.traits import MAGNITUDES
from orbitivp.orbit.value import OrbitValue, evolve, raw, trait_of
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Method, Target, on_executor, report_losses, states_quietly
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.sky.columns import COLUMNS, chosen_columns
from orbitivp.sky.observers import Observer, as_observer, configured_observer, planets_for
from orbitivp.sky.refraction import Air, air_for
from orbitivp.sky.staleness import warn_if_stale
from orbitivp.sky.view import View
from orbitivp.sky.visibility.almanac import Passage, passage
from orbitivp.sky.visibility.crossings import COARSE_GRID, FINE_GRID
from orbitivp.sky.visibility.nights import HALF_DAY, Nights
from orbitivp.sky.visibility.observable import circumstances, grid_until_lost
from orbitivp.sky.visibility.tracks import PropagatedTrack, SeriesTrack, midnight_series
from orbitivp.solar_system.bodies import DAY, Sun
from orbitivp.solar_system.rotation import SPIN
from orbitivp.solar_system.timescales import to_instant

_TIMES = ("rise", "transit", "set", "observable_start", "observable_stop", "best_time")
_FLAGS = ("always_up", "never_up")
#: The columns of an ephemeris that are given for the best time.
_AT_BEST = ("alt", "ra", "dec", "mag", "elongation", "moon_separation")
_POINTS_IN_A_BLOCK = 72_000  # rows times the grid, so that the work stays in the cache
_FAST = 0.1 * SPIN  # rad/s; a body that may move faster than this on the sky needs the fine grid
_CLOSE = 2e6  # km; so does one that may come this close, where the Earth can deflect it
_BYTES_PER_ROW = 900


def visibility(
    orbit: OrbitValue,
    start: Time,
    stop: Time,
    observer: Any,
    altitude: u.Quantity,
    sun_altitude: u.Quantity,
    method: Any,
    *,
    refraction: Any = False,
) -> QTable:
    """What `Orbit.visibility` does."""
    observer, method = site_on_the_ground(observer), as_method(method)
    limit, sun_limit = _altitude(altitude, "altitude"), _altitude(sun_altitude, "sun_altitude")
    air, ends = (
        air_for(observer, refraction),
        (to_instant(start, "start"), to_instant(stop, "stop")),
    )
    for end in ends:
        planets_for(method).check(end)
    nights, bodies = Nights.between(observer, *ends), orbit.ravel()
    names = raw(bodies).traits.get("name", np.array(""))
    require_memory(
        float(_BYTES_PER_ROW + names.itemsize) * bodies.size * len(nights),
        f"the visibility of {bodies.size:,} bodies in {len(nights):,} nights",
    )

    warn_if_moved_without_planets(orbit)
    sun = passage(nights, Sun, sun_limit, method)
    with np.errstate(invalid="ignore", divide="ignore"):  # the NaN of a lost body
        view = View(bodies[:, None], nights.midnight, observer, method)
        rows = _Rows(view, nights, limit if air is None else air.lowered(limit), sun, air)
    report_losses(
        orbit,
        list(rows.losses.items()),
        "Such a body counts as observable until then, and its later nights are NaN and masked.",
    )
    warn_if_stale(view)

    found, scale = rows.values, start.scale if start.scale in ("tai", "tt", "tdb") else "utc"
    columns = {
        "name": np.broadcast_to(names, bodies.shape)[rows.body],
        "index": rows.body,
        "night": nights.dates[rows.night],
        **{name: nights.times(rows.night, found[name], scale) for name in _TIMES[:3]},
        "observable": found["observable"] / 3600 << u.h,
        **{name: nights.times(rows.night, found[name], scale) for name in _TIMES[3:]},
        "best_alt": found["alt"] << u.deg,
        **{name: found[name] << COLUMNS[name].unit for name in rows.at_best[1:]},
        **{name: found[name] for name in _FLAGS},
        "dusk": nights.times(np.arange(len(nights)), sun.set, scale)[rows.night],
        "dawn": nights.times(np.arange(len(nights)), sun.rise, scale)[rows.night],
    }
    meta = {"observer": observer.label, "altitude_deg": limit, "sun_altitude_deg": sun_limit}
    if air is not None:
        meta["refraction"] = str(air)
    return QTable(list(columns.values()), names=list(columns), copy=False, meta=meta)


def site_on_the_ground(observer: Any) -> Observer:
    """One observer with a horizon. None stands for the default site of the user's settings."""
    if observer is None:
        if (configured := configured_observer()) is None:
            raise OrbitError("give the observer, or set a default site in orbitivp.conf.site")
        observer = configured[1]
    found = as_observer(observer)
    if found.shape:
        raise OrbitError("rising and setting are for one site; got an array")
    if not found.has_horizon:
        raise OrbitError(
            "rising and setting need a site on the ground, such as the MPC code '568' or "
            f"'48.1N,11.6E'; got {found.label}"
        )
    return found


def _altitude(angle: u.Quantity, what: str) -> float:
    degrees = plain(angle, u.deg, what)
    if degrees.ndim or abs(degrees) > 90:
        raise OrbitError(f"{what} must be one angle from -90 to 90 degrees; got {angle}")
    return float(degrees)


class _Rows:
    """Works out the rows, body by body and night by night, from a view of the midnights."""

    def __init__(
        self, view: View, nights: Nights, altitude: float, sun: Passage, air: Air | None
    ) -> None:
        self._view, self._nights, self._air = view, nights, air
        self._bodies, self._method = view.orbit.ravel(), on_executor(view.method, None)
        count = self._bodies.size * len(nights)
        self.body, self.night = np.divmod(np.arange(count), len(nights))
        allowed = chosen_columns(None, view.orbit, view.observer)
        self.at_best = [name for name in _AT_BEST if name in allowed]
        #: Each column without units; the times are in seconds from midnight.
        self.values = {k: np.full(count, np.nan) for k in (*_TIMES, "observable", *self.at_best)}
        self.values |= {name: np.zeros(count, bool) for name in _FLAGS}
        self.losses = dict(view.losses)
        #: Each row's state, and its time in seconds from midnight.
        self._states = np.broadcast_to(view.trajectory.states, (*view.shape, 6)).reshape(-1, 6)
        self._seconds = np.zeros(count)
        self._restart_lost()

        coefficients, holds = midnight_series(view)
        coefficients, holds = coefficients.reshape(-1, 3, 3), holds.ravel()
        for rows in _blocks(holds, COARSE_GRID):
            track = SeriesTrack(nights, self.night[rows], coefficients[rows])
            self._keep(rows, circumstances(track, COARSE_GRID[:, None], altitude, sun), Kepler())

        speed = norm(view.velocity).ravel()
        least = view.seen.distance.ravel() - speed * HALF_DAY
        slow = (least > _CLOSE) & (speed < _FAST * least)
        others = ~holds & np.isfinite(self._states[:, 0])
        for chosen, grid in ((others & slow, COARSE_GRID), (others & ~slow, FINE_GRID)):
            for rows in _blocks(chosen, grid):
                exact = PropagatedTrack(nights, self.night[rows], self._orbits(rows), self._method)
                own = grid_until_lost(exact, grid, self._seconds[rows])
                self._keep(rows, circumstances(exact, own, altitude, sun), self._method)
                for row, phrase in exact.losses.items():
                    self.losses.setdefault(int(self.body[rows[row]]), phrase)

    def _restart_lost(self) -> None:
        """A body that is lost at midnight may still exist at the noon that is nearer its epoch."""
        lost = np.isnan(self._states[:, 0]).reshape(self._view.shape)
        epoch = -np.broadcast_to(self._view.target.seconds, lost.shape)
        padded = np.pad(lost, ((0, 0), (1, 1)))
        already = np.where(epoch < 0, padded[:, :-2], padded[:, 2:]) & (abs(epoch) > DAY)
        rows = np.flatnonzero(lost & ~already & self._view.orbit.valid)
        if rows.size:
            self._seconds[rows] = np.clip(epoch.ravel()[rows], -HALF_DAY, HALF_DAY)
            bodies = self._bodies[self.body[rows]]
            target = Target.at(bodies, self._nights.instant(self.night[rows], self._seconds[rows]))
            self._states = self._states.copy()
            self._states[rows] = states_quietly(self._method, bodies, target).states

    def _orbits(self, rows: Array) -> OrbitValue:
        """An orbit for each of these rows, with its epoch in that night."""
        traits = {
            name: values[self.body[rows]]
            for name in ("nongrav", *MAGNITUDES)
            if (values := trait_of(self._bodies, name)) is not None
        }
        instant = self._nights.instant(self.night[rows], self._seconds[rows])
        return evolve(
            self._bodies, state=self._states[rows], instant=instant, traits=traits, terms=()
        )

    def _keep(self, rows: Array, found: dict[str, Array], method: Method) -> None:
        """Store these rows, with their ephemeris at the best time by this method."""
        instant = self._nights.instant(self.night[rows], found["best_time"])
        with held_warnings():  # the method gave them on its way to midnight
            view = View(self._orbits(rows), instant, self._nights.observer, method)
        view.air = self._air
        for name, values in (found | {k: COLUMNS[k].values(view) for k in self.at_best}).items():
            self.values[name][rows] = values


def _blocks(chosen: Array, grid: Array) -> Iterator[Array]:
    """The indices of the chosen rows, some at a time."""
    rows, size = np.flatnonzero(chosen), _POINTS_IN_A_BLOCK // len(grid)
    return (rows[start : start + size] for start in range(0, len(rows), size))

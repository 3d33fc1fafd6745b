"""Exposures made ready for a search: the observers' states, and the spatial index."""

from dataclasses import replace
from typing import Any, NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.value import OrbitValue
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Method
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.fields.exposures import Exposures
from orbitivp.sky.fields.grid import STEPS, Cones, Grid, grid_of, planets_of
from orbitivp.sky.observers import SEVERAL_SITES, Observer, as_observer, planets_for
from orbitivp.solar_system.bodies import Earth, Moon, Sun, major_body
from orbitivp.solar_system.timescales import Instant, to_instant

# The part of the sky in which a catalogue's bodies mostly are, to guess the number of rows.
_ZODIAC = 2.4  # steradians


class Survey(NamedTuple):
    """Exposures, with all that is the same for every body."""

    exposures: Exposures
    instant: Instant
    centres: Array  # (exposures, 3) unit vectors
    observer: Observer  # its sites (exposures, 3) are zero for those who are not on the ground
    observer_states: Array  # (exposures, 6) barycentric
    sun: Array  # (exposures, 6) its position from the observer, and its barycentric velocity
    rows_each: float  # a guess at the number of exposures that a body is in
    grid: Grid | None  # None if every body must be propagated to every exposure

    @property
    def cones(self) -> Cones:
        return Cones(self.instant, self.centres, self.exposures.radius, -self.sun[:, :3])

    def instants(self, rows: Array) -> Instant:
        """The times of these exposures."""
        return Instant(self.instant.jd1[rows], self.instant.jd2[rows])

    def observers(self, rows: Array) -> Observer:
        """The observers of these exposures, for a `View` that is also given their states."""
        return replace(self.observer, site=self.observer.site.take(rows, axis=0))


def survey_of(exposures: Exposures, observer: Any, method: Method, orbit: OrbitValue) -> Survey:
    """Prepare exposures for any orbits that have the attractor of these."""
    instant = to_instant(exposures.time, "the time of the exposures")
    planets = planets_of(method)
    planets.check(instant)
    sites, states = _observers(exposures, as_observer(observer), instant, method)
    sun = planets.state(Sun, instant) - states * (1, 1, 1, 0, 0, 0)
    centres = erfa.ufunc.s2c(exposures.ra, exposures.dec)
    areas = 2 * np.pi * (1 - np.cos(np.minimum(exposures.radius, np.pi)))
    rows_each = float(np.minimum(areas / _ZODIAC, 1).sum())
    survey = Survey(exposures, instant, centres, sites, states, sun, rows_each, None)
    heliocentric = major_body(orbit.attractor, "a position on the sky") is Sun
    if len(exposures) and heliocentric and isinstance(method, NBody | Kepler):
        return survey._replace(
            grid=grid_of(survey.cones, np.arange(len(exposures)), STEPS[0], method, orbit)
        )
    return survey


def _observers(
    exposures: Exposures, default: Observer, instant: Instant, method: Method
) -> tuple[Observer, Array]:
    count = len(exposures)
    if default.shape not in ((), (1,), (count,)):
        raise OrbitError(
            f"give one observer, or one for each of the {count:,} exposures; got an array of "
            f"shape {default.shape}"
        )
    stated = [(rows, as_observer(site)) for rows, site in exposures.sites]
    left = np.ones(count, bool)
    for rows, _ in stated:
        left[rows] = False
    if left.any() or not count:
        stated.insert(0, (np.arange(count) if default.shape else np.flatnonzero(left), default))
    sites, states = np.zeros((count, 3)), np.empty((count, 6))
    for rows, observer in stated:
        sites[rows] = 0.0 if observer.site is None else observer.site
        states[rows] = observer.states(Instant(instant.jd1[rows], instant.jd2[rows]), method)
    labels = {observer.label for _, observer in stated}
    if exposures.offsets is not None and (rows := np.isfinite(exposures.offsets[:, 0])).any():
        sites[rows], states[rows] = 0.0, planets_for(method).state(Earth, instant)[rows]
        states[rows, :3] += exposures.offsets[rows]
        labels.add("a spacecraft")
    # What limits the columns, or the accuracy, of any one observer does so for all.
    body = next((observer.body for _, observer in stated if observer.body in (Sun, Moon)), None)
    offset = max(observer.offset for _, observer in stated)
    label = labels.pop() if len(labels) == 1 else SEVERAL_SITES
    return Observer(label, sites, body=body, offset=offset), states

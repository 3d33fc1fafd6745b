"""Dust grains that leave a comet at rest and then feel the pressure of sunlight.

That pressure is a radial acceleration of beta times the Sun's gravity. It is the inverse-square
case of the non-gravitational law, so the grains are integrated like any other bodies.
"""

import math
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError, warn
from orbitivp.kernels import kepler
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit.checks import KM_S, common_shape, plain, require
from orbitivp.orbit.nongrav import NonGrav, values_of
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import OrbitValue, evolve, raw
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.method import Method, Target, report_losses, states_at, states_quietly
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.nbody import NBody
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.sky import angles
from orbitivp.sky.observers import as_observer
from orbitivp.sky.staleness import warn_if_stale
from orbitivp.sky.view import View
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of, major_body
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, stacked, to_instant, to_time

#: Ten round values in each power of ten, from 1e-4 to 1.
BETAS = np.append(
    np.outer(10.0 ** np.arange(-4, 0), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8]).round(6), 1.0
)
#: In days. The first steps are short, for the part of a tail that a small field shows.
AGES = np.append(np.arange(0, 20) / 10, np.append(np.arange(4, 20) / 2, np.arange(10, 101)))
_MORE_AGES = 60  # at even steps of the comet's angle about the Sun, which resolve a perihelion
_REFINEMENTS = 4
_BYTES_PER_GRAIN = 1500
_LIGHT_TIME_ITERATIONS = 3  # each gains a factor of v/c


def dust_tail(
    orbit: OrbitValue, time: Time, observer: Any, method: Any, beta: Any, age: Any
) -> QTable:
    """What `Orbit.dust_tail` does."""
    time, method = stacked(time), as_method(method)
    instant, observer = to_instant(time, "time"), as_observer(observer)
    if major_body(orbit.attractor, "a dust tail") is not Sun:
        raise OrbitError("a dust tail needs an orbit about the Sun; see change_attractor")
    betas = BETAS if beta is None else plain(beta, u.one, "beta").ravel()
    ages = AGES if age is None else _days(age).ravel()
    require(betas.size and ages.size, "beta and age must each have at least one value")
    require(betas >= 0, "beta must not be negative")
    require(ages >= 0, "age must not be negative: it counts back from the time of observation")
    grain_method = _for_grains(method)
    comets = common_shape(orbit=orbit.shape, time=time.shape, observer=observer.shape)
    shape = (len(betas), len(ages) + (_MORE_AGES if age is None else 0), *comets)
    count = math.prod(shape)
    require_memory(float(_BYTES_PER_GRAIN) * count, f"a tail of {count:,} grains")
    # The axes of the grains come first, so that the comets' arrays broadcast as they are.
    betas = betas.reshape(-1, 1, *[1] * len(comets))
    ages = ages.reshape(-1, *[1] * len(comets))

    warn_if_moved_without_planets(orbit)
    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        nucleus = View(orbit, instant, observer, method)
        if age is None:
            ages = _usual_ages(np.broadcast_to(nucleus.trajectory.states, (*comets, 6)))
        release = instant.after(np.broadcast_to(-ages * DAY, shape[1:]))
        start = states_quietly(method, orbit, Target.at(orbit, release))
        grains = _grains(orbit, start.states, release, betas)
        light_time = np.nan_to_num(nucleus.seen.distance) / LIGHT
        delays = np.stack([np.zeros_like(light_time), light_time])[:, None, None]
        both = Target.at(grains, instant.after(-delays))
        now, earlier = states_at(grain_method, grains, both).states
        seen = _astrometric(nucleus, turn(earlier, orbit.plane, Planes.EARTH_EQUATOR), betas)
        # The light that arrives now left the youngest grains before they left the nucleus.
        seen = np.where((ages * DAY <= light_time)[..., None], nucleus.seen.position, seen)
        values = _sky_columns(nucleus, seen) | _space_columns(nucleus.trajectory.states, now)
    losses = dict(start.losses) | dict(nucleus.losses)
    report_losses(orbit, list(losses.items()), "The grains that it could not release are NaN.")
    if struck := np.count_nonzero(grains.valid & np.isnan(now[..., 0])):
        warn(
            "lost-grains",
            f"{struck:,} of the {count:,} grains strike the Sun or a planet. Their rows are NaN.",
        )
    warn_if_stale(nucleus)

    def flat(cells: Any) -> Any:
        whole = np.broadcast_to(cells, shape, subok=True)
        return np.moveaxis(whole, (0, 1), (-2, -1)).flatten()

    columns = {
        "name": raw(orbit).traits.get("name", np.array("")),
        "time": time,
        "beta": betas,
        "age": ages * u.d,
        "release": to_time(release, time.scale),
        **values,
        "index": nucleus.index,
    }
    meta = {"observer": observer.label, "centre": "Sun", "plane": orbit.plane.name}
    return QTable(list(map(flat, columns.values())), names=list(columns), copy=False, meta=meta)


def _days(age: Any) -> Array:
    """A Quantity or a TimeDelta, in days."""
    return plain(age.to(u.d) if hasattr(age, "jd1") and hasattr(age, "sec") else age, u.d, "age")


def _usual_ages(states: Array) -> Array:
    """`AGES` and some more for each comet, in days along a new first axis."""
    found = np.empty((len(AGES) + _MORE_AGES, *states.shape[:-1]))
    fractions = (np.arange(_MORE_AGES) + 0.5) / _MORE_AGES
    for comet in np.ndindex(states.shape[:-1]):
        ages = np.union1d(AGES, more := (fractions + 1e-3) * AGES[-1])
        for _ in range(_REFINEMENTS if np.isfinite(states[comet]).all() else 0):
            path = kepler.propagate_checked(gm_of(Sun), states[comet], -ages * DAY)[0][:, :3]
            swept = np.append(0, np.cumsum(angles.separation(path[1:], path[:-1])))
            if swept[-1] > 0:
                more = np.interp(fractions * swept[-1], swept, ages)
                ages = np.union1d(ages, more)
        found[(slice(None), *comet)] = np.sort(np.append(AGES, more))
    return found


def _for_grains(method: Method) -> NBody:
    """The same forces as the comet feels, with radiation pressure switched on."""
    if isinstance(method, Kepler):
        return NBody(planets=False, relativity=False, sun_j2=False)
    if not isinstance(method, NBody):
        raise OrbitError(f"the method for a dust tail must be NBody() or Kepler(); got {method!r}")
    return method if method.nongrav else replace(method, nongrav=True)


def _grains(orbit: OrbitValue, states: Array, release: Instant, betas: Array) -> OrbitValue:
    """An orbit for each beta and each time of release."""
    pressure = betas * gm_of(Sun) / AU**2 * u.km / u.s**2
    law = values_of(NonGrav(A1=pressure, ALN=1, NK=0, NM=2, R0=1 * u.au))
    states = np.broadcast_to(states, (len(betas), *states.shape)).copy()
    return evolve(orbit, state=states, instant=release, traits={"nongrav": law}, terms=())


def _astrometric(nucleus: View, states: Array, betas: Array) -> Array:
    """Positions from the observer, given heliocentric ICRF states when light left the nucleus.

    Light leaves each grain a little earlier or later, and a parabola bridges that interval.
    """
    light_time = np.nan_to_num(nucleus.seen.distance) / LIGHT
    sun = nucleus.planets.state(Sun, nucleus.instant.after(-light_time))
    position = states[..., :3] + sun[..., :3] - nucleus.observer_state[..., :3]
    velocity = states[..., 3:] + sun[..., 3:]
    strength = (betas - 1) * gm_of(Sun) / norm(states[..., :3]) ** 3
    seen = position
    for _ in range(_LIGHT_TIME_ITERATIONS):
        later = (light_time - norm(seen) / LIGHT)[..., None]
        seen = position + later * (velocity + later / 2 * strength[..., None] * states[..., :3])
    return seen


def _sky_columns(nucleus: View, seen: Array) -> dict[str, u.Quantity]:
    comet = nucleus.seen.position
    return {
        "ra": angles.longitude(seen) * u.deg,
        "dec": angles.latitude(seen) * u.deg,
        "separation": angles.separation(comet, seen) * 3600 * u.arcsec,
        "pa": nucleus.position_angle(seen - comet) * u.deg,
        "delta": norm(seen) / AU * u.au,
        "comet_ra": angles.longitude(comet) * u.deg,
        "comet_dec": angles.latitude(comet) * u.deg,
    }


def _space_columns(comet: Array, grains: Array) -> dict[str, u.Quantity]:
    """The heliocentric states, and the offsets on the comet's own axes."""
    radial = angles.unit(comet[..., :3])
    normal = angles.unit(np.cross(comet[..., :3], comet[..., 3:]))
    axes = {"radial": radial, "transverse": np.cross(normal, radial), "normal": normal}
    offset = (grains - comet)[..., :3]
    return {
        **{name: grains[..., k] / AU * u.au for k, name in enumerate("xyz")},
        **{f"v{name}": grains[..., k] * KM_S for k, name in enumerate("xyz", 3)},
        **{name: dot(offset, axis) * u.km for name, axis in axes.items()},
    }

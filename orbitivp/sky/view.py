"""The geometry of bodies in an observer's sky. Each part is worked out when first needed."""

from functools import cached_property

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method, Target, states_at, states_with_partials
from orbitivp.sky import angles
from orbitivp.sky.apparent import aberrated, apparent
from orbitivp.sky.ellipse import Ellipse, ellipse
from orbitivp.sky.light_time import emission
from orbitivp.sky.observers import Observer, planets_for
from orbitivp.solar_system.bodies import Body, Sun, major_body
from orbitivp.solar_system.rotation import earth_rotation, ecliptic_of_date, equator_of_date
from orbitivp.solar_system.timescales import Instant

_TOUCHING = 1e-3  # km


class View:
    """Bodies, times and observers that broadcast to `shape`. In km and s, on ICRF axes."""

    def __init__(
        self,
        orbit: OrbitValue,
        instant: Instant,
        observer: Observer,
        method: Method,
        partials: bool = False,
    ) -> None:
        major_body(orbit.attractor, "a place on the sky")
        self.orbit, self.observer, self.method = orbit, observer, method
        self.planets, self.target = planets_for(method), Target.at(orbit, instant)
        #: The observer's barycentric state.
        self.observer_state = observer.states(instant, method)
        if partials:
            self.trajectory = states_with_partials(method, orbit, self.target, raw(orbit).terms)
        else:
            self.trajectory = states_at(method, orbit, self.target)
        self.seen = emission(orbit, self.trajectory.states, instant, self.observer_state, method)
        self.shape = self.seen.distance.shape

        #: `Trajectory.losses`, and the bodies that have no direction.
        self.losses = list(self.trajectory.losses)
        if np.isnan(self.seen.distance).any():
            invalid = np.flatnonzero(~orbit.valid).tolist()
            self.losses += [(index, "was lost before its epoch") for index in invalid]
        for lost, phrase in (
            (self.seen.distance < _TOUCHING, "is where the observer is"),
            (dot(self.seen.velocity, self.seen.velocity) >= LIGHT**2, "moves faster than light"),
        ):
            if lost.any():
                for part in self.seen:
                    part[lost] = np.nan
                self.losses += [(index, phrase) for index in np.unique(self.index[lost])]

    @property
    def index(self) -> Array:
        """Each body's place in the flattened orbit."""
        return np.broadcast_to(np.arange(self.orbit.size).reshape(self.orbit.shape), self.shape)

    @cached_property
    def _sun(self) -> Array:
        return self.planets.state(Sun, self.target.instant)

    @cached_property
    def direction(self) -> Array:
        """The apparent direction."""
        return apparent(self.seen.position, self.observer_state - self._sun * (1, 1, 1, 0, 0, 0))

    @cached_property
    def _equator(self) -> Array:
        return equator_of_date(self.target.instant)

    @cached_property
    def equatorial(self) -> Array:
        """The apparent direction on the true equator and equinox of date."""
        return erfa.ufunc.rxp(self._equator, self.direction)

    @cached_property
    def ecliptic(self) -> Array:
        """The apparent direction on the ecliptic and true equinox of date."""
        return erfa.ufunc.rxp(ecliptic_of_date(self.target.instant), self.direction)

    @cached_property
    def _horizon(self) -> Array:
        """Matrices whose rows point north, east and up."""
        lon, lat, _ = erfa.gc2gd(erfa.WGS84, np.multiply(self.observer.site, 1e3))
        up = erfa.ufunc.s2c(lon, lat)
        east, north = angles.east_and_north(up)
        return np.stack([north, east, up], axis=-2) @ earth_rotation(self.target.instant)

    def horizontal(self, direction: Array) -> Array:
        """A direction's components to the north, to the east and up."""
        return erfa.ufunc.rxp(self._horizon, direction)

    @cached_property
    def altitude(self) -> Array:
        """In degrees, without refraction."""
        return angles.latitude(self.horizontal(self.direction))

    def direction_of(self, body: Body) -> Array:
        """The apparent direction of the Sun or the Moon."""
        state = self._sun if body is Sun else self.planets.state(body, self.target.instant)
        now = state[..., :3] - self.observer_state[..., :3]
        then = now - state[..., 3:] * norm(now)[..., None] / LIGHT
        return aberrated(angles.unit(then), self.observer_state[..., 3:])

    @cached_property
    def _velocity(self) -> Array:
        return self.seen.velocity - self.observer_state[..., 3:]

    @property
    def range_rate(self) -> Array:
        """The relative velocity along the line of sight, as Horizons has it."""
        return dot(self.seen.position, self._velocity) / self.seen.distance

    @cached_property
    def rates(self) -> tuple[Array, Array]:
        """The relative velocity to the apparent east and north over the distance, as in Horizons.

        That leaves out the change of the aberration, which is at most 0.1 arcsec an hour.
        """
        motion = erfa.ufunc.rxp(self._equator, self._velocity) / self.seen.distance[..., None]
        east, north = angles.east_and_north(self.equatorial)
        return dot(motion, east), dot(motion, north)

    @cached_property
    def from_sun(self) -> Array:
        """The body's position from where the Sun was when it sent the light."""
        position = self.seen.position + (self.observer_state - self._sun)[..., :3]
        then = self.target.instant.after(
            -np.nan_to_num(self.seen.distance + norm(position)) / LIGHT
        )
        return position + (self._sun - self.planets.state(Sun, then))[..., :3]

    @cached_property
    def r(self) -> Array:
        """The length of `from_sun`."""
        return norm(self.from_sun)

    @property
    def r_rate(self) -> Array:
        """The velocity away from the Sun."""
        return dot(self.from_sun, self.seen.velocity - self._sun[..., 3:]) / self.r

    @cached_property
    def phase_angle(self) -> Array:
        """Horizons' Sun-target-observer angle in degrees, with the aberration of both legs."""
        sunward = aberrated(-angles.unit(self.from_sun), self.seen.velocity)
        return angles.separation(-sunward, self.direction)

    @cached_property
    def ellipse(self) -> Ellipse:
        """The uncertainty of the place, for a view with partials."""
        assert self.trajectory.partials is not None
        return ellipse(self.orbit, self.trajectory.partials, self.seen)

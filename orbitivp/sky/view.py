"""The geometry of bodies in an observer's sky. Each part is worked out when first needed."""

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.method import Method, Target, Trajectory, states_at, states_with_partials
from orbitivp.sky import angles
from orbitivp.sky.apparent import aberrated, apparent
from orbitivp.sky.ellipse import Ellipse, ellipse, range_error
from orbitivp.sky.lazy import cached
from orbitivp.sky.light_time import Emission, emission
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.observers import Observer
from orbitivp.sky.refraction import Air
from orbitivp.solar_system.bodies import Sun, gm_of, major_body
from orbitivp.solar_system.rotation import ecliptic_of_date
from orbitivp.solar_system.timescales import Instant

_SMALLEST_DISTANCE = 1e-3  # km; a body that is closer to the observer has no direction


class View(LocalSky):
    """Bodies, times and observers that broadcast to `shape`. In km and s, on ICRF axes."""

    #: The air that refracts the light, or None to leave refraction out.
    air: Air | None = None

    def __init__(
        self,
        orbit: OrbitValue,
        instant: Instant,
        observer: Observer,
        method: Method,
        partials: bool = False,
        *,
        observer_state: Array | None = None,
        trajectory: Trajectory | None = None,
        seen: Emission | None = None,
    ) -> None:
        """A caller that already has the attributes of the same names may pass the keywords."""
        major_body(orbit.attractor, "a sky position")
        super().__init__(instant, observer, method, observer_state)
        self.orbit, self.target = orbit, Target.at(orbit, instant)
        if trajectory is None and partials:
            trajectory = states_with_partials(method, orbit, self.target, raw(orbit).terms)
        elif trajectory is None:
            trajectory = states_at(method, orbit, self.target)
        if seen is None:
            seen = emission(orbit, trajectory.states, instant, self.observer_state, method)
        self.trajectory, self.seen = trajectory, seen
        self.shape = self.seen.distance.shape

        #: `Trajectory.losses`, and the bodies that have no direction.
        self.losses = list(self.trajectory.losses)
        if np.isnan(self.seen.distance).any():
            invalid = np.flatnonzero(~orbit.valid).tolist()
            self.losses += [(index, "was lost before its epoch") for index in invalid]
        for lost, phrase in (
            (self.seen.distance < _SMALLEST_DISTANCE, "is where the observer is"),
            (dot(self.seen.velocity, self.seen.velocity) >= LIGHT**2, "moves faster than light"),
        ):
            if lost.any():
                for part in self.seen:
                    part[lost] = np.nan
                self.losses += [(index, phrase) for index in np.unique(self.index[lost])]

    @property
    def index(self) -> Array:
        """Each body's index in the flattened orbit."""
        return np.broadcast_to(np.arange(self.orbit.size).reshape(self.orbit.shape), self.shape)

    @cached
    def direction(self) -> Array:
        """The apparent direction, without refraction."""
        from_sun = self.observer_state - self.state_of(Sun) * (1, 1, 1, 0, 0, 0)
        return apparent(self.seen.position, from_sun)

    @cached
    def altitude(self) -> Array:
        """In degrees, without refraction."""
        return angles.latitude(self.horizontal(self.direction))

    def refracted(self, altitude: Array) -> Array:
        """An altitude in degrees, as it appears through the view's `air`."""
        return altitude if self.air is None else self.air.raised(altitude)

    @cached
    def observed(self) -> Array:
        """The apparent direction through the view's `air`."""
        if self.air is None:
            return self.direction
        azimuth = angles.longitude(self.horizontal(self.direction))
        raised = erfa.ufunc.s2c(np.radians(azimuth), np.radians(self.refracted(self.altitude)))
        return erfa.ufunc.trxp(self.horizon, raised)

    @cached
    def equatorial(self) -> Array:
        """The `observed` direction on the true equator and equinox of date."""
        return erfa.ufunc.rxp(self.equator, self.observed)

    @cached
    def ecliptic(self) -> Array:
        """The apparent direction on the ecliptic and true equinox of date."""
        return erfa.ufunc.rxp(ecliptic_of_date(self.instant), self.direction)

    @cached
    def galactic(self) -> Array:
        """The apparent direction on galactic axes, as Horizons has it."""
        return erfa.ufunc.rxp(angles.GALACTIC, self.direction)

    @property
    def hour_angle(self) -> Array:
        """The angle west of the meridian, from -180 to 180 degrees."""
        fixed = erfa.ufunc.rxp(self.terrestrial, self.observed)
        return (angles.longitude(self.observer.site) - angles.longitude(fixed) + 180) % 360 - 180

    @cached
    def velocity(self) -> Array:
        """The body's velocity on emission less the observer's on reception."""
        return self.seen.velocity - self.observer_state[..., 3:]

    @property
    def range_rate(self) -> Array:
        """The relative velocity along the line of sight, as Horizons has it."""
        return dot(self.seen.position, self.velocity) / self.seen.distance

    @cached
    def rates(self) -> tuple[Array, Array]:
        """The relative velocity to the apparent east and north over the distance, as in Horizons.

        That leaves out the change of the aberration, which is at most 0.1 arcsec an hour, and
        the change of the refraction.
        """
        motion = erfa.ufunc.rxp(self.equator, self.velocity) / self.seen.distance[..., None]
        if self.air is None:
            east, north = angles.east_and_north(self.equatorial)
        else:
            east, north = angles.east_and_north(erfa.ufunc.rxp(self.equator, self.direction))
        return dot(motion, east), dot(motion, north)

    @cached
    def from_sun(self) -> Array:
        """The body's position from where the Sun was when it sent the light."""
        sun = self.state_of(Sun)
        position = self.seen.position + (self.observer_state - sun)[..., :3]
        then = self.instant.after(-np.nan_to_num(self.seen.distance + norm(position)) / LIGHT)
        return position + (sun - self.planets.state(Sun, then))[..., :3]

    @cached
    def heliocentric(self) -> tuple[Array, Array]:
        """The body's position and velocity about the Sun at the moment of emission."""
        then = self.instant.after(-np.nan_to_num(self.seen.distance) / LIGHT)
        sun = self.planets.state(Sun, then)
        position = self.seen.position + self.observer_state[..., :3] - sun[..., :3]
        return position, self.seen.velocity - sun[..., 3:]

    @cached
    def r(self) -> Array:
        """The length of `from_sun`."""
        return norm(self.from_sun)

    @property
    def r_rate(self) -> Array:
        """The velocity away from the Sun."""
        return dot(self.from_sun, self.seen.velocity - self.state_of(Sun)[..., 3:]) / self.r

    @cached
    def phase_angle(self) -> Array:
        """Horizons' Sun-target-observer angle in degrees, with the aberration of both legs."""
        sunward = aberrated(-angles.unit(self.from_sun), self.seen.velocity)
        return angles.separation(-sunward, self.direction)

    def position_angle(self, vector: Array) -> Array:
        """The direction on the sky of a vector at the body, from the ICRF's north through east."""
        east, north = angles.east_and_north(self.seen.position)
        return angles.position_angle(dot(vector, east), dot(vector, north))

    @property
    def plane_angle(self) -> Array:
        """The observer's angle from the orbit's plane in degrees, as seen from the body.

        As in Horizons, the plane is that of the barycentric state, and the angle is positive on
        the side of the ICRF's north pole.
        """
        pole = np.cross(self.seen.position + self.observer_state[..., :3], self.seen.velocity)
        northern = np.where(pole[..., 2:] < 0, -pole, pole)
        return angles.separation(northern, self.seen.position) - 90

    @property
    def true_anomaly(self) -> Array:
        """That of the osculating orbit about the Sun on emission, from 0 to 360 degrees."""
        position, velocity = self.heliocentric
        momentum, r = norm(np.cross(position, velocity)), norm(position)
        return angles.position_angle(
            momentum * dot(position, velocity), momentum**2 - gm_of(Sun) * r
        )

    @cached
    def ellipse(self) -> Ellipse:
        """The uncertainty of the sky position, for a view with partials."""
        assert self.trajectory.partials is not None
        return ellipse(self.orbit, self.trajectory.partials, self.seen)

    @property
    def range_error(self) -> Array:
        """The standard deviation of the distance, for a view with partials."""
        assert self.trajectory.partials is not None
        return range_error(self.orbit, self.trajectory.partials, self.seen)

"""An observer's sky without any small body: its frames, the Sun and the Moon."""

import erfa
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels.light_time import LIGHT
from orbitivp.propagation.method import Method
from orbitivp.sky import angles
from orbitivp.sky.apparent import aberrated
from orbitivp.sky.lazy import cached
from orbitivp.sky.observers import Observer, planets_for
from orbitivp.sky.sites import geodetic
from orbitivp.solar_system.bodies import Body, Moon, Sun
from orbitivp.solar_system.rotation import earth_rotation, equator_of_date
from orbitivp.solar_system.timescales import Instant


class LocalSky:
    """Times and observers that broadcast together. In km and s, on ICRF axes.

    Each part is worked out when it is first needed.
    """

    def __init__(
        self,
        instant: Instant,
        observer: Observer,
        method: Method,
        observer_state: Array | None = None,
    ) -> None:
        self.instant, self.observer, self.method = instant, observer, method
        self.planets = planets_for(method)
        if observer_state is None:
            observer_state = observer.states(instant, method)
        #: The observer's barycentric state.
        self.observer_state = observer_state
        self._states: dict[Body, Array] = {}

    def state_of(self, body: Body) -> Array:
        """The barycentric state of the Sun, the Moon or a planet."""
        if body not in self._states:
            self._states[body] = self.planets.state(body, self.instant)
        return self._states[body]

    def position_of(self, body: Body) -> Array:
        """The astrometric position of the Sun or the Moon from the observer."""
        state = self.state_of(body)
        now = state[..., :3] - self.observer_state[..., :3]
        return now - state[..., 3:] * norm(now)[..., None] / LIGHT

    def direction_of(self, body: Body) -> Array:
        """The apparent direction of the Sun or the Moon."""
        return aberrated(angles.unit(self.position_of(body)), self.observer_state[..., 3:])

    @property
    def moon_illumination(self) -> Array:
        """The fraction of the Moon's disc that is lit, by its apparent phase angle."""
        moon = self.state_of(Moon)
        sunward = aberrated(angles.unit((self.state_of(Sun) - moon)[..., :3]), moon[..., 3:])
        return (1 - dot(sunward, self.direction_of(Moon))) / 2

    @cached
    def equator(self) -> Array:
        """Matrices to the true equator and equinox of date."""
        return equator_of_date(self.instant)

    @cached
    def terrestrial(self) -> Array:
        """Matrices to the ITRS, which turns with the Earth."""
        return earth_rotation(self.instant)

    @cached
    def horizon(self) -> Array:
        """Matrices whose rows point north, east and up."""
        lon, lat, _ = geodetic(self.observer.site)
        up = erfa.ufunc.s2c(lon, lat)
        east, north = angles.east_and_north(up)
        return np.stack([north, east, up], axis=-2) @ self.terrestrial

    def horizontal(self, direction: Array) -> Array:
        """A direction's components to the north, to the east and up."""
        return erfa.ufunc.rxp(self.horizon, direction)

    def altitude_of(self, body: Body) -> Array:
        """The apparent altitude of the Sun's or the Moon's centre in degrees, without air."""
        return angles.latitude(self.horizontal(self.direction_of(body)))

"""The bodies and the ephemeris that an `NBody` stands for."""

from typing import TYPE_CHECKING

from orbitivp.solar_system.bodies import ASTEROIDS, MAJOR, Body, Sun, bodies_named

if TYPE_CHECKING:
    from orbitivp.propagation.nbody import NBody
    from orbitivp.solar_system.ephemeris import Ephemeris


def attracting_bodies(method: "NBody") -> tuple[Body, ...]:
    """The bodies whose gravity acts, the Sun first."""
    chosen = [Sun]
    for names, among in ((method.planets, MAJOR[1:]), (method.asteroids, ASTEROIDS)):
        chosen += among if names is True else bodies_named(names or (), among)
    return tuple(chosen)


def ephemeris_of(method: "NBody", asteroids: bool = False) -> "Ephemeris":
    """The ephemeris of those bodies. With `asteroids` it has them even if they don't attract."""
    from orbitivp.solar_system.ephemeris import load_ephemeris  # slow to import

    asteroids = asteroids or bool(method.asteroids)
    return load_ephemeris(method.kernel, asteroids, use_extra=method._asteroids_requested)

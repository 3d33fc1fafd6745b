"""Trajectories of comets and asteroids from an initial value.

The public interface is the names in ``__all__``, and the modules `orbitivp.anomalies` and
`orbitivp.examples`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orbitivp.io import registry as _registry

if TYPE_CHECKING:
    from orbitivp.configuration import conf as conf
    from orbitivp.errors import OrbitError as OrbitError
    from orbitivp.errors import OrbitWarning as OrbitWarning
    from orbitivp.facade import Orbit as Orbit
    from orbitivp.fitting import fit as fit
    from orbitivp.io.astrometry import read_observations as read_observations
    from orbitivp.io.astrometry import read_radar as read_radar
    from orbitivp.io.sbpy import ephemeris_to_sbpy as ephemeris_to_sbpy
    from orbitivp.orbit.nongrav import NonGrav as NonGrav
    from orbitivp.plotting.altitude import plot_altitude as plot_altitude
    from orbitivp.plotting.light_curve import plot_light_curve as plot_light_curve
    from orbitivp.plotting.maps.dust import plot_dust_tail as plot_dust_tail
    from orbitivp.plotting.season import plot_visibility as plot_visibility
    from orbitivp.plotting.sky import plot_track as plot_track
    from orbitivp.propagation.comparison import compare as compare
    from orbitivp.propagation.kepler import Kepler as Kepler
    from orbitivp.propagation.nbody import NBody as NBody
    from orbitivp.propagation.recurrence import Recurrence as Recurrence
    from orbitivp.sky.coordinates import to_skycoord as to_skycoord
    from orbitivp.solar_system.bodies import Earth as Earth
    from orbitivp.solar_system.bodies import Jupiter as Jupiter
    from orbitivp.solar_system.bodies import Mars as Mars
    from orbitivp.solar_system.bodies import Mercury as Mercury
    from orbitivp.solar_system.bodies import Moon as Moon
    from orbitivp.solar_system.bodies import Neptune as Neptune
    from orbitivp.solar_system.bodies import Saturn as Saturn
    from orbitivp.solar_system.bodies import Sun as Sun
    from orbitivp.solar_system.bodies import Uranus as Uranus
    from orbitivp.solar_system.bodies import Venus as Venus
    from orbitivp.solar_system.planes import Planes as Planes

__version__ = "0.1.0"

_BODIES = (
    "Sun",
    "Mercury",
    "Venus",
    "Earth",
    "Moon",
    "Mars",
    "Jupiter",
    "Saturn",
    "Uranus",
    "Neptune",
)
# Each name is imported on first use, so that `orbitivp --help` does not wait for numba.
_HOMES = {
    **dict.fromkeys(_BODIES, "solar_system.bodies"),
    "Kepler": "propagation.kepler",
    "NBody": "propagation.nbody",
    "NonGrav": "orbit.nongrav",
    "Orbit": "facade",
    "OrbitError": "errors",
    "OrbitWarning": "errors",
    "Planes": "solar_system.planes",
    "Recurrence": "propagation.recurrence",
    "compare": "propagation.comparison",
    "read_observations": "io.astrometry",
    "read_radar": "io.astrometry",
    "ephemeris_to_sbpy": "io.sbpy",
    "fit": "fitting",
    "conf": "configuration",
    "to_skycoord": "sky.coordinates",
    "plot_altitude": "plotting.altitude",
    "plot_dust_tail": "plotting.maps.dust",
    "plot_light_curve": "plotting.light_curve",
    "plot_visibility": "plotting.season",
    "plot_track": "plotting.sky",
}
__all__ = list(_HOMES)

_registry.register()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])

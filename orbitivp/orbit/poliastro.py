"""To and from the Orbit of poliastro, or of its forks boinor and hapsira."""

import sys
from importlib import import_module
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.kernels import kepler
from orbitivp.orbit import creation, elements, views
from orbitivp.orbit.osculating import OsculatingOrbit, elements_of, seconds_since_periapsis
from orbitivp.orbit.value import OrbitValue, as_epoch, raw
from orbitivp.solar_system.bodies import Body, name_of, radius_of
from orbitivp.solar_system.forks import PACKAGES, package_of

_EPHEM_POINTS = 100  # as in poliastro


def package_for(thing: Any) -> str:
    """The package of an object; or else one that is in use; or else one that can be imported."""
    home, broken = package_of(thing), ""
    for name in sorted(PACKAGES, key=lambda name: (name != home, not sys.modules.get(name))):
        try:
            import_module(f"{name}.frames").Planes  # noqa: B018 (old releases have none)
            import_module(f"{name}.twobody")
        except (ImportError, AttributeError) as error:
            if (getattr(error, "name", None) or "").partition(".")[0] != name:
                broken += f" ({name} is installed, but fails to import: {error})"
        else:
            return name
    raise OrbitError(
        "this needs poliastro 0.17, boinor or hapsira, which the extra 'poliastro' brings: "
        f"pip install 'orbitivp[poliastro]'{broken}"
    )


def in_use() -> bool:
    """Whether one of the three packages has been imported."""
    return any(sys.modules.get(name) for name in PACKAGES)


def plane_in(package: str, orbit: OrbitValue) -> Any:
    """An orbit's plane as a member of that package's own ``Planes``."""
    return import_module(f"{package}.frames").Planes[orbit.plane.name]


def to_poliastro(orbit: OsculatingOrbit) -> Any:
    """A single orbit's state, epoch and plane, about the package's body of the same name."""
    _require_single(orbit)
    attractor, package = orbit.attractor, package_for(orbit.attractor)
    bodies = import_module(f"{package}.bodies")
    if isinstance(attractor, Body) and hasattr(bodies, attractor.name):
        attractor = getattr(bodies, attractor.name)
    elif package_of(attractor) != package:
        radius = radius_of(attractor) * u.km
        attractor = bodies.Body(None, attractor.k, name_of(attractor), R=radius)
    return import_module(f"{package}.twobody").Orbit.from_vectors(
        attractor, orbit.r, orbit.v, orbit.epoch.copy(), plane_in(package, orbit)
    )


def state_of(orbit: OsculatingOrbit) -> Any:
    """A single orbit as the ``RVState`` that poliastro's propagators take, with its own GM."""
    _require_single(orbit)
    package = package_for(orbit.attractor)
    make = import_module(f"{package}.twobody.states").RVState
    return make(orbit.attractor, orbit.rv(), plane_in(package, orbit))


def to_ephem(orbit: OsculatingOrbit, strategy: Any) -> Any:
    """poliastro's ``Ephem``: of a row of states, or of one orbit as a strategy samples it."""
    package = package_for(orbit.attractor if strategy is None else strategy)
    make, plane = import_module(f"{package}.ephem").Ephem, plane_in(package, orbit)
    if strategy is not None:
        if not callable(getattr(strategy, "sample", None)):
            raise OrbitError(
                "strategy must be one of poliastro's, such as EpochsArray(times); got "
                f"{type(strategy).__name__}"
            )
        _require_single(orbit)
        return make(*strategy.sample(orbit), plane)

    from orbitivp.solar_system.frames import cartesian  # astropy.coordinates is slow to import

    if orbit.ndim == 1 and orbit.valid.all() and np.all(np.diff(orbit.epoch.jd) > 0):
        return make(cartesian(raw(orbit).state), orbit.epoch.copy(), plane)
    _require_single(orbit)
    gm, states = raw(orbit).gm, views.sample(orbit, _EPHEM_POINTS, None, None)
    if orbit.ecc < 1:  # the samples are even in eccentric anomaly, from the body's position
        e, nu = elements_of(orbit).ecc, elements_of(orbit).nu
        anomaly = elements.half_angle(np.sqrt((1 - e) / (1 + e)), nu)
        anomaly = anomaly + np.linspace(0, 2 * np.pi, _EPHEM_POINTS)
        mean = anomaly - e * np.sin(anomaly)
        seconds = (mean - mean[0]) / orbit.n.to_value(u.rad / u.s)
    else:
        seconds = kepler.time_since_periapsis(gm, states) - seconds_since_periapsis(orbit)
    return make(cartesian(states), as_epoch(orbit, raw(orbit).instant.after(seconds)), plane)


def _require_single(orbit: OsculatingOrbit) -> None:
    if orbit.shape:
        raise OrbitError(
            f"a poliastro Orbit holds one body, and this has shape {orbit.shape}; index it first"
        )
    if not orbit.valid:
        raise OrbitError("the orbit is not valid: the body was lost on the way to this epoch")


def from_poliastro(other: Any) -> OsculatingOrbit:
    """The state, epoch, plane and attractor of an Orbit of any of the three."""
    try:
        parts = other.attractor, other.r, other.v, other.epoch, other.plane
    except AttributeError:
        raise OrbitError(
            f"expected an Orbit of poliastro, boinor or hapsira; got {type(other).__name__}"
        ) from None
    return creation.from_vectors(*parts)


def plot_with_backend(orbit: OsculatingOrbit, backend: Any, label: str | None) -> Any:
    """Draw a single orbit on a backend of boinor or hapsira, and return that package's plotter."""
    package = package_of(backend)
    if package is None:
        raise OrbitError(f"backend must be one of boinor's; got {type(backend).__name__}")
    _require_single(orbit)
    plotter = import_module(f"{package}.plotting").OrbitPlotter(backend=backend)
    plotter.plot(orbit, label=label)
    return plotter

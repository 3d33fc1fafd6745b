"""An orbit from observed positions with distances: the paper's section 4.1."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.determination.initial.lines_of_sight import lines_of_sight
from orbitivp.determination.initial.trajectory_fit import TimedPositions, best_path
from orbitivp.errors import OrbitError, warn
from orbitivp.kernels import kepler
from orbitivp.kernels.light_time import LIGHT
from orbitivp.orbit import creation
from orbitivp.orbit.checks import common_shape, plain, require
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw
from orbitivp.propagation.method import Method
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.angles import separation, unit
from orbitivp.sky.observers import as_observer, planets_for
from orbitivp.solar_system.bodies import Sun
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant, stacked, to_instant

KINDS = ("geometric", "astrometric", "apparent")
_NBODY, _ICRF, _PLANE = NBody(), Planes.EARTH_EQUATOR, Planes.EARTH_ECLIPTIC
_BENT = 0.002  # a change of velocity from the conic's, as a fraction
_FASTEST = 3000.0  # km/s, or five times the speed of a fall onto the Sun
_POOR_FIT = 1e-4  # radians as the observer sees it, where there is no sigma to judge by


def from_observed(
    coords: Any,
    epochs: Time,
    observer: Any = "500",
    kind: str = "astrometric",
    sigma: Any = None,
    *,
    method: Any = _NBODY,
    prograde: bool | None = None,
) -> OsculatingOrbit:
    """What `Orbit.from_observed` does."""
    if not (isinstance(kind, str) and kind in KINDS):
        raise OrbitError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}")
    epochs = stacked(epochs, axis=-1)
    method, received = as_method(method), to_instant(epochs, "epochs")
    require(
        received.shape[-1:] >= (2,), "an orbit needs two positions or more, each with its epoch"
    )
    require(np.ptp(received.jd, axis=-1) > 0, "the positions must not all have the same epoch")
    vectors, observer_states = _lines_of_sight(coords, epochs, as_observer(observer), kind, method)
    emitted = received if kind == "geometric" else received.after(-norm(vectors) / LIGHT)
    positions = turn(
        observer_states + vectors - planets_for(method).state(Sun, emitted)[..., :3], _ICRF, _PLANE
    )
    vectors = np.broadcast_to(turn(vectors, _ICRF, _PLANE), positions.shape)
    across, along = (1.0, 1.0) if sigma is None else _errors(sigma, norm(vectors))

    first = epochs[..., 0]
    arc = TimedPositions(emitted, positions, _weights(unit(vectors), across, along))
    conic = arc.conic(first, prograde)
    if kind != "geometric" and sigma is not None:
        arc = arc._replace(weights=arc.weights @ _retiming(conic, emitted, unit(vectors)))
    fair = 3.0 if sigma is not None else _POOR_FIT * norm(vectors).mean(axis=-1)
    state, rms, covariance = best_path(arc, conic, method, fair)
    if not np.isfinite(rms).all():
        whose = f" for {np.isinf(rms).sum()} of the {rms.size} bodies" if rms.size > 1 else ""
        raise OrbitError(
            f"no path by {method!r} was found through these positions{whose}. Use ones nearer in "
            "time, or method=Kepler() for the conic."
        )
    if np.any(rms > fair):
        size = f"{rms.max():,.0f} km" if sigma is None else f"{rms.max():.3g} sigma"
        warn(
            "poor-fit",
            f"the best orbit misses the positions by {size} (rms); check their kind and observer",
        )
    speed = norm(state[..., 3:]).max(initial=0)
    if speed > _FASTEST:
        warn(
            "implausible-speed",
            f"the positions imply a speed of {speed:,.0f} km/s; check their distances and epochs",
        )
    _warn_of_flyby(state, raw(conic).state, vectors)
    orbit = creation.from_state(Sun, state, first, _PLANE)
    return orbit if sigma is None else orbit.replace(covariance=covariance)


def _lines_of_sight(
    coords: Any, epochs: Time, observer: Any, kind: str, method: Method
) -> tuple[Array, Array]:
    """`lines_of_sight` for one SkyCoord, or for a list with one for each epoch."""
    listed = isinstance(coords, list | tuple)
    if not listed and not hasattr(coords, "transform_to"):
        raise OrbitError(f"coords must be a SkyCoord with distances; got {type(coords).__name__}")
    count = len(coords) if listed else (1, *coords.shape)[-1]
    if count != epochs.shape[-1]:
        raise OrbitError(f"there are {count} positions for {epochs.shape[-1]} epochs")
    if not listed:
        return lines_of_sight(coords, epochs, observer, kind, method)
    common_shape(epochs=epochs.shape, observer=observer.shape)
    each = [
        part
        for k, coord in enumerate(coords)
        for part in lines_of_sight(coord, epochs[..., k], observer.column(k), kind, method)
    ]
    common_shape(**{f"position {k}": part.shape[:-1] for k, part in enumerate(each[::2])})
    each = list(np.broadcast_arrays(*each))
    return np.stack(each[::2], axis=-2), np.stack(each[1::2], axis=-2)


def _errors(sigma: Any, distance: Array) -> tuple[Array, Array]:
    """The errors in km across the line of sight and along it."""
    parts = sigma if isinstance(sigma, list | tuple) else [sigma]
    angles = [part for part in parts if getattr(part, "unit", u.one).is_equivalent(u.rad)]
    lengths = [part for part in parts if getattr(part, "unit", u.one).is_equivalent(u.km)]
    if not parts or len(angles) + len(lengths) != len(parts):
        raise OrbitError("sigma must be an angle, a length, or both: (0.1 * u.arcsec, 50 * u.km)")
    found = []
    for values, measure, scale in ((angles, u.rad, distance), (lengths, u.km, 1.0)):
        if values:
            errors = plain(values[0] if len(values) == 1 else values, measure, "sigma")
            require(errors > 0, "sigma must be positive")
            fits = common_shape(sigma=errors.shape, positions=distance.shape) == distance.shape
            require(
                fits, f"sigma has shape {errors.shape}, but the positions have {distance.shape}"
            )
            found.append(errors * scale)
    return found[0], found[-1]


def _weights(lines: Array, across: Any, along: Any) -> Array:
    """Matrices (..., n, 3, 3) that turn a miss in km into independent errors of one sigma."""
    radial = lines[..., :, None] * lines[..., None, :]
    across, along = (np.asarray(error)[..., None, None] for error in (across, along))
    return (np.eye(3) - radial) / across + radial / along


def _retiming(conic: OsculatingOrbit, emitted: Instant, lines: Array) -> Array:
    """Allows for this: an error in a distance is also one in the time of emission."""
    bodies = conic[..., None]
    seconds = emitted.seconds_since(raw(bodies).instant)
    velocity = kepler.propagate(raw(conic).gm, raw(bodies).state, seconds)[..., 3:]
    lag = velocity / (LIGHT + dot(lines, velocity))[..., None]
    return np.eye(3) - lag[..., :, None] * lines[..., None, :]


def _warn_of_flyby(state: Array, conic: Array, vectors: Array) -> None:
    """Two positions on opposite sides of the Earth don't say on which side the body passed it."""
    bent = norm((state - conic)[..., 3:]) > _BENT * norm(conic[..., 3:])
    opposite = separation(vectors[..., 0, :], vectors[..., -1, :]) > 120
    if vectors.shape[-2] == 2 and np.any(bent & opposite):
        warn(
            "close-approach",
            "the path between the two positions is bent by a close approach, and another that "
            "passes on the other side may fit them too. Use ones nearer in time, or add a third.",
        )

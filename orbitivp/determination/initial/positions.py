"""An orbit from timed positions."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial import conic_fit
from orbitivp.determination.initial.lambert import departure_velocity
from orbitivp.errors import OrbitError, warn
from orbitivp.orbit import creation
from orbitivp.orbit.checks import common_shape, plain, require, vectors
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import gm_of
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes, as_plane
from orbitivp.solar_system.timescales import stacked, to_instant

_POOR_FIT = 0.01  # of the distance, where there is no sigma to judge by


def from_positions(
    attractor: Any,
    positions: Any,
    epochs: Time,
    plane: Planes = Planes.EARTH_ECLIPTIC,
    method: str = "lambert",
    sigma: u.Quantity | None = None,
    *,
    prograde: bool | None = None,
) -> OsculatingOrbit:
    """What `Orbit.from_positions` does."""
    if not (isinstance(method, str) and method in ("lambert", "difference")):
        raise OrbitError(f"method must be 'lambert' or 'difference'; got {method!r}")
    if not isinstance(prograde, bool | np.bool_ | None):
        raise OrbitError(f"prograde must be True, False or None; got {prograde!r}")
    gm, plane, epochs = gm_of(attractor), as_plane(plane), _as_epochs(epochs)
    vectors, seconds = _timed(_as_vectors(positions, attractor, plane, epochs), epochs)
    errors = None if sigma is None else _error_factors(sigma, vectors.shape)
    weights = np.eye(3) if errors is None else np.linalg.inv(errors)
    if method == "difference" and vectors.shape[-2] > 2:
        raise OrbitError(f"the difference quotient takes two positions; got {vectors.shape[-2]}")

    if vectors.shape[-2] > 2:
        state, squares = conic_fit.best_conic(gm, vectors, seconds, weights)
        require(np.isfinite(squares), "no orbit passes through these positions")
        _warn_of_misfit(squares, vectors, weighted=errors is not None)
    else:
        state = _through_two(gm, vectors, seconds[..., 1], method, prograde)
    if prograde is not None:
        north = np.cross(state[..., :3], state[..., 3:])[..., 2]
        require(
            north >= 0 if prograde else north <= 0,
            f"the positions show motion that contradicts prograde={prograde}",
        )
    orbit = creation.from_state(attractor, state, epochs[..., 0], plane)
    if errors is None:
        return orbit
    if method == "difference":
        matrix = _quotient_covariance(errors, seconds[..., 1])
    else:
        matrix = conic_fit.covariance(gm, state, seconds, weights)
    return orbit.replace(covariance=matrix / np.outer(AU_DAY, AU_DAY))


def _through_two(gm: float, vectors: Array, span: Array, method: str, prograde: Any) -> Array:
    r1, r2 = vectors[..., 0, :], vectors[..., 1, :]
    if method == "difference":
        return np.concatenate([r1, (r2 - r1) / span[..., None]], axis=-1)
    require(norm(r2 - r1) > 0, "the two positions are the same")
    north = np.cross(r1, r2 - r1)[..., 2] * span
    long_way = np.zeros(span.shape, bool) if prograde is None else north * (prograde - 0.5) < 0
    velocity = departure_velocity(gm, r1, r2, span, long_way)
    require(
        np.isfinite(velocity).all(axis=-1),
        "the positions are in line with the attractor (180 or 360 degrees apart), which leaves "
        "the plane of the orbit undefined; add a third",
    )
    return np.concatenate([r1, velocity], axis=-1)


def _quotient_covariance(errors: Array, span: Array) -> Array:
    first, second, span = errors[..., 0, :, :], errors[..., 1, :, :], span[..., None, None]
    gain = np.block([[first, 0 * second], [-first / span, second / span]])
    return gain @ np.swapaxes(gain, -1, -2)


def _warn_of_misfit(squares: Array, vectors: Array, weighted: bool) -> None:
    """Warn where the best conic is not a good one."""
    rms = np.sqrt(squares / (3 * vectors.shape[-2] - 6))
    misfit = rms if weighted else rms / norm(vectors).mean(axis=-1)
    poor = misfit > (3 if weighted else _POOR_FIT)
    if poor.any():
        size = f"{misfit.max():.3g} sigma" if weighted else f"{misfit.max():.1%} of the distance"
        whose = f" of {poor.sum()} of the {poor.size} bodies" if poor.size > 1 else ""
        warn(
            "poor-fit",
            f"the positions{whose} do not lie on one conic: the best misses them by {size} (rms)",
        )


def _as_epochs(epochs: Any) -> Time:
    epochs = stacked(epochs, axis=-1)
    if to_instant(epochs, "epochs").shape[-1:] < (2,):
        raise OrbitError("an orbit needs at least two positions, each with its own epoch")
    return epochs


def _as_vectors(positions: Any, attractor: Any, plane: Planes, epochs: Time) -> Array:
    """Positions in any of the accepted forms, in km from the attractor."""
    if isinstance(positions, list | tuple) and any(hasattr(item, "shape") for item in positions):
        _require_as_many(len(positions), epochs)
        each = [
            _as_vectors(item, attractor, plane, epochs[..., k]) for k, item in enumerate(positions)
        ]
        common_shape(**{f"position {k}": item.shape for k, item in enumerate(each)})
        return np.stack(np.broadcast_arrays(*each), axis=-2)
    if hasattr(positions, "transform_to"):
        from orbitivp.solar_system import frames  # astropy.coordinates is slow to import

        common_shape(positions=positions.shape, epochs=epochs.shape)
        return frames.from_coord(frames.place_at(positions, epochs), attractor, plane, epochs)
    if hasattr(positions, "to_cartesian"):
        positions = positions.to_cartesian().get_xyz(xyz_axis=-1)
    return vectors(positions, u.km, "positions")


def _require_as_many(count: int, epochs: Time) -> None:
    if count != epochs.shape[-1]:
        raise OrbitError(
            f"there are {count} positions for {epochs.shape[-1]} epochs; the shapes must be "
            "(..., n, 3) and (..., n)"
        )


def _timed(vectors: Array, epochs: Time) -> tuple[Array, Array]:
    """The positions and the seconds from the first epoch, broadcast together."""
    _require_as_many(vectors.shape[-2] if vectors.ndim > 1 else 1, epochs)
    shape = common_shape(positions=vectors.shape[:-1], epochs=epochs.shape)
    seconds = to_instant(epochs).seconds_since(to_instant(epochs[..., :1]))
    require(abs(seconds).max(axis=-1) > 1e-9, "the positions must not all have the same epoch")
    require(norm(vectors) > 0, "a position must not be zero, which is the attractor's centre")
    return np.broadcast_to(vectors, (*shape, 3)), np.broadcast_to(seconds, shape)


def _error_factors(sigma: Any, shape: tuple[int, ...]) -> Array:
    """For each position a matrix L in km, such that ``L @ L.T`` is its covariance."""
    if isinstance(sigma, u.Quantity) and sigma.unit.is_equivalent(u.km**2):
        matrices = plain(sigma, u.km**2, "sigma")
        if matrices.shape[-2:] != (3, 3):
            raise OrbitError(f"covariances in sigma must be (..., n, 3, 3); got {matrices.shape}")
        try:
            factors = np.linalg.cholesky(matrices)
        except np.linalg.LinAlgError:
            raise OrbitError("the covariances in sigma must be positive definite") from None
    else:
        lengths = plain(sigma, u.km, "sigma")
        require(lengths > 0, "sigma must be positive")
        lengths = lengths if lengths.ndim == len(shape) else lengths[..., None]
        factors = lengths[..., None] * np.eye(3 if lengths.shape[-1] == 1 else lengths.shape[-1])
    try:
        return np.broadcast_to(factors, (*shape, 3))
    except ValueError:
        raise OrbitError(
            f"sigma has shape {np.shape(sigma)}, which does not suit positions of shape {shape}"
        ) from None

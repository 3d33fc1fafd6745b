"""What is known of each body besides its state, as arrays that travel with the orbit."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import require
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of

MAGNITUDES = ("H", "G", "M1", "K1", "M2", "K2", "PHCOF")
#: For each trait, how many of its last axes belong to one body.
OWN_AXES = {
    "name": 0,
    "nongrav": 1,
    "covariance": 2,
    "two_body_days": 0,  # see `provenance`
    **dict.fromkeys(MAGNITUDES, 0),
}


def checked(trait: str, value: Any, shape: tuple[int, ...]) -> Array:
    """A private copy of a user's value for a trait of an orbit with this shape."""
    if trait == "name":
        values = _filled(value, "", str, trait)
    elif trait == "nongrav":
        if not isinstance(value, NonGrav):
            raise OrbitError(f"nongrav must be a NonGrav; got {type(value).__name__}")
        values = values_of(value)
    elif trait == "covariance":
        values = _covariance(value)
    else:
        if getattr(value, "unit", None) not in (None, u.one, u.mag, u.mag / u.deg):
            raise OrbitError(f"{trait} must be a pure number or in mag; got {value.unit}")
        values = _filled(value, np.nan, float, trait)
    outer = values.shape[: values.ndim - OWN_AXES[trait]]
    if len(outer) > len(shape) or any(
        m not in (1, n) for m, n in zip(outer[::-1], shape[::-1], strict=False)
    ):
        raise OrbitError(f"{trait} is for bodies of shape {outer}, but the orbit's is {shape}")
    return values


def magnitudes_asked(magnitudes: Mapping[str, Any] | None) -> dict[str, Any]:
    """Every term of the brightness law, with None for those that are not given."""
    if not isinstance(magnitudes, Mapping | None):
        raise OrbitError(f"magnitudes must be a dict, such as {{'H': 15.2}}; got {magnitudes!r}")
    unknown = set(magnitudes or ()) - set(MAGNITUDES)
    if unknown:
        raise OrbitError(f"magnitudes takes {', '.join(MAGNITUDES)}; got {sorted(unknown)}")
    return {**dict.fromkeys(MAGNITUDES), **(magnitudes or {})}


def covariance_terms(
    traits: Mapping[str, Array], named: tuple[str, ...] | None, before: tuple[str, ...]
) -> tuple[str, ...]:
    """What the covariance's rows after the sixth stand for."""
    count = traits["covariance"].shape[-1] - 6 if "covariance" in traits else 0
    if named is None and count in (0, len(before)):
        return before[:count]
    if named is None:
        values = traits.get("nongrav", np.zeros(len(SOLVABLE)))
        named = tuple(term for i, term in enumerate(SOLVABLE) if values[..., i].any())
    terms = (named,) if isinstance(named, str) else tuple(named)
    if len(terms) != count or len(set(terms) & set(SOLVABLE)) != count:
        raise OrbitError(
            f"the covariance has {count} rows beyond r and v; say what they stand for with "
            f"covariance_terms, out of {', '.join(SOLVABLE)}"
        )
    return terms


def transformed_covariance(covariance: Array, partials: Array) -> Array:
    """A covariance (..., k, k) after a change of state whose partials are (..., 6, k)."""
    size = partials.shape[-1]
    jacobian = np.broadcast_to(np.eye(size), (*partials.shape[:-2], size, size)).copy()
    jacobian[..., :6, :] = partials
    moved = jacobian @ covariance @ np.swapaxes(jacobian, -1, -2)
    return (moved + np.swapaxes(moved, -1, -2)) / 2


def _filled(value: Any, absent: Any, kind: type, what: str) -> Array:
    """A plain array of this kind, with `absent` in place of None and of what is masked."""
    try:
        values = np.asarray(getattr(value, "unmasked", value))
        missing = value.mask if hasattr(value, "unmasked") else np.ma.getmask(value)
        if values.dtype == object:
            missing = missing | np.equal(values, np.array(None))
        return np.where(missing, absent, values.astype(kind))
    except (TypeError, ValueError):
        raise OrbitError(f"{what} must be a {kind.__name__} or a regular array of them") from None


def _covariance(value: Any) -> Array:
    if getattr(value, "unit", None) not in (None, ""):
        raise OrbitError("covariance must be a plain array, in au and days: its units are mixed")
    values = _filled(value, np.nan, float, "covariance")
    if values.ndim < 2 or values.shape[-2:] not in [(k, k) for k in range(6, 7 + len(SOLVABLE))]:
        raise OrbitError(f"covariance must be (..., k, k) with k from 6 to 10; got {values.shape}")
    absent = np.isnan(values).all(axis=(-1, -2))
    require(np.isfinite(values).all(axis=(-1, -2)) | absent, "covariance must be finite")
    present = np.nan_to_num(values)
    sigma = np.sqrt(abs(np.diagonal(present, axis1=-2, axis2=-1)))
    sigma = np.where(sigma > 0, sigma, 1.0)
    correlation = present / (sigma[..., None] * sigma[..., None, :])
    lopsided = abs(correlation - np.swapaxes(correlation, -1, -2)).max(axis=(-1, -2))
    require(lopsided < 1e-6, "covariance must be symmetric")
    # Published matrices are rounded, which can leave an eigenvalue a little below zero.
    require(np.linalg.eigvalsh(correlation)[..., 0] > -1e-5, "covariance must be positive")
    return values

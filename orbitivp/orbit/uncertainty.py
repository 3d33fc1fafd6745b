"""What an orbit's covariance implies: errors of the elements, and samples."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit import elements
from orbitivp.orbit.checks import require, require_count
from orbitivp.orbit.nongrav import SOLVABLE, UNITS, NonGrav, values_of
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit, elements_of
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import epoch_as_given, evolve, raw
from orbitivp.solar_system.ephemeris import AU_DAY

_ANGLES = ("inc", "raan", "argp", "nu")


def spread_of(gradient: Array, covariance: Array) -> Array:
    """The standard deviation of a quantity with this gradient (..., 6) by the state."""
    variance = np.einsum("...i,...ij,...j", gradient, covariance[..., :6, :6], gradient)
    return np.sqrt(np.maximum(variance, 0))


@np.errstate(divide="ignore", invalid="ignore")
def sigma(orbit: OsculatingOrbit) -> dict[str, u.Quantity]:
    """The standard deviations of the elements by linear theory, and of the fitted terms."""
    covariance = orbit.covariance
    if covariance is None:
        return {}
    distance = norm(raw(orbit).state[..., :3])[..., None]
    steps = 1e-7 * np.where(np.arange(6) < 3, distance, np.sqrt(raw(orbit).gm / distance))
    shifts = steps[..., None] * np.eye(6)
    ahead, behind = (
        _measures(raw(orbit).gm, raw(orbit).state[..., None, :] + s) for s in (shifts, -shifts)
    )

    # Two neighbours may count from different periapses, or lie either side of an angle's cut.
    other_turn = (abs(ahead["nu"] - behind["nu"]) > np.pi) & (ahead["a"] > 0)
    ahead["periapsis_time"] += np.where(other_turn, np.sign(ahead["nu"]) * ahead["period"], 0)
    spreads = {}
    for name in ("a", "r_p", "ecc", *_ANGLES, "periapsis_time"):
        change = ahead[name] - behind[name]
        change = elements.signed_angle(change) if name in _ANGLES else change
        spreads[name] = spread_of(change / (2 * steps) * AU_DAY, covariance)
    return {
        "a": (spreads["a"] * elements_of(orbit).a ** 2 * u.km).to(u.au),
        "r_p": (spreads["r_p"] * u.km).to(u.au),
        "ecc": spreads["ecc"] * u.one,
        **{name: (spreads[name] * u.rad).to(u.deg) for name in _ANGLES},
        "periapsis_time": spreads["periapsis_time"] * u.s,
        **{
            term: np.sqrt(covariance[..., row, row]) * UNITS[term]
            for row, term in enumerate(raw(orbit).terms, start=6)
        },
    }


def generator_of(seed: Any) -> np.random.Generator:
    """The random generator for a user's seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise OrbitError(
            f"seed must be an integer from 0 up, or a Generator; got {seed!r}"
        ) from None


def clones(orbit: AnyOrbit, n: int, seed: Any) -> AnyOrbit:
    """n draws for each body from the normal distribution of its state and fitted terms."""
    require_count(n, "the number of clones")
    generator = generator_of(seed)
    covariance = orbit.covariance
    if covariance is None:
        raise OrbitError("clones need an orbit with a covariance, from a fit or a file")
    require(np.isfinite(covariance).all(axis=(-1, -2)), "clones need a covariance for every body")
    require_memory(400.0 * orbit.size * n, f"{orbit.size * n:,} clones")

    # Factor the correlations: the variances themselves span thirty powers of ten.
    scale = np.sqrt(abs(np.diagonal(covariance, axis1=-2, axis2=-1)))[..., None, :]
    safe = np.where(scale > 0, scale, 1.0)
    values, axes = np.linalg.eigh(covariance / (safe * np.swapaxes(safe, -1, -2)))
    root = (axes * np.sqrt(np.maximum(values, 0))[..., None, :]) @ np.swapaxes(axes, -1, -2)
    draws = generator.standard_normal((*orbit.shape, n, covariance.shape[-1]))
    shifts = draws @ root * scale

    base = orbit.replace(covariance=None)[..., None]
    traits = dict(raw(base).traits)
    if raw(orbit).terms:
        laws = np.broadcast_to(traits.get("nongrav", values_of(NonGrav())), (*shifts.shape[:-1], 9))
        traits["nongrav"] = laws.copy()
        traits["nongrav"][..., [SOLVABLE.index(term) for term in raw(orbit).terms]] += shifts[
            ..., 6:
        ]
    return evolve(
        base,
        state=raw(base).state + shifts[..., :6] * AU_DAY,
        traits=traits,
        given=epoch_as_given(base),
    )


def _measures(gm: float, states: Array) -> dict[str, Array]:
    """The elements in forms that are smooth across a parabola: "a" stands for 1/a."""
    found = elements.from_state(gm, states)
    r, v = states[..., :3], states[..., 3:]
    return {
        **found._asdict(),
        "a": 2 / norm(r) - dot(v, v) / gm,
        "r_p": found.p / (1 + found.ecc),
        "period": 2 * np.pi * np.sqrt(found.a**3 / gm),
        "periapsis_time": -elements.time_since_periapsis(gm, states, found),
    }

"""Turns a covariance of orbital elements into one of position and velocity.

A *basis* names the first six rows of a covariance in their order, with blanks between the names:
``ecc``, ``inc``, ``raan`` and ``argp``; ``a`` or ``q``; and ``mean_anomaly``, ``nu`` or
``periapsis_time``. The other bases are `CARTESIAN` and `EQUINOCTIAL`. The units are au, degrees
and days.
"""

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels import kepler
from orbitivp.orbit import elements
from orbitivp.orbit.traits import transformed_covariance

CARTESIAN = "x y z vx vy vz"
KEPLERIAN = "a ecc inc raan argp mean_anomaly"
COMETARY = "q ecc inc raan argp periapsis_time"
#: a, e sin(w + node), e cos(w + node), tan(i/2) sin(node), tan(i/2) cos(node), mean longitude.
EQUINOCTIAL = "a h k tan_sin tan_cos mean_longitude"
# The step in e, as a fraction of q / r. Rounding and truncation are then both about 1e-10.
_ECC_STEP = 1e-5
_LEAST_DIVISOR = 1e-9  # for an e or a tan(i/2) of zero, whose angles are undefined


def at_periapsis(gm: float, q: Array, ecc: Array, *angles: Array) -> Array:
    """The states (..., 6) at periapsis, from q and the angles inc, raan and argp in radians."""
    towards, ahead = elements.axes(*angles)
    speed = np.sqrt(gm * (1 + ecc) / q)
    return np.concatenate([q[..., None] * towards, speed[..., None] * ahead], axis=-1)


def cartesian_covariance(covariance: Array, partials: Array) -> Array:
    """A covariance (n, k, k) whose first six rows are changed by these partials (n, 6, 6)."""
    padded = np.zeros((*partials.shape[:-1], covariance.shape[-1]))
    padded[..., :6] = partials
    return transformed_covariance(covariance, padded)


@np.errstate(divide="ignore", invalid="ignore")
def state_partials(basis: str, gm: float, states: Array, days: Array | None = None) -> Array:
    """The derivatives (n, 6, 6) of states (n, 6) in au and days by the elements of a basis.

    `days` is the time since the periapsis that the basis means. Where it is NaN or not given, that
    is the nearest one.
    """
    if basis == CARTESIAN:
        return np.broadcast_to(np.eye(6), (len(states), 6, 6))
    names = (KEPLERIAN if basis == EQUINOCTIAL else basis).split()
    found = elements.from_state(gm, states)
    nearest = elements.time_since_periapsis(gm, states, found)
    days = nearest if days is None else np.where(np.isnan(days), nearest, days)
    by = _cometary_partials(gm, states, found, days)
    ecc, a, q = (value[:, None] for value in (found.ecc, found.a, found.p / (1 + found.ecc)))
    rate = -by["periapsis_time"]
    if "mean_anomaly" in names:  # at a fixed mean anomaly, the time since periapsis goes as a^1.5
        drift = 1.5 * days[:, None] * rate
        by["q"], by["ecc"] = by["q"] + drift / q, by["ecc"] + drift / (1 - ecc)
        by["mean_anomaly"] = np.radians(rate * np.sqrt(abs(a) ** 3 / gm))
    if "nu" in names:  # at a fixed true anomaly, time undoes any turn within the plane
        pole = np.cross(states[:, :3], states[:, 3:])
        for name in ("q", "ecc"):
            lead = dot(np.cross(states[:, :3], by[name][:, :3]), pole) / dot(pole, pole)
            by[name] = by[name] - lead[:, None] * rate
        by["nu"] = np.radians(rate * (norm(states[:, :3]) ** 2 / norm(pole))[:, None])
    if "a" in names:
        by["a"], by["ecc"] = (1 - ecc) * by["q"], by["ecc"] - a * by["q"]
    if basis == EQUINOCTIAL:
        return _equinoctial_partials(by, found)
    return np.stack([by[name] for name in names], axis=-1)


def _cometary_partials(
    gm: float, states: Array, found: elements.Elements, days: Array
) -> dict[str, Array]:
    r, v, q = states[:, :3], states[:, 3:], found.p / (1 + found.ecc)
    rate = np.concatenate([v, -gm * r / norm(r)[:, None] ** 3], axis=-1)
    step = _ECC_STEP * q / norm(r)
    ahead, behind = (
        kepler.propagate(gm, at_periapsis(gm, q, ecc, found.inc, found.raan, found.argp), days)
        for ecc in (found.ecc + step, found.ecc - step)
    )
    scaled = np.concatenate([r, -v / 2], axis=-1) - 1.5 * days[:, None] * rate  # Kepler's third law
    pole = np.cross(r, v)
    axes = {
        "raan": np.array([0.0, 0.0, 1.0]),
        "argp": pole / norm(pole)[:, None],
        "inc": np.stack([np.cos(found.raan), np.sin(found.raan), 0 * q], axis=-1),
    }
    return {
        "q": scaled / q[:, None],
        "ecc": (ahead - behind) / (2 * step[:, None]),
        "periapsis_time": -rate,
        **{
            name: np.radians(np.concatenate([np.cross(axis, r), np.cross(axis, v)], axis=-1))
            for name, axis in axes.items()
        },
    }


def _equinoctial_partials(by: dict[str, Array], found: elements.Elements) -> Array:
    """The chain rule from `KEPLERIAN`: (h, k) and (tan_sin, tan_cos) are polar coordinates."""
    ecc, tangent = (
        np.maximum(value, _LEAST_DIVISOR)[:, None] for value in (found.ecc, np.tan(found.inc / 2))
    )
    by_tangent = np.degrees(by["inc"]) * 2 / (1 + tangent**2)
    pairs = [
        (found.raan + found.argp, by["ecc"], np.degrees(by["argp"] - by["mean_anomaly"]) / ecc),
        (found.raan, by_tangent, np.degrees(by["raan"] - by["argp"]) / tangent),
    ]
    columns = [by["a"]]
    for angle, outward, around in pairs:
        sin, cos = np.sin(angle)[:, None], np.cos(angle)[:, None]
        columns += [sin * outward + cos * around, cos * outward - sin * around]
    return np.stack([*columns, by["mean_anomaly"]], axis=-1)

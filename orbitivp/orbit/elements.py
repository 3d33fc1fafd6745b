"""Osculating elements from a state and back: the paper's equations 9 to 25, on plain arrays.

Angles come from two-argument arctangents, which keep their sign and their accuracy. Where one
is undefined, poliastro's convention holds: an orbit in the reference plane has its node on the
x axis, and a circle has its periapsis at the node.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.kernels import kepler

_NOISE = 1e-14  # an eccentricity or a sine of inclination below this is rounding
_C3_SERIES = [(-1) ** k / math.factorial(2 * k + 3) for k in range(8, -1, -1)]


class Elements(NamedTuple):
    """Lengths in km and angles in radians. ``a`` is infinite for a parabola."""

    a: Array
    p: Array
    ecc: Array
    inc: Array
    raan: Array
    argp: Array
    nu: Array


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def stumpff_c3(z: Array) -> Array:
    """``(x - sin x) / x**3`` for ``z = x**2``, or ``(sinh x - x) / x**3`` for ``z = -x**2``."""
    x = np.sqrt(abs(z))
    direct = np.where(z > 0, x - np.sin(x), np.sinh(x) - x) / x**3
    return np.where(x < 1, np.polyval(_C3_SERIES, z), direct)


def signed_angle(angle: Array) -> Array:
    """An angle in [-pi, pi), untouched if it is there already."""
    inside = (angle >= -np.pi) & (angle < np.pi)
    return np.where(inside, angle, positive_angle(angle + np.pi) - np.pi)


def half_angle(ratio: Array, angle: Array) -> Array:
    """The angle whose half has a tangent `ratio` times that of half this one."""
    return 2 * np.arctan2(ratio * np.sin(angle / 2), np.cos(angle / 2))


def positive_angle(angle: Array) -> Array:
    """An angle in [0, 2 pi)."""
    angle = angle % (2 * np.pi)
    return np.where(angle > 2 * np.pi - 2e-15, 0.0, angle)


@np.errstate(divide="ignore", invalid="ignore")
def from_state(gm: float, states: Array) -> Elements:
    """The elements of states (..., 6)."""
    r, v = states[..., :3], states[..., 3:]
    distance, h = norm(r), np.cross(r, v)
    p = dot(h, h) / gm
    e_cos, e_sin = p / distance - 1, norm(h) * dot(r, v) / (gm * distance)
    a = 1 / (2 / distance - dot(v, v) / gm)
    ecc = np.hypot(e_cos, e_sin)
    ecc = np.where(ecc > 0.9, np.sqrt(1 - p / a), ecc)
    # Near a parabola, take the a that agrees with ecc as rounded, so that the pair gives p back.
    a = np.where((abs(a) > 10 * distance) & (p > 1e-9 * distance), p / ((1 - ecc) * (1 + ecc)), a)

    # Radial motion has no plane of its own, and gets the least inclined one that holds it.
    level = np.cross(r, np.cross([0.0, 0.0, 1.0], r))
    level = np.where((norm(level) == 0)[..., None], [0.0, -1.0, 0.0], level)
    pole = np.where((norm(h) <= _NOISE * distance * norm(v))[..., None], level, h)
    pole = pole / norm(pole)[..., None]
    sin_inc = np.hypot(pole[..., 0], pole[..., 1])
    raan = np.where(sin_inc < _NOISE, 0.0, np.arctan2(pole[..., 0], -pole[..., 1]))
    node = np.stack([np.cos(raan), np.sin(raan), 0 * raan], axis=-1)
    arglat = np.arctan2(dot(r, np.cross(pole, node)), dot(r, node))
    nu = np.where(ecc < _NOISE, arglat, np.arctan2(e_sin, e_cos))
    inc = np.arctan2(sin_inc, pole[..., 2])
    return Elements(
        a, p, ecc, inc, positive_angle(raan), positive_angle(arglat - nu), signed_angle(nu)
    )


def axes(inc: Array, raan: Array, argp: Array) -> tuple[Array, Array]:
    """The unit vectors (..., 3) towards periapsis, and 90 degrees ahead of it."""
    inc, raan, argp = np.broadcast_arrays(inc, raan, argp)
    cos_node, sin_node, cos_inc = np.cos(raan), np.sin(raan), np.cos(inc)
    node = np.stack([cos_node, sin_node, np.zeros_like(raan)], axis=-1)
    summit = np.stack([-sin_node * cos_inc, cos_node * cos_inc, np.sin(inc)], axis=-1)
    cos, sin = np.cos(argp)[..., None], np.sin(argp)[..., None]
    return cos * node + sin * summit, cos * summit - sin * node


def p_over_r(ecc: Array, nu: Array) -> Array:
    """``1 + e cos(nu)``, without its cancellation far out on a near-parabola."""
    return (1 - ecc) + 2 * ecc * np.cos(nu / 2) ** 2


def to_state(
    gm: float, p: Array, ecc: Array, inc: Array, raan: Array, argp: Array, nu: Array
) -> Array:
    """The states (..., 6) at true anomaly nu. The arguments broadcast."""
    outward, forward = axes(inc, raan, argp + nu)
    ratio, speed = p_over_r(ecc, nu), np.sqrt(gm / p)
    r = (p / ratio)[..., None] * outward
    v = (speed * ecc * np.sin(nu))[..., None] * outward + (speed * ratio)[..., None] * forward
    return np.concatenate([r, v], axis=-1)


@np.errstate(divide="ignore", invalid="ignore")
def time_since_periapsis(gm: float, states: Array, elements: Elements) -> Array:
    """Seconds from the nearest periapsis, negative before it.

    A round orbit's periapsis is ill defined, so there the time follows the elements' own nu.
    """
    e = elements.ecc
    anomaly = half_angle(np.sqrt((1 - e) / (1 + e)), elements.nu)
    from_nu = (anomaly - e * np.sin(anomaly)) * np.sqrt(elements.a**3 / gm)
    return np.where(e < 0.5, from_nu, kepler.time_since_periapsis(gm, states))

"""The B-plane of a close approach, on plain arrays in km and km/s.

The B-plane goes through the planet's centre, at right angles to the incoming asymptote of the
osculating hyperbola. B is the point where that asymptote crosses it. It has two sets of axes.
JPL's T lies in the ICRF equator, and R points south. Opik's zeta points against the planet's
heliocentric velocity as projected on the plane, and (xi, asymptote, zeta) is right-handed.

A body that is bound to the planet has no asymptote. Its plane is then at right angles to the
velocity at periapsis, and B is the periapsis itself.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm

_STEP = 1e-6  # of the distance and the speed, for central differences


class BPlane(NamedTuple):
    """One entry for each approach."""

    v_inf: Array  # zero for a bound body
    direction: Array  # (n, 3), normal to the plane
    b: Array  # (n, 3)


@np.errstate(divide="ignore", invalid="ignore")
def b_plane(gm: Array, states: Array, bound: Array | None = None) -> BPlane:
    """The B-plane for states (..., 6) from bodies with this GM, which may be zero."""
    r, v = states[..., :3], states[..., 3:]
    h, excess = np.cross(r, v), dot(v, v) - 2 * gm / norm(r)
    bound = excess <= 0 if bound is None else bound
    v_inf = np.where(bound, 0.0, np.sqrt(abs(excess)))
    laplace = np.cross(v, h) - (gm / norm(r))[..., None] * r  # gm times the eccentricity vector
    ahead = np.cross(h, laplace)
    asymptote = gm[..., None] * laplace + v_inf[..., None] * ahead
    direction = _unit(np.where(bound[..., None], ahead, asymptote), otherwise=v)
    periapsis = (dot(h, h) / (gm + norm(laplace)))[..., None] * _unit(laplace, otherwise=r)
    b = np.where(bound[..., None], periapsis, np.cross(direction, h) / v_inf[..., None])
    return BPlane(v_inf, direction, b)


def jpl_coordinates(plane: BPlane) -> tuple[Array, Array]:
    """B.T and B.R."""
    t = _t_axis(plane)
    return dot(plane.b, t), dot(plane.b, np.cross(plane.direction, t))


def opik_coordinates(plane: BPlane, planet_velocity: Array) -> tuple[Array, Array]:
    """Xi and zeta. For the Sun, which has no such velocity, they are -B.T and B.R."""
    xi = _unit(np.cross(planet_velocity, plane.direction), otherwise=-_t_axis(plane))
    return dot(plane.b, xi), dot(plane.b, np.cross(xi, plane.direction))


def error_ellipse(gm: Array, states: Array, covariance: Array) -> tuple[Array, Array, Array]:
    """The one-sigma semi-axes of (B.T, B.R), and the angle in radians from B to the major axis.

    The covariance (n, 6, 6) is that of the states. As at JPL, the angle turns from R towards T.
    """
    nominal = b_plane(gm, states)
    sizes = np.stack([norm(states[:, :3]), norm(states[:, 3:])], axis=-1)
    steps = _STEP * np.repeat(sizes, 3, axis=-1)[..., None]
    ahead, behind = (
        np.stack(jpl_coordinates(b_plane(gm[:, None], moved, nominal.v_inf[:, None] == 0)), -1)
        for moved in (states[:, None] + steps * np.eye(6), states[:, None] - steps * np.eye(6))
    )
    gradient = (ahead - behind) / (2 * steps)
    matrix = np.swapaxes(gradient, 1, 2) @ covariance @ gradient
    mean, half = (matrix[:, 1, 1] + matrix[:, 0, 0]) / 2, (matrix[:, 1, 1] - matrix[:, 0, 0]) / 2
    spread = np.hypot(half, matrix[:, 0, 1])
    angle = np.arctan2(matrix[:, 0, 1], half) / 2 - np.arctan2(*jpl_coordinates(nominal))
    angle = (angle + np.pi / 2) % np.pi - np.pi / 2
    return np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0)), angle


def _t_axis(plane: BPlane) -> Array:
    return _unit(np.cross(plane.direction, [0.0, 0.0, 1.0]), otherwise=np.array([1.0, 0.0, 0.0]))


def _unit(vectors: Array, otherwise: Array) -> Array:
    """Unit vectors, along another direction where these are zero."""
    vectors = np.where((norm(vectors) > 0)[..., None], vectors, otherwise)
    return vectors / norm(vectors)[..., None]

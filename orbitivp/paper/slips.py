"""The authors' own arithmetic, where it departs from their equations. All is in SI units."""

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.paper.printed import GM, R2, STEP


def euler(r: Array, v: Array, steps: int) -> tuple[Array, Array]:
    """Method 1 without the last term of equation 5: the start and each step after it."""
    positions, velocities = [r], [v]
    for _ in range(steps):
        r, v = r + v * STEP, v - GM * r / norm(r) ** 3 * STEP
        positions.append(r)
        velocities.append(v)
    return np.array(positions), np.array(velocities)


def mixed_elements(r: Array, v: Array) -> dict[str, float]:
    """Method 2 with the vector r1, but with the mean length of r1 and r2 wherever r's is due."""
    length = (norm(r) + norm(R2)) / 2
    a = GM * length / (2 * GM - dot(v, v) * length)  # equation 10
    h = np.cross(r, v)
    e_vec = np.cross(v, h) / GM - r / length  # 13
    e, node = norm(e_vec), np.cross([0, 0, 1], h)
    anomaly = np.arccosh((1 - length / a) / e)  # 20 and 22
    # The printed q follows from h and a. With this e, a (1 - e) would be 20% larger.
    q = dot(h, h) / GM / (1 + np.sqrt(1 - dot(h, h) / (GM * a)))
    return {
        "e": e,
        "q": q,
        "time to perihelion": (e * np.sinh(anomaly) - anomaly) * np.sqrt(-(a**3) / GM),  # 24, 25
        "a": a,
        "h": norm(h),
        "top speed": np.sqrt(GM * (2 / q - 1 / a)),
        "inclination": np.arccos(h[2] / norm(h)),
        "node": np.arctan2(node[1], node[0]) % (2 * np.pi),
        "argument of perihelion": 2 * np.pi - np.arccos(dot(node, e_vec) / (norm(node) * e)),
    }

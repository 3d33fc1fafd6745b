"""Gauss's method: the orbits through three lines of sight."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import GM


def gauss(three: Astrometry) -> Array:
    """A state (m, 6) at the middle time for each root that puts the body before the observer.

    The series for f and g stop at their first terms and light time is left out, so these are
    starts for least squares. Noise can turn two close roots into a complex pair, so the real
    part of every root is tried.
    """
    toward, observer = three.axes[:, 2], three.observer[:, :3]
    times = three.days - three.days[1]
    before, after, span = times[0], times[2], times[2] - times[0]
    pole = np.cross(toward[0], toward[2])
    volume = toward[1] @ pole
    if not (before < 0 < after and abs(volume) > 1e-18):
        return np.empty((0, 6))

    # The middle position is c1 r1 + c3 r3, with each c = plain + curved / r^3.
    plain = np.array([after / span, -1, -before / span])
    curved = plain * GM / 6 * (span**2 - np.array([after, span, before]) ** 2)
    a, b = np.array([plain, curved]) @ observer @ pole / volume  # the distance is a + b / r^3
    along = observer[1] @ toward[1]
    constant = a * a + 2 * a * along + observer[1] @ observer[1]
    roots = np.roots([1, 0, -constant, 0, 0, -2 * b * (a + along), 0, 0, -b * b]).real

    states = []
    for r in np.unique(roots[roots > 0]):
        shares = plain + curved / r**3
        distances = np.linalg.lstsq(toward.T * shares, -shares @ observer, rcond=None)[0]
        if (distances > 0).all():
            positions = observer + distances[:, None] * toward
            f, g = 1 - GM * times**2 / (2 * r**3), times - GM * times**3 / (6 * r**3)
            velocity = (f[0] * positions[2] - f[2] * positions[0]) / (f[0] * g[2] - f[2] * g[0])
            states.append([*positions[1], *velocity])
    return np.reshape(states, (-1, 6))

"""Figures 3 and 4: distance, speed and acceleration against time."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.facade import Orbit
from orbitivp.paper import printed, tables
from orbitivp.plotting import style

_LABELS = ("distance (m)", "speed (m/s)", "acceleration (m/s\N{SUPERSCRIPT TWO})")
_TITLES = ("Figure 3: Method 1, steps of 750 s", "Figure 4: Method 2, Keplerian elements")


def draw(axes: Any) -> None:
    """Draw on three rows and two columns of axes, with the printed Figure 2 as points."""
    euler = tables.euler_steps()
    seconds = np.arange(euler.size) * printed.STEP
    curves = [
        {"equations 3-5": tables.method_1(seconds), "the authors' way (Euler)": euler},
        {"equations 9-26": tables.ison().propagate(seconds * u.s)},
    ]
    for method, column in enumerate(axes.T):
        points = printed.FIGURE_2[:, [1 + method, 3 + method]].T
        for row, ax in enumerate(column):
            style.axes(ax, "time since the epoch (10\N{SUPERSCRIPT SIX} s)", _LABELS[row])
            for index, (label, orbits) in enumerate(curves[method].items()):
                look: Any = {"color": style.color(index), "linestyle": "--" if index else "-"}
                ax.plot(seconds / 1e6, _measures(orbits)[row], label=label, **look)
            if row < len(points):
                look = {"color": style.INK, "markersize": 3, "label": "printed in Figure 2"}
                ax.plot(printed.FIGURE_2[:, 0] / 1e6, points[row], "o", **look)
            ax.label_outer()
        column[2].set_yscale("log")
        column[0].set_title(_TITLES[method], fontsize="medium")
        style.legend(column[0], loc="lower left")


def _measures(orbits: Orbit) -> tuple[Array, Array, Array]:
    distance = norm(orbits.r.si.value)
    return distance, norm(orbits.v.si.value), printed.GM / distance**2

"""A fit's residuals against time."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from orbitivp.plotting import style
from orbitivp.solar_system.timescales import offline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARS_FROM = 730  # days; a longer arc is drawn by the year


def plot_residuals(residuals: QTable, ax: "Axes | None", title: str) -> "Axes":
    """Draw both coordinates. The used rows set the scale; outliers beyond it sit at its edge."""
    with offline():
        time = residuals["time"].utc
        first = time.min().iso[:10]
    days = time.mjd - np.floor(time.mjd.min())
    if days.max() > _YEARS_FROM:
        x, label = time.jyear, "year"
    else:
        x, label = days, f"days from {first} UTC"
    ax = style.axes(ax, label, "observed \N{MINUS SIGN} computed (arcsec)")

    used = np.asarray(residuals["used"])
    misses = np.array([residuals[f"{name}_residual"].to_value(u.arcsec) for name in ("ra", "dec")])
    edge = max(1.5 * np.nanmax(abs(misses[:, used])), 0.1)
    look: dict[str, Any] = {"linestyle": "none", "markersize": 5 if len(x) < 200 else 2.5}
    for index, (name, marker) in enumerate([("RA", "o"), ("Dec", "s")]):
        ax.plot(
            x[used],
            misses[index, used],
            marker=marker,
            color=style.color(index),
            label=name,
            alpha=0.7,
            **look,
        )
    if not used.all():
        left_out = misses[:, ~used].clip(-edge, edge).ravel()
        label = "not used (at the edge if beyond)" if np.any(abs(left_out) == edge) else "not used"
        ax.plot(np.tile(x[~used], 2), left_out, "x", color=style.GREY, label=label)
    ax.axhline(0, color=style.INK, linewidth=0.6)
    ax.set_ylim(-1.05 * edge, 1.05 * edge)
    ax.ticklabel_format(useOffset=False)
    ax.set_title(style.escaped(title), fontsize="medium")
    style.legend(ax)
    return ax

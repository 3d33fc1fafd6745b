"""The predicted brightness of bodies against time."""

from typing import TYPE_CHECKING

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.labels import Labels

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_NEAR_THE_SUN = 30.0  # degrees of elongation, within which a body is hard to observe
# Beyond this phase angle in degrees an asteroid's law falls without limit, so such rows get only
# this many magnitudes of room.
_LARGEST_PHASE, _ROOM = 120.0, 2.0
_FEW_ROWS = 15  # so few are drawn as dots too


def plot_light_curve(table: "QTable", ax: "Axes | None" = None) -> "Axes":
    """Draw the predicted magnitude of bodies against time, with the brighter ones at the top.

    For one body, the picture also shows its brightest row, the magnitude of a comet's nucleus, and
    when the body is within 30 degrees of the Sun. A comet can differ from its predicted magnitude
    by several magnitudes, and an asteroid's rotation is not included.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.ephemeris`, with at least ``time`` and ``mag``.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    OrbitError
        If no row has a magnitude.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.time import Time
    >>> from orbitivp import examples, plot_light_curve
    >>> times = Time("2021-01-01") + range(120) * u.d
    >>> plot_light_curve(examples.apophis().ephemeris(times)).get_ylabel()
    'predicted magnitude'
    """
    message = (
        "a light curve needs an ephemeris with time and mag, from an orbit with magnitudes: H, or "
        "a comet's M1 or M2"
    )
    rows.require_columns(table, ("time", "mag"), message)
    days, mag = dates.days_of(table["time"]), rows.values(table, "mag", "mag")
    if not np.isfinite(mag).any():
        raise OrbitError(message)
    rows.warn_of_gaps(np.isfinite(mag), "magnitude")
    mag[np.isinf(mag)] = np.nan
    bodies = rows.series_of(table, days)
    ax = style.axes(ax, f"date ({table['time'].scale.upper()})", "predicted magnitude")
    for number, (name, own) in enumerate(bodies):
        label, marker = name if len(bodies) > 1 else None, "o" if len(own) < _FEW_ROWS else None
        ax.plot(days[own], mag[own], color=style.color(number), marker=marker, label=label)
    own = bodies[0].rows
    if len(bodies) == 1 and "nuclear_mag" in table.colnames:
        nucleus = rows.values(table, "nuclear_mag", "mag")[own]
        if np.any(abs(nucleus - mag[own]) > 0):
            ax.lines[-1].set_label("total")
            ax.plot(days[own], nucleus, "--", color=style.BLUE, linewidth=1, label="nucleus")
    if len(bodies) == 1 and "elongation" in table.colnames:
        near = rows.values(table, "elongation")[own] < _NEAR_THE_SUN
        if near.any():
            label, height = f"within {_NEAR_THE_SUN:.0f}° of the Sun", ax.get_xaxis_transform()
            ax.fill_between(
                days[own],
                0,
                1,
                near,
                transform=height,
                color=style.ORANGE,
                alpha=0.18,
                lw=0,
                label=label,
            )
    ax.margins(y=0.1)
    ax.yaxis.set_inverted(True)
    if "phase_angle" in table.colnames:
        usual = mag[(rows.values(table, "phase_angle") < _LARGEST_PHASE) & np.isfinite(mag)]
        if usual.size and np.nanmax(mag) > usual.max() + _ROOM:
            ax.set_ylim(usual.max() + _ROOM, np.nanmin(mag) - _ROOM / 2)
    dates.date_axis(ax, days.min(), days.max())
    rows.title(ax, table, bodies)
    style.legend_below(ax)
    if len(bodies) == 1:
        best = np.nanargmin(mag)
        ax.plot(days[best], mag[best], "o", color=style.BLUE, markersize=4, clip_on=False)
        text = f"{mag[best]:.1f} on {dates.iso(days[best]).split()[0]}"
        Labels(ax).add(text, np.array([days[best], mag[best]]), always=True)
    return ax

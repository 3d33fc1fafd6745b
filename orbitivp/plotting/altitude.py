"""The altitude of bodies against time, with the twilight and the Moon."""

from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.plotting import dates, rows, style
from orbitivp.propagation.nbody import NBody
from orbitivp.sky import angles
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.observers import Observer
from orbitivp.sky.visibility.almanac import SUNSET, TWILIGHTS
from orbitivp.solar_system.bodies import Moon, Sun
from orbitivp.solar_system.timescales import to_instant

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_AIRMASSES = (1, 1.2, 1.5, 2, 3, 5)
_LONGEST_CURVES = 7.5  # days; a longer span gets one altitude for each night
_LONGEST_STEP = 1.01 / 24  # days between rows that straight lines may join
_SAMPLES_A_DAY, _LEAST_SAMPLES = 144, 600
_MOST_NIGHTS = 400
_LONGEST_ARC = 20.0  # degrees between two rows, beyond which interpolation is a guess


def plot_altitude(
    table: "QTable", ax: "Axes | None" = None, *, timezone: tzinfo | str | None = None
) -> "Axes":
    """Draw the altitude of bodies and of the Moon, over shades for twilight and night.

    The rows may be far apart. Then they are drawn as dots, and the curve between them follows the
    Earth's rotation and the interpolated ``ra`` and ``dec``. For more than a week, the picture
    shows each night's greatest altitude while the Sun is more than 12 degrees below the horizon.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.ephemeris` for one site, with at least ``time``, ``alt`` and ``sun_alt``.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure.
    timezone : str or `datetime.tzinfo`, optional
        The zone for the time axis, such as "Europe/Berlin". The default is the table's time scale.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    OrbitError
        If the ephemeris is not for a site on the ground.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.time import Time
    >>> from orbitivp import examples, plot_altitude
    >>> times = Time("2013-10-15 02:00") + range(18) * u.h
    >>> plot_altitude(examples.ison_mpc().ephemeris(times, "568")).get_xlabel()
    'time (UTC)'
    """
    rows.require_columns(
        table,
        ("time", "alt", "sun_alt"),
        "plot_altitude needs an ephemeris with time, alt, sun_alt, for an observer on the ground",
    )
    if not len(table):
        warn("not-plotted", "the table has no rows, so the picture is empty")
        return style.axes(ax, f"time ({table['time'].scale.upper()})", "altitude (deg)")
    days, scale = dates.days_of(table["time"]), table["time"].scale
    zone, zone_name = dates.zone_for(scale, timezone)
    bodies, site = rows.series_of(table, days), rows.site_of(table)
    rows.warn_of_gaps(np.isfinite(rows.values(table, "alt")), "altitude")
    can_interpolate = site is not None and {"ra", "dec"} <= set(table.colnames)
    ax = style.axes(ax, f"time ({zone_name})", "altitude (deg)")
    dates.date_axis(ax, days.min(), days.max(), zone)
    detail = ""
    if site is not None and can_interpolate and np.ptp(days) > _LONGEST_CURVES:
        _each_night(ax, table, days, bodies, site)
        detail = "the greatest altitude of each night (dark: Sun below \N{MINUS SIGN}12°)"
    else:
        _curves(ax, table, days, bodies, site, can_interpolate)
    _altitude_axis(ax)
    rows.title(ax, table, bodies, detail)
    style.legend_below(ax)
    return ax


def local_sky(site: Observer, days: Array, scale: str) -> LocalSky:
    """The sky of a site at these dates."""
    return LocalSky(to_instant(dates.time_of(days, scale), "time"), site, NBody())


def _curves(
    ax: "Axes",
    table: "QTable",
    days: Array,
    bodies: list[rows.Series],
    site: Observer | None,
    can_interpolate: bool,
) -> None:
    first, last = ax.get_xlim()
    count = int(np.clip((last - first) * _SAMPLES_A_DAY, _LEAST_SAMPLES, 10 * _LEAST_SAMPLES))
    fine, alt = np.linspace(first, last, count), rows.values(table, "alt")
    sky = None if site is None else local_sky(site, fine, table["time"].scale)
    for number, (name, own) in enumerate(bodies):
        look: dict[str, Any] = {"color": style.color(number), "zorder": 3, "gid": "body"}
        label = name if len(bodies) > 1 else None
        coarse = len(own) == 1 or np.diff(days[own]).max() > _LONGEST_STEP
        if coarse and sky is not None and can_interpolate:
            curve = angles.latitude(_horizontal(sky, _between(table, days, own, fine)))
            ax.plot(fine, curve, label=label, **look)
            ax.plot(days[own], alt[own], "o", markersize=4, color=look["color"], zorder=3)
        else:
            ax.plot(days[own], alt[own], marker="o" if coarse else None, label=label, **look)
    if sky is None:
        distinct, row = np.unique(days, return_index=True)
        if not 0 < np.diff(distinct).max(initial=0) <= 2 * _LONGEST_STEP:
            return  # the Sun's altitude between the rows is not known
        sun = np.interp(fine, distinct, rows.values(table, "sun_alt")[row])
    else:
        sun = sky.altitude_of(Sun)
        lit = dict.fromkeys(f"{100 * each:.0f}%" for each in sky.moon_illumination[[0, -1]])
        label = f"Moon, {' to '.join(lit)} lit"
        if len(bodies) == 1 and "moon_separation" in table.colnames:
            away = rows.values(table, "moon_separation")
            if np.isfinite(away).any():
                label += f", at least {np.nanmin(away):.0f}° away"
        ax.plot(fine, sky.altitude_of(Moon), "--", color=style.INK, lw=1, label=label, gid="Moon")
    shade: dict[str, Any] = {"color": style.NIGHT, "alpha": 0.09, "linewidth": 0}
    for limit in (SUNSET, *TWILIGHTS.values()):
        label = "twilights and night" if limit == SUNSET else None
        ax.fill_between(fine, -90, 90, where=sun < limit, label=label, **shade)


def _each_night(
    ax: "Axes", table: "QTable", days: Array, bodies: list[rows.Series], site: Observer
) -> None:
    longitude = float(angles.longitude(site.site)) / 360
    first, last = np.round([days.min() + longitude, days.max() + longitude])
    midnights = np.arange(first, last + 1, np.ceil((last - first + 1) / _MOST_NIGHTS)) - longitude
    grid = midnights[:, None] + np.linspace(-0.5, 0.5, _SAMPLES_A_DAY + 1)
    sky, alt = local_sky(site, grid, table["time"].scale), rows.values(table, "alt")
    # Positive in the dark. Where it changes sign, the altitude is interpolated to that moment.
    depth = TWILIGHTS["nautical"] - sky.altitude_of(Sun)
    with np.errstate(divide="ignore", invalid="ignore"):
        fraction = -depth[:, :-1] / np.diff(depth)
    for number, (name, own) in enumerate(bodies):
        color, label = style.color(number), name if len(bodies) > 1 else "in the dark"
        curve = angles.latitude(_horizontal(sky, _between(table, days, own, grid)))
        at_dusk = np.where(
            abs(fraction - 0.5) <= 0.5, curve[:, :-1] + fraction * np.diff(curve), np.nan
        )
        best = np.fmax.reduce(np.hstack([np.where(depth > 0, curve, np.nan), at_dusk]), axis=1)
        ax.plot(midnights, best, color=color, label=label, zorder=3, gid="body")
        if len(bodies) == 1 or np.isnan(best).all():
            label = None if number else "by day or night"
            ax.plot(
                midnights, np.fmax.reduce(curve, axis=1), ":", color=color, label=label, gid="body"
            )
        if len(bodies) == 1 and len(own) <= _MOST_NIGHTS and np.any(alt[own] > 0):
            ax.plot(days[own], alt[own], ".", color=color, ms=3, label="at the table's times")
    lit = sky.moon_illumination[:, _SAMPLES_A_DAY // 2]
    look: dict[str, Any] = {"color": style.ORANGE, "alpha": 0.18, "linewidth": 0, "gid": "Moon"}
    ax.fill_between(midnights, -90, 90, where=lit > 0.75, label="Moon over 75% lit", **look)


def _horizontal(sky: LocalSky, direction: Array) -> Array:
    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        return sky.horizontal(direction)


def _between(table: "QTable", days: Array, own: Array, wanted: Array) -> Array:
    """One body's directions at other dates. They are NaN where the body is lost."""
    from scipy.interpolate import CubicSpline

    own = own[np.unique(days[own], return_index=True)[1]]
    ra, dec = (rows.values(table, name, "rad")[own] for name in ("ra", "dec"))
    known = np.isfinite(ra + dec)
    sky, when = erfa.s2c(ra[known], dec[known]), days[own][known]
    if len(sky) < 2:
        only = sky[0] if len(sky) else np.full(3, np.nan)
        return np.where((abs(wanted - days[own][known.argmax()]) <= 0.5)[..., None], only, np.nan)
    if (arc := angles.separation(sky[1:], sky[:-1]).max()) > _LONGEST_ARC:
        warn(
            "coarse-rows",
            f"a body moves {arc:.0f} degrees between two rows, so its altitude between them may be "
            "far off. Use a shorter step.",
        )
    margins = np.where(known[[0, -1]], 1.0, 0.0)  # days, to complete the first and the last night
    inside = (wanted >= when[0] - margins[0]) & (wanted <= when[-1] + margins[1])
    return np.where(inside[..., None], CubicSpline(when, sky)(wanted), np.nan)


def _altitude_axis(ax: "Axes") -> None:
    """From the horizon to the zenith, or from further down if no body rises."""
    drawn = np.concatenate([line.get_ydata() for line in ax.lines if line.get_gid() == "body"])
    highest = np.nanmax(drawn, initial=-90)
    bottom = 0 if highest > 1 else max(-90, 15 * int(np.floor(highest / 15)) - 15)
    if bottom:
        ax.axhline(0, color=style.INK, linewidth=0.8)
    ax.set_ylim(bottom, 90)
    ax.set_yticks(range(bottom, 91, 15))
    right = ax.secondary_yaxis("right")
    right.set_ticks(np.degrees(np.arcsin(np.divide(1, _AIRMASSES))), list(map(str, _AIRMASSES)))
    right.set_ylabel("airmass")
    right.tick_params(color=style.GREY, labelsize="small")

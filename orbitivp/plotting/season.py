"""The hours in which bodies are observable, night by night."""

from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.altitude import local_sky
from orbitivp.sky import angles
from orbitivp.sky.observers import Observer
from orbitivp.solar_system.bodies import Moon, Sun

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_TIMES = ("rise", "set", "observable_start", "observable_stop")
_SAMPLES_A_DAY = 48  # of the Sun and the Moon; the contours interpolate between them
_MOST_SHADED = 1500  # nights
_BRIGHT_MOON = 0.5  # the lit fraction
_MOONLIT_BAR = "#78AB7A"  # the Moon's yellow over the blue of a bar
_DARK: dict[str, Any] = {"color": style.NIGHT, "alpha": 0.18, "linewidth": 0}
_INTERRUPTION = 0.02  # hours that are missing between the first and last observable moments


def plot_visibility(
    table: "QTable", ax: "Axes | None" = None, *, timezone: tzinfo | str | None = None
) -> "Axes":
    """Draw for how many hours bodies are observable in each night of a season.

    For one body, a second panel shows at what time of night that is, and when a bright Moon is up.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.visibility`.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure. The second panel takes a part of its space.
    timezone : str or `datetime.tzinfo`, optional
        The zone for the time of night, such as "Europe/Berlin". The default is the table's scale.

    Returns
    -------
    `~matplotlib.axes.Axes`
        The panel with the hours.

    Raises
    ------
    OrbitError
        If the table is not from `Orbit.visibility`, or has no rows.

    Examples
    --------
    >>> from astropy.time import Time
    >>> from orbitivp import examples, plot_visibility
    >>> table = examples.ison_mpc().visibility(Time("2013-10-01"), Time("2013-11-01"), "568")
    >>> plot_visibility(table).get_ylabel()
    'observable (hours)'
    """
    from matplotlib.dates import date2num

    message = "plot_visibility needs the table of Orbit.visibility"
    rows.require_columns(table, ("night", "observable"), message)
    if not len(table):
        raise OrbitError("the table has no rows, so there is nothing to draw")
    evenings = date2num(np.asarray(table["night"], str).astype("M8[D]"))
    hours, bodies = rows.values(table, "observable", "h"), rows.series_of(table, evenings)
    rows.warn_of_gaps(np.isfinite(hours), "observable time")
    site, has_times = rows.site_of(table), set(_TIMES) <= set(table.colnames)
    scale = table["rise"].scale if has_times else "utc"
    zone, zone_name = dates.zone_for(scale, timezone)
    two = len(bodies) == 1 and has_times and site is not None
    names = ["observable (hours)", f"time of night ({zone_name})"]
    panels = style.panels(ax, "date of the evening", names[: 1 + two], [1, 2.2][: 1 + two])
    ax, nights = panels[0], np.unique(evenings)

    for number, (name, own) in enumerate(bodies):
        label = name if len(bodies) > 1 else "observable"
        marker = "o" if len(own) < 15 else None
        ax.plot(evenings[own], hours[own], color=style.color(number), marker=marker, label=label)
    limit = table.meta.get("sun_altitude_deg")
    if site is not None and limit is not None and len(nights) <= _MOST_SHADED:
        night_sky = _NightSky(site, nights, scale, zone, limit)
        dark = night_sky.dark_hours()
        ax.fill_between(night_sky.columns, np.repeat(dark, 2), label="dark", **_DARK)
        if two:
            night_sky.shade(panels[1])
    if two and site is not None:
        _bars(panels[1], table, evenings, hours, _clock_offsets(site, evenings, zone), site)
    ax.set_ylim(bottom=0, top=max(ax.get_ylim()[1], 1))
    dates.date_axis(ax, nights[0] - 0.5, nights[-1] + 0.5)
    if len(nights) < 6:
        ax.set_xticks(nights, dates.short_texts(nights))
    detail = ""
    if limit is not None and "altitude_deg" in table.meta:
        detail = f"above {table.meta['altitude_deg']:g}°, with the Sun below {limit:g}°"
    rows.title(ax, table, bodies, detail.replace("-", "\N{MINUS SIGN}"))
    style.legend_below(panels[-1], also=panels[:-1])
    return ax


def _midnights(site: Observer, evenings: Array) -> Array:
    """The local mean midnight that follows each evening."""
    return evenings + 1 - ((float(angles.longitude(site.site)) + 180) % 360 - 180) / 360


def _clock_offsets(site: Observer, evenings: Array, zone: tzinfo) -> Array:
    """What the clocks show at each local mean midnight, in hours near zero or twelve."""
    from matplotlib.dates import num2date

    midnights = _midnights(site, evenings)
    ahead = [each.utcoffset().total_seconds() / 3600 for each in num2date(midnights, zone)]
    return np.unwrap((midnights * 24 + ahead) % 24, period=24)


class _NightSky:
    """The Sun and the Moon from noon to noon, for each night."""

    def __init__(
        self, site: Observer, evenings: Array, scale: str, zone: tzinfo, sun_limit: float
    ) -> None:
        self._hours = np.linspace(-12, 12, _SAMPLES_A_DAY + 1)
        self._clock = self._hours + _clock_offsets(site, evenings, zone)[:, None]
        self._sky = local_sky(site, _midnights(site, evenings)[:, None] + self._hours / 24, scale)
        self._depth = sun_limit - self._sky.altitude_of(Sun)
        #: The left and the right edge of each night.
        self.columns = np.add.outer(evenings, [-0.5, 0.5]).ravel()

    def _where_positive(self, height: Array) -> tuple[Array, Array]:
        """The start and the end, as fractions of each step, of the part where this is positive."""
        before, after = height[:, :-1], height[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = np.clip(np.nan_to_num(before / (before - after)), 0, 1)
        return np.where(before > 0, 0, crossing), np.where(after > 0, 1, crossing)

    def dark_hours(self) -> Array:
        start, end = self._where_positive(self._depth)
        return (end - start).sum(axis=1) * 24 / _SAMPLES_A_DAY

    def shade(self, ax: "Axes") -> None:
        """Shade the darkness, and the part of it in which a bright Moon is up."""
        x = np.broadcast_to(self.columns[:, None], (len(self.columns), len(self._hours)))
        y = np.repeat(self._clock, 2, axis=0)
        bright = self._sky.moon_illumination[:, _SAMPLES_A_DAY // 2, None] > _BRIGHT_MOON
        moonlit = np.where(bright, np.minimum(self._sky.altitude_of(Moon), self._depth), -90)
        for height, color, alpha in (
            (self._depth, style.NIGHT, 0.18),
            (moonlit, style.YELLOW, 0.5),
        ):
            if (height > 0).any():
                look: dict[str, Any] = {
                    "colors": [color],
                    "alpha": alpha,
                    "zorder": 3 if color == style.YELLOW else 1,
                }
                ax.contourf(x, y, np.repeat(height, 2, axis=0), [0, 180], **look)
        ax.fill([], [], color=style.YELLOW, alpha=0.6, lw=0, label="Moon up and over half lit")
        ax.fill([], [], color=_MOONLIT_BAR, lw=0, label="observable, with that Moon")
        dark = self._clock[self._depth > 0]
        low, high = (dark.min() - 1, dark.max() + 1) if dark.size else (y.min(), y.max())
        ax.set_ylim(max(low, y.min()), min(high, y.max()))


def _bars(
    ax: "Axes", table: "QTable", evenings: Array, hours: Array, offsets: Array, site: Observer
) -> None:
    """A bar for each observable spell. A body may set and rise again in one night."""
    from matplotlib.collections import PolyCollection
    from matplotlib.ticker import MaxNLocator

    rise, sets, start, stop = (
        24 * (dates.days_of(table[name]) - _midnights(site, evenings)) + offsets for name in _TIMES
    )
    interrupted = (stop - start - hours > _INTERRUPTION) & (sets < rise)
    x = np.append(evenings, evenings[interrupted])
    low = np.append(start, rise[interrupted])
    high = np.append(np.where(interrupted, sets, stop), stop[interrupted])
    corners = np.transpose([[x - 0.5, x + 0.5, x + 0.5, x - 0.5], [low, low, high, high]])
    bars = PolyCollection(list(corners[high > low]), color=style.BLUE, linewidth=0.3, zorder=2)
    ax.add_collection(bars, autolim=ax.get_autoscaley_on())
    ax.autoscale_view()
    ax.yaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 3, 10]))
    ax.yaxis.set_major_formatter(lambda hour, _: f"{hour % 24:02.0f}:00")

"""The track of an ephemeris on the sky."""

from typing import TYPE_CHECKING

import numpy as np

from orbitivp.arrays import Array
from orbitivp.plotting import dates, rows, style
from orbitivp.plotting.labels import Labels
from orbitivp.plotting.maps import overlay
from orbitivp.plotting.maps.projection import Projection, directions, has_wcs
from orbitivp.sky import angles

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_MOST_DATES = 6


def plot_track(table: "QTable", ax: "Axes | None" = None) -> "Axes":
    """Draw the tracks of bodies on the sky, with a few dates.

    Ordinary axes show right ascension and declination in degrees, with east to the left. For a
    chart with stars on a true projection, use `Orbit.plot_chart`.

    Parameters
    ----------
    table : `~astropy.table.QTable`
        From `Orbit.ephemeris`, `Orbit.in_field` or `Orbit.in_fields`, with at least ``time``,
        ``ra`` and ``dec``.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw; by default in a new figure. On astropy's WCS axes the track goes through
        the WCS, and an image on them keeps its limits. Those axes also get the uncertainty
        ellipses, and arrows along ``antisolar_pa``, if the table has the columns.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Raises
    ------
    OrbitError
        If a column is missing.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.time import Time
    >>> from orbitivp import examples, plot_track
    >>> times = Time("2013-10-15") + range(30) * u.d
    >>> plot_track(examples.ison_mpc().ephemeris(times)).get_ylabel()
    'declination (deg)'
    """
    needed = "time", "ra", "dec"
    rows.require_columns(table, needed, "plot_track needs an ephemeris with time, ra, dec")
    days = dates.days_of(table["time"])
    ra, dec = rows.values(table, "ra"), rows.values(table, "dec")
    seen = np.isfinite(ra + dec + days)
    rows.warn_of_gaps(seen, "position")
    bodies = [
        body._replace(rows=body.rows[seen[body.rows]]) for body in rows.series_of(table, days)
    ]
    sky = directions(ra, dec)
    if has_wcs(ax):
        return _through_wcs(Projection(ax), table, bodies, days, sky)

    ax = style.axes(ax, "right ascension, ICRF (deg)", "declination (deg)")
    middle = np.angle(np.exp(1j * np.radians(ra[seen])).sum(), deg=True) % 360
    labels = []
    for number, (name, own) in enumerate(bodies):
        x, y, color = _unbroken(ra[own], middle), dec[own], style.color(number)
        ax.plot(*_parted(x, y), color=color, label=name if len(own) > 1 else None)
        marks, points = _marks(days[own], sky[own]), np.stack([x, y], axis=-1)
        ax.plot(*points[marks].T, "o", color=color, markersize=4)
        if len(own) == 1:
            labels.append(overlay.Label(name or "", points[0], always=True))
        elif len(bodies) == 1 and len(own):
            ways = np.gradient(points, axis=0)
            for k, text in zip(marks, _texts(days[own[marks]]), strict=True):
                labels.append(overlay.Label(text, points[k], ways[k]))

    ax.margins(0.12)
    ax.xaxis.set_inverted(True)
    if seen.any() and np.ptp(ax.get_xlim()) < 90 and abs(dec[seen]).max() < 80:
        ax.set_aspect(1 / np.cos(np.radians(dec[seen].mean())), adjustable="datalim")
    else:
        ax.set_ylim(*np.clip(ax.get_ylim(), -90, 90))
    ax.xaxis.set_major_formatter(lambda x, _: f"{round(x, 9) % 360:.10g}")
    ax.yaxis.set_major_formatter(lambda y, _: f"{round(y, 9) + 0:.10g}")
    rows.title(ax, table, bodies)
    if len(bodies) > 1:
        style.legend(ax)
    placer = Labels(ax)
    for label in labels:
        placer.add(*label)
    return ax


def _through_wcs(
    view: Projection, table: "QTable", bodies: list[rows.Series], days: Array, sky: Array
) -> "Axes":
    """Over an image, the dates are chosen among the rows that lie on it."""
    in_view = view.shows(view.pixels(sky)) | view.ax.get_autoscale_on()
    texts: dict[int, str] = {}
    for name, own in bodies:
        shown = own[in_view[own]]
        marks = shown[_marks(days[shown], sky[shown])]
        named = len(own) == 1 and name
        texts |= zip(marks, [str(name)] if named else _texts(days[marks]), strict=False)
    labels = overlay.draw_bodies(view, table, bodies, texts)
    if not view.ax.get_title():
        rows.title(view.ax, table, bodies)
    style.legend_below(view.ax)
    overlay.add_labels(view, labels)
    return view.ax


def _unbroken(ra: Array, middle: float) -> Array:
    """Right ascensions that run on through zero, or keep to 0-360 if they go all the way round."""
    whole = np.unwrap((ra - middle + 180) % 360 + middle - 180, period=360)
    return ra if whole.size and np.ptp(whole) > 360 else whole


def _parted(x: Array, y: Array) -> tuple[Array, Array]:
    """A line with gaps where it leaves one edge of the sky for the other."""
    jumps = np.flatnonzero(abs(np.diff(x)) > 180) + 1
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)


def _marks(days: Array, sky: Array) -> Array:
    """The indices of a few rows: those at round times if there are such, or else evenly spaced."""
    if len(days) <= _MOST_DATES:
        return np.arange(len(days))
    wanted = dates.round_dates(days[0], days[-1], 2 * _MOST_DATES - 2)
    nearest = np.minimum(np.searchsorted(days, wanted - dates.SECOND / 2), len(days) - 1)
    if len(wanted) > 2 and np.all(abs(days[nearest] - wanted) < dates.SECOND / 2):
        return nearest
    way = np.append(0, np.cumsum(angles.separation(sky[1:], sky[:-1])))
    return np.unique(np.searchsorted(way, np.linspace(0, way[-1], _MOST_DATES)))


def _texts(days: Array) -> list[str]:
    """The times to the day, the minute or the second, as their spacing calls for."""
    gap = np.diff(days).min(initial=np.inf)
    if 2 < gap < np.inf:
        return [dates.iso(day).split()[0] for day in days]
    return [dates.iso(np.round(day * 1440) / 1440 if gap > 0.002 else day) for day in days]

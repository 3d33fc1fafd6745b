"""The osculating elements against time, with the close approaches that change them."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.events.approaches import close_approaches
from orbitivp.formatting.summary import length_unit
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.plotting import dates, rows, style
from orbitivp.propagation.motion import propagate
from orbitivp.solar_system.bodies import MAJOR, Sun, gm_of, major_body, name_of

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes

_SAMPLES = 1500
_MOST_BODIES, _MOST_NAMED = 1000, 6
_MOST_LABELS = 8
_LABEL_ROOM = 0.045  # of the span, between two labels
_NEARLY_PARABOLIC = 0.99  # the eccentricity from which 1/a is shown, since a has a pole at e = 1
_LONGEST_IN_DATES = 5 * 365.25  # days; a longer span is shown in years
_PLANETS = {body.name.lower(): body for body in MAJOR[1:] if body.name != "Moon"}


def plot_history(
    orbit: OsculatingOrbit,
    start: Time,
    stop: Time,
    method: Any,
    within: u.Quantity | None,
    ax: "Axes | None",
) -> "Axes":
    """What `Orbit.plot_history` does."""
    first, last = dates.span_of(start, stop)
    if first == last:
        raise OrbitError("a history needs a stop that differs from its start")
    if not 0 < orbit.size <= _MOST_BODIES:
        raise OrbitError(f"this picture takes 1 to {_MOST_BODIES} bodies; got {orbit.size:,}")
    orbits = orbit.ravel().replace(covariance=None)
    times = dates.evenly_spaced(start, stop, _SAMPLES)
    moved, unit = propagate(orbits[:, None], times, method), length_unit(orbit)
    if not moved.valid.any():
        raise OrbitError("no body exists in this span, so there is nothing to draw")
    about_sun = major_body(orbit.attractor, "a history") is Sun
    name, ecc, q = "au" if unit is u.au else "km", moved.ecc.value, moved.r_p.to_value(unit)
    if np.nanmax(ecc) < _NEARLY_PARABOLIC:
        curves = {f"semi-major axis\na ({name})": moved.a.to_value(unit)}
    else:
        curves = {f"1/a (1/{name})": (1 - ecc) / q}
    curves["eccentricity\ne"] = ecc
    curves[f"{'perihelion' if about_sun else 'periapsis'} distance\nq ({name})"] = q

    in_years = last - first > _LONGEST_IN_DATES

    def abscissa(time: Time) -> Array:
        return time.jyear if in_years else dates.days_of(time)

    x, few = abscissa(times), orbits.size <= _MOST_NAMED
    xlabel = "year" if in_years else f"date ({start.scale.upper()})"
    panels = style.panels(ax, xlabel, list(curves), [1, 1, 1])
    names = [style.escaped(each or "") for each in np.broadcast_to(orbits.name, orbits.shape)]
    for panel, curve in zip(panels, curves.values(), strict=True):
        for number, line in enumerate(curve):
            label = names[number] or f"orbit {number + 1}"
            panel.plot(
                x,
                line,
                color=style.color(number if few else 0),
                linewidth=1.3 if few else 0.5,
                alpha=1 if few else 0.4,
                label=label if few and orbits.size > 1 and panel is panels[-1] else None,
                gid="body",
            )
        panel.ticklabel_format(useOffset=False)
    if in_years:
        panels[0].set_xlim(x[0], x[-1])
    else:
        dates.date_axis(panels[0], first, last)
    if about_sun:
        with held_warnings():  # the propagation gave them
            bodies = orbits if few else orbits[:1]
            found = close_approaches(bodies, times[0], times[-1], list(_PLANETS), within, method)
        if len(found):
            _mark(panels, found, abscissa(found["time"]), few)
    subject = names[0] if len(set(names)) == 1 else ""
    title = [subject, f"osculating elements about the {name_of(orbit.attractor)}"]
    panels[0].set_title(", ".join(filter(None, title)), size="medium")
    style.legend_below(panels[-1])
    return panels[0]


def _mark(panels: list["Axes"], found: "QTable", x: Array, of_all: bool) -> None:
    """A line for each approach, and labels for those that change the velocity most."""
    for panel in panels:
        label = "close approach" if of_all else "close approach of the first body"
        panel.vlines(
            x,
            0,
            1,
            transform=panel.get_xaxis_transform(),
            color=style.VERMILION,
            linewidth=0.8,
            linestyle=(0, (3, 2)),
            label=label if panel is panels[-1] else "",
            gid="approaches",
        )
    km = rows.values(found, "distance", "km")
    masses = np.array([gm_of(_PLANETS[str(body)]) for body in found["body"]])
    impulse = masses / (km * rows.values(found, "speed", "km/s"))
    room = _LABEL_ROOM * np.ptp(panels[0].get_xlim())
    labelled: list[int] = []
    for row in np.argsort(-impulse):
        if len(labelled) < _MOST_LABELS and all(abs(x[row] - x[k]) > room for k in labelled):
            labelled.append(row)
    texts = [
        f"{str(found['body'][k]).title()}\n"
        + (f"{km[k]:,.0f} km" if km[k] < 1e6 else f"{found['distance'][k].to_value(u.au):.2g} au")
        for k in labelled
    ]
    top = panels[0].secondary_xaxis("top")
    top.set_ticks(x[labelled], texts, rotation=90, size="x-small", color=style.VERMILION)
    top.tick_params(color=style.VERMILION)

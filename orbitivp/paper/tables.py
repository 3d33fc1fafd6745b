"""The paper's numbers three ways: as printed, as the authors computed them, and correctly.

The correct values follow the paper's equations from its state and with its GM.
"""

from types import SimpleNamespace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import MaskedColumn, Table

from orbitivp import examples
from orbitivp.arrays import Array, norm
from orbitivp.errors import held_warnings
from orbitivp.facade import Orbit
from orbitivp.orbit.osculating import seconds_since_periapsis
from orbitivp.orbit.value import raw
from orbitivp.paper import printed, slips
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.recurrence import Recurrence
from orbitivp.solar_system.bodies import AU
from orbitivp.solar_system.timescales import offline

WAYS = ("printed", "authors", "correct")
_SUN = SimpleNamespace(name="Sun", k=printed.GM * u.m**3 / u.s**2)
_STEPS = int(np.ceil(printed.FIGURE_2[-1, 0] / printed.STEP))
_SPEED = u.m / u.s
Row = tuple[str, int | None, str, float | None, str, float | None, float | None, float | None]


def ison() -> Orbit:
    """The paper's initial value, about a Sun with the paper's GM."""
    start = examples.ison()
    return Orbit.from_vectors(_SUN, *start.rv(), start.epoch, start.plane)


def method_1(seconds: Array) -> Orbit:
    """Equations 3 to 5. That their step is too coarse is a result here, and so not a warning."""
    with held_warnings():
        return ison().propagate(seconds * u.s, Recurrence(printed.STEP * u.s))


def euler_steps() -> Orbit:
    """Each step of Method 1 as the authors took it."""
    start = ison()
    r, v = slips.euler(start.r.si.value, start.v.si.value, _STEPS)
    return Orbit.from_vectors(_SUN, r * u.m, v * _SPEED, plane=start.plane)


def reproduction() -> Table:
    """A row for each number of Figures 1 and 2 and of sections 4.1 and 5.1."""
    euler = euler_steps()
    rows = [*_figure_1(euler), *_figure_2(euler), *_sections()]
    names = ("part", "method", "quantity", "elapsed", "unit", *WAYS)
    table = Table(meta={"title": "Agarwal and Safonova (2022), recomputed"})
    for name, values in zip(names, zip(*rows, strict=True), strict=True):
        known = [0 if value is None else value for value in values]
        table[name] = MaskedColumn(known, mask=[value is None for value in values])
    table["elapsed"].unit = u.s
    return table


def _figure_1(euler: Orbit) -> list[Row]:
    start = ison()
    mixed = slips.mixed_elements(start.r.si.value, start.v.si.value)
    by_method = {
        1: (_at_least_distance(euler), _at_least_distance(method_1(_step_times()))),
        2: (mixed, _elements(start)),
    }
    rows: list[Row] = []
    for method, results in by_method.items():
        for name, (unit, *values) in printed.FIGURE_1.items():
            if (value := values[method - 1]) is not None:
                authors, correct = (result[name] / (1 * unit).si.value for result in results)
                rows.append(("Figure 1", method, name, None, _named(unit), value, authors, correct))
    return rows


def _figure_2(euler: Orbit) -> list[Row]:
    seconds, distance_1, distance_2, speed_1, speed_2 = printed.FIGURE_2.T
    e, to_perihelion, a = (printed.FIGURE_1[key][2] for key in ("e", "time to perihelion", "a"))
    start, flat = ison(), 0 * u.deg
    theirs = Orbit.from_classical(_SUN, a * AU * u.km, e * u.one, flat, flat, flat, flat)
    by_method = {  # the authors' Method 1 rows are the first step at or after each time
        1: (euler[np.ceil(seconds / printed.STEP).astype(int)], method_1(seconds)),
        2: (theirs.propagate((seconds - to_perihelion) * u.s), start.propagate(seconds * u.s)),
    }
    return [
        ("Figure 2", method, name, time, _named(unit), value, authors, correct)
        for name, vector, unit, columns in [
            ("distance", "r", u.m, (distance_1, distance_2)),
            ("speed", "v", _SPEED, (speed_1, speed_2)),
        ]
        for method, orbits in by_method.items()
        for time, value, authors, correct in zip(
            seconds,
            columns[method - 1],
            *(norm(getattr(orbit, vector).to_value(unit)) for orbit in orbits),
            strict=True,
        )
    ]


def observed_orbit() -> Orbit:
    """The orbit through the paper's two positions, taken as what they are: apparent, of date."""
    from astropy.coordinates import GeocentricTrueEcliptic, SkyCoord

    with offline():
        epochs = examples.ison().epoch + [0, printed.INTERVAL] * u.s
    distance, lat, lon = printed.POSITIONS.T
    frame = GeocentricTrueEcliptic(equinox=epochs, obstime=epochs)
    positions = SkyCoord(lon * u.deg, lat * u.deg, distance * u.m, frame=frame)
    return Orbit.from_observed(positions, epochs, kind="apparent", method=Kepler())


def _sections() -> list[Row]:
    start, truth = ison(), examples.ison_mpc_truth()
    mixed = slips.mixed_elements(start.r.si.value, start.v.si.value)
    observed = observed_orbit()
    inc, time = "inclination", "time to perihelion"

    def until_perihelion(orbit: Orbit) -> float:
        return float(
            raw(orbit).instant.seconds_since(raw(start).instant) - seconds_since_periapsis(orbit)
        )

    first = printed.FIGURE_1
    return [
        (
            "Section 4.1",
            None,
            inc,
            None,
            "deg",
            first[inc][2],
            np.degrees(mixed[inc]),
            observed.inc.to_value(u.deg),
        ),
        (
            "Section 4.1",
            None,
            time,
            None,
            "s",
            first[time][2],
            mixed[time],
            until_perihelion(observed),
        ),
        ("Section 5.1", None, inc, None, "deg", None, None, truth.inc.to_value(u.deg)),
        (
            "Section 5.1",
            None,
            time,
            None,
            "s",
            printed.OBSERVED_TIME,
            None,
            until_perihelion(truth),
        ),
    ]


def _step_times() -> Array:
    return np.arange(_STEPS + 1) * printed.STEP


def _elements(orbit: Orbit) -> dict[str, Any]:
    values = {
        "e": orbit.ecc,
        "q": orbit.r_p,
        "time to perihelion": -orbit.t_p,
        "a": orbit.a,
        "h": orbit.h_mag,
        "top speed": orbit.h_mag / orbit.r_p,
        "inclination": orbit.inc,
        "node": orbit.raan,
        "argument of perihelion": orbit.argp,
    }
    return {name: value.si.value for name, value in values.items()}


def _at_least_distance(steps: Orbit) -> dict[str, Any]:
    """Figure 1 from a list of steps: e, a and h are those of the step nearest to the Sun."""
    distances = norm(steps.r.si.value)
    nearest = distances.argmin()
    return _elements(steps[nearest]) | {
        "q": distances[nearest],
        "time to perihelion": nearest * printed.STEP,
        "top speed": norm(steps.v.si.value).max(),
    }


def _named(unit: u.Unit) -> str:
    return str(unit).replace(" ", "").replace("AU", "au")

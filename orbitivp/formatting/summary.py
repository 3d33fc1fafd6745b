"""An orbit's elements as a table for people, in the units of the catalogues."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from orbitivp.io.tables.conversion import to_table
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.uncertainty import sigma
from orbitivp.orbit.value import raw, trait_of
from orbitivp.propagation.method import Method, bodies_of
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes

#: The columns that define the conic.
DEFINING = ("name", "epoch", "q", "ecc", "inc", "raan", "argp", "periapsis_time")


def length_unit(orbit: OsculatingOrbit) -> u.Unit:
    """au about the Sun, and km about anything else."""
    return u.au if name_of(orbit.attractor) == "Sun" else u.km


def in_usual_plane(orbit: AnyOrbit) -> AnyOrbit:
    """In the ecliptic if it is about the Sun, and otherwise as it is."""
    return orbit.change_plane(Planes.EARTH_ECLIPTIC) if name_of(orbit.attractor) == "Sun" else orbit


def setting(orbit: OsculatingOrbit) -> str:
    """The centre and the plane, in words."""
    centre = name_of(orbit.attractor)
    return f"{'heliocentric' if centre == 'Sun' else f'about {centre}'}, {orbit.plane.value}"


def needs_two_body_column(orbit: OsculatingOrbit, method: Method) -> bool:
    """Whether the two-body span of any of these bodies may be other than zero after a method."""
    days = raw(orbit).traits.get(TWO_BODY_DAYS)
    return days is not None and (not bodies_of(method) or bool(np.any(days != 0)))


def add_two_body_column(table: QTable, orbit: OsculatingOrbit) -> None:
    """Make that span the last column even if it is zero, so that all chunks of a run can join."""
    table.meta.pop(TWO_BODY_DAYS, None)
    table.columns.pop(TWO_BODY_DAYS, None)
    table[TWO_BODY_DAYS] = trait_of(orbit, TWO_BODY_DAYS)


@np.errstate(divide="ignore", invalid="ignore")
def elements_table(orbit: OsculatingOrbit) -> QTable:
    """A row for each body. With a covariance, NAME_error follows NAME with its one sigma."""
    orbits, length = orbit.ravel(), length_unit(orbit)
    unbound = (orbits.a < 0) | np.isinf(orbits.a)
    defining = to_table(orbits.replace(covariance=None), kind="cometary")
    columns = {
        **{name: defining[name] for name in DEFINING if name in defining.colnames},
        "a": orbits.a.to(length),
        "nu": orbits.nu.to(u.deg),
        "mean_anomaly": (orbits.n * orbits.t_p).to(u.deg),
        "time_to_periapsis": -orbits.t_p.to(u.d),
        "periapsis_speed": (orbits.attractor.k * (1 + orbits.ecc) / orbits.h_mag).to(KM_S),
        "apoapsis": np.where(unbound, np.inf, orbits.r_a.to(length)),
        "period": np.where(unbound, np.inf, orbits.period.to(u.yr if length is u.au else u.d)),
        "energy": orbits.energy.to(KM_S**2),
        "h_mag": orbits.h_mag.to(u.km * KM_S),
    }
    columns |= {name: defining[name] for name in defining.colnames}

    errors = {"q" if key == "r_p" else key: error for key, error in sigma(orbits).items()}
    table = QTable(meta={**defining.meta, "title": f"osculating elements, {setting(orbit)}"})
    for name, values in columns.items():
        table[name] = values
        if name in errors:
            error = errors[name].to(getattr(values, "unit", None) or errors[name].unit)
            table[f"{name}_error"] = error if error.unit != u.one else error.value
    return table

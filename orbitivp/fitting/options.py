"""The arguments of `fit`, checked."""

import re
from collections.abc import Sequence

import numpy as np
from astropy.table import Table

from orbitivp.arrays import Array
from orbitivp.determination.nongravitational.population import (
    INVERSE_SQUARE,
    WATER_ICE,
    has_ice_line,
)
from orbitivp.determination.observations.columns import texts
from orbitivp.errors import OrbitError, warn
from orbitivp.io.designations.names import parts_of
from orbitivp.io.designations.packing import unpack
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes

_LAWS = {"comet": WATER_ICE, "asteroid": INVERSE_SQUARE}
_MOST_NAMES = 6  # in a message


def name_of_body(observations: Table, radar: object) -> str:
    """The one name that the observations have, or nothing."""
    names = list(dict.fromkeys(texts(observations, "name").tolist()))
    if len(names) > 1:
        raise OrbitError(
            f"the observations are of {_listed(names)}. Fit one, as in "
            f"table[table['name'] == {names[0]!r}], or give them one name if they are the same"
        )
    name = names[0] if names else ""
    if isinstance(radar, Table):
        bodies = {_identity(other): other for other in texts(radar, "name").tolist() if other}
        if len(bodies) > 1:
            raise OrbitError(
                f"the radar measurements are of {_listed(list(bodies.values()))}. Pass those of "
                "one, or give them one name if they are the same"
            )
        if name and bodies and _identity(name) not in bodies:
            other = next(iter(bodies.values()))
            message = f"the radar measurements are of {other}, and the optical ones of {name}"
            warn("radar-name", f"{message}. They are taken for one body.", [name])
    return name


def terms_of(nongrav: object, method: object) -> tuple[str, ...] | None:
    """The terms to solve for, or None if they are to be chosen from the data."""
    if not isinstance(method, NBody):
        raise OrbitError(f"a fit's method must be an NBody, such as NBody(); got {method!r}")
    if isinstance(nongrav, Sequence | set | np.ndarray) and not isinstance(nongrav, str):
        asked = {str(term).upper() for term in nongrav}
    else:
        asked = {str(nongrav).upper()} if nongrav else set()
    if asked == {"AUTO"}:
        return None if method.nongrav else ()
    if not asked <= set(SOLVABLE):
        raise OrbitError(
            f"nongrav names terms out of {', '.join(SOLVABLE)}, or is 'auto', or () for gravity "
            f"alone; got {nongrav!r}"
        )
    if asked and not method.nongrav:
        raise OrbitError("non-gravitational terms can't be fitted with NBody(nongrav=False)")
    return tuple(term for term in SOLVABLE if term in asked)


def start_of(initial: object) -> OsculatingOrbit | None:
    """The initial orbit in the ICRF, without its covariance."""
    if initial is None:
        return None
    if not isinstance(initial, OsculatingOrbit) or initial.size != 1 or not initial.valid.all():
        raise OrbitError(f"initial must be one valid Orbit; got {initial!r}")
    if name_of(initial.attractor) != "Sun":
        raise OrbitError(f"initial must be about the Sun, not {name_of(initial.attractor)}")
    return initial.reshape(()).replace(covariance=None).change_plane(Planes.EARTH_EQUATOR)


def law_of(
    law: object, terms: tuple[str, ...] | None, name: str, start: OsculatingOrbit | None
) -> Array | None:
    """The values of the NonGrav to start with, or None to start with gravity alone."""
    if isinstance(law, str) and law.lower() in _LAWS:
        if terms == ():
            raise OrbitError(f"law={law!r} has no effect on a fit with gravity alone")
        if terms is None:  # the word then says only what kind of body it is
            return law_of(None, terms, name, start)
        values = _LAWS[law.lower()]
    elif law is not None:
        if not isinstance(law, NonGrav) or values_of(law).ndim != 1:
            raise OrbitError(f"law must be 'comet', 'asteroid' or one NonGrav; got {law!r}")
        values = values_of(law)
    elif start is not None and start.nongrav and (terms or values_of(start.nongrav)[:3].any()):
        values = values_of(start.nongrav)
    elif terms:
        interstellar = re.fullmatch(r"\d+I|I/.*", _identity(name))
        values = WATER_ICE if _is_comets_name(name) and not interstellar else INVERSE_SQUARE
    else:
        return None
    if terms == ("DT",) and not values[:3].any():
        raise OrbitError("DT delays a force, so solve for A1, A2 or A3 with it")
    return values


def is_comet(
    name: str, observations: Table, law: object, start: OsculatingOrbit | None
) -> bool | None:
    """Whether the body is a comet, or None if nothing but its orbit can tell."""
    if isinstance(law, str):
        return law.lower() == "comet"
    # Observers mark a magnitude as total or nuclear only for a comet.
    bands = texts(observations, "band")
    marked = np.isin(bands, ["T", "N"]) | (texts(observations, "mag_kind") != "")
    if marked.sum() > np.count_nonzero(bands) / 2:
        return True
    if start is not None:
        law = law or start.nongrav
        if np.isfinite(start.magnitudes.get("M1", np.nan)):
            return True
    if isinstance(law, NonGrav) and values_of(law).ndim == 1:
        values = values_of(law)
        if values[:3].any() and has_ice_line(values):
            return True
    named = _is_comets_name(name)
    if named is None and start is not None:
        return _is_comets_name(start.name or "")
    return named


def _identity(name: str) -> str:
    """A body's number or else its designation, even from a packed name; or else the name."""
    number, designation, _ = parts_of(unpack(name) or name)
    return number or designation or name


def _is_comets_name(name: str) -> bool | None:
    """None for a temporary name, and for A/, which marks an inactive body on a comet's orbit."""
    number, designation, _ = parts_of(unpack(name) or name)
    if designation.startswith("A/"):
        return None
    if re.search("[PDI]", number) or re.match(r"[CPDXI]/|\d{4} [A-Y]\d", designation):
        return True
    if re.match("[CPDX]/", name.strip().upper()):  # as in P/Halley
        return True
    return False if number or designation else None


def _listed(names: list[str]) -> str:
    more = ", ..." if len(names) > _MOST_NAMES else ""
    return f"{len(names):,} bodies ({', '.join(map(repr, names[:_MOST_NAMES]))}{more})"

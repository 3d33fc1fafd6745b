"""Writes OEF 2.0, with several lines for each orbit."""

import re
from collections.abc import Iterator
from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.io.dates import MJD_ZERO
from orbitivp.io.designations.names import parts_of
from orbitivp.io.element_covariance import cartesian_covariance, state_partials
from orbitivp.io.formats import losses, writing
from orbitivp.io.formats.oef.models import ASTEROID_TERMS, BASES, COMET_TERMS, GM
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import raw, trait_of
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.ephemeris import AU_DAY

_HEADER = "format  = 'OEF2.0'\nrectype = 'ML'\nrefsys  = ECLM J2000\nEND_OF_HEADER"
_MOST_KEPLERIAN_ECC = 0.98  # beyond it, q and the time of perihelion keep more digits than a and M
_LEAST_ECC_OR_SINE = 1e-5  # below it, the angles are too ill defined to carry a covariance
_WATER_ICE = values_of(NonGrav())[4:]
_MODELS = {1: ASTEROID_TERMS, 2: COMET_TERMS}


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """Each orbit's elements, brightness, force terms and covariance."""
    orbit = writing.heliocentric(orbit, "oef")
    losses.warn_of_lost_comet_law(orbit, "oef")
    models, terms, scales = _models(orbit)
    losses.warn_of_loss(
        orbit,
        terms.any(axis=1) & (models == 0),
        "'oef' holds A1 and A2 by the inverse square, or any terms by the law for water ice. The "
        "non-gravitational terms of {} are left out; 'ecsv' keeps them",
    )
    kinds, values = _elements(orbit)
    covariances = _covariances(orbit, kinds)
    epochs = writing.records(*writing.tt_days(raw(orbit).instant, orbit.size, 12))
    brightness = writing.records(writing.magnitude(orbit, "H"), writing.magnitude(orbit, "G"))
    yield _HEADER
    rows = zip(writing.ascii_names(orbit), epochs, brightness, strict=True)
    for row, (name, (midnight, fraction), (h, g)) in enumerate(rows):
        number, designation, _ = parts_of(name)
        yield re.sub(r"[\s!='\"#]", "", number or designation or name) or f"orbit{row}"
        yield f" {kinds[row]} {_numbers(values[row])}"
        yield f" MJD {_modified_date(midnight, fraction)} TDT"
        if np.isfinite(h):
            yield f" MAG {h:7.3f} {g if np.isfinite(g) else writing.USUAL_G:6.3f}"
        yield from _model_lines(
            models[row], terms[row], scales[row], orbit.covariance_terms, covariances[row]
        )


def _elements(orbit: OsculatingOrbit) -> tuple[Array, Array]:
    """The keyword of each orbit, and its six values."""
    ecc, days = orbit.ecc.value, seconds_since_periapsis(orbit) / DAY
    angles = [angle.to_value(u.deg) for angle in (orbit.inc, orbit.raan, orbit.argp)]
    midnight, fraction = writing.periapsis_days(orbit, 12)
    choices = {
        "CAR": raw(orbit).state.T / AU_DAY[:, None],
        "COM": [orbit.r_p.to_value(u.au), ecc, *angles, midnight - MJD_ZERO + fraction],
        "KEP": [orbit.a.to_value(u.au), ecc, *angles, orbit.n.to_value(u.deg / u.d) * days % 360],
    }
    singular = np.minimum(ecc, np.sin(np.radians(angles[0]))) < _LEAST_ECC_OR_SINE
    cases = [singular, ecc > _MOST_KEPLERIAN_ECC, np.ones(orbit.size, bool)]
    values = np.select(cases, [np.array(columns) for columns in choices.values()])
    return np.select(cases, list(choices), ""), values.T


def _covariances(orbit: OsculatingOrbit, kinds: Array) -> Array:
    """The covariances in each orbit's own elements; NaN where there is none."""
    if orbit.covariance is None:
        return np.full((orbit.size, 1, 1), np.nan)
    covariances, states = np.array(orbit.covariance), raw(orbit).state / AU_DAY
    for kind in set(kinds.tolist()):
        own = (kinds == kind) & np.isfinite(covariances[:, 0, 0])
        inverse = np.linalg.inv(state_partials(BASES[kind], GM, states[own]))
        covariances[own] = cartesian_covariance(covariances[own], inverse)
    return covariances


def _models(orbit: OsculatingOrbit) -> tuple[Array, Array, Array]:
    """OrbFit's model for each orbit or 0, its A1 to DT, and the factor that they need there."""
    laws = trait_of(orbit, "nongrav")
    laws = np.broadcast_to(values_of(NonGrav()), (orbit.size, 9)) if laws is None else laws
    scale, k, m, _, r0 = laws[:, 4:].T
    inverse_square = (k == 0) & (m == 2) & ~laws[:, 2:4].any(axis=1)
    water_ice = np.isclose(laws[:, 4:], _WATER_ICE, rtol=1e-5, atol=0).all(axis=1)
    in_use = laws[:, :4].any(axis=1) | bool(orbit.covariance_terms)
    models = np.select([in_use & inverse_square, in_use & water_ice], [1, 2], 0)
    return models, laws[:, :4], np.where(models == 1, scale * r0**2, 1.0)


def _model_lines(
    model: int, terms: Array, scale: float, covered: tuple[str, ...], covariance: Array
) -> Iterator[str]:
    """The lines LSP, NGR and COV."""
    factors = {term: scale / unit for term, unit in _MODELS.get(model, ())}
    is_known = bool(np.isfinite(covariance[0, 0]))
    row_of = {term: 6 + index for index, term in enumerate(covered)} if is_known else {}
    solved = [t for t in factors if t in row_of and covariance[row_of[t], row_of[t]] > 0]
    numbers = "".join(f" {list(factors).index(term) + 1:2d}" for term in solved)
    yield f" LSP  {model:2d} {len(factors):2d}   {6 + len(solved):2d}  {numbers}".rstrip()
    if factors:
        yield f" NGR {_numbers([terms[SOLVABLE.index(t)] * f for t, f in factors.items()])}"
    if is_known:
        kept = [*range(6), *(row_of[term] for term in solved)]
        units = np.array([1.0] * 6 + [factors[term] for term in solved])
        matrix = covariance[np.ix_(kept, kept)] * np.outer(units, units)
        upper = matrix[np.triu_indices(len(kept))]
        yield from (f" COV {_numbers(upper[i : i + 3])}" for i in range(0, len(upper), 3))


def _modified_date(midnight: float, fraction: float) -> str:
    day = midnight - MJD_ZERO
    return f"{day:.0f}{f'{fraction:.12f}'[1:]}" if day >= 0 else f"{day + fraction:.11f}"


def _numbers(values: Any) -> str:
    return " ".join(f"{value: .16E}" for value in values)

"""How bright a body is, by the laws that Horizons uses. Distances are in au, angles in degrees."""

from collections.abc import Mapping

import numpy as np

from orbitivp.arrays import Array

_USUAL = {"G": 0.15, "K1": 10.0, "K2": 5.0, "PHCOF": 0.0}


def magnitude(terms: Mapping[str, Array], r: Array, delta: Array, phase: Array) -> Array:
    """A comet's total magnitude, or else an asteroid's, or else a nucleus's; NaN without any."""
    found = np.full(np.shape(delta), np.nan)
    for needed, law in (("M1", _total), ("H", _asteroid), ("M2", nucleus)):
        if needed in terms:
            found = np.where(np.isnan(found), law(terms, r, delta, phase), found)
    return found


def nucleus(terms: Mapping[str, Array], r: Array, delta: Array, phase: Array) -> Array:
    """The magnitude of a comet's nucleus."""
    slope, darkening = _term(terms, "K2"), _term(terms, "PHCOF")
    return terms["M2"] + 5 * np.log10(delta) + slope * np.log10(r) + darkening * phase


def _total(terms: Mapping[str, Array], r: Array, delta: Array, phase: Array) -> Array:
    return terms["M1"] + 5 * np.log10(delta) + _term(terms, "K1") * np.log10(r)


@np.errstate(divide="ignore")
def _asteroid(terms: Mapping[str, Array], r: Array, delta: Array, phase: Array) -> Array:
    """The IAU's H-G system. A body that shows no lit side is infinitely faint."""
    slope, tangent = _term(terms, "G"), np.tan(np.radians(phase) / 2)
    lit = (1 - slope) * np.exp(-3.33 * tangent**0.63) + slope * np.exp(-1.87 * tangent**1.22)
    return terms["H"] + 5 * np.log10(r * delta) - 2.5 * np.log10(np.maximum(lit, 0))


def _term(terms: Mapping[str, Array], name: str) -> Array:
    values = terms.get(name, np.nan)
    return np.where(np.isnan(values), _USUAL[name], values)

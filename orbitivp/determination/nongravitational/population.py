"""What is known of comets in general, before the observations of one are looked at.

The sizes are those of the 251 comets for which JPL's Small-Body Database gives an A1.
"""

from typing import NamedTuple

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.determination.observations.optical_model import GM
from orbitivp.orbit.nongrav import NonGrav, values_of

TERMS = ("A1", "A2", "A3")
WATER_ICE = values_of(NonGrav())
INVERSE_SQUARE = values_of(NonGrav(ALN=1, NK=0, NM=2, R0=1 * u.au))
#: The sigmas of A1, A2 and A3 in units of a comet's strength. Of JPL's ratios to A1, half are
#: under 0.15 and a sixth are over 0.55.
RATIOS = np.array([1.0, 0.25, 0.25])
#: The strengths that are tried, in au/d2.
STRENGTHS = np.logspace(-12, -5, 71)

# The median of log10 |A1| and its standard deviation, by the water-ice law.
_SHORT_PERIOD, _LONG_PERIOD, _DISTANT = (-8.4, 0.8), (-7.6, 0.5), (-7.1, 0.7)
# Inside 1 au a short-period comet's terms go as this power of q, down to this q in au: one that has
# survived many close passages is large or little active. The median |A2| is 1e-10 near q = 0.5 au.
_WEAKENING, _CLOSEST_SURVIVOR = 1.5, 0.1
_LONGEST_PERIOD = 200 * 365.25  # days, of a short-period comet
# Water drives a comet whose perihelion is inside the first of these distances (au). Beyond the
# second, CO or CO2 does, for which the inverse square serves. The chances of water are our own.
_ICE_LINE, _WATER_CHANCE = (2.5, 4.0), (0.9, 0.1)
# Inside the ice line an orbit keeps the standard law unless the odds are this high against it. The
# inverse square would carry a water-driven force out to any distance, and spoil the original orbit.
_WATER_PREFERENCE = 100.0
_TAIL = 4  # the degrees of freedom of the t distribution, which leaves room for extreme comets
_JUPITER = 5.2  # au
# With a Tisserand parameter under 3, these limits keep out Trojans, Hildas and distant bodies.
_LEAST_ECCENTRICITY, _FARTHEST_PERIHELION = 0.35, 10.0


class Conic(NamedTuple):
    """The shape of an osculating orbit, in au and days."""

    q: Array
    ecc: Array
    nu: Array
    period: Array  # infinite for an open orbit

    @classmethod
    def of(cls, states: Array) -> "Conic":
        r, v = states[..., :3], states[..., 3:6]
        p = norm(np.cross(r, v)) ** 2 / GM
        along, across = p / norm(r) - 1, np.sqrt(p / GM) * dot(r, v) / norm(r)
        ecc = np.hypot(along, across)
        inverse_axis = np.maximum(2 / norm(r) - dot(v, v) / GM, 0)
        with np.errstate(divide="ignore"):
            period = 2 * np.pi / np.sqrt(GM * inverse_axis**3)
        return cls(p / (1 + ecc), ecc, np.arctan2(across, along), period)


class Hypothesis(NamedTuple):
    """A law that the outgassing may follow."""

    law: Array  # the values of a NonGrav, whose A1, A2 and A3 are the expected ones
    log_prior: Array  # of this law with each of the `STRENGTHS`
    preference: float = 1.0  # the odds that another law needs to replace this one


def hypotheses(state: Array, given: Array | None) -> list[Hypothesis]:
    """The laws to try for a comet in this state: the given one, or water ice and inverse square."""
    conic = Conic.of(state)
    usual = _LONG_PERIOD
    if conic.period < _LONGEST_PERIOD:
        weaker = _WEAKENING * np.log10(np.clip(conic.q, _CLOSEST_SURVIVOR, 1))
        usual = (_SHORT_PERIOD[0] + weaker, _SHORT_PERIOD[1])
    water = _DISTANT if conic.q > _ICE_LINE[0] else usual
    if given is not None:
        size = norm(given[:3] / RATIOS) / np.sqrt(3)
        expected = water if has_ice_line(given) else usual
        return [Hypothesis(given, _log_prior(np.log10(size) if size else expected[0], expected[1]))]
    preference = _WATER_PREFERENCE if conic.q < _ICE_LINE[0] else 1.0
    chance = np.interp(conic.q, _ICE_LINE, _WATER_CHANCE)
    return [
        Hypothesis(WATER_ICE, _log_prior(*water) + np.log(chance), preference),
        Hypothesis(INVERSE_SQUARE, _log_prior(*usual) + np.log(1 - chance)),
    ]


def has_ice_line(law: Array) -> bool:
    """Whether a law falls off steeply beyond some distance, as sublimation does."""
    return bool(law[5] != 0)


def law_name(law: Array) -> str:
    """What to call a law in a message."""
    known = {"water-ice law": WATER_ICE, "inverse-square law": INVERSE_SQUARE}
    alike = (name for name, values in known.items() if np.allclose(law[4:], values[4:]))
    return next(alike, "the given law")


def is_cometary(state: Array, pole: Array) -> bool:
    """Whether an orbit is typical of comets, by Tisserand's parameter about this ecliptic pole."""
    conic = Conic.of(state)
    momentum = np.cross(state[:3], state[3:6]) @ pole
    tisserand = _JUPITER * (1 - conic.ecc) / conic.q + 2 * momentum / np.sqrt(GM * _JUPITER)
    return bool(
        tisserand < 3 and conic.ecc > _LEAST_ECCENTRICITY and conic.q < _FARTHEST_PERIHELION
    )


def _log_prior(median: float, deviation: float) -> Array:
    offsets = (np.log10(STRENGTHS) - median) / deviation
    density = (1 + offsets**2 / _TAIL) ** (-(_TAIL + 1) / 2)
    return np.log(density / density.sum())

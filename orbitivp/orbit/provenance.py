"""Whether an orbit is that of a real body, and how far two-body motion has carried it.

One number for each body, the trait ``two_body_days``, says both. It is absent or NaN for an orbit
from bare vectors or elements, which may be a pure two-body problem. It is zero for an orbit from a
catalogue or a fit. From there on, each propagation without the planets adds its span in days.
"""

import numpy as np

from orbitivp.orbit.value import Self, evolve, raw

TWO_BODY_DAYS = "two_body_days"


def as_real_body(orbit: Self) -> Self:
    """The same orbit, marked as coming from a catalogue or a fit."""
    return evolve(orbit, traits={**raw(orbit).traits, TWO_BODY_DAYS: np.zeros(())})

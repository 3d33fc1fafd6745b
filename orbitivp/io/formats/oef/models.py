"""OEF's types of elements, and OrbFit's non-gravitational models."""

from orbitivp.io.element_covariance import CARTESIAN, COMETARY, EQUINOCTIAL, KEPLERIAN
from orbitivp.io.formats.force_laws import ORBFIT_PRESSURE_UNIT, YARKOVSKY_UNIT
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of

#: The Sun's, in au3/d2.
GM = gm_of(Sun) * DAY**2 / AU**3
#: For each keyword, the six values that follow it.
BASES = {
    "KEP": KEPLERIAN,
    "EQU": EQUINOCTIAL,
    "COM": COMETARY,
    "COT": "q ecc inc raan argp nu",
    "CAR": CARTESIAN,
}
#: Model 1: an area-to-mass ratio and a Yarkovsky parameter, both by the inverse square.
ASTEROID_TERMS = (("A1", ORBFIT_PRESSURE_UNIT), ("A2", YARKOVSKY_UNIT))
#: Model 2: outgassing by the law for water ice.
COMET_TERMS = (("A1", 1.0), ("A2", 1.0), ("A3", 1.0), ("DT", 1.0))
#: By a model's number and its count of NGR values: the term that each is, and its unit.
MODELS: dict[tuple[float, int], tuple[tuple[str, float], ...]] = {
    (1, 2): ASTEROID_TERMS,
    (2, 3): COMET_TERMS[:3],
    (2, 4): COMET_TERMS,
}

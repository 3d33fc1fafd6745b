"""The terms of a body's brightness law, from the magnitudes that came with its astrometry."""

import numpy as np
from astropy.table import Table

from orbitivp.arrays import Array, norm
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_table import texts
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Method, Target, states_at
from orbitivp.sky.angles import separation
from orbitivp.sky.magnitudes import magnitude
from orbitivp.solar_system.bodies import AU
from orbitivp.solar_system.planes import Planes, turn

#: What the Minor Planet Center adds to a magnitude in each band to estimate V.
TO_V = {
    **{"U": -1.3, "B": -0.8, "V": 0.0, "R": 0.4, "I": 0.8, "J": 1.2, "H": 1.4, "K": 1.7},
    **{"u": 2.5, "g": -0.35, "r": 0.14, "i": 0.32, "z": 0.26, "y": 0.32, "w": -0.13},
    **{"c": -0.05, "o": 0.33, "G": 0.28, "C": 0.4, "W": 0.4, "L": 0.2, "Y": 0.7},
}
_TOTAL, _NUCLEAR = "T", "N"  # the marks of a comet's magnitudes, which stand in place of a band
_G = 0.15  # the usual slope of the H-G law; survey magnitudes are too rough to fit it
_K1, _K1_SPREAD = 10.0, 4.0  # the usual slope of a comet, which holds unless the arc says otherwise
_K2 = 5.0  # that of an inactive nucleus
_COMET_SCATTER = 0.7  # mag, between observers, whose apertures differ
_FEWEST_TOTALS = 3  # magnitudes marked total, with which the unmarked ones are not needed
_ROUNDS = 30


def fitted_magnitudes(
    observations: Table, astrometry: Astrometry, orbit: OsculatingOrbit, method: Method, comet: bool
) -> dict[str, float]:
    """H and G, or a comet's M1 and K1, in JPL's convention. Without magnitudes it is empty.

    The table and the astrometry have the same rows in the same order.
    """
    values, bands = _reported(observations)
    rows = np.flatnonzero(np.isfinite(values))
    if not len(rows):
        return {}
    values, bands, astrometry = values[rows], bands[rows], astrometry[rows]
    states = states_at(method, orbit, Target.at(orbit, astrometry.instant)).states
    body = turn(states, orbit.plane, Planes.EARTH_EQUATOR)[:, :3] / AU
    line = body - astrometry.observer[:, :3]
    r, delta, phase = norm(body), norm(line), separation(body, line)
    values = values + np.array([_to_v(band) for band in bands.tolist()])
    share = np.where(np.isfinite(r), astrometry.share, 0)
    if not share.any():
        return {}

    if not comet:
        # A blank band means photographic blue in old records, and anything in new ones.
        marked = share * (bands != "")
        absolute = values - magnitude({"H": np.zeros(()), "G": np.array(_G)}, r, delta, phase)
        return {"H": round(_median(absolute, marked if marked.any() else share), 2), "G": _G}

    reduced, log_r = np.nan_to_num(values - 5 * np.log10(delta)), np.nan_to_num(np.log10(r))
    kinds = texts(observations, "mag_kind")[rows]
    total = share * ((bands == _TOTAL) | (kinds == "total"))
    nuclear = share * ((bands == _NUCLEAR) | (kinds == "nuclear"))
    if np.count_nonzero(total) < _FEWEST_TOTALS:
        total = share - nuclear
    found = _comet_law(reduced, log_r, total if total.any() else share)
    if nuclear.any():
        found |= {"M2": round(_median(reduced - _K2 * log_r, nuclear), 2), "K2": _K2}
    return found


def _reported(observations: Table) -> tuple[Array, Array]:
    """Each row's magnitude or NaN, and its band or nothing."""
    count = len(observations)
    if "mag" not in observations.colnames:
        return np.full(count, np.nan), np.full(count, "")
    column = observations["mag"]
    absent = getattr(column, "mask", False)
    values = np.where(absent, np.nan, np.asarray(getattr(column, "unmasked", column), float))
    # Programs write 0 or 99 for a magnitude that was not measured.
    return np.where((values != 0) & (abs(values) < 40), values, np.nan), texts(observations, "band")


def _to_v(band: str) -> float:
    """ADES puts a survey's letter before the band (Sr, Pw, Ao) or a system's after it (Rc, Vj)."""
    if band in TO_V or not band:
        return TO_V.get(band, 0.0)
    return TO_V.get(band[-1] if band[0] in "SPAL" else band[0], 0.0)


def _median(values: Array, weights: Array) -> float:
    """The weighted median, which is midway between two values if they weigh the same."""
    usable = (weights > 0) & np.isfinite(values)
    order = np.argsort(values[usable])
    values, weights = values[usable][order], weights[usable][order]
    return float(np.interp(weights.sum() / 2, np.cumsum(weights) - weights / 2, values))


def _comet_law(reduced: Array, log_r: Array, share: Array) -> dict[str, float]:
    """M1 and K1 by least squares with Cauchy's weights, so that a stray value counts little."""
    design = np.column_stack([np.ones_like(log_r), log_r])
    prior = np.diag([0, _K1_SPREAD**-2])
    law = np.array([_median(reduced - _K1 * log_r, share), _K1])
    for _ in range(_ROUNDS):
        misses = reduced - design @ law
        weights = share / (_COMET_SCATTER**2 + misses**2 / 4)
        normal = design.T * weights @ design + prior
        law = np.linalg.solve(normal, design.T * weights @ reduced + prior @ [0, _K1])
    return {"M1": round(float(law[0]), 2), "K1": round(float(law[1]), 2)}

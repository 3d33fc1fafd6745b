"""How often a fit converges on a short arc, and how often its error bars hold the truth.

Each arc has 3 to 8 nights over 3 to 60 days, and a third are at opposition. The astrometry is
`Orbit.ephemeris` plus normal noise. Usage: simulated_arcs.py [ARCS [FIRST_SEED]]
"""

import sys
import warnings
from pathlib import Path

import numpy as np

from orbitivp import OrbitError, OrbitWarning, fit

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.determination.simulation import CHI2_95, KINDS, chi2_of_truth, short_arc


def outcome(seed):
    """The kind; whether the fit reached the noise, is determined, and holds the truth."""
    kind, truth, table = short_arc(seed)
    try:
        found = fit(table)
    except OrbitError:
        return KINDS.index(kind), False, False, False
    converged = found.rms < 1.5 * table["ra_error"][0] and found.residuals["used"].mean() > 0.8
    inside = chi2_of_truth(found.orbit, truth) < CHI2_95
    return KINDS.index(kind), converged, found.determined, inside


def main(count=300, first=0):
    warnings.simplefilter("ignore", OrbitWarning)
    kinds, *flags = np.array([outcome(seed) for seed in range(first, first + count)]).T
    converged, determined, inside = np.array(flags, bool)
    print("orbits       arcs  converged  determined  truth in the 95% region: if so, if not")
    for label, rows in [*((kind, kinds == i) for i, kind in enumerate(KINDS)), ("all", kinds >= 0)]:
        groups = (rows & determined, rows & ~determined)
        held = "".join(f"{f'{inside[group].sum()}/{group.sum()}':>10}" for group in groups)
        print(f"{label:12}{rows.sum():5}{converged[rows].sum():11}{groups[0].sum():12}{held:>40}")
    print(
        f"converged: {converged.mean():.1%}; determined and inside: {inside[determined].mean():.1%}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""NBody's largest miss of each Horizons trajectory, in km, beside ASSIST's recorded one.

python benchmarks/accuracy.py
"""

import sys
from pathlib import Path

import astropy.units as u
import numpy as np
from common import SHARED

from orbitivp import NBody

sys.path.append(str(Path(__file__).parents[1]))
from tests.samples import CASES, horizons_case, tdb

METHODS = NBody(), NBody(relativity="sun"), NBody(asteroids=False)

print("body, years,", *METHODS, "ASSIST with asteroids, and without", sep=" | ")
for name in CASES:
    orbit, case = horizons_case(SHARED, name)
    trajectories = (
        orbit.propagate(tdb(case["jd_tdb"]), method).r.to_value(u.km) for method in METHODS
    )
    misses = [np.linalg.norm(r - case["position_km"], axis=-1).max() for r in trajectories]
    misses += [case["assist_km"], case["assist_without_asteroids_km"]]
    years = np.ptp([*case["jd_tdb"], case["epoch_jd_tdb"]]) / 365.25
    print(f"{name:12}{years:6.1f}", *(f"{miss:10.3g}" for miss in misses))

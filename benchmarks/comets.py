"""Whether the errors of fitted comets hold: forecasts, sub-arcs, and JPL's positions.

Usage: comets.py [--gravity] [NAME ...], where --gravity fits with nongrav=() for comparison. It
prints the tables of docs/fit_method.rst, from the Minor Planet Center's astrometry in ../shared.
"""

import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
from tests.determination import real_comets as comets  # noqa: E402

SHARED = ROOT.parent / "shared"


def main(names, **options):
    print("comet       rows  splits   miss  ellipse  sigmas  worst  ellipse/miss  sub-arcs held")
    held, wholes = [], {}
    for name in names:
        table = comets.observations_of(SHARED, name)
        whole = comets.quiet_fit(table)
        wholes[name] = comets.quiet_fit(table, **options) if options else whole
        medians = comets.forecasts(table, whole, **options)
        inside = comets.sub_arcs(table, whole, **options) < comets.CHI2_99
        held += list(inside)
        miss, ellipse, sigmas, ratio = np.median(medians, axis=0)
        print(
            f"{name + ('*' if name == comets.HELD_OUT else ''):10}{len(table):6}{len(medians):8}"
            f"{miss:7.1f}{ellipse:9.1f}{sigmas:8.1f}{medians[:, 2].max():7.1f}{ratio:14.1f}"
            f"{f'{inside.sum()} of {len(inside)}':>15}",
            flush=True,
        )
    print(f"sub-arcs held: {sum(held)} of {len(held)}. Angles are in arcsec; * is held out.")
    for name in ("C/1998 P1", "C/1999 J3"):
        if name in wholes:
            miss, sigmas = comets.against_jpl(SHARED, name, wholes[name].orbit)
            print(f"{name}: JPL's position is {miss:,.0f} and {sigmas:.1f} sigmas from ours")


if __name__ == "__main__":
    asked = [word for word in sys.argv[1:] if word != "--gravity"]
    main(asked or comets.FILES, **({"nongrav": ()} if "--gravity" in sys.argv else {}))

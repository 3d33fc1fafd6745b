"""Bodies in the exposures of a survey: `in_fields` against kete's fov_state_check.

    python fields.py [--size 0.2] [--only year nights catalogue scaling]

--size scales the numbers of bodies; 1 is the full size, which takes about three minutes. Both
programs start from states at the epoch, integrate with the planets, and apply light time. Only
orbitivp has the 16 asteroids, and only its time includes the observer's states. kete's rows are
its objects, which are not unpacked until the clock has stopped.
"""

import argparse
import resource
import subprocess
import sys

import astropy.units as u
import erfa
import numpy as np
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from common import EPOCH, belt, best_of

RADIUS = 1.75 * u.deg
POSITIONS = ("ra", "dec")


def survey(count, nights, first=0.0, seed=3):
    """Cones within 10 degrees of the ecliptic, in the first eight hours of each of these days."""
    rng = np.random.default_rng(seed)
    days = np.sort(first + rng.integers(0, nights, count) + rng.uniform(0, 1 / 3, count))
    ecliptic = erfa.s2c(rng.uniform(0, 2 * np.pi, count), np.radians(rng.uniform(-10, 10, count)))
    ra, dec = erfa.c2s(erfa.rxp(erfa.rx(-np.radians(23.44), np.eye(3)), ecliptic)) * u.rad
    radius = np.broadcast_to(RADIUS, count, subok=True)
    return QTable({"time": EPOCH + days * u.d, "ra": ra, "dec": dec, "radius": radius})


def kete_rows(orbits, exposures):
    """kete's time, and its rows as exposure * bodies + index."""
    from peer_kete import core, states

    kete, dates = core(), exposures["time"].jd
    bodies = [kete.State(str(k), s.jd, s.pos, s.vel) for k, s in enumerate(states(orbits))]
    angles = (exposures[name].to_value(u.deg).tolist() for name in POSITIONS)
    cones = [
        kete.ConeFOV(kete.Vector.from_ra_dec(ra, dec), RADIUS.value, kete.get_state(399, date))
        for date, ra, dec in zip(dates.tolist(), *angles, strict=True)
    ]
    seconds, found = best_of(lambda: kete.fov_state_check(bodies, cones), 1)
    found = [seen for seen in found if len(seen)]
    which = erfa.s2c(*(exposures[name].to_value(u.rad) for name in POSITIONS))
    rows = []
    for seen in found:
        near = np.arange(*np.searchsorted(dates, seen.fov.jd.jd + np.array([-1e-8, 1e-8])))
        exposure = near[np.argmax(which[near] @ list(seen.fov.pointing.as_equatorial))]
        rows += [exposure * orbits.size + int(state.desig) for state in seen.states]
    return seconds, np.array(rows)


def race(title, orbits, exposures):
    bare, table = best_of(lambda: orbits.in_fields(exposures, columns=POSITIONS), 2)
    usual, _ = best_of(lambda: len(orbits.in_fields(exposures)), 2)
    other, theirs = kete_rows(orbits, exposures)
    differ = np.setxor1d(table["exposure"] * orbits.size + table["index"], theirs)
    exposure, index = np.divmod(differ, orbits.size)
    sky = orbits[index].ephemeris(exposures["time"][exposure], columns=POSITIONS)
    centres = SkyCoord(exposures["ra"][exposure], exposures["dec"][exposure])
    edge = abs(SkyCoord(sky["ra"], sky["dec"]).separation(centres) - RADIUS).to_value(u.mas)
    print(
        f"{orbits.size:,} bodies, {title}: kete {other:.1f} s; positions {bare:.2f} s, "
        f"{other / bare:.1f} times; default columns {usual:.2f} s, {other / usual:.1f} times.\n"
        f"    {len(table):,} rows, kete {len(theirs):,}; {len(differ)} differ"
        + (f", all within {edge.max():.2g} mas of the edge" if len(differ) else "")
    )


def catalogue(size):
    """A whole catalogue in one night, 100 days from its epoch. It runs in a process of its own."""
    orbits, exposures = belt(size), survey(1000, 1, first=100)
    many, table = best_of(lambda: len(orbits.in_fields(exposures, "X05")), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    row = exposures[0]
    centre = SkyCoord(row["ra"], row["dec"])
    one, _ = best_of(lambda: orbits.in_field(row["time"], centre, RADIUS, "X05"), 1)
    print(
        f"{size:,} bodies, 1,000 cones in one night: {many:.1f} s for {table:,} rows, "
        f"{many / one:.2f} times one in_field ({one:.1f} s); at most {peak:.2f} GB"
    )


def scaling(bodies):
    def seconds(bodies, count, nights):
        orbits, exposures = belt(bodies), survey(count, nights)
        return best_of(lambda: len(orbits.in_fields(exposures)), 2)[0]

    base = seconds(bodies, 10_000, 36)
    print(
        f"{bodies:,} bodies, 10,000 cones over 36 nights: {base:.2f} s. With ten times the bodies "
        f"it takes {seconds(10 * bodies, 10_000, 36) / base:.1f} times as long, with ten times the "
        f"nights and cones {seconds(bodies, 100_000, 360) / base:.1f}, and with ten times the "
        f"cones in each night {seconds(bodies, 100_000, 36) / base:.1f}"
    )


if __name__ == "__main__":
    parts = ["year", "nights", "catalogue", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=0.2)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    bodies = round(20_000 * args.size)
    belt(10).in_fields(survey(1000, 2), "X05")  # loads the kernels
    if args.only == ["catalogue"]:
        catalogue(round(1_500_000 * args.size))
    elif "catalogue" in args.only:
        command = [sys.executable, __file__, "--size", str(args.size), "--only", "catalogue"]
        subprocess.run(command, check=True)
    if "year" in args.only:
        race("100,000 cones over a year", belt(bodies), survey(100_000, 365))
    if "nights" in args.only:
        race("30,000 cones over 110 nights", belt(bodies), survey(30_000, 110))
    if "scaling" in args.only:
        scaling(bodies)

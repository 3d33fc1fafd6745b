"""Seeded orbits, and the astrometry that `Orbit.ephemeris` gives of them, with noise."""

import astropy.units as u
import numpy as np
from astropy.table import QTable, vstack
from astropy.time import Time

from orbitivp import NBody, NonGrav, Orbit, Planes, Sun

KINDS = ("near-Earth", "belt", "distant", "cometary")
STATIONS = ("568", "G96", "W84", "J04", "Q63")
#: The chi-square of six degrees of freedom that 95% of all cases lie within.
CHI2_95 = 12.592


def drawn_orbit(rng, kind, opposition=False):
    """An orbit of that kind, of a body that is 60 degrees or more from the Sun at the epoch."""
    epoch, size = Time(2455000.5 + rng.integers(5000), format="jd", scale="tdb"), 4000
    uniform = rng.uniform
    a, ecc, inc = {
        "near-Earth": (uniform(0.7, 2.6, size), uniform(0.05, 0.75, size), uniform(0, 35, size)),
        "belt": (uniform(2.1, 3.3, size), uniform(0, 0.3, size), uniform(0, 28, size)),
        "distant": (uniform(10, 60, size), uniform(0, 0.4, size), uniform(0, 35, size)),
        "cometary": (None, rng.choice([0.6, 0.97, 1.0003, 2.5], size), uniform(0, 180, size)),
    }[kind]
    nu = uniform(-180, 180, size)
    if kind == "cometary":
        a, nu = uniform(0.3, 5, size) / (1 - ecc), nu * 0.55
    angles = (angle * u.deg for angle in (inc, *uniform(0, 360, (2, size)), nu))
    orbits = Orbit.from_classical(Sun, a * u.au, ecc * u.one, *angles, epoch, Planes.EARTH_ECLIPTIC)
    sky = orbits.ephemeris(epoch)
    delta, r = sky["delta"].to_value(u.au), sky["r"].to_value(u.au)
    from_sun = np.degrees(np.arccos(np.clip((1 + delta**2 - r**2) / (2 * delta), -1, 1)))
    reach = 10 ** uniform(-1.3, -0.2) if kind == "near-Earth" else np.inf
    shortfall = np.maximum((165 if opposition else 60) - from_sun, 0) + (delta > reach) * delta
    return orbits[int(shortfall.argmin())]


def observed(rng, orbit, nights, each=3, noise=0.3, stated=True, stations=STATIONS, **how):
    """A table of `each` positions, 20 minutes apart, on these days from the orbit's epoch."""
    days = np.add.outer(np.array(nights, float), np.arange(each) / 72).ravel()
    times = (orbit.epoch + days * u.d).utc
    codes = np.repeat(rng.choice(stations, len(nights)), each)
    sky = orbit.ephemeris(times, codes, **how)
    east, north = rng.normal(0, noise, (2, len(times))) * u.arcsec
    ra, dec = sky["ra"] + east / np.cos(sky["dec"]), sky["dec"] + north
    table = QTable({"name": ["test"] * len(ra), "time": times, "ra": ra, "dec": dec})
    table["station"] = codes
    if stated:
        table["ra_error"] = table["dec_error"] = np.full(len(ra), noise) * u.arcsec
    return table


def short_arc(seed):
    """The kind, the orbit, and 3 to 8 nights of astrometry over 3 to 60 days."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % 4]
    orbit = drawn_orbit(rng, kind, opposition=seed % 3 == 0)
    span = round(3 * 20 ** rng.random())
    inner = rng.choice(np.arange(1, span), min(rng.integers(1, 7), span - 1), replace=False)
    nights = np.sort([0, *inner, span]) - span // 2
    nights = nights + rng.uniform(-0.1, 0.1, len(nights))
    return kind, orbit, observed(rng, orbit, nights, rng.integers(2, 5), rng.uniform(0.1, 0.6))


def chi2_of_truth(found, truth):
    """The squared Mahalanobis distance of the true state from a fitted orbit."""
    truth = truth.propagate(found.epoch, NBody()).change_plane(found.plane)
    gap = np.append((truth.r - found.r).to_value(u.au), (truth.v - found.v).to_value(u.au / u.d))
    sigma = np.sqrt(np.diag(found.covariance)[:6])
    correlation = found.covariance[:6, :6] / np.outer(sigma, sigma)
    return float(gap / sigma @ np.linalg.solve(correlation, gap / sigma))


def changing_comet(rng, orbit, nights, stations=STATIONS, noise=0.4, change=0.15, offset=600.0):
    """Astrometry of a comet whose terms jump at each aphelion, and whose light lies tailward.

    The nights are days from the orbit's epoch, which is at perihelion. The offset is in km at 1 au.
    This is not the fit's own model of either effect. Returns the table and the true sky positions.
    """
    period = orbit.period.to_value(u.d) if orbit.ecc < 0.99 else np.inf
    nights = np.sort(nights)
    returns = np.round(nights / period).astype(int)
    parts, truths = [], []
    for number in range(returns.max() + 1):
        if number:
            aphelion = orbit.epoch + period * (0.5 if number == 1 else 1) * u.d
            law, factors = orbit.nongrav, 1 + change * rng.standard_normal(3)
            terms = factors * u.Quantity([law.A1, law.A2, law.A3])
            law = NonGrav(*terms, law.DT, law.ALN, law.NK, law.NM, law.NN, law.R0)
            orbit = orbit.propagate(aphelion, NBody()).replace(nongrav=law)
        if len(
            days := nights[returns == number] - max(number - 0.5, 0) * (period if number else 0)
        ):
            table = observed(rng, orbit, days, 2, noise, stations=stations)
            there = orbit.propagate(table["time"], NBody())
            r = np.linalg.norm(there.r, axis=-1, keepdims=True)
            shift = there.r / r * offset * u.km * (u.au / r).to(u.one)
            light = Orbit.from_vectors(Sun, there.r + shift, there.v, there.epoch, there.plane)
            true, lit = (x.ephemeris(table["time"], table["station"]) for x in (there, light))
            for name in ("ra", "dec"):
                table[name] += lit[name] - true[name]
            parts.append(table)
            truths.append(true["time", "ra", "dec", "elongation"])
    table, truth = vstack(parts), vstack(truths)
    visible = truth["elongation"] > 30 * u.deg
    truth["station"], truth["dec_error"] = table["station"], 0 * u.arcsec
    return table[visible], truth[visible]


def drawn_comet(rng, periodic):
    """A comet at perihelion, with terms from about the range that JPL finds."""
    q = rng.uniform(0.5, 2.4) if periodic else 10 ** rng.uniform(-0.7, 0.7)
    ecc = 1 - q / rng.uniform(2.6, 3.4) if periodic else rng.uniform(0.995, 1.001)
    angles = [rng.uniform(0, 30 if periodic else 180), *rng.uniform(0, 360, 2)] * u.deg
    epoch = Time(2447000.5 + rng.integers(1000), format="jd", scale="tdb")
    size = 10 ** (rng.normal(-8.5, 0.6) if periodic else rng.normal(-7.6, 0.5))
    terms = size * np.array([1, *rng.normal(0, 0.25, 2)]) * u.au / u.d**2
    law = {"DT": rng.normal(0, 25) * u.d}
    if q > 3 or rng.random() < 0.2:
        law |= {"ALN": 1, "NK": 0, "NM": 2, "R0": 1 * u.au}
    orbit = Orbit.from_cometary(
        Sun, q * u.au, ecc * u.one, *angles, epoch, plane=Planes.EARTH_ECLIPTIC
    )
    return orbit.replace(nongrav=NonGrav(*terms, **law))

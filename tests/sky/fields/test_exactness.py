"""`in_fields` finds the rows that a search of every body in every exposure finds."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitWarning, Recurrence, Sun
from orbitivp.kernels import fields as kernel
from orbitivp.sky.fields import candidates, search
from orbitivp.solar_system.bodies import BODIES, MAJOR
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.timescales import Instant, to_instant
from tests.sky.fields.making import CLUMP, NBODY, START, cones, every_pair, pairs, positions
from tests.sky.making import EPOCH, KM_S, apart, asteroid, near, state_of

BODIES_EACH, EXPOSURES = 6, 60


def directions(rng, count=BODIES_EACH):
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def passing(rng, planet, miss, speed, days=2.0):
    """Bodies that would miss a planet by about so many km, some days after the epoch."""
    along, across = directions(rng), directions(rng)
    speed = rng.uniform(*speed, (BODIES_EACH, 1))
    offset = np.cross(along, across) * np.exp(rng.uniform(*np.log(miss), (BODIES_EACH, 1)))
    return near(planet, offset - along * speed * days * 86400, along * speed)


def conics(rng, q, ecc, days=(-6, 6)):
    q, ecc = np.exp(rng.uniform(*np.log(q), BODIES_EACH)), rng.uniform(*ecc, BODIES_EACH)
    angles = rng.uniform(0, [[180], [360], [360]], (3, BODIES_EACH)) * u.deg
    at_perihelion = Orbit.from_classical(
        Sun, q / (1 - ecc) * u.au, ecc * u.one, *angles, 0 * u.deg, EPOCH
    )
    moved = at_perihelion.propagate(rng.uniform(*days, BODIES_EACH) * u.d, Kepler())
    return Orbit.from_vectors(Sun, moved.r, moved.v, EPOCH)


def outgassing(rng):
    terms = rng.normal(size=(3, BODIES_EACH)) * 10 ** rng.uniform(-8, -4.5) * u.au / u.d**2
    law = NonGrav(*terms, DT=rng.choice([0, 30], BODIES_EACH) * u.d)
    return conics(rng, (0.3, 2), (0.5, 0.99)).replace(nongrav=law)


def massive(rng):
    """Ceres and Vesta themselves, and bodies beside them."""
    planets, instant = load_ephemeris(None, True), to_instant(EPOCH)
    states = np.repeat([planets.state(BODIES[k], instant) for k in (11, 14)], 3, axis=0)
    states -= state_of("sun")
    states[[1, 2, 4, 5]] += rng.normal(size=(4, 6)) * [1e5, 1e5, 1e5, 1, 1, 1]
    return Orbit.from_vectors(Sun, states[:, :3] * u.km, states[:, 3:] * KM_S, EPOCH)


POPULATIONS = {
    "belt": lambda rng: conics(rng, (1.4, 3), (0, 0.3), (-900, 900)),
    "near the Earth": lambda rng: passing(rng, "earth", (3e6, 1e8), (2, 30)),
    "inside the Moon's orbit": lambda rng: passing(rng, "earth", (1.5e4, 4e5), (2, 40)),
    "impactors": lambda rng: passing(rng, "earth", (100, 2e4), (5, 30)),
    "at the Moon": lambda rng: passing(rng, "moon", (500, 2e4), (3, 20), days=0.1),
    "at Jupiter": lambda rng: passing(rng, "jupiter", (1e5, 2e7), (5, 20), days=4),
    "sungrazers": lambda rng: conics(rng, (0.003, 0.3), (0.99, 1.01)),
    "interstellar": lambda rng: conics(rng, (0.5, 5), (3, 3000)),
    "distant": lambda rng: conics(rng, (30, 3000), (0, 0.9), (-1e4, 1e4)),
    "outgassing": outgassing,
    "massive": massive,
}
LOW_ORBIT = near("earth", [7000.0, 0, 0], [0, 5.3, 5.3])
OBSERVERS = {
    "geocentre": lambda rng: "500",
    "sites": lambda rng: rng.choice(["568", "X05", "500", "413"], EXPOSURES),
    "low orbit": lambda rng: LOW_ORBIT,
    "mars": lambda rng: "mars",
    "fleet": lambda rng: conics(rng, (0.1, 5), (0, 0.9))[rng.integers(0, 3, EXPOSURES)],
}


def at_the_edges(rng, orbits, observer, method):
    """Cones from an arcsecond to a hemisphere, each with a body just inside or outside its edge.

    The times are unsorted, some are repeated, and some are at a node of the search.
    """
    days = np.where(rng.random(EXPOSURES) < 0.5, rng.normal(2, 0.1, EXPOSURES), 0)
    days += (days == 0) * rng.uniform(-7, 7, EXPOSURES)
    days[:6] = days[6:12]
    whole, part = np.full(EXPOSURES, EPOCH.jd1), EPOCH.jd2 + days
    whole[-2:], part[-2:] = 4 * (EPOCH.jd1 // 4), (0, -1e-12)
    time = Time(whole, part, format="jd", scale="tdb")
    aim = orbits[rng.integers(0, orbits.size, EXPOSURES)].ephemeris(
        time, observer, method, columns=("ra", "dec")
    )
    radius = 10 ** rng.uniform(0, 5.5, EXPOSURES) * u.arcsec
    offset = radius * (1 + rng.choice([-1, 1], EXPOSURES) * 10 ** rng.uniform(-13, 0, EXPOSURES))
    aim = SkyCoord(np.nan_to_num(aim["ra"]), np.nan_to_num(aim["dec"]))
    centres = aim.directional_offset_by(rng.uniform(0, 360, EXPOSURES) * u.deg, offset)
    return cones(time, centres.ra, centres.dec, radius)


@pytest.mark.compiled
@pytest.mark.parametrize("population", POPULATIONS)
@settings(max_examples=5)
@given(
    seed=st.integers(0, 2**32),
    observer=st.sampled_from(list(OBSERVERS)),
    method=st.sampled_from([NBODY, NBODY, Kepler()]),
)
def test_no_body_is_lost_or_gained(population, seed, observer, method):
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitWarning)  # of impacts, and of two-body motion
        orbits, observer = POPULATIONS[population](rng), OBSERVERS[observer](rng)
        exposures = at_the_edges(rng, orbits, observer, method)
        found = orbits.in_fields(exposures, observer, method, columns=("ra", "dec"))
        assert pairs(found) == every_pair(orbits, exposures, observer, method)
        sky = orbits[:, None].ephemeris(exposures["time"], observer, method, columns=("ra", "dec"))
    sky = sky[found["index"] * EXPOSURES + found["exposure"]]
    assert np.all(apart(found["ra"], found["dec"], sky["ra"], sky["dec"]) < 0.1 * u.mas)


@pytest.mark.parametrize("method", [Kepler(), pytest.param(NBODY, marks=pytest.mark.compiled)])
def test_the_rows_are_those_of_in_field(method):
    orbits = CLUMP[::3, ::3].replace(name="body", magnitudes={"H": 15})
    time = START + [1.5, -1, 0.01, 0.01] * u.d
    centres = positions(orbits[4, 2], time, "568", method)
    exposures = cones(time, centres.ra, centres.dec, [20, 30, 10, 10] * u.arcmin)
    found = orbits.in_fields(exposures, "568", method, columns="all")
    for k, row in enumerate(exposures):
        one = orbits.in_field(row["time"], centres[k], row["radius"], "568", method, columns="all")
        mine = found[found["exposure"] == k]
        assert 0 < len(one) == len(mine) < orbits.size
        for name in one.colnames:
            if getattr(one[name], "dtype", np.dtype(int)).kind == "f":
                assert u.allclose(mine[name], one[name], 1e-8, 1e-8 * (one[name].unit or 1)), name
            else:
                assert np.all(mine[name] == one[name]), name


@pytest.mark.parametrize(("ra", "dec"), [(0, 90), (123, -90), (0, 0), (359.9, 40), (180, 89.8)])
def test_the_poles_and_zero_hours(ra, dec):
    rng = np.random.default_rng(1)
    lines = erfa.s2c(*np.radians([ra, dec])) + rng.normal(0, 0.01, (100, 3))
    r = (state_of("earth") - state_of("sun"))[:3] * u.km + 3 * lines * u.au
    orbits = Orbit.from_vectors(Sun, r, rng.normal(0, 10, (100, 3)) * KM_S, EPOCH)
    exposures = cones(EPOCH + rng.uniform(-1, 1, 6) * u.d, ra * u.deg, dec * u.deg, 0.6 * u.deg)
    found = pairs(orbits.in_fields(exposures, method=Kepler()))
    assert found == every_pair(orbits, exposures, method=Kepler())
    assert 100 < len(found) < 500


@pytest.mark.compiled
def test_the_belt_is_integrated_once_and_the_index_spares_most_pairs(monkeypatch):
    rng, tested, repeated = np.random.default_rng(2), [], []
    orbits = asteroid(a=rng.uniform(2.4, 3.2, 400), ecc=0.1, nu=rng.uniform(-180, 180, 400))
    time = EPOCH + rng.uniform(0, 60, 300) * u.d
    centres = positions(orbits[:300], time)
    exposures = cones(time, centres.ra, centres.dec, 1.75 * u.deg)
    emission, propagated = candidates.series_emission, search.propagated
    monkeypatch.setattr(
        candidates, "series_emission", lambda *args: tested.extend(args[2]) or emission(*args)
    )
    monkeypatch.setattr(
        search, "propagated", lambda *args: repeated.extend(args[3].body) or propagated(*args)
    )
    found = orbits.in_fields(exposures)
    assert pairs(found) == every_pair(orbits, exposures)
    assert len(tested) < 1.1 * len(found)
    assert len(repeated) < 0.02 * len(found)


@pytest.mark.compiled
def test_the_planets_keep_to_the_bounds_of_the_proof():
    days = np.linspace(2290000, 2688000, 300)[:, None] + 0.25 * np.arange(-2, 3)
    instant, planets = Instant(days, 0 * days), load_ephemeris(None, True)
    sun, step = planets.state(MAJOR[0], instant), 0.25 * 86400

    def size(states, order):
        return np.linalg.norm(np.diff(states[..., 3:], order - 1, axis=1), axis=-1) / step ** (
            order - 1
        )

    assert size(sun, 1).max() < kernel._SUN_SPEED
    assert size(sun, 2).max() < kernel._SUN_PULL
    assert size(sun, 4).max() < kernel._SUN_SNAP
    for body in BODIES[1:]:
        states = planets.state(body, instant) - sun
        assert size(states, 1).max() < kernel._PLANET_SPEED
        farthest = np.linalg.norm(states[..., :3], axis=-1).max()
        weakest = kernel._PULL_RANGE * Sun.k.to_value("km3/s2") / farthest**2 + kernel._PULL_FLOOR
        assert size(states, 2).max() < min(kernel._PLANET_PULL, weakest), body


@pytest.mark.compiled
def test_an_impactor_is_in_the_fields_until_it_strikes():
    orbit = near("earth", [8.64e5, 0, 0], [-10.0, 0, 0]).replace(name="rock")
    exposures = cones(EPOCH + [0.5, 0.9, 1.1, 9] * u.d, 0 * u.deg, 0 * u.deg, 180 * u.deg)
    with pytest.warns(OrbitWarning, match="rock hits") as told:
        assert pairs(orbit.in_fields(exposures)) == [(0, 0), (1, 0)]
    assert len(told) == 1
    assert len(orbit.in_fields(exposures[:2])) == 2  # and no warning, although a node is too late


def test_other_methods_and_attractors_try_every_pair():
    satellite = Orbit.from_vectors(Earth, [4e4, 0, 0] * u.km, [0, 3, 1] * KM_S, EPOCH)
    for orbits, method in ((satellite, Kepler()), (CLUMP[0], Recurrence(1 * u.h))):
        time = EPOCH + np.arange(5) * u.min
        centre = positions(orbits.ravel()[0], time[0], method=method)
        exposures = cones(time, centre.ra, centre.dec, 0.6 * u.deg)
        found = pairs(orbits.in_fields(exposures, method=method))
        assert found == every_pair(orbits, exposures, method=method)
        assert 0 < len(found) < 5 * orbits.size


@pytest.mark.compiled
def test_the_last_days_of_the_ephemeris():
    time = Time("2650-01-24 12:00", scale="tdb")
    exposures = cones(time, 0 * u.deg, 0 * u.deg, 180 * u.deg)
    assert len(asteroid(epoch=time - 9 * u.d).in_fields(exposures, method=NBody(False))) == 1


def test_a_row_depends_on_no_other_body_or_exposure(monkeypatch):
    orbits, time = CLUMP[::4, ::4], EPOCH + np.arange(6) * 20 * u.d
    centres = positions(orbits[3, 2], time[0], method=Kepler())
    exposures = cones(time, centres.ra, centres.dec, 20 * u.deg)
    options = {"method": Kepler(), "columns": ("ra", "ra_rate")}
    with pytest.warns(OrbitWarning, match="too old"):
        whole = orbits.in_fields(exposures, **options)
    monkeypatch.setattr(search, "_MOST_BODIES", 5)
    with ThreadPoolExecutor(2) as executor, pytest.warns(OrbitWarning, match="too old") as told:
        shared = orbits.in_fields(exposures, executor=executor, **options)
    assert len(told) == 1
    assert np.array_equal(shared.as_array(), whole.as_array())
    alone = orbits.ravel()[9].in_fields(exposures[:1], **options)
    assert alone["ra"] == whole["ra"][(whole["index"] == 9) & (whole["exposure"] == 0)]

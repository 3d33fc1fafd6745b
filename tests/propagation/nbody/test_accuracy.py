"""NBody against Horizons, the MPC, Kepler and scipy."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from orbitivp import Earth, NBody, NonGrav, Orbit, Planes, Sun
from tests.samples import CASES, EPOCH, KM_S, SUN_ALONE, conic, gap, horizons_case, swarm, tdb

AU_D2 = u.au / u.d**2


def ison():
    """The first of the MPC's two element blocks."""
    passage = Time("2013-11-28", scale="tt") + 0.83943 * u.d
    angles = [61.75288, 295.75673, 345.49752] * u.deg
    epoch = Time("2012-09-30", scale="tt")
    return Orbit.from_cometary(Sun, 0.0125206 * u.au, 1.0000018 * u.one, *angles, passage, epoch)


@pytest.mark.compiled
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("asteroids", "limit"), [(None, "limit_km"), (False, "limit_without_asteroids_km")]
)
def test_horizons_trajectories(shared, name, asteroids, limit):
    orbit, case = horizons_case(shared, name)
    propagated = orbit.propagate(tdb(case["jd_tdb"]), NBody(asteroids=asteroids))
    assert (
        np.linalg.norm(propagated.r.to_value(u.km) - case["position_km"], axis=-1).max()
        < case[limit]
    )


@pytest.mark.compiled
@pytest.mark.parametrize("name", ["3I/ATLAS", "67P", "2024 YR4"])
def test_relativity_from_the_sun_alone_follows_horizons_to_a_hundred_metres(shared, name):
    orbit, case = horizons_case(shared, name)
    propagated = orbit.propagate(tdb(case["jd_tdb"]), NBody(asteroids=True, relativity="sun"))
    assert np.linalg.norm(propagated.r.to_value(u.km) - case["position_km"], axis=-1).max() < 0.1


def test_ison_reaches_the_mpc_elements_after_perihelion():
    after = ison().propagate(Time("2013-12-14", scale="tt"), NBody())
    assert abs(after.r_p - 0.0124445 * u.au) < 2e-7 * u.au
    assert abs(after.ecc - 1.0000016) < 2e-7
    assert abs(after.periapsis_time - Time("2013-11-28", scale="tt") - 0.78376 * u.d) < 2 * u.s
    angles = u.Quantity([after.inc, after.raan, after.argp])
    assert u.allclose(angles, [62.39057, 295.65420, 345.56415] * u.deg, rtol=0, atol=5e-4 * u.deg)


def test_the_sun_alone_is_kepler_through_isons_perihelion():
    times = ison().periapsis_time + np.sinh(np.linspace(-7, 7, 141)) * u.d
    propagated, exact = ison().propagate(times, SUN_ALONE), ison().propagate(times)
    for ours, theirs in zip(propagated.rv(), exact.rv(), strict=True):
        assert np.all(
            np.linalg.norm(ours - theirs, axis=1) < 1e-10 * np.linalg.norm(theirs, axis=1)
        )


@pytest.mark.compiled
@given(st.floats(0.02, 40), st.floats(0, 5), st.floats(-300, 300), st.floats(-2000, 2000))
def test_the_sun_alone_is_kepler_on_any_conic(q, ecc, to_perihelion, days):
    orbit = conic(q, ecc, days_to_perihelion=to_perihelion)
    exact = orbit.propagate(days * u.d)
    # Rounding errors in the period add up to a lag that grows with each revolution.
    turns = abs(days * u.d / orbit.period) if ecc < 1 else 0
    assert gap(orbit.propagate(days * u.d, SUN_ALONE), exact) < (
        (1e-11 + 1e-13 * turns**2) * np.linalg.norm(exact.r)
    )


@pytest.mark.compiled
def test_there_and_back_again():
    orbits = swarm(40)
    back = orbits.propagate(5 * u.yr, NBody()).propagate(EPOCH, NBody())
    assert gap(back, orbits).max() < 0.05 * u.km


@pytest.mark.compiled
def test_a_tighter_tolerance_is_more_accurate():
    orbits = swarm(20)
    best, *rest = (orbits.propagate(5 * u.yr, NBody(tolerance=t)) for t in (1e-14, 1e-10, 1e-6))
    usual, coarse = (gap(result, best).max() for result in rest)
    assert usual < 0.01 * u.km
    assert coarse > 100 * usual


def test_relativity_advances_the_perihelion_as_einstein_found():
    orbit = conic(0.3075, 0.2056)
    after = orbit.propagate(2 * orbit.period, NBody(planets=False, sun_j2=False))
    expected = 2 * 6 * np.pi * Sun.k / (orbit.p * (299792.458 * KM_S) ** 2) * u.rad
    assert u.allclose(after.argp - orbit.argp, expected, rtol=1e-3)


def test_the_earths_bulge_turns_a_satellites_node():
    elements = 7200 * u.km, 0.001 * u.one, *[50, 40, 0, 0] * u.deg
    orbit = Orbit.from_classical(Earth, *elements)
    span = 4 * orbit.period
    rate = -1.5 * 1.0826e-3 * orbit.n * (Earth.R / orbit.p) ** 2 * np.cos(orbit.inc)
    turned, still = (orbit.propagate(span, NBody(earth_j2=on)).raan for on in (True, False))
    assert u.allclose(turned - still, rate * span, rtol=0.01)
    assert abs(still - orbit.raan) < 1e-3 * u.deg


def test_the_suns_bulge_turns_a_node_on_its_equator():
    orbit = conic(0.02, 0.0, inc=50)
    pole = Orbit.from_classical(Sun, 1 * u.au, 0 * u.one, *[90 - 63.87, 16.13, 0, 0] * u.deg)
    axis = pole.change_plane(Planes.EARTH_ECLIPTIC).h_vec / pole.h_mag
    after = orbit.propagate(2 * orbit.period, NBody(planets=False, relativity=False))
    before, after = (o.h_vec / o.h_mag for o in (orbit, after))
    angle = -2 * 3 * np.pi * 2.196e-7 * (696000 * u.km / orbit.p) ** 2 * (before @ axis)
    expected = angle * np.cross(axis, before)
    assert np.linalg.norm(after - before - expected) < 0.01 * np.linalg.norm(expected)


@pytest.mark.parametrize(("delay", "law"), [(0, {}), (25, {}), (0, {"NK": 0, "NM": 2, "ALN": 1})])
def test_outgassing_against_scipy(delay, law):
    terms = np.array([3e-7, -1e-7, 2e-7])
    nongrav = NonGrav(*terms * AU_D2, DT=delay * u.d, **law)
    orbit = conic(0.9, 0.7, days_to_perihelion=30).replace(nongrav=nongrav)
    gm = Sun.k.to_value(u.au**3 / u.d**2)

    def rates(_, y):
        r, v = y[:3], y[3:]
        then = Orbit.from_vectors(Sun, r * u.au, v * u.au / u.d).propagate(-delay * u.d)
        x = (np.linalg.norm(then.r) / nongrav.R0).to_value(u.one)
        g = (nongrav.ALN * x**-nongrav.NM * (1 + x**nongrav.NN) ** -nongrav.NK).value
        radial, normal = (w / np.linalg.norm(w) for w in (r, np.cross(r, v)))
        push = g * terms @ [radial, np.cross(normal, radial), normal]
        return np.r_[v, push - gm * r / np.linalg.norm(r) ** 3]

    start = np.r_[orbit.r.to_value(u.au), orbit.v.to_value(u.au / u.d)]
    expected = solve_ivp(rates, (0, 60), start, "DOP853", rtol=1e-12, atol=1e-14).y[:3, -1] * u.au
    assert np.linalg.norm(orbit.propagate(60 * u.d, SUN_ALONE).r - expected) < 0.01 * u.km
    inert = NBody(planets=False, relativity=False, sun_j2=False, nongrav=False)
    assert gap(orbit.propagate(60 * u.d, inert), orbit.propagate(60 * u.d)) < 1e-4 * u.km
    assert np.linalg.norm(orbit.propagate(60 * u.d).r - expected) > 1000 * u.km

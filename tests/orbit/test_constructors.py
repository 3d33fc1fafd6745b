"""poliastro's other constructors and methods, and typed elements, without poliastro."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from orbitivp import Earth, Jupiter, Mars, Moon, Orbit, OrbitError, Planes, Sun, anomalies
from tests.samples import EPOCH, KM_S, conic, flyby, gap, planet_state

ANGLES = {"inc": 10 * u.deg, "raan": 80 * u.deg, "argp": 73 * u.deg}


def test_typed_elements_give_the_catalogues_orbit(shared):
    ceres = Orbit.from_elements(
        epoch=Time("2019-04-27", scale="tt"),
        mean_anomaly=77.37215 * u.deg,
        argp=73.59764 * u.deg,
        raan=80.30553 * u.deg,
        inc=10.59407 * u.deg,
        ecc=0.0760091,
        a=2.7691652 * u.au,
    )
    listed = Orbit.read(shared / "data/mpc/MPCORB_first5000_2019.DAT")["Ceres"]
    assert (ceres.epoch, ceres.plane) == (listed.epoch, Planes.EARTH_ECLIPTIC)
    assert gap(ceres, listed) < 1 * u.m


@given(st.floats(0, 3).filter(lambda e: abs(e - 1) > 1e-3), st.floats(-700, 700))
def test_each_way_to_type_elements_gives_one_orbit(ecc, mean):
    a, mean = 2 * u.au / (1 - ecc), mean * u.deg
    nu = anomalies.M_to_nu(mean, ecc * u.one)
    expected = Orbit.from_classical(
        Sun, a, ecc * u.one, *ANGLES.values(), nu, EPOCH, Planes.EARTH_ECLIPTIC
    )
    for size in ({"a": a}, {"q": 2 * u.au}):
        for position in ({"mean_anomaly": mean}, {"periapsis_time": EPOCH - mean / expected.n}):
            orbit = Orbit.from_elements(ecc=ecc, epoch=EPOCH, **ANGLES, **size, **position)
            assert gap(orbit, expected) < 1e-9 * np.linalg.norm(expected.r)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"q": 1 * u.au}, "either a or q"),
        ({"a": None}, "either a or q"),
        ({"periapsis_time": EPOCH}, "either mean_anomaly or periapsis_time"),
        ({"epoch": None}, "needs its epoch"),
        ({"ecc": 1}, "no semi-major axis"),
        ({"ecc": 1, "a": None, "q": 1 * u.au}, "no mean anomaly"),
        ({"ecc": 2}, "a must be positive"),
        ({"mean_anomaly": 5}, "no units"),
        ({"a": [1, 2] * u.au, "mean_anomaly": [1, 2, 3] * u.deg}, "do not broadcast"),
    ],
)
def test_typed_elements_that_make_no_orbit(changes, message):
    good = {"a": 2 * u.au, "ecc": 0.1, "mean_anomaly": 5 * u.deg, "epoch": EPOCH, **ANGLES}
    with pytest.raises(OrbitError, match=message):
        Orbit.from_elements(**good | changes)


def test_circles_and_parabolas_on_arrays():
    circles = Orbit.circular(Mars, [100, 900] * u.km, [[20], [50]] * u.deg, arglat=90 * u.deg)
    assert u.allclose(np.linalg.norm(circles.r, axis=-1), Mars.R + [[100, 900]] * u.km)
    assert u.allclose(circles.r[..., 2], circles.a * np.sin(circles.inc))
    parabolas = Orbit.parabolic(Sun, 2 * u.au, *ANGLES.values(), [-90, 0, 270] * u.deg)
    assert u.allclose(np.linalg.norm(parabolas.r, axis=-1), [2, 1, 2] * u.au)
    assert u.allclose(parabolas.energy, 0 * KM_S**2, atol=1e-12 * KM_S**2)
    assert u.allclose(Orbit.stationary(Mars).period, 24.62296 * u.h, rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Orbit.circular(Earth, -1 * u.km), "cannot be negative"),
        (lambda: Orbit.parabolic(Sun, 1 * u.au, *[0, 0, 0, 180] * u.deg), "asymptotes"),
        (lambda: Orbit.synchronous(Earth, ecc=0.9 * u.one), "below the surface"),
        (lambda: Orbit.from_body_ephem(Sun, EPOCH), "not among the bodies"),
        (lambda: Orbit.circular(Earth, 9 * u.km).change_attractor(Mars), "unrelated"),
        (lambda: Orbit.circular(Earth, 9 * u.km).change_attractor(Sun), "closed.*force=True"),
        (lambda: conic(1, 2).change_attractor(Jupiter), "sphere of influence.*force=True"),
        (lambda: conic(1, 2).apply_maneuver([1, 2, 3] * KM_S), "list of pairs"),
        (lambda: conic(1, 2).elevation(0 * u.deg, 0 * u.deg, 0 * u.m), "about the Earth"),
        (lambda: Orbit.circular(Earth, 9 * u.km).tisserand(), "about the Sun"),
        (lambda: Orbit.from_ephem(Sun, "Ceres", EPOCH), "Ephem"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(OrbitError, match=message):
        call()


@given(st.floats(0, 3), st.floats(0, 3), st.floats(0, 6), st.floats(0, 6), st.floats(-1.5, 1.5))
def test_equinoctial_elements_and_the_perifocal_axes(ecc, inc, raan, argp, nu):
    f, g = ecc * np.cos(raan + argp), ecc * np.sin(raan + argp)
    h, k = np.tan(inc / 2) * np.cos(raan), np.tan(inc / 2) * np.sin(raan)
    orbit = Orbit.from_equinoctial(Sun, 1 * u.au, f, g, h, k * u.rad, (raan + argp + nu) * u.rad)
    turn = Rotation.from_euler("ZXZ", [raan, inc, argp])
    expected = turn.apply([np.cos(nu), np.sin(nu), 0]) / (1 + ecc * np.cos(nu))
    assert np.allclose(orbit.r.to_value(u.au), expected, atol=1e-12)
    if ecc > 1e-8:
        assert np.allclose(np.transpose(orbit.pqw()), turn.as_matrix(), atol=1e-12)


def test_the_planets_and_the_moon():
    times = EPOCH + [0, 100] * u.d
    mars, moon = Orbit.from_body_ephem(Mars, times.utc), Orbit.from_body_ephem("moon", times)
    assert (mars.attractor, moon.attractor, Sun.parent, Moon.parent) == (Sun, Earth, None, Earth)
    assert mars.epoch.scale == "tdb"
    assert u.allclose(mars.r, planet_state(4, times)[0], atol=1 * u.m)
    assert u.allclose(moon.change_attractor(Sun, force=True).v, planet_state(301, times)[1])


def test_a_change_of_attractor_keeps_the_body():
    orbits = flyby([2e4, 4e4], days_before=0.5).replace(name="x", covariance=1e-20 * np.eye(6))
    near = orbits.change_attractor(Earth, force=True)
    assert u.allclose(near.q, [2e4, 4e4] * u.km)
    back = near.change_attractor(Sun)
    assert gap(back, orbits).max() < 1 * u.mm
    assert (back.name[0], back.epoch[0]) == ("x", orbits.epoch[0])
    assert np.array_equal(back.covariance, orbits.covariance)
    assert back.change_attractor(Sun) is back


def test_a_hohmann_transfer_to_several_radii():
    start, radii = Orbit.circular(Earth, 300 * u.km), [2e4, 4e4] * u.km
    a, y = (start.a + radii) / 2, [0, 1, 0]
    first = np.sqrt(Earth.k * (2 / start.a - 1 / a)) - np.sqrt(Earth.k / start.a)
    second = np.sqrt(Earth.k / radii) - np.sqrt(Earth.k * (2 / radii - 1 / a))
    flight = (np.pi * np.sqrt(a**3 / Earth.k)).to(u.s)
    impulses = [(0 * u.s, first[:, None] * y), (flight, -second[:, None] * y)]
    transfer, final = start.apply_maneuver(impulses, intermediate=True)
    assert u.allclose(transfer.r_a, radii)
    assert u.allclose(final.a, radii)
    assert np.all(final.ecc < 1e-12)
    assert np.all(final.epoch == start.epoch + flight)
    assert start.apply_maneuver([]) is start


def test_elevation_does_not_depend_on_the_plane():
    overhead = Orbit.circular(Earth, 500 * u.km, arglat=[70, 250] * u.deg)
    for orbits in (overhead, overhead.change_plane(Planes.EARTH_ECLIPTIC)):
        assert u.allclose(orbits.elevation(0 * u.deg, 70 * u.deg, 1 * u.km), [90, -90] * u.deg)


def test_a_single_orbits_vectors_may_be_written_to_without_changing_it():
    for orbit in (conic(1, 0.5), Orbit.from_vectors(Sun, [1, 0, 0] * u.au, [0, 30, 0] * KM_S)):
        before, r, a = orbit.r.copy(), orbit.r, orbit.a
        assert np.allclose(Rotation.identity().apply(r.value), before.value)
        r *= 2
        a *= 2
        assert np.all(orbit.r == before)
        assert orbit.a == a / 2


@pytest.mark.parametrize("name", ["E_to_nu", "nu_to_E", "M_to_nu", "nu_to_M", "M_to_E"])
def test_apoapsis_keeps_its_sign(name):
    for angles in ([180, -180] * u.deg, [np.pi, -np.pi] * u.rad):
        assert u.allclose(getattr(anomalies, name)(angles, 0.6 * u.one), angles)

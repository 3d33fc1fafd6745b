import astropy.units as u
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Earth, Kepler, Orbit
from orbitivp.events.b_plane import b_plane, jpl_coordinates, opik_coordinates
from orbitivp.orbit.value import raw
from tests.samples import EPOCH, KM_S, flyby

AROUND = EPOCH - 2 * u.d, EPOCH + 1 * u.d


@given(st.floats(1.01, 50), st.floats(1, 179), st.floats(0, 360), st.floats(-85, 85))
def test_b_is_where_the_incoming_asymptote_crosses(ecc, inc, argp, nu):
    orbit = Orbit.from_classical(Earth, -1e4 * u.km, ecc * u.one, *[inc, 40, argp, nu] * u.deg)
    plane = b_plane(np.array(raw(orbit).gm), raw(orbit).state)
    far = orbit.propagate(-1e10 * u.s)
    r, v = far.r.to_value(u.km), far.v.to_value(KM_S)
    assert np.allclose(plane.v_inf * plane.direction, v, atol=1e-5)
    assert np.allclose(plane.b, r - (r @ plane.direction) * plane.direction, atol=1)
    length = 1e4 * np.sqrt(ecc**2 - 1)
    assert np.hypot(*jpl_coordinates(plane)) == pytest.approx(length)
    assert np.hypot(*opik_coordinates(plane, np.array([1.0, 2, 3]))) == pytest.approx(length)


def test_the_directions_of_the_axes():
    # The body moves along x, 2 km to the north of a planet that moves along y, and 1 km ahead.
    plane = b_plane(np.zeros(()), np.array([0.0, 1, 2, 5, 0, 0]))
    assert jpl_coordinates(plane) == (-1, -2)
    assert opik_coordinates(plane, np.array([0.0, 30, 0])) == (-2, -1)


@pytest.mark.filterwarnings("ignore:.*hits the Earth")
@pytest.mark.parametrize("least", [3000, 30000])
def test_gravitational_focusing(least):
    orbit = flyby(least, speed=10, days_before=0.2)
    (row,) = orbit.close_approaches(*AROUND, "earth")
    assert u.allclose(row["v_inf"], 10 * KM_S, rtol=1e-3)
    expected = least * u.km * np.sqrt(1 + 2 * Earth.k / (least * u.km * (10 * KM_S) ** 2))
    assert u.allclose(np.hypot(row["b_t"], row["b_r"]), expected, rtol=2e-3)
    assert u.allclose(np.hypot(row["b_xi"], row["b_zeta"]), expected, rtol=2e-3)


def test_without_the_planets_gravity_nothing_is_focused():
    (row,) = flyby(30000).close_approaches(*AROUND, "earth", method=Kepler())
    assert u.allclose(row["v_inf"], row["speed"])
    assert u.allclose(np.hypot(row["b_t"], row["b_r"]), row["distance"])


def test_a_bound_body_has_its_periapsis_for_b():
    orbit = Orbit.from_classical(Earth, 1e5 * u.km, 0.6 * u.one, *[30, 40, 50, -9] * u.deg, EPOCH)
    orbit = orbit.replace(covariance=np.diag([1e-16] * 3 + [0] * 3))
    (row,) = orbit.close_approaches(EPOCH, EPOCH + 1 * u.h, "earth")
    assert row["v_inf"] == 0
    assert u.allclose(np.hypot(row["b_t"], row["b_r"]), row["distance"], rtol=1e-6)
    assert row["b_minor"] <= row["distance_error"] <= row["b_major"]


@pytest.mark.compiled
def test_the_ellipse_is_that_of_the_clones():
    sigma = np.array([30, 5, 12, 0, 0, 0]) * u.km.to(u.au)
    orbit = flyby(15000, days_before=0.5).replace(covariance=np.diag(sigma**2))
    (row,) = orbit.close_approaches(*AROUND, "earth")
    clones = orbit.clones(1000, seed=1).close_approaches(*AROUND, "earth")
    variances = np.linalg.eigvalsh(np.cov(clones["b_t"].value, clones["b_r"].value))
    assert u.allclose(np.sqrt(variances) * u.km, [row["b_minor"], row["b_major"]], rtol=0.06)

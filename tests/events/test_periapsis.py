import astropy.units as u
import numpy as np
import pytest

from orbitivp import Kepler, NBody, OrbitError, OrbitWarning, Recurrence
from tests.samples import EPOCH, SUN_ALONE, conic, swarm, tdb


@pytest.mark.parametrize("method", [None, SUN_ALONE])
def test_two_body_passages_before_and_after(method):
    days = np.array([[-30, 0, 45]])
    orbits = conic(np.array([[0.5], [2.0]]), np.array([[0.4], [1.0]]), days_to_perihelion=days)
    there = orbits.periapsis() if method is None else orbits.periapsis(method)
    assert there.shape == (2, 3)
    assert abs(there.epoch - EPOCH - days * u.d).max() < 1e-4 * u.s
    assert u.allclose(np.linalg.norm(there.r, axis=-1), orbits.r_p, rtol=1e-11)


@pytest.mark.compiled
def test_the_true_passage_is_a_minimum_of_the_distance():
    orbits = swarm(50)
    there = orbits.periapsis(NBody())
    around = orbits.propagate(there.epoch + [[-10], [0], [10]] * u.min, NBody())
    assert np.all(np.linalg.norm(around.r, axis=-1).argmin(axis=0) == 1)
    assert abs(there.nu).max() < 1e-4 * u.deg


def test_a_circle_is_not_searched_for_ever():
    there = conic(3.0, 0.0).periapsis(NBody(planets="jupiter", relativity=False))
    assert there.valid
    assert abs(there.epoch - EPOCH) < 6 * u.yr


def test_the_recurrence_has_a_passage_too():
    there = conic(1.0, 0.5, days_to_perihelion=3).periapsis(Recurrence(step=600 * u.s))
    assert abs(there.t_p) < 1e-3 * u.s
    assert abs(there.epoch - EPOCH - 3 * u.d) < 30 * u.min


def test_a_body_that_falls_into_the_sun_has_none():
    orbits = conic(np.array([0.002, 0.5]), 1.0, days_to_perihelion=1)
    with pytest.warns(OrbitWarning, match=r"body \[0\] hits the Sun") as caught:
        assert orbits.periapsis(NBody()).valid.tolist() == [False, True]
    assert len(caught) == 1


def test_a_passage_beyond_the_ephemeris():
    orbits = conic(30.0, 0.99, days_to_perihelion=[5, 4e5], epoch=tdb(2460000.5))
    with pytest.warns(OrbitWarning, match="no periapsis passage within the planetary ephemeris"):
        assert orbits.periapsis(SUN_ALONE).valid.tolist() == [True, False]
    with pytest.raises(OrbitError, match="spans"):
        orbits[1].periapsis(NBody())


def test_the_passage_has_error_bars():
    orbit = conic(0.5, 0.9, days_to_perihelion=20)
    orbit = orbit.replace(covariance=np.diag([1e-12] * 3 + [1e-16] * 3))
    sigma = orbit.periapsis(NBody()).sigma
    for name in ("periapsis_time", "r_p"):
        assert u.allclose(sigma[name], orbit.sigma[name], rtol=0.01)


@pytest.mark.compiled
def test_all_passages_between_two_dates():
    orbits = conic([0.5, 1.0], np.array([0.5, 1.2]), days_to_perihelion=[10, 400])
    span = EPOCH - 400 * u.d, EPOCH + 800 * u.d
    table = orbits.periapsis_passages(*span, Kepler())
    expected = [*(10 * u.d + np.arange(-1, 3) * orbits.period[0]), 400 * u.d]
    assert table["index"].tolist() == [0, 0, 0, 0, 1]
    assert abs(table["time"] - EPOCH - u.Quantity(expected)).max() < 0.1 * u.s
    assert u.allclose(table["distance"], orbits.q[table["index"]], rtol=1e-8)
    perturbed = orbits.periapsis_passages(*span)
    assert abs(perturbed["time"][[1, 4]] - orbits.periapsis(NBody()).epoch).max() < 0.1 * u.s

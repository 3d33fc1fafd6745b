import astropy.units as u
import numpy as np
import pytest
from scipy.optimize import least_squares

from orbitivp import Orbit, OrbitWarning, Sun
from tests.conics import KM_S, START, conics, ison, misfit


def noisy(path, sigma, copies=(), seed=0):
    return path.r + np.random.default_rng(seed).standard_normal(copies + path.r.shape) * sigma


def test_exact_positions_in_any_order_give_the_orbit():
    orbits = conics(16)
    path = orbits[:, None].propagate([0, -30, 11, 2, 11] * u.d)
    assert misfit(Orbit.from_positions(Sun, path.r, path.epoch).v, orbits.v).max() < 1e-12


def test_an_arc_of_several_revolutions():
    orbit = Orbit.from_classical(Sun, 1 * u.au, 0.3 * u.one, *[140, 2, 3, 4] * u.deg, START)
    path = orbit.propagate(np.arange(20) * 100 * u.d)
    found = Orbit.from_positions(Sun, noisy(path, 1e3 * u.km), path.epoch, orbit.plane)
    assert misfit(found.v, orbit.v) < 1e-5


def test_it_finds_scipys_weighted_minimum():
    path, sigma = ison().propagate([0, 9, 20, 31] * u.d), [1e3, 1e5, 1e3, 1e4] * u.km
    seen = noisy(path, sigma[:, None])

    def offsets(x):
        trial = Orbit.from_vectors(Sun, x[:3] * u.au, x[3:] * KM_S, path.epoch[0])
        return ((trial.propagate(path.epoch).r - seen) / sigma[:, None]).to_value(u.one).ravel()

    start = np.append(ison().r.to_value(u.au), ison().v.to_value(KM_S))
    best = least_squares(offsets, start, jac="3-point", x_scale="jac", xtol=1e-14).x
    found = Orbit.from_positions(Sun, seen, path.epoch, sigma=sigma)
    assert misfit(found.v, best[3:] * KM_S) < 1e-8


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("method", "days"),
    [
        ("difference", [0, 0.01]),
        ("lambert", [0, 1e-5]),
        ("lambert", [0, 50]),
        ("lambert", [0, 5, 40]),
    ],
)
def test_the_covariance_is_the_scatter_of_noisy_solutions(method, days):
    path, sigma = ison().propagate(days * u.d), np.outer([1, 2, 1][: len(days)], [1, 5, 2]) * u.m
    stated = Orbit.from_positions(Sun, path.r, path.epoch, method=method, sigma=sigma).covariance
    seen = noisy(path, sigma, (3000,))
    trials = Orbit.from_positions(Sun, seen, path.epoch, method=method, sigma=3 * sigma[None])
    scatter = np.cov(np.hstack([trials.r.to_value(u.au), trials.v.to_value(u.au / u.d)]).T)
    scale = np.sqrt(np.outer(np.diag(stated), np.diag(stated)))
    assert scatter / scale == pytest.approx(stated / scale, abs=0.08)


@pytest.mark.parametrize("method", ["lambert", "difference"])
def test_every_form_of_sigma_means_the_same(method):
    path = ison().propagate([0, 1237] * u.s)
    forms = [2 * u.km, [2, 2] * u.km, np.full((2, 3), 2e3) * u.m, 4 * np.eye(3) * u.km**2]
    for sigma in forms:
        orbit = Orbit.from_positions(Sun, path.r, path.epoch, method=method, sigma=sigma)
        spread = np.sqrt(np.diag(orbit.covariance))
        assert u.allclose(spread[:3] * u.au, 2 * u.km)
        assert u.allclose(spread[3:] * u.au / u.d, 2**1.5 / 1237 * KM_S)
    assert Orbit.from_positions(Sun, path.r, path.epoch, method=method).covariance is None


@pytest.mark.parametrize(("sigma", "size"), [(None, "of the distance"), (1 * u.km, "sigma")])
def test_positions_that_fit_no_conic_are_pointed_out(sigma, size):
    path = ison().propagate([0, 9, 20, 31] * u.d)
    with pytest.warns(OrbitWarning, match=f"do not lie on one conic.*{size}"):
        Orbit.from_positions(Sun, noisy(path, 0.2 * u.au), path.epoch, sigma=sigma)

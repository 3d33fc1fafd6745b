"""The covariance along the orbit: partials, errors of the elements, and clones."""

import astropy.units as u
import numpy as np
import pytest

from orbitivp import Kepler, NBody, NonGrav, Orbit, OrbitError, Planes, Sun
from tests.samples import EPOCH, conic

AU_D2 = u.au / u.d**2
SIGMA = np.array([2e-7, 1e-7, 3e-7, 1e-9, 2e-9, 1e-9])


def state(orbit):
    return np.concatenate([orbit.r.to_value(u.au), orbit.v.to_value(u.au / u.d)], axis=-1)


def uncertain(orbit, sigma=SIGMA, **options):
    mix = np.random.default_rng(3).normal(size=(len(sigma), 2 * len(sigma)))
    return orbit.replace(covariance=np.corrcoef(mix) * np.outer(sigma, sigma), **options)


@pytest.mark.parametrize("column", range(10))
def test_a_covariance_of_rank_one_follows_a_neighbouring_orbit(column):
    shift = np.r_[SIGMA, 1e-10, 1e-10, 1e-10, 0.01] * (np.arange(10) == column)

    def neighbour(sign):
        x = (
            np.r_[state(conic(0.8, 0.6, days_to_perihelion=10)), 2e-7, 1e-7, 1e-7, 20]
            + sign * shift
        )
        r, v = x[:3] * u.au, x[3:6] * u.au / u.d
        orbit = Orbit.from_vectors(Sun, r, v, EPOCH, Planes.EARTH_ECLIPTIC)
        return orbit.replace(nongrav=NonGrav(*x[6:9] * AU_D2, DT=x[9] * u.d))

    orbit = neighbour(0).replace(covariance=np.outer(shift, shift))
    assert orbit.covariance_terms == ("A1", "A2", "A3", "DT")
    ahead, behind = (state(neighbour(sign).propagate(40 * u.d, NBody())) for sign in (1, -1))
    moved = np.r_[(ahead - behind) / 2, shift[6:]]
    covariance = orbit.propagate(40 * u.d, NBody()).covariance
    # The partials leave out how the outgassing changes with the state: 1e-3 of gravity here.
    scale = np.r_[np.repeat(np.linalg.norm(moved[:6].reshape(2, 3), axis=1), 3), shift[6:] + 1e-30]
    assert abs((covariance - np.outer(moved, moved)) / np.outer(scale, scale)).max() < 3e-3


@pytest.mark.compiled
@pytest.mark.parametrize("method", [Kepler(), NBody()], ids=repr)
def test_the_covariance_is_that_of_propagated_clones(method):
    orbit = uncertain(conic(1.1, 0.3))
    linear = orbit.propagate(2 * u.yr, method).change_plane(Planes.EARTH_EQUATOR).covariance
    clones = orbit.clones(4000, seed=1).propagate(2 * u.yr, method)
    sampled = np.cov(state(clones.change_plane(Planes.EARTH_EQUATOR)).T)
    sigma = np.sqrt(np.diag(linear))
    assert abs((sampled - linear) / np.outer(sigma, sigma)).max() < 0.07  # three sigma of sampling


@pytest.mark.parametrize(("ecc", "days"), [(0.3, 40), (1.0, -10), (2.5, 30)])
def test_sigma_is_the_scatter_of_the_clones(ecc, days):
    orbit = uncertain(conic(1.1, ecc, raan=0, days_to_perihelion=days))
    clones = orbit.clones(4000, seed=2)
    for name in ("r_p", "ecc", "inc", "argp", "nu", *["a"] * (ecc != 1)):
        assert u.allclose(getattr(clones, name).std(), orbit.sigma[name], rtol=0.05), name
    assert u.allclose(clones.t_p.std(), orbit.sigma["periapsis_time"], rtol=0.05)
    assert u.allclose(np.sin(clones.raan).std() * u.rad, orbit.sigma["raan"], rtol=0.05)


@pytest.mark.parametrize("years", [1, 100, 10_000])
def test_two_body_motion_keeps_the_error_of_a(years):
    orbit = uncertain(conic(1.1, 0.3))
    assert u.allclose(orbit.propagate(years * u.yr).sigma["a"], orbit.sigma["a"], rtol=0.02)


def test_clones_draw_the_fitted_terms_and_repeat_with_a_seed():
    base = conic(np.array([1.1, 2.0]), 0.3).replace(name=["a", "b"])
    base = base.replace(nongrav=NonGrav(A2=1e-13 * AU_D2))
    orbits = uncertain(base, np.r_[SIGMA, 1e-14])
    clones = orbits.clones(3000, seed=5)
    assert clones.shape == (2, 3000)
    assert clones.covariance is None
    assert clones.name[1, 7] == "b"
    assert np.array_equal(clones.r, orbits.clones(3000, seed=5).r)
    assert u.allclose(clones.nongrav.A2.std(axis=1), orbits.sigma["A2"], rtol=0.05)
    assert not clones.nongrav.A1.value.any()


def test_clones_refuse_what_they_cannot_do():
    assert conic(1, 0.1).sigma == {}
    with pytest.raises(OrbitError, match="need an orbit with a covariance"):
        conic(1, 0.1).clones(5)
    with pytest.raises(OrbitError, match="positive integer"):
        uncertain(conic(1, 0.1)).clones(2.5)
    with pytest.raises(OrbitError, match=r"would need [\d,.]+ GB"):
        uncertain(conic(1, 0.1)).clones(10**12)

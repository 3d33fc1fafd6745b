import astropy.units as u
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Orbit, OrbitError, OrbitWarning, Sun
from orbitivp import anomalies as an
from tests.conics import START

SIZES = np.array([1e-200, 1e-12, 1e-5, 0.01, 0.9, 1.1, 3, np.pi])


@pytest.mark.parametrize("ecc", [0, 0.3, 0.99, 1 - 1e-15])
def test_keplers_equation_on_an_ellipse(ecc):
    E = np.concatenate([SIZES, -SIZES, [0, 8, -1000]])
    with mpmath.workdps(60):
        M = [float(x - ecc * mpmath.sin(x)) for x in E] * u.rad
    assert u.allclose(an.E_to_M(E * u.rad, ecc * u.one), M, rtol=1e-14)
    assert u.allclose(an.M_to_E(M, ecc * u.one), E * u.rad, rtol=1e-13)


@pytest.mark.parametrize("ecc", [1 + 1e-15, 1.01, 3, 1e7])
def test_keplers_equation_on_a_hyperbola(ecc):
    F = np.concatenate([SIZES, -SIZES, [0, 8, -40, 200]])
    with mpmath.workdps(60):
        M = [float(ecc * mpmath.sinh(x) - x) for x in F] * u.rad
    assert u.allclose(an.F_to_M(F * u.rad, ecc * u.one), M, rtol=1e-14)
    assert u.allclose(an.M_to_F(M, ecc * u.one), F * u.rad, rtol=1e-13)


def test_barkers_equation():
    D = np.concatenate([SIZES, -SIZES, [1e6]]) * u.rad
    assert u.allclose(an.M_to_D(an.D_to_M(D)), D, rtol=1e-14)
    assert u.isclose(an.D_to_M(an.nu_to_D(90 * u.deg)), 4 / 3 * u.rad, rtol=1e-15)


def test_the_mean_anomaly_keeps_time_on_every_conic():
    ecc, q, span = [0.2, 0.97, 1, 1.5] * u.one, 1 * u.au, [[-70], [40]] * u.d
    orbits = Orbit.from_cometary(Sun, q, ecc, *[1, 2, 3] * u.deg, START).propagate(span)
    rate = np.where(ecc == 1, np.sqrt(Sun.k / (2 * q**3)) * u.rad, orbits.n)
    assert u.allclose(an.nu_to_M(orbits.nu, ecc), rate * span, rtol=1e-12)
    assert u.allclose(an.M_to_nu((rate * span).to(u.deg), ecc), orbits.nu, rtol=1e-12)
    climb = (orbits.r * orbits.v).sum(axis=-1) / orbits.h_mag
    assert u.allclose(an.fp_angle(orbits.nu, ecc), np.arctan(climb), rtol=1e-12)


@given(st.floats(-1.5, 1.5), st.floats(0, 50))
def test_there_and_back(nu, ecc):
    back = an.M_to_nu(an.nu_to_M(nu * u.rad, ecc), ecc)
    assert back.isscalar
    assert back.value == pytest.approx(nu, rel=1e-12, abs=1e-100)


def test_the_result_has_the_arguments_unit_and_lies_within_half_a_turn():
    E = an.nu_to_E(270 * u.deg, 0.5 * u.one)
    assert E.unit == u.deg
    assert E.value == pytest.approx(-60)


@pytest.mark.parametrize(("ecc", "degrees"), [(0.1, 0.08), (0.2, 0.6)])
def test_the_series_has_the_stated_error(ecc, degrees):
    M = np.arange(-179, 180) * u.deg
    worst = abs(an.M_to_nu_series(M, ecc) - an.M_to_nu(M, ecc)).max()
    assert worst.value == pytest.approx(degrees, rel=0.06)


def test_the_series_warns_beyond_its_range():
    with pytest.warns(OrbitWarning, match="up to 0.2"):
        an.M_to_nu_series(1 * u.rad, [0.1, 0.5])


@pytest.mark.parametrize(
    ("function", "angle", "ecc", "cause"),
    [
        (an.M_to_E, 1 * u.rad, 1, "below 1"),
        (an.M_to_nu_series, 1 * u.rad, 1.0004, "below 1"),
        (an.M_to_F, 1 * u.rad, 1, "above 1"),
        (an.M_to_nu, 1 * u.rad, -0.1, "negative"),
        (an.nu_to_F, 3 * u.rad, 2, "asymptotes"),
        (an.nu_to_M, 3 * u.rad, 2, "asymptotes"),
        (an.F_to_M, 1000 * u.rad, 2, "too large"),
        (an.E_to_nu, 1.0, 0.5, "no units"),
        (an.E_to_nu, [1, 2] * u.rad, [0.1, 0.2, 0.3], "broadcast"),
    ],
)
def test_bad_arguments(function, angle, ecc, cause):
    with pytest.raises(OrbitError, match=cause):
        function(angle, ecc)

"""Dust grains against sbpy's, against closed forms, and against the ephemeris of a single grain."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time, TimeDelta
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Recurrence, Sun
from tests.sky.making import EPOCH, apart, asteroid

SUN_ALONE = NBody(planets=False, relativity=False, sun_j2=False)


def comet(q=0.3, ecc=0.999, days=16.0):
    """At the epoch it is this many days past its perihelion."""
    angles = [129, 61, 37] * u.deg
    return Orbit.from_cometary(Sun, q * u.au, ecc * u.one, *angles, EPOCH - days * u.d, EPOCH)


def positions(table):
    return np.transpose([table[axis].to_value(u.km) for axis in "xyz"])


@pytest.mark.compiled
@pytest.mark.parametrize("orbit", [comet(), comet(0.0125, 1.0, 12), comet(1.2, 0.64, -30)])
def test_the_grains_are_where_sbpy_has_them(orbit):
    dynamics = pytest.importorskip("sbpy.dynamics")

    class Model(dynamics.SolarGravityAndRadiationPressure):
        _GM = Sun.k.to_value("km3/s2")

    beta, age = [0, 0.01, 0.3, 1, 2.5], [1, 11, 40, 100] * u.d
    source = dynamics.State(orbit.r, orbit.v, EPOCH)
    theirs = dynamics.SynGenerator(source, beta, age, solver=Model(atol=1e-10)).particles
    ours = orbit.dust_tail(EPOCH, method=Kepler(), beta=beta, age=age)
    miss = np.linalg.norm(positions(ours) - theirs.r.to_value(u.km), axis=-1)
    assert miss.max() < 0.1


@pytest.mark.compiled
@pytest.mark.parametrize("orbit", [comet(), comet(0.0125, 1.0, 0.3)])
def test_a_grain_appears_where_its_own_ephemeris_has_it(orbit):
    beta, age = 0.4, 20 * u.d
    (grain,) = orbit.dust_tail(EPOCH, "568", beta=beta, age=age)
    law = NonGrav(A1=beta * Sun.k / u.au**2, ALN=1, NK=0, NM=2, R0=1 * u.au)
    released = orbit.propagate(-age, NBody()).replace(nongrav=law)
    (nucleus,) = orbit.ephemeris(EPOCH, "568")
    # From the moment of emission, so that no approximation for the light time enters.
    then = released.propagate(EPOCH - grain["delta"] / (299792.458 * u.km / u.s), NBody())
    (exact,) = then.replace(nongrav=None).ephemeris(EPOCH, "568")
    assert apart(grain["ra"], grain["dec"], exact["ra"], exact["dec"]) < 0.1 * u.mas
    between = apart(grain["ra"], grain["dec"], nucleus["ra"], nucleus["dec"])
    assert u.isclose(grain["separation"], between, atol=1 * u.uas)
    assert abs(grain["release"] - (EPOCH - age)) < 1 * u.us


@settings(max_examples=8)
@given(st.floats(0.1, 5), st.floats(0.3, 1.3), st.floats(1, 30))
def test_a_grain_that_feels_no_force_moves_in_a_straight_line(q, ecc, days):
    orbit = comet(q, ecc)
    table = orbit.dust_tail(EPOCH, method=Kepler(), beta=[0, 1], age=days * u.d)
    start = orbit.propagate(-days * u.d, Kepler())
    expected = [orbit.r.to_value(u.km), (start.r + start.v * days * u.d).to_value(u.km)]
    np.testing.assert_allclose(positions(table), expected, rtol=0, atol=0.05)
    assert abs(table["normal"]).max() < 1 * u.m


def test_young_dust_points_away_from_the_sun_and_lags_behind():
    orbit = comet(1.5)
    unborn, young = orbit.dust_tail(EPOCH, method=Kepler(), beta=1, age=[0, 0.2] * u.d)
    (row,) = orbit.ephemeris(EPOCH, method=Kepler(), columns="antisolar_pa")
    assert unborn["separation"] == 0
    assert abs(young["pa"] - row["antisolar_pa"]) < 0.5 * u.deg
    pushed = Sun.k / np.linalg.norm(orbit.r) ** 2 * (0.2 * u.d) ** 2 / 2
    assert u.isclose(young["radial"], pushed, rtol=1e-3)
    assert young["transverse"] < 0


@pytest.mark.compiled
def test_the_default_ages_resolve_a_sungrazers_perihelion_whatever_the_batch(tmp_path):
    pair = np.stack([comet(0.0125, 1.0, 12), comet()]).replace(name=["a", "b"])
    table = pair.dust_tail(EPOCH, beta=0.01)
    alone = pair[0].dust_tail(EPOCH, beta=0.01)
    assert list(table["index"]) == [0] * 187 + [1] * 187
    np.testing.assert_allclose(positions(table[:187]), positions(alone), rtol=1e-12)
    assert np.diff(pair[0].propagate(-alone["age"], Kepler()).nu).min() > -8 * u.deg
    table.write(tmp_path / "tail.ecsv")
    assert QTable.read(tmp_path / "tail.ecsv").colnames == table.colnames


def test_times_and_sites_broadcast():
    times, options = EPOCH + [0, 1] * u.d, {"beta": [0.1, 1], "age": TimeDelta(2 * u.d)}
    table = comet().dust_tail(times, ["568", "X05"], SUN_ALONE, **options)
    second = comet().dust_tail(times[1], "X05", SUN_ALONE, **options)
    assert (
        apart(table["ra"][2:], table["dec"][2:], second["ra"], second["dec"]).max() < 0.01 * u.mas
    )


def test_pressure_acts_even_if_the_comets_own_terms_are_left_out():
    options = {"beta": 0.5, "age": 1 * u.d}
    method = NBody(planets=False, relativity=False, sun_j2=False, nongrav=False)
    (one,), (other,) = (comet().dust_tail(EPOCH, method=m, **options) for m in (method, SUN_ALONE))
    assert one["radial"] == other["radial"] > 0


@pytest.mark.compiled
def test_losses_are_announced():
    with pytest.warns(OrbitWarning, match="1 of the 2 grains strike the Sun"):
        table = comet(0.003, 1.0, 2).dust_tail(EPOCH, method=Kepler(), beta=[0, 1], age=5 * u.d)
    assert list(np.isnan(table["ra"])) == [True, False]
    with pytest.warns(OrbitWarning, match="could not release"):
        table = comet(0.003, 1.0, -2).dust_tail(EPOCH + 4 * u.d, beta=1, age=[1, 5] * u.d)
    assert list(np.isnan(table["ra"])) == [True, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"beta": -0.1}, "beta must not be negative"),
        ({"beta": np.nan}, "beta must be finite"),
        ({"beta": []}, "at least one"),
        ({"age": -1 * u.d}, "counts back"),
        ({"age": 5}, "no units"),
        ({"method": Recurrence()}, "NBody"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(OrbitError, match=cause):
        asteroid().dust_tail(EPOCH, **options)


def test_a_satellite_has_no_tail():
    with pytest.raises(OrbitError, match="about the Sun"):
        Orbit.circular(Earth, 500 * u.km).dust_tail(Time("2020-01-01"))

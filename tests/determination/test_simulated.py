"""Hard cases with a known answer."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, vstack
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Sun, fit
from orbitivp.errors import held_warnings
from orbitivp.propagation.force_model import attracting_bodies, ephemeris_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.timescales import to_instant
from tests.determination.simulation import (
    CHI2_95,
    KINDS,
    chi2_of_truth,
    drawn_orbit,
    observed,
    short_arc,
)

pytestmark = pytest.mark.compiled
EPOCH = Time("2020-03-01", scale="tdb")


def assert_found(found, truth):
    assert found.determined
    assert found.rms < 0.4 * u.arcsec
    assert chi2_of_truth(found.orbit, truth) < 22.5


def near_the_earth(r, v):
    planets, instant = load_ephemeris(), to_instant(EPOCH)
    state = planets.state(Earth, instant) - planets.state(Sun, instant) + [*r, *v]
    return Orbit.from_vectors(Sun, state[:3] * u.km, state[3:] * u.km / u.s, EPOCH)


def test_short_arcs_converge_and_hold_the_truth():
    inside = []
    for seed in range(16):
        _, truth, table = short_arc(seed)
        with held_warnings() as told:
            found = fit(table)
        assert found.rms < 1.5 * table["ra_error"][0]
        assert bool(told) != found.determined
        inside += [chi2_of_truth(found.orbit, truth) < CHI2_95] * found.determined
    assert len(inside) >= 8
    assert sum(inside) >= len(inside) - 1


@pytest.mark.parametrize("kind", KINDS)
def test_one_night_claims_nothing(kind):
    rng = np.random.default_rng(1)
    truth = drawn_orbit(rng, kind)
    with pytest.warns(OrbitWarning, match="not determined"):
        found = fit(observed(rng, truth, [0]))
    assert chi2_of_truth(found.orbit, truth) < 22.5


@pytest.mark.parametrize("nights", [[-15000, 0, 2, 12, 30, 50], [0, 700, 1530, 2810]])
@pytest.mark.parametrize("kind", KINDS[:3])
def test_lone_nights_far_apart_are_linked(kind, nights):
    rng = np.random.default_rng(2)
    truth = drawn_orbit(rng, kind)
    found = fit(observed(rng, truth, nights))
    assert_found(found, truth)
    assert found.residuals["used"].all()


def test_two_nights_far_apart_need_a_third():
    rng = np.random.default_rng(114)
    truth = drawn_orbit(rng, "belt")
    with pytest.warns(OrbitWarning, match="not determined"):
        found = fit(observed(rng, truth, [0, 1471]))
    assert found.residuals["used"].all()
    assert found.orbit.sigma["a"] > 0.3 * u.au


def test_wrong_old_points_do_no_harm():
    rng = np.random.default_rng(3)
    truth = drawn_orbit(rng, "belt")
    table = observed(rng, truth, [-9000, -4000, -1500, -1480, 0, 1, 9, 30, 45, 480, 500])
    table["ra"][:3] += 0.5 * u.deg
    table["dec"][[13, 32]] += [-20, 3000] * u.arcsec
    found = fit(table)
    assert list(np.flatnonzero(~found.residuals["used"])) == [0, 1, 2, 13, 32]
    assert_found(found, truth)


def test_an_impactor_seen_for_three_hours():
    rng, truth = np.random.default_rng(4), near_the_earth([6500, 0, 0], [-12, 7, 4])
    nights = -np.geomspace(3, 0.25, 14) / 24
    assert_found(fit(observed(rng, truth, nights, each=1, stations=["G96"])), truth)


def test_across_a_close_approach():
    rng, truth = np.random.default_rng(5), near_the_earth([30000, 0, 0], [0, 7, 4])
    assert_found(fit(observed(rng, truth, [-3000, -2990, -9, -3, -1, 1, 2, 4, 700])), truth)


def test_a_comet_needs_its_terms():
    angles = [7, 50, 12] * u.deg
    law = NonGrav(*[8e-9, -2e-9, 0] * u.au / u.d**2)
    truth = Orbit.from_cometary(Sun, 1.3 * u.au, 0.6 * u.one, *angles, EPOCH).replace(nongrav=law)
    nights = np.add.outer([-2140, 0, 2140], [-200, -90, -30, -20, 0, 40, 150]).ravel()
    table = observed(np.random.default_rng(6), truth, nights)
    table["name"] = "999P"
    found = fit(table, nongrav=("A2", "a1"))
    assert_found(found, truth)
    assert found.orbit.covariance_terms == ("A1", "A2")
    for term in ("A1", "A2"):
        gap = getattr(found.orbit.nongrav, term) - getattr(law, term)
        assert abs(gap) < 3 * found.orbit.sigma[term] < 0.1 * abs(getattr(law, term))
    assert fit(table, initial=truth).orbit.nongrav == law
    with pytest.warns(OrbitWarning, match="it may need nongrav terms"):
        fit(table, nongrav=())


def test_a_massive_asteroid_is_fitted_among_the_others():
    method, instant = NBody(asteroids=True), to_instant(EPOCH)
    state = ephemeris_of(method).state(attracting_bodies(method)[11], instant)
    state -= ephemeris_of(method).state(Sun, instant)
    ceres = Orbit.from_vectors(Sun, state[:3] * u.km, state[3:] * u.km / u.s, EPOCH)
    table = observed(np.random.default_rng(7), ceres, [-400, -20, 0, 1, 30, 300])
    assert_found(fit(table, method=method), ceres)


def test_errors_that_are_understated_widen_the_orbits():
    rng = np.random.default_rng(8)
    truth = drawn_orbit(rng, "belt")
    table = observed(rng, truth, [0, 2, 12, 30, 50, 80], noise=1.5)
    table["ra_error"] = table["dec_error"] = 0.3 * u.arcsec
    with pytest.warns(OrbitWarning, match="times their errors, and its own errors are widened"):
        found = fit(table)
    assert found.residuals["used"].mean() > 0.9
    assert chi2_of_truth(found.orbit, truth) < 22.5


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(2, 7), st.floats(-4, 2), st.floats(-7, 2))
def test_nonsense_is_never_called_an_orbit(seed, count, span, spread):
    rng = np.random.default_rng(seed)
    ra, dec = rng.uniform(0, 80, (2, 1)) + rng.uniform(0, 0.1, (2, count)) * 10**spread
    time = EPOCH + np.linspace(0, 10**span, count) * u.d
    table = QTable({"time": time, "ra": ra * u.deg, "dec": dec * u.deg, "station": ["500"] * count})
    table["name"] = ["C/2020 A1" if seed % 2 else ""] * count
    with held_warnings() as told:
        try:
            found = fit(table)
        except OrbitError:
            return
    assert np.isfinite(found.orbit.covariance).all()
    assert found.determined or told
    assert not found.determined or found.rms < 15 * u.arcsec


def test_a_station_that_understates_its_errors_loses_weight():
    rng = np.random.default_rng(9)
    truth = drawn_orbit(rng, "belt")
    boastful = observed(rng, truth, np.arange(0, 60, 10), stations=["W84"])
    boastful["ra_error"] = boastful["dec_error"] = 0.05 * u.arcsec
    boastful["dec"][8] += 10 * u.arcsec
    table = vstack([boastful, observed(rng, truth, np.arange(0, 60, 4), stations=["G96"])])
    found = fit(table)
    assert not found.residuals["used"][8]
    assert found.residuals["used"][: len(boastful)].mean() > 0.8
    assert u.allclose(found.residuals["ra_error"], 0.3 * u.arcsec, rtol=0.4)
    assert_found(found, truth)


def test_positions_of_no_one_body_are_refused():
    ra, dec = np.random.default_rng(10).uniform(0, 80, (2, 100)) * u.deg
    time = EPOCH + np.linspace(0, 0.05, 100) * u.d
    with pytest.raises(OrbitError, match="Are they all of one body"):
        fit(QTable({"time": time, "ra": ra, "dec": dec, "station": ["G96"] * 100}))


def test_an_error_too_small_to_believe_gives_way_to_the_stations_record():
    rng = np.random.default_rng(11)
    table = observed(rng, drawn_orbit(rng, "belt"), range(0, 60, 5), 1, 0.02, True, ["G96", "X05"])
    errors = fit(table).residuals["dec_error"]
    assert u.allclose(errors, np.where(table["station"] == "G96", 0.5, 0.05) * u.arcsec)

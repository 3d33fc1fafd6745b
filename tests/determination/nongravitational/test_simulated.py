"""The choice of force model where the truth is known."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import vstack
from astropy.time import Time

from orbitivp import NBody, NonGrav, Orbit, OrbitWarning, Planes, Sun, fit
from tests.determination.real_comets import forecast, quiet_fit
from tests.determination.simulation import changing_comet, chi2_of_truth, drawn_comet, observed

ACCELERATION = u.au / u.d**2


def named(table, name):
    table.replace_column("name", [name] * len(table))
    return table


@pytest.mark.usefixtures("small_search")
def test_unseen_outgassing_is_in_a_comets_covariance(table, truth):
    asteroid, comet = fit(table), fit(named(table, "0999P"))
    assert (asteroid.orbit.covariance.shape, asteroid.orbit.nongrav) == ((6, 6), None)
    assert (comet.model, comet.solved_terms, comet.orbit.nongrav.A1) == ("gravity alone", (), 0)
    assert 1e-9 * ACCELERATION < comet.orbit.sigma["A1"] < 1e-7 * ACCELERATION
    assert comet.orbit.sigma["a"] > asteroid.orbit.sigma["a"]
    assert chi2_of_truth(comet.orbit, truth) < 12.6
    assert "possible size" in " ".join(repr(comet).split())


@pytest.mark.usefixtures("small_search")
def test_an_undetermined_comet_has_its_terms_too(table):
    with pytest.warns(OrbitWarning, match="not determined"):
        found = fit(named(table, "C/2021 A1")[:2])
    assert found.orbit.covariance_terms == ("A1", "A2", "A3")


@pytest.mark.compiled
def test_without_nongravitational_forces_auto_is_gravity(table):
    assert fit(named(table, "999P"), method=NBody(nongrav=False)).orbit.covariance.shape == (6, 6)


@pytest.mark.compiled
def test_forecasts_hold_for_comets_that_follow_no_law_of_ours():
    sigmas = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        orbit = drawn_comet(rng, periodic=False)
        table, truth = changing_comet(rng, orbit, rng.uniform(-400, 400, 50))
        early = table["time"] < orbit.epoch + 50 * u.d
        sigmas.append(np.median(forecast(fit(table[early]).orbit, truth[~early])[2]))
    assert 0.4 < np.median(sigmas) < 2
    assert max(sigmas) < 4


@pytest.mark.compiled
def test_outgassing_that_changes_is_followed_to_the_latest_return():
    rng = np.random.default_rng(2)
    orbit = drawn_comet(rng, periodic=True)
    period = orbit.period.to_value(u.d)
    nights = np.arange(6)[:, None] * period + rng.uniform(-200, 250, (6, 15))
    table, truth = changing_comet(rng, orbit, nights.ravel())
    returns = np.round((table["time"] - orbit.epoch).jd / period)
    with pytest.warns(OrbitWarning, match="no constant outgassing fits all"):
        found = fit(table[returns < 5])
    assert found.determined
    assert found.residuals["used"].mean() > 0.97
    assert np.median(forecast(found.orbit, truth[returns == 4])[0]) < 1.5
    assert np.median(forecast(found.orbit, truth[returns == 5])[2]) < 3


@pytest.mark.compiled
def test_a_jump_that_no_outgassing_explains_is_told(truth):
    table = named(observed(np.random.default_rng(3), truth, np.arange(0, 120, 4)), "999P")
    table["dec"][-12:] += 30 * u.arcsec
    with pytest.warns(OrbitWarning, match="rejects 12 of the 12 .* cluster in time"):
        fit(table)


@pytest.mark.compiled
def test_an_active_body_with_an_asteroids_name(truth):
    active = truth.replace(nongrav=NonGrav(A1=1e-6 * ACCELERATION))
    table = observed(np.random.default_rng(4), active, np.arange(-200, 300, 15))
    found = fit(named(table, "2021 AB"))
    assert "fitted as a comet" in found.reason
    assert chi2_of_truth(found.orbit, active) < 22.5


@pytest.mark.compiled
def test_one_wrong_night_gives_an_asteroid_no_terms(truth):
    rng = np.random.default_rng(5)
    old = observed(rng, truth, [-400], each=6)
    old["ra"] += 20 * u.arcsec
    found = quiet_fit(vstack([old, observed(rng, truth, np.arange(0, 200, 12))]))
    assert found.orbit.covariance.shape == (6, 6)


@pytest.mark.compiled
def test_a_comet_that_will_fall_into_the_sun():
    angles, epoch = [144, 0, 80] * u.deg, Time("2020-03-01", scale="tdb")
    truth = Orbit.from_cometary(
        Sun, 0.003 * u.au, 0.99995 * u.one, *angles, epoch, epoch - 60 * u.d, Planes.EARTH_ECLIPTIC
    )
    found = fit(named(observed(np.random.default_rng(6), truth, np.arange(0, 56, 5)), "C/2020 A1"))
    assert found.determined
    assert chi2_of_truth(found.orbit, truth) < 22.5

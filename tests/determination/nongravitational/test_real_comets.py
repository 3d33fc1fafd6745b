"""Real comets with no options, against JPL and against their own later observations."""

import csv

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from orbitivp import NBody, Orbit, OrbitWarning, fit, read_observations
from orbitivp.determination.nongravitational import population
from tests.determination import real_comets as comets

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize(("name", "limit"), [("C/1998 P1", 17000), ("C/1999 J3", 2700)])
def test_long_period_comets_agree_with_jpl(shared, name, limit):
    found = fit(comets.observations_of(shared, name))
    assert found.solved_terms == ("A1", "A2", "A3")
    assert "shows outgassing" in found.reason
    assert found.residuals["used"][-23:].sum() >= 21
    miss, sigmas = comets.against_jpl(shared, name, found.orbit)
    assert miss < limit * u.km
    assert sigmas < 3
    assert found.orbit.barycentric_inverse_a()[0] > 0


def test_gravity_alone_warns_of_its_clustered_rejections(shared):
    with pytest.warns(OrbitWarning, match="to 1999-05-15. Rejections that cluster.*'auto'"):
        found = fit(comets.observations_of(shared, "C/1998 P1"), nongrav=())
    assert (found.model, found.orbit.nongrav) == ("gravity alone", None)


@pytest.mark.parametrize(("name", "year"), [("46P", 1992), ("2P", 1978), ("67P", 1990)])
def test_the_next_return_lies_in_the_ellipse(shared, name, year, tmp_path):
    table = comets.observations_of(shared, name)
    early = table["time"].jyear < year
    orbit, late = comets.quiet_fit(table[early]).orbit, table[~early]
    late["dec_error"] = 1.5 * u.arcsec
    miss, major, sigmas = comets.forecast(orbit, late)
    assert np.median(sigmas) < 3
    assert np.median(major / miss) < 20

    orbit.propagate(late["time"][0], NBody()).write(tmp_path / "orbit.ecsv")
    assert np.allclose(comets.forecast(Orbit.read(tmp_path / "orbit.ecsv"), late)[1], major, 1e-3)


def test_months_of_a_comet_hold_the_whole_arcs_orbit(shared):
    table = comets.observations_of(shared, "C/1999 J3")
    squares = comets.sub_arcs(table, fit(table), lengths=[30])
    assert len(squares) >= 5
    assert squares.max() < comets.CHI2_99


def test_soho_does_not_turn_the_sign_of_a2(shared):
    orbit = fit(comets.observations_of(shared, "96P")).orbit
    assert orbit.nongrav.A2 < 0
    assert abs(orbit.nongrav.A2 + 2.4e-12 * u.au / u.d**2) < 2 * orbit.sigma["A2"]
    # Its middle observations are at perihelion, where a covariance would be curved.
    assert orbit.ephemeris(Time("1988-05-15"))["ellipse_major"] < 2 * u.arcsec


def test_a_temporary_name_is_no_hindrance(shared):
    found = fit(read_observations(shared / "data/astrometry/3I_ATLAS_ades.csv"))
    assert (found.orbit.name, found.solved_terms) == ("A11pl3Z", ())
    assert found.orbit.covariance_terms == ("A1", "A2", "A3")
    assert "that of a comet" in found.reason


def test_the_prior_is_jpls_population(shared):
    with (shared / "data/sbdb/sbdb_query_comets_cut.csv").open() as file:
        rows = list(csv.DictReader(file))
    levels = []
    for row in rows:
        q, ecc = float(row["q"]), float(row["e"])
        state = np.array([q, 0, 0, 0, 0.01720209895 * np.sqrt((1 + ecc) / q), 0])
        prior = np.exp(population.hypotheses(state, None)[0].log_prior)
        levels.append(prior[abs(float(row["A1"])) > population.STRENGTHS].sum() / prior.sum())
    assert np.allclose(np.quantile(levels, [0.2, 0.5, 0.8]), [0.2, 0.5, 0.8], atol=0.1)

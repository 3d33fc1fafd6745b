"""`fit` as a user meets it."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn, Table, vstack
from matplotlib.figure import Figure

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, fit
from orbitivp.orbit.value import evolve, raw
from tests.determination.simulation import chi2_of_truth, observed

pytestmark = pytest.mark.usefixtures("small_search")


def test_a_bare_table_in_any_order(table, truth):
    table = Table(table["time", "ra", "dec", "station"])[::-1]
    table["name"], table["dec"][3] = "<b>$x", table["dec"][3] + 0.01
    table["ra_error"] = MaskedColumn(np.ones(10), mask=np.ones(10, bool), unit="arcsec")
    found = fit(table)
    assert found.determined
    assert isinstance(found.orbit, Orbit)
    assert (found.orbit.name, found.orbit.nongrav) == ("<b>$x", None)
    assert chi2_of_truth(found.orbit, truth) < 12.6

    residuals = found.residuals
    assert list(np.flatnonzero(~residuals["used"])) == [3]
    sky = found.orbit.ephemeris(residuals["time"], residuals["station"])
    east = (residuals["ra"] - sky["ra"]) * np.cos(sky["dec"])
    assert abs(residuals["ra_residual"] - east).max() < 0.003 * u.arcsec
    assert abs(residuals["dec_residual"] - (residuals["dec"] - sky["dec"])).max() < 0.003 * u.arcsec
    used = residuals[residuals["used"]]
    squares = used["ra_residual"] ** 2 + used["dec_residual"] ** 2
    assert u.isclose(found.rms, np.sqrt(squares.mean() / 2))

    assert "9 of 10 observations" in repr(found)
    assert "+/-" in repr(pickle.loads(pickle.dumps(found)))
    assert "<b>" not in found._repr_html_()
    ax = found.plot(Figure().subplots())
    assert [len(line.get_xdata()) for line in ax.lines[:3]] == [9, 9, 2]
    ax.figure.draw_without_rendering()


def test_one_night_is_not_determined(table):
    with pytest.warns(OrbitWarning, match="test is not determined: the body's distance"):
        found = fit(table[:2])
    assert not found.determined
    assert "NOT DETERMINED" in repr(found)
    assert np.trace(found.orbit.covariance[:3, :3]) > 0.5**2


def test_a_far_night_is_linked_and_a_wrong_one_is_not(table, truth):
    far = observed(np.random.default_rng(1), truth, [70], each=2)
    assert fit(vstack([table[:8], far])).residuals["used"].all()
    far["dec"] += 1 * u.deg
    with pytest.warns(OrbitWarning, match="fits only 8 of 10"):
        assert not fit(vstack([table[:8], far])).residuals["used"][8:].any()


def test_an_initial_orbit_brings_its_law_and_magnitudes(table, truth):
    law = NonGrav(A2=1e-12 * u.au / u.d**2, NM=3)
    table = vstack([table, observed(np.random.default_rng(1), truth, [45], each=2)])
    del table["name"]
    orbit = fit(table, truth.replace(name="x", nongrav=law, magnitudes={"H": 15}), "A1").orbit
    assert (orbit.name, orbit.magnitudes, orbit.covariance.shape) == ("x", {"H": 15}, (7, 7))
    assert (orbit.nongrav.A2, orbit.nongrav.NM) == (law.A2, 3)


@pytest.mark.compiled
def test_a_wrong_initial_orbit_does_no_harm(table, truth):
    wrong = evolve(truth.propagate(300 * u.d), instant=raw(truth).instant)
    assert chi2_of_truth(fit(table, wrong).orbit, fit(table).orbit) < 1e-3


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("name", "law", "power"),
    [("67P", None, 2.15), ("C/2012 S1", None, 2.15), ("1I", None, 2), ("67P", "asteroid", 2)],
)
def test_the_law_goes_by_the_name(table, name, law, power):
    table["name"] = [name] * len(table)
    assert power == fit(table, nongrav=["A2"], law=law).orbit.nongrav.NM


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nongrav": ("A4",)}, "nongrav names terms"),
        ({"nongrav": True}, "nongrav names terms"),
        ({"nongrav": ("auto", "A1")}, "nongrav names terms"),
        ({"radar": "a.dat"}, "radar must be an astropy table"),
        ({"nongrav": "DT"}, "DT delays"),
        ({"nongrav": "A1", "law": "ice"}, "law must be"),
        ({"law": "comet", "nongrav": ()}, "no effect"),
        ({"nongrav": "A1", "method": NBody(nongrav=False)}, "can't be fitted"),
        ({"method": Kepler()}, "must be an NBody"),
        ({"initial": "Ceres"}, "one valid Orbit"),
        ({"initial": Orbit.from_vectors(Earth, [1, 0, 0] * u.au, [0, 1, 0] * u.m / u.s)}, "Sun"),
    ],
)
def test_bad_options(table, options, cause):
    with pytest.raises(OrbitError, match=cause):
        fit(table, **options)


@pytest.mark.parametrize(
    ("column", "values", "cause"),
    [
        ("name", list("ababababab"), r"2 bodies \('a', 'b'\)"),
        ("ra", 1.0, "ra has no units"),
        ("ra", np.nan * u.deg, "ra must be finite"),
        ("dec", 91 * u.deg, "between -90 and 90"),
        ("time", 59000.0, "astropy Time"),
        ("station", "nowhere", "not known"),
        ("ra_error", 0.3, "ra_error has no units"),
        ("ra_error", 0 * u.arcsec, "must be positive"),
        ("time_error", -1 * u.s, "negative"),
        ("correlation", 2.0, "between -1 and 1"),
    ],
)
def test_bad_columns(table, column, values, cause):
    table.remove_columns({column} & set(table.colnames))
    table[column] = values
    with pytest.raises(OrbitError, match=cause):
        fit(table)


def test_bad_tables(table):
    cases = [("a.psv", "read_observations"), (table["time", "ra"], "lack dec, station")]
    for bad, cause in [*cases, (table[:1], "there is one"), (table[:0], "there are none")]:
        with pytest.raises(OrbitError, match=cause):
            fit(bad)

"""Clones, search regions and impact probabilities of undetermined arcs."""

import pickle
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from orbitivp import NBody, OrbitError, OrbitWarning, examples, fit, read_observations
from orbitivp.errors import held_warnings
from orbitivp.sky.search_region import search_fields
from tests.determination.simulation import KINDS, drawn_orbit, observed


def loose_fit(table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitWarning)
        return fit(table)


def holds(fields, position, width):
    east, north = SkyCoord(fields["ra"], fields["dec"]).spherical_offsets_to(position)
    return (np.maximum(abs(east), abs(north)) <= width / 2 * 1.001).any()


def position_of(row):
    return SkyCoord(row["ra"], row["dec"])


@pytest.fixture(scope="module")
def result():
    with pytest.warns(OrbitWarning, match="not determined"):
        return fit(examples.tracklet())


@pytest.mark.compiled
def test_the_clones_fit_the_tracklet_from_very_different_distances(result):
    table, clones = examples.tracklet(), result.clones(400, seed=1)
    sky = clones[:, None].ephemeris(table["time"], "G96")
    misses = position_of(sky).reshape(400, 4).separation(position_of(table))
    squares = ((misses / result.residuals["ra_error"]).to_value(u.one) ** 2).sum(axis=-1)
    # Four angles are drawn from their errors, and the range and its rate add up to two more.
    # The errors are widened by the best fit's chi-square, which has two degrees of freedom.
    assert 3.5 < (squares.mean() - squares.min()) / max(squares.min() / 2, 1) < 6.5
    assert sky["delta"].min() < 0.1 * u.au < 2 * u.au < sky["delta"].max()
    assert abs(sky["mag"] - np.median(table["mag"])).max() < 0.15 * u.mag
    assert np.mean(clones.ecc < 1.1) > 0.97
    assert len(np.unique(clones.a)) == 400
    assert abs(clones.epoch - result.orbit.epoch).max() < 1 * u.us


@pytest.mark.compiled
def test_a_seed_repeats_the_draw_after_pickling_too(result):
    again = pickle.loads(pickle.dumps(result))
    assert (result.clones(5, seed=3).r == again.clones(5, seed=3).r).all()


@pytest.mark.compiled
def test_the_search_region_holds_apophis(result):
    time, width = result.orbit.epoch + 2 * u.d, 5 * u.arcmin
    fields = result.search_region(time, "568", width, n=500, seed=1)
    assert holds(fields, position_of(examples.apophis().ephemeris(time, "568")[0]), width)
    assert fields["probability"].argmax() == 0
    assert 0.9 <= fields["cumulative"][-1] <= 1
    ax = result.plot_search_region(time, "568", width, n=500, seed=1)
    assert (len(ax.lines), len(ax.collections[0].get_offsets())) == (len(fields), 500)
    assert ax.xaxis_inverted()


@pytest.mark.compiled
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("nights", [[0], [0, 1]])
def test_simulated_bodies_are_found_again(kind, nights):
    rng = np.random.default_rng([7, KINDS.index(kind), len(nights)])
    truth = drawn_orbit(rng, kind)
    found = loose_fit(observed(rng, truth, nights))
    time, width = truth.epoch + (nights[-1] + 1) * u.d, 10 * u.arcmin
    with held_warnings():  # a few clones may strike the Earth
        fields = found.search_region(time, width=width, n=600, seed=0)
    assert holds(fields, position_of(truth.ephemeris(time)[0]), width)


@pytest.mark.compiled
def test_the_probabilities_of_sparse_fields_are_not_overstated(result):
    time, width = result.orbit.epoch + 5 * u.d, 30 * u.arcsec
    with pytest.warns(OrbitWarning, match="probability of only"):
        fields = result.search_region(time, width=width, n=300, seed=1)
    others = position_of(result.clones(200, seed=2).ephemeris(time))
    east, north = position_of(fields)[:, None].spherical_offsets_to(others)
    held = (np.maximum(abs(east), abs(north)) <= width / 2).any(axis=0)
    assert fields["cumulative"][-1] == pytest.approx(held.mean(), abs=0.15)


@pytest.mark.compiled
def test_ranging_agrees_with_linear_theory_where_that_holds(table):
    found = fit(table)
    sigma = found.orbit.sigma
    object.__setattr__(found, "determined", False)
    clones = found.clones(1000, seed=0)
    for name in ("a", "ecc", "inc"):
        scores = ((getattr(clones, name) - getattr(found.orbit, name)) / sigma[name]).to_value(
            u.one
        )
        assert stats.kstest(scores, "norm").statistic < 0.1


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("name", "rows", "least"),
    [("2018LA", 8, 0.05), ("2014AA", 3, 0.01), ("2014AA", 7, 0.95), ("2008TC3", 7, 0.9)],
)
def test_impactors_are_flagged_from_their_first_rows(shared, name, rows, least):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitWarning)
        table = read_observations(shared / "data" / "astrometry" / f"{name}.obs80")
    found, start = loose_fit(table[:rows]), table["time"][0]
    assert not found.determined
    assert found.impact_probability(start, start + 2 * u.d, 500, seed=0)["probability"][0] > least
    ranges = found.clones(500, seed=0).ephemeris(start)["delta"]
    assert ranges.min() < loose_fit(table).orbit.ephemeris(start)["delta"][0] < ranges.max()


@pytest.mark.compiled
def test_a_long_gap_is_announced(truth):
    table = observed(np.random.default_rng(0), truth, [0, 210])
    with pytest.warns(OrbitWarning, match="number of revolutions"):
        clones = loose_fit(table).clones(20, seed=0)
    sky = clones.ephemeris(table["time"][-1], table["station"][-1], NBody())
    assert position_of(sky).separation(position_of(table[-1])).max() < 3 * u.arcsec


def test_a_determined_orbit_draws_from_its_covariance(table, small_search):
    found = fit(table)
    assert (found.clones(4, seed=2).r == found.orbit.clones(4, seed=2).r).all()
    time = found.orbit.epoch + 1 * u.d
    (field,) = found.search_region(time, n=100, seed=0)
    assert position_of(field).separation(position_of(found.orbit.ephemeris(time))) < 5 * u.arcsec
    assert len(found.plot_search_region(time, n=100).lines) == 1
    for options, cause in [
        ({"width": 0 * u.deg}, "width must be"),
        ({"time": time + [0, 1] * u.d}, "one astropy Time"),
        ({"n": 0}, "number of clones"),
    ]:
        with pytest.raises(OrbitError, match=cause):
            found.search_region(**{"time": time, **options})


@given(st.sampled_from([0.0, 123.0]), st.sampled_from([-90.0, 0.0, 89.9]), st.integers(0, 99))
def test_fields_cover_a_cloud_anywhere_on_the_sky(ra, dec, seed):
    rng = np.random.default_rng(seed)
    cloud = SkyCoord(ra, dec, unit="deg").directional_offset_by(
        *rng.uniform(0, [[360], [1]], (2, 30)) * u.deg
    )
    fields = search_fields(
        QTable({"ra": np.tile(cloud.ra, 2), "dec": np.tile(cloud.dec, 2)}), np.radians(0.5)
    )
    assert fields["cumulative"][-1] == pytest.approx(1)
    assert (cloud[:, None].separation(position_of(fields)).min(axis=1) < 0.36 * u.deg).all()

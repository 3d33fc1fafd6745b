"""Arguments in the forms that scripts happen to have them in."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked

from orbitivp import Kepler, Orbit, OrbitError, OrbitWarning, Sun, compare, plot_track
from orbitivp.orbit.value import evolve, raw
from tests.cli.running import refusal
from tests.samples import EPOCH, KM_S, conic, gap

ONE = conic(1.5, 0.2).replace(covariance=np.eye(6) * 1e-18)
THREE = conic([1.5, 2, 2.5], 0.2)
ANGLES = [10, 20, 30, 40] * u.deg


@pytest.mark.parametrize("scale", ["tcb", "tcg", "tt", "tai", "tdb"])
def test_a_difference_of_dates_ends_on_the_later_one(scale):
    later = EPOCH + [200, 1000] * u.d
    span = getattr(later, scale) - getattr(EPOCH, scale)
    assert np.all(gap(ONE.propagate(span), ONE.propagate(later)) < 1 * u.cm)
    assert u.allclose(compare(ONE, span, Kepler())["elapsed"], [200, 1000] * u.d, rtol=1e-14)


def test_a_list_of_times_is_an_array():
    times = [Time("2020-01-01 12:34:56.7"), Time("2020-01-02", scale="tt")]
    for orbit in (
        Orbit.from_vectors(Sun, ONE.r, ONE.v, times),
        Orbit.from_cometary(Sun, 1 * u.au, 1, *ANGLES[:3], times),
    ):
        assert orbit.epoch[0] == times[0]
        assert orbit.epoch[1].iso == "2020-01-01 23:58:50.816"


def test_listed_epochs_pair_with_listed_places():
    """Two bodies at two times, where taking the axes the wrong way round would go unnoticed."""
    bodies, times = THREE[:2], [EPOCH + [0, 1] * u.d, EPOCH + [2, 3] * u.d]
    rows = [bodies.ephemeris(time, method=Kepler()) for time in times]
    places = [SkyCoord(row["ra"], row["dec"], row["delta"]) for row in rows]
    found = Orbit.from_observed(places, times, method=Kepler())
    assert u.allclose(found.v, bodies.propagate(times[0]).v, atol=1e-6 * KM_S)


def test_distances_in_the_wrong_unit_are_noticed():
    places = SkyCoord([1, 2] * u.deg, [1, 2] * u.deg, 1 * u.pc)
    with pytest.warns(OrbitWarning, match="imply a speed"):
        Orbit.from_observed(places, EPOCH + [0, 100] * u.d, kind="geometric", method=Kepler())


def test_elements_come_back_as_plain_quantities():
    orbit = Orbit.from_classical(Sun, Masked(2 * u.au), 10 * u.percent, *ANGLES)
    assert type(orbit.a) is u.Quantity
    assert orbit.ecc.value == pytest.approx(0.1)
    assert "e 0.1," in repr(orbit)


def test_traits_that_are_missing_stay_missing():
    hidden = [False, True, False]
    for names in (["a", None, "c"], MaskedColumn(["a", "b", "c"], mask=hidden)):
        assert THREE.replace(name=names).name.tolist() == ["a", "", "c"]
    for h in (
        [5, None, 7],
        MaskedColumn([5, 6, 7], mask=hidden),
        Masked([5, 6, 7] * u.mag, hidden),
    ):
        found = THREE.replace(magnitudes={"H": h}).magnitudes["H"]
        np.testing.assert_array_equal(found, [5, np.nan, 7])


def test_a_lost_body_changes_frame_quietly_and_does_not_come_back():
    lost = evolve(THREE, state=raw(THREE).state * [[1], [np.nan], [1]])
    coord = lost.to_skycoord("gcrs")
    assert np.isnan(coord.ra).tolist() == [False, True, False]
    with pytest.raises(OrbitError, match=r"must be finite \(at index 1\)"):
        Orbit.from_coords(Sun, lost.to_skycoord())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ONE.replace(magnitudes=15), "must be a dict"),
        (lambda: ONE.replace(magnitudes={"H": "bright"}), "H must be a float"),
        (lambda: ONE.replace(magnitudes={"H": 5 * u.km}), "in mag"),
        (lambda: ONE.replace(covariance="none"), "covariance must be"),
        (lambda: ONE.replace(covariance=np.ma.array(np.eye(6), mask=np.eye(6))), "finite"),
        (lambda: ONE.clones(True), "positive integer"),
        (lambda: ONE.clones(2, seed=-1), "seed must be"),
        (lambda: ONE.sample(10**13), "GB of memory"),
        (lambda: THREE.sample(min_anomaly=[0, 1] * u.deg), "do not broadcast"),
        (lambda: ONE.to_skycoord("ecliptic"), "frame must be"),
        (lambda: ONE.to_skycoord("altaz"), "a site"),
        (lambda: ONE.propagate([EPOCH, 1 * u.d]), "each time in a list"),
        (lambda: ONE.propagate([EPOCH + [1, 2] * u.d, EPOCH + [1, 2, 3] * u.d]), "broadcast"),
        (lambda: Orbit.from_vectors(Sun, [1 * u.au, 0, 0], ONE.v), "one kind of unit"),
        (lambda: np.concatenate([ONE, ONE]), "np.stack"),
        (lambda: plot_track(ONE.ephemeris(EPOCH, method=Kepler()), ax=5), "Axes"),
    ],
)
def test_a_refusal_names_the_cause(call, cause):
    with pytest.raises(OrbitError, match=cause):
        call()


def test_a_single_orbit_has_no_items():
    with pytest.raises(TypeError, match="single Orbit"):
        ONE[0]


def test_two_results_may_not_share_a_file(tmp_path):
    file = tmp_path / "sky.png"
    line = f"ephem --example ison --site 568 --at 0d --plot {file} --plot-altitude {file}"
    assert "same file" in refusal(f"{line} --overwrite")

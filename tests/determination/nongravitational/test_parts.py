"""The pieces of the comet model, each against something independent."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import NBody, NonGrav, Planes
from orbitivp.determination.least_squares.attributable import Attributable
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.outliers import rejected_cluster
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.nongravitational import coma, population
from orbitivp.determination.nongravitational.matching import matched_covariance
from orbitivp.determination.nongravitational.outgassing import ReferencePath
from orbitivp.determination.observations.optical import ARCSEC
from orbitivp.determination.observations.optical_table import astrometry_of
from orbitivp.fitting.options import is_comet
from orbitivp.orbit.value import raw
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris
from orbitivp.solar_system.timescales import to_time
from tests.determination.simulation import observed


@pytest.fixture(scope="module")
def problem(truth):
    table = observed(np.random.default_rng(0), truth, np.arange(40), 2, stations=["G96"])
    optical = astrometry_of(table, load_ephemeris())[0]
    dynamics = Dynamics(NBody(), population.WATER_ICE, population.TERMS)
    return Problem(optical, Attributable.at(optical, 0), dynamics)


@pytest.mark.compiled
def test_the_drift_is_what_the_variational_equations_give(problem, truth):
    start = truth.propagate(to_time(problem.coordinates.epoch), NBody())
    state = raw(start.change_plane(Planes.EARTH_EQUATOR)).state / AU_DAY
    path = ReferencePath.of(problem, np.append(state, np.zeros(3)))
    moved = path.partials[:, :3, :6] @ path.drift(population.WATER_ICE)
    exact = path.partials[:, :3, 6:]
    assert (abs(moved - exact).max(axis=(0, 1)) < 0.01 * abs(exact).max(axis=(0, 1))).all()
    assert path.returns.max() == 2
    assert np.allclose((path.modes**2).sum(axis=1), 1.25, atol=0.1)


def test_a_stations_offset_is_shared_for_a_month(problem):
    count, optical = len(problem), problem.optical
    root = coma.weighted(problem, np.repeat(np.eye(count)[:, None], 2, axis=1))[::2]
    month = optical.days // coma.MEMORY
    expected = np.eye(count) + (coma.STATION_LEAST / (0.3 * ARCSEC)) ** 2 * (
        month == month[:, None]
    )
    assert np.allclose(np.linalg.inv(root.T @ root), expected)


@given(st.integers(0, 1000))
def test_errors_that_a_covariance_can_give_are_matched(seed):
    rng = np.random.default_rng(seed)
    partials, root = rng.standard_normal((30, 3, 5)), np.eye(5) + 0.2 * rng.standard_normal((5, 5))
    errors = partials @ root @ root.T @ np.swapaxes(partials, 1, 2)
    found = matched_covariance(partials, errors, 0.7 * root)
    assert np.allclose(found, root @ root.T, atol=0.06 * abs(root @ root.T).max())


@pytest.mark.parametrize(
    ("rejected", "cluster"),
    [
        ([], None),
        ([3, 20, 21, 47, 79], None),
        ([0, 1], None),
        ([5, *range(30, 38)], slice(30, 38)),
        ([78, 79], slice(78, 80)),
    ],
)
def test_clusters_of_rejections(problem, rejected, cluster):
    assert rejected_cluster(problem.optical, ~np.isin(np.arange(80), rejected)) == cluster


@pytest.mark.parametrize(
    ("names", "verdict"),
    [
        (["67P", "73P-B", "2I/Borisov", "C/2012 S1 (ISON)", "P/Halley", "P/2013 EW90"], True),
        (["0067P", "CK12S010", "K12S010", "PK19L02D", "0073P      b"], True),
        (["433", "99942 Apophis (2004 MN4)", "2024 YR4", "K24Y04R", "j4767", "2040 P-L"], False),
        (["A11pl3Z", "P10kefK", "ZTF0DeQ", "A/2017 U1", "Halley", ""], None),
    ],
)
def test_what_a_name_says(names, verdict):
    assert [is_comet(name, Table(), None, None) for name in names] == [verdict] * len(names)


def test_what_else_says_comet(truth):
    water = NonGrav(A1=1e-9 * u.au / u.d**2)
    assert is_comet("2019 LD2", Table({"band": ["T", "N", "V", ""]}), None, None)
    assert is_comet("", Table(), None, truth.replace(magnitudes={"M1": 10, "K1": 10}))
    assert is_comet("", Table(), None, truth.replace(nongrav=water))
    assert is_comet("433", Table(), "comet", None)
    assert is_comet("67P", Table(), "asteroid", None) is False

"""What a release pickled still loads. The file was written by commit dbc0b6e."""

import pickle
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, Planes, Recurrence, Sun, examples


@pytest.fixture(scope="module")
def saved():
    return pickle.loads((Path(__file__).parent / "pickles" / "dbc0b6e.pickle").read_bytes())


def test_orbits(saved):
    apophis, expected = saved["apophis"], examples.apophis()
    assert type(apophis) is Orbit
    assert (apophis.name, apophis.nongrav) == (expected.name, expected.nongrav)
    assert u.allclose(apophis.r, expected.r, rtol=1e-14)
    assert np.array_equal(apophis.covariance, np.eye(6) * 1e-16)
    array = saved["array"]
    assert (array.attractor, array.epoch[0].iso) == (Earth, "2020-01-01 00:00:00.000")
    assert u.allclose(array.propagate(1 * u.h).a, [7000, 9000] * u.km)


def test_methods_keep_their_settings(saved):
    assert saved["nbody"] == NBody(asteroids=False, tolerance=1e-10)
    assert saved["nbody_set"] == NBody(["ceres"], planets=["jupiter"], tolerance=1e-12)
    assert saved["kepler"] == Kepler()
    assert repr(saved["recurrence"]) == repr(Recurrence(60 * u.s, perturbers=["jupiter"]))
    assert saved["apophis"].propagate(1 * u.d, saved["nbody"]).valid


def test_other_values(saved):
    assert saved["nongrav"] == NonGrav(A1=1e-8 * u.au / u.d**2)
    assert saved["plane"] is Planes.EARTH_ECLIPTIC
    assert saved["sun"] is Sun


def test_a_fit(saved):
    result = saved["fit"]
    assert result.determined
    assert "10 of 10 observations" in repr(result)
    assert u.allclose(result.orbit.clones(5, seed=0).a, 2.4 * u.au, rtol=0.01)

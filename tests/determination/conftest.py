import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from orbitivp import Orbit, Planes, Sun
from orbitivp.determination.initial import linking, ranging
from tests.determination.simulation import observed


@pytest.fixture(scope="session")
def truth():
    elements = [2.4 * u.au, 0.15 * u.one, *[9, 140, 5, 12] * u.deg]
    return Orbit.from_classical(Sun, *elements, Time("2021-03-01"), Planes.EARTH_ECLIPTIC)


@pytest.fixture(scope="session")
def _table(truth):
    return observed(np.random.default_rng(0), truth, [-20, -8, 0, 11, 19], each=2)


@pytest.fixture
def table(_table):
    """Five nights over 39 days."""
    return _table.copy()


@pytest.fixture
def small_search(monkeypatch):
    """Fewer trial orbits, for tests that must be quick without the compiler too."""
    monkeypatch.setattr(ranging, "_RANGES", np.array([0.5, 1.2, 3.0]))
    monkeypatch.setattr(ranging, "_RATES", np.array([-0.004, 0.004]))
    monkeypatch.setattr(linking, "_DRAWS", 16)
    monkeypatch.setattr(linking, "_REFINED", 1)

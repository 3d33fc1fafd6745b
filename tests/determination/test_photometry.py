"""Brightness laws from the magnitudes that come with astrometry."""

import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn

from orbitivp import OrbitWarning, fit, read_observations
from tests.determination.simulation import observed
from tests.samples import conic

pytestmark = pytest.mark.usefixtures("small_search")


def brightness(truth, table, **terms):
    return truth.replace(magnitudes=terms).ephemeris(table["time"], table["station"])["mag"].value


def test_h_from_mixed_bands_with_gaps_and_a_stray_value(table, truth):
    assert fit(table).orbit.magnitudes == {}
    mag = brightness(truth, table, H=15.0) - np.tile([0.4, 0.14, -0.35, 0.33, 0.0], 2)
    mag[:3] = 99, 0, 12
    table["mag"], table["band"] = (
        MaskedColumn(mag, mask=np.arange(10) == 3),
        ["Rc", "Sr", "g", "Ao", "V"] * 2,
    )
    orbit = fit(table).orbit
    assert orbit.magnitudes == {"H": pytest.approx(15, abs=0.02), "G": 0.15}
    assert "mag" in orbit.ephemeris(orbit.epoch).colnames


@pytest.mark.compiled
def test_a_comets_total_and_nuclear_magnitudes_are_kept_apart():
    truth = conic(1.0, 0.99)
    table = observed(np.random.default_rng(0), truth, np.arange(0, 200, 10), each=2)
    total = np.arange(len(table)) % 2 == 0
    laws = brightness(truth, table, M1=8.0, K1=14.0), brightness(truth, table, M2=15.0, K2=5.0)
    table["mag"], table["band"] = np.where(total, *laws) * u.mag, np.where(total, "T", "N")
    table.replace_column("name", ["C/2023 X9"] * len(table))
    found = fit(table).orbit.magnitudes
    assert found == pytest.approx({"M1": 8, "K1": 14, "M2": 15, "K2": 5}, abs=0.25)


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("file", "published"),
    [("99942_2020_2021.obs80", 19.09), ("433_eros.psv", 10.38)],  # JPL's, in data/sbdb/
)
def test_h_against_jpl(shared, file, published):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitWarning)
        found = fit(read_observations(shared / "data" / "astrometry" / file))
    assert found.orbit.magnitudes["H"] == pytest.approx(published, abs=0.3)

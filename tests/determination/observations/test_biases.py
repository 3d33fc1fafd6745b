import astropy.units as u
import numpy as np
import pytest

from orbitivp import OrbitError, read_observations
from orbitivp.determination.observations import biases
from orbitivp.determination.observations.catalogs import NAMES, catalog_code
from orbitivp.determination.observations.optical import ARCSEC
from tests.determination.observations.tables import arrays, rows

needs_table = pytest.mark.skipif(not biases.installed(), reason="needs jpl-debias-2018")


def removed(table):
    """What the fit subtracts from the first row, east and north in arcseconds."""
    raw = table.copy()
    raw["ra_bias"] = raw["dec_bias"] = 0 * u.arcsec
    axes = arrays(raw).axes[0]
    return -axes[:2] @ arrays(table).axes[0, 2] / ARCSEC


def test_every_name_gives_its_code():
    assert all(NAMES[catalog_code(name.lower())] == name for name in NAMES.values())


@needs_table
def test_the_first_tile_by_the_tables_own_formula():
    # The first line of the table, for USNO-A2.0: -0.055 and -0.075, at -0.49 and -1.10 mas a year.
    table = rows(["2020-01-01", "2020-01-02"], catalog="USNO-A2.0", ra=45 * u.deg, dec=89.5 * u.deg)
    assert removed(table) == pytest.approx([-0.055 - 20 * 0.00049, -0.075 - 20 * 0.0011], abs=1e-5)
    assert str(biases.debiasing_of(table)).endswith("removed from 2 observations")


@needs_table
def test_biases_agree_with_orbfits_older_table(shared):
    table = read_observations(shared / "data" / "astrometry" / "2009BD.rwo")
    theirs = np.transpose([table["ra_bias"].value, table["dec_bias"].value])
    del table["ra_bias"], table["dec_bias"]
    ours = biases.biases_of(table, *np.radians([table["ra"], table["dec"]]), table["time"].jyear)
    both = np.isfinite(theirs[:, 0])
    assert both.sum() > 150
    assert np.corrcoef(ours[both].ravel(), theirs[both].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("catalog", ["Gaia2", "Gaia1", "Tyc2", "UCAC5", "ACT", "", "my own"])
def test_sound_and_unknown_catalogues_are_left_alone(catalog):
    assert removed(rows(catalog=catalog)) == pytest.approx([0, 0], abs=1e-9)


def test_a_stated_bias_goes_first():
    table = rows(catalog="USNOB1", ra_bias=300 * u.mas, dec_bias=-0.2 * u.arcsec)
    assert removed(table) == pytest.approx([0.3, -0.2], abs=1e-6)


def test_without_the_table_nothing_is_removed_and_that_is_said(monkeypatch):
    monkeypatch.setattr(biases, "_path", lambda: None)
    table = rows(catalog="USNOB1")
    assert removed(table) == pytest.approx([0, 0], abs=1e-9)
    assert biases.debiasing_of(table) == (0, 2)
    assert str(biases.debiasing_of(table)).startswith("no star-catalogue biases were removed")


def test_a_damaged_table_is_refused(monkeypatch, tmp_path):
    (path := tmp_path / "bias.dat").write_text("! a header\n\n0.1 0.2\n")
    monkeypatch.setattr(biases, "_path", lambda: path)
    with pytest.raises(OrbitError, match="damaged"):
        arrays(rows(catalog="USNOB1"))

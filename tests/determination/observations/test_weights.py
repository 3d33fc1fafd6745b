import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.table import vstack
from astropy.time import Time

from orbitivp import OrbitError, OrbitWarning
from orbitivp.determination.observations.optical import ARCSEC
from orbitivp.determination.observations.optical_model import _deflection
from orbitivp.solar_system.timescales import to_instant
from tests.determination.observations.tables import arrays, rows

IN_SPACE = {f"observer_{axis}": 1e6 * u.km for axis in "xyz"}


@pytest.mark.parametrize(
    ("year", "columns", "error"),
    [
        (2020, {}, 1.5),
        (2020, {"catalog": "Gaia3E"}, 0.5),
        (2020, {"catalog": "Gaia3E", "program": "2"}, 0.1),
        (2020, {"catalog": "PPMXL", "program": 2}, 0.2),
        (2020, {"catalog": "Gaia2", "program": "0"}, 1.0),
        (2020, {"station": "T14", "program": "5"}, 0.1),
        (2023, {"station": "T14", "program": "5"}, 1.0),
        (2020, {"station": "Z99", "catalog": "UCAC4"}, 1.0),
        (2020, {"station": "f51"}, 0.2),
        (2013, {"station": 703}, 1.0),
        (2014, {"station": 703}, 0.8),
        (1995, {"mode": "PHO"}, 2.5),
        (1995, {"mode": "MER"}, 0.5),
        (1975, {}, 2.5),
        (2006, {"station": "249", **IN_SPACE}, 90),
        (2006, {"station": "249", "program": "2", **IN_SPACE}, 20),
        (2006, {"station": "249", "program": "A", "mag": 5.0, **IN_SPACE}, 6),
        (2006, {"station": "249", "program": "B", "mag": 8.0, **IN_SPACE}, 168),
        (2010, {"station": "C49", "program": "G", **IN_SPACE}, 35),
        (2010, {"station": "C50", "program": "P", **IN_SPACE}, 10),
        (2025, {"station": "C57", "catalog": "Gaia2", **IN_SPACE}, 10),
        (2020, {"ra_error": 7 * u.arcmin}, 420),
        (2020, {"ra_error": 1 * u.mas}, 0.05),
        (2020, {"ra_error": 1 * u.mas, "station": "F51"}, 0.2),
        (2020, {"ra_error": 1 * u.mas, "station": "258", **IN_SPACE}, 0.001),
    ],
)
def test_weights(year, columns, error):
    seen = arrays(rows([f"{year}-06-01", f"{year}-06-02"], **columns))
    assert np.sqrt(seen.noise[0, 0, 0]) / ARCSEC == pytest.approx(error)


def test_the_floor_holds_for_the_minor_axis_on_the_ground():
    errors = {"ra_error": 0.4 * u.arcsec, "dec_error": 0.4 * u.arcsec, "correlation": 0.9999}
    axes = np.sqrt(np.linalg.eigvalsh(arrays(rows(**errors)).noise[0])) / ARCSEC
    assert axes == pytest.approx([0.05, 0.4 * 1.9999**0.5])
    seen = arrays(rows(**{**errors, **IN_SPACE, "correlation": -1}))
    assert np.isfinite(seen.whitening).all()


def test_a_night_counts_as_four_and_a_copy_as_nothing():
    night = Time("2020-06-01 23:00") + np.arange(16) * 10 * u.min
    assert arrays(rows(night)).share.sum() == pytest.approx(4)
    assert arrays(rows(night, station=["568", "G96"] * 8)).share.sum() == pytest.approx(8)
    assert arrays(vstack([rows(night[:2])] * 2)).share.sum() == pytest.approx(2)


def test_a_clocks_error_lies_along_the_motion():
    errors = {"ra_error": 1 * u.arcsec, "dec_error": 2 * u.arcsec, "time_error": 3 * u.s}
    seen = arrays(rows(correlation=0.5, **errors)).moving(np.array([[86400 * ARCSEC, 0]] * 2))
    np.testing.assert_allclose(seen.covariance[0] / ARCSEC**2, [[10, 1], [1, 4]])


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_times_before_utc_are_universal_time():
    table = rows(["1900-01-01", "1960-06-01"])
    lag = arrays(table).instant.seconds_since(to_instant(table["time"]))
    np.testing.assert_allclose(lag, [-2.7 - 32.184, 0], atol=0.5)


def test_rows_from_unknown_stations_are_told():
    table = rows(["2020-06-01", "2020-06-02", "2020-06-03"], station=["568", "C51", "568"])
    with pytest.warns(OrbitWarning, match=r"1 from stations whose position is not known \('C51'\)"):
        assert len(arrays(table)) == 2
    table["time"] = Time(["2020-06-01", "2020-06-02", "2700-01-01"], scale="tdb")
    with pytest.raises(OrbitError, match=r"two times .* after leaving out .* 1 outside"):
        arrays(table)


def test_deflection_is_erfas():
    observer, body = np.array([1.0, 0, 0]), np.array([-1.5, 0.4, 0.1])
    toward, source = (v / np.linalg.norm(v) for v in (body - observer, body))
    bent = [erfa.ld(1, toward, q, observer, 1, 1e-9) for q in (source, toward)]
    assert np.linalg.norm(bent[0] - bent[1]) > 0.015 * ARCSEC
    np.testing.assert_allclose(_deflection(toward, body, observer), bent[0] - bent[1], rtol=1e-7)

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation

from orbitivp import OrbitError, OrbitWarning
from orbitivp.determination.observations.optical_table import check_columns
from orbitivp.determination.observations.own_site import with_observer
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system.ephemeris import AU_DAY
from tests.determination.observations.tables import arrays, rows

MAUNAKEA = EarthLocation(*station_positions("568") * u.km)


@pytest.mark.parametrize("observer", [MAUNAKEA, "568", 568])
@pytest.mark.parametrize("station", [None, "", "XXX", "my garden", "247", "500", ["568", "XXX"]])
def test_a_site_is_as_good_as_its_code(station, observer):
    table = rows(station=station or "", ra_error=1 * u.mas, catalog="x", mode="PHO")
    if station is None:
        del table["station"]
    before = table.copy()
    ours = arrays(with_observer(table, observer))
    theirs = arrays(rows(ra_error=1 * u.mas, catalog="x", mode="PHO"))
    misses = abs(ours.observer - theirs.observer) * AU_DAY
    assert misses[:, :3].max() < 1e-6
    assert misses[:, 3:].max() < 2e-3  # km/s: the pole of date is 0.1 degrees from the ICRF's
    np.testing.assert_array_equal(ours.noise, theirs.noise)
    assert table.colnames == before.colnames


def test_other_stations_keep_their_own_positions():
    table = rows(["2020-06-01", "2020-06-02", "2020-06-03"], station=["G96", "C51", ""])
    table = with_observer(table, MAUNAKEA)
    assert list(table["station"]) == ["G96", "C51", "XXX"]
    assert list(np.isfinite(table["observer_x"])) == [False, False, True]
    with pytest.warns(OrbitWarning, match="observer is not used"):
        assert "observer_x" not in with_observer(rows(station="G96"), MAUNAKEA).colnames


def test_a_missing_site_is_asked_for():
    with pytest.raises(OrbitError, match="observer= or --site"):
        arrays(rows(station="XXX"))
    with pytest.raises(OrbitError, match="observer= or --site"):
        check_columns(rows()["time", "ra", "dec"])


@pytest.mark.parametrize(
    ("observer", "cause"),
    [
        (["568", "G96"], "one site"),
        (EarthLocation(10 * u.deg, 50 * u.deg, 400 * u.km), "not on its surface"),
    ],
)
def test_refusals(observer, cause):
    with pytest.raises(OrbitError, match=cause):
        with_observer(rows(station=""), observer)

"""The Earth's orientation and the observers, against astropy and ERFA."""

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Earth, OrbitError
from orbitivp.sky.observers import as_observer
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system import rotation
from orbitivp.solar_system.sampling import Sampled
from orbitivp.solar_system.timescales import offline, to_instant

# Either side of the leap second of 2016, among others.
TIMES = Time([42000.3, 50000.1, 57753.9, 57754.1, 60000.4], format="mjd", scale="utc")


def test_a_site_is_where_astropy_has_it():
    site = station_positions("568")
    states = rotation.turning(site, to_instant(TIMES))
    with offline():
        r, v = EarthLocation(*site * u.km).get_gcrs_posvel(TIMES)
    assert abs(states[:, :3] * u.km - r.xyz.T).max() < 10 * u.cm
    assert abs(states[:, 3:] * u.km / u.s - v.xyz.T).max() < 1 * u.mm / u.s
    assert np.allclose(
        rotation.earth_rotation(to_instant(TIMES)) @ states[:, :3, None], site[:, None]
    )


def test_the_axes_of_date():
    instant = to_instant(TIMES)
    equator = erfa.pnm06a(*instant)
    obliquity = erfa.obl06(*instant) + erfa.nut06a(*instant)[1]
    assert abs(rotation.equator_of_date(instant) - equator).max() < 3e-3 * erfa.DAS2R
    assert abs(rotation.ecliptic_of_date(instant) - erfa.rx(obliquity, equator)).max() < 2e-8


@pytest.mark.parametrize("mjd", [-100000.3, 15020.7, 36933.5, 37300.2, 70000.9, 250000.1])
def test_beyond_the_tables_ut1_is_near_utc(mjd):
    instant = to_instant(Time(mjd, format="mjd", scale="utc"))
    matrix = rotation.earth_rotation(instant)
    plain = erfa.c2t06a(*instant, erfa.DJM0, mjd, 0.0, 0.0)
    assert abs(matrix - plain).max() < 0.9 * rotation.SPIN
    assert abs(matrix @ matrix.T - np.eye(3)).max() < 1e-10


@given(st.lists(st.floats(-1e7, 1e7) | st.floats(-30, 30), min_size=1, max_size=20))
def test_a_sampled_value_is_right_whatever_else_is_asked(days):
    def series(days):
        return np.array([np.sin(days / 7), np.cos(days / 9)])

    days, sampled = np.array(days), Sampled(series, 2, step=2)
    assert abs(sampled(days) - series(days)).max() < 1e-7
    assert np.array_equal(sampled(days)[:, 0], Sampled(series, 2, step=2)(days[0]))
    single = Sampled(np.sin, step=0.3)
    assert single(days[0]) == single(days)[0]


@pytest.mark.parametrize("name", ["500", 500, "500.0", " geocenter", "Earth", Earth, None, b"500"])
def test_names_of_the_geocentre(name):
    observer = as_observer(name)
    assert (observer.label, observer.has_horizon) == ("500 (Geocentric)", False)


def test_codes():
    assert as_observer(0).label == "000 (Greenwich)"
    assert as_observer([["x05"], ["568"]]).shape == (2, 1)
    found = station_positions(["568", "C51", "zzz"], strict=False)
    assert np.isnan(found).all(axis=-1).tolist() == [False, True, True]
    place = EarthLocation(*found[0] * u.km)
    assert as_observer(place).label.startswith("lon -155.47220 deg, lat 19.826")
    assert as_observer(EarthLocation(0, 0, 0, "m")).label == "500 (Geocentric)"


@pytest.mark.parametrize(
    ("observer", "cause"),
    [
        ("C51", r"C51 \(WISE\) has no fixed position"),
        ("ZZZ", "not an MPC observatory code"),
        ("Maunakia", r"did you mean .*568 \(Maunakea\)"),
        (5.5, "must be an MPC code"),
        (SkyCoord(1, 2, unit="deg"), "got SkyCoord"),
    ],
)
def test_bad_observers(observer, cause):
    with pytest.raises(OrbitError, match=cause):
        as_observer(observer)

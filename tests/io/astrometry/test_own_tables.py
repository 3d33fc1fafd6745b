import io

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import Angle, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import OrbitError, OrbitWarning
from tests.io.astrometry.making import NOON, read

WHEN = Time("2024-03-31 21:05:43.2")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ra,dec", "157.625,-0.51"),
        ("RA,Dec", "10:30:30.00,-00:30:36.0"),
        ("R.A. (J2000),Decl. (J2000)", "10 30 30.00,- 0 30 36.0"),
        ("Right Ascension,Declination", "10h30m30.0s,-0d30m36s"),
        ("ra,dec", "10h 30m 30s.0,\u22120° 30\u2032 36\u2033"),
        ("ra,dec", "157d37m30s,-0°30'36\""),
        ("RA (h m s),Dec (d m s)", "10 30 30.00,-00 30 36"),
        ("RA [hh:mm:ss],DE [dd:mm:ss]", "10:30:30.0,-00:30:36"),
        ("ra [deg],dec [deg]", "157:37:30,-00:30:36"),
        ("RA_hours,dec_deg", f"{157.625 / 15},-0.51"),
        ("ra (rad),dec (rad)", f"{np.radians(157.625)},{np.radians(-0.51)}"),
        ("ra_app,dec_app,ra,dec", "1,2,157.625,-0.51"),
    ],
)
def test_angles(header, cells):
    (row,) = read(f"time,{header}", f"{NOON},{cells}")
    assert (row["ra"].value, row["dec"].value) == pytest.approx((157.625, -0.51), abs=1e-10)
    assert row["station"] == ""
    assert np.isnan(row["ra_error"])


@given(st.floats(0, 359.99), st.floats(-90, 90), st.sampled_from([":", " ", "fromunit"]))
def test_what_astropy_prints_comes_back(ra, dec, sep):
    texts = Angle(ra, u.deg).to_string(u.hour, sep=sep, precision=5)
    texts += "," + Angle(dec, u.deg).to_string(sep=sep, precision=4)
    (row,) = read("time,ra,dec", f"{NOON},{texts}")
    assert (row["ra"].value, row["dec"].value) == pytest.approx((ra, dec), abs=1e-7)


def test_coarse_sexagesimal_digits_become_errors():
    (row,) = read("time,ra,dec", f"{NOON},10:30:30,+60:00")
    assert (row["ra_error"].value, row["dec_error"].value) == pytest.approx((7.5, 60))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Obs Time", "2024-03-31T21:05:43.2"),
        ("Date (UT)", "31/03/2024 21:05:43.2"),
        ("date", "2024 03 31.878972222"),
        ("Date,Time", "2024-03-31,21:05:43.2"),
        ("DATE-OBS,TIME-OBS", "2024-03-31,21:05:43.2"),
        ("Date,UT", "2024 Mar 31,21:05:43.2"),
        ("JD", "2460401.378972222"),
        ("Julian Date (UTC)", "2460401.378972222"),
        ('"time [MJD, days]"', "60400.878972222"),
        ("mjd", "6.0400878972222E+04"),
        ("time", "20240331T210543.2"),
        ("mjd_tai", f"{60400.878972222 + 37 / 86400}"),
        ("time [TT]", "2024-03-31T21:06:52.384"),
        ("time", "2024-03-31 21:06:52.384 TT"),
    ],
)
def test_times(header, cells):
    (row,) = read(f"{header},ra,dec", f"{cells},1,2")
    assert abs(row["time"] - WHEN) < 0.1 * u.ms
    assert np.isnan(row["time_error"])


def test_a_coarse_day_count_has_its_last_digit_for_an_error():
    errors = read("mjd,ra,dec", "60400,1,2", "60400.512,1,2")["time_error"]
    assert errors.value == pytest.approx([86.4, 86.4])


@pytest.mark.parametrize("time", ["2024-03-31", "31.03.2024", "45382.879", "03/04/2024 21:05"])
def test_a_time_that_is_missing_or_ambiguous_costs_its_row(time):
    with pytest.warns(OrbitWarning, match="line 3: obsTime .* is not a time"):
        assert len(read("time,ra,dec", f"{NOON},1,2", f"{time},1,2")) == 1


def test_other_titles_and_units():
    header = "Object,time,ra,dec,Obs Code,RA err [mas],sigma_dec (arcsec),Magnitude,Filter"
    (row,) = read(header, f"mine,{NOON},1,2,6,300,0.4,18.5,r")
    assert (row["name"], row["station"], row["mag"], row["band"]) == ("mine", "006", 18.5, "r")
    assert (row["ra_error"].value, row["dec_error"].value) == pytest.approx((0.3, 0.4))
    (row,) = read("time,ra,dec,sigma", f"{NOON},1,2,0.7")
    assert row["ra_error"] == row["dec_error"] == 0.7 * u.arcsec


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("time,RA (B1950),Dec (B1950)", f"{NOON},1,2", "not astrometric in the ICRF"),
        ("time,ra_app,dec_app", f"{NOON},1,2", "not astrometric in the ICRF"),
        ("time,ra_h,ra_m,dec", f"{NOON},1,2,3", "splits ra into columns"),
        ("BJD,ra,dec", "2460401.37,1,2", "not astrometry"),
        ("time [TT],ra,dec", f"{NOON},1,2", "mixes the time scales"),
        ("time,ra,dec,observer_x", f"{NOON},1,2,3", "needs a unit"),
        ("time,ra,dec", f"{NOON},10:30:30,2h30m", "is not a number"),
        ("time,ra,dec", f"{NOON},10:70:30,2", "is not a number"),
    ],
)
def test_refusals(header, cells, cause):
    with pytest.raises(OrbitError, match=cause):
        read(header, cells)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": Time([WHEN]).tt, "coord": SkyCoord([157.625], [-0.51], unit="deg").galactic},
        {"time": [WHEN.isot], "ra": ["10:30:30.0"], "dec": [-0.51] * u.deg},
        {"MJD": [WHEN.mjd] * u.d, "RA": [157.625 / 15] * u.hourangle, "Dec": [-0.51]},
    ],
)
def test_an_ecsv_file_of_ones_own(columns):
    QTable(columns).write(file := io.StringIO(), format="ascii.ecsv")
    (row,) = read(file.getvalue())
    assert (row["ra"].value, row["dec"].value) == pytest.approx((157.625, -0.51), abs=1e-9)
    assert abs(row["time"] - WHEN) < 0.1 * u.ms

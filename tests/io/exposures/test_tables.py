"""Exposures from tables and their files."""

import io

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import QTable, Table
from astropy.time import Time

from orbitivp import Kepler, OrbitError, OrbitWarning
from orbitivp.io.exposures.reading import read_exposures
from orbitivp.io.tables.writing import write_table
from tests.sky.fields.making import CLUMP, START, cones
from tests.sky.making import asteroid

TIME = Time(["2021-03-04 06:00", "2021-03-05 12:00"])
TABLE = cones(TIME, [157.5, 0] * u.deg, [-0.5, 20] * u.deg, 30 * u.arcmin)


def check(source):
    found = read_exposures(source, False)
    assert np.all(abs(found.time - TIME) < 1 * u.ms)
    assert np.allclose(
        np.degrees([found.ra, found.dec, found.radius]).T, [[157.5, -0.5, 0.5], [0, 20, 0.5]]
    )
    return found


@pytest.mark.parametrize("format", ["csv", "ecsv", "fits", "parquet", "votable"])
def test_files_of_each_format(tmp_path, format):
    write_table(TABLE, tmp_path / "log", format)
    check(tmp_path / "log")


def test_tables_in_memory():
    plain = {"mjd": TIME.mjd, "RA": [157.5, 0], "Dec": [-0.5, 20], "radius_deg": [0.5, 0.5]}
    centres = SkyCoord(TABLE["ra"], TABLE["dec"]).galactic
    for table in (TABLE, Table(TABLE), plain, Table(plain).as_array(), Table(plain).to_pandas()):
        check(table)
    assert read_exposures(TABLE[1], False).time == TIME[1]
    found = read_exposures({"time": TIME, "pointing": centres, "radius": 1 * u.deg}, False)
    assert np.allclose(np.degrees(found.dec), [-0.5, 20])


@pytest.mark.parametrize(
    "text",
    [
        "time,ra,dec,radius [arcmin]\n"
        "2021-03-04T06:00,10:30:00,-00:30:00,30\n2021-03-05 12:00,0,20,30",
        "Date;Time (UTC);RA (h);Dec;Diameter_deg\n"
        "04.03.2021;06:00;10,5;-0,5;1\n05.03.2021;12:00;0;20;1",
        "# log\nobsjd exptime ra dec radius_arcsec\n"
        "2459277.749 172.8 157.5 -.5 1800\n2459279 0 0 20 1800",
        "mjd,ra,dec,radius\nd,deg,deg,arcmin\n59277.25,157.5,-0.5,30\n59278.5,0,20,30",
        "t_min,t_max,s_ra,s_dec,s_fov\n59277.2,59277.3,157.5,-0.5,1\n59278.5,59278.5,0,20,1",
        "observationStartMJD,visitExposureTime,fieldRA,fieldDec,radius/deg\n"
        "59277.249,172.8,157.5,-0.5,0.5\n59278.5,0,0,20,0.5",
        "time_tai,ra,dec,radius_deg\n2021-03-04T06:00:37,157.5,-0.5,.5\n2021-03-05T12:00:37,0,20,.5",
    ],
)
def test_the_titles_of_logs_and_archives(text):
    check(io.StringIO(text))


def test_bad_rows_are_told_and_keep_their_numbers():
    good = "59277,10,20,1\n"
    bad = "59277,10\n59277,10,95,1\n2459277,10,20,1\n59277,1,2,0\n"
    text = f"mjd,ra,dec,radius_deg\n{good}{bad}{good}"
    with pytest.warns(OrbitWarning, match=r"4 bad rows.*line 4: dec can't be '95'.*line 5: mjd"):
        assert read_exposures(io.StringIO(text), False).number.tolist() == [0, 5]
    with pytest.raises(OrbitError, match="4 bad rows"):
        read_exposures(io.StringIO(text), False, strict=True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time": None}, "no column of times"),
        ({"ra": None}, "needs the columns ra and dec"),
        ({"radius": None}, "does not give the size"),
        ({"time": [59277.0, 59278]}, "name the column jd or mjd"),
        ({"dec": [0, 91] * u.deg}, "row 1: dec"),
        ({"ra": [np.nan, 1] * u.deg}, "row 0: ra"),
        ({"radius": [1, -1] * u.deg}, "positive size"),
        ({"radius": [1, 1] * u.km}, "needs a unit such as deg"),
        ({"exptime": [-1, 1]}, "row 0: exptime"),
        ({"region": ["BOX 1 2 3 4", ""]}, "write POLYGON"),
        ({"ra": [1, 2, 3]}, "can't be made a table"),
    ],
)
def test_bad_tables(change, cause):
    columns = {
        name: cells for name, cells in {**TABLE.columns, **change}.items() if cells is not None
    }
    with pytest.raises(OrbitError, match=cause):
        read_exposures(columns, False)


def test_what_is_assumed_is_told():
    with pytest.warns(OrbitWarning, match="read in degrees"):
        check({**TABLE.columns, "radius": 0.5})
    with pytest.warns(OrbitWarning, match="taken for the middle"):
        check({"MJD-OBS": TIME.mjd, **TABLE["ra", "dec", "radius"].columns})


def test_each_exposure_has_its_own_observer():
    probe, place = asteroid(a=1.2), EarthLocation.from_geodetic(10, 50)
    sites = ["568", "X05", "mars", "", place, probe]
    exposures = cones(START + np.zeros(6) * u.s, 0 * u.deg, 0 * u.deg, 180 * u.deg)
    exposures["observer"] = np.empty(6, object)
    for row, site in enumerate(sites):
        exposures["observer"].data[row] = site
    found = CLUMP[0, 0].in_fields(QTable(exposures), "413", Kepler())
    for row, site in zip(found, sites, strict=True):
        expected = CLUMP[0, 0].ephemeris(
            START, "413" if isinstance(site, str) and not site else site, Kepler()
        )
        assert abs(row["ra"] - expected["ra"][0]) < 0.01 * u.mas

"""ephem, field and observed, and the pictures."""

import re

import astropy.units as u
import numpy as np
import pytest
from astropy.table import vstack
from matplotlib.figure import Figure

import orbitivp
from orbitivp import Kepler, Orbit, OrbitError, examples
from orbitivp.io.formats.jpl.horizons import read_rows
from tests.cli.running import refusal, run, table
from tests.sky.making import EPOCH, asteroid

ISON = "--example ison --method kepler"
NIGHT = "--start 2013-10-02 --stop 1d --step 1h"
PAPER = """time,ecl_lon_app,ecl_lat_app,delta [m]
2013-10-01 22:43:18,140.9443874,3.0119287,3.1757723e11
2013-10-01 23:03:55,140.9523988,3.0114493,3.1751296e11
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_pipe_gets_what_the_library_gives():
    rows = table(f"ephem {ISON} --site 568 {NIGHT}")
    expected = examples.ison().ephemeris(rows["time"], "568", Kepler())
    assert (len(rows), rows.colnames) == (25, expected.colnames)
    assert u.allclose(rows["alt"], expected["alt"], 0, 1 * u.mas)
    there = table(f"ephem {ISON} --site -155.4722,19.82611,4212 {NIGHT} --columns alt")
    assert u.allclose(there["alt"], expected["alt"], 0, 1 * u.arcsec)


def test_a_terminal_gets_a_few_columns_in_hours(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    title, names, _, _, row = run(f"ephem {ISON} --at 2013-10-01", terminal=True).out.splitlines()
    assert title == "C/2012 S1 (ISON): seen from 500 (Geocentric), by Kepler()"
    assert names.split() == ["time", "ra", "dec", "delta", "r", "elongation"]
    assert "09 35 20.02  +17 33 58.0" in row
    assert "moon_separation" in run(f"ephem {ISON} {NIGHT} --columns all", terminal=True).out


def test_a_catalogue_from_a_spacecraft_in_chunks():
    orbits, craft = asteroid(np.array([2.0, 3.0, 4.0])), asteroid(1.0)
    orbits.write("all.ecsv")
    craft.write("craft.ecsv")
    line = "ephem all.ecsv --method kepler --at 0d 1d --chunk 2 --spacecraft"
    rows = table(f"{line} craft.ecsv")
    expected = orbits[:, None].ephemeris(EPOCH + [0, 1] * u.d, craft, Kepler())
    assert list(rows["index"]) == list(expected["index"])
    assert u.allclose(rows["ra"], expected["ra"], 0, 1 * u.mas)
    assert "one orbit" in refusal(f"{line} all.ecsv")


def test_pictures_are_saved(folder):
    assert run(f"ephem {ISON} --site 568 {NIGHT} --plot a.svg --plot-altitude b.svg").status == 0
    assert "right ascension" in (folder / "a.svg").read_text()
    assert "airmass" in (folder / "b.svg").read_text()


def test_a_track_runs_on_through_zero_hours():
    rows = examples.ison().ephemeris(examples.ison().epoch + np.arange(9) * u.d, method=Kepler())
    rows["ra"] = (np.arange(9) - 4) % 360 * u.deg
    ax = orbitivp.plot_track(rows[::-1], Figure().add_subplot())
    assert np.allclose(np.diff(ax.lines[0].get_xdata()), 1)
    assert ax.xaxis_inverted()
    assert ax.texts[0].get_text().startswith("2013-10-01")
    rows["ra"] = np.arange(9) * 100 % 360 * u.deg
    assert (
        np.isnan(orbitivp.plot_track(rows, Figure().add_subplot()).lines[0].get_xdata()).sum() == 2
    )


def test_each_body_gets_a_line():
    times = EPOCH + np.arange(24) * u.h
    parts = [asteroid(a).replace(name=f"_{a}").ephemeris(times, "568", Kepler()) for a in (2, 3)]
    ax = orbitivp.plot_altitude(vstack(parts), Figure().add_subplot())
    assert [text.get_text().strip() for text in ax.get_legend().texts[:2]] == ["_2", "_3"]
    assert np.array_equal(ax.lines[1].get_ydata(), parts[1]["alt"].value)
    field = orbitivp.plot_track(vstack([part[:1] for part in parts]), Figure().add_subplot())
    assert [text.get_text().strip() for text in field.texts] == ["_2", "_3"]
    with pytest.raises(OrbitError, match="on the ground"):
        orbitivp.plot_altitude(asteroid().ephemeris(times, method=Kepler()))


@pytest.mark.parametrize("center", ["09:35:20 +17:34:00", "143.8334 17.5667", "9h35m20s 17d34m"])
def test_a_field(center):
    line = f"field {ISON} --at 2013-10-01 --center {center} --radius"
    assert table(f"{line} 5arcsec")["separation"] < 3 * u.arcsec
    assert "(no rows)" in run(f"{line} 1arcsec", terminal=True).out


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        (f"ephem {ISON} {NIGHT} --site 1,2,3,4", 2, "LON,LAT"),
        (f"ephem {ISON} {NIGHT} --site 10,95", 2, "LON,LAT"),
        (f"ephem {ISON} {NIGHT} --site ZZZ", 1, "not an MPC observatory code"),
        (f"ephem {ISON} {NIGHT} --columns ra,speed", 1, "'speed' is not among"),
        (f"ephem {ISON} {NIGHT} --plot-altitude a.png", 2, "needs a --site"),
        (f"field {ISON} --at now --center 25:00:00 0 --radius 1deg", 2, "--center takes"),
        (f"field {ISON} --at now --center 10 95 --radius 1deg", 2, "--center takes"),
        ("observed a.csv --sigma 1km,2km", 2, "one of each"),
    ],
)
def test_refusals(line, status, cause):
    assert cause in refusal(line, status)


def test_the_papers_positions_with_an_error_bar(folder):
    (folder / "a.csv").write_text(PAPER)
    line = "observed a.csv --method kepler --sigma 0.01arcsec,800km"
    status, out, err = run(f"{line} --save b.ecsv", terminal=True)
    assert status == 0
    assert "assumes times in UTC" in err
    assert re.search(r"periapsis_time +2013-11-27 18:2\S+ UTC +\+/- (769\d\d s|0.89 d|21 h)", out)
    assert Orbit.read("b.ecsv").covariance.shape == (6, 6)
    assert run(f"{line} --site 500 --input-scale utc").err == ""


@pytest.mark.parametrize(
    ("file", "columns", "flags"),
    [
        ("a.ecsv", "all", ""),
        ("a.ecsv", "all", "--kind apparent"),
        ("a.csv", "name,time,ecl_lon_app,ecl_lat_app,delta", "--site 568"),
    ],
)
def test_our_own_ephemeris_goes_back(file, columns, flags):
    run(f"ephem {ISON} --site 568 --at 0d 9d --columns {columns} -o {file}")
    (row,) = table(f"observed {file} --method kepler {flags}")
    assert row["name"] == examples.ison().name
    assert abs(row["q"] / examples.ison().r_p - 1) < 1e-8


def test_a_table_as_people_type_it(folder):
    times, sites = EPOCH + [0, 5, 9] * u.d, ["568", "X05", "000"]
    rows = asteroid().ephemeris(times, sites, Kepler())
    lines = ["My places", "MJD (TDB);Station;R.A.;Dec;range_km"]
    for time, site, row in zip(times, sites, rows, strict=True):
        hours, degrees = row["ra"].value / 15, row["dec"].value
        ra, dec = (
            f"{'-' * int(x < 0)}{int(abs(x))} {int(abs(x) * 60 % 60)} {abs(x) * 3600 % 60:.8f}"
            for x in (hours, degrees)
        )
        lines.append(f"{time.mjd:.11f};{site};{ra};{dec};{row['delta'].to_value(u.km)}")
    (folder / "a.csv").write_text("\n".join([*lines, "59300;568;12 61 00;5;1e8"]))
    assert "line 6: R.A. can't be '12 61 00'" in run("observed a.csv --method kepler").err
    assert abs(table("observed a.csv --method kepler")["a"] - 2.5 * u.au) < 1e-7 * u.au
    assert "bad row" in refusal("observed a.csv --strict", 1)


def test_the_fixed_ecliptic(folder):
    rows = "2021-03-04,90,0,2\n2021-03-14,91,0,2.1"
    (folder / "a.csv").write_text(f"date,lon,lat,distance\n{rows}")
    assert table("observed a.csv --method kepler --kind geometric")["inc"] < 0.01 * u.deg


@pytest.mark.parametrize(
    ("text", "flags", "status", "cause"),
    [
        ("time,ra,dec\n2021-03-04,1,2\n", "", 1, "orbitivp fit"),
        ("time,ra,ra,dec,delta\n", "", 1, "two columns 'ra'"),
        ("time,ra,dec,delta [s]\n2021-03-04,1,2,3\n", "", 1, "needs a unit"),
        ("time,ra,dec,delta\n2021-03-04,1,2,3\n", "", 1, "two positions or more"),
        ("time,ra,dec,delta\n", "", 1, "two positions or more"),
        ("name,time,ra,dec,delta\na,2021-03-04,1,2,3\nb,2021-03-05,1,2,3", "", 1, "several"),
        ("time [TT],ra,dec,delta\n2021-03-04 UTC,1,2,3\n", "", 1, "mixes the time scales"),
        ("# %ECSV 1.0\n# ---\n# what\n", "", 1, "not ECSV"),
        (PAPER, "--kind astrometric", 2, "apparent positions only"),
    ],
)
def test_tables_that_are_refused(folder, text, flags, status, cause):
    (folder / "a.csv").write_text(text)
    assert cause in refusal(f"observed a.csv {flags}", status)


@pytest.mark.parametrize("method", ["kepler", pytest.param("nbody", marks=pytest.mark.compiled)])
def test_a_horizons_table(shared, method):
    folder = shared / "data" / "horizons"
    path = folder / "obs_Ceres_api_range.txt"
    elements = read_rows(folder / "elem_Ceres_api_range.txt")[0]
    for kind in ("astrometric", "apparent"):
        (row,) = table(f"observed {path} --method {method} --kind {kind}")
        assert abs(row["a"] / elements["a"] - 1) < (2e-6 if method == "nbody" else 1e-4)
    assert "not an OBSERVER" in refusal(f"observed {folder / 'vec_Ceres_api_range.txt'}", 1)

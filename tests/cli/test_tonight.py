"""The tonight command, the saved site, and the rows that ephem leaves out."""

import re

import astropy.units as u
import numpy as np
import pytest
from astropy import config
from astropy.table import QTable
from astropy.time import Time

from orbitivp import Kepler
from orbitivp.cli.commands import tonight
from orbitivp.configuration import conf
from tests.cli.running import refusal, run, table
from tests.sky.making import asteroid

NIGHT = "tonight all.ecsv --method kepler --date 2021-03-04"
EPHEM = "ephem all.ecsv --object b --method kepler --start 2021-03-04 --stop 1d --step 1h"


@pytest.fixture(autouse=True)
def orbits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = asteroid(nu=np.array([40, 60, 80, -125, 20]))  # d is behind the Sun
    found = found.replace(name=list("abcde"), magnitudes={"H": [12, 8, np.nan, 3, 10]})
    found.write("all.ecsv")
    return found


@pytest.fixture
def settings(tmp_path):
    """The user's settings, in a file of the test's own."""
    saved, path = config.get_config("orbitivp", rootname="orbitivp"), tmp_path / "new" / "a.cfg"
    before, saved.filename = saved.filename, str(path)
    with conf.set_temp("site", ""):
        yield path
    saved.filename = before


def test_a_pipe_gets_the_librarys_rows_brightest_first(orbits, monkeypatch):
    monkeypatch.setattr(tonight, "_CHUNK", 2)
    rows = table(f"{NIGHT} --site 413 --altitude 20deg")
    assert (list(rows["name"]), list(rows["index"])) == (list("beac"), [1, 4, 0, 2])
    noon = Time("2021-03-04 02:00")
    expected = orbits.visibility(noon, noon + 1 * u.d, "413", 20 * u.deg, method=Kepler())
    assert abs(rows["rise"] - expected["rise"][rows["index"]]).max() < 1 * u.ms
    assert u.allclose(rows["observable"], expected["observable"][rows["index"]])
    assert rows.meta["night"] == "2021-03-04"
    assert rows.meta["sunset"].startswith("2021-03-04T08:3")


def test_the_limit_of_magnitude_says_what_it_could_not_judge():
    status, out, err = run(f"{NIGHT} --site 413 --brighter 14 --columns name,constellation")
    assert status == 0
    rows = QTable.read(out, format="ascii.ecsv")
    assert (list(rows["name"]), rows.colnames) == (["b", "e"], ["name", "constellation"])
    assert "1 of the observable bodies have no magnitude" in err


def test_a_terminal_gets_the_sun_and_the_moon_in_local_time(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    text = run(f"{NIGHT} --site 48.1N,11.6E --timezone Europe/Berlin", terminal=True).out
    assert "Times are CET" in text
    assert re.search(r"Sun +sets 18:0\d, rises 06:4\d", text)
    assert re.search(r"Moon +rises 00:\d\d, sets 09:\d\d; 6\d% lit", text)
    assert "4 of 5 bodies: above 0 deg, with the Sun below -12 deg" in text
    assert re.search(r"name +mag +ra +dec +from +until +best +alt", text)


@pytest.mark.parametrize(
    ("site", "phrases"),
    [
        ("89S,0E", ["Sun  ", "never sets", "stays above -6", "0 of 5 bodies", "(no rows)"]),
        ("90N,0E", ["never rises", "begins 03:2", "stays above -12"]),
    ],
)
def test_the_poles(site, phrases):
    text = run(f"{NIGHT} --site {site} --brighter 30", terminal=True).out
    assert all(phrase in text for phrase in phrases), text


@pytest.mark.parametrize("format", ["csv", "fits", "parquet", "json", "votable"])
def test_files_with_events_that_do_not_occur(format, tmp_path):
    assert run(f"{NIGHT} --site 75N,0E --timezone +01:00 --format {format} -o out").status == 0
    assert b"rise_local" in (tmp_path / "out").read_bytes()


@pytest.mark.parametrize(
    ("now", "evening"),
    [("03-04 03:00", "03-03"), ("03-04 08:00", "03-04"), ("03-04 22:00", "03-04")],
)
def test_tonight_lasts_until_sunrise(monkeypatch, now, evening):
    monkeypatch.setattr(Time, "now", lambda: Time(f"2021-{now}"))
    assert table("tonight all.ecsv --method kepler --site 000").meta["night"] == f"2021-{evening}"


def test_a_saved_site_is_the_default(settings):
    assert "say where you are" in refusal(NIGHT)
    assert "saved lon 11.6" in run(f"{NIGHT} --site 48.1N,11.6E --save-site").err
    assert "48.1N,11.6E" in settings.read_text()
    for line in (NIGHT, EPHEM):
        status, out, err = run(line)
        assert (status, "using the saved site" in err, "lat 48.1" in out) == (0, True, True)
    assert table(f"{EPHEM} --site 500").meta["observer"].startswith("500")
    conf.site = ["48.1N", "11.6E"]  # as astropy reads the text without quotes
    assert "lat 48.1" in table(EPHEM).meta["observer"]
    run(f"{EPHEM} --site Paranal --save-site")
    assert "site = 309" in settings.read_text()


def test_ephem_leaves_out_daylight_and_low_rows():
    every = table(f"{EPHEM} --site 413")
    for flags, kept in (
        ("--altitude 30deg", every["alt"] >= 30 * u.deg),
        ("--skip-daylight", every["sun_alt"] < -50 * u.arcmin),
        ("--twilight -30 --altitude 9", (every["sun_alt"].value < -30) & (every["alt"].value > 9)),
    ):
        rows = table(f"{EPHEM} --site 413 {flags} --columns ra")
        assert 0 < len(rows) < len(every)
        assert (rows.colnames, list(rows["ra"])) == (["ra"], list(every["ra"][kept]))
    assert "above 89 deg" in run(f"{EPHEM} --site 413 --altitude 89deg", terminal=True).out
    assert (table(f"{EPHEM} --site 413 --refraction")["alt"] >= every["alt"]).all()


def test_ephem_from_a_spacecraft_file(shared):
    path = shared / "data" / "spk" / "jwst_2020-2024.bsp"
    assert "JAMES WEBB" in table(f"{EPHEM} --spacecraft {path}").meta["observer"]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        (f"{NIGHT} --site 500", 1, "site on the ground"),
        (f"{NIGHT} --site 568 --twilight dusk", 2, "sunset, civil, nautical, astronomical"),
        (f"{NIGHT} --site 568 --altitude 100deg", 2, "from -90deg to 90deg"),
        (f"{NIGHT} --site 568 --columns speed", 1, "'speed' is not among"),
        (f"{NIGHT} --site 568 --brighter nan", 2, "takes a magnitude"),
        ("tonight --example ison --site 568 --brighter 8", 2, "needs magnitudes"),
        (f"{EPHEM} --site mars --skip-daylight", 2, "--skip-daylight needs a --site on the"),
        (f"{EPHEM} --site mars --save-site", 2, "needs a --site on the Earth"),
        (f"{EPHEM} --site 274", 1, "--spacecraft FILE"),
    ],
)
def test_refusals(line, status, cause):
    assert cause in refusal(line, status)

import csv
import io
import json
from pathlib import Path
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn, QTable
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, Orbit, OrbitError, OrbitWarning, Planes, Sun
from orbitivp.io.tables.writing import write_table
from tests.io.samples import COMETS, STATES, assert_same, km_apart, read, rich, written

WHOLE = ["ecsv", "fits", "parquet"]


@pytest.mark.parametrize("name", ["version1.ecsv", "version1.fits"])
def test_files_of_earlier_releases_are_read(name):
    assert_same(Orbit.read(Path(__file__).parent / "saved" / name), rich())


@pytest.mark.parametrize("format", WHOLE)
def test_everything_comes_back(format):
    orbit = rich()
    other = SimpleNamespace(name="Sün", k=1.32712442099e20 / 3 * u.m**3 / u.s**2)
    r, v = [7e3, 0, 1] * u.km, [0, 8, 0] * u.km / u.s
    for each in [
        orbit,
        orbit[0, 1],
        orbit[1, 1],
        orbit[0, :1],
        orbit[:0].replace(covariance=None, nongrav=None, magnitudes=None),
        Orbit.from_vectors(Earth, r, v),
        Orbit.from_vectors(other, r, v, Time(-1e6, format="jd", scale="tdb")),
    ]:
        back = read(written(each, format))
        assert_same(back, each)
        assert (back.attractor.name, back.epoch.format) == (each.attractor.name, each.epoch.format)
    assert read(written(orbit, format)).attractor is Sun


@settings(max_examples=15)
@given(
    st.sampled_from(WHOLE),
    st.lists(st.text(st.characters(min_codepoint=1), max_size=6), min_size=2, max_size=2),
    st.floats(2.3e6, 2.5e6),
    st.sampled_from(["utc", "tt", "tdb", "tai", "tcb"]),
    st.floats(1e-3, 1e3),
)
def test_any_names_and_epochs_come_back(format, names, jd, scale, size):
    epoch = Time(jd, [1e-13, 0.3], format="jd", scale=scale)
    orbit = Orbit.from_vectors(Sun, [size, 1, 0] * u.au, [0, 1 / size, 1] * u.au / u.d, epoch)
    orbit = orbit.replace(name=names)
    assert_same(read(written(orbit, format)), orbit)


@pytest.mark.parametrize("format", ["csv", "json", "votable"])
def test_flat_formats_lose_only_the_shape(format):
    orbit = rich().replace(name=[["=1+1", "", "'@é"], ['a, "b"', "#7", "-"]]).ravel()
    assert_same(read(written(orbit, format)), orbit)
    moon = Orbit.from_vectors(Earth, [[4e5, 0, 1]] * u.km, [0, 1, 0] * u.km / u.s)
    assert_same(read(written(moon, format)), moon)


def test_a_name_stays_text_in_a_spreadsheet():
    orbit = read(STATES).replace(name=["=HYPERLINK(1)", "@x"])
    rows = list(csv.DictReader(io.StringIO(written(orbit, "csv").decode())))
    assert [row["name"] for row in rows] == ["'=HYPERLINK(1)", "'@x"]
    assert rows[1]["x [AU]"] == "-2.25"


def test_a_newer_version_is_refused():
    text = written(read(STATES), "ecsv").decode()
    with pytest.raises(OrbitError, match=r"version 2 .* upgrade"):
        read(text.replace("format_version: 1", "format_version: 2"))


@pytest.mark.parametrize("format", ["ecsv", "fits", "csv"])
@pytest.mark.parametrize("kind", ["cometary", "classical"])
def test_elements_come_back(kind, format):
    orbits = read(COMETS)[[0, 2]].propagate(3 * u.d)
    assert km_apart(read(written(orbits, format, kind=kind)), orbits).max() < 1e-5
    lost = rich().replace(name=None)
    assert list(read(written(lost, format, kind=kind)).valid.ravel()) == list(lost.valid.ravel())


def test_tables():
    orbit = rich()
    table = orbit.to_table()
    assert table.colnames[:8] == ["name", "epoch", "x", "y", "z", "vx", "vy", "vz"]
    assert_same(Orbit.from_table(table), orbit)
    assert_same(Orbit.from_table(table[3:]), orbit[1])
    back = Orbit.from_table(table)
    table["x"][:], table["name"][:], table["covariance"][:] = 0, "", 0
    assert_same(back, rich())
    assert_same(orbit, rich())
    for kind, message in [("classical", "parabola"), ("kepler", "kind must be")]:
        with pytest.raises(OrbitError, match=message):
            read(COMETS).to_table(kind=kind)


@pytest.mark.parametrize("format", WHOLE)
def test_a_commands_table_of_orbits_is_read(format):
    file = io.BytesIO()
    write_table(read(COMETS).to_table(), file, format)
    assert_same(read(file.getvalue()), read(COMETS))


def test_any_table_at_full_precision():
    time = Time([2460000.5, 1000.5], [1e-9 / 86400, 0.25], format="jd", scale="tt")
    table = QTable({"name": ["é", "+1"], "time": time, "ra": [1 / 3, np.nan] * u.deg})
    table["count"], table.meta["plane"] = MaskedColumn([1, 2], mask=[1, 0]), Planes.EARTH_EQUATOR
    files = {format: io.BytesIO() for format in ("csv", "json", "fits")}
    for format, file in files.items():
        write_table(table, file, format)
    assert files["csv"].getvalue().decode().splitlines() == [
        "name,time [TT],ra [deg],count",
        "é,2023-02-25T00:00:00.000000001,0.3333333333333333,",
        "'+1,JD 1000.75,,2",
    ]
    parsed = json.loads(files["json"].getvalue())
    assert parsed["rows"][1] == {"name": "+1", "time": "JD 1000.75", "ra": None, "count": 2}
    assert (parsed["units"], parsed["meta"]) == (
        {"time": "TT", "ra": "deg"},
        {"plane": "ICRF equator"},
    )
    assert QTable.read(io.BytesIO(files["fits"].getvalue()))["name"][0] == r"\xe9"
    assert table["name"][0] == "é"


def test_an_oem_is_what_the_oem_package_reads(tmp_path):
    oem = pytest.importorskip("oem")
    orbits = rich()[0, 0].propagate([2, 0, 1] * u.d)
    with pytest.warns(OrbitWarning, match="non-gravitational terms"):
        orbits.write(tmp_path / "a.oem")
    expected = orbits[[1, 2, 0]].change_plane(Planes.EARTH_EQUATOR)
    message = oem.OrbitEphemerisMessage.open(tmp_path / "a.oem")
    assert [(state.frame, state.center) for state in message.states] == [("ICRF", "SUN")] * 3
    assert u.allclose([state.position for state in message.states] * u.km, expected.r, 1e-15)
    assert u.allclose([state.velocity for state in message.states] * u.km / u.s, expected.v, 1e-15)
    assert abs(message.states[2].epoch - expected[2].epoch) < 1 * u.us
    per_km = (u.au.to(u.km), u.au.to(u.km) / 86400)
    assert message.covariances[0].matrix[0, 4] == pytest.approx(
        expected.covariance[0, 0, 4] * np.prod(per_km)
    )
    back = Orbit.read(tmp_path / "a.oem")
    assert km_apart(back, expected).max() < 1e-7
    np.testing.assert_allclose(back.covariance, expected.covariance[:, :6, :6], 1e-14)
    orbits[0].replace(covariance=None, nongrav=None).write(tmp_path / "one.oem")
    assert len(oem.OrbitEphemerisMessage.open(tmp_path / "one.oem").states) == 1


def test_an_oem_holds_one_body():
    with pytest.raises(OrbitError, match="one body"):
        written(read(STATES), "oem")
    with pytest.warns(OrbitWarning, match="left out 1 invalid orbit"):
        text = written(rich().replace(name=None, covariance=None, nongrav=None), "oem").decode()
    assert_same(read(text.replace("2017-01-01T", "2017-001T")), read(text))
    with pytest.raises(OrbitError, match="'TEME' is not supported"):
        read(text.replace("ICRF", "TEME"))

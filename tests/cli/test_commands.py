import csv
import io
import json
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time

from orbitivp import Kepler, NBody, Orbit, Planes, Recurrence, Sun, compare, examples
from orbitivp.orbit.value import evolve, raw
from tests.cli.running import refusal, run, table

ISON = (
    "--r -9.8249745e10 2.2251597e11 1.6685951e10 m --v 1.2477128e4 -3.0675133e4 -4.8746831e3 m/s "
    "--epoch 2013-10-01T22:43:18"
)


@pytest.fixture
def comets(tmp_path, monkeypatch):
    """Three bodies with their own epochs, also in comets.ecsv in the working folder."""
    monkeypatch.chdir(tmp_path)
    passage = Time(["2020-01-01", "2020-02-01", "2020-03-01"], scale="tt")
    angles = [10, 20, 30] * u.deg
    shape = [1, 2, 3] * u.au, [0.5, 1, 1.5] * u.one
    orbits = Orbit.from_cometary(Sun, *shape, angles, angles, angles, passage, passage - 9 * u.d)
    orbits = orbits.replace(name=["Alpha", "=Beta", "Gamma"])
    orbits.write("comets.ecsv")
    return orbits


def test_a_typed_state_is_the_example():
    typed, example = table(f"elements {ISON}"), table("elements --example ison")
    assert all(typed[name] == example[name] for name in typed.colnames)
    (row,), orbit = typed, examples.ison()
    assert row["inc"].to_value(u.deg) == pytest.approx(69.455027, abs=1e-6)
    assert u.isclose(row["periapsis_speed"], np.linalg.norm(orbit.periapsis().v), rtol=1e-10)
    assert abs(row["epoch"] + row["time_to_periapsis"] - row["periapsis_time"]) < 0.01 * u.s
    assert np.isinf(row["period"])


def test_planes_and_scales():
    typed = table(f"elements {ISON} --plane equator --scale tdb")
    assert typed["inc"][0] == examples.ison().inc.to(u.deg)
    assert (typed.meta["plane"], typed["epoch"].scale) == ("ICRF equator", "tdb")
    turned = table("propagate --example ison --at 0d --output-plane equator")
    assert turned["z"][0] == examples.ison().change_plane(Planes.EARTH_EQUATOR).r[2]


def test_a_body_at_rest_is_bound():
    (row,) = table("elements --r 1 0 0 au --v 0 0 0 km/s --epoch 2020-01-01")
    assert u.isclose(row["apoapsis"], 1 * u.au)
    assert u.isclose(row["period"], 0.5**1.5 * u.yr, rtol=1e-4)


def test_errors_and_the_moid(tmp_path):
    orbit = examples.apophis().replace(covariance=np.eye(6) * 1e-16)
    orbit.write(tmp_path / "apophis.ecsv")
    (row,) = table(f"elements {tmp_path}/apophis.ecsv --moid venus")
    assert u.isclose(row["q_error"], orbit.sigma["r_p"])
    assert u.isclose(row["moid"], orbit.moid("venus"))
    assert "TDB  +/- 14 s" in run(f"elements {tmp_path}/apophis.ecsv", terminal=True).out


@pytest.mark.compiled
def test_elements_at_another_time_and_the_original_orbit():
    (row,) = table("elements --example ison-mpc --at '2013-12-14 TT' --inverse-a")
    assert u.isclose(row["inc"], examples.ison_mpc_truth().inc, atol=5e-4 * u.deg)
    original, _ = examples.ison_mpc().barycentric_inverse_a()
    assert u.isclose(row["original_inverse_a"], original, atol=1e-8 / u.au)


@pytest.mark.parametrize("command", ["elements --method kepler", "propagate"])
@pytest.mark.parametrize("suffix", ["ecsv", "csv", "fits", "parquet", "vot"])
def test_results_read_back_as_orbits(tmp_path, command, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    path = tmp_path / f"out.{suffix}"
    assert run(f"{command} --example apophis --at 10d 20d -o {path}") == (0, "", "")
    found, expected = Orbit.read(path), examples.apophis().propagate([10, 20] * u.d)
    assert u.allclose(found.r, expected.r, rtol=1e-11)
    assert abs(found.epoch - expected.epoch).max() < 1 * u.us
    assert found.nongrav == expected.nongrav


def test_propagate_gives_longitude_and_latitude():
    found = table("propagate --example ison --stop 60d --step 20d")
    coords = examples.ison().propagate([0, 20, 40, 60] * u.d).to_skycoord()
    for name in ("lon", "lat", "distance"):
        assert u.allclose(found[name], getattr(coords, name), rtol=1e-12)


def test_pipes_get_full_precision():
    x = examples.ison().propagate(1 * u.d).r[0].to_value(u.km)
    line = "propagate --example ison --at 1d --format"
    assert json.loads(run(f"{line} json").out)["rows"][0]["x"] == x
    (row,) = csv.DictReader(io.StringIO(run(f"{line} csv").out))
    assert (float(row["x [km]"]), row["plane"]) == (x, "J2000 ecliptic")


@pytest.mark.parametrize(
    "line",
    [
        "elements --example apophis",
        "elements comets.ecsv",
        "propagate comets.ecsv --stop 3d --step 1d",
        "compare comets.ecsv --methods kepler,recurrence --recurrence-step 6h --at 1d 2d",
    ],
)
def test_a_terminal_gets_text_that_fits(comets, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = run(line, terminal=True)
    assert status == 0
    assert " au" in out
    assert "ECSV" not in out
    assert max(map(len, out.splitlines())) <= 80
    assert "not for a terminal" in run(f"{line} --format fits", terminal=True).err


def test_a_catalogue_and_its_objects(comets, monkeypatch):
    found = table("propagate comets.ecsv --at 1d 2d")
    assert found["name"].tolist() == np.repeat(comets.name, 2).tolist()
    assert u.allclose(found["x"], comets[:, None].propagate([1, 2] * u.d).r[..., 0].ravel())
    picked = table("elements comets.ecsv --object gamma --object alpha")
    assert picked["name"].tolist() == ["Alpha", "Gamma"]
    assert "\n=Beta" not in run("elements comets.ecsv --format csv").out
    monkeypatch.setattr(sys, "stdin", io.StringIO(run("elements comets.ecsv").out))
    assert u.isclose(table("elements - --object Gamma")["q"][0], 3 * u.au)


def test_a_bare_table_is_described_by_flags(tmp_path):
    path = tmp_path / "state.csv"
    path.write_text("jd,x,y,z,vx,vy,vz\n2459000.5,1,0,0,0,0.017,0\n")
    assert "--input-" in refusal(f"elements {path}", status=1)
    found = table(f"elements {path} --input-units au,d --input-plane equator --input-scale tdb")
    assert u.isclose(found["inc"][0], 84381.448 * u.arcsec)


def test_files_are_not_replaced_unless_asked(comets, tmp_path):
    assert "--overwrite" in refusal("elements --example ison -o comets.ecsv", status=1)
    assert len(Orbit.read("comets.ecsv")) == 3
    assert run("elements --example ison -o comets.ecsv --overwrite").status == 0
    assert len(QTable.read("comets.ecsv")) == 1
    assert run("elements --example ison -o ison.txt").status == 0
    assert (tmp_path / "ison.txt").read_text().startswith("C/2012 S1 (ISON): osculating")


def test_compare_at_times_is_the_librarys():
    found = table("compare --example ison --at 1d 2d --methods kepler,recurrence")
    expected = compare(examples.ison(), [1, 2] * u.d, [Kepler(), Recurrence()])
    assert found.colnames == expected.colnames
    assert (found["dr_recurrence"] == expected["dr_recurrence"]).all()


def test_compare_lists_each_bodys_perihelion(comets):
    found = table("compare comets.ecsv --methods kepler,recurrence --recurrence-step 6h")
    assert found["method"].tolist() == ["kepler", "recurrence"] * 3
    assert u.allclose(found["q"], [1, 1, 2, 2, 3, 3] * u.au, rtol=1e-3)
    assert abs(found["periapsis_time"][::2] - comets.periapsis_time).max() < 1 * u.ms


def test_compare_with_a_users_truth(comets):
    later = comets.propagate(comets.epoch + 30 * u.d)
    evolve(later, state=raw(later).state + np.array([0, 0, 1000, 0, 0, 0])).write("later.ecsv")
    line = "compare --methods kepler --truth later.ecsv"
    found = table(f"{line} comets.ecsv --object Gamma")
    assert found["method"].tolist() == ["truth", "kepler"]
    assert u.allclose(found["miss"], [0, 1000] * u.km, rtol=1e-6)
    assert "pick one" in refusal(f"{line} comets.ecsv")
    assert "has no name" in refusal(f"{line} {ISON}")


@pytest.mark.compiled
def test_ison_mpc_shows_both_methods_nbody_and_the_truth():
    status, out, err = run("compare --example ison-mpc")
    found = QTable.read(out, format="ascii.ecsv")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("orbitivp: warning: a step of 750 s is too coarse")
    assert found["method"].tolist() == ["truth", "nbody", "kepler", "recurrence"]
    assert found.meta["methods"]["nbody"] == repr(NBody())
    assert abs(found["periapsis_time"][1] - found["periapsis_time"][0]) < 2 * u.s
    assert (np.diff(found["miss"]) > 0).all()


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("a.png", "--3d", b"\x89PNG"),
        ("a.PDF", "--no-planets --at 30d --method kepler", b"%PDF"),
        ("a.svg", "", b"<?xml"),
        ("a.html", "", b"<"),
    ],
)
def test_pictures(tmp_path, name, options, start):
    if name.endswith("html"):
        pytest.importorskip("plotly")
    line = f"plot --example ison {options} -o {tmp_path / name}"
    assert run(line) == (0, "", "")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert "exists" in refusal(line, status=1)
    assert [path.name for path in tmp_path.iterdir()] == [name]

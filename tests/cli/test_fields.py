"""field --exposures, and identify."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from orbitivp import Kepler, Orbit
from tests.cli.running import refusal, run, table
from tests.cli.test_streaming import interrupt_after
from tests.sky.fields.making import CLUMP, START, cones, header, image, pairs, positions
from tests.sky.fields.test_matching import tracklet

FIELD = "field orbits.ecsv --method kepler"
ORBITS = (
    CLUMP[10:15, 6:10]
    .ravel()
    .replace(name=[f"b{k}" for k in range(20)], magnitudes={"H": np.arange(20.0)})
)
MIDDLE = positions(ORBITS[10], START, method=Kepler())[0]
LOG = cones(START + [1, 0, 2] * u.h, MIDDLE.ra, MIDDLE.dec, [9, 12, 6] * u.arcmin, site=["568"] * 3)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ORBITS.write("orbits.ecsv")
    LOG.write("log.ecsv")


def test_a_table_gives_the_rows_of_in_fields_in_any_chunks():
    expected = pairs(Orbit.read("orbits.ecsv").in_fields(LOG, method=Kepler()))
    whole = table(f"{FIELD} --exposures log.ecsv")
    assert pairs(whole) == sorted(expected, key=lambda pair: pair[::-1])
    assert len(expected) > 10
    assert run(f"{FIELD} --exposures log.ecsv --chunk 3 -o out.parquet").status == 0
    assert pairs(QTable.read("out.parquet")) == pairs(whole)
    bright = table(f"{FIELD} --exposures log.ecsv --brighter 16 --columns mag,alt")
    assert pairs(bright) == pairs(whole[whole["mag"] <= 16 * u.mag]) != pairs(whole)


def test_a_folder_on_a_terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    (tmp_path / "night").mkdir()
    image(header(scale=2.0)).writeto("night/a.fits")
    image(header(scale=2.0, MPCCODE=None)).writeto("night/b.fits")
    status, out, err = run(f"{FIELD} --exposures night --chunk 7", terminal=True)
    assert status == 0
    assert "night/b.fits: it names no site" in err
    assert out.rindex("a.fits") < out.index("b.fits")
    assert "trail" in out
    assert run(f"{FIELD} --exposures night/a.fits night/b.fits --site 568").err == ""
    assert "can't be searched" in refusal(f"{FIELD} --exposures night log.ecsv --strict", 1)


def test_a_run_resumes_only_with_the_same_exposures(monkeypatch):
    line = f"{FIELD} --exposures log.ecsv --chunk 5 -o out.fits"
    kept = interrupt_after(2, monkeypatch)
    assert run(line).status == 130
    LOG[:2].write("log.ecsv", overwrite=True)
    assert "chunks of another run" in refusal(line, 1)
    LOG.write("log.ecsv", overwrite=True)
    assert "resuming with 2 of 4" in run(line).err
    assert kept == [0, 5, "interrupted", 10, 15]
    assert pairs(QTable.read("out.fits")) == pairs(table(f"{FIELD} --exposures log.ecsv"))


def test_a_radius_for_a_list_of_pointings(tmp_path):
    (tmp_path / "log.csv").write_text(f"mjd,ra,dec\n{START.mjd},{MIDDLE.ra.deg},{MIDDLE.dec.deg}\n")
    assert table(f"{FIELD} --exposures log.csv --radius 1arcsec")["name"].tolist() == ["b10"]
    assert "--radius" in refusal(f"{FIELD} --exposures log.csv", 1)


def test_one_cone_with_a_limit_of_magnitude():
    line = f"{FIELD} --at {START.isot} --center {MIDDLE.ra.deg} {MIDDLE.dec.deg} --radius 1deg"
    whole, bright = table(line), table(f"{line} --brighter 16")
    assert bright.colnames == whole.colnames
    assert bright["index"].tolist() == whole["index"][whole["mag"] <= 16 * u.mag].tolist()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{FIELD} --at now", "needs --center and --radius"),
        (f"{FIELD} --at now --exposures log.ecsv", "either --exposures"),
        (f"{FIELD} --exposures log.ecsv --radius 0deg", "must be positive"),
        ("field --exposures log.ecsv orbits.ecsv", "before --exposures"),
        ("identify orbits.ecsv --detections log.ecsv --nearest 0", "must be positive"),
    ],
)
def test_wrong_arguments(line, cause):
    assert cause in refusal(line)


def test_identify():
    seen = tracklet(ORBITS[3], "T1", 3, 4, method=Kepler())
    seen["dec"][2] += 5 * u.deg
    seen.write("seen.csv")
    line = "identify orbits.ecsv --method kepler --detections seen.csv --nearest 1"
    found = table(line)
    assert found["known"].tolist() == [True, True, False]
    assert u.allclose(found["separation"][:2], 5 * u.arcsec, 1e-3)
    status, out, err = run(line, terminal=True)
    assert (status, out.count("b3")) == (0, 2)
    assert "1 of 3 detections have no known body within 5arcmin" in err
    for suffix in ("csv", "json", "fits", "parquet", "vot"):
        assert run(f"{line} -o out.{suffix}") == (0, "", "")

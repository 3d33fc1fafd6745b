import io
from pathlib import Path

import astropy.units as u
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable, vstack

from orbitivp import Orbit, examples
from orbitivp.cli import main
from orbitivp.io.tables.writing import write_table
from tests.determination.simulation import chi2_of_truth

pytestmark = pytest.mark.usefixtures("small_search")


@pytest.fixture
def file(table, tmp_path, monkeypatch):
    """A body that is seen once, one that is seen for a night, and one with an orbit."""
    monkeypatch.chdir(tmp_path)
    table = vstack([table[:1], table[:2], table])
    table["name"] = ["lone", "2021 AB", "2021 AB"] + ["433"] * 10
    write_table(table, "nights.csv")
    return "nights.csv"


def test_one_failure_does_not_stop_the_others(file, truth, capsys):
    files = ["--save", "orbits.fits", "--residuals", "residuals.ecsv", "--plot", "plot.svg"]
    assert main(["fit", file, *files]) == 1
    out, err = capsys.readouterr()
    assert "error: lone: an orbit needs" in err
    assert "warning: the orbit of 2021 AB is not determined" in err
    table = QTable.read(out, format="ascii.ecsv")
    assert (list(table["determined"]), list(table["used"])) == ([False, True], [2, 10])
    assert table["q_error"][1] < 0.05 * u.au
    for source in (io.StringIO(out), "orbits.fits"):
        assert chi2_of_truth(Orbit.read(source)["433"], truth) < 12.6
    assert len(QTable.read("residuals.ecsv")) == 12
    assert Path("plot.svg").read_text(encoding="utf-8").count("observations, RMS") == 2


def test_one_body_as_text(file, truth, capsys):
    truth.write("start.ecsv")
    options = ["--initial", "start.ecsv", "--nongrav", "a2", "--law", "comet", "--format", "text"]
    assert main(["fit", file, "--object", "00433", "--at", "2021-03-02", *options]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    assert "True" in lines["determined"]
    assert "2021-03-02" in lines["epoch"]
    assert "+/-" in lines["A2"]


@pytest.mark.compiled
def test_designations_that_the_file_does_not_link(file, capsys):
    assert main(["fit", file, "--object", "433", "--object", "K21A00B", "--merge", "my rock"]) == 0
    (row,) = QTable.read(capsys.readouterr().out, format="ascii.ecsv")
    assert (row["name"], row["used"]) == ("my rock", 12)


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--object", "2021 AC"], 1, "the nearest are 2021 AB"),
        (["--nongrav", "A5"], 2, "--nongrav takes"),
        (["--law", "comet", "--nongrav", "none"], 2, "no effect"),
        (["--initial", "x.ecsv"], 2, "for one body"),
        (["--save", "nights.csv"], 1, "exists"),
        (["--save", "a.csv", "-o", "a.csv"], 2, "same file"),
        (["--object", "lone"], 1, "two times"),
    ],
)
def test_refusals(file, capsys, options, status, cause):
    assert main(["fit", file, *options]) == status
    out, err = capsys.readouterr()
    assert cause in err
    assert not out


def test_a_file_of_results_still_leaves_a_summary(file, capsys):
    assert main(["fit", file, "--object", "433", "--nongrav", "none", "-o", "orbit.ecsv"]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    assert "gravity alone" in lines["model"]
    assert Orbit.read("orbit.ecsv").covariance.shape == (1, 6, 6)


@pytest.mark.compiled
def test_my_own_telescope_from_astrometry_to_magnitudes(truth, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times = (truth.epoch + [0, 0.02, 6, 6.02, 15, 15.02] * u.d).utc
    sky = truth.replace(magnitudes={"H": 15}).ephemeris(times, "48.1N,11.6E,520m")
    coords = SkyCoord(sky["ra"], sky["dec"]).to_string("hmsdms", sep=":", precision=3)
    rows = zip(times.isot, coords, sky["mag"].value, strict=True)
    lines = [f"{time},{position.replace(' ', ',')},{mag:.2f}" for time, position, mag in rows]
    Path("mine.csv").write_text("\n".join(["time,ra,dec,mag", *lines]))
    assert main(["fit", "mine.csv"]) == 1
    assert "--site" in capsys.readouterr().err
    assert main(["fit", "mine.csv", "--site", "48.1N,11.6E,520m", "-o", "mine.ecsv"]) == 0
    (orbit,) = Orbit.read("mine.ecsv")
    assert abs(orbit.a - truth.a) < 0.02 * u.au
    assert abs(orbit.ephemeris(times[-1])["mag"] - sky["mag"][-1]) < 0.05 * u.mag


@pytest.mark.compiled
def test_a_comet_and_an_asteroid_in_two_files(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, name in enumerate(["433", "C/2021 X9"]):
        table.replace_column("name", [name] * len(table))
        write_table(table, f"{index}.csv")
    assert main(["fit", "0.csv", "1.csv", "-o", "both.fits"]) == 0
    sigma = Orbit.read("both.fits").sigma["A1"]
    assert sigma[0] == 0 < sigma[1]


@pytest.mark.compiled
def test_radar_in_the_files_is_used(shared, capsys):
    optical = shared / "data/astrometry/99942_2020_2021.obs80"
    assert main(["fit", str(optical), *map(str, shared.glob("data/radar/*2021*"))]) == 0
    (row,) = QTable.read(capsys.readouterr().out, format="ascii.ecsv")
    assert row["radar_used"] > 0


@pytest.mark.compiled
def test_search(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_table(examples.tracklet(), "new.csv")
    assert main(["search", "new.csv", "--clones", "300", "--plot", "region.svg"]) == 0
    out, err = capsys.readouterr()
    fields = QTable.read(out, format="ascii.ecsv")
    true = examples.apophis().ephemeris(examples.tracklet()["time"][-1] + 1 * u.d, "G96")
    gap = SkyCoord(true["ra"], true["dec"]).separation(SkyCoord(fields["ra"], fields["dec"]))
    assert gap[0] < 10 * u.arcmin
    assert (err, fields.meta["impact_probability"]) == ("", 0)
    assert Path("region.svg").stat().st_size
    assert main(["search", "new.csv", "--clones", "300", "--format", "text"]) == 0
    assert "strike the Earth within 30 days" in " ".join(capsys.readouterr().out.split())

import io
from pathlib import Path

import astropy.units as u
import pytest
from astropy.table import QTable, vstack

from orbitivp import Orbit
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
        (["--law", "comet"], 2, "needs --nongrav"),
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

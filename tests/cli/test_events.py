import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time

from orbitivp.cli import main
from tests.samples import flyby


def table(capsys, *words):
    assert main([*map(str, words)]) == 0
    return QTable.read(capsys.readouterr().out, format="ascii.ecsv")


@pytest.mark.compiled
def test_apophis(capsys):
    command = "approaches --example apophis --start 2029-01-01 --stop 1yr --scale tdb"
    (row,) = table(capsys, *command.split(), "--bodies", "Earth", "--within", "1e5km")
    assert abs(row["time"] - Time("2029-04-13 21:46:12.7", scale="tdb")) < 1 * u.s
    assert row["distance"].unit == u.km
    assert abs(row["distance"] - 38011 * u.km) < 5 * u.km


def test_impacts_and_their_probability(capsys, tmp_path):
    orbit = flyby(1000, days_before=0.1).replace(covariance=1e-20 * np.eye(6))
    orbit.write(path := tmp_path / "orbit.ecsv")
    command = "impacts", path, "--stop", "1d", "--altitude", "65km"
    (row,) = table(capsys, *command)
    (expected,) = orbit.impacts(orbit.epoch, orbit.epoch + 1 * u.d, 65 * u.km)
    assert (row["lat"], row["lon"]) == (expected["lat"], expected["lon"])
    (row,) = table(capsys, *command, "--clones", 3, "--seed", 1)
    assert (row["hits"], row["probability"]) == (3, 1)


@pytest.mark.parametrize("extra", ["--seed 1", "--clones 5 --chunk 2", "--altitude 5s"])
def test_usage_errors(extra):
    assert main(f"impacts --example apophis --stop 1d {extra}".split()) == 2


@pytest.mark.parametrize("format", ["csv", "text"])
def test_an_empty_table_says_what_was_searched(capsys, tmp_path, format):
    orbit = flyby(1e6, days_before=9).replace(covariance=1e-20 * np.eye(6))
    orbit.write(path := tmp_path / "orbit.ecsv")
    for command, words in [
        ("approaches", "within 0.05 au of Mercury"),
        ("approaches --within 1e4km --bodies earth", "within 10000 km of Earth"),
        ("impacts", "Only the nominal orbit"),
    ]:
        assert main([*command.split(), str(path), "--stop", "1h", "--format", format]) == 0
        assert words in " ".join("".join(capsys.readouterr()).split())


@pytest.mark.compiled
def test_perihelia_and_the_tisserand_parameter(capsys):
    found = table(
        capsys, *["approaches", "--example", "apophis", "--stop", "2024-01-01", "--perihelia"]
    )
    assert np.allclose(np.diff(found["time"].jd), 323.6, atol=0.2)
    assert len(found) == 3
    (row,) = table(capsys, *["elements", "--example", "apophis", "--tisserand"])
    assert row["tisserand"] == pytest.approx(6.466, abs=0.002)
    assert (
        main(
            ["approaches", "--example", "apophis", "--stop", "1d", "--perihelia", "--within", "1au"]
        )
        == 2
    )

"""The command line on catalogues: chunks, streams and resumption."""

import io
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from orbitivp import OrbitError
from orbitivp.cli import chunks, main, streaming
from orbitivp.io.tables.joining import joined_text
from orbitivp.orbit import sizes
from tests.samples import conic, flyby, swarm

WHEN = ["--at", "2023-02-26", "2023-02-27", "--method", "kepler"]


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    """Nine orbits, whose names grow from chunk to chunk, in the working folder."""
    monkeypatch.chdir(tmp_path)
    swarm(9).replace(name=["x" * (k + 1) for k in range(9)]).write("orbits.ecsv")
    return "orbits.ecsv"


def read(path):
    options = {"astropy_native": True} if ".fits" in path else {}
    return QTable.read(path, **options).pformat(-1, -1)


def interrupt_after(count, monkeypatch):
    """Ctrl-C comes when so many chunks are stored. The list gets the start of each."""
    kept, keep = [], chunks.Chunks.keep

    def counting(self, start, *rest):
        if len(kept) == count:
            kept.append("interrupted")
            raise KeyboardInterrupt
        keep(self, start, *rest)
        kept.append(start)

    monkeypatch.setattr(chunks.Chunks, "keep", counting)
    return kept


@pytest.mark.parametrize("command", ["propagate", "ephem"])
@pytest.mark.parametrize("suffix", ["parquet", "fits", "fits.gz", "ecsv", "csv"])
def test_chunks_give_the_table_of_one_piece(catalogue, tmp_path, monkeypatch, command, suffix):
    assert main([command, catalogue, *WHEN, "-o", f"whole.{suffix}"]) == 0
    monkeypatch.setattr(streaming, "_MOST_ROWS", 8)
    assert main([command, catalogue, *WHEN, "-o", f"joined.{suffix}"]) == 0
    assert read(f"joined.{suffix}") == read(f"whole.{suffix}")
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("format", ["ecsv", "csv", "json", "text"])
def test_a_pipe_gets_the_same_and_no_chatter(catalogue, capsys, monkeypatch, format):
    command = ["propagate", catalogue, *WHEN, "--format", format]
    main(command)
    whole = capsys.readouterr().out
    monkeypatch.setattr(streaming, "_MOST_ROWS", 8)
    main(command)
    assert capsys.readouterr() == (whole, "")


def test_a_terminal_gets_a_progress_bar(catalogue, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    assert main(["propagate", catalogue, *WHEN, "--chunk", "4", "-o", "out.fits"]) == 0
    assert "9/9" in screen.getvalue()


@pytest.mark.parametrize("suffix", ["parquet", "fits"])
def test_an_interrupted_run_resumes(catalogue, tmp_path, monkeypatch, capsys, suffix):
    command = ["propagate", catalogue, *WHEN, "-o", f"out.{suffix}"]
    kept = interrupt_after(2, monkeypatch)
    assert main([*command, "--chunk", "2"]) == 130
    assert not (tmp_path / f"out.{suffix}").exists()
    assert main([*command, "--chunk", "5"]) == 0
    assert kept == [0, 2, "interrupted", 4, 6, 8]
    assert "resuming with 2 of 5 chunks done" in capsys.readouterr().err
    main([*command[:-1], f"whole.{suffix}"])
    assert read(f"out.{suffix}") == read(f"whole.{suffix}")
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("change", ["time", "orbits"])
def test_another_runs_chunks_are_never_mixed_in(catalogue, monkeypatch, capsys, change):
    command = ["propagate", catalogue, "--chunk", "2", "-o", "out.fits", "--at"]
    command += ["now" if change == "time" else "2023-03-01"]
    kept = interrupt_after(1, monkeypatch)
    assert main(command) == 130
    if change == "orbits":
        swarm(9, seed=5).write(catalogue, overwrite=True)
    assert main(command) == 1
    assert "holds the chunks of another run" in capsys.readouterr().err
    assert main([*command, "--overwrite"]) == 0
    assert kept == [0, "interrupted", 0, 2, 4, 6, 8]


def test_a_folder_of_the_users_is_left_alone(catalogue, tmp_path, capsys):
    (tmp_path / "out.fits.chunks").mkdir()
    (tmp_path / "out.fits.chunks" / "thesis.tex").touch()
    command = ["propagate", catalogue, *WHEN, "--chunk", "2", "-o", "out.fits", "--overwrite"]
    assert main(command) == 1
    assert "is in use" in capsys.readouterr().err
    assert (tmp_path / "out.fits.chunks" / "thesis.tex").exists()


def test_a_run_that_fails_at_once_leaves_nothing(catalogue, tmp_path):
    command = ["propagate", catalogue, "--at", "2999-01-01", "--method", "nbody"]
    assert main([*command, "--chunk", "2", "-o", "out.fits"]) == 1
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("suffix", ["parquet", "fits", "ecsv"])
@pytest.mark.parametrize(("within", "index"), [("5e4km", [1, 3]), ("1km", [])])
def test_events_keep_their_index_past_empty_chunks(tmp_path, suffix, within, index):
    flyby([2e5, 2e4, 2e5, 3e4], days_before=0.1).write(tmp_path / "in.ecsv")
    command = ["approaches", str(tmp_path / "in.ecsv"), "--stop", "1d", "--within", within]
    assert main([*command, "--chunk", "1", "-o", str(tmp_path / f"out.{suffix}")]) == 0
    assert QTable.read(tmp_path / f"out.{suffix}")["index"].tolist() == index


def test_lost_bodies_are_told_once_and_keep_their_rows(tmp_path, capsys):
    conic(np.array([1, 0.002, 1, 0.002]), 1.0, days_to_perihelion=0.1).write(tmp_path / "in.ecsv")
    command = ["propagate", str(tmp_path / "in.ecsv"), "--at", "0.2d", "--method", "nbody"]
    assert main([*command, "--chunk", "2", "-o", str(tmp_path / "out.parquet")]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "hits the Sun" in line
    assert "1 more of the chunks" in line
    assert np.isnan(QTable.read(tmp_path / "out.parquet")["x"]).tolist() == [0, 1, 0, 1]


def test_what_memory_cannot_hold_is_refused_before_any_work(catalogue, capsys, monkeypatch):
    many = swarm(1).reshape(1, 1)[np.zeros(10**5, int)]
    for call in (many.propagate, lambda spans: many.ephemeris(many[0, 0].epoch + spans)):
        with pytest.raises(OrbitError, match=r"would need [\d,.]+ GB"):
            call(np.ones(10**6) * u.d)
    monkeypatch.setattr(sizes, "memory", lambda: 1e8)
    command = ["propagate", catalogue, "--stop", "1d", "--step", "5s", "--format", "json"]
    assert main(command) == 1
    assert "stream it to a Parquet or FITS file" in capsys.readouterr().err


def test_chunks_that_differ_in_their_columns_are_not_joined():
    with pytest.raises(OrbitError, match="same columns"):
        list(joined_text([b"a,b\n1,2\n", b"a,c\n1,2\n"], "csv"))


def test_a_chunk_has_a_body(catalogue):
    assert main(["propagate", catalogue, *WHEN, "--chunk", "0"]) == 2

"""Limits on size and memory, code pages, and signals."""

import gzip
import os
import signal
import subprocess
import sys

import pytest

from orbitivp import Orbit, OrbitError, OrbitWarning
from orbitivp.cli.messages import describe, guarded
from orbitivp.io.files import limits, opening
from orbitivp.io.files.atomic import open_output
from orbitivp.orbit import sizes
from tests.cli.running import refusal
from tests.io.samples import STATES, read

posix = pytest.mark.skipif(os.name != "posix", reason="signals and ulimit")


@pytest.mark.parametrize(
    ("start", "piece"),
    [
        ("<VOTABLE>", "<TR><TD>1</TD></TR>"),
        ("[", '{"x": 1},'),
        (STATES, STATES.split("\n")[2] + "\n"),
    ],
    ids=["xml", "json", "csv"],
)
def test_a_gigabyte_in_a_small_gzip_file_is_refused_at_once(start, piece):
    member = gzip.compress(piece.encode() * (5_000_000 // len(piece)))
    with pytest.raises(OrbitError, match="limit for a gzip file"):
        read(gzip.compress(start.encode()) + member * 200)


def test_each_kind_of_text_has_its_limit(monkeypatch):
    for start, kind in [("<", "XML"), (" {", "JSON"), ("x,y", "a table")]:
        with pytest.raises(OrbitError, match=f"limit for {kind}"):
            limits.check_whole_text("a", start, 1_600_000_000)
    monkeypatch.setattr(sizes, "memory", lambda: 1e8)
    with pytest.raises(OrbitError, match=r"GB of memory.*Split the file"):
        read("[{}" + " " * 20_000_000 + "]")


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/jobs/7/step", "jobs/7/memory.max"),
        ("4:memory:/jobs/7", "memory/jobs/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_group_above_this_process(monkeypatch, tmp_path, line, file):
    (tmp_path / "cgroup").write_text(f"1:cpu:/\n{line}\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("300000000\n")
    monkeypatch.setattr(sizes, "_PROCESS", tmp_path)
    monkeypatch.setattr(sizes, "_CGROUPS", tmp_path)
    monkeypatch.setattr(sizes, "_installed", sizes._installed.__wrapped__)
    assert sizes.memory() == 3e8


@posix
def test_too_many_times_for_ulimit_are_refused(monkeypatch, tmp_path):
    import resource

    monkeypatch.setattr(resource, "getrlimit", lambda kind: (4_000_000_000, -1))
    assert sizes.memory() <= 4e9
    for span in ("3yr", "50d"):
        line = f"ephem --example apophis --stop {span} --step 1s -o {tmp_path}/z.fits"
        assert "longer --step" in refusal(line, 1)


def test_a_lack_of_memory_is_named_behind_another_error():
    error = TypeError("missing 1 required positional argument")
    error.__context__ = MemoryError()
    assert describe(error).startswith("out of memory")


@posix
def test_sigterm_leaves_no_draft_of_a_script(tmp_path):
    script = (
        "import signal, sys; from orbitivp.io.files.atomic import open_output\n"
        "with open_output(sys.argv[1]) as file: signal.raise_signal(signal.SIGTERM)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a"], check=False)
    assert (done.returncode, list(tmp_path.iterdir())) == (-signal.SIGTERM, [])


@posix
def test_sigterm_ends_a_command_cleanly(tmp_path):
    def work():
        with open_output(tmp_path / "a"):
            signal.raise_signal(signal.SIGTERM)

    assert (guarded(work), list(tmp_path.iterdir())) == (143, [])
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Чурюмов", "cp1251"), ("Чурюмов", "koi8-r"), ("Dvořák", "cp1250")],
        *[("池谷", "shift_jis"), ("Müller", "mac_roman"), ("Müller", "cp437")],
    ],
)
def test_an_unknown_code_page(tmp_path, name, encoding):
    path = tmp_path / "a.csv"
    path.write_text(STATES.replace("Müller", name), encoding)
    with pytest.warns(OrbitWarning, match="not in UTF-8") as caught:
        Orbit.read(path)
    assert len(caught) == 1
    with path.open(encoding=encoding) as file:
        assert Orbit.read(file).name[0] == name


def test_a_stated_code_page(tmp_path):
    path, text = tmp_path / "a", '<?xml version="1.0" encoding="windows-1251"?><a>Чурюмов</a>\n'
    for encoding in ("cp1251", "utf-8"):
        path.write_text(text, encoding)
        assert opening.read_text(path).text == text
    path.write_text("Søren\n", "cp1252")
    with path.open(encoding="cp1252") as file:
        assert opening.read_text(file).text == "Søren\n"

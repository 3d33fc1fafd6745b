import errno
import subprocess
import sys

import astropy.units as u
import pytest
from astropy.utils import data, iers

import orbitivp
from orbitivp.cli import COMMANDS
from orbitivp.cli.commands import elements
from orbitivp.errors import warn
from tests.cli.running import refusal, run

ISON = "--example ison"
STATE = "--r 1 0 0 au --v 0 30 0 km/s --epoch 2020-01-01"


def test_help_and_version_import_nothing_heavy():
    script = """
import sys
from orbitivp.cli import COMMANDS, main
for argv in [[], ["--help"], ["--version"], *([name, "--help"] for name in COMMANDS)]:
    assert main(argv) == 0, argv
assert main(["elements", "--no-such-flag"]) == 2
assert not {"numba", "scipy", "matplotlib", "astropy.coordinates"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert f"orbitivp {orbitivp.__version__}\n" in done.stdout
    assert all(f"usage: orbitivp {name} " in done.stdout for name in COMMANDS)


@pytest.mark.compiled
def test_a_reader_that_leaves_early_gets_no_traceback():
    line = f"propagate {ISON} --stop 30d --step 10min --format csv"
    command = [sys.executable, "-m", "orbitivp", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("orbit", "invalid choice"),
        ("elements", "give one orbit"),
        (f"elements {ISON} {STATE}", "give one orbit"),
        ("elements --example halley", "ison-mpc"),
        ("elements --r 1 0 0 au", "--v and --epoch"),
        (f"elements {ISON} --plane equator", "--plane is for --r"),
        (f"elements {ISON} --input-units au,d", "describes a FILE"),
        (f"elements {ISON} --inverse-a --method kepler", "needs --method nbody"),
        (f"elements {STATE} --r 1 0 0", "needs a unit"),
        (f"elements {STATE} --r 1 0 au", "three numbers"),
        (f"elements {STATE} --r nan 0 0 au", "three numbers"),
        (f"elements {STATE} --r 1e999 0 0 au", "too large"),
        (f"elements {STATE} --v 1 0 0 km", "unit of speed"),
        (f"elements {STATE} --v 1 0 0 furlongs", "'furlongs'"),
        (f"elements {STATE} --epoch 2020-02-30", "not a date"),
        (f"elements {STATE} --epoch 2020-01-01T23:59:60", "not a date"),
        (f"elements {STATE} --epoch 01/02/2020", "not a date"),
        (f"propagate {ISON}", "say when"),
        (f"propagate {ISON} --at 30", "not a date"),
        (f"propagate {ISON} --at 10m", "minutes are min"),
        (f"propagate {ISON} --at 1d --stop 2d", "either --at"),
        (f"propagate {ISON} --stop 2d --step 0h", "must not be zero"),
        (f"propagate {ISON} --stop 2d --step hourly", "a number with a unit"),
        (f"propagate {ISON} --at 1d --asteroids", "--asteroids needs --method nbody"),
        (f"propagate {ISON} --at 1d --method nbody --without drag", "relativity"),
        (f"compare {ISON} --methods kepler,euler", "'euler' is not among"),
        (f"compare {ISON} --methods ,", "takes any of"),
        (f"compare {ISON} --truth x --at 1d", "sets the time itself"),
        (f"plot {ISON}", "required: -o"),
        (f"plot {ISON} -o orbit.bmp", ".png, .pdf, .svg, .html"),
    ],
)
def test_usage_errors(line, cause):
    assert cause in refusal(line)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("elements no-such-file.txt", "no-such-file.txt"),
        (f"elements {STATE} --r 0 0 0 au", "must not be zero"),
        (f"elements {ISON} --object Halley", "Halley"),
        (f"elements {ISON} -o no-such-folder/out.csv", "no folder"),
        (f"elements {ISON} -o out.docx", "can't tell the format"),
        (f"propagate {ISON} --at 3000-01-01 --method nbody", "spans 1549"),
        (f"propagate {ISON} --stop 1000yr --step 1ms", "GB"),
        (f"propagate {ISON} --at 1d --method recurrence --perturbers vulcan", "'vulcan'"),
    ],
)
def test_errors(line, cause):
    assert cause in refusal(line, status=1)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory"),
        (OSError(errno.ENOSPC, "No space left", "out.csv"), 1, "out.csv: No space left"),
        (u.UnitTypeError("not a length"), 1, "error: not a length"),
        (ValueError("two\nlines \x1b[2J"), 1, "two lines ?[2J"),
        (KeyError("x"), 1, "unexpected KeyError"),
    ],
)
def test_any_failure_is_one_line(monkeypatch, error, status, words):
    def fail(args):
        raise error

    monkeypatch.setattr(elements, "run", fail)
    assert words in refusal("elements", status)


def test_a_traceback_can_be_asked_for(monkeypatch):
    monkeypatch.setenv("ORBITIVP_TRACEBACK", "1")
    with pytest.raises(orbitivp.OrbitError, match="no-such-file"):
        run("elements no-such-file")


def test_a_command_runs_offline_and_warns_in_single_lines(monkeypatch):
    def work(args):
        assert not iers.conf.auto_download
        assert not data.conf.allow_internet
        for message in ("first\nof two", "second", "second"):
            warn("example", message)

    monkeypatch.setattr(elements, "run", work)
    before = data.conf.allow_internet
    assert run("elements") == (
        0,
        "",
        "orbitivp: warning: first of two\norbitivp: warning: second\n",
    )
    assert data.conf.allow_internet == before

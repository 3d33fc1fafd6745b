"""The package must work without numba's private parts, and say when it compiles."""

import os
import subprocess
import sys

import numpy as np
import pytest

from orbitivp.kernels import jit, shortcuts

pytestmark = pytest.mark.compiled

# Each hides a private part from the package's own code, and leaves it in place for numba.
MISSING = """
import builtins
usual = builtins.__import__
def without_private_parts(name, globals=None, *args, **options):
    if name.startswith("numba.") and (globals or {}).get("__name__", "").endswith(".shortcuts"):
        raise ImportError(name)
    return usual(name, globals, *args, **options)
builtins.__import__ = without_private_parts
"""
FAILING = """
from orbitivp.kernels import shortcuts
def fail(*args, **options):
    raise RuntimeError("numba has changed")
replace = shortcuts._replace
shortcuts._replace = lambda owner, name, shortcut: replace(owner, name, fail)
shortcuts._remembering_types = shortcuts._pass_whole = fail
"""
TERMINAL = "import sys; sys.stderr.isatty = lambda: True\n"
KEPLERS_EQUATION = """
import numpy as np
from orbitivp.kernels import kepler
print(kepler.universal_anomaly(np.array(1.0), 0.5, 0.5, 1.0))
print(sum(kepler._solve.stats.cache_hits.values()))
"""


def run(preamble, cache):
    """Solve Kepler's equation in a new process. Return the hits in the cache, and stderr."""
    done = subprocess.run(
        [sys.executable, "-c", preamble + KEPLERS_EQUATION],
        env={**os.environ, "NUMBA_CACHE_DIR": str(cache)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    anomaly, hits = map(float, done.stdout.split())
    assert anomaly - 0.5 * np.sin(anomaly) == pytest.approx(1.0, abs=1e-14)
    return hits, done.stderr


def test_without_private_parts_it_compiles_caches_and_tells_a_terminal_once(tmp_path):
    assert run(MISSING + TERMINAL, tmp_path) == (0, jit.NOTICE + "\n")
    assert run(MISSING + TERMINAL, tmp_path) == (1, "")


def test_with_failing_private_parts_it_compiles_and_tells_a_pipe_nothing(tmp_path):
    assert run(FAILING, tmp_path) == (0, "")


def test_a_shortcut_for_a_missing_method_changes_nothing():
    class Dispatcher:
        pass

    dispatcher = Dispatcher()
    shortcuts.load_directly(dispatcher)
    shortcuts.ignore_constants(dispatcher)
    assert vars(dispatcher) == {}

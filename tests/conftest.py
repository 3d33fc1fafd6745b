import os
import signal
from pathlib import Path

import pytest
from astropy.utils import iers
from hypothesis import settings

import orbitivp

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
iers.conf.auto_download = False  # for the tests' own use of astropy


@pytest.fixture(scope="session")
def shared():
    """The folder of reference files beside the checkout. CI may not do without it."""
    if not (SHARED / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the reference files in ../shared are absent")
    return SHARED


@pytest.fixture(autouse=True)
def _default_signals():
    """A run in the background inherits an ignored SIGINT, and would pass that to its children."""
    wanted = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    previous = {number: signal.signal(number, handler) for number, handler in wanted.items()}
    yield
    for number, handler in previous.items():
        signal.signal(number, handler)


@pytest.fixture(autouse=True)
def _no_saved_site():
    """A developer's own default site must not change the results."""
    with orbitivp.conf.set_temp("site", ""):
        yield

from importlib import import_module
from types import SimpleNamespace

import pytest

from orbitivp import OrbitError
from orbitivp.orbit.poliastro import package_for

MODULES = ["bodies", "ephem", "frames", "maneuver", "plotting", "warnings", "twobody"]
MODULES += ["twobody.angles", "twobody.propagation", "twobody.sampling"]


@pytest.fixture(scope="session")
def peer():
    """The names of poliastro, or of the fork that is installed."""
    try:
        name = package_for(None)
    except OrbitError as error:
        pytest.skip(str(error))
    names = {k: v for m in MODULES for k, v in vars(import_module(f"{name}.{m}")).items()}
    return SimpleNamespace(package=name, **names)

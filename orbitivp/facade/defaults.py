"""The default methods of propagation, and the executor on which a method runs."""

from typing import Any

from orbitivp.propagation.executors import checked
from orbitivp.propagation.kepler import default_kepler
from orbitivp.propagation.method import on_executor
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.nbody import NBody

KEPLER, NBODY = default_kepler(), NBody()


def on(method: Any, executor: Any) -> Any:
    """A user's method, on a user's executor if there is one."""
    return method if executor is None else on_executor(as_method(method), checked(executor))

"""Hands pieces of work to a dask client or a `concurrent.futures` executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import Any, TypeVar

from orbitivp.errors import Notice, OrbitError, held_warnings

Result = TypeVar("Result")
_FEWEST_PIECES = 32  # so that workers that differ in speed finish at about the same time
_MOST_BODIES = 2**13  # in a piece, so that little is lost with a worker that dies
_MOST_STATES = 2**18  # in a piece, which makes a result of 13 MB


def pieces(bodies: int, states_each: int) -> list[slice]:
    """Runs of bodies that are many enough to share out, and small enough to send."""
    size = min(-(-bodies // _FEWEST_PIECES), _MOST_BODIES, _MOST_STATES // max(states_each, 1))
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, max(bodies, 1), size)]


def checked(executor: Any) -> Any:
    """A user's argument, if it is an executor."""
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise OrbitError(
            "executor must be a dask.distributed.Client or a concurrent.futures executor; "
            f"got {executor!r}"
        )
    return executor


def results(
    executor: Any, tasks: Iterable[Callable[[], Result]], ahead: int = 1024
) -> Generator[tuple[Result, list[Notice]], None, None]:
    """Each task's result with its warnings, in order. The caller must issue those.

    At most `ahead` tasks are pending at once, and they are cancelled if the caller stops
    early. Without an executor they run here, one by one.
    """
    if executor is None:
        yield from map(_run, tasks)
        return
    # dask would otherwise hash each task, and take two that look alike for one.
    options = {"pure": False} if hasattr(executor, "scheduler_info") else {}
    out: deque[Any] = deque()
    try:
        for task in tasks:
            out.append(executor.submit(partial(_run, task), **options))
            if len(out) >= ahead:
                yield out[0].result()
                out.popleft()
        while out:
            yield out[0].result()
            out.popleft()
    finally:
        for future in out:
            future.cancel()


def _run(task: Callable[[], Result]) -> tuple[Result, list[Notice]]:
    with held_warnings() as notices:
        return task(), notices

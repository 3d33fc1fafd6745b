"""Kernels on all cores.

Threads live for one call only. No pool outlives it, so a call is safe from any thread and
after a fork, which numba's own threading layers are not.
"""

import threading
from collections.abc import Callable

import numba
import numpy as np

from orbitivp.arrays import Array


def thread_count() -> int:
    """How many threads a call may use."""
    return numba.config.NUMBA_NUM_THREADS


def spread(work: Callable[[int, int], object], size: int, chunk: int) -> None:
    """Call ``work(start, stop)`` on each chunk of ``range(size)``. Chunks must be brief."""
    if size <= chunk:
        work(0, size)
    else:
        _share(lambda start, stop, halt: work(start, stop), size, chunk, caller_works=True)


def spread_stoppable(work: Callable[[int, int, Array], object], size: int, chunk: int) -> None:
    """Like `spread`, for chunks of any duration.

    ``work(start, stop, halt)`` must return soon after ``halt[0]`` turns non-zero. The calling
    thread only waits, so Ctrl-C reaches it at once.
    """
    _share(work, size, chunk, caller_works=False)


def _share(
    work: Callable[[int, int, Array], object], size: int, chunk: int, *, caller_works: bool
) -> None:
    starts = iter(range(0, size, chunk))
    lock = threading.Lock()
    halt = np.zeros(1, np.int64)
    failures: list[BaseException] = []

    def serve() -> None:
        try:
            while not halt[0]:
                with lock:
                    start = next(starts, None)
                if start is None:
                    return
                work(start, min(start + chunk, size), halt)
        except BaseException as error:
            failures.append(error)
            halt[0] = 1

    count = min(thread_count(), -(-size // chunk)) - (1 if caller_works else 0)
    threads = [threading.Thread(target=serve, daemon=True) for _ in range(count)]
    try:
        for thread in threads:
            thread.start()
        if caller_works:
            serve()
        for thread in threads:
            while thread.is_alive():
                thread.join(0.2)  # a join without a timeout is deaf to Ctrl-C on Windows
    finally:
        halt[0] = 1
    if failures:
        raise failures[0]

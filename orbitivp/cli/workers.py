"""Works through the chunks of a run, here or on a dask cluster, and shows the progress."""

import logging
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from astropy.table import QTable

from orbitivp.cli.messages import tell
from orbitivp.errors import Notice, OrbitError
from orbitivp.facade import Orbit
from orbitivp.propagation.executors import results

_CONNECT_TIMEOUT = 10  # seconds to wait for a scheduler


def tables(
    orbits: Orbit,
    rows: Callable[[Orbit], QTable],
    starts: Sequence[int],
    size: int,
    scheduler: str | None,
) -> Generator[tuple[int, QTable, list[Notice]], None, None]:
    """For each start in turn, the rows and the warnings of so many bodies from there on."""
    tasks = (partial(rows, orbits[start : start + size]) for start in starts)
    left = sum(min(size, orbits.size - start) for start in starts)
    with (
        cluster(scheduler) as (client, threads),
        _progress(orbits.size - left, orbits.size) as advance,
        closing(results(client, tasks, ahead=2 * threads + 2)) as done,
    ):
        for start, (table, notices) in zip(starts, done, strict=True):
            if "index" in table.colnames:
                table["index"] += start
            yield start, table, [notice.shifted(start) for notice in notices]
            advance(min(size, orbits.size - start))


@contextmanager
def cluster(address: str | None) -> Iterator[tuple[Any, int]]:
    """A dask client, or None without an address, and how many tasks it can run at once."""
    if address is None:
        yield None, 1
        return
    try:
        from distributed import Client
    except ImportError:
        raise OrbitError("--scheduler needs dask, from orbitivp's extra 'cluster'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs whole tracebacks
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OrbitError(f"no dask scheduler answers at {address}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            tell("warning", f"the scheduler at {address} has no workers yet; waiting for some")
        yield client, threads or 16


@contextmanager
def _progress(done: int, total: int) -> Iterator[Callable[[int], None]]:
    """A function that counts finished bodies, on a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda count: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        yield partial(bar.advance, bar.add_task("bodies", total=total, completed=done))

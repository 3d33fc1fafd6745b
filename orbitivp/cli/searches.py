"""Runs a command that searches for events, and says what was searched if it finds none."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from orbitivp.cli import output, streaming
from orbitivp.cli.messages import tell

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.facade import Orbit


def run(args: Namespace, orbit: "Orbit", rows: "partial[QTable]", brief: Sequence[str]) -> None:
    """`streaming.run`. Text shows the table's title anyway, but other formats may drop it."""
    if output.check(args) != "text":
        rows = partial(_noting, rows.func, orbit.size, **rows.keywords)
    streaming.run(args, orbit, rows, brief=brief)


def _noting(search: Any, total: int, orbits: "Orbit", **arguments: Any) -> "QTable":
    table = search(orbits, **arguments)
    if not len(table) and orbits.size == total:  # an empty chunk says nothing about the rest
        tell("note", f"found no {table.meta['title']}")
    return table

"""Runs a command that turns orbits into rows, a chunk of bodies at a time."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from io import BytesIO
from typing import TYPE_CHECKING

from orbitivp.cli import output
from orbitivp.cli.messages import UsageError, tell

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.arrays import Array
    from orbitivp.errors import Notice
    from orbitivp.facade import Orbit

    Rows = Callable[[Orbit], QTable]

_MOST_ROWS = 2**16  # in a chunk
_FEWEST_BODIES = 2000  # in a chunk that stays on this machine
_CHUNKS = 32  # the number to aim for, within those limits
_BYTES_A_ROW = 4000  # to gather it, and to turn it into text


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `run` reads, those of `output` among them."""
    output.add_arguments(parser)
    group = parser.add_argument_group(
        "catalogues",
        "Many bodies are done in chunks. If a run to a Parquet or FITS file is interrupted, the "
        "same command resumes it.",
    )
    group.add_argument("--chunk", type=int, metavar="N", help="the number of bodies in a chunk")
    group.add_argument("--scheduler", metavar="ADDRESS", help="work on this dask cluster")


def run(
    args: Namespace,
    orbit: "Orbit",
    rows: "Rows",
    *,
    rows_each: int = 1,
    brief: Sequence[str] | None = None,
    inputs: "Iterable[Array]" = (),
    finish: "Callable[[QTable], QTable]" = lambda table: table,
) -> None:
    """Write the rows that a function gives for the orbits.

    `rows` must pickle. It gets the orbits in one dimension, all or any run of them, and gives
    about `rows_each` rows for each body, body by body. `brief` names the columns for a terminal.
    `inputs` are what `rows` has from other files, so that a run does not resume with other ones.
    `finish` gets the whole table, in the formats that are not written chunk by chunk.
    """
    from orbitivp.errors import issue_merged
    from orbitivp.io.files.atomic import is_stream

    format, orbits = output.check(args), orbit.ravel()
    size, count = _chunk_size(args, orbits.size, rows_each), orbits.size * rows_each
    if size >= orbits.size and not (args.scheduler and orbits.size):
        output.write(finish(rows(orbits)), args, brief=brief)
        return
    long_text = format in ("ecsv", "csv") and count > _MOST_ROWS
    if long_text and args.output == "-":
        notices = _pipe(args, orbits, rows, size, format)
    elif (long_text or format in ("fits", "parquet")) and not is_stream(args.output):
        notices = _resumable(args, orbits, rows, size, format, inputs)
    else:
        table, notices = _gather(args, orbits, rows, size, count)
        output.write(finish(table), args, brief=brief)
    issue_merged(notices)


def _chunk_size(args: Namespace, bodies: int, rows_each: int) -> int:
    if args.chunk is not None:
        if args.chunk < 1:
            raise UsageError("--chunk must be at least 1")
        return args.chunk
    share = max(-(-bodies // _CHUNKS), 1 if args.scheduler else _FEWEST_BODIES)
    return max(min(share, _MOST_ROWS // max(rows_each, 1)), 1)


def _each(
    args: Namespace, orbits: "Orbit", rows: "Rows", size: int, notices: "list[Notice]"
) -> "Generator[QTable, None, None]":
    """The chunks that have rows, or else one that has none. Their warnings go to `notices`."""
    from orbitivp.cli.workers import tables

    some = False
    with closing(tables(orbits, rows, range(0, orbits.size, size), size, args.scheduler)) as found:
        for start, table, own in found:
            notices += own
            if len(table) or (not some and start + size >= orbits.size):
                some = True
                yield table


def _gather(
    args: Namespace, orbits: "Orbit", rows: "Rows", size: int, count: int
) -> "tuple[QTable, list[Notice]]":
    from astropy.table import vstack

    from orbitivp.orbit.sizes import require_memory

    require_memory(count * _BYTES_A_ROW, f"{count:,} rows in this format")
    notices: list[Notice] = []
    first, *others = _each(args, orbits, rows, size, notices)
    for table in others:
        table.meta = {}  # vstack would join lists in it end to end
    return vstack([first, *others]), notices


def _pipe(args: Namespace, orbits: "Orbit", rows: "Rows", size: int, format: str) -> "list[Notice]":
    from orbitivp.io.files.atomic import open_output
    from orbitivp.io.tables.joining import joined_text
    from orbitivp.io.tables.writing import write_table

    def text(table: "QTable") -> bytes:
        write_table(output.annotated(table, args), buffer := BytesIO(), format)
        return buffer.getvalue()

    notices: list[Notice] = []
    with closing(_each(args, orbits, rows, size, notices)) as found:
        for lines in joined_text(map(text, found), format):
            with open_output(args.output) as file:
                file.write(lines)
    return notices


def _resumable(
    args: Namespace,
    orbits: "Orbit",
    rows: "Rows",
    size: int,
    format: str,
    inputs: "Iterable[Array]",
) -> "list[Notice]":
    from orbitivp.cli.chunks import Chunks, fingerprint
    from orbitivp.cli.workers import tables

    chunks = Chunks(
        args.output, format, fingerprint(args, orbits, rows, inputs), size, args.overwrite
    )
    starts = range(0, orbits.size, chunks.size)
    left = [start for start in starts if not chunks.has(start)]
    if len(left) < len(starts):
        tell("note", f"resuming with {len(starts) - len(left)} of {len(starts)} chunks done")
    try:
        with closing(tables(orbits, rows, left, chunks.size, args.scheduler)) as found:
            for start, table, notices in found:
                chunks.keep(start, output.annotated(table, args), notices)
    finally:
        if not any(map(chunks.has, starts)):
            chunks.discard()
    return chunks.finish(starts)

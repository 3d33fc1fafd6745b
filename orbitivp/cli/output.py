"""Where a command's table goes, and in which format."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from orbitivp.cli import zones
from orbitivp.cli.messages import UsageError

if TYPE_CHECKING:
    from astropy.table import Table

FORMATS = ("text", "ecsv", "csv", "json", "fits", "parquet", "votable")
_BINARY = ("fits", "parquet")
_FILES = ("output", "save", "residuals", "plot", "plot_altitude")  # that a command may write


def add_arguments(parser: ArgumentParser) -> None:
    """Add -o, --format and --overwrite."""
    group = parser.add_argument_group(
        "output",
        "A terminal gets a readable table. A pipe gets ECSV, and a file what its name implies, "
        "with every column at full precision.",
    )
    group.add_argument("-o", "--output", default="-", metavar="FILE", help="write to this file")
    group.add_argument("--format", type=str.lower, choices=FORMATS, help="the table's format")
    group.add_argument("--overwrite", action="store_true", help="replace files that exist")


def check(args: Namespace) -> str:
    """The format to write. Call it before any long work: it refuses what can't be written."""
    from orbitivp.io.files.atomic import check_target, suffix_of
    from orbitivp.io.tables.writing import table_format

    files = [getattr(args, name, None) for name in _FILES]
    paths = [Path(file).expanduser().resolve() for file in files if file and file != "-"]
    if len(set(paths)) < len(paths):
        raise UsageError("two results would go to the same file; give each its own")
    check_target(args.output, args.overwrite)
    if args.output != "-":
        text = args.format == "text" or (not args.format and suffix_of(args.output) == "txt")
        return "text" if text else table_format(args.output, args.format)
    if args.format in _BINARY and sys.stdout.isatty():
        raise UsageError(f"{args.format} is not for a terminal; give -o FILE")
    format = args.format or ("text" if sys.stdout.isatty() else "ecsv")
    return format if format == "text" else table_format("-", format)


def write(table: "Table", args: Namespace, *, brief: Sequence[str] | None = None) -> None:
    """Write a table. As text it has only the `brief` columns, if those are named."""
    from orbitivp.cli import terminal
    from orbitivp.io.tables.writing import write_table

    format = check(args)
    if format != "text":
        write_table(annotated(table, args), args.output, format, args.overwrite)
        return
    on_screen = args.output == "-" and sys.stdout.isatty()
    table = _for_reading(table, args)
    if (origin := getattr(args, "origin", None)) and not on_screen:  # a screen has had the note
        title = "; ".join(filter(None, [table.meta.get("title"), f"elements: {origin}"]))
        table.meta = {**table.meta, "title": title}
    width = terminal.width() if on_screen else None
    write_text(terminal.render(table, brief, width, elide=on_screen and not args.format), args)


def annotated(table: "Table", args: Namespace) -> "Table":
    """A table for a file, with its times in --timezone too, and the source of downloaded elements.

    The local time of a column NAME is the text column NAME_local.
    """
    import numpy as np

    table = table.copy(copy_data=False)
    if origin := getattr(args, "origin", None):
        table.meta = {**table.meta, "elements": origin}
    if zone := zones.zone_of(args):
        for name in _time_columns(table):
            local = np.array(zones.iso_texts(table[name], zone), str)
            table.add_column(local, table.colnames.index(name) + 1, f"{name}_local")
    return table


def _for_reading(table: "Table", args: Namespace) -> "Table":
    """A table for a person, with its times in --timezone."""
    import numpy as np

    table = table.copy(copy_data=False)
    if zone := zones.zone_of(args):
        for name in _time_columns(table):
            table.replace_column(name, np.array(zones.clock_texts(table[name], zone), str))
    return table


def _time_columns(table: "Table") -> list[str]:
    from astropy.time import Time

    times = [name for name in table.colnames if isinstance(table[name], Time)]
    return [
        name for name in times if table[name].ndim == 1 and f"{name}_local" not in table.colnames
    ]


def with_setting(table: "Table", format: str) -> "Table":
    """A table of orbits that states its plane and centre in a format without metadata too."""
    from orbitivp.io.tables.saved import for_file

    return for_file(table, format) if format in ("csv", "votable") else table


def write_text(text: str, args: Namespace) -> None:
    """Write text that is ready for reading."""
    from orbitivp.io.files.atomic import open_output

    encoding = (args.output == "-" and sys.stdout.encoding) or "utf-8"
    with open_output(args.output, args.overwrite) as file:
        file.write(f"{text}\n".encode(encoding, "replace"))

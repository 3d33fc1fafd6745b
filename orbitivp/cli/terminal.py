"""A table as text for a person to read."""

import shutil
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.table import Table

from orbitivp.cli.messages import printable
from orbitivp.formatting.cells import Cells, cells, with_errors

_MOST_ROWS, _END_ROWS = 500, 20
_KEYS = ("name", "time", "epoch", "method")  # what identifies a row
_GAP = "  "


def width() -> int:
    """The terminal's columns."""
    return shutil.get_terminal_size().columns


def render(
    table: Table, brief: Sequence[str] | None = None, width: int | None = None, elide: bool = False
) -> str:
    """The table under its ``meta["title"]``, in blocks of columns that fit a width.

    A name or a time that all rows share moves to the title. A single row that is too wide is
    listed downwards. With `elide`, a long table loses its middle.
    """
    names = [name for name in brief or table.colnames if name in table.colnames]
    title, notes = [str(table.meta.get("title", ""))], []
    for key in _KEYS:
        fewest = 1 if key == "name" else 2  # rows
        if key in names[:-1] and len(table) >= fewest and _is_constant(table[key]):
            names.remove(key)
            ((_, unit, (text,), _),) = cells(table[:1], [key])
            if key == "name":
                *above, last = title[0].split("\n")
                title[0] = "\n".join([*above, ": ".join(filter(None, [printable(text), last]))])
            else:
                title.append(f"{key} {text} {unit}".rstrip())
    hidden = len(table) - 2 * _END_ROWS if elide and len(table) > _MOST_ROWS else 0
    if hidden:
        table = table[np.r_[:_END_ROWS, -_END_ROWS:0]]
        notes.append(f"{hidden:,} rows are not shown; see them with --format text or -o FILE.")
    if not len(table):
        notes.append("(no rows)")
    columns = cells(table, names)
    for column in columns:
        column.texts[:] = map(printable, column.texts)
        if hidden:
            column.texts.insert(_END_ROWS, "...")

    if len(table) == 1 and _width(columns) > (width or 80):
        body = _downwards(columns)
    else:
        body = "\n\n".join(map(_across, _blocks(columns, width)))
    heading = [printable(line) for line in ", ".join(filter(None, title)).split("\n") if any(title)]
    return "\n".join([*_wrapped(heading, width), body, *_wrapped(notes, width)])


def _wrapped(lines: list[str], width: int | None) -> list[str]:
    return [part for line in lines for part in textwrap.wrap(line, width or 10**6) or [""]]


def _width(columns: Sequence[Cells]) -> int:
    widest = (max(map(len, [column.name, column.unit, *column.texts])) for column in columns)
    return sum(widest) + len(_GAP) * (len(columns) - 1)


def _is_constant(column: Any) -> bool:
    return bool(np.all(column == column[0]))


def _blocks(columns: list[Cells], width: int | None) -> list[list[Cells]]:
    """Runs of columns that fit, each led by those that identify a row."""
    if width is None or _width(columns) <= width:
        return [columns]
    keys: list[Cells] = []
    for column in columns:
        rows = list(zip(*(key.texts for key in keys), strict=True))
        if column.name in _KEYS and not (keys and len(set(rows)) == len(rows)):
            keys.append(column)
    blocks: list[list[Cells]] = [[]]
    for column in (column for column in columns if column not in keys):
        if blocks[-1] and _width([*keys, *blocks[-1], column]) > width:
            blocks.append([])
        blocks[-1].append(column)
    if len(blocks) > 1 and len(blocks[-1]) == 1 and len(blocks[-2]) > 2:  # it would stand alone
        pair = [blocks[-2][-1], *blocks[-1]]
        if _width(keys + pair) <= width:
            blocks[-2:] = [blocks[-2][:-1], pair]
    return [keys + block for block in blocks]


def _across(columns: list[Cells]) -> str:
    with_units = any(column.unit for column in columns)
    padded = []
    for column in columns:
        size, align = _width([column]), str.rjust if column.numeric else str.ljust
        texts = [column.name, *([column.unit] if with_units else []), "-" * size, *column.texts]
        padded.append([align(text, size) for text in texts])
    return "\n".join(_GAP.join(row).rstrip() for row in zip(*padded, strict=True))


def _downwards(columns: list[Cells]) -> str:
    lines = with_errors(columns)
    left, middle = (max(len(line[part]) for line in lines) for part in (0, 1))
    return "\n".join(
        f"{name:{left}}{_GAP}{value:{middle}}{f'{_GAP}+/- {error}' if error else ''}".rstrip()
        for name, value, error in lines
    )

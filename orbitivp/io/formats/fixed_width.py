"""Catalogues in fixed columns, read a block at a time."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from orbitivp.arrays import Array
from orbitivp.io.cells import numbers
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.io.rows import Rows

_NUMBERS = re.compile(r"(?<!\S)-?[\d.]+(?!\S)")
_MOST_FAULTS = 100_000  # beyond which a file that is mostly bad rows is given up
_LEAST_NUMBERS = 5  # a line above the first orbit with fewer is a title, and not a bad row


class Block(Rows):
    """Some lines as a matrix of characters, and the rows that are read from them."""

    def __init__(self, lines: list[str], width: int, ascii: bool) -> None:
        super().__init__("", {}, "")
        self._kind = "S" if ascii else "U"
        texts = np.array(lines, f"{self._kind}{width}")
        self._codes = texts.view(np.uint8 if ascii else np.uint32).reshape(len(lines), width)
        self.lines = np.arange(len(lines))

    def cells(self, start: int, stop: int) -> Array:
        """Some columns of every line, counted from 0, as bytes or text."""
        part = np.ascontiguousarray(self._codes[:, start:stop])
        return part.view(f"{self._kind}{part.shape[1]}")[:, 0]

    def texts(self, start: int, stop: int) -> Array:
        """Stripped `cells`. ASCII stays in bytes, which take a quarter of the room."""
        return np.char.strip(self.cells(start, stop))

    def numbers(self, what: str, start: int, stop: int) -> Array:
        """A field as floats: NaN where it is blank, and a fault where it is not a number."""
        part = self._codes[:, start:stop]
        values, plain = _plain_decimals(np.ascontiguousarray(part.T))
        if not plain.all():
            bad = np.zeros(len(values), bool)
            cells = self.cells(start, stop)
            values[~plain], bad[~plain] = numbers(cells[~plain].astype(str))
            if bad.any():
                self.blame(bad, f"{what} {{}} is not a number", cells.astype(str))
        return values

    def require_length(self, length: int) -> None:
        """Blame the lines that are shorter."""
        self.blame(self._codes[:, length - 1] == 0, "it is cut short, or is not an orbit")


def read_fixed(
    source: str, blocks: Iterable[str], scale: str, width: int, parse: Callable[[Block], None]
) -> Rows:
    """The rows of a catalogue. `parse` fills in the values of each `Block` of `width` columns."""
    rows = Rows(source, {}, scale)
    pieces: dict[str, list[Array]] = {"lines": [np.zeros(0, int)]}
    count, started = 0, False
    for text in blocks:
        lines = text.split("\n")[:-1]
        numbered = np.arange(count + 1, count + 1 + len(lines))
        count += len(lines)
        filled = [i for i, line in enumerate(lines) if line and not line.isspace()]
        if len(filled) < len(lines):
            lines, numbered = [lines[i] for i in filled], numbered[filled]
        if not lines:
            continue
        block = Block(lines, width, text.isascii())
        parse(block)
        good = np.ones(len(lines), bool)
        good[list(block.faults)] = False
        first = -1 if started else int(np.append(good, True).argmax())
        for row, reason in block.faults.items():
            title = row < first and len(_NUMBERS.findall(lines[row])) < _LEAST_NUMBERS
            if not title and not lines[row].startswith(("#", "-----")):
                rows.faults[int(numbered[row])] = reason
        if len(rows.faults) > max(_MOST_FAULTS, count / 2):
            report_bad_rows(source, rows.faults, kept=1, strict=True)
        started = started or bool(good.any())
        for key, values in {**block.values, "lines": numbered}.items():
            pieces.setdefault(key, []).append(values[good] if block.faults else values)
    rows.lines = np.concatenate(pieces.pop("lines"))
    for key in list(pieces):
        parts = pieces.pop(key)
        rows.values[key] = _joined_texts(parts) if key == "name" else np.concatenate(parts)
    return rows


def _plain_decimals(columns: Array) -> tuple[Array, Array]:
    """Fields (width, n) such as " 12.345 " or blank as floats, and which of them are so plain.

    The digits make an exact integer, so one division rounds as ``float`` would.
    """
    size = columns.shape[1]
    total, divisor = np.zeros(size), np.ones(size)
    pointed, begun, ended, odd, any_digit = np.zeros((5, size), bool)
    for column in columns:
        value = column - ord("0")  # unsigned, so that lower characters wrap round
        digit, point, blank = value < 10, column == ord("."), (column == ord(" ")) | (column == 0)
        odd |= ~(digit | point | blank) | (point & pointed) | (ended & ~blank)
        total *= digit * np.uint8(9) + np.uint8(1)
        total += value * digit
        divisor *= (digit & pointed) * np.uint8(9) + np.uint8(1)
        pointed |= point
        ended |= begun & blank
        begun |= ~blank
        any_digit |= digit
    plain = ~odd & (any_digit == begun) & (total < 2**53)
    return np.where(begun, total / divisor, np.nan), plain


def _joined_texts(parts: list[Array]) -> Array:
    """One array of text, no wider than its longest item."""
    matrices = [
        part.view(np.uint8 if part.dtype.kind == "S" else np.uint32).reshape(len(part), -1)
        for part in parts
        if len(part)
    ]
    width = max([1, *(len(np.trim_zeros(matrix.max(axis=0), "b")) for matrix in matrices)])
    codes = np.zeros((sum(map(len, parts)), width), np.uint32)
    start = 0
    for matrix in matrices:
        codes[start : start + len(matrix), : matrix.shape[1]] = matrix[:, :width]
        start += len(matrix)
    return codes.view(f"U{width}")[:, 0]

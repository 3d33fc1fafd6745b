"""Delimited text as people and spreadsheets save it."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from orbitivp.errors import OrbitError
from orbitivp.io.files.limits import SPLIT_IT
from orbitivp.orbit.sizes import require_memory

DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_LINES_ABOVE = 500
_MOST_COLUMNS = 1000  # whose headings are mended
_BYTES_A_CELL = 80  # as a Python string in a list
_OPEN_REMARK = re.compile(r"[\[(][^\[\]()]*$")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_COMMA_NUMBER = re.compile(r"(?:[-+]?\d*|.*\d[:\s]\d\d?),\d+(?:[eEdD][-+]?\d+)?Z?")
_POINT_NUMBER = re.compile(r"[-+]?\d*\.\d+(?:[eEdD][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass
class Delimited:
    """A table of stripped cells. Every row is as long as the header."""

    name: str  # of the file, for messages
    delimiter: str
    above: list[str]  # the lines above the header
    header: list[str]  # as written
    rows: list[list[str]]
    lines: list[int]  # where each row starts, counted from 1
    faults: dict[int, str]  # the lines that could not be split, for `report_bad_rows`
    below: Sequence[str] = ()  # the comments below the last row

    def index(self, *names: str) -> int | None:
        """The index of the first of these columns that is there, in any letter case."""
        folded = [title.casefold() for title in self.header]
        return next((folded.index(n.casefold()) for n in names if n.casefold() in folded), None)

    def cells(self, index: int) -> list[str]:
        """A column as text, without the apostrophe that keeps a spreadsheet from computing it."""
        return [unguarded(row[index]) for row in self.rows]

    def decimals(self, index: int) -> list[str]:
        """A column of numbers or times as text, with points in place of decimal commas."""
        cells = self.cells(index)
        commas = [i for i, c in enumerate(cells) if "," in c and _COMMA_NUMBER.fullmatch(c)]
        if not commas:
            return cells
        if all(_THOUSANDS.fullmatch(cells[i]) for i in commas) and (
            self.delimiter == ","
            or any(_POINT_NUMBER.fullmatch(cell) for row in self.rows for cell in row)
        ):
            raise OrbitError(
                f"{self.name}, line {self.lines[commas[0]]}: the comma in {cells[commas[0]]!r} "
                "may mark decimals or thousands. Write decimal points, and no thousands marks"
            )
        for i in commas:
            cells[i] = cells[i].replace(",", ".")
        return cells


def read_delimited(
    name: str,
    text: str,
    is_header: Callable[[list[str]], bool],
    delimiters: Sequence[str] = DELIMITERS,
    above: str | None = None,
) -> Delimited | None:
    """The table below the first line whose cells pass `is_header`, or None if there is none.

    Blank rows, comments (#) and repeats of the header are passed over. The delimiter " " stands
    for any run of blanks. A row with too few cells is a fault, unless it may merely have lost
    its trailing tabs. `above` is the header for a text that has none.
    """
    lines = text.split("\n")
    found = find_header([above] if above else lines, is_header, delimiters)
    if found is None:
        return None
    start, delimiter, header = found
    require_memory(_BYTES_A_CELL * len(lines) * (len(header) + 2), f"reading {name}", SPLIT_IT)
    if delimiter == "\t" and "FORMAT" in header and _spans_blanks(header, lines[start + 1 :]):
        delimiter, header = " ", [title for title in header if title]
    records = list(_records(lines, 0 if above else start + 1, delimiter))
    if delimiter == " " and not above:
        header, records = _by_wide_gaps(header, lines[start], records, lines, is_header)
    table = Delimited(name, delimiter, lines[:start], header, [], [], {})
    last = next((number for number, cells in reversed(records) if cells and any(cells)), len(lines))
    table.below = [line for line in lines[last:] if line.startswith("#")]
    rows = []
    for number, cells in records:
        if cells is None:
            table.faults[number] = "a quotation mark is not closed"
        elif any(cells) and cells[: len(header)] != header and not _is_rule(cells):
            rows.append((number, cells))
    if delimiter == "\t" and "" in header[1:]:
        rows = _without_padding(table, rows)
    width = len(table.header)
    for number, cells in rows:
        if any(cells[width:]) or (len(cells) < width and delimiter != "\t"):
            table.faults[number] = f"it has {len(cells)} cells, and the header has {width}"
        else:
            table.rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
            table.lines.append(number)
    return table


def find_header(
    lines: Sequence[str],
    is_header: Callable[[list[str]], bool],
    delimiters: Sequence[str] = DELIMITERS,
) -> tuple[int, str, list[str]] | None:
    """The header's index among the lines, its delimiter and its cells."""
    for index, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        for delimiter in delimiters:
            cells = _split(line.lstrip("# "), delimiter) or []
            while cells and not cells[-1]:
                cells.pop()
            cells = _with_whole_remarks(cells, delimiter)
            if len(cells) > 1 and is_header(cells):
                return index, delimiter, cells
    return None


def guarded(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def _with_whole_remarks(titles: list[str], delimiter: str) -> list[str]:
    """Headings such as "epoch [MJD, days]", which the delimiter has cut, made whole again."""
    whole: list[str] = []
    for index, title in enumerate(titles[:_MOST_COLUMNS]):
        inside = whole and _OPEN_REMARK.search(whole[-1])
        closed = inside and any(later.endswith(("]", ")")) for later in titles[index : index + 4])
        if closed or (whole and delimiter == " " and title.startswith(("[", "("))):
            whole[-1] += f"{delimiter.strip()} {title}"
        else:
            whole.append(title)
    return whole + titles[_MOST_COLUMNS:]


def _spans_blanks(header: list[str], lines: list[str]) -> bool:
    """Whether most lines have a word for each heading, as in Sorcha's tables padded with tabs."""
    count = sum(map(bool, header))
    fitting = [len(line.split()) == count for line in lines[:100] if line.strip()]
    return 2 * sum(fitting) > len(fitting) and "" in header


def _by_wide_gaps(
    header: list[str],
    line: str,
    records: list[tuple[int, list[str] | None]],
    lines: list[str],
    is_header: Callable[[list[str]], bool],
) -> tuple[list[str], list[tuple[int, list[str] | None]]]:
    """Where single blanks don't give the columns, as with "Obs Time", try runs of two or more."""

    def split(text: str) -> list[str]:
        return _WIDE_GAP.split(text.strip())

    wide = split(line.lstrip("# "))
    first = next((n for n, cells in records if cells and not _is_rule(cells)), None)
    if (
        first
        and len(wide) < len(header)
        and len(split(lines[first - 1])) == len(wide)
        and is_header(wide)
    ):
        header = wide
    for row, (number, cells) in enumerate(records):
        if (
            cells
            and len(cells) > len(header)
            and len(own := split(lines[number - 1])) == len(header)
        ):
            records[row] = number, own
    return header, records


def _without_padding(
    table: Delimited, rows: list[tuple[int, list[str]]]
) -> list[tuple[int, list[str]]]:
    """The rows under a header with a doubled tab, which is a nameless column or only padding."""
    header, width = table.header, len(table.header)
    nameless = [index for index, title in enumerate(header) if index and not title]
    count = width - len(nameless)
    misfits = [
        cells
        for _, cells in rows
        if any(cells[width:]) or any(any(cells[i : i + 1]) for i in nameless)
    ]
    if not misfits or any(
        count < sum(map(bool, cells)) and not any(cells[width:]) for cells in misfits
    ):
        return rows
    padded = any(len(cells) != width for cells in misfits)
    table.header = [title for index, title in enumerate(header) if index not in nameless]
    kept = []
    for number, cells in rows:
        filled = [cell for cell in cells if cell]
        if padded and len(filled) == count:
            kept.append((number, filled))
        else:
            table.faults[number] = (
                "its cells don't line up with the header, which has a doubled tab"
            )
    return kept


def _records(
    lines: list[str], index: int, delimiter: str
) -> Iterator[tuple[int, list[str] | None]]:
    while index < len(lines):
        line, index = lines[index], index + 1
        if line.startswith("#") and (line[1:2] in "# " or delimiter not in line):
            continue
        number, cells = index, _split(line, delimiter)
        if cells is None:  # a quoted cell may hold line breaks; a stray quote costs one row
            for last in range(index, min(index + 20, len(lines))):
                if '"' in lines[last]:
                    if lines[last].count('"') % 2:
                        cells = _split("\n".join(lines[index - 1 : last + 1]), delimiter)
                        index = index if cells is None else last + 1
                    break
        yield number, cells


def _split(line: str, delimiter: str) -> list[str] | None:
    if '"' not in line:
        if delimiter == " ":
            return line.split()
        return [cell.strip() for cell in line.split(delimiter)]
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    unclosed = cells[-1].endswith("\n")
    return None if unclosed else [cell.strip() for cell in cells]


def _is_rule(cells: list[str]) -> bool:
    return cells[0][:2] in ("--", "==") and not "".join(cells).strip("-=")

"""OpenOrb's files that lack a plain header: .orb, and .des without its first line.

They become tables with a FORMAT column. The layouts are those of OpenOrb's
``writeOpenOrbOrbitFile`` and ``readDESOrbitFile``.
"""

import re
from itertools import combinations

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io import cells
from orbitivp.io.tables.columns import Sheet

#: The last of an .orb file's four header lines, which numbers the columns.
ORB_MARK = re.compile(r"^#-+0001-+<.*", re.MULTILINE)
#: A row of a .des file: a name, a code, six values, H and the epoch.
DES_ROW = re.compile(r"\A\s*\S+\s+(CAR|COM|COT|KEP)(?:EQ|M|3)?(?:\s+[-+.\d][-+.\deED]*){8}(.*)")

_HEADINGS = {
    "CAR": "x y z xdot ydot zdot",
    "COM": "q e i node argperi t_p",
    "COT": "q e i node argperi nu",
    "KEP": "a e i node argperi M",
}
_CODES = {39: "CAR", 75: "COM", 2: "KEP"}  # by the number of the first element's column
_CALENDAR_EPOCH, _FIRST_SIGMA, _H, _G = 8, 9, 36, 37
_NAME_WIDTH = 16


def des_header(first_row: re.Match[str]) -> str:
    """The header for a .des file that starts with this row."""
    rest = [f"extra{n}" for n in range(len(first_row[2].split()))]
    return " ".join(["OID FORMAT", _HEADINGS[first_row[1]], "H t_0", *rest])


def orb_sheet(source: str, text: str, mark: str) -> Sheet:
    """The table of an .orb file whose header ends with `mark`."""
    numbers = [int(number) for number in re.findall(r"\d{4}", mark)]
    if len(numbers) < 8 or numbers[1] not in _CODES:
        raise OrbitError(
            f"{source}: of OpenOrb's elements only keplerian, cometary and cartesian are supported"
        )
    code, records, lines, faults = _CODES[numbers[1]], [], [], {}
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip() or line.startswith("#"):
            continue
        record = [line[:_NAME_WIDTH].strip(), *line[_NAME_WIDTH:].split()]
        if numbers[7] == _CALENDAR_EPOCH:
            record[7:10] = [" ".join(record[7:10])]
        if len(record) == len(numbers):
            records.append(record)
            lines.append(number)
        else:
            faults[number] = f"it has {len(record)} cells, and the header has {len(numbers)}"
    table = np.array(records, str).reshape(-1, len(numbers))
    titles = ["OID", *_HEADINGS[code].split(), "t_0"]
    columns = dict(zip(titles, table.T, strict=False), FORMAT=np.full(len(table), code))
    for title, number in (("H", _H), ("G", _G)):
        if number in numbers:
            columns[title] = table[:, numbers.index(number)]
    if _FIRST_SIGMA in numbers:
        start = numbers.index(_FIRST_SIGMA)
        columns |= _covariance(cells.numbers(table[:, start : start + 21])[0].T, code)
    values = list(columns.values())
    return Sheet(
        source, list(columns), lambda i, _: values[i], {}, "", np.array(lines, int), faults
    )


def _covariance(values: np.ndarray, code: str) -> dict[str, np.ndarray]:
    """One triangle of the covariance, from six standard deviations and 15 correlations."""
    sigma = np.where(values[:6] < 0, np.nan, values[:6])
    if code == "COM":  # OpenOrb converts only the Keplerian angles' errors to degrees
        sigma[2:5] = np.degrees(sigma[2:5])
    entries = {f"cov_{i}_{i}": sigma[i] ** 2 for i in range(6)}
    for (i, j), correlation in zip(combinations(range(6), 2), values[6:], strict=False):
        entries[f"cov_{i}_{j}"] = correlation * sigma[i] * sigma[j]
    return entries

"""OEF with one line for each orbit, as in AstDyS's and NEOCC's catalogues."""

import re

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.cells import numbers
from orbitivp.io.dates import MJD_ZERO
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.force_laws import warn_of_missing_terms
from orbitivp.io.formats.oef import syntax
from orbitivp.io.formats.oef.models import BASES
from orbitivp.io.rows import Rows, warn_unknown

# A name in quotes, a designation with its blank, or one word.
_NAME = re.compile(r"\s*(?:'([^']*)'|\"([^\"]*)\"|(\d{4} [A-Z]{2}\d*|\S+))")
_ROW = re.compile(rf"^{_NAME.pattern}(?:[ \t]+[-+.\d][-+.\dEeDd]*){{6}}", re.MULTILINE)
_MOST_VALUES = 10  # the epoch, six elements, H, G, and a count of non-gravitational terms


def is_catalogue(head: str) -> bool:
    """Whether a file that starts like this has this layout."""
    has_keywords = re.search(rf"(?im)^\s*(?:{'|'.join(BASES)}|ATT)\s", head)
    return not has_keywords and bool(_ROW.search(head) or re.search(r"(?i)= *'1L", head))


def read(source: Input) -> Rows:
    """A row for each line."""
    settings: dict[str, str] = {}
    parts, count = [], 0
    for text in source.blocks():
        lines = {}
        for count, line in enumerate(map(syntax.content, text.split("\n")[:-1]), count + 1):  # noqa: B020
            if "=" in line:
                key, value = syntax.setting(line)
                if settings.setdefault(key, value) != value:
                    raise OrbitError(f"{source.name} has headers that differ in {key}; split it")
            elif line and settings:
                lines[count] = line
        parts.append(_parsed(lines))
    warn_unknown(source.name, [key for key in settings if key not in syntax.SETTINGS])
    if settings.get("elem") not in BASES:
        raise OrbitError(f"{source.name} needs a line elem = ..., with one of {', '.join(BASES)}")
    line_numbers, names, values, unread = (np.concatenate(p) for p in zip(*parts, strict=True))
    rows = Rows(source.name, {"name": names}, "tt", lines=line_numbers)
    rows.plane = syntax.plane_of(source.name, {settings.get("refsys")})
    rows.blame(unread, "a value is not a number, or there are too many")
    columns = list(values.T)
    if "epoch" in settings:
        rows.values["epoch"] = np.tile(syntax.epoch_of(settings["epoch"].split()), (len(rows), 1))
    else:
        rows.values["epoch"] = _dates(columns.pop(0))
    rows.values |= syntax.named_elements(BASES[settings["elem"]], columns[:6])
    if "periapsis_time" in rows.values:
        rows.values["periapsis_time"] = _dates(rows.values["periapsis_time"])
    for key, column in zip("HG", columns[6:], strict=False):
        rows.values[key] = np.where(columns[6] > syntax.NO_MAGNITUDE, column, np.nan)
    warn_of_missing_terms(source.name, names[columns[8] > 0].tolist())
    return rows


def _parsed(lines: dict[int, str]) -> tuple[Array, Array, Array, Array]:
    """The line numbers, the names, the values padded with NaN, and which rows have a fault."""
    names, cells, too_long = [], [], []
    for line in lines.values():
        found = _NAME.match(line)
        assert found is not None
        words = line[found.end() :].replace("D", "E").split()
        names.append((found[1] or found[2] or found[3] or "").strip())
        cells.append((words + ["nan"] * _MOST_VALUES)[:_MOST_VALUES])
        too_long.append(len(words) > _MOST_VALUES)
    try:
        values = np.array(cells, float).reshape(-1, _MOST_VALUES)
        bad = np.isinf(values)
    except ValueError:
        values, bad = numbers(cells)
    unread = bad.any(axis=1) | np.array(too_long, bool)
    return np.array(list(lines), int), np.array(names, str), np.where(bad, np.nan, values), unread


def _dates(modified: Array) -> Array:
    return np.stack([np.floor(modified) + MJD_ZERO, modified % 1], axis=-1)

"""Lowell Observatory's astorb.dat."""

import re

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import compact_dates
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.rows import Rows

_ELEMENTS = re.compile(r"^(.{100,115} )\d{8}(?: [ \d]{3}\.\d{6}){3}[ \d]{3}\.\d{6} ", re.MULTILINE)
# The columns while the number has six. Older files have fewer, which moves the rest left.
_NUMBER, _NAME, _EPOCH = (0, 6), (7, 25), (106, 114)
_FIELDS = {
    "H": (41, 48),
    "G": (48, 54),
    "mean_anomaly": (114, 125),
    "argp": (125, 136),
    "raan": (136, 147),
    "inc": (147, 157),
    "ecc": (157, 168),
    "a": (168, 182),
}


def read(source: Input, hints: Hints) -> Rows:
    """The rows, named as in MPCORB."""
    starts = [len(found[1]) for found in _ELEMENTS.finditer(source.head())]
    if not starts:
        raise OrbitError(f"{source.name} has no line in the columns of astorb.dat")
    shift = max(set(starts), key=starts.count) - _EPOCH[0]

    def moved(span: tuple[int, int]) -> tuple[int, int]:
        return span[0] + shift, span[1] + shift

    def parse(block: Block) -> None:
        block.require_length(moved(_FIELDS["a"])[1] - 1)
        epochs = compact_dates(block.numbers("the epoch", *moved(_EPOCH)))
        cells = block.cells(*moved(_EPOCH)).astype(str)
        block.blame(np.isnan(epochs[:, 0]), "the epoch {} is not a date", cells)
        numbers, names = block.texts(0, _NUMBER[1] + shift), block.texts(*moved(_NAME))
        opening, closing = np.array(["(", ") "], names.dtype.kind)
        numbered = np.char.add(np.char.add(opening, numbers), np.char.add(closing, names))
        block.values = {"name": np.where(numbers == numbers.dtype.type(), names, numbered)}
        block.values["epoch"] = epochs
        block.values.update({key: block.numbers(key, *moved(s)) for key, s in _FIELDS.items()})

    return read_fixed(source.name, source.blocks(), "tt", moved(_FIELDS["a"])[1], parse)

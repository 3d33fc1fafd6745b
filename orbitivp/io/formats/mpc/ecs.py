"""The MPC's comet orbits in the format of its Extended Computer Service."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import MONTHS, julian_date
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.formats.force_laws import warn_of_missing_terms
from orbitivp.io.formats.mpc.comets import comet_names, indented
from orbitivp.io.rows import Rows

# Each span takes in the blank beside its field, so that a number that spills over is noticed.
_FIELDS = {"q": (37, 48), "ecc": (48, 58), "argp": (64, 74), "raan": (74, 84), "inc": (84, 94)}
_NAME = 142, 172
_FLAG = 111, 112  # a star here says that the solution had non-gravitational terms


def read(source: Input, hints: Hints) -> Rows:
    """The rows. One with a blank epoch osculates at its perihelion."""
    blocks = (indented(text, r" {8}[-\d ]{4} [A-Za-z]{3}") for text in source.blocks())
    rows = read_fixed(source.name, blocks, "tt", _NAME[1], _parse)
    starred = rows.get("name")[rows.values.pop("starred", np.zeros(0, bool))].tolist()
    warn_of_missing_terms(source.name, starred)
    return rows


def _parse(block: Block) -> None:
    block.require_length(88)
    year = block.numbers("the year", 19, 24)
    passage = np.stack(julian_date(year, _months(block, 25), block.numbers("the day", 30, 37)), -1)
    cells = block.cells(19, 37).astype(str)
    block.blame(np.isnan(passage[:, 0]), "the time of perihelion {} is not a date", cells)
    # The epoch has two digits of its year, and lies within weeks of the perihelion.
    epoch_year = year + (block.numbers("the epoch's year", 94, 98) - year + 50) % 100 - 50
    day = block.numbers("the epoch's day", 103, 105)
    epochs = np.stack(julian_date(epoch_year, _months(block, 98), day), axis=-1)
    cells = block.texts(94, 105).astype(str)
    block.blame((cells != "") & np.isnan(epochs[:, 0]), "the epoch {} is not a date", cells)
    block.values = {"name": comet_names(block, _NAME), "epoch": epochs, "periapsis_time": passage}
    block.values["starred"] = block.cells(*_FLAG).astype(str) == "*"
    block.values.update({key: block.numbers(key, *span) for key, span in _FIELDS.items()})


def _months(block: Block, start: int) -> Array:
    names = block.cells(start, start + 3).astype(str).tolist()
    return np.array([MONTHS.get(name.lower(), np.nan) for name in names], float)

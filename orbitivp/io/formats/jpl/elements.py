"""JPL's ELEMENTS.COMET, ELEMENTS.NUMBR and ELEMENTS.UNNUM."""

import re

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import MJD_ZERO, compact_dates
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.rows import Rows

_HEADER = re.compile(r"^.* (Epoch +[aq] +e +i +w +Node.*)\n\s*?^(-+(?: -+)+)", re.M | re.I)
_KEYS = {"a": "a", "q": "q", "e": "ecc", "i": "inc", "w": "argp", "node": "raan"}
_KEYS |= {"m": "mean_anomaly", "h": "H", "g": "G"}
_NO_MAGNITUDE = 99


def read(source: Input, hints: Hints) -> Rows:
    """The rows. The dashes under the header mark the columns."""
    header = _HEADER.search(source.head())
    titles = header[1].lower().split() if header else []
    rules = [rule.span() for rule in re.finditer("-+", header[2])] if header else []
    if len(rules) <= len(titles) or not {"tp", "m"} & set(titles):
        raise OrbitError(f"{source.name} lacks the two header lines of JPL's ELEMENTS files")
    spans = {t: (a - 1, b) for t, (a, b) in zip(titles, rules[-len(titles) :], strict=True)}
    width = max(stop for title, (_, stop) in spans.items() if title != "ref")

    def parse(block: Block) -> None:
        block.require_length(spans["tp" if "tp" in spans else "m"][1])
        values = {
            "name": block.texts(0, spans["epoch"][0]),
            "epoch": np.stack(
                np.broadcast_arrays(MJD_ZERO, block.numbers("the epoch", *spans["epoch"])), -1
            ),
            **{key: block.numbers(key, *spans[t]) for t, key in _KEYS.items() if t in spans},
        }
        if "tp" in spans:
            values["periapsis_time"] = compact_dates(block.numbers("Tp", *spans["tp"]))
        if "H" in values and "G" in values:
            unknown = values["H"] == _NO_MAGNITUDE
            values["H"][unknown] = values["G"][unknown] = np.nan
        block.values = values

    # A distant body's a may overrun its field and push the others along; its last digits can go.
    overrun = re.compile(rf"(?m)^(.{{{spans[titles[1]][1] - 5}}}\d{{5}})\d+(?= +\d\.\d)")
    blocks = (overrun.sub(r"\1", text) for text in source.blocks())
    return read_fixed(source.name, blocks, "tdb", width, parse)

"""Find_Orb's standard orbit format (.sof), whose first line names and measures the columns."""

import re

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import julian_date
from orbitivp.io.designations.packing import unpack
from orbitivp.io.files.opening import Input
from orbitivp.io.formats.find_orb.common import settle_brightness, settle_forces
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.rows import DATES, Rows, warn_unknown

_HEADER = re.compile(r"^(?=.*\|Tp\b|.*\|Te\b)[A-Za-z].*\|.*", re.MULTILINE)
_KEYS = {"Te": "epoch", "Tp": "periapsis_time", "q": "q", "a": "a", "e": "ecc", "i": "inc"}
_KEYS |= {"Om": "raan", "O": "raan", "om": "argp", "o": "argp", "MA": "mean_anomaly"}
_KEYS |= {"MT": "M1", "MN": "M2", **{key: key for key in ("H", "G", "A1", "A2", "A3", "DT")}}
_REQUIRED = {"ecc", "inc", "raan", "argp"}
_HARMLESS = re.compile(r"N\w*|C|Q|rms|n_\w+|T[flw]\w*|Perts|")
_LAST_JD = 5e6  # a smaller date is a Julian date, and a larger one is YYYYMMDD.ddd


def read(source: Input, hints: Hints) -> Rows:
    """The rows. The format does not record the plane of elements about a planet."""
    header = _HEADER.search(source.head())
    spans = {
        re.split(r"[ .^]", found[0].strip())[0]: (found.start(), found.end() + 1)
        for found in re.finditer(r"[^|]+", header[0] if header else "")
    }
    columns = {_KEYS[title]: span for title, span in spans.items() if title in _KEYS}
    if not header or not set(columns) >= _REQUIRED:
        raise OrbitError(f"{source.name} lacks the header line of Find_Orb's standard orbit format")
    warn_unknown(source.name, [t for t in spans if t not in _KEYS and not _HARMLESS.fullmatch(t)])
    names = next((span for title, span in spans.items() if title.startswith("N")), None)

    def parse(block: Block) -> None:
        block.require_length(max(columns[key][1] for key in _REQUIRED) - 2)
        if "C" in spans:
            centre = np.nan_to_num(block.numbers("the central body", *spans["C"]))
            reason = "its central body is {}; only elements about the Sun are supported"
            block.blame(centre != 0, reason, block.cells(*spans["C"]).astype(str))
        block.values = {key: block.numbers(key, *span) for key, span in columns.items()}
        for key in set(DATES) & set(columns):
            written, block.values[key] = block.values[key], _dates(block.values[key])
            block.blame(
                np.isnan(block.values[key][:, 0]) & (written != 0) & ~np.isnan(written),
                f"the {key} is not a date",
            )
        if names:
            packed = block.texts(*names).astype(str).tolist()
            block.values["name"] = np.array([unpack(text) or text for text in packed])

    blocks = (text.replace(header[0], "") for text in source.blocks())
    rows = read_fixed(source.name, blocks, "tt", len(header[0]) + 1, parse)
    settle_brightness(rows)
    settle_forces(rows)
    return rows


def _dates(written: Array) -> Array:
    with np.errstate(invalid="ignore"):
        day = written // 10000, written // 100 % 100, np.round(written % 100, 8)
        counted = np.stack([written // 1, written % 1], axis=-1)
    is_jd = (written > 1e6) & (written < _LAST_JD)
    return np.where(is_jd[:, None], counted, np.stack(julian_date(*day, mixed=False), axis=-1))

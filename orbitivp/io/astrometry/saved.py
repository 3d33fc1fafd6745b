"""Tables of astrometry that were saved as ECSV."""

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.determination.observations.columns import texts
from orbitivp.determination.observations.optical_table import check_columns
from orbitivp.determination.observations.radar_table import check_radar_columns
from orbitivp.errors import OrbitError
from orbitivp.io.astrometry import ades_text
from orbitivp.io.astrometry.headings import is_header
from orbitivp.io.astrometry.records import Contents
from orbitivp.io.astrometry.tabulation import warn_of_unread
from orbitivp.io.dates import iso_texts
from orbitivp.io.files.delimited import Delimited
from orbitivp.io.remarks import doubts_astrometry

_NAMES = ("name", "designation")  # which may hold letters such as TT
_SAMPLED = 100  # rows of a column that are searched for a convention


def read(name: str, text: str) -> QTable | Contents:
    """One of our own tables as it stands, or the records of a table with other columns."""
    try:
        table = QTable.read(
            [line for line in text.split("\n") if line.strip()], format="ascii.ecsv"
        )
    except Exception as error:  # astropy raises many kinds
        raise OrbitError(f"{name} is not sound ECSV: {error}") from None
    stated = [f"{key}: {value}" for key, value in table.meta.items()]
    unread = [f"the metadata {text[:60]!r}" for text in stated if doubts_astrometry(text)]
    if _is_ours(table):
        for title in table.colnames:
            if title not in _NAMES and _is_text(table[title]):
                values = set(texts(table, title)[:_SAMPLED].tolist())
                if any(doubts_astrometry(f"{title}: {value}") for value in values):
                    unread.append(f"the column {title!r}")
        warn_of_unread(name, unread)
        for title in table.colnames:  # ECSV does not tell an empty text from a missing one
            if _is_text(table[title]):
                table[title] = texts(table, title)
        return table
    columns = dict(pair for title in table.colnames for pair in _as_text(table, title))
    if not is_header(list(columns)):
        check_columns(table)
        raise OrbitError(f"{name} is not astrometry: its times or its angles can't be read")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    numbers = list(range(1, len(rows) + 1))
    ades_text.gather(
        Delimited(name, "\t", [], list(columns), rows, numbers, {}), found := Contents("row")
    )
    found.unread |= dict.fromkeys(unread)
    return found


def _is_text(column: object) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "") == "U"


def _is_ours(table: QTable) -> bool:
    if "time" not in table.colnames or not isinstance(table["time"], Time):
        return False
    if "transmitter" in table.colnames:
        check_radar_columns(table)
        return True
    angles = [
        getattr(table[name], "unit", None) for name in ("ra", "dec") if name in table.colnames
    ]
    return "station" in table.colnames and len(angles) == 2 and None not in angles


def _as_text(table: QTable, title: str) -> list[tuple[str, list[str]]]:
    """A column's titles, with their units, and its cells. A SkyCoord makes two columns."""
    column = table[title]
    if isinstance(column, Time):
        return [(f"{title} [{column.scale}]", iso_texts(column).tolist())]
    if hasattr(column, "icrs"):
        angles = {"ra": column.icrs.ra, "dec": column.icrs.dec}
        return [(f"{key} [deg]", list(map(repr, x.deg.tolist()))) for key, x in angles.items()]
    if np.ndim(column) != 1:
        return [(title, ["..."] * len(table))]
    unit = getattr(column, "unit", None)
    return [(f"{title} [{unit}]" if unit else title, texts(table, title).tolist())]

"""The fields to expose, in order, to recover a body whose position is very uncertain."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from orbitivp.arrays import Array
from orbitivp.sky import angles

_MOST_CANDIDATES = 300  # clones about which the next field is tried
_MOST_FIELDS = 1000
_EDGE_PENALTY = 0.2  # a clone at a field's edge counts this much less, which centres the field
#: The columns of the clones' ephemeris whose median in each field is given.
TYPICAL = ("mag", "ra_rate", "dec_rate", "delta")


def search_fields(sky: QTable, width: float, coverage: float) -> QTable:
    """Square fields, `width` radians wide with north up, that hold a share of the clones in `sky`.

    Each field in turn is the one that holds most of the clones that are left. A clone that is
    lost by then is in no field, and counts towards no probability.
    """
    ra, dec = (sky[name].to_value(u.rad) for name in ("ra", "dec"))
    directions = np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], -1)
    left = np.flatnonzero(np.isfinite(ra))
    spared, half = (1 - coverage) * len(left), np.tan(width / 2)
    centres: list[Array] = []
    members: list[Array] = []
    while len(left) > spared and len(centres) < _MOST_FIELDS:
        # The clones are in random order, so the first ones are a fair choice.
        centre, inside = _fullest(directions[left[:_MOST_CANDIDATES]], directions[left], half)
        centres.append(centre)
        members.append(left[inside])
        left = left[~inside]

    vectors = np.reshape(centres, (-1, 3))
    table = QTable(
        {"ra": angles.longitude(vectors) * u.deg, "dec": angles.latitude(vectors) * u.deg}
    )
    table["probability"] = np.array([len(rows) for rows in members]) / len(sky)
    for name in TYPICAL:
        if name in sky.colnames:
            values = u.Quantity(sky[name])
            table[name] = [np.median(values.value[rows]) for rows in members] * values.unit
    table = table[np.argsort(-table["probability"], kind="stable")]
    table.add_column(np.cumsum(table["probability"]), 3, "cumulative")
    return table


def _fullest(candidates: Array, directions: Array, half: float) -> tuple[Array, Array]:
    """The centre of the field that holds most directions, and which of them it holds."""
    depth = np.maximum(candidates @ directions.T, 1e-30)
    east, north = (axis @ directions.T / depth for axis in angles.east_and_north(candidates))
    reach = np.maximum(abs(east), abs(north)) / half  # 1 at the edge, in the gnomonic projection
    best = np.where(reach <= 1, 1 - _EDGE_PENALTY * reach**2, 0).sum(axis=-1).argmax()
    return candidates[best], reach[best] <= 1

"""The fields to expose, in order, to recover a body whose position is very uncertain."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from orbitivp.arrays import Array
from orbitivp.sky import angles

_MOST_CANDIDATES = 300  # clones about which the next field is tried
_MOST_FIELDS = 1000
_SPARED = 0.005  # the share of the most scattered clones, for which no field is listed
_EDGE_PENALTY = 0.2  # a clone at a field's edge counts this much less, which centres the field
#: The columns of the clones' ephemeris whose median in each field is given.
TYPICAL = ("mag", "ra_rate", "dec_rate", "delta")


def search_fields(sky: QTable, width: float) -> QTable:
    """Square fields, `width` radians wide with north up, that cover the clones in `sky`.

    One half of the clones chooses the fields: each in turn holds most of those that are left. The
    other half measures their probabilities, which the first would overstate where it is sparse.
    A clone that is lost by then is in no field.
    """
    ra, dec = (sky[name].to_value(u.rad) for name in ("ra", "dec"))
    directions = np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], -1)
    choosing, measuring = (
        rows[np.isfinite(ra[rows])] for rows in np.array_split(np.arange(len(sky)), 2)
    )
    spared, half = _SPARED * len(choosing), np.tan(width / 2)
    centres: list[Array] = []
    members: list[Array] = []
    counts: list[int] = []
    while len(choosing) > spared and len(centres) < _MOST_FIELDS:
        # The clones are in random order, so the first ones are a fair choice.
        candidates = directions[choosing[:_MOST_CANDIDATES]]
        reach = _reach(candidates, directions[choosing], half)
        best = np.where(reach <= 1, 1 - _EDGE_PENALTY * reach**2, 0).sum(axis=-1).argmax()
        found = _reach(candidates[best, None], directions[measuring], half)[0] <= 1
        centres.append(candidates[best])
        members.append(choosing[reach[best] <= 1])
        counts.append(int(found.sum()))
        choosing, measuring = choosing[reach[best] > 1], measuring[~found]

    vectors = np.reshape(centres, (-1, 3))
    table = QTable()
    table["ra"], table["dec"] = angles.longitude(vectors) * u.deg, angles.latitude(vectors) * u.deg
    table["probability"] = np.array(counts) / (len(sky) // 2)
    table["cumulative"] = np.cumsum(counts) / (len(sky) // 2)
    for name in TYPICAL:
        if name in sky.colnames:
            values = u.Quantity(sky[name])
            table[name] = [np.median(values.value[rows]) for rows in members] * values.unit
    return table


def _reach(centres: Array, directions: Array, half: float) -> Array:
    """How far out in each field each direction lies: 1 at the edge, in the gnomonic projection."""
    depth = np.maximum(centres @ directions.T, 1e-30)
    east, north = (axis @ directions.T / depth for axis in angles.east_and_north(centres))
    return np.maximum(abs(east), abs(north)) / half

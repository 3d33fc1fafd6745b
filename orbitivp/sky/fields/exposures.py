"""A list of exposures: when each was taken, from where, and what part of the sky it covers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.sky.fields.footprints import Footprint


@dataclass(frozen=True, eq=False)
class Exposures:
    """Checked exposures, in one dimension. Angles are in radians, in the ICRF."""

    #: What the column ``exposure`` calls each. The detectors of one image share a number.
    number: Array
    #: The middle of each exposure.
    time: Time
    #: The cone that is the field, or that encloses its polygon or footprint.
    ra: Array
    dec: Array
    radius: Array
    #: (exposures, corners, 3) unit vectors of polygons, with NaN for the other fields.
    corners: Array | None = None
    #: The fields that are the footprint of a WCS, by their row.
    footprints: Mapping[int, Footprint] = field(default_factory=dict)
    #: In seconds; NaN where it is not known.
    duration: Array | None = None
    #: Rows that state their own observer, each with what `as_observer` takes.
    sites: Sequence[tuple[Array, Any]] = ()
    #: (exposures, 3) geocentric ICRF positions of observers in km, with NaN for the others.
    offsets: Array | None = None
    #: Columns to repeat in the result, such as the name of the image.
    labels: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.number)

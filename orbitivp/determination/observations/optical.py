"""One body's observations as plain arrays in order of time: ICRF, radians, au and days."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from orbitivp.arrays import Array
from orbitivp.solar_system.timescales import Instant

ARCSEC = np.pi / 648000
_FULL_NIGHT = 4  # more observations than this in a night count as this many (Veres et al. 2017)


@dataclass(frozen=True)
class Astrometry:
    """Every array has a row for each observation."""

    jd1: Array  # TDB
    jd2: Array
    axes: Array  # (n, 3, 3): east, north, and the observed direction less its bias
    observer: Array  # (n, 6), from the Sun
    sun_velocity: Array  # (n, 3), about the barycentre
    noise: Array  # (n, 2, 2), the covariance east and north
    modelled: Array  # the error that it would have if none were stated
    timing: Array  # the error of the clock
    rates: Array  # (n, 2), the motion east and north, once an orbit has told it
    station: Array  # one number for each
    night: Array  # one number for all that a station saw in a night
    exposure: Array  # one number for all measurements of an image

    def __len__(self) -> int:
        return len(self.jd1)

    def __getitem__(self, rows: Array) -> "Astrometry":
        return Astrometry(*(getattr(self, field.name)[rows] for field in fields(self)))

    def moving(self, rates: Array) -> "Astrometry":
        """The same, with the motion that turns an error of the clock into one of position."""
        return replace(self, rates=np.nan_to_num(rates))

    @property
    def instant(self) -> Instant:
        return Instant(self.jd1, self.jd2)

    @cached_property
    def days(self) -> Array:
        """The time since the first observation."""
        return (self.jd1 - self.jd1[0]) + (self.jd2 - self.jd2[0])

    @cached_property
    def covariance(self) -> Array:
        """Of each sky position, with the clock's part."""
        smear = self.rates * self.timing[:, None]
        return self.noise + smear[:, :, None] * smear[:, None, :]

    @cached_property
    def whitening(self) -> Array:
        """Matrices that turn a residual into two independent errors of one sigma."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance))

    @cached_property
    def share(self) -> Array:
        """How much each observation counts, as those of one night have errors in common."""
        share = 1 / np.bincount(self.exposure)[self.exposure]
        return share * np.minimum(_FULL_NIGHT / np.bincount(self.night, share)[self.night], 1)

    def thinned(self, rows: Array, most: int) -> Array:
        """At most so many of these rows: half spread evenly in time, and half in number."""
        if len(rows) <= most:
            return rows
        days = self.days[rows]
        marks = np.linspace(days[0], days[-1], most // 4)
        after = np.clip(np.searchsorted(days, marks), 1, len(rows) - 1)
        timely = np.union1d(after - 1, after)
        even = np.linspace(0, len(rows) - 1, most - len(timely)).round().astype(int)
        return rows[np.union1d(timely, even)]

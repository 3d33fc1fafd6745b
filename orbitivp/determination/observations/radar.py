"""One body's radar measurements as plain arrays, in order of time."""

from dataclasses import dataclass, fields

from orbitivp.arrays import Array
from orbitivp.solar_system.ephemeris import Ephemeris
from orbitivp.solar_system.timescales import Instant


@dataclass(frozen=True)
class Radar:
    """Every array has a row for each measurement: a delay in microseconds, or a shift in Hz."""

    planets: Ephemeris
    jd1: Array  # TDB, when the echo was received
    jd2: Array
    is_delay: Array  # or else it is a Doppler shift
    value: Array  # of an echo from the centre of mass
    error: Array
    frequency: Array  # the transmitter's, in Hz
    transmitter: Array  # (n, 3), in the ITRS, in km
    receiver: Array  # (n, 6), from the Earth's centre in the ICRF, in km and km/s
    earth: Array  # (n, 6), barycentric, at the time of reception
    sun: Array  # (n, 6), the same
    clock_rate: Array  # how much faster TDB runs than TT, as a fraction

    def __len__(self) -> int:
        return len(self.jd1)

    def __getitem__(self, rows: Array) -> "Radar":
        return Radar(self.planets, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    @property
    def instant(self) -> Instant:
        return Instant(self.jd1, self.jd2)

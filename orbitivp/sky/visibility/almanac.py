"""The Sun and the Moon in each night: sunset, twilight, darkness, moonrise and moonset."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.propagation.method import Method
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.visibility.crossings import COARSE_GRID, Crossings
from orbitivp.sky.visibility.nights import Nights
from orbitivp.sky.visibility.tracks import PlanetaryTrack
from orbitivp.solar_system.bodies import Body, Moon, Sun, radii_of

#: The altitude of the Sun's centre, in degrees, at which each twilight ends.
TWILIGHTS = {"civil": -6.0, "nautical": -12.0, "astronomical": -18.0}
_HORIZON_REFRACTION = 34 / 60  # degrees; the almanacs' convention
SUNSET = -_HORIZON_REFRACTION - 16 / 60  # degrees; the upper limb is on the horizon


class Passage(NamedTuple):
    """When a body crosses an altitude, for each night, in seconds from midnight."""

    rise: Array  # NaN if it doesn't
    set: Array
    #: (spells, nights): the starts and stops of the spells below the altitude, padded with NaN.
    below_from: Array
    below_until: Array

    @property
    def time_below(self) -> Array:
        """The seconds that the body spends below the altitude."""
        return np.nansum(self.below_until - self.below_from, axis=0)


def passage(nights: Nights, body: Body, altitude: float, method: Method) -> Passage:
    """When the centre of the Sun or the Moon crosses a geometric altitude in degrees."""
    found = Crossings(PlanetaryTrack(nights, body, method), COARSE_GRID[:, None], altitude)
    night, start, stop = found.intervals(above=False)
    spell = np.arange(len(night)) - np.searchsorted(night, night)
    spells = np.full((2, spell.max(initial=0) + 1, len(nights)), np.nan)
    spells[:, spell, night] = start, stop
    rises, sets = (events.nearest_midnight(len(nights)) for events in (found.rises, found.sets))
    return Passage(rises, sets, *spells)


class Almanac(NamedTuple):
    """The circumstances of one night."""

    sun: dict[str, Passage]  # for "horizon" and for each of the `TWILIGHTS`
    moon: Passage
    moon_illumination: float  # at midnight


def almanac(night: Nights, method: Method) -> Almanac:
    """The Sun and the Moon in one night. Each rises when its upper limb meets a level horizon."""
    altitudes = {"horizon": SUNSET, **TWILIGHTS}
    sun = {name: passage(night, Sun, altitude, method) for name, altitude in altitudes.items()}
    sky = LocalSky(night.midnight, night.observer, method)
    radius = np.degrees(radii_of(Moon)[0] / norm(sky.position_of(Moon))).item()
    moon = passage(night, Moon, -_HORIZON_REFRACTION - radius, method)
    return Almanac(sun, moon, sky.moon_illumination.item())

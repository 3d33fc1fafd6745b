"""The public `Orbit`. Each module here holds the methods for one job, with their documentation.

The methods hand off to the layers below, and import those that are slow only when called.
"""

from typing import Any

from orbitivp.facade.coordinates import Coordinates
from orbitivp.facade.creation import Creation
from orbitivp.facade.display import Display
from orbitivp.facade.dust import Dust
from orbitivp.facade.events import Events
from orbitivp.facade.fields import Fields
from orbitivp.facade.files import Files
from orbitivp.facade.interop import Interop
from orbitivp.facade.motion import Motion
from orbitivp.facade.positions import FromPositions
from orbitivp.facade.sky import Sky
from orbitivp.facade.tables import Tables
from orbitivp.facade.uncertainty import Uncertainty
from orbitivp.orbit import joining


class Orbit(
    Creation,
    FromPositions,
    Interop,
    Files,
    Tables,
    Motion,
    Events,
    Uncertainty,
    Sky,
    Fields,
    Dust,
    Coordinates,
    Display,
):
    """The state of one body, or of an array of bodies, about an attractor.

    Make one with a class method such as `from_vectors`. An Orbit is immutable. It has a `shape`,
    and indexes and broadcasts like a `~astropy.coordinates.SkyCoord`; `numpy.concatenate` and
    `numpy.stack` join several. Every dimensional argument must have units, and every date must be
    a `~astropy.time.Time`.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import Orbit, Sun
    >>> orbits = Orbit.from_vectors(Sun, [1, 0, 0] * u.au, [[0, 30, 0], [0, 35, 0]] * u.km / u.s)
    >>> print(orbits.shape, orbits[1].ecc.round(3))
    (2,) 0.381
    """

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function in joining.JOINS:
            return joining.join(function, *args, **kwargs)
        return super().__array_function__(function, types, args, kwargs)

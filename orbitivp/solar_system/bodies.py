"""The attracting bodies.

GM values are DE440's (Park et al. 2021); from Mars outwards they include the moons. Radii and
poles are the IAU's (Archinal et al. 2018), the poles at J2000, and the Earth's figure is WGS 84.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.solar_system.forks import body_for_plotter, package_of

AU = 149597870.7  # km
DAY = 86400.0  # s
_GM_UNIT = u.km**3 / u.s**2


class Attractor(Protocol):
    """Any object whose ``k`` is its GM, such as our bodies and poliastro's."""

    @property
    def k(self) -> u.Quantity: ...


@dataclass(frozen=True, repr=False, eq=False)
class Body:
    """A body of the solar system, with its ``name``, GM (``k``), radius (``R``) and ``parent``.

    It equals poliastro's body of the same name, although their GM values differ a little.

    Examples
    --------
    >>> from orbitivp import Moon
    >>> print(Moon.parent, Moon.R.to("km"))
    Earth 1737.4 km
    """

    name: str
    _code: int  # NAIF's number
    _gm: float  # km3/s2
    _radii: tuple[float, float] = (0.0, 0.0)  # equatorial and polar, km
    _pole: tuple[float, float] = (0.0, 90.0)  # right ascension and declination, deg

    @property
    def k(self) -> u.Quantity:
        """The gravitational parameter GM."""
        return (self._gm * _GM_UNIT).si

    @property
    def R(self) -> u.Quantity:
        """The equatorial radius."""
        return self._radii[0] * 1e3 * u.m

    @property
    def R_polar(self) -> u.Quantity:
        """The polar radius."""
        return self._radii[1] * 1e3 * u.m

    @property
    def parent(self) -> "Body | None":
        """The body that this one orbits; None for the Sun."""
        if self.name == "Sun":
            return None
        return body_for_plotter(Earth if self.name == "Moon" else Sun)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Body):
            return self.name == other.name and vars(self) == vars(other)
        return package_of(other) is not None and getattr(other, "name", None) == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return body_named, (self.name,)


Sun = Body("Sun", 10, 132712440041.27942, (695700.0, 695700.0), (286.13, 63.87))
Earth = Body("Earth", 399, 398600.435507, (6378.137, 6356.752314245))
Mercury = Body("Mercury", 1, 22031.868551, (2440.53, 2438.26), (281.0103, 61.4155))
Venus = Body("Venus", 2, 324858.592, (6051.8, 6051.8), (272.76, 67.16))
Moon = Body("Moon", 301, 4902.800118, (1737.4, 1737.4), (269.9949, 66.5392))
Mars = Body("Mars", 4, 42828.375816, (3396.19, 3376.2), (317.681, 52.886))
Jupiter = Body("Jupiter", 5, 126712764.1, (71492.0, 66854.0), (268.056595, 64.495303))
Saturn = Body("Saturn", 6, 37940584.8418, (60268.0, 54364.0), (40.589, 83.537))
Uranus = Body("Uranus", 7, 5794556.4, (25559.0, 24973.0), (257.311, -15.175))
Neptune = Body("Neptune", 8, 6836527.10058, (24764.0, 24341.0), (299.36, 43.46))
Pluto = Body("Pluto", 9, 975.5, (1188.3, 1188.3), (132.993, -6.163))

# The kernels know the bodies by their index in `BODIES`.
MAJOR = (Sun, Mercury, Venus, Earth, Moon, Mars, Jupiter, Saturn, Uranus, Neptune, Pluto)
ASTEROIDS = tuple(
    Body(name, 2000000 + number, gm * AU**3 / DAY**2, (radius, radius))
    for number, name, gm, radius in [  # au3/d2; a rounded mean radius in km
        (1, "Ceres", 1.3964518123081070e-13, 470.0),
        (2, "Pallas", 3.0471146330043200e-14, 256.0),
        (3, "Juno", 4.2823439677995011e-15, 125.0),
        (4, "Vesta", 3.8548000225257904e-14, 263.0),
        (7, "Iris", 2.5416014973471498e-15, 100.0),
        (10, "Hygiea", 1.2542530761640810e-14, 215.0),
        (15, "Eunomia", 4.5107799051436795e-15, 135.0),
        (16, "Psyche", 3.5445002842488978e-15, 110.0),
        (31, "Euphrosyne", 2.4067012218937576e-15, 135.0),
        (52, "Europa", 5.9824315264869841e-15, 160.0),
        (65, "Cybele", 2.0917175955133682e-15, 130.0),
        (87, "Sylvia", 4.8345606546105521e-15, 135.0),
        (88, "Thisbe", 2.6529436610356353e-15, 110.0),
        (107, "Camilla", 3.2191392075878588e-15, 125.0),
        (511, "Davida", 8.6836253492286545e-15, 150.0),
        (704, "Interamnia", 6.3110343420878887e-15, 165.0),
    ]
)
BODIES = MAJOR + ASTEROIDS
_BY_NAME = {body.name.lower(): body for body in BODIES}


def body_named(name: Any, among: tuple[Body, ...] = BODIES) -> Body:
    """The body with this name in any letter case, or with this object's ``name``."""
    body = _BY_NAME.get(str(getattr(name, "name", name)).strip().lower())
    if body is None or body not in among:
        known = ", ".join(choice.name.lower() for choice in among)
        raise OrbitError(f"{getattr(name, 'name', name)!r} is not among the bodies: {known}")
    return body


def bodies_named(names: Any, among: tuple[Body, ...] = BODIES) -> tuple[Body, ...]:
    """The bodies for one name or several, each once, in the order of `among`."""
    single = isinstance(names, str) or hasattr(names, "k") or not isinstance(names, Iterable)
    chosen = {body_named(name, among) for name in ([names] if single else names)}
    return tuple(body for body in among if body in chosen)


def name_of(attractor: Any) -> str:
    """What to call an attractor in a message."""
    return str(getattr(attractor, "name", None) or type(attractor).__name__)


def radius_of(attractor: Any) -> float:
    """An attractor's ``R`` in km; zero if it has none."""
    radius = getattr(attractor, "R", None)
    return float(radius.to_value(u.km)) if isinstance(radius, u.Quantity) else 0.0


def major_body(attractor: Any, purpose: str) -> Body:
    """The body of the ephemeris that an attractor stands for, which `purpose` needs."""
    body = _BY_NAME.get(name_of(attractor).lower())
    if body is None or body not in MAJOR:
        raise OrbitError(
            f"{purpose} needs to know where the attractor is, and {name_of(attractor)} is not "
            "the Sun, a planet, the Moon or Pluto"
        )
    return body


def gm_of(attractor: Any) -> float:
    """The GM of any object with a ``k``, in km3/s2."""
    if isinstance(attractor, Body):
        return attractor._gm
    k = getattr(attractor, "k", None)
    if not isinstance(k, u.Quantity):
        raise OrbitError(
            "the attractor must be a body such as orbitivp.Sun, or any object whose k is its GM "
            f"with units; got {type(attractor).__name__}"
        )
    gm = k.to_value(_GM_UNIT)
    if np.ndim(gm) or not 0 < gm < np.inf:
        raise OrbitError(f"the attractor's k must be one positive, finite GM; got {k}")
    return float(gm)


def naif_id_of(body: Body) -> int:
    """The number by which SPK files know a body."""
    return body._code


def radii_of(body: Body) -> tuple[float, float]:
    """A body's equatorial and polar radii in km."""
    return body._radii


def pole_of(body: Body) -> tuple[float, float]:
    """The right ascension and declination of a body's north pole, in degrees."""
    return body._pole

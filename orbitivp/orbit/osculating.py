"""What follows from an orbit's state alone, under poliastro's names and in its units."""

from functools import cached_property
from typing import Any, TypeVar

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, dot, norm
from orbitivp.orbit import elements
from orbitivp.orbit.checks import KM_S, common_shape, plain, require
from orbitivp.orbit.elements import Elements
from orbitivp.orbit.traits import transformed_covariance
from orbitivp.orbit.value import OrbitValue, epoch_as_given
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes, as_plane, rotation, turn

AnyOrbit = TypeVar("AnyOrbit", bound="OsculatingOrbit")
_ELEMENT_UNITS = dict(zip(Elements._fields, (u.km, u.km, u.one, *[u.rad] * 4), strict=True))
_UNITS = {**_ELEMENT_UNITS, "r": u.km, "v": KM_S}
_ROUND = 1e-8  # the eccentricity below which poliastro's pqw takes an orbit for a circle


def _element(name: str, doc: str) -> property:
    return property(lambda self: self._shown(name, getattr(self._elements, name)), doc=doc)


class OsculatingOrbit(OrbitValue):
    """An `OrbitValue` with its vectors and elements as Quantities."""

    @cached_property
    def _elements(self) -> Elements:
        if "ecc" not in self._given:
            return elements.from_state(self._gm, self._vectors)
        known = {
            name: np.broadcast_to(self._given[name].to_value(unit), self.shape)
            for name, unit in _ELEMENT_UNITS.items()
            if name in self._given
        }
        if "nu" not in known:
            towards, ahead = elements.axes(known["inc"], known["raan"], known["argp"])
            r = self._vectors[..., :3]
            known["nu"] = elements.signed_angle(np.arctan2(dot(r, ahead), dot(r, towards)))
        return Elements(**known)

    @cached_property
    def _since_periapsis(self) -> Array:
        return elements.time_since_periapsis(self._gm, self._vectors, self._elements)

    def _shown(self, name: str, values: Array) -> u.Quantity:
        """A Quantity, as the user gave it if they did.

        For a single orbit it is a copy, since scipy and SPICE refuse read-only memory. For an
        array it is a read-only view, which costs nothing.
        """
        if name in self._given:
            shown = np.broadcast_to(self._given[name], values.shape, subok=True)
        else:
            shown = np.broadcast_to(values, values.shape) << _UNITS[name]
        return shown if self.shape else shown.copy()

    @property
    def r(self) -> u.Quantity:
        """The position (..., 3), from the attractor."""
        return self._shown("r", self._vectors[..., :3])

    @property
    def v(self) -> u.Quantity:
        """The velocity (..., 3), relative to the attractor."""
        return self._shown("v", self._vectors[..., 3:])

    a = _element("a", "The semi-major axis: negative for a hyperbola, infinite for a parabola.")
    p = _element("p", "The semi-latus rectum.")
    ecc = _element("ecc", "The eccentricity.")
    inc = _element("inc", "The inclination to the orbit's `plane`.")
    raan = _element("raan", "The longitude (or right ascension) of the ascending node.")
    argp = _element("argp", "The argument of periapsis.")
    nu = _element("nu", "The true anomaly, from -180 to 180 degrees.")

    @property
    def r_p(self) -> u.Quantity:
        """The periapsis distance, q."""
        return self.p / (1 + self.ecc)

    @property
    def q(self) -> u.Quantity:
        """The periapsis distance, like `r_p`, but in au for an orbit about the Sun."""
        return self.r_p.to(u.au) if name_of(self._attractor) == "Sun" else self.r_p

    @property
    def r_a(self) -> u.Quantity:
        """The apoapsis distance, ``a * (1 + ecc)``. As in poliastro, a hyperbola's is negative."""
        return self.a * (1 + self.ecc)

    @property
    def n(self) -> u.Quantity:
        """The mean motion, ``sqrt(k / |a|**3)``."""
        return np.sqrt(self._gm / abs(self._elements.a) ** 3) * (u.rad / u.s)

    @property
    def period(self) -> u.Quantity:
        """The period, ``2 pi / n``. As in poliastro, a hyperbola has one by the same formula."""
        return 2 * np.pi * np.sqrt(abs(self._elements.a) ** 3 / self._gm) * u.s

    @property
    def energy(self) -> u.Quantity:
        """The energy per unit mass."""
        r, v = self._vectors[..., :3], self._vectors[..., 3:]
        return ((dot(v, v) / 2 - self._gm / norm(r)) * KM_S**2).to(self.v.unit**2)

    @property
    def e_vec(self) -> u.Quantity:
        """The eccentricity vector (..., 3), which points to periapsis."""
        r, v = self._vectors[..., :3], self._vectors[..., 3:]
        return (np.cross(v, np.cross(r, v)) / self._gm - r / norm(r)[..., None]) * u.one

    @property
    def h_vec(self) -> u.Quantity:
        """The angular momentum per unit mass (..., 3)."""
        return np.cross(self._vectors[..., :3], self._vectors[..., 3:]) * (u.km * KM_S)

    @property
    def h_mag(self) -> u.Quantity:
        """The length of `h_vec`."""
        return norm(self.h_vec)

    @property
    def arglat(self) -> u.Quantity:
        """The argument of latitude, ``argp + nu``."""
        return (self.argp + self.nu) % (360 * u.deg)

    @property
    def t_p(self) -> u.Quantity:
        """The time since the nearest periapsis passage; negative before it."""
        return self._since_periapsis * u.s

    @property
    def periapsis_time(self) -> Time:
        """The time of the nearest periapsis passage of the osculating conic."""
        return self._time(self._instant.after(-self._since_periapsis))

    def rv(self) -> tuple[u.Quantity, u.Quantity]:
        """The position and the velocity.

        Returns
        -------
        r, v : `~astropy.units.Quantity`
            Each of shape (..., 3), relative to the attractor.

        Examples
        --------
        >>> from orbitivp import examples
        >>> r, v = examples.ison().rv()
        >>> print(v.to("km/s").round(1))
        [ 12.5 -30.7  -4.9] km / s
        """
        return self.r, self.v

    def classical(self) -> tuple[u.Quantity, ...]:
        """The classical elements, in the order that `from_classical` takes.

        Returns
        -------
        a, ecc, inc, raan, argp, nu : `~astropy.units.Quantity`
            The angles are in degrees.

        Examples
        --------
        >>> from orbitivp import examples
        >>> a, ecc, inc, raan, argp, nu = examples.apophis().classical()
        >>> print(ecc.round(3), inc.round(2))
        0.192 3.34 deg
        """
        angles = self.inc, self.raan, self.argp, self.nu
        return self.a, self.ecc, *(angle.to(u.deg) for angle in angles)

    def pqw(self) -> tuple[u.Quantity, u.Quantity, u.Quantity]:
        """The axes of the perifocal frame.

        Returns
        -------
        p, q, w : `~astropy.units.Quantity`
            Unit vectors (..., 3): towards periapsis, 90 degrees ahead of it, and along the angular
            momentum. For a circle, ``p`` points to the ascending node, as in poliastro.

        Examples
        --------
        >>> from orbitivp import examples
        >>> p, q, w = examples.apophis().pqw()
        >>> print(w.round(3))
        [-0.024  0.053  0.998]
        """
        _, _, ecc, inc, raan, argp, _ = self._elements
        circle, in_plane = ecc < _ROUND, np.sin(inc) < _ROUND
        p, q = elements.axes(inc, np.where(circle & in_plane, 0, raan), np.where(circle, 0, argp))
        return p * u.one, q * u.one, np.cross(p, q) * u.one

    def change_plane(self: AnyOrbit, plane: Planes) -> AnyOrbit:
        """The same orbit, and its covariance, referred to another plane.

        Parameters
        ----------
        plane : `Planes`
            The new reference plane.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import Planes, examples
        >>> print(examples.apophis().change_plane(Planes.EARTH_EQUATOR).inc.to("deg").round(2))
        20.43 deg
        """
        plane = as_plane(plane)
        if plane is self._plane:
            return self
        traits = dict(self._traits)
        if "covariance" in traits:
            partials = np.zeros((6, 6 + len(self._terms)))
            partials[:3, :3] = partials[3:, 3:6] = rotation(self._plane, plane)
            traits["covariance"] = transformed_covariance(traits["covariance"], partials)
        return self._evolve(
            plane=plane,
            state=turn(self._vectors, self._plane, plane),
            traits=traits,
            given=epoch_as_given(self),
        )

    def time_to_anomaly(self, value: u.Quantity) -> u.Quantity:
        """The time to a true anomaly within this revolution, on the osculating conic.

        Parameters
        ----------
        value : `~astropy.units.Quantity`
            The true anomaly. It broadcasts with the orbit.

        Returns
        -------
        `~astropy.units.Quantity`
            Negative if the body has already passed that anomaly.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import examples
        >>> print(examples.ison_mpc().time_to_anomaly(0 * u.deg).to(u.d).round(1))
        424.8 d
        """
        return self._at_anomaly(value)[2] * u.s

    def _at_anomaly(self, value: Any) -> tuple[Elements, Array, Array]:
        """The elements and the state at a true anomaly, and the seconds until then."""
        nu = elements.signed_angle(plain(value, u.rad, "the true anomaly"))
        common_shape(orbit=self.shape, anomaly=nu.shape)
        there = self._elements._replace(nu=nu)
        require(~(there.p == 0), "the true anomaly does not change on a radial orbit")
        require(
            ~(elements.p_over_r(there.ecc, nu) < 1e-30),
            "the true anomaly is not reachable: it lies beyond the orbit's asymptotes",
        )
        state = elements.to_state(self._gm, *there[1:])
        since = elements.time_since_periapsis(self._gm, state, there)
        # At apoapsis the state can't tell before from after, but the anomaly's sign does.
        until = np.copysign(since, nu) - np.copysign(self._since_periapsis, self._elements.nu)
        return there, state, np.where(nu == self._elements.nu, 0.0, until)


def elements_of(orbit: OsculatingOrbit) -> Elements:
    """An orbit's osculating elements as plain arrays, in km and radians."""
    return orbit._elements


def seconds_since_periapsis(orbit: OsculatingOrbit) -> Array:
    """The time since the nearest periapsis of the osculating conic; negative before it."""
    return orbit._since_periapsis


def at_anomaly(orbit: OsculatingOrbit, value: Any) -> tuple[Elements, Array, Array]:
    """The elements and the state at a true anomaly, and the seconds until then."""
    return orbit._at_anomaly(value)

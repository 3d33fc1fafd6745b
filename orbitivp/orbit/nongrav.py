"""A body's non-gravitational terms."""

import astropy.units as u
import numpy as np
from numpy.typing import ArrayLike

from orbitivp.arrays import Array
from orbitivp.orbit.checks import common_shape, plain, require

_ACCELERATION = u.au / u.d**2
#: The terms in the order of `NonGrav._values`, with the units that they have there.
UNITS = {
    **dict.fromkeys(("A1", "A2", "A3"), _ACCELERATION),
    "DT": u.d,
    **dict.fromkeys(("ALN", "NK", "NM", "NN"), u.one),
    "R0": u.au,
}
#: The terms that a fit can solve for and a covariance can cover.
SOLVABLE = ("A1", "A2", "A3", "DT")


def _term(name: str, doc: str) -> property:
    index = list(UNITS).index(name)
    return property(lambda self: self._values[..., index] * UNITS[name], doc=doc)


class NonGrav:
    """Outgassing or the Yarkovsky effect, by the law of Marsden, Sekanina and Yeomans (1973).

    The acceleration is ``g(r) * (A1, A2, A3)`` in the radial, transverse and normal directions,
    with ``g(r) = ALN * (r/R0)**-NM * (1 + (r/R0)**NN)**-NK``. The defaults describe water ice.
    For an inverse-square law, as JPL uses for asteroids, give ``ALN=1, NK=0, NM=2, R0=1*u.au``.
    Every term may be an array, with one value for each body.

    Parameters
    ----------
    A1, A2, A3 : `~astropy.units.Quantity`
        Accelerations, usually in au/d2. The MPC lists them in units of 1e-8 au/d2.
    DT : `~astropy.units.Quantity`
        The delay: ``g`` takes the distance from the Sun that the body had this long before.
    ALN, NK, NM, NN : float
        The scale and the exponents of ``g``.
    R0 : `~astropy.units.Quantity`
        The distance scale of ``g``.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import NonGrav, examples
    >>> comet = examples.ison().replace(nongrav=NonGrav(A1=8e-8 * u.au / u.d**2))
    >>> print(comet.nongrav.R0)
    2.808 AU
    """

    __slots__ = ("_values",)
    _values: Array

    def __init__(
        self,
        A1: u.Quantity = 0 * _ACCELERATION,
        A2: u.Quantity = 0 * _ACCELERATION,
        A3: u.Quantity = 0 * _ACCELERATION,
        DT: u.Quantity = 0 * u.d,
        ALN: ArrayLike = 0.1112620426,
        NK: ArrayLike = 4.6142,
        NM: ArrayLike = 2.15,
        NN: ArrayLike = 5.093,
        R0: u.Quantity = 2.808 * u.au,
    ) -> None:
        given = zip(UNITS, (A1, A2, A3, DT, ALN, NK, NM, NN, R0), strict=True)
        terms = {name: plain(value, UNITS[name], name) for name, value in given}
        require(terms["R0"] > 0, "R0 must be positive")
        common_shape(**{name: values.shape for name, values in terms.items()})
        self._values = np.stack(np.broadcast_arrays(*terms.values()), axis=-1)

    A1 = _term("A1", "The radial acceleration where g = 1.")
    A2 = _term("A2", "The transverse acceleration where g = 1.")
    A3 = _term("A3", "The normal acceleration where g = 1.")
    DT = _term("DT", "The delay.")
    ALN = _term("ALN", "The scale of g.")
    NK = _term("NK", "The exponent k of g.")
    NM = _term("NM", "The exponent m of g.")
    NN = _term("NN", "The exponent n of g.")
    R0 = _term("R0", "The distance scale of g.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NonGrav) and np.array_equal(self._values, other._values)

    def __hash__(self) -> int:
        return hash((self._values + 0.0).tobytes())

    def __repr__(self) -> str:
        terms = ", ".join(f"{name}={getattr(self, name)}".strip() for name in UNITS)
        return f"NonGrav({terms})"


def values_of(nongrav: NonGrav) -> Array:
    """The terms (..., 9), in the order and the units of `UNITS`."""
    return nongrav._values


def nongrav_of(values: Array) -> NonGrav:
    """The inverse of `values_of`, without checks."""
    nongrav = object.__new__(NonGrav)
    nongrav._values = values
    return nongrav

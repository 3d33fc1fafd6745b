"""Conversions between anomalies, under poliastro's names: the paper's equations 21 to 27.

``nu`` is the true anomaly and ``M`` the mean anomaly. Between them stands ``E`` for an ellipse,
``D = tan(nu / 2)`` for a parabola and ``F`` for a hyperbola. Each is an angle
`~astropy.units.Quantity`, negative before periapsis, and the result has the unit of the argument.
Arguments broadcast. A true anomaly, and whatever is found from one, lies within half a turn of
periapsis (180 and -180 degrees each keep their sign), whereas ``E`` and ``M`` keep each other's
whole turns.
"""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.kernels import kepler
from orbitivp.orbit.checks import common_shape, plain, require
from orbitivp.orbit.elements import half_angle, p_over_r, signed_angle, stumpff_c3

__all__ = [
    "D_to_M",
    "D_to_nu",
    "E_to_M",
    "E_to_nu",
    "F_to_M",
    "F_to_nu",
    "M_to_D",
    "M_to_E",
    "M_to_F",
    "M_to_nu",
    "M_to_nu_series",
    "fp_angle",
    "nu_to_D",
    "nu_to_E",
    "nu_to_F",
    "nu_to_M",
]
_SERIES_LIMIT = 0.2


def nu_to_E(nu: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The eccentric anomaly of an ellipse from the true anomaly (equation 21).

    Parameters
    ----------
    nu : `~astropy.units.Quantity`
        The true anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 to below 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The eccentric anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import nu_to_E
    >>> print(nu_to_E(60 * u.deg, 0.5 * u.one).round(2))
    36.87 deg
    """
    angle, e = _elliptic(nu, "nu", ecc)
    return _like(nu, half_angle(np.sqrt((1 - e) / (1 + e)), _within_half_turn(angle)))


def E_to_nu(E: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The true anomaly of an ellipse from the eccentric anomaly.

    Parameters
    ----------
    E : `~astropy.units.Quantity`
        The eccentric anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 to below 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The true anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import E_to_nu
    >>> print(E_to_nu(60 * u.deg, 0.5 * u.one).round(2))
    90.0 deg
    """
    angle, e = _elliptic(E, "E", ecc)
    return _like(E, half_angle(np.sqrt((1 + e) / (1 - e)), _within_half_turn(angle)))


def E_to_M(E: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The mean anomaly of an ellipse, ``E - ecc sin E`` (equation 23).

    Parameters
    ----------
    E : `~astropy.units.Quantity`
        The eccentric anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 to below 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The mean anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import E_to_M
    >>> print(E_to_M(60 * u.deg, 0.5 * u.one).round(2))
    35.19 deg
    """
    angle, e = _elliptic(E, "E", ecc)
    return _like(E, (1 - e) * angle + e * angle**3 * stumpff_c3(angle**2))


def M_to_E(M: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The eccentric anomaly of an ellipse: the root of Kepler's equation.

    Parameters
    ----------
    M : `~astropy.units.Quantity`
        The mean anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 to below 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The eccentric anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import M_to_E
    >>> print(M_to_E(60 * u.deg, 0.5 * u.one).round(2))
    88.64 deg
    """
    angle, e = _elliptic(M, "M", ecc)
    part = _within_half_turn(angle)
    return _like(M, (angle - part) + kepler.universal_anomaly(np.ones(()), 1 - e, e, part))


def nu_to_D(nu: u.Quantity) -> u.Quantity:
    """The parabolic anomaly, ``tan(nu / 2)``.

    Parameters
    ----------
    nu : `~astropy.units.Quantity`
        The true anomaly.

    Returns
    -------
    `~astropy.units.Quantity`
        The parabolic anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import nu_to_D
    >>> print(nu_to_D(60 * u.deg).round(2))
    33.08 deg
    """
    return _like(nu, np.tan(plain(nu, u.rad, "nu") / 2))


def D_to_nu(D: u.Quantity) -> u.Quantity:
    """The true anomaly of a parabola.

    Parameters
    ----------
    D : `~astropy.units.Quantity`
        The parabolic anomaly.

    Returns
    -------
    `~astropy.units.Quantity`
        The true anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import D_to_nu
    >>> print(D_to_nu(60 * u.deg).round(2))
    92.64 deg
    """
    return _like(D, 2 * np.arctan(plain(D, u.rad, "D")))


def D_to_M(D: u.Quantity) -> u.Quantity:
    """The mean anomaly of a parabola, ``D + D**3 / 3``, which is ``t sqrt(k / (2 q**3))``.

    Parameters
    ----------
    D : `~astropy.units.Quantity`
        The parabolic anomaly.

    Returns
    -------
    `~astropy.units.Quantity`
        The mean anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import D_to_M
    >>> print(D_to_M(60 * u.deg).round(2))
    81.93 deg
    """
    angle = plain(D, u.rad, "D")
    return _like(D, angle + angle**3 / 3)


def M_to_D(M: u.Quantity) -> u.Quantity:
    """The parabolic anomaly: the root of Barker's equation.

    Parameters
    ----------
    M : `~astropy.units.Quantity`
        The mean anomaly.

    Returns
    -------
    `~astropy.units.Quantity`
        The parabolic anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import M_to_D
    >>> print(M_to_D(60 * u.deg).round(2))
    48.45 deg
    """
    return _like(M, 2 * np.sinh(np.arcsinh(1.5 * plain(M, u.rad, "M")) / 3))


def nu_to_F(nu: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The hyperbolic anomaly from a true anomaly between the asymptotes (equation 22).

    Parameters
    ----------
    nu : `~astropy.units.Quantity`
        The true anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, above 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The hyperbolic anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import nu_to_F
    >>> print(nu_to_F(60 * u.deg, 1.5 * u.one).round(2))
    30.27 deg
    """
    angle, e = _hyperbolic(nu, "nu", ecc)
    ratio = p_over_r(e, angle)
    require(ratio > 0, "nu lies beyond the asymptotes of the hyperbola")
    return _like(nu, np.arcsinh(np.sqrt((e - 1) * (e + 1)) * np.sin(angle) / ratio))


def F_to_nu(F: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The true anomaly of a hyperbola from the hyperbolic anomaly.

    Parameters
    ----------
    F : `~astropy.units.Quantity`
        The hyperbolic anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, above 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The true anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import F_to_nu
    >>> print(F_to_nu(60 * u.deg, 1.5 * u.one).round(2))
    94.11 deg
    """
    angle, e = _hyperbolic(F, "F", ecc)
    return _like(F, 2 * np.arctan(np.sqrt((e + 1) / (e - 1)) * np.tanh(angle / 2)))


def F_to_M(F: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The mean anomaly of a hyperbola, ``ecc sinh F - F`` (equation 24).

    Parameters
    ----------
    F : `~astropy.units.Quantity`
        The hyperbolic anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, above 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The mean anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import F_to_M
    >>> print(F_to_M(60 * u.deg, 1.5 * u.one).round(2))
    47.38 deg
    """
    angle, e = _hyperbolic(F, "F", ecc)
    return _like(F, (e - 1) * angle + e * angle**3 * stumpff_c3(-(angle**2)))


def M_to_F(M: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The hyperbolic anomaly: the root of Kepler's equation.

    Parameters
    ----------
    M : `~astropy.units.Quantity`
        The mean anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, above 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The hyperbolic anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import M_to_F
    >>> print(M_to_F(60 * u.deg, 1.5 * u.one).round(2))
    68.18 deg
    """
    angle, e = _hyperbolic(M, "M", ecc)
    return _like(M, kepler.universal_anomaly(-np.ones(()), e - 1, e, angle))


def nu_to_M(nu: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The mean anomaly from the true anomaly, on any conic.

    Parameters
    ----------
    nu : `~astropy.units.Quantity`
        The true anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 up.

    Returns
    -------
    `~astropy.units.Quantity`
        The mean anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import nu_to_M
    >>> print(nu_to_M(60 * u.deg, 0.5 * u.one).round(2))
    19.68 deg
    """
    angle, e = _arguments(nu, "nu", ecc)
    require((e <= 1) | (p_over_r(e, angle) > 0), "nu lies beyond the asymptotes of the hyperbola")
    return _by_conic(nu, "nu", ecc, (nu_to_E, E_to_M), (nu_to_D, D_to_M), (nu_to_F, F_to_M))


def M_to_nu(M: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The true anomaly from the mean anomaly, on any conic.

    Parameters
    ----------
    M : `~astropy.units.Quantity`
        The mean anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 up.

    Returns
    -------
    `~astropy.units.Quantity`
        The true anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import M_to_nu
    >>> print(M_to_nu(60 * u.deg, 0.5 * u.one).round(2))
    118.82 deg
    """
    return _by_conic(M, "M", ecc, (M_to_E, E_to_nu), (M_to_D, D_to_nu), (M_to_F, F_to_nu))


def M_to_nu_series(M: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The true anomaly of a nearly circular ellipse, by the series of equation 27.

    That is ``M + 2 ecc sin M + 1.25 ecc**2 sin 2M``, for ``ecc`` up to 0.2. Its error reaches
    about ``4/3 ecc**3`` radians: 0.08 degrees at 0.1 and 0.6 degrees at 0.2. Beyond that it gives
    an `~orbitivp.OrbitWarning`; `M_to_nu` is exact.

    Parameters
    ----------
    M : `~astropy.units.Quantity`
        The mean anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 to below 1.

    Returns
    -------
    `~astropy.units.Quantity`
        The true anomaly.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import M_to_nu_series
    >>> print(M_to_nu_series(60 * u.deg, 0.1 * u.one).round(2))
    70.54 deg
    """
    angle, e = _elliptic(M, "M", ecc)
    if np.any(e > _SERIES_LIMIT):
        warn(
            "series-range",
            f"the series holds for ecc up to {_SERIES_LIMIT}; at {e.max():.3g} it may be "
            f"{np.degrees(4 / 3 * e.max() ** 3):.2g} degrees off or more. M_to_nu is exact.",
        )
    return _like(
        M, _within_half_turn(angle + 2 * e * np.sin(angle) + 1.25 * e**2 * np.sin(2 * angle))
    )


def fp_angle(nu: u.Quantity, ecc: u.Quantity) -> u.Quantity:
    """The flight-path angle: how far the velocity points above the local horizontal.

    Parameters
    ----------
    nu : `~astropy.units.Quantity`
        The true anomaly.
    ecc : `~astropy.units.Quantity`
        The eccentricity, from 0 up.

    Returns
    -------
    `~astropy.units.Quantity`
        The flight-path angle.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp.anomalies import fp_angle
    >>> print(fp_angle(60 * u.deg, 0.5 * u.one).round(2))
    19.11 deg
    """
    angle, e = _arguments(nu, "nu", ecc)
    return _like(nu, np.arctan2(e * np.sin(angle), p_over_r(e, angle)))


def _within_half_turn(angle: Array) -> Array:
    """An angle from -pi to pi. Both ends are apoapsis, and each keeps its sign."""
    return np.where(abs(angle) <= np.pi + 1e-15, np.clip(angle, -np.pi, np.pi), signed_angle(angle))


def _by_conic(anomaly: u.Quantity, name: str, ecc: u.Quantity, *routes: Any) -> u.Quantity:
    """Apply the two conversions of the ellipse, the parabola or the hyperbola, as each needs."""
    angle, e = _arguments(anomaly, name, ecc)
    out = np.empty(e.shape)
    for (first, second), chosen in zip(routes, (e < 1, e == 1, e > 1), strict=True):
        shape = () if first in (nu_to_D, M_to_D) else (e[chosen],)
        out[chosen] = second(first(angle[chosen] * u.rad, *shape), *shape).value
    return _like(anomaly, out)


def _arguments(anomaly: u.Quantity, name: str, ecc: u.Quantity) -> tuple[Array, Array]:
    angle, e = plain(anomaly, u.rad, name), plain(ecc, u.one, "ecc")
    require(e >= 0, "ecc must not be negative")
    shape = common_shape(**{name: angle.shape}, ecc=e.shape)
    return np.broadcast_to(angle, shape), np.broadcast_to(e, shape)


def _elliptic(anomaly: u.Quantity, name: str, ecc: u.Quantity) -> tuple[Array, Array]:
    angle, e = _arguments(anomaly, name, ecc)
    require(e < 1, "this conversion is for an ellipse, so ecc must be below 1")
    return angle, e


def _hyperbolic(anomaly: u.Quantity, name: str, ecc: u.Quantity) -> tuple[Array, Array]:
    angle, e = _arguments(anomaly, name, ecc)
    require(e > 1, "this conversion is for a hyperbola, so ecc must be above 1")
    return angle, e


def _like(given: u.Quantity, radians: Array) -> u.Quantity:
    require(np.isfinite(radians), "the anomaly is too large to convert")
    return (radians * u.rad).to(u.Quantity(given).unit)

"""How the air raises a body above its geometric altitude, in visible light."""

from typing import Any, NamedTuple

import astropy.units as u
import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain
from orbitivp.sky.observers import Observer
from orbitivp.sky.sites import geodetic

_SEA_LEVEL_PRESSURE, _TEMPERATURE = 1010.0, 10.0  # hPa and Celsius, as in Saemundsson's formula
_SCALE_HEIGHT = 8400.0  # m
_KELVIN = 273.15
_WAVELENGTH = 0.55  # micrometres
_BLEND = (10.0, 15.0)  # degrees of altitude, over which one formula gives way to the other
_FADE = (-5.0, -1.0)  # degrees; no light comes from below the horizon, so refraction ends here


class Air(NamedTuple):
    """The weather at a site."""

    pressure: Array  # hPa
    temperature: float  # Celsius

    def __str__(self) -> str:
        return f"{np.mean(self.pressure):.0f} hPa, {self.temperature:.0f} deg_C"

    def raised(self, altitude: Array) -> Array:
        """The refracted altitude for a geometric one, both in degrees.

        High in the sky this is ERFA's A tan z + B tan^3 z, as in astropy's AltAz. That fails near
        the horizon, where Saemundsson's formula (Meeus 1998, equation 16.4) takes over.
        """
        a, b = erfa.ufunc.refco(self.pressure, self.temperature, 0.0, _WAVELENGTH)
        tangent = 1 / np.tan(np.radians(np.maximum(altitude, _BLEND[0])))
        cubic = b * tangent**2
        high = np.degrees((a + cubic) * tangent / (1 + (a + 3 * cubic) * (1 + tangent**2)))

        h = np.maximum(altitude, _FADE[1])
        density = self.pressure / _SEA_LEVEL_PRESSURE
        density = density * (_KELVIN + _TEMPERATURE) / (_KELVIN + self.temperature)
        low = density * 1.02 / 60 / np.tan(np.radians(h + 10.3 / (h + 5.11)))
        low = low * np.interp(altitude, _FADE, (0, 1))
        return altitude + low + (high - low) * np.interp(altitude, _BLEND, (0, 1))

    def lowered(self, altitude: float) -> float:
        """The geometric altitude for a refracted one, at one site."""
        from scipy.optimize import brentq  # slow to import

        return brentq(lambda h: self.raised(h) - altitude, altitude - 3, altitude + 1, xtol=1e-9)


def air_for(observer: Observer, refraction: Any) -> Air | None:
    """The air for a `refraction` argument: False, True, or a pressure and a temperature."""
    flag = isinstance(refraction, bool | np.bool_ | None)
    if flag and not refraction:
        return None
    if not observer.has_horizon:
        raise OrbitError("refraction needs an observer on the ground, such as the MPC code '568'")
    if flag:
        height = geodetic(observer.site)[2]
        return Air(_SEA_LEVEL_PRESSURE * np.exp(-height / _SCALE_HEIGHT), _TEMPERATURE)
    try:
        pressure, temperature = refraction
        celsius = float(temperature.to_value(u.deg_C, u.temperature()))
        hectopascals = float(plain(pressure, u.hPa, "the pressure"))
    except (TypeError, ValueError, AttributeError):
        raise OrbitError(
            "refraction must be True, False, or one pressure and one temperature such as "
            f"(780 * u.hPa, 5 * u.deg_C); got {refraction!r}"
        ) from None
    if not (0 <= hectopascals <= 1200 and -100 <= celsius <= 60):
        raise OrbitError(
            "refraction needs a pressure from 0 to 1200 hPa and a temperature from -100 to 60 "
            f"deg_C; got {pressure} and {temperature}"
        )
    return Air(np.asarray(hectopascals), celsius)

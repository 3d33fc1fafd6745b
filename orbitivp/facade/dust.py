"""The method of `Orbit` for a comet's dust."""

from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time
from numpy.typing import ArrayLike

from orbitivp.facade.defaults import NBODY
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Method

if TYPE_CHECKING:
    from astropy.table import QTable

    from orbitivp.sky.observers import ObserverLike


class Dust(OsculatingOrbit):
    def dust_tail(
        self,
        time: Time,
        observer: "ObserverLike" = "500",
        method: Method = NBODY,
        *,
        beta: ArrayLike | None = None,
        age: u.Quantity | None = None,
    ) -> "QTable":
        """The syndynes and synchrones of a comet's dust, in space and on the sky.

        Each grain leaves the nucleus with no relative velocity. The rows with one ``beta`` form a
        syndyne, and those with one ``age`` form a synchrone. `plot_dust_tail` draws them.

        Parameters
        ----------
        time : `~astropy.time.Time`
            The time of observation. It broadcasts with the orbit and the observer.
        observer : str, path, `~astropy.coordinates.EarthLocation` or `Orbit`
            As in `ephemeris`. The default is the geocentre.
        method : `NBody` or `Kepler`
            How the comet and the grains move. With `Kepler`, only the Sun acts on them.
        beta : float or array, optional
            The ratio of radiation pressure to the Sun's gravity. It may exceed 1. The default is
            41 values from 0.0001 to 1.
        age : `~astropy.units.Quantity`, optional
            How long before `time` the grains left the nucleus. The default is 187 values from 0 to
            100 days, which lie closer together near the nucleus and near a perihelion.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each comet, ``beta`` and ``age``, in that order. It has the astrometric ``ra``
            and ``dec``, the ``separation`` and position angle ``pa`` from the nucleus, the
            heliocentric state, and the other columns that :doc:`/dust` lists. A grain that
            strikes the Sun or a planet is NaN, with an `OrbitWarning`.

        Raises
        ------
        OrbitError
            If the orbit is not about the Sun, or a ``beta`` or an ``age`` is negative.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> (grain,) = examples.ison_mpc().dust_tail(Time("2013-11-10"), beta=0.1, age=20 * u.d)
        >>> print(f"{grain['separation'].to(u.arcmin):.0f} {grain['pa']:.0f}")
        16 arcmin 295 deg
        """
        from orbitivp.sky.dust import dust_tail

        return dust_tail(self, time, observer, method, beta, age)

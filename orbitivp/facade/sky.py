"""The methods of `Orbit` for what an observer sees."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import NBODY, on
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Method

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation
    from astropy.table import QTable

    from orbitivp.sky.observers import ObserverLike

_HORIZON, _NAUTICAL_TWILIGHT = 0 * u.deg, -12 * u.deg


class Sky(OsculatingOrbit):
    def ephemeris(
        self,
        times: Time,
        observer: "ObserverLike" = "500",
        method: Method = NBODY,
        *,
        executor: Executor | None = None,
        columns: str | Sequence[str] | None = None,
        refraction: bool | tuple[u.Quantity, u.Quantity] = False,
    ) -> "QTable":
        """Where the bodies appear in an observer's sky.

        Parameters
        ----------
        times : `~astropy.time.Time`
            When the light arrives. It broadcasts with the orbit, so
            ``orbits[:, None].ephemeris(times)`` gives every body at every time.
        observer : str, path, `~astropy.coordinates.EarthLocation` or `Orbit`
            A site: an MPC code ("500" is the geocentre), an observatory's name, or coordinates
            such as "48.1N,11.6E". Or the centre of a planet or the Moon ("mars", "@499"), the path
            of a spacecraft's SPK file, or an orbit, which `method` propagates too. An array of
            sites or of orbits broadcasts with the rest.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the body moves. Without the planets, an `OrbitWarning` says when the elements are so
            old that a position may be wrong by 10 arcsec.
        executor : `~concurrent.futures.Executor` or a dask client, optional
            As in `propagate`.
        columns : str or sequence of str, optional
            The columns to compute, in order; the others cost nothing. "default" stands for the
            usual ones, and "all" also for those that are computed only on request:
            ``antisolar_pa``, ``antivelocity_pa``, ``plane_angle``, ``true_anomaly``,
            ``sky_motion``, ``sky_motion_pa``, ``hour_angle``, ``gal_lon``, ``gal_lat``,
            ``constellation``, ``moon_alt``, ``moon_illumination`` and ``delta_error``.
        refraction : bool or tuple of `~astropy.units.Quantity`
            True includes the refraction of a standard atmosphere at the site's height. You may
            give the pressure and the temperature instead. It changes ``alt``, ``moon_alt``,
            ``hour_angle``, ``ra_app`` and ``dec_app``.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each body and time, flattened. ``ra`` and ``dec`` are astrometric, in the
            ICRF, and `to_skycoord` turns them into a ``SkyCoord``. :doc:`/ephemeris` lists the
            other columns. A body that is lost keeps its rows, with NaN and an `OrbitWarning`.

        Raises
        ------
        OrbitError
            If the observer is not known, a column needs what the orbit or the observer lacks, or
            a time is outside the planetary ephemeris or the observer's SPK file.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> comet, time = examples.ison_mpc(), Time("2013-10-15 15:00")
        >>> (row,) = comet.ephemeris(time, "Maunakea", columns="all")
        >>> print(f"{row['alt']:.1f} {row['antisolar_pa']:.0f} {row['constellation']}")
        33.5 deg 293 deg Leo
        """
        from orbitivp.sky.ephemeris import ephemeris

        method = on(method, executor)
        return ephemeris(self, times, observer, method, columns=columns, refraction=refraction)

    def visibility(
        self,
        start: Time,
        stop: Time,
        observer: "str | EarthLocation | None" = None,
        altitude: u.Quantity = _HORIZON,
        sun_altitude: u.Quantity = _NAUTICAL_TWILIGHT,
        method: Method = NBODY,
        *,
        executor: Executor | None = None,
        refraction: bool | tuple[u.Quantity, u.Quantity] = False,
    ) -> "QTable":
        """When the bodies rise, transit and set, and for how long they are observable each night.

        A night runs from one local mean noon to the next. A body is observable while it is above
        `altitude` and the Sun is below `sun_altitude`.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The table has the whole of each night whose local midnight lies between these. If no
            midnight does, it has the nearest night.
        observer : str or `~astropy.coordinates.EarthLocation`, optional
            One site on the ground, as in `ephemeris`. The default is ``orbitivp.conf.site``.
        altitude : `~astropy.units.Quantity`
            The altitude at which a body rises and sets.
        sun_altitude : `~astropy.units.Quantity`
            The altitude of the Sun's centre, without refraction, below which it is dark enough.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the body moves.
        executor : `~concurrent.futures.Executor` or a dask client, optional
            As in `propagate`.
        refraction : bool or tuple of `~astropy.units.Quantity`
            Whether `altitude` and ``best_alt`` include refraction, as in `ephemeris`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each body and night, with ``name``, ``index``, ``night``, ``rise``,
            ``transit``, ``set``, the duration ``observable``, and the other columns that
            :doc:`/tonight` lists. A time is masked if that event does not occur in the night.

        Raises
        ------
        OrbitError
            If the observer is not one site on the ground, or `stop` is earlier than `start`.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> start = Time("2013-10-15")
        >>> (row,) = examples.ison_mpc().visibility(start, start + 1 * u.d, "568", 20 * u.deg)
        >>> print(row["rise"].iso[:16], row["observable"].round(1))
        2013-10-15 14:02 1.4 h
        """
        from orbitivp.sky.visibility.table import visibility

        limits, method = (altitude, sun_altitude), on(method, executor)
        return visibility(self, start, stop, observer, *limits, method, refraction=refraction)

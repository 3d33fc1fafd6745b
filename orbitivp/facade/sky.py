"""The methods of `Orbit` for what an observer sees."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from astropy.time import Time

from orbitivp.facade.defaults import NBODY, on
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.units import Quantity


class Sky(OsculatingOrbit):
    def ephemeris(
        self,
        times: Time,
        observer: Any = "500",
        method: Any = NBODY,
        *,
        executor: Any = None,
        columns: str | Sequence[str] | None = None,
        refraction: "bool | tuple[Quantity, Quantity]" = False,
    ) -> "QTable":
        """Where the bodies appear in an observer's sky.

        Parameters
        ----------
        times : `~astropy.time.Time`
            When the light arrives. It broadcasts with the orbit, so
            ``orbits[:, None].ephemeris(times)`` gives every body at every time.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            An MPC observatory code ("500" is the geocentre), a place on the Earth, or a
            spacecraft's orbit, which `method` moves too. An array of any of these broadcasts with
            the rest.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the body moves. Without the planets, an `OrbitWarning` says when the elements are so
            old that a place may be wrong by 10 arcsec.
        columns : str or sequence of str, optional
            The columns to compute, in order; the others cost nothing. By default, all that the
            orbit and the observer allow.
        executor : optional
            As in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each body and time, flattened. ``ra`` and ``dec`` are astrometric, in the
            ICRF, so ``SkyCoord(table["ra"], table["dec"])`` compares with a star catalogue.
            :doc:`/ephemeris` lists the other columns. A body that is lost keeps its rows, with NaN
            and an `OrbitWarning`.
        """
        from orbitivp.sky.ephemeris import ephemeris

        return ephemeris(
            self, times, observer, on(method, executor), columns=columns, refraction=refraction
        )

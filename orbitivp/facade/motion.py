"""The methods of `Orbit` for moving an orbit in time."""

from typing import TYPE_CHECKING, Any

import astropy.units as u

from orbitivp.facade.defaults import KEPLER, on
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation import motion

if TYPE_CHECKING:
    from typing_extensions import Self


class Motion(OsculatingOrbit):
    def propagate(self, value: Any, method: Any = KEPLER, *, executor: Any = None) -> "Self":
        """The orbit at another time, with its covariance if it has one.

        Parameters
        ----------
        value : `~astropy.time.Time`, `~astropy.time.TimeDelta` or `~astropy.units.Quantity`
            The new epoch, or the span to it, in TDB unless a TimeDelta has a scale of its own. It
            broadcasts with the orbit, so ``orbits[:, None].propagate(times)`` gives every body at
            every time.
        method : `Kepler`, `Recurrence`, `NBody` or a poliastro propagator
            How the body moves.
        executor : ``dask.distributed.Client`` or `concurrent.futures.Executor`, optional
            Shares the bodies out among its workers, with the same result.

        Returns
        -------
        `Orbit`
            A body that is lost on the way has ``valid == False``, and an `OrbitWarning` says why.
        """
        return motion.propagate(self, value, on(method, executor))

    def propagate_to_anomaly(self, value: u.Quantity, method: Any = KEPLER) -> "Self":
        """The orbit when it next has this true anomaly, by two-body motion."""
        return motion.propagate_to_anomaly(self, value, method)

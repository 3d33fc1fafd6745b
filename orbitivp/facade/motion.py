"""The methods of `Orbit` for moving an orbit in time."""

from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time, TimeDelta

from orbitivp.facade.defaults import KEPLER, on
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation import motion
from orbitivp.propagation.method import Method

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from typing_extensions import Self


class Motion(OsculatingOrbit):
    def propagate(
        self,
        value: Time | TimeDelta | u.Quantity,
        method: Method = KEPLER,
        *,
        executor: "Executor | None" = None,
    ) -> "Self":
        """The orbit at another time, with its covariance if it has one.

        Parameters
        ----------
        value : `~astropy.time.Time`, `~astropy.time.TimeDelta` or `~astropy.units.Quantity`
            The new epoch, or a span, after which the epoch is astropy's ``epoch + span``. It
            broadcasts with the orbit, so ``orbits[:, None].propagate(times)`` gives every body at
            every time.
        method : `Kepler`, `Recurrence`, `NBody` or a poliastro propagator
            How the body moves. The default is two-body motion, as in poliastro. Use ``NBody()``
            for the true path of a real body.
        executor : ``dask.distributed.Client`` or `concurrent.futures.Executor`, optional
            Shares the bodies out among its workers, with the same result.

        Returns
        -------
        `Orbit`
            A body that is lost on the way has ``valid == False``, and an `OrbitWarning` says why.

        Warns
        -----
        OrbitWarning
            If you name no method, the orbit came from a catalogue or a fit, and the forces that
            two-body motion leaves out matter. See :ref:`default-method`.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import NBody, examples
        >>> later = examples.apophis().propagate([10, 20] * u.d, NBody())
        >>> print(later.epoch.iso)
        ['2021-01-11 00:00:00.000' '2021-01-21 00:00:00.000']
        """
        return motion.propagate(self, value, on(method, executor))

    def propagate_to_anomaly(self, value: u.Quantity, method: Method = KEPLER) -> "Self":
        """The orbit when it next has a true anomaly, by two-body motion.

        Parameters
        ----------
        value : `~astropy.units.Quantity`
            The true anomaly. It broadcasts with the orbit.
        method : `Kepler`
            Name ``Kepler()`` to avoid the warning that `propagate` describes.

        Returns
        -------
        `Orbit`

        Raises
        ------
        OrbitError
            If an open orbit has passed that anomaly, or never has it.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import examples
        >>> print(examples.ison().propagate_to_anomaly(0 * u.deg).epoch.iso[:10])
        2013-11-28
        """
        return motion.propagate_to_anomaly(self, value, method)

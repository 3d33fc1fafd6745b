"""Methods side by side."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from orbitivp.arrays import norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import KM_S
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import raw
from orbitivp.propagation.method import Method
from orbitivp.propagation.motion import as_method, as_times, propagate
from orbitivp.solar_system.bodies import AU

if TYPE_CHECKING:
    from astropy.table import QTable


def compare(
    orbit: OsculatingOrbit,
    times: Time | TimeDelta | u.Quantity,
    methods: Iterable[Method] | Mapping[str, Method],
) -> "QTable":
    """Propagate an orbit by several methods, and list the results side by side.

    Parameters
    ----------
    orbit : `Orbit`
        One body or many.
    times : `~astropy.time.Time`, `~astropy.time.TimeDelta` or `~astropy.units.Quantity`
        The times, or the spans from each body's epoch.
    methods : sequence or dict
        `Kepler`, `Recurrence` and `NBody` objects, or poliastro's propagators. The first is the
        reference. Each is labelled by its key in a dict, or else by its class: ``kepler``,
        ``farnocchia``, ``recurrence``, ``recurrence_2``.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each body at each time, with ``time`` and ``elapsed``; ``name`` if the bodies
        have names, and ``index`` (into the flattened orbit) for an array. Each method adds
        ``distance_<label>`` and ``speed_<label>``, relative to the attractor. Each but the first
        adds ``dr_<label>`` and ``dv_<label>``, the lengths of its differences in position and
        velocity from the first. ``meta["methods"]`` says what the labels stand for.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import Kepler, Recurrence, compare, examples
    >>> table = compare(examples.ison(), [10, 50] * u.d, [Kepler(), Recurrence()])
    >>> print(table["dr_recurrence"].round())
    [   99. 10320.] km
    """
    from astropy.table import QTable

    if not isinstance(orbit, OsculatingOrbit):
        raise OrbitError(f"compare needs an orbitivp Orbit; got {type(orbit).__name__}")
    labelled = _labelled(methods)
    each = as_times(times)
    rows = orbit.size * each.size
    require_memory(rows * (250.0 + 32 * len(labelled)), f"a comparison of {rows:,} rows")
    bodies = orbit.replace(covariance=None).reshape((-1,) + (1,) * each.ndim)

    table = QTable(meta={"methods": {label: repr(method) for label, method in labelled.items()}})
    reference = None
    for label, method in labelled.items():
        moved = propagate(bodies, times, method)
        states = raw(moved).state.reshape(-1, 6)
        if reference is None:
            reference = states
            if orbit.name is not None:
                table["name"] = moved.name.ravel()
            if orbit.shape:
                table["index"] = np.repeat(np.arange(orbit.size), each.size)
            table["time"] = moved.epoch.ravel()
            elapsed = raw(moved).instant.seconds_since(raw(bodies).instant)
            table["elapsed"] = np.broadcast_to(elapsed, moved.shape).ravel() * u.s
        table[f"distance_{label}"] = norm(states[:, :3]) / AU * u.au
        table[f"speed_{label}"] = norm(states[:, 3:]) * KM_S
        if states is not reference:
            table[f"dr_{label}"] = norm(states[:, :3] - reference[:, :3]) * u.km
            table[f"dv_{label}"] = norm(states[:, 3:] - reference[:, 3:]) * KM_S
    return table


def _labelled(methods: Any) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        labelled = {str(label): as_method(method) for label, method in methods.items()}
    else:
        several = isinstance(methods, Iterable) and not isinstance(methods, str)
        labelled, kinds = {}, []
        for method in map(as_method, methods if several else [methods]):
            kind = repr(method).partition("(")[0].removesuffix("Propagator").lower()
            kinds.append(kind)
            labelled[f"{kind}_{kinds.count(kind)}" if kind in labelled else kind] = method
    if not labelled:
        raise OrbitError("compare needs at least one method")
    return labelled

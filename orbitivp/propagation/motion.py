"""Moves an orbit, and its covariance, to another time by any method."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain, require
from orbitivp.orbit.osculating import AnyOrbit, at_anomaly
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.traits import transformed_covariance
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.kepler import Kepler, is_default
from orbitivp.propagation.method import (
    Method,
    Target,
    bodies_of,
    report_losses,
    states_at,
    states_with_partials,
)
from orbitivp.propagation.spans import as_target, epoch_after, require_room
from orbitivp.propagation.spans import as_times as as_times
from orbitivp.propagation.two_body_error import (
    warn_if_moved_without_planets,
    warn_of_default_method,
)
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.timescales import stacked

_CONIC = ("a", "p", "ecc", "inc", "raan", "argp")


def as_method(method: Any) -> Method:
    """The method that a user's argument stands for."""
    if isinstance(method, Method):
        return method
    if isinstance(method, type):
        raise OrbitError(f"method must be an instance: write {method.__name__}(), with brackets")
    if hasattr(method, "kind") and callable(getattr(method, "propagate", None)):
        from orbitivp.propagation.foreign import Foreign

        return Foreign(method)
    raise OrbitError(
        f"method must be Kepler(), Recurrence(), NBody() or a poliastro propagator; got {method!r}"
    )


def propagate(orbit: AnyOrbit, value: Any, method: Any) -> AnyOrbit:
    """The orbit at a time, or after a span."""
    value = stacked(value)
    target = as_target(orbit, value)
    if isinstance(value, Time):
        clock, epoch = (value.scale, value.format), {"epoch": value.copy()}
    else:
        clock, epoch = raw(orbit).clock, epoch_after(orbit, value, target.instant)
    return move(orbit, target, as_method(method), clock, epoch)


def move(
    orbit: AnyOrbit,
    target: Target,
    method: Method,
    clock: tuple[str, str] | None = None,
    epoch: dict[str, Any] | None = None,
) -> AnyOrbit:
    """The orbit at a target, with one warning for all bodies that were lost on the way.

    `clock` and `epoch` say how the result states its epoch, as `Raw` describes.
    """
    traits = dict(raw(orbit).traits)
    if "covariance" in traits:
        trajectory = states_with_partials(method, orbit, target, raw(orbit).terms)
        assert trajectory.partials is not None
        traits["covariance"] = transformed_covariance(traits["covariance"], trajectory.partials)
    else:
        trajectory = states_at(method, orbit, target)
    report_losses(orbit, trajectory.losses, "From there on the result is NaN, with valid == False.")
    # Two-body motion keeps the conic, and so its elements as they were given, as in poliastro.
    kept = _CONIC if isinstance(method, Kepler) and not trajectory.losses else ()
    given = {name: raw(orbit).given[name] for name in kept if name in raw(orbit).given}
    if TWO_BODY_DAYS in traits:
        if bodies_of(method):
            warn_if_moved_without_planets(orbit)
        else:
            traits[TWO_BODY_DAYS] = np.asarray(traits[TWO_BODY_DAYS] + target.seconds / DAY)
    moved = evolve(
        orbit,
        state=trajectory.states,
        instant=target.instant,
        clock=clock or raw(orbit).clock,
        traits=traits,
        given=given | (epoch or {}),
    )
    if is_default(method):
        warn_of_default_method(moved)
    return moved


def propagate_to_anomaly(orbit: AnyOrbit, value: Any, method: Any) -> AnyOrbit:
    """The orbit when it next has a true anomaly, by two-body motion."""
    if not isinstance(method, Kepler):
        raise OrbitError(
            f"propagate_to_anomaly follows the conic, so its method must be Kepler(); got "
            f"{method!r}. With NBody(), use periapsis or propagate."
        )
    require_room(orbit, plain(value, u.rad, "the true anomaly").shape)
    there, state, seconds = at_anomaly(orbit, value)
    require(
        ~((seconds < 0) & (there.ecc >= 1)),
        "the true anomaly is not reachable: the open orbit has passed it",
    )
    seconds = np.where(seconds < 0, seconds + orbit.period.to_value(u.s), seconds)
    moved = move(orbit, Target.after(orbit, seconds), method)
    given = {name: getattr(orbit, name) for name in _CONIC}
    nu = (there.nu * u.rad).to(u.Quantity(value).unit)
    return evolve(moved, state=state, given={**given, "nu": nu})

"""Moves an orbit, and its covariance, to another time by any method."""

import math
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import common_shape, plain, require
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit, at_anomaly
from orbitivp.orbit.provenance import TWO_BODY_DAYS
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.traits import transformed_covariance
from orbitivp.orbit.value import epoch_as_given, evolve, raw
from orbitivp.propagation.kepler import Kepler, is_default
from orbitivp.propagation.method import (
    Method,
    Target,
    bodies_of,
    report_losses,
    states_at,
    states_with_partials,
)
from orbitivp.propagation.two_body_error import (
    warn_if_moved_without_planets,
    warn_of_default_method,
)
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.timescales import Instant, shifted, stacked, tdb_minus_tt, to_instant

_CONIC = ("a", "p", "ecc", "inc", "raan", "argp")
_FLOATS_PER_RESULT = 14  # the state, and at most as much again while it is worked out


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


def as_times(value: Any) -> Time | u.Quantity:
    """A user's dates as one Time, or their spans as a Quantity in seconds."""
    value = stacked(value)
    if isinstance(value, TimeDelta):
        require(np.logical_not(value.masked and value.mask), "the time span has masked entries")
        value = value.tdb if value.scale == "tcb" else value.tt if value.scale == "tcg" else value
        return (np.array(value.jd1) * DAY + np.array(value.jd2) * DAY) << u.s
    if isinstance(value, Time):
        return value
    if isinstance(value, str):
        raise OrbitError(f"a date must be an astropy Time, such as Time({value!r}, scale='utc')")
    if isinstance(value, list | tuple) and any(isinstance(x, TimeDelta) for x in value):
        value = [as_times(item) for item in value]
    return plain(value, u.s, "the time span") << u.s


def as_target(orbit: OsculatingOrbit, value: Any) -> Target:
    """A Time, or a span from the orbit's epoch.

    A span ends where astropy's ``epoch + span`` does, so it counts seconds of the epoch's scale.
    Two-body motion lasts exactly those seconds, as in poliastro. A TimeDelta with a scale of its
    own, such as the difference of two dates, stands for the date on which it ends.
    """
    times = as_times(value)
    _require_room(orbit, times.shape)
    if isinstance(times, Time):
        return Target.at(orbit, to_instant(times, "the time"))
    target = Target.after(orbit, times.view(np.ndarray))
    own_scale = getattr(value, "scale", None)
    scale = own_scale or raw(orbit).clock[0]
    if scale == "tdb" or own_scale in ("tcb", "ut1"):
        return target
    if scale in ("tcb", "tcg", "ut1") and not own_scale:
        if not (orbit.valid.all() and _in_calendar(target.instant)):
            return target
        return Target(to_instant(shifted(orbit.epoch, times)), target.seconds)
    with np.errstate(invalid="ignore", over="ignore"):  # a lost body may have no usable epoch
        gain = tdb_minus_tt(*target.instant) - tdb_minus_tt(*raw(orbit).instant)
    gain = np.where(np.isfinite(gain), gain, 0.0)
    return Target(
        target.instant.after(gain), target.seconds + gain if own_scale else target.seconds
    )


def _in_calendar(instant: Instant) -> bool:
    """Whether astropy can state all these instants in every scale."""
    return bool(np.all((instant.jd1 > 0) & (instant.jd1 < 1e8)))


def _epoch_after(orbit: OsculatingOrbit, span: Any) -> dict[str, Any]:
    """The ``given`` for the epoch after a span. The sum is slow, so it waits until it is needed."""
    given = epoch_as_given(orbit)
    if isinstance(span, TimeDelta):
        scales = {span.scale or "tai", raw(orbit).clock[0]}
        if span.scale and not (len(scales) == 1 or scales <= {"utc", "tai", "tt"}):
            return {}
        span = span.copy()
    else:
        span = u.Quantity(span, dtype=float) if isinstance(span, u.Quantity) else as_times(span)
    if "span" not in given:
        return {"start": given["epoch"], "span": span} if given else {}
    if _adds_exactly(given["span"], span):
        return {"start": given["start"], "span": given["span"] + span}
    return {"start": shifted(given["start"], given["span"]), "span": span}


def _adds_exactly(first: Any, second: Any) -> bool:
    """Whether two spans are Quantities in one unit, whose sum is not rounded."""
    if isinstance(first, TimeDelta) or isinstance(second, TimeDelta) or first.unit != second.unit:
        return False
    a, b = first.value, second.value
    total = a + b
    return bool(np.all((total - a == b) & (total - b == a)))


def _require_room(orbit: OsculatingOrbit, times: tuple[int, ...]) -> None:
    """Refuse times that don't broadcast with the orbit, or whose result would not fit."""
    if times:
        shape = common_shape(orbit=orbit.shape, times=times)
        matrices = 4 * (6 + len(raw(orbit).terms)) ** 2 if "covariance" in raw(orbit).traits else 0
        require_memory(
            8.0 * (_FLOATS_PER_RESULT + matrices) * math.prod(shape),
            f"a result of {' by '.join(f'{size:,}' for size in shape)} orbits",
        )


def propagate(orbit: AnyOrbit, value: Any, method: Any) -> AnyOrbit:
    """The orbit at a time, or after a span."""
    value = stacked(value)
    moved = move(orbit, as_target(orbit, value), as_method(method))
    if isinstance(value, Time):
        given = {**raw(moved).given, "epoch": value.copy()}
        return evolve(moved, clock=(value.scale, value.format), given=given)
    if not _in_calendar(raw(moved).instant):
        return moved
    return evolve(moved, given={**raw(moved).given, **_epoch_after(orbit, value)})


def move(orbit: AnyOrbit, target: Target, method: Method) -> AnyOrbit:
    """The orbit at a target, with one warning for all bodies that were lost on the way."""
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
        orbit, state=trajectory.states, instant=target.instant, traits=traits, given=given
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
    _require_room(orbit, plain(value, u.rad, "the true anomaly").shape)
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

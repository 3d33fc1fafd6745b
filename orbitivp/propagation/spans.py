"""A user's dates and spans of time, as the target of a propagation and as its epoch."""

import math
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import common_shape, plain, require
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.value import epoch_as_given, raw
from orbitivp.propagation.method import (
    Target,
)
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.timescales import Instant, shifted, stacked, tdb_minus_tt, to_instant

_FLOATS_PER_RESULT = 14  # the state, and at most as much again while it is worked out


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
    require_room(orbit, times.shape)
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
    jd = instant.jd1
    if not jd.ndim:  # much quicker than the reductions
        return 0 < float(jd) < 1e8
    return bool(jd.size and jd.min() > 0 and jd.max() < 1e8)


def epoch_after(orbit: OsculatingOrbit, span: Any, end: Instant) -> dict[str, Any]:
    """The ``given`` for the epoch after a span. The sum is slow, so it waits until it is needed."""
    given = epoch_as_given(orbit)
    if not given or not _in_calendar(end):
        return {}
    if isinstance(span, TimeDelta):
        scales = {span.scale or "tai", raw(orbit).clock[0]}
        if span.scale and not (len(scales) == 1 or scales <= {"utc", "tai", "tt"}):
            return {}
        span = span.copy()
    else:
        span = span.astype(float) if type(span) is u.Quantity else as_times(span)
    if "span" not in given:
        return {"start": given["epoch"], "span": span}
    if _adds_exactly(given["span"], span):
        return {"start": given["start"], "span": given["span"] + span}
    return {"start": shifted(given["start"], given["span"]), "span": span}


def _adds_exactly(first: Any, second: Any) -> bool:
    """Whether two spans are Quantities in one unit, whose sum is not rounded."""
    if isinstance(first, TimeDelta) or isinstance(second, TimeDelta) or first.unit != second.unit:
        return False
    a, b = first.view(np.ndarray), second.view(np.ndarray)
    total = a + b
    return bool(((total - a == b) & (total - b == a)).all())


def require_room(orbit: OsculatingOrbit, times: tuple[int, ...]) -> None:
    """Refuse times that don't broadcast with the orbit, or whose result would not fit."""
    if times:
        shape = common_shape(orbit=orbit.shape, times=times)
        matrices = 4 * (6 + len(raw(orbit).terms)) ** 2 if "covariance" in raw(orbit).traits else 0
        require_memory(
            8.0 * (_FLOATS_PER_RESULT + matrices) * math.prod(shape),
            f"a result of {' by '.join(f'{size:,}' for size in shape)} orbits",
        )

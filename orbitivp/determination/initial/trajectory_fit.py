"""The path, by any method, that passes nearest to timed heliocentric positions."""

from typing import NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial.positions import from_positions
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.kernels import kepler
from orbitivp.orbit import creation
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.method import Method, Target, states_with_partials
from orbitivp.solar_system.bodies import AU, Sun
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, to_instant, to_time

_MOST_ROUNDS = 40
_SETTLED = 1e-10  # a last step moves the positions by this fraction of their distance


class TimedPositions(NamedTuple):
    """Positions (..., n, 3) in the ecliptic, in km, and when the body was there."""

    instant: Instant
    positions: Array
    weights: Array  # (..., n, 3, 3), which turn a miss into independent errors of one sigma

    def conic(self, epoch: Time, prograde: bool | None = None) -> OsculatingOrbit:
        """The nearest two-body orbit, however poor."""
        with held_warnings():
            times = to_time(self.instant)
            found = from_positions(Sun, self.positions * u.km, times, prograde=prograde)
        seconds = to_instant(epoch).seconds_since(raw(found).instant)
        state = kepler.propagate(raw(found).gm, raw(found).state, seconds)
        return creation.from_state(Sun, state, epoch, Planes.EARTH_ECLIPTIC)

    def nearest(self, count: int) -> "TimedPositions":
        """So many of the positions, nearest in time to the first."""
        jd1, jd2 = (np.broadcast_to(part, self.positions.shape[:-1]) for part in self.instant)
        order = np.argsort(abs(jd1 + jd2 - (jd1 + jd2)[..., :1]), axis=-1)[..., :count]
        return TimedPositions(
            Instant(np.take_along_axis(jd1, order, -1), np.take_along_axis(jd2, order, -1)),
            np.take_along_axis(self.positions, order[..., None], -2),
            np.take_along_axis(self.weights, order[..., None, None], -3),
        )


class Path(NamedTuple):
    """What least squares found."""

    state: Array  # (..., 6) in km and km/s
    rms: Array  # of the weighted misses; infinite where nothing was found
    covariance: Array  # (..., 6, 6) in au and days


def best_path(
    timed: TimedPositions, conic: OsculatingOrbit, method: Method, fair: Array | float
) -> Path:
    """The state of least squares at the conic's epoch.

    A close approach can leave the conic too poor a start. So where the rms is not `fair`, the
    arc is extended from its first two positions instead.
    """
    direct, total = _refine(timed, conic, method), timed.positions.shape[-2]
    if total == 2 or np.all(direct.rms <= fair):
        return direct
    try:
        guess, count = timed.nearest(2).conic(conic.epoch), 1
    except OrbitError:  # those two are at one time
        return direct
    while count < total:
        count += 1 + count // 3
        extended = _refine(timed.nearest(count), guess, method)
        guess = evolve(guess, state=extended.state)
    better = extended.rms < direct.rms
    return Path(
        np.where(better[..., None], extended.state, direct.state),
        np.where(better, extended.rms, direct.rms),
        np.where(better[..., None, None], extended.covariance, direct.covariance),
    )


def _refine(timed: TimedPositions, guess: OsculatingOrbit, method: Method) -> Path:
    """Gauss and Newton's method, which halves a step that makes things worse."""
    instant, positions, weights = timed
    count = 3 * positions.shape[-2]
    best, step, least = raw(guess).state, np.zeros(6), np.full(guess.shape, np.inf)
    for _ in range(_MOST_ROUNDS):
        state = best + step
        trial = evolve(guess, state=state)[..., None]
        with held_warnings():
            trajectory = states_with_partials(method, trial, Target.at(trial, instant), ())
        assert trajectory.partials is not None
        slopes = np.nan_to_num(trajectory.partials[..., :3, :]) * AU
        misses = weights @ (positions - trajectory.states[..., :3])[..., None]
        misses = misses.reshape(*guess.shape, count, 1)
        design = (weights @ slopes).reshape(*guess.shape, count, 6)
        scale = np.maximum(np.linalg.norm(design, axis=-2, keepdims=True), 1e-300)
        gain = np.linalg.pinv(design / scale) / np.swapaxes(scale, -1, -2)
        change = gain @ misses

        shift = norm((slopes @ change[..., None, :, :])[..., 0]) / norm(positions)
        settled = shift.max(axis=-1) < _SETTLED
        squares = (misses**2).sum(axis=(-1, -2))
        better = settled | (squares < least * (1 + 1e-6))
        best, least = np.where(better[..., None], state, best), np.where(better, squares, least)
        step = np.where(better[..., None], change[..., 0] * AU_DAY, step / 2)
        if settled.all():
            break
    left = ((misses - design @ change) ** 2).sum(axis=(-1, -2)) / max(count - 6, 1)
    return Path(
        best + step * settled[..., None],
        np.where(settled, np.sqrt(left), np.inf),
        gain @ np.swapaxes(gain, -1, -2),
    )

"""A sample of the orbits that fit a short arc, by systematic ranging.

A short arc fixes the direction and the motion on the sky, but not the range and the range rate.
As in Farnocchia, Chesley and Micheli (2015, Icarus 258, 18), the first four are fitted for given
values of the last two. A scan over the range finds where orbits fit, and importance sampling then
draws from the posterior distribution.

A point has six coordinates in the axes of one observation, whose line of sight is z: x/z, y/z,
vx/z, vy/z, the range rate vz and the range z. Units are au and days.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import GM, optical_residuals
from orbitivp.errors import OrbitError
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import new_orbit
from orbitivp.propagation.method import Target, states_at, states_with_partials
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import Sun
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant

_RATE, _RANGE = 4, 5  # their indices in a point
_MOST_ROWS = 32  # of the observations; more add little, since a night's errors are correlated
_BATCH = 4096  # trial orbits that are propagated at once

# The prior. It is flat in the range rate, and flat in the range between these two limits.
_NEAR_RANGE = 0.04  # au; within it the density rises as 1 / sqrt(range), lest an impactor be missed
_FLAT_RANGE = 3.0  # au; beyond it the density falls as 1 / range
_FARTHEST = 200.0  # au
_BOUND = 1.02  # the squared speed, in squared escape speeds, of comets that count as bound
_UNBOUND_WEIGHT = 1e-3  # of an interstellar orbit against a bound one
_INTERSTELLAR_SPEED = 0.03  # au/d (52 km/s), the spread of speeds at infinity

# The scan over the range.
_FIRST_NODES = 100
_ENOUGH_NODES = 80  # where the posterior is not negligible
_NEGLIGIBLE = 12.0  # how far the logarithm of such a density lies below the peak's
_MOST_REFINEMENTS, _MOST_PEAKS = 8, 4
_RATE_SPREAD = 0.025  # au/d; it keeps the scan's range rate finite where the arc says nothing
_FREEDOM = 3  # of Student's distribution, whose long tails cover a bent region of good fits


class Arc(NamedTuple):
    """What a fit used, kept so that other orbits can be tried against it."""

    astrometry: Astrometry
    method: NBody
    law: Array | None = None  # the values of a NonGrav


class Sample(NamedTuple):
    """Equally likely orbits."""

    states: Array  # (n, 6), heliocentric in the ICRF, in km and km/s
    epoch: Instant
    effective: float  # how many independent orbits they are worth


class _Fitted(NamedTuple):
    points: Array  # (m, 6)
    cost: Array  # (m,), chi-square; infinite if the body does not last through the arc
    normal: Array  # (m, k, k), the inverse covariance of the first k coordinates

    def only(self, rows: Array) -> "_Fitted":
        return _Fitted(*(part[rows] for part in self))

    @property
    def log_likelihood(self) -> Array:
        """Integrated over the fitted coordinates, by Laplace's method."""
        return -(self.cost + np.linalg.slogdet(self.normal)[1]) / 2


def _joined(parts: list[_Fitted]) -> _Fitted:
    return _Fitted(*map(np.concatenate, zip(*parts, strict=True)))


def nearest_row(astrometry: Astrometry, orbit: OsculatingOrbit) -> int:
    """The observation that is nearest in time to an orbit's epoch."""
    return int(abs(Target.at(orbit, astrometry.instant).seconds).argmin())


class _Ranging:
    """One arc, in the coordinates of the observation at its best orbit's epoch."""

    def __init__(self, arc: Arc, best: OsculatingOrbit) -> None:
        middle = nearest_row(arc.astrometry, best)
        rows = arc.astrometry.thinned(np.arange(len(arc.astrometry)), _MOST_ROWS)
        rows = np.union1d(rows, middle)
        self.arc, self.astrometry = arc, arc.astrometry[rows]
        self.row = row = int(np.searchsorted(rows, middle))
        self.epoch = Instant(*(np.array(part[row]) for part in self.astrometry.instant))
        self.origin, self.axes = self.astrometry.observer[row], self.astrometry.axes[row]
        self.weights = self.astrometry.whitening * np.sqrt(self.astrometry.share)[:, None, None]

        state = states_at(arc.method, best, Target.at(best, self.epoch)).states
        state = turn(state, best.plane, Planes.EARTH_EQUATOR) / AU_DAY
        (x, y, z), (vx, vy, vz) = (state - self.origin).reshape(2, 3) @ self.axes.T
        self.best = np.array([x / z, y / z, vx / z, vy / z, vz, z])
        #: The range rate of a body that has no heliocentric speed along the line of sight.
        self.rest = -dot(self.origin[3:], self.axes[2])

        freedom = 2 * self.astrometry.share.sum() - 6
        squares = self.fit(self.best[None], 4, rounds=0).cost[0]
        if freedom >= 1 and freedom < squares < np.inf:  # the errors were understated
            self.weights = self.weights * np.sqrt(freedom / squares)

    def states(self, points: Array) -> Array:
        """Heliocentric states (m, 6)."""
        x, y, vx, vy, rate, z = points.T
        local = np.stack([x * z, y * z, z, vx * z, vy * z, rate], axis=-1)
        return self.origin + (local.reshape(-1, 2, 3) @ self.axes).reshape(-1, 6)

    def prior(self, points: Array) -> Array:
        """The logarithm of the prior's factor for the speed, which is 0 for a bound orbit."""
        states = self.states(points)
        excess = dot(states[:, 3:], states[:, 3:]) - _BOUND * 2 * GM / norm(states[:, :3])
        unbound = np.log(_UNBOUND_WEIGHT) - excess / (2 * _INTERSTELLAR_SPEED**2)
        return np.where(excess > 0, unbound, 0.0)

    def straight_line(self, ranges: Array) -> Array:
        """Points that move as the nearest observations do."""
        days = self.astrometry.days - self.astrometry.days[self.row]
        local = self.astrometry.axes[:, 2] @ self.axes.T
        near = abs(days) <= max(abs(days[days != 0]).min(), 0.5)
        rates = days[near] @ (local[near, :2] / local[near, 2:]) / (days[near] @ days[near])
        return np.column_stack([np.tile([0, 0, *rates, 0], (len(ranges), 1)), ranges])

    def fit(self, points: Array, free: int, rounds: int) -> _Fitted:
        """Gauss-Newton steps in the first `free` coordinates, halved where they overshoot."""
        best, step = self._linearise(points, free)
        for _ in range(rounds):
            gain = np.einsum("mi,mij,mj->m", step, best.normal, step)
            rows = np.flatnonzero(gain > 0.02)  # in chi-square
            if not len(rows):
                break
            moved = best.points[rows]
            moved[:, :free] += step[rows]
            new, further = self._linearise(moved, free)
            better = new.cost < best.cost[rows]
            for kept, fresh in zip(best, new, strict=True):
                kept[rows[better]] = fresh[better]
            step[rows] = np.where(better[:, None], further, step[rows] / 2)
        return best

    def _linearise(self, points: Array, free: int) -> tuple[_Fitted, Array]:
        """The cost at these points, and the step that should minimise it."""
        law = {} if self.arc.law is None else {"nongrav": self.arc.law}
        states = self.states(points)[:, None] * AU_DAY
        orbits = new_orbit(
            OsculatingOrbit, Sun, Planes.EARTH_EQUATOR, states, self.epoch, traits=law
        )
        target = Target.at(orbits, self.astrometry.instant)
        path = states_with_partials(self.arc.method, orbits, target, ())
        assert path.partials is not None
        by_point = np.zeros((len(points), 1, 6, 5))
        by_point[..., :3, :2] = by_point[..., 3:, 2:4] = (
            self.axes[:2].T * points[:, _RANGE, None, None, None]
        )
        by_point[..., 3:, _RATE] = self.axes[2]
        found = optical_residuals(
            self.astrometry, path.states / AU_DAY, path.partials @ by_point[..., :free]
        )
        residuals = (self.weights @ found.residuals[..., None]).reshape(len(points), -1)
        design = (self.weights @ found.design).reshape(len(points), -1, free)
        cost = (residuals**2).sum(axis=-1)
        lost = ~np.isfinite(cost + design.sum(axis=(1, 2)))
        cost[lost], residuals[lost], design[lost] = np.inf, 0, 0

        # A weak damping of the four angles keeps the matrix of a lost body regular.
        damping = np.diag([1, 1, 1e-6, 1e-6, _RATE_SPREAD**-2][:free])
        normal = np.swapaxes(design, 1, 2) @ design + damping
        pull = np.einsum("mik,mi->mk", design, residuals)
        if free > _RATE:
            speed = points[:, _RATE] - self.rest
            cost += (speed / _RATE_SPREAD) ** 2
            pull[:, _RATE] -= speed / _RATE_SPREAD**2
        normal += 1e-13 * normal * np.eye(free)  # against rounding
        step = np.linalg.solve(normal, pull[..., None])[..., 0]
        return _Fitted(points.copy(), cost, normal), step


@np.errstate(all="ignore")
def sample_orbits(
    arc: Arc, best: OsculatingOrbit, count: int, generator: np.random.Generator
) -> Sample:
    """Draw from the orbits that fit an arc. `best` is one of them."""
    ranging = _Ranging(arc, best)
    trials = int(np.clip(3 * count, 2000, 100_000))
    points, log_proposal = _propose(ranging, _scan(ranging), trials, generator)
    batches = np.array_split(points, -(-len(points) // _BATCH))
    fitted = _joined([ranging.fit(batch, 4, rounds=4) for batch in batches])
    log_prior = ranging.prior(fitted.points) + _range_prior(fitted.points[:, _RANGE])
    weights = _normalised(fitted.log_likelihood + log_prior - log_proposal)

    # Systematic resampling, and then each orbit gets errors of its own in the four angles.
    marks = (generator.random() + generator.permutation(count)) / count
    chosen = fitted.only(np.searchsorted(np.cumsum(weights)[:-1], marks, side="right"))
    root = np.swapaxes(np.linalg.cholesky(chosen.normal), 1, 2)
    chosen.points[:, :4] += np.linalg.solve(root, generator.standard_normal((count, 4, 1)))[..., 0]
    return Sample(ranging.states(chosen.points) * AU_DAY, ranging.epoch, 1 / (weights @ weights))


def _normalised(logarithms: Array) -> Array:
    logarithms = np.where(np.isnan(logarithms), -np.inf, logarithms)
    if not np.isfinite(logarithms.max()):
        raise OrbitError("ranging finds no orbit that lasts through the observations")
    weights = np.exp(logarithms - logarithms.max())
    return weights / weights.sum()


def _range_prior(ranges: Array) -> Array:
    """The logarithm of the prior density of the logarithm of the range."""
    return np.log((ranges + np.sqrt(_NEAR_RANGE * ranges)) / (1 + ranges / _FLAT_RANGE))


def _rate_errors(scan: _Fitted) -> Array:
    return np.sqrt(abs(np.linalg.inv(scan.normal)[:, _RATE, _RATE]))


def _kindest_prior(ranging: _Ranging, scan: _Fitted) -> Array:
    """The prior of each node's slowest orbit, within three sigmas of its range rate."""
    reach, slowest = 3 * _rate_errors(scan), scan.points.copy()
    slowest[:, _RATE] += np.clip(ranging.rest - slowest[:, _RATE], -reach, reach)
    return ranging.prior(slowest)


def _density(ranging: _Ranging, scan: _Fitted) -> Array:
    """Roughly the logarithm of the posterior density of the logarithm of the range."""
    prior = _kindest_prior(ranging, scan) + _range_prior(scan.points[:, _RANGE])
    return np.nan_to_num(scan.log_likelihood + prior, nan=-np.inf, neginf=-np.inf)


def _scan(ranging: _Ranging) -> _Fitted:
    """The best orbit at each of many rising ranges, which crowd where the posterior is high."""
    # A nearer body would have to orbit the Earth to stay in view through the arc.
    nearest = np.clip(2e-4 * ranging.astrometry.days[-1], 1e-5, 0.005)
    own = ranging.best[_RANGE]
    ranges = np.geomspace(min(nearest, own / 3), max(_FARTHEST, 3 * own), _FIRST_NODES)
    ranges = np.union1d(ranges, own)
    like_best = np.column_stack([np.tile(ranging.best[:_RANGE], (len(ranges), 1)), ranges])
    both = ranging.fit(np.vstack([like_best, ranging.straight_line(ranges)]), 5, rounds=12)
    scan = both.only(np.arange(len(ranges)) + len(ranges) * both.cost.reshape(2, -1).argmin(0))

    for _ in range(_MOST_REFINEMENTS):
        density = _density(ranging, scan)
        live = density > density.max() - _NEGLIGIBLE
        # A narrow peak may hide beside any node that is higher than its neighbours.
        padded = np.pad(density, 1, constant_values=-np.inf)
        peaks = np.flatnonzero((density > padded[:-2]) & (density >= padded[2:]))
        peaks = peaks[np.argsort(-density[peaks])[:_MOST_PEAKS]]
        steep = (density - np.minimum(padded[:-2], padded[2:]))[peaks] > 2
        wanted = live & (live.sum() < _ENOUGH_NODES)
        wanted[peaks[steep]] = True
        left = np.flatnonzero(wanted[:-1] | wanted[1:])
        if not len(left):
            break
        thirds = np.tile([1 / 3, 2 / 3], len(left))
        starts = _between(scan.points, np.repeat(left, 2), thirds)
        scan = _joined([scan, ranging.fit(starts, 5, rounds=8)])
        scan = scan.only(np.unique(scan.points[:, _RANGE], return_index=True)[1])
    return scan


def _between(points: Array, left: Array, share: Array) -> Array:
    """Points that lie a share of the way from these nodes to the next, in the range's logarithm."""
    low, high = points[left], points[left + 1]
    found = low + share[:, None] * (high - low)
    found[:, _RANGE] = low[:, _RANGE] * (high[:, _RANGE] / low[:, _RANGE]) ** share
    return found


def _propose(
    ranging: _Ranging, scan: _Fitted, count: int, generator: np.random.Generator
) -> tuple[Array, Array]:
    """About `count` points, and the logarithm of the density from which they were drawn."""

    def larger(values: Array) -> Array:
        return np.fmax(values[:-1], values[1:])

    widths = np.diff(np.log(scan.points[:, _RANGE]))
    masses = _normalised(larger(_density(ranging, scan)) + np.log(widths))
    left = generator.choice(len(masses), 6 * count, p=masses)
    points = _between(scan.points, left, generator.random(len(left)))
    spread = larger(_rate_errors(scan))[left]
    t = generator.standard_t(_FREEDOM, len(left))
    points[:, _RATE] += spread * t
    log_student = -(_FREEDOM + 1) / 2 * np.log1p(t * t / _FREEDOM)
    log_density = np.log(masses[left] / widths[left] / spread) + log_student

    # The prior costs no propagation, so it thins the draws before they are fitted.
    chance = _normalised(ranging.prior(points) - larger(_kindest_prior(ranging, scan))[left])
    chance = np.minimum(count * chance, 1)
    kept = generator.random(len(left)) < chance
    return points[kept], log_density[kept] + np.log(chance[kept])

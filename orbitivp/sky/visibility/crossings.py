"""Finds when a track crosses an altitude and the meridian.

A grid of times only brackets the events; each is then a root. The turning points of the altitude
are roots too, so a body that is up for a minute between two times of the grid is not missed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.sky.visibility.nights import HALF_DAY
from orbitivp.sky.visibility.tracks import Motion, Track

#: Seconds from midnight. The altitude may turn at most once between two neighbours. The Earth's
#: rotation turns it every 12 hours, and a low satellite's own motion every 45 minutes.
COARSE_GRID = np.linspace(-HALF_DAY, HALF_DAY, 9)
FINE_GRID = np.linspace(-HALF_DAY, HALF_DAY, 289)
TOLERANCE = 0.05  # s; the last correction of a root
_LOCAL = 300.0  # s; a small correction proves nothing if it comes from a longer chord
_SECANT_STEPS = 10  # after these, only bisection is used
_BISECTIONS = 21  # enough to reduce a day to the tolerance


class Events(NamedTuple):
    """Any number of times in each row."""

    row: Array
    seconds: Array  # from midnight

    def nearest_midnight(self, count: int) -> Array:
        """For each of so many rows, its event that is nearest to midnight, or NaN."""
        return self.best(-abs(self.seconds), count)

    def best(self, merit: Array, count: int) -> Array:
        """For each of so many rows, its event of the greatest merit, or NaN."""
        greatest, found = np.full(count, -np.inf), np.full(count, np.nan)
        np.fmax.at(greatest, self.row, merit)
        wins = merit == greatest[self.row]
        found[self.row[wins]] = self.seconds[wins]
        return found


class Crossings:
    """The events of each row of a track, about one altitude in degrees.

    `grid` is (times, 1), or (times, rows) where some rows can't be followed all night.
    """

    def __init__(self, track: Track, grid: Array, altitude: float) -> None:
        self._track, self._level = track, np.sin(np.radians(altitude))
        self._motion = track(np.arange(len(track)), grid, climb=True)
        self._grid = np.broadcast_to(grid, self._motion.sine.shape)
        height = self._motion.sine - self._level
        self._above = above = height > 0

        # A minimum matters only if it may hide a setting.
        rising, unchanged = self._motion.climb > 0, above[:-1] == above[1:]
        peak, dip = rising[:-1] & ~rising[1:], ~rising[:-1] & rising[1:] & unchanged & above[1:]
        cell, row = np.nonzero(peak | dip)
        turn = self._roots("climb", cell, row)
        sine = track(row, turn).sine
        #: The highest points, and the sines of their altitudes.
        self.peaks = Events(row[peak[cell, row]], turn[peak[cell, row]])
        self.peak_sines = sine[peak[cell, row]]

        # A turning point on the other side of the altitude splits its cell in two.
        hidden = unchanged[cell, row] & ((sine > self._level) != above[cell, row])
        cell, row, turn, extreme = cell[hidden], row[hidden], turn[hidden], sine[hidden]
        plain_cell, plain_row = np.nonzero(~unchanged)
        points, middle = np.stack([self._grid, height]), np.stack([turn, extreme - self._level])
        low = np.hstack([points[:, cell, row], middle, points[:, plain_cell, plain_row]])
        high = np.hstack([middle, points[:, cell + 1, row], points[:, plain_cell + 1, plain_row]])
        rows = np.concatenate([row, row, plain_row])
        roots = find_roots(lambda k, t: track(rows[k], t).sine - self._level, *low, *high)
        upward = high[1] > 0
        self.rises = Events(rows[upward], roots[upward])
        self.sets = Events(rows[~upward], roots[~upward])

    @property
    def transits(self) -> Events:
        """The upper transits, whether or not the body is above the altitude then."""
        east, front = self._motion.east > 0, self._motion.front
        cell, row = np.nonzero(east[:-1] != east[1:])
        # Where the chord between the two directions meets the meridian tells upper from lower.
        first, last = (abs(self._motion.east[cell + side, row]) for side in (0, 1))
        upper = front[cell, row] * last + front[cell + 1, row] * first > 0
        return Events(row[upper], self._roots("east", cell[upper], row[upper]))

    def intervals(self, above: bool = True) -> tuple[Array, Array, Array]:
        """The row, start and stop of each spell above the altitude, or below it, in order."""
        found = []
        for end, events in ((0, self.rises), (-1, self.sets)):
            if not above:
                events = self.sets if events is self.rises else self.rises
            (open_ended,) = np.nonzero(self._above[end] == above)
            row = np.concatenate([open_ended, events.row])
            seconds = np.concatenate([self._grid[end, open_ended], events.seconds])
            order = np.argsort(row * (4 * HALF_DAY) + seconds)
            found.append(seconds[order])
        return row[order], found[0], found[1]

    def _roots(self, field: str, cell: Array, row: Array) -> Array:
        """The zeros of a field of `Motion` within these cells of the grid."""
        index, climb = Motion._fields.index(field), field == "climb"
        ends = [x[cell + side, row] for side in (0, 1) for x in (self._grid, self._motion[index])]
        return find_roots(lambda k, t: self._track(row[k], t, climb)[index], *ends)


@np.errstate(divide="ignore", invalid="ignore")
def find_roots(
    function: Callable[[Array, Array], Array],
    low: Array,
    at_low: Array,
    high: Array,
    at_high: Array,
) -> Array:
    """A root in each bracket, by the secant method kept within the bracket by bisection.

    ``function(k, t)`` gives the values for the brackets with the indices k. Each bracket is
    positive at one end only, and is refined on its own, so the others don't affect its root.
    """
    roots, active = np.empty(len(low)), np.arange(len(low))
    starts_positive = at_low > 0
    old, at_old, new, at_new = low, at_low, high, at_high
    for step in range(_SECANT_STEPS + _BISECTIONS):
        trial = new - at_new * (new - old) / (at_new - at_old)
        inside = (trial >= low) & (trial <= high) & (step < _SECANT_STEPS)
        trial = np.where(inside, trial, (low + high) / 2)
        roots[active] = trial
        going = (abs(trial - new) > TOLERANCE) | ((abs(new - old) > _LOCAL) & (at_new != 0))
        if not going.all():
            active, trial, low, high, new, at_new, starts_positive = (
                part[going] for part in (active, trial, low, high, new, at_new, starts_positive)
            )
        if not active.size:
            break
        old, at_old, new, at_new = new, at_new, trial, function(active, trial)
        same_side = (at_new > 0) == starts_positive
        low, high = np.where(same_side, new, low), np.where(same_side, high, new)
    return roots

"""Combines a track's crossings with the hours of darkness."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.sky.visibility.almanac import Passage
from orbitivp.sky.visibility.crossings import TOLERANCE, Crossings, Events, find_roots
from orbitivp.sky.visibility.tracks import Track


def circumstances(track: Track, grid: Array, altitude: float, sun: Passage) -> dict[str, Array]:
    """For each row its times in seconds from midnight, and the seconds for which it is up.

    ``best_time`` is when the body is highest during darkness, or else nearest to midnight.
    """
    count, found = len(track), Crossings(track, grid, altitude)
    rows, (first, last) = np.arange(count), np.broadcast_to(grid[[0, -1]], (2, count))
    row, up_from, up_until = found.intervals()
    observable = np.zeros(count)
    start, stop = np.full((2, count), np.nan)
    times, sines = [], []
    for dusk, dawn in zip(sun.below_from, sun.below_until, strict=True):
        dusk, dawn = np.maximum(dusk[track.night], first), np.minimum(dawn[track.night], last)
        low, high = np.maximum(up_from, dusk[row]), np.minimum(up_until, dawn[row])
        both = low < high
        observable += np.bincount(row[both], (high - low)[both], count)
        np.fmin.at(start, row[both], low[both])
        np.fmax.at(stop, row[both], high[both])

        peaks, dark = found.peaks, rows[dusk < dawn]
        inside = (peaks.seconds > dusk[peaks.row]) & (peaks.seconds < dawn[peaks.row])
        times.append(Events(peaks.row[inside], peaks.seconds[inside]))
        sines.append(found.peak_sines[inside])
        for edge in (dusk, dawn) if dark.size else ():
            times.append(Events(dark, edge[dark]))
            sines.append(track(dark, edge[dark]).sine)
    best = Events(*map(np.concatenate, zip(*times, strict=True))).best(np.concatenate(sines), count)
    crosses = np.bincount(np.concatenate([found.rises.row, found.sets.row]), minlength=count) > 0
    up = np.bincount(row, minlength=count) > 0
    return {
        "rise": found.rises.nearest_midnight(count),
        "transit": found.transits.nearest_midnight(count),
        "set": found.sets.nearest_midnight(count),
        "observable": observable,
        "observable_start": start,
        "observable_stop": stop,
        "best_time": np.where(np.isnan(best), np.clip(0, first, last), best),
        "always_up": up & ~crosses,
        "never_up": ~up,
    }


def grid_until_lost(track: Track, grid: Array, known: Array) -> Array:
    """A grid (times, rows) that ends where each body is lost, as by an impact.

    `known` has a time for each row at which its body exists.
    """
    rows, limits = np.arange(len(track)), []
    for end in grid[[0, -1]]:
        limit = np.full(len(track), end)
        lost = rows[np.isnan(track(rows, limit).sine)]

        def exists(k: Array, seconds: Array, lost: Array = lost) -> Array:
            return np.where(np.isnan(track(lost[k], seconds).sine), -1.0, 1.0)

        low, high = np.sort([known[lost], limit[lost]], axis=0)
        at_low = np.full(len(lost), np.sign(end))
        inside = find_roots(exists, low, at_low, high, -at_low) - np.sign(end) * 2 * TOLERANCE
        limit[lost] = np.clip(inside, low, high)
        limits.append(limit)
    return np.clip(grid[:, None], *limits)

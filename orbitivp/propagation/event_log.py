"""The events that the N-body kernel logs, in the units of the layers above."""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import ORIGIN
from orbitivp.kernels.model import STALL, STRIKE, Job
from orbitivp.solar_system.bodies import BODIES, DAY
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.timescales import Instant, calendar


class Events(NamedTuple):
    """What happened between each body's epoch and its farthest time, one entry for each event."""

    body: Array  # a flat index into the orbit
    kind: Array  # APPROACH, ENTRY, STRIKE or STALL of `orbitivp.kernels.model`
    other: Array  # an index into BODIES
    instant: Instant
    state: Array  # (n, 6) from the other body, ICRF, in km and km/s

    def only(self, rows: Array) -> "Events":
        """The events at these indices, or where this mask holds."""
        instant = Instant(self.instant.jd1[rows], self.instant.jd2[rows])
        return Events(self.body[rows], self.kind[rows], self.other[rows], instant, self.state[rows])


def read_log(rows: Array, job: Job) -> Events:
    """The kernel's log, less what a last step found beyond the times or beyond a strike."""
    body, kind, other = rows[:, :3].astype(int).T
    epochs = job.epochs[np.minimum(body, len(job.epochs) - 1)]
    times = job.times[np.minimum(body, len(job.times) - 1)[:, None], [0, -1]]
    elapsed = (rows[:, 3:5] - epochs).sum(axis=-1)
    earliest, latest = (times - epochs[:, None]).sum(axis=-1).T
    keep = (elapsed >= np.minimum(earliest, 0)) & (elapsed <= np.maximum(latest, 0))
    for side in (1, -1):
        ends = (kind == STRIKE) & (side * elapsed > 0)
        limit = np.full(len(job.out), np.inf)
        np.minimum.at(limit, body[ends], side * elapsed[ends])
        keep &= side * elapsed <= limit[body]
    instant = Instant(np.array(ORIGIN), np.array(0.0))
    instant = instant.after(rows[:, 3] * DAY).after(rows[:, 4] * DAY)
    return Events(body, kind, other, instant, rows[:, 5:] * AU_DAY).only(keep)


def fate(events: Events, row: int) -> str:
    """A STRIKE or a STALL as a phrase for `Trajectory.losses`."""
    when = f"{calendar(events.instant.jd1[row] + events.instant.jd2[row])} TDB"
    if events.kind[row] == STALL:
        return (
            f"can't be followed past {when}, where the force on it is singular (if it is itself "
            "a planet, leave that out of NBody's planets)"
        )
    name = BODIES[events.other[row]].name
    article = "the " if name in ("Sun", "Earth", "Moon") else ""
    return f"hits {article}{name} on {when}"


def losses_in(events: Events) -> list[tuple[int, str]]:
    ends = np.flatnonzero(events.kind >= STRIKE)
    ends = ends[np.unique(events.body[ends], return_index=True)[1]]
    return [(int(events.body[row]), fate(events, row)) for row in ends.tolist()]

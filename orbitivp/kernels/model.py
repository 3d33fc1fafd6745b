"""What the N-body kernels are told, and their workspace.

They use au and days in the ICRF, with times as in `chebyshev`.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import BODIES, MAJORS, Tables, new_scratch
from orbitivp.kernels.lanes import WIDTH

GM, EQUATOR, POLAR, WITHIN, POLE = range(5)  # columns of `Model.bodies`; the pole takes three
# Rows of a node table, which has the massive bodies at the nodes of one step. Each starts a block.
POSITIONS, VELOCITIES, ACCELERATIONS, POTENTIALS = 0, BODIES, BODIES + MAJORS, BODIES + 2 * MAJORS
# An event is a row of: the body, a kind, the massive body, day, part and the relative state.
APPROACH, ENTRY, STRIKE, STALL = range(4)
EVENT_SIZE = 11
# Columns of `Work.progress`: the time reached (DAY is NaN once a body has finished), the length
# of the next step, the steps since that last changed, and the index of the next time to write.
DAY, PART, LENGTH, STEADY, NEXT = range(5)


class Model(NamedTuple):
    """The forces, and the events to look out for."""

    tables: Tables
    bodies: Array  # (11 or 27, 7). One without a GM has no surface either.
    recentred: bool  # planets are left out, so the origin is the barycentre of the others
    relativity: int  # how many of the bodies, from the Sun on, have post-Newtonian terms
    earth_j2: bool
    sun_j2: bool
    tolerance: float  # zero for the default step control
    altitude: float  # of the shell whose crossing is an ENTRY; negative for none
    farthest_event: float  # no event is farther than this from an attracting body
    first: float  # the span of the tables
    last: float


class Job(NamedTuple):
    """The bodies to propagate. An array with a single row serves all of them."""

    states: Array  # (n, 6), barycentric
    epochs: Array  # (n, 2), day and part
    laws: Array  # (n, 9), the terms of `NonGrav`
    selves: Array  # (n,), the massive body that each one is, or -1
    times: Array  # (n, m, 2), ascending
    columns: Array  # (n, m), where in `out` each time belongs
    terms: Array  # which of A1, A2, A3 and DT have partials
    out: Array  # (n, m, rows, 6): the state, then its derivative by each parameter


class Work(NamedTuple):
    """One thread's workspace."""

    y: Array  # (rows, 2, 3), position and velocity at the start of the step
    a: Array  # (rows, 3, 16), accelerations at the nodes
    series: Array  # (rows, 2, 3, 16), the dense output
    gm: Array  # the GMs that the present body feels
    law: Array  # its non-gravitational terms
    node_tables: Array  # (slots, ..., 3, 16), a cache that bodies on the same steps share
    keys: Array  # (slots, 3), the day, part and h of each node table
    scratch: Array
    buffer: Array  # (4, 3, 16), for reading single lanes
    paused: Array  # (group, rows, 2, 3), the y of each body in the group
    progress: Array  # (group, 5)


def new_work(model: Model, rows: int, group: int, slots: int) -> Work:
    """A workspace for a group of bodies, each with a state and ``rows - 1`` partials."""
    return Work(
        np.empty((rows, 2, 3)),
        _aligned(rows, 3, WIDTH),
        _aligned(rows, 2, 3, WIDTH),
        np.empty(len(model.bodies)),
        np.empty(9),
        _aligned(slots, POTENTIALS + MAJORS, 3, WIDTH),
        np.full((slots, 3), np.nan),
        new_scratch(),
        _aligned(4, 3, WIDTH),
        np.empty((group, rows, 2, 3)),
        np.empty((group, 5)),
    )


def _aligned(*shape: int) -> Array:
    """An empty array that starts on a cache line, so that no register straddles two."""
    size = int(np.prod(shape))
    memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)

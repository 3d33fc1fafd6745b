"""Sets the N-body kernel to work, in this process or in pieces on an executor."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import issue_merged
from orbitivp.kernels import nbody
from orbitivp.kernels.model import EVENT_SIZE, Job, Model
from orbitivp.propagation import executors
from orbitivp.propagation.force_model import attracting_bodies, ephemeris_of
from orbitivp.propagation.method import executor_of, on_executor
from orbitivp.solar_system.bodies import AU, BODIES, DAY, MAJOR, Body, gm_of, pole_of, radii_of
from orbitivp.solar_system.ephemeris import Ephemeris

if TYPE_CHECKING:
    from orbitivp.propagation.nbody import NBody


def run_job(
    method: "NBody", model: Model, job: Job, within: Mapping[Body, float], altitude: float | None
) -> Array:
    """Fill ``job.out``, and return the kernel's log."""
    if executor_of(method) is None:
        return nbody.integrate(model, job)
    work = partial(_integrate_piece, on_executor(method, None), within, altitude)
    return _share_out(executor_of(method), work, job)


def model_of(
    method: "NBody", within: Mapping[Body, float], altitude: float | None
) -> tuple[Ephemeris, Model]:
    """The forces and the events to look out for, as the kernel takes them."""
    attracting = set(attracting_bodies(method))
    asteroids = any(body not in MAJOR for body in (*attracting, *within))
    ephemeris, bodies = ephemeris_of(method, asteroids), BODIES if asteroids else MAJOR
    table = np.array(
        [(gm_of(b) * (b in attracting), *radii_of(b), within.get(b, 0.0)) for b in bodies]
    ) / [AU**3 / DAY**2, AU, AU, AU]
    poles = erfa.ufunc.s2c(*np.radians([pole_of(body) for body in bodies]).T)
    surface = max(radii_of(body)[0] for body in attracting) + max(altitude or 0.0, 0.0)
    farthest_event = max([surface, *within.values()]) if attracting >= set(within) else math.inf
    return ephemeris, Model(
        ephemeris.tables,
        np.hstack([table, poles]),
        not attracting.issuperset(MAJOR),
        1 if method.relativity == "sun" else len(MAJOR) * bool(method.relativity),
        bool(method.earth_j2),
        bool(method.sun_j2),
        float(method.tolerance or 0.0),
        -1.0 if altitude is None else float(altitude) / AU,
        float(farthest_event / AU),
        *map(float, ephemeris.span),
    )


def _share_out(executor: Any, work: Callable[..., tuple[Array, Array]], job: Job) -> Array:
    """`nbody.integrate`, in pieces on an executor."""

    def task(piece: slice) -> partial[tuple[Array, Array]]:
        own = {k: v if len(v) == 1 or k == "terms" else v[piece] for k, v in job._asdict().items()}
        shape = own.pop("out").shape
        return partial(work, own, shape)

    pieces = executors.pieces(len(job.out), math.prod(job.out.shape[1:3]))
    logs, notices = [], []
    for piece, ((out, log), told) in zip(
        pieces, executors.results(executor, map(task, pieces)), strict=True
    ):
        job.out[piece] = out
        logs.append(log + piece.start * (np.arange(EVENT_SIZE) == 0))
        notices += [notice.shifted(piece.start) for notice in told]
    issue_merged(notices)
    return np.concatenate(logs)


def _integrate_piece(
    method: "NBody",
    within: Mapping[Body, float],
    altitude: float | None,
    arrays: dict[str, Array],
    shape: tuple[int, ...],
) -> tuple[Array, Array]:
    """What a worker does. It loads the ephemeris itself."""
    # Arrays may arrive read-only, for which numba would compile the kernel anew.
    job = Job(**{name: np.array(part) for name, part in arrays.items()}, out=np.full(shape, np.nan))
    return job.out, nbody.integrate(model_of(method, within, altitude)[1], job)

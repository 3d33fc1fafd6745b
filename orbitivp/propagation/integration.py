"""Runs the N-body kernel: from an orbit's centre, plane and units to the kernel's, and back."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import warn
from orbitivp.kernels.chebyshev import ORIGIN, PLUTO
from orbitivp.kernels.model import Job
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of
from orbitivp.orbit.value import OrbitValue, raw
from orbitivp.propagation.event_log import Events, losses_in, read_log
from orbitivp.propagation.force_model import attracting_bodies, ephemeris_of
from orbitivp.propagation.jobs import model_of, run_job
from orbitivp.propagation.layout import Layout
from orbitivp.propagation.method import Trajectory
from orbitivp.solar_system.bodies import AU, BODIES, DAY, MAJOR, Body, gm_of, major_body
from orbitivp.solar_system.ephemeris import AU_DAY, Ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.timescales import Instant

if TYPE_CHECKING:
    from orbitivp.propagation.nbody import NBody

_ICRF = Planes.EARTH_EQUATOR
_NO_LAW = values_of(NonGrav())
_INERT = values_of(NonGrav(ALN=0))  # without a force even per unit of A1, A2 or A3
# A body this close to Pluto or a massive asteroid in both position (km) and velocity (km/s) is it.
_SAME_POSITION, _SAME_VELOCITY = 0.005 * AU, 0.08


class Run(NamedTuple):
    """The outcome of `integrate`."""

    trajectory: Trajectory
    events: Events


def integrate(
    method: "NBody",
    orbit: OrbitValue,
    instant: Instant,
    *,
    terms: Sequence[str] | None = None,
    within: Mapping[Body, float] | None = None,
    altitude: float | None = None,
) -> Run:
    """Propagate each body to the instants that it broadcasts with.

    With `terms`, even none, the trajectory has partials. Approaches to a body are logged when
    nearer than its entry in `within` (km), and descents through `altitude` (km) if that is given.
    """
    centre, within = major_body(orbit.attractor, "NBody"), within or {}
    attracting = attracting_bodies(method)
    ephemeris, model = model_of(method, within, altitude)
    state, epoch, stranded = _start(orbit, ephemeris)
    if not ephemeris.covers(instant).all():  # which is no matter for a body that is lost already
        lost = np.isnan(state[..., 0])
        instant = Instant(*(np.where(lost, *pair) for pair in zip(epoch, instant, strict=True)))
        ephemeris.check(instant)
    if method.asteroids:
        _warn_of_absent_asteroids(ephemeris, orbit, epoch, instant)

    def origin(when: Instant) -> Array:
        """The centre's state from the kernel's origin."""
        state = ephemeris.state(centre, when)
        if not model.recentred:
            return state
        major = [body for body in attracting if body in MAJOR]
        mass = sum(gm_of(body) for body in major)
        return state - sum(gm_of(body) / mass * ephemeris.state(body, when) for body in major)

    layout = Layout(orbit.shape, instant.shape)
    times = np.stack([layout.table(instant.jd1 - ORIGIN), layout.table(instant.jd2)], axis=-1)
    columns = np.argsort((times - times[:, :1]).sum(axis=-1), axis=-1, kind="stable")
    law = raw(orbit).traits.get("nongrav", _NO_LAW) if method.nongrav else _INERT
    rows = 1 if terms is None else 7 + len(terms)
    job = Job(
        states=_per_body((state + origin(epoch)) / AU_DAY, orbit.shape, single=False),
        epochs=_per_body(np.stack([epoch.jd1 - ORIGIN, epoch.jd2], axis=-1), orbit.shape),
        laws=_per_body(law, orbit.shape),
        selves=_selves(ephemeris, attracting, centre, state, epoch),
        times=np.take_along_axis(times, columns[..., None], axis=1),
        columns=columns,
        terms=np.array([SOLVABLE.index(term) for term in terms or ()], np.int64),
        out=np.full((layout.bodies, layout.times, rows, 6), np.nan),
    )
    events = read_log(run_job(method, model, job, within, altitude), job)

    out = layout.restore(job.out)
    states = out[..., 0, :]
    states *= AU_DAY
    states -= origin(instant)
    partials = None
    if terms is not None:
        partials = np.swapaxes(turn(out[..., 1:, :], _ICRF, orbit.plane), -1, -2)
        partials[..., :6] = turn(partials[..., :6], _ICRF, orbit.plane)
    return Run(
        Trajectory(turn(states, _ICRF, orbit.plane), partials, stranded + losses_in(events)), events
    )


def reach(method: "NBody", orbit: OrbitValue) -> tuple[Array, Array]:
    """The seconds from each body's epoch to just inside either end of the ephemeris."""
    days = np.broadcast_to(raw(orbit).instant.jd - ORIGIN, orbit.shape)
    first, last = ephemeris_of(method).span
    return (first - days) * DAY + 1, (last - days) * DAY - 1


def _start(orbit: OrbitValue, ephemeris: Ephemeris) -> tuple[Array, Instant, list[tuple[int, str]]]:
    """ICRF states and epochs. A body whose epoch is out of reach is lost, if it has its own."""
    state = turn(raw(orbit).state, orbit.plane, _ICRF)
    epoch, covered = ephemeris.confined(raw(orbit).instant)
    if covered.all():
        return state, epoch, []
    lost = np.flatnonzero(orbit.valid & ~covered).tolist()
    return np.where(covered[..., None], state, np.nan), epoch, [(k, ephemeris.excuse) for k in lost]


def _warn_of_absent_asteroids(
    ephemeris: Ephemeris, orbit: OrbitValue, epoch: Instant, instant: Instant
) -> None:
    """A planetary kernel may reach farther in time than the ephemeris of the asteroids does."""
    at_epoch, at_instant = ephemeris.has_asteroids(epoch), ephemeris.has_asteroids(instant)
    if at_epoch.all() and at_instant.all():
        return
    absent = ~(at_epoch & at_instant) & orbit.valid
    bodies = np.broadcast_to(np.arange(orbit.size).reshape(orbit.shape), absent.shape)[absent]
    if bodies.size:
        warn(
            "asteroids-absent",
            "the package has the 16 massive asteroids from 1550 to 2650 only, so their gravity is "
            "left out at other dates. To include it, install orbitivp's extra 'asteroids' and pass "
            "asteroids=True (--asteroids). To leave it out at all dates, pass asteroids=False "
            "(--without asteroids).",
            np.unique(bodies),
        )


def _per_body(values: Array, shape: tuple[int, ...], single: bool = True) -> Array:
    """A row for each body, or with `single` just one if they all share it."""
    if not (single and values.ndim == 1):
        values = np.broadcast_to(values, (*shape, values.shape[-1]))
    return np.array(values, float, order="C").reshape(-1, values.shape[-1])


def _selves(
    ephemeris: Ephemeris, attracting: tuple[Body, ...], centre: Body, state: Array, epoch: Instant
) -> Array:
    """For each state about the centre, the index of the small attracting body that it is, or -1."""
    state = state + ephemeris.state(centre, epoch)
    x, y = state[..., 0].copy(), state[..., 1].copy()  # for a quick first test
    selves = np.full(state.shape[:-1], -1, np.int64)
    for body in attracting:
        if (index := BODIES.index(body)) >= PLUTO and body is not centre:
            own = ephemeris.state(body, epoch)
            alike = (abs(x - own[..., 0]) < _SAME_POSITION) & (
                abs(y - own[..., 1]) < _SAME_POSITION
            )
            if alike.any():
                gap = state - own
                alike &= norm(gap[..., :3]) < _SAME_POSITION
                selves[alike & (norm(gap[..., 3:]) < _SAME_VELOCITY)] = index
    return selves.ravel()

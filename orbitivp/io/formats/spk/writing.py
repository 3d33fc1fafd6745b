"""Writes trajectories as an SPK file, with a segment for each body."""

import tempfile
from pathlib import Path
from typing import Any

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, held_warnings, issue_merged
from orbitivp.io.designations.names import parts_of
from orbitivp.io.files.atomic import check_target, open_output
from orbitivp.io.formats.losses import warn_of_loss
from orbitivp.io.formats.spk.sampling import DEGREE, sample
from orbitivp.io.formats.writing import ascii_names
from orbitivp.orbit.nongrav import UNITS
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw, trait_of
from orbitivp.propagation.method import Method, Target, states_at
from orbitivp.propagation.motion import as_method, as_target
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets
from orbitivp.solar_system.bodies import DAY, major_body, naif_id_of
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.spk import spice_errors
from orbitivp.solar_system.timescales import Instant

_NUMBERED_ASTEROIDS = 20_000_000  # plus its number is an asteroid's NAIF id
_FIRST_FREE_ID = -999_001  # it and those below are far from any spacecraft's
_RESERVED = range(1000)  # the Sun, the planets and their moons
# s beyond each end. SPICE's own conversion from UTC to TDB differs from ERFA's by up to 40 us.
_MARGIN = 1e-3


def to_spk(
    orbit: OsculatingOrbit,
    path: Any,
    start: Any,
    stop: Any,
    method: Any,
    naif_id: Any,
    overwrite: bool,
) -> Any:
    """What `Orbit.to_spk` does."""
    with spice_errors("SPICE"):  # fail before the work if it is missing
        check_target(path, overwrite)
    method, centre = as_method(method), naif_id_of(major_body(orbit.attractor, "an SPK file"))
    bodies = orbit.ravel().replace(covariance=None)
    if not bodies.valid.any():
        raise OrbitError("there is no valid orbit to write")
    names = ascii_names(bodies)
    codes = _default_ids(bodies, names) if naif_id is None else _checked_ids(naif_id, orbit.shape)
    first, last = (_seconds(orbit, time) for time in (start, stop))
    if np.any(first == last):
        raise OrbitError("start and stop must differ")
    warn_if_moved_without_planets(bodies)
    spans = np.minimum(first, last) - _MARGIN, np.maximum(first, last) + _MARGIN
    segments, failures = {}, {}
    with held_warnings() as notices:
        for row in range(bodies.size):
            try:
                segments[row] = _sampled(bodies[row], method, spans[0][row], spans[1][row])
            except OrbitError as error:
                failures[row] = error
    if not segments:
        raise failures[0]
    issue_merged(notices)
    if failures:
        failed = np.isin(np.arange(bodies.size), list(failures))
        reason = str(next(iter(failures.values()))).replace("{}", "")
        warn_of_loss(bodies, failed, f"left {{}} out of the SPK file: {reason}", "lost")
    comments = [f"Written by orbitivp, with {method!r}."[:500].encode("ascii", "replace").decode()]
    for row in segments:
        comments += _description(bodies[row], names[row], codes[row], row)
    labelled = [(codes[row], names[row], *segment) for row, segment in segments.items()]
    with open_output(path, overwrite) as file:
        file.write(_kernel(labelled, centre, comments))
    return np.reshape(codes, orbit.shape) if orbit.shape else codes[0]


def _seconds(orbit: OsculatingOrbit, time: Any) -> Array:
    """A Time or a span from the epoch, as TDB seconds from J2000 for each body."""
    if np.ndim(time) or isinstance(time, list | tuple):
        raise OrbitError("start and stop must each be one time, or one span from the epoch")
    instant = as_target(orbit, time).instant
    seconds = (instant.jd1 - erfa.DJ00) * DAY + instant.jd2 * DAY
    return np.broadcast_to(seconds, orbit.shape).ravel()


def _default_ids(bodies: OsculatingOrbit, names: list[str]) -> list[int]:
    epochs = np.broadcast_to(raw(bodies).instant.jd, bodies.shape).tolist()
    if len({pair for pair in zip(names, epochs, strict=True) if pair[0]}) > len(set(names) - {""}):
        raise OrbitError("these orbits hold one body at several epochs; pick one by its index")
    numbers = [parts_of(name).number for name in names]
    distinct, counts = np.unique(numbers, return_counts=True)
    usable = {number for number in distinct[counts == 1].tolist() if number.isdigit()}
    return [
        _NUMBERED_ASTEROIDS + int(number)
        if number in usable and len(number) < 8
        else _FIRST_FREE_ID - row
        for row, number in enumerate(numbers)
    ]


def _checked_ids(naif_id: Any, shape: tuple[int, ...]) -> list[int]:
    codes = np.asarray(naif_id)
    if codes.dtype.kind not in "iu" or np.any(abs(codes) >= 2**31):
        raise OrbitError(f"naif_id must be an integer of 32 bits; got {naif_id!r}")
    listed = codes.ravel().tolist()
    if not len(listed) == len(set(listed)) == np.prod(shape):
        raise OrbitError(
            f"naif_id must hold a different id for each of the {np.prod(shape):.0f} orbits"
        )
    if taken := [code for code in listed if code in _RESERVED]:
        raise OrbitError(f"the NAIF id {taken[0]} is kept for the Sun, the planets and their moons")
    return listed


def _sampled(
    body: OsculatingOrbit, method: Method, first: float, last: float
) -> tuple[Array, Array]:
    """Times, and ICRF states about the attractor."""
    if not body.valid:
        raise OrbitError("the orbit is not valid")

    def states(seconds: Array) -> Array:
        instant = Instant(np.array(erfa.DJ00), np.array(0.0)).after(seconds)
        notices.clear()  # each round would repeat them
        trajectory = states_at(method, body, Target.at(body, instant))
        if trajectory.losses:
            raise OrbitError(
                f"{body.name or 'the body'} {trajectory.losses[0][1]}; choose a span without that"
            )
        return turn(trajectory.states, body.plane, Planes.EARTH_EQUATOR)

    with held_warnings() as notices:
        found = sample(states, first, last)
    issue_merged(notices)
    return found


def _description(body: OsculatingOrbit, name: str, code: int, row: int) -> list[str]:
    """A body's part of the comments, in Horizons' layout, from which `from_spk` reads it back."""
    values = {key: float(value) for key, value in body.magnitudes.items() if np.isfinite(value)}
    if (law := trait_of(body, "nongrav")) is not None:
        values.update(zip(UNITS, law.tolist(), strict=True))
    return [
        f"OBJECT #{row + 1:02d}",
        f"Target body     : {name[:200]}",
        f"Target SPK ID   : {code}",
        f"  EPOCH= {float(raw(body).instant.jd):.9f} ! of the orbit (TDB); terms in au and days",
        *(f"  {key}= {value!r}" for key, value in values.items()),
    ]


def _kernel(
    segments: list[tuple[int, str, Array, Array]], centre: int, comments: list[str]
) -> bytes:
    """The file's contents. SPICE can write only to a new file with a short name."""
    with tempfile.TemporaryDirectory() as folder, spice_errors("can't make the SPK file") as spice:
        draft = Path(folder, "draft.bsp")
        handle = spice.spkopn(str(draft), "orbitivp", sum(len(line) + 1 for line in comments))
        try:
            spice.dafac(handle, ["".join(filter(str.isprintable, line)) for line in comments])
            for code, name, times, states in segments:
                label = "".join(filter(str.isprintable, name))[:40] or "orbitivp"
                span = times[0], times[-1]
                states = np.ascontiguousarray(states)
                spice.spkw13(
                    handle, code, centre, "J2000", *span, label, DEGREE, len(times), states, times
                )
        finally:
            spice.dafcls(handle)
        return draft.read_bytes()

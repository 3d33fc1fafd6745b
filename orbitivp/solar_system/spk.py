"""The states of a small body or a spacecraft in an SPK file.

SPICE evaluates the segments, so every type is read. The file is opened on its own and never enters
SPICE's list of loaded kernels: a user's kernels do not change the result, and are not changed.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.solar_system.bodies import DAY
from orbitivp.solar_system.centres import EXACT_CENTRES, PLANET_OFFSETS, centre_states
from orbitivp.solar_system.timescales import Instant, calendar

_MARKS = (b"DAF/SPK", b"NAIF/DAF")  # how an SPK file starts, and how an old one does
_LOCK = threading.RLock()  # SPICE keeps its state in global variables
_BARYCENTRE, _SUN = 0, 10
_INERTIAL_FRAMES = range(1, 22)  # built into SPICE; the first is the ICRF
_MOST_LINKS = 20  # from a target to a body of DE440; more can only be a loop
_END_TOLERANCE = 1e-3  # s; a Julian date in one float misses a segment's end by up to 40 us


class Segment(NamedTuple):
    """One entry of a file's directory."""

    target: int
    centre: int
    first: float  # TDB seconds from J2000
    last: float
    label: str
    descriptor: Array


class SpkFile:
    """An SPK file's directory, from which states can be asked for any number of times."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise OrbitError(f"expected the path of an SPK file; got {type(path).__name__}")
        self.name, self._path = os.fspath(path), Path(path).expanduser().absolute()
        if not self._path.is_file():
            raise OrbitError(f"there is no SPK file at {self.name}")
        if not is_spk(self._path):
            raise OrbitError(
                f"{self.name} is not a binary SPK file. Unpack it if it is packed, or convert it "
                "with NAIF's tobin if it is in transfer format"
            )
        self.segments: list[Segment] = []
        with self._opened() as (spice, handle):
            words = self._path.stat().st_size // 8
            spice.dafbfs(handle)
            while spice.daffna():
                descriptor = spice.dafgs(5)[:5]
                (first, last), (target, centre, *_, end) = spice.dafus(descriptor, 2, 6)
                if end > words:
                    raise OrbitError(f"{self.name} is cut short")
                label = spice.dafgn().strip()
                self.segments.append(
                    Segment(int(target), int(centre), first, last, label, descriptor)
                )

    def comments(self) -> str:
        """The text that the producer stored in the file."""
        lines: list[str] = []
        with self._opened() as (spice, handle):
            done = False
            while not done:
                count, block, done = spice.dafec(handle, 500, 1001)
                lines += block[:count]
        return "".join(f"{line}\n" for line in lines)

    def target(self, wanted: Any = None) -> int:
        """The NAIF id of the wanted body, or else of the file's one small body or spacecraft."""
        held = list(dict.fromkeys(segment.target for segment in self.segments))
        listed = ", ".join(map(str, held[:20])) + (", ..." if len(held) > 20 else "") or "no body"
        if wanted is None:
            # NAIF numbers spacecraft below zero, and planets and moons below 100000.
            small = [code for code in held if code < 0 or code >= 100_000]
            if len(choices := small or held) != 1:
                raise OrbitError(f"{self.name} holds {listed}; choose one NAIF id with target=")
            return choices[0]
        try:
            code = int(str(wanted))
        except ValueError:
            raise OrbitError(f"target must be a NAIF id, such as -170; got {wanted!r}") from None
        if code not in held:
            raise OrbitError(f"{self.name} has no segment for {code}; it holds {listed}")
        return code

    def body_name(self, target: int) -> str:
        """NAIF's own name for a target, or else its number."""
        with spice_errors(self.name) as spice:
            return str(spice.bodc2s(target))

    def span(self, target: int) -> tuple[float, float]:
        """The first and the last Julian date (TDB) of a target's segments."""
        own = [segment for segment in self.segments if segment.target == target]
        first, last = min(s.first for s in own), max(s.last for s in own)
        return erfa.DJ00 + first / DAY, erfa.DJ00 + last / DAY

    def states(self, target: int, instant: Instant) -> Array:
        """A target's barycentric ICRF states (..., 6), in km and km/s.

        Segments are followed until they reach a body of DE440, which supplies the rest. As in
        SPICE, the last segment that covers a time takes precedence.
        """
        flat = Instant(*(np.ravel(part) for part in instant))
        with self._opened() as (spice, handle):
            states = self._linked(spice, handle, target, flat, 0)
        return states.reshape(*instant.shape, 6)

    def _linked(self, spice: Any, handle: int, body: int, instant: Instant, depth: int) -> Array:
        if depth > _MOST_LINKS:
            raise OrbitError(f"{self.name} is damaged: its segments' centres form a loop")
        seconds = (instant.jd1 - erfa.DJ00) * DAY + instant.jd2 * DAY
        chosen = self._segments_at(body, seconds)
        states, missing = np.empty((len(seconds), 6)), chosen < 0
        if missing.any():
            if not depth or body not in PLANET_OFFSETS:
                raise self._uncovered(body, instant.jd[missing][0])
            states[missing] = centre_states(body, _part(instant, missing), self.name)
        for index in np.unique(chosen[~missing]):
            segment, own = self.segments[index], chosen == index
            states[own] = self._evaluated(spice, handle, segment, seconds[own])
            states[own] += self._origin(spice, handle, segment.centre, _part(instant, own), depth)
        return states

    def _origin(self, spice: Any, handle: int, centre: int, instant: Instant, depth: int) -> Array:
        """A segment's centre. Each ephemeris has its own barycentre, so the file's Sun counts."""
        if centre not in EXACT_CENTRES:
            return self._linked(spice, handle, centre, instant, depth + 1)
        states = centre_states(centre, instant, self.name)
        if centre == _BARYCENTRE:
            seconds = (instant.jd1 - erfa.DJ00) * DAY + instant.jd2 * DAY
            chosen = self._segments_at(_SUN, seconds)
            for index in np.unique(chosen[chosen >= 0]):
                segment, own = self.segments[index], chosen == index
                if segment.centre == _BARYCENTRE:
                    states[own] = centre_states(_SUN, _part(instant, own), self.name)
                    states[own] -= self._evaluated(spice, handle, segment, seconds[own])
        return states

    def _segments_at(self, body: int, seconds: Array) -> Array:
        """For each time, the index of the segment that serves it, or -1."""
        chosen = np.full(len(seconds), -1)
        for margin in (_END_TOLERANCE, 0.0):
            for index, segment in enumerate(self.segments):
                if segment.target == body:
                    inside = (seconds >= segment.first - margin) & (
                        seconds <= segment.last + margin
                    )
                    chosen[inside] = index
        return chosen

    def _evaluated(self, spice: Any, handle: int, segment: Segment, seconds: Array) -> Array:
        """ICRF states about a segment's own centre."""
        inside = np.clip(seconds, segment.first, segment.last)
        found = [spice.spkpvn(handle, segment.descriptor, second) for second in inside.tolist()]
        frame, states = found[0][0], np.array([state for _, state, _ in found])
        if frame not in _INERTIAL_FRAMES:
            raise OrbitError(
                f"{self.name} has {segment.target} in the frame {spice.frmnam(frame) or frame}; "
                "only SPICE's built-in inertial frames, such as J2000, are supported"
            )
        if not np.isfinite(states).all():
            raise OrbitError(f"{self.name} is damaged: it gives a state that is not finite")
        states[:, :3] += states[:, 3:] * (seconds - inside)[:, None]
        rotation = spice.pxform(spice.frmnam(frame), "J2000", 0.0)
        return (states.reshape(-1, 2, 3) @ rotation.T).reshape(-1, 6)

    def _uncovered(self, body: int, jd: float) -> OrbitError:
        if all(segment.target != body for segment in self.segments):
            return OrbitError(
                f"{self.name} gives states about the body {body}, which is neither in that file "
                "nor in DE440; merge it with that body's SPK file"
            )
        first, last = self.span(body)
        where = "in a gap of" if first < jd < last else "outside"
        return OrbitError(
            f"{calendar(jd)} TDB is {where} {self.name}, which covers the body {body} from "
            f"{calendar(first)} to {calendar(last)} TDB"
        )

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, int]]:
        with spice_errors(f"can't read {self.name}") as spice:
            handle = spice.dafopr(str(self._path))
            try:
                yield spice, handle
            finally:
                spice.dafcls(handle)


def is_spk(path: str | os.PathLike[str]) -> bool:
    """Whether a path is that of a binary SPK file."""
    try:
        if not Path(path).expanduser().is_file():  # looking at a pipe would empty it
            return False
        with Path(path).expanduser().open("rb") as file:
            return file.read(8).startswith(_MARKS)
    except (OSError, ValueError, RuntimeError):
        return False


@contextmanager
def spice_errors(doing: str) -> Iterator[Any]:
    """spiceypy, for this thread alone, with its errors turned into `OrbitError`."""
    try:
        import spiceypy
    except ImportError:
        raise OrbitError("SPK files need spiceypy, from orbitivp's extra 'spice'") from None
    with _LOCK:
        try:
            yield spiceypy
        except spiceypy.SpiceyError as error:
            reason = getattr(error, "long", "") or getattr(error, "short", "") or error
            raise OrbitError(f"{doing}: {reason}") from None


def _part(instant: Instant, chosen: Array) -> Instant:
    return Instant(instant.jd1[chosen], instant.jd2[chosen])

"""The package's error and warning."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from astropy.utils.exceptions import AstropyUserWarning


class OrbitError(ValueError):
    """The input does not describe an orbit, or asks for what the orbit does not have."""


class OrbitWarning(AstropyUserWarning):
    """A result was returned, but some of it is missing or less accurate than it looks."""

    #: A short label that warnings with the same cause share, such as ``"lost"``.
    kind: str = ""
    #: The bodies concerned, as indices into the flattened orbit, or as names where there is no
    #: orbit yet. It is empty if the warning does not single any out.
    bodies: tuple[int | str, ...] = ()


class Notice(NamedTuple):
    """A warning that has not been issued yet."""

    kind: str
    #: The message. An integer stands for the nameless body with that index.
    parts: Sequence[str | int]
    bodies: Sequence[int | str] = ()

    def __str__(self) -> str:
        return "".join(part if isinstance(part, str) else f"body [{part}]" for part in self.parts)

    def shifted(self, start: int) -> "Notice":
        """The same notice, if it was about a piece of an array that begins at this index."""

        def shift(items: Sequence[str | int]) -> tuple[str | int, ...]:
            return tuple(item if isinstance(item, str) else item + start for item in items)

        return Notice(self.kind, shift(self.parts), shift(self.bodies))

    def about(self, name: str) -> "Notice":
        """The same notice, naming the body that it is about."""
        if not name or name in self.bodies:
            return self
        return Notice(self.kind, (f"{name}: ", *self.parts), (name,))


_HELD: ContextVar[list[Notice] | None] = ContextVar("held", default=None)


def warn(kind: str, message: str, bodies: Iterable[int | str] = ()) -> None:
    """Issue an `OrbitWarning` of this kind about these bodies."""
    issue(Notice(kind, (message,), tuple(b if isinstance(b, str) else int(b) for b in bodies)))


def issue(notice: Notice) -> None:
    """Issue a notice as an `OrbitWarning` that points at the user's own line."""
    if (held := _HELD.get()) is not None:
        held.append(notice)
        return
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back and str(Path(frame.f_code.co_filename)).startswith(package):
        frame, level = frame.f_back, level + 1
    warning = OrbitWarning(str(notice))
    warning.kind, warning.bodies = notice.kind, tuple(notice.bodies)
    warnings.warn(warning, stacklevel=level)


def issue_merged(notices: Iterable[Notice]) -> None:
    """Issue the notices of several chunks of one job, each kind once."""
    kinds: dict[str, list[Notice]] = {}
    for notice in notices:
        kinds.setdefault(notice.kind, []).append(notice)
    for kind, alike in kinds.items():
        parts = tuple(alike[0].parts)
        if others := len(set(map(str, alike))) - 1:
            parts += (f" {others} more of the chunks gave such a warning.",)
        bodies = dict.fromkeys(body for notice in alike for body in notice.bodies)
        issue(Notice(kind, parts, tuple(bodies)))


@contextmanager
def held_warnings() -> Iterator[list[Notice]]:
    """Collect warnings in place of issuing them. Other threads are not affected."""
    notices: list[Notice] = []
    token = _HELD.set(notices)
    try:
        yield notices
    finally:
        _HELD.reset(token)

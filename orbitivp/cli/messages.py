"""Errors and warnings as single lines on standard error."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class UsageError(ValueError):
    """The arguments are wrong, whatever the orbit."""


class Terminated(KeyboardInterrupt):
    """The system asks the command to end, by the signal whose number is the argument."""


class Parser(argparse.ArgumentParser):
    """A parser that raises its errors, and takes ``-9.8e10`` and ``-30d`` for values."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def printable(text: str) -> str:
    """Text from a file without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def tell(kind: str, message: object) -> None:
    """Write one line, such as an "error" or a "warning", on standard error."""
    print(f"orbitivp: {kind}: {printable(' '.join(str(message).split()))}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each distinct warning once, as one line."""
    import erfa
    from astropy.utils import iers

    from orbitivp.errors import OrbitWarning

    told = set()

    def show(message: object, *_: Any, **__: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", OrbitWarning)
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # UTC beyond the leap-second table
        warnings.simplefilter("ignore", iers.IERSStaleWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # between libraries; not the user's
        warnings.showwarning = show
        yield


def guarded(work: Callable[[], int]) -> int:
    """The exit status of some work. With ORBITIVP_TRACEBACK set, its errors pass through."""
    from orbitivp.io.files.signals import handling_termination

    def terminate(number: int, _: Any) -> None:
        raise Terminated(number)  # so that all is cleaned up, as after Ctrl-C

    try:
        try:
            with handling_termination(terminate):
                status = work()
        except SystemExit as done:  # --help and --version
            status = int(done.code or 0)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        _abandon_stdout()
        return 141
    except Terminated as ending:
        with suppress(OSError):  # the terminal may be gone
            tell("error", "terminated")
        return 128 + int(ending.args[0])
    except KeyboardInterrupt:
        tell("error", "interrupted")
        return 130
    except Exception as error:
        if os.environ.get("ORBITIVP_TRACEBACK"):
            raise
        tell("error", describe(error))
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_stdout()
        return 2 if isinstance(error, UsageError) else 1
    return status


def describe(error: Exception) -> str:
    """What went wrong, for a user."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, MemoryError):  # astropy rewraps errors
        cause = cause.__context__
    if cause is not None:
        return f"out of memory; ask for fewer bodies or times. {cause}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    ours = isinstance(error, ValueError | OSError | ImportError)
    if ours or type(error).__module__.startswith("astropy.units"):
        return str(error)
    return f"unexpected {type(error).__name__}: {error} (ORBITIVP_TRACEBACK=1 shows where)"


def _abandon_stdout() -> None:
    """Python flushes once more on its way out, and would complain again."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stdout.fileno())

"""The signals by which a system ends a program."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def handling_termination(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Handle SIGTERM and SIGHUP within a block, unless the program has its own ways with them."""
    allowed = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDING if allowed and signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)

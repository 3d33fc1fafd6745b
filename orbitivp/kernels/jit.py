"""How kernels are compiled and cached. This uses only numba's public interface."""

import multiprocessing
import re
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from orbitivp.kernels import shortcuts

Function = TypeVar("Function", bound=Callable[..., Any])

NOTICE = "orbitivp: compiling for this processor. This takes some seconds, and is done only once."


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices an edit to the function's own file only; the name carries the rest.
    function.__qualname__ += f"_{_fingerprint(function.__module__.rpartition('.')[2]):08x}"
    options = {"nogil": True, "error_model": "numpy", **shortcuts.kernel_options()}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options)(function)
    shortcuts.load_directly(dispatcher)
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _internal(function)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _internal(function, forceinline=True)


def _internal(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(error_model="numpy", **options, **shortcuts.routine_options())(function)
    shortcuts.ignore_constants(dispatcher)
    return dispatcher


@cache
def _fingerprint(module: str) -> int:
    """A checksum of a kernel module's source and that of the kernel modules it imports."""
    path = Path(__file__).with_name(f"{module}.py")
    source = path.read_bytes() if path.exists() else b""
    imported = re.findall(rb"^from orbitivp\.kernels(?:\.| import )(\w+)", source, re.MULTILINE)
    return zlib.crc32(source + repr([_fingerprint(name.decode()) for name in imported]).encode())


class _Announcer(event.Listener):
    """Tells a user at a terminal, once, why the first run is slow."""

    told = False

    def on_start(self, compilation: Any) -> None:
        module = getattr(compilation.data.get("dispatcher"), "__module__", None) or ""
        if self.told or not module.startswith("orbitivp."):
            return
        self.told = True
        try:
            if sys.stderr.isatty() and multiprocessing.parent_process() is None:
                print(NOTICE, file=sys.stderr, flush=True)
        except (AttributeError, OSError, ValueError):  # there is no stderr, or it is closed
            pass

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

"""How kernels are compiled and cached."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel can't allocate, so its caller hands it every array. In return
# it counts no references, which threads that share a table would otherwise fight over.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices an edit to the function's own file only; the name carries the rest.
    function.__qualname__ += f"_{_fingerprint(function.__module__.rpartition('.')[2]):08x}"
    options = {"nogil": True, "pipeline_class": _SelfContained, **_OPTIONS}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options)(function)
    _load_directly(getattr(dispatcher, "_cache", None))
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _internal(function)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _internal(function, forceinline=True)


class _SelfContained(Compiler):
    """Binds a kernel to its own copies of the routines that it calls.

    Otherwise it may run whichever copy the process met first. Copies fuse their multiplications
    and additions differently, so a worker with a warm cache would differ in the last bits.
    """

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()

        def bind_and_optimize() -> None:
            for copy in library._final_module.functions:
                if copy.linkage.name == "linkonce_odr":
                    copy.linkage = "internal"
            type(library)._optimize_final_module(library)

        library._optimize_final_module = bind_and_optimize
        self.state.library = library
        return super().compile_extra(function)


def _load_directly(cache: Any) -> None:
    """Spare a cached kernel the second that numba spends on readying its compiler first."""
    if not all(hasattr(cache, n) for n in ("_load_overload", "_guard_against_spurious_io_errors")):
        return

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load


def _internal(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    if hasattr(dispatcher, "get_call_template"):
        # Left alone, numba compiles a copy for each constant that is passed as an argument.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template(
            tuple(map(numba.types.unliteral, args)), keywords
        )
    return dispatcher


@cache
def _fingerprint(module: str) -> int:
    """A checksum of a kernel module's source and that of the kernel modules it imports."""
    path = Path(__file__).with_name(f"{module}.py")
    source = path.read_bytes() if path.exists() else b""
    imported = re.findall(rb"^from orbitivp\.kernels\.(\w+) import", source, re.MULTILINE)
    return zlib.crc32(source + repr([_fingerprint(name.decode()) for name in imported]).encode())

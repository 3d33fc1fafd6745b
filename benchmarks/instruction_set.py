"""Lets a benchmark run compiled for AVX2, on a processor that also has AVX-512."""

import os
import sys

from llvmlite import binding

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def restart_if_asked():
    """With ``--avx2``, start the script again under numba's settings for that."""
    if "--avx2" in sys.argv and not AVX2.items() <= os.environ.items():
        os.execve(sys.executable, [sys.executable, *sys.argv], {**os.environ, **AVX2})


def name():
    """The processor for which numba compiles."""
    return os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()

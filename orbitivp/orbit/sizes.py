"""Refuses results that can't fit in memory, before any work is spent on them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from orbitivp.errors import OrbitError

_SMALL = 1e8  # bytes that are never refused
_IN_SLICES = "Work in slices, or let the command line stream it to a Parquet or FITS file"
_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")


def require_memory(size: float, what: str, advice: str = _IN_SLICES) -> None:
    """Refuse `what` if its `size` in bytes is more than this process can have."""
    if size > _SMALL and size > (available := memory()):
        raise OrbitError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and there is "
            f"{available / 1e9:.1f} GB. {advice}"
        )


def memory() -> float:
    """The bytes that the machine, the container and ulimit allow; infinite if none will say."""
    return min([_installed(), *_left_by_ulimit()])


@cache
def _installed() -> float:
    limits = [float("inf"), *_cgroup_limits()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)


def _cgroup_limits() -> Iterator[int]:
    """The limits of a container or a batch job: on this process's group and on all above it."""
    version2, version1 = (_CGROUPS, "memory.max"), (_CGROUPS / "memory", "memory.limit_in_bytes")
    groups = {version2: "/", version1: "/"}
    with suppress(OSError, ValueError):
        for line in (_PROCESS / "cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups[version1 if controllers else version2] = group
    for (root, name), group in groups.items():
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                yield int((root / folder / name).read_text())


def _left_by_ulimit() -> Iterator[int]:
    """What ``ulimit -v`` and ``ulimit -d`` leave, beyond what the process has mapped already."""
    try:
        import resource
    except ImportError:  # Windows
        return
    for kind, field in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        limit, used = resource.getrlimit(kind)[0], 0
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError, ValueError, IndexError):
                used = int((_PROCESS / "statm").read_text().split()[field]) * resource.getpagesize()
            yield max(limit - used, 0)

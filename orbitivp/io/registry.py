"""The published formats in astropy's I/O registry, as ``orbitivp.horizons`` and so on."""

import threading
from functools import partial
from typing import Any

from astropy.io import registry
from astropy.table import Table

from orbitivp.io.formats.detection import PUBLISHED, text_format

_PREFIX = "orbitivp."
_ASTROMETRY = ("obs80", "ades.psv", "ades.csv", "ades.xml", "rwo")
_HEAD = 1 << 14
_asking = threading.local()


def register() -> None:
    """Let ``QTable.read`` and ``Table.read`` take our formats. The readers load on first use."""
    with registry.delay_doc_updates(Table):
        for name in (*PUBLISHED, *_ASTROMETRY):
            reader = partial(_read, name)
            reader.__doc__ = _read.__doc__
            registry.register_reader(_PREFIX + name, Table, reader, force=True)
        for name in PUBLISHED:
            registry.register_identifier(_PREFIX + name, Table, partial(_identify, name), True)


def _read(format: str, path: Any, strict: bool = False) -> Any:
    """The rows of a file: its observations, or its own elements or vectors, centre and plane.

    A bad row is left out with a warning, or with ``strict=True`` raises.
    """
    if format in _ASTROMETRY:
        from orbitivp.io.astrometry import read_observations

        return read_observations(path, format, strict=strict)
    if format == "horizons":
        from orbitivp.io.formats.jpl.horizons import read_rows as read_table

        return read_table(path, strict)
    from orbitivp.io.assembly import assemble
    from orbitivp.io.conventions import Hints
    from orbitivp.io.orbits import read_rows

    rows = read_rows(path, format, Hints.of())
    rows.settle(Hints.of(), strict)
    if "covariance_basis" in rows.values:  # a table's covariance is always that of the state
        rows.faults.clear()
        assemble(rows)
    return rows.table()


def _identify(format: str, origin: str, path: Any, file: Any, *args: Any, **options: Any) -> bool:
    """Claim a file by its content, but only if no other format does."""
    if origin != "read" or file is None or getattr(_asking, "others", False):
        return False
    try:
        start = file.tell()
        head = file.read(_HEAD)
        file.seek(start)
    except (OSError, ValueError, AttributeError):
        return False
    text = head if isinstance(head, str) else head.decode("utf-8-sig", "replace")
    if "\0" in text or text_format(text.replace("\r", "\n")) != format:
        return False
    _asking.others = True
    try:
        return not registry.identify_format(origin, Table, path, file, args, options)
    finally:
        _asking.others = False

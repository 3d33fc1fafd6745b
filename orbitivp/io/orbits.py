"""Reads orbits from a file in any format, and writes them."""

from importlib import import_module
from typing import Any

from orbitivp.errors import OrbitError
from orbitivp.io.assembly import assemble
from orbitivp.io.conventions import Hints
from orbitivp.io.files.opening import open_input
from orbitivp.io.formats.detection import (
    PUBLISHED,
    READ_FORMATS,
    SURVEY_TABLES,
    WRITE_FORMATS,
    WRITERS,
    binary_format,
    canonical,
    sbdb_query_format,
    text_format,
)
from orbitivp.io.rows import Rows
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets


def read(
    path: Any,
    format: str | None = None,
    *,
    plane: Any = None,
    units: Any = None,
    scale: str | None = None,
    center: Any = None,
    strict: bool = False,
) -> OsculatingOrbit:
    """What `Orbit.read` does."""
    hints = Hints.of(plane, units, scale, center)
    return assemble(read_rows(path, format, hints), hints, strict)


def read_rows(path: Any, format: str | None, hints: Hints) -> Rows:
    """A file's rows, not yet checked."""
    if format is not None and canonical(format) in SURVEY_TABLES:
        format = "csv"
    if format is not None and canonical(format) not in (*READ_FORMATS, "spk"):
        raise OrbitError(f"can't read {format!r}; choose a format from {', '.join(READ_FORMATS)}")
    with open_input(path) as source:
        name = canonical(format or binary_format(source.start) or text_format(source.head()))
        if name == "spk":
            raise OrbitError(
                f"{source.name} is an SPK file, which holds a trajectory and has no epoch. Use "
                "Orbit.from_spk(path, epochs) (orbitivp convert FILE --at DATE -o orbit.ecsv)"
            )
        if name == "sbdb":
            name = sbdb_query_format(source.head()) or name
        if name in PUBLISHED:
            rows = import_module(f"orbitivp.io.formats.{PUBLISHED[name]}").read(source, hints)
            rows.published = True
            return rows
        from orbitivp.io.tables import reading

        return reading.read(source, hints, name)


def write(
    orbit: OsculatingOrbit,
    path: Any,
    format: str | None = None,
    overwrite: bool = False,
    *,
    kind: str = "state",
) -> None:
    """What `Orbit.write` does."""
    from orbitivp.io.files.atomic import check_target, open_output, suffix_of
    from orbitivp.io.tables import saved
    from orbitivp.io.tables.conversion import to_table
    from orbitivp.io.tables.writing import table_format, write_table

    if canonical(format or suffix_of(path)) == "spk":
        raise OrbitError(
            "an SPK file covers a span of time. Use orbit.to_spk(path, start, stop) "
            "(orbitivp convert FILE --start DATE --stop DATE -o FILE.bsp)"
        )
    format = table_format(path, format, WRITE_FORMATS)
    check_target(path, overwrite)
    if format == "sorcha":
        import_module("orbitivp.io.tables.sorcha").write(orbit, path, overwrite, kind)
        return
    if format not in WRITERS:
        write_table(saved.for_file(to_table(orbit, kind=kind), format), path, format, overwrite)
        return
    warn_if_moved_without_planets(orbit)
    with open_output(path, overwrite) as file:
        for line in import_module(f"orbitivp.io.formats.{WRITERS[format]}").lines(orbit):
            file.write(f"{line}\n".encode())

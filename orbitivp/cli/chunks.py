"""The finished chunks of a long run, kept beside its output so that the run can resume."""

import gzip
import hashlib
import json
import shutil
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp import __version__
from orbitivp.arrays import Array
from orbitivp.errors import Notice, OrbitError
from orbitivp.facade import Orbit
from orbitivp.io.files.atomic import atomic_path
from orbitivp.io.tables.joining import join
from orbitivp.io.tables.writing import write_table
from orbitivp.orbit.value import raw

# Arguments that do not change the rows. The origin has the age of a download, which grows.
_IRRELEVANT = {"run", "file", "output", "overwrite", "scheduler", "chunk", "origin"}


class Chunks:
    """A folder with a table file for each finished chunk, named for its first body.

    A record is written beside each table once that is whole, so a chunk is finished exactly
    when it has one.
    """

    def __init__(self, target: str, format: str, run: str, size: int, overwrite: bool) -> None:
        self._target, self._format, self._overwrite = Path(target).expanduser(), format, overwrite
        self.folder = self._target.with_name(f"{self._target.name}.chunks")
        manifest = self.folder / "run.json"
        if manifest.is_file() and _load(manifest)["run"] != run:
            if not overwrite:
                raise OrbitError(
                    f"{self.folder} holds the chunks of another run; repeat that run to finish "
                    "it, or discard them with --overwrite"
                )
            shutil.rmtree(self.folder)
        if not manifest.is_file():
            if self.folder.is_file() or any(self.folder.glob("[!.]*")):
                raise OrbitError(f"{self.folder} is needed for the chunks, and is in use")
            self.folder.mkdir(exist_ok=True)
            _save(manifest, {"run": run, "size": size})
        #: Bodies in a chunk. A resumed run keeps the size that it began with.
        self.size: int = _load(manifest)["size"]

    def has(self, start: int) -> bool:
        """Whether the chunk from this body on is finished."""
        return self._path(start, "json").is_file()

    def keep(self, start: int, table: QTable, notices: list[Notice]) -> None:
        """Store a chunk's rows and warnings."""
        write_table(table, self._path(start, self._format), self._format, overwrite=True)
        _save(self._path(start, "json"), {"rows": len(table), "warnings": notices})

    def finish(self, starts: range) -> list[Notice]:
        """Join the chunks into the output and remove them. Return all their warnings."""
        records = {start: _load(self._path(start, "json")) for start in starts}
        filled = [start for start in starts if records[start]["rows"]] or starts[:1]
        packed = self._target.suffix.lower() == ".gz"
        with (
            atomic_path(self._target, self._overwrite) as draft,
            draft.open("wb") as plain,
            gzip.GzipFile("", "wb", 6, plain, 0) if packed else nullcontext(plain) as file,
        ):
            join([self._path(start, self._format) for start in filled], self._format, file)  # type: ignore[arg-type]
        self.discard()
        return [_notice(saved) for record in records.values() for saved in record["warnings"]]

    def discard(self) -> None:
        """Remove the folder."""
        shutil.rmtree(self.folder)

    def _path(self, start: int, suffix: str) -> Path:
        return self.folder / f"{start:09d}.{suffix}"


def fingerprint(
    args: Namespace, orbits: Orbit, rows: Callable[..., Any], inputs: Iterable[Array]
) -> str:
    """A digest of all that decides a run's rows. Times count by value, since "now" moves on."""

    def parts() -> Iterator[Any]:
        said = sorted((k, v) for k, v in vars(args).items() if k not in _IRRELEVANT)
        yield repr([__version__, said, orbits.attractor, orbits.plane, raw(orbits).terms]).encode()
        yield from (raw(orbits).state, *raw(orbits).instant, *raw(orbits).traits.values())
        yield from inputs
        for value in (*getattr(rows, "args", ()), *getattr(rows, "keywords", {}).values()):
            if isinstance(value, Time):
                yield from (value.jd1, value.jd2)

    digest = hashlib.sha256()
    for part in parts():
        digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _notice(saved: str | list[Any]) -> Notice:
    """A warning from a chunk's record. The first release stored only its text."""
    return Notice(saved, (saved,)) if isinstance(saved, str) else Notice(*saved)


def _load(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def _save(path: Path, record: dict[str, Any]) -> None:
    with atomic_path(path, overwrite=True) as draft:
        draft.write_text(json.dumps(record))

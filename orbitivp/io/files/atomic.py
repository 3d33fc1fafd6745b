"""Output that appears whole or not at all."""

import gzip
import io
import os
import secrets
import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from orbitivp.errors import OrbitError
from orbitivp.io.files.paths import ExistingFileError, MissingFileError, as_path, file_error
from orbitivp.io.files.signals import handling_termination

_DRAFTS: set[Path] = set()


def check_target(target: Any, overwrite: bool) -> None:
    """Refuse a target that can't or mustn't be written. Call it before any long work."""
    if is_stream(target):
        return
    path = as_path(target)
    if path.is_dir():
        raise OrbitError(f"can't write {target}: it is a folder")
    if not path.parent.is_dir():
        raise MissingFileError(f"can't write {target}: there is no folder {path.parent}")
    if path.is_file() and not overwrite:
        raise _exists(target)


@contextmanager
def atomic_path(target: Any, overwrite: bool = False) -> Iterator[Path]:
    """An empty file beside the target, which replaces it if the block ends without error."""
    check_target(target, overwrite)
    path = as_path(target).resolve()
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    with _removed_on_termination(draft):
        yield from _replacing(draft, path, target, overwrite)


def _replacing(draft: Path, path: Path, target: Any, overwrite: bool) -> Iterator[Path]:
    try:
        draft.touch(exist_ok=False)
        if path.exists():
            shutil.copymode(path, draft)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if not overwrite:
            with suppress(OSError):  # a link fails if the name is taken, whereas a move would not
                os.link(draft, path)
                return
            if path.exists():
                raise _exists(target)
        draft.replace(path)
    except OSError as error:
        if isinstance(error, OrbitError):
            raise
        raise file_error(error, f"can't write {target}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _removed_on_termination(draft: Path) -> Iterator[None]:
    """SIGTERM ends Python without any clean-up. Remove the draft, then end in the same way."""

    def terminate(number: int, _: Any) -> None:
        for path in list(_DRAFTS):
            with suppress(OSError):
                path.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    _DRAFTS.add(draft)
    try:
        with handling_termination(terminate):
            yield
    finally:
        _DRAFTS.discard(draft)


@contextmanager
def open_output(target: Any, overwrite: bool = False) -> Iterator[IO[bytes]]:
    """A binary file for a path (packed if it ends in .gz), ``"-"`` or an open file.

    Nothing reaches the target unless the block ends without error.
    """
    if is_stream(target):
        with io.BytesIO() as buffer:
            yield buffer
            _send(buffer.getvalue(), target)
        return
    with atomic_path(target, overwrite) as draft, draft.open("wb") as file:
        if as_path(target).suffix.lower() != ".gz":
            yield file
            return
        with io.BytesIO() as buffer:
            yield buffer
            file.write(gzip.compress(buffer.getbuffer(), 6, mtime=0))


def suffix_of(target: Any) -> str:
    """The ending of a path or of an open file's name, in lower case, without the dot or .gz."""
    name = target if isinstance(target, str | os.PathLike) else getattr(target, "name", "")
    return Path(str(name).lower().removesuffix(".gz")).suffix[1:]


def is_stream(target: Any) -> bool:
    """Whether a target is written as it comes: an open file, a pipe or a device."""
    if hasattr(target, "write") or (isinstance(target, str) and target == "-"):
        return True
    path = as_path(target)
    return path.is_char_device() or path.is_fifo()


def _send(data: bytes, target: Any) -> None:
    if isinstance(target, str) and target == "-":
        sys.stdout.flush()
        target = getattr(sys.stdout, "buffer", sys.stdout)
    if not hasattr(target, "write"):
        as_path(target).write_bytes(data)
        return
    try:
        target.write(data)
    except TypeError:
        if b"\0" in data:
            raise OrbitError("this format is binary; open the file with mode 'wb'") from None
        target.write(data.decode())


def _exists(target: Any) -> ExistingFileError:
    return ExistingFileError(f"{target} exists; replace it with overwrite=True (--overwrite)")

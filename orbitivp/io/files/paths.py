"""A user's paths, and the errors that the system gives for them."""

import os
from pathlib import Path
from typing import Any

from orbitivp.errors import OrbitError


class FileError(OrbitError, OSError):
    """The system refused to read or write a file."""


class MissingFileError(FileError, FileNotFoundError):
    """There is no such file or folder."""


class ExistingFileError(FileError, FileExistsError):
    """The file is there already."""


def file_error(error: OSError, doing: str) -> FileError:
    """The system's error as one that is both an `OrbitError` and an `OSError`."""
    kind = MissingFileError if isinstance(error, FileNotFoundError) else FileError
    return kind(f"{doing}: {error.strerror or error}")


def as_path(path: Any) -> Path:
    """A user's path, with ~ expanded."""
    if not isinstance(path, str | os.PathLike):
        raise OrbitError(f"expected a path or an open file; got {type(path).__name__}")
    if {"\n", "\0"} & set(os.fspath(path)):
        raise OrbitError("expected a path, not a file's contents; wrap those in io.StringIO")
    return Path(os.path.expanduser(path))  # noqa: PTH111, as Path's own raises for "~nobody"

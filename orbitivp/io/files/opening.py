"""The one place that opens input: it unpacks, decodes, and holds the limits."""

import codecs
import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Any, NamedTuple

from orbitivp.errors import OrbitError, held_warnings, warn
from orbitivp.io.files.encodings import decoded_by_line, stated_encoding
from orbitivp.io.files.limits import check_packing, check_whole_text
from orbitivp.io.files.paths import as_path, file_error

#: The most characters in a line. JSON and XML, which may be all one line, are exempt.
MAX_LINE = 100_000
#: The most bytes in a file, after unpacking. The full MPCORB has about 0.3 GB.
MAX_SIZE = 2_000_000_000
#: The most lines in a file.
MAX_LINES = 50_000_000

_BLOCK = 1 << 22
_HEAD = 1 << 18
_GZIP = b"\x1f\x8b"
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"BZh9": "packed with bzip2; unpack it, or pack it with gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or pack it with gzip",
}
# What a word processor or a web page puts for a blank or a minus sign, and stray marks.
_TYPOGRAPHY = {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": "", "\0": " "}


class Text(NamedTuple):
    """A whole input. Split `text` at "\\n" only: ``splitlines`` would miscount the lines."""

    name: str  # what to call the input in a message
    text: str


class Input:
    """An opened and unpacked input. Its start can be looked at freely; the whole is read once."""

    def __init__(self, name: str, chunks: Iterator[bytes], encoding: str | None = None) -> None:
        self.name, self._rest, self._encoding = name, chunks, encoding
        self._told_code_page = False
        #: The first bytes.
        self.start = b""
        while len(self.start) < _HEAD and (chunk := next(chunks, b"")):
            self.start += chunk

    def data(self) -> bytes:
        """All the bytes."""
        return b"".join(chain([self.start], self._rest))

    def head(self) -> str:
        """The start of the text, by which to tell the format. Its last line may be cut short."""
        with held_warnings():  # they come with the whole text
            return "".join(self._decoded(iter([self.start[:_HEAD]])))

    def blocks(self) -> Iterator[str]:
        """The text in pieces of whole lines, each line ended by "\\n" alone."""
        self._told_code_page = False
        return self._decoded(chain([self.start], self._rest))

    def text(self) -> str:
        """All the text, within the limit for a format that is parsed whole."""
        blocks, size = [], 0
        for block in self.blocks():
            blocks.append(block)
            size += len(block)
            check_whole_text(self.name, blocks[0], size)
        return "".join(blocks)

    def _decoded(self, chunks: Iterator[bytes]) -> Iterator[str]:
        for mark, remedy in _ARCHIVES.items():
            if self.start.startswith(mark):
                raise OrbitError(f"{self.name} is {remedy}")
        encoding = self._encoding or stated_encoding(self.start)
        if encoding not in (None, "utf-8"):
            chunks = (part.encode() for part in codecs.iterdecode(chunks, str(encoding), "replace"))
        first = next(chunks, b"")
        markup = first.removeprefix(codecs.BOM_UTF8).lstrip()[:1] in (b"{", b"[", b"<")
        waiting: list[bytes] = []
        for chunk in chain([first], chunks):
            if b"\0" in chunk and chunk.count(0) > 10 + len(chunk) / 1000:
                raise OrbitError(f"{self.name} is not text, nor a binary format that can be read")
            # A CR at the very end may be half of a CRLF, so it waits for the next chunk.
            end = max(chunk.rfind(b"\n"), chunk.rstrip(b"\r").rfind(b"\r")) + 1
            if end:
                yield self._lines(b"".join([*waiting, chunk[:end]]), markup)
                waiting.clear()
            waiting.append(chunk[end:])
            if not markup and sum(map(len, waiting)) > 4 * MAX_LINE:
                raise self._long_line()
        if any(waiting):
            yield self._lines(b"".join(waiting) + b"\n", markup)

    def _lines(self, data: bytes, markup: bool) -> str:
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, doubtful = decoded_by_line(data)
            if doubtful and not self._told_code_page:
                self._told_code_page = True
                warn(
                    "unknown-encoding",
                    f"{self.name} is not in UTF-8, and does not state its encoding. It is read as "
                    f"Western European (cp1252), which may garble names, as in {doubtful!r}. Save "
                    "it as UTF-8, or pass open(path, encoding=...)",
                )
        for odd, plain in _TYPOGRAPHY.items():
            text = text.replace(odd, plain)
        start = 0
        while not markup and start < len(text):
            start = text.rfind("\n", start, start + MAX_LINE + 1) + 1
            if not start:
                raise self._long_line()
        return text

    def _long_line(self) -> OrbitError:
        return OrbitError(f"{self.name} has a line longer than the limit, {MAX_LINE:,} characters")


@contextmanager
def open_input(source: Any, title: str | None = None) -> Iterator[Input]:
    """Open a path, ``"-"`` (standard input) or an open file, which is left open.

    Messages call it by its `title`, or else by its own name.
    """
    if isinstance(source, Input):
        yield source
        return
    with ExitStack() as stack:
        name, file = _opened(source, stack)
        name = title or name
        chunks = _limited(name, _chunks(name, file))
        opened = Input(name, chunks, "utf-8" if isinstance(file, io.TextIOBase) else None)
        if opened.start.startswith(_GZIP):
            opened = Input(name, _unpacked(name, opened.data()))
        if not opened.start.strip() and len(opened.start) < _HEAD:
            raise OrbitError(f"{name} is empty")
        yield opened


def read_text(source: Any) -> Text:
    """The name and the whole text of anything that `open_input` takes."""
    with open_input(source) as opened:
        return Text(opened.name, opened.text())


def report_bad_rows(
    name: str, faults: Mapping[int, str], kept: int, strict: bool, unit: str = "line"
) -> None:
    """Give one warning for the rows left out, or raise if `strict` or if no row was `kept`.

    `faults` maps each line number to a phrase such as "the year '****' is not a number".
    """
    if not faults:
        return
    numbers = sorted(faults)
    told = "; ".join(f"{unit} {n}: {faults[n]}" for n in numbers[:5])
    if len(numbers) > 5:
        told += f"; also {unit}s {', '.join(map(str, numbers[5:25]))}"
        told += f" and {len(numbers) - 25:,} more" if len(numbers) > 25 else ""
    count = f"{len(numbers):,} bad row{'s' if len(numbers) > 1 else ''}"
    if strict or not kept:
        raise OrbitError(f"{name} has {count}{'' if kept else ' and no good one'}: {told}")
    warn("bad-rows", f"{name}: left out {count}, and kept {kept:,}: {told}")


def _opened(source: Any, stack: ExitStack) -> tuple[str, Any]:
    if isinstance(source, str) and source == "-":
        return "standard input", getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        return name if name and isinstance(name, str) else "the input", _bytes_beneath(source)
    path, name = as_path(source), os.fspath(source)
    try:
        file = stack.enter_context(path.open("rb"))
    except OSError as error:
        raise file_error(error, f"can't read {name}") from None
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size > MAX_SIZE:
        raise _too_large(name)
    return name, file


def _bytes_beneath(file: Any) -> Any:
    """The bytes of a text file not yet read from, as its encoding is most often a mere default."""
    if isinstance(file, io.TextIOWrapper) and not file.closed:
        usual = codecs.lookup(file.encoding).name in ("utf-8", "ascii") or _is_windows_default(file)
        if usual and file.seekable() and file.buffer.tell() == 0:
            return file.buffer
    return file


def _is_windows_default(file: io.TextIOWrapper) -> bool:
    """Whether a file was opened as cp1252 although it is in UTF-8 or UTF-16."""
    if codecs.lookup(file.encoding).name != "cp1252" or not hasattr(file.buffer, "peek"):
        return False
    start = file.buffer.peek(_HEAD)
    return bool(stated_encoding(start)) or "\ufffd" not in start.decode(errors="replace")[:-1]


def _chunks(name: str, file: Any) -> Iterator[bytes]:
    try:
        while chunk := file.read(_BLOCK):
            yield chunk.encode(errors="replace") if isinstance(chunk, str) else chunk
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise OrbitError(f"{name} is damaged, cut short or unreadable: {error}") from None


def _limited(name: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    size = lines = 0
    for chunk in chunks:
        size, lines = size + len(chunk), lines + (chunk.count(b"\n") or chunk.count(b"\r"))
        if size > MAX_SIZE or lines > MAX_LINES:
            raise _too_large(name)
        yield chunk


def _unpacked(name: str, packed: bytes) -> Iterator[bytes]:
    def measure() -> None:
        """Unpack without keeping anything, and stop as soon as the rate shows too much."""
        file, size = io.BytesIO(packed), 0
        for chunk in _limited(name, _chunks(name, gzip.GzipFile(fileobj=file))):
            size += len(chunk)
            check_packing(name, size, file.tell())
            if size > MAX_SIZE / 30 and size * len(packed) / file.tell() > 1.1 * MAX_SIZE:
                raise _too_large(name)

    measured, file, size = False, io.BytesIO(packed), 0
    for chunk in _limited(name, _chunks(name, gzip.GzipFile(fileobj=file))):
        size += len(chunk)
        check_packing(name, size, file.tell())
        if not measured and len(chunk) == _BLOCK and len(zlib.compress(chunk[-20_000:], 1)) < 1000:
            measure()  # real data is not so repetitive
            measured = True
        yield chunk


def _too_large(name: str) -> OrbitError:
    return OrbitError(
        f"{name} is larger than the limit, {MAX_SIZE / 1e9:g} GB or {MAX_LINES:,} lines unpacked"
    )

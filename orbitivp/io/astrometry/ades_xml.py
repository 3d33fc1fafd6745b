"""ADES as XML. A file that declares entities is refused, so none is ever expanded."""

from typing import Any, NoReturn
from xml.parsers import expat

from orbitivp.errors import OrbitError
from orbitivp.io.astrometry import ades
from orbitivp.io.astrometry.records import Contents

_OBSERVATIONS = ("optical", "occultation", "offset", "radar")


def read(name: str, text: str) -> Contents | None:
    """The records in a text, or None if it is not ADES XML."""
    markup = text.lstrip()
    if not markup.startswith("<") or "<ades" not in markup.lower().replace(":ades", "<ades"):
        return None
    reader = _Reader(name, text[: len(text) - len(markup)].count("\n"))
    try:
        reader.parser.Parse(markup, True)
    except expat.ExpatError as error:
        line, fault = reader.skipped + error.lineno, expat.ErrorString(error.code)
        raise OrbitError(f"{name} is not sound XML: {fault}, in line {line}") from None
    return reader.contents


class _Reader:
    def __init__(self, name: str, skipped: int) -> None:
        self.name, self.skipped, self.contents = name, skipped, Contents()
        self.row: dict[str, str] | None = None
        self.line, self.batch, self.own_use = 0, 0, False
        self.pieces: list[str] = []
        self.parser = expat.ParserCreate("utf-8", " ")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.pieces.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self.refuse

    def refuse(self, entity: str, *_: Any) -> NoReturn:
        raise OrbitError(f"{self.name} has the XML entity {entity!r}; entities are not expanded")

    def start(self, tag: str, _: Any) -> None:
        self.pieces.clear()
        self.own_use |= _local(tag) == "localuse"
        self.batch += _local(tag) == "obsblock"
        if _local(tag) in _OBSERVATIONS and not self.own_use:
            self.row, self.line = {}, self.skipped + self.parser.CurrentLineNumber

    def end(self, tag: str) -> None:
        tag, value = _local(tag), "".join(self.pieces).strip()
        self.pieces.clear()
        if self.own_use or self.row is None:
            self.own_use &= tag != "localuse"
        elif tag in _OBSERVATIONS:
            ades.take(self.contents, self.line, self.row, self.batch)
            self.row = None
        elif value.lower() not in ades.BLANKS:
            self.row[tag] = value


def _local(tag: str) -> str:
    return tag.rpartition(" ")[2].lower()

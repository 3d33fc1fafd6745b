"""Finds the blocks of elements in a text, each with its name and the remarks that belong to it."""

import re
from dataclasses import dataclass, field

from orbitivp.io.formats.text_blocks.tokens import FORCE, Line, Token, split_line

ANGLE_LABELS = {"peri": "argp", "node": "raan", "incl": "inc", "inc": "inc", "i": "inc"}
_LEAST_TOKENS = 3  # fewer are a remark, and not a damaged block
_MOST_STRAY_LINES = 2  # within a block
_MOST_REMARKS = 6  # lines below a block
_LONGEST_LINE = 500
_REMARK = re.compile(r"\s*(?:From\b|Non-?grav|Equinox|[A-Z]\d *[=:])", re.IGNORECASE)
_NO_NAME = re.compile(r"#|From\b|Residual|Non-?grav|Equinox|Ref\b|[\[\]]$", re.IGNORECASE)
_HEADING = re.compile(r"^\s*Orbital elements:?", re.IGNORECASE)
_TITLE = re.compile(r"\s*COMET +(\S.*)")


@dataclass
class Block:
    """One set of elements. `first` and `last` count the text's lines from 0."""

    first: int
    last: int
    lines: list[Line] = field(default_factory=list)
    name: str = ""
    above: str = ""  # the text since the block before
    text: str = ""  # its own lines, and the remarks below them

    @property
    def dates(self) -> list[Token]:
        return [token for line in self.lines for token in line.dates]

    @property
    def elements(self) -> list[Token]:
        return [token for line in self.lines for token in line.elements]

    @property
    def angles(self) -> set[str]:
        return {ANGLE_LABELS[t.label] for t in self.elements if t.label in ANGLE_LABELS}

    def takes(self, line: Line, stray: int) -> bool:
        """Whether a line of elements continues this block, after so many other lines."""
        kinds = {token.label == "epoch" for token in self.dates}
        repeats = any((token.label == "epoch") in kinds for token in line.dates)
        if line.dates and self.angles and (repeats or (kinds and len(self.angles) == 3)):
            return False
        if self.angles & {ANGLE_LABELS.get(token.label) for token in line.elements}:
            return False
        return stray <= (0 if len(self.angles) == 3 and self.dates else _MOST_STRAY_LINES)


def find_blocks(text: str) -> tuple[list[Block], str]:
    """The blocks, and the text after the last. One with no name is of the same body as the last."""
    texts = [
        "" if line.lstrip().startswith("#") else line[:_LONGEST_LINE].expandtabs()
        for line in text.split("\n")
    ]
    blocks = [block for block in _runs(texts) if len(block.dates + block.elements) >= _LEAST_TOKENS]
    start, name = 0, ""
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        end = _end_of_remarks(texts, block.last + 1, following.first if following else len(texts))
        block.above = "\n".join(texts[start : block.first])
        block.text = "\n".join(texts[block.first : end])
        block.name = name = _name(texts[start : block.first]) or name
        start = end
    return blocks, "\n".join(texts[start:])


def _runs(texts: list[str]) -> list[Block]:
    blocks: list[Block] = []
    stray: list[Line] = []
    for number, text in enumerate(texts):
        if not text.strip():
            continue
        line = split_line(text)
        if line.has_elements:
            if blocks and blocks[-1].takes(line, len(stray)):
                blocks[-1].lines += [other for other in stray if not other.is_sentence]
            else:
                blocks.append(Block(number, number))
            blocks[-1].lines.append(line)
            blocks[-1].last, stray = number, []
        elif line.rest.strip("[],;") or line.frames:
            stray.append(line)
    return blocks


def _end_of_remarks(texts: list[str], start: int, stop: int) -> int:
    """Where the remarks end that follow a block, such as "From 12 observations ..."."""
    end, is_open = start, False
    for number in range(start, min(stop, start + 2 * _MOST_REMARKS)):
        text = texts[number]
        if not text.strip():
            continue
        continues = is_open and number == end and (text[0].islower() or FORCE.search(text))
        broken_off = end > start and texts[end - 1].rstrip().endswith(("=", ","))
        only_values = number == end and re.match(r"\s*(?:\w+ *[=:] *[-+(]?\d|[Pp] +\d)", text)
        if not (_REMARK.match(text) or continues or broken_off or only_values):
            break
        end, is_open = number + 1, True
    return end


def _name(above: list[str]) -> str:
    """The line over a block without its remarks; or, if that is a sentence, a circular's title."""
    filled = [_HEADING.sub("", text).strip() for text in above]
    filled = [text for text in filled if text and not _NO_NAME.match(text)]
    if filled:
        name = re.split(r" {3,}| = ", filled[-1])[0]
        is_sentence = len(re.findall(r"(?<!\S)[a-z]{2,}", name)) > 2 and not name.islower()
        if not (is_sentence or name.endswith((":", ".")) or re.match(r"\d{6} ", name)):
            return re.sub(r"(?i)^comet +(?=\d+[PDI]\b|[CPDXAI]/)", "", name)
    titles = [found[1].strip() for text in above if (found := _TITLE.match(text))]
    return titles[-1] if titles else ""

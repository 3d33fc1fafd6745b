"""One name for each body, whichever of its designations a row has."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from orbitivp.io.designations.names import parts_of
from orbitivp.io.designations.packing import unpack

_NUMBER = re.compile(r"\d+(?:[PDI](?:-[A-Z]+)?)?|[A-Z][a-z]+ \d+")
# The packed designations that can stand without a comet's letter: of 1800 to 2099, of the
# Palomar-Leiden surveys, and the extended form. Whatever else fits there is an observer's own name.
_PACKED = re.compile(r"[I-K]\d\d[A-Y][0-9A-Za-z]\d[0A-Z]|(?:PL|T[123])S\d{4}|_\w{6}")


class Designations(NamedTuple):
    """What one row calls its body, from the most lasting to the least. Any may be empty."""

    number: str
    provisional: str
    temporary: str
    component: str = ""  # the letter of one body of a binary
    batch: int = 0  # which of the file's submissions the row is in

    @classmethod
    def sorted_from(cls, first: str, second: str, temporary: str) -> "Designations":
        """From two official designations, of which either may be the number."""
        if _NUMBER.fullmatch(second) and not _NUMBER.fullmatch(first):
            first, second = second, first
        if not second and not _NUMBER.fullmatch(first):
            first, second = "", first
        return cls(first, second, temporary)

    @classmethod
    def from_full_name(cls, name: str) -> "Designations":
        """From a name such as "99942 Apophis (2004 MN4)", "2009BD" or "1P/Halley"."""
        number, provisional, _ = parts_of(re.sub(r"^(\d{4})(P-L|T-[123])$", r"\1 \2", name))
        return cls(number, provisional, "" if number or provisional else name)

    @property
    def as_written(self) -> str:
        """The designation that tells most about the row."""
        return f"{self.provisional or self.temporary or self.number} {self.component}".rstrip()


def unpack_provisional(text: str) -> str:
    """A packed designation of seven characters, unpacked; or "" if it is a temporary name."""
    return (unpack(text) or "") if _PACKED.fullmatch(text) else ""


def unified(rows: Sequence[Designations]) -> list[str]:
    """Each row's name: the most lasting designation that the file links it with.

    Observers reuse their temporary names, so one that is linked with two bodies links nothing.
    """
    distinct = dict.fromkeys(rows)
    latest = {_stem(row.provisional): row.provisional for row in distinct}
    numbers: dict[str, set[str]] = defaultdict(set)
    owners: dict[str, set[str]] = defaultdict(set)

    def official(row: Designations) -> str:
        stem = _stem(row.provisional)
        return row.number or _only(numbers[stem]) or latest[stem]

    def name(row: Designations) -> str:
        own = official(row) or _only(owners[row.temporary]) or row.temporary
        return f"{own} {row.component}".rstrip()

    for row in distinct:
        if row.number and row.provisional:
            numbers[_stem(row.provisional)].add(row.number)
    for row in distinct:
        if row.temporary and official(row):
            owners[row.temporary].add(official(row))
    names = {row: name(row) for row in distinct}
    return [names[row] for row in rows]


def shared_between_batches(rows: Sequence[Designations]) -> list[str]:
    """The temporary names that several batches have, and that are all that some row goes by."""
    batches: dict[str, set[int]] = defaultdict(set)
    distinct = dict.fromkeys(rows)
    for row in distinct:
        batches[row.temporary].add(row.batch)
    alone = (row.temporary for row in distinct if not (row.number or row.provisional))
    return [name for name in dict.fromkeys(alone) if name and len(batches[name]) > 1]


def _stem(provisional: str) -> str:
    """A comet's letter changes as it becomes better known: C/2017 U1, A/2017 U1, I/2017 U1."""
    return re.sub("^[CPDXAI]/", "", provisional)


def _only(names: set[str]) -> str:
    return next(iter(names)) if len(names) == 1 else ""

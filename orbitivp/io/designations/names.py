"""The number, the designation and the proper name within a body's full name."""

import re
from typing import NamedTuple

_FRAGMENT = r"(?:-[A-Z]{1,2}\d?(?![A-Z\d]))?"
_DESIGNATION = re.compile(
    rf"(?<![\w/])(?:(?P<kind>[CPDXAI])[/ ]? ?(?=-?\d{{4}}|(?<=/)-?\d))?"
    rf"(?P<year>(?(kind)-?\d{{1,4}}|(?:1[89]|20|A[89])\d\d))[ _]?"
    rf"(?P<order>[A-Y](?:[A-Z]\d*|\d+){_FRAGMENT})(?![\w'])"
    r"|\b\d{4} (?:P-L|T-[123])\b",
    re.IGNORECASE,
)
_PERIODIC = re.compile(rf"0*(\d+[PDI]{_FRAGMENT})(?:/| |$)", re.IGNORECASE)
_NUMBER = re.compile(r"\(?0*(\d+)(?:\)| |$)")


class Parts(NamedTuple):
    """Each is empty if the name has none."""

    number: str  # "433", "1P" or "73P-B"
    designation: str  # "2012 HN13" or "C/2012 S1"
    proper: str


def parts_of(name: str) -> Parts:
    """Split a name as JPL or the MPC writes it.

    >>> parts_of("99942 Apophis (2004 MN4)")
    Parts(number='99942', designation='2004 MN4', proper='Apophis')
    """
    rest, number, designation = name.strip(), "", ""
    if found := _DESIGNATION.search(rest):
        kind = f"{found['kind']}/" if found["kind"] else ""
        designation = (
            f"{kind}{found['year']} {found['order']}" if found["year"] else found[0]
        ).upper()
        rest = (rest[: found.start()] + rest[found.end() :]).replace("()", "").strip()
    if found := _PERIODIC.match(rest):
        number, rest = found[1].upper(), rest[found.end() :]
        if "-" not in number and (fragment := re.search(r"-[A-Z]{1,2}$", rest)):  # JPL's way
            number, rest = number + fragment[0], rest[: fragment.start()]
    elif found := _NUMBER.match(rest):
        number, rest = found[1], rest[found.end() :]
    return Parts(number, designation, rest.strip("() "))


def is_comet(name: str) -> bool:
    """Whether a name has a comet's number or designation."""
    number, designation, _ = parts_of(name)
    return bool(re.search("[PDI]", number) or re.match("[CPDXI]/", designation))


def search_term(name: str) -> str:
    """The part of a full name by which JPL's services find the body.

    >>> [search_term(name) for name in ("1 Ceres (A801 AA)", "C/2022 E3 (ZTF)", "Ceres")]
    ['1', 'C/2022 E3', 'Ceres']
    """
    number, designation, _ = parts_of(name)
    return number or designation or name.strip()

"""Splits one line of printed elements into what it states and what is left over."""

import re
from decimal import Decimal
from typing import NamedTuple

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
_PLUS_MINUS = r"(?:\+/?-|±)"
_ERROR = rf"(?:\s*{_PLUS_MINUS}\s*{_NUMBER})?"
# 1.2e-9, (1.2 +/- 0.1)e-9 or 1.2 x 10^-9, and then perhaps an error and a unit.
_VALUE = (
    rf"(?:\(\s*(?P<mantissa>{_NUMBER}){_ERROR}\s*\)|(?P<number>{_NUMBER}){_ERROR})"
    r"(?:(?:e|\s*[x\u00d7*]\s*10(?:\^|\*\*)?\(?)(?P<power>[-+]?\d+)\)?)?"
    r"(?: *(?P<unit>km|au/d(?:ay)?(?:\^|\*\*)?[2²]|au|deg(?:rees|\.)?|°|years?|yr|days?|m\^2/kg"
    r"|rad(?:ians?)?))?"
    r"(?![a-z\d]|[.,]\d)"
)
_ELEMENT = re.compile(
    r"(?<![\w/,.(-])(?P<label>peri\.?|node|incl?\.?|m\([tn]\)|[mk][12](?=[ =:])|[qaeimhgk])"
    rf"(?: *[=:] *| *(?=[-+]?\d*\.\d|\d{{4,}}km)){_VALUE}"
    r"(?:(?: *[-+ ][01]\.\d+){2}(?!\S))?",  # a row of the vectors P and Q
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(?<![\w/(])(?P<label>epoch|t|peri(?!\.|od)[a-z-]+)[ =:]+(?P<date>(?:m?jdt? *)?\d{5,7}\.\d*"
    r"|-?\d{1,4}[- /]+(?:[a-z]{3,9}\.? *|\d\d?[- /]+)-?\d\d?(?:\.\d*)?"
    rf"(?:[t ]+\d\d?:\d\d(?::\d\d(?:\.\d*)?)?)?){_ERROR}(?: *(?P<unit>tt|tdt|tdb|et|ct|utc?)\b)?",
    re.IGNORECASE,
)
#: A force term. It may stand in a sentence, and so be broken over two lines.
FORCE = re.compile(
    rf"(?<![\w/])(?<!\d{{4}} (?=\w\d = \S*\d{{4}} [A-Z]))"  # not "2020 A1 = 2005 X2"
    rf"(?P<label>[a-jln-z]\d(?=\s*[=:])|dt(?=\s*[=:])|amr|d[xyz](?=:))\s*[=:]?\s*{_VALUE}",
    re.IGNORECASE,
)
# What follows from the elements, or says nothing about them.
_HARMLESS = re.compile(
    "|".join(
        [
            r"\bconstraint:.*|\bref\b.*|\bmp[cos]\w* +\d+|\bmpec +\S+|[\d.]+% impact.*|\bt0:.*",
            r"(?:\w+ +)?moid *[=:]? *[\d.]+(?: au)?|(?:\b[jvmsuncp][a-z]|\(\d+\)): [\d.]+",
            r"(?<=[t\d] )= *jdt? *[\d.]+|= *\d+:\d\d:[\d.]+|\(jd [\d.]+\)",
            r"\(m\.e\.\)|\(m-\w\)|\[1/r\^2\]",
            rf"\({_PLUS_MINUS}[^)]*\)|^ *{_PLUS_MINUS} *{_NUMBER}",
            rf"(?<![\w/,.(-])(?:n'?|p|z|u|1/a) *=? *{_NUMBER}(?:[md]?/ *[\d.]+)?[md]?{_ERROR}"
            r"(?: *(?:years?|yr|days?|deg(?:rees)?/d(?:ay)?|au\b(?:\^-1)?))?",
        ]
    ),
    re.IGNORECASE,
)
_UNREAD_EPOCH = re.compile(r" *(?:Epoch |(?i:epoch) *[=:])(.{0,30}\d.{0,30})$")
_BRACKETED = re.compile(r"\(([^()]*)\)")
_EQUINOX = re.compile(
    r"(?:\bequinox[ =:]*)?(?<![\w.])((?:[bj](?:1[89]|2[01])\d\d(?:\.0)?|(?:1[89]|2[01])\d\d\.0"
    r"|(?<=equinox )\d{4}|(?<=equinox = )\d{4})(?: +(?:ecliptic|equator\w*))?)(?![\w.]*\d)",
    re.IGNORECASE,
)
_MOST_WORDS = 3  # left over on a line of elements; a line with more is a sentence


class Token(NamedTuple):
    """A label in lower case without its point, and the text of its value and unit."""

    label: str
    value: str
    unit: str
    capital: bool = False  # whether the label is in upper case, which tells Q from q

    @classmethod
    def of(cls, found: re.Match[str]) -> "Token":
        """The token that one of this module's patterns found."""
        parts = found.groupdict("")
        value = parts.get("date") or (parts["number"] or parts["mantissa"]).lower().replace(
            "d", "e"
        )
        if parts.get("power"):
            value = f"{Decimal(value):f}e{parts['power']}"
        label = parts["label"]
        return cls(label.lower().rstrip("."), value, parts["unit"].lower(), label.isupper())


class Line(NamedTuple):
    """What a line states, apart from its force terms."""

    dates: list[Token]
    elements: list[Token]
    frames: list[str]  # equinoxes, and whatever is in brackets
    rest: str

    @property
    def is_sentence(self) -> bool:
        return len(re.findall(r"[a-z_]{2,}", self.rest, re.I)) > _MOST_WORDS or "a,e,i" in self.rest

    @property
    def has_elements(self) -> bool:
        return bool(self.dates or self.elements) and not self.is_sentence


def split_line(text: str) -> Line:
    """The tokens of a line."""
    rest = FORCE.sub(" ", _HARMLESS.sub(" ", text))
    tokens = []
    for pattern in (_DATE, _ELEMENT):
        tokens.append([Token.of(found) for found in pattern.finditer(rest)])
        rest = pattern.sub(" ", rest)
    if unread := _UNREAD_EPOCH.match(rest):  # kept, so that its block is refused
        tokens[0].append(Token("epoch", unread[1], ""))
        rest = ""
    frames = []
    for pattern in (_BRACKETED, _EQUINOX):
        frames += [found.strip() for found in pattern.findall(rest)]
        rest = pattern.sub(" ", rest)
    return Line(tokens[0], tokens[1], frames, " ".join(rest.split()))

"""Finds, in a file's free text, the words for a convention that its reader does not apply."""

import re

_EQUINOX = (
    r"\bb ?1950|(?<![\d.])1950\.0\b|\bfk4\b|of date"
    r"|(?:equinox|ecliptic of)\W+(?:of )?(?!j?2000)[bj]?\d{4}"
    r"|\b[bj](?!2000)(?:1[89]|2[01])\d\d(?:\.\d+)?\b(?![-+])"
)
_CENTRE = r"\b(?:bary|geo|topo|jovi|areo|seleno|planeto)cent(?:ric|er|re)\b|\bssb\b"
_OTHER_EQUINOX = re.compile(_EQUINOX, re.IGNORECASE)
_OTHER_SYSTEM = re.compile(rf"{_EQUINOX}|{_CENTRE}|\bequatorial\b", re.IGNORECASE)
# "TT" is also a pair of initials, as in "T. T. Smith", but is then not written as one word.
_OTHER_ASTROMETRY = re.compile(
    r"\b(?:TT|TDB|TAI|[BH]JD)\b|(?i:\bb ?1950|\bfk4\b|equinox\W+(?!j?2000)[bj]?\d{4}"
    r"|\b(?:apparent|local time|of date|start of (?:the )?exposure)\b|units?\W+(?:rad|h(?:ou)?r))"
)


def other_equinox(text: str) -> str:
    """The words, if any, by which a text names another equinox than J2000."""
    return found[0].lower() if (found := _OTHER_EQUINOX.search(text)) else ""


def other_system(text: str) -> str:
    """The words, if any, that name something else than the heliocentric ecliptic of J2000."""
    return found[0] if (found := _OTHER_SYSTEM.search(text)) else ""


def doubts_astrometry(text: str) -> bool:
    """Whether a remark says that positions or times are not astrometric, J2000 and UTC."""
    return bool(_OTHER_ASTROMETRY.search(text))

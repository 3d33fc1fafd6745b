"""What the columns of a table of astrometry mean, in the terms and the units of ADES."""

import re
from typing import NamedTuple

import astropy.units as u

from orbitivp.errors import OrbitError
from orbitivp.io.astrometry.ades_fields import READ
from orbitivp.io.conventions import SCALE_NAMES, unit_named


def _error_titles(*stems: str) -> str:
    forms = "rms{0} {0}error {0}err {0}rms {0}sigma sigma{0} err{0} e{0} {0}unc {0}uncertainty"
    return " ".join(forms.format(stem) for stem in stems)


# In lower case, without blanks or punctuation. An earlier spelling goes before a later one.
_SPELLINGS = {
    **{field: field for field in READ},
    "provid": "provid name object objectname target targetname objid objectid designation desig",
    "obstime": "obstime observationtime midtime timemid tmid mid datetime timestamp time epoch t "
    "dateavg timeobs obs",
    "date": "date obsdate dateobs observationdate",
    "ra": "ra rightascension alpha raj2000 ra2000 alphaj2000",
    "dec": "dec declination decl de dej2000 decj2000 dec2000 deltaj2000",
    "stn": "stn station site obscode mpccode observatorycode observatory code",
    "rmsra": _error_titles("ra"),
    "rmsdec": _error_titles("dec", "de"),
    "rmsboth": "error sigma rms positionerror poserr",
    "rmscorr": "rmscorr correlation corr",
    "rmstime": _error_titles("time"),
    "biasra": "biasra rabias",
    "biasdec": "biasdec decbias",
    "astcat": "astcat catalog catalogue",
    "mag": "mag magnitude",
    "rmsmag": _error_titles("mag"),
    "band": "band filter",
    **{f"pos{n}": f"pos{n} observer{axis}" for n, axis in enumerate("xyz", start=1)},
    "rmsdelay": _error_titles("delay"),
    "rmsdoppler": _error_titles("doppler"),
    "frq": "frq frequency freq",
    "trx": "trx transmitter xmit",
    "rcv": "rcv receiver rcvr",
}
_MEANINGS = {
    spelling: (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
#: The unit that each field has in ADES.
UNITS = {
    **dict.fromkeys(("ra", "dec", "rastar", "decstar", "pa", "rmspa"), u.deg),
    **dict.fromkeys(("rmsra", "rmsdec", "rmsboth", "biasra", "biasdec", "dist"), u.arcsec),
    **dict.fromkeys(("deltara", "deltadec", "rmsdist", "sigra", "sigdec"), u.arcsec),
    **dict.fromkeys(("rmstime", "unctime", "delay"), u.s),
    **dict.fromkeys(("doppler", "rmsdoppler"), u.Hz),
    **dict.fromkeys(("pos1", "pos2", "pos3", "radius"), u.km),
    **dict.fromkeys(("mag", "rmsmag"), u.mag),
    **{"rmsdelay": u.us, "frq": u.MHz},
}
_HOURS = ("h", "hr", "hrs", "hour", "hours", "hourangle")
_TIME_WORDS = {"jd", "mjd", "d", "day", "days", "iso", "isot", "mid", *SCALE_NAMES}
_SAME_FRAME = {"icrf", "icrs", "j2000", "2000", "0", "astrometric", "fk5", "obs", "decimal"}
_PATTERN = re.compile(r"hms|dms|hh|dd|mm|ss+|yyyy|ddt?hh|d{3,}|s?dd(?:mmss)?|hhmmss|sexagesimal")
_OTHER_FRAME = re.compile(r"b?1950|fk4|app(?:arent)?|ofdate|date|jnow|cirs|tete")
_LIKELY = re.compile(r"r\W?a|right|alpha|trx|xmit|obstime", re.IGNORECASE)
_MOST_WORDS = 12


class Heading(NamedTuple):
    """A column's meaning."""

    column: int
    rank: int
    unit: u.UnitBase | None = None
    scale: str | None = None  # of a time
    numbering: str | None = None  # "jd" or "mjd"
    objection: str = ""  # why it can't be used
    sexagesimal: bool = False  # whether it promises minutes and seconds


def interpret(name: str, titles: list[str]) -> tuple[dict[str, Heading], list[int]]:
    """The best column for each field, and the indices of the columns that are not understood."""
    found: dict[str, Heading] = {}
    unknown = []
    for index, title in enumerate(titles):
        if not (meant := _meaning(index, title)):
            unknown.append(index)
            continue
        field, heading = meant
        if (other := found.get(field)) and titles[other.column].lower() == title.lower():
            raise OrbitError(f"{name} has more than one column {title.lower()}")
        if not other or _preference(heading) < _preference(other):
            found[field] = heading
    for field, heading in found.items():
        if heading.objection:
            raise OrbitError(f"{name}: the column {titles[heading.column]!r} {heading.objection}")
        if field in ("ra", "dec") and any(_is_minutes(field, titles[i]) for i in unknown):
            raise OrbitError(f"{name} splits {field} into columns; join them, as in 12:34:56.7")
    return found, unknown


def is_header(titles: list[str]) -> bool:
    """Whether these cells head a table of astrometry."""
    if not _LIKELY.search("|".join(titles)):  # most lines are data, so be quick with them
        return False
    fields = {meant[0] for index, title in enumerate(titles) if (meant := _meaning(index, title))}
    measured = fields >= {"ra", "dec"} or bool(fields & {"rastar", "trx"})
    if "obstime" in map(str.lower, titles):
        return measured or bool(fields & {"stn", "ra"})
    return measured and bool(fields & {"obstime", "date"})


def _preference(heading: Heading) -> tuple[bool, int]:
    return bool(heading.objection), heading.rank


def _is_minutes(field: str, title: str) -> bool:
    return bool(re.fullmatch(rf"{field[:2]}c?[\W_]*(?:m|min|minutes)\W?", title.lower()))


def _meaning(index: int, title: str) -> tuple[str, Heading] | None:
    short = re.sub(r"(?:(m)odified[\W_]*)?julian[\W_]*da(?:te|y)", r"\1jd", title[:200].lower())
    words = re.findall(r"[^\W_]+|°", short.replace('"', " arcsec"))
    if len(words) > _MOST_WORDS:
        return None
    said = [word for word in words if word in _TIME_WORDS]
    rest = "".join(w for w in words if w not in _TIME_WORDS and not _PATTERN.fullmatch(w))
    scale = next((SCALE_NAMES[word] for word in said if word in SCALE_NAMES), None)
    count = next((word for word in said if word in ("jd", "mjd")), None)
    bare = ("obstime", len(_MEANINGS)) if not rest and (scale or count) else ("", 0)
    field, rank = _MEANINGS.get(rest, bare)
    if field in ("obstime", "date") and (rest != "obs" or count or scale):
        return "obstime" if count else field, Heading(index, rank, None, scale, count)

    for length in range(len(words), 0, -1):
        field, rank = _MEANINGS.get("".join(words[:length]), ("", 0))
        if field and field not in ("obstime", "date"):
            heading = _qualified(field, Heading(index, rank), words[length:])
            if heading is not None:
                return field, heading
    return None


def _qualified(field: str, heading: Heading, words: list[str]) -> Heading | None:
    """The heading with what the words after its stem say, or None if they are not understood."""
    if field in ("ra", "dec"):
        if any(_OTHER_FRAME.fullmatch(word) for word in words):
            why = "is not astrometric in the ICRF (J2000); convert it, with astropy's SkyCoord"
            return heading._replace(objection=why)
        if any(map(_PATTERN.fullmatch, words)) or words in (list("hms"), list("dms")):
            degrees = "dms" in "".join(words) or "".join(words).lstrip("s").startswith("dd")
            hours = field == "ra" and words[0] == "hh" and set(words[1:]) <= {"h", "hh", "hhh"}
            unit = u.hourangle if hours else u.deg if degrees else None
            parted = bool(re.search("mm|[hd]ms|sexagesimal", "".join(words)))
            return heading._replace(unit=unit, sexagesimal=parted)
        words = [word for word in words if word not in _SAME_FRAME]
    if not words:
        return heading
    if field not in UNITS or len(words) > 1:
        return None
    unit = unit_named(words[0].replace("\u00b5", "u").replace("\u03bc", "u"))
    if field == "ra" and words[0] in _HOURS:
        unit = u.hourangle
    unit = {"hz": u.Hz, "khz": u.kHz, "mhz": u.MHz, "ghz": u.GHz}.get(words[0], unit)
    if field in ("ra", "dec") and words[0] == "d":
        unit = u.deg
    if field in ("doppler", "rmsdoppler") and words[0] == "mhz":  # milli or mega
        return None
    return heading._replace(unit=unit) if unit and unit.is_equivalent(UNITS[field]) else None

"""What the columns of a user's table mean, by their headings."""

import re
from typing import NamedTuple

import astropy.units as u

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import SCALE_NAMES, unit_named
from orbitivp.io.rows import ANGLES, POSITION, UNITS, VELOCITY

# In lower case, without blanks or punctuation. An earlier spelling goes before a later one.
_SPELLINGS = {
    "name": "fullname name targetname objectname object target designation desig objectid objid "
    "pdes provid permid body comet asteroid id oid number orbitid",
    **{k: f"{k} r{k} pos{k} {k}pos position{k} {k}vec {k}0" for k in POSITION},
    **{f"v{k}": f"v{k} {k}dot d{k}dt vel{k} {k}vel velocity{k} d{k} v{k}0" for k in POSITION},
    "a": "a sma semimajoraxis semimajor",
    "q": "q qr rp periheliondistance periheliondist periheldist periapsisdistance",
    "ecc": "ecc e ec eccentricity",
    "inc": "inc i incl in inclination",
    "raan": "raan node om longnode ascendingnode longitudeofascendingnode "
    "longitudeoftheascendingnode lan ascnode longascnode longitudeofnode nodelongitude",
    "argp": "argp w peri argperi argper argumentofperihelion argumentofperiapsis aop ap "
    "argperihelion argofperihelion argperiapsis argumentperihelion",
    "nu": "nu ta trueanomaly trueanom",
    "mean_anomaly": "meananomaly m ma meananom m0",
    "H": "h absmag hmag absolutemagnitude",
    "G": "g slope",
    "PHCOF": "phcof pc phasecoeff",
    **{key: key.lower() for key in ("M1", "K1", "M2", "K2", "A1", "A2", "A3", "DT")},
    **{key: key.lower() for key in ("ALN", "NK", "NM", "NN", "R0")},
    "omega": "omega ω",
    "epoch": "epoch epochofosculation t0 time t datetime date obstime calendardate timestamp",
    "periapsis_time": "periapsistime tp tperi peritime periheliontime periheliondate "
    "timeofperihelion timeofperihelionpassage perihelionpassage",
    "nanos": "nanos",
    "valid": "valid",
}
_MEANINGS = {
    spelling: (key, rank)
    for key, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_TIME_WORDS = {"jd", "mjd", "d", "day", "days", "iso", "isot", "cal", "str", *SCALE_NAMES}
_SYMBOLS = ("a", "e", "i", "q", "t", "G", "H", "M")  # in the other case they mean something else
_FRAME_WORDS = re.compile(
    r"\b(?:ecliptic|equatorial|icr[fs]|\w+centric|ssb|[jb] ?\d{4}(?:\.0)?|(?:19|20)\d0\.0"
    r"|of date|fk[45]|equinox|osculating)\b",
    re.IGNORECASE,
)
_OTHER_CLOCKS = re.compile(
    r"\b(?:gps|tcl|local|lt|msk|[a-z]{3,4}[sd]t|[a-z]{1,2}[esd]t|bjd|hjd|(?:utc?|gmt) ?[-+] ?\d+)\b"
)
_BRACKETS = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\s*")


class Meaning(NamedTuple):
    """A column's position in the table, and what its heading says of it."""

    position: int
    unit: u.UnitBase | str | None = None  # text where the heading's unit makes no sense
    scale: str | None = None
    numbering: str | None = None  # what a bare number is; see `cells.dates`
    day_first: bool | None = None  # for dates such as 11/12/2013
    remark: str = ""  # what else the heading says of the plane or the centre


def interpret(source: str, titles: list[str]) -> dict[str, Meaning]:
    """The columns that are of use, by their keys in `Rows`."""
    found: dict[str, list[tuple[tuple[int, bool], str, Meaning]]] = {}
    for index, title in enumerate(titles):
        if meant := _meaning(index, title):
            key, rank, stem, meaning = meant
            found.setdefault(key, []).append(((rank, not meaning.numbering), stem, meaning))
    _by_letter_case(found)
    chosen = {}
    for key, options in found.items():
        options.sort(key=lambda option: option[0])
        same = [option for option in options if option[0] == options[0][0]]
        exact = [option for option in same if option[1] in _SYMBOLS] or same
        if len({titles[option[2].position].lower() for option in exact}) < len(exact):
            raise OrbitError(
                f"{source} has two columns {titles[exact[0][2].position]!r}; rename one"
            )
        chosen[key] = exact[0][2]
    return chosen


def lacking(keys: set[str]) -> list[str]:
    """What these columns lack to be states, elements or timed positions."""
    needs: list[tuple[str, ...]] = [(key,) for key in (*POSITION, "epoch")]
    if not keys.isdisjoint(VELOCITY):
        needs += [(key,) for key in VELOCITY]
    elements = [("a", "q"), ("ecc",), *((key,) for key in ANGLES)]
    elements.append(("periapsis_time", "mean_anomaly", "nu"))
    if "periapsis_time" not in keys:
        elements.append(("epoch",))
    missing = [[" or ".join(n) for n in each if keys.isdisjoint(n)] for each in (needs, elements)]
    return min(missing, key=len) if not keys.isdisjoint(POSITION) else missing[1]


def is_header(titles: list[str]) -> bool:
    """Whether these cells head a table of orbits, if perhaps one that lacks a column."""
    if any("{" in title for title in titles):  # JSON below a comment
        return False
    keys = {meant[0] for index, title in enumerate(titles) if (meant := _meaning(index, title))}
    return len(keys & {*POSITION, *VELOCITY, "a", "q", "ecc", *ANGLES, "omega"}) >= 3


def _meaning(index: int, title: str) -> tuple[str, int, str, Meaning] | None:
    bracket = _BRACKETS.fullmatch(title[:200])
    stem, remark = (bracket[1], bracket[2]) if bracket else (title[:200], "")
    short = re.sub(r"(?:(m)odified[\W_]*)?julian[\W_]*da(?:te|y)", r"\1jd", stem.lower())
    remark = re.sub(r"(?i)(?:(m)odified\W*)?julian\W*da(?:te|y)s?", r"\1jd", remark)
    spaced = re.sub("(m?jd)", r" \1 ", short.replace("dt", "dt ").replace("/", " per "))
    words = re.findall(r"[^\W_]+", spaced.replace(" per dt", "dt"))
    initial = re.split(r"[\W_]", stem.strip())[0]

    rest = "".join(word for word in words if word not in _TIME_WORDS)
    key, rank = _MEANINGS.get(rest or "epoch", ("", 0))
    if key in ("epoch", "periapsis_time") and (rest or {"jd", "mjd", *SCALE_NAMES} & {*words}):
        said = [*words, *re.findall("[a-z1]+", remark.lower().replace("jd", "jd "))]
        scale = next((SCALE_NAMES[word] for word in said if word in SCALE_NAMES), None)
        count = next((word for word in said if word in ("jd", "mjd")), None)
        clock = _OTHER_CLOCKS.search(remark.lower())
        if clock and clock[0] not in SCALE_NAMES:
            scale = clock[0].upper()  # it is refused by name if the column is used
        order = re.search(r"\b(dd?\Wmm?|mm?\Wdd?)\Wy", remark.lower())
        meaning = Meaning(index, None, scale, count, order[1][0] == "d" if order else None)
        return key, rank + ("cal" in words or "str" in words), initial, meaning

    for length in range(min(len(words), 6), 0, -1):
        key, rank = _MEANINGS.get("".join(words[:length]), ("", 0))
        suffix = " ".join(words[length:])
        if not key or key in ("epoch", "periapsis_time"):
            continue
        like = UNITS.get("argp" if key == "omega" else key)
        if not suffix:
            noted = " ".join(_FRAME_WORDS.findall(remark)) if like is not None else ""
            rest = _FRAME_WORDS.sub("", remark).strip(" ,;")
            unit = (unit_named(rest) or rest) if rest and like not in (None, u.one) else None
            return key, rank, initial, Meaning(index, unit, remark=noted)
        for spelled in (suffix, suffix.replace(" ", "/")):
            if like is not None and (unit := unit_named(spelled)) and unit.is_equivalent(like):
                return key, rank, initial, Meaning(index, unit)
    return None


def _by_letter_case(found: dict[str, list]) -> None:
    """Settle the symbols whose meaning hangs on their case, or on the other columns."""

    def take(key: str, stems: tuple[str, ...]) -> list:
        taken = [option for option in found.get(key, []) if option[1] in stems]
        found[key] = [option for option in found.get(key, []) if option not in taken]
        return taken

    big, small = take("omega", ("Omega", "OMEGA", "Ω")), found.pop("omega")
    if big and small:
        found.setdefault("raan", big)
        found.setdefault("argp", small)
    elif len(big + small) == 1:
        found.setdefault("argp" if "raan" in found else "raan", big + small)
    if any(option[1] == "e" for option in found.get("ecc", [])):
        take("q", ("Q",))  # the aphelion distance
    if not {"A1", "A2", "A3"} & set(found):
        found.pop("DT", None)  # a time step
    if "ecc" in found and not {"periapsis_time", "mean_anomaly", "nu"} & set(found):
        found["periapsis_time"] = take(
            "epoch", ("T", "t") if len(found.get("epoch", [])) > 1 else ("T",)
        )
    for key in [key for key, options in found.items() if not options]:
        del found[key]

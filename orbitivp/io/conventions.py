"""The plane, units, time scale and centre, as people write them."""

import re
from dataclasses import dataclass
from enum import Enum
from typing import Any

import astropy.units as u

from orbitivp.errors import OrbitError
from orbitivp.solar_system.bodies import MAJOR, naif_id_of
from orbitivp.solar_system.planes import Planes, as_plane

SCALES = ("tdb", "tt", "utc", "tai", "tcb", "tcg", "ut1")
SCALE_NAMES = {
    **{scale: scale for scale in SCALES},
    "tdt": "tt",
    "ct": "tdb",
    "ut": "utc",
    "gmt": "utc",
}
#: NAIF's numbers for the centres that are not a body of `MAJOR`.
BARYCENTRE, EARTH_MOON, SUN = 0, 3, 10

_CENTRES = {
    **{body.name.lower(): naif_id_of(body) * 100 + 99 for body in MAJOR if naif_id_of(body) < 10},
    **{
        f"{body.name.lower()} barycenter": naif_id_of(body)
        for body in MAJOR
        if naif_id_of(body) < 10
    },
    **dict.fromkeys(("sun", "heliocentric"), SUN),
    **dict.fromkeys(("earth", "geocentric"), 399),
    **dict.fromkeys(("ssb", "barycenter", "barycentric", "solar system barycenter"), BARYCENTRE),
    **dict.fromkeys(("emb", "earth moon barycenter", "earth barycenter"), EARTH_MOON),
    "moon": 301,
}
_OTHER_FRAME = (
    r"(?<!\d)(?!2000)[12]\d{3}(?!\d)|fk4|date|body|true|galac|invariab|b50|itrf|iau_|\b[mt]od\b"
    r"|(?<!reference )\bepoch"
    r"|(?:sun|solar|moon|lunar|mars|venus|jupiter|saturn)\W+(?:mean )?equator"
)
_UNIT_WORDS = {
    **dict.fromkeys(("au", "ua"), "AU"),
    **dict.fromkeys(("day", "days"), "d"),
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    **dict.fromkeys(("degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    **dict.fromkeys(("kms", "kmps"), "km/s"),
    **dict.fromkeys(("aud", "auday"), "AU/d"),
    "per": "/",
}
_KINDS = {"length": u.km, "time": u.s, "angle": u.rad, "speed": u.km / u.s}
_HOW = {
    "units": "units='au,d,deg' or 'km,s,deg'",
    "plane": "plane='ecliptic' or 'equator'",
    "time scale": "scale='tdb', 'tt' or 'utc'",
    "centre": "center='sun', 'ssb' or 'earth'",
}


@dataclass(frozen=True)
class Hints:
    """What the user says of a file, for where the file itself is silent."""

    plane: Planes | None
    units: dict[str, u.UnitBase]  # by kind: "length", "time", "angle" and "speed"
    scale: str | None
    center: int | None

    @classmethod
    def of(
        cls, plane: Any = None, units: Any = None, scale: Any = None, center: Any = None
    ) -> "Hints":
        """The options of `read`, checked."""
        return cls(
            None if plane is None else plane_named(plane),
            {} if units is None else units_named(units),
            None if scale is None else scale_named(scale),
            None if center is None else center_named(center),
        )


def unstated(source: str, missing: list[str]) -> OrbitError:
    """The error that asks for some of "units", "plane", "time scale" and "centre"."""
    ways = [_HOW[what] for what in missing]
    flags = ", ".join(f"--input-{way.split('=')[0]}" for way in ways)
    return OrbitError(
        f"{source} does not state its {', '.join(missing)}. Give {'; '.join(ways)} "
        f"(on the command line: {flags})"
    )


def plane_named(plane: Any) -> Planes:
    """The plane that a `Planes`, or a frame's name, stands for."""
    if isinstance(plane, Enum):
        return as_plane(plane)
    text = str(plane).lower()
    refuse_other_frame(str(plane))
    if "ecl" in text:
        return Planes.EARTH_ECLIPTIC
    if re.search(r"equator|icr[fs]|[gh]cr[fs]|eme2000|^j2000$", text):
        return Planes.EARTH_EQUATOR
    raise _unsupported(str(plane))


def refuse_other_frame(name: str) -> None:
    """Raise if a frame's name has another equinox or pole than those of J2000."""
    if re.search(_OTHER_FRAME, name.lower()):
        raise _unsupported(name)


def _unsupported(frame: str) -> OrbitError:
    return OrbitError(
        f"the frame {frame!r} is not supported; the planes are the 'ecliptic' of J2000 and "
        "the ICRF 'equator'"
    )


def scale_named(scale: Any) -> str:
    """astropy's name for a time scale."""
    if (name := str(scale).strip().lower()) not in SCALE_NAMES:
        raise OrbitError(f"the time scale {str(scale)!r} is not one of {', '.join(SCALES)}")
    return SCALE_NAMES[name]


def center_named(center: Any) -> int:
    """NAIF's number for a centre such as "earth", "Jupiter Barycenter (5)" or "500@10"."""
    given = str(getattr(center, "name", center)).strip()
    text = re.sub("[-_ ]+", " ", given.lower()).replace("centre", "center")
    number = re.fullmatch(r"(?:(?:500)?@)?(\d+)|.*\((\d+)\)", text)
    code = int(number[1] or number[2]) if number else _CENTRES.get(text.lstrip("@"))
    if code is None or code not in _CENTRES.values():
        raise OrbitError(
            f"the centre {given!r} is not supported; the centres are the Sun, the barycentre "
            "('ssb'), the planets and their barycentres, the Moon and Pluto"
        )
    return code


def center_name(code: int) -> str:
    """The inverse of `center_named`."""
    return next(name for name, own in _CENTRES.items() if own == code)


def units_named(units: Any) -> dict[str, u.UnitBase]:
    """Units by their kind, from text such as "au,d,deg" or "KM-S", or from a sequence."""
    if isinstance(units, str):
        units = re.split(r"[,;\s]+(?:and )?|-(?!\d)", units.strip())
    found: dict[str, Any] = {}
    for word in units if isinstance(units, list | tuple) else [units]:
        unit = unit_named(word)
        kind = next((k for k, like in _KINDS.items() if unit and unit.is_equivalent(like)), None)
        if kind is None:
            raise OrbitError(f"units takes a length, a time, an angle or a speed; got {word!r}")
        found[kind] = unit
    if "length" in found and "time" in found:
        found.setdefault("speed", found["length"] / found["time"])
    return found


def unit_named(text: Any) -> u.UnitBase | None:
    """A unit from its spelling in any letter case, or None."""
    if isinstance(text, u.UnitBase) and not isinstance(text, u.UnrecognizedUnit):
        return text

    def spelled(found: re.Match[str]) -> str:
        word = found[0] if found[0] in ("Mm", "Gm") else found[0].lower()
        return _UNIT_WORDS.get(word, word)

    words = re.sub("[A-Za-z°]+", spelled, str(text))
    known = u.get_current_unit_registry().registry
    if not all(word in known for word in re.findall(r"(?![eE][-+]?\d)[A-Za-z]+", words)):
        return None  # astropy would spend 10 ms on suggestions
    try:
        return u.Unit(words.replace("²", "2")) if len(words) < 40 else None
    except (ValueError, TypeError, ZeroDivisionError):
        return None

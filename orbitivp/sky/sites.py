"""Geographic coordinates as people type them, such as "48.1N, 11.6E, 520 m"."""

import re

import erfa
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)"
_NUMBER = rf"[-+]?{_UNSIGNED}(?:e[-+]?\d+)?"
# With the letters d and m, the seconds need their s, so that it is never taken for "south".
_ANGLE = (
    rf"{_UNSIGNED}\s*(?:°|deg|d)?"
    rf"|\d+\s*[°: ]\s*{_UNSIGNED}\s*'?"
    rf"|\d+\s*[°: ]\s*\d+\s*[': ]\s*{_UNSIGNED}\s*\"?"
    rf"|\d+\s*d\s*{_UNSIGNED}\s*m"
    rf"|\d+\s*d\s*\d+\s*m\s*{_UNSIGNED}\s*s"
)
_HEIGHT = rf"(?:[,;\s]+(?:height )?(?P<height>{_NUMBER})\s*(?P<unit>m|km|ft)?)?"
_LETTER, _BREAK = r"[nsew]|north|south|east|west", r"[,;/\s]*"
_WITH_LETTERS = (
    rf"(?P<a>{_ANGLE})\s*(?P<A>{_LETTER}){_BREAK}(?P<b>{_ANGLE})\s*(?P<B>{_LETTER}){_HEIGHT}",
    rf"(?P<A>{_LETTER})\s*(?P<a>{_ANGLE}){_BREAK}(?P<B>{_LETTER})\s*(?P<b>{_ANGLE}){_HEIGHT}",
)
_LON, _LAT = (rf"{name}\w*[ =:]+(?P<{name}>{_NUMBER}) ?(?:°|deg)?" for name in ("lon", "lat"))
_WITH_SIGNS = (
    rf"(?P<lon>{_NUMBER})\s*,\s*(?P<lat>{_NUMBER})(?=\s*,|$){_HEIGHT}",
    rf"{_LON}{_BREAK}{_LAT}{_HEIGHT}",
    rf"{_LAT}{_BREAK}{_LON}{_HEIGHT}",
)
_PLAIN_MARKS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{MASCULINE ORDINAL INDICATOR}": "°",
        "\N{PRIME}": "'",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{DOUBLE PRIME}": '"',
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    }
)
_METRES = {None: 1.0, "m": 1.0, "km": 1000.0, "ft": 0.3048}
_LONGEST_TEXT = 120
FORMS = (
    "48.1N,11.6E or 48.1N,11.6E,520m; or LON,LAT[,HEIGHT] in degrees east, degrees north and "
    "metres, such as -70.75,-30.24,2680"
)


def looks_like_coordinates(text: str) -> bool:
    """Whether text was meant as coordinates, even if they can't be read."""
    words = re.findall(r"[a-z]{2,}", text.lower())
    known = r"deg|km|ft|lat\w*|lon\w*|height|north|south|east|west|[dms][nsew]"
    return len(re.findall(_UNSIGNED, text)) > 1 and all(re.fullmatch(known, w) for w in words)


def typed_position(text: str) -> Array:
    """The ITRS position in km of geodetic coordinates on WGS 84."""
    plain = " ".join(text.translate(_PLAIN_MARKS).replace("''", '"').lower().split()).strip("()[]")
    for pattern in (*_WITH_LETTERS, *_WITH_SIGNS) if len(plain) <= _LONGEST_TEXT else ():
        if found := re.fullmatch(pattern, plain):
            lon, lat = _degrees(found)
            height = float(found["height"] or 0) * _METRES[found["unit"]]
            if abs(lon) <= 360 and abs(lat) <= 90 and np.isfinite(height):
                return erfa.gd2gc(erfa.WGS84, *np.radians([lon, lat]), height) / 1e3
    raise OrbitError(f"can't read {text!r} as a site; write {FORMS}")


def geodetic(site: Array) -> tuple[Array, Array, Array]:
    """The longitude and latitude in radians, and the height in m, of ITRS positions in km."""
    return erfa.gc2gd(erfa.WGS84, np.multiply(site, 1e3))


def site_label(site: Array) -> str:
    """One ITRS position in words, which `typed_position` reads back to within a metre."""
    lon, lat, height = geodetic(site)
    lon, lat = np.degrees([lon, lat])
    return f"lon {lon:.5f} deg, lat {lat:.5f} deg, height {round(float(height))} m"


def _degrees(found: re.Match[str]) -> tuple[float, float]:
    """The longitude and the latitude. One that is missing or malformed is NaN."""
    if "lon" in found.groupdict():
        return float(found["lon"]), float(found["lat"])
    lon = lat = np.nan
    for angle, letter in ((found["a"], found["A"][0]), (found["b"], found["B"][0])):
        parts = [float(part) for part in re.findall(_UNSIGNED, angle)]
        size = sum(part / 60**k for k, part in enumerate(parts))
        if max(parts[1:], default=0) >= 60:
            size = np.nan
        if letter in "ew":
            lon = size if letter == "e" else -size
        else:
            lat = size if letter == "n" else -size
    return lon, lat

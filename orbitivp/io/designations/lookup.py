"""Picks a body out of an array of orbits by its name, number or designation."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.designations.names import parts_of
from orbitivp.io.designations.packing import unpack
from orbitivp.orbit.osculating import AnyOrbit
from orbitivp.orbit.value import raw

_MOST_LISTED = 8


class UnknownNameError(OrbitError, KeyError):
    """No body, or more than one, has this name."""

    __str__ = OrbitError.__str__


def select(orbit: AnyOrbit, wanted: str) -> AnyOrbit:
    """The body with this name, number or designation, packed or not, in any letter case.

    One row gives a scalar orbit, and several rows of one body give an array. Of bodies by times,
    it gives that body's row.
    """
    names, found = _names_of(orbit, wanted), _resolved(orbit, [wanted])
    if not orbit.shape:
        return orbit
    chosen = np.broadcast_to(names == found[0], orbit.shape)
    for axis in range(chosen.ndim):
        along = chosen.any(axis=tuple(other for other in range(chosen.ndim) if other != axis))
        if along.sum() == 1 and chosen.sum() * along.size == chosen.size:
            return orbit[(slice(None),) * axis + (int(along.argmax()),)]
    return orbit[tuple(np.argwhere(chosen)[0])] if chosen.sum() == 1 else orbit[chosen]


def select_several(orbit: AnyOrbit, wanted: Sequence[str]) -> AnyOrbit:
    """The bodies with these names, in this order. Of bodies by times, it gives their rows."""
    found, names = _resolved(orbit, wanted), _names_of(orbit, wanted[0])
    if not orbit.shape:
        return orbit[None][[0] * len(found)]
    names = np.broadcast_to(names, orbit.shape)
    for axis in range(names.ndim):
        along = np.moveaxis(names, axis, 0).reshape(names.shape[axis], -1)
        if (along == along[:, :1]).all():
            rows = np.concatenate([np.flatnonzero(along[:, 0] == name) for name in found])
            return orbit[(slice(None),) * axis + (rows,)]
    return orbit.ravel()[np.concatenate([np.flatnonzero(names == name) for name in found])]


def holds(orbit: AnyOrbit, wanted: str) -> bool:
    """Whether any body has this name, number or designation."""
    names = raw(orbit).traits.get("name")
    if names is None or not orbit.size:
        return False
    listed = names.ravel().tolist()
    return wanted in listed or bool(_matches(listed, _as_text(listed), wanted))


def _names_of(orbit: AnyOrbit, wanted: str) -> Array:
    names = raw(orbit).traits.get("name")
    if names is None:
        raise UnknownNameError(f"can't pick {wanted!r}, as these orbits have no names")
    return names


def _resolved(orbit: AnyOrbit, wanted: Sequence[str]) -> list[str]:
    """The full name for each text. It raises, with the choices, unless just one fits."""
    names = _names_of(orbit, wanted[0])
    listed: list[str] = []
    text, resolved = "", []
    for asked in map(str, wanted):
        if np.any(names == asked):
            resolved.append(asked)
            continue
        listed = listed or names.ravel().tolist()
        text = text or _as_text(listed)
        found = _matches(listed, text, asked)
        if len(found) > 1:
            raise UnknownNameError(f"{asked!r} fits {len(found)} bodies: {_listed(found)}")
        if not found:
            near = _near(listed, text, asked)
            others = f"there are {_listed(listed[:1000], len(listed))}"
            offer = f"near matches: {_listed(near)}" if near else others
            raise UnknownNameError(f"no body is called {asked!r}; {offer}")
        resolved += found
    return resolved


def _as_text(names: list[str]) -> str:
    """The names on a line each, in which one search stands for a million."""
    return _folded("\n".join(name.replace("\n", " ") for name in names)) + "\n"


def _matches(names: list[str], text: str, wanted: str) -> list[str]:
    """The distinct names that fit best."""
    asked = unpack(wanted) or wanted.strip()
    number, designation, proper = parts_of(asked)
    for part, key in [(None, asked), (0, number), (1, designation), (2, proper)]:
        if not _key(key) or (part == 2 and (number or designation)):
            continue
        found = [
            name
            for name in _holding(names, text, _clue(key))
            if _key(name if part is None else parts_of(name)[part]) == _key(key)
        ]
        if found:
            return found
    return []


def _near(names: list[str], text: str, wanted: str) -> list[str]:
    folded = _folded(wanted).strip()
    near = _holding(names, text, re.escape(folded), 50) if folded else []
    words = set(re.findall("[a-z]{3,}", text))
    for word in re.findall("[a-z]{3,}", folded):
        for close in difflib.get_close_matches(word, words, 4, 0.7):
            near += _holding(names, text, rf"{close}(?![a-z])", _MOST_LISTED)
    if not near and len(folded) > 2:
        near = _holding(names, text, re.escape(folded[:-1]), _MOST_LISTED)
    return list(dict.fromkeys(near))


def _clue(key: str) -> str:
    """A pattern that every name with this key holds, to spare parsing a million of them."""
    letters = list(_key(key))
    start = rf"(?<![1-9]{letters[0]})" if letters[0].isdigit() else ""
    if re.fullmatch(r"\d+[PDI]-\w+", key):  # JPL puts the fragment last
        letters = list(key.split("-")[0].lower())
    end = r"(?!\d)" if letters[-1].isdigit() else ""
    if key.isdigit():
        return rf"{letters[0]}(?<![1-9a-z]{letters[0]}){''.join(letters[1:])}(?![\da-z])"
    return letters[0] + start + "".join(rf"(?:[^\w\n]|_)*{letter}" for letter in letters[1:]) + end


def _holding(names: list[str], text: str, pattern: str, most: int = 10**9) -> list[str]:
    """The distinct names on whose line of the text the pattern is found."""
    found: dict[str, None] = {}
    line = start = 0
    for match in re.finditer(pattern, text):
        line, start = line + text.count("\n", start, match.start()), match.start()
        found[names[line]] = None
        if len(found) >= most:
            break
    return list(found)


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f\u02bb]", "", unicodedata.normalize("NFKD", text).casefold())


def _key(text: str) -> str:
    """Letters and digits alone. A comet may change its prefix, so that is left out."""
    return re.sub(r"^[cpdxai]/|[\W_]", "", _folded(text))


def _listed(names: list[str], total: int = 0) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) > _MOST_LISTED or total > len(names)
    return "; ".join(distinct[:_MOST_LISTED]) + ("; and more" if more else "")

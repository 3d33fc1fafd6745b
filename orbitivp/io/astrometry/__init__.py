"""Files of optical and radar astrometry."""

import os
from typing import IO, Any

from astropy.table import QTable

from orbitivp.errors import OrbitError, held_warnings
from orbitivp.io.astrometry import ades_text, ades_xml, jpl_radar, obs80, rwo, saved, services
from orbitivp.io.astrometry.records import OPTICAL, RADAR, Contents
from orbitivp.io.astrometry.tabulation import tabulated
from orbitivp.io.files.opening import open_input

_READERS = {
    "json": services,
    "ades.xml": ades_xml,
    "rwo": rwo,
    "jpl.radar": jpl_radar,
    "ades.psv": ades_text,
    "ades.csv": ades_text,
    "obs80": obs80,
}
FORMATS = tuple(_READERS)

Source = str | os.PathLike[str] | IO[Any]


def read_observations(path: Source, format: str | None = None, *, strict: bool = False) -> QTable:
    """The optical astrometry in a file, ready for `fit`.

    Parameters
    ----------
    path : str, path-like or open file
        The file, which may be gzipped; ``"-"`` is the standard input. A table from here that was
        saved as ECSV or CSV serves too.
    format : {"obs80", "ades.psv", "ades.csv", "ades.xml", "rwo", "json"}, optional
        By default it is told from the contents.
    strict : bool
        Refuse a file with a bad row, instead of leaving the row out with a warning.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each observation, in the file's order, with ``name``, ``time`` (UTC), ``ra`` and
        ``dec`` (ICRF) and ``station``, and with the other columns of :doc:`/astrometry`. A body has
        one name, whatever designations the file uses for it. Radar, offsets and deleted rows are
        left out, and counted in an `OrbitWarning`.

    Raises
    ------
    OrbitError
        If the file has no optical observation that can be read.

    Examples
    --------
    >>> from io import StringIO
    >>> from orbitivp import read_observations
    >>> text = "name,time,ra,dec,station\\n2024 AB,2024-03-09 21:05:43,10:30:00.0,-05:15:00,J95"
    >>> row = read_observations(StringIO(text))[0]
    >>> print(row["name"], row["ra"], row["dec"])
    2024 AB 157.5 deg -5.25 deg
    """
    return _read(path, format, strict, (OPTICAL,))[0]


def read_radar(path: Source, format: str | None = None, *, strict: bool = False) -> QTable:
    """The radar astrometry in a file, ready for the argument ``radar`` of `fit`.

    Parameters
    ----------
    path : str, path-like or open file
        One of JPL's tables, a reply of its radar API, or any file that `read_observations` takes,
        whose optical rows are passed over.
    format : {"jpl.radar", "json", "obs80", "ades.psv", "ades.csv", "ades.xml", "rwo"}, optional
        By default it is told from the contents.
    strict : bool
        Refuse a file with a bad row, instead of leaving the row out with a warning.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each measurement, in the file's order. It has the ``time`` of reception (UTC), and
        either the ``delay`` of the round trip or the ``doppler`` shift; the other is NaN.
        :doc:`/astrometry` lists all the columns. Join the tables of several files with
        `~astropy.table.vstack`.

    Raises
    ------
    OrbitError
        If the file has no radar measurement that can be read.

    Examples
    --------
    >>> from io import StringIO
    >>> from orbitivp import read_radar
    >>> text = "2024 AB  2024-03-09 21:10:00  41500000.25  0.5  us  8560  -14  -14  C"
    >>> row = read_radar(StringIO(text))[0]
    >>> print(row["delay"], row["delay_error"], row["receiver"])
    41500000.25 us 0.5 us 253
    """
    return _read(path, format, strict, (RADAR,))[1]


def read_astrometry(
    path: Source, format: str | None = None, *, strict: bool = False
) -> tuple[QTable | None, QTable | None]:
    """A file's optical and radar tables, read in one pass. One of the two may be None."""
    return _read(path, format, strict, (OPTICAL, RADAR))


def holds_astrometry(head: str) -> bool:
    """Whether a text, which may be only the start of a file, is astrometry."""
    start = head.lstrip()[:1]
    if start in ("{", "["):  # a part of a JSON text can't be parsed
        marks = ('"original_record"', '"obstime"', '"obs80"', "<obstime>", '"xmit"')
        return any(mark in head.lower() for mark in marks)
    if start == "<" and "<obstime>" in head.lower():
        return True
    try:
        with held_warnings():
            contents = _contents("", head.rpartition("\n")[0] or head, None)
    except OrbitError:
        return False
    return isinstance(contents, QTable) or bool(contents.optical or contents.radar)


def _read(
    path: Source, format: str | None, strict: bool, kinds: tuple[str, ...]
) -> tuple[QTable | None, QTable | None]:
    if format is not None and format not in FORMATS:
        raise OrbitError(f"{format!r} is not a format of astrometry: {', '.join(FORMATS)}")
    with open_input(path) as opened:
        name, text = opened.name, opened.text()
    contents = _contents(name, text, format)
    if not isinstance(contents, QTable):
        return tabulated(name, contents, kinds, strict)
    kind = RADAR if "transmitter" in contents.colnames else OPTICAL
    if kind not in kinds:
        raise OrbitError(f"{name} has no {kinds[0]} astrometry, only {len(contents):,} {kind}")
    return (None, contents) if kind == RADAR else (contents, None)


def _contents(name: str, text: str, format: str | None) -> Contents | QTable:
    if format is None and text.lstrip().startswith("# %ECSV"):
        return saved.read(name, text)
    for reader in [_READERS[format]] if format else dict.fromkeys(_READERS.values()):
        if (contents := reader.read(name, text)) is not None:
            return contents
    raise OrbitError(
        f"{name} is not {format or 'astrometry'}: expected the MPC's 80-column records or JSON, "
        "ADES, OrbFit's .rwo, JPL's radar tables, or a table with the columns time, ra and dec"
    )

"""Files of astrometry: the MPC's 80 columns, and ADES as PSV, CSV or XML."""

from typing import Any

from astropy.table import QTable

from orbitivp.determination.observations.optical_table import check_columns, texts
from orbitivp.errors import OrbitError
from orbitivp.io.astrometry import ades_text, ades_xml, obs80
from orbitivp.io.astrometry.records import tabulated
from orbitivp.io.files.opening import open_input

_READERS = {"ades.xml": ades_xml, "ades.psv": ades_text, "ades.csv": ades_text, "obs80": obs80}
FORMATS = tuple(_READERS)


def read_observations(path: Any, format: str | None = None, *, strict: bool = False) -> QTable:
    """The optical astrometry in a file, ready for `fit`.

    Parameters
    ----------
    path : path, open file or "-"
        The file, which may be gzipped. A table from here that was saved as ECSV or CSV serves too.
    format : {"obs80", "ades.psv", "ades.csv", "ades.xml"}, optional
        By default it is told from the contents.
    strict : bool
        Refuse a file with a bad row, in place of leaving the row out with a warning.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each observation, in the file's order, with ``name``, ``time`` (UTC), ``ra`` and
        ``dec`` (ICRF) and ``station``, and with the other columns of :doc:`/astrometry`. A body has
        one name, whatever designations the file uses for it. Radar, offsets and deleted rows are
        left out, and counted in an `OrbitWarning`.
    """
    if format is not None and format not in FORMATS:
        raise OrbitError(f"{format!r} is not a format of astrometry: {', '.join(FORMATS)}")
    with open_input(path) as opened:
        name, text = opened.name, opened.text()
    if format is None and text.startswith("# %ECSV"):
        return _saved_table(name, text)
    for reader in [_READERS[format]] if format else dict.fromkeys(_READERS.values()):
        if (harvest := reader.read(name, text)) is not None:
            return tabulated(name, harvest, strict)
    raise OrbitError(
        f"{name} is not {format or 'astrometry'}: expected the MPC's 80-column records, ADES XML, "
        "or a table with the ADES columns obsTime, ra, dec and stn"
    )


def _saved_table(name: str, text: str) -> QTable:
    try:
        table = QTable.read(text.split("\n"), format="ascii.ecsv")
    except (ValueError, KeyError, TypeError) as error:
        raise OrbitError(f"{name} is not sound ECSV: {error}") from None
    check_columns(table)
    for title in table.colnames:  # ECSV does not tell an empty text from a missing one
        if getattr(getattr(table[title], "dtype", None), "kind", "") == "U":
            table[title] = texts(table, title)
    return table

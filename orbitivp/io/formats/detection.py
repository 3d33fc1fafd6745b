"""The names of the formats, and how to tell them by their content. It imports nothing slow."""

import re

#: For each format of JPL, the MPC or CCSDS, the module that reads it.
PUBLISHED = {
    "horizons": "jpl.horizons",
    "sbdb": "jpl.sbdb",
    "jpl-elements": "jpl.elements",
    "mpcorb": "mpc.mpcorb",
    "mpc-comet": "mpc.comets",
    "mpc-json": "mpc.json_orbits",
    "mpec": "mpc.mpec",
    "oem": "oem",
}
TABLE_FORMATS = ("ecsv", "csv", "json", "fits", "parquet", "votable")
#: Programs whose orbit files are read as "csv".
SURVEY_TABLES = ("sorcha", "layup", "openorb")
READ_FORMATS = (*PUBLISHED, *TABLE_FORMATS)
WRITE_FORMATS = (*TABLE_FORMATS, "mpcorb", "mpc-comet", "oem", "sorcha")
#: The sets of columns that `to_table` gives.
KINDS = ("state", "cometary", "classical")

_SYNONYMS = {
    "fit": "fits",
    "fts": "fits",
    "pq": "parquet",
    "vot": "votable",
    "xml": "votable",
    "des": "sorcha",
}
_BINARY = {b"SIMPLE  =": "fits", b"PAR1": "parquet"}
_NUMBER = r" +-?[\d.]+"
_JSON_MARKS = {
    "horizons": r"Horizons API\"|\"result\"\s*:.*(?:\$\$SOE|JPL/HORIZONS)",
    "sbdb": r"SBDB(?:\)| \(Small)|doc/sbdb|\"model_pars\"|\"orbit_class\"\s*:\s*\{"
    r"|specified (?:query matched|object was not)",
    "mpc-json": r"\"(?:coefficient_names|argument_of_perihelion|Perihelion_dist|Principal_desig)\"",
}
_TEXT_MARKS = {
    "ecsv": r"^# %ECSV",
    "votable": r"<(?:\w+:)?VOTABLE",
    "oem": r"^ *CCSDS_OEM_VERS *=",
    "horizons": r"^\W{0,9}\$\$SOE|^JPL/HORIZONS|^API SOURCE:.*Horizons|^ *EC= *[\d.]+ *QR=",
    "jpl-elements": r"^ *(?:Num +Name|Designation) +Epoch +[aq] +e +i +w +Node",
    "mpcorb": rf"^.{{19}} [A-Z]\d\d[1-9A-C][1-9A-V](?:{_NUMBER}){{7}}|^Des'n +H +G +Epoch",
    "mpc-comet": rf"^.{{0,12}}  [-\d*]{{4}} [ \d]\d [ \d]\d[.\d]*(?:{_NUMBER}){{5}}",
    "mpec": r"\bPeri\.[ =]+\d+\.\d.*\n\s*.*\bNode[ =]+\d+\.\d",
}


def canonical(format: str) -> str:
    """A format's name, from a user's spelling of it or from a file's ending."""
    name = re.sub(r"^(?:ascii|orbitivp)\.", "", str(format).lower()).replace("_", "-")
    return _SYNONYMS.get(name, name)


def sbdb_query_format(head: str) -> str | None:
    """The table format of an SBDB query's result, or None for the reply about one body."""
    if not head.lstrip().startswith(("{", "[")):
        return "csv"
    return (
        "json"
        if re.search(r'"fields"\s*:\s*\[|"data"\s*:\s*\[\s*\[', head)
        and (not re.search(r'"(?:orbit|object)"\s*:', head))
        else None
    )


def binary_format(start: bytes) -> str | None:
    """The binary format of a file that starts with these bytes, if it has one."""
    return next((name for mark, name in _BINARY.items() if start.startswith(mark)), None)


def text_format(head: str) -> str:
    """The format of a text that starts like this; "csv" if it shows no sign of another."""
    is_json = re.match(r"\s*(?:\{|\[\s*[{\[\]])", head)
    for name, mark in (_JSON_MARKS if is_json else _TEXT_MARKS).items():
        if re.search(mark, head, re.MULTILINE | (0 if is_json else re.IGNORECASE)):
            return name
    return "json" if is_json else "csv"

"""The names of the formats, and how to tell them by their content. It imports nothing slow."""

import re

#: For each published format, the module that reads it.
PUBLISHED = {
    "horizons": "jpl.horizons",
    "sbdb": "jpl.sbdb",
    "jpl-elements": "jpl.elements",
    "mpcorb": "mpc.mpcorb",
    "mpc-comet": "mpc.comets",
    "mpc-ecs": "mpc.ecs",
    "mpc-json": "mpc.json_orbits",
    "mpec": "text_blocks.reading",
    "find-orb-json": "find_orb.json_orbits",
    "sof": "find_orb.sof",
    "oef": "oef.reading",
    "astorb": "astorb",
    "xephem": "xephem",
    "stellarium": "stellarium",
    "oem": "oem.reading",
}
#: For each published format that can be written, the module whose ``lines`` does it.
WRITERS = {
    **{name: PUBLISHED[name] for name in ("mpcorb", "mpc-comet", "xephem", "stellarium")},
    "oef": "oef.writing",
    "oem": "oem.writing",
}
TABLE_FORMATS = ("ecsv", "csv", "json", "fits", "parquet", "votable")
#: Programs whose orbit files are read as "csv".
SURVEY_TABLES = ("sorcha", "layup", "openorb")
READ_FORMATS = (*PUBLISHED, *TABLE_FORMATS)
WRITE_FORMATS = (*TABLE_FORMATS, *WRITERS, "sorcha")
#: The sets of columns that `to_table` gives.
KINDS = ("state", "cometary", "classical")

_SYNONYMS = {
    **dict.fromkeys(("fit", "fts"), "fits"),
    **dict.fromkeys(("vot", "xml"), "votable"),
    **dict.fromkeys(("ke0", "ke1"), "oef"),
    **dict.fromkeys(("cbet", "find-orb"), "mpec"),
    "pq": "parquet",
    "des": "sorcha",
    "edb": "xephem",
    "ini": "stellarium",
    "bsp": "spk",
}
_BINARY = {b"SIMPLE  =": "fits", b"PAR1": "parquet", b"DAF/SPK": "spk", b"NAIF/DAF": "spk"}
_NUMBER = r" +-?[\d.]+"
_JSON_MARKS = {
    "horizons": r"Horizons API\"|\"result\"\s*:.*(?:\$\$SOE|JPL/HORIZONS)",
    "sbdb": r"SBDB(?:\)| \(Small)|doc/sbdb|\"model_pars\"|\"orbit_class\"\s*:\s*\{"
    r"|specified (?:query matched|object was not)",
    "mpc-json": r"\"(?:coefficient_names|argument_of_perihelion|Perihelion_dist|Principal_desig"
    r"|mpc_orb)\"",
    "find-orb-json": r"\"elements\"\s*:\s*\{[^{}]{0,2000}\"(?:central body|arg_per)\"",
}
_TEXT_MARKS = {
    "ecsv": r"^# %ECSV",
    "votable": r"<(?:\w+:)?VOTABLE",
    "oem": r"^[ \t]*CCSDS_OEM_VERS\s*=|<(?:\w+:)?oem\b",
    "horizons": r"^\W{0,9}\$\$SOE|^JPL/HORIZONS|^API SOURCE:.*Horizons|^ *EC= *[\d.]+ *QR=",
    "jpl-elements": r"^ *(?:Num +Name|Designation) +Epoch +[aq] +e +i +w +Node",
    "mpcorb": rf"^.{{19}} [A-Z]\d\d[1-9A-C][1-9A-V](?:{_NUMBER}){{7}}|^Des'n +H +G +Epoch",
    "mpc-comet": rf"^.{{0,12}}  [-\d*]{{4}} [ \d]\d [ \d]\d[.\d]*(?:{_NUMBER}){{5}}",
    "mpc-ecs": rf"^.{{0,19}} [-\d ]{{3}}\d [A-Z]{{3}}[A-Z. ]{{2}}[ \d]\d\.\d+(?:{_NUMBER}){{5}}",
    "oef": r"^[ \t]*format *= *'?OEF|^[ \t]*re(?:ctype *= *'|fsys *= *E\w\wM )"
    r"|^ *(?:KEP|EQU|COM) +\d\.\d+E[-+]\d\d .*\n *MJD ",
    "sof": r"^(?=.*\|T[pe]\b)(?=.*\|Om?[ .]).*\|e .*\n+[^|\n]+$",
    "astorb": r"^.{100,115} \d{8}(?: [ \d]{3}\.\d{6}){3}[ \d]{3}\.\d{6} ",
    "stellarium": r"^[ \t]*(?:orbit_(?:Eccentricity|Inclination|AscendingNode)|coord_func)\s*=",
    "xephem": r"^[^,\n]+, ?(?-i:e(?:,[^,\n]*){7},[ \d./|-]+,[ \d./]{4,}(?:,|$)"
    r"|[hp], *(?:\d\d?/[ \d./|-]+|\d{4}\.\d+)(?:,[^,\n]*){4,5}, ?[\d./]{4,}(?:,|$))",
    "mpec": r"\bPeri\.[ =\t]+\d+\.\d[\s\S]{0,300}?\bNode[ =\t]+\d+\.\d",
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
        if re.search(mark, head, re.MULTILINE if is_json else re.MULTILINE | re.IGNORECASE):
            return name
    return "json" if is_json else "csv"

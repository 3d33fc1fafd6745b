"""Star catalogues: the MPC's one-character codes, and the names that ADES has for them."""

import re
import string
from functools import lru_cache

_CODES = string.ascii_lowercase + string.ascii_uppercase + string.digits + "!@#$^&*"
_NAMES = """
    USNOA1 USNOSA1 USNOA2 USNOSA2 UCAC1 Tyc1 Tyc2 GSC1.0 GSC1.1 GSC1.2 GSC2.2 ACT GSCACT
    SDSS8 USNOB1 PPM UCAC4 UCAC2 USNOB2 PPMXL UCAC3 NOMAD CMC14 Hip2 Hip1 GSC
    AC SAO1984 SAO AGK3 FK4 ACRS LickGas Ida93 Perth70 COSMOS Yale 2MASS GSC2.3
    SDSS7 SSTRC1 MPOSC3 CMC15 SSTRC4 URAT1 URAT2 Gaia1 Gaia2 Gaia3 Gaia3E UCAC5 ATLAS2
    IHW PS1_DR1 PS1_DR2 Gaia_Int GZ UBSC Gaia_2016 ZZCAT APASS UBSC
    AKARI AG WISE LSST2502 IRASPSC SDSS9 SDSS16
"""
#: The name for each code.
NAMES = dict(zip(_CODES, _NAMES.split(), strict=True))
#: The codes of Gaia's catalogues.
GAIA = "UVWX36"


def _key(name: str) -> str:
    """A name without case, punctuation, "DR" or a final ".0", so that Gaia-DR2 is Gaia2."""
    return re.sub(r"[\W_]|DR(?=[\W_]?\d)|\.0$", "", name.upper().removesuffix(".0"))


_OTHER_NAMES = {"GaiaEDR3": "X", "Tycho1": "f", "Tycho2": "g", "Hipparcos": "y", "Hipparcos2": "x"}
_BY_KEY = {_key(name): code for code, name in reversed(NAMES.items())}
_BY_KEY |= {_key(name): code for name, code in _OTHER_NAMES.items()}


@lru_cache(maxsize=512)
def catalog_code(name: str) -> str:
    """The MPC's code for a catalogue's name or code, or "" if it has none.

    >>> [catalog_code(name) for name in ("UCAC4", "Gaia-DR2", "USNO-B1.0", "q", "mine")]
    ['q', 'V', 'o', 'q', '']
    """
    return name if name in NAMES else _BY_KEY.get(_key(name), "")

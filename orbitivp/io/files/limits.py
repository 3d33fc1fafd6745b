"""The limits on files that are parsed whole, so that too much is refused before it is parsed."""

from typing import NamedTuple

from orbitivp.errors import OrbitError
from orbitivp.orbit.sizes import require_memory

SPLIT_IT = "Split the file, or keep only the rows and columns that you need"


class Limit(NamedTuple):
    """What a kind of text may hold."""

    kind: str
    size: float  # characters
    memory: float  # bytes that parsing takes for each character


# Each is above the size of all known minor planets, 1.5 million rows, in that format.
_XML = Limit("XML", 0.9e9, 8)
_JSON = Limit("JSON", 1.5e9, 6)
_TEXT = Limit("a table or other text", 1.2e9, 4)

#: gzip shrinks real catalogues and astrometry by a factor of 3 to 40.
MAX_PACKING = 100
_ALWAYS_UNPACKED = 50_000_000  # bytes, however well they were packed


def check_whole_text(name: str, start: str, size: int) -> None:
    """Refuse a text that starts like this, once `size` characters of it are too many."""
    limit = {"<": _XML, "{": _JSON, "[": _JSON}.get(start[:1000].lstrip()[:1], _TEXT)
    if size > limit.size:
        raise OrbitError(
            f"{name} is larger than the limit for {limit.kind}, {limit.size / 1e9:g} GB unpacked. "
            f"{SPLIT_IT}"
        )
    require_memory(
        size * limit.memory, f"reading the first {size / 1e6:,.0f} MB of {name}", SPLIT_IT
    )


def check_packing(name: str, unpacked: int, packed: int) -> None:
    """Refuse a gzip file whose first `packed` bytes hold far more than real data would."""
    if unpacked > max(_ALWAYS_UNPACKED, MAX_PACKING * packed):
        raise OrbitError(
            f"{name} is larger than the limit for a gzip file: it unpacks to over {MAX_PACKING} "
            "times its size, which real data does not. If it is sound, unpack it first"
        )

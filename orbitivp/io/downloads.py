"""The MPC's catalogues and JPL's orbits, fetched on request and kept in astropy's cache."""

import os
import tempfile
import urllib.error
import urllib.request
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from http.client import HTTPException
from pathlib import Path
from typing import IO, NamedTuple
from urllib.parse import urlencode

from astropy.utils import data

from orbitivp import __version__
from orbitivp.errors import OrbitError, held_warnings
from orbitivp.io.designations.names import search_term
from orbitivp.io.files.opening import MAX_SIZE, Input, open_input
from orbitivp.io.online import http_error
from orbitivp.io.orbits import read
from orbitivp.orbit.osculating import OsculatingOrbit

_MPC = "https://www.minorplanetcenter.net/iau/MPCORB"
_SBDB = "https://ssd-api.jpl.nasa.gov/sbdb.api"
_FILES = {
    "comets": ("CometEls.txt", "mpc-comet"),
    "nea": ("NEA.txt", "mpcorb"),
    "mpcorb": ("MPCORB.DAT.gz", "mpcorb"),
}
_TIMEOUT = 30  # seconds of silence
_BLOCK = 1 << 20


class Resource(NamedTuple):
    """Something to download."""

    title: str  # for messages
    key: str  # in the cache: the publisher's address, also where a mirror is used
    url: str
    format: str


class Copy(NamedTuple):
    """A resource in the cache."""

    path: Path
    downloaded: datetime


def catalogue(name: str) -> Resource:
    """One of the MPC's catalogues: "comets", "nea" or "mpcorb"."""
    file, format = _FILES[name]
    folder = os.environ.get("ORBITIVP_MPC_URL", _MPC).rstrip("/")
    return Resource(f"the MPC's {file}", f"{_MPC}/{file}", f"{folder}/{file}", format)


def jpl_body(name: str) -> Resource:
    """A body's orbit in JPL's Small-Body Database, with its covariance and magnitudes."""
    term = search_term(name)

    def address(service: str, term: str) -> str:
        options = {"sstr": term, "full-prec": "true", "cov": "mat", "phys-par": "true"}
        return f"{service}?{urlencode(options)}"

    url = address(os.environ.get("ORBITIVP_SBDB_URL", _SBDB), term)
    return Resource(f"JPL's orbit of {term}", address(_SBDB, term.upper()), url, "sbdb")


def cached(resource: Resource) -> Copy | None:
    """The copy in the cache, if there is one. It never uses the network."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", data.CacheMissingWarning)  # before the first download
        if not data.is_url_in_cache(resource.key):
            return None
    path = Path(data.download_file(resource.key, cache=True, sources=[]))
    return Copy(path, datetime.fromtimestamp(path.stat().st_mtime, timezone.utc))


@contextmanager
def opened(resource: Resource, path: Path) -> Iterator[Input]:
    """A copy as an input that messages call by the resource's title."""
    with open_input(path, resource.title) as source:
        yield source


def download(resource: Resource) -> tuple[Copy, OsculatingOrbit]:
    """Fetch a resource. It replaces the copy in the cache only if it is whole and can be read."""
    try:
        with tempfile.TemporaryDirectory(prefix="orbitivp-") as folder:
            path = Path(folder, "download")
            with path.open("wb") as file:
                _fetch(resource, file)
            with opened(resource, path) as source, held_warnings():  # they come with each use
                orbits = read(source, resource.format)
            data.import_file_to_cache(resource.key, str(path), replace=True)
    except (OrbitError, OSError) as error:
        old = cached(resource)
        kept = f". The copy of {old.downloaded:%Y-%m-%d} is kept" if old else ""
        raise OrbitError(f"can't download {resource.title}: {error}{kept}") from None
    copy = cached(resource)
    if copy is None:
        raise OrbitError(f"astropy's cache did not keep {resource.title}; is it read-only?")
    return copy, orbits


def _fetch(resource: Resource, file: IO[bytes]) -> None:
    if not resource.url.startswith(("https://", "http://")):
        raise OrbitError(f"{resource.url!r} is not an address that starts with https:// or http://")
    request = urllib.request.Request(
        resource.url, headers={"User-Agent": f"orbitivp/{__version__}"}
    )
    try:
        with urllib.request.build_opener().open(request, timeout=_TIMEOUT) as reply:
            promised, last = reply.length, b""
            while block := reply.read(_BLOCK):
                last = block
                file.write(block)
                if file.tell() > MAX_SIZE:
                    raise OrbitError(f"it is larger than the limit, {MAX_SIZE / 1e9:g} GB")
            # Without a stated length, only the end of the last line shows that a text is whole.
            unmeasured = promised is None and not reply.chunked and resource.key.endswith(".txt")
    except urllib.error.HTTPError as error:
        with error:
            said = error.read(_BLOCK).decode(errors="replace")
        raise http_error(request.host, error.code, said) from None
    except (urllib.error.URLError, HTTPException, TimeoutError, ConnectionError) as error:
        reason = getattr(error, "reason", None) or repr(error)
        raise OrbitError(f"the connection to {request.host} failed ({reason})") from None
    if file.tell() < (promised or 0) or (unmeasured and not last.endswith(b"\n")):
        raise OrbitError(f"the connection to {request.host} ended after {file.tell():,} bytes")

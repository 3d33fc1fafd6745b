"""Orbits by name from JPL's services, through astroquery."""

import io
import json
import re
from collections.abc import Callable
from http.client import responses
from importlib import import_module
from typing import Any

import numpy as np
from astropy.time import Time

from orbitivp.errors import OrbitError
from orbitivp.io.designations.names import is_comet, parts_of, search_term
from orbitivp.io.orbits import read
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.value import raw
from orbitivp.propagation.kepler import Kepler
from orbitivp.propagation.motion import propagate
from orbitivp.solar_system.timescales import to_instant

_MOST_EPOCHS = 50  # in one request, whose address may be only so long
_MOST_QUOTED = 400  # characters of a service's message


def from_sbdb(name: str | int) -> OsculatingOrbit:
    """What `Orbit.from_sbdb` does."""
    service = _astroquery("jplsbdb").SBDB
    options = {"full_precision": True, "covariance": "mat", "phys": True, "cache": False}
    term = search_term(str(name))
    reply = _ask("the Small-Body Database", name, lambda: service.query_async(term, **options))
    return read(reply, "sbdb", strict=True)


def from_horizons(name: str | int, epoch: Time) -> OsculatingOrbit:
    """What `Orbit.from_horizons` does."""
    horizons = _astroquery("jplhorizons").Horizons
    instant = to_instant(epoch)
    dates, index = np.unique(np.round(instant.jd, 9), return_inverse=True)
    if not 0 < len(dates) <= _MOST_EPOCHS:
        raise OrbitError(f"Horizons takes 1 to {_MOST_EPOCHS} epochs at a time; got {len(dates)}")
    target = {"id": search_term(str(name)), "id_type": "smallbody"}
    options: dict[str, Any] = {}
    if is_comet(str(name)):
        number, designation, _ = parts_of(str(name))
        target = {"id": number or designation, "id_type": "designation"}
        options = {"no_fragments": "-" not in target["id"]}
        if number and "I" not in number:
            options["closest_apparition"] = f"<{dates[0]:.1f}"
    query = horizons(**target, location="500@10", epochs=dates.tolist())
    reply = _ask("Horizons", name, lambda: query.vectors_async(cache=False, **options))
    found = read(reply, "horizons", strict=True)
    if found.shape != dates.shape or np.any(abs(raw(found).instant.jd - dates) > 1e-6):
        raise OrbitError(f"Horizons gave no state of {name!r} at the epoch asked for")
    # A date is sent as one float, so the reply is for a time some microseconds off.
    return propagate(found[index.reshape(epoch.shape)], epoch, Kepler())


def _astroquery(module: str) -> Any:
    try:
        return import_module(f"astroquery.{module}")
    except ImportError:
        raise OrbitError("this needs astroquery, from orbitivp's extra 'online'") from None


def http_error(service: str, status: int, body: str) -> OrbitError:
    """The error for a request that failed, with the HTTP status and what the service said."""
    try:
        reply = json.loads(body)
        said = str(reply.get("message") or reply.get("error") or "")
        if choices := [str(item.get("name")) for item in reply.get("list", [])[:10]]:
            said += f": {'; '.join(choices)}"
    except (ValueError, AttributeError, TypeError, RecursionError):
        said = re.sub(r"(?is)<(head|script|style)\b.*?</\1>|<[^<>]*>", " ", body[:20_000])
    said = " ".join(said.split())[:_MOST_QUOTED].rstrip(".")
    answer = f"HTTP {status} {responses.get(status, '')}".rstrip() + (f": {said}" if said else "")
    if status >= 500:
        return OrbitError(f"{service} is out of order ({answer}); try again later")
    return OrbitError(f"{service} answered {answer}")


def _ask(service: str, name: Any, request: Callable[[], Any]) -> io.StringIO:
    """The text of a reply, as a file that is named for messages."""
    try:
        response = request()
    except OSError as error:  # as all of requests' errors are
        response = getattr(error, "response", None)
        if response is None:
            raise OrbitError(f"can't reach {service} to ask for {name!r}: {error}") from None
    if (status := getattr(response, "status_code", 200)) >= 300:
        raise http_error(f"{service}, asked for {name!r},", status, response.text)
    reply = io.StringIO(response.text)
    reply.name = f"the reply for {name!r}"
    return reply

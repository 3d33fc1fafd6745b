"""The orbits of --catalogue and --jpl, which come from the cache, and a note on their age."""

from argparse import ArgumentTypeError, Namespace
from datetime import datetime, timezone
from typing import TYPE_CHECKING

from orbitivp.cli.messages import tell

if TYPE_CHECKING:
    from orbitivp.facade import Orbit

CATALOGUES = ("comets", "nea", "mpcorb")
_SYNONYMS = {"comet": "comets", "neas": "nea", "neo": "nea", "neos": "nea"}
_STALE = 30  # days, after which new comets and new solutions are likely to be missing


def catalogue_named(text: str) -> str:
    """One of `CATALOGUES`, in any letter case."""
    name = _SYNONYMS.get(text.lower(), text.lower())
    if name not in CATALOGUES:
        raise ArgumentTypeError(f"{text!r} is not one of {', '.join(CATALOGUES)}")
    return name


def age(downloaded: datetime) -> str:
    """When a copy was downloaded, such as "on 2026-03-01 (12 days ago)"."""
    days = (datetime.now(timezone.utc) - downloaded).days
    ago = "less than a day" if days < 1 else "1 day" if days == 1 else f"{days} days"
    return f"on {downloaded:%Y-%m-%d} ({ago} ago)"


def read(args: Namespace) -> "Orbit":
    """The orbits asked for. Only a body that is not yet in the cache is fetched.

    Their source goes into ``args.origin``, from where `output` takes it.
    """
    import numpy as np

    from orbitivp import Orbit
    from orbitivp.errors import OrbitError
    from orbitivp.io import downloads
    from orbitivp.orbit.value import raw
    from orbitivp.solar_system.timescales import calendar

    if args.catalogue:
        wanted = {args.catalogue: downloads.catalogue(args.catalogue)}
    else:
        wanted = {f"--jpl '{name}'": downloads.jpl_body(name) for name in args.jpl}
    orbits, origins = [], []
    for words, resource in wanted.items():
        copy = downloads.cached(resource)
        if copy is None and args.catalogue:
            raise OrbitError(f"{resource.title} is not here yet; run: orbitivp download {words}")
        copy = copy or downloads.download(resource)[0]
        with downloads.opened(resource, copy.path) as source:
            orbits.append(Orbit.read(source, resource.format, strict=args.strict))  # type: ignore[arg-type]
        epoch = calendar(
            np.quantile(raw(orbits[-1]).instant.jd, 0.5, method="higher")
        ).removesuffix(" 00:00:00")
        elements = f"{resource.title}, {'median ' if orbits[-1].shape else ''}epoch {epoch}"
        origins.append(f"{elements}, downloaded {copy.downloaded:%Y-%m-%d %H:%M} UTC")
        if (datetime.now(timezone.utc) - copy.downloaded).days > _STALE:
            advice = f"renew it with: orbitivp download {words}"
            tell("warning", f"{elements}, was downloaded {age(copy.downloaded)}; {advice}")
        else:
            tell("note", f"{elements}, was downloaded {age(copy.downloaded)}")
    args.origin = "; ".join(origins)
    return orbits[0] if len(orbits) == 1 else np.stack(orbits)  # type: ignore[return-value]

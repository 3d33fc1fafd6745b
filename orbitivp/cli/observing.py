"""What the commands about the sky share: the observer, and an ephemeris for a terminal."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from orbitivp.cli.messages import UsageError, tell
from orbitivp.cli.methods import words
from orbitivp.cli.quantities import NUMBER, quantity

if TYPE_CHECKING:
    from astropy.table import QTable

SITE_HELP = (
    "an MPC code (568); an observatory's name (Paranal); coordinates (48.1N,11.6E,520m, or "
    "LON,LAT[,HEIGHT] in degrees east, degrees north and metres)"
)
_SAVED: Any = object()
#: How a terminal shows each column of an ephemeris that is a plain number.
_FORMATS = {
    **dict.fromkeys(("ecl_lon_app", "ecl_lat_app"), ".6f"),
    **dict.fromkeys(("delta", "r"), ".5f"),
    **dict.fromkeys(("delta_rate", "r_rate"), ".3f"),
    **dict.fromkeys(("ra_rate", "dec_rate", "airmass"), ".2f"),
    **dict.fromkeys(("elongation", "phase_angle", "alt", "az", "sun_alt"), ".1f"),
    **dict.fromkeys(("moon_separation", "mag", "nuclear_mag", "ellipse_angle"), ".1f"),
    **dict.fromkeys(("ellipse_major", "ellipse_minor", "delta_error"), ".3g"),
    **dict.fromkeys(("antisolar_pa", "antivelocity_pa", "sky_motion_pa", "moon_alt"), ".1f"),
    **dict.fromkeys(("plane_angle", "true_anomaly", "sky_motion", "moon_illumination"), ".2f"),
    **dict.fromkeys(("hour_angle", "gal_lon", "gal_lat"), ".3f"),
}
_OTHER_FORMATS = {"separation": ".4f", "best_alt": ".0f"}
_OTHER_FORMATS |= dict.fromkeys(("x", "y", "trail", "n_sigma"), ".1f")


def add_observer(
    parser: ArgumentParser, default: str = "the saved site, or else the geocentre"
) -> Any:
    """Add --site and --spacecraft, and give their group."""
    group = parser.add_argument_group("the observer")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--site",
        help=f"{SITE_HELP}; or a planet or the Moon (mars, @499) (default: {default})",
    )
    either.add_argument(
        "--spacecraft", metavar="FILE", help="the observer's SPK file, or a file with its orbit"
    )
    return group


def add_save_site(group: Any) -> None:
    """Add --save-site, which `save_site` obeys."""
    group.add_argument(
        "--save-site", action="store_true", help="make this --site the default from now on"
    )


def add_twilight(add: Callable[..., Any], default: str | None, meaning: str) -> None:
    """Add --twilight with a group's ``add_argument``."""
    usual = f" (default: {default})" if default else ""
    add(
        "--twilight",
        "--sun-altitude",
        default=default,
        metavar="KIND",
        help=f"{meaning}: after sunset, or after the civil, nautical or astronomical twilight; or "
        f"the Sun's greatest altitude, such as -9deg{usual}",
    )


def twilight(text: str) -> float:
    """The Sun's altitude in degrees that --twilight stands for."""
    from orbitivp.sky.visibility.almanac import SUNSET, TWILIGHTS

    named = {"sunset": SUNSET, **TWILIGHTS}
    if not text.strip().isalpha():
        return altitude(text, "--twilight")
    if text.strip().lower() not in named:
        raise UsageError(f"--twilight takes {', '.join(named)} or an angle; got {text!r}")
    return named[text.strip().lower()]


def altitude(text: str, flag: str) -> float:
    """A typed altitude in degrees. A number alone is in degrees."""
    bare = re.fullmatch(NUMBER, text.strip())
    degrees = quantity(f"{text}deg" if bare else text, "deg", flag).to_value("deg")
    if abs(degrees) > 90:
        raise UsageError(f"{flag} must be from -90deg to 90deg; got {text!r}")
    return float(degrees)


def add_columns(parser: ArgumentParser) -> None:
    """Add --columns."""
    parser.add_argument_group("columns").add_argument(
        "--columns",
        type=words,
        metavar="NAME,...",
        help="compute and show only these: all, default, name, time, ra, dec, ra_app, dec_app, "
        f"{', '.join(_FORMATS)}, constellation, index",
    )


def observer(args: Namespace, default: Any = _SAVED) -> Any:
    """The observer that was named, as `Orbit.ephemeris` takes it.

    If none was, this is `default`. Without that, it is the saved site or else the geocentre.
    """
    if getattr(args, "spacecraft", None):
        return _spacecraft(args.spacecraft)
    if args.site is not None:
        return _typed_site(args.site)
    return (saved_site() or "500") if default is _SAVED else default


def saved_site() -> str | None:
    """The default site of the user's settings. A note says that it is used."""
    from orbitivp.sky.observers import configured_observer

    found = configured_observer()
    if found is None:
        return None
    site, seen_from = found
    tell("note", f"using the saved site, {seen_from.label}")
    return site


def save_site(args: Namespace) -> None:
    """With --save-site, write --site into the user's settings, and keep the others."""
    from astropy import config

    from orbitivp.configuration import settings_path
    from orbitivp.io.files.atomic import atomic_path
    from orbitivp.sky.observers import as_observer
    from orbitivp.sky.stations import known_code

    if not args.save_site:
        return
    if args.site is None or (found := as_observer(args.site)).site is None:
        raise UsageError("--save-site needs a --site on the Earth")
    path = settings_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    settings = config.get_config("orbitivp", rootname="orbitivp")
    settings.encoding = "utf-8"
    settings["site"] = known_code(found.label) or args.site  # a name may become ambiguous later
    with atomic_path(path, overwrite=True) as draft, draft.open("wb") as file:
        settings.write(file)
    tell("note", f"saved {found.label} as the default site in {path}")


def _typed_site(text: str) -> str:
    from orbitivp.errors import OrbitError
    from orbitivp.sky.sites import looks_like_coordinates, typed_position

    if looks_like_coordinates(text):
        try:
            typed_position(text)
        except OrbitError as error:
            raise UsageError(f"--site: {error}") from None
    return text


def _spacecraft(path: str) -> Any:
    from orbitivp import Orbit
    from orbitivp.sky.observers import names_spk

    if names_spk(path):
        return path
    orbit = Orbit.read(path).ravel()
    if orbit.size != 1:
        raise UsageError(f"--spacecraft needs a file with one orbit; it has {orbit.size}")
    return orbit[0]


def location(lon: float, lat: float, height: float = 0.0) -> Any:
    """A site on the Earth from degrees and metres."""
    from astropy.coordinates import EarthLocation

    return EarthLocation.from_geodetic(lon, lat, height)


def columns(args: Namespace) -> list[str] | None:
    """The columns to compute."""
    return args.columns


def readable(table: "QTable", method: Any) -> "QTable":
    """An ephemeris with a title, in hours and degrees, and with as many digits as one reads."""
    table.meta["title"] = f"seen from {table.meta['observer']}, by {method!r}"
    if "refraction" in table.meta:
        table.meta["title"] += f", with refraction at {table.meta['refraction']}"
    if "altitude_deg" in table.meta:
        table.meta["title"] += f", above {table.meta['altitude_deg']:g} deg"
    if "sun_altitude_deg" in table.meta:
        table.meta["title"] += f", with the Sun below {table.meta['sun_altitude_deg']:.3g} deg"
    formats = _FORMATS | _OTHER_FORMATS
    for name in table.colnames:
        if name in ("ra", "dec", "ra_app", "dec_app"):
            table[name] = _sexagesimal(table[name].to_value("rad"), name.startswith("ra"))
        elif name in formats:
            table[name].info.format = formats[name]
    if "name" in table.colnames and not any(table["name"]):
        del table["name"]
    return table


def _sexagesimal(angles: Any, hours: bool) -> Any:
    import erfa
    import numpy as np

    known = np.nan_to_num(angles)
    signs, parts = erfa.a2tf(2, known) if hours else erfa.a2af(1, known)
    form = "{1:02d} {2:02d} {3:02d}.{4:02d}" if hours else "{0}{1:02d} {2:02d} {3:02d}.{4}"
    texts = [
        form.format(sign.decode(), whole % 24 if hours else whole, *rest)
        for sign, (whole, *rest) in zip(signs.tolist(), parts.tolist(), strict=True)
    ]
    return np.where(np.isnan(angles), "--", np.array(texts, "U11"))

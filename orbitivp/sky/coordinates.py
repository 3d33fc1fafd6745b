"""From the rows of an ephemeris to astropy's coordinates."""

from typing import TYPE_CHECKING

import astropy.units as u
import erfa
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import KM_S, common_shape
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.apparent import apparent
from orbitivp.sky.local_sky import LocalSky
from orbitivp.sky.observers import Observer, ObserverLike, as_observer
from orbitivp.sky.sites import looks_like_coordinates
from orbitivp.sky.stations import known_code
from orbitivp.solar_system.bodies import MAJOR, Earth, Sun
from orbitivp.solar_system.timescales import to_instant

if TYPE_CHECKING:
    from astropy.coordinates import SkyCoord
    from astropy.table import Row, Table
    from astropy.time import Time


def to_skycoord(
    table: "Table | Row", *, distance: bool = False, observer: "ObserverLike | None" = None
) -> "SkyCoord":
    """The sky positions of an ephemeris as a `~astropy.coordinates.SkyCoord`.

    Don't make one from ``ra``, ``dec`` and ``delta`` yourself. astropy would count that distance
    from the barycentre of the solar system, and every other frame would then be far off.

    Parameters
    ----------
    table : `~astropy.table.QTable` or `~astropy.table.Row`
        Rows from `Orbit.ephemeris`, or any of the package's tables with ``ra`` and ``dec``.
    distance : bool
        By default the result holds the astrometric directions alone, in the ICRS. Use that with
        star catalogues, images and telescopes. With True it holds apparent positions with their
        distances, in the observer's GCRS, as `~astropy.coordinates.get_body` gives a planet.
        Use that for geometry in space. It needs the columns ``time`` and ``delta``.
    observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`, optional
        As in `Orbit.ephemeris`. The table records a single site or planet; give any other here.

    Returns
    -------
    `~astropy.coordinates.SkyCoord`
        With the table's times as ``obstime`` and a site as ``location``, so ``.altaz`` works.

    Raises
    ------
    OrbitError
        If a column is missing, or if `distance` is asked for and the observer is not known.

    Examples
    --------
    >>> from astropy.time import Time
    >>> from orbitivp import examples, to_skycoord
    >>> table = examples.ison_mpc().ephemeris(Time("2013-10-15 15:00"), "568")
    >>> print(to_skycoord(table[0]).to_string("hmsdms", precision=0))
    10h10m32s +13d52m56s
    """
    from astropy.coordinates import SkyCoord  # slow to import

    names = getattr(table, "colnames", ())
    for name in ("ra", "dec", "time", "delta") if distance else ("ra", "dec"):
        if name not in names:
            raise OrbitError(f"to_skycoord needs an ephemeris with the column {name!r}")
    ra, dec = (_column(table, name, u.deg) for name in ("ra", "dec"))
    time = next((table[name] for name in ("time", "best_time") if name in names), None)
    seen_from = _recorded(table.meta) if observer is None else as_observer(observer)
    extras = {}
    if seen_from is not None:
        common_shape(table=ra.shape, observer=seen_from.shape)
        if seen_from.has_horizon:
            extras["location"] = seen_from.location()
    if not distance:
        if hasattr(time, "jd1"):
            extras["obstime"] = time
        return SkyCoord(ra, dec, **extras)
    if seen_from is None:
        raise OrbitError("the table does not record where its observer is; pass observer=")
    return SkyCoord(_in_gcrs(ra, dec, _column(table, "delta", u.au), time, seen_from), **extras)


def _column(table: "Table | Row", name: str, usual: u.UnitBase) -> u.Quantity:
    unit = table.columns[name].unit or usual
    return u.Quantity(np.ma.filled(getattr(table[name], "value", table[name]), np.nan), unit)


def _recorded(meta: dict[str, object]) -> Observer | None:
    """The site or the planet that a table's metadata name."""
    label = str(meta.get("observer", meta.get("OBSERVER", "")))
    planet = label in (body.name for body in MAJOR)
    if planet or known_code(label) or (label.startswith("lon ") and looks_like_coordinates(label)):
        return as_observer(label)
    return None


def _in_gcrs(
    ra: u.Quantity, dec: u.Quantity, delta: u.Quantity, time: "Time", observer: Observer
) -> object:
    from astropy.coordinates import GCRS, CartesianRepresentation, SphericalRepresentation

    sky = LocalSky(to_instant(time, "the column 'time'"), observer, NBody())
    position = erfa.ufunc.s2p(ra.to_value(u.rad), dec.to_value(u.rad), delta.to_value(u.km))
    with np.errstate(invalid="ignore"):  # the NaN of a lost body
        direction = apparent(position, sky.observer_state - sky.state_of(Sun) * (1, 1, 1, 0, 0, 0))
    geocentric = sky.observer_state - sky.state_of(Earth)
    return GCRS(
        CartesianRepresentation(direction * delta[..., None], xyz_axis=-1).represent_as(
            SphericalRepresentation
        ),
        obstime=time,
        obsgeoloc=CartesianRepresentation(geocentric[..., :3] * u.km, xyz_axis=-1),
        obsgeovel=CartesianRepresentation(geocentric[..., 3:] * KM_S, xyz_axis=-1),
    )

"""Where an observer is: on the Earth, at the centre of a planet, on an orbit or in an SPK file."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.checks import plain, require
from orbitivp.orbit.value import OrbitValue
from orbitivp.propagation.method import Method, Target, states_at
from orbitivp.sky.sites import looks_like_coordinates, site_label, typed_position
from orbitivp.sky.stations import (
    GEOCENTRE,
    code_named,
    known_code,
    station_label,
    station_positions,
)
from orbitivp.solar_system.bodies import MAJOR, Body, Earth, major_body, naif_id_of
from orbitivp.solar_system.centres import PLANET_OFFSETS
from orbitivp.solar_system.ephemeris import Ephemeris, load_ephemeris
from orbitivp.solar_system.planes import Planes, turn
from orbitivp.solar_system.rotation import turning
from orbitivp.solar_system.spk import SpkFile, is_spk
from orbitivp.solar_system.timescales import Instant

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation

#: What a user may give as an observer.
ObserverLike: TypeAlias = (
    "str | Sequence[str] | os.PathLike[str] | EarthLocation | Body | OrbitValue"
)
SEVERAL_SITES = "several sites"
_SPK_SUFFIXES = (".bsp", ".spk")


@dataclass(frozen=True, eq=False)
class Observer:
    """One observer or an array of them. Exactly one of `site`, `orbit`, `body` and `spk` is set."""

    label: str
    site: Any = None  # (..., 3) in the ITRS, in km; zero for the geocentre
    orbit: OrbitValue | None = None
    body: Body | None = None
    spk: tuple[SpkFile, int] | None = None  # a file, and a NAIF id in it
    #: How far, in km, the true observer may be from the position that `states` gives.
    offset: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        if self.site is not None:
            return self.site.shape[:-1]
        return () if self.orbit is None else self.orbit.shape

    @property
    def has_horizon(self) -> bool:
        """Whether all are on the ground, and none at the geocentre or in space."""
        return self.site is not None and bool(np.all(norm(self.site) > 0))

    @property
    def is_geocentre(self) -> bool:
        """Whether all are at the centre of the Earth."""
        return self.site is not None and not np.any(self.site)

    def column(self, k: int) -> "Observer":
        """The observers at one index of the last axis, to which they may only broadcast."""
        if not self.shape:
            return self
        k = min(k, self.shape[-1] - 1)
        if self.orbit is None:
            return Observer(self.label, self.site[..., k, :])
        return Observer(self.label, orbit=self.orbit[..., k])

    def states(self, instant: Instant, method: Method) -> Array:
        """Barycentric ICRF states (..., 6) in km and km/s. `method` moves an observer in orbit."""
        planets = planets_for(method)
        if self.body is not None:
            return planets.state(self.body, instant)
        if self.spk is not None:
            return _spk_states(*self.spk, instant)
        if self.orbit is None:
            return site_states(self.site, instant, planets)
        centre = planets.state(major_body(self.orbit.attractor, "an observer's orbit"), instant)
        trajectory = states_at(method, self.orbit, Target.at(self.orbit, instant))
        if trajectory.losses:
            raise OrbitError(f"the observer {trajectory.losses[0][1]}")
        return centre + turn(trajectory.states, self.orbit.plane, Planes.EARTH_EQUATOR)

    def location(self) -> "EarthLocation":
        """The sites of an observer on the Earth, as astropy has them."""
        from astropy.coordinates import EarthLocation  # slow to import

        return EarthLocation.from_geocentric(*np.moveaxis(self.site, -1, 0), unit=u.km)


def as_observer(observer: Any) -> Observer:
    """The observer for anything that `Orbit.ephemeris` takes as one."""
    if isinstance(observer, Observer):
        return observer
    if isinstance(observer, OrbitValue):
        require(observer.valid, "the observer's orbit is not valid")
        name = None if observer.shape else observer.name
        return Observer(name or "an orbit", orbit=observer)
    if isinstance(observer, os.PathLike):
        return _from_spk(os.fspath(observer))
    if hasattr(getattr(observer, "location", None), "to_geodetic"):  # such as astroplan's Observer
        observer = observer if hasattr(observer, "frame") else observer.location
    if hasattr(observer, "to_geodetic"):
        parts = [plain(part, u.km, "the observer's location") for part in observer.geocentric]
        return _at_sites(np.stack(parts, axis=-1))
    if hasattr(observer, "k"):
        observer = major_body(observer, "an observer").name
    if observer is None:
        observer = GEOCENTRE
    texts = np.asarray(observer if not hasattr(observer, "frame") else None)
    if texts.dtype.kind not in "USiu" and not all(isinstance(text, str) for text in texts.flat):
        raise OrbitError(
            "the observer must be an MPC code such as '568', '500' for the geocentre, a name, an "
            f"EarthLocation, an Orbit or the path of an SPK file; got {type(observer).__name__}"
        )
    if not texts.ndim:
        return _from_text(str(texts.astype(str)))
    distinct, index = np.unique(texts.astype(str), return_inverse=True)
    sites = np.empty((len(distinct), 3))
    for site, text in zip(sites, distinct.tolist(), strict=True):
        if (found := _from_text(text).site) is None:
            raise OrbitError(f"an array of observers takes only sites on the Earth; got {text!r}")
        site[:] = found
    return Observer(SEVERAL_SITES, sites[index.reshape(texts.shape)])


def configured_observer() -> tuple[str, Observer] | None:
    """The default site of the user's settings, as text and as an observer; or None."""
    from orbitivp.configuration import default_site, settings_path

    if (site := default_site()) is None:
        return None
    try:
        return site, as_observer(site)
    except OrbitError as error:
        raise OrbitError(f"the default site in {settings_path()} is wrong: {error}") from None


def names_spk(text: str) -> bool:
    """Whether text is meant as the path of an SPK file, perhaps followed by "@" and a NAIF id."""
    path = re.sub(r"@-?\d+$", "", text)
    regular = os.path.isfile(os.path.expanduser(path))  # noqa: PTH111, PTH113 (never raises)
    return path.lower().endswith(_SPK_SUFFIXES) or (regular and is_spk(path))


def planets_for(method: Method) -> Ephemeris:
    """The planetary ephemeris that a method integrates with, or else DE440."""
    return load_ephemeris(getattr(method, "kernel", None))


def site_states(site: Any, instant: Instant, planets: Ephemeris | None = None) -> Array:
    """Barycentric ICRF states (..., 6) in km and km/s of ITRS positions (..., 3) in km."""
    earth = (planets or load_ephemeris()).state(Earth, instant)
    if not np.any(site):
        return earth + np.zeros((*np.shape(site)[:-1], 1))
    return earth + turning(site, instant)


def _at_sites(site: Array) -> Observer:
    if site.ndim > 1:
        return Observer(SEVERAL_SITES, site)
    return Observer(site_label(site) if site.any() else station_label(GEOCENTRE), site)


def _from_text(text: str) -> Observer:
    code = known_code(text)
    if code is None:
        if names_spk(text):
            return _from_spk(text)
        if centre := _at_centre(text):
            return centre
        if looks_like_coordinates(text):
            return _at_sites(typed_position(text))
        code = code_named(text)
    return Observer(station_label(code), station_positions(code))


def _at_centre(text: str) -> Observer | None:
    """The centre of a body by its name, or as Horizons writes it: "@499" or "500@499"."""
    site, at, name = (part.strip() for part in text.lower().rpartition("@"))
    if site not in ("", GEOCENTRE, "geo"):
        if name.isdigit():
            raise OrbitError(f"{text!r}: only the centre of another body can be the observer")
        return None
    name = name.removeprefix("the ")
    for body in MAJOR:
        own = naif_id_of(body)  # for a planet, that of its system's barycentre
        centre = own if own >= 10 else 100 * own + 99
        if name == body.name.lower() or (at and name == str(centre)):
            if body is Earth:
                return _at_sites(np.zeros(3))
            return Observer(body.name, body=body, offset=PLANET_OFFSETS.get(centre, 0.0))
        if at and name == str(own):
            return Observer(f"{body.name} barycentre", body=body)
    if at:
        raise OrbitError(
            f"{text!r} is not the Sun (@10), a planet (such as @499), Pluto or the Moon (@301); "
            "for another body or a spacecraft, give the path of its SPK file"
        )
    return None


def _from_spk(text: str) -> Observer:
    """The one spacecraft of a file, or the target that follows its path: "fleet.bsp@-170"."""
    chosen = re.fullmatch(r"(.*)@(-?\d+)", text)
    path, wanted = chosen.groups() if chosen else (text, None)
    file = SpkFile(path)
    held = list(dict.fromkeys(segment.target for segment in file.segments))
    if wanted is None and len(held) > 1:
        try:
            file.target()
        except OrbitError:
            listed = ", ".join(map(str, held[:20]))
            raise OrbitError(f"{path} holds {listed}; choose one, as in {path}@{held[0]}") from None
    target = file.target(wanted)
    return Observer(f"{file.body_name(target)} in {Path(path).name}", spk=(file, target))


def _spk_states(file: SpkFile, target: int, instant: Instant) -> Array:
    """SPICE is slow, so each distinct time is evaluated once."""
    distinct, index = np.unique(instant.jd1 + 1j * instant.jd2, return_inverse=True)
    return file.states(target, Instant(distinct.real, distinct.imag))[index.reshape(instant.shape)]

"""Numerical integration under all the forces: the paper's Method 1, made accurate."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.orbit.value import OrbitValue
from orbitivp.propagation.force_model import attracting_bodies
from orbitivp.propagation.method import Method, Target, Trajectory
from orbitivp.solar_system.bodies import ASTEROIDS, MAJOR, Body, bodies_named


@dataclass(frozen=True)
class NBody(Method):
    """Numerical integration with the forces that JPL Horizons uses.

    The Sun always attracts, with DE440's GM whatever the attractor's ``k``. A body that strikes
    the Sun or one of the other attracting bodies goes no further. One that is itself Pluto or one
    of the 16 asteroids does not attract itself.

    Parameters
    ----------
    asteroids : bool or sequence of str, optional
        The 16 most massive asteroids, or some of them by name. By default all of them attract,
        unless `planets` is limited.
    planets : bool or sequence of str
        The planets, the Moon and Pluto, or some of them by name.
    relativity : bool or "sun"
        The post-Newtonian terms of the Sun and of those bodies, or of the Sun alone.
    earth_j2, sun_j2 : bool
        The oblateness of the Earth, if it attracts, and of the Sun.
    nongrav : bool
        The orbit's own `~Orbit.nongrav` terms, if it has any.
    tolerance : float, optional
        The fraction of the acceleration that a step may leave unresolved, from 1e-15 to 1e-4.
        By default the steps keep the error in position to some tens of metres in ten years.
        Give 1e-10 for an error below one metre, which takes a few times longer.
    kernel : str or path, optional
        An SPK file with the Sun, planets, Moon and Pluto, to use in place of DE440.

    Raises
    ------
    OrbitError
        If an argument is not one of the values above.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import NBody, examples
    >>> print(examples.apophis().propagate(1 * u.yr, NBody()).a.to(u.au).round(3))
    0.923 AU
    >>> NBody(planets=["jupiter", "saturn"], relativity=False)
    NBody(planets=('jupiter', 'saturn'), relativity=False)
    """

    asteroids: bool | Sequence[str] | None = None
    _: KW_ONLY
    planets: bool | Sequence[str] = True
    relativity: bool | str = True
    earth_j2: bool = True
    sun_j2: bool = True
    nongrav: bool = True
    tolerance: float | None = None
    kernel: str | os.PathLike[str] | None = None

    # Only a method that asks for the asteroids may read them from the extra, beyond 1550 to 2650.
    _asteroids_requested = True

    def __post_init__(self) -> None:
        if self.asteroids is None:
            object.__setattr__(self, "_asteroids_requested", False)
            object.__setattr__(self, "asteroids", _is_flag(self.planets) and self.planets)
        for name, among in (("asteroids", ASTEROIDS), ("planets", MAJOR[1:])):
            value = getattr(self, name)
            names = bool(value) if _is_flag(value) else _names(bodies_named(value, among))
            object.__setattr__(self, name, names)
        if not (_is_flag(self.relativity) or self.relativity == "sun"):
            raise OrbitError(f"relativity must be True, False or 'sun'; got {self.relativity!r}")
        for name in ("earth_j2", "sun_j2", "nongrav"):
            if not _is_flag(getattr(self, name)):
                raise OrbitError(f"{name} must be True or False; got {getattr(self, name)!r}")
        usable = isinstance(self.tolerance, Real) and 1e-15 <= self.tolerance <= 1e-4
        if not (usable or self.tolerance is None):
            raise OrbitError(f"tolerance must lie between 1e-15 and 1e-4; got {self.tolerance!r}")
        if not isinstance(self.kernel, str | os.PathLike | None):
            raise OrbitError(f"kernel must be the path of an SPK file; got {self.kernel!r}")

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in fields(self)}
        defaults["asteroids"] = self.planets is True
        values = {name: getattr(self, name) for name in defaults}
        changed = {name: value for name, value in values.items() if value != defaults[name]}
        return f"NBody({', '.join(f'{name}={value!r}' for name, value in changed.items())})"

    def _bodies(self) -> tuple[Body, ...]:
        return attracting_bodies(self)

    def _states_at(self, orbit: OrbitValue, target: Target) -> Trajectory:
        """`integrate` shares its work out itself, as events need that too."""
        from orbitivp.propagation.integration import integrate  # the kernels are slow to import

        return integrate(self, orbit, target.instant).trajectory

    def _states_with_partials(
        self, orbit: OrbitValue, target: Target, terms: Sequence[str]
    ) -> Trajectory:
        from orbitivp.propagation.integration import integrate

        return integrate(self, orbit, target.instant, terms=terms).trajectory


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _names(bodies: tuple[Body, ...]) -> tuple[str, ...]:
    return tuple(body.name.lower() for body in bodies)

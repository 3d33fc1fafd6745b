"""Several arrays of orbits as one."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of
from orbitivp.orbit.osculating import AnyOrbit, OsculatingOrbit
from orbitivp.orbit.value import evolve, raw, trait_of
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.timescales import Instant

JOINS = (np.concatenate, np.stack)
_ABSENT = {"name": "", "nongrav": values_of(NonGrav())}  # for any other trait, NaN


def join(
    how: Callable[..., Array], orbits: Sequence[AnyOrbit], *axis: Any, **named: Any
) -> AnyOrbit:
    """Orbits joined by one of `JOINS`, in the plane and the time scale of the first."""
    if not all(isinstance(orbit, OsculatingOrbit) for orbit in orbits):
        raise OrbitError("an Orbit can be joined only with other Orbits")
    if how is np.concatenate and not all(orbit.shape for orbit in orbits):
        raise OrbitError("a single Orbit has no axis to join along; use np.stack, or orbit[None]")
    if len({(name_of(orbit.attractor), raw(orbit).gm) for orbit in orbits}) > 1:
        raise OrbitError("only orbits about the same attractor, with the same GM, can be joined")
    kinds = {raw(orbit).terms for orbit in orbits if orbit.covariance is not None}
    if len(kinds) == 1:
        (terms,) = kinds
    else:
        terms = tuple(term for term in SOLVABLE if any(term in kind for kind in kinds))
    flat = [_covering(orbit, terms).change_plane(orbits[0].plane).ravel() for orbit in orbits]
    parts = zip(
        *([np.broadcast_to(jd, o.shape) for jd in raw(o).instant] for o in flat), strict=True
    )
    whole = evolve(
        flat[0],
        state=np.concatenate([raw(orbit).state for orbit in flat]),
        instant=Instant(*map(np.concatenate, parts)),
        traits={
            name: _trait(name, flat) for name in sorted({k for o in flat for k in raw(o).traits})
        },
        terms=terms,
    )
    starts = np.cumsum([0, *(orbit.size for orbit in orbits)])
    indices = [k + np.arange(o.size).reshape(o.shape) for k, o in zip(starts, orbits, strict=False)]
    return whole[how(indices, *axis, **named)]


def _covering(orbit: AnyOrbit, terms: tuple[str, ...]) -> AnyOrbit:
    """The orbit with a covariance of these terms. Those that it did not cover are exact."""
    own = raw(orbit).traits.get("covariance")
    if own is None or raw(orbit).terms == terms:
        return orbit
    rows = np.array([*range(6), *(6 + terms.index(term) for term in raw(orbit).terms)])
    wider = np.zeros((*own.shape[:-2], 6 + len(terms), 6 + len(terms)))
    wider[..., rows[:, None], rows] = own
    wider[np.isnan(own).all(axis=(-1, -2))] = np.nan
    return evolve(orbit, traits={**raw(orbit).traits, "covariance": wider}, terms=terms)


def _trait(name: str, flat: Sequence[OsculatingOrbit]) -> Array:
    found = [trait_of(orbit, name) for orbit in flat]
    own = next(values.shape[1:] for values in found if values is not None)
    return np.concatenate(
        [
            np.full(orbit.shape + own, _ABSENT.get(name, np.nan)) if values is None else values
            for orbit, values in zip(flat, found, strict=True)
        ]
    )

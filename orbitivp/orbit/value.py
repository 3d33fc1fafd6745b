"""What an orbit holds, and how it behaves as an array."""

from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from astropy.time import Time
from astropy.utils import ShapedLikeNDArray
from numpy.typing import ArrayLike

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.orbit import traits
from orbitivp.orbit.nongrav import NonGrav, nongrav_of
from orbitivp.solar_system.bodies import gm_of
from orbitivp.solar_system.forks import body_for_plotter
from orbitivp.solar_system.planes import Planes
from orbitivp.solar_system.timescales import Instant, shifted, to_time

Self = TypeVar("Self", bound="OrbitValue")
_KEEP: Any = type("Keep", (), {"__repr__": lambda self: "<unchanged>"})()
_FIELDS = ("attractor", "plane", "instant", "clock", "traits", "terms", "given")


class Raw(NamedTuple):
    """An orbit's contents, without units and not to be changed.

    Every array broadcasts to the orbit's shape, but only `state` is sure to have it.
    """

    gm: float  # km3/s2
    state: Array  # (..., 6) in km and km/s; NaN for a body that was lost
    instant: Instant
    clock: tuple[str, str]  # the scale and format in which the user wants epochs
    traits: Mapping[str, Array]  # see `traits`
    terms: tuple[str, ...]  # the non-gravitational terms that the covariance covers
    #: The vectors or elements exactly as the user gave them, and likewise the "epoch", or a
    #: "start" and a "span" whose sum it is.
    given: Mapping[str, Any]


class OrbitValue(ShapedLikeNDArray):
    """States about one attractor in one plane, with their epochs and what is known of the bodies.

    The other layers use the functions of this module: `raw` and `trait_of` to read an orbit, and
    `new_orbit` and `evolve` to make one. `Raw` describes these attributes.
    """

    _attractor: Any
    _gm: float
    _plane: Planes
    _vectors: Array
    _instant: Instant
    _clock: tuple[str, str]
    _traits: Mapping[str, Array]
    _terms: tuple[str, ...]
    _given: Mapping[str, Any]
    _raw: Raw

    def __init__(self) -> None:
        raise OrbitError("make an Orbit with one of its class methods, such as from_vectors")

    @classmethod
    def _new(
        cls: type[Self],
        attractor: Any,
        plane: Planes,
        state: Array,
        instant: Instant,
        clock: tuple[str, str] = ("tdb", "iso"),
        traits: Mapping[str, Array] = MappingProxyType({}),
        terms: tuple[str, ...] = (),
        given: Mapping[str, Any] = MappingProxyType({}),
    ) -> Self:
        """An orbit from checked parts, which it keeps without copying."""
        self = object.__new__(cls)
        self._attractor, self._gm, self._plane = attractor, gm_of(attractor), plane
        self._vectors, self._instant, self._clock = state, instant, clock
        self._traits, self._terms, self._given = dict(traits), terms, dict(given)
        self._raw = Raw(self._gm, state, instant, clock, self._traits, terms, self._given)
        return self

    @classmethod
    def _adopt(cls: type[Self], orbit: "OrbitValue") -> Self:
        """Another orbit's contents in this class."""
        return cls._new(**orbit._parts())

    def _parts(self) -> dict[str, Any]:
        return {"state": self._vectors} | {name: getattr(self, f"_{name}") for name in _FIELDS}

    def _evolve(self: Self, **changes: Any) -> Self:
        """A copy with some arguments of `_new` changed. A new state voids ``given``."""
        if "state" in changes:
            changes.setdefault("given", {})
        return self._new(**{**self._parts(), **changes})

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), self._parts())

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"an Orbit is immutable, so {name} can't be set; see replace()")
        object.__setattr__(self, name, value)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of orbits; ``()`` for a single one."""
        return self._vectors.shape[:-1]

    def __getitem__(self: Self, item: Any) -> Self:
        try:
            return self._apply("__getitem__", item)
        except IndexError:
            if self.shape:
                raise
            raise TypeError("this is a single Orbit, not an array, so it has no items") from None

    def _apply(self: Self, method: str | Callable[..., Any], *args: Any, **kwargs: Any) -> Self:
        """Index or reshape every per-body array alike; `ShapedLikeNDArray` builds on this."""

        def call(values: Any) -> Any:
            if callable(method):
                return method(values, *args, **kwargs)
            return getattr(values, method)(*args, **kwargs)

        def apply(values: Array, own_axes: int = 0) -> Array:
            if np.ndim(values) == own_axes:  # one value for all
                return values
            if not own_axes:
                return np.asarray(call(np.broadcast_to(values, self.shape)))
            return call(np.broadcast_to(_as_items(values, own_axes), self.shape))["item"]

        def apply_given(name: str, value: Any) -> Any:
            if name in ("r", "v"):
                return apply(value.value, 1) << value.unit
            return value if value.isscalar else call(np.broadcast_to(value, self.shape, subok=True))

        return self._evolve(
            state=call(_as_items(self._vectors, 1))["item"],
            instant=Instant(*map(apply, self._instant)),
            traits={k: apply(v, traits.OWN_AXES[k]) for k, v in self._traits.items()},
            given={name: apply_given(name, value) for name, value in self._given.items()},
        )

    def _trait(self, name: str) -> Any:
        """A per-body array at the orbit's full shape, read-only, or None if there is none."""
        values = self._traits.get(name)
        if values is None:
            return None
        own = values.shape[values.ndim - traits.OWN_AXES[name] :]
        return np.broadcast_to(values, self.shape + own)

    @property
    def attractor(self) -> Any:
        """The body at the centre."""
        return body_for_plotter(self._attractor)

    @property
    def plane(self) -> Planes:
        """The reference plane of the vectors and angles."""
        return self._plane

    @cached_property
    def epoch(self) -> Time:
        """The time of each state, in the scale in which it was given."""
        if "span" in self._given:
            time = shifted(self._given["start"], self._given["span"])
        elif "epoch" in self._given:
            time = self._given["epoch"].copy()
        else:
            time = self._time(self._instant)
        if time.shape != self.shape:
            time = time._apply(np.broadcast_to, self.shape, subok=True)
        time.writeable = False
        return time

    def _time(self, instant: Instant) -> Time:
        return to_time(instant, *self._clock)

    @property
    def valid(self) -> Any:
        """False for a body that was lost on the way here, whose numbers are NaN."""
        return np.isfinite(self._vectors).all(axis=-1)

    @property
    def name(self) -> Any:
        """The body's name, an array of names, or None."""
        names = self._trait("name")
        return names if names is None or self.shape else str(names)

    @property
    def nongrav(self) -> NonGrav | None:
        """The non-gravitational terms, which `NBody` applies, or None."""
        values = self._trait("nongrav")
        return None if values is None else nongrav_of(values)

    @property
    def covariance(self) -> Array | None:
        """The covariance (..., k, k) of r and v, then of the `covariance_terms`, or None.

        It is in the orbit's plane, in au and days. It is NaN for a body that has none.
        """
        return self._trait("covariance")

    @property
    def covariance_terms(self) -> tuple[str, ...]:
        """The non-gravitational terms that follow r and v in the covariance."""
        return self._terms

    @property
    def magnitudes(self) -> dict[str, Any]:
        """The known terms of the brightness law, in JPL's convention; NaN where a body has none.

        They are ``H`` and ``G`` for an asteroid; for a comet ``M1`` and ``K1`` (total) and ``M2``,
        ``K2`` and ``PHCOF`` (nucleus).
        """
        return {k: self._trait(k)[()] for k in traits.MAGNITUDES if k in self._traits}

    def replace(
        self: Self,
        *,
        name: ArrayLike | None = _KEEP,
        nongrav: NonGrav | None = _KEEP,
        covariance: ArrayLike | None = _KEEP,
        covariance_terms: tuple[str, ...] | None = None,
        magnitudes: Mapping[str, ArrayLike] | None = _KEEP,
    ) -> Self:
        """A copy with other attributes; None removes one.

        Parameters
        ----------
        name : str or array of str
            One name for all, or one for each body.
        nongrav : `NonGrav`
            The non-gravitational terms.
        covariance : array
            Of shape (..., k, k), as `covariance` describes it.
        covariance_terms : tuple of str
            What the rows after the sixth stand for, out of A1, A2, A3 and DT. It may be left out
            if they are exactly the terms of ``nongrav`` that are not zero.
        magnitudes : dict
            As `magnitudes` describes it.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.apophis().replace(name="2004 MN4", nongrav=None).name
        '2004 MN4'
        """
        kept, terms = dict(self._traits), self._terms
        asked: dict[str, Any] = {"name": name, "nongrav": nongrav, "covariance": covariance}
        if magnitudes is not _KEEP:
            asked |= traits.magnitudes_asked(magnitudes)
        for key, value in asked.items():
            if value is None:
                kept.pop(key, None)
            elif value is not _KEEP:
                kept[key] = traits.checked(key, value, self.shape)
        if covariance is not _KEEP or covariance_terms is not None:
            terms = traits.covariance_terms(kept, covariance_terms, terms)
        return self._evolve(traits=kept, terms=terms)


def raw(orbit: OrbitValue) -> Raw:
    """An orbit's contents as plain arrays."""
    return orbit._raw


def trait_of(orbit: OrbitValue, name: str) -> Any:
    """A per-body array at the orbit's full shape, read-only, or None if there is none."""
    return orbit._trait(name)


def as_epoch(orbit: OrbitValue, instant: Instant) -> Time:
    """An instant in the time scale and format of the orbit's epoch."""
    return orbit._time(instant)


def epoch_as_given(orbit: OrbitValue) -> dict[str, Any]:
    """The part of ``given`` that states the epoch, for a changed orbit with the same epoch."""
    return {key: orbit._given[key] for key in ("epoch", "start", "span") if key in orbit._given}


def new_orbit(cls: type[Self], *parts: Any, **named: Any) -> Self:
    """An orbit from checked parts: attractor, plane, state, instant, and the rest of `Raw`."""
    return cls._new(*parts, **named)


def evolve(orbit: Self, **changes: Any) -> Self:
    """A copy with some arguments of `new_orbit` changed. A new state voids ``given``."""
    return orbit._evolve(**changes)


def _restore(cls: type[Self], parts: dict[str, Any]) -> Self:
    """Pickles name this function and the keys of `parts`, so neither may change."""
    return cls._new(**parts)


def _as_items(values: Array, own_axes: int) -> Array:
    """A view in which the last axes form one item, so that indexing leaves them alone."""
    outer, own = values.shape[:-own_axes], values.shape[-own_axes:]
    flat = values.reshape(*outer, int(np.prod(own)))
    if flat.strides[-1] != flat.itemsize:
        flat = np.ascontiguousarray(flat)
    return flat.view([("item", float, own)])[..., 0]

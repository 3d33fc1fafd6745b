"""Takes the units off arguments, and refuses those that make no sense."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError

KM_S = u.km / u.s


def plain(value: Any, unit: u.UnitBase, what: str) -> Array:
    """A Quantity's finite values in `unit`. Only a pure number may come without units."""
    if np.any(getattr(value, "mask", False)):
        raise OrbitError(f"{what} has masked entries")
    if not isinstance(value, u.Quantity):
        try:
            value = u.Quantity(value)  # a table column, or a list of Quantities
        except (TypeError, ValueError):
            is_list = isinstance(value, list | tuple)
            mixed = " whose items do not share one kind of unit" if is_list else ""
            raise OrbitError(
                f"{what} must be a Quantity; got {type(value).__name__}{mixed}"
            ) from None
    if value.unit is u.one and unit is not u.one:
        raise OrbitError(f"{what} has no units; multiply it by {unit} or by an equivalent unit")
    if value.dtype.kind == "c":
        raise OrbitError(f"{what} must be real")
    try:
        values = np.asarray(value.value, float) * value.unit.to(unit)
    except u.UnitsError:
        raise u.UnitConversionError(
            f"{what} is in {value.unit}, which can't be converted to {unit or 'a pure number'}"
        ) from None
    require(np.isfinite(values), f"{what} must be finite")
    return values


def vectors(value: Any, unit: u.UnitBase, what: str) -> Array:
    """Like `plain`, for vectors along the last axis."""
    values = plain(value, unit, what)
    if values.shape[-1:] != (3,):
        raise OrbitError(f"{what} must have shape (..., 3); got {values.shape}")
    return values


def require(holds: Any, message: str) -> None:
    """Raise `message` unless the condition holds throughout, and say where it first fails."""
    holds = np.asarray(holds)
    if not holds.all():
        index = ", ".join(map(str, np.unravel_index(holds.argmin(), holds.shape)))
        raise OrbitError(f"{message} (at index {index})" if index else message)


def require_count(count: Any, what: str) -> None:
    """Refuse all but a positive integer."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise OrbitError(f"{what} must be a positive integer; got {count!r}")


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the named shapes broadcast to."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise OrbitError(f"these shapes do not broadcast together: {listed}") from None

"""A table's values as short text, for a terminal or a notebook."""

from collections.abc import Iterable
from itertools import compress
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy.time import Time, TimeDelta

MISSING = "--"
_DIGITS = 8


class Cells(NamedTuple):
    """One column, ready to be shown."""

    name: str
    unit: str  # or the time scale
    texts: list[str]
    numeric: bool


def cells(table: Any, names: Iterable[str]) -> list[Cells]:
    """These columns as text. A column's ``info.format``, if it has one, says how to write it."""
    return [
        _cells(name, table[name], table.columns.get(f"{name}_error"))
        for name in names
        if name in table.colnames
    ]


def _cells(name: str, column: Any, errors: Any) -> Cells:
    if isinstance(column, Time) and not isinstance(column, TimeDelta):
        return Cells(name, column.scale.upper(), _dates(column), False)
    spec = column.info.format
    column = column.to("d") if isinstance(column, TimeDelta) else column
    values = np.asarray(getattr(column, "unmasked", column))
    absent = np.broadcast_to(getattr(column, "mask", False), values.shape) | (values != values)
    if values.dtype.kind == "f":
        values = values + 0.0  # no minus sign on a zero
        alike = errors is not None and errors.unit == column.unit
        finest = min((e for e in np.asarray(errors).flat if e > 0), default=1.0) if alike else 1.0
        spec = spec or (_error if name.endswith("_error") else _suited(values[~absent], finest))
    texts = [
        MISSING if np.all(no) else _text(x, spec) for x, no in zip(values, absent, strict=True)
    ]
    unit = str(getattr(column, "unit", None) or "").replace(" / ", "/").replace("AU", "au")
    return Cells(name, unit, texts, values.dtype.kind in "fiu")


def with_errors(columns: list[Cells]) -> list[tuple[str, str, str]]:
    """A single row as (name, value, error), where a column NAME_error is the error of NAME."""
    texts = {
        name: text if text == MISSING else f"{text} {unit}".rstrip()
        for name, unit, (text,), _ in columns
    }
    errors = {f"{name}_error" for name in texts}
    return [(k, text, texts.get(f"{k}_error", "")) for k, text in texts.items() if k not in errors]


def _text(value: Any, spec: Any) -> str:
    if np.ndim(value):
        return " ".join(_text(part, spec) for part in value)
    if callable(spec):
        return str(spec(value))
    if not spec:
        return value.decode() if isinstance(value, bytes) else str(value)
    if "{" in spec:
        return spec.format(value)
    return spec % value if spec.startswith("%") else format(value, spec)


def _error(value: float) -> str:
    return format(value, ".0f" if 10 <= value < 1e6 else ".2g")


def _suited(values: Any, error: float) -> str:
    """A format that lines the points up, with about eight digits, or two of a smaller error."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return ".0f"
    if sizes.max() >= 1e10 or sizes.max() < 1e-4:
        return f".{_DIGITS - 3}e"
    places = max(_DIGITS - 1 - int(np.floor(np.log10(max(np.median(sizes), 1)))), 0)
    places = max(places, min(1 - int(np.floor(np.log10(error))), 15)) if error < 1 else places
    return f".{next((n for n in range(places) if (sizes.round(n) == sizes).all()), places)}f"


def _dates(times: Time) -> list[str]:
    """Dates without the digits that are zero in every row."""
    masked = np.broadcast_to(times.mask, times.shape)
    parts = (np.asarray(getattr(part, "unmasked", part)) for part in (times.jd1, times.jd2))
    jd1, jd2 = map(np.nan_to_num, parts)
    *days, clocks, status = erfa.ufunc.d2dtf(times.scale.upper(), 1, jd1, jd2)
    texts = [
        "{:04d}-{:02d}-{:02d} {:02d}:{:02d}:{:02d}.{}".format(*day, *clock)
        for *day, clock in zip(*days, clocks.tolist(), strict=True)
    ]
    # Catalogues write dates before 1583 in the Julian calendar, which ERFA does not know.
    dated = (status >= 0) & (days[0] >= 1583) & ~masked
    for zeros in (".0", ":00"):
        if not all(text.endswith(zeros) for text in compress(texts, dated)):
            break
        texts = [text.removesuffix(zeros) for text in texts]
    for row in np.flatnonzero(~dated):
        texts[row] = MISSING if masked[row] else f"JD {jd1[row] + jd2[row]:.13g}"
    return texts

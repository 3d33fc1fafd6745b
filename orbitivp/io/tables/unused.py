"""Names what a table holds that could bear on its orbits, and that is not used."""

import re
from collections.abc import Collection

import numpy as np

from orbitivp.errors import warn
from orbitivp.io import cells
from orbitivp.io.remarks import other_system
from orbitivp.io.tables.columns import Sheet, squeezed, texts_of
from orbitivp.io.tables.settings import SETTINGS

# Each is searched for in a heading, in lower case with its words parted by single blanks.
_FORCE = (
    r"\b(?:a ?[123]|aln|n[kmn]|[rs]0|amrat|amr|area (?:to )?mass|beta|srp|da ?dt|ng)\b"
    r"|yarko|non ?grav|radiation pressure|^(?:gm|mu)\b(?! ?(?:ra|dec|alpha|delta))"
)
_COVARIANCE = r"^(?:cov|corr?(?:\d|\b)|correlation)|\bcovariance"
_SETTING = r"\b(?:equinox|frame|obliquity|units?|time ?zone|time ?scale|cent(?:er|re))\b|centric\b"
_BEARING = re.compile(f"{_FORCE}|{_COVARIANCE}|{_SETTING}")
# An error without correlations makes no covariance, and changes no position.
_ERROR = re.compile(r"\b(?:sig|sigma|unc|err|error|std|rms)\b")
_READ = {*map(squeezed, SETTINGS), "covarianceterms", "covarianceof"}
_MOST_LISTED = 8
_SAMPLED, _LONGEST = 100, 40  # rows of a column, and characters of a cell that may name a frame


def warn_of_unused(sheet: Sheet, used: Collection[int], has_epoch: bool) -> None:
    """Warn of the columns not in `used`, and the metadata, that look as if they should count."""

    def bears(title: str) -> bool:
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"[\[(].*", "", title.lower())))
        if squeezed(title) in _READ or _ERROR.search(words) or len(words) > 30:
            return False
        return bool(_BEARING.search(words)) or (not has_epoch and "epoch" in words)

    columns = [i for i, title in enumerate(sheet.titles) if i not in used and bears(title)]
    names = [sheet.titles[i] for i in columns if _has_values(texts_of(sheet.column(i, True)))]
    names += [
        f"{title} ({words})"
        for i, title in enumerate(sheet.titles)
        if i not in used and i not in columns and (words := _convention_in(sheet, i))
    ]
    names += [
        key
        for key, value in sheet.meta.items()
        if bears(key)
        and isinstance(value, str | int | float)
        and _has_values(np.array([str(value)]))
    ]
    if names:
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        warn(
            "unapplied-parameters",
            f"{sheet.source}: {', '.join(names[:_MOST_LISTED])}{more} can't be applied, so "
            "predictions may differ from the publisher's. Rename what should count as the manual's "
            "page on tables says, and remove what should not",
        )


def _convention_in(sheet: Sheet, index: int) -> str:
    """What a column with a harmless heading says of the frame or the fit, in its first rows."""
    title = squeezed(sheet.titles[index])
    if title in _READ:
        return ""
    column = sheet.column(index, False)[:_SAMPLED]
    texts = set(texts_of(column).tolist()) if np.ndim(column) == 1 else set()
    if title == "twobody":  # in a query of JPL's Small-Body Database
        return "fitted without the planets" if texts & {"T", "Y"} else ""
    return next(filter(None, (other_system(t) for t in sorted(texts) if len(t) < _LONGEST)), "")


def _has_values(texts: np.ndarray) -> bool:
    values, worded = cells.numbers(texts)
    return bool(worded.any() or np.any(abs(values) > 0))

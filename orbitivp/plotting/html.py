"""Tables for Jupyter. Every piece of text is escaped on its way in."""

from collections.abc import Iterable
from html import escape

import numpy as np

from orbitivp.formatting import summary
from orbitivp.formatting.cells import Cells, cells, with_errors
from orbitivp.orbit.osculating import OsculatingOrbit

_END_ROWS = 5


def orbit_html(orbit: OsculatingOrbit) -> str:
    """One orbit's elements with their errors, or the first and last few of an array."""
    if not orbit.shape:
        table = summary.elements_table(orbit)
        lines = with_errors(cells(table, [name for name in table.colnames if name != "name"]))
        caption = f"{orbit.name or 'Orbit'}{'' if orbit.valid else ' (invalid)'}: "
        head = ["element", "value", "1\N{GREEK SMALL LETTER SIGMA}"]
        width = 3 if any(error for *_, error in lines) else 2
        return _table(caption + table.meta["title"], head[:width], [row[:width] for row in lines])

    shown = _ends(orbit.size)
    table = summary.elements_table(orbit[np.unravel_index(shown, orbit.shape)])
    lost = orbit.size - np.count_nonzero(orbit.valid)
    invalid = f", {lost:,} invalid" if lost else ""
    caption = f"{orbit.size:,} orbits of shape {orbit.shape}{invalid}: "
    return _across(caption + table.meta["title"], cells(table, summary.DEFINING), orbit.size)


def _ends(count: int) -> np.ndarray:
    long = count > 4 * _END_ROWS
    return np.r_[:_END_ROWS, count - _END_ROWS : count] if long else np.arange(count)


def _across(caption: str, columns: list[Cells], count: int) -> str:
    head = [f"{column.name} ({column.unit})" if column.unit else column.name for column in columns]
    rows = list(zip(*(column.texts for column in columns), strict=True))
    if len(rows) < count:
        rows.insert(_END_ROWS, ("\N{VERTICAL ELLIPSIS}",) * len(columns))
    return _table(caption, head, rows)


def _table(caption: str, head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, texts: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_safe(text)}</{tag}>" for text in texts) + "</tr>"

    body = "\n".join(line("td", row) for row in rows)
    return (
        '<table class="tex2jax_ignore mathjax_ignore" style="white-space: nowrap">\n'
        f"<caption>{_safe(caption)}</caption>\n"
        f"<thead>{line('th', head)}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
    )


def _safe(text: str) -> str:
    return escape(text).replace("$", "&#36;")

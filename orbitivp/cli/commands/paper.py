"""Recompute the results of Agarwal and Safonova (2022) for comet ISON.

Each number of their Figures 1 and 2 is given three ways: as printed, as the authors computed it,
and as their equations give it. --plot draws Figures 3 and 4.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from orbitivp.cli import figures, output

if TYPE_CHECKING:
    from astropy.table import Table

_TITLES = {
    ("Figure 1", 1): "Figure 1, Method 1 (steps of 750 s). The authors leave out the last term of "
    "equation 5. Their e, a and h are not reproduced: ours are those at the least distance.",
    ("Figure 1", 2): "Figure 1, Method 2. The authors use the vector r1 with the mean length of r1 "
    "and r2.",
    ("Figure 2", 1): "Figure 2, Method 1: the distance r and the speed v.",
    ("Figure 2", 2): "Figure 2, Method 2: the distance r and the speed v.",
    ("Section 4.1", 0): "Section 4.1. The two positions are apparent, in the ecliptic of date; "
    "the authors take them as geometric, in that of J2000.",
    ("Section 5.1", 0): "Section 5.1: what was observed. The correct values are the Minor Planet "
    "Center's.",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw Figures 3 and 4 as PNG, PDF or SVG")
    output.add_arguments(parser)


def run(args: Namespace) -> None:
    format = output.check(args)
    if args.plot:
        figures.check(args.plot, args.overwrite)

    from orbitivp.paper import curves, tables

    table = tables.reproduction()
    if args.plot:
        axes = figures.axes(3, ncols=2, sharex=True, sharey="row", figsize=(9, 8))
        curves.draw(axes)
        figures.save(axes[0, 0], args.plot, args.overwrite)
    if format != "text":
        output.write(table, args)
        return
    last = f"are in {args.plot}" if args.plot else "are drawn with --plot FILE"
    parts = [_text(table, part, method) for part, method in _TITLES]
    output.write_text("\n\n".join([*parts, f"Figures 3 and 4 {last}."]), args)


def _text(table: "Table", part: str, method: int) -> str:
    from astropy.table import Table

    from orbitivp.cli import terminal
    from orbitivp.paper.tables import WAYS

    rows = table[(table["part"] == part) & (table["method"].filled(0) == method)]
    shown = Table(meta={"title": _TITLES[part, method]})
    if part != "Figure 2":
        shown.add_columns([rows[name] for name in ("quantity", "unit", *WAYS)])
        for way in WAYS:
            shown[way].format = ".9g"
        return terminal.render(shown, width=80)
    for symbol, quantity, unit, spec in (
        ("r", "distance", "Gm", ".3f"),
        ("v", "speed", "m/s", ".1f"),
    ):
        own = rows[rows["quantity"] == quantity]
        shown["time"] = own["elapsed"]
        for way in WAYS:
            column = shown.MaskedColumn(own[way], unit=own["unit"][0]).to(unit)
            shown[f"{symbol} {way}"] = shown.Column(column, format=spec)
    return terminal.render(shown, width=80)

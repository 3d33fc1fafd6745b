"""The MPC's one-line format for comets: CometEls.txt and AllCometEls.txt."""

import re
from collections.abc import Iterator

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import calendar_date, compact_dates, julian_date
from orbitivp.io.designations.names import parts_of
from orbitivp.io.designations.packing import pack, unpack
from orbitivp.io.files.opening import Input
from orbitivp.io.formats import losses, writing
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.formats.writing import field, records
from orbitivp.io.rows import K1_PER_SLOPE, Rows
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import raw

_DATE = {"the year": (12, 18), "the month": (18, 21), "the day": (21, 29)}
_FIELDS = {
    "q": (29, 40),
    "ecc": (40, 50),
    "argp": (50, 60),
    "raan": (60, 70),
    "inc": (70, 80),
    "M1": (90, 95),
    "K1": (95, 101),
}
_NAME = 101, 158


def read(source: Input, hints: Hints) -> Rows:
    """The rows. One with a blank epoch osculates at its perihelion."""
    blocks = (indented(text, r"  \S{4} \d\d ") for text in source.blocks())
    return read_fixed(source.name, blocks, "tt", _NAME[1], _parse)


def indented(text: str, then: str) -> str:
    """Lines with the four blanks restored before a packed designation and this pattern."""
    return re.sub(rf"(?m)^ {{0,3}}(?=[CPDXAI]\S{{7}}{then})", "    ", text)


def comet_names(block: Block, span: tuple[int, int]) -> Array:
    """The names in some columns, after the unpacked designation if they lack one."""
    names = []
    for packed, text in records(block.cells(0, 12).astype(str), block.texts(*span).astype(str)):
        name, designation = re.sub(r"(?<=^./)(-?) +", r"\1", text), unpack(packed) or ""
        if name and designation and not any(parts_of(name)[:2]) and not re.match("./", name):
            name = f"{designation} ({name})" if "/" in designation else f"{designation}/{name}"
        names.append(name or designation)
    return np.array(names)


def _parse(block: Block) -> None:
    block.require_length(74)
    passage = np.stack(julian_date(*(block.numbers(k, *span) for k, span in _DATE.items())), -1)
    dates = block.cells(12, 29).astype(str)
    block.blame(np.isnan(passage[:, 0]), "the time of perihelion {} is not a date", dates)
    written = block.numbers("the epoch", 80, 90)
    epochs = compact_dates(written)
    cells = block.cells(80, 90).astype(str)
    block.blame((written > 0) & np.isnan(epochs[:, 0]), "the epoch {} is not a date", cells)
    block.values = {"name": comet_names(block, _NAME), "epoch": epochs, "periapsis_time": passage}
    block.values.update({key: block.numbers(key, *span) for key, span in _FIELDS.items()})
    block.values["K1"] *= K1_PER_SLOPE


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """A line for each orbit, at the nearest 0h TT. One at its perihelion gets a blank epoch."""
    orbit = writing.for_planetarium(orbit, "mpc-comet")
    orbit = writing.at_midnight(orbit, abs(seconds_since_periapsis(orbit)) > 1)
    losses.warn_if_near_planet(orbit)
    passage, fraction = writing.periapsis_days(orbit, 4)
    year, month, day = calendar_date(passage)
    epoch = calendar_date(writing.tt_days(raw(orbit).instant, orbit.size)[0])
    if np.any((year < -999) | (year > 9999)):
        raise OrbitError("the format 'mpc-comet' holds only perihelia in the years -999 to 9999")
    dated = (abs(seconds_since_periapsis(orbit)) > 1) & (epoch[0] > 0) & (epoch[0] < 10000)
    columns = records(
        np.stack([year, month], axis=-1),
        day + fraction,
        *(orbit.r_p.to_value(u.au), orbit.ecc.value),
        *(
            np.round(angle.to_value(u.deg), 4) % 360
            for angle in (orbit.argp, orbit.raan, orbit.inc)
        ),
        np.where(dated, epoch[0] * 10000 + epoch[1] * 100 + epoch[2], 0),
        *writing.comet_law(orbit),
    )
    for name, row in zip(writing.ascii_names(orbit), columns, strict=True):
        date, days, q, ecc, argp, raan, inc, osculation, magnitude, power = row
        yield (
            f"{_packed(name):12}  {date[0]:04d} {date[1]:02d} {days:7.4f} {field(q, 9, 6)}  "
            f"{field(ecc, 8, 6)}  {argp:8.4f}  {raan:8.4f}  {inc:8.4f}  "
            f"{f'{osculation:08d}' if osculation else '':8}  {field(magnitude, 4, 1)} "
            f"{field(power, 4, 1)}  {name[:56]:56} {'orbitivp':9}"
        )


def _packed(name: str) -> str:
    number, designation, _ = parts_of(name)
    if number and not number.isdigit():
        return pack(number) or "    P"
    packed = pack(designation) or ""
    if "/" in designation and packed:
        return packed.rjust(12)
    return f"    {'A' if number or designation else 'C'}{packed}"

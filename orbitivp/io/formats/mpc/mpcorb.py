"""The MPC's one-line format for minor planets: MPCORB.DAT and its extracts."""

from collections.abc import Iterator

import astropy.units as u
import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.io.conventions import Hints
from orbitivp.io.dates import calendar_date, julian_date
from orbitivp.io.designations.names import parts_of
from orbitivp.io.designations.packing import pack, pack_date, unpack, unpack_date
from orbitivp.io.files.opening import Input
from orbitivp.io.formats import losses, writing
from orbitivp.io.formats.fixed_width import Block, read_fixed
from orbitivp.io.formats.writing import ascii_names, field, records, tt_days
from orbitivp.io.rows import Rows
from orbitivp.orbit.osculating import OsculatingOrbit, seconds_since_periapsis
from orbitivp.orbit.value import raw
from orbitivp.solar_system.bodies import DAY

# Each span takes in the blank beside its field, so that a number that spills over is noticed.
_FIELDS = {
    "H": (7, 14),
    "G": (14, 20),
    "mean_anomaly": (25, 36),
    "argp": (36, 47),
    "raan": (47, 58),
    "inc": (58, 69),
    "ecc": (69, 80),
    "a": (91, 104),
}
_NAME = 166, 194


def read(source: Input, hints: Hints) -> Rows:
    """The rows, named by their readable designations."""
    return read_fixed(source.name, source.blocks(), "tt", _NAME[1], _parse)


def _parse(block: Block) -> None:
    block.require_length(103)
    packed, index = np.unique(block.cells(20, 25), return_inverse=True)
    days = [unpack_date(text) or (np.nan,) * 3 for text in packed.astype(str).tolist()]
    epochs = np.stack(julian_date(*np.array(days).T), axis=-1)[index]
    if np.isnan(epochs).any():
        cells = packed.astype(str)[index]
        block.blame(np.isnan(epochs[:, 0]), "the epoch {} is not a packed date", cells)
    names = block.texts(*_NAME)
    unnamed = np.flatnonzero(names == names.dtype.type())
    if unnamed.size:
        names = names.astype(f"{names.dtype.kind}28")
        names[unnamed] = [unpack(t) or t for t in block.texts(0, 7)[unnamed].astype(str).tolist()]
    block.values = {"name": names, "epoch": epochs}
    block.values.update({key: block.numbers(key, *span) for key, span in _FIELDS.items()})


def lines(orbit: OsculatingOrbit) -> Iterator[str]:
    """A line for each orbit. The epoch must be 0h TT, so the orbit is moved to the nearest."""
    orbit = writing.at_midnight(writing.for_planetarium(orbit, "mpcorb"))
    ecc, a, names = orbit.ecc.value, orbit.a.to_value(u.au), ascii_names(orbit)
    midnight, _ = tt_days(raw(orbit).instant, orbit.size)
    year, month, day = calendar_date(midnight)
    for unfit, reason in [
        (~((ecc < 0.99999995) & (a < 1e5)), "is not on a closed orbit that is small enough"),
        ((year < 1000) | (year > 3599), "has an epoch outside the years 1000 to 3599"),
    ]:
        if unfit.any():
            name = names[unfit.argmax()] or f"orbit {unfit.argmax()}"
            raise OrbitError(f"{name} {reason} for the format 'mpcorb'; use 'mpc-comet'")
    losses.warn_of_lost_comet_law(orbit, "mpcorb")
    losses.warn_if_near_planet(orbit)
    motion = orbit.n.to_value(u.deg / u.d)
    mean = motion * seconds_since_periapsis(orbit) / DAY
    angles = (mean, orbit.argp.to_value(u.deg), orbit.raan.to_value(u.deg))
    columns = records(
        *(writing.magnitude(orbit, key) for key in ("H", "G")),
        np.stack([year, month, day], axis=-1),
        np.round(np.stack(angles, axis=-1), 5) % 360,
        orbit.inc.to_value(u.deg),
        *(ecc, motion, a),
    )
    for name, (h, g, date, turns, inc, e, n, axis) in zip(names, columns, strict=True):
        number, designation, proper = parts_of(name)
        packed = pack(number or designation) or name.replace(" ", "")[:7]
        if number.isdigit():
            shown = f"({number})".rjust(8) + " " + (proper or designation)
        else:
            shown = " " * 9 + name if len(name) < 20 else name
        yield (
            f"{packed[-7:]:7} {field(h, 5, 2)} {field(g, 5, 2)} {pack_date(*date)} "
            f"{turns[0]:9.5f}  {turns[1]:9.5f}  {turns[2]:9.5f}  {inc:9.5f}  {e:9.7f} "
            f"{field(n, 11, 8)} {field(axis, 11, 7)}{'':58}0000 {shown[:28]:36}"
        )

"""What every reader yields: a file's values under common names, not yet checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.conventions import SUN, Hints, center_name
from orbitivp.io.dates import as_time
from orbitivp.io.files.opening import report_bad_rows
from orbitivp.orbit.nongrav import UNITS as NONGRAV_UNITS
from orbitivp.orbit.traits import MAGNITUDES
from orbitivp.solar_system.bodies import Sun
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.table import QTable

POSITION, VELOCITY = ("x", "y", "z"), ("vx", "vy", "vz")
ANGLES = ("inc", "raan", "argp")
DATES = ("epoch", "periapsis_time")
#: The numeric columns, each with the unit that catalogues give it.
UNITS = {
    **dict.fromkeys((*POSITION, "a", "q"), u.au),
    **dict.fromkeys(VELOCITY, u.au / u.d),
    "ecc": u.one,
    **dict.fromkeys((*ANGLES, "nu", "mean_anomaly"), u.deg),
    **NONGRAV_UNITS,
    **dict.fromkeys(MAGNITUDES, u.one),
}
#: In au/d2 at 1 au. A non-gravitational term above this is most likely in another unit.
SOLAR_GRAVITY = 2.96e-4
#: The law for an asteroid's non-gravitational terms, at both JPL and the MPC.
INVERSE_SQUARE = {"ALN": 1.0, "NK": 0.0, "NM": 2.0, "R0": 1.0}
#: JPL's K1 multiplies log r, whereas the MPC's slope multiplies 2.5 log r.
K1_PER_SLOPE = 2.5
#: The mean motion at 1 au in degrees per day, which is Gauss's constant.
GAUSS_MOTION = 0.9856076686
_MOST_LISTED = 10


@dataclass
class Rows:
    """Columns of one length. A value that a row lacks is NaN.

    The keys of `values` are those of `UNITS` (floats), those of `DATES` (Julian dates (n, 2) in
    `scale`), and these:

    - "name";
    - "covariance" (n, k, k), and "covariance_basis" if its first six rows are not the state's (see
      `orbitivp.io.element_covariance`);
    - "valid", which is False for a lost body that is to be kept;
    - "two_body_days" (see `orbitivp.orbit.provenance`).
    """

    source: str  # the file's name
    values: dict[str, Array]
    scale: str
    plane: Planes = Planes.EARTH_ECLIPTIC
    units: dict[str, u.UnitBase] = field(default_factory=dict)  # where they differ from UNITS
    center: int = SUN  # NAIF's number of the origin, from which states are moved to the Sun
    attractor: Any = Sun  # any other is itself the origin
    gm: float | None = None  # km3/s2, for the elements, where it is not the attractor's
    terms: tuple[str, ...] = ()  # of the covariance
    shape: tuple[int, ...] | None = None  # of the result, where that is not one axis
    time_format: str = "iso"
    saved: bool = False  # whether they were written by `to_table`, and so need no tidying
    published: bool = False  # whether they are in a format of real bodies' orbits
    lines: Any = None  # of each row; by default rows are counted
    faults: dict[int, str] = field(default_factory=dict)  # by line
    unit: str = "line"

    @classmethod
    def of_records(cls, source: str, records: list[dict[str, Any]], scale: str) -> "Rows":
        """Rows from a dict for each. A single record makes a scalar orbit."""
        blanks = {"name": "", "covariance_basis": "", **dict.fromkeys(DATES, (np.nan, np.nan))}
        values = {
            key: np.array([record.get(key, blanks.get(key, np.nan)) for record in records])
            for key in dict.fromkeys(key for record in records for key in record)
        }
        return cls(source, values, scale, shape=() if len(records) == 1 else None, unit="orbit")

    def __len__(self) -> int:
        return len(next(iter(self.values.values()), ()))

    def unit_of(self, key: str) -> u.UnitBase:
        """The unit of a numeric column."""
        return self.units.get(key, UNITS[key])

    def get(self, key: str, unit: u.UnitBase | None = None) -> Array:
        """A column in a unit, or in its own; blank or NaN throughout if there is none."""
        if key == "name":
            return self.values.get(key, np.full(len(self), ""))
        if key not in self.values:
            return np.broadcast_to(np.nan, (len(self), 2) if key in DATES else len(self))
        factor = 1 if unit is None else self.unit_of(key).to(unit)
        return self.values[key] if factor == 1 else self.values[key] * factor

    def blame(self, bad: Array, reason: str, cells: Any = None) -> None:
        """Note a fault of some rows. The reason's {} stands for the cell. The first one counts."""
        for row in np.flatnonzero(bad).tolist():
            line = row + 1 if self.lines is None else int(self.lines[row])
            shown = "" if cells is None else repr(str(cells[row]).strip()[:40])
            self.faults.setdefault(line, reason.replace("{}", shown))

    def settle(self, hints: Hints, strict: bool) -> None:
        """Hold the rows against what the user said, and drop and report those that are no orbit."""
        for what, said, stated in [
            ("plane", hints.plane, self.plane),
            ("scale", hints.scale, self.scale),
            ("center", hints.center, self.center),
        ]:
            if said is not None and said != stated:
                shown = stated.value if isinstance(stated, Planes) else stated
                shown = center_name(self.center) if what == "center" else shown
                raise OrbitError(f"{self.source} has its own {what} ({shown}); leave out {what}")
        if self.lines is None:
            self.lines = np.arange(1, len(self) + 1)
        wanted = self.values.get("valid", np.True_)
        for holds, reason in self._conditions():
            self.blame(~holds & wanted, reason)
        if self.faults:
            good = ~np.isin(self.lines, list(self.faults))
            for key in self.values:
                self.values[key] = self.values[key][good]
            self.lines, self.shape = self.lines[good], None
        report_bad_rows(self.source, self.faults, len(self), strict, self.unit)
        if not len(self) and self.shape is None:
            raise OrbitError(f"{self.source} holds no orbit")

    def table(self) -> "QTable":
        """The rows as they are, with what `from_table` needs to know in ``meta``."""
        from astropy.table import QTable

        table = QTable(meta={"plane": self.plane.value, "center": center_name(self.center)})
        for key in ("name", *DATES, *UNITS, "covariance"):
            if (values := self.values.get(key)) is None:
                continue
            if key in UNITS and UNITS[key] is not u.one:
                values = values << self.unit_of(key)
            table[key] = as_time(values, self.scale) if key in DATES else values
        if "covariance" in self.values:
            table.meta["covariance_of"] = "state"
        if self.terms:
            table.meta["covariance_terms"] = " ".join(self.terms)
        return table

    def _conditions(self) -> Any:
        def known(key: str) -> Array:
            return np.isfinite(self.get(key)[:, 0] + self.get(key)[:, 1])

        for key in DATES:
            yield ~(abs(self.get(key)[:, 0]) > 1e9), f"the {key} is out of range"
        yield ~(self.get("R0") <= 0), "R0 is not positive"
        if "x" in self.values:
            yield known("epoch"), "it has no epoch"
            for key in (*POSITION, *(VELOCITY if "vx" in self.values else ())):
                yield abs(self.get(key)) < 1e50, f"{key} is missing or out of range"
            yield sum(abs(self.get(key)) for key in POSITION) > 0, "the position is zero"
            return
        for key in ("ecc", *ANGLES):
            yield abs(self.get(key)) < 1e9, f"{key} is missing or out of range"
        ecc, inc, q = self.get("ecc"), self.get("inc", u.deg), self.get("q")
        yield ecc >= 0, "the eccentricity is negative"
        yield (inc >= 0) & (inc <= 180 + 1e-12), "the inclination is not within 0 to 180 degrees"
        q = np.where(np.isnan(q), self.get("a") * (1 - ecc), q)
        yield (q > 1e-30) & (q < 1e30), "q is missing or not positive, or a does not fit ecc"
        nu, mean = self.get("nu", u.rad), self.get("mean_anomaly")
        yield ~(1 + ecc * np.cos(nu) <= 0), "the true anomaly is beyond the asymptotes"
        by_anomaly = np.isfinite(nu) | ((abs(mean) < 1e15) & (ecc != 1))
        yield known("periapsis_time") | by_anomaly, "it has no time of perihelion or anomaly"
        yield known("periapsis_time") | known("epoch"), "it has no epoch"


def joined(parts: dict[int, Rows]) -> Rows:
    """The rows of several parts of one file, each under the number of lines above it."""
    first = next(iter(parts.values()))
    if any(
        getattr(part, setting) != getattr(first, setting)
        for part in parts.values()
        for setting in ("scale", "plane", "units", "center", "gm")
    ):
        raise OrbitError(
            f"{first.source} holds {len(parts)} tables that differ in their kind, centre, plane, "
            "units or time scale; split it"
        )
    values = {
        key: np.concatenate([part.get(key) for part in parts.values()])
        for key in dict.fromkeys(key for part in parts.values() for key in part.values)
    }
    rows = replace(first, values=values, shape=first.shape if len(parts) == 1 else None)
    if first.lines is not None:
        rows.lines = np.concatenate([part.lines + above for above, part in parts.items()])
        rows.faults = {n + above: why for above, p in parts.items() for n, why in p.faults.items()}
    return rows


def some_of(names: Sequence[str], count: int | None = None) -> str:
    """The first of some bodies and how many others there are, for a message."""
    others = (len(names) if count is None else count) - 1
    return f"{names[0] or 'a body'} and {others:,} more" if others else names[0] or "the body"


def warn_unapplied(source: str, parameters: list[str]) -> None:
    """Say which parameters of an orbit's force model are left out."""
    if parameters:
        noun = "parameters" if len(parameters) > 1 else "parameter"
        warn(
            "unapplied-parameters",
            f"{source}: the model {noun} {', '.join(parameters)} can't be applied, so predictions "
            "will differ from the publisher's",
        )


def warn_unknown(source: str, items: Iterable[str]) -> None:
    """Name what a reader did not understand, since it may bear on the orbit."""
    if distinct := list(dict.fromkeys(items)):
        listed = ", ".join(repr(item[:40]) for item in distinct[:_MOST_LISTED])
        more = " and more" if len(distinct) > _MOST_LISTED else ""
        warn(
            "not-understood",
            f"{source}: ignored {listed}{more}, which orbitivp does not understand. If that is "
            "part of the orbit's definition, the result is wrong",
        )

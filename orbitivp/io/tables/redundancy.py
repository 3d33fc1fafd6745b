"""Chooses among elements that say the same thing twice, and infers an epoch that is missing."""

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.io.conventions import SUN
from orbitivp.io.rows import Rows
from orbitivp.io.tables.columns import Sheet, texts_of
from orbitivp.io.tables.headings import Meaning
from orbitivp.orbit.elements import signed_angle
from orbitivp.solar_system.bodies import AU, DAY, Sun, gm_of

_GM = gm_of(Sun) * DAY**2 / AU**3
_AGREEMENT = 1e-4  # of q with a(1 - e), beyond their rounding
_FAR_FROM_PERIHELION = np.radians(30)  # in mean anomaly
_SAME_DAY = 1e-4  # days within which an inferred epoch is taken for 0h


@np.errstate(divide="ignore", invalid="ignore")
def choose_size(rows: Rows, sheet: Sheet, meanings: dict[str, Meaning], sbdb: bool) -> None:
    """Of a and q, keep q unless a has more digits; an error in a grows along the orbit."""
    if not {"a", "q"} <= set(rows.values):
        return
    a, q, ecc = rows.get("a", u.au), rows.get("q", u.au), rows.get("ecc")
    a_error, q_error, ecc_error = (
        _rounding(sheet, meanings[key]) * rows.unit_of(key).to(like)
        for key, like in (("a", u.au), ("q", u.au), ("ecc", u.one))
    )
    allowed = 2 * (q_error + abs(a) * ecc_error + abs(1 - ecc) * a_error) + _AGREEMENT * q
    disagree = (abs(a * (1 - ecc) - q) > allowed) & (a * (1 - ecc) > 0) & (ecc != 1)
    if disagree.any():
        warn(
            "inconsistent-elements",
            f"{rows.source}: a, e and q disagree in {disagree.sum():,} of the rows, first in "
            f"row {disagree.argmax() + 1}; q is used. Remove the column that is wrong",
        )
    a_part, q_part = a_error / a, q_error / q
    more_digits = np.floor(np.log10(a_part * 2)) < np.floor(np.log10(q_part * 2))
    better = (a_part < q_part if sbdb else more_digits) & (ecc_error / (1 - ecc) < q_part)
    better &= (ecc < 1) & (a > 0) & ~disagree & (q_part > 1e-12)
    rows.values["q"] = np.where(better, np.nan, rows.values["q"])
    if sbdb and {"mean_anomaly", "periapsis_time", "epoch"} <= set(rows.values):
        # Counted from the time of perihelion, the anomaly takes on the error of the period.
        mean = abs(signed_angle(rows.get("mean_anomaly", u.rad)))
        drift = 1.5 * mean * np.where(better, a_part, q_part + ecc_error / (1 - ecc))
        own = np.radians(_rounding(sheet, meanings["mean_anomaly"]))
        by_mean = (ecc < 1) & (mean > _FAR_FROM_PERIHELION) & (drift > np.maximum(own, 1e-7))
        rows.values["periapsis_time"][by_mean & np.isfinite(rows.get("epoch")[:, 0])] = np.nan


@np.errstate(divide="ignore", invalid="ignore")
def infer_epoch(rows: Rows, sbdb: bool) -> None:
    """Where a row has an anomaly and a time of perihelion but no epoch, those two fix it."""
    perihelion = rows.get("periapsis_time")
    missing = np.isnan(rows.get("epoch")[:, 0]) & np.isfinite(perihelion[:, 0])
    missing &= ~np.isin(
        np.arange(1, len(rows) + 1) if rows.lines is None else rows.lines, [*rows.faults]
    )
    if not missing.any():
        return
    ecc, q = rows.get("ecc"), rows.get("q", u.au)
    a = np.where(np.isnan(q), rows.get("a", u.au), q / (1 - ecc))
    mean, nu = rows.get("mean_anomaly", u.rad), rows.get("nu", u.rad)
    eccentric = 2 * np.arctan(np.sqrt((1 - ecc) / (1 + ecc)) * np.tan(nu / 2))
    mean = np.where(np.isnan(mean), eccentric - ecc * np.sin(eccentric), mean)
    motion = np.sqrt(_GM / abs(a) ** 3)

    def after_midnight(days: Array) -> Array:
        return (perihelion[:, 0] % 1 + perihelion[:, 1] + days) % 1 - 0.5

    # The perihelion is the nearest one, unless only the last one puts the epoch at 0h.
    nearest, last = np.where(ecc < 1, signed_angle(mean), mean) / motion, mean / motion
    on_the_day = [abs(after_midnight(days)) < _SAME_DAY for days in (nearest, last)]
    days = np.where(on_the_day[1] & ~on_the_day[0], last, nearest)
    inferred = missing & np.isfinite(days) & (rows.center == SUN) & (rows.attractor is Sun)
    if inferred.any():
        dates = perihelion + np.stack([np.rint(days), days - np.rint(days)], axis=-1)
        midnights = np.stack([np.floor(dates.sum(axis=1)) + 0.5, np.zeros(len(rows))], axis=-1)
        dates = np.where((on_the_day[0] | on_the_day[1])[:, None], midnights, dates)
        rows.values["epoch"] = np.where(inferred[:, None], dates, rows.get("epoch"))
        warn(
            "inferred-epoch",
            f"{rows.source} gives no epoch, so it is inferred from the anomaly and the time of "
            f"perihelion (JD {dates[inferred][0].sum():.4f} in the first such row). Add the "
            "column epoch to be sure",
        )
    undated = missing & ~inferred
    if "nu" in rows.values:
        rows.values["nu"] = np.where(undated, np.nan, rows.values["nu"])
    if undated.any() and (sbdb or np.isfinite(nu[undated]).any()):
        warn(
            "inferred-epoch",
            f"{rows.source} gives no epoch, so its elements are taken to osculate at perihelion, "
            "and positions may be arcminutes off. Add the column epoch",
        )


def _rounding(sheet: Sheet, meaning: Meaning) -> Array:
    """Half a unit in the last digit that each cell of a column shows."""
    texts = np.char.lower(np.char.strip(texts_of(sheet.column(meaning.position, True))))
    if not len(texts):
        return np.zeros(0)
    length, point, power = (
        np.char.str_len(texts),
        np.char.find(texts, "."),
        np.char.find(texts, "e"),
    )
    digits = np.where(point < 0, 0, np.where(power < 0, length, power) - point - 1)
    for row in np.flatnonzero(power > 0):
        exponent = texts[row].partition("e")[2]
        digits[row] -= (
            int(exponent) if exponent.lstrip("+-").isdecimal() and len(exponent) < 4 else 0
        )
    return 0.5 * 10.0**-digits

"""Trials of the fit on real comets, for the tests and for benchmarks/comets.py."""

import astropy.units as u
import numpy as np

from orbitivp import NBody, Orbit, fit, read_observations
from orbitivp.errors import held_warnings
from tests.determination.simulation import chi2_of_truth

FILES = {
    "C/1998 P1": "C1998P1.obs80",
    "C/1999 J3": "C1999J3.obs80",
    "C/2023 A3": "C2023A3_thinned.psv",
    "2I": "2I_thinned.psv",
    "3I": "3I.obs80",
    "2P": "2P_thinned.psv",
    "46P": "46P_thinned.psv",
    "96P": "96P_thinned.psv",
    "103P": "103P_thinned.psv",
    "67P": "67P_3returns_thinned.psv",
}
#: No constant of the model was chosen with this comet in view.
HELD_OUT = "67P"
#: The chi-square of six degrees of freedom that 99% of all cases lie within.
CHI2_99 = 16.812


def observations_of(shared, name):
    with held_warnings():
        table = read_observations(shared / "data" / "comets" / FILES[name])
    return table[np.argsort(table["time"].jd)]


def quiet_fit(table, **options):
    with held_warnings():
        return fit(table, **options)


def splits(table):
    """The first rows of the late parts: at each long gap, and at tenths of the dates."""
    days = table["time"].jd
    starts = np.flatnonzero(np.diff(days) > 0.5) + 1
    gaps = np.flatnonzero(np.diff(days) > 700) + 1
    tenths = starts[(len(starts) * np.arange(3, 10) / 10).astype(int)]
    return [row for row in np.union1d(gaps, tenths) if row >= 5]


def forecast(orbit, late):
    """For each late row: the miss, the semi-major axis of the ellipse, and the miss in sigmas.

    The first two are in arcseconds. The sigmas include the error of the observation.
    """
    sky = orbit.ephemeris(late["time"], late["station"])
    east = ((late["ra"] - sky["ra"] + 180 * u.deg) % (360 * u.deg) - 180 * u.deg) * np.cos(
        sky["dec"]
    )
    east, north = east.to_value(u.arcsec), (late["dec"] - sky["dec"]).to_value(u.arcsec)
    major, minor = (sky[f"ellipse_{axis}"].to_value(u.arcsec) for axis in ("major", "minor"))
    sin, cos = np.sin(sky["ellipse_angle"]).value, np.cos(sky["ellipse_angle"]).value
    error = late["dec_error"].to_value(u.arcsec)
    along = (east * sin + north * cos) / np.hypot(major, error)
    across = (east * cos - north * sin) / np.hypot(minor, error)
    return np.hypot(east, north), major, np.hypot(along, across)


def forecasts(table, whole, **options):
    """For each determined early part, the medians of `forecast`, and of the ellipse over the miss.

    They are taken over the later rows from the ground that the fit of the `whole` arc used.
    """
    rows = whole.residuals
    sound = rows["used"] & ~np.isfinite(table["observer_x"])
    medians = []
    for cut in splits(table):
        early = quiet_fit(table[:cut], **options)
        if early.determined and sound[cut:].any():
            miss, major, sigmas = forecast(early.orbit, rows[cut:][sound[cut:]])
            medians.append(np.median([miss, major, sigmas, major / miss], axis=1))
    return np.reshape(medians, (-1, 4))


def sub_arcs(table, whole, lengths=(10, 30, 90), each=6, **options):
    """The chi-square of the whole arc's orbit in each determined sub-arc of these many days."""
    days, squares = table["time"].jd, []
    for length in lengths:
        part = (days - days[0]) // length
        rich = [k for k in np.unique(part) if len(np.unique(days[part == k].round())) >= 3]
        for k in rich[:: max(len(rich) // each, 1)]:
            found = quiet_fit(table[part == k], **options)
            if found.determined:
                squares.append(chi2_of_truth(found.orbit, whole.orbit))
    return np.array(squares)


def against_jpl(shared, name, orbit):
    """JPL's position less ours at JPL's epoch: its length, and its sigmas in three dimensions."""
    with held_warnings():
        jpl = Orbit.read(shared / "data" / "sbdb" / "ELEMENTS.COMET")[name]
    ours = orbit.propagate(jpl.epoch, NBody())
    gap = (jpl.change_plane(ours.plane).r - ours.r).to_value(u.au)
    sigmas = np.sqrt(gap @ np.linalg.solve(ours.covariance[:3, :3], gap))
    return (np.linalg.norm(gap) * u.au).to(u.km), sigmas

"""Ephemerides against JPL Horizons and ASSIST."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time

from orbitivp import Kepler, NBody, Orbit, OrbitWarning, Planes, Sun, anomalies
from orbitivp.io.formats.jpl.horizons import read_rows
from tests.sky.making import apart

pytestmark = pytest.mark.compiled


@pytest.fixture(scope="module", params=[Kepler(), NBody()], ids=repr)
def paired(request, shared):
    """Our rows and Horizons', each of ours from the state that Horizons gives for that row."""
    folder = shared / "data" / "horizons"
    states = Table.read(folder / "adam_propagated_orbits_converted.csv")
    rows = Table.read(folder / "adam_ephemeris.csv")
    days = np.array(states["mjd_tdb_days"], float), np.array(states["nanos"]) / 86400e9
    r, v = (np.array([states[f"{kind}{axis}"] for axis in "xyz"]).T for kind in ("", "v"))
    epochs = Time(*days, format="mjd", scale="tdb")
    orbits = Orbit.from_vectors(Sun, r * u.au, v * u.au / u.d, epochs, Planes.EARTH_ECLIPTIC)
    # Horizons' days all have 86,400 seconds, even the one that ends with a leap second.
    part, day = np.modf(np.array(rows["mjd_utc"]))
    times = Time(day, format="mjd", scale="utc") + part * 86400 * u.s
    orbits = orbits.replace(magnitudes={"H": rows["H"], "G": rows["G"]})
    return orbits.ephemeris(times, rows["observatory_code"], request.param, columns="all"), rows


@pytest.mark.parametrize(
    ("ours", "theirs", "limit"),
    [
        (("ra", "dec"), ("RA", "DEC"), 0.05 * u.mas),  # the file's times are rounded
        (("ra_app", "dec_app"), ("RA_app", "DEC_app"), 0.06 * u.arcsec),
        (("ecl_lon_app", "ecl_lat_app"), ("ObsEclLon", "ObsEclLat"), 0.09 * u.arcsec),
        (("gal_lon", "gal_lat"), ("GlxLon", "GlxLat"), 0.012 * u.arcsec),
        (("az", "alt"), ("AZ", "EL"), 0.6 * u.arcsec),
    ],
)
def test_positions_row_by_row(paired, ours, theirs, limit):
    table, rows = paired
    assert apart(*(table[k] for k in ours), *(rows[k].data for k in theirs)).max() < limit


@pytest.mark.parametrize(
    ("ours", "theirs", "limit"),
    [
        ("delta", "delta", 0.03 * u.km),
        ("r", "r", 0.1 * u.km),
        ("delta_rate", "delta_rate", 1 * u.cm / u.s),
        ("r_rate", "r_rate", 1 * u.cm / u.s),
        ("ra_rate", "RA_rate", 0.001 * u.arcsec / u.h),
        ("dec_rate", "DEC_rate", 0.001 * u.arcsec / u.h),
        ("elongation", "elong", 6e-5 * u.deg),
        ("phase_angle", "alpha", 6e-5 * u.deg),
        ("moon_separation", "lunar_elong", 0.051 * u.deg),
    ],
)
def test_measures_row_by_row(paired, ours, theirs, limit):
    table, rows = paired
    assert abs(table[ours] - np.array(rows[theirs]) * table[ours].unit).max() < limit


@pytest.mark.parametrize(
    ("ours", "theirs", "limit"),
    [
        ("antisolar_pa", "sunTargetPA", 0.00051),  # half of Horizons' last digit
        ("antivelocity_pa", "velocityPA", 0.00051),
        ("plane_angle", "OrbPlaneAng", 1e-5),
        ("true_anomaly", "true_anom", 1e-4),
        ("hour_angle", "hour_angle", 1 / 3600),
    ],
)
def test_angles_row_by_row(paired, ours, theirs, limit):
    table, rows = paired
    difference = (table[ours] - np.array(rows[theirs]) * table[ours].unit).to_value(u.deg)
    assert abs(difference).max() < limit


def test_constellation_moon_and_total_motion(paired):
    table, rows = paired
    assert list(table["constellation"]) == list(rows["constellation"])
    assert abs(table["moon_illumination"] - rows["lunar_illum"] / 100).max() < 3e-5
    motion = np.hypot(rows["RA_rate"], rows["DEC_rate"])
    assert abs(table["sky_motion"].to_value(u.arcsec / u.h) - motion).max() < 0.001


def test_the_error_of_the_range_from_jpls_covariance(shared):
    """Horizons gives three sigma, from the same solution of Eros."""
    rows = Table.read(shared / "data" / "horizons" / "adam_ephemeris.csv")
    rows = rows[rows["targetname"] == "433 Eros (A898 PA)"][::15]
    eros = Orbit.read(shared / "data" / "sbdb" / "433.json")
    times = Time(rows["mjd_utc"], format="mjd", scale="utc")
    table = eros.ephemeris(times, rows["observatory_code"], columns="delta_error")
    assert np.allclose(3 * table["delta_error"].to_value(u.km), rows["r_3sigma"], 0.002, 0)


def test_magnitude_and_airmass(paired):
    table, rows = paired
    precise, up = rows["alpha"] < 120, rows["EL"] > 5  # Horizons rounds crescents to whole numbers
    assert abs(table["mag"].value - rows["V"])[precise].max() < 0.002
    assert abs(table["airmass"] / rows["airmass"] - 1)[up].max() < 0.003
    assert np.array_equal(np.isinf(table["airmass"]), rows["EL"] < 0)


@pytest.mark.parametrize(
    ("file", "ra_digit", "dec_digit"),
    [
        ("obs_2P_2024.txt", 1e-5, 1e-5),
        ("obs_Ceres_2024.txt", 1e-5, 1e-5),
        ("obs_Ceres_api_range.txt", 1e-5, 1e-5),
        ("obs_66146_2026.txt", 0.15 / 3600, 0.1 / 3600),
        ("obs_Chiron_position.txt", 0.15 / 3600, 0.1 / 3600),
    ],
)
def test_tables_from_their_headers(shared, file, ra_digit, dec_digit):
    path = shared / "data" / "horizons" / file
    rows = read_rows(path)
    table = Orbit.read(path).ephemeris(rows["time"], columns="all")
    limits = [
        ("ra", "ra", 0.55 * ra_digit),
        ("dec", "dec", 0.55 * dec_digit),
        ("delta", "delta", 3e-8),
        ("ra_rate", "dRA*cosD", 1e-4),
        ("dec_rate", "d(DEC)/dt", 1e-4),
        ("elongation", "S-O-T", 0.55e-4),
        ("phase_angle", "S-T-O", 0.55e-4),
        ("antisolar_pa", "PsAng", 0.55e-3),
        ("antivelocity_pa", "PsAMV", 0.55e-3),
        ("plane_angle", "PlAng", 1e-5),
        ("sky_motion_pa", "Sky_mot_PA", 1e-5),
        ("mag", "APmag" if "APmag" in rows.colnames else "T-mag", 0.002),
    ]
    for ours, theirs, limit in limits:
        if theirs in rows.colnames:
            assert abs(table[ours].value - np.asarray(rows[theirs])).max() < limit, ours


def test_a_catalogue_orbit_half_a_year_old():
    ecc, angles = 0.886287 * u.one, [9.9092, 188.1920, 222.9011] * u.deg
    nu = anomalies.E_to_nu(anomalies.M_to_E((250.1156 - 360) * u.deg, ecc), ecc)
    epoch, time = Time("2020-12-17", scale="tt"), Time("2021-06-26 08:20")
    orbit = Orbit.from_classical(
        Sun, 1.641425 * u.au, ecc, *angles, nu, epoch, Planes.EARTH_ECLIPTIC
    )
    assist = SkyCoord("16h22m35.147s +51d10m34.42s")
    row = orbit.ephemeris(time, "U69")
    assert SkyCoord(row["ra"], row["dec"]).separation(assist) < 0.02 * u.arcsec
    with pytest.warns(OrbitWarning, match="too old for Kepler.*191.3 days.*arcmin"):
        row = orbit.ephemeris(time, "U69", Kepler())
    assert SkyCoord(row["ra"], row["dec"]).separation(assist) > 1 * u.arcmin

"""The columns that come on request, refraction, and the way to a SkyCoord."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import TETE, AltAz, EarthLocation, HADec, SkyCoord, get_body
from astropy.table import QTable, Table
from skyfield.api import load_constellation_map, position_of_radec
from skyfield.earthlib import refract

from orbitivp import Kepler, Orbit, OrbitError, Planes, Sun
from orbitivp.sky.constellations import constellation
from orbitivp.sky.coordinates import to_skycoord
from orbitivp.sky.refraction import Air
from orbitivp.solar_system.timescales import offline
from tests.sky.making import EPOCH, apart, asteroid, near

KEPLER = Kepler()
SITE = EarthLocation(-70.7, -30.2, 2700)
TIMES = EPOCH.utc + np.arange(24) * u.h


@pytest.fixture(autouse=True)
def _offline():
    with offline():
        yield


def test_further_columns_come_only_on_request():
    def names(columns, observer="568"):
        return asteroid().ephemeris(EPOCH, observer, KEPLER, columns=columns).colnames

    assert names("default") == names(None)
    assert names(["default", "gal_lat", "ra"]) == [*names(None), "gal_lat"]
    assert len(names("all")) == len(names(None)) + 12
    assert {"hour_angle", "moon_alt"}.isdisjoint(names("all", "500"))


def test_constellations_are_skyfields():
    directions = np.random.default_rng(1).normal(size=(20_000, 3))
    where = SkyCoord(*directions.T, representation_type="cartesian").spherical
    theirs = load_constellation_map()(position_of_radec(where.lon.hour, where.lat.degree))
    # Skyfield's boundaries are for the true equator of 1875, and the IAU's for the mean one.
    assert np.count_nonzero(constellation(directions) != theirs) <= 10
    special = [[0, 0, 1], [0, 0, -1], [np.nan] * 3]
    with np.errstate(invalid="ignore"):
        assert constellation(np.array(special)).tolist() == ["UMi", "Oct", ""]


def test_the_moons_altitude_is_astropys():
    table = asteroid().ephemeris(TIMES, SITE, KEPLER, columns="moon_alt")
    moon = get_body("moon", TIMES, SITE).transform_to(AltAz(obstime=TIMES, location=SITE))
    assert abs(table["moon_alt"] - moon.alt).max() < 20 * u.arcsec  # astropy's own Moon


def test_the_error_of_the_range_is_the_spread_of_nearby_orbits():
    root = np.random.default_rng(3).normal(size=(6, 6)) * np.repeat([1e-7, 1e-8], 3)[:, None]
    orbit, time = asteroid(), EPOCH + 9 * u.d
    (row,) = orbit.replace(covariance=root @ root.T).ephemeris(time, "568", KEPLER, columns="all")
    r, v = orbit.r + root[:3].T * u.au, orbit.v + root[3:].T * u.au / u.d
    others = Orbit.from_vectors(Sun, r, v, EPOCH, orbit.plane).ephemeris(time, "568", KEPLER)
    assert u.isclose(row["delta_error"], np.linalg.norm(others["delta"] - row["delta"]), 1e-5)


def test_refraction_is_astropys_above_fifteen_degrees():
    pressure, temperature = 740 * u.hPa, 278 * u.K
    airless, table = (
        asteroid().ephemeris(TIMES, SITE, KEPLER, columns="all", refraction=refraction)
        for refraction in (False, (pressure, temperature))
    )
    weather = {"pressure": pressure, "temperature": 4.85 * u.deg_C, "obswl": 0.55 * u.um}
    high, stars = table["alt"] > 15 * u.deg, to_skycoord(airless)
    horizontal, equatorial = (
        stars.transform_to(AltAz(**weather)),
        stars.transform_to(HADec(**weather)),
    )
    assert high.sum() >= 4
    assert apart(table["az"], table["alt"], horizontal.az, horizontal.alt)[high].max() < 50 * u.mas
    assert abs(table["hour_angle"] - equatorial.ha)[high].max() < 50 * u.mas
    vacuum = horizontal.frame.replicate(pressure=0 * u.hPa).transform_to(
        TETE(obstime=TIMES, location=SITE)
    )
    assert apart(table["ra_app"], table["dec_app"], vacuum.ra, vacuum.dec)[high].max() < 50 * u.mas
    for name in ("ra", "dec", "sun_alt", "ra_rate", "gal_lat"):
        assert np.array_equal(table[name], airless[name])
    assert table.meta["refraction"] == "740 hPa, 5 deg_C"


def test_refraction_near_the_horizon_is_skyfields():
    air, altitudes = Air(np.asarray(1010.0), 10.0), np.linspace(-0.5, 15, 32)
    assert abs(air.raised(altitudes) - refract(altitudes, 10.0, 1010.0)).max() < 10 / 3600
    assert air.lowered(0.0) == pytest.approx(-34.4 / 60, abs=0.002)
    everywhere = air.raised(np.linspace(-90, 90, 18001))
    assert (np.diff(everywhere) > 0).all()
    assert everywhere[[0, -1]] == pytest.approx([-90, 90])


def test_the_standard_atmosphere_thins_with_height():
    assert (
        asteroid().ephemeris(EPOCH, "568", KEPLER, refraction=True).meta["refraction"][:2] == "61"
    )


@pytest.mark.parametrize(
    ("observer", "refraction", "cause"),
    [
        ("500", True, "on the ground"),
        ("568", "yes", "one pressure and one temperature"),
        ("568", (780, 5), "one pressure and one temperature"),
        ("568", (780 * u.bar, 5 * u.deg_C), "from 0 to 1200 hPa"),
    ],
)
def test_bad_refraction(observer, refraction, cause):
    with pytest.raises(OrbitError, match=cause):
        asteroid().ephemeris(EPOCH, observer, KEPLER, refraction=refraction)


@pytest.mark.parametrize("distance", [False, True])
@pytest.mark.parametrize("observer", ["568", SITE])
@pytest.mark.parametrize("close", [False, True])
def test_astropy_turns_a_skycoord_to_our_altitude(distance, observer, close):
    orbit = near("earth", [3e4, 2e4, 1e4], [0, 7.0, 0]) if close else asteroid()
    times = EPOCH.utc + [0, 1] * u.s if close else TIMES
    table = orbit.ephemeris(times, observer, KEPLER)
    theirs = to_skycoord(table, distance=distance).altaz
    assert apart(table["az"], table["alt"], theirs.az, theirs.alt).max() < 0.05 * u.arcsec


@pytest.mark.parametrize("observer", ["500", "mars", asteroid(1.3)])
def test_a_skycoord_with_distances_is_where_the_body_was(observer):
    orbit = asteroid()
    (row,) = orbit.ephemeris(EPOCH, observer, KEPLER)
    given = None if isinstance(observer, str) else observer
    found = to_skycoord(row, distance=True, observer=given).hcrs.cartesian.xyz
    then = orbit.propagate(-row["delta"] / (299792.458 * u.km / u.s), KEPLER)
    # astropy's Earth and Sun are good to some kilometres, and the Sun moves in the light time.
    assert np.linalg.norm(found - then.change_plane(Planes.EARTH_EQUATOR).r) < 40 * u.km


def test_a_skycoord_from_a_saved_table(tmp_path):
    table = asteroid().ephemeris(TIMES, SITE, KEPLER)
    table.write(tmp_path / "a.ecsv")
    for kind in (Table, QTable):
        coords = to_skycoord(kind.read(tmp_path / "a.ecsv"))
        assert u.allclose(coords.ra, table["ra"])
        assert abs(coords.altaz.alt - table["alt"]).max() < 0.1 * u.arcsec


def test_what_a_skycoord_needs():
    table = asteroid().ephemeris(TIMES[:2], ["568", "X05"], KEPLER)
    assert to_skycoord(table).location is None
    assert (
        abs(to_skycoord(table, observer=["568", "X05"]).altaz.alt - table["alt"]).max()
        < 1 * u.arcsec
    )
    with pytest.raises(OrbitError, match="pass observer="):
        to_skycoord(table, distance=True)
    with pytest.raises(OrbitError, match="the column 'delta'"):
        to_skycoord(table["time", "ra", "dec"], distance=True)

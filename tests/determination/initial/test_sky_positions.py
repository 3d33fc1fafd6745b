"""Orbits from observed positions."""

import astropy.units as u
import numpy as np
import pytest
from astropy import coordinates
from astropy.coordinates import SkyCoord
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Kepler, NBody, Orbit, OrbitError, OrbitWarning
from orbitivp.errors import held_warnings
from orbitivp.solar_system import frames
from orbitivp.solar_system.timescales import offline
from tests.sky.making import EPOCH, KM_S, asteroid, near, state_of

KEPLER = Kepler()
TIMES = EPOCH + [0, 8] * u.d
SITE = coordinates.EarthLocation(-70.7, -30.2, 2700)


def positions(orbit, times=TIMES, observer="500", method=KEPLER):
    with held_warnings():
        rows = orbit.ephemeris(times, observer, method)
    return SkyCoord(rows["ra"], rows["dec"], rows["delta"])


def assert_same(found, orbit, tolerance=1e-10):
    orbit = orbit.change_plane(found.plane)
    for ours, true in zip(found.rv(), orbit.rv(), strict=True):
        assert abs(ours - true).max() < tolerance * np.linalg.norm(true, axis=-1).min()


@settings(max_examples=10)
@given(st.floats(-1, 1.6), st.floats(0, 2), st.floats(0, 180), st.floats(-100, 100))
def test_two_rows_give_back_any_conic(log_q, ecc, inc, nu):
    ecc += 1e-3 * (ecc == 1)
    orbit, times = asteroid(10**log_q / (1 - ecc), ecc, inc, nu), EPOCH + [0, 1] * u.d
    found = Orbit.from_observed(positions(orbit, times, "568"), times, "568", method=KEPLER)
    assert_same(found, orbit, 1e-8)


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("orbit", "days"),
    [
        (asteroid(), [0, 0.02]),
        (asteroid(), [0, -300]),
        (asteroid(), [0, 900, 400, 100, 1500]),
        (near("earth", [3e5, 5e4, 0], [-6.0, 0, 1]), [0, 0.4]),
        (near("earth", [3e5, 5e4, 0], [-6.0, 0, 1]), [0, 0.3, 2]),
        (near("earth", [1e6, 2e4, 0], [-5.0, 0, 0]), [0, 1, 3, 20]),
        (near("jupiter", [3e7, 0, 0], [0, 3.0, 1]), [0, 60]),
    ],
)
def test_rows_give_back_their_orbit_with_the_planets(orbit, days):
    times = EPOCH + days * u.d
    found = Orbit.from_observed(positions(orbit, times, "X05", NBody()), times, "X05")
    assert found.epoch == EPOCH
    assert_same(found, orbit, 1e-9)


@pytest.mark.compiled
def test_places_either_side_of_the_earth_are_ambiguous():
    orbit, times = near("earth", [1e6, 5e4, 0], [-6.0, 0, 0]), EPOCH + [0, 4] * u.d
    with pytest.warns(OrbitWarning, match="passes on the other side"):
        Orbit.from_observed(positions(orbit, times, method=NBody()), times)


@pytest.mark.parametrize("frame", ["galactic", "fk5", "fk4", "barycentrictrueecliptic"])
def test_astrometric_places_on_other_axes(frame):
    with offline():
        coords = positions(asteroid()).transform_to(frame)
    assert_same(Orbit.from_observed(coords, TIMES, method=KEPLER), asteroid(), 1e-9)


def test_apparent_places_of_our_own():
    rows = asteroid().ephemeris(TIMES, SITE, KEPLER)
    for lon, lat, frame, observer in (
        ("ra_app", "dec_app", coordinates.TETE(), SITE),
        ("ra_app", "dec_app", coordinates.TETE(obstime=TIMES, location=SITE), "500"),
        ("ecl_lon_app", "ecl_lat_app", coordinates.GeocentricTrueEcliptic(equinox=TIMES), SITE),
        ("az", "alt", coordinates.AltAz(location=SITE), SITE),
    ):
        coords = SkyCoord(rows[lon], rows[lat], rows["delta"], frame=frame)
        found = Orbit.from_observed(coords, TIMES, observer, "apparent", method=KEPLER)
        assert_same(found, asteroid(), 1e-9)


@pytest.mark.parametrize("name", ["gcrs", "site", "cirs", "itrs", "precessedgeocentric"])
def test_apparent_places_of_astropy(name):
    """Given where the body was when the light left it, astropy adds the rest."""
    with offline():
        r, v = SITE.get_gcrs_posvel(TIMES)
    frame = {
        "gcrs": coordinates.GCRS(obstime=TIMES),
        "site": coordinates.GCRS(obstime=TIMES, obsgeoloc=r, obsgeovel=v),
        "cirs": coordinates.CIRS(obstime=TIMES, location=SITE),
        "itrs": coordinates.ITRS(obstime=TIMES),
        "precessedgeocentric": coordinates.PrecessedGeocentric(obstime=TIMES, equinox=TIMES),
    }[name]
    delay = positions(asteroid(), observer=SITE if name in ("site", "cirs") else "500").distance
    then = asteroid().propagate(TIMES - delay / (299792.458 * KM_S)).to_skycoord("icrs")
    coords = frames.transform(coordinates.ICRS(then.data.without_differentials()), frame)
    found = Orbit.from_observed(coords, TIMES, kind="apparent", method=KEPLER)
    assert_same(found, asteroid(), 1e-6)


def test_geometric_places():
    moved = asteroid().propagate(TIMES)
    vectors = moved.to_skycoord("icrs").cartesian.xyz.T - state_of("earth", TIMES)[:, :3] * u.km
    seen = SkyCoord(coordinates.CartesianRepresentation(vectors, xyz_axis=-1))
    for coords in (seen, moved.to_skycoord()):
        assert_same(
            Orbit.from_observed(coords, TIMES, "500", "geometric", method=KEPLER), asteroid()
        )


def test_lists_several_sites_and_several_bodies():
    sites, orbits = ["568", "X05"], asteroid(np.array([2.0, 3.0, 9.0]))
    coords = positions(orbits[:, None], observer=sites).reshape(3, 2)
    assert_same(Orbit.from_observed(coords, TIMES, sites, method=KEPLER), orbits)
    mixed = [coords[0, 0].galactic, coords[0, 1]]
    assert_same(Orbit.from_observed(mixed, list(TIMES), sites, method=KEPLER), orbits[0])
    crafts = asteroid(np.array([1.0, 1.5]))
    coords = list(positions(orbits[2], observer=crafts))
    assert_same(Orbit.from_observed(coords, TIMES, crafts, method=KEPLER), orbits[2], 1e-9)


@pytest.mark.parametrize("method", [KEPLER, pytest.param(NBody(), marks=pytest.mark.compiled)])
def test_the_papers_places(method):
    times = Time(["2013-10-01 22:43:18", "2013-10-01 23:03:55"], scale="utc")
    coords = SkyCoord(
        [140.9443874, 140.9523988] * u.deg,
        [3.0119287, 3.0114493] * u.deg,
        [3.1757723e11, 3.1751296e11] * u.m,
        frame=coordinates.GeocentricTrueEcliptic(equinox=times),
    )
    sigma = 0.01 * u.arcsec, 800 * u.km
    orbit = Orbit.from_observed(coords, times, kind="apparent", sigma=sigma, method=method)
    assert abs(orbit.inc - 66.98 * u.deg) < 0.005 * u.deg
    assert abs(orbit.t_p + 4_909_100 * u.s) < 50 * u.s
    assert 0.5 * u.d < orbit.sigma["periapsis_time"] < 2 * u.d


@pytest.mark.compiled
def test_the_covariance_is_that_of_noisy_places():
    """With a range far worse than the angles, so that its effect on the light time shows."""
    times, angle, length = EPOCH + [0, 5, 12] * u.d, 0.1 * u.mas, 3000 * u.km
    true, noise = positions(asteroid(), times), np.random.default_rng(5).normal(size=(3, 1500, 3))
    coords = SkyCoord(
        true.ra + noise[0] * angle / np.cos(true.dec),
        true.dec + noise[1] * angle,
        true.distance + noise[2] * length,
    )
    with held_warnings():
        found = Orbit.from_observed(coords, times, sigma=(length, angle), method=KEPLER)
    misses = np.hstack(
        [(found.r - asteroid().r).to_value(u.au), (found.v - asteroid().v).to_value(u.au / u.d)]
    )
    whitened = np.linalg.solve(np.linalg.cholesky(found.covariance), misses[..., None])[..., 0]
    assert abs(np.cov(whitened.T) - np.eye(6)).max() < 0.12


def test_one_sigma_stands_for_every_direction():
    coords = positions(asteroid())
    length = 1 * u.arcsec.to(u.rad) * coords.distance
    by_angle, by_length = (
        Orbit.from_observed(coords, TIMES, sigma=sigma, method=KEPLER).covariance
        for sigma in (1 * u.arcsec, length)
    )
    assert np.allclose(by_angle, by_length, 1e-6, 1e-20)


def test_doubtful_input_is_announced():
    with pytest.warns(OrbitWarning, match="axes of J2000"):
        Orbit.from_observed(positions(asteroid()), TIMES, kind="apparent", method=KEPLER)
    times = EPOCH + [0, 5, 12] * u.d
    true = positions(asteroid(), times)
    coords = SkyCoord(true.ra + [0, 0.1, 0] * u.deg, true.dec, true.distance)
    for sigma, size in ((None, "km"), (1 * u.arcsec, "sigma")):
        with pytest.warns(OrbitWarning, match=f"misses the positions by .* {size}"):
            Orbit.from_observed(coords, times, sigma=sigma, method=KEPLER)


def somewhere(distance=1 * u.au, **frame):
    return SkyCoord([1, 2] * u.deg, [3, 4] * u.deg, distance, **frame)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "true"}, "kind must be one of"),
        ({"coords": SkyCoord([1, 2], [3, 4], unit="deg")}, "directions only"),
        ({"coords": somewhere([1, np.nan] * u.au)}, "must be finite"),
        ({"coords": somewhere(0 * u.au)}, "must not be zero"),
        ({"coords": somewhere()[0]}, "1 positions for 2 epochs"),
        ({"coords": np.ones((2, 3))}, "must be a SkyCoord"),
        ({"coords": somewhere(frame="altaz")}, "need a location"),
        ({"coords": somewhere(frame="hcrs"), "kind": "apparent"}, "heliocentric"),
        ({"coords": somewhere(frame="tete", location=SITE), "observer": "568"}, "not at the loc"),
        ({"epochs": EPOCH}, "two positions or more"),
        ({"epochs": EPOCH + [0, 0] * u.d}, "same epoch"),
        ({"coords": somewhere([1, 2] * u.au), "epochs": EPOCH + [0, 0] * u.d}, "same epoch"),
        ({"sigma": 3}, "sigma must be an angle, a length"),
        ({"sigma": 0 * u.km}, "sigma must be positive"),
        ({"sigma": np.ones((3, 2)) * u.km}, "sigma has shape"),
    ],
)
def test_bad_places(options, cause):
    with pytest.raises(OrbitError, match=cause):
        Orbit.from_observed(**{"coords": somewhere(), "epochs": TIMES, "method": KEPLER, **options})

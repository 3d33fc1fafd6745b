"""Light time, shapes, columns, brightness, uncertainty and failure."""

import warnings

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.coordinates import AltAz, EarthLocation, get_body
from astropy.time import Time
from astropy.utils import iers
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Planes, Sun
from orbitivp.errors import held_warnings
from orbitivp.sky import local_sky, view
from orbitivp.solar_system.timescales import offline
from tests.sky.making import EPOCH, KM_S, apart, asteroid, near, state_of

LIGHT = 299792.458
KEPLER = Kepler()


def by_iteration(orbit, observer_position, method):
    """The textbook's light time, with a whole propagation for each round."""
    delay = 0.0
    for _ in range(6):
        then = orbit.propagate(-delay * u.s, method).change_plane(Planes.EARTH_EQUATOR)
        vector = (
            then.r.to_value(u.km) + state_of(orbit.attractor, then.epoch)[:3] - observer_position
        )
        delay = np.linalg.norm(vector) / LIGHT
    return *(erfa.c2s(vector) * u.rad), np.linalg.norm(vector) * u.km


def assert_light_time(orbit, method, observer="500", observer_position=None):
    row = orbit.ephemeris(EPOCH, observer, method, columns=["ra", "dec", "delta"])
    *angles, distance = by_iteration(
        orbit, state_of("earth")[:3] if observer_position is None else observer_position, method
    )
    assert apart(row["ra"], row["dec"], *angles) < 0.02 * u.mas
    assert abs(row["delta"] / distance - 1) < 1e-10


@settings(max_examples=15)
@given(st.floats(-2.2, 2), st.floats(0, 3), st.floats(0, 180), st.floats(-100, 100))
def test_light_time_on_any_conic(log_q, ecc, inc, nu):
    ecc += 1e-3 * (ecc == 1)
    assert_light_time(asteroid(10**log_q / (1 - ecc), ecc, inc, nu), KEPLER)


@pytest.mark.compiled
@pytest.mark.parametrize(
    "orbit",
    [
        near("earth", [7000.0, 0, 0], [0, 12.0, 3]),
        near("moon", [2000.0, 0, 0], [0, 3.0, 1]),
        near("jupiter", [0, 1e5, 0], [55.0, 0, 20]),
        near("jupiter", [0, 3e7, 0], [3.0, 0, 1]),
        near("sun", [0, 0, 8e5], [576.0, 0, 0]).replace(nongrav=NonGrav(1e-7 * u.au / u.d**2)),
        asteroid(900, 0.1),
        Orbit.from_vectors(Earth, [42164, 0, 0] * u.km, [0, 3.07, 0] * KM_S, EPOCH),
    ],
    ids=["Earth", "Moon", "Jupiter", "Jupiter's sphere", "Sun", "distant", "satellite"],
)
def test_light_time_with_the_planets(orbit):
    assert_light_time(orbit, NBody())


def test_a_sungrazer_from_a_distant_spacecraft():
    craft = asteroid(45, 0.0).replace(name="probe")
    observer_position = (
        craft.change_plane(Planes.EARTH_EQUATOR).r.to_value(u.km) + state_of("sun")[:3]
    )
    assert_light_time(asteroid(-5, 1.002, nu=10), KEPLER, craft, observer_position)
    assert asteroid().ephemeris(EPOCH, craft, KEPLER).meta == {"observer": "probe"}


def test_nbody_agrees_with_kepler_at_the_epoch():
    ours, plain = (asteroid().ephemeris(EPOCH, "568", method) for method in (NBody(), KEPLER))
    assert apart(ours["ra"], ours["dec"], plain["ra"], plain["dec"]) < 0.01 * u.mas


def test_the_sun_and_the_moon_are_where_astropy_has_them():
    site, times = EarthLocation(-70.7, -30.2, 2700), EPOCH + [0, 5, 11] * u.h
    table = asteroid().ephemeris(times, site, KEPLER)
    with offline():
        frame = AltAz(obstime=times, location=site)
        sun, moon = (get_body(name, times, site).transform_to(frame) for name in ("sun", "moon"))
    assert abs(table["sun_alt"] - sun.alt).max() < 0.1 * u.arcsec
    expected = apart(table["az"], table["alt"], moon.az, moon.alt)
    assert abs(table["moon_separation"] - expected).max() < 20 * u.arcsec  # astropy's own Moon


def test_bodies_times_and_observers_broadcast():
    orbits = asteroid(np.array([2.2, 3.1])).replace(name=["one", "two"])
    times, sites = EPOCH.utc + [0, 1, 2] * u.d, np.array(["568", "X05"])
    table = orbits[:, None].ephemeris(times, sites[:, None, None], KEPLER)
    assert list(table["name"]) == (["one"] * 3 + ["two"] * 3) * 2
    assert list(table["index"]) == [0, 0, 0, 1, 1, 1] * 2
    assert table["time"].scale == "utc"
    single = orbits[1].ephemeris(times[2], "X05", KEPLER)
    assert all(single[name][0] == table[name][-1] for name in table.colnames[:-1])
    with pytest.raises(OrbitError, match=r"write orbits\[:, None\]"):
        orbits.ephemeris(times)
    assert len(orbits[:0].ephemeris(EPOCH, "568", KEPLER)) == 0
    assert len(orbits[0].ephemeris(times[:0], "568", KEPLER)) == 0


def test_the_table_owns_its_memory():
    orbit, times = asteroid(np.array([2.0, 3.0])).replace(name=["a", "b"]), EPOCH + [0, 1] * u.h
    table = orbit.ephemeris(times, method=KEPLER)
    table["name"][0], table["time"][0] = "c", EPOCH + 1 * u.d
    assert (orbit.name[0], times[0]) == ("a", EPOCH)


def test_columns_that_are_not_asked_for_are_not_computed(monkeypatch):
    assert "alt" not in asteroid().ephemeris(EPOCH, method=KEPLER).colnames
    for name in ("apparent", "ellipse"):
        monkeypatch.delattr(view, name)
    for name in ("equator_of_date", "earth_rotation"):
        monkeypatch.delattr(local_sky, name)
    orbit = asteroid().replace(covariance=np.eye(6))
    assert orbit.ephemeris(EPOCH, "568", KEPLER, columns=("dec", "ra")).colnames == ["dec", "ra"]
    assert orbit.ephemeris(EPOCH, "568", KEPLER, columns="delta").colnames == ["delta"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ["ra", "RA2000"]}, "'RA2000' is not among the columns: name, time"),
        ({"columns": []}, "not among the columns"),
        ({"columns": "airmass"}, "needs an observer on the ground"),
        ({"columns": "mag"}, "needs an orbit with magnitudes"),
        ({"columns": "ellipse_major"}, "needs an orbit with a covariance"),
        ({"times": "2021-03-04"}, "times must be an astropy Time"),
        ({"times": Time(2800.0, format="jyear", scale="tdb")}, "outside the planetary ephemeris"),
        ({"times": EPOCH + [1, 2] * u.d, "observer": ["568"] * 3}, "do not broadcast"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(OrbitError, match=cause):
        asteroid().ephemeris(**{"times": EPOCH, "method": KEPLER, **options})


def test_a_table_too_large_is_refused_with_its_size():
    orbits = np.broadcast_to(asteroid(), (10**6, 1), subok=True)
    with pytest.raises(OrbitError, match=r"1,000,000 by 100,000 rows would need [\d,.]+ GB"):
        orbits.ephemeris(np.broadcast_to(EPOCH, (10**5,), subok=True))


def test_each_body_has_its_own_law_of_brightness():
    nan = np.nan
    terms = {"H": [12, 12, nan, nan], "M1": [nan, 8, nan, nan], "M2": [nan, 14, 14, nan]}
    orbits = asteroid(np.full(4, 2.5)).replace(magnitudes={**terms, "K1": 7.5, "PHCOF": 0.03})
    table = orbits.ephemeris(EPOCH, method=KEPLER)
    r, delta, phase = (table[name][0].value for name in ("r", "delta", "phase_angle"))
    nucleus = 14 + 5 * np.log10(r * delta) + 0.03 * phase
    total = 8 + 5 * np.log10(delta) + 7.5 * np.log10(r)
    assert 0.3 < table["mag"][0].value - (12 + 5 * np.log10(r * delta)) < 1.3
    assert np.allclose(table["mag"].value[1:], [total, nucleus, nan], equal_nan=True)
    assert np.allclose(table["nuclear_mag"].value, [nan, nucleus, nucleus, nan], equal_nan=True)


@pytest.mark.parametrize("method", [KEPLER, pytest.param(NBody(), marks=pytest.mark.compiled)])
def test_the_ellipse_is_the_spread_of_nearby_orbits(method):
    root = np.random.default_rng(3).normal(size=(6, 6)) * np.repeat([1e-7, 1e-8], 3)[:, None]
    orbit, time = asteroid(), EPOCH + 9 * u.d
    row = orbit.replace(covariance=root @ root.T).ephemeris(time, "568", method)[0]
    r, v = orbit.r + root[:3].T * u.au, orbit.v + root[3:].T * u.au / u.d
    others = Orbit.from_vectors(Sun, r, v, EPOCH, orbit.plane).ephemeris(time, "568", method)
    east = ((others["ra"] - row["ra"]) * np.cos(row["dec"])).to_value(u.arcsec)
    axes, sizes, _ = np.linalg.svd([east, (others["dec"] - row["dec"]).to_value(u.arcsec)])
    assert np.allclose([row["ellipse_major"].value, row["ellipse_minor"].value], sizes, 1e-5, 0)
    assert np.isclose(row["ellipse_angle"].value, np.degrees(np.arctan2(*axes[:, 0])) % 180)


@pytest.mark.compiled
def test_a_lost_body_keeps_its_rows():
    orbits = near("earth", [[2e4, 0, 0], [2e6, 0, 0]], [-10.0, 0, 0]).replace(name=["rock", "far"])
    times = EPOCH + [0, 1, 2] * u.h
    with pytest.warns(OrbitWarning, match="rock hits the Earth") as told:
        table = orbits[:, None].ephemeris(times, "568")
    assert len(told) == 1
    for name in ("ra", "dec_app", "airmass", "ra_rate"):
        assert np.isnan(table[name]).tolist() == [False, True, True, False, False, False]
    with pytest.raises(OrbitError, match="the observer hits the Earth"):
        orbits[1].ephemeris(times, orbits[0])
    with held_warnings():
        later = orbits.propagate(times[2], NBody())
    with pytest.warns(OrbitWarning, match="rock was lost before its epoch") as told:
        later.ephemeris(times[2])
    assert len(told) == 1


def test_a_body_can_not_see_itself():
    orbits = asteroid(np.array([2.0, 3.0]))
    with pytest.warns(OrbitWarning, match=r"body \[1\] is where the observer is"):
        table = orbits.ephemeris(EPOCH, orbits[1], KEPLER)
    assert np.isnan(table["ra"]).tolist() == [False, True]


def test_a_body_faster_than_light_has_no_position():
    with pytest.warns(OrbitWarning, match="faster than light"):
        table = near("mars", [1e7, 0, 0], [4e5, 0, 0]).ephemeris([EPOCH, EPOCH.utc], method=KEPLER)
    assert np.isnan(table["ra"]).tolist() == [True, True]


@pytest.mark.parametrize(
    ("orbit", "fresh", "stale"),
    [
        (asteroid(), 30, 200),
        (asteroid(40), 100, 1000),
        (near("earth", [1e6, 0, 0], [0, 5.0, 0]), 0.01, 0.5),
        (near("jupiter", [1e7, 0, 0], [0, 5.0, 0]), 0.5, 10),
        (Orbit.from_vectors(Earth, [7000, 0, 0] * u.km, [0, 7.5, 0] * KM_S, EPOCH), 1e-4, 0.1),
    ],
)
def test_kepler_warns_of_old_elements(orbit, fresh, stale):
    orbit.ephemeris(EPOCH + [-fresh, fresh] * u.d, method=KEPLER)
    with pytest.warns(OrbitWarning, match=r"too old for Kepler\(\) in 1 of 2 rows"):
        orbit.ephemeris(EPOCH - [fresh, stale] * u.d, method=KEPLER)


@pytest.mark.parametrize("mjd", [-50000.5, 30000.5, 90000.5])
@pytest.mark.parametrize("scale", ["utc", "tt", "ut1"])
def test_remote_dates_are_silent_and_leave_astropy_alone(mjd, scale):
    time = Time(mjd, format="mjd", scale=scale)
    with iers.conf.set_temp("auto_download", True), warnings.catch_warnings():
        warnings.simplefilter("error")
        before = iers.conf.auto_max_age, list(warnings.filters)
        table = asteroid(epoch=time).ephemeris(time, "568", KEPLER)
        assert iers.conf.auto_download
        assert (iers.conf.auto_max_age, warnings.filters) == before
    assert all(np.isfinite(table[name]) for name in ("ra", "dec_app", "alt", "sun_alt"))

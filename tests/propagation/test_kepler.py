import json
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.time import TimeDelta
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Orbit, OrbitError, OrbitWarning, Sun
from orbitivp.orbit import sizes
from tests.conics import GM, KM_S, START, conics, exact, ison, misfit

UNIT = SimpleNamespace(k=1 * u.km**3 / u.s**2)


def at_periapsis(ecc, inc=40):
    return Orbit.from_cometary(Sun, 0.5 * u.au, ecc * u.one, *[inc, 50, 60] * u.deg, START)


def test_the_hard_cases(shared):
    cases = json.loads((shared / "cases" / "two_body.json").read_text())["cases"]
    assert len(cases) >= 10
    for name, case in cases.items():
        centre = SimpleNamespace(k=case["gm_km3_s2"] * u.km**3 / u.s**2)
        orbit = Orbit.from_vectors(centre, case["r_km"] * u.km, case["v_km_s"] * KM_S)
        span, true = case["elapsed_s"] * u.s, case["position_km"] * u.km
        assert misfit(orbit.propagate(span).r, true) < 1e-11, name
        assert misfit(exact(orbit, span)[0], true) < 1e-13, name


@pytest.mark.parametrize("ecc", [0, 1e-13, 0.5, 1 - 1e-12, 1, 1 + 1e-12, 3, 5e6])
@pytest.mark.parametrize("inc", [0, 40, 180])
def test_every_conic_both_ways(ecc, inc):
    start = at_periapsis(ecc, inc).propagate(-20 * u.d)
    spans = [-3000, 1e-6, 45] * u.d
    for moved, span in zip(start.propagate(spans), spans, strict=True):
        r, v = exact(start, span)
        assert misfit(moved.r, r) < 1e-12
        assert misfit(moved.v, v) < 1e-12


@pytest.mark.parametrize("speed", [-2, -(2**0.5), -0.3, 0, 0.3, 2**0.5, 2])
def test_radial_motion(speed):
    direction = np.array([2, -1, 2]) / 3
    start = Orbit.from_vectors(UNIT, direction * u.km, speed * direction * KM_S)
    for span in [-0.3, 0.3] * u.s:
        moved, (r, v) = start.propagate(span), exact(start, span)
        assert misfit(moved.r, r) < 1e-13
        assert misfit(moved.v, v) < 1e-13


def test_an_exact_parabola_follows_barkers_equation():
    start = Orbit.from_vectors(UNIT, [2, 0, 0] * u.km, [0, 1, 0] * KM_S)
    assert start.ecc == 1
    assert np.isinf(start.a)
    assert misfit(start.propagate(16 / 3 * u.s).r, [0, 4, 0] * u.km) < 1e-15


@pytest.mark.parametrize("ecc", [0, 0.3, 0.9])
def test_a_million_revolutions(ecc):
    start = at_periapsis(ecc).propagate(60 * u.d)
    span = (1e6 + 0.3) * start.period
    extended = np.finfo(np.longdouble).eps < 1e-18
    assert misfit(start.propagate(span).r, exact(start, span)[0]) < (1e-11 if extended else 1e-7)


def test_zero_time_changes_nothing():
    orbits = conics(40)
    for still in (orbits.propagate(0 * u.s), orbits.propagate(START)):
        assert np.array_equal(still.r, orbits.r)
        assert np.array_equal(still.v, orbits.v)


def test_random_orbits_against_sixty_digits():
    orbits, rng = conics(100), np.random.default_rng(1)
    spans = rng.choice([-1, 1], 100) * 10 ** rng.uniform(-3, 3.5, 100) * u.d
    true = u.Quantity([exact(*pair)[0] for pair in zip(orbits, spans, strict=True)])
    assert misfit(orbits.propagate(spans).r, true).max() < 1e-11


@given(st.floats(0, 4), st.floats(-2000, 2000), st.floats(-2000, 2000))
def test_two_steps_make_one_and_keep_the_integrals(ecc, first, second):
    start = at_periapsis(ecc)
    twice = start.propagate(first * u.d).propagate(second * u.d)
    assert misfit(twice.r, start.propagate((first + second) * u.d).r) < 1e-10
    assert misfit(twice.h_vec, start.h_vec) < 1e-12
    assert (twice.ecc, twice.argp) == (ecc, 60 * u.deg)
    assert abs(twice.energy - start.energy) < 1e-12 * Sun.k / start.r_p


@pytest.mark.compiled
def test_a_body_is_unaffected_by_its_batch_and_by_the_threads(monkeypatch):
    orbits = conics(40_001)
    together = orbits.propagate(1 * u.yr)
    assert np.array_equal(orbits[7::1001].propagate(1 * u.yr).r, together.r[7::1001])
    assert np.array_equal(orbits[-1].propagate(1 * u.yr).r, together.r[-1])
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    assert np.array_equal(orbits.propagate(1 * u.yr).r, together.r)


def test_bodies_broadcast_with_times():
    orbits, times = conics(3), START + [-5, 0, 7, 9] * u.d
    grid = orbits[:, None].propagate(times)
    assert grid.shape == grid.epoch.shape == (3, 4)
    assert np.array_equal(grid[2, 3].r, orbits[2].propagate(times[3]).r)
    assert orbits[:0].propagate(1 * u.d).shape == orbits[0].propagate(times[:0]).shape == (0,)
    with pytest.raises(OrbitError, match="broadcast"):
        orbits.propagate(times)


def test_a_span_may_be_a_quantity_or_a_time_delta():
    expected = ison().propagate(36 * u.h)
    for span in (1.5 * u.d, TimeDelta(1.5, format="jd"), TimeDelta(129600, format="sec")):
        assert misfit(ison().propagate(span).r, expected.r) < 1e-15


def test_times_may_come_in_a_list():
    spans, dates = [1, 2] * u.d, ison().epoch + [1, 2] * u.d
    for whole, items in ((spans, [1 * u.d, TimeDelta(48 * u.h)]), (dates, [dates[0].tt, dates[1]])):
        assert misfit(ison().propagate(items).r, ison().propagate(whole).r).max() < 1e-14


def test_a_body_that_overflows_is_lost_alone():
    orbits = Orbit.from_vectors(Sun, [1, 0, 0] * u.au, [[0, 30, 0], [0, 1e9, 0]] * KM_S)
    with pytest.warns(OrbitWarning, match=r"body \[1\]") as caught:
        moved = orbits.propagate([1, 1e300] * u.s)
    assert [warning.category for warning in caught].count(OrbitWarning) == 1
    assert moved.valid.tolist() == moved.propagate(1 * u.s).valid.tolist() == [True, False]
    assert "1 invalid" in repr(moved)
    assert "invalid" in repr(moved[1])


@pytest.mark.parametrize(
    ("value", "method", "cause"),
    [
        (3.0, None, "no units"),
        ("2014-01-01", None, "astropy Time"),
        (np.nan * u.d, None, "finite"),
        (1 * u.d, "kepler", "method must be"),
        (1 * u.d, dict, "instance"),
    ],
)
def test_bad_arguments(value, method, cause):
    with pytest.raises(OrbitError, match=cause):
        ison().propagate(value, *([method] if method else []))


def test_a_result_too_large_for_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(sizes, "memory", lambda: 1e10)
    many = np.broadcast_to(ison(), (10**6, 1), subok=True)
    with pytest.raises(OrbitError, match=r"1,000,000 by 100,000 orbits would need .* GB"):
        many.propagate(np.arange(10**5) * u.d)


def test_propagating_to_an_anomaly():
    orbit = at_periapsis(0.4).propagate(30 * u.d)
    behind = orbit.propagate_to_anomaly(10 * u.deg)
    assert behind.nu == 10 * u.deg
    assert u.isclose(orbit.time_to_anomaly(0 * u.deg), -30 * u.d, rtol=1e-13)
    wait = orbit.time_to_anomaly(10 * u.deg) + orbit.period
    assert misfit(behind.r, exact(orbit, wait)[0]) < 1e-13
    assert abs(behind.epoch - orbit.epoch - wait) < 1e-6 * u.s
    with pytest.raises(OrbitError, match="has passed it"):
        at_periapsis(2).propagate_to_anomaly(-10 * u.deg)
    with pytest.raises(OrbitError, match="asymptotes"):
        at_periapsis(2).propagate_to_anomaly(150 * u.deg)


def test_the_circular_speed_keeps_the_distance():
    circle = Orbit.from_vectors(Sun, [1e8, 0, 0] * u.km, [0, (GM / 1e8) ** 0.5, 0] * KM_S)
    quarter = circle.propagate(circle.period / 4)
    assert misfit(quarter.r, [0, 1e8, 0] * u.km) < 1e-14

import os
import pickle
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta

from orbitivp import Earth, NBody, Orbit, OrbitError, OrbitWarning, Recurrence, Sun
from orbitivp.solar_system.bodies import MAJOR
from tests.conics import GM, KM_S, START, conics, ison, misfit
from tests.samples import planet_state


def by_hand(orbit, steps, pull=lambda r, t: -GM * r / np.linalg.norm(r) ** 3):
    r, v, t = orbit.r.to_value(u.km), orbit.v.to_value(KM_S), 0.0
    for dt in steps:
        a = pull(r, t)
        r, v, t = r + v * dt + a * dt**2 / 2, v + a * dt, t + dt
    return r * u.km, v * KM_S


@pytest.mark.parametrize("sign", [1, -1])
def test_it_is_equations_3_to_5_with_a_shorter_last_step(sign):
    moved = ison().propagate(sign * 7600 * u.s, Recurrence())
    r, v = by_hand(ison(), sign * np.array([750] * 10 + [100]))
    assert misfit(moved.r, r) < 1e-15
    assert misfit(moved.v, v) < 1e-15


@pytest.mark.parametrize("sign", [1, -1])
def test_a_perturber_pulls_on_the_body_and_on_the_attractor(sign):
    def pull(r, t):
        earth = planet_state(399, START + t * u.s)[0].to_value(u.km)
        terms = [(GM, r), (398600.435507, r - earth), (398600.435507, earth)]
        return -sum(gm * d / np.linalg.norm(d) ** 3 for gm, d in terms)

    r, v = planet_state(399, START)
    orbit = Orbit.from_vectors(Sun, r + [3e5, 0, 1e5] * u.km, v + [0, 1, 0] * KM_S, START)
    moved = orbit.propagate(sign * 3000 * u.s, Recurrence(perturbers="earth"))
    assert misfit(moved.v, by_hand(orbit, [sign * 750] * 4, pull)[1]) < 1e-14


@pytest.mark.parametrize("days", [20, -20])
def test_it_converges_to_kepler_at_first_order(days):
    true = ison().propagate(days * u.d).r
    steps = [32000, 16000, 8000, 4000] * u.s
    errors = np.array([misfit(ison().propagate(days * u.d, Recurrence(h)).r, true) for h in steps])
    assert errors[:-1] / errors[1:] == pytest.approx(2, rel=0.01)


@pytest.mark.compiled
def test_with_perturbers_it_converges_to_nbody():
    planets = MAJOR[1:]
    true = ison().propagate(30 * u.d, NBody(relativity=False, sun_j2=False)).r
    coarse, fine = (ison().propagate(30 * u.d, Recurrence(h, planets)).r for h in [40, 20] * u.s)
    assert np.linalg.norm(ison().propagate(30 * u.d).r - true) > 500 * u.km
    assert np.linalg.norm(2 * fine - coarse - true) < 0.01 * u.km


@pytest.mark.compiled
def test_about_the_earth_the_sun_and_moon_perturb():
    orbit = Orbit.from_vectors(Earth, [2e5, 0, 0] * u.km, [0, 1, 1] * KM_S, START)
    true = orbit.propagate(2 * u.d, NBody(earth_j2=False)).r
    methods = (Recurrence(h, ["sun", "moon", Earth]) for h in [10, 5] * u.s)
    coarse, fine = (orbit.propagate(2 * u.d, method).r for method in methods)
    assert np.linalg.norm(orbit.propagate(2 * u.d).r - true) > 100 * u.km
    assert np.linalg.norm(2 * fine - coarse - true) < 0.1 * u.km


@pytest.mark.compiled
def test_isons_perihelion_at_750_s_and_its_one_warning():
    orbit = ison(SimpleNamespace(k=6.67e-11 * 1.989e30 * u.m**3 / u.s**2))
    with pytest.warns(OrbitWarning, match="750 s is too coarse") as caught:
        path = orbit.propagate(np.arange(6700) * 750 * u.s, Recurrence())
    assert len(caught) == 1
    distance = np.linalg.norm(path.r, axis=-1).to_value(u.au)
    assert distance.argmin() * 750 == 4935750
    assert distance.min() == pytest.approx(0.0124060, abs=1e-7)
    assert np.linalg.norm(path.v, axis=-1).max().value == pytest.approx(386.619, abs=1e-3)
    assert orbit.propagate(50 * u.d, Recurrence()).valid
    assert (
        misfit(orbit.propagate(60 * u.d, Recurrence(10 * u.s)).r, orbit.propagate(60 * u.d).r) < 0.1
    )


@pytest.mark.compiled
def test_it_warns_of_a_lag_that_builds_up_over_many_turns():
    earthlike = Orbit.from_vectors(Sun, [1, 0, 0] * u.au, [0, 30, 0] * KM_S)
    earthlike.propagate(1 * u.yr, Recurrence())
    with pytest.warns(OrbitWarning, match="too coarse"):
        earthlike.propagate(8 * u.yr, Recurrence())


def test_it_warns_of_a_step_that_leaps_over_the_perihelion():
    fast = Orbit.from_vectors(Sun, [[-5, 0.02, 0], [-5, 9, 0]] * u.au, [3000, 0, 0] * KM_S)
    with pytest.warns(OrbitWarning, match="1 of the 2 orbits"):
        fast.propagate(6 * u.d, Recurrence(6 * u.d))


def test_times_in_any_order_leave_each_other_alone():
    orbits, spans = conics(18), [9000, -1, 750, 0, 3333.3, -2250, 9000] * u.s
    grid = orbits[:, None].propagate(spans, Recurrence())
    for column, span in enumerate(spans):
        assert np.array_equal(grid[:, column].r, orbits.propagate(span, Recurrence()).r)
    assert np.array_equal(grid[17].v, orbits[17].propagate(spans, Recurrence()).v)
    assert np.array_equal(grid[:, 3].r, orbits.r)
    assert np.array_equal(orbits.propagate(spans[:, None], Recurrence()).r, grid.T.r)
    assert orbits[:0].propagate(1 * u.d, Recurrence()).shape == (0,)
    assert orbits[0].propagate(spans[:0], Recurrence()).shape == (0,)


def test_each_body_may_have_its_own_epoch():
    orbits = conics(3).propagate([-2, 0.3, 1] * u.h)
    method = Recurrence(perturbers=["jupiter"])
    together = orbits.propagate(START, method)
    for k in range(3):
        assert np.array_equal(together[k].r, orbits[k].propagate(START, method).r)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(orbits.propagate(START, method, executor=pool).r, together.r)


def test_a_body_that_hits_the_sun_is_lost_from_then_on():
    r, v = [[2e6, 0, 0], [1.5e8, 0, 0]] * u.km, [[-400, 0, 0], [0, 30, 0]] * KM_S
    orbits = Orbit.from_vectors(Sun, r, v, START).replace(name=["diver", "other"])
    with pytest.warns(OrbitWarning, match="diver hits the Sun on 2023-02-25 00:4") as caught:
        moved = orbits[:, None].propagate([-500, 2000, 4000] * u.s, Recurrence(50 * u.s))
    assert len(caught) == 1
    assert moved.valid.tolist() == [[True, True, False], [True] * 3]
    assert moved[:, 2].propagate(1 * u.h, Recurrence()).valid.tolist() == [False, True]


def test_a_step_does_not_tunnel_through_a_planet():
    r, v = planet_state(399, START)
    orbit = Orbit.from_vectors(Sun, r + [3e4, 0, 0] * u.km, v + [-80, 0, 0] * KM_S, START)
    with pytest.warns(OrbitWarning, match="hits the Earth"):
        assert not orbit.propagate(1 * u.h, Recurrence(perturbers="earth")).valid


def test_a_covariance_travels_as_with_kepler():
    orbit = ison().replace(covariance=np.eye(6) * 1e-12)
    found = orbit.propagate(5 * u.d, Recurrence(2 * u.h)).covariance
    assert found == pytest.approx(orbit.propagate(5 * u.d).covariance, abs=1e-15)


@pytest.mark.compiled
def test_memory_follows_the_output():
    ison().propagate(1 * u.s, Recurrence())
    tracemalloc.start()
    ison().propagate(1e6 * u.s, Recurrence(0.5 * u.s))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_a_long_run():
    orbit = conics(1)
    orbit.propagate(1 * u.s, Recurrence())
    before = set(threading.enumerate())
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        orbit.propagate(1.9e9 * u.s, Recurrence(1 * u.s))
    for thread in set(threading.enumerate()) - before:
        thread.join(3)
        assert not thread.is_alive()


@pytest.mark.parametrize("step", [1e-6 * u.s, 1e-300 * u.s])
def test_an_endless_run_is_refused(step):
    with pytest.raises(OrbitError, match="too many"):
        ison().propagate(1 * u.yr, Recurrence(step))


@pytest.mark.parametrize("step", [0 * u.s, -1 * u.s, 750, np.inf * u.s, [1, 2] * u.s, "fine"])
def test_bad_steps(step):
    with pytest.raises(OrbitError, match="step"):
        Recurrence(step)


def test_perturbers_need_names_an_ephemeris_and_a_known_attractor():
    with pytest.raises(OrbitError, match="vulcan"):
        Recurrence(perturbers=["vulcan"])
    with pytest.raises(OrbitError, match="outside the planetary ephemeris"):
        ison().propagate(Time("2700-01-01", scale="tdb"), Recurrence(1 * u.yr, "mars"))
    with pytest.raises(OrbitError, match="where the attractor is"):
        ison(SimpleNamespace(k=Sun.k)).propagate(1 * u.d, Recurrence(perturbers="mars"))


def test_it_is_a_value():
    method = Recurrence(TimeDelta(60, format="sec"), ["Jupiter", "earth", "jupiter"])
    assert {pickle.loads(pickle.dumps(method))} == {Recurrence(1 * u.min, ("earth", "jupiter"))}
    assert method != Recurrence()
    assert repr(method) == "Recurrence(step=60 s, perturbers=('earth', 'jupiter'))"
    with pytest.raises(AttributeError):
        method.step = 1 * u.s


def test_an_ancient_epoch_costs_a_batch_only_that_body():
    epochs = Time([2460000.5, 2200000.5], format="jd", scale="tdb")
    both = Orbit.from_vectors(Sun, ison().r, ison().v, epochs)
    method = Recurrence(perturbers="jupiter")
    with pytest.warns(OrbitWarning, match=r"body \[1\] has its epoch outside"):
        moved = both.propagate(epochs[0] + 1 * u.h, method)
    assert moved.valid.tolist() == [True, False]
    assert np.array_equal(moved.r[0], both[0].propagate(epochs[0] + 1 * u.h, method).r)

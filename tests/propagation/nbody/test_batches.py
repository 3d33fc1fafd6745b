"""Arrays, threads, losses and interruption."""

import _thread
import threading
import time

import astropy.units as u
import numba
import numpy as np
import pytest

from orbitivp import NBody, Orbit, OrbitError, OrbitWarning, Planes, Sun
from tests.samples import EPOCH, KM_S, SUN_ALONE, conic, gap, planet_state, swarm, tdb


def test_each_body_at_each_time_in_any_order():
    orbits, times = swarm(3), EPOCH + [30, -20, 0, 30, 5] * u.d
    grid = orbits[:, None].propagate(times, NBody())
    assert grid.shape == (3, 5)
    assert np.array_equal(grid.r, orbits.propagate(times[:, None], NBody()).r.swapaxes(0, 1))
    assert np.array_equal(grid[1, 4].r, orbits[1].propagate(times[4], NBody()).r)
    assert gap(grid[:, 2], orbits).max() < 1e-6 * u.km


def test_bodies_start_from_their_own_epochs():
    one = conic(1.3, 0.4)
    copies = one.propagate([-40.3, 0, 70.7] * u.d, NBody())
    goal = EPOCH + 20 * u.d
    assert gap(copies.propagate(goal, NBody()), one.propagate(goal, NBody())).max() < 1e-4 * u.km


def test_the_plane_does_not_change_the_path():
    orbit = conic(1.3, 0.4)
    turned = orbit.change_plane(Planes.EARTH_EQUATOR).propagate(50 * u.d, NBody())
    assert turned.plane is Planes.EARTH_EQUATOR
    assert gap(turned, orbit.propagate(50 * u.d, NBody())) < 1e-5 * u.km


@pytest.mark.parametrize("shape", [(0,), (0, 3), (2, 0)])
def test_empty_arrays(shape):
    orbits = swarm(shape[0])[:, None] if len(shape) == 2 else swarm(0)
    assert orbits.propagate(np.ones(shape[1:]) * u.d, NBody()).shape == shape


@pytest.mark.compiled
def test_neither_threads_nor_company_change_a_bit(monkeypatch):
    orbits, results = swarm(200), []
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append([orbits.propagate(3 * u.yr, method).r for method in (NBody(), SUN_ALONE)])
    assert np.array_equal(results[0], results[1])
    assert np.array_equal(results[0], results[2])
    assert np.array_equal(orbits[::-7].propagate(3 * u.yr, NBody()).r, results[0][0][::-7])


def test_a_body_that_hits_the_sun_stops_and_the_others_finish():
    orbits = conic(np.array([1.0, 0.002, 2.0]), 1.0, days_to_perihelion=2)
    orbits = orbits.replace(name=["first", "diver", "last"])
    with pytest.warns(OrbitWarning, match="diver hits the Sun on 2023-02-26") as caught:
        propagated = orbits[:, None].propagate([-1, 1, 3] * u.d, NBody())
    assert len(caught) == 1
    assert propagated.valid.tolist() == [[True] * 3, [True, True, False], [True] * 3]
    assert propagated[:, 2].propagate(1 * u.d, NBody()).valid.tolist() == [True, False, True]


@pytest.mark.parametrize("distance", [1e5, 1e6])
def test_a_body_at_rest_in_or_above_the_sun_is_lost(distance):
    orbit = Orbit.from_vectors(Sun, [distance, 0, 0] * u.km, [0, 0, 0] * KM_S)
    with pytest.warns(OrbitWarning, match="hits the Sun"):
        assert not orbit.propagate(1 * u.d, SUN_ALONE).valid


def test_a_planet_is_told_to_leave_itself_out():
    mars = Orbit.from_vectors(Sun, *planet_state(4, EPOCH), EPOCH)
    with pytest.warns(OrbitWarning, match="if it is itself a planet"):
        assert not mars.propagate(20 * u.d, NBody()).valid
    others = "mercury", "venus", "earth", "moon", "jupiter", "saturn", "uranus", "neptune"
    propagated = mars.propagate(20 * u.d, NBody(planets=others))
    # The real Mars pulls the Sun towards it too, which a massless one does not.
    lag = 42828 * u.km**3 / u.s**2 / (mars.r @ mars.r) * (20 * u.d) ** 2 / 2
    assert u.allclose(
        np.linalg.norm(propagated.r - planet_state(4, propagated.epoch)[0]), lag, rtol=0.02
    )


def test_a_date_outside_the_kernel_gives_the_span():
    with pytest.raises(OrbitError, match=r"2700.*de440.bsp, which spans 1549-12-31 to 2650-01-25"):
        conic(1, 0.1).propagate(tdb(2707300.5), NBody())
    with pytest.raises(OrbitError, match="spans 1549"):
        conic(1, 0.1, epoch=tdb(2000000.5)).propagate(EPOCH, NBody())


def test_one_ancient_epoch_costs_that_body_alone():
    orbits = conic(1, 0.1, epoch=tdb([2000000.5, 2460001.5]))
    with pytest.warns(OrbitWarning, match=r"body \[0\] has its epoch outside"):
        assert orbits.propagate(EPOCH, NBody()).valid.tolist() == [False, True]
    with pytest.warns(OrbitWarning, match="epoch outside"):
        assert orbits.propagate(1 * u.d, NBody()).valid.tolist() == [False, True]
    with pytest.warns(OrbitWarning, match="no periapsis passage within") as caught:
        assert orbits.periapsis(NBody()).valid.tolist() == [False, True]
    assert len(caught) == 1


def test_the_very_ends_of_the_kernel():
    for epoch, end in [(2287190.3, 2287184.5), (2688970.3, 2688976.5)]:
        orbit = conic(2, 0.1, epoch=tdb(epoch))
        assert gap(orbit.propagate(tdb(end), SUN_ALONE), orbit.propagate(tdb(end))) < 1e-5 * u.km


@pytest.mark.compiled
def test_ctrl_c_ends_a_run_that_would_take_hours():
    orbits = conic(np.full(5000, 0.02), 0.0)
    orbits[0].propagate(1 * u.d, NBody())
    before = set(threading.enumerate())
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        orbits.propagate(500 * u.yr, NBody())
    time.sleep(0.01)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": 0}, "tolerance must lie"),
        ({"tolerance": "fine"}, "tolerance must lie"),
        ({"relativity": "no"}, "True, False or .sun."),
        ({"sun_j2": 1}, "True or False"),
        ({"planets": ["vulcan"]}, "'vulcan' is not among the bodies: mercury"),
        ({"asteroids": "earth"}, "not among the bodies: ceres"),
        ({"kernel": 3}, "path of an SPK file"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OrbitError, match=message):
        NBody(**options)


def test_repr_shows_what_differs_from_the_default():
    assert repr(NBody()) == "NBody()"
    assert repr(NBody(True, planets="Jupiter")) == "NBody(asteroids=True, planets=('jupiter',))"
    assert repr(NBody(asteroids=False)) == "NBody(asteroids=False)"
    assert repr(NBody(planets=False)) == "NBody(planets=False)"


def test_the_asteroids_attract_by_default_unless_the_planets_are_limited():
    assert NBody() == NBody(asteroids=True)
    assert NBody(relativity=False).asteroids is True
    assert NBody(planets=False).asteroids is False
    assert NBody(planets=["jupiter"]).asteroids is False

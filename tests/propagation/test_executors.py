"""Work on threads, processes and dask gives what it gives here."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pytest

from orbitivp import Kepler, NBody, OrbitError, OrbitWarning, Recurrence
from tests.samples import EPOCH, conic, flyby, swarm

TIMES = EPOCH + [3, -2, 1] * u.d


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, function, /):
        self.tasks += 1
        return super().submit(function)


@pytest.fixture
def pool():
    with Counting(2) as executor:
        yield executor
        assert executor.tasks > 1


@pytest.mark.parametrize("method", [Kepler(), Recurrence(1 * u.h), NBody()], ids=repr)
def test_every_broadcast(pool, method):
    orbits = swarm(3)
    for some, times in [
        (orbits[:, None], TIMES),
        (orbits, TIMES[:2, None]),
        (orbits, TIMES),
        (orbits[0], 1 * u.d),
        (orbits[:0], TIMES[0]),
    ]:
        there, here = some.propagate(times, method, executor=pool), some.propagate(times, method)
        assert np.array_equal(there.r, here.r)
        assert np.array_equal(there.v, here.v)


@pytest.mark.parametrize("method", [Kepler(), NBody()], ids=repr)
def test_covariances_and_periapses(pool, method):
    orbits = conic(np.array([0.5, 1.5]), 0.5, days_to_perihelion=4)
    orbits = orbits.replace(covariance=1e-14 * np.eye(6))
    there, here = orbits.periapsis(method, executor=pool), orbits.periapsis(method)
    assert np.array_equal(there.covariance, here.covariance)


def test_tables(pool):
    orbits = flyby([2e5, 2e4, 3e4], days_before=0.2)
    for name, arguments in [
        ("close_approaches", (TIMES[1], TIMES[2], "earth")),
        ("impacts", (TIMES[1], TIMES[2], 25000 * u.km)),
        ("ephemeris", (TIMES[2],)),
    ]:
        there, here = (getattr(orbits, name)(*arguments, executor=e) for e in (pool, None))
        assert len(here) > 1
        assert there.pformat(-1, -1) == here.pformat(-1, -1)


def test_warnings_come_home_as_one(pool):
    orbits = conic(np.array([1.0, 0.002, 0.003]), 1.0, days_to_perihelion=0.1)
    with pytest.warns(OrbitWarning, match=r"body \[1\] hits the Sun.*body \[2\] hits") as caught:
        orbits.propagate(0.2 * u.d, NBody(), executor=pool)
    assert len(caught) == 1
    with pytest.warns(OrbitWarning, match="coarse") as caught:
        conic(np.array([0.01, 0.02]), 1.0).propagate(0.2 * u.d, Recurrence(), executor=pool)
    assert len(caught) == 1


@pytest.mark.parametrize("executor", ["tcp://localhost:8786", ThreadPoolExecutor, 4])
def test_what_is_not_an_executor(executor):
    with pytest.raises(OrbitError, match="executor must be"):
        swarm(2).propagate(1 * u.d, executor=executor)


@pytest.mark.compiled
def test_calls_from_many_threads_at_once():
    orbits = swarm(100)
    calls = [(span * u.yr, method) for span in range(1, 5) for method in (NBody(), Kepler())]
    with ThreadPoolExecutor(8) as threads:
        together = list(threads.map(lambda call: orbits.propagate(*call).r, calls))
    assert np.array_equal(together, [orbits.propagate(*call).r for call in calls])


@pytest.mark.compiled
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods()[:2])
def test_forked_and_spawned_workers(start):
    orbits = swarm(100)
    here = [orbits.propagate(1 * u.yr, method).r for method in (NBody(), Kepler())]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as workers:
        there = [orbits.propagate(1 * u.yr, m, executor=workers).r for m in (NBody(), Kepler())]
    assert np.array_equal(there, here)

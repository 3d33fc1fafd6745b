"""A real dask scheduler with worker processes, on the loopback address."""

import os
import signal
import socket
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from distributed import Client, LocalCluster, SchedulerPlugin

from orbitivp import Kepler, NBody, Orbit, OrbitWarning, Sun
from orbitivp.cli import main, workers
from tests.samples import KM_S, swarm
from tests.sky.fields.making import CLUMP, START, header, image

pytestmark = pytest.mark.compiled


class Killer(SchedulerPlugin):
    """Kills the worker that finishes the third task, while it has others under way."""

    def __init__(self, pids):
        self.pids, self.finished, self.killed = pids, 0, False

    def transition(self, key, start, finish, *args, worker=None, **details):
        self.finished += finish == "memory"
        if self.finished == 3 and not self.killed:
            self.killed = True
            os.kill(self.pids[worker], signal.SIGKILL)


@pytest.fixture(scope="module")
def cluster():
    swarm(2).propagate(1 * u.d, NBody())  # so that the workers find the kernels compiled
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **local) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(3)]
        try:
            with Client(cluster, set_as_default=False) as client:
                client.wait_for_workers(3, timeout=120)
                yield cluster, client
        finally:
            for process in processes:
                process.kill()
                process.wait()


def kill_one_midway(cluster, client):
    killer = Killer(client.run(os.getpid))
    cluster.scheduler.add_plugin(killer, name=f"killer of one in {len(killer.pids)}")
    return killer


@pytest.mark.parametrize("method", [Kepler(), NBody()], ids=repr)
def test_the_result_is_the_local_one(cluster, method):
    orbits, spans = swarm(100)[:, None], [1, -1] * u.yr
    there = orbits.propagate(spans, method, executor=cluster[1])
    assert np.array_equal(there.r, orbits.propagate(spans, method).r)


def test_images_are_searched_there_and_the_warnings_come_back(cluster, tmp_path, capsys):
    lost = Orbit.from_vectors(
        Sun, [0.01, 0, 0] * u.au, [-500, 0, 0] * KM_S, START - 1 * u.d, CLUMP.plane
    )
    orbits = np.concatenate([CLUMP[10:14, 8], lost.reshape(1)])
    orbits.write(tmp_path / "orbits.ecsv")
    image(header()).writeto(tmp_path / "a.fits")
    here = orbits[:4].in_fields(tmp_path / "a.fits")
    with pytest.warns(OrbitWarning, match=r"body \[4\] hits the Sun"):
        there = orbits.in_fields(tmp_path / "a.fits", executor=cluster[1])
    command = ["field", str(tmp_path / "orbits.ecsv"), "--exposures", str(tmp_path / "a.fits")]
    command += ["--scheduler", cluster[0].scheduler_address, "-o", str(tmp_path / "out.parquet")]
    assert main(command) == 0
    assert "hits the Sun" in capsys.readouterr().err
    for table in (there, QTable.read(tmp_path / "out.parquet")):
        assert table["index"].tolist() == [0, 1, 2, 3]
        assert u.allclose(table["x"], here["x"], 0, 1e-6 * u.pix)
    assert np.array_equal(there["x"], here["x"])


def test_also_when_a_worker_is_killed(cluster):
    orbits, killer = swarm(300), kill_one_midway(*cluster)
    there = orbits.propagate(10 * u.yr, NBody(), executor=cluster[1])
    assert killer.killed
    assert np.array_equal(there.r, orbits.propagate(10 * u.yr, NBody()).r)


def test_the_command_line_too(cluster, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    swarm(100).write("orbits.fits")
    command, killer = ["ephem", "orbits.fits", "--at", "2025-01-01"], kill_one_midway(*cluster)
    assert main([*command, "--scheduler", cluster[0].scheduler_address, "-o", "there.parquet"]) == 0
    assert killer.killed
    assert main([*command, "-o", "here.parquet"]) == 0
    there, here = (QTable.read(f"{name}.parquet") for name in ("there", "here"))
    for name in ("ra", "dec", "delta"):
        assert np.array_equal(there[name], here[name])


def test_a_scheduler_that_does_not_answer(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["propagate", "--example", "ison", "--at", "1d", "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"no dask scheduler answers at {address}" in line

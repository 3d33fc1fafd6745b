"""The warnings about two-body motion of an orbit from a catalogue or a fit."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Planes
from orbitivp.cli import main
from orbitivp.orbit.provenance import as_real_body
from orbitivp.orbit.value import raw
from orbitivp.propagation.two_body_error import forces_matter
from tests.samples import EPOCH, conic, flyby, gap, swarm

ADVICE = r"two-body motion.*NBody\(\)"


@pytest.fixture
def asteroid():
    return as_real_body(conic(2.3, 0.1).replace(name="Rock", covariance=1e-18 * np.eye(6)))


def test_only_the_default_warns_and_only_for_a_real_body(asteroid):
    with pytest.warns(OrbitWarning, match=r"Rock by 365 days.*NBody\(\)") as caught:
        default = asteroid.propagate(1 * u.yr)
    assert (len(caught), caught[0].filename) == (1, __file__)
    for silent in (asteroid.propagate(1 * u.yr, Kepler()), conic(2.3, 0.1).propagate(1 * u.yr)):
        assert gap(silent, default) == 0
    assert asteroid.propagate([-50, 0, 50] * u.d).valid.all()


def test_the_other_calls_whose_default_is_kepler():
    comet = as_real_body(conic(1, 0.7, days_to_perihelion=300))
    kick = [(1 * u.yr, [0, 0, 1] * u.m / u.s)]
    with ThreadPoolExecutor(1) as pool:
        for call in (
            comet.periapsis,
            lambda **method: comet.propagate_to_anomaly(0 * u.deg, **method),
            lambda **method: comet.apply_maneuver(kick, **method),
            lambda **method: comet.propagate(1 * u.yr, executor=pool, **method),
        ):
            with pytest.warns(OrbitWarning, match=ADVICE):
                call()
            call(method=Kepler())
    with pytest.raises(OrbitError, match="follows the conic"):
        comet.propagate_to_anomaly(0 * u.deg, NBody())


def test_small_steps_add_up(asteroid):
    orbit = asteroid.propagate(25 * u.d).propagate(25 * u.d)
    orbit.propagate(-100 * u.d)
    with pytest.warns(OrbitWarning, match="by 75 days"):
        orbit.propagate(25 * u.d)


@pytest.mark.parametrize(
    "change",
    [
        lambda orbit: orbit[None, None][0],
        lambda orbit: orbit.clones(3, seed=0),
        lambda orbit: orbit.change_plane(Planes.EARTH_EQUATOR).replace(name=None),
        lambda orbit: orbit.propagate(1 * u.d, NBody()),
        lambda orbit: pickle.loads(pickle.dumps(orbit)),
        lambda orbit: np.stack([conic(1, 0.5), orbit])[1],
        lambda orbit: Orbit.from_table(orbit.to_table()),
    ],
)
def test_the_mark_survives(asteroid, change):
    with pytest.warns(OrbitWarning, match=ADVICE):
        change(asteroid).propagate(1 * u.yr)


def test_a_bare_orbit_stays_bare_in_a_joined_array(asteroid):
    joined = np.stack([conic(1, 0.5), asteroid])
    assert joined.propagate([900, 1] * u.d).valid.all()
    assert joined[0].propagate(9 * u.yr).valid


def test_short_spans_warn_near_a_planet_or_with_strong_outgassing():
    outgassing = conic(0.1, 1.0, days_to_perihelion=5)
    outgassing = outgassing.replace(nongrav=NonGrav(A1=8e-8 * u.au / u.d**2))
    for orbit, harmless, harmful in [
        (flyby(30000, days_before=0.4), 10 * u.s, 0.8 * u.d),
        (outgassing, 1 * u.d, 30 * u.d),
        (Orbit.circular(Earth, 4e4 * u.km), 1 * u.min, 1 * u.d),
    ]:
        as_real_body(orbit).propagate(harmless)
        with pytest.warns(OrbitWarning, match=ADVICE):
            as_real_body(orbit).propagate(harmful)


@pytest.mark.compiled
def test_silence_means_a_small_error():
    orbits = swarm(600, seed=7)
    spans = np.random.default_rng(7).uniform(-60, 60, orbits.shape) * u.d
    moved = orbits.propagate(spans)
    flagged = forces_matter(moved, spans.to_value(u.s))
    assert gap(moved, orbits.propagate(spans, NBody()))[~flagged].max() < 20000 * u.km
    assert flagged.mean() < 0.05
    alone = [forces_matter(moved[k], spans[k].to_value(u.s)) for k in np.flatnonzero(flagged)]
    assert all(alone)
    assert raw(moved).traits.keys() == raw(orbits).traits.keys()


def test_accurate_work_from_a_spoiled_state_warns(asteroid):
    spoiled, later = asteroid.propagate(1 * u.yr, Kepler()), EPOCH + 366 * u.d
    for call in (
        lambda: spoiled.propagate(later, NBody()),
        lambda: spoiled.close_approaches(spoiled.epoch, later),
        lambda: spoiled.ephemeris(later),
    ):
        with pytest.warns(OrbitWarning, match="by 365 days.*than its stated uncertainty"):
            call()


@pytest.mark.compiled
@pytest.mark.parametrize("suffix", ["ecsv", "fits", "csv"])
def test_the_commands_and_their_files(shared, tmp_path, capsys, suffix):
    def warned(*words):
        assert main([*map(str, words)]) == 0
        return "two-body motion" in capsys.readouterr().err

    saved = tmp_path / f"p.{suffix}"
    move = "propagate", shared / "data/sbdb/67P.json", "--at", "2026-12-21", "--overwrite"
    assert not warned(*move, "--method", "kepler")
    assert warned(*move, "-o", saved)
    assert warned("ephem", saved, "--at", "2026-12-21")
    assert not warned(*move, "--method", "nbody", "-o", saved)
    assert not warned("ephem", saved, "--at", "2026-12-21")
    assert warned("propagate", saved, "--at", "2028-01-01")


@pytest.mark.parametrize("command", ["propagate", "elements"])
def test_chunks_join_although_some_have_not_moved(tmp_path, command):
    as_real_body(conic(2, 0.1, epoch=EPOCH + [0, -5] * u.d)).write(source := tmp_path / "in.ecsv")
    options = "--method", "kepler", "--at", f"{EPOCH.isot} tdb", "--chunk", "1", "-o"
    assert main([command, str(source), *options, str(target := tmp_path / "out.fits")]) == 0
    assert Table.read(target)["two_body_days"].tolist() == [0, 5]

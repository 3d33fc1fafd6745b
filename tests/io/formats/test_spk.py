"""SPK files of small bodies and spacecraft, held against SPICE itself."""

import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from orbitivp import (
    Earth,
    Kepler,
    NBody,
    NonGrav,
    Orbit,
    OrbitError,
    OrbitWarning,
    Planes,
    examples,
)
from orbitivp.solar_system.ephemeris import DE440
from tests.cli.running import refusal, run
from tests.io.samples import COMETS, MINOR_PLANETS, km_apart, read

spice = pytest.importorskip("spiceypy")
DAY = 86400.0
NOON = Time(2451545.0, format="jd", scale="tdb")


def by_spice(paths, target, times, centre=10):
    """States in km and km/s. A later file takes precedence."""
    try:
        for path in paths:
            spice.furnsh(str(path))
        seconds = (times.tdb.jd1 - 2451545) * DAY + times.tdb.jd2 * DAY
        return np.array([spice.spkgeo(target, second, "J2000", centre)[0] for second in seconds])
    finally:
        spice.kclear()


def states_of(orbit):
    orbit = orbit.change_plane(Planes.EARTH_EQUATOR)
    return np.concatenate([orbit.r.to_value(u.km), orbit.v.to_value(u.km / u.s)], axis=-1)


def kernel(path, *segments):
    """Straight lines, each (target, centre, frame, first day, last day, x in km at the start)."""
    handle = spice.spkopn(str(path), "test", 0)
    for target, centre, frame, first, last, x in segments:
        times = np.array([first, last]) * DAY
        states = [[x, 1e6 + t - times[0], 1e5, 0, 1, 0] for t in times]
        spice.spkw09(handle, target, centre, frame, *times, "line", 1, 2, states, times)
    spice.spkcls(handle)
    return path


@pytest.mark.parametrize(
    ("name", "target", "jd"),
    [("isis_20000042", 20000042, 2450700.5), ("jwst_2020-2024", -170, 2459500.5)],
)
def test_real_kernels(shared, name, target, jd):
    path = shared / f"data/spk/{name}.bsp"
    times = Time(jd, np.linspace(0, 500, 12), format="jd", scale="tdb").utc
    orbit = Orbit.from_spk(path, times.reshape(3, 4))
    assert (orbit.shape, orbit.epoch.scale) == ((3, 4), "utc")
    np.testing.assert_allclose(states_of(orbit.ravel()), by_spice([path], target, times), 0, 1e-5)
    with pytest.raises(OrbitError, match=r"Orbit\.from_spk"):
        Orbit.read(path)
    if target > 0:
        one = Orbit.from_spk(path, times[0])
        assert (one.shape, one.name, one.magnitudes) == (
            (),
            "42 Isis (A856 KB)",
            {"H": 7.71, "G": 0.15},
        )


def test_centres_frames_and_precedence_are_spices(tmp_path):
    path = kernel(
        tmp_path / "a.bsp",
        (-5, 399, "ECLIPJ2000", 0, 10, 1e6),
        (-5, 2000001, "B1950", 4, 5, 2e6),
        (-5, 0, "J2000", 6, 7, 3e8),
        (-5, 599, "J2000", 8, 9, 4e6),
        (2000001, 3, "GALACTIC", 0, 10, 5e6),
        (599, 5, "J2000", 0, 10, 100),
        (10, 0, "J2000", 6, 7, 1000),
    )
    times = NOON + [0, 3, 4, 4.5, 5, 6.5, 8.5, 10] * u.d
    expected = by_spice([DE440, path], -5, times)
    np.testing.assert_allclose(states_of(Orbit.from_spk(path, times, -5)), expected, 0, 1e-5)
    with pytest.raises(OrbitError, match="holds -5, 2000001, 599, 10; choose one"):
        Orbit.from_spk(path, times)


def test_what_a_kernel_cannot_give_is_named(tmp_path):
    path = kernel(
        tmp_path / "a.bsp",
        *[
            (-1, 10, "J2000", 0, 1, 1e8),
            (-1, 10, "J2000", 2, 3, 1e8),
            (-2, 606, "J2000", 0, 3, 1e6),
        ],
        *[(-3, 399, "IAU_EARTH", 0, 3, 1e6), (-4, 699, "J2000", 0, 3, 1e6)],
        *[(-6, -7, "J2000", 0, 3, 1e6), (-7, -6, "J2000", 0, 3, 1e6)],
    )
    for target, days, message in [
        (-1, 4, "outside .* from 2000-01-01 12:00:00 to 2000-01-04"),
        (-1, 1.5, "in a gap"),
        (-2, 1, "about the body 606"),
        (-3, 1, "IAU_EARTH"),
        (-6, 1, "loop"),
        (-9, 1, "no segment for -9"),
        ("Ceres", 1, "must be a NAIF id"),
    ]:
        with pytest.raises(OrbitError, match=message):
            Orbit.from_spk(path, NOON + days * u.d, target)
    with pytest.warns(OrbitWarning, match="Saturn itself"):
        Orbit.from_spk(path, NOON, -4)
    whole = path.read_bytes()
    for data, message in [
        (whole[:3100], "cut short"),
        (whole[:500], "can't read"),
        (b"x", "not a"),
    ]:
        (tmp_path / "b.bsp").write_bytes(data)
        with pytest.raises(OrbitError, match=message):
            Orbit.from_spk(tmp_path / "b.bsp", NOON, -1)
    with pytest.raises(OrbitError, match="there is no SPK file"):
        Orbit.from_spk(tmp_path / "none.bsp", NOON)


@pytest.mark.parametrize(
    ("example", "moment", "method"),
    [
        (examples.ison, "2013-11-28 18:40", Kepler()),
        pytest.param(examples.ison, "2013-11-28 18:40", NBody(), marks=pytest.mark.compiled),
        pytest.param(examples.apophis, "2029-04-13 21:46", NBody(), marks=pytest.mark.compiled),
    ],
)
def test_spice_reads_a_perihelion_or_a_flyby_within_ten_metres(tmp_path, example, moment, method):
    orbit, moment, generator = (
        example().replace(covariance=None),
        Time(moment),
        np.random.default_rng(0),
    )
    code = orbit.to_spk(tmp_path / "a.bsp", moment - 400 * u.d, moment + 300 * u.d, method)
    days = np.concatenate(
        [[-400, 300], generator.uniform(-400, 300, 300), generator.normal(0, 0.1, 300)]
    )
    times = moment + days * u.d
    error = by_spice([tmp_path / "a.bsp"], code, times) - states_of(orbit.propagate(times, method))
    assert np.linalg.norm(error[:, :3], axis=-1).max() < 0.01
    assert abs(error[:, 3:]).max() < 1e-5


def test_several_bodies_come_back_with_what_is_known_of_them(tmp_path):
    orbits = np.concatenate([read(MINOR_PLANETS), read(COMETS)[:1]])
    orbits = orbits.replace(nongrav=NonGrav([0, 0, 1.5e-9] * u.au / u.d**2, DT=-3 * u.d))
    path = tmp_path / "é" / "a.bsp"
    path.parent.mkdir()
    codes = orbits.to_spk(path, 10 * u.d, -10 * u.d, Kepler())
    assert list(codes) == [20101234, -999002, -999003]
    for orbit, code in zip(orbits, codes, strict=True):
        back = Orbit.from_spk(path, orbit.epoch, code)
        assert km_apart(back, orbit) < 0.01
        assert (back.name, back.nongrav) == (orbit.name, orbit.nongrav)
        assert back.magnitudes == {k: v for k, v in orbit.magnitudes.items() if np.isfinite(v)}


def test_a_satellite_is_stored_about_its_planet(tmp_path):
    orbit = Orbit.from_vectors(Earth, [7e3, 0, 0] * u.km, [0, 9, 1] * u.km / u.s, NOON)
    orbit.to_spk(tmp_path / "a.bsp", NOON, NOON + 2 * u.d, Kepler(), naif_id=-77)
    times = NOON + np.linspace(0, 2, 500) * u.d
    found = by_spice([tmp_path / "a.bsp"], -77, times, centre=399)
    np.testing.assert_allclose(found, states_of(orbit.propagate(times, Kepler())), 0, 0.01)


@pytest.mark.compiled
def test_a_body_that_strikes_the_sun(tmp_path):
    orbits = read(
        COMETS.split("\n")[0].replace("1.250000", "0.001000") + "\n" + COMETS.split("\n")[0]
    )
    with pytest.raises(OrbitError, match=r"900P-B .*Sun"):
        orbits[0].to_spk(tmp_path / "a.bsp", 0 * u.d, 100 * u.d)
    assert not list(tmp_path.iterdir())
    with pytest.warns(OrbitWarning, match="left 900P-B out of the SPK file"):
        orbits.to_spk(tmp_path / "a.bsp", 0 * u.d, 100 * u.d)
    assert km_apart(Orbit.from_spk(tmp_path / "a.bsp", orbits[1].epoch), orbits[1]) < 0.01


def test_bad_arguments(tmp_path, monkeypatch):
    orbits, path = read(MINOR_PLANETS), tmp_path / "a.bsp"
    for orbit, start, options, message in [
        (orbits, 1 * u.d, {}, "must differ"),
        (orbits, [0, 2] * u.d, {}, "one time"),
        (orbits, "2030-01-01", {}, "astropy Time"),
        (orbits, 0 * u.d, {"naif_id": 5000}, "a different id for each of the 2"),
        (orbits[0], 0 * u.d, {"naif_id": 399}, "kept for the Sun"),
        (orbits[0], 0 * u.d, {"naif_id": 1.5}, "integer"),
        (orbits.replace(name="One"), 0 * u.d, {}, "one body at several epochs"),
    ]:
        with pytest.raises(OrbitError, match=message):
            orbit.to_spk(path, start, 1 * u.d, Kepler(), **options)
    with pytest.raises(OrbitError, match="to_spk"):
        orbits.write(path)
    path.touch()
    with pytest.raises(OrbitError, match="exists"):
        orbits.to_spk(path, 0 * u.d, 1 * u.d, Kepler())
    monkeypatch.setitem(sys.modules, "spiceypy", None)
    with pytest.raises(OrbitError, match="extra 'spice'"):
        orbits.to_spk(path, 0 * u.d, 1 * u.d, Kepler(), overwrite=True)


def test_convert_writes_and_reads(tmp_path):
    source, path = tmp_path / "a.txt", tmp_path / "a.bsp"
    source.write_text(MINOR_PLANETS)
    done = run(f"convert {source} --object Madeup --stop 30d --method kepler -o {path}")
    assert (done.status, done.err) == (0, "The body's NAIF id is 20101234.\n")
    states = read(run(f"convert {path} --start 2025-05-10 --stop 2d --step 1d").out)
    assert km_apart(states, read(MINOR_PLANETS)[0].propagate(states.epoch, Kepler())).max() < 0.01
    assert "give --stop" in refusal(f"convert {source} --at 2025-05-10 --format spk")
    assert "say when" in refusal(f"convert {path}")
    assert "--naif-id is for" in refusal(f"convert {source} --naif-id 7")
    assert "convert FILE --at" in refusal(f"elements {path}", 1)

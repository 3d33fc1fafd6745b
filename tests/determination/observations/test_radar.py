import astropy.units as u
import numpy as np
import pytest
from astropy.constants import c
from astropy.coordinates import EarthLocation
from astropy.table import QTable, vstack
from astropy.time import Time

from orbitivp import NBody, Orbit, OrbitError, OrbitWarning, Planes
from orbitivp.determination.observations import radar_model
from orbitivp.determination.observations.radar_model import radar_residuals
from orbitivp.determination.observations.radar_table import radar_of, radar_residual_table
from orbitivp.io.astrometry import read_radar
from orbitivp.kernels import kepler
from orbitivp.propagation.method import Target, states_with_partials
from orbitivp.sky.stations import station_positions
from orbitivp.solar_system.bodies import Earth, Sun, gm_of
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris
from orbitivp.solar_system.timescales import to_instant

WHEN = Time("2020-03-01 06:00")
HERTZ = 8560e6


def table(**columns):
    """A delay and a shift, sent from Goldstone and received at Green Bank."""
    rows = QTable({"time": Time([WHEN] * 2), "delay": [1, np.nan] * u.s})
    rows["doppler"] = [np.nan, 1] * u.Hz
    usual = {"delay_error": 1 * u.us, "doppler_error": 0.1 * u.Hz, "frequency": HERTZ * u.Hz}
    for name, values in {**usual, "transmitter": -14, "receiver": "256", **columns}.items():
        rows[name] = values
    return rows


def arrays(rows):
    return radar_of(rows, load_ephemeris())[0]


def computed(radar, state, partials=False):
    """The delay and the shift for a heliocentric state in km and km/s, and their derivatives."""
    states = np.tile(state / AU_DAY, (1, 2, 1))
    found = radar_residuals(radar, states, np.tile(np.eye(6), (1, 2, 1, 1)))
    order = np.argsort(~radar.is_delay)
    return (
        found.design[0, order] / AU_DAY if partials else (radar.value - found.residuals[0])[order]
    )


def overhead(radar, distance):
    """The centre that rules a body at this distance, and the body's state about it."""
    up = radar.receiver[0, :3] / np.linalg.norm(radar.receiver[0, :3])
    state = np.array([*(distance * up), 3.0, -6.0, 2.0])
    return (Earth, state) if distance < 1e6 else (Sun, state + radar.earth[0] - radar.sun[0])


def round_trip(centre, state, seconds):
    """The delay by brute force, with astropy's sites and time scales and Kepler's motion."""
    planets, start = load_ephemeris(), to_instant(WHEN)
    sender, receiver = (EarthLocation(*station_positions(code) * u.km) for code in ("253", "256"))

    def station(site, time):
        offset = site.get_gcrs_posvel(time)[0].xyz.to_value(u.km)
        return planets.state(Earth, to_instant(time))[:3] + offset

    def body(time):
        instant = to_instant(time)
        about = kepler.propagate(gm_of(centre), state, instant.seconds_since(start))
        return (planets.state(centre, instant) + about)[:3]

    received = Time(WHEN + seconds * u.s, location=receiver).tdb
    bounced = sent = end = Time(received.jd1, received.jd2, format="jd", scale="tdb")
    there = station(receiver, end)
    for _ in range(4):
        bounced = end - np.linalg.norm(body(bounced) - there) * u.km / c
    sent = bounced - (end - bounced)
    for _ in range(3):
        sent = bounced - np.linalg.norm(body(bounced) - station(sender, sent)) * u.km / c
    sent = Time(sent.jd1, sent.jd2, format="jd", scale="tdb", location=sender)
    return (received.tt - sent.tt).sec


@pytest.mark.parametrize(("distance", "step"), [(1e5, 2), (1.5e7, 10), (2e8, 10)])
def test_against_brute_force(monkeypatch, distance, step):
    for name in ("_shapiro", "_troposphere"):
        monkeypatch.setattr(radar_model, name, lambda *_: 0.0)
    radar = arrays(table())
    centre, state = overhead(radar, distance)
    heliocentric = state + (radar.earth[0] - radar.sun[0] if centre is Earth else 0)
    delay, shift = computed(radar, heliocentric)
    before, now, after = (round_trip(centre, state, seconds) for seconds in (-step, 0, step))
    assert delay == pytest.approx(1e6 * now, abs=0.02)
    assert shift == pytest.approx(-HERTZ * (after - before) / (2 * step), abs=0.03)


def test_the_design_matrix_is_the_slope():
    radar = arrays(table())
    state, steps = overhead(radar, 1.5e7)[1], np.repeat([100.0, 0.01], 3)
    slopes = [(computed(radar, state + s) - computed(radar, state - s)) / 2 for s in np.diag(steps)]
    for ours, theirs in zip(
        computed(radar, state, True) * steps, np.transpose(slopes), strict=True
    ):
        for part in (slice(3), slice(3, 6)):
            assert abs(ours - theirs)[part].max() < 1e-3 * abs(theirs[part]).max()


@pytest.mark.parametrize("size", [np.nan, 1e15])
def test_a_lost_orbit_gives_nan(size):
    radar = arrays(table())
    assert np.isnan(computed(radar, np.array([size] * 3 + [1.0] * 3))).all()


def test_a_vertical_path_through_the_air():
    site = np.array([6378.137, 0, 0])
    assert radar_model._troposphere(site, site) * c.value == pytest.approx(2.4, abs=0.01)


@pytest.mark.compiled
def test_jpls_orbit_of_apophis(shared, monkeypatch):
    files = sorted((shared / "data" / "radar").glob("*.dat"))
    radar = arrays(vstack([read_radar(file) for file in files]))
    orbit = Orbit.read(shared / "data" / "sbdb" / "99942.json").change_plane(Planes.EARTH_EQUATOR)
    moved = states_with_partials(NBody(tolerance=1e-10), orbit, Target.at(orbit, radar.instant), ())

    def compared():
        found = radar_residuals(radar, moved.states[None] / AU_DAY, moved.partials[None])
        design, sigmas = found.design[0] / radar.error[:, None], found.residuals[0] / radar.error
        sizes = np.linalg.norm(design, axis=0)
        step = np.linalg.lstsq(design / sizes, sigmas, rcond=None)[0] / sizes
        return found.residuals[0], step * AU_DAY, ((sigmas - design @ step) ** 2).sum()

    # Twenty years back from JPL's epoch, the delays are right to 300 m and the shifts to 1 sigma.
    residuals, step, squares = compared()
    assert (len(radar), radar.is_delay.sum()) == (50, 20)
    assert abs(residuals[radar.is_delay]).max() < 2
    assert abs(residuals / radar.error)[~radar.is_delay].max() < 1
    assert np.linalg.norm(step[:3]) < 0.7  # km
    assert squares < 8
    monkeypatch.setattr(radar_model, "_shapiro", lambda *_: 0.0)
    assert abs(compared()[0] - residuals).max() > 2


def test_an_echo_from_the_surface_needs_the_radius():
    with pytest.warns(OrbitWarning, match="1 of the delay to the surface.*radius"):
        assert list(arrays(table(bounce="P")).is_delay) == [False]
    radar = arrays(table(bounce="P", radius=15 * u.km))
    diameter = (30 * u.km / c).to_value(u.us)
    assert radar.value[radar.is_delay] == pytest.approx(1e6 + diameter, abs=1e-6)
    assert radar.error[radar.is_delay] == pytest.approx(np.hypot(1, 0.2 * diameter))


def test_unusable_and_repeated_rows_are_told():
    rows = table(receiver=["-99", "-9"])
    with pytest.warns(OrbitWarning, match=r"1 from stations .* \('-99'\)"):
        radar, kept = radar_of(rows, load_ephemeris())
    result = radar_residual_table(rows, kept, radar, np.array([0.3]), np.array([True]))
    assert list(result["used"]) == [False, True]
    assert (result["doppler_residual"][1], result["doppler_error"][1]) == (0.3 * u.Hz, 0.1 * u.Hz)
    with pytest.warns(OrbitWarning, match="2 radar measurements repeat"):
        assert len(arrays(vstack([table(), table()]))) == 2
    with pytest.warns(OrbitWarning, match="2 from stations"):
        assert len(arrays(table(receiver="500"))) == 0
    assert len(arrays(table()[:0])) == 0


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("radar.dat", "astropy table"),
        (table()["time", "delay", "receiver"], "lack the columns transmitter, delay_error"),
        (table(delay=1 * u.s), "not both"),
        (table(delay_error=0 * u.us), "must be positive"),
        (table(frequency=np.nan * u.MHz), "needs a frequency"),
        (table(delay_error=1.0), "the column delay_error"),
        (table(bounce="edge"), "bounce must be"),
    ],
)
def test_refusals(rows, cause):
    with pytest.raises(OrbitError, match=cause):
        arrays(rows)

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import CartesianRepresentation, SkyCoord
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Earth, Orbit, OrbitError, OrbitWarning, Planes, Sun
from tests.conics import KM_S, START, conics, exact, ison, misfit

R1 = [-9.8249745e10, 2.2251597e11, 1.6685951e10] * u.m
R2 = [-9.8234310e10, 2.2247802e11, 1.6679921e10] * u.m
TIMES = Time(["2013-10-01 22:43:18", "2013-10-01 23:03:55"])


def through(orbit, span, **options):
    path = orbit[..., None].propagate(span[..., None] * [0, 1])
    return Orbit.from_positions(orbit.attractor, path.r, path.epoch, orbit.plane, **options)


def test_the_papers_difference_quotient():
    orbit = Orbit.from_positions(Sun, [R1, R2], TIMES, method="difference")
    assert u.allclose(orbit.v, [12477.77, -30679.06, -4874.70] * u.m / u.s, atol=0.005 * u.m / u.s)
    assert misfit(orbit.r, R1) < 1e-15
    assert orbit.epoch == TIMES[0]
    assert orbit.plane is Planes.EARTH_ECLIPTIC


def test_the_quotient_is_lamberts_velocity_at_the_middle():
    orbit = Orbit.from_positions(Sun, [R1, R2], TIMES)
    assert np.linalg.norm(exact(orbit, (TIMES[1].tdb - TIMES[0].tdb).to(u.s))[0] - R2) < 1 * u.mm
    assert misfit(orbit.propagate(618.5 * u.s).v, (R2 - R1) / (1237 * u.s)) < 2e-8


@pytest.mark.parametrize("direction", [1, -1])
def test_any_conic_and_sweep_in_either_sense(direction):
    orbits, rng = conics(300, seed=3), np.random.default_rng(4)
    spans = direction * np.minimum(10 ** rng.uniform(-1, 3.5, 300) * u.d, 0.99 * orbits.period)
    for prograde in (True, False):
        chosen = (orbits.inc < 90 * u.deg) == prograde
        found = through(orbits[chosen], spans[chosen], prograde=prograde)
        assert misfit(found.v, orbits[chosen].v).max() < 1e-9


@given(st.sampled_from([0, 0.5, 1 - 1e-9, 1, 1 + 1e-9, 5, 1e6]), st.floats(-3, 6.5))
def test_short_arcs_are_as_good_as_their_rounding(ecc, power):
    orbit = Orbit.from_cometary(Sun, 1 * u.au, ecc * u.one, *[160, 20, 30] * u.deg, START)
    orbit, span = orbit.propagate(-9 * u.d), 10**power * u.s
    error = np.linalg.norm(through(orbit, span).v - orbit.v)
    assert error < 1e-13 * np.linalg.norm(orbit.r) / span + 1e-13 * np.linalg.norm(orbit.v)


@pytest.mark.parametrize("degrees", [179.9, 180 - 1e-9, 180 + 1e-9, 181, 359.999])
def test_transfers_near_half_and_whole_turns_arrive(degrees):
    angle = np.radians(degrees)
    ends = [[1, 0, 0], [1.2 * np.cos(angle), 1.2 * np.sin(angle), 0]] * u.au
    orbit = Orbit.from_positions(Sun, ends, START + [0, 300] * u.d, prograde=True)
    assert orbit.inc == 0
    assert misfit(exact(orbit, 300 * u.d)[0], ends[1]) < 1e-12


@pytest.mark.parametrize("speed", [-20, 0, 1e-3, 5, 100])
def test_radial_motion(speed):
    direction = np.array([0, 0.6, 0.8])
    orbit = Orbit.from_vectors(Sun, direction * u.au, speed * direction * KM_S, START.tdb)
    assert np.linalg.norm(through(orbit, 20 * u.d).v - orbit.v) < 1e-11 * KM_S


def test_a_textbook_transfer():
    """Curtis, Orbital Mechanics for Engineering Students, example 5.2."""
    ends = [[5000, 10000, 2100], [-14600, 2500, 7000]] * u.km
    orbit = Orbit.from_positions(Earth, ends, START + [0, 1] * u.h, Planes.EARTH_EQUATOR)
    assert u.allclose(orbit.v, [-5.9925, 1.9254, 3.2456] * KM_S, atol=1e-4 * KM_S)


def test_lists_of_arrays_and_times_in_mixed_scales():
    first = conics(5)
    second = first.propagate([1, 2, 3, 4, 5] * u.h)
    found = Orbit.from_positions(Sun, [first.r, second.r.to(u.au)], [START.utc, second.epoch.tt])
    assert found.shape == (5,)
    assert found.epoch.scale == "utc"
    assert misfit(found.v, first.v).max() < 1e-10


@pytest.mark.parametrize("frame", ["icrs", "hcrs", "gcrs", "geocentricmeanecliptic"])
def test_coordinates_in_any_frame(frame):
    path = ison().propagate([0, 2] * u.d)
    coords = path.to_skycoord(frame)
    undated = SkyCoord(coords.cartesian.without_differentials(), frame=frame)
    for positions in (
        coords,
        coords.frame,
        undated,
        list(coords),
        path.represent_as(CartesianRepresentation),
    ):
        assert misfit(Orbit.from_positions(Sun, positions, path.epoch).v, ison().v) < 1e-10


def test_longitude_and_latitude_are_equations_28_to_30():
    lon, lat, distance = [113.8, 113.9] * u.deg, [3.9, 3.8] * u.deg, [1.63, 1.62] * u.au
    coords = SkyCoord(lon, lat, distance, frame="heliocentriceclipticiau76")
    direction = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    found = Orbit.from_positions(Sun, coords, START + [0, 1] * u.d)
    assert misfit(found.r, (distance * np.array(direction))[:, 0]) < 1e-14


def test_an_obstime_that_is_not_the_epoch_is_pointed_out():
    coords = SkyCoord([1, 2] * u.deg, [3, 3] * u.deg, 2 * u.au, frame="gcrs", obstime=START)
    with pytest.warns(OrbitWarning, match="obstime differs"):
        Orbit.from_positions(Sun, coords, START + [0, 1] * u.d)


@pytest.mark.parametrize(
    ("positions", "epochs", "options", "cause"),
    [
        (np.ones((2, 3)), TIMES, {}, "no units"),
        ([[1, 2, 3], [2, 3, 4]], TIMES, {}, "no units"),
        ([R1, R2], TIMES[0], {}, "at least two"),
        ([R1, R2], ["2013-10-01", "2013-10-02"], {}, "astropy Time"),
        (R1, TIMES, {}, "1 positions for 2 epochs"),
        ([R1, R2, R2], TIMES, {}, "3 positions for 2 epochs"),
        ([R1, R2], TIMES[[0, 0]], {}, "same epoch"),
        ([R1, R1], TIMES, {}, "are the same"),
        ([R1, -2 * R1], TIMES, {}, "in line"),
        ([R1, 0 * R1], TIMES, {}, "zero"),
        ([R1, np.nan * R1], TIMES, {}, "finite"),
        (SkyCoord([1, 2] * u.deg, [3, 4] * u.deg), TIMES, {}, "distances"),
        ([R1, R2], TIMES, {"method": "gauss"}, "'lambert' or 'difference'"),
        ([R1, R2], TIMES, {"prograde": "yes"}, "prograde"),
        ([R1, R2], TIMES, {"method": "difference", "prograde": False}, "contradicts"),
        ([R1, R2, R1], START + [0, 1, 2] * u.d, {"method": "difference"}, "takes two"),
        ([R1, R2], TIMES, {"sigma": 5}, "no units"),
        ([R1, R2], TIMES, {"sigma": 0 * u.km}, "positive"),
        ([R1, R2], TIMES, {"sigma": np.ones(5) * u.km}, "shape"),
        ([R1, R2], TIMES, {"sigma": np.ones(2) * u.km**2}, "3, 3"),
        ([R1, R2], TIMES, {"sigma": -np.eye(3) * u.km**2}, "positive definite"),
    ],
)
def test_bad_input(positions, epochs, options, cause):
    with pytest.raises(OrbitError, match=cause):
        Orbit.from_positions(Sun, positions, epochs, **options)

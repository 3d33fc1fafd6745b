import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from scipy.optimize import brentq

from orbitivp import Kepler, NBody, Orbit, OrbitError, OrbitWarning, Recurrence, Sun
from orbitivp import Planes as P
from tests.samples import EPOCH, KM_S, conic, flyby, horizons_case, planet_state, swarm

AROUND = EPOCH - 2 * u.d, EPOCH + 1 * u.d


def relative(orbit, code, time, method):
    r, v = planet_state(code, time)
    propagated = orbit.propagate(time, method).change_plane(P.EARTH_EQUATOR)
    return propagated.r - r, propagated.v - v


@pytest.mark.compiled
@pytest.mark.parametrize("asteroids", [False, True])
def test_apophis_in_2029(shared, asteroids):
    start, stop = Time(["2029-01-01", "2030-01-01"], scale="tdb")
    apophis, _ = horizons_case(shared, "Apophis")
    earth, moon = apophis.close_approaches(start, stop, method=NBody(asteroids))
    assert (earth["name"], earth["body"], moon["body"]) == ("Apophis", "earth", "moon")
    assert abs(earth["time"] - Time("2029-04-13 21:46:12.7", scale="tdb")) < 1 * u.s
    assert abs(earth["distance"] - 38011 * u.km) < 5 * u.km


@pytest.mark.parametrize("method", [Kepler(), pytest.param(NBody(), marks=pytest.mark.compiled)])
def test_an_approach_is_the_root_that_scipy_finds(method):
    orbit = flyby(30000, speed=25)
    (row,) = orbit.close_approaches(*AROUND, "Earth", method=method)

    def rate(seconds):
        return np.dot(*relative(orbit, 399, EPOCH + seconds * u.s, method)).value

    assert abs(row["time"] - EPOCH - brentq(rate, -9e3, 9e3, xtol=1e-5) * u.s) < 1e-3 * u.s
    r, v = relative(orbit, 399, row["time"], method)
    assert u.allclose(row["distance"], np.linalg.norm(r), rtol=1e-8)
    assert u.allclose(row["speed"], np.linalg.norm(v), rtol=1e-8)


@pytest.mark.compiled
@pytest.mark.parametrize(("body", "code"), [("moon", 301), ("mercury", 1), ("jupiter", 5)])
def test_no_minimum_is_missed_on_either_side_of_the_epoch(body, code):
    orbits, times = swarm(12), EPOCH + np.arange(-700, 700.1, 0.25) * u.d
    distance = np.linalg.norm(relative(orbits[:, None], code, times, NBody())[0], axis=-1)
    inner = distance[:, 1:-1]
    index, step = np.nonzero((inner < distance[:, :-2]) & (inner < distance[:, 2:]))
    table = orbits.close_approaches(times[0], times[-1], body, 100 * u.au)
    assert table["index"].tolist() == index.tolist()
    assert abs(table["time"] - times[step + 1]).max() < 0.25 * u.d


def test_the_window_the_limit_and_the_bodies_select_rows():
    orbits = flyby([2e4, 2e5]).replace(name=["near", "far"])
    table = orbits.close_approaches(AROUND[0].utc, AROUND[1], ["earth", "mars"], 1e5 * u.km)
    assert table["name"].tolist() == ["near"]
    assert table["time"].scale == "utc"
    empty = orbits.close_approaches(EPOCH + 1 * u.h, AROUND[1], "earth")
    assert (len(empty), empty.colnames) == (0, table.colnames)
    own = orbits.close_approaches(EPOCH + [1, -1] * u.h, AROUND[1], "earth")
    assert own["name"].tolist() == ["far"]


def test_a_strike_is_listed_and_told():
    with pytest.warns(OrbitWarning, match="hits the Earth"):
        table = flyby([3000, 20000]).close_approaches(*AROUND, "earth")
    assert table["impact"].tolist() == [True, False]
    assert 6356 * u.km < table["distance"][0] < 6379 * u.km


@pytest.mark.parametrize("n", [pytest.param(1500, marks=pytest.mark.compiled), 0])
def test_error_bars(n):
    sigma = u.Quantity([10 * u.km]).to_value(u.au), (1e-5 * KM_S).to_value(u.au / u.d)
    orbit = flyby(20000).replace(covariance=np.diag(np.repeat([*sigma[0], sigma[1]], 3) ** 2))
    (row,) = orbit.close_approaches(*AROUND, "earth")
    assert u.allclose(row["time_error"], 10 * u.km / (10 * KM_S), rtol=0.1)
    assert u.allclose(row["distance_error"], 10 * u.km, rtol=0.1)
    if n:
        sampled = orbit.clones(n, seed=1).close_approaches(*AROUND, "earth")
        assert u.allclose(sampled["distance"].std(), row["distance_error"], rtol=0.05)
        assert u.allclose((sampled["time"] - EPOCH).to(u.s).std(), row["time_error"], rtol=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (AROUND[::-1], "stop must not be before start"),
        (("2023-01-01", AROUND[1]), "start must be an astropy Time"),
        ((EPOCH + [0, 1] * u.s, AROUND[1]), "one time, or one for each body"),
        ((*AROUND, "nibiru"), "not among the bodies"),
        ((*AROUND, None, -1 * u.au), "one positive distance"),
        ((*AROUND, None, 0.1), "within has no units"),
        ((*AROUND, None, 1 * u.au, Recurrence()), "needs the dense output of NBody"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(OrbitError, match=message):
        conic(1, 0.1).close_approaches(*arguments)


def test_the_default_limit_is_wider_for_the_giants():
    r, v = planet_state(5, EPOCH)
    aside = np.cross(v, r) / np.linalg.norm(np.cross(v, r))
    comets = Orbit.from_vectors(Sun, r + [[0.6], [1.2]] * u.au * aside, 0.5 * v, EPOCH)
    table = comets.close_approaches(EPOCH - 30 * u.d, EPOCH + 30 * u.d, "jupiter")
    assert table["index"].tolist() == [0]
    empty = conic(2, 0.1).close_approaches(*AROUND, ["earth", "mars", "jupiter"])
    assert empty.meta["title"] == (
        "approaches within 0.05 au of Earth, Mars and within 1 au of Jupiter, "
        "from 2023-02-23 to 2023-02-26"
    )

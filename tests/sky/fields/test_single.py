import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord

from orbitivp import Kepler, OrbitError, OrbitWarning
from tests.sky.making import EPOCH, asteroid, near

ORBITS = asteroid(nu=np.arange(40.0).reshape(4, 10))


def test_the_bodies_inside_are_listed_in_any_frame():
    everyone = ORBITS.ephemeris(EPOCH, "568", Kepler())
    places = SkyCoord(everyone["ra"], everyone["dec"])
    inside = np.flatnonzero(places.separation(places[20]) < 3 * u.deg)
    assert 3 < len(inside) < 20
    far = SkyCoord(places[20].ra, places[20].dec, distance=2 * u.au)
    for center in (places[20], places[20].galactic.frame, far):
        table = ORBITS.in_field(EPOCH, center, 180 * u.arcmin, "568", Kepler())
        assert list(table["index"]) == list(inside)
        assert np.array_equal(table["alt"], everyone["alt"][inside])
        assert u.allclose(table["separation"], places[inside].separation(places[20]), 0, 1 * u.mas)
    opposite = SkyCoord(far.ra + 180 * u.deg, -far.dec)
    empty = ORBITS.in_field(EPOCH, opposite, 1 * u.deg, method=Kepler(), columns="name")
    assert (len(empty), empty.colnames) == (0, ["name", "separation"])


@pytest.mark.compiled
def test_a_body_that_the_earth_has_turned_is_not_missed():
    orbit, time = near("earth", [1e6, 2e4, 0], [-5.0, 0, 0]), EPOCH + 3 * u.d
    row = orbit.ephemeris(time, "X05")[0]
    center = SkyCoord(row["ra"], row["dec"])
    assert len(orbit.in_field(time, center, 1 * u.arcsec, "X05")) == 1
    with pytest.warns(OrbitWarning, match="too old"):
        assert len(orbit.in_field(time, center, 20 * u.deg, "X05", Kepler())) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time": EPOCH + [0, 1] * u.d}, "one time"),
        ({"center": (10, 20)}, "center must be one SkyCoord"),
        ({"center": SkyCoord([1, 2], [3, 4], unit="deg")}, "center must be one SkyCoord"),
        ({"radius": -1 * u.deg}, "one positive angle"),
        ({"radius": 1}, "radius has no units"),
    ],
)
def test_bad_fields(options, cause):
    good = {"time": EPOCH, "center": SkyCoord(1, 2, unit="deg"), "radius": 1 * u.deg}
    with pytest.raises(OrbitError, match=cause):
        ORBITS.in_field(**{**good, **options})

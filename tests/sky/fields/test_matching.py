"""Detections against a catalogue."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, vstack

from orbitivp import Kepler, Orbit, OrbitError, OrbitWarning, read_observations
from tests.sky.fields.making import CLUMP, START, positions
from tests.sky.making import near

KEPLER = {"method": Kepler()}
ORBITS = CLUMP.ravel().replace(name=[f"b{k}" for k in range(CLUMP.size)])
HOURS = np.array([0, 0.4, 1.0])


def tracklet(orbit, name, east=0.0, north=0.0, drift=0.0, time=START, **options):
    """Three positions that are off by so many arcsec, and drift north by so many an hour."""
    time = time + HOURS * u.h
    seen = positions(orbit, time, "568", **options).spherical_offsets_by(
        np.full(3, east) * u.arcsec, (north + drift * HOURS) * u.arcsec
    )
    return QTable(
        {"name": [name] * 3, "time": time, "ra": seen.ra, "dec": seen.dec, "station": ["568"] * 3}
    )


def test_offsets_in_position_and_in_motion():
    known = tracklet(ORBITS[200], "known", 3, -4, **KEPLER)
    passing = tracklet(ORBITS[100], "passing", drift=25, **KEPLER)
    new = tracklet(ORBITS[0], "new", north=30_000, **KEPLER)
    seen = vstack([known, new, passing])[[6, 0, 3, 2, 1, 4, 5, 7, 8]]
    found = ORBITS.identify(seen, 20 * u.arcsec, **KEPLER)
    assert found["detection"].tolist() == list(range(9))
    assert found["known"].tolist() == [1, 1, 0, 1, 1, 0, 0, 1, 0]
    assert found["index"].tolist() == [100, 200, None, 200, 200, None, None, 100, None]
    first = found[found["tracklet"] == "known"]
    for name, expected in {"separation": 5, "ra_offset": 3, "dec_offset": -4}.items():
        assert np.allclose(first[name].to_value(u.arcsec), expected, atol=1e-3)
    assert np.all(first["rate_offset"] < 1e-3 * u.arcsec / u.h)
    rates = [found[f"{name}rate_offset"][0].to_value("arcsec/h") for name in ("", "ra_", "dec_")]
    assert np.allclose(rates, [25, 0, 25], atol=1e-2)


def test_the_nearest_come_first():
    seen = tracklet(ORBITS[200], "", 30, 50, **KEPLER)[:1]
    found = ORBITS.identify(seen, 1 * u.deg, nearest=4, columns=("ra", "delta"), **KEPLER)
    sky = positions(ORBITS, START, "568", **KEPLER)
    apart = sky.separation(type(sky)(seen["ra"], seen["dec"]))
    assert found["index"].tolist() == np.argsort(apart)[:4].tolist()
    assert u.allclose(found["ra"], sky.ra[found["index"]])
    assert np.isnan(found["rate_offset"]).all()


def test_stated_rates():
    ends = positions(ORBITS[7], START + [0, -1, 1] * u.min, **KEPLER)
    east, north = (np.diff(part[1:]) / (2 * u.min) for part in ends[0].spherical_offsets_to(ends))
    seen = {
        "time": START,
        "position": ends[0],
        "ra_rate": east + 2 * u.arcsec / u.h,
        "dec_rate": north,
    }
    row = ORBITS.identify(seen, **KEPLER)[0]
    assert row["name"] == "b7"
    assert np.allclose(
        [row["ra_rate_offset"].value, row["dec_rate_offset"].value], [2, 0], atol=0.02
    )


@pytest.mark.compiled
def test_the_curved_path_of_a_close_body_is_no_difference_in_motion():
    orbit = near("earth", [1e5, 0, 0], [0, 8.0, 1])
    found = orbit.identify(tracklet(orbit, "fast"))
    assert np.all(found["rate_offset"] < 1e-3 * u.arcsec / u.h)


def test_an_unknown_station_and_an_empty_catalogue():
    seen = tracklet(ORBITS[200], "a", **KEPLER)
    seen["station"] = ["568", "C51", "568"]
    with pytest.warns(OrbitWarning, match="station 'C51'"):
        assert ORBITS.identify(seen, nearest=1, **KEPLER)["known"].all()
    assert not ORBITS[:0].identify(seen[:1], **KEPLER)["known"].any()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"radius": 0 * u.deg}, "positive angle"), ({"nearest": 0}, "positive integer")],
)
def test_bad_requests(options, cause):
    with pytest.raises(OrbitError, match=cause):
        ORBITS.identify(tracklet(ORBITS[0], "a", **KEPLER), **options)


@pytest.mark.compiled
def test_real_astrometry_finds_its_asteroid_in_the_mpcs_catalogue(shared):
    catalogue = Orbit.read(shared / "data" / "mpc" / "MPCORB_first5000_2019.DAT")[3400:3900]
    seen = read_observations(shared / "data" / "astrometry" / "85_with_header.obs80")
    assert not catalogue.identify(seen)["known"].any()
    with pytest.warns(OrbitWarning, match="deleted"):
        seen = read_observations(shared / "data" / "astrometry" / "3666_holman.obs80")
    seen = seen[abs(seen["time"].mjd - 58600) < 600]
    assert "C51" in seen["station"] or "C57" in seen["station"]
    found = catalogue.identify(seen, nearest=1)
    assert all("Holman" in name for name in found["name"])
    assert np.percentile(found["separation"], 95) < 2 * u.arcsec
    assert np.nanmedian(found["rate_offset"]) < 1 * u.arcsec / u.h

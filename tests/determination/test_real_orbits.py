"""Real astrometry against JPL's orbits and against what happened. No fit gets a first guess."""

import json

import astropy.units as u
import numpy as np
import pytest
from astropy.table import vstack
from astropy.time import Time

from orbitivp import NBody, Orbit, OrbitWarning, Sun, fit, read_observations, read_radar
from orbitivp.errors import held_warnings
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris
from orbitivp.solar_system.timescales import to_instant
from tests.determination.simulation import chi2_of_truth

pytestmark = pytest.mark.compiled
CHI2_999 = 22.458


@pytest.fixture
def astrometry(shared):
    def read(file, name=None):
        with held_warnings():
            table = read_observations(shared / "data" / "astrometry" / file)
        return table[table["name"] == name] if name else table

    return read


def jpl(shared, file, name=None):
    """JPL's orbit, from its barycentric state."""
    known = json.loads((shared / "data/horizons" / f"layup_jpl_reference_{file}.json").read_text())
    known = known["objects"][name] if name else known
    epoch = Time(known["epoch_jd_tdb"], format="jd", scale="tdb")
    state = known["state_au_au_per_day"] * AU_DAY - load_ephemeris().state(Sun, to_instant(epoch))
    return Orbit.from_vectors(Sun, state[:3] * u.km, state[3:] * u.km / u.s, epoch)


@pytest.mark.parametrize("name", ["119839", "742428", "609631"])
def test_main_belt_positions(shared, astrometry, name):
    truth, found = jpl(shared, "states", name), fit(astrometry("mainbelt_4_objects_ades.csv", name))
    ours = found.orbit.propagate(truth.epoch, NBody()).change_plane(truth.plane)
    assert np.linalg.norm(ours.r - truth.r) < min(4e-7 * np.linalg.norm(truth.r), 1e-6 * u.au)
    assert chi2_of_truth(ours, truth) < CHI2_999


@pytest.mark.parametrize(
    ("file", "name", "reference"),
    [
        ("3I_ATLAS_ades.csv", None, "3I_ATLAS"),
        ("kbos_bernstein2004_ades.csv", "2000 FV53", "2000_FV53"),
    ],
)
def test_jpl_lies_inside_the_ellipsoid(shared, astrometry, file, name, reference):
    truth, found = jpl(shared, reference), fit(astrometry(file, name))
    assert found.determined
    assert chi2_of_truth(found.orbit, truth) < CHI2_999
    assert chi2_of_truth(found.orbit.propagate(truth.epoch, NBody()), truth) < CHI2_999


@pytest.mark.parametrize("file", ["3666_holman.obs80", "99942_2020_2021.obs80", "433_eros.psv"])
def test_long_arcs(astrometry, file):
    found = fit(astrometry(file))
    assert found.determined
    assert found.rms < 0.5 * u.arcsec
    assert found.residuals["used"].mean() > 0.99
    assert (found.model, found.orbit.covariance.shape) == ("gravity alone", (6, 6))


def test_apophis_in_2029(astrometry):
    orbit = fit(astrometry("99942_2004_2020.obs80"), nongrav=("A2",)).orbit
    (approach,) = orbit.close_approaches(*Time(["2029-01-01", "2029-06-01"], scale="tdb"), "earth")
    assert abs(approach["distance"] - 38011 * u.km) < 3 * approach["distance_error"] < 600 * u.km
    assert abs(orbit.nongrav.A2 + 2.90e-14 * u.au / u.d**2) < orbit.sigma["A2"]  # JPL's value


@pytest.fixture
def apophis(shared, astrometry):
    optical = vstack([astrometry(f"99942_{years}.obs80") for years in ("2004_2020", "2020_2021")])
    files = sorted((shared / "data" / "radar").glob("*.dat"))
    return optical, vstack([read_radar(file) for file in files])


def test_apophis_with_radar(shared, apophis):
    optical, radar = apophis
    found = fit(optical, radar=radar)
    assert found.solved_terms == ("A1", "A2")
    assert "Yarkovsky" in found.reason
    assert "50 of 50 measurements" in repr(found)
    assert u.isclose(found.orbit.nongrav.A2, -2.902e-14 * u.au / u.d**2, rtol=0.03)
    year = Time(["2029-01-01", "2029-06-01"], scale="tdb")
    (approach,) = found.orbit.close_approaches(*year, "earth")
    assert abs(approach["distance"] - 38011 * u.km) < 3 * approach["distance_error"] < 10 * u.km
    assert chi2_of_truth(found.orbit, Orbit.read(shared / "data/sbdb/99942.json")) < CHI2_999
    echoes = found.radar_residuals
    assert np.nanmax(abs(echoes["delay_residual"] / echoes["delay_error"])) < 2


def test_a_wrong_delay_is_rejected_and_told(apophis):
    optical, radar = apophis
    row = np.flatnonzero(np.isfinite(radar["delay"]))[5]
    radar["delay"][row] += 1 * u.ms
    with pytest.warns(OrbitWarning, match="rejects 1 of 50 radar"):
        found = fit(optical[::10], radar=radar)
    assert not found.radar_residuals["used"][row]
    assert u.isclose(found.radar_residuals["delay_residual"][row], 1 * u.ms, rtol=0.01)


def test_radar_determines_an_orbit_that_one_night_does_not(shared, apophis):
    optical, radar = apophis
    optical = optical[abs(optical["time"] - Time("2013-01-09 06:00")) < 0.3 * u.d]
    optical = optical[optical["station"] == optical["station"][0]]
    radar = radar[abs(radar["time"] - Time("2013-01-09")) < 1 * u.d]
    with pytest.warns(OrbitWarning, match="not determined"):
        fit(optical)
    found = fit(optical, radar=radar)
    assert found.determined
    assert chi2_of_truth(found.orbit, Orbit.read(shared / "data/sbdb/99942.json")) < CHI2_999


def test_radiation_pressure_on_2009_bd(astrometry):
    found = fit(astrometry("2009BD.rwo"))
    assert "radiation pressure" in found.reason
    assert 4 * found.orbit.sigma["A1"] < found.orbit.nongrav.A1  # away from the Sun


def test_the_acceleration_of_oumuamua(astrometry):
    orbit = fit(astrometry("1I.obs80"), nongrav=("A1",)).orbit
    assert 20 * orbit.sigma["A1"] < orbit.nongrav.A1
    assert abs(orbit.nongrav.A1 - 4.92e-6 * u.m / u.s**2) < 2 * orbit.sigma["A1"]


def test_where_2008_tc3_fell(astrometry):
    orbit = fit(astrometry("2008TC3.obs80")).orbit
    (entry,) = orbit.impacts(Time("2008-10-06 23:00"), Time("2008-10-08"), 65.4 * u.km)
    assert abs(entry["time"] - Time("2008-10-07 02:45:40")) < 5 * u.s
    assert np.hypot(entry["lat"] - 20.9 * u.deg, entry["lon"] - 31.4 * u.deg) < 0.5 * u.deg


@pytest.mark.parametrize("file", ["2005TM173.obs80", "2023MQ5.psv", "85_with_header.obs80"])
def test_short_arcs_are_not_determined(astrometry, file):
    with pytest.warns(OrbitWarning, match="not determined"):
        found = fit(astrometry(file))
    assert not found.determined
    assert found.orbit.sigma["a"] > 1 * u.au
    assert found.rms < 1 * u.arcsec


def test_four_occultations_thirteen_years_apart(shared, astrometry):
    found = fit(astrometry("319_occultation.psv"))
    with held_warnings():
        known = Orbit.read(shared / "data" / "mpc" / "MPCORB_first5000_2019.DAT")["319"]
    ours = found.orbit.propagate(known.epoch, NBody())
    assert np.linalg.norm(ours.r - known.r) < 2e-5 * u.au
    assert found.rms < 0.02 * u.arcsec


def test_a_few_plates_over_half_a_century(astrometry):
    plates, whole = (fit(astrometry(file)) for file in ("layup_example.psv", "3666_holman.obs80"))
    assert plates.determined
    assert chi2_of_truth(plates.orbit, whole.orbit) < CHI2_999

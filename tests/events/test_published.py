"""Events against the values that JPL and the CODE catalogue publish."""

import json

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import c
from astropy.table import Table
from astropy.time import Time

from orbitivp import Orbit
from tests.samples import planet_state

pytestmark = pytest.mark.compiled


def test_the_80_approaches_of_phaethon(shared):
    path = shared / "data/sbdb/astroquery_phaethon.json"
    listed = json.loads(path.read_text())["ca_data"]

    def jpl(key):
        return np.array([float(row[key]) for row in listed])

    phaethon, span = Orbit.read(path), Time(["1900-01-01", "2200-01-01"], scale="tdb")
    earth = phaethon.close_approaches(*span, "earth", 0.5 * u.au)
    venus = phaethon.close_approaches(*span, "venus", 0.15 * u.au)
    rows = sorted([*earth, *venus], key=lambda row: row["time"].jd)
    rows = [rows[k] for k in abs(jpl("jd")[:, None] - [r["time"].jd for r in rows]).argmin(axis=1)]

    def ours(key, unit):
        return np.array([row[key].to_value(unit) for row in rows])

    assert len(earth) == sum(row["body"] == "Earth" for row in listed)
    assert [row["body"] for row in rows] == [row["body"].lower() for row in listed]
    assert abs([row["time"].jd for row in rows] - jpl("jd")).max() * u.d < 1.5 * u.s
    sigma = (jpl("dist_max") - jpl("dist_min")) / 6
    assert abs(ours("distance", u.au) - jpl("dist")).max() * u.au < 40 * u.km
    assert np.all(abs(ours("distance", u.au) - jpl("dist")) < sigma)
    assert np.allclose(ours("distance_error", u.au), sigma, rtol=0.01, atol=0)
    assert np.allclose(ours("time_error", u.min), jpl("sigma_t"), rtol=0.01, atol=0)
    assert np.allclose(ours("v_inf", u.km / u.s), jpl("v_inf"), rtol=0, atol=2e-5)
    assert np.allclose(ours("b_major", u.km), jpl("unc_major"), rtol=0.01, atol=0)
    assert np.allclose(ours("b_minor", u.km), jpl("unc_minor"), rtol=0.001, atol=0)
    assert abs((ours("b_angle", u.deg) - jpl("unc_angle") + 90) % 180 - 90).max() < 0.1


def test_the_original_orbits_of_the_code_catalogue(shared):
    folder = shared / "data/reference"
    comets = Orbit.read(folder / "code_LPCs.csv", plane="ecliptic", units="au,d,deg")
    published = Table.read(folder / "code_LPCs_originals.csv")
    published.add_index("ObjID")
    published = published.loc[comets.name.tolist()]
    difference = abs(comets.barycentric_inverse_a()[0].value * 1e6 - published["inv_ao"])
    assert len(comets) == 369
    assert np.median(difference) < 0.02
    assert np.count_nonzero(difference < published["dinv_ao"]) >= 359
    assert difference.max() < 30


def test_the_impacts_of_shoemaker_levy_9(shared):
    seen = Table.read(shared / "data/reference/SL9_impact_times.csv", comment="#")
    comets = Orbit.read(shared / "data/sbdb/ELEMENTS.COMET")
    fragments = np.stack([comets[f"D/1993 F2-{letter}"] for letter in seen["fragment"]])
    table = fragments.impacts(*Time(["1994-07-01", "1994-08-01"]), 0 * u.km)
    assert table["body"].tolist() == ["jupiter"] * 4
    jupiter, earth = (planet_state(code, table["time"])[0] for code in (5, 399))
    late = table["time"] + np.linalg.norm(jupiter - earth, axis=-1) / c - Time(seen["time"])
    assert np.all(abs(late.to_value(u.min)) < seen["sigma_min"])
    assert abs(late).max() < 70 * u.s


@pytest.mark.parametrize("name", ["1", "433", "67P", "99942", "2024YR4", "astroquery_phaethon"])
def test_the_tisserand_parameter_is_jpls(shared, name):
    path = shared / f"data/sbdb/{name}.json"
    expected = float(json.loads(path.read_text())["orbit"]["t_jup"])
    assert Orbit.read(path).tisserand().value == pytest.approx(expected, abs=6e-4)

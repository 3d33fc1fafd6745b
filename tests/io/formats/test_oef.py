"""OrbFit's Orbital Element Format, and covariances of elements."""

import re

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Planes, Sun
from orbitivp.io.element_covariance import state_partials
from orbitivp.io.formats.oef.models import BASES
from orbitivp.orbit.nongrav import values_of
from tests.io.samples import COMETS, MINOR_PLANETS, assert_same, km_apart, read, written

HEADER = "format  = 'OEF2.0'  ! file format\nrectype = 'ML'\nrefsys  = ECLM J2000\nEND_OF_HEADER\n"
BODY = "101234\n KEP 2.5 0.1 5.0 30.0 20.0 10.0\n MJD 60800.0 TDT\n MAG 15.5 0.15\n"
GM = Sun.k.to_value("au3/d2")
PUSH = u.au / u.d**2


def matrix_lines(keyword, matrix):
    upper = matrix[np.triu_indices(len(matrix))]
    return "".join(f" {keyword} {value:.16E}\n" for value in upper)


def assert_same_covariance(found, expected, tolerance):
    sigma = np.sqrt(np.diagonal(expected, axis1=-2, axis2=-1))
    scale = np.where(sigma > 0, sigma, 1)[..., None] * np.where(sigma > 0, sigma, 1)[..., None, :]
    np.testing.assert_allclose(found / scale, expected / scale, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "name", ["99942.ke0", "2024YR4.ke0", "433.ke1", "11234.eq1", "2018VP1.eq0"]
)
def test_real_files_give_their_own_errors_and_come_back(shared, name):
    path = shared / "data/orbits" / name
    orbit, stated = Orbit.read(path), re.search("! RMS(.*)", path.read_text())[1].split()
    keys = ["a", "ecc", "inc", "raan", "argp"][: 5 if ".ke" in name else 1]
    errors = [orbit.sigma[key].value for key in keys]
    np.testing.assert_allclose(errors, np.array(stated[: len(keys)], float), 1e-5)
    back = read(written(orbit, "oef"))
    assert (back.name, back.magnitudes) == (name.split(".")[0], orbit.magnitudes)
    assert km_apart(back, orbit) < 1e-5
    assert_same_covariance(back.covariance, orbit.covariance, 1e-8)
    table = QTable.read(path, format="orbitivp.oef")
    assert_same_covariance(np.array(table["covariance"][0]), orbit.covariance, 1e-12)


@pytest.mark.compiled
def test_neoccs_apophis_is_jpls(shared):
    esa, jpl = (
        Orbit.read(shared / "data/orbits/99942.ke0"),
        Orbit.read(shared / "data/sbdb/99942.json"),
    )
    assert (esa.nongrav.A2.value, esa.nongrav.NM) == (pytest.approx(-2.90010329e-14, 1e-8, 0), 2)
    assert esa.sigma["A2"].value == pytest.approx(2.32321e-16, 1e-5, 0)
    # Without the Yarkovsky term they would be over 30 km apart.
    assert km_apart(esa.replace(covariance=None).propagate(jpl.epoch, NBody()), jpl) < 5


def states_by_spice(keyword, values):
    """An independent route from each type of elements to the state at time zero."""
    spice = pytest.importorskip("spiceypy")
    if keyword == "EQU":
        a, h, k, p, q, longitude = values
        rates = [0, np.sqrt(GM / a**3), 0]
        return spice.eqncpv(
            0, 0, [a, h, k, np.radians(longitude), p, q, *rates], -np.pi / 2, np.pi / 2
        )
    size, ecc, *angles, last = values
    if keyword == "COT":
        ratio = np.sqrt(abs((1 - ecc) / (1 + ecc))) * np.tan(np.radians(last) / 2)
        anomaly = 2 * np.arctan(ratio) if ecc < 1 else 2 * np.arctanh(ratio)
        last = np.degrees(
            anomaly - ecc * np.sin(anomaly) if ecc < 1 else ecc * np.sinh(anomaly) - anomaly
        )
    q = size * (1 - ecc) if keyword == "KEP" else size
    mean, time = (0, last) if keyword == "COM" else (np.radians(last), 0)
    return spice.conics([q, ecc, *np.radians(angles), mean, time, GM], 0)


@settings(max_examples=25)
@given(
    st.sampled_from(["KEP", "EQU", "COM", "COT"]),
    st.sampled_from([0.01, 0.3, 0.9, 1.5]),
    st.tuples(st.floats(1, 170), st.floats(0, 360), st.floats(0, 360), st.floats(-100, 100)),
)
def test_partials_are_spices(keyword, ecc, angles):
    values = np.array([1.5, ecc, *angles])
    if keyword == "KEP" and ecc > 1:
        values[0] = -1.5
    if keyword == "EQU":
        values[1:5] = (
            0.5 * ecc * np.sin(angles[2]),
            0.5 * ecc * np.cos(angles[2]),
            0.1,
            -angles[0] / 90,
        )
    steps = 1e-6 * np.eye(6)
    expected = (
        np.transpose(
            [
                states_by_spice(keyword, values + s) - states_by_spice(keyword, values - s)
                for s in steps
            ]
        )
        / 2e-6
    )
    found = state_partials(BASES[keyword], GM, states_by_spice(keyword, values)[None])[0]
    assert np.all(abs(found - expected) < 1e-6 * abs(expected).max(axis=0) + 1e-8)


def test_every_type_of_elements_in_one_file():
    expected = read(MINOR_PLANETS)[0]
    state = [*expected.r.to_value(u.au), *expected.v.to_value(u.au / u.d)]
    tangent, perihelion, node = np.tan(np.radians(2.5)), np.radians(50), np.radians(30)
    sets = {
        "CAR": state,
        "COM": [2.25, 0.1, 5, 30, 20, expected.periapsis_time.tt.mjd],
        "COT": [2.25, 0.1, 5, 30, 20, expected.nu.to_value(u.deg)],
        "EQU": [
            2.5,
            0.1 * np.sin(perihelion),
            0.1 * np.cos(perihelion),
            tangent * np.sin(node),
            tangent * np.cos(node),
            60,
        ],
    }
    bodies = [re.sub("KEP.*", f"{key} {' '.join(map(str, v))}", BODY) for key, v in sets.items()]
    orbits = read("".join(HEADER + body for body in [BODY, *bodies]))
    assert orbits.shape == (5,)
    assert km_apart(orbits, expected).max() < 1e-3
    assert read(HEADER.replace("ECLM", "EQUM") + BODY).plane is Planes.EARTH_EQUATOR


@pytest.mark.parametrize(
    "epoch", ["JD 2460800.5 TDT", "MJD 60799 86330.816 UTC", "CAL 2025/May/04 23:59:27.816 TAI"]
)
def test_other_epochs(epoch):
    orbit = read(HEADER + BODY.replace("MJD 60800.0 TDT", epoch))
    assert abs(orbit.epoch - Time(60800, format="mjd", scale="tt")) < 1 * u.us


def test_a_catalogue_with_one_line_for_each():
    header = HEADER.replace("'ML'", "'1L'\nelem = 'KEP'") + "! Name, Epoch(MJD), a, e, i\n"
    rows = "'101234'  60800.0 2.5D0 0.1 5 30 20 10 15.5 0.15 0\n2024AB1 60675 3 .2 15 230 120 350\n"
    orbits = read(header + rows)
    assert list(orbits.name) == ["101234", "2024AB1"]
    assert_same(orbits, read(MINOR_PLANETS), names=False)
    with pytest.warns(OrbitWarning, match="marks 101234 as fitted with non-grav"):
        assert read(header + rows.split("\n")[0][:-1] + "1").shape == (1,)
    with pytest.warns(OrbitWarning, match="line 8: a value is not a number"):
        assert read(header + rows.replace(" 230", " 2x0")).shape == (1,)


def test_a_catalogue_of_cometary_elements_with_one_epoch():
    header = HEADER.replace("'ML'", "'1L'\nelem = 'COM'\nepoch = MJD 62502.0 TDT")
    row = "'900P-B' 1.25 0.6 30 20 10 62564.5\n"
    assert_same(read(header + row), read(COMETS)[:1].replace(magnitudes=None))
    for text, message in [
        (header + row + header.replace("COM", "KEP") + row, "headers that differ in elem"),
        (header.replace("COM", "ATT") + row, "needs a line elem"),
    ]:
        with pytest.raises(OrbitError, match=message):
            read(text)


def test_force_models_and_the_normal_matrix():
    variances = np.diag([1e-12, 1e-12, 1e-8, 1e-8, 1e-8, 1e-8, 0.01, 4])
    pressed = f"{BODY} LSP 1 2 8 1 2\n NGR 0.3 -2.0\n{matrix_lines('COV', variances)}"
    normal = matrix_lines("NOR", np.linalg.inv(variances))
    active = f"{BODY} LSP 2 4 8 3 4\n NGR 1e-8 2e-9 0 30\n{normal}"
    orbits = read(HEADER + pressed + active + BODY)
    sunlight = (1370 * u.W / u.m**2 / (299792458 * u.m / u.s) * u.m**2 / u.t).to_value(PUSH)
    terms = [[0.3 * sunlight, -2e-10, 0, 0], [1e-8, 2e-9, 0, 30], [0, 0, 0, 0]]
    np.testing.assert_allclose(values_of(orbits.nongrav)[:, :4], terms)
    assert list(orbits.nongrav.NM) == [2, 2.15, 2.15]
    errors = [orbits.sigma[term].value[:2] for term in orbits.covariance_terms]
    np.testing.assert_allclose(errors, [[0.1 * sunlight, 0], [2e-10, 0], [0, 0.1], [0, 2]])
    np.testing.assert_allclose(orbits.sigma["a"].value, [1e-6, 1e-6, np.nan], 1e-6)
    back = read(written(orbits, "oef"))
    np.testing.assert_allclose(values_of(back.nongrav), values_of(orbits.nongrav))
    assert_same_covariance(back.covariance, orbits.covariance, 1e-8)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (" LSP 3 1 6\n NGR 1e-5\n", r"NGR of 101234 \(model 3\) can't be applied"),
        (" NGR 0 1e-5\n", "NGR of 101234"),
        (" COV 1 2 3\n", "covariance of 101234 is not whole"),
        (" CEN EARTH\n", "ignored 'CEN EARTH'"),
        ("center = 'EARTH'\n", "ignored .center = 'EARTH'"),
    ],
)
def test_what_is_not_used_is_named(more, message):
    with pytest.warns(OrbitWarning, match=message):
        read(HEADER + BODY + more)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("J2000", "OFDATE", "ECLM OFDATE"),
        ("KEP", "ATT", "no elements of the types"),
        ("TDT", "XYZ", "no epoch in one of the scales"),
        (" 10.0", "", "5 values of KEP"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(old, new, message):
    with pytest.raises(OrbitError, match=message):
        read((HEADER + BODY).replace(old, new))


def test_any_conic_is_written_with_its_covariance():
    circle = read(HEADER + BODY.replace("0.1 5.0", "0.0 0.0"))
    orbits = np.concatenate([read(COMETS).replace(magnitudes=None), circle[None]])
    orbits = orbits.replace(covariance=np.diag([1e-10] * 3 + [1e-14] * 3))
    text = written(orbits.change_plane(Planes.EARTH_EQUATOR), "oef")
    assert re.findall(r"\b(?:KEP|COM|CAR)\b", text.decode()) == ["KEP", "COM", "COM", "CAR"]
    assert list(read(text).name) == ["900P-B", "C/1500A1", "9I", "101234"]
    assert km_apart(read(text), orbits).max() < 1e-3
    assert_same_covariance(read(text).covariance, orbits.covariance, 1e-6)


def test_the_writer_says_what_it_cannot_hold():
    with pytest.warns(OrbitWarning, match="brightness law, so 900P-B and 1 more"):
        written(read(COMETS), "oef")
    orbit = read(HEADER + BODY).replace(nongrav=NonGrav(A3=1e-9 * PUSH, NK=0, NM=2))
    with pytest.warns(OrbitWarning, match="terms of 101234 are left out"):
        assert read(written(orbit, "oef")).nongrav is None
    scaled = orbit.replace(nongrav=NonGrav(A2=1e-13 * PUSH, ALN=0.5, NK=0, NM=2, R0=2 * u.au))
    assert read(written(scaled, "oef")).nongrav.A2.value == pytest.approx(2e-13, abs=0)

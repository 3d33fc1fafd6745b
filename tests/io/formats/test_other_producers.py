"""Find_Orb's files for programs, astorb, the MPC's ECS, and the fine print of JPL and the MPC."""

import io
import json

import astropy.units as u
import numpy as np
import pytest

from orbitivp import Orbit, OrbitError, OrbitWarning, Planes
from orbitivp.io.formats.jpl.horizons import read_rows
from orbitivp.orbit.nongrav import values_of
from tests.io.samples import COMETS, MINOR_PLANETS, assert_same, horizons, km_apart, read

ELEMENTS = {"central body": "Sun", "frame": "J2000 ecliptic", "epoch": 2462502.5, "Tp": 2462565.0}
ELEMENTS |= {"q": 1.25, "e": 0.6, "i": 30, "asc_node": 20, "arg_per": 10, "H": 10, "G": 10}
SOF = (
    "Name        |C |Te      .  |Tp              |q      |i  . |Om . |om . |e   |H . |G . "
    "|A1    |A2 ^\n"
    "0900P      b    20300101.00 20300304.5000000 1.25000  30.0  20.0  10.0 0.60 10.0 10.0\n"
)
ASTORB = (
    f"101234 Madeup             A. Person       15.5   0.15{'':53}20250505  10.000000  20.000000"
    "  30.000000  5.000000 0.10000000   2.50000000 20250101\n"
)
ECS = (
    "0900P      b        2030 Mar.  4.5000  1.250000  0.600000  5.52   10.0000   20.0000   30.0000"
    "  30 Jan.  1   100\n"
)


def find_orb(name="900P-B", **changes):
    return json.dumps({"objects": {name: {"object": name, "elements": ELEMENTS | changes}}})


def test_one_comet_in_every_format():
    expected = read(COMETS)[0]
    assert_same(read(find_orb()), expected)
    assert_same(read(SOF)[0], expected)
    assert_same(read(ECS)[0], expected.replace(magnitudes=None))


@pytest.mark.parametrize("name", ["fo_elements.json", "fo_elements_comet.json"])
def test_find_orbs_json_agrees_with_its_other_elements(shared, name):
    orbit = Orbit.read(shared / "data/orbits" / name)
    stated = json.loads((shared / "data/orbits" / name).read_text())["objects"][orbit.name][
        "elements"
    ]
    assert orbit.a.value == pytest.approx(stated["a"], 1e-8)
    if "M" in stated:
        assert (orbit.n * orbit.t_p).to_value(u.deg) % 360 == pytest.approx(stated["M"], abs=1e-8)
    else:
        assert list(values_of(orbit.nongrav)[[0, 1, 6]]) == [stated["A1"], stated["A2"], 2.15]


def test_real_catalogues(shared):
    body = Orbit.read(shared / "data/orbits/find_orb_orbits.sof")["2010 DL59"]
    assert body.periapsis_time.jd == pytest.approx(2459215.3270212, abs=1e-8)
    assert (body.inc.value, body.magnitudes) == (22.44087377, {"H": 15.68, "G": 0.15})
    lowell = Orbit.read(shared / "data/orbits/astorb.dat")
    assert (list(lowell.name), list(lowell.a.value)) == (
        ["(1) Ceres", "1927 LA"],
        [2.76592189, 3.30908436],
    )
    encke = Orbit.read(shared / "cases/misread/comet_ecs.txt")["2P"]
    assert (encke.r_p.value, encke.epoch.iso[:10]) == (pytest.approx(0.339597, 1e-14), "2023-10-23")


def test_find_orbs_frames_and_force_models():
    equatorial = read(find_orb(frame="J2000 equator")).change_plane(Planes.EARTH_EQUATOR)
    assert u.allclose(equatorial.r, read(find_orb()).r, 1e-12)
    assert 30 * u.d == read(find_orb(A1=1e-9, A2=1e-10, A3=0, A4=30)).nongrav.DT
    assert read(SOF.rstrip() + " 1.0e-9 2e-9\n").nongrav.A2.value == 2e-9
    with pytest.warns(OrbitWarning, match="inverse square is taken for 2030 AB"):
        assert read(find_orb("2030 AB", A1=1e-11, A2=1e-13)).nongrav.NK == 0
    for terms in [{"A1": 1e-6}, {"A1": 0.1, "A2": 0.1, "A3": 0.1, "A4": 2462500.5}]:
        with pytest.warns(OrbitWarning, match="A1.* can't be applied"):
            assert read(find_orb(**terms)).nongrav is None
    for source in (find_orb(drag=1), SOF.replace("A2 ^", "drag")):
        with pytest.warns(OrbitWarning, match="ignored 'drag'"):
            read(source)
    for source, message in [
        (find_orb(frame="body frame"), "body frame"),
        (find_orb(**{"central body": "Jupiter"}), "Jupiter"),
        (find_orb(e="?"), "'\\?'"),
        (SOF.replace("b    2", "b  3 2"), "central body is '3'"),
        (SOF.replace("20300101", "20301301"), "the epoch is not a date"),
    ]:
        with pytest.raises(OrbitError, match=message):
            read(source)


def test_astorb_in_its_present_and_older_widths():
    expected = read(MINOR_PLANETS)[:1]
    assert_same(read(ASTORB), expected)
    assert_same(read(ASTORB[1:]), expected, names=False)
    with pytest.warns(OrbitWarning, match="line 2: the epoch '20251305' is not a date"):
        read(ASTORB + ASTORB.replace("20250505", "20251305"))


def test_ecs_epochs_names_and_stars():
    late = ECS.replace("2030 Mar.  4", "1999 Dec. 24").replace("30 Jan", "00 Jan")
    assert read(late).epoch.iso == ["2000-01-01 00:00:00.000"]
    assert abs(read(ECS.replace("30 Jan.  1", " " * 10)).t_p) < 1 * u.us
    named = f"{ECS.replace('0900P      b', '    CK30A010').rstrip():142}Madeup"
    assert read(named.strip()).name == ["C/2030 A1 (Madeup)"]
    with pytest.warns(OrbitWarning, match="marks 900P-B as fitted with non-grav"):
        read(ECS.replace("100\n", "100*\n"))
    with pytest.raises(OrbitError, match=r"the epoch '30 Jxn\.  1' is not a date"):
        read(ECS.replace("Jan", "Jxn"))


def test_horizons_older_barycentre_and_calendar(shared):
    path = shared / "cases/misread/horizons_ssb_DE431.txt"
    with pytest.warns(OrbitWarning, match="barycentre of DE431.*120 km"):
        old = Orbit.read(path)
    assert km_apart(old, read(path.read_text().replace("DE431", "DE441"))) == 0
    for mode, jd in [("Gregorian", 2268923.5), ("Mixed Julian/Gregorian", 2268932.5)]:
        text = horizons(
            " Date__(TT)__HR:MN     delta", " 1500-Jan-01 00:00       1.5", Calendar_mode=mode
        )
        assert read_rows(io.StringIO(text))["time"].jd == jd


def test_sbdbs_own_reservations_and_units(shared):
    reply = json.loads((shared / "data/sbdb/67P.json").read_text())
    reply["orbit"] |= {"two_body": True, "not_valid_after": "2020-01-01", "covariance": None}
    with pytest.warns(OrbitWarning, match="not valid after 2020-01-01 and was fitted without"):
        read(json.dumps(reply))
    reply["orbit"]["model_pars"][0]["units"] = "km/s^2"
    with pytest.raises(OrbitError, match="A1 in 'km/s"):
        read(json.dumps(reply))


def test_an_empty_reply_of_the_mpcs(shared):
    with pytest.raises(OrbitError, match="has no orbit"):
        Orbit.read(shared / "cases/misread/mpc_get_orb_empty.json")


def test_the_fine_print_of_mpc_orb(shared):
    text = json.dumps(json.loads((shared / "data/mpc/2012HN13_mpcorb_yarkovsky.json").read_text()))
    assert_same(read(f'[{{"mpc_orb": [{text}]}}, 200]'), read(text))
    flag, outgassing = '"yarkovski": true', text.replace('"yarkovski"]', '"A1"]')
    outgassing = outgassing.replace("-0.00118", "-0.00000118")  # of a size that a comet could have
    pressed = read(text.replace('"yarkovski"]', '"srp"]').replace(flag, '"yarkovski": false'))
    assert pressed.nongrav.A1.value == pytest.approx(-0.00118542 * 2.2803e-10, 1e-4, 0)
    for source, message in [
        (outgassing, "yarkovski can't be applied"),
        (
            outgassing.replace('"yabushita": false', '"yabushita": true'),
            "A1 of the yabushita model",
        ),
        (text.replace('"cov01"', '"other"'), "covariance lacks some values"),
    ]:
        with pytest.warns(OrbitWarning, match=message):
            read(source)
    for old, new in [("84381.448", "84381.406"), ('"ICRF"', '"FK4"')]:
        with pytest.raises(OrbitError, match=new.strip('"')):
            read(text.replace(old, new))


def test_the_fine_print_of_the_mpcs_web_service(shared):
    (record,) = json.loads((shared / "data/mpc/ISON_mpc_orbit.json").read_text())
    by_calendar = read(json.dumps(record | {"epoch_jd": None, "perihelion_date_jd": None}))
    assert km_apart(by_calendar, read(json.dumps(record))) < 1e-3
    with pytest.warns(OrbitWarning, match="non_grav_a1 of non_grav_style 3"):
        assert read(json.dumps(record | {"non_grav_style": 3})).nongrav is None
    assert np.isclose(by_calendar.nongrav.A2.value, 0.639592e-8, atol=0)

"""XEphem's and Stellarium's formats, and what the writers of bare elements share."""

import configparser

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitivp import Earth, Kepler, NBody, NonGrav, Orbit, OrbitError, OrbitWarning, Sun, examples
from tests.io.samples import COMETS, MINOR_PLANETS, assert_same, km_apart, read, written

ELLIPSE = "101234 Madeup,e,5,30,20,2.5,0.24934,0.1,10,05/05.0/2025,2000,H15.5,0.15\n"
OPEN = (
    "9I/Visitor,h,12/31.9999/2031,150,40,300,3.0,2.0,2000,10,4\n"
    "C/1500 A1|Old,p,03/01.0/1500,130,100,0.5,200,2000,5,3,0\n"
)
SECTION = """\
[101234madeup]
name = Madeup  # a remark
minor_planet_number = 101234
type = asteroid
absolute_magnitude = 15.5
slope_parameter = 0.15
orbit_Epoch = 2460800.5
orbit_SemiMajorAxis = 2.5
orbit_Eccentricity = 0.1
orbit_Inclination = 5
orbit_AscendingNode = 30
orbit_ArgOfPericenter = 20
orbit_MeanAnomaly = 10
orbit_MeanMotion = 0.24934121
"""
FORMATS = ("mpcorb", "mpc-comet", "xephem", "stellarium")


def test_xephems_three_conics():
    assert_same(read(f"# A remark\n{ELLIPSE}"), read(MINOR_PLANETS)[:1], names=False)
    with pytest.warns(OrbitWarning, match="9I/Visitor and 1 more: .*no epoch"):
        comets = read(OPEN)
    expected = read(COMETS)[[2, 1]]
    assert km_apart(comets.propagate(expected.epoch, Kepler()), expected).max() < 1e-3
    assert list(comets.name) == ["9I/Visitor", "C/1500 A1"]
    np.testing.assert_equal(comets.magnitudes, {"M1": [10, 5], "K1": [10, 7.5]})


def test_the_mpcs_own_files(shared):
    folder = shared / "data/orbits"
    damocles = Orbit.read(folder / "Soft03Distant.edb")["Damocles"]
    assert (damocles.a.value, damocles.epoch.iso[:10]) == (11.83056, "2019-04-27")
    with pytest.warns(OrbitWarning) as caught:
        assert Orbit.read(folder / "Soft03Cmt.edb").magnitudes == {"M1": [9], "K1": [10]}
    assert [w.message.kind for w in caught] == ["rounded-elements", "bad-rows"]
    bodies = Orbit.read(folder / "ssystem_minor.ini")
    assert (bodies["1I"].ecc, bodies["101429"].a.value) == (1.1956, 1.5242152)
    assert bodies["1I"].periapsis_time.jd == pytest.approx(2458005.961, abs=1e-8)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Star,f|S,1:00:00,2:00:00,5,2000", "line 2: its type 'f|S'"),
        (ELLIPSE.replace(",30,", ","), "line 2: "),
        (ELLIPSE.replace("05/05", "13/05"), "line 2: the epoch '13/05.0/2025' is not a date"),
        (ELLIPSE.replace("/2025", "/2025|1/1/2025|1/1/2026"), "ignored .*1/1/2026"),
    ],
)
def test_xephem_lines_that_are_not_wholly_used(line, message):
    with pytest.warns(OrbitWarning, match=message):
        read(ELLIPSE + line)


@pytest.mark.filterwarnings("ignore:.*no epoch for an open orbit", "ignore:.*too few digits")
@pytest.mark.filterwarnings("ignore:the elements are too old")
def test_pyephem_agrees_on_what_is_read_and_written():
    ephem = pytest.importorskip("ephem")
    lines = [ELLIPSE.strip(), OPEN.split("\n")[0], OPEN.split("\n")[1].replace("1500", "2031")]
    lines += [line.replace(",2000,", ",1950,") for line in lines]
    lines.append("Long,e,40,30,20,900,0,0.999,359.99,2031.5,1/1/2000,g6,4")
    orbits, when = read("\n".join(lines)), Time("2031-06-01", scale="utc")
    ours = orbits.ephemeris(when, method=Kepler())
    for source in (lines, written(orbits, "xephem").decode().splitlines()):
        for line, row in zip(source, ours, strict=True):
            body = ephem.readdb(line)
            body.compute(when.datetime)
            apart = ephem.separation(
                (body.a_ra, body.a_dec), [row[k].to_value(u.rad) for k in ("ra", "dec")]
            )
            # Single precision leaves PyEphem little of a mean anomaly near 360 degrees.
            # Its parabola is 15 arcsec from its own hyperbola with e = 1.0000001.
            limit = 3600 if "359.99," in line else 20 if ",p," in line else 5
            assert apart * u.rad < limit * u.arcsec, line
            assert body.mag == pytest.approx(row["mag"].value, abs=0.05)


def test_stellariums_other_keys():
    expected = read(MINOR_PLANETS)[:1]
    assert_same(read(SECTION), expected)
    by_longitude = SECTION.replace("ArgOfPericenter = 20", "LongOfPericenter = 50")
    assert_same(read(by_longitude.replace("MeanAnomaly = 10", "MeanLongitude = 60")), expected)
    old = SECTION.replace("= 2.5", "= 373994676.75\ncoord_func = ell_orbit")
    assert km_apart(read(old), expected) < 1e-3
    assert read(SECTION.replace("orbit_Epoch", "; orbit_Epoch")).epoch.jd == 2451545
    comet = read(
        SECTION.replace("asteroid", "comet").replace(
            "minor_planet_number = 101234", "iau_designation = P/2025 A1"
        )
    )[0]
    assert (comet.name, comet.magnitudes) == ("P/2025 A1 (Madeup)", {"M1": 15.5, "K1": 0.375})


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("parent = Jupiter", "line 15: its parent is 'Jupiter'"),
        ("coord_func = mars_special", "mars_special"),
        ("orbit_PericenterDistance = 5o", "'5o' is not a number"),
        ("orbit_Inclination = 6", "orbit_Inclination twice"),
        ("orbit_Period = 1000", "orbit_MeanMotion or orbit_Period of .101234"),
        ("orbit_Precession = 1", "ignored 'orbit_precession'"),
    ],
)
def test_stellarium_sections_that_are_not_wholly_used(more, message):
    with pytest.warns(OrbitWarning, match=message):
        read(SECTION + SECTION.replace("orbit_MeanMotion", "#") + more)


@pytest.mark.filterwarnings("ignore:.*no epoch for an open orbit", "ignore:there is no magnitude")
@pytest.mark.parametrize("format", ["xephem", "stellarium"])
def test_any_conic_comes_back_from_any_epoch(format):
    orbits = np.concatenate([read(MINOR_PLANETS), read(COMETS)]).propagate(0.3 * u.d, Kepler())
    back = read(written(orbits, format))
    assert km_apart(back.propagate(orbits.epoch, Kepler()), orbits).max() < 0.01
    assert [orbits[name].name for name in back.name[1:]] == list(orbits.name[1:])
    assert back["101234"].name == back["Madeup"].name
    np.testing.assert_equal(back.magnitudes, orbits.magnitudes)


@pytest.mark.filterwarnings("ignore::orbitivp.OrbitWarning")
@settings(max_examples=15)
@given(
    st.floats(0.005, 50),
    st.one_of(st.floats(0, 3), st.sampled_from([0, 1 - 1e-9, 1, 1 + 1e-9])),
    st.tuples(st.floats(0, 180), st.floats(0, 360), st.floats(0, 360), st.floats(-500, 500)),
)
def test_the_writers_keep_any_state(q, ecc, rest):
    *angles, days = rest
    cells = ",".join(map(repr, [q, ecc, *angles, 2462000.5 + days]))
    text = f"epoch,q,e,i,node,peri,tp\n2462000.75,{cells}\n"
    orbit = read(text, units="au,d,deg", plane="ecliptic", scale="tdb")
    for format in ("xephem", "stellarium", "oef"):
        back = read(written(orbit, format)).propagate(orbit.epoch, Kepler())
        assert km_apart(back, orbit) < 1e-7 * np.linalg.norm(orbit.r.to_value(u.km)), format


def test_a_stellarium_file_is_a_plain_ini_file():
    parser = configparser.ConfigParser()
    parser.read_string(
        written(read(MINOR_PLANETS)[[0, 0]].replace(name="[A] = #1"), "stellarium").decode()
    )
    assert parser.sections() == ["a1", "a1_1"]
    assert parser["a1"].getfloat("orbit_MeanAnomaly") == pytest.approx(10)


@pytest.mark.parametrize("format", FORMATS)
def test_a_writer_says_what_it_cannot_hold(format):
    orbit = read(MINOR_PLANETS)[0]
    written(
        orbit.replace(nongrav=NonGrav(A2=1e-13 * u.au / u.d**2), covariance=np.eye(6) * 1e-16),
        format,
    )
    with pytest.warns(OrbitWarning, match=r"non-gravitational terms of \(101234\) Madeup"):
        written(orbit.replace(nongrav=NonGrav(1e-8 * u.au / u.d**2)), format)
    with pytest.warns(OrbitWarning, match="can't hold the covariance"):
        written(orbit.replace(covariance=np.eye(6) * 1e-8), format)


@pytest.mark.compiled
@pytest.mark.parametrize(("format", "arcsec"), [("mpcorb", 30), ("mpc-comet", 300)])
def test_the_epoch_is_rounded_with_the_planets(format, arcsec):
    apophis = examples.apophis().replace(covariance=None)
    before = apophis.propagate(Time("2029-04-13 13:00"), NBody())
    with pytest.warns(OrbitWarning, match="close approach to Earth"):
        back = read(written(before, format))[0]
    assert back.epoch.iso == "2029-04-14 00:00:00.000"
    later = Time("2030-01-01")
    off = km_apart(back.propagate(later, NBody()), apophis.propagate(later, NBody())) * u.km
    assert (off / u.au).decompose() * u.rad < arcsec * u.arcsec


@pytest.mark.compiled
def test_a_body_that_falls_before_midnight_gets_the_midnight_before():
    epoch = Time("2030-01-01 18:00", scale="tt")
    falling = Orbit.from_vectors(Earth, [5e4, 0, 0] * u.km, [-8, 0.1, 0] * u.km / u.s, epoch)
    with pytest.warns(OrbitWarning, match="close approach to Earth"):
        back = read(written(falling.change_attractor(Sun), "mpcorb"))
    assert back.epoch.iso == ["2030-01-01 00:00:00.000"]


def test_endings_and_a_wrong_attractor(tmp_path):
    for ending, start in [
        ("edb", "101234 Madeup,e,"),
        ("ini", "[101234madeup]"),
        ("ke0", "format"),
    ]:
        read(MINOR_PLANETS)[0].write(tmp_path / f"a.{ending}")
        assert (tmp_path / f"a.{ending}").read_text().startswith(start)
    with pytest.raises(OrbitError, match="'xephem' is about the Sun, not Earth"):
        written(Orbit.from_vectors(Earth, [7e3, 0, 0] * u.km, [0, 8, 0] * u.km / u.s), "xephem")

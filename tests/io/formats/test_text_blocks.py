"""Elements as the MPC, the Central Bureau and Find_Orb print them."""

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time

from orbitivp import NonGrav, Orbit, OrbitError, OrbitWarning, Planes
from orbitivp.orbit.nongrav import values_of
from orbitivp.solar_system.ephemeris import DE440
from tests.io.samples import MINOR_PLANETS, assert_same, km_apart, read

WATER_ICE = list(values_of(NonGrav())[4:])
INVERSE_SQUARE = [1, 0, 2, WATER_ICE[3], 1]
CBET = """\
                    Epoch = 2030 Oct.  2.0 TT
     T = 2030 Sept.27.50000 TT        Peri. = 300.00000
     e = 0.6000000                    Node  =  20.00000 2000.0
     q = 1.2000000 AU                 Incl. = 130.00000
       a =  3.0000000 AU    n = 0.1896803    P =   5.20 years
"""
FIND_ORB = """\
Orbital elements:  P/2030 A1
   Perihelion 2030 Sep 27.500000 +/- 1.2e-5 TT = 12:00:00 (JD 2462772.000000)
Epoch 2030 Oct  2.0 TT = JDT 2462776.5   Earth MOID: 0.2000   Ju: 0.0800
M   0.85356135 +/- 1.1e-6           (J2000 ecliptic)          Find_Orb
n   0.18968028 +/- 1.0e-9           Peri.  300.00000 +/- 0.000012
a   3.00000000 +/- 1.0e-9           Node    20.00000 +/- 0.000011
e   0.6000000 +/- 2.1e-9            Incl.  130.00000 +/- 3.1e-7
P   5.20           M(T) 12.5    K  10.0   U  1.0  SR
q 1.20000000 +/- 2.0e-9    Q 4.80000000 +/- 1.0e-9
From 400 observations 2029 Mar. 15-2030 Dec. 30; mean residual 0".35
# State vector (heliocentric equatorial J2000):
#  $Name=P/2030%20A1  $Ty=2030  $Tm=09  $Td=27.500000  $MA=0.85356  $Eqnx=2000.
"""


def with_forces(line, text=FIND_ORB):
    return text.replace("\nEpoch", f"\n{line}\nEpoch")


def assert_one_orbit(found, expected):
    assert km_apart(found, expected) < 1e-3
    assert abs(found.epoch - expected.epoch) < 1 * u.us


@pytest.mark.parametrize(
    ("name", "terms", "law"),
    [
        ("sigma_A1A2", [1.042e-9, -6.74e-11, 0, 0], WATER_ICE),
        ("sigma_A2", [0, -2.9e-14, 0, 0], INVERSE_SQUARE),
        ("one_digit_A2", [0, -3e-14, 0, 0], INVERSE_SQUARE),
        ("inverse_square", [0, -2.9e-14, 0, 0], INVERSE_SQUARE),
        ("DT_same_line", [1.04e-9, -6.74e-11, 2.96e-10, 45.7], WATER_ICE),
    ],
)
def test_find_orbs_force_terms(shared, name, terms, law):
    orbit = Orbit.read(shared / f"cases/misread/findorb_{name}.txt")
    assert list(values_of(orbit.nongrav)) == terms + law


def test_distances_and_magnitudes_that_were_misread(shared):
    folder = shared / "cases/misread"
    assert u.isclose(Orbit.read(folder / "findorb_sungrazer_km.txt").r_p, 830837 * u.km, 1e-12)
    assert Orbit.read(folder / "findorb_sigma_A1A2.txt").magnitudes == {"M1": 12.9, "K1": 10}
    assert Orbit.read(shared / "data/orbits/fo_P2010V1.txt").magnitudes == {"M2": 21.4, "K2": 10}
    comet = Orbit.read(folder / "cbet_block.txt")
    assert (comet.name, comet.r_p.value) == ("C/2023 A3", pytest.approx(0.3914219, 1e-14))
    assert abs(comet.periapsis_time - Time("2024-09-27", scale="tt") - 0.74151 * u.d) < 1 * u.ms


def test_b1950_is_turned_as_spice_turns_it(shared):
    spice = pytest.importorskip("spiceypy")
    text = (shared / "cases/misread/findorb_B1950.txt").read_text()
    unturned = read(text.replace("B1950", "J2000")).r.to_value(u.km)
    expected = spice.pxform("ECLIPB1950", "ECLIPJ2000", 0) @ unturned
    # SPICE has Newcomb's obliquity, which is 0.02 arcsec smaller.
    assert np.linalg.norm(read(text).r.to_value(u.km) - expected) < 2e-7 * np.linalg.norm(expected)
    unturned = read(CBET).r.to_value(u.km)
    to_equator = spice.pxform("ECLIPB1950", "B1950", 0)
    expected = spice.pxform("FK4", "ECLIPJ2000", 0) @ to_equator @ unturned
    found = read(CBET.replace("2000.0", "1950.0")).r.to_value(u.km)
    assert np.linalg.norm(found - expected) < 2e-7 * np.linalg.norm(expected)


def test_other_equinoxes_and_the_equator():
    plain = read(FIND_ORB).r.value
    equatorial = read(FIND_ORB.replace("J2000 ecliptic", "J2000 equator"))
    np.testing.assert_allclose(equatorial.change_plane(Planes.EARTH_EQUATOR).r.value, plain, 1e-12)
    precession = erfa.ecm06(erfa.DJ00, 0) @ erfa.ecm06(*erfa.epj2jd(2050)).T
    later = read(FIND_ORB.replace("J2000 ecliptic", "J2050"))
    np.testing.assert_allclose(later.r.value, precession @ plain, atol=1e-6 * np.linalg.norm(plain))


@pytest.mark.parametrize(
    "text",
    [
        FIND_ORB,
        FIND_ORB.replace(" TT = 12:00:00 (JD 2462772.000000)", " TT;  Constraint: e=0.9"),
        FIND_ORB.replace("1.20000000 +/- 2.0e-9", "179517444.84km"),
        FIND_ORB.replace("\n", "\n\n"),
        FIND_ORB.upper(),
        CBET.replace("Epoch = 2030 Oct.  2.0", "Epoch = JD 2462776.5"),
        CBET.replace("2030 Sept.27.50000 TT", "2030-09-27 11:58:50.816 UTC"),
        CBET.replace("TT", "ET"),
        " ".join(CBET.split()),
        "T = 2030 Sept.27.50000 +/- 0.00043 (m.e.) TT  Epoch = 2030 Oct. 2.0 TT\n"
        "Peri. = 300.00000 +/- 0.00034   e = 0.6000000\nNode = 20.00000 (2000.0)  a = 3.0 AU\n"
        "Inc. = 130.00000  n'= 0.18968\nQ = 4.8 AU\nq = 1.2000000 AU  P = 5.196 years\n",
    ],
)
def test_layouts_of_one_orbit(text):
    assert_one_orbit(read(text), read(CBET))


def test_the_ephemeris_services_extra_columns_and_a_whole_circular():
    text = (
        "M.P.E.C. 2030-A01\n"
        "     K30A01B  C2030 01 02.10000 01 02 03.40 +04 05 06.7   20.1 G   F51\n"
        "Orbital elements:\n2030 AB1 = 2005 X2                     Earth MOID = 0.0012 AU\n"
        "Epoch 2025 May 5.0 TT = JDT 2460800.5  (M-P)            Veres\n"
        "M  10.00000              (2000.0)            P               Q\n"
        "n   0.24934121     Peri.   20.00000     -0.75565416     +0.65480399   T = 2460760.39 JDT\n"
        "a   2.5000000      Node    30.00000     -0.63179958     -0.72278517   q =     2.25001\n"
        "e   0.1000000      Incl.    5.00000     -0.17267333     -0.22093739\n"
        "P   3.95           H   15.5           G   0.15           U   0\n"
        "Residuals in seconds of arc\n300102 F51  0.1+  0.1-    300103 H06  0.0   0.2-\n\n"
        "Ephemeris:\n2030 AB1                 a,e,i = 2.50, 0.10, 5                 q = 2.2500\n"
        "It may be P/2020 A1 = 2005 X2.\n"
    )
    assert_same(read(text), read(MINOR_PLANETS)[0].replace(name="2030 AB1"))


def test_find_orb_drops_the_km_when_it_adds_an_error():
    assert u.isclose(read(FIND_ORB.replace("q 1.20000000", "q830837.000")).r_p, 830837 * u.km)


def test_a_whole_telegram():
    comet = read(
        "COMET P/2030 A1 (MADEUP)\n     It was found with a 0.5-m reflector.  The following\n"
        "elements have nongravitational parameters A1 = +0.50 and A2 =\n-0.0125, and are these:\n\n"
        f"{CBET}\n{CBET.replace('2030', '2035')}\n"
        "The ephemeris uses photometric power-law parameters H = 9.5 and\n2.5n = 8 for it.\n"
    )
    assert list(comet.name) == ["P/2030 A1 (MADEUP)"] * 2
    np.testing.assert_allclose(values_of(comet.nongrav), [[5e-9, -1.25e-10, 0, 0, *WATER_ICE]] * 2)
    np.testing.assert_equal(comet.magnitudes, {"M1": [9.5, 9.5], "K1": [8, 8]})


def test_a_telegrams_parabola_has_no_e_and_no_epoch():
    lines = CBET.replace("e = 0.6000000", "").split("\n")[1:4]
    comets = read("\n".join([*lines, *CBET.split("\n")]))
    assert list(comets.ecc) == [1, 0.6]
    assert list(comets.epoch.iso) == ["2030-09-27 12:00:00.000", "2030-10-02 00:00:00.000"]


def test_elements_about_the_earth():
    block = (
        "   Perigee 2030 Jan 1.000000 TT\nEpoch 2030 Jan 1.0 TT = JDT 2462502.5\n"
        "q 40000.0000 +/- 1.5   (J2000 equator)\nPeri. 90.00000\nNode 0.00000\n"
        "e 3.0000000  Incl. 0.00000\n"
    )
    orbit = read(block).change_plane(Planes.EARTH_EQUATOR)
    earth, sun = (get_body_barycentric_posvel(b, orbit.epoch, DE440) for b in ("earth", "sun"))
    assert u.allclose(orbit.r - (earth[0] - sun[0]).xyz, [0, 40000, 0] * u.km, 0, 1 * u.m)
    speed = [-np.sqrt(398600.435507 * 4 / 40000), 0, 0] * u.km / u.s
    assert u.allclose(orbit.v - (earth[1] - sun[1]).xyz, speed, 0, 1 * u.mm / u.s)


def test_other_spellings_of_force_terms():
    pressed = read(FIND_ORB.replace("= JDT 2462776.5", "; AMR 0.01 +/- 0.001 m^2/kg"))
    np.testing.assert_allclose(values_of(pressed.nongrav), [2.3e-9, 0, 0, 0, *INVERSE_SQUARE])
    for line in ["A1: 0.0000015 +/- 0.0000001 AU/day^2", "A1 = 1.5 x 10^-6", "A1 = +150.0"]:
        assert read(with_forces(line)).nongrav.A1.value == pytest.approx(1.5e-6)
    with pytest.warns(OrbitWarning, match="inverse square is taken for 2030 AB"):
        assert (
            read(with_forces("A1=5e-11, A2=-1e-12").replace("P/2030 A1", "2030 AB")).nongrav.NK == 0
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_forces("dx: 0.12   dy: 0.5   dz: 0.1 m/s"), "dx, dy, dz can't be applied"),
        (with_forces("A4: 1e-9"), "A4 can't be applied"),
        (with_forces("drag = 0.25"), "ignored 'drag = 0.25'"),
        (FIND_ORB.replace("J2000 ecliptic", "MOD"), r"ignored '\(MOD\)'"),
        (CBET.replace("300.00000", "300.0 29 30.6"), "ignored '29 30.6'"),
        (f"{FIND_ORB}\n{with_forces('A1: 1e-9')}", "only some blocks of P/2030 A1"),
        (f"One\n{CBET}\nTwo\n{CBET}\nIt has the parameter A1 = +0.5 or so.", r"'A1 = \+0.5'"),
    ],
)
def test_what_is_not_used_is_named(text, message):
    with pytest.warns(OrbitWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIND_ORB.replace("J2000 ecliptic", "body frame"), "body frame"),
        (FIND_ORB.replace("Perihelion", "Perijove"), "Perijove"),
        (FIND_ORB.replace("Perihelion", "Peribarion"), "Peribarion"),
        (f"These are its barycentric elements:\n{CBET}", "barycentric"),
        (f"{CBET}Equinox 1950.0\n", "more than one equinox"),
        (CBET.replace("2000.0", "(equinox of date)"), "of date"),
        (CBET.replace("130.00000", "130.00000 km"), "inc can't be in km"),
        (CBET.replace("2030 Oct.  2.0", "second of Oct. 2030"), "the epoch is not a date"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(text, message):
    with pytest.raises(OrbitError, match=message):
        read(text)


def test_a_damaged_block_costs_that_block_alone():
    with pytest.warns(OrbitWarning, match="kept 1: line 14: "):
        orbits = read(FIND_ORB + "".join(FIND_ORB.splitlines(True)[:5]))
    assert_same(orbits[0], read(FIND_ORB))

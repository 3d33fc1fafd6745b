"""A convention that a file states in passing is used, named in a warning, or refused."""

import io

import astropy.units as u
import pytest
from astropy.time import Time

from orbitivp import Orbit, OrbitError, OrbitWarning, examples, read_observations, read_radar

BLOCK = """P/2030 A1
                    Epoch = 2030 Jan. 17.0 TT
     T = 2030 Jan. 27.5 TT            Peri. = 300.00000
     e = 0.5000000                    Node  =  20.00000
     q = 1.5000000 AU                 Incl. = 130.00000
"""
STATE = "epoch [TDB],x [au],y [au],z [au],vx [au/d],vy [au/d],vz [au/d]{}\n"
STATE += "2024-01-01,1,0,0,0,0.017,0{}\n"
PLAIN = STATE.format("", "")
CARD = "     A11Bc3d  C2024 05 06.00281 18 19 25.53 +32 03 49.6          18.0 oV     T05\n"


def read(text, **options):
    return Orbit.read(io.StringIO(text), **options)


def sky(ra_heading, ra, above=""):
    text = f"{above}time,{ra_heading},dec,station\n2024-03-21T21:05:43,{ra},-5.25,568\n"
    return read_observations(io.StringIO(text))


@pytest.mark.parametrize(
    ("sentence", "a1", "nk"),
    [
        ("A1 = 1.5, A2 = -0.1 (10^-8 au/day^2)", 1.5e-8, 4.6142),
        ("\nThe terms are A1 = 1.5 and A2 = -0.1, in units of 10^-9 au/day^2.", 1.5e-9, 4.6142),
        ("\nWith a 1/r^2 law, the terms are A1 = +0.15 and A2 = -0.01.", 1.5e-9, 0),
    ],
)
def test_the_unit_and_the_law_may_stand_beside_the_terms(sentence, a1, nk):
    law = read(f"{BLOCK}{sentence}\n").nongrav
    assert (law.A1.value, law.NK.value) == pytest.approx((a1, nk), abs=0, rel=1e-9)


@pytest.mark.parametrize(
    ("remark", "named"),
    [
        ("\nThe non-gravitational terms are A_1 = +0.15 and A_2 = -0.01.", "A_1"),
        ("\nNon-gravitational parameters (Style I) A1 = +0.15, A2 = -0.01.", "Style I"),
        ("\nThe terms A1 = +0.15 and A2 = -0.01 are for a CO-driven model.", "CO-driven"),
        ("Elements are referred to the ecliptic of 1950.0.", "referred to"),
        ("(barycentric)", "barycentric"),
    ],
)
def test_a_remark_below_a_block_is_named(remark, named):
    with pytest.warns(OrbitWarning, match=named):
        read(f"{BLOCK}{remark}\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BLOCK + "A1 = 4.9e-6 m/s^2\n", "m/s"),
        (BLOCK + "A1 = 1.5 au/d2\n", "too large"),
        (BLOCK.replace("130.00000", "2.26893 rad"), "can't be in rad"),
        ("# frame: Mars equator\n" + PLAIN, "not supported"),
        ("# ecliptic J2025.0\n" + PLAIN, "plane"),
        ("# plane: ecliptic\n# time scale: utc\n" + PLAIN.replace("TDB", "MSK"), "MSK"),
    ],
)
def test_other_conventions_are_refused(text, cause):
    with pytest.raises(OrbitError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text", ["# Relative to the Solar System Barycenter\n" + PLAIN, PLAIN + "# center: ssb\n"]
)
def test_a_centre_in_a_title_or_a_footer_is_used(text):
    expected = read(PLAIN, plane="ecliptic", center="ssb")
    assert (read(text, plane="ecliptic").r == expected.r).all()
    assert (read(PLAIN, plane="ecliptic").r != expected.r).all()


@pytest.mark.parametrize(
    ("heading", "value"), [("system", "B1950"), ("ctr", "ssb"), ("two_body", "T")]
)
def test_an_unused_column_is_judged_by_its_values_too(heading, value):
    with pytest.warns(OrbitWarning, match=heading):
        read(STATE.format(f",{heading}", f",{value}"), plane="ecliptic")


def test_a_force_beyond_the_suns_gravity_is_doubted():
    with pytest.warns(OrbitWarning, match="stronger than the Sun"):
        read(STATE.format(",name,A1 [au/d2]", ",2P,0.1"), plane="ecliptic")


def test_right_ascension_in_hours():
    assert u.allclose(sky("RA (hh.hhh)", 10.5)["ra"], 157.5 * u.deg)
    with pytest.raises(OrbitError, match="promises minutes and seconds"):
        sky("RA (hhmmss.s)", "000230.5")


def test_remarks_on_astrometry_are_named(tmp_path):
    with pytest.warns(OrbitWarning, match="units: rad"):
        sky("ra", 2.7, "# units: rad\n")
    with pytest.warns(OrbitWarning, match="Times are TT"):
        read_observations(io.StringIO("COM Times are TT\n" + CARD))
    table = examples.tracklet()
    table["equinox"], table.meta["RADESYS"] = "B1950", "FK4"
    table.write(tmp_path / "a.ecsv")
    with pytest.warns(OrbitWarning, match="RADESYS.*equinox"):
        assert isinstance(read_observations(tmp_path / "a.ecsv")["time"], Time)


def test_a_radar_header_is_not_replaced_by_the_usual_one():
    text = "des,epoch (TDB),value,sigma,units,freq,xmit,rcvr,bp\n"
    with pytest.raises(OrbitError, match="TDB"):
        read_radar(io.StringIO(text + "99942,2013-01-09 07:50:00,9578.9,0.1,Hz,8560,-14,-9,C\n"))

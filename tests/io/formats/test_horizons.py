import io
import json
import re
import textwrap

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time

from orbitivp import NBody, Orbit, OrbitError, OrbitWarning, Planes, Sun
from orbitivp.io.formats.jpl.horizons import read_rows
from orbitivp.orbit.nongrav import values_of
from orbitivp.solar_system.ephemeris import DE440
from tests.io.samples import assert_same, horizons, km_apart, read

TITLES = "JDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,"
ROW = "2460000.541666667, A.D. 2023-Feb-25 01:00:00.0000, 1.5E+00, 0.5, -0.25, 0.001, 0.01, 0.002,"
BLOCK = """\
  EPOCH=  2460000.5 ! 2023-Feb-25.0000000 (TDB)    RMSW= n.a.
   EC= .5   QR= 1.25   TP= 2460100.25
   OM= 10.   W= 20.5   IN= 30.
Comet non-gravitational force model (AMRAT=m^2/kg;A1-A3=au/d^2;DT=days;R0=au):
   AMRAT=  0.   DT=  -12.5
   A1= 1.5E-9  A2= -2.D-10  A3= 0.
"""


@pytest.fixture
def folder(shared):
    return shared / "data" / "horizons"


def test_the_three_layouts_agree():
    stacked = "2460000.541666667 = A.D. 2023-Feb-25 01:00:00.0000 TDB\n"
    labelled = " X = 1.5E+00 Y = 5.0E-01 Z =-2.5E-01\n VX= 1.0E-03 VY= 1.0E-02 VZ= 2.0E-03"
    orbit = read(horizons(TITLES, ROW))
    assert (orbit.shape, orbit.name[0], orbit.plane) == (
        (1,),
        "Madeup (2099 AA)",
        Planes.EARTH_EQUATOR,
    )
    assert (orbit.r == [1.5, 0.5, -0.25] * u.au).all()
    assert abs(orbit.epoch - Time("2023-02-25 01:00", scale="tdb")) < 1 * u.ns
    for text in [
        horizons("JDCT \n X Y Z\n VX VY VZ", stacked + labelled),
        horizons("JDTDB\n X Y Z\n VX VY VZ", stacked + re.sub("V?[XYZ] ?=", "", labelled)),
        horizons(TITLES.replace(",", ";"), ROW.replace(",", ";").replace(".", ",")),
        horizons(TITLES, ROW).replace(",", "\t"),
        json.dumps({"result": horizons(TITLES, ROW)}),
        json.dumps({"result": horizons(TITLES, ROW).replace("\n", "\r\n")}),
        horizons("JDCT \n X Y Z\n VX VY VZ", stacked + labelled.replace("E", "D")),
        "Output units : see the mission's notes\n" + horizons(TITLES, ROW),
        horizons("JDTDB\n XYZ : X Y Z VX VY VZ", stacked + labelled),
        *(
            textwrap.indent(BLOCK[:118] + "\n" + horizons(TITLES, ROW), m)
            for m in ("    ", "> ", "# ")
        ),
    ]:
        assert_same(read(text), orbit)


@pytest.mark.parametrize(
    ("centre", "body"),
    [
        ("Earth (399)", "earth"),
        ("Moon (301)", "moon"),
        ("Earth-Moon Barycenter (3)", "earth-moon-barycenter"),
        ("Mars (499)", "mars"),
        ("Saturn Barycenter (6)", "saturn"),
    ],
)
def test_states_about_a_planet_are_moved_to_the_sun(centre, body):
    orbit = read(horizons(TITLES, ROW, Center_body_name=centre))[0]
    there, sun = (get_body_barycentric_posvel(b, orbit.epoch, DE440) for b in (body, "sun"))
    assert orbit.attractor is Sun
    assert u.allclose(orbit.r, [1.5, 0.5, -0.25] * u.au + (there[0] - sun[0]).xyz, 0, 1 * u.m)
    speed = [0.001, 0.01, 0.002] * u.au / u.d + (there[1] - sun[1]).xyz
    assert u.allclose(orbit.v, speed, 0, 1e-6 * u.m / u.s)


def test_a_giant_planet_itself_is_known_only_roughly():
    with pytest.warns(OrbitWarning, match="Jupiter itself.*230 km"):
        read(horizons(TITLES, ROW, Center_body_name="Jupiter (599)"))


def test_elements_about_a_planet_take_the_stated_gm():
    titles, row = "JDTDB, EC, QR, IN, OM, W, TA,", "2460000.5, 0.0, 1.0E+05, 0.0, 0.0, 0.0, 0.0,"
    about = {"Center_body_name": "Earth (399)", "Output_units": "KM-S, deg"}
    circle = read(horizons(titles, row, Keplerian_GM="4.0E+05 km^3/s^2", **about))
    state = read(horizons("JDTDB, X, Y, Z, VX, VY, VZ,", "2460000.5, 1E5, 0, 0, 0, 2, 0,", **about))
    assert_same(circle, state)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"Reference_frame": "FK4/B1950.0"}, "FK4/B1950.0' is not supported"),
        ({"Center_body_name": "Titan (606)"}, r"Titan \(606\)' is not supported"),
        ({"Center_site_name": "Mauna Kea"}, "Mauna Kea"),
        ({"Output_type": "ASTROMETRIC cartesian states"}, "light time"),
        ({"Output_units": "", "Reference_frame": ""}, "does not state its units, plane"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(settings, message):
    with pytest.raises(OrbitError, match=message):
        read(horizons(TITLES, ROW, **settings))


def test_damage_costs_a_row_or_is_named():
    rows = "\n".join([ROW, ROW.replace("0.5,", "0.x,"), ROW[:60], "x" + ROW, ROW])
    with pytest.warns(OrbitWarning, match="line 13: Y '0.x'.*line 14: it has 4.*line 15: its date"):
        assert len(read(horizons(TITLES, rows))) == 2
    whole = horizons(TITLES, f"{ROW}\n{ROW}")
    with pytest.warns(OrbitWarning, match="cut short"):
        assert len(read(whole[: whole.index("$$EOE") - 3])) == 1
    for text, message in [
        (whole + whole.replace("ICRF", "Ecliptic"), "2 tables that differ"),
        (horizons(TITLES, ROW, Target_body_name="Sun (10)"), "the Sun as its target"),
        (f"$$SOE\n{ROW}\n$$EOE\n", "column headings"),
        (horizons("JDTDB, X, Y, Z,", "2460000.5, 1, 2, 3,"), "no velocities"),
        (BLOCK.replace("OM=", "XX="), "lacks OM"),
        ("FK4/B1950.0 helio. ecliptic osc. elements\n" + BLOCK, "B1950"),
        ('{"signature": {"source": "NASA/JPL Horizons API"}, "error": "No such body"}', "No such"),
    ]:
        with pytest.raises(OrbitError, match=message):
            read(text)


def test_rows_cut_out_of_their_reply_ask_for_what_they_lack():
    rows = (
        "$$SOE\n2460000.541666667 = A.D. 2023-Feb-25 01:00:00.0000 TDB [del_T= 69.18 s]\n"
        " X = 1.5E+00 Y = 5.0E-01 Z =-2.5E-01\n VX= 1.0E-03 VY= 1.0E-02 VZ= 2.0E-03\n$$EOE\n"
    )
    with pytest.raises(OrbitError, match="units, plane, centre"):
        read(rows)
    orbit = read(rows, units="au,d", plane="equator", center="sun")
    assert_same(orbit, read(horizons(TITLES, ROW)), names=False)


def test_several_replies_in_one_file():
    first = horizons(TITLES, ROW)
    second = BLOCK + horizons(TITLES, f"{ROW}\n{ROW[:60]}", Target_body_name="Other")
    with pytest.warns(OrbitWarning, match="line 33: it has 4"):
        orbits = read(first + second)
    assert list(orbits.name) == ["Madeup (2099 AA)", "Other"]
    assert list(orbits.nongrav.A1.value) == [0, 1.5e-9]
    titled = (f"JPL/HORIZONS  {name}  2023-Feb-25 00:00:00\n{BLOCK}" for name in ("One", "Two"))
    assert list(read("".join(titled)).name) == ["One", "Two"]


def test_ut_before_there_was_utc_gets_a_warning():
    with pytest.warns(OrbitWarning, match="UT before 1960"):
        read(horizons(TITLES.replace("TDB", "UT "), ROW.replace("2460000", "2400000")))


def test_a_long_number_may_touch_the_next_label():
    orbit = read(BLOCK.replace(".5   QR", ".0009123456789012345QR"))
    assert (orbit.ecc, orbit.r_p.value) == (0.0009123456789012345, pytest.approx(1.25))


def test_an_old_heading_of_the_apparent_place():
    titles = " Date__(UT)__HR:MN     R.A.__(airls-apparent)__DEC"
    rows = read_rows(
        io.StringIO(horizons(titles, " 2004-May-19 00:00     04 00 00.0000 -00 30 00.000"))
    )
    assert (rows["ra_app"][0], rows["dec_app"][0]) == (60 * u.deg, -0.5 * u.deg)


def test_the_block_of_elements():
    assert_same(Orbit.from_table(read_rows(io.StringIO(BLOCK)))[0], read(BLOCK))
    orbit = read(BLOCK)
    assert (orbit.shape, orbit.ecc, orbit.r_p, orbit.argp) == ((), 0.5, 1.25 * u.au, 20.5 * u.deg)
    assert orbit.t_p.to_value(u.d) == pytest.approx(-99.75, abs=1e-9)
    assert (orbit.nongrav.A2.value, orbit.nongrav.DT.value) == (-2e-10, -12.5)
    with pytest.warns(OrbitWarning, match="AMRAT"):
        read(BLOCK.replace("AMRAT=  0.", "AMRAT=  0.01"))


def test_an_observer_table_from_a_site_in_a_time_zone():
    text = horizons(
        " Date_(ZONE)_HR:MN     R.A._____(ICRF)_____DEC  R.A._(a-appar)_DEC.             delta",
        " 2024-Jan-01 20:00 *m  01 30 00.00 -00 30 00.0   22.60000  -0.40000  1.5000000000E+08\n"
        ">..... Daylight Cut-off Requested .....<\n"
        " 2024-Jan-02 20:00     02 00 00.00 +10 00 00.0   30.10000  10.10000  1.6000000000E+08",
        Start_time="A.D. 2024-Jan-01 20:00:00.0000 UT-10:00",
        Center_site_name="Hilltop",
        Center_geodetic="204.5, 19.75, 4.2   {E-lon(deg),Lat(deg),Alt(km)}",
    )
    table = read_rows(io.StringIO(text))
    assert table["time"][0].utc.iso == "2024-01-02 06:00:00.000"
    assert (list(table["ra"].value), list(table["dec"].value)) == ([22.5, 30], [-0.5, 10])
    assert (table["dec_app"][0], table["delta"][0]) == (-0.4 * u.deg, 1.5e8 * u.km)
    assert (list(table["flags"]), table.meta["site_geodetic"]) == (["*m", ""], [204.5, 19.75, 4.2])


def test_horizons_elements_give_its_vectors(folder):
    vectors, elements = (Orbit.read(folder / f"{k}_Ceres_api_range.txt") for k in ("vec", "elem"))
    assert km_apart(vectors, elements).max() < 1e-5
    assert u.allclose(vectors.v, elements.v, 1e-13)
    assert vectors.magnitudes["H"][0] == 3.33


def test_each_headers_orbit_is_its_equivalent_state(folder):
    paths = [*folder.glob("obs_*"), *folder.glob("vec_*ssb_ecl*"), *folder.glob("vec_3I*")]
    for path in paths:
        orbit = Orbit.read(path).change_plane(Planes.EARTH_EQUATOR)
        state = re.search(r"   X=(.*)Y=(.*)Z=(.*)", path.read_text()).groups()
        assert u.allclose(orbit.r, np.array(state, float) * u.au, 0, 10 * u.m), path.name
    assert len(paths) == 8


def test_the_model_comes_along(folder):
    atlas = Orbit.read(folder / "vec_3I_sun_ecl_kms_2020-2030.txt")
    law = [5.320206165314e-8, 1.148166060448e-8, -6.854491829872e-9, 9.478815, 1, 0, 2, 0, 1]
    assert (list(values_of(atlas.nongrav)), atlas.magnitudes) == (law, {"M1": 12.5, "K1": 4.5})
    halley = Orbit.read(folder / "vec_1P_earth_ecl_2023_full.txt")[0]
    assert halley.magnitudes == {"M1": 5.5, "K1": 8, "M2": 13.6, "K2": 5, "PHCOF": 0.03}


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("name", "limit"),
    [("vec_2P_ssb_icrf_kmd_2015-2020.json", 100), ("vec_1P_earth_ecl_2023_full.txt", 0.01)],
)
def test_rows_that_were_moved_to_the_sun_lie_on_one_path(folder, name, limit):
    rows = Orbit.read(folder / name)
    assert km_apart(rows[0].propagate(rows[1].epoch, NBody()), rows[1]) < limit


def test_every_table_has_its_rows(folder):
    counts = {"vec_3I_sun": 3654, "vec_SL9A": 25, "vec_Apophis": 162, "obs_66146": 31, "obs_2P": 61}
    for start, count in counts.items():
        assert len(read_rows(next(folder.glob(start + "*")))) == count
    chiron = read_rows(folder / "obs_Chiron_position.txt")[0]
    assert u.allclose([chiron["ra"], chiron["dec"]], [6.91245833, 5.95247222] * u.deg, 1e-9)
    assert (chiron["APmag"], chiron["delta"], chiron["/r"]) == (18.89, 19.177844742868 * u.au, "/L")

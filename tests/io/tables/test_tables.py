import io
import json

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time

from orbitivp import Orbit, OrbitError, OrbitWarning, Planes, Sun
from tests.io.samples import STATES, assert_same, km_apart, read

SAID = {"plane": "ecliptic", "units": "au,d,deg", "scale": "tt"}
TIME = Time("2023-02-25", scale="tt")
ELLIPSE = Orbit.from_cometary(
    Sun, 1.5 * u.au, 0.25 * u.one, *[10, 20, 30] * u.deg, TIME - 100 * u.d, TIME
)
NU, MEAN = ELLIPSE.nu.to_value(u.deg), (ELLIPSE.n * ELLIPSE.t_p).to_value(u.deg)
STATE = ",".join(map(str, [*ELLIPSE.r.to_value(u.au), *ELLIPSE.v.to_value(u.au / u.d)]))
STATE_KM = ",".join(map(str, [*ELLIPSE.r.to_value(u.km), *ELLIPSE.v.to_value(u.km / u.s)]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("jd,x,y,z,vx,vy,vz", f"2460000.5,{STATE}"),
        ("Julian Date,x0,y0,z0,vx0,vy0,vz0", f"2460000.5,{STATE}"),
        ("modified_julian_day,x,y,z,vx,vy,vz", f"60000,{STATE}"),
        ("Date,Time,x,y,z,vx,vy,vz", f"2023-02-24,24:00,{STATE}"),
        ("epoch,time,x,y,z,vx,vy,vz", f"24.02.2023,24:00:00,{STATE}"),
        (
            "jd,q [Gm],e,i,long_asc_node,arg_perihelion,nu",
            f"2460000.5,224.39680605,.25,10,20,30,{NU}",
        ),
        ("jd,q [Mm],e,i,node,peri,nu", f"2460000.5,224396.80605,.25,10,20,30,{NU}"),
        ("MJD,X,Y,Z,VX,VY,VZ", f"60000,{STATE}"),
        ("t,rx,ry,rz,xdot,ydot,zdot", f"2023-Feb-25 00:00,{STATE}"),
        ("Date,x,y,z,dx/dt,dy/dt,dz/dt", f"2023/02/25,{STATE}"),
        ("epoch_jd_tt,x_km,y_km,z_km,vx_km_s,vy_kms,vz_km_per_s", f"2460000.5,{STATE_KM}"),
        (
            "Time (TT),X (KM),Y (KM),Z (KM),VX (KM/S),VY [km s-1],vz [km/sec]",
            f"2023-02-25,{STATE_KM}",
        ),
        ("epoch,x,y,z,vx,vy,vz\n,km,km,km,km/s,km/s,km/s", f"JD 2460000.5,{STATE_KM}"),
        ("epoch_mjd,q,e,i,node,peri,tp (MJD)", "60000,1.5,0.25,10,20,30,59900"),
        ("Epoch,Q,A,E,I,Node,W,Tp", "25.02.2023,1.5,2.1,0.25,10,20,30,17 Nov 2022"),
        ("EPOCH,Q,A,E,I,NODE,W,TP", "25-Feb-2023,2.5,2,0.25,10,20,30,2022-11-17"),
        ("EPOCH,Q,E,I,NODE,W,T", "20230225,1.5,0.25,10,20,30,2022 Nov. 17.0"),
        ("epoch,a,e,i,Omega,omega,M,Q", f"2460000.5,2,0.25,10,20,30,{MEAN},2.5"),
        ("epoch,A,EC,IN,OM,W,TA,x_err", f"2460000.5,2,0.25,10,20,30,{NU},1"),
        (
            "epoch,sma,ecc,inc_rad,raan,omega,true anomaly",
            f"2460000.5,2,0.25,{np.pi / 18},20,30,{NU}",
        ),
    ],
)
def test_spellings(header, row):
    orbit = read(f"{header}\n{row}\n", **SAID)
    assert km_apart(orbit, ELLIPSE) < 0.1
    assert u.allclose(orbit.v, ELLIPSE.v, 1e-9)
    assert abs(orbit.epoch - TIME) < 1 * u.ns


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.replace(",", ";").replace(".", ","),
        lambda t: t.replace(",", "\t"),
        lambda t: t.replace(",", " | "),
        lambda t: t.replace(" [", "[").replace(",", "   "),
        lambda t: "Origin: our observatory\n" + t.replace("0.001,ecliptic", "0.001,ECLIPTIC\0"),
        lambda t: "# " + t.replace("\n", ",,\n"),
        lambda t: t.replace(t[: t.index("\n")], t[: t.index("\n")].upper()),
        lambda t: "# plane: ecliptic\n" + t.replace(",ecliptic", "").replace(",plane", ""),
        lambda t: "Heliocentric, ecliptic\n" + t.replace(",ecliptic", "").replace(",plane", ""),
    ],
)
def test_other_ways_to_save_a_table(change):
    assert_same(read(change(STATES)), read(STATES))


@pytest.mark.parametrize(
    ("title", "cell", "center"),
    [
        ("frame", "BarycentricMeanEcliptic", "ssb"),
        ("frame", "geocentric ecliptic", "earth"),
        ("central_body", "Mars", "mars"),
        ("FORMAT", "BCART", "ssb"),
        ("FORMAT", "CART", "sun"),
    ],
)
def test_other_ways_to_state_the_centre(title, cell, center):
    header, row, said = "epochMJD_TDB,x,y,z,vx,vy,vz", f"60000,{STATE}", {**SAID, "scale": "tdb"}
    expected = read(f"{header}\n{row}\n", center=center, **said)
    assert_same(read(f"{header},{title}\n{row},{cell}\n", **said), expected)


@pytest.mark.parametrize(("title", "cell"), [("mjd", 2460000.5), ("jd", 60000)])
def test_a_julian_date_under_the_other_kinds_heading(title, cell):
    with pytest.raises(OrbitError, match="mistakes JD for MJD"):
        read(f"{title},x,y,z,vx,vy,vz\n{cell},{STATE}\n", **SAID)


def test_sbpys_wrong_label_on_the_mpcs_dates_gets_a_warning():
    table = ELLIPSE.to_table(kind="cometary")
    table.rename_columns(["raan", "argp", "periapsis_time"], ["Omega", "w", "Tp"])
    table["desig"], table["epoch"] = "2099 AA", table["epoch"].utc
    with pytest.warns(OrbitWarning, match="they are TT"):
        Orbit.from_table(table)


def test_nothing_is_guessed():
    bare = f"jd,x,y,z,vx,vy,vz\n2460000.5,{STATE}\n"
    with pytest.raises(OrbitError, match=r"its units, plane, time scale.*--input-units"):
        read(bare)
    for key in SAID:
        with pytest.raises(OrbitError, match=f"does not state its [a-z ]*{key}\\. Give {key}="):
            read(bare, **{**SAID, key: None})
    for options, message in [
        ({"plane": "equator"}, r"its own plane \(J2000 ecliptic\)"),
        ({"scale": "utc"}, r"its own scale \(tdb\)"),
        ({"plane": "galactic"}, "'galactic' is not supported"),
        ({"scale": "gps"}, "'gps' is not one of"),
        ({"units": "kg"}, "units takes"),
    ]:
        with pytest.raises(OrbitError, match=message):
            read(STATES, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("vz [", "speed [", "no column for vz"),
        ("epoch", "when", "no column for epoch"),
        ("x [au],y", "x [kg],y", "'kg', which is nothing like"),
        ("plane", "X [au]", "two columns"),
        ("0.0005,ecliptic", "0.0005,equator", "mixes planes"),
        ("00:00:00", "00:00:00Z", "mixes the scales"),
    ],
)
def test_a_table_that_makes_no_sense(old, new, message):
    with pytest.raises(OrbitError, match=message):
        read(STATES.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-2.25", "", "x is missing"),
        ("-2.25", "inf", "'inf' is not a number"),
        ("-2.25,1.0,0.5", "0,0,0", "position is zero"),
        ("2024-02-03T00:00:00", "03/02/2024", "'03/02/2024' is not a clear date"),
        ("2024-02-03T00:00:00", "2024-02-30", "not a clear date"),
        ("2024-02-03T00:00:00", "45325", "not a clear date"),
        ("2024-02-03T00:00:00", "", "no epoch"),
    ],
)
def test_a_bad_row_is_left_out(old, new, message):
    with pytest.warns(OrbitWarning, match=f"line 3: .*{message}"):
        assert_same(read(STATES.replace(old, new)), read(STATES)[:1])


@pytest.mark.parametrize(
    ("cell", "iso"),
    [
        ("2016-12-31T23:59:60.25Z", "2016-12-31T23:59:60.25"),
        ("2016-12-31 12:00 UTC", "2016-12-31T12:00"),
        ("2024-01-01T01:30:00.123456789+05:30", "2023-12-31T20:00:00.123456789"),
        ("2017-01-01T00:30+01:00", "2016-12-31T23:30"),
    ],
)
def test_dates_in_utc(cell, iso):
    orbit = read(f"time,x,y,z,vx,vy,vz\n{cell},{STATE}\n", plane="ecliptic", units="AU-D")
    assert abs(orbit.epoch - Time(iso, scale="utc")) < 0.1 * u.ns


@pytest.mark.parametrize("format", ["ascii.ecsv", "fits", "votable", "parquet"])
def test_a_users_own_file(tmp_path, format):
    if format == "parquet":
        pytest.importorskip("pandas")
        pytest.importorskip("pyarrow")
    table = Table({"Object": ["A"], "JD_TT": [2460000.5], "q": [1.5] * u.au, "e": [0.25]})
    table.add_columns(
        [[10] * u.deg, [20] * u.deg, [30] * u.deg, [NU] * u.deg], names=["i", "node", "w", "nu"]
    )
    table.write(tmp_path / "orbits", format=format)
    orbit = Orbit.read(tmp_path / "orbits", plane=Planes.EARTH_ECLIPTIC)
    assert (orbit.name[0], orbit.epoch[0]) == ("A", TIME)
    assert km_apart(orbit, ELLIPSE) < 1e-6


def test_pandas_and_its_parquet(tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pandas.read_csv(io.StringIO(STATES))
    frame["epoch [TDB]"] = pandas.to_datetime(frame["epoch [TDB]"], format="ISO8601")
    frame.to_parquet(tmp_path / "a")
    for orbit in (Orbit.from_table(frame.set_index("name")), Orbit.read(tmp_path / "a")):
        assert_same(orbit, read(STATES))


def test_tables_in_memory():
    columns = {"epoch": TIME.utc.reshape(1), "r": ELLIPSE.r[None], "v": ELLIPSE.v[None]}
    record = {
        "q": 1.5 * u.au,
        "e": 0.25,
        "i": 10,
        "Omega": 20,
        "w": 30,
        "v": NU * u.deg,
        "epoch": TIME,
    }
    mixed = {**record, "v": None, "Tp": (TIME - 100 * u.d).utc}
    del mixed["v"]
    for table in (columns, QTable(columns), QTable(columns)[0], record, [record], mixed):
        assert km_apart(Orbit.from_table(table, plane="ecliptic", units=u.deg), ELLIPSE) < 1e-5
    for table, message in [
        ("a.csv", "use Orbit.read"),
        (3, "not a table"),
        (QTable(), "no column"),
    ]:
        with pytest.raises(OrbitError, match=message):
            Orbit.from_table(table)


def test_masked_cells_are_missing():
    table = Table(read(STATES).to_table(), masked=True)
    table["vy"].mask = [True, False]
    with pytest.raises(OrbitError, match="row 1: vy is missing"):
        Orbit.from_table(table, strict=True)


def test_timed_positions_give_an_orbit_for_each_name():
    orbits = read(STATES)
    table = orbits[:, None].propagate([40, 0, 20] * u.d).to_table()
    table.remove_columns(["vx", "vy", "vz"])
    found = Orbit.from_table(table)
    assert list(found.name) == list(orbits.name)
    assert u.allclose(found.v, orbits.v, 1e-9)
    assert Orbit.from_table(table[:2]).shape == ()
    with pytest.raises(OrbitError, match="no velocities of Second"):
        Orbit.from_table(table[:4])


def test_barycentric_records_in_json():
    state = [float(x) for x in STATE.split(",")]
    record = {"epoch_jd_tdb": 2460000.5, "state_au_au_per_day": state}
    noted = read(json.dumps({"_comment": "Barycentric, ICRF", "objects": {"A": record}}))
    told = read(json.dumps(record), plane="equator", center="ssb")
    assert_same(noted[0], told, names=False)
    assert 1e6 < np.linalg.norm((told.r - ELLIPSE.r).to_value(u.km)) < 1.5e6


def test_states_with_days_and_nanoseconds(shared):
    path = shared / "data/horizons/adam_propagated_orbits_converted.csv"
    orbits, table = Orbit.read(path, plane="ecliptic", units="au,d"), Table.read(path)
    since = orbits.epoch - Time(table["mjd_tdb_days"], format="mjd", scale="tdb")
    np.testing.assert_allclose(since.to_value(u.ns), table["nanos"], 0, 0.1)
    assert orbits["2020 AV2"].shape == (90,)

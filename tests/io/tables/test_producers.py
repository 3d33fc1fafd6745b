"""The tables of JPL's SBDB queries, Sorcha, layup and OpenOrb."""

import io
from itertools import combinations

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

from orbitivp import NonGrav, Orbit, OrbitError, OrbitWarning, Planes, Sun
from tests.io.samples import COMETS, STATES, km_apart, read

EPOCH = Time(60000, format="mjd", scale="tdb")
ORBIT = Orbit.from_cometary(
    Sun, 1.5 * u.au, 0.25 * u.one, *[10, 20, 30] * u.deg, EPOCH - 100 * u.d, EPOCH
)
MEAN = float((ORBIT.n * ORBIT.t_p).to_value(u.deg))
QUERY = "epoch,e,q,i,om,w,tp,A2", "2460000.5,.25,1.5,10.001,20,30,2459900.5,-3e-14"


def state(orbit):
    return np.append(orbit.r.to_value(u.au), orbit.v.to_value(u.au / u.d))


def words(values, gap=" "):
    return gap.join(map(str, np.ravel(values).tolist()))


@pytest.mark.parametrize(
    ("file", "name", "exponent"),
    [
        ("pdes_name", "Halley", 2.15),
        ("pdes_only", "C/2012 S1", 2.15),
        ("spkid_only", "20099942", 2),
    ],
)
def test_the_force_law_of_a_query(shared, file, name, exponent):
    (orbit,) = Orbit.read(shared / f"cases/misread/sbdb_query_{file}.csv")
    assert (orbit.name, orbit.nongrav.NM) == (name, exponent)


@pytest.mark.parametrize(
    ("titles", "cells", "comet"),
    [
        ("pdes", "2012 S1", True),
        ("pdes", "2012 SA1", False),
        ("pdes", "433", False),
        ("spkid", "1000036", True),
        ("spkid", "3840692", False),
        ("orbit_id,name,kind", "7,Halley,cn", True),
        ("orbit_id,class", "7,JFc", True),
        ("orbit_id,class", "7,APO", False),
        ("orbit_id,M1", "7,5.5", True),
        ("orbit_id,H", "7,19", False),
    ],
)
def test_any_field_of_a_query_may_tell_a_comet(titles, cells, comet):
    (orbit,) = read(f"{titles},{QUERY[0]}\n{cells},{QUERY[1]}\n")
    assert (orbit.nongrav.NK > 0) == comet


def test_a_law_that_is_a_guess_gets_a_warning():
    with pytest.warns(OrbitWarning, match="guessed for row 1"):
        assert read(f"orbit_id_,per_y,{QUERY[0]}\n,2.8,{QUERY[1]}\n").nongrav.NK == 0
    own = {"plane": "ecliptic", "units": "au,deg", "scale": "tdb"}
    with pytest.warns(OrbitWarning, match="inverse square, is taken for 2004 MN4"):
        assert read(f"name,{QUERY[0]}\n2004 MN4,{QUERY[1]}\n", **own).nongrav.NK == 0
    assert read(f"name,{QUERY[0]}\nMine,{QUERY[1]}\n", **own).nongrav.NK > 0


def test_a_query_without_an_epoch(shared):
    with pytest.warns(OrbitWarning, match="inferred .*2457305.5"):
        (orbit,) = Orbit.read(shared / "cases/misread/sbdb_query_no_epoch.csv")
    assert orbit.epoch.jd == 2457305.5
    assert km_apart(orbit, Orbit.read(shared / "data/sbdb/67P.json")) < 0.01
    with pytest.warns(OrbitWarning, match="osculate at perihelion"):
        read("pdes,e,q,i,om,w,tp\n1,.25,1.5,10.001,20,30,2459900.5\n")


@pytest.mark.parametrize("days", [-300, 100.3])
@pytest.mark.parametrize("title", ["M", "nu"])
def test_an_anomaly_and_a_perihelion_fix_the_epoch(title, days):
    later = ORBIT.propagate((days - 100) * u.d)
    angle = (later.nu if title == "nu" else ORBIT.n * days * u.d).to_value(u.deg) % 360
    text = f"q,e,i,node,peri,tp [MJD TDB],{title}\n1.5,.25,10,20,30,59900,{angle}\n"
    with pytest.warns(OrbitWarning, match="inferred"):
        orbit = read(text, plane="ecliptic", units="au,deg")
    assert km_apart(orbit, later) < 0.01


def test_rounded_elements_are_built_from_the_one_with_more_digits(shared):
    with pytest.warns(OrbitWarning, match="rounded"):
        orbits = Orbit.read(shared / "data/orbits/sbdb_query_rounded.csv")
    assert u.allclose(orbits.a, [1.078, 0.8764] * u.au, 1e-12)
    with pytest.warns(OrbitWarning, match="rounded|guessed for C/2019 Q4"):
        comets = Orbit.read(shared / "data/sbdb/sbdb_query_comets_cut.csv")
    assert u.allclose(comets["C/2012 S1"].r_p, 0.0125 * u.au, 0.05)


def test_sorchas_and_openorbs_samples(shared):
    orbits = Orbit.read(shared / "data/orbits/sorcha_sspp.des")
    assert (len(orbits), orbits.epoch.scale, orbits.epoch[0].mjd) == (10, "tdb", 60200)
    assert u.allclose(orbits["2012 BB14"].inc, 2.64121 * u.deg)
    orbits = Orbit.read(shared / "data/orbits/oorb_test.des")
    assert (orbits.name[0], orbits.epoch.scale, orbits.magnitudes["H"][0]) == (
        "S120000",
        "tt",
        17.582,
    )
    assert orbits.periapsis_time[1].mjd == pytest.approx(54967.972508822764, abs=1e-8)
    assert u.allclose(orbits.raan[0], 97.179889733153 * u.deg)


def test_layups_fit_is_equatorial_with_its_covariance(shared):
    path = shared / "data/orbits/layup_predict_chunk_BCART_EQ.csv"
    orbit, table = Orbit.read(path)[0], Table.read(path)
    assert u.allclose(orbit.change_plane(Planes.EARTH_ECLIPTIC).inc, 2.365 * u.deg, 3e-4)
    assert (orbit.name, orbit.covariance[1, 4]) == ("03666", table["cov_1_4"][0])
    assert km_apart(Orbit.from_table(table)[0], orbit) == 0
    with pytest.raises(OrbitError, match="its own plane"):
        Orbit.read(path, plane="ecliptic")


def test_rows_whose_format_belies_the_headings(shared):
    with pytest.warns(OrbitWarning) as caught:
        orbits = Orbit.read(shared / "data/orbits/layup_CART_mixed_format.csv")
    assert {warning.message.kind for warning in caught} == {"format-mismatch", "faster-than-light"}
    assert list(orbits.name) == ["S00000t", "S000015", "S000021", "S00002b", "S000044"]
    assert u.allclose(orbits[0].r[0], 0.952105479028 * u.au)
    assert u.allclose(orbits[3].a, 1.086765486292 * u.au)


ROWS = {
    "COM": "1.5 .25 10 20 30 59900",
    "KEP": f"2 .25 10 20 30 {MEAN}",
    "COMM": f"1.5 .25 10 20 30 {MEAN}",
    "COT": f"1.5 .25 10 20 30 {ORBIT.nu.to_value(u.deg)}",
    "CAR": words(state(ORBIT)),
    "CAREQ": words(state(ORBIT.change_plane(Planes.EARTH_EQUATOR))),
}


def test_every_code_of_openorb_with_and_without_a_header():
    lines = [
        f"a{code} {code} {values} 99.9 60000 1 6 -1 OPENORB\n" for code, values in ROWS.items()
    ]
    header = "!!OID FORMAT q e i node argperi t_p H t_0 INDEX N_PAR MOID COMPCODE\n"
    with pytest.warns(OrbitWarning) as caught:
        orbits = read(header + lines[0].replace(" COM", " DEL") + "".join(lines))
    assert "line 2: its FORMAT 'DEL' is not known" in str(caught[-1].message)
    assert list(orbits.name) == [f"a{code}" for code in ROWS]
    assert km_apart(orbits, ORBIT).max() < 0.1  # TT is within 2 ms of TDB
    assert not orbits.magnitudes
    for line in (lines[0], lines[1], lines[5]):
        assert km_apart(read(line).change_plane(ORBIT.plane), ORBIT) < 0.1


def test_barycentric_elements_have_the_mass_of_the_whole_system():
    gm = 2.9630927487993194e-4 * u.au**3 / u.d**2  # the Sun and the planets
    speed = np.sqrt(gm / (40 * u.au)).to_value(u.au / u.d)
    circle = read("ObjID,FORMAT,a,e,inc,node,argPeri,ma,epochMJD_TDB\nA,BKEP,40,0,0,0,0,0,60000\n")
    same = read(
        f"ObjID,FORMAT,x,y,z,xdot,ydot,zdot,epochMJD_TDB\nA,BCART,40,0,0,0,{speed},0,60000\n"
    )
    np.testing.assert_allclose(state(circle), state(same), 0, 1e-10)
    assert abs(circle.r[0, 0] - 40 * u.au) > 1e-3 * u.au


SIGMA = np.array([1e-6, 2e-6, 3e-4, 4e-4, 5e-4, 6e-4])
CORRELATION = 0.3 + 0.7 * np.eye(6)


def expected_covariance(code):
    """By differences of whole orbits."""
    values = np.array(ROWS[code].split(), float)

    def state_of(size, ecc, *rest):
        angles = dict(zip(("inc", "raan", "argp", "mean_anomaly"), rest * u.deg, strict=True))
        if code == "COM":
            del angles["mean_anomaly"]
            angles["periapsis_time"] = EPOCH + (rest[3] - 60000) * u.d
        angles["q" if code == "COM" else "a"] = size * u.au
        return state(Orbit.from_elements(ecc=ecc * u.one, epoch=EPOCH, **angles))

    shifts = np.array([state_of(*values + d) - state_of(*values - d) for d in np.diag(SIGMA)]) / 2
    return shifts.T @ CORRELATION @ shifts


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize("code", ["COM", "KEP"])
def test_layups_covariance_of_elements(code, early):
    sigma = SIGMA.copy()
    if early:
        sigma[2 : 5 if code == "COM" else 6] *= np.pi / 180
    titles = "q e inc node argPeri t_p_MJD_TDB" if code == "COM" else "a e inc node argPeri ma"
    entries = [f"cov_{i}{'' if early else '_'}{j}" for i in range(6) for j in range(6)]
    header = f"provID FORMAT {titles} epochMJD_TDB {words(entries)}\n"
    orbit = read(
        f"{header}A {code} {ROWS[code]} 60000 {words(CORRELATION * sigma * sigma[:, None])}"
    )
    np.testing.assert_allclose(orbit.covariance[0], expected_covariance(code), 1e-5)
    if not early:
        sigma[2:5] *= np.pi / 180
        with pytest.warns(OrbitWarning, match="wrote them in radians"):
            read(f"{header}A {code} {ROWS[code]} 60000 {words(np.diag(sigma**2))}")


@pytest.mark.parametrize(
    ("code", "numbers", "epoch"),
    [
        ("KEP", [2, 3, 4, 5, 6, 7, 8], "2023  2 25.00000"),
        ("COM", [75, 3, 4, 5, 6, 76, 74], "60000"),
    ],
)
def test_openorbs_own_format(code, numbers, epoch):
    numbers = [*numbers, 38, 9, 11, 10, *range(12, 30), 36, 37]
    mark = "#-----0001-----<" + "".join(f">----{number:04d}----<" for number in numbers)
    sigma = SIGMA.copy()
    if code == "COM":
        sigma[2:5] *= np.pi / 180
    errors = words([*sigma, *(CORRELATION[pair] for pair in combinations(range(6), 2))])
    row = f"{'2099 AA':16} {ROWS[code]} {epoch} cartesian {errors} 15.5 0.15"
    (orbit,) = read(f"#    Number\n#      or\n#  designation\n{mark}\n{row}\n")
    assert (orbit.name, orbit.magnitudes) == ("2099 AA", {"H": 15.5, "G": 0.15})
    assert km_apart(orbit, ORBIT) < 0.1
    np.testing.assert_allclose(orbit.covariance, expected_covariance(code), 1e-5)


def test_layups_other_columns():
    header = "provID csq FORMAT x y z xdot ydot zdot epochMJD_TDB"
    row = f"A 1 BCART_EQ {ROWS['CAR']} 60000"
    with pytest.warns(OrbitWarning, match="inverse square"):
        orbit = read(f"{header} a2 a2_unc\n{row} -3e-14 1e-15\n")
    assert (orbit.nongrav.A2.value, orbit.nongrav.NK) == (-3e-14, 0)
    with pytest.warns(OrbitWarning, match="flag marks 1 of the fits as failed"):
        read(f"{header} flag\n{row} 2\n")
    with pytest.raises(OrbitError, match="does not state its plane"):
        read(f"{header} cov_00\n{row.replace('_EQ', '')} 1\n")
    with pytest.raises(OrbitError, match="FORMAT 'BKEP_EQ' is not one of"):
        read(f"{header}\n{row.replace('BCART', 'BKEP')}\n")


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        ("state", "ObjID,FORMAT,x,y,z,xdot,ydot,zdot,epochMJD_TDB"),
        ("cometary", "ObjID,FORMAT,q,e,inc,node,argPeri,t_p_MJD_TDB,epochMJD_TDB"),
        ("classical", "ObjID,FORMAT,a,e,inc,node,argPeri,ma,epochMJD_TDB"),
    ],
)
def test_writing_for_sorcha(tmp_path, kind, header):
    orbits = read(STATES if kind == "classical" else COMETS)[[0, 1, 0]]
    for name, gap in [("a.csv", ","), ("a.des", " ")]:
        orbits.change_plane(Planes.EARTH_EQUATOR).write(tmp_path / name, "sorcha", kind=kind)
        lines = [line.split(gap) for line in (tmp_path / name).read_text("utf-8").splitlines()]
        assert lines[0] == header.split(",")
        assert {len(line) for line in lines} == {9}
        assert len({line[0] for line in lines[1:]}) == 3
        assert km_apart(Orbit.read(tmp_path / name), orbits).max() < 1e-3


def test_what_sorcha_cannot_take():
    with pytest.warns(OrbitWarning, match="non-gravitational terms"):
        ORBIT.replace(nongrav=NonGrav(1e-9 * u.au / u.d**2)).write(io.StringIO(), "sorcha")
    with pytest.raises(OrbitError, match="ellipses"):
        read(COMETS).write(io.StringIO(), "sorcha", kind="classical")

"""The MPC's and JPL's formats other than Horizons."""

import io
import json
import re
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Earth, NBody, Orbit, OrbitError, OrbitWarning, Planes, Sun
from orbitivp.io.files import opening
from orbitivp.io.formats.fixed_width import Block
from tests.io.samples import COMETS, MINOR_PLANETS, assert_same, km_apart, read, written

REFUSED = {
    "adam_ephemeris.csv": "sky positions",
    "adam_propagated_orbits_converted.csv": "does not state its units, plane",
    "vec_SL9A_jupiter_1992.txt": "Body Mean Equator",
    "not_found.json": "was not found",
}
WARNED = {
    "1P.json": "S0",
    "AllCometEls_2023.txt": "line 1: .*line 2: ",
    "sbdb_query_comets_cut.csv": "rounded|guessed for C/2019 Q4",
    "vec_HaleBopp_ssb_1997.txt": "DE431",
}
NUMBERED = """\
 Num   Name              Epoch      a          e        i         w        Node        M         H     G   Ref
------ ----------------- ----- ---------- ---------- --------- --------- --------- ----------- ----- ----- ----------
101234 Madeup            60800  2.5000000 0.10000000   5.00000  20.00000  30.00000  10.0000000 99.00  0.00 JPL 1
"""  # noqa: E501
CIRCULAR = """\
Orbital elements:
(101234) Madeup                                          Earth MOID = 1.2 AU
Epoch 2025 May 5.0 TT = JDT 2460800.5                   MPC
M  10.00000              (2000.0)            P               Q
n   0.24934121     Peri.   20.00000     +0.1     +0.2
a   2.5000000      Node    30.00000     +0.1     +0.2
e   0.1000000      Incl.    5.00000     +0.1     +0.2
P   3.95           H   15.5           G   0.15
From 10 observations.  A1 = +1.5, A2 = -0.25
"""


@pytest.mark.compiled
def test_every_reference_file_is_read_or_refused_with_the_reason(shared):
    for path in sorted(
        path
        for folder in ("horizons", "mpc", "sbdb")
        for path in (shared / "data" / folder).iterdir()
    ):
        if path.name in REFUSED:
            with pytest.raises(OrbitError, match=REFUSED[path.name]):
                Orbit.read(path)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OrbitWarning)
            assert Orbit.read(path).valid.all(), path.name
        said = [str(w.message) for w in caught if w.category is OrbitWarning]
        assert bool(said) == (path.name in WARNED), said
        assert all(re.search(WARNED[path.name], message) for message in said)
    for path in (shared / "data" / "astrometry").iterdir():
        with pytest.raises(OrbitError, match="holds astrometry"):
            Orbit.read(path)


def test_minor_planets():
    orbits = read(MINOR_PLANETS)
    assert list(orbits.name) == ["(101234) Madeup", "2024 AB1"]
    assert (list(orbits.epoch.isot), orbits.epoch.scale) == (
        ["2025-05-05T00:00:00.000", "2024-12-31T00:00:00.000"],
        "tt",
    )
    assert u.allclose((orbits.n * orbits.t_p).to(u.deg), [10, -10] * u.deg, 1e-12)
    np.testing.assert_equal(orbits.magnitudes["H"], [15.5, np.nan])


def test_one_orbit_in_every_format():
    extended = {
        "Number": "(101234)",
        "Name": "Madeup",
        "Principal_desig": "2099 AA",
        "Epoch": 2460800.5,
    }
    extended |= {
        "a": 2.5,
        "e": 0.1,
        "i": 5,
        "Node": 30,
        "Peri": 20,
        "M": 10,
        "Perihelion_dist": 2.2,
    }
    expected = read(MINOR_PLANETS)[0]
    for source in (NUMBERED, CIRCULAR, json.dumps([extended])):
        orbit = read(source).ravel()[0]["Madeup"]["101234"]
        assert km_apart(orbit, expected) < 1e-6
        assert abs(orbit.epoch - expected.epoch) < 2 * u.ms
    assert read(NUMBERED).magnitudes == {}
    assert -0.25e-8 * u.au / u.d**2 == read(CIRCULAR).nongrav.A2
    with pytest.raises(OrbitError, match="line 3: the epoch is not a date"):
        read(CIRCULAR.replace("May 5", "Mai 5"))
    with pytest.warns(OrbitWarning, match="orbit 2"):
        assert read(json.dumps([extended, {**extended, "e": "?"}])).shape == (1,)


def test_comets():
    comets = read(COMETS)
    assert list(comets.name) == ["900P-B", "C/1500 A1 (Old)", "9I/Visitor"]
    np.testing.assert_equal(comets.magnitudes, {"M1": [10, 5, np.nan], "K1": [10, 7.5, np.nan]})
    # The Julian 1 March 1500 is 11 March by the Gregorian calendar, which is astropy's.
    assert (comets[1].epoch.iso, comets[1].ecc) == ("1500-03-11 00:00:00.000", 1)
    assert abs(comets[1].t_p) < 1 * u.ns
    assert_same(read(COMETS.split("\n")[1].strip())[0], comets[1])
    record = {"Designation_and_name": "900P-B", "Perihelion_dist": 1.25, "e": 0.6, "Peri": 10}
    record |= {"Node": 20, "i": 30, "H": 10, "G": 4, "Epoch_year": 2030, "Epoch_month": 1}
    record |= {"Epoch_day": 1, "Year_of_perihelion": 2030, "Month_of_perihelion": 3}
    assert_same(read(json.dumps([record | {"Day_of_perihelion": 4.5}])), comets[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("K2555", "K25Z5", "epoch 'K25Z5' is not a packed date"),
        (" 20.00000", " 20.0o000", "argp '20.0o000' is not a number"),
        ("0.1000000", "1.1000000", "a does not fit ecc"),
        ("  5.00000", "190.00000", "inclination"),
        (" 30.00000", " " * 9, "raan is missing"),
        (" 10.00000 ", " 10.0 000 ", "not a number"),
    ],
)
def test_a_bad_row_costs_that_row_alone(monkeypatch, old, new, message):
    monkeypatch.setattr(opening, "_BLOCK", 300)
    monkeypatch.setattr(opening, "_HEAD", 300)
    lines = f"Title\n{MINOR_PLANETS}\n{MINOR_PLANETS.replace(old, new, 1)}"
    with pytest.warns(OrbitWarning, match=f"1 bad row, and kept 3: line 5: .*{message}"):
        assert_same(read(lines), read(MINOR_PLANETS)[[0, 1, 1]])
    with pytest.raises(OrbitError, match="line 5"):
        read(lines, strict=True)


def test_accents_keep_the_columns_in_place():
    orbits = read(MINOR_PLANETS.replace("Madeup", "Šteins") + MINOR_PLANETS)
    assert orbits.name[0] == "(101234) Šteins"
    assert_same(orbits[:2], orbits[2:], names=False)
    with pytest.warns(OrbitWarning, match="line 1"):
        read(MINOR_PLANETS.replace(" 20.00000", " 20.0é000") + MINOR_PLANETS)


@given(st.lists(st.tuples(st.floats(-1e3, 1e9), st.integers(0, 12)), min_size=1))
def test_fixed_fields_round_as_python_does(numbers):
    cells = [f"{number:12.{decimals}f}" for number, decimals in numbers]
    found = Block([*cells, "  ", " . "], 24, True).numbers("it", 0, 24)
    np.testing.assert_array_equal(found, [*map(float, cells), np.nan, np.nan])


@pytest.mark.compiled
def test_positions_are_skyfields(shared):
    mpc = pytest.importorskip("skyfield.data.mpc")
    from skyfield.api import load

    scale, gm = load.timescale(), Sun.k.to_value("km3/s2")
    for name, start, parse, make in [
        ("MPCORB_first5000_2019.DAT", -12, mpc.load_mpcorb_dataframe, mpc.mpcorb_orbit),
        ("CometEls_2013-03-09.txt", -60, mpc.load_comets_dataframe, mpc.comet_orbit),
    ]:
        lines = b"".join((shared / "data/mpc" / name).read_bytes().splitlines(True)[start:])
        orbits = read(lines).change_plane(Planes.EARTH_EQUATOR)
        for orbit, (_, row) in zip(orbits, parse(io.BytesIO(lines)).iterrows(), strict=True):
            theirs = make(row, scale, gm).at(scale.tt_jd(orbit.epoch.jd1, orbit.epoch.jd2))
            # Skyfield counts TT, and so is up to 3 ms from a span in TDB.
            assert u.allclose(orbit.r, theirs.position.km * u.km, 0, 0.1 * u.km), orbit.name


@pytest.mark.compiled
def test_jpl_and_the_mpc_agree_on_old_comets(shared):
    jpl = Orbit.read(shared / "data/sbdb/ELEMENTS.COMET")
    with pytest.warns(OrbitWarning):
        mpc = Orbit.read(shared / "data/mpc/AllCometEls_2023.txt")
    assert (len(jpl), len(mpc)) == (3910, 4440)
    # JPL gives these an epoch, as a Julian date, at their perihelion, which is a calendar date.
    for name in ("C/-146 P1", "C/-43 K1", "C/240 V1", "C/1539 H1"):
        assert abs(jpl[name].t_p) < 1 * u.d
    assert abs(jpl["C/240 V1"].periapsis_time - mpc["C/240 V1"].periapsis_time) < 1 * u.s
    assert jpl["ISON"].name == mpc["ISON"].name
    assert mpc["73P-B"].name.startswith("73P-B/")


def test_ison_from_the_mpc_points_along_its_p_vector(shared):
    record = Orbit.read(shared / "data/mpc/ISON_mpc_orbit.json")
    blocks = Orbit.read(shared / "data/mpc/ISON_mpec_elements_two_epochs.txt")
    for orbit, p in [
        (record, [0.31614801, -0.75922253, -0.56888627]),
        (blocks[1], [0.31512453, -0.75894756, -0.56982026]),
    ]:
        np.testing.assert_allclose(
            orbit.change_plane(Planes.EARTH_EQUATOR).e_vec / orbit.ecc, p, atol=2e-7
        )
    assert abs(blocks[0].periapsis_time - Time(2456625.33943, format="jd", scale="tt")) < 1 * u.ms
    assert record.nongrav.A1.value == pytest.approx(7.8675e-8)


@pytest.mark.parametrize("name", ["2012HN13_mpcorb_yarkovsky.json", "2020AB_mpcorb.json"])
def test_mpc_orbs_vectors_give_its_cometary_elements(shared, name):
    orbit = Orbit.read(shared / "data/mpc" / name)
    stated = json.loads((shared / "data/mpc" / name).read_text())["COM"]
    ours = [orbit.r_p.to(u.au), orbit.ecc, *orbit.classical()[2:5]]
    np.testing.assert_allclose([x.value for x in ours], stated["coefficient_values"][:5], 1e-9)
    errors = [orbit.sigma[key].value for key in ("r_p", "ecc", "inc", "raan", "argp")]
    np.testing.assert_allclose(errors, stated["coefficient_uncertainties"][:5], 1e-3)
    if orbit.nongrav:
        assert (orbit.nongrav.A2.value, orbit.nongrav.NK) == (
            pytest.approx(-1.1854e-13, 1e-4, 0),
            0,
        )
        assert orbit.sigma["A2"].value == pytest.approx(1.57222e-14, 1e-4, 0)


@pytest.mark.parametrize(
    "name",
    [
        *("67P", "C_2022_E3", "astroquery_phaethon", "2024YR4"),
        *(pytest.param(name, marks=pytest.mark.compiled) for name in ("1", "433", "99942")),
    ],
)
def test_sbdbs_covariance_gives_its_errors_at_the_orbits_epoch(shared, name):
    path = shared / "data/sbdb" / f"{name}.json"
    orbit, stated = Orbit.read(path), json.loads(path.read_text())["orbit"]
    assert orbit.epoch.jd == float(stated["epoch"])
    items = {item["name"]: item for item in stated["elements"] + stated["model_pars"]}
    keys = {"e": "ecc", "q": "r_p", "i": "inc", "om": "raan", "w": "argp", "tp": "periapsis_time"}
    sigma = {**orbit.sigma, "periapsis_time": orbit.sigma["periapsis_time"].to(u.d)}
    for theirs, ours in (keys | {term: term for term in orbit.covariance_terms}).items():
        assert sigma[ours].value == pytest.approx(float(items[theirs]["sigma"]), 1e-3, 0), ours


@pytest.mark.parametrize("name", ["67P", "2024YR4"])
def test_sbdbs_packed_covariances(shared, name):
    reply = json.loads((shared / f"data/sbdb/{name}.json").read_text())
    expected, stated = read(json.dumps(reply)).covariance, reply["orbit"]["covariance"]
    matrix = np.array(stated["data"], float)
    root, lower = np.linalg.cholesky(matrix[::-1, ::-1])[::-1, ::-1], np.tril_indices(len(matrix))
    for upper in (matrix, root):
        stated["data"] = upper.T[lower].tolist()
        np.testing.assert_allclose(read(json.dumps(reply)).covariance, expected, rtol=1e-4)
    stated["data"].reverse()
    with pytest.warns(OrbitWarning, match="cov=mat"):
        assert read(json.dumps(reply)).covariance is None


def test_a_distant_bodys_axis_may_overrun_its_field():
    orbit = read(NUMBERED.replace("  2.5000000", " 1250.5000000"))
    assert (orbit.a.value[0], orbit.ecc[0], orbit.inc.value[0]) == (1250.5, 0.1, 5)


def test_blocks_as_find_orb_and_the_circulars_vary_them():
    expected = read(CIRCULAR)
    bare = CIRCULAR.partition("  A1")[0]
    fitted = bare.replace("elements:\n", "elements: ").replace(
        "Epoch", "   Perihelion 2025 Mar 25.894314 TT\nA1: 1.5e-8   A2: -2.5e-9 AU/day^2\nEpoch"
    )
    for source in (
        fitted,
        CIRCULAR.replace("A1 = ", "A1 =\n"),
        CIRCULAR.replace("Node  ", "Node ="),
    ):
        orbit = read(source)
        assert orbit.name == expected.name
        assert km_apart(orbit, expected) < 5
        assert u.allclose(orbit.nongrav.A1, expected.nongrav.A1)
    assert read(re.sub("H .*", "Ref. MPEC 2025-G45.", CIRCULAR)).magnitudes == {}
    with pytest.warns(OrbitWarning, match="Y1, Y2 can't be applied"):
        read(CIRCULAR.replace("A1", "Y1").replace("A2", "Y2"))
    for old, new in [("Perihelion", "Perigee"), ("2000.0", "body frame")]:
        with pytest.raises(OrbitError, match=new):
            read(fitted.replace(old, new))


def test_an_sbdb_querys_names_calendar_and_other_parameters():
    query = (
        "pdes,name,equinox,e,q,i,om,w,tp.cal,S0\n"
        "900P,Madeup,J2000,.5,1,5.001,30,20,1000-03-01.0,\n"
        "2099 AA,,J2000,.5,1,5.001,30,20,2000-01-01.5,800\n"
    )
    with pytest.warns(OrbitWarning, match="S0 can't be applied|osculate at perihelion"):
        orbits = read(query)
    assert (list(orbits.name), list(orbits.epoch.jd)) == (
        ["Madeup", "2099 AA"],
        [2086367.5, 2451545],
    )
    choice = {"message": "specified query matched more than one object", "list": [{"name": "9P"}]}
    for source, message in [
        (query.replace("J2000", "B1950"), "B1950"),
        (json.dumps(choice), "more than one object: 9P"),
        (json.dumps([choice, choice]), "list of replies"),
    ]:
        with pytest.raises(OrbitError, match=message):
            read(source)


def test_an_sbdb_query():
    fields = ["full_name", "epoch", "e", "a", "i", "om", "w", "ma", "A2"]
    values = ["2460800.5", ".1", "2.5", "5.001", "30", "20", "10", "1e-14"]
    data = [["101234 Madeup", *values], ["  900P/Madeup", *values]]
    signature = {"source": "NASA/JPL SBDB (Small-Body DataBase) Query API"}
    orbits = read(json.dumps({"signature": signature, "fields": fields, "data": data}))
    assert_same(read("\n".join(",".join(row) for row in [fields, *data]), "sbdb"), orbits)
    assert (list(orbits.nongrav.NM), orbits.name[1], orbits.epoch.scale) == (
        [2, 2.15],
        "900P/Madeup",
        "tdb",
    )


@pytest.mark.parametrize(("format", "sample"), [("mpcorb", MINOR_PLANETS), ("mpc-comet", COMETS)])
def test_one_line_formats_come_back(format, sample):
    orbits = read(sample)
    back = read(written(orbits.change_plane(Planes.EARTH_EQUATOR), format))
    assert km_apart(back, orbits).max() < 1e-3
    assert list(back.name) == list(orbits.name)
    np.testing.assert_equal(back.magnitudes, orbits.magnitudes)


@pytest.mark.compiled
def test_written_lines_are_the_mpcs_own(shared):
    for name, format, spans in [
        ("MPCORB_first5000_2019.DAT", "mpcorb", [(0, 8), (14, 80), (92, 103), (166, 194)]),
        ("CometEls_2013-03-09.txt", "mpc-comet", [(0, 158)]),
    ]:
        path = shared / "data/mpc" / name
        ours = written(Orbit.read(path), format).decode().splitlines()
        pairs = zip(ours, path.read_text().splitlines()[-len(ours) :], strict=True)
        # A comet's line may have fewer digits, or a perihelion other than the nearest.
        same = [all(a[i:j] == b[i:j] for i, j in spans) for a, b in pairs]
        assert np.mean(same) >= (1 if format == "mpcorb" else 0.9)


def test_one_line_formats_at_any_epoch_and_what_they_refuse():
    orbits = read(MINOR_PLANETS).propagate(0.3 * u.d, NBody()).replace(name=["Ångström\nß", ""])
    for format, limit in [("mpcorb", 1), ("mpc-comet", 300)]:
        back = read(written(orbits, format))
        assert km_apart(back.propagate(orbits.epoch, NBody()), orbits).max() < limit
        assert back.name[0] == "Angstrom ?"
    with pytest.raises(OrbitError, match=r"C/1500 A1.*use 'mpc-comet'"):
        written(read(COMETS), "mpcorb")
    with pytest.raises(OrbitError, match="not Earth"):
        written(Orbit.from_vectors(Earth, [7e3, 0, 0] * u.km, [0, 8, 0] * u.km / u.s), "mpcorb")

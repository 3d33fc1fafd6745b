"""astropy's registry, astroquery, and the command."""

import json
import subprocess
import sys
from types import SimpleNamespace

import astropy.units as u
import pytest
from astropy.table import QTable, Table
from astropy.time import Time

from orbitivp import Orbit, OrbitError, OrbitWarning, Planes
from tests.cli.running import refusal, run
from tests.io.samples import COMETS, MINOR_PLANETS, STATES, assert_same, horizons, km_apart, read

VECTORS = horizons(
    "JDTDB, X, Y, Z, VX, VY, VZ,", "2460000.5, 1, 2, 3, 0, 0.01, 0,", Center_body_name="Earth (399)"
)


@pytest.mark.parametrize(
    ("format", "text"),
    [("mpcorb", MINOR_PLANETS), ("mpc-comet", COMETS), ("horizons", VECTORS)],
    ids=["a", "b", "c"],
)
def test_qtable_read(tmp_path, format, text):
    (tmp_path / "a.txt").write_text(text)
    for table in (
        QTable.read(tmp_path / "a.txt", format=f"orbitivp.{format}"),
        Table.read(tmp_path / "a.txt"),
    ):
        assert_same(Orbit.from_table(table), read(text))


def test_a_plain_import_registers_the_formats(tmp_path):
    (tmp_path / "a").write_text(COMETS)
    script = (
        "import sys, orbitivp; from astropy.table import QTable;"
        "print(len(QTable.read(sys.argv[1], format='orbitivp.mpc-comet')))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "a"]).strip() == b"3"


def test_astrometry_is_registered_too(shared):
    assert len(QTable.read(shared / "data/astrometry/8467.obs80", format="orbitivp.obs80")) == 61


def test_other_peoples_files_stay_theirs(tmp_path):
    (tmp_path / "a.csv").write_text(COMETS.replace(",", ""))
    assert len(Table.read(tmp_path / "a.csv").colnames) == 1
    (tmp_path / "a.txt").write_text(STATES, "utf-8")
    with pytest.raises(Exception, match="Format could not be identified"):
        Table.read(tmp_path / "a.txt")


@pytest.fixture
def reply(monkeypatch):
    """Makes astroquery answer with a text, or raise an error, and keeps what it was asked."""
    query = pytest.importorskip("astroquery.query")

    def answer(text, status=200):
        def request(self, method, url, params=None, **options):
            asked.update(params)
            if isinstance(text, Exception):
                raise text
            return SimpleNamespace(text=text, url=url, status_code=status, raise_for_status=list)

        asked = {}
        monkeypatch.setattr(query.BaseQuery, "_request", request)
        return asked

    return answer


def test_from_sbdb(shared, reply):
    path = shared / "data/sbdb/67P.json"
    asked = reply(path.read_text())
    assert_same(Orbit.from_sbdb("67P"), Orbit.read(path))
    assert asked == {"sstr": "67P", "full-prec": "true", "cov": "mat", "phys-par": "true"}
    several = {"code": "300", "message": "more than one", "list": [{"name": "A"}, {"name": "B"}]}
    for answer, status, message in [
        ((shared / "data/sbdb/not_found.json").read_text(), 200, "was not found"),
        (json.dumps(several), 300, "more than one: A; B"),
        ("<html>", 503, "out of order"),
        (ConnectionError("no route"), 0, "can't reach.*no route"),
    ]:
        reply(answer, status)
        with pytest.raises(OrbitError, match=message):
            Orbit.from_sbdb("x")


def test_from_horizons(shared, reply):
    path = shared / "data/horizons/vec_Ceres_api_range.txt"
    expected = Orbit.read(path)[::-1].reshape(2, 2)
    asked = reply(path.read_text())
    orbit = Orbit.from_horizons("Ceres", expected.epoch.utc)
    assert (orbit.epoch.scale, asked["COMMAND"], asked["CENTER"]) == ("utc", '"Ceres;"', "'500@10'")
    assert asked["TLIST"].split() == ["2459740.5", "2459750.5", "2459760.5", "2459770.5"]
    assert km_apart(orbit, expected).max() < 1e-6
    with pytest.raises(OrbitError, match="no state"):
        Orbit.from_horizons("2P/Encke", Time(2460000.5, format="jd", scale="tdb"))
    assert asked["COMMAND"] == '"DES=2P; CAP<2460000.5; NOFRAG;"'
    reply("API SOURCE: NASA/JPL Horizons API\n Matching small-bodies:\n  No matches found.\n")
    with pytest.raises(OrbitError, match="No matches found"):
        Orbit.from_horizons("x", expected.epoch[0, 0])


def test_without_astroquery(monkeypatch):
    monkeypatch.setitem(sys.modules, "astroquery.jplsbdb", None)
    with pytest.raises(OrbitError, match="extra 'online'"):
        Orbit.from_sbdb("Ceres")


@pytest.mark.parametrize("kind", ["vectors", "elements"])
def test_astroquerys_horizons_tables(shared, reply, kind):
    from astroquery.jplhorizons import Horizons

    path = next((shared / "data/horizons").glob(f"{kind[:3]}*_Ceres_api_range.txt"))
    reply(path.read_text())
    table, expected = getattr(Horizons("Ceres", epochs=2459740.5), kind)(), Orbit.read(path)
    with pytest.warns(OrbitWarning, match="do not record their plane"):
        assert_same(Orbit.from_table(table), Orbit.from_table(table, plane="ecliptic"))
    orbit = Orbit.from_table(table, plane=Planes.EARTH_ECLIPTIC)
    assert km_apart(orbit, expected).max() < 1e-6
    assert (orbit.epoch == expected.epoch).all()
    assert (orbit.name[0], orbit.magnitudes["G"][0]) == (expected.name[0], 0.12)


def test_astroquerys_mpc_records(shared):
    path = shared / "data/mpc/ISON_mpc_orbit.json"
    records = json.loads(path.read_text())
    for table in (records, records[0], Table(records)):
        assert_same(Orbit.from_table(table), Orbit.read(path))


@pytest.mark.remote_data
def test_the_live_services_agree():
    pytest.importorskip("astroquery")
    orbit = Orbit.from_sbdb("433")
    assert orbit.covariance.shape == (6, 6)
    assert km_apart(orbit, Orbit.from_horizons("433", orbit.epoch)) < 1


@pytest.mark.remote_data
def test_the_live_horizons_picks_a_comets_apparition():
    pytest.importorskip("astroquery")
    orbit = Orbit.from_horizons("2P", Time("2024-01-01"))
    assert u.allclose(orbit.r_p, 0.34 * u.au, 0.02)


def test_convert(tmp_path):
    source, target = tmp_path / "in.txt", tmp_path / "out.fits"
    source.write_text(COMETS)
    assert run(f"convert {source} {target}").status == 0
    assert_same(Orbit.read(target), read(COMETS))
    assert "exists" in refusal(f"convert {source} -o {target}", 1)
    assert "once" in refusal(f"convert {source} {target} -o {target}")
    assert "its own columns" in refusal(f"convert {source} --format oem --kind state")
    assert run(f"convert {target} --object 9I --format mpc-comet").out.startswith("0009I")
    back = read(run(f"convert {target} --kind cometary --output-plane equator").out)
    assert back.plane is Planes.EARTH_EQUATOR
    assert km_apart(back, read(COMETS)).max() < 1e-5
    path = run(f"convert {source} --object 900P-B --stop 2d --step 1d --method kepler --format oem")
    assert km_apart(read(path.out), read(COMETS)[0].propagate([0, 1, 2] * u.d)).max() < 1e-5


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("1 Ceres (A801 AA)", "1"),
        ("(2024 YR4)", "2024 YR4"),
        ("ATLAS (C/2025 N1)", "C/2025 N1"),
        ("73P/Schwassmann-Wachmann 3-B", "73P-B"),
        (433, "433"),
    ],
)
def test_jpls_printed_names_and_its_message(reply, name, sent):
    asked = reply(json.dumps({"code": "400", "message": "invalid character"}), 400)
    with pytest.raises(OrbitError, match="HTTP 400 Bad Request: invalid character"):
        Orbit.from_sbdb(name)
    assert asked["sstr"] == sent
    asked = reply("<html><head><title>x</title></head><h1>Slow down</h1></html>", 429)
    with pytest.raises(OrbitError, match=r"HTTP 429 Too Many Requests: Slow down$"):
        Orbit.from_horizons(name, Time("2024-01-01"))
    assert f"{sent};" in asked["COMMAND"]

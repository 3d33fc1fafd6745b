"""Nothing in a table that could bear on an orbit is passed over in silence."""

import datetime as dt
import io
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import Orbit, OrbitError, OrbitWarning, examples
from orbitivp.io import cells
from orbitivp.io.tables.sky_positions import read_places
from orbitivp.orbit.value import trait_of
from tests.io.samples import STATES, assert_same, km_apart, read

HEADER = "name,epoch [TT],a [au],e,i [deg],node [deg],peri [deg],M [deg]"
ROW = "Eros,2024-03-31,1.458,0.2227,10.8,304.2,178.8,263.6"


def table(titles="", values="", above="", header=HEADER, row=ROW):
    more = (f",{titles}", f",{values}") if titles else ("", "")
    return read(f"{above}\n{header}{more[0]}\n{row}{more[1]}\n", plane="ecliptic")


def test_a_doubled_tab(shared):
    orbit = Orbit.read(shared / "cases/misread/doubled_tab.txt", plane="ecliptic")
    assert km_apart(orbit, table()) == 0
    assert orbit.magnitudes["H"] == 10.4


def test_a_nameless_column_is_not_a_doubled_tab():
    header, row = (text.replace(",", "\t") for text in (HEADER, ROW))
    header = header.replace("\tM", "\t\tM") + "\tH"
    for cell in ("", "7"):
        full = row.replace("\t263", f"\t{cell}\t263")
        orbits = read(f"{header}\n{full}\t10.4\n{full}\t\n", plane="ecliptic")
        assert km_apart(orbits, table()).max() == 0
    with pytest.raises(OrbitError, match="doubled tab"):
        read(f"{header}\n{full}\t\n", plane="ecliptic")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Obs Time (TT)", "31/03/2024"),
        ("epoch [MJD, days, TT]", "60400"),
        ("Epoch (Modified Julian Date; TT)", "60400"),
        ("epoch [TT]", "3/30/2024 24:00"),
        ("epoch [TT]", "03/31/2024 12:00:00 AM"),
        ("epoch [TT]", '"March 31, 2024"'),
    ],
)
def test_dates_and_their_headings(title, cell):
    found = table(header=HEADER.replace("epoch [TT]", title), row=ROW.replace("2024-03-31", cell))
    assert found.epoch == Time("2024-03-31", scale="tt")


def test_the_heading_or_other_rows_may_give_the_order_of_a_date():
    unclear = ROW.replace("2024-03-31", "01/04/2024")
    for order, iso in [("dd/mm/yyyy", "2024-04-01"), ("MM/DD/YYYY", "2024-01-04")]:
        header = HEADER.replace("[TT]", f"[{order} TT]")
        assert table(header=header, row=unclear).epoch == Time(iso, scale="tt")
    day_first, month_first = (ROW.replace("2024-03-31", d) for d in ("31/03/2024", "03/31/2024"))
    assert table(row=f"{unclear}\n{day_first}").epoch[0] == Time("2024-04-01", scale="tt")
    with pytest.warns(OrbitWarning, match="'01/04/2024' is not a clear date"):
        assert len(table(row=f"{unclear}\n{day_first}\n{month_first}")) == 2


@given(
    st.datetimes(dt.datetime(1600, 1, 1), dt.datetime(2400, 1, 1)),
    st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M:%S", "%Y%m%dT%H%M%S", "%d.%m.%Y %H:%M:%S", "%d %B %Y %H:%M:%S"),
            *("%b %d, %Y %I:%M:%S %p", "%d/%m/%Y %H:%M:%S", "%m-%d-%Y %H:%M:%S"),
        ]
    ),
)
def test_a_date_is_read_rightly_or_not_at_all(moment, form):
    seconds = (moment.replace(microsecond=0) - dt.datetime(2000, 1, 1)).total_seconds()
    ((day, more, clock),) = cells.dates([moment.strftime(form)])[0]
    if form[:5] in ("%d/%m", "%m-%d") and moment.month != moment.day <= 12:
        assert np.isnan(day)
    else:
        assert (day - 2451544.5 + more) * 86400 + clock == seconds


def test_headings_with_blanks_between_blanks():
    header = HEADER.replace("epoch", "Obs Time").replace(",", "   ")
    row = ROW.replace("Eros", "433 Eros").replace("-31", "-31 00:00").replace(",", "  ")
    found = table(header=header, row=row)
    assert (found.name[0], km_apart(found, table())) == ("433 Eros", 0)
    assert_same(table(header=HEADER.replace(",", " "), row=ROW.replace(",", " ")), table())


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"titles": "AMRAT", "values": "0.01"}, "AMRAT can't be applied"),
        ({"titles": "Yarkovsky,da/dt [au/Myr]", "values": "1,2"}, "Yarkovsky, da/dt"),
        ({"titles": "cov_a_e", "values": "1e-9"}, "cov_a_e"),
        ({"titles": "a_unit", "values": "km"}, "a_unit"),
        ({"above": "# A2 = 1e-13"}, "a2 can't be applied"),
        ({"above": "Elements, equinox B1950.0"}, "says 'equinox b1950'"),
        ({"above": "Equatorial elements"}, "says 'equatorial'"),
        ({"header": HEADER.replace("i [deg]", "i [deg, B1950]")}, "says 'b1950'"),
        ({"titles": "q [au]", "values": "1.300"}, "a, e and q disagree"),
    ],
)
def test_what_is_not_used_is_named(options, named):
    with pytest.warns(OrbitWarning, match=named):
        table(**options)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"titles": "Equinox", "values": "1900"}, "equinox '1900' is not supported"),
        ({"above": "# RADESYS = FK4"}, "'FK4' is not supported"),
        ({"titles": "plane,Ref Frame", "values": "ecliptic,FK4"}, "'FK4' is not supported"),
        ({"titles": "frame", "values": "ecliptic J2024"}, "is not supported"),
        ({"titles": "A1", "values": "1.25"}, r"A1 \[1e-8 au/d2\]"),
        ({"header": HEADER.replace("[TT]", "[CET]")}, "'CET' is not one of"),
        ({"above": "Jovicentric elements"}, "'jovicentric' is not supported"),
    ],
)
def test_what_cannot_be_used_is_refused(options, named):
    with pytest.raises(OrbitError, match=named):
        table(**options)


def test_what_is_stated_elsewhere_is_used():
    assert table("A1 [1e-8 au/d2]", "1.25").nongrav.A1.value == pytest.approx(1.25e-8)
    assert_same(table("sigma_e,AMRAT,albedo,equinox", "1e-7,,0.25,J2000.0"), table())
    header = HEADER.replace("a [au]", "a [au, barycentric]")
    assert_same(table(header=header), table("Central Body", "SSB"))
    text = "# epoch [TT]: 2024-03-31\nq,e,i,node,peri,tp\n1,0.5,10,20,30,2024-01-01\n"
    assert read(text, plane="ecliptic", units="au,deg").epoch == Time("2024-03-31", scale="tt")


def test_a_covariance_in_the_tables_own_units():
    entries = [(i, j) for i in range(1, 7) for j in range(i, 7)]
    header = "jd_tt,x,y,z,vx,vy,vz," + ",".join(f"cov_{i}{j}" for i, j in entries)
    rows = [
        "2460000.5,1e8,0,0,0,30,0," + ",".join(str(size * (i == j)) for i, j in entries)
        for size in (4, -4)
    ]
    with pytest.warns(OrbitWarning, match="1 of the covariances are left out.*row 2"):
        orbits = read("\n".join([header, *rows]), plane="ecliptic", units="km,s")
    expected = [(2 * u.km).to_value(u.au)] * 3 + [(2 * u.km / u.s).to_value(u.au / u.d)] * 3
    np.testing.assert_allclose(np.sqrt(orbits.covariance[0].diagonal()), expected)
    assert np.isnan(orbits.covariance[1]).all()


@pytest.mark.parametrize("kind", ["state", "cometary"])
def test_our_own_table_through_astropys_fits(tmp_path, kind):
    orbit = examples.apophis()[None]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of long keywords
        orbit.to_table(kind=kind).write(tmp_path / "x.fits")
    plain = Table.read(tmp_path / "x.fits")
    back = Orbit.from_table(plain)
    assert (back.epoch == orbit.epoch).all()
    assert km_apart(back, orbit) < 1e-5
    assert back.nongrav == orbit.nongrav
    del plain.meta["time_scale"]  # as the first release wrote it; its TIMESYS is wrong
    with pytest.raises(OrbitError, match="does not state its time scale"):
        Orbit.from_table(plain)


@pytest.mark.parametrize("ending", ["ecsv", "fits", "csv", "json", "vot"])
def test_a_saved_orbit_keeps_its_days_of_two_body_motion(tmp_path, ending):
    real = read(STATES)
    for number, orbit in enumerate([real, real.propagate(1 * u.min)]):
        orbit.write(tmp_path / f"{number}.{ending}")
        days = trait_of(Orbit.read(tmp_path / f"{number}.{ending}"), "two_body_days")
        np.testing.assert_allclose(days, [number / 1440] * 2)


def test_observations_are_not_taken_for_orbits(shared):
    files = [
        *(shared / "data").glob("astrometry/*"),
        *(shared / "data").glob("comets/*.[op][bs]*"),
        *(shared / "cases/misread").glob("[oa][bd]*"),
    ]
    for path in files:
        with pytest.raises(OrbitError, match="holds astrometry"):
            Orbit.read(path)
    for path in (shared / "data").glob("radar/*"):
        with pytest.raises(OrbitError, match=r"holds radar.*read_radar"):
            Orbit.read(path)


def test_sky_positions_of_another_equinox():
    text = "Obs Time [MJD, days, TT],ra,dec,delta [au],equinox\n60000,10,20,1.5,J2000\n"
    assert read_places(io.StringIO(text), None, None, True)["time"].mjd == 60000
    with pytest.raises(OrbitError, match="not 'B1950'"):
        read_places(io.StringIO(text.replace("J2000", "B1950")), None, None, True)
    with pytest.warns(OrbitWarning, match="says 'of date'"):
        read_places(io.StringIO(f"# equator of date\n{text}"), None, None, True)

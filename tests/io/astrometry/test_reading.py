import gzip
import io

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import OrbitError, OrbitWarning, read_observations
from orbitivp.errors import held_warnings
from orbitivp.io.tables.writing import write_table
from tests.io.astrometry.making import NOON, SATELLITE, assert_same, card, psv, read, second


def test_a_card():
    (row,) = read(card(rest="         19.5 GV"))
    assert (row["name"], row["station"], row["time"].isot) == (
        "2020 AB1",
        "568",
        "2020-01-02T06:00:00.000",
    )
    assert (row["ra"].value, row["dec"].value) == pytest.approx((22.5, -0.51), abs=1e-12)
    assert (row["mag"], row["band"], row["catalog"], row["mode"]) == (19.5, "G", "Gaia2", "CCD")
    assert np.isnan([row["ra_error"].value, row["time_error"].value, row["observer_x"].value]).all()


@given(st.integers(0, 86399999), st.integers(-32399999, 32399999), st.integers(0, 999999))
def test_any_card_comes_back(ra, dec, part):
    def sexagesimal(count, digits):
        whole, fraction = divmod(count, 10**digits)
        return f"{whole // 3600:02d} {whole // 60 % 60:02d} {whole % 60:02d}.{fraction:0{digits}d}"

    angles = {"ra": sexagesimal(ra, 3), "dec": "+-"[dec < 0] + sexagesimal(abs(dec), 2)}
    (row,) = read(card(date=f"2016 12 31.{part:06d}", **angles))  # a day with a leap second
    assert (row["ra"].value, row["dec"].value) == pytest.approx((ra / 240000, dec / 360000))
    assert (row["time"] - Time("2016-12-31")).sec == pytest.approx(part * 0.0864, abs=1e-6)


def test_coarse_digits_become_errors():
    (row,) = read(card(date="1938 11 28.97", ra="04 50.1", dec="+60 00"))
    assert row["ra"].value == pytest.approx(72.525)
    errors = [row[name].value for name in ("ra_error", "dec_error", "time_error")]
    assert errors == pytest.approx([45, 60, 864])


@pytest.mark.parametrize("joint", ["\n", "", " ", "\n\n"])
def test_a_satellite_on_two_lines_or_one(joint):
    (row,) = read(joint.join(SATELLITE))
    assert [row[f"observer_{axis}"].value for axis in "xyz"] == [-6861.8061, 799.8571, -145.9541]


def test_a_satellite_in_au():
    (row,) = read(SATELLITE[0], second("s", "2 -0.00266005 -0.00945127 -0.00507492"))
    assert row["observer_y"].to_value(u.au) == pytest.approx(-0.00945127)


def test_rovers_are_where_astropy_puts_them():
    site = EarthLocation(237.76096 * u.deg, -38.11385 * u.deg, 617 * u.m)
    x, y, z = (part.to_value(u.km) for part in site.geocentric)
    start, header = "2020-01-02T06:00:00Z|1|2", "ra|dec|sys|ctr|pos1|pos2|pos3"
    for (row,) in (
        read(card(kind="V", at="247"), second("v", "1 237.76096  -38.11385    617", at="247")),
        psv(header, f"{start}|WGS84|399|237.76096|-38.11385|617"),
        psv(header, f"{start}|ITRF|399|237.76096|{np.hypot(x, y)}|{z}"),
    ):
        position = u.Quantity([row[f"observer_{axis}"] for axis in "xyz"])
        assert abs(position - site.get_gcrs_posvel(row["time"])[0].xyz).max() < 1 * u.m


def test_an_observer_about_the_sun():
    (row,) = psv("ra|dec|sys|ctr|pos1|pos2|pos3", f"{NOON}|1|2|ICRF_AU|10|0|0|0")
    distance = np.linalg.norm([row[f"observer_{axis}"].to_value(u.au) for axis in "xyz"])
    assert distance == pytest.approx(0.9833, abs=1e-4)


def test_unused_records_are_counted_in_one_warning():
    lines = [card(), card(kind="X"), card(kind="O", date="2020 01 04.1")]
    radar = [card(kind=kind, date="2020 01 03.1", ra="  941213826", dec="") for kind in "Rr"]
    with pytest.warns(OrbitWarning, match="1 deleted, 1 offset, 1 radar") as told:
        assert len(read(*lines, *radar)) == 1
    assert len(told) == 1
    with pytest.raises(OrbitError, match="no optical astrometry, only 1 radar"):
        read(*radar)
    rows = ["1|2|||", "||5||", "|||Jupiter|", "1|2|||X"]
    with pytest.warns(OrbitWarning, match="1 radar, 1 offset, 1 deleted"):
        assert len(psv("ra|dec|delay|obsCenter|deprecated", *(f"{NOON}|{r}" for r in rows))) == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (card()[:54], "54 columns"),
        (card() + "9", "81 columns"),
        (card(date="2020 02 30.5"), "no date 2020-02-30"),
        (card(date="2020 02 03.5 x"), "date .* can't be read"),
        (card(date="20x0 02 03.5"), "no date in columns"),
        (card(ra="25 00 00.0"), "not on the sky"),
        (card(ra="01 61 00.0"), "right ascension"),
        (card(dec="*10 00 00"), "out of place"),
        (card(kind="S", at="C51"), "second line"),
        (SATELLITE[1], "has no first"),
        (SATELLITE[0] + second("s", "3 - 6861.8061 +  799.8571 -  145.9541"), "unit"),
        (
            card(kind="V", at="C51") + second("v", "1 237.76096  -98.11385    617"),
            "not on the Earth",
        ),
    ],
)
def test_a_bad_card_costs_that_row(line, cause):
    with pytest.warns(OrbitWarning, match=f"line 2: .*{cause}"):
        assert len(read(card(), line, card())) == 2
    with pytest.raises(OrbitError, match=cause):
        read(card(), line, strict=True)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("|1|2||||", "obsTime is missing"),
        ("2020-01-02|1|2||||", "not a time"),
        ("2020-02-31T01:00+01|1|2||||", "no time"),
        (f"{NOON}|1h|2||||", "ra '1h' is not a number"),
        (f"{NOON}|1|2|-1|||", "rmsRA is negative"),
        (f"{NOON}|1|2||1.5||", "rmsCorr"),
        (f"{NOON}|1|2|||WGS84|", "pos1 is missing"),
        (f"{NOON}|1|2", "4 cells"),
    ],
)
def test_a_bad_ades_row_costs_that_row(row, cause):
    with pytest.warns(OrbitWarning, match=f"line 4: .*{cause}"):
        assert len(psv("ra|dec|rmsRA|rmsCorr|sys|pos1", f"{NOON}|1|2||||", row)) == 1


def test_one_body_under_several_designations():
    names = ["03666J38W00Q", "     J38W00Q", "03666", "     J79H00P", "0073P      b", "     ABC12"]
    table = read(*map(card, names))
    assert list(table["name"]) == ["3666", "3666", "3666", "1979 HP", "73P-B", "ABC12"]
    assert table["designation"][0] == "1938 WQ"
    names = ["    CK17U010", "0001IK17U010", "     K01M07D", "    PK01M07D"]
    assert list(read(*map(card, names))["name"]) == ["1I", "1I", "P/2001 MD7", "P/2001 MD7"]
    rows = ["||a", "|2020 AB|a", "99|2020 AB|", "2020 AC|77|b", "|2020 AD|b", "||b", "|K20A00D|"]
    table = psv("ra|dec|permID|provID|trkSub", *(f"{NOON}|1|2|{row}" for row in rows))
    assert list(table["name"]) == ["99", "99", "99", "77", "2020 AD", "b", "2020 AD"]


def test_blocks_with_columns_of_their_own():
    first = ["stn|obsTime|ra|dec|remarks", f'568|{NOON}|1|2|seeing 2" or so']
    later = ["# observatory", "! mpcCode 6", "obsTime|dec|ra|stn", "2020-01-02 14:30+02:30|4|3|6"]
    table = read(*first, *later)
    assert (list(table["ra"].value), list(table["station"])) == ([1, 3], ["568", "006"])
    assert table["time"][0] == table["time"][1]
    assert table["time_error"][1] == 60 * u.s


def test_an_occultation_is_the_star_plus_the_offset():
    rows = [f"{NOON}|10|60|1.8|-3.6||", f"{NOON}|10|60|||1.8|90"]
    table = psv("raStar|decStar|deltaRA|deltaDec|dist|pa", *rows)
    np.testing.assert_allclose(
        [table["ra"].value, table["dec"].value], [[10.001] * 2, [59.999, 60]]
    )


XML = f"""<ades version="2022"><optical><provID>2020 AB</provID><stn>568</stn>
<obsTime>{NOON}</obsTime><ra>1.5</ra><dec>-2.25</dec><rmsRA>0.2</rmsRA>
<localUse><ra>9</ra></localUse></optical></ades>"""
CSV = f"provID,stn,obsTime,ra,dec,rmsRA\n2020 AB,568,{NOON},1.5,-2.25,0.2\n"


@pytest.mark.parametrize(
    "data",
    [
        XML.encode(),
        ("\n<?xml version='1.0' encoding='UTF-16'?>" + XML).encode("utf-16"),
        XML.replace("<ades", "<ades xmlns='urn:x'").encode(),
        gzip.compress(CSV.encode(), mtime=0),
        CSV.replace(",", " | ").replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CSV.replace(",", ";").replace(".", ",").upper().encode(),
        ("Mesures de l'été\n\n" + CSV.replace(",", "\t")).encode("latin-1"),
    ],
)
def test_every_form_of_ades_gives_the_same(data):
    assert_same(read_observations(io.BytesIO(data)), read(CSV))


def test_untidy_cards():
    clean = [card(), *SATELLITE]
    heading = ["My nights", "COD 568", "COM 2020 01 02.25 was cloudy", "<pre>"]
    assert_same(read(*heading, *(line.strip() + "  " for line in clean), "</pre>"), read(*clean))
    assert_same(read(*("  " + line.replace(".", ",") for line in clean)), read(*clean))


@pytest.mark.parametrize("entity", ['"2020 AB"', 'SYSTEM "names.txt"'])
def test_xml_entities_are_not_expanded(entity):
    with pytest.raises(OrbitError, match="entities are not expanded"):
        read(f"<!DOCTYPE ades [<!ENTITY e {entity}>]>" + XML.replace("2020 AB", "&e;"))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (XML[:-3], {}, "not sound XML.*line 3"),
        ("x,y,z\n1,2,3", {}, "not astrometry"),
        (CSV, {"format": "obs80"}, "not obs80"),
        (CSV, {"format": "fits"}, "not a format of astrometry"),
        (CSV.replace("rmsRA", "RA"), {}, "more than one column ra"),
        ("# %ECSV 1.0\nrubbish", {}, "not sound ECSV"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(OrbitError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("format", ["ecsv", "csv"])
def test_a_saved_table_comes_back(tmp_path, format):
    table = read(card(rest="         19.5 GV"), SATELLITE[0], SATELLITE[1])
    table["band"] = table["catalog"] = "G"
    write_table(table, tmp_path / f"saved.{format}")
    assert_same(read_observations(tmp_path / f"saved.{format}"), table)


@given(st.integers(0, 160), st.text(max_size=3), st.sampled_from(["".join(SATELLITE), CSV, XML]))
def test_damage_gives_rows_or_a_clear_error(index, text, clean):
    with held_warnings():
        try:
            table = read(clean[:index] + text + clean[index + 1 :])
        except OrbitError:
            return
    assert np.isfinite([table["ra"].value, table["dec"].value, table["time"].jd]).all()


@pytest.mark.parametrize(
    ("file", "rows", "bodies", "unused"),
    [
        ("1I.obs80", 222, 1, ""),
        ("2005TM173.obs80", 6, 1, ""),
        ("2008TC3.obs80", 883, 1, ""),
        ("2009BD.rwo", 190, 1, ""),
        ("12893_mpc_api_first40.json", 40, 1, ""),
        ("2016JB29_2016RD34.xml", 9, 3, ""),
        ("2023DW.obs80", 123, 1, ""),
        ("2023MQ5.psv", 2, 1, ""),
        ("319_occultation.psv", 4, 1, ""),
        ("3666_holman.obs80", 4312, 1, "1 deleted"),
        ("3I_ATLAS_ades.csv", 48, 1, ""),
        ("433_eros.psv", 369, 1, ""),
        ("8467.obs80", 61, 1, ""),
        ("85_with_header.obs80", 6, 1, ""),
        ("99942_2004_2020.obs80", 4579, 1, "1 deleted"),
        ("format_zoo_partly_artificial.obs80", 42, 34, "1 offset, 3 radar, 1 deleted"),
        ("j4767_wise.obs80", 12, 1, "1 deleted"),
        ("kbos_bernstein2004_ades.csv", 63, 4, ""),
        ("layup_example.psv", 26, 1, "1 deleted"),
        ("mainbelt_4_objects_ades.csv", 1438, 6, ""),
        ("two_line_records.obs80", 3, 1, ""),
    ],
)
def test_real_files(shared, file, rows, bodies, unused):
    with held_warnings() as told:
        table = read_observations(shared / "data" / "astrometry" / file, strict=True)
    assert (len(table), len(set(table["name"]))) == (rows, bodies)
    assert [str(message).rpartition(": ")[2] for message in told] == [unused] * bool(unused)


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_both_formats_agree_on_holman(shared):
    with held_warnings():
        ades, cards = (
            read_observations(shared / "data" / "astrometry" / file)[:26]
            for file in ("layup_example.psv", "3666_holman.obs80")
        )
    assert abs(ades["time"] - cards["time"]).max() < 1 * u.ms
    assert max(abs(ades[name] - cards[name]).max() for name in ("ra", "dec")) < 0.02 * u.arcsec

"""What could bear on the orbit is used, or named in a warning, or refused."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation
from astropy.table import vstack
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import OrbitWarning, read_observations
from orbitivp.determination.observations.optical import ARCSEC
from tests.determination.observations.tables import arrays
from tests.io.astrometry.making import NOON, card, psv, read, second


@pytest.fixture
def case(shared):
    return lambda name: read_observations(shared / "cases" / "misread" / name)


def offset(row):
    return u.Quantity([row[f"observer_{axis}"] for axis in "xyz"])


def test_a_temporary_name(case):
    assert list(case("obs80_temporary_name.txt")["name"]) == ["A11Bc3d"]


@pytest.mark.parametrize("name", ["A11Bc3d", "C23A01B", "a0001", "12345", "0001P", "K23A03b"])
def test_no_temporary_name_is_unpacked(name):
    assert read(card(f"     {name}"))["name"][0] == name
    assert psv("ra|dec|provID", f"{NOON}|1|2|{name}")["name"][0] in (name, "1P")


def test_a_temporary_name_after_a_comets_letter():
    names = read(card("    CA11Bc3d"), card("    CH43X010"))["name"]
    assert list(names) == ["CA11Bc3d", "C/1743 X1"]


def test_a_satellite_with_the_letter_t(case):
    (row,) = case("obs80_T_satellite.txt")
    assert list(offset(row).value) == [-6861.8061, 799.8571, -145.9541]
    assert (row["mode"], read(card(kind="T"))["mode"][0]) == ("CCD", "MER")


def test_program_codes(case):
    errors = np.sqrt(arrays(case("obs80_program_code.txt")).noise[:, 0, 0]) / ARCSEC
    assert errors == pytest.approx([1.0, 0.1, 1.0, 0.5])


def test_program_codes_of_ades():
    table = psv(
        "ra|dec|prog", *(f"{NOON}|1|2|{code}" for code in ("02", "2", "0A", "0T", "0g", "1V"))
    )
    assert list(table["program"]) == ["2", "2", "!", "_", "A", "z"]
    soho = read("stn|obsTime|ra|dec|notes", f"249|{NOON}|1|2|A", f"568|{NOON}|1|2|K")
    assert list(soho["program"]) == ["A", ""]


def test_catalogue_codes(case):
    names = ["Gaia_2016", "Gaia_Int", "Gaia3E", "UCAC5", "ATLAS2", "GSC2.3", "URAT1", "Gaia2"]
    assert list(case("obs80_catalog_codes.txt")["catalog"]) == names


def test_the_components_of_a_binary(case):
    assert list(case("obs80_binary_components.txt")["name"]) == ["2001 QW322 a", "2001 QW322 b"]


def test_a_temporary_name_in_two_batches(case):
    with pytest.warns(OrbitWarning, match="several batches have 'a0001'"):
        assert len(case("ades_trkSub_two_blocks.psv")) == 2


def test_batches_in_the_other_formats():
    row = f"<optical><trkSub>a1</trkSub><obsTime>{NOON}</obsTime><ra>1</ra><dec>2</dec></optical>"
    for text in (
        f"<ades>{f'<obsBlock>{row}</obsBlock>' * 2}</ades>",
        f"COD 568\n{card('     a1')}\n" * 2,
    ):
        with pytest.warns(OrbitWarning, match="several batches have 'a1'"):
            read(text)
    assert len(read(f"COD 568\n{card()}\n" * 2)) == 2  # a designation is no temporary name


def test_a_systematic_error_of_the_clock(case):
    assert case("ades_uncTime.psv")["time_error"][0].value == pytest.approx(5, abs=1e-4)
    assert psv("ra|dec|uncTime", f"{NOON}|1|2|3")["time_error"][0] == 3 * u.s


def test_an_occultation_with_errors_in_distance_and_angle(case):
    (row,) = case("ades_occ_dist_pa.psv")
    sizes = np.array([0.002, 3.0]) / 1000  # so small that the ellipse is not bent
    draws = np.random.default_rng(0).multivariate_normal(
        [0.02, 45], np.outer(sizes, sizes) * [[1, 0.9], [0.9, 1]], 100_000
    )
    east, north = (draws[:, 0] * f(np.radians(draws[:, 1])) for f in (np.sin, np.cos))
    found = row["ra_error"].value, row["dec_error"].value, row["correlation"]
    assert found == pytest.approx(
        (1000 * east.std(), 1000 * north.std(), np.corrcoef(east, north)[0, 1]), rel=0.01
    )


@given(st.floats(0, 360), st.floats(-0.99, 0.99))
def test_turning_an_occultations_errors_keeps_their_area(angle, correlation):
    header = "raStar|decStar|dist|pa|rmsDist|rmsPA|rmsCorr"
    (row,) = psv(header, f"{NOON}|10|20|2|{angle}|0.01|1|{correlation}")
    area = row["ra_error"].value * row["dec_error"].value * (1 - row["correlation"] ** 2) ** 0.5
    assert area == pytest.approx(0.01 * 2 * np.radians(1) * (1 - correlation**2) ** 0.5)


def test_a_high_correlation(case):
    table = vstack([case("ades_high_correlation.csv")] * 2)
    table["time"] = table["time"] + [0, 1] * u.d
    minor = np.sqrt(np.linalg.eigvalsh(arrays(table).covariance[0])[0]) / ARCSEC
    assert minor == pytest.approx(0.0004, rel=1e-3)


def test_rovers_with_no_altitude(shared):
    table = read_observations(shared / "data" / "comets" / "3I.obs80", strict=True)
    rovers = table[table["station"] == "247"]
    assert (len(table), len(rovers)) == (4237, 6)
    assert np.linalg.norm(offset(rovers[0]).value) == pytest.approx(6375.65, abs=0.05)


def test_a_submissions_header():
    site = "COM Long. 239 18 45 E, Lat. 33 54 11 S, Alt. 100m, Google Earth"
    header = ["COD XXX", site, "NET UCAC-4", "BND R", "COM Posn sigma 0.3 0.4", "#Time sigma 2"]
    own, other = read(*header, card(at="XXX", rest="         19.5"), card(rest="         19.5 NV"))
    assert (own["catalog"], own["band"], other["catalog"]) == ("UCAC4", "R", "Gaia2")
    assert [own[f"{x}_error"].value for x in ("ra", "dec", "time")] == [0.3, 0.4, 2]
    there = EarthLocation("239d18m45s", "-33d54m11s", 100 * u.m).get_gcrs_posvel(own["time"])[0]
    assert abs(offset(own) - there.xyz).max() < 1 * u.m
    assert np.isnan(offset(other)).all()
    assert (own["mag_kind"], other["mag_kind"]) == ("", "nuclear")


def test_magnitudes_of_ades():
    table = psv(
        "ra|dec|mag|rmsMag|nucMag", *(f"{NOON}|1|2|15|0.1|{flag}" for flag in ("1", "0", ""))
    )
    assert list(table["mag_kind"]) == ["nuclear", "total", ""]
    assert list(table["mag_error"]) == [0.1] * 3


def test_what_another_fit_adopted():
    (row,) = psv(
        "ra|dec|sigRA|sigDec|sigCorr|biasRA|biasDec|resRA", f"{NOON}|1|2|3|4|0.5|0.1|0.2|9"
    )
    names = ("ra_error", "dec_error", "correlation", "ra_bias", "dec_bias")
    assert [u.Quantity(row[name]).value for name in names] == [3, 4, 0.5, 0.1, 0.2]


def test_an_observer_about_another_centre():
    header = "ra|dec|sys|ctr|pos1|pos2|pos3"
    moon, barycentre = psv(header, *(f"{NOON}|1|2|ICRF_KM|{ctr}|0|0|0" for ctr in (301, 0)))
    assert np.linalg.norm(offset(moon).value) == pytest.approx(404_500, abs=200)  # its apogee
    assert np.linalg.norm(offset(barycentre).to_value(u.au)) == pytest.approx(0.99, abs=0.01)


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ([card(kind="K")], "kind of observation 'K'"),
        ([card(rest="0.3 0.4")], "columns 57 to 65"),
        (["#toffset 37", card()], "comment 'toffset 37'"),
        (["COM Long. 12 E, somewhere", card()], "comment 'Long. 12 E"),
        (["COM Posn sigma 1 2 45", card()], "comment 'Posn sigma"),
        (["obsTime|ra|dec|posCov11", f"{NOON}|1|2|4"], "column 'poscov11'"),
        (["obsTime|ra|dec|biasTime|selAst", f"{NOON}|1|2|4|D"], "'biastime', the column 'selast'"),
        (["obsTime|ra|dec|rmsRA|sigRA", f"{NOON}|1|2|4|5"], "column 'sigra'"),
        (["# times in TDB", "time,ra,dec", f"{NOON},1,2"], "remark '# times in TDB'"),
        (["time,ra,dec,equinox", f"{NOON},1,2,1950"], "column 'equinox'"),
        (["time,ra,dec,ra_err [pix]", f"{NOON},1,2,1"], r"column 'ra_err \[pix\]'"),
        (["DATE-OBS,ra,dec,EXPTIME", f"{NOON},1,2,60"], "exposure's middle"),
    ],
)
def test_what_is_not_understood_is_named(lines, named):
    with pytest.warns(OrbitWarning, match=f"could bear on the orbit.*{named}"):
        assert len(read(*lines)) == 1


def test_what_is_harmless_or_empty_is_not():
    header = ",time,ra,dec,file name,FWHM [px],comment,equinox,night_id"
    assert len(read(header, f"0,{NOON},1,2,a.fits,2.5,hazy,,3", "")) == 1


def test_each_record_takes_the_second_line_that_follows_it():
    first = card(kind="S", at="C51")
    seconds = [second("s", f"1 - 686{n}.0000 +  799.8571 -  145.9541") for n in (1, 2)]
    assert list(read(first, seconds[0], first, seconds[1])["observer_x"].value) == [-6861, -6862]

import astropy.units as u
import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import OrbitError
from orbitivp.io.dates import calendar_date, julian_date
from orbitivp.io.designations.packing import pack, pack_date, unpack, unpack_date
from tests.io.samples import STATES, read

PACKED = {
    "00433": "433",
    "A0345": "100345",
    "~AZaz": "3140113",
    "J95X00A": "1995 XA",
    "K07Tf8A": "2007 TA418",
    "I01A00A": "A801 AA",
    "_QC0000": "2026 CA620",
    "PLS2040": "2040 P-L",
    "T1S3138": "3138 T-1",
    "0001I": "1I",
    "0073P      b": "73P-B",
    "0073P     ah": "73P-AH",
    "CK12S010": "C/2012 S1",
    "DJ93F02a": "D/1993 F2-A",
    "PK15PM9D": "P/2015 PD229",
    "C240V010": "C/240 V1",
    "C.53P010": "C/-146 P1",
}
NAMES = [
    "(1) Ceres",
    "(11) Parthenope",
    "2001 Einstein (1973 EB)",
    "(3708) 1974 FV1",
    "(2024 YR4)",
    "2024 YR41",
    "1P/Halley",
    "73P/Schwassmann-Wachmann 3",
    "73P/Schwassmann-Wachmann 3-B",
    "73P-C/Schwassmann-Wachmann",
    "C/2012 S1 (ISON)",
    "P/2015 PD229 (Cameron-ISON)",
    "Hale-Bopp (C/1995 O1)",
    "1I/`Oumuamua",
    "C/2019 Y4 (ATLAS)",
    "C/2019 Y4-B (ATLAS)",
    "(2867) Šteins",
    "C/-146 P1",
]


@pytest.fixture(scope="module")
def catalogue():
    return read(STATES)[[0] * len(NAMES)].replace(name=NAMES)


@pytest.mark.parametrize(("packed", "readable"), PACKED.items())
def test_packed_names(packed, readable):
    assert (unpack(packed), pack(readable)) == (readable, packed)


def test_other_packed_forms():
    assert [unpack(text) for text in ("0001PI35P010", "00433I98P00A", "SK19S220", "J013S")] == [
        *("1P", "433", "S/2019 S 22", "Jupiter 13")
    ]
    assert [unpack("A11pl3Z"), unpack(""), pack("Ceres"), pack("0"), unpack_date("K19D1")] == [
        None
    ] * 5
    assert (unpack_date("K194R"), pack_date(1996, 12, 31)) == ((2019, 4, 27), "J96CV")


@given(
    st.integers(1, 15_000_000),
    st.integers(2000, 2061),
    st.sampled_from("AHJZ"),
    st.integers(1, 90000),
)
def test_packing_is_undone(number, year, letter, count):
    for name in (str(number), f"{year} B{letter}{count}"):
        assert unpack(pack(name)) == name


def test_calendars():
    days = np.arange(-100_000, 3_000_000, 37) + 0.5
    np.testing.assert_array_equal(julian_date(*calendar_date(days))[0], days)
    np.testing.assert_array_equal(
        julian_date(*erfa.jd2cal(days[3000:], 0)[:3], mixed=False)[0], days[3000:]
    )
    assert julian_date(1582, 10, 15)[0] - julian_date(1582, 10, 4)[0] == 1
    assert sum(julian_date(-4712, 1, 1.5)) == 0
    assert np.isnan(julian_date([2000] * 3, [13, 2, 4], [1, 31, -1])[0]).all()


@pytest.mark.parametrize(
    ("asked", "index"),
    [
        *[(text, 0) for text in ("1", "ceres", "00001", "(1)", "1 Ceres")],
        *[(text, 2) for text in ("2001", "Einstein", "1973 EB", "1973eb", "J73E00B")],
        *[(text, 3) for text in ("3708", "1974 FV1")],
        *[(text, 4) for text in ("2024 YR4", "2024YR4", "K24Y04R")],
        *[(text, 6) for text in ("1P", "halley", "0001P", "1p/halley")],
        *[("73P", 7), ("73P-B", 8), ("0073P      b", 8), ("73p-c", 9)],
        *[(text, 10) for text in ("ISON", "C/2012 S1", "2012 S1", "c2012s1", "CK12S010")],
        *[("hale bopp", 12), ("C/1995 O1", 12), ("'Oumuamua", 13), ("1I", 13)],
        *[("C/2019 Y4", 14), ("2019 Y4-B", 15), ("Steins", 16), ("C/-146 P1", 17)],
    ],
)
def test_look_up(catalogue, asked, index):
    assert catalogue[asked].name == NAMES[index]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ("ATLAS", r"fits 2 bodies: C/2019 Y4 \(ATLAS\); C/2019 Y4-B"),
        ("Haley", "near matches: 1P/Halley"),
        ("Cameron", "near matches: P/2015 PD229"),
        ("2024 YR5", r"near matches: \(2024 YR4\)"),
        ("(2) Ceres", r"near matches: \(1\) Ceres"),
        ("zzz", r"there are \(1\) Ceres.*and more"),
        ("", "no body is called"),
    ],
)
def test_a_miss_lists_the_choices(catalogue, asked, message):
    with pytest.raises(OrbitError, match=message):
        catalogue[asked]


def test_the_shape_of_what_is_picked(catalogue):
    assert catalogue["Ceres"]["1"].shape == ()
    assert catalogue[[0, 1, 0]]["Ceres"].shape == (2,)
    assert catalogue[:, None].propagate([1, 2, 3] * u.d)["Ceres"].shape == (3,)
    assert catalogue[:1, None].propagate([1] * u.d)["Ceres"].shape == (1,)
    assert catalogue.reshape(3, -1)["Halley"].shape == ()
    with pytest.raises(KeyError, match="no names"):
        catalogue.replace(name=None)["Ceres"]


def test_membership_and_lists_of_names(catalogue):
    assert all(name in catalogue for name in ("1P", "halley", "K24Y04R", "ATLAS"))
    assert not any(name in catalogue for name in ("2P", "Haley", "", 1))
    assert "1P" not in catalogue.replace(name=None)
    for names in (["1P", "ceres", "1P"], np.array(["1P", "ceres", "1P"])):
        assert list(catalogue[names].name) == [NAMES[6], NAMES[0], NAMES[6]]
    assert catalogue[:, None].propagate([1, 2, 3] * u.s)[["1P", "1"]].shape == (2, 3)
    assert list(catalogue.reshape(3, -1)[["1P", "1"]].name) == [NAMES[6], NAMES[0]]
    with pytest.raises(KeyError, match="no body is called '2P'"):
        catalogue[["1P", "2P"]]


def test_an_observers_own_name_is_not_an_ancient_comet():
    assert (unpack("A11Bc3d"), unpack("CA11B010")) == (None, "C/1011 B1")

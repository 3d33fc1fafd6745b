import io
import json

import astropy.units as u
import numpy as np
import pytest
from astropy.table import vstack
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import OrbitError, OrbitWarning
from orbitivp.errors import held_warnings
from orbitivp.io.astrometry import holds_astrometry, read_astrometry, read_radar
from orbitivp.io.tables.writing import write_table
from tests.io.astrometry.making import card

# One delay and one shift, sent from Goldstone and received at Green Bank, in every format.
WHEN, NAME = "2020-01-02 07:10:00", "4179 Toutatis (1989 AC)"
ROWS = [
    [NAME, WHEN, "68800974.11", "1.88", "us", "8560", "-9", "-14", "C"],
    [NAME, WHEN, "-572657.34", "0.36", "Hz", "8560", "-9", "-14", "C"],
]
FIELDS = ["des", "epoch", "value", "sigma", "units", "freq", "rcvr", "xmit", "bp"]
TABLE = "\n".join("\t".join(row) for row in ROWS)
CARDS = """\
04179         R2020 01 02.298611   6880097411  -    57265734   8560 253 JPLRS256
04179         r2020 01 02.298611C         1880           036        253 JPLRS256"""
PSV = """permID|trx|rcv|obsTime|delay|rmsDelay|doppler|rmsDoppler|com|frq
4179|253|256|2020-01-02T07:10:00Z|68.80097411|1.88|||1|8560
4179|253|256|2020-01-02T07:10:00Z|||-572657.34|0.36||8560"""
XML = """<ades><radar><permID>4179</permID><trx>253</trx><rcv>256</rcv><frq>8560</frq>
<obsTime>2020-01-02T07:10:00Z</obsTime><delay>68.80097411</delay><rmsDelay>1.88</rmsDelay>
<doppler>-572657.34</doppler><rmsDoppler>0.36</rmsDoppler></radar></ades>"""
RWO = """\
 4179      R c   2020 01 02 07:10:00  10313006.57062   0.28180   0.28180 F     0.00000     0.06586 253 256      0.24 1
 4179         V c   2020 01 02 07:10:00    866414.11063   0.54467   0.54467 F     0.00000              253  256   1"""  # noqa: E501
SWAPPED = [0, 1, 2, 3, 4, 5, 7, 6, 8]
FORMS = {
    "tabs": TABLE,
    "blanks": "Radar astrometry\n" + TABLE.replace("\t", "  "),
    "semicolons": TABLE.replace("\t", ";").replace(".", ","),
    "spreadsheet": TABLE.replace("\t", ",").replace("2020-01-02", "02.01.2020"),
    "header": "\n".join(",".join(row[i] for i in SWAPPED) for row in [FIELDS, *ROWS]),
    "names": "\t".join(FIELDS) + "\n" + TABLE.replace("-14", "DSS-14").replace("-9", "GBT"),
    "api": json.dumps({"fields": [*FIELDS, "notes"], "data": [[*row, None] for row in ROWS]}),
    "obs80": CARDS,
    "psv": PSV,
    "xml": XML,
    "rwo": RWO,
}


def read(text, **options):
    return read_radar(io.StringIO(text), **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(form):
    delay, shift = table = read(FORMS[form])
    assert {tuple(row) for row in table["name", "transmitter", "receiver", "bounce"]} == {
        ("4179", "253", "256", "C")
    }
    assert set(table["time"].iso) == {f"{WHEN}.000"}
    found = [delay["delay"], delay["delay_error"], shift["doppler"], shift["doppler_error"]]
    assert [x.value for x in found] == pytest.approx(
        [68800974.11, 1.88, -572657.34, 0.36], abs=1e-4
    )
    assert (found[0].unit, found[2].unit, shift["frequency"]) == (u.us, u.Hz, 8560 * u.MHz)
    assert np.isnan([delay["doppler"].value, shift["delay"].value]).all()
    assert holds_astrometry(FORMS[form] + "\n")


def test_an_echo_from_the_surface():
    for text in (
        TABLE.replace("\tC", "\tP"),
        CARDS.replace("611C", "611S"),
        RWO.replace(" c ", " s "),
    ):
        assert set(read(text)["bounce"]) == {"P"}
    assert list(read(PSV.replace("|1|", "|0|"))["bounce"]) == ["P", "C"]


def test_optical_and_radar_rows_in_one_file():
    text = f"{card('04179J89A00C')}\n{card(dec='+99 00 00')}\n{CARDS}"
    assert len(read(text, strict=True)) == 2  # the bad optical row is not asked for
    with pytest.warns(OrbitWarning, match="1 bad row, and kept 3"):
        optical, radar = read_astrometry(io.StringIO(text))
    assert (list(optical["name"]), list(radar["name"])) == (["4179"], ["4179"] * 2)
    assert read_astrometry(io.StringIO(card()))[1] is None
    assert read_astrometry(io.StringIO(TABLE))[0] is None


@pytest.mark.parametrize("format", ["ecsv", "csv"])
def test_a_saved_table_comes_back(tmp_path, format):
    table = read(TABLE.replace("\tC", "\tP"))
    table["radius"] = 1.5 * u.km
    write_table(table, tmp_path / f"saved.{format}")
    back = read_radar(tmp_path / f"saved.{format}")
    for name in ("delay", "delay_error", "doppler", "frequency", "radius"):
        np.testing.assert_allclose(back[name], table[name], rtol=1e-15)
    assert (list(back["bounce"]), list(back["receiver"])) == (["P"] * 2, ["256"] * 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("Hz", "km"), "unit 'km'"),
        (TABLE.replace("0.36", "0"), "positive error"),
        (TABLE.replace("1.88", "-1"), "must be given, and positive"),
        (TABLE.replace("01-02", "02-30", 1), "no date"),
        (TABLE[:-1] + "X", "bounce point 'X'"),
        (TABLE.replace("\t", " ")[:-12], "nine columns"),
        (TABLE.replace("\t", ",")[:-12], "line 2: it has 6 cells"),
        (PSV.replace("|1|", "|2|"), "com '2'"),
        (PSV.replace("-572657.34", ""), "neither a delay nor"),
        (f"{CARDS}\n{CARDS[:80].replace('02.29', '03.29')}", "second line"),
    ],
)
def test_a_bad_row_costs_that_row(text, cause):
    with pytest.warns(OrbitWarning, match=cause):
        assert len(read(text)) in (1, 2)
    with pytest.raises(OrbitError, match=cause):
        read(text, strict=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (card(), "no radar astrometry, only 1 optical"),
        ('{"code": "400", "message": "no such object"}', "The service says: no such object"),
        (json.dumps({"fields": FIELDS, "data": []}), "no radar astrometry"),
        (json.dumps({"fields": FIELDS, "data": 3}), "JPL's radar API"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(OrbitError, match=cause):
        read(text)


@given(st.integers(0, 300), st.text(max_size=3), st.sampled_from(list(FORMS.values())))
def test_damage_gives_rows_or_a_clear_error(index, text, clean):
    with held_warnings():
        try:
            table = read(clean[:index] + text + clean[index + 1 :])
        except OrbitError:
            return
    assert (np.isfinite(table["delay"]) != np.isfinite(table["doppler"])).all()


def test_real_files(shared):
    table, reply, later = map(read_radar, sorted((shared / "data" / "radar").iterdir()))
    assert (len(table), len(vstack([reply, later]))) == (46, 50)
    table, reply = (t[np.lexsort((np.isnan(t["delay"]), t["time"].jd))] for t in (table, reply))
    for name in set(table.colnames) - {"designation"}:
        np.testing.assert_array_equal(table[name], reply[name])

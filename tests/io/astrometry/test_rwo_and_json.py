import json

import astropy.units as u
import numpy as np
import pytest

from orbitivp import OrbitError, OrbitWarning, read_observations
from orbitivp.io.astrometry import holds_astrometry
from tests.io.astrometry.making import NOON, SATELLITE, assert_same, card, read

HEADER = "version =   2\nerrmod  = 'fcct14'\nEND_OF_HEADER\n! Design   K T N YYYY MM DD"


def row(kind="O C", name="2020AB1  ", biases=(0.033, -0.025), tail="   r G96      0.32 1 1"):
    """A line with the widths of OrbFit's format statement."""
    ra, dec = (f"{1e-1:10.3E} {0.5:8.3f} F {bias:8.3f}{'':9}" for bias in biases)
    start = f" {name} {kind} 2 2020 01 {'02.25000':13} {1e-5:10.3E}"
    return f"{start} 01 30 00.000 {ra} -00 30 36.00 {dec} 18.4 V  0.70{'':7}{tail}"


def position(kind, text):
    return f" 2020AB1   {kind} 2 2020 01 02.25000   {text} G96"


@pytest.mark.parametrize("name", ["2020AB1  ", "2020AB1     "])  # NEODyS and NEOCC
def test_a_row_of_rwo(name):
    (found,) = read(HEADER, row(name=name))
    assert (found["name"], found["time"].isot) == ("2020 AB1", "2020-01-02T06:00:00.000")
    numbers = [found[x].value for x in ("ra", "dec", "ra_error", "ra_bias", "dec_bias")]
    assert numbers == pytest.approx([22.5, -0.51, 0.5, 0.033, -0.025])
    others = [found[x] for x in ("station", "catalog", "program", "mag", "band", "mag_error")]
    assert others == ["G96", "UCAC2", "2", 18.4, "V", 0.7]


def test_rwo_without_catalogues_or_biases():
    (found,) = read(row(biases=(0, 0), tail=" G96      0.32 1 1"))
    assert (found["station"], found["catalog"]) == ("G96", "")
    assert np.isnan(found["ra_bias"])


def test_satellites_and_rovers_in_rwo():
    lines = [row("S S"), position("S s", "1  -6861.8061  799.8571 -  145.9541")]
    assert read(*lines)["observer_z"][0] == -145.9541 * u.km
    rover = read(row("O V"), position("O v", " 10.000000   0.000000   1000.0"))
    size = np.linalg.norm([rover[f"observer_{axis}"][0].value for axis in "xyz"])
    assert size == pytest.approx(6379.137)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (row("S S"), "second line"),
        (position("S s", "1 2 3 4").replace("02.25", "03.25"), "has no first"),
        (row()[:120], "out of place"),
        (row()[20:], "does not start with"),
        (row("O X"), "1 deleted"),
    ],
)
def test_a_bad_row_of_rwo_costs_that_row(line, cause):
    with pytest.warns(OrbitWarning, match=cause):
        assert len(read(HEADER, row(), line)) == 1


def test_a_real_rwo(shared):
    first = read_observations(shared / "data" / "astrometry" / "2009BD.rwo")[0]
    assert (first["name"], first["time"].isot) == ("2009 BD", "2009-01-16T06:38:01.824")
    numbers = [first[x].value for x in ("ra", "dec", "ra_error", "dec_error")]
    assert numbers == pytest.approx([118.3292917, 21.5921944, 0.707, 0.594], abs=1e-7)


CARDS = [card(), "".join(SATELLITE)]
ADES = {"Obstype": "optical", "provid": "2020 AB", "obstime": NOON, "ra": "1.5", "dec": -2.25}
ADES |= {"stn": "568", "rmsra": 0.2, "rmsdec": None, "deprecated": None, "created_at": "2020"}
XML = "<ades><optical>" + "".join(f"<{k}>{v}</{k}>" for k, v in ADES.items()) + "</optical></ades>"


@pytest.mark.parametrize(
    "reply",
    [
        [{"number": None, "original_record": line} for line in CARDS],
        [{"OBS80": "\n".join(CARDS), "ADES_DF": None}, 200],
        [{"OBS_DF": [{"obs80": line} for line in CARDS]}, 200],
    ],
)
def test_the_mpcs_json_with_cards(reply):
    assert_same(read(json.dumps(reply, indent=1)), read(*CARDS))
    assert holds_astrometry(json.dumps(reply)[:-5])


@pytest.mark.parametrize(
    "reply", [[{"ADES_DF": [ADES], "OBS80": card()}, 200], [{"XML": XML, "OBS80": card()}], [ADES]]
)
def test_the_mpcs_json_with_ades(reply):
    clean = read("provID,obsTime,ra,dec,stn,rmsRA", f"2020 AB,{NOON},1.5,-2.25,568,0.2")
    assert_same(read(json.dumps(reply)), clean)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"ADES_DF": [], "OBS80": null}, 200]', "no observations"),
        ('[{"original_record": "none"}]', "not of 80 columns"),
        ('[{"original_record": ', "not valid JSON"),
    ],
)
def test_json_refusals(text, cause):
    with pytest.raises(OrbitError, match=cause):
        read(text)


def test_what_is_not_astrometry():
    assert not any(map(holds_astrometry, ['{"orbit": 1', "x,y,z,epoch\n1,2,3,4\n", "<html>"]))
    assert holds_astrometry(f"{card()}\n{card()[:30]}")

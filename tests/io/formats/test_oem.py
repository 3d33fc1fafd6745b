"""The CCSDS Orbit Ephemeris Message as other programs write it."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from orbitivp import Orbit, OrbitError, OrbitWarning
from orbitivp.solar_system.ephemeris import AU_DAY
from tests.io.samples import assert_same, read

MESSAGE = """\
CCSDS_OEM_VERS = 2.0
CREATION_DATE = 2030-01-01T00:00:00
ORIGINATOR = X
META_START
OBJECT_NAME = A & B
OBJECT_ID = 1
CENTER_NAME = EARTH
REF_FRAME = ICRF
TIME_SYSTEM = TDB
START_TIME = 2030-01-01T00:00:00
STOP_TIME = 2030-01-02T00:00:00
META_STOP
2030-01-01T00:00:00 0 1e6 0 0 3 4
2030-01-02T00:00:00 0 2e6 0 0 3 4
COVARIANCE_START
EPOCH = 2030-01-02T00:00:00
COV_REF_FRAME = ICRF
1
0 2
0 0 3
0 0 0 4
0 0 0 0 5
0 0 0 0 0 6
COVARIANCE_STOP
"""


def in_km(orbit):
    return orbit.covariance * np.outer(AU_DAY, AU_DAY)


def test_messages_that_were_misread(shared):
    folder, stated = shared / "cases/misread", np.diag([1, 1, 1, 1e-6, 1e-6, 1e-6])
    for name in ("epoch_spelling", "RTN"):
        first, second = in_km(Orbit.read(folder / f"oem_cov_{name}.oem"))
        np.testing.assert_allclose(first, stated, atol=1e-15)
        assert np.isnan(second).all()
    epoch = Orbit.read(folder / "oem_GPS.oem").epoch[0]
    assert abs(epoch - Time("2020-01-01 00:00:19", scale="tai")) < 1 * u.ns


@pytest.mark.parametrize(
    ("frame", "axes"),
    [
        ("ICRF", np.eye(3)),
        ("RTN", [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        ("TNW", [[0, 0.6, 0.8], [0, -0.8, 0.6], [1, 0, 0]]),
        ("ECLIPJ2000", [[1, 0, 0], [0, 0.917482062, 0.397777156], [0, -0.397777156, 0.917482062]]),
    ],
)
def test_a_covariance_along_other_axes(frame, axes):
    found = in_km(read(MESSAGE.replace("COV_REF_FRAME = ICRF", f"COV_REF_FRAME = {frame}")))[1]
    both = np.kron(np.eye(2), axes)
    np.testing.assert_allclose(both @ found @ both.T, np.diag([1, 2, 3, 4, 5, 6]), atol=1e-7)


def test_a_covariance_stays_in_its_segment():
    first = MESSAGE[: MESSAGE.index("COVARIANCE_START")]
    orbits = read(first + MESSAGE[MESSAGE.index("META_START") :].replace("01-02T", "002T"))
    assert list(np.isfinite(orbits.covariance[:, 0, 0])) == [False, False, False, True]


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_xml_as_the_oem_package_writes_it(tmp_path):
    oem = pytest.importorskip("oem")
    (tmp_path / "a.oem").write_text(MESSAGE)
    oem.OrbitEphemerisMessage.convert(tmp_path / "a.oem", tmp_path / "a.xml", "xml")
    orbits = Orbit.read(tmp_path / "a.xml")
    assert_same(orbits, read(MESSAGE))
    with pytest.raises(OrbitError, match="X in 'm'"):
        read((tmp_path / "a.xml").read_text().replace("<X>", '<X units="m">'))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("COV_REF_FRAME = ICRF", "COV_REF_FRAME = ITRF", "the frame 'ITRF' is not supported"),
        ("EPOCH = 2030-01-02", "EPOCH = 2030-01-03", "no state has the epoch '2030-01-03"),
        ("0 0 3\n", "", "does not have 21 numbers"),
        ("META_STOP", "UNITS = m\nMETA_STOP", "ignored 'UNITS'"),
        ("META_STOP", "USEABLE_START_TIME = 2030-01-01T12:00:00\nMETA_STOP", "1 of the states"),
        ("1e6 0 0 3 4", "1e6 0 0 0 3 4", "line 13: it has '7' values"),
    ],
)
def test_what_is_not_used_is_named(old, new, message):
    with pytest.warns(OrbitWarning, match=message):
        read(MESSAGE.replace(old, new))


@pytest.mark.parametrize(("old", "new"), [("ICRF", "TEME"), ("TDB", "SCLK"), ("EARTH", "TITAN")])
def test_what_is_not_supported_is_refused_by_name(old, new):
    with pytest.raises(OrbitError, match=new):
        read(MESSAGE.replace(old, new))

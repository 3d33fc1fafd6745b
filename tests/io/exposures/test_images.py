"""Exposures from FITS files, headers and WCS objects."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import FK4, FK5, EarthLocation
from astropy.io import fits
from astropy.nddata import CCDData
from astropy.time import Time
from astropy.wcs import WCS

from orbitivp import Kepler, OrbitError, OrbitWarning
from orbitivp.io.exposures.reading import read_exposures
from orbitivp.sky.stations import station_positions
from tests.sky.fields.making import CLUMP, START, header, image, positions

pytestmark = pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
KEPLER = {"method": Kepler()}
SKY = positions(CLUMP, START, "568", **KEPLER)
MIDDLE = SKY[200]
NO_TIME = {"DATE_OBS": None, "EXPTIME": None}
MIDNIGHT = "2021-03-04T00:00:00"  # MJD 59277
TOLOLO = EarthLocation.from_geodetic(-70.81489, -30.16606, 2215)


def distorted():
    made = header(axes=("RA---TAN-SIP", "DEC--TAN-SIP"))
    made.update(CTYPE1="RA---TAN-SIP", CTYPE2="DEC--TAN-SIP", A_ORDER=3, B_ORDER=3)
    made.update(A_2_0=2e-4, A_1_2=-1e-6, B_0_2=-3e-4, B_3_0=1e-6)
    return made


def swapped():
    made = header()
    for key in ("CTYPE", "CRVAL"):
        made[f"{key}1"], made[f"{key}2"] = made[f"{key}2"], made[f"{key}1"]
    return made


HEADERS = {
    "plain": header,
    "distorted": distorted,
    "swapped": swapped,
    "galactic": lambda: header(MIDDLE.galactic, axes=("GLON-SIN", "GLAT-SIN")),
    "FK5": lambda: header(MIDDLE.transform_to(FK5(equinox="J1975")), RADESYS="FK5", EQUINOX=1975),
    "FK4": lambda: header(MIDDLE.transform_to(FK4()), RADESYS="FK4", EQUINOX=1950),
}


@pytest.mark.parametrize("kind", HEADERS)
def test_the_bodies_and_their_pixels_are_astropys(kind):
    made = HEADERS[kind]()
    wcs = WCS(made)
    x, y = wcs.all_world2pix(*_world(wcs), 0, tolerance=1e-8, quiet=True)
    inside = np.flatnonzero((abs(x - 149.5) <= 150) & (abs(y - 99.5) <= 100))
    assert 20 < len(inside) < 300
    found = CLUMP.in_fields(made, **KEPLER)
    assert found["index"].tolist() == inside.tolist()
    assert np.allclose([found["x"].value, found["y"].value], [x[inside], y[inside]], 0, 1e-4)


def _world(wcs):
    from astropy.wcs.utils import wcs_to_celestial_frame

    own = SKY.transform_to(wcs_to_celestial_frame(wcs)).spherical
    return (own.lon.deg, own.lat.deg)[:: 1 if wcs.wcs.lng == 0 else -1]


def test_a_map_of_the_whole_sky():
    made = header(size=(360, 180), scale=3600.0, axes=("RA---AIT", "DEC--AIT"))
    assert len(CLUMP.in_fields(made, **KEPLER)) == CLUMP.size


def test_files_folders_and_objects_agree(tmp_path):
    made = header(
        MPCCODE=None,
        **dict(
            zip(("OBSGEO_X", "OBSGEO_Y", "OBSGEO_Z"), station_positions("568") * 1e3, strict=True)
        ),
    )
    expected = CLUMP.in_fields(header(), **KEPLER)
    image(made).writeto(tmp_path / "a.fits")
    image(made).writeto(tmp_path / "b.FIT.gz")
    packed = fits.CompImageHDU(np.zeros((200, 300), np.int16), made)
    fits.HDUList([fits.PrimaryHDU(), packed]).writeto(tmp_path / "c.fits.fz")
    fits.PrimaryHDU(np.zeros((2, 200, 300), np.uint8), made).writeto(tmp_path / "d.fts")
    (tmp_path / "notes.txt").write_text("clear night")
    wcs = WCS(made)
    wcs.wcs.xposure = 60
    data = CCDData(np.zeros((200, 300)), unit="adu", wcs=WCS(made), meta={"EXPTIME": 60})
    for source, count in [
        (tmp_path, 4),
        (str(tmp_path / "[ab].*"), 2),
        (tmp_path / "a.fits", 1),
        ([image(made), fits.HDUList([image(made)]), wcs, data], 4),
        ({"time": START, "wcs": np.array([wcs, wcs]), "site": "568"}, 2),
    ]:
        found = CLUMP.in_fields(source, **KEPLER)
        assert found["exposure"].tolist() == np.repeat(range(count), len(expected)).tolist()
        assert u.allclose(found["x"], np.tile(expected["x"], count), 0, 1e-4 * u.pix)
    assert CLUMP.in_fields(tmp_path, **KEPLER)["image"][-1] == str(tmp_path / "d.fts")


def test_a_mosaic_has_one_number_and_its_masks_are_passed_over():
    primary = fits.PrimaryHDU()
    primary.header.update({key: header()[key] for key in ("DATE-OBS", "EXPTIME", "MPCCODE")})
    chips = [header(centre, scale=4.0, MPCCODE=None, **NO_TIME) for centre in SKY[[60, 60, 340]]]
    mosaic = fits.HDUList([primary, *(fits.ImageHDU(np.zeros((200, 300)), c) for c in chips)])
    found = CLUMP.in_fields([header(MIDDLE.directional_offset_by(0, 1)), mosaic], **KEPLER)
    assert set(found["exposure"]) == {1}
    assert found["hdu"][np.isin(found["index"], (60, 340))].tolist() == [1, 3]


def test_a_footprint_can_be_sent_to_a_worker():
    footprint = read_exposures(distorted(), True).footprints[0]
    points = SKY.cartesian.xyz.value.T[195:205]
    assert np.allclose(
        pickle.loads(pickle.dumps(footprint)).pixels(points), footprint.pixels(points)
    )


@pytest.mark.parametrize(
    "cards",
    [
        {"DATE_OBS": "2021-03-03T23:59:30", "EXPTIME": 60},
        {"DATE_OBS": "2021-03-03", "TIME_OBS": "23:59:30.0", "EXPOSURE": "60"},
        {"DATE_OBS": "2021-03-03", "UT": "23:59:00", "EXPOSURE": (2.0, "Exposure Minutes")},
        {"DATE_OBS": "2021-03-03", "MJD_OBS": 59276.999, "XPOSURE": 172.8},
        {"DATE_OBS": (MIDNIGHT, "UTC at mid-exposure"), "EXPTIME": 60},
        {"DATE_OBS": ("2021-03-04T00:00:30", "end of the exposure"), "EXPTIME": 60},
        {"DATE_OBS": "2021-03-03T23:00:00", "DATE_AVG": "2021-03-04T00:00:37", "TIMESYS": "TAI"},
        {"MJD_AVG": 59277.0, "MJD_OBS": 0.0},
        {"DATE_BEG": "2021-03-03T23:00:00", "DATE_END": "2021-03-04T01:00:00", "EXPTIME": 600},
        {"DATE_OBS": "2021-03-03T23:59:30", "DATE_END": "2021-03-04T00:00:50", "EXPTIME": 60},
        {"EXPSTART": 59276.99, "EXPEND": 59277.01},
        {"OBSJD": 2459277.499, "EXPTIME": 172.8},
        {"JD": (2459277.5, "Julian Date at the middle")},
    ],
)
def test_the_middle_of_the_exposure(cards):
    (time,) = read_exposures(header(**NO_TIME | cards), False).time
    assert abs(time - Time(MIDNIGHT)) < 1 * u.ms


def test_the_date_of_an_old_plate():
    (time,) = read_exposures(header(DATE_OBS="03/04/92", UT="05:00:00"), False).time
    assert time.isot == "1992-04-03T05:00:30.000"


@pytest.mark.parametrize(
    "cards",
    [
        {"OBSGEO_L": 289.18511, "OBSGEO_B": -30.16606, "OBSGEO_H": 2215},
        {"SITELONG": "-70 48 53.6", "SITELAT": "-30:09:57.8", "SITEELEV": 2215},
        {"LONGITUD": "70d48m53.6s W", "LATITUDE": "30.16606S", "HEIGHT": 2215},
        {"LONG_OBS": (70.81489, "degrees west"), "LAT_OBS": -30.16606, "ALT_OBS": 2215},
    ],
)
def test_the_site(cards):
    ((_, observer),) = read_exposures(header(MPCCODE=None, **cards), False).sites
    assert np.linalg.norm(observer.site - u.Quantity(TOLOLO.geocentric).to_value(u.km)) < 0.01


def test_a_longitude_that_is_positive_to_the_west_is_found_out():
    made = header(MPCCODE=None, OBS_LONG=70.81489, OBS_LAT=-30.16606, OBS_ELEV=2215)
    with pytest.warns(OrbitWarning, match="OBS-LONG is read as positive to the west"):
        ((_, observer),) = read_exposures(made, False).sites
    assert np.linalg.norm(observer.site - u.Quantity(TOLOLO.geocentric).to_value(u.km)) < 0.01


def test_each_unclear_image_is_named(tmp_path):
    flaws = {
        "bias": {"CTYPE1": "", "CTYPE2": ""},
        "clash": {"MJD_OBS": START.mjd + 0.1},
        "day": {"DATE_OBS": "2021-03-04"},
        "ecliptic": {"CTYPE1": "ELON-TAN", "CTYPE2": "ELAT-TAN"},
        "good": {},
        "instant": {"EXPTIME": None},
        "local": {"TIMESYS": "LOCAL"},
        "nowhere": {"MPCCODE": None},
        "timeless": NO_TIME,
    }
    for name, cards in flaws.items():
        image(header(**cards)).writeto(tmp_path / f"{name}.fits")
    (tmp_path / "zero.fits").write_text("not an image")
    with pytest.warns(OrbitWarning) as told:
        found = CLUMP.in_fields(tmp_path, **KEPLER)
    assert sorted(set(found["exposure"])) == [1, 4, 5, 7]
    left_out, unclear = (str(each.message) for each in told)
    for name, cause in [
        ("bias", "it has no WCS"),
        ("day", "DATE-OBS = '2021-03-04' is not a date with a time"),
        ("ecliptic", "its axes"),
        ("local", "TIMESYS"),
        ("timeless", "it has no time"),
        ("zero", "it is not FITS"),
    ]:
        assert f"{name}.fits: {cause}" in left_out
    for name, cause in [
        ("clash", "DATE-OBS and"),
        ("instant", "it has no EXPTIME"),
        ("nowhere", "it names no site"),
    ]:
        assert f"{name}.fits: {cause}" in unclear
    assert "good" not in left_out + unclear
    with pytest.raises(OrbitError, match=r"bias\.fits: it has no WCS"):
        CLUMP.in_fields(tmp_path / "bias.fits")
    with pytest.raises(OrbitError, match=r"absent\.fits"):
        CLUMP.in_fields([tmp_path / "good.fits", tmp_path / "absent.fits"])


def test_the_observer_serves_the_images_that_name_no_site():
    found = CLUMP[12, 8].in_fields([header(), header(MPCCODE=None)], "X05", **KEPLER)
    expected = CLUMP[12, 8].ephemeris(START, ["568", "X05"], **KEPLER)
    assert u.allclose(found["ra"], expected["ra"], 0, 0.1 * u.mas)
    assert len(CLUMP[12, 8].in_fields(header(MPCCODE=None), "500", **KEPLER)) == 1

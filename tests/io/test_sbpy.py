"""Our results in real sbpy and astroplan."""

from functools import partial

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord

from orbitivp import Earth, Kepler, Orbit, OrbitError, Planes
from orbitivp.io.sbpy import ephemeris_to_sbpy
from tests.samples import EPOCH, conic, gap

pytest.importorskip("sbpy")
TIMES = EPOCH + [0, 1, 2] * u.h


@pytest.fixture(scope="module")
def asteroid():
    return conic(1.5, 0.3, 60, 100, 50).replace(name="Rock", magnitudes={"H": 15.0, "G": 0.25})


def test_an_h_g_magnitude(asteroid):
    from sbpy.photometry import HG

    table = asteroid.ephemeris(TIMES, method=Kepler())
    elements = asteroid.to_sbpy()
    model = HG(H=elements["H"][0], G=elements["G"][0])
    magnitudes = model.to_mag(ephemeris_to_sbpy(table))
    assert u.allclose(magnitudes, table["mag"], atol=0.03 * u.mag)  # two forms of one law


def test_an_afrho_flux_with_its_phase_correction(asteroid):
    from sbpy.activity import Afrho, phase_HalleyMarcus
    from sbpy.calib import solar_fluxd

    table = asteroid.ephemeris(TIMES[:1], method=Kepler())
    to_flux = partial(Afrho(100 * u.cm).to_fluxd, "V", 1e4 * u.km)
    with solar_fluxd.set({"V": 1840 * u.W / u.m**2 / u.um}):
        flux = to_flux(ephemeris_to_sbpy(table), phasecor=True)
        at_1_au = to_flux({"rh": 1 * u.au, "delta": 1 * u.au})
    geometry = (table["r"] * table["delta"] / u.au**2) ** -2
    assert u.allclose(flux, at_1_au * geometry * phase_HalleyMarcus(table["phase_angle"]))


def test_the_rates_follow_sbpys_convention(asteroid):
    ephem = ephemeris_to_sbpy(asteroid.ephemeris(TIMES, method=Kepler()))
    slope, cosine = (ephem["ra"][2] - ephem["ra"][0]) / (2 * u.h), np.cos(ephem["dec"][1])
    assert cosine < 0.8
    assert u.allclose(ephem["ra_rate"][1], slope, rtol=0.02)
    assert u.allclose(ephem["RA*cos(Dec)_rate"][1], slope * cosine, rtol=0.02)


def test_every_column_is_accepted(asteroid):
    orbit = asteroid.replace(covariance=1e-14 * np.eye(6))
    table = orbit.ephemeris(TIMES, "568", Kepler(), columns="all")
    ephem = ephemeris_to_sbpy(table)
    assert np.all(ephem["date"] == TIMES)
    assert u.allclose(ephem["sma_3sigma"], 3 * table["ellipse_major"])
    assert u.allclose(ephem["elevation"], table["alt"])


def test_a_d_criterion_in_the_ecliptic():
    first, second = conic(0.5, 0.8, 10), conic(0.6, 0.7, 10).change_plane(Planes.EARTH_EQUATOR)
    assert u.allclose(first.to_sbpy().D_criterion(second.to_sbpy()), np.hypot(0.1, 0.1))


@pytest.mark.filterwarnings("ignore:.*do not record their plane")
def test_every_conic_comes_back():
    orbits = conic([0.5, 1, 2], np.array([0.3, 1, 2]), days_to_perihelion=40)
    elements = orbits.replace(name=["a", "b", "c"]).to_sbpy()
    assert np.isinf(elements["P"]).tolist() == [False, True, True]
    assert gap(Orbit.from_table(elements), orbits).max() < 1 * u.m


def test_what_cannot_be_converted(asteroid):
    with pytest.raises(OrbitError, match="heliocentric"):
        Orbit.circular(Earth, 500 * u.km).to_sbpy()
    with pytest.raises(OrbitError, match="to_sbpy"):
        ephemeris_to_sbpy(asteroid)


def test_astroplan_finds_the_same_altitudes(asteroid):
    astroplan = pytest.importorskip("astroplan")
    site = EarthLocation.from_geodetic(-155.47 * u.deg, 19.82 * u.deg, 4200 * u.m)
    table = asteroid.ephemeris(EPOCH + np.arange(0, 24, 3) * u.h, site, Kepler())
    track, observer = SkyCoord(table["ra"], table["dec"]), astroplan.Observer(site)
    high = table["alt"] > 20 * u.deg
    assert 0 < high.sum() < len(table)
    assert abs(observer.altaz(table["time"], track).alt - table["alt"])[high].max() < 3 * u.arcmin
    allowed = astroplan.AltitudeConstraint(20 * u.deg)(observer, track, times=table["time"])
    assert allowed.tolist() == high.tolist()

"""Scripts that keep poliastro's bodies, planes, Ephem, Maneuver and plotters."""

import warnings
from importlib import import_module

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest

import orbitivp
from orbitivp import Orbit, Planes, Sun
from tests.samples import EPOCH, KM_S, conic, gap

pytestmark = pytest.mark.compiled


def plotter(peer, dimensions):
    plane = peer.Planes.EARTH_ECLIPTIC
    if peer.package == "poliastro":
        return (peer.StaticOrbitPlotter if dimensions == 2 else peer.OrbitPlotter3D)(plane=plane)
    backends = import_module(f"{peer.package}.plotting.orbit.backends")
    backend = backends.Matplotlib2D if dimensions == 2 else backends.Plotly3D
    return peer.OrbitPlotter(backend(), plane=plane)


def test_planes_and_bodies_compare_equal(peer):
    for plane in Planes:
        theirs = peer.Planes[plane.name]
        assert (plane == theirs, theirs == plane, plane != theirs) == (True, True, False)
        assert {theirs: 1}[plane] == 1
    assert peer.Planes.EARTH_ECLIPTIC != Planes.EARTH_EQUATOR
    assert Sun == peer.Sun == Sun != peer.Earth


@pytest.mark.parametrize(("dimensions", "planet_first"), [(2, True), (2, False), (3, True)])
def test_their_plotters_draw_our_orbit_beside_a_planet(peer, dimensions, planet_first):
    comet, figure = conic(1.2, 0.6), plotter(peer, dimensions)
    steps = [lambda: figure.plot(comet), lambda: figure.plot_body_orbit(peer.Earth, EPOCH)]
    for step in steps[::-1] if planet_first else steps:
        step()
    figure.plot(Orbit.from_body_ephem(orbitivp.Mars, EPOCH))
    drawn = figure.trajectories[planet_first]
    assert u.allclose(drawn.position, comet.r)
    assert u.allclose(drawn.coordinates.norm().min(), 1.2 * u.au)
    assert comet.attractor is Sun
    plt.close("all")


def test_to_an_ephem_and_back(peer):
    comet, times = conic(1.2, 0.6), EPOCH + np.arange(9) * u.d
    ephem = peer.Ephem.from_orbit(comet, times, plane=peer.Planes.EARTH_ECLIPTIC)
    assert ephem.plane is peer.Planes.EARTH_ECLIPTIC
    for each in (ephem, comet.propagate(times).to_ephem()):
        again = Orbit.from_ephem(Sun, each, times[2:4].utc + 1 * u.h)
        assert gap(again, comet.propagate(again.epoch)).max() < 1 * u.km
    for orbit in (conic(1.2, 0.6, days_to_perihelion=70), conic(1, 1.5, days_to_perihelion=-20)):
        ephem = orbit.to_ephem()
        assert u.allclose(ephem.rv()[0], orbit.propagate(ephem.epochs).r, atol=1 * u.m)


def test_a_lambert_transfer_arrives(peer):
    start = Orbit.from_body_ephem(peer.Earth, EPOCH)
    target = conic(1.4, 0.2, raan=300).change_plane(start.plane).propagate(200 * u.d)
    arrived = start.apply_maneuver(peer.Maneuver.lambert(start, target))
    assert start.attractor is peer.Sun
    assert gap(arrived, target) < 1 * u.km
    assert u.allclose(arrived.v, target.v, rtol=1e-7)


def results(Orbit, peer):
    angles = [30, 40, 50, 60] * u.deg
    low = Orbit.circular(peer.Earth, 500 * u.km, *angles[:3])
    leaving = Orbit.from_vectors(peer.Earth, [8e5, 0, 0] * u.km, [2, 1, 0] * KM_S, EPOCH)
    with pytest.warns(peer.PatchedConicsWarning):
        yield leaving.change_attractor(peer.Sun).r.to(u.km), 2e-6  # aberration, and DE440
    yield low.elevation(20 * u.deg, 80 * u.deg, 1 * u.km), 1e-12
    for orbit in (
        low,
        low.apply_maneuver([(1 * u.h, [1, 0, 0] * KM_S)]),
        Orbit.parabolic(peer.Sun, 1 * u.au, *angles),
        Orbit.synchronous(peer.Mars, 2 * u.one, 0.1 * u.one, *angles),
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            vectors = (*orbit.rv(), *orbit.pqw())
        yield from ((vector, 1e-11) for vector in vectors)


def test_the_other_methods_agree_with_theirs(peer):
    for (ours, limit), (theirs, _) in zip(
        list(results(Orbit, peer)), list(results(peer.Orbit, peer)), strict=True
    ):
        assert abs(ours - theirs).max() <= limit * abs(theirs).max()


def test_their_planet_frames(peer):
    orbit = Orbit.circular(peer.Mars, 500 * u.km, 30 * u.deg)
    coord = orbit.get_frame().realize_frame(orbit.sample(2)[0])
    assert type(coord).__name__ == "MarsICRS"
    assert gap(Orbit.from_coords(peer.Mars, coord), orbit) < 1 * u.mm


def test_one_of_their_bodies_as_a_label(peer):
    axes = conic(1.2, 0.6).plot(label=peer.Earth, planets=False)
    assert any(str(peer.Earth) in label for label in axes.get_legend_handles_labels()[1])
    plt.close("all")

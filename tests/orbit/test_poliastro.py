"""Everything that needs poliastro or a fork, which compile anew in each process."""

import inspect
import sys
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.time import Time, TimeDelta

import orbitivp
from orbitivp import Kepler, Orbit, OrbitError, OrbitWarning, Planes, Sun, anomalies, compare
from tests.conics import KM_S, conics, exact, ison, misfit

ELEMENTS = ["r", "v", "a", "p", "r_p", "r_a", "ecc", "inc", "raan", "argp", "nu", "n", "period"]
ELEMENTS += ["energy", "e_vec", "h_vec", "h_mag", "arglat", "t_p"]
METHODS = ["from_vectors", "from_classical", "from_coords", "rv", "classical", "change_plane"]
METHODS += ["get_frame", "represent_as", "sample", "time_to_anomaly", "propagate_to_anomaly"]
METHODS += ["pqw", "circular", "parabolic", "from_equinoctial", "from_ephem", "synchronous"]
METHODS += ["stationary", "change_attractor", "apply_maneuver", "elevation"]


def script(library, Sun, Earth):
    """What a poliastro user might write, with every result that it gives."""
    Orbit, Planes = library.Orbit, library.Planes
    epoch = Time("2015-05-09 10:43", scale="tdb")
    orbits = [
        Orbit.from_vectors(Earth, [-6045, -3490, 2500] * u.km, [-3.457, 6.618, 2.533] * KM_S),
        Orbit.from_vectors(Earth, [7e6, 1e6, 0] * u.m, [1e3, 8e3, 0] * u.m / u.s, epoch),
        Orbit.from_classical(Sun, 1.5 * u.au, 0.09 * u.one, *[2, 49, 286, 23] * u.deg, epoch),
        Orbit.from_classical(Earth, 8e3 * u.km, 0 * u.one, *[0, 30, 40, 50] * u.deg),
        Orbit.from_classical(
            attractor=Sun,
            a=-2 * u.au,
            ecc=1.3 * u.one,
            inc=2 * u.rad,
            raan=1 * u.rad,
            argp=4 * u.rad,
            nu=-1 * u.rad,
            plane=Planes.EARTH_ECLIPTIC,
        ),
    ]
    for orbit in orbits:
        yield from ((name, getattr(orbit, name)) for name in ELEMENTS)
        yield from (("classical", value) for value in (*orbit.classical(), *orbit.rv()))
        yield "time_to_anomaly", orbit.time_to_anomaly(10 * u.deg)
        yield "sample", orbit.sample(9).xyz
        data = orbit.represent_as(CartesianRepresentation, CartesianDifferential)
        yield "represent_as", data.differentials["s"].d_xyz
        again = Orbit.from_coords(
            orbit.attractor, orbit.get_frame().realize_frame(data), orbit.plane
        )
        yield "from_coords", again.r.to(u.km)
        for moved in (
            orbit.propagate(30 * u.min),
            orbit.propagate(TimeDelta(-1 * u.h)),
            orbit.propagate_to_anomaly(10 * u.deg),
        ):
            yield from [("moved r", moved.r), ("moved nu", moved.nu)]
            yield from ((f"moved {name}", getattr(moved, name)) for name in ("a", "inc", "argp"))
            yield "moved epoch", (moved.epoch - orbit.epoch).to(u.s)
    yield "to a date", orbits[2].propagate(Time("2016-01-01", scale="tdb")).r
    yield "change_plane", orbits[2].change_plane(Planes.EARTH_ECLIPTIC).r


@pytest.mark.compiled
def test_a_script_runs_with_only_its_imports_changed(peer):
    results = (script(library, peer.Sun, peer.Earth) for library in (orbitivp, peer))
    wrong = []
    for (name, ours), (_, theirs) in zip(*results, strict=True):
        if name in ("h_vec", "h_mag"):
            theirs = theirs.value * u.km * KM_S  # poliastro 0.17 labels them km3/s2
        loose = name in ("moved epoch", "change_plane")  # TDB seconds, and JPL's ecliptic
        limit = (1e-6 if loose else 1e-9) * abs(theirs).max() + 1e-14 * theirs.unit
        if (
            ours.unit != theirs.unit
            or ours.shape != theirs.shape
            or abs(ours - theirs).max() > limit
        ):
            wrong.append((name, ours, theirs))
    assert not wrong, "\n".join(map(str, wrong))


@pytest.mark.parametrize("name", [*METHODS, "propagate", "plot"])
def test_the_same_arguments_and_defaults(peer, name):
    ours, theirs = (inspect.signature(getattr(kind, name)) for kind in (Orbit, peer.Orbit))
    # boinor's plot has a backend, which poliastro's and ours have not.
    ours.bind(**dict.fromkeys(set(theirs.parameters) - {"backend"}))
    for mine, other in zip(ours.parameters.values(), theirs.parameters.values(), strict=False):
        if name in METHODS:
            assert (mine.name, mine.kind) == (other.name, other.kind)
            assert getattr(mine.default, "name", mine.default) == getattr(
                other.default, "name", other.default
            )


@pytest.mark.compiled
@pytest.mark.parametrize(
    "name", [n for n in anomalies.__all__ if n not in ("M_to_nu", "M_to_nu_series", "nu_to_M")]
)
def test_anomalies(peer, name):
    ours, theirs = getattr(anomalies, name), getattr(peer, name)
    assert list(inspect.signature(ours).parameters) == list(inspect.signature(theirs).parameters)
    ecc = [] if "D" in name else [(1.7 if "F" in name else 0.6) * u.one]
    for angle in [-100, 20, 400] * u.deg:
        assert ours(angle, *ecc).value == pytest.approx(theirs(angle, *ecc).value, rel=1e-12)


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("name", "size"), [("Farnocchia", 3000), ("Vallado", 3000), ("Cowell", 1000)]
)
def test_thousands_of_orbits_with_mpmath_as_referee(peer, name, size):
    orbits, rng = conics(size, seed=len(name)), np.random.default_rng(5)
    spans = rng.choice([-1, 1], size) * 10 ** rng.uniform(-1, 2.8, size) * u.d
    ours = orbits.propagate(spans)
    theirs = orbits.propagate(spans, getattr(peer, f"{name}Propagator")())
    gap = misfit(theirs.r, ours.r)
    assert np.median(gap) < 1e-13
    assert gap.max() < 1e-6
    for k in np.argsort(gap)[-40:]:
        error = misfit(ours[k].r, exact(orbits[k], spans[k])[0])
        assert error < min(1e-11, max(gap[k] / 10, 1e-13))


@pytest.mark.compiled
def test_compare_takes_their_propagators(peer):
    methods = [Kepler(), peer.FarnocchiaPropagator(), peer.ValladoPropagator()]
    table = compare(ison(), [0, 30, 80] * u.d, [*methods, peer.CowellPropagator(rtol=1e-12)])
    for label in ("farnocchia", "vallado", "cowell"):
        assert 0 < table[f"dr_{label}"].max() < 1 * u.km


def test_their_failures_lose_single_bodies(peer):
    class Drifter(peer.FarnocchiaPropagator):
        def propagate(self, state, tof):
            if tof > 1 * u.d:
                raise RuntimeError("too far")
            r = state.r + state.v * tof.to(u.s) * (1 if tof > 0 * u.s else np.nan)
            return type(state)(state.attractor, (r, state.v), state.plane)

    orbits = conics(4)
    with pytest.warns(OrbitWarning, match=r"\[1\] defeats Drifter\(\) \(too far\).*not finite"):
        moved = orbits.propagate([1, 30, 0, -1] * u.h, Drifter())
    assert moved.valid.tolist() == [True, False, True, False]
    assert misfit(moved.r[0], orbits.r[0] + orbits.v[0] * u.h) < 1e-15
    with pytest.raises(OrbitError, match="does not take hyperbolic"):
        ison().propagate(1 * u.d, peer.MarkleyPropagator())


def test_conversions_keep_the_state_epoch_and_plane(peer):
    theirs = ison().to_poliastro()
    assert type(theirs) is peer.Orbit
    assert (theirs.attractor, theirs.plane) == (peer.Sun, peer.Planes.EARTH_ECLIPTIC)
    back = Orbit.from_poliastro(theirs)
    assert (back.attractor, back.plane) == (peer.Sun, Planes.EARTH_ECLIPTIC)
    for orbit in (theirs, back, back.to_poliastro()):
        assert np.all(orbit.r == ison().r)
        assert np.all(orbit.v == ison().v)
        assert (orbit.epoch, orbit.epoch.scale) == (ison().epoch, "utc")
    assert ison(SimpleNamespace(k=2 * Sun.k)).to_poliastro().attractor.k == 2 * Sun.k


def test_what_cannot_be_converted():
    with pytest.raises(OrbitError, match="one body"):
        conics(2).to_poliastro()
    with pytest.raises(OrbitError, match="expected an Orbit"):
        Orbit.from_poliastro("ISON")


def test_without_any_of_them_the_extra_is_named(monkeypatch):
    for name in ("poliastro", "boinor", "hapsira"):
        monkeypatch.setitem(sys.modules, f"{name}.frames", None)
    with pytest.raises(OrbitError, match=r"orbitivp\[poliastro\]"):
        ison().to_poliastro()

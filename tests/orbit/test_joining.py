import astropy.units as u
import numpy as np
import pytest

from orbitivp import Earth, NBody, Orbit, OrbitError, Planes, examples
from tests.samples import KM_S, conic, gap, swarm


def test_each_body_keeps_what_it_had():
    apophis = examples.apophis().change_plane(Planes.EARTH_EQUATOR)
    parts = [conic(1, 0.1).replace(covariance=np.eye(6)), apophis, examples.ison()]
    joined = np.stack(parts)
    assert (type(joined), joined.plane) == (Orbit, Planes.EARTH_ECLIPTIC)
    assert joined.name.tolist() == ["", apophis.name, parts[2].name]
    assert joined[1].nongrav == apophis.nongrav
    assert joined.nongrav.A2[0] == 0
    assert np.isnan(joined.magnitudes["H"]).tolist() == [True, False, True]
    assert np.isnan(joined.covariance).any(axis=(1, 2)).tolist() == [False, True, True]
    for one, part in zip(joined, parts, strict=True):
        assert gap(one, part) < 1e-6 * u.km
        assert abs(one.epoch - part.epoch) < 1 * u.ns


@pytest.mark.parametrize("join", [np.concatenate, np.stack])
@pytest.mark.parametrize("axis", [0, 1])
def test_the_shape_is_numpys(join, axis):
    parts = [swarm(6, seed).reshape(2, 3) for seed in (1, 2)]
    assert np.array_equal(join(parts, axis=axis).r, join([part.r for part in parts], axis))


def test_what_does_not_go_together():
    orbit = conic(1, 0.1).replace(covariance=np.eye(6))
    for other, message in [
        (Orbit.from_vectors(Earth, [7e3, 0, 0] * u.km, [0, 8, 0] * KM_S), "same attractor"),
        (np.zeros(6), "only with other Orbits"),
    ]:
        with pytest.raises(OrbitError, match=message):
            np.stack([orbit, other])


def test_covariances_of_different_terms_are_widened():
    def uncertain(*terms):
        variances = [1e-16] * 6 + [1e-24 * (1 + k) ** 2 for k in range(len(terms))]
        return conic(1, 0.1).replace(covariance=np.diag(variances), covariance_terms=terms)

    parts = [uncertain(), uncertain("A2"), uncertain("A3", "A1")]
    joined = np.stack([*parts, conic(1, 0.1)])
    assert joined.covariance_terms == ("A1", "A2", "A3")
    assert np.isnan(joined.covariance[3]).all()
    sigmas = [joined.sigma[term].value[:3] * 1e12 for term in joined.covariance_terms]
    assert np.allclose(sigmas, [[0, 0, 2], [0, 1, 0], [0, 0, 1]])
    assert np.all(joined[0].clones(5, seed=0).nongrav.A2 == 0)
    moved = Orbit.from_table(joined[:3].to_table()).propagate(2 * u.d, NBody())
    for one, part in zip(moved, parts, strict=True):
        assert u.allclose(one.sigma["a"], part.propagate(2 * u.d, NBody()).sigma["a"], rtol=1e-6)

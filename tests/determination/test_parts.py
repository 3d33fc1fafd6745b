"""The pieces of the fit, each against something independent."""

import numpy as np
import pytest

from orbitivp import NBody, Planes
from orbitivp.determination.initial.gauss import gauss
from orbitivp.determination.least_squares.attributable import Attributable
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.observations.optical import ARCSEC
from orbitivp.determination.observations.optical_table import astrometry_of
from orbitivp.orbit.value import raw
from orbitivp.solar_system.ephemeris import AU_DAY, load_ephemeris
from orbitivp.solar_system.timescales import to_time
from tests.determination.simulation import observed


def arrays(table):
    return astrometry_of(table, load_ephemeris())[0]


def state_at(orbit, instant):
    moved = orbit.propagate(to_time(instant), NBody()).change_plane(Planes.EARTH_EQUATOR)
    return raw(moved).state / AU_DAY


@pytest.fixture(scope="module")
def exact(truth):
    optical = arrays(
        observed(np.random.default_rng(0), truth, [-9, 0, 12], 1, noise=0, stated=False)
    )
    coordinates = Attributable.at(optical, 1)
    return Problem(optical, coordinates, Dynamics(NBody())), coordinates.points(
        state_at(truth, coordinates.epoch)[None]
    )


def test_computed_positions_are_the_ephemeris(exact):
    problem, point = exact
    assert abs(problem.residuals(point).residuals).max() < 0.001 * ARCSEC  # the deflection is left


def test_the_design_matrix_is_the_slope_of_the_residuals(exact):
    problem, point = exact
    point = point + np.array([0.02, -0.03, 0, 0, 0, 0])  # two degrees off, as a poor start is
    steps = 1e-6 * problem.scales(point)[0]
    ahead, behind = (
        problem.residuals(point + s * np.diag(steps), False).residuals for s in (1, -1)
    )
    slopes = np.moveaxis(behind - ahead, 0, -1) / 2
    np.testing.assert_allclose(problem.residuals(point).design[0] * steps, slopes, atol=2e-13)


def test_one_of_gausss_roots_is_the_orbit(exact):
    problem, point = exact
    state = problem.coordinates.parameters(point)[0]
    misses = abs(gauss(problem.optical) - state) / np.repeat([2.0, 0.01], 3)
    assert misses.max(axis=1).min() < 2e-3
    assert not len(gauss(problem.optical[np.array([0, 0, 1])]))

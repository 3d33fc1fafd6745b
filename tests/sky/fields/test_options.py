"""Polygons, magnitudes, uncertainties, trails, and the shape of the result."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from matplotlib.path import Path

from orbitivp import Kepler, OrbitError, OrbitWarning
from tests.sky.fields.making import CLUMP, START, cones, header, pairs, positions

KEPLER = {"method": Kepler()}
ORBITS = CLUMP.ravel()
SKY = positions(ORBITS, START, **KEPLER)
MIDDLE = SKY[200]
CONE = cones(START, MIDDLE.ra, MIDDLE.dec, 10 * u.arcmin)
# An arrowhead, which is not convex, in arcmin to the east and north.
ARROW = np.array([(0, 21), (-19, -17), (1, -3), (18, -15)])


def around(offsets, centre=MIDDLE):
    east, north = np.transpose(offsets) * u.arcmin
    return centre.directional_offset_by(np.arctan2(east, north), np.hypot(east, north))


def gnomonic(points):
    lon, lat = MIDDLE.spherical_offsets_to(points)
    return np.stack([np.tan(lon), np.tan(lat) / np.cos(lon)], axis=-1).value


def test_a_polygon_in_each_of_its_spellings():
    corners = around(2 * ARROW)
    inside = np.flatnonzero(Path(gnomonic(corners)).contains_points(gnomonic(SKY))).tolist()
    assert 20 < len(inside) < 200
    degrees = np.stack([corners.ra.deg, corners.dec.deg], axis=-1)
    for columns in (
        {"ra": corners.ra[None], "dec": corners.dec[None]},
        {"corners": corners.galactic[None, ::-1]},
        {"polygon": degrees[None, [0, 1, 2, 3, 0]] * u.deg},
        {"s_region": [f"Polygon ICRS {' '.join(map(str, degrees.flat))}"]},
    ):
        found = ORBITS.in_fields(QTable({"time": START.reshape(1), **columns}), **KEPLER)
        assert found["index"].tolist() == inside


def test_regions_of_several_kinds_in_one_table():
    square = around([(-9, -9), (9, -9), (9, 9), (-9, 9)])
    texts = [
        "POLYGON " + " ".join(f"{each.ra.deg} {each.dec.deg}" for each in corners)
        for corners in (square, square[:3], square[[0, 2, 3]])
    ]
    circle = f"CIRCLE ICRS {MIDDLE.ra.deg} {MIDDLE.dec.deg} {1 / 6}"
    found = ORBITS.in_fields({"time": START, "region": [*texts, circle]}, **KEPLER)
    whole, *halves, cone = (set(found["index"][found["exposure"] == k]) for k in range(4))
    assert whole == halves[0] | halves[1]
    assert all(halves)
    assert cone == set(ORBITS.in_fields(CONE, **KEPLER)["index"])
    crossed = {
        f"{name}{k + 1}": getattr(corner, name)
        for k, corner in enumerate(square[[0, 2, 1, 3]])
        for name in ("ra", "dec")
    }
    assert set(ORBITS.in_fields({"time": START, **crossed}, **KEPLER)["index"]) == whole


@pytest.mark.parametrize("side", [-1, 1])
def test_a_body_a_microarcsecond_from_the_edge_of_a_polygon(side):
    edge = side * 1e-6 / 60
    corners = around([(edge, -1), (1, 0), (edge, 1)])
    found = ORBITS[200].in_fields({"time": START, "corners": corners[None]}, **KEPLER)
    assert len(found) == (side < 0)


def test_a_limit_of_magnitude_keeps_bodies_that_have_none():
    orbits = ORBITS.replace(magnitudes={"H": np.resize([10, 20, np.nan], ORBITS.size)})
    every = orbits.in_fields(CONE, **KEPLER)
    for limit in (18, 18 * u.mag):
        found = orbits.in_fields(CONE, columns="ra", brighter=limit, **KEPLER)
        assert found["index"].tolist() == [k for k in every["index"] if k % 3 != 1]
    assert found.colnames == ["exposure", "index", "ra", "separation"]


def test_the_trail_is_the_path_during_the_exposure():
    exposures = cones(START, MIDDLE.ra, MIDDLE.dec, 3 * u.arcmin, exptime=[10] * u.min)
    found = ORBITS.in_fields(exposures, "568", **KEPLER)
    ends = (positions(ORBITS[found["index"]], START + k * u.min, "568", **KEPLER) for k in (-5, 5))
    assert u.allclose(found["trail"], next(ends).separation(next(ends)), 1e-3)


@pytest.mark.compiled
@pytest.mark.parametrize("shape", ["cone", "polygon", "image"])
def test_the_uncertainty_reaches_into_a_field_as_clones_do(shape):
    """A field is n sigma away if the nearest of the clones that fall in it is."""
    errors = np.array([1.5e-3, 1e-3, 0.6e-3, 1e-12, 1e-12, 1e-12])
    orbit = ORBITS[200].replace(covariance=np.diag(errors**2))
    centres = around([(0, 0), (4, 3), (-5, 3), (1, -5), (0, 40)])
    exposures = {
        "cone": cones(START + np.zeros(5) * u.s, centres.ra, centres.dec, 2 * u.arcmin),
        "polygon": {"time": START, "corners": around(ARROW / 8, centres[:, None])},
        "image": [header(centre, scale=0.8, MPCCODE="500") for centre in centres],
    }[shape]
    found = orbit.in_fields(exposures, sigma=5, **KEPLER)
    assert found["exposure"].tolist() == [0, 1, 2, 3]
    assert found["n_sigma"][0] == 0

    draws = np.random.default_rng(0).uniform(-4, 4, (30_000, 3))
    clones = orbit.from_vectors(
        orbit.attractor, orbit.r + draws * errors[:3] * u.au, orbit.v, orbit.epoch, orbit.plane
    )
    hits, sigmas = (
        clones.in_fields(exposures, columns="index", **KEPLER),
        np.linalg.norm(draws, axis=1),
    )
    nearest = [sigmas[hits["index"][hits["exposure"] == k]].min() for k in (1, 2, 3)]
    assert np.all(nearest - found["n_sigma"][1:] > -0.01)
    assert np.all(nearest - found["n_sigma"][1:] < 0.3)
    fewer = orbit.in_fields(exposures, sigma=np.median(found["n_sigma"]), **KEPLER)
    assert len(fewer) == 2


def test_a_long_ellipse_warns_and_a_body_without_one_is_nominal():
    covariance = np.diag([1e-3] * 3 + [1e-20] * 3) * np.array([1, np.nan, np.nan])[:, None, None]
    orbits = ORBITS[[0, 1, 200]].replace(covariance=covariance)
    with pytest.warns(OrbitWarning, match="clones") as told:
        found = orbits.in_fields(CONE, sigma=3, **KEPLER)
    assert told[0].message.bodies == (0,)
    assert found["index"].tolist() == [0, 2]
    nominal = orbits.in_fields(CONE, **KEPLER)
    assert (pairs(nominal), "ellipse_major" in nominal.colnames) == ([(0, 2)], True)


def test_no_rows_still_have_their_columns():
    full = ORBITS.in_fields(CONE, "568", columns="all", **KEPLER)
    away = cones(START, MIDDLE.ra, -MIDDLE.dec - 30 * u.deg, 1 * u.arcsec)
    for orbits, exposures in ((ORBITS, away), (ORBITS[:0], CONE)):
        empty = orbits.in_fields(exposures, "568", columns="all", **KEPLER)
        assert (len(empty), empty.colnames) == (0, full.colnames)
    assert len(ORBITS.in_fields(CONE[:0], **KEPLER)) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"brighter": 20}, "needs an orbit with magnitudes"),
        ({"sigma": 3}, "needs an orbit with a covariance"),
        ({"sigma": -1}, "must not be negative"),
        ({"sigma": [1, 2]}, "one number"),
        ({"columns": "alt"}, "on the ground"),
        ({"columns": ["ra", "colour"]}, "not among the columns"),
        ({"observer": ["568", "X05"]}, "one for each of the 1 exposures"),
        ({"executor": 4}, "executor must be"),
        ({"exposures": 7}, "must be a table"),
        ({"exposures": []}, "is empty"),
        ({"exposures": [7]}, "an image must be"),
        ({"exposures": cones(START.tdb + 700 * u.yr, *[1 * u.deg] * 3)}, "outside the planetary"),
        (
            {"exposures": {"time": START, "corners": SkyCoord([[0, 120, 240]], 0, unit="deg")}},
            "half",
        ),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(OrbitError, match=cause):
        ORBITS.in_fields(**{"exposures": CONE, **KEPLER, **options})

import sys

import astropy.units as u
import matplotlib as mpl
import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure

from orbitivp import Earth, Orbit, OrbitError, OrbitWarning, Planes, Sun, examples
from orbitivp.orbit.value import evolve, raw
from orbitivp.plotting.scene import scene_of
from tests.plotting.making import legend


def planets(ax):
    return [line.get_gid() for line in ax.lines if line.get_gid() not in (None, "Sun", "bodies")]


def comets(q, ecc, inc=30.0, days=40.0, date="2020-01-01"):
    time, angle = Time(date, scale="tt"), 50 * u.deg
    elements = q * u.au, ecc * u.one, inc * u.deg, angle, angle
    return Orbit.from_cometary(Sun, *elements, time, time + days * u.d)


def test_ison_has_its_path_perihelion_planets_and_inset(ax):
    ison = examples.ison()
    assert ison.plot(ax=ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (au)", "y (au)")
    assert legend(ax)[:3] == ["Sun", "C/2012 S1 (ISON)", "perihelion"]
    assert planets(ax) == ["Mercury", "Venus", "Earth", "Mars"]
    cross = next(line for line in ax.lines if line.get_marker() == "x")
    np.testing.assert_allclose(cross.get_xydata()[0], ison.periapsis().r[:2].to_value(u.au))
    (inset,) = ax.child_axes
    assert ison.r_p.to_value(u.au) < inset.get_xlim()[1] < 0.05
    assert inset.patches[0].radius == pytest.approx(Sun.R.to_value(u.au), rel=1e-15)


def test_the_view_is_ecliptic_and_the_earth_is_where_astropy_has_it():
    ison = examples.ison()
    scene = scene_of(ison.change_plane(Planes.EARTH_EQUATOR), None, True)
    np.testing.assert_allclose(scene.positions[0], ison.r.to_value(u.au))
    earth, sun = (get_body_barycentric(name, ison.epoch).xyz for name in ("earth", "sun"))
    x, y, z = (earth - sun).to_value(u.au)
    np.testing.assert_allclose(scene.planets[2].position, [x, np.hypot(y, z), 0], atol=1e-4)


@given(
    st.floats(0.005, 50),
    st.sampled_from([0, 1e-12, 0.3, 0.97, 1 - 1e-6, 1, 1 + 1e-9, 1.2, 6, 1e5]),
    st.sampled_from([0, 30, 90, 180]),
    st.floats(-3000, 3000),
)
def test_the_path_lies_on_the_conic_and_reaches_the_body(q, ecc, inc, days):
    orbit = comets(q, ecc, inc, days)
    (track,) = scene_of(orbit, None, False).tracks
    distance = np.linalg.norm(track.path, axis=-1)
    p, scale = orbit.p.to_value(u.au), (1 + ecc) * distance.max()
    np.testing.assert_allclose(distance + track.path @ orbit.e_vec.value, p, atol=1e-7 * scale)
    assert distance.min() == pytest.approx(q, rel=1e-6)
    assert distance.max() >= np.linalg.norm(track.position) * (1 - 1e-6)
    assert np.cross(*track.path[:2]) @ orbit.h_vec.value > 0


def test_a_new_figure_leaves_the_settings_alone():
    pyplot.close(pyplot.figure())  # which settles the backend
    before = dict(mpl.rcParams)
    ax = examples.apophis().plot()
    pyplot.close(ax.figure)
    assert not ax.child_axes
    assert dict(mpl.rcParams) == before


@pytest.mark.parametrize("name", [r"$\nonsense{$", "_first", "<b>&", "two\nlines"])
def test_names_are_shown_to_the_letter(ax, name):
    examples.apophis().replace(name=name).plot(ax=ax, planets=False)
    ax.figure.draw_without_rendering()
    assert legend(ax)[1].replace(r"\$", "$").split() == name.split()


def test_a_second_orbit_gets_a_new_colour_and_no_second_sun(ax):
    examples.apophis().plot("first", ax=ax)
    examples.ison().plot("second", ax=ax)
    assert "2021-01-01" in ax.get_title()
    assert len({line.get_color() for line in ax.lines if line.get_gid() == "bodies"}) == 2
    assert len(set(legend(ax))) == len(legend(ax))
    assert len(set(planets(ax))) == len(planets(ax))


@pytest.mark.parametrize(("count", "paths"), [(12, 12), (3000, 0)])
def test_a_crowd_shares_one_label(ax, count, paths):
    comets(np.linspace(1, 3, count).reshape(3, -1), 0.1).plot(ax=ax, planets=False)
    assert legend(ax) == ["Sun", f"{count:,} bodies"]
    assert len(ax.lines) == paths + 2
    assert len(ax.lines[-1].get_xdata()) == count


@pytest.mark.parametrize("orbit", [comets(1, 0.5, days=[0, 90]), comets(1, 0.5, date="1066-03-20")])
def test_planets_have_no_place_without_one_date_in_the_ephemeris(orbit):
    assert {planet.position for planet in scene_of(orbit, None, True).planets} == {None}


@pytest.mark.parametrize("count", [7, 300])
@pytest.mark.parametrize("use_3d", [False, True])
def test_one_outlier_does_not_set_the_scale(count, use_3d):
    ax = comets(np.append(np.linspace(2, 3, count - 1), 80), 0.1).plot(use_3d=use_3d)
    ax.figure.draw_without_rendering()
    assert 2 < np.abs([ax.get_xlim(), ax.get_ylim()]).max() < 7
    assert legend(ax)[1].startswith(f"{count} bodies, 1 reaching beyond 3")
    assert "Jupiter" not in planets(ax)


def test_the_label_may_be_a_body(ax):
    examples.apophis().plot(Earth, ax=ax)
    assert legend(ax)[1] == str(Earth)


def test_about_the_earth_with_a_radial_fall(ax):
    r, v = [[3e5, 0, 0], [2e4, 0, 0]] * u.km, [[0, 1.3, 0], [1, 0, 0]] * u.km / u.s
    Orbit.from_vectors(Earth, r, v).plot(ax=ax)
    assert ax.get_xlabel() == "x (km)"
    assert {"Earth", "perigee"} <= set(legend(ax))
    assert "Moon" in planets(ax)
    assert np.isfinite(ax.dataLim.bounds).all()


def test_lost_bodies_are_announced(ax):
    pair = comets([1, 2], 0.1)
    pair = evolve(pair, state=raw(pair).state * [[np.nan], [1]])
    with pytest.warns(OrbitWarning, match="1 invalid of the 2"):
        pair.plot(ax=ax)
    with pytest.raises(OrbitError, match="no valid orbit"):
        pair[0].plot(ax=ax)


def test_three_dimensions():
    ax = Figure().add_subplot(projection="3d")
    examples.ison().plot(None, True, ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.get_zlabel() == "z (au)"


def test_wrong_axes_are_refused(ax):
    for options in ({"use_3d": True}, {"interactive": True}, {"label": ax}):
        with pytest.raises(OrbitError, match="ax"):
            examples.ison().plot(ax=ax, **options)


def test_plotly_in_two_dimensions_and_for_a_crowd():
    pytest.importorskip("plotly")
    figure = comets(np.linspace(1, 2, 8), 0.1).plot("belt", interactive=True)
    assert figure.layout.xaxis.title.text == "x (au)"
    assert [trace.name for trace in figure.data if trace.showlegend] == ["Sun", "belt"]


def test_without_plotly_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(OrbitError, match="extra 'interactive'"):
        examples.ison().plot(interactive=True)

"""The pictures against time: altitude, season, light curve and history."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import AltAz, get_body
from astropy.time import Time
from matplotlib.dates import date2num, num2date
from matplotlib.figure import Figure

from orbitivp import (
    Kepler,
    OrbitError,
    OrbitWarning,
    examples,
    plot_altitude,
    plot_light_curve,
    plot_track,
    plot_visibility,
)
from orbitivp.sky.observers import as_observer
from tests.plotting.making import body_at, drawn, legend, texts
from tests.sky.making import EPOCH, asteroid

START = Time("2021-03-04")
pytestmark = pytest.mark.filterwarnings("ignore:the elements are too old")


def times_of(days):
    return Time([each.replace(tzinfo=None) for each in num2date(days)])


@pytest.mark.parametrize("count", [1, 4])
def test_a_step_of_one_day_gives_the_whole_curve_and_the_moon(ax, count):
    plot_altitude(asteroid().ephemeris(START + np.arange(count) * u.d, "568", Kepler()), ax)
    (curve,), (moon,) = drawn(ax, "body"), drawn(ax, "Moon")
    when = times_of(curve[::50, 0])
    exact = asteroid().ephemeris(when, "568", Kepler())["alt"].value
    assert abs(curve[::50, 1] - exact).max() < (0.25 if count == 1 else 0.01)
    assert curve[:, 1].max() > 60
    site = as_observer("568").location()
    theirs = get_body("moon", when, site).transform_to(AltAz(obstime=when, location=site))
    assert abs(moon[::50, 1] - theirs.alt.deg).max() < 0.01


def test_a_season_of_altitudes_has_each_nights_best(ax):
    plot_altitude(asteroid().ephemeris(START + np.arange(0, 21, 2) * u.d, "413", Kepler()), ax)
    best = drawn(ax, "body")[0]
    ends = times_of(best[[0, -1], 0] + [-0.1, 0.1])
    exact = asteroid().visibility(*ends, "413", method=Kepler())["best_alt"].value
    assert abs(best[:, 1] - exact).max() < 0.05


def test_a_body_that_never_rises_is_shown_below_the_horizon(ax):
    table = body_at(0, -80).ephemeris(START + np.arange(3) * u.d, "60N,10E", Kepler())
    plot_altitude(table, ax, timezone="Europe/Oslo")
    assert ax.get_ylim()[0] < drawn(ax, "body")[0][:, 1].max() < 0
    assert ax.get_xlabel() == "time (Europe/Oslo)"
    table.meta.clear()  # then there is nothing but the rows
    assert len(drawn(plot_altitude(table), "body")[0]) == 3
    with pytest.raises(OrbitError, match="not a time zone"):
        plot_altitude(table, timezone="Europe/Atlantis")


def test_coarse_and_lost_rows_are_announced():
    table = asteroid().ephemeris(START + np.arange(3) * u.d, "568", Kepler())
    table["ra"][1] += 90 * u.deg
    with pytest.warns(OrbitWarning, match="shorter step"):
        plot_altitude(table)
    with pytest.warns(OrbitWarning, match="no rows"):
        plot_altitude(table[:0])
    assert not plot_track(table[:0]).lines
    for name in ("ra", "dec", "alt"):
        table[name][1:] = np.nan
    for plot in (plot_altitude, plot_track):
        with pytest.warns(OrbitWarning, match="2 of 3 rows"):
            plot(table)
        with pytest.raises(OrbitError, match="not one row"):
            plot(table[0])


@pytest.mark.parametrize(("site", "dec"), [("48.1N,11.6E", 20), ("568", 0), ("78N,15E", 60)])
def test_the_bars_of_a_season_add_up_to_its_hours(site, dec):
    body = body_at(330 if dec == 60 else 160, dec)
    table = body.visibility(START, START + 6 * u.d, site, 52 * u.deg, -6 * u.deg, Kepler())
    ax = plot_visibility(table)
    hours = table["observable"].value
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), hours)
    bars = [path.vertices for path in ax.figure.axes[1].collections[-1].get_paths()]
    assert sum(np.ptp(bar[:, 1]) for bar in bars) == pytest.approx(hours.sum(), abs=1e-4)
    clock = table["observable_start"][0].ymdhms
    assert bars[0][0, 1] % 24 == pytest.approx(clock["hour"] + clock["minute"] / 60, abs=0.02)
    dark = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert dark == pytest.approx((table["dawn"] - table["dusk"]).to_value(u.h).max(), abs=0.02)


def test_a_polar_day_one_night_and_several_bodies():
    june = Time("2021-06-20")
    ax = plot_visibility(asteroid().visibility(june, june, "80N,0E", method=Kepler()))
    ax.figure.draw_without_rendering()
    assert list(ax.lines[0].get_ydata()) == [0]
    pair = asteroid(np.array([2.0, 3.0])).replace(name=["a", "b"])
    ax = plot_visibility(pair.visibility(START, START + 3 * u.d, "568", method=Kepler()))
    assert (legend(ax), len(ax.figure.axes)) == (["a", "b", "dark"], 1)


def test_a_light_curve(ax):
    comet = asteroid(nu=-20).replace(magnitudes={"M1": 8.0, "K1": 10.0, "M2": 13.0, "K2": 5.0})
    table = comet.ephemeris(EPOCH + np.arange(0, 500, 10) * u.d, method=Kepler())
    plot_light_curve(table[::-1], ax)
    assert ax.yaxis_inverted()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), table["mag"].value)
    assert legend(ax) == ["total", "nucleus", "within 30° of the Sun"]
    best = table[table["mag"].argmin()]
    assert texts(ax) == [f"{best['mag'].value:.1f} on {best['time'].iso[:10]}"]
    assert len(texts(plot_light_curve(table[:1]))) == 1
    table["phase_angle"][0], table["mag"][0] = 175 * u.deg, 50 * u.mag
    assert plot_light_curve(table).get_ylim()[0] < 25
    with pytest.raises(OrbitError, match="with magnitudes"):
        plot_light_curve(asteroid().ephemeris(EPOCH, method=Kepler()))


@pytest.mark.compiled
def test_the_earth_changes_the_orbit_of_apophis():
    ax = examples.apophis().plot_history(*Time(["2028-01-01", "2030-01-01"], scale="tdb"))
    a, ecc, q = (drawn(panel, "body")[0][:, 1] for panel in ax.figure.axes)
    assert a[[0, -1]] == pytest.approx([0.922, 1.103], abs=1e-3)
    np.testing.assert_allclose(a * (1 - ecc), q)
    (mark,) = ax.collections[0].get_segments()
    assert mark[0, 0] == pytest.approx(date2num(np.datetime64("2029-04-13T21:46")), abs=1e-3)
    assert ax.child_axes[0].get_xticklabels()[0].get_text().startswith("Earth\n38,0")


def test_a_parabolic_comet_has_a_history_on_axes_without_a_grid():
    comet, ax = examples.ison(), Figure().add_axes((0.2, 0.1, 0.7, 0.8))
    assert comet.plot_history(comet.epoch, comet.epoch + 9 * u.d, Kepler(), ax=ax) is ax
    assert ax.get_ylabel() == "1/a (1/au)"
    np.testing.assert_allclose(drawn(ax, "body")[0][:, 1], 1 / comet.a.to_value(u.au))
    with pytest.raises(OrbitError, match="differs from its start"):
        comet.plot_history(comet.epoch, comet.epoch)

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation
from astropy.time import Time, TimeDelta

from orbitivp import Orbit, OrbitError, Planes, Sun
from orbitivp.orbit.value import raw
from orbitivp.solar_system.timescales import calendar, to_instant, to_time
from tests.conics import ison, misfit

MIDNIGHT = "00:00:00.000"
SCALES = ["utc", "tai", "tt", "tdb", "tcg", "tcb", "ut1"]


def dated(epoch):
    return Orbit.from_vectors(Sun, ison().r, ison().v, epoch, ison().plane)


@pytest.mark.parametrize("scale", SCALES)
def test_conversions_agree_with_astropy(scale):
    days = np.random.default_rng(0).uniform(42000, 59000, 50)
    times = Time(days, format="mjd", scale=scale)
    assert abs(to_time(to_instant(times)) - times.tdb).max() < 1 * u.ns
    back = to_time(to_instant(times), scale, "mjd")
    assert (back.scale, back.format) == (scale, "mjd")
    assert abs((back.jd1 - times.jd1) + (back.jd2 - times.jd2)).max() * u.d < 1 * u.ns


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_gives_the_same_motion(scale):
    end = Time("2013-11-28 01:00")
    moved = dated(getattr(ison().epoch, scale)).propagate(getattr(end, scale))
    assert misfit(moved.r, ison().propagate(end).r) < 1e-12
    assert moved.epoch.scale == moved.periapsis_time.scale == scale


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("span", [50 * u.d, -0.1 * u.yr, TimeDelta(7 * u.h), [1, 30] * u.d])
def test_a_span_ends_where_astropy_says(scale, span):
    start = Time("2020-01-01", scale=scale)
    moved = dated(start).propagate(span)
    assert moved.epoch.scale == scale
    assert np.all(moved.epoch == start + span)
    assert np.all(moved.change_plane(Planes.EARTH_EQUATOR).epoch == start + span)
    assert np.all(abs(raw(moved).instant.seconds_since(to_instant(start + span))) < 2e-9)
    # Two-body motion lasts the span itself, whatever the scale.
    assert np.array_equal(moved.r, dated(start.tdb).propagate(span).r)


def test_daily_steps_end_at_midnight():
    orbit = dated(Time("2020-01-01"))
    assert {text[11:] for text in orbit.propagate(np.arange(366) * u.d).epoch.iso} == {MIDNIGHT}
    for step in [1 * u.d, 24 * u.h, 0.1 * u.d, 0.9 * u.d, TimeDelta(1 * u.d)] * 6:
        orbit = orbit.propagate(step)
    assert orbit.epoch.iso == f"2020-01-25 {MIDNIGHT}"


@pytest.mark.parametrize("scale", SCALES)
def test_a_zero_span_keeps_the_epoch_exactly(scale):
    starts = Time(2458849.5 + np.random.default_rng(1).uniform(0, 99, 20), format="jd", scale=scale)
    assert np.all(dated(starts).propagate(0 * u.s).epoch == starts)
    assert np.all(dated(starts)[:, None].propagate([1, 0] * u.d)[:, 1].epoch == starts)


@pytest.mark.parametrize("format", ["isot", "jd", "unix", "datetime", "ymdhms", "decimalyear"])
def test_the_epoch_keeps_its_format(format):
    epoch = Time(ison().epoch, format=format)
    assert dated(epoch).propagate([1, 2] * u.d).epoch.format == format
    assert "2013-10-01 22:43:18.000 UTC" in repr(dated(epoch))


def test_a_leap_second_counts():
    later = dated(Time("2016-12-31 23:59:59")).propagate(2 * u.s)
    assert later.epoch.iso == "2017-01-01 00:00:00.000"


@pytest.mark.parametrize("middle", ["1965-03-01", "1972-01-01", "2017-01-01", "2019-06-01"])
def test_many_dates_about_a_change_of_utc(middle):
    days = np.append(np.linspace(-4, 4, 1000), [-1e-12, 0, 1e-12])
    times = Time(Time(middle).jd, days, format="jd", scale="utc")
    assert abs(to_time(to_instant(times)) - times.tdb).max() < 1 * u.ns


def test_a_time_with_a_site():
    site = EarthLocation.from_geodetic(10 * u.deg, 20 * u.deg)
    time = Time("2013-10-01 05:00", location=site)
    assert (
        abs(to_time(to_instant(time)) - Time(time.tdb.jd1, time.tdb.jd2, format="jd", scale="tdb"))
        < 1 * u.ns
    )


@pytest.mark.filterwarnings("error")
def test_dates_far_from_the_leap_second_table_raise_no_warning():
    assert "2313" in repr(ison().propagate(300 * u.yr))
    assert "1713" in repr(ison().propagate(-300 * u.yr))
    assert ison().propagate(-1 * u.Myr).epoch.scale == "tdb"


def test_a_microsecond_survives_a_millennium():
    later = dated(ison().epoch.tdb).propagate(365250 * u.d)
    assert u.isclose((later.propagate(1 * u.us).epoch - later.epoch).to(u.us), 1 * u.us, rtol=1e-4)


def test_times_that_mean_nothing_are_refused():
    gappy = Time([2450000.5, 2450001.5], format="jd")
    gappy[0] = np.ma.masked
    for time, cause in [
        (gappy, "masked"),
        (Time("2020-01-01", scale="local"), "local"),
        (Time(-1e7, format="jd"), "too remote"),
    ]:
        with pytest.raises(OrbitError, match=cause):
            dated(time)


def test_calendar_text():
    assert calendar(2451545.0) == "2000-01-01 12:00:00"
    assert calendar(-1e7) == "JD -10000000"

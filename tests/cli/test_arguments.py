import shlex

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from orbitivp import NBody, Recurrence, examples
from orbitivp.cli import methods, parse, source, times
from orbitivp.cli.messages import Parser, UsageError
from orbitivp.cli.quantities import vector
from tests.cli.running import refusal, run, table

ISON = examples.ison_mpc()  # at 2012-09-30 TT


def parsed(line):
    parser = Parser()
    parser.add_argument("--r", nargs="+")
    times.add_arguments(parser)
    methods.add_arguments(parser)
    return parser.parse_args(shlex.split(line))


@given(
    st.lists(st.floats(-1e30, 1e30), min_size=3, max_size=3),
    st.sampled_from(
        ["{} {} {} km/s", "{},{},{} km / s", "'[{}, {}, {}] km s-1'", "{}km/s {}km/s {}km/s"]
    ),
)
def test_vectors_parse_exactly(numbers, form):
    words = parsed(f"--r {form.format(*numbers)}").r
    assert vector(words, "m/s", "--r").to_value(u.km / u.s).tolist() == numbers


def test_each_component_may_have_its_own_unit():
    assert vector(["1km", "500m", "-2km"], "au", "--r").to_value(u.km).tolist() == [1, 0.5, -2]


@pytest.mark.parametrize(
    ("line", "scale", "expected"),
    [
        ("--at 2013-11-28", "utc", ["2013-11-28 00:00:00"]),
        ("--at 2013-11-28T18:45Z --scale utc", "utc", ["2013-11-28 18:45:00"]),
        ("--at 2013-11-28 --scale TDB", "tdb", ["2013-11-28 00:00:00"]),
        ("--at '2013-11-28 18:45 TT'", "tt", ["2013-11-28 18:45:00"]),
        ("--at '2013-11-28 UTC' --scale tai", "tai", ["2013-11-28 00:00:35"]),
        ("--at JD2456625.25 2456625.25 mjd56624.75", "utc", ["2013-11-28 18:00:00"] * 3),
        ("--at 2013-11-28 18:45 TT 1 d", "tt", ["2013-11-28 18:45:00", "2012-10-01 00:00:00"]),
        ("--at 2456625.25tdb", "tdb", ["2013-11-28 18:00:00"]),
        ("--at 2016-12-31T23:59:60", "utc", ["2016-12-31 23:59:60"]),
        ("--at -1d --at '36 hours'", "tt", ["2012-09-29 00:00:00", "2012-10-01 12:00:00"]),
        ("--at 2013-Nov-28 18:00 '2013 11 28.75'", "utc", ["2013-11-28 18:00:00"] * 2),
        ("--at 2013-OCT-1.5 TT", "tt", ["2013-10-01 12:00:00"]),
        (
            "--start 2016-12-31T23:59:60 --stop 1s --step 1s",
            "utc",
            ["2016-12-31 23:59:60", "2017-01-01 00:00:00"],
        ),
        ("--start 2013-01-01", "utc", ["2013-01-01 00:00:00"]),
        ("--stop -1d --step 1d", "tt", ["2012-09-30 00:00:00", "2012-09-29 00:00:00"]),
        ("--start 1d --stop 30h --step 1d", "tt", ["2012-10-01 00:00:00", "2012-10-02 00:00:00"]),
        (
            "--stop '2012-10-01 TT' --step 1d",
            "tt",
            ["2012-09-30 00:00:00", "2012-10-01 00:00:00"],
        ),
        (
            "--start 2016-12-31T23:00 --stop 2017-01-01T01:00 --step 1h",
            "utc",
            ["2016-12-31 23:00:00", "2017-01-01 00:00:00", "2017-01-01 01:00:00"],
        ),
    ],
)
def test_times(line, scale, expected):
    found = times.read(parsed(line), ISON)
    assert found.scale == scale
    assert Time(found, precision=0).iso.tolist() == expected


@given(st.integers(1, 400), st.sampled_from([0.1, 1.0, 7.0, 1 / 3]), st.integers(-20000, 20000))
def test_a_grid_ends_on_its_stop(count, hours, day):
    line = f"--start JD{2451545 + day}tt --stop {count * hours}h --step {hours}h"
    found = times.read(parsed(line), ISON)
    assert len(found) == count + 1
    assert (found[-1] - found[0]).to_value(u.h) == pytest.approx(count * hours, abs=1e-9)


def test_the_default_grid_and_now():
    assert len(times.read(parsed("--stop 1yr"), ISON)) == 21
    assert abs(times.date("now", None, "--at").unix - Time.now().unix) < 60
    grid = times.read(parsed("--start now --stop 1h --step 1h"), ISON)
    assert 0 <= Time.now().unix - grid[0].unix < 120
    assert [text[-6:] for text in grid.iso] == ["00.000"] * 2


def test_spans_count_from_each_epoch_or_are_refused():
    several = ISON.propagate([0, 5] * u.d)
    spans = times.read(parsed("--start 1d --stop 2d --step 1d"), several, own_epochs=True)
    np.testing.assert_allclose(spans.to_value(u.d), [1, 2, 3])
    assert times.read(parsed("--at 3d"), several, own_epochs=True) == [3] * u.d
    with pytest.raises(UsageError, match="different epochs"):
        times.read(parsed("--at 3d"), several)


def test_methods_take_their_options():
    line = "--method recurrence --recurrence-step 2min --perturbers Jupiter,earth"
    assert methods.read(parsed(line)) == Recurrence(120 * u.s, ("earth", "jupiter"))
    line = "--asteroids --without relativity,sun_j2 --tolerance 1e-8 --kernel my.bsp"
    expected = NBody(True, relativity=False, sun_j2=False, tolerance=1e-8, kernel="my.bsp")
    assert methods.read(parsed(line)) == expected


def test_files_may_follow_options():
    args = parse(["convert", "-", "--object", "433", "out.csv", "--at", "-1d"])
    assert (args.file, args.target, args.object, args.at) == ("-", "out.csv", ["433"], ["-1d"])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--at 2026-12-21T21:00+01:00", "2026-12-21 20:00"),
        ("--at 2026-12-21 21:00 -03:30", "2026-12-22 00:30"),
        ("--at 31/03/2024", "2024-03-31 00:00"),
        ("--at 2026-12-21 21:00 --timezone Europe/Berlin", "2026-12-21 20:00"),
        ("--at 2026-06-21 21:00 --timezone europe/berlin", "2026-06-21 19:00"),
        ("--at 2026-06-21 --timezone -10:00", "2026-06-21 10:00"),
        ("--at 2026-06-21T21:00Z --timezone Europe/Berlin", "2026-06-21 21:00"),
        ("--at MJD60000 --timezone Europe/Berlin", "2023-02-25 00:00"),
        ("--at 2024-09-08 --timezone America/Santiago", "2024-09-08 04:00"),  # a day without 0h
    ],
)
def test_offsets_and_zones(line, expected):
    assert times.read(parsed(line), ISON).iso.tolist() == [f"{expected}:00.000"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--at 2026-10-25T02:30 --timezone Europe/Berlin", "twice or not at all"),
        ("--at 2026-03-29T02:30 --timezone Europe/Berlin", "twice or not at all"),
        ("--at today --timezone Berlin", "try Europe/Berlin"),
        ("--at today --timezone +02:00 --scale tt", "either --timezone or --scale"),
        ("--at 11/12/2013", "is not a date"),
        ("--at 2016-12-30T23:59:60", "no leap second"),
        ("--at '2026-12-21T21:00+01:00 TT'", "is not a date"),
    ],
)
def test_times_that_are_not_clear(line, message):
    with pytest.raises(UsageError, match=message):
        times.read(parsed(line), ISON)


def test_today_starts_at_the_zones_midnight():
    for zone, clock in [("UTC", "00:00"), ("+14:00", "10:00"), ("-11:00", "11:00")]:
        line = f"--at today tomorrow 21:00 now --timezone {zone}"
        today, evening, now = times.read(parsed(line), ISON)
        assert today.iso[11:16] == clock
        assert -1 * u.min < now - today < 1 * u.d + 1 * u.min
        assert abs(evening - today - 45 * u.h) < 2 * u.s
    assert str(times.calendar_day("1 Mar 2013", None, "--date")) == "2013-03-01"


def test_results_in_a_zone():
    line = "propagate --example apophis --method kepler --timezone Europe/Berlin"
    line += " --start 2026-10-25T01:30 --stop 2h --step 1h"
    found = table(line)
    assert found["epoch"].utc.iso[0].startswith("2026-10-24 23:30:00.000")
    clocks = ["01:30:00.000+02:00", "02:30:00.000+02:00", "02:30:00.000+01:00"]
    assert list(found["epoch_local"]) == [f"2026-10-25T{clock}" for clock in clocks]
    shown = run(line, terminal=True).out
    assert "2026-10-25 02:30 CEST" in shown
    assert "2026-10-25 02:30 CET" in shown


ANGLES = "--e 0.25 --incl 10 --node 20 --peri 30"


def test_elements_as_a_circular_prints_them():
    line = f"elements {ANGLES} --q 1.5 --T 2024 Sept. 27.75 --epoch 2024 Oct. 17.0 TT --scale utc"
    orbit = source.read(parse(line.split()))
    assert abs(orbit.periapsis_time - Time("2024-09-27 18:00", scale="tt")) < 1 * u.ms
    assert orbit.epoch == Time("2024-10-17", scale="tt")
    assert u.allclose([orbit.inc, orbit.raan, orbit.argp], [10, 20, 30] * u.deg)
    mean = (orbit.n * orbit.t_p).to_value(u.rad)
    same = source.read(parse(f"elements {ANGLES} --a 2au --M {mean}rad --epoch 2024-10-17".split()))
    assert u.allclose(same.r, orbit.r, 1e-10)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--q 1 --e 0.5 --T 2024-01-01", "need --incl and --node and --peri"),
        (f"{ANGLES} --T 2024-01-01", "either --q or --a"),
        (f"{ANGLES} --q 1", "either --T, or --M"),
        (f"{ANGLES} --a 1 --M 5", "--M needs --epoch"),
        (f"{ANGLES} --q 1deg --T 2024-01-01", "unit of length"),
        (f"{ANGLES} --example ison", "give one orbit"),
    ],
)
def test_incomplete_elements(line, message):
    assert message in refusal(f"elements {line}")


@pytest.mark.parametrize(
    "times",
    ["--at 100d 200d", "--at 100d 200d --scale utc", "--start 100d --stop 100d --step 100d"],
)
def test_whole_days_from_midnight_end_at_midnight(times):
    status, out, _ = run(
        f"propagate --r 1 0 0 au --v 0 30 0 km/s --epoch 2020-01-01 {times} --format csv"
    )
    epochs = [line[:23] for line in out.splitlines()[1:]]
    assert (status, epochs) == (0, ["2020-04-10T00:00:00.000", "2020-07-19T00:00:00.000"])

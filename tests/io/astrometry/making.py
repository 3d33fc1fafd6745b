import io

import astropy.units as u
import numpy as np

from orbitivp import read_observations


def card(name="     K20A01B", kind="C", date="2020 01 02.25000", ra="01 30 00.00", **more):
    dec, rest, station = more.get("dec", "-00 30 36.0"), more.get("rest", ""), more.get("at", "568")
    return f"{name:12}  {kind}{date:17}{ra:12}{dec:12}{rest:21}{station}"


def second(kind, place, date="2020 01 02.25000", at="C51"):
    return f"{'     K20A01B':12}  {kind}{date:17}{place:45}{at}"


def read(*lines, **options):
    return read_observations(io.StringIO("\n".join(lines)), **options)


def psv(header, *rows):
    return read("# version=2022", f"stn|obsTime|{header}", *(f"568|{row}" for row in rows))


def assert_same(a, b):
    assert a.colnames == b.colnames
    assert abs(a["time"] - b["time"]).max() < 1 * u.us
    for name in set(a.colnames) - {"time"}:
        np.testing.assert_array_equal(np.asarray(a[name]), np.asarray(b[name]), name)


NOON = "2020-01-02T12:00:00Z"
SATELLITE = [card(kind="S", at="C51"), second("s", "1 - 6861.8061 +  799.8571 -  145.9541")]

"""Small inputs made up for these tests, and an orbit that has every trait."""

import io

import astropy.units as u
import numpy as np
from astropy.time import Time

from orbitivp import NonGrav, Orbit, Planes, Sun
from orbitivp.orbit.value import evolve, raw

STATES = """\
name,epoch [TDB],x [au],y [au],z [au],vx [au/d],vy [au/d],vz [au/d],plane
Müller,2024-01-02T03:04:05.5,1.5,0.25,-0.125,-0.002,0.0135,0.001,ecliptic
Second,2024-02-03T00:00:00,-2.25,1.0,0.5,-0.004,-0.0095,0.0005,ecliptic
"""
MINOR_PLANETS = (
    "A1234   15.5   0.15 K2555  10.00000   20.00000   30.00000    5.00000  0.1000000  0.24934121"
    f"   2.5000000{'':63}(101234) Madeup\n"
    "K24A01B             K24CV 350.00000  120.00000  230.00000   15.00000  0.2000000  0.18968028"
    "   3.0000000\n"
)
COMETS = (
    "0900P      b  2030 03  4.5000  1.250000  0.600000   10.0000   20.0000   30.0000  20300101"
    "  10.0  4.0\n"
    "    CF00A010  1500 03  1.0     0.5       1.0       100       200       130               "
    "   5.0  3.0  C/1500 A1 (Old)                                          12, 345\n"
    "0009I         2031 12 31.9999  2.000000  3.000000  300.0000   40.0000  150.0000  20311201"
    "             9I/Visitor\n"
)
STARS = "*" * 79


def horizons(titles, rows, **settings):
    """A reply of Horizons about a made-up body."""
    settings = {
        "Target body name": "Madeup (2099 AA)   {source: none}",
        "Center body name": "Sun (10)   {source: none}",
        "Center-site name": "BODY CENTER",
        "Output units": "AU-D",
        "Output type": "GEOMETRIC cartesian states",
        "Reference frame": "ICRF",
        **{key.replace("_", " ").replace("r site", "r-site"): v for key, v in settings.items()},
    }
    header = "".join(f"{key:16}: {value}\n" for key, value in settings.items() if value)
    return f"{STARS}\n{header}{STARS}\n{titles}\n{STARS}\n$$SOE\n{rows}\n$$EOE\n{STARS}\n"


def read(text, *args, **options):
    return Orbit.read(
        io.StringIO(text) if isinstance(text, str) else io.BytesIO(text), *args, **options
    )


def written(orbit, format, **options):
    file = io.BytesIO()
    orbit.write(file, format, **options)
    return file.getvalue()


def rich():
    """Six orbits of shape (2, 3), one of them lost. Never change them: saved/ holds these."""
    count = np.arange(1.0, 7.0).reshape(2, 3)
    r = np.stack([count * 1e8 / 3, -count * 1e7 / 7, 1e6 / count], axis=-1) * u.km
    v = np.stack([count / 9, 30 / count, -count / 11], axis=-1) * u.km / u.s
    epoch = Time(2457753.0 + count, count / 13 - 0.25, format="jd", scale="utc")
    root = np.tril(np.arange(1.0, 65.0).reshape(8, 8)) * 2.0**-30
    covariance = count[..., None, None] * (root @ root.T)
    covariance[0, 1] = np.nan
    orbit = Orbit.from_vectors(Sun, r, v, epoch, Planes.EARTH_ECLIPTIC).replace(
        name=[["1I/\u02bbOumuamua", "", "=1+1"], [' "a", 100% ', "#7\n", "\u5f57\u661f"]],
        nongrav=NonGrav(count * 1e-9 * u.au / u.d**2, DT=-count * u.d, NK=0, R0=1 * u.au),
        covariance=covariance,
        covariance_terms=("DT", "A1"),
        magnitudes={"H": [1.5, np.nan, 3.25], "M1": 10.0, "K1": 12.5},
    )
    return evolve(
        orbit,
        state=np.where((count == 5)[..., None], np.nan, raw(orbit).state),
        given={"epoch": epoch},
    )


def assert_same(found, expected, *, names=True):
    assert (found.shape, found.plane) == (expected.shape, expected.plane)
    assert found.attractor.k == expected.attractor.k
    np.testing.assert_array_equal(found.r.to_value(u.km), expected.r.to_value(u.km))
    np.testing.assert_array_equal(found.v.to_value(u.km / u.s), expected.v.to_value(u.km / u.s))
    assert found.epoch.scale == expected.epoch.scale
    assert np.all(abs(raw(found).instant.seconds_since(raw(expected).instant)) < 1e-9)
    if names:
        np.testing.assert_array_equal(found.name, expected.name)
    assert found.nongrav == expected.nongrav
    assert found.covariance_terms == expected.covariance_terms
    np.testing.assert_array_equal(found.covariance, expected.covariance)
    np.testing.assert_equal(found.magnitudes, expected.magnitudes)


def km_apart(one, other):
    return np.linalg.norm((one.r - other.change_plane(one.plane).r).to_value(u.km), axis=-1)

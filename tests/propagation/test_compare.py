import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from orbitivp import Kepler, OrbitError, Recurrence, compare
from tests.conics import START, conics, ison


def test_the_methods_stand_side_by_side(tmp_path):
    times = ison().epoch + [0, 1, 2] * u.h
    table = compare(ison(), times, [Kepler(), Recurrence(), Recurrence(375 * u.s)])
    exact, stepped = ison().propagate(times), ison().propagate(times, Recurrence())
    assert table.colnames[:4] == ["time", "elapsed", "distance_kepler", "speed_kepler"]
    assert np.all(table["time"] == times)
    assert u.allclose(table["elapsed"], [0, 1, 2] * u.h)
    assert u.allclose(table["distance_kepler"], np.linalg.norm(exact.r, axis=-1), rtol=1e-14)
    assert u.allclose(table["speed_recurrence"], np.linalg.norm(stepped.v, axis=-1), rtol=1e-14)
    assert u.allclose(table["dr_recurrence"], np.linalg.norm(stepped.r - exact.r, axis=-1))
    assert u.allclose(table["dv_recurrence_2"], table["dv_recurrence"] / 2, rtol=0.05)
    assert table.meta["methods"]["recurrence_2"] == "Recurrence(step=375 s)"
    table.write(tmp_path / "table.ecsv")
    assert QTable.read(tmp_path / "table.ecsv").colnames == table.colnames


def test_every_body_has_a_row_at_every_time():
    orbits = conics(4).reshape(2, 2).replace(name=[["a", "b"], ["c", "d"]])
    table = compare(orbits, [1, 2, 3] * u.h, {"exact": Kepler(), "rough": Recurrence()})
    assert "".join(table["name"]) == "aaabbbcccddd"
    assert table["index"].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]
    speed = np.linalg.norm(orbits[1, 0].propagate(2 * u.h).v)
    assert u.isclose(table["speed_exact"][7], speed, rtol=1e-14)
    assert np.all(table["dr_rough"] > 0)


def test_one_time_and_one_method_will_do():
    assert len(compare(ison(), START, Kepler())) == 1
    assert len(compare(ison(), [1 * u.d, 2 * u.h], [Kepler()])) == 2
    assert len(compare(conics(0), START, [Kepler(), Recurrence()])) == 0


@pytest.mark.parametrize(
    ("orbit", "methods", "cause"),
    [(ison(), [], "at least one"), (ison(), "kepler", "method must be"), (1, [Kepler()], "Orbit")],
)
def test_bad_arguments(orbit, methods, cause):
    with pytest.raises(OrbitError, match=cause):
        compare(orbit, 1 * u.d, methods)

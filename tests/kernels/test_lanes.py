import platform
import re

import numba
import numpy as np
import pytest

from orbitivp.kernels import kepler
from orbitivp.kernels import lanes as ln


def every_operation(given, vectors, numbers):
    a, b = ln.load(given, 0), ln.load(given, 1)
    x, y, z = ln.components(a)
    ln.store(vectors, 0, ln.cross(a, b) - 2 * a / y + (-b) * ln.load(given, (1, 2)))
    ln.store(vectors, 1, ln.where((x < y) | ((z > 0.5) & (x > 0.2)), a, ln.vector(1.0, z, x)))
    ln.store(numbers, 0, ln.sqrt(ln.dot(a, b)) + abs(x - 0.5) ** y)
    ln.store(numbers, 1, ln.rint(10.0 * x) + ln.splat(ln.total(y) * ln.largest(z)))
    ln.store(numbers, 2, ln.rough_log2(x))
    ln.store(numbers, 3, ln.rough_exp2(40.0 * y - 20.0))
    ln.store(numbers, 4, ln.rough_rsqrt(x))
    return ln.some(x > 0.5), ln.some(x > 1.0)


def test_compiled_operations_match_numpy():
    given = np.random.default_rng(0).uniform(0.01, 1, (2, 3, ln.WIDTH))
    results = []
    for function in (every_operation, numba.njit(every_operation)):
        vectors, numbers = np.empty((2, 3, ln.WIDTH)), np.empty((5, ln.WIDTH))
        assert function(given, vectors, numbers) == (True, False)
        results.append(np.append(vectors, numbers))
    assert results[1] == pytest.approx(results[0], rel=1e-13)
    assert numbers[4] == pytest.approx(given[0, 0] ** -0.5, rel=3e-7)
    assert numbers[2] == pytest.approx(np.log2(given[0, 0]), abs=0.09)
    assert numbers[3] == pytest.approx(2 ** (40 * given[0, 1] - 20), rel=0.07)


@pytest.mark.compiled
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="x86 mnemonics")
def test_keplers_equation_is_solved_with_vector_instructions():
    fresh = numba.njit(error_model="numpy")(kepler._solve.py_func)
    fresh(np.ones((4, 1, ln.WIDTH)))
    kinds = re.findall(r"\bv?(?:mul|div|sqrt|fn?madd\d+)([ps])d\b", *fresh.inspect_asm().values())
    assert kinds.count("p") > 50
    assert kinds.count("s") == 0

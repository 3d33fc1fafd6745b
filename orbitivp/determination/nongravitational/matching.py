"""The covariance of an orbit's parameters that best reproduces given errors of its positions.

An `Orbit` has constant terms, so no covariance of its nine parameters gives exactly the errors that
changing outgassing causes. We take the one under which those errors, over a set of times, are most
likely. That penalises an error bar that is too small far more than one that is too large.
"""

import numpy as np

from orbitivp.arrays import Array

_ROUNDS = 40
_ANCHOR = 0.01  # the weight of the first guess, which decides what the positions leave open


def matched_covariance(partials: Array, errors: Array, guess: Array) -> Array:
    """The covariance C (k, k) for which ``J C J'`` is most like each given covariance.

    The partials J (t, 3, k) are those of positions, whose covariances are `errors` (t, 3, 3).
    The first `guess` (k, k) is a square root of C.
    """
    root = guess
    anchor: Array = np.eye(len(guess))
    for _ in range(_ROUNDS):
        # The minorise-maximise step for a variance component, in units of the present estimate.
        orthogonal, triangle = np.linalg.qr(np.swapaxes(partials @ root, 1, 2))
        inverse = orthogonal @ np.swapaxes(np.linalg.inv(triangle), 1, 2)
        expected = (orthogonal @ np.swapaxes(orthogonal, 1, 2)).mean(axis=0)
        found = (inverse @ errors @ np.swapaxes(inverse, 1, 2)).mean(axis=0)
        half = _power(expected + _ANCHOR * np.eye(len(root)), 0.5)
        found += _ANCHOR * anchor @ anchor.T
        step = np.linalg.solve(half, _power(half @ found @ half, 0.25))
        root, anchor = root @ step, np.linalg.solve(step, anchor)
    return root @ root.T


def _power(matrix: Array, exponent: float) -> Array:
    values, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(values, 1e-12) ** exponent @ axes.T

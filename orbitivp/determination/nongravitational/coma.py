"""The errors that a comet's positions share, because the centre of its light is not its nucleus.

The light lies mostly towards the tail. Part of the offset is common to all observers and changes
over weeks. The rest depends on a station's aperture and seeing.
"""

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.least_squares.problem import Problem
from orbitivp.determination.nongravitational.outgassing import exponential_kernel, principal_root
from orbitivp.determination.observations.optical import ARCSEC

#: The sigma of the offset along the line from the Sun, at 1 au from both the Sun and the observer.
OFFSET = 1.0 * ARCSEC
#: The sigma of the offset in any direction on the sky, as a share of that.
SIDEWAYS = 0.7
#: The days over which the offset is renewed. Half the variance of the tailward part never is.
MEMORY = 30.0
#: The sigma of a station's own offset, as a share of its errors, and the least that it may be.
STATION_SHARE, STATION_LEAST = 0.5, 0.2 * ARCSEC
#: Multiples of the common offset that are tried, and the prior probability of each.
FACTORS, FACTOR_CHANCES = np.array([0.5, 1.0, 2.0, 4.0]), np.array([0.3, 0.4, 0.2, 0.1])
_SIZE_LIMITS = (0.3, 3.0)  # of the offset at any distance, in units of `OFFSET`
_MOST_BINS = 40


def offset_design(problem: Problem, positions: Array) -> Array:
    """The effect (n, 2, b) of each unit mode of the common offset, in sigmas.

    The positions (n, 3) are the comet's, from the Sun. Radar sees the nucleus, and has no offset.
    """
    optical = problem.optical
    positions = positions[: len(optical)]
    r, delta = norm(positions), norm(positions - optical.observer[:, :3])
    # Activity falls with r. The offset is set partly in km by the coma, and partly in arcseconds
    # by the aperture, so it falls more slowly than 1 / delta.
    size = OFFSET * np.clip(1 / np.sqrt(r * delta), *_SIZE_LIMITS)
    tailward = (optical.axes[:, :2] @ (positions / r[:, None])[..., None])[..., 0]

    bins, days = _bins(optical.days)
    changing = exponential_kernel(days, MEMORY)
    along = tailward[..., None] * principal_root((1 + changing) / 2)[bins, None]
    across = SIDEWAYS * np.eye(2)[:, :, None] * principal_root(changing)[bins, None, None]
    offsets = np.concatenate([along, across.reshape(len(optical), 2, -1)], axis=-1)
    design = np.zeros((len(problem), *offsets.shape[1:]))
    design[: len(optical)] = optical.whitening @ offsets * size[:, None, None]
    return design


def weighted(problem: Problem, equations: Array) -> Array:
    """Equations (n, 2, k) in sigmas as independent ones (2 n, k), given the stations' offsets."""
    optical, count = problem.optical, len(problem.optical)
    equations = equations * np.sqrt(problem.share)[:, None, None]
    errors = np.sqrt(np.trace(optical.covariance, axis1=1, axis2=2) / 2)
    offsets = np.sqrt(optical.share) * np.maximum(STATION_SHARE, STATION_LEAST / errors)
    runs = optical.station * (optical.days[-1] // MEMORY + 1) + optical.days // MEMORY
    run = np.unique(runs, return_inverse=True)[1]

    # Multiply each run by the inverse square root of its covariance, 1 + offsets offsets'.
    squares = np.bincount(run, offsets**2)
    order = np.argsort(run, kind="stable")
    starts = np.searchsorted(run[order], np.arange(len(squares)))
    sums = np.add.reduceat((equations[:count] * offsets[:, None, None])[order], starts)
    shrink = (1 - 1 / np.sqrt(1 + squares)) / squares
    equations[:count] -= (offsets * shrink[run])[:, None, None] * sums[run]
    return equations.reshape(-1, equations.shape[-1])


def _bins(days: Array) -> tuple[Array, Array]:
    """Each row's bin of time, and each bin's mean day."""
    width = 1.0
    while len(np.unique(days // width)) > _MOST_BINS:
        width *= 1.3
    bins = np.unique(days // width, return_inverse=True)[1]
    return bins, np.bincount(bins, days) / np.bincount(bins)

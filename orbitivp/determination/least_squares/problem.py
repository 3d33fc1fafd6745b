"""The sum of squares that a fit makes least."""

from dataclasses import dataclass, replace

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.least_squares.attributable import NEARNESS, Attributable, circular_speed
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import Residuals, optical_residuals

#: The longest stretch, in days, that a conic is expected to fit.
CONIC_DAYS = 200.0
# Far beyond any known body's terms: au/d2 and days.
_TERM_SCALES = {"A1": 1e-4, "A2": 1e-4, "A3": 1e-4, "DT": 300.0}
_LOST = 1e14  # the chi-square of an observation that the body does not live to see


@dataclass(frozen=True)
class Problem:
    """Observations and forces. Its methods take points (m, k) of the chart."""

    seen: Astrometry
    coordinates: Attributable
    dynamics: Dynamics
    restraint: float = 1.0  # the weight of the orbit's `restraints`

    def on(self, rows: Array) -> "Problem":
        """The same for some of the observations."""
        return replace(self, seen=self.seen[rows])

    def by_conics(self) -> "Problem":
        """The same with two-body motion, whose points have no terms."""
        return replace(self, dynamics=Dynamics())

    def residuals(self, points: Array, partials: bool = True) -> Residuals:
        """The residuals, and their design matrix by the points if that is wanted."""
        found = self.residuals_from(self.coordinates.parameters(points), partials)
        if not partials:
            return found
        return found._replace(design=found.design @ self.coordinates.jacobian(points)[:, None])

    def residuals_from(self, parameters: Array, partials: bool) -> Residuals:
        """`residuals`, for the parameters themselves."""
        propagated = self.dynamics.fly(
            parameters, self.coordinates.epoch, self.seen.instant, partials
        )
        return optical_residuals(self.seen, *propagated)

    def whitened(self, found: Residuals) -> tuple[Array, Array, Array]:
        """Chi-squares (m, n), residuals and design in sigmas; the last two zero where lost."""
        residuals = (self.seen.whitening @ found.residuals[..., None])[..., 0]
        design, squares = self.seen.whitening @ found.design, (residuals**2).sum(axis=-1)
        lost = ~np.isfinite(squares + design.sum(axis=(-1, -2)))
        squares[lost], residuals[lost], design[lost] = _LOST, 0, 0
        return squares, residuals, design

    def squares(self, points: Array) -> Array:
        """Each observation's chi-square (m, n)."""
        return self.whitened(self.residuals(points, partials=False))[0]

    def cost(self, points: Array, squares: Array, knee: Array | float) -> Array:
        """The sum (m,) by Cauchy's loss: a chi-square beyond the knee counts by its logarithm."""
        knee = np.reshape(knee, (-1, 1))
        total = (knee * np.log1p(squares / knee)) @ self.seen.share
        total = total + (self.restraints(points) ** 2).sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    def scales(self, points: Array) -> Array:
        """The size (m, k) of a large change in each coordinate."""
        terms = [_TERM_SCALES[term] for term in self.dynamics.terms]
        return np.hstack([self.coordinates.scales(points), np.tile(terms, (len(points), 1))])

    def restraints(self, points: Array) -> Array:
        """Weak preferences, in sigmas, which choose among orbits that fit equally well.

        They favour a distance within a few powers of ten of 1 au, a modest speed along the line of
        sight, and a bound orbit. All grow so slowly that any real evidence overrules them.
        """
        parameters = self.coordinates.parameters(points)
        velocity = parameters[:, 3:6] / circular_speed(parameters)[:, None]
        orbit = [
            np.log(points[:, NEARNESS]) / 3,
            np.arcsinh(velocity @ self.coordinates.axes[2]),
            2 * np.log(np.maximum(norm(velocity) ** 2 / 2, 1)),
        ]
        terms = points[:, 6:] / [_TERM_SCALES[term] for term in self.dynamics.terms]
        return np.hstack([self.restraint * np.stack(orbit, axis=-1), terms])

    def equations(
        self, points: Array, residuals: Array, design: Array, weights: Array
    ) -> tuple[Array, Array]:
        """A and b of ``A step = b``, restraints included, for a step in units of `scales`."""
        count, size = points.shape
        scales, root = self.scales(points), np.sqrt(weights)[..., None]
        nearby = points[:, None] + 1e-6 * scales[:, None] * np.eye(size + 1, size, -1)
        held = self.restraints(nearby.reshape(-1, size)).reshape(count, size + 1, -1)
        slopes = np.swapaxes(held[:, 1:] - held[:, :1], 1, 2) / 1e-6
        left = (design * root[..., None]).reshape(count, -1, size) * scales[:, None]
        right = (residuals * root).reshape(count, -1)
        return _finite(np.hstack([left, slopes])), _finite(np.hstack([right, -held[:, 0]]))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)

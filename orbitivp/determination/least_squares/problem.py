"""The sum of squares that a fit minimises."""

from dataclasses import dataclass, replace

import numpy as np

from orbitivp.arrays import Array, norm
from orbitivp.determination.least_squares.attributable import (
    INVERSE_RANGE,
    Attributable,
    circular_speed,
)
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.optical_model import Residuals, optical_residuals
from orbitivp.determination.observations.radar import Radar
from orbitivp.determination.observations.radar_model import radar_residuals
from orbitivp.solar_system.timescales import Instant

#: The longest arc, in days, that a conic is expected to fit.
CONIC_DAYS = 200.0
_LOST = 1e14  # the chi-square of an observation made after the trial orbit was lost


@dataclass(frozen=True)
class Problem:
    """Observations and forces. Its methods take points (m, k) in the attributable coordinates.

    The rows are the optical observations, then the radar ones. A radar row has the shape of an
    optical one: its first component is in sigmas, and its second is zero.
    """

    optical: Astrometry
    coordinates: Attributable
    dynamics: Dynamics
    prior_weight: float = 1.0  # the weight of the orbit's `priors`
    radar: Radar | None = None

    def __len__(self) -> int:
        return len(self.optical) + len(self.radar or ())

    @property
    def share(self) -> Array:
        """How much each row counts."""
        return np.append(self.optical.share, np.ones(len(self.radar or ())))

    @property
    def instant(self) -> Instant:
        """The time of each row."""
        if not self.radar:
            return self.optical.instant
        return Instant(*map(np.append, self.optical.instant, self.radar.instant))

    @property
    def night(self) -> Array:
        """A number for each row, shared by a station's optical observations of one night."""
        night = self.optical.night
        return np.append(night, night.max() + 1 + np.arange(len(self.radar or ())))

    def on(self, rows: Array) -> "Problem":
        """The same for some of the rows, which are a mask or ascending indices."""
        if not self.radar:
            return replace(self, optical=self.optical[rows])
        rows, count = np.arange(len(self))[rows], len(self.optical)
        radar = self.radar[rows[rows >= count] - count]
        return replace(self, optical=self.optical[rows[rows < count]], radar=radar)

    def by_conics(self) -> "Problem":
        """The same with two-body motion, whose points have no terms."""
        return replace(self, dynamics=Dynamics(), radar=None)

    def residuals(self, points: Array, partials: bool = True) -> Residuals:
        """The residuals, and their design matrix by the points if that is wanted."""
        found = self.residuals_from(self.coordinates.parameters(points), partials)
        if not partials:
            return found
        return found._replace(design=found.design @ self.coordinates.jacobian(points)[:, None])

    def residuals_from(self, parameters: Array, partials: bool) -> Residuals:
        """`residuals`, for the parameters themselves."""
        states, slopes = self.dynamics.propagate(
            parameters, self.coordinates.epoch, self.instant, partials
        )
        count = len(self.optical)
        found = optical_residuals(self.optical, states[:, :count], slopes[:, :count])
        if not self.radar:
            return found
        echoes = radar_residuals(self.radar, states[:, count:], slopes[:, count:])
        weights = np.array([1.0, 0.0]) / self.radar.error[:, None]
        residuals = echoes.residuals[..., None] * weights
        design = echoes.design[..., None, :] * weights[..., None]
        added = (residuals, np.zeros_like(residuals), design)
        return Residuals(*(np.concatenate(pair, axis=1) for pair in zip(found, added, strict=True)))

    @property
    def whitening(self) -> Array:
        """Matrices (n, 2, 2) that turn residuals into independent errors of one sigma."""
        if not self.radar:
            return self.optical.whitening
        return np.concatenate([self.optical.whitening, np.tile(np.eye(2), (len(self.radar), 1, 1))])

    def whitened(self, found: Residuals) -> tuple[Array, Array, Array]:
        """Chi-squares (m, n), residuals and design in sigmas; the last two zero where lost."""
        residuals = (self.whitening @ found.residuals[..., None])[..., 0]
        design, squares = self.whitening @ found.design, (residuals**2).sum(axis=-1)
        lost = ~np.isfinite(squares + design.sum(axis=(-1, -2)))
        squares[lost], residuals[lost], design[lost] = _LOST, 0, 0
        return squares, residuals, design

    def squares(self, points: Array) -> Array:
        """Each observation's chi-square (m, n)."""
        return self.whitened(self.residuals(points, partials=False))[0]

    def cost(self, points: Array, squares: Array, loss_scale: Array | float) -> Array:
        """The sum (m,) by Cauchy's loss: a chi-square beyond the scale counts by its logarithm."""
        loss_scale = np.reshape(loss_scale, (-1, 1))
        total = (loss_scale * np.log1p(squares / loss_scale)) @ self.share
        total = total + (self.priors(points) ** 2).sum(axis=-1)
        return np.where(np.isfinite(total), total, np.inf)

    def scales(self, points: Array) -> Array:
        """The size (m, k) of a large change in each coordinate."""
        terms = self.dynamics.term_scales
        return np.hstack([self.coordinates.scales(points), np.tile(terms, (len(points), 1))])

    def priors(self, points: Array) -> Array:
        """Weak preferences, in sigmas, which choose among orbits that fit equally well.

        They favour a distance within a few powers of ten of 1 au, a modest speed along the line of
        sight, and a bound orbit. All grow so slowly that any real evidence overrules them.
        """
        parameters = self.coordinates.parameters(points)
        velocity = parameters[:, 3:6] / circular_speed(parameters)[:, None]
        orbit = [
            np.log(points[:, INVERSE_RANGE]) / 3,
            np.arcsinh(velocity @ self.coordinates.axes[2]),
            2 * np.log(np.maximum(norm(velocity) ** 2 / 2, 1)),
        ]
        terms = points[:, 6:] / self.dynamics.term_scales
        return np.hstack([self.prior_weight * np.stack(orbit, axis=-1), terms])

    def equations(
        self, points: Array, residuals: Array, design: Array, weights: Array
    ) -> tuple[Array, Array]:
        """A and b of ``A step = b``, priors included, for a step in units of `scales`."""
        count, size = points.shape
        scales, root = self.scales(points), np.sqrt(weights)[..., None]
        nearby = points[:, None] + 1e-6 * scales[:, None] * np.eye(size + 1, size, -1)
        held = self.priors(nearby.reshape(-1, size)).reshape(count, size + 1, -1)
        slopes = np.swapaxes(held[:, 1:] - held[:, :1], 1, 2) / 1e-6
        left = (design * root[..., None]).reshape(count, 2 * design.shape[1], size) * scales[
            :, None
        ]
        right = (residuals * root).reshape(count, 2 * design.shape[1])
        return _finite(np.hstack([left, slopes])), _finite(np.hstack([right, -held[:, 0]]))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)

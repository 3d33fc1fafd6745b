"""The methods of a fit's result that plan its follow-up, and hold for an undetermined arc too."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.arrays import Array, norm
from orbitivp.determination.initial.systematic_ranging import Arc, nearest_row, sample_orbits
from orbitivp.errors import OrbitError, held_warnings, issue, warn
from orbitivp.events.impacts import impact_share
from orbitivp.facade import Orbit
from orbitivp.facade.defaults import NBODY
from orbitivp.orbit.checks import plain, require_count
from orbitivp.orbit.sizes import require_memory
from orbitivp.orbit.uncertainty import generator_of
from orbitivp.orbit.value import evolve, raw
from orbitivp.propagation.nbody import NBody
from orbitivp.sky.angles import separation
from orbitivp.sky.magnitudes import magnitude
from orbitivp.sky.search_region import TYPICAL, search_fields
from orbitivp.solar_system.bodies import AU
from orbitivp.solar_system.planes import Planes, turn

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation
    from matplotlib.axes import Axes

Seed = int | np.random.Generator | None
_LONG_GAP = 200.0  # days in which a body may have gone round the Sun unobserved
_FEWEST_EFFECTIVE = 50  # independent orbits behind a sample that can be trusted
_LEAST_COVERAGE = 0.9  # of the clones by the fields of a search, below which there is a warning
_FEWEST_CLONES = 100  # for a search, which splits them in two


class FollowUp:
    """The base of `~orbitivp.fitting.Fit`, which supplies these attributes."""

    orbit: Orbit
    determined: bool
    _arc: Arc | None = None

    def clones(self, n: int, seed: Seed = None) -> Orbit:
        """Draw equally likely orbits from those that fit the observations.

        For a determined orbit they come from its covariance. For an undetermined one they come
        from systematic ranging [1]_, because no normal distribution describes it. Each then has
        the absolute magnitude that suits its own distance. See :doc:`/tracklets`.

        Parameters
        ----------
        n : int
            How many to draw.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.

        Returns
        -------
        `~orbitivp.Orbit`
            An array of shape (n,), at the epoch of `orbit`.

        References
        ----------
        .. [1] Farnocchia, Chesley and Micheli (2015), Icarus 258, 18.

        Examples
        --------
        >>> from orbitivp import examples, fit
        >>> result = fit(examples.tracklet())  # doctest: +IGNORE_WARNINGS
        >>> result.clones(100, seed=1).shape
        (100,)
        """
        if self.determined:
            return self.orbit.clones(n, seed)
        if self._arc is None:
            raise OrbitError("this fit was saved without its observations; fit them again")
        require_count(n, "the number of clones")
        require_memory(1000.0 * n, f"{n:,} clones")
        sample = sample_orbits(self._arc, self.orbit, n, generator_of(seed))
        if np.diff(self._arc.astrometry.days).max() > _LONG_GAP:
            self._warn(
                "the clones cover the orbits near the fitted one only. Across so long a gap, "
                "others with a different number of revolutions may fit too"
            )
        elif sample.effective < _FEWEST_EFFECTIVE:
            self._warn(
                f"the clones rest on only {sample.effective:.0f} independent orbits, and may "
                "leave out some that fit. Check that the observations are of one body"
            )
        base = self.orbit.replace(covariance=None)
        states = turn(sample.states, Planes.EARTH_EQUATOR, base.plane)
        clones = evolve(base, state=states, instant=sample.epoch)
        terms = _equally_bright(base, sample.states, self._arc)
        return clones.replace(magnitudes=terms).propagate(base.epoch, self._method)

    def search_region(
        self,
        time: Time,
        observer: "str | EarthLocation | Orbit" = "500",
        width: u.Quantity = 20 * u.arcmin,
        *,
        n: int = 4000,
        seed: Seed = None,
    ) -> QTable:
        """List the fields in which to look for the body, the most likely first.

        Parameters
        ----------
        time : `~astropy.time.Time`
            One time.
        observer : str, `~astropy.coordinates.EarthLocation` or `~orbitivp.Orbit`
            As in `~orbitivp.Orbit.ephemeris`.
        width : `~astropy.units.Quantity`
            The side of your field of view, which is square with north up.
        n : int
            How many `clones` to draw.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each field, with its centre ``ra`` and ``dec`` (astrometric), the
            ``probability`` that the body is there and in no earlier field, the
            ``cumulative`` probability, and the median ``mag``, ``ra_rate``, ``dec_rate`` and
            ``delta`` of its clones.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import examples, fit
        >>> result = fit(examples.tracklet())  # doctest: +IGNORE_WARNINGS
        >>> fields = result.search_region(result.orbit.epoch + 1 * u.d, "G96", n=300, seed=1)
        >>> print(fields["cumulative"][-1] > 0.9)
        True
        """
        return self._search(time, observer, width, n, seed)[1]

    def plot_search_region(
        self,
        time: Time,
        observer: "str | EarthLocation | Orbit" = "500",
        width: u.Quantity = 20 * u.arcmin,
        *,
        n: int = 4000,
        seed: Seed = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the clones on the sky, with the fields of `search_region`.

        Parameters
        ----------
        time, observer, width, n, seed
            As in `search_region`. The same seed gives the same fields.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw; by default in a new pyplot figure.

        Returns
        -------
        `~matplotlib.axes.Axes`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import examples, fit
        >>> result = fit(examples.tracklet())  # doctest: +IGNORE_WARNINGS
        >>> ax = result.plot_search_region(result.orbit.epoch + 1 * u.d, "G96", n=300, seed=1)
        """
        from orbitivp.plotting.search_region import plot_search_region

        sky, fields = self._search(time, observer, width, n, seed)
        title = f"{self.orbit.name or 'Search region'}, {time.iso[:16]} {time.scale.upper()}"
        return plot_search_region(sky, fields, u.Quantity(width), title, ax)

    def impact_probability(
        self,
        start: Time,
        stop: Time,
        n: int = 1000,
        seed: Seed = None,
        altitude: u.Quantity = 100 * u.km,
    ) -> QTable:
        """Find the share of n `clones` that strike a body between two times.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span to search.
        n : int
            How many clones to draw.
        seed : int or `numpy.random.Generator`, optional
            Makes the draw repeatable.
        altitude : `~astropy.units.Quantity`
            The height at which a descent counts as an impact.

        Returns
        -------
        `~astropy.table.QTable`
            As from `orbitivp.Orbit.impact_probability`. For an undetermined orbit the result
            depends on the prior distribution of the range; see :doc:`/tracklets`.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import examples, fit
        >>> result = fit(examples.tracklet())  # doctest: +IGNORE_WARNINGS
        >>> start = result.orbit.epoch
        >>> print(result.impact_probability(start, start + 10 * u.d, 300, seed=1)["hits"][0])
        0
        """
        return impact_share(self.clones(n, seed), start, stop, altitude, self._method)

    @property
    def _method(self) -> NBody:
        return NBODY if self._arc is None else self._arc.method

    def _warn(self, message: str) -> None:
        warn("incomplete-sample", message, [self.orbit.name] if self.orbit.name else [])

    def _search(
        self, time: Time, observer: Any, width: u.Quantity, n: int, seed: Seed
    ) -> tuple[QTable, QTable]:
        """The ephemeris of the clones, and the fields that cover them."""
        side = plain(width, u.rad, "the width of the field")
        if side.ndim or not 0 < side <= np.pi / 2:
            raise OrbitError(f"width must be one angle, above 0 and up to 90 deg; got {width}")
        if not (isinstance(time, Time) and time.isscalar):
            raise OrbitError(f"a search region needs one astropy Time; got {time!r}")
        require_count(n, "the number of clones")
        if n < _FEWEST_CLONES:
            raise OrbitError(f"a search region needs at least {_FEWEST_CLONES} clones; got {n}")
        clones = self.clones(n, seed)
        columns = ["ra", "dec", *(name for name in TYPICAL if name != "mag" or clones.magnitudes)]
        with held_warnings() as notices:
            sky = clones.ephemeris(time, observer, self._method, columns=columns)
        if len(sky) != n:
            raise OrbitError("a search region needs one observer")
        for notice in notices:
            if notice.kind != "lost":
                issue(notice)
        if lost := np.count_nonzero(np.isnan(sky["ra"])):
            warn("lost", f"{lost:,} of {n:,} clones strike a body by then; see impact_probability")
        fields = search_fields(sky, float(side))
        if (covered := fields["probability"].sum()) < _LEAST_COVERAGE - lost / n:
            self._warn(
                f"the fields hold the body with a probability of only {covered:.0%}. Search "
                "sooner, with a wider field, or draw more clones"
            )
        fields.meta.update(sky.meta, time=f"{time.isot} {time.scale.upper()}", width=str(width))
        return sky, fields


def _equally_bright(best: Orbit, states: Array, arc: Arc) -> dict[str, Array]:
    """Terms with which bodies at these ICRF states look as bright as the best orbit's does."""
    observer = arc.astrometry.observer[nearest_row(arc.astrometry, best), :3]

    def apparent(body: Array) -> Array:
        line = body - observer
        return magnitude(best.magnitudes, norm(body), norm(line), separation(body, line))

    own = turn(raw(best).state, best.plane, Planes.EARTH_EQUATOR)
    change = apparent(own[:3] / AU) - apparent(states[:, :3] / AU)
    absolute = ("H", "M1", "M2")
    return {k: value + change if k in absolute else value for k, value in best.magnitudes.items()}

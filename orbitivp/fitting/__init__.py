"""`fit` and its result."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.arrays import Array
from orbitivp.determination.initial.systematic_ranging import Arc
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.nongravitational.choice import with_chosen_terms, with_named_terms
from orbitivp.determination.observations import biases
from orbitivp.determination.observations.columns import texts
from orbitivp.determination.observations.optical import ARCSEC
from orbitivp.determination.observations.optical_table import astrometry_of, check_columns
from orbitivp.determination.observations.own_site import with_observer
from orbitivp.determination.observations.radar_table import radar_of, radar_residual_table
from orbitivp.determination.photometry import fitted_magnitudes
from orbitivp.determination.solution import Solution
from orbitivp.facade import Orbit
from orbitivp.facade.defaults import NBODY
from orbitivp.fitting import options
from orbitivp.fitting.cautions import warn_about
from orbitivp.follow_up import FollowUp
from orbitivp.orbit.nongrav import NonGrav
from orbitivp.orbit.provenance import as_real_body
from orbitivp.orbit.value import new_orbit, raw
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import Sun
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation
    from matplotlib.axes import Axes

_RADAR_TOLERANCE = 1e-10  # of the integration; the default's error could exceed a delay's


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FollowUp):
    """What `fit` found. Print it for a summary.

    Attributes
    ----------
    orbit : `~orbitivp.Orbit`
        Heliocentric and ecliptic, with its covariance, at the time of a middle observation.
    residuals : `~astropy.table.QTable`
        The observations' ``name``, ``time``, ``ra``, ``dec`` and ``station`` in their own order,
        with ``ra_residual`` and ``dec_residual`` (observed less computed, as arcs on the sky), the
        ``ra_error`` and ``dec_error`` that weighted them, and whether they were ``used``. The
        residuals are those after the removal of star-catalogue biases.
    rms : `~astropy.units.Quantity`
        The root mean square of the used residuals, in one coordinate and without weights.
    determined : bool
        If False, the orbit is only one of many that fit, and its covariance spans them all.
    model : str
        The force model, such as "gravity alone" or "gravity and A1, A2 (inverse-square law)".
    reason : str
        Why that model was chosen, and what else the errors allow for.
    solved_terms : tuple of str
        The non-gravitational terms that were solved for. A comet's covariance has A1, A2 and A3
        even if none was.
    debiased : bool
        Whether a star-catalogue bias was removed from any observation. The summary says from how
        many, or why from none.
    radar_residuals : `~astropy.table.QTable` or None
        The radar measurements in their own order, with ``delay_residual``, ``delay_error``,
        ``doppler_residual``, ``doppler_error`` and ``used``.
    """

    orbit: Orbit
    residuals: QTable
    rms: u.Quantity
    determined: bool
    # Results that were pickled by earlier releases lack these, and so have the defaults.
    model: str = ""
    reason: str = ""
    solved_terms: tuple[str, ...] = ()
    debiased: bool = False
    radar_residuals: QTable | None = None
    _debiasing: str = ""
    _arc: Arc | None = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the optical residuals against time.

        Parameters
        ----------
        ax : `matplotlib.axes.Axes`, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        `matplotlib.axes.Axes`

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from orbitivp import examples, fit
        >>> result = fit(examples.tracklet())  # doctest: +IGNORE_WARNINGS
        >>> result.plot(Figure().subplots()).get_xlabel()
        'days from ... UTC'
        """
        from orbitivp.plotting.residuals import plot_residuals

        return plot_residuals(self.residuals, ax, self._headline())

    def _headline(self) -> str:
        used = self.residuals["used"]
        return (
            f"{self.orbit.name or 'Fit'}: {used.sum():,} of {len(used):,} observations, "
            f"RMS {self.rms.value:.2f} arcsec{'' if self.determined else ', NOT DETERMINED'}"
        )

    def _notes(self) -> dict[str, str]:
        notes = {"model": self.model and f"{self.model}. {self.reason}", "biases": self._debiasing}
        if self.radar_residuals is not None:
            used = self.radar_residuals["used"]
            notes["radar"] = f"{used.sum():,} of {len(used):,} measurements"
        return {label: text for label, text in notes.items() if text}

    def __repr__(self) -> str:
        from orbitivp.formatting.cells import cells, with_errors
        from orbitivp.formatting.summary import DEFINING, elements_table

        table, names = elements_table(self.orbit), [*DEFINING[1:], *self.orbit.covariance_terms]
        shown = [name for name in table.colnames if name.removesuffix("_error") in names]
        lines = [
            f"  {name:16}{value}{f' +/- {error}' if error else ''}"
            for name, value, error in with_errors(cells(table, shown))
        ]
        for label, text in self._notes().items():
            lines += textwrap.wrap(f"  {label:16}{text}", 96, subsequent_indent=" " * 18)
        return "\n".join([f"<{self._headline()}; {table.meta['title']}", *lines]) + ">"

    def _repr_html_(self) -> str:
        lines = [self._headline(), *(f"{label}: {text}" for label, text in self._notes().items())]
        text = "<br>".join(map(escape, lines)).replace("$", "&#36;")
        return f"<p>{text}</p>\n{self.orbit._repr_html_()}"


def fit(
    observations: Table,
    initial: Orbit | None = None,
    nongrav: str | Sequence[str] = "auto",
    *,
    radar: Table | None = None,
    observer: "EarthLocation | str | None" = None,
    law: str | NonGrav | None = None,
    method: NBody = NBODY,
) -> Fit:
    """Find the orbit that best fits one body's astrometry. No first guess is needed.

    :doc:`/fit_method` explains the method, the choice of force model and the errors.

    Parameters
    ----------
    observations : `~astropy.table.QTable`
        From `read_observations`, or your own with ``time``, ``ra``, ``dec`` (astrometric, ICRF)
        and ``station`` (an MPC code). :doc:`/astrometry` lists the optional columns.
    initial : `Orbit`, optional
        A heliocentric orbit to try first. Its magnitudes are kept. So are its non-gravitational
        terms, unless they are solved for.
    nongrav : "auto" or sequence of str
        With "auto" the force model is chosen from the data. A comet's outgassing is solved for if
        the arc shows it, and its errors always allow for outgassing and for the offset of the
        coma. An asteroid gains terms only if gravity alone clearly fails. Otherwise, name the terms
        to solve for, out of "A1", "A2", "A3" and "DT", or give ``()`` for none. The errors are then
        those of plain least squares.
    radar : `~astropy.table.QTable`, optional
        Delays and Doppler shifts of the same body, from `read_radar`.
    observer : `~astropy.coordinates.EarthLocation` or str, optional
        The site of the observations that have no known ``station``, or its MPC code.
    law : "comet", "asteroid" or `NonGrav`, optional
        How the terms vary with distance from the Sun. For named terms, "comet" is the water-ice
        law and "asteroid" the inverse square; the default is the law of `initial`, or else goes by
        the name. With "auto" these two words say what kind of body it is, in place of its name.
        A `NonGrav` gives its own law, and the values of any terms that are not solved for.
    method : `NBody`
        The forces. Propagate the result with the same.

    Returns
    -------
    `~orbitivp.fitting.Fit`
        An `OrbitWarning` says if the orbit is not determined, if it fits poorly, or if the
        rejected observations cluster in time.

    Raises
    ------
    OrbitError
        If the observations are of several bodies, if they are all from one instant, or if no orbit
        passes near them.

    Examples
    --------
    >>> import astropy.units as u
    >>> from orbitivp import examples, fit
    >>> apophis = examples.apophis()
    >>> observations = apophis.ephemeris(apophis.epoch + [0, 10, 20, 30, 40] * u.d, "G96")
    >>> observations = observations["name", "time", "ra", "dec"]
    >>> result = fit(observations, observer="G96")
    >>> result.determined, result.model
    (True, 'gravity alone')
    """
    observations = with_observer(observations, observer)
    check_columns(observations)
    start, terms = options.start_of(initial), options.terms_of(nongrav, method)
    name = options.name_of_body(observations, radar) or (start is not None and start.name) or ""
    comet = options.is_comet(name, observations, law, start)
    dynamics = Dynamics(method, options.law_of(law, terms, name, start), terms or ())

    optical, rows = astrometry_of(observations, ephemeris_of(method))
    echoes, radar_rows = (None, None) if radar is None else radar_of(radar, ephemeris_of(method))
    if echoes and method.tolerance is None:
        dynamics = replace(dynamics, method=replace(method, tolerance=_RADAR_TOLERANCE))
    if terms is None:
        choice = with_chosen_terms(optical, echoes, dynamics, start, comet)
    else:
        choice = with_named_terms(optical, echoes, dynamics, start)
    warn_about(choice, name, automatic=terms is None)

    solution, used = choice.solution, choice.solution.used_optical
    orbit = _public_orbit(solution)
    arc = Arc(solution.problem.optical[used], method, raw(orbit).traits.get("nongrav"))
    magnitudes = (start is not None and start.magnitudes) or fitted_magnitudes(
        observations[rows[used]], arc.astrometry, orbit, method, bool(comet or choice.comet)
    )
    residuals, radar_residuals = solution.residuals, None
    if radar is not None and echoes is not None and radar_rows is not None:
        misses = residuals[len(used) :, 0] * echoes.error
        echoes_used = solution.used[len(used) :]
        radar_residuals = radar_residual_table(radar, radar_rows, echoes, misses, echoes_used)
    debiasing = biases.debiasing_of(observations)
    return Fit(
        orbit=as_real_body(orbit.replace(name=name or None, magnitudes=magnitudes)),
        residuals=_residual_table(observations, rows, solution, residuals[: len(used)]),
        rms=np.sqrt(np.mean(residuals[: len(used)][used] ** 2)) / ARCSEC * u.arcsec,
        determined=not solution.why_undetermined,
        model=choice.model,
        reason=choice.reason,
        solved_terms=choice.terms,
        debiased=debiasing.corrected > 0,
        radar_residuals=radar_residuals,
        _debiasing=str(debiasing),
        _arc=arc,
    )


def _public_orbit(solution: Solution) -> Orbit:
    found = raw(solution.orbit)
    parts = (Sun, Planes.EARTH_EQUATOR, found.state, found.instant)
    orbit = new_orbit(Orbit, *parts, traits=found.traits, terms=found.terms)
    return orbit.change_plane(Planes.EARTH_ECLIPTIC)


def _residual_table(observations: Table, rows: Array, solution: Solution, misses: Array) -> QTable:
    table = QTable({"name": texts(observations, "name"), "time": observations["time"]})
    for name in ("ra", "dec"):
        table[name] = u.Quantity(observations[name]).to(u.deg)
    table["station"] = texts(observations, "station")

    optical, used = solution.problem.optical, solution.used_optical
    errors = np.sqrt(np.diagonal(optical.covariance, axis1=1, axis2=2))
    errors[used] /= np.sqrt(optical[used].share)[:, None]
    values = np.full((len(table), 4), np.nan)
    values[rows] = np.hstack([misses, errors]) / ARCSEC
    names = ("ra_residual", "dec_residual", "ra_error", "dec_error")
    for name, column in zip(names, values.T, strict=True):
        table[name] = column * u.arcsec
    table["used"] = np.isin(np.arange(len(table)), rows[used])
    return table

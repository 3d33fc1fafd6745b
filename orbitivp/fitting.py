"""`fit` and its result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from orbitivp.arrays import Array
from orbitivp.determination.initial.systematic_ranging import Arc
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.observations.optical import ARCSEC
from orbitivp.determination.observations.optical_table import astrometry_of, check_columns, texts
from orbitivp.determination.photometry import fitted_magnitudes
from orbitivp.determination.solution import Solution, solve
from orbitivp.errors import OrbitError, warn
from orbitivp.facade import Orbit
from orbitivp.follow_up import FollowUp
from orbitivp.orbit.nongrav import SOLVABLE, NonGrav, values_of
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.orbit.provenance import as_real_body
from orbitivp.propagation.force_model import ephemeris_of
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import name_of
from orbitivp.solar_system.planes import Planes

_NBODY = NBody()
_LAWS = {"comet": NonGrav(), "asteroid": NonGrav(ALN=1, NK=0, NM=2, R0=1 * u.au)}
_COMET = re.compile(r"[CPDX]/|\d+[PD]\b")
_POOR_SCATTER, _POOR_SHARE = 3.0, 0.8


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FollowUp):
    """What `fit` found.

    Attributes
    ----------
    orbit : `~orbitivp.Orbit`
        Heliocentric and ecliptic, with its covariance, at the time of a middle observation.
    residuals : `~astropy.table.QTable`
        The observations' ``name``, ``time``, ``ra``, ``dec`` and ``station`` in their own order,
        with ``ra_residual`` and ``dec_residual`` (observed less computed, as arcs on the sky), the
        ``ra_error`` and ``dec_error`` that weighted them, and whether they were ``used``.
    rms : `~astropy.units.Quantity`
        The root mean square of the used residuals, in one coordinate and without weights.
    determined : bool
        If False, the orbit is only one of many that fit, and its covariance spans them all.
    """

    orbit: Orbit
    residuals: QTable
    rms: u.Quantity
    determined: bool
    _arc: Arc | None = None

    def plot(self, ax: Any = None) -> Any:
        """Draw the residuals against time, on these matplotlib axes or on new ones."""
        from orbitivp.plotting.residuals import plot_residuals

        return plot_residuals(self.residuals, ax, self._headline())

    def _headline(self) -> str:
        used = self.residuals["used"]
        return (
            f"{self.orbit.name or 'Fit'}: {used.sum():,} of {len(used):,} observations, "
            f"RMS {self.rms.value:.2f} arcsec{'' if self.determined else ', NOT DETERMINED'}"
        )

    def __repr__(self) -> str:
        from orbitivp.formatting.cells import cells, with_errors
        from orbitivp.formatting.summary import DEFINING, elements_table

        table, names = elements_table(self.orbit), [*DEFINING[1:], *self.orbit.covariance_terms]
        shown = [name for name in table.colnames if name.removesuffix("_error") in names]
        lines = [
            f"  {name:16}{value}{f' +/- {error}' if error else ''}"
            for name, value, error in with_errors(cells(table, shown))
        ]
        return "\n".join([f"<{self._headline()}; {table.meta['title']}", *lines]) + ">"

    def _repr_html_(self) -> str:
        headline = escape(self._headline()).replace("$", "&#36;")
        return f"<p>{headline}</p>\n{self.orbit._repr_html_()}"


def fit(
    observations: Table,
    initial: Orbit | None = None,
    nongrav: str | Sequence[str] = (),
    *,
    law: str | NonGrav | None = None,
    method: NBody = _NBODY,
) -> Fit:
    """The orbit that best fits one body's astrometry. It needs no first guess.

    Parameters
    ----------
    observations : `~astropy.table.QTable`
        From `read_observations`, or your own with ``time``, ``ra``, ``dec`` (astrometric, ICRF)
        and ``station`` (an MPC code). :doc:`/astrometry` lists the optional columns.
    initial : `Orbit`, optional
        A heliocentric orbit to try first. Its magnitudes and non-gravitational terms are kept.
    nongrav : sequence of str
        The terms to solve for, out of "A1", "A2", "A3" and "DT".
    law : "comet", "asteroid" or `NonGrav`, optional
        How those terms vary with distance from the Sun: as water ice sublimates, as the inverse
        square, or as you give it, with the values of any terms that are not solved for. By default
        it is that of `initial`, or else "comet" for a name such as 67P or C/2012 S1, and
        "asteroid" for any other.
    method : `NBody`
        The forces; ``NBody(asteroids=True)`` adds the 16 massive asteroids. Propagate the result
        with the same.

    Returns
    -------
    `~orbitivp.fitting.Fit`
        An `OrbitWarning` says if the orbit is not determined, or fits poorly.
    """
    check_columns(observations)
    name, terms = _name(observations), _terms(nongrav)
    if not isinstance(method, NBody):
        raise OrbitError(f"a fit's method must be an NBody, such as NBody(); got {method!r}")
    if terms and not method.nongrav:
        raise OrbitError("non-gravitational terms can't be fitted with NBody(nongrav=False)")
    start = _start(initial)
    name = name or (start is not None and start.name) or ""
    dynamics = Dynamics(method, _law(law, terms, name, start), terms)

    seen, rows = astrometry_of(observations, ephemeris_of(method))
    solution = solve(seen, dynamics, start)
    _caution(solution, name, terms)
    orbit = Orbit._adopt(solution.orbit).change_plane(Planes.EARTH_ECLIPTIC)
    arc, used = Arc(solution.optical[solution.used], method, dynamics.law), rows[solution.used]
    magnitudes = (start is not None and start.magnitudes) or fitted_magnitudes(
        observations[used], arc.astrometry, orbit, method, bool(_COMET.match(name))
    )
    orbit = as_real_body(orbit.replace(name=name or None, magnitudes=magnitudes))
    rms = np.sqrt(np.mean(solution.residuals[solution.used] ** 2)) / ARCSEC * u.arcsec
    return Fit(orbit, _residuals(observations, rows, solution), rms, not solution.doubt, arc)


def _name(observations: Table) -> str:
    names = list(dict.fromkeys(texts(observations, "name").tolist()))
    if len(names) > 1:
        raise OrbitError(
            f"the observations are of {len(names):,} bodies ({', '.join(map(repr, names[:6]))}"
            f"{', ...' * (len(names) > 6)}). Fit one, as in table[table['name'] == {names[0]!r}], "
            "or give them one name if they are the same"
        )
    return names[0] if names else ""


def _terms(nongrav: Any) -> tuple[str, ...]:
    several = isinstance(nongrav, Sequence | set | np.ndarray) and not isinstance(nongrav, str)
    asked = {str(term).upper() for term in (nongrav if several else [nongrav] * bool(nongrav))}
    if not asked <= set(SOLVABLE):
        raise OrbitError(f"nongrav names terms out of {', '.join(SOLVABLE)}; got {nongrav!r}")
    return tuple(term for term in SOLVABLE if term in asked)


def _start(initial: Any) -> OsculatingOrbit | None:
    if initial is None:
        return None
    if not isinstance(initial, OsculatingOrbit) or initial.size != 1 or not initial.valid.all():
        raise OrbitError(f"initial must be one valid Orbit; got {initial!r}")
    if name_of(initial.attractor) != "Sun":
        raise OrbitError(f"initial must be about the Sun, not {name_of(initial.attractor)}")
    return initial.reshape(()).replace(covariance=None).change_plane(Planes.EARTH_EQUATOR)


def _law(
    law: Any, terms: tuple[str, ...], name: str, start: OsculatingOrbit | None
) -> Array | None:
    """The values of the NonGrav to start with, or None for gravity alone."""
    if isinstance(law, str) and law.lower() in _LAWS:
        if not terms:
            raise OrbitError(f"law={law!r} has no effect unless nongrav names terms to solve for")
        law = _LAWS[law.lower()]
    elif law is None:
        law = None if start is None else start.nongrav
        if law is None and not terms:
            return None
        law = law or _LAWS["comet" if _COMET.match(name) else "asteroid"]
    if not isinstance(law, NonGrav) or values_of(law).ndim != 1:
        raise OrbitError(f"law must be 'comet', 'asteroid' or one NonGrav; got {law!r}")
    if terms == ("DT",) and not values_of(law)[:3].any():
        raise OrbitError("DT delays a force, so solve for A1, A2 or A3 with it")
    return values_of(law)


def _caution(solution: Solution, name: str, terms: tuple[str, ...]) -> None:
    title, used = f"the orbit of {name}" if name else "the orbit", solution.used
    hint = "Some may be of another body" + ", or it may need nongrav terms" * (not terms)
    if solution.doubt:
        poor = used.mean() <= _POOR_SHARE or solution.scatter > _POOR_SCATTER
        advice = (
            hint
            if poor
            else "It is one possibility of many: see the result's clones and search_region"
        )
        warn("undetermined", f"{title} is not determined: {solution.doubt}. {advice}.", [name])
    elif used.mean() <= _POOR_SHARE:
        warn(
            "poor-fit",
            f"{title} fits only {used.sum():,} of {len(used):,} observations. {hint}.",
            [name],
        )
    elif solution.scatter > _POOR_SCATTER:
        warn(
            "poor-fit",
            f"{title} misses the observations by {solution.scatter:.1f} times their errors, and "
            f"its own errors are widened to match. {hint}.",
            [name],
        )


def _residuals(observations: Table, rows: Array, solution: Solution) -> QTable:
    table = QTable({"name": texts(observations, "name"), "time": observations["time"]})
    for name in ("ra", "dec"):
        table[name] = u.Quantity(observations[name]).to(u.deg)
    table["station"] = texts(observations, "station")
    values = np.full((len(table), 4), np.nan)
    values[rows] = np.hstack([solution.residuals, solution.errors]) / ARCSEC
    names = ("ra_residual", "dec_residual", "ra_error", "dec_error")
    for name, column in zip(names, values.T, strict=True):
        table[name] = column * u.arcsec
    table["used"] = np.isin(np.arange(len(table)), rows[solution.used])
    return table

"""An orbit from astrometry, with the force model that the user named or that the data call for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.determination import quality
from orbitivp.determination.least_squares.correction import CAUCHY_SCALE, correct
from orbitivp.determination.least_squares.dynamics import Dynamics
from orbitivp.determination.nongravitational import population
from orbitivp.determination.nongravitational.asteroid import Need, needed_terms
from orbitivp.determination.nongravitational.comet import CometFit, fit_comet
from orbitivp.determination.nongravitational.population import RATIOS, STRENGTHS, TERMS, law_name
from orbitivp.determination.nongravitational.posterior import adopted
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.determination.observations.radar import Radar
from orbitivp.determination.search import Candidate, refined, search
from orbitivp.determination.solution import Solution, solve
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.planes import Planes, turn

_STRONG_OUTGASSING = 3e-7  # au/d2; the prior while the arc is being linked
# The largest relative error of distance or velocity, with all allowances, in a determined orbit.
_LARGEST_COMET_ERROR = 0.15
_PRESSURE_RATIO = 30.0  # the sigma of the prior on A1 / A2. JPL finds 17 for Apophis.
_ECLIPTIC_POLE = turn(np.array([0.0, 0, 1, 0, 0, 0]), Planes.EARTH_ECLIPTIC, Planes.EARTH_EQUATOR)[
    :3
]


class Choice(NamedTuple):
    """A solution, with its force model in words."""

    solution: Solution
    terms: tuple[str, ...]  # those that were solved for
    model: str
    reason: str
    comet: CometFit | None = None


@np.errstate(all="ignore")
def with_named_terms(
    optical: Astrometry, radar: Radar | None, dynamics: Dynamics, initial: OsculatingOrbit | None
) -> Choice:
    """Plain least squares for the state and the terms of `dynamics`."""
    solution = solve(refined(search(optical, dynamics, initial)[0], radar))
    reason = "This model was asked for, and the errors allow for no other force."
    return Choice(solution, dynamics.terms, _described(dynamics.law, dynamics.terms), reason)


@np.errstate(all="ignore")
def with_chosen_terms(
    optical: Astrometry,
    radar: Radar | None,
    dynamics: Dynamics,
    initial: OsculatingOrbit | None,
    comet: bool | None,
) -> Choice:
    """Choose the terms from the data. If it is not known to be a `comet` or not, its orbit says."""
    given = dynamics.law
    default = population.WATER_ICE if comet else population.INVERSE_SQUARE
    law = default if given is None else given
    fallback = Dynamics(dynamics.method, law, TERMS, _STRONG_OUTGASSING)
    plain, accelerated = search(optical, dynamics, initial, fallback)
    start = solve(refined(accelerated or plain, radar))

    def gravity() -> Solution:
        return solve(refined(plain, radar)) if accelerated else start

    if start.ambiguity:
        start = gravity()
    why = ""
    if comet is None and not start.ambiguity:
        comet = population.is_cometary(start.parameters, _ECLIPTIC_POLE)
        why = "Its orbit is that of a comet. "
    if comet:
        if start.ambiguity:
            return _undetermined_comet(start, given)
        return _comet_choice(fit_comet(start, given), given, why)
    if start.ambiguity:
        return Choice(start, (), _described(given, ()), "The arc can't show any other force.")

    need = needed_terms(start, law)
    if need.terms == TERMS and (found := fit_comet(start, given)).solved:
        return _comet_choice(found, given, "Gravity alone fails, so it is fitted as a comet. ")
    if need.terms in ((), TERMS):
        reason = "The observations show no clear sign of any other force."
        return Choice(gravity(), (), _described(given, ()), reason)
    return _asteroid_choice(start, need, law)


def _asteroid_choice(start: Solution, need: Need, law: Array) -> Choice:
    """Solve for A1 and A2. Radiation pressure comes with the Yarkovsky effect, seen or not."""
    dynamics = Dynamics(start.problem.dynamics.method, law, ("A1", "A2"))
    parameters, cause = need.parameters, "radiation pressure"
    if need.terms == ("A2",):
        dynamics = replace(dynamics, term_scale=_PRESSURE_RATIO * abs(parameters[6]))
        parameters, cause = np.insert(parameters, 6, 0.0), "the Yarkovsky effect"
    problem = replace(start.problem, dynamics=dynamics)
    trials = correct(problem, problem.coordinates.points(parameters[None]), CAUCHY_SCALE)
    reason = f"Gravity alone fails: allowing for {cause} lowers chi-square by {need.gain:,.0f}."
    model = _described(law, dynamics.terms)
    return Choice(solve(Candidate(problem, trials)), dynamics.terms, model, reason)


def _comet_choice(found: CometFit, given: Array | None, why: str) -> Choice:
    solution = found.solution
    if ambiguity := quality.why_unconstrained(
        solution.problem, solution.parameters, solution.covariance, _LARGEST_COMET_ERROR
    ):
        found = found._replace(solution=solution._replace(ambiguity=ambiguity))
    allowance = "The errors allow for {} and for the offset of the coma."
    if not found.solved:
        other = "other " if given is not None and given[:3].any() else ""
        reason = f"{why}The arc shows no {other}outgassing. {allowance.format('its possible size')}"
        return Choice(found.solution, (), _described(given, ()), reason, found)
    power = found.log_odds / np.log(10)
    odds = f"{10**power:,.0f} to 1" if power < 6 else "over a million to 1"
    reason = (
        f"{why}The arc shows outgassing, with odds of {odds}. {allowance.format('changes in it')}"
    )
    model = _described(solution.problem.dynamics.law, TERMS)
    return Choice(found.solution, TERMS, model, reason, found)


def _undetermined_comet(start: Solution, given: Array | None) -> Choice:
    """The same solution, with the population's terms beside its covariance."""
    laws = population.hypotheses(start.parameters, given)
    law, log_prior, _ = max(laws, key=lambda one: np.exp(one.log_prior).sum() * one.preference)
    strength = adopted(STRENGTHS, np.exp(log_prior))
    covariance = np.diag(np.append(np.zeros(6), strength * RATIOS) ** 2)
    covariance[:6, :6] = start.covariance
    problem = replace(start.problem, dynamics=Dynamics(start.problem.dynamics.method, law, TERMS))
    parameters = np.append(start.parameters, law[:3])
    solution = start._replace(problem=problem, parameters=parameters, covariance=covariance)
    reason = "The arc can't show outgassing. The errors allow for its possible size."
    return Choice(solution, (), _described(given, ()), reason)


def _described(law: Array | None, terms: tuple[str, ...]) -> str:
    if law is not None and terms:
        return f"gravity and {', '.join(terms)} ({law_name(law)})"
    if law is not None and law[:3].any():
        return "gravity and the given non-gravitational terms"
    return "gravity alone"

"""The warnings about a fit."""

from orbitivp.arrays import Array
from orbitivp.determination.least_squares.outliers import rejected_cluster
from orbitivp.determination.nongravitational.choice import Choice
from orbitivp.determination.observations.optical import Astrometry
from orbitivp.errors import warn
from orbitivp.solar_system.timescales import calendar

# A fit is poor if it misses by more sigmas than this, or uses no more than this share of the rows.
_POOR_SCATTER, _POOR_SHARE = 3.0, 0.8
_USE_AUTO = "use the default, nongrav='auto'"


def warn_about(choice: Choice, name: str, automatic: bool) -> None:
    """Say what is wrong with a fit, if anything, and what to do about it."""
    solution, title = choice.solution, f"the orbit of {name}" if name else "the orbit"
    optical, used = solution.problem.optical, solution.used_optical
    hint = "Some may be of another body"
    if not automatic and not choice.terms:
        hint += ", or it may need nongrav terms, which nongrav='auto' chooses"

    few, scattered = used.mean() <= _POOR_SHARE, solution.scatter > _POOR_SCATTER
    if why := solution.why_undetermined:
        if not (few or scattered):
            hint = "It is one possibility of many: see the result's clones and search_region"
        warn("undetermined", f"{title} is not determined: {why}. {hint}.", [name])
    elif few:
        message = f"{title} fits only {used.sum():,} of {len(used):,} observations"
        warn("poor-fit", f"{message}. {hint}.", [name])
    elif scattered:
        warn(
            "poor-fit",
            f"{title} misses the observations by {solution.scatter:.1f} times their errors, and "
            f"its own errors are widened to match. {hint}.",
            [name],
        )

    if not (why or few) and (rows := rejected_cluster(optical, used)):
        advice = "fit only those nearest to the dates that you need" if automatic else _USE_AUTO
        warn(
            "clustered-rejections",
            f"{title} rejects {(~used[rows]).sum():,} of the {len(used[rows]):,} observations "
            f"{_dates(optical, rows)}. Rejections that cluster in time suggest that the force "
            "model is wrong there, and then the errors are too small. Check those observations. "
            f"If they are sound, {advice}.",
            [name],
        )
    if choice.comet and choice.comet.misfit > _POOR_SCATTER:
        warn(
            "changing-outgassing",
            f"no constant outgassing fits all the observations. {title[0].upper()}{title[1:]} "
            f"follows those {_dates(optical, choice.comet.followed[: len(used)])}, and misses "
            f"some by about {choice.comet.misfit:.0f} times their errors. Its own errors allow for "
            "that. For a better orbit at other dates, fit only the observations nearest to them.",
            [name],
        )
    echoes = solution.used[len(used) :]
    if not echoes.all():
        warn(
            "radar-rejected",
            f"{title} rejects {(~echoes).sum():,} of {len(echoes):,} radar measurements; see the "
            "result's radar_residuals. Check their times, stations and units"
            f"{'' if automatic else ', or ' + _USE_AUTO}.",
            [name],
        )


def _dates(optical: Astrometry, rows: slice | Array) -> str:
    first, last = (calendar(jd)[:10] for jd in optical.instant.jd[rows][[0, -1]])
    return f"of {first}" if first == last else f"from {first} to {last}"

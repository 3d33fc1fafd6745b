"""Replies of JPL's Small-Body Database: one body with its covariance."""

from typing import Any

import astropy.units as u
import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import OrbitError, warn
from orbitivp.io.assembly import assemble
from orbitivp.io.cells import day_count, expecting, parse_json
from orbitivp.io.conventions import Hints, unit_named
from orbitivp.io.element_covariance import COMETARY
from orbitivp.io.files.opening import Input
from orbitivp.io.rows import ANGLES, Rows, warn_unapplied
from orbitivp.orbit.nongrav import SOLVABLE, UNITS
from orbitivp.orbit.traits import transformed_covariance
from orbitivp.orbit.value import trait_of
from orbitivp.propagation.method import Target, states_with_partials
from orbitivp.propagation.nbody import NBody
from orbitivp.solar_system.bodies import DAY

_ELEMENTS = {"e": "ecc", "q": "q", "om": "raan", "w": "argp", "i": "inc"}
_LABELS = ("q", "e", "i", "node", "peri", "tp")  # in the order of COMETARY
_UNITS = {"q": u.au, **dict.fromkeys(("om", "w", "i"), u.deg), **UNITS}
_MAGNITUDES = {"H": "H", "G": "G", "M1": "M1", "K1": "K1", "M2": "M2", "K2": "K2", "PC": "PHCOF"}


def read(source: Input, hints: Hints) -> Rows:
    """The rows of the API's reply for one body."""
    reply = parse_json(source.name, source.text())
    if isinstance(reply, list):
        raise OrbitError(f"{source.name} holds a list of replies; save each in a file of its own")
    with expecting(source.name, "a reply of JPL's Small-Body Database"):
        return _one_body(source.name, reply)


def _one_body(source: str, reply: dict[str, Any]) -> Rows:
    if "orbit" not in reply:
        choices = "; ".join(str(item.get("name")) for item in reply.get("list", [])[:10])
        said = reply.get("message", "no orbit") + (f": {choices}" if choices else "")
        raise OrbitError(f"{source} holds no orbit; the Small-Body Database said: {said}")
    orbit = reply["orbit"]
    if orbit.get("equinox", "J2000") != "J2000":
        raise OrbitError(f"{source}: the equinox {orbit['equinox']!r} is not supported")
    model = {item["name"]: float(item["value"]) for item in orbit.get("model_pars") or []}
    warn_unapplied(source, [name for name in model if name not in UNITS])
    _check_units(source, [*orbit["elements"], *(orbit.get("model_pars") or [])])
    _warn_of_limits(source, orbit)
    body = {name: value for name, value in model.items() if name in UNITS}
    for item in reply.get("phys_par") or []:
        if item["name"] in _MAGNITUDES and item["value"] is not None:
            body[_MAGNITUDES[item["name"]]] = float(item["value"])
    body["name"] = reply["object"]["fullname"].strip()
    rows = _rows(source, orbit, body)
    warn_if_rounded(source, rows)
    if orbit.get("covariance"):
        _add_covariance(rows, orbit, body)
    return rows


def _check_units(source: str, items: list[dict[str, Any]]) -> None:
    for item in items:
        expected, stated = _UNITS.get(item["name"]), item.get("units")
        if expected and stated and unit_named(stated) != expected:
            raise OrbitError(f"{source} has {item['name']} in {stated!r}, and not in {expected}")


def _warn_of_limits(source: str, orbit: dict[str, Any]) -> None:
    """What the database itself says against a solution."""
    said = [
        f"is {key.replace('_', ' ')} {orbit[key]}"
        for key in ("not_valid_before", "not_valid_after")
        if orbit.get(key)
    ]
    if orbit.get("two_body") in (True, "T", "Y"):
        said.append("was fitted without the planets (two_body), so it is only approximate")
    if said:
        warn(
            "limited-solution", f"{source}: the database says that this orbit {' and '.join(said)}"
        )


def warn_if_rounded(source: str, rows: Rows) -> None:
    """Unless asked for full precision, the database rounds its angles to a few digits."""
    angles = np.concatenate([rows.get(key, u.deg) for key in ANGLES])
    angles = angles[np.isfinite(angles)]
    parabolic = np.all(rows.get("ecc") == 1)  # an old comet's elements have no more digits
    if angles.size and np.all(np.round(angles, 2) == angles) and not parabolic:
        warn(
            "rounded-elements",
            f"{source} has angles rounded to 0.01 degree or worse, so positions may be arcminutes "
            "off. Ask the Small-Body Database for full precision",
        )


def _rows(source: str, solution: dict[str, Any], body: dict[str, Any]) -> Rows:
    given = {item["name"]: item["value"] for item in solution["elements"]}
    record = {key: float(given[name]) for name, key in _ELEMENTS.items()}
    dates = {"epoch": day_count(solution["epoch"]), "periapsis_time": day_count(given["tp"])}
    return Rows.of_records(source, [{**body, **record, **dates}], "tdb")


def _add_covariance(rows: Rows, orbit: dict[str, Any], body: dict[str, Any]) -> None:
    """The covariance is of the elements at an epoch of its own. `NBody` takes it to the orbit's."""
    stated = orbit["covariance"]
    labels, matrix = stated["labels"], np.array(stated["data"], float)
    same_epoch = float(stated["epoch"]) == float(orbit["epoch"])
    solution = orbit if same_epoch else stated
    if matrix.ndim == 1 and "elements" in solution:
        matrix = _square(matrix, labels, solution["elements"])
    if matrix.ndim != 2 or "elements" not in solution:
        warn(
            "covariance-left-out",
            f"{rows.source}: the covariance is left out; ask the database for it with cov=mat",
        )
        return
    terms = tuple(label for label in labels if label in SOLVABLE)
    order = [labels.index(label) for label in (*_LABELS, *terms)]
    own = rows if same_epoch else _rows(rows.source, stated, body)
    own.values["covariance"], own.terms = matrix[np.ix_(order, order)][None], terms
    own.values["covariance_basis"] = np.array([COMETARY])
    if not same_epoch:
        start = assemble(own)
        days = (rows.values["epoch"] - own.values["epoch"]).sum()
        trajectory = states_with_partials(
            NBody(), start, Target.after(start, np.array(days * DAY)), terms
        )
        if trajectory.partials is None or trajectory.losses:
            warn(
                "covariance-left-out",
                f"{rows.source}: the covariance is left out, as it can't reach the orbit's epoch",
            )
            return
        covariance = transformed_covariance(trait_of(start, "covariance"), trajectory.partials)
        rows.values["covariance"], rows.terms = covariance[None], terms


def _square(packed: Array, labels: list[str], elements: list[dict[str, Any]]) -> Array:
    """The matrix from its upper triangle by columns (cov=vec), or from its root's (cov=src).

    A reply does not say which it holds, so the one that gives the listed errors is taken.
    """
    upper = np.zeros((len(labels), len(labels)))
    upper.T[np.tril_indices(len(labels))] = packed
    listed = {item["label"]: float(item.get("sigma") or "nan") for item in elements}
    variances = np.array([listed.get(label, np.nan) for label in labels[:6]]) ** 2
    for matrix in (upper + np.triu(upper, 1).T, upper @ upper.T):
        if np.allclose(matrix.diagonal()[:6], variances, rtol=0.05, atol=0):
            return matrix
    return packed

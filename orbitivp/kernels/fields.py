"""Finds the exposures that a body may be in, from its states at nodes in time.

Everything is heliocentric, in the ICRF, in km and s. The search rests on three inequalities.

1. If the acceleration is at most A, a body stays within A t^2 / 2 of the straight line from its
   state. `_bounds` proves such an A: it assumes one, finds how near the body can then come to each
   mass, and checks that their pull is less than it assumed. The acceleration is continuous, so it
   can then never reach the assumed value.
2. A ball of radius b at a distance d fills a cone of asin(b / d). Light time turns the direction
   by at most asin(v / c).
3. Directions are compared by chords, which are shorter than arcs, and which a projection on a
   plane can only shorten further.

Where a step fails or gives a wide margin, the body is marked for a search with closer nodes. With
the closest nodes, every exposure between them is then a candidate.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.jit import inline, kernel, routine
from orbitivp.kernels.light_time import LIGHT

_AU, _DAY = 149597870.7, 86400.0
# No planet, moon or massive asteroid exceeds these. Mercury at perihelion comes nearest.
_PLANET_SPEED, _PLANET_PULL = 0.04 * _AU / _DAY, 3.4e-3 * _AU / _DAY**2
# Nor does one exceed this multiple of the Sun's present pull on it, plus a floor. That allows for
# an eccentricity of 0.4, and for the Earth's pull on the Moon.
_PULL_RANGE, _PULL_FLOOR = 6.0, 1e-6 * _AU / _DAY**2
# Bounds on the Sun's own motion about the barycentre: its first, second and fourth derivatives.
_SUN_SPEED, _SUN_PULL, _SUN_SNAP = 0.02, 2e-8 * _AU / _DAY**2, 1e-10 * _AU / _DAY**4
# Oblateness adds at most 0.4% to the pull of a point mass, and relativity less.
_SMALL_FORCES = 1.05
_ARCSINE = 1.05  # asin(x) is less than this times x, for x up to a half
_WIDE = 0.01  # radians: closer nodes pay if the path may bend by more than this
_MOST_TRIALS = 4  # of an assumed acceleration
# A mass is far from a body while GM / d^4 is below this: beyond 2.7 au for Jupiter. Far masses
# are bounded together, which spares most of the arithmetic.
_FAR = 5e-9 / (_AU * _DAY**2)
# A state is interpolated only if a cubic is proved to be within this angle of it (40 mas).
_CUBIC_BOUND = 2e-7
#: The most that an interpolated position can be off, in radians. The correction to the cubic is
#: no larger than the bound. In practice it removes all but a thousandth of the error.
INTERPOLATION_BOUND = 2.5 * _CUBIC_BOUND
# A near planet's share of the error is not corrected, so it is held to 0.01 mas by this weight.
_NEAR_WEIGHT = _CUBIC_BOUND / 5e-11
# What the correction leaves grows with the square of the angle swept about the Sun. This weight on
# that square holds it to a few hundredths of a mas.
_SWEEP_WEIGHT = 100.0
# While the gravity gradient times the time squared is below the first, an error of position
# exceeds the larger of its values at the two nodes by less than the second.
_MOST_GRADIENT, _ERROR_GROWTH = 0.1, 1.2


class Index(NamedTuple):
    """Exposures in groups that share their nodes, an observer and about the same size of field.

    Each group has a square grid over the x and y of the fields' centres. The exposures are sorted
    by group, then by cell.
    """

    nodes: Array  # (nodes,) the times of the states, in seconds from any origin
    groups: Array  # (groups, 3) its first node, the side of its grid, and its first cell
    extents: Array  # (groups, 7) mid-time, half span, largest chord, observers' radius and centre
    cells: Array  # (cells + 1,) the first exposure of each
    fields: Array  # (exposures, 4) the centre, and the chord of the radius
    observers: Array  # (exposures, 4) the position, and the time from the group's first node
    rows: Array  # (exposures,) where each was before the sorting


class Masses(NamedTuple):
    """What attracts the bodies."""

    sun: float  # GM
    planets: Array  # (planets, 3) GM, least radius, and the distance beyond which it is far
    states: Array  # (nodes, planets, 6)
    far_pull: float  # the sums of GM / d^2, / d^3 and / d^4 at those distances
    far_tide: float
    far_curve: float


class Bodies(NamedTuple):
    """The bodies to search for."""

    states: Array  # (bodies, nodes, 6); NaN where a body is lost
    epochs: Array  # (bodies,) in the seconds of the nodes; NaN for a body that never has a state
    outgassing: Array  # (bodies, 2) a and m of a bound a (1 au / r)^m on other accelerations
    errors: Array  # (bodies, nodes, 2) of position and velocity, to widen the fields by; or empty
    #: (groups, bodies) where to search. The search leaves it set where it needs closer nodes.
    pending: Array
    final: bool  # there are no closer nodes


def masses(sun: float, gm: Array, radii: Array, states: Array) -> Masses:
    """The `Masses` of the Sun and of planets with these states (nodes, planets, 6)."""
    far = (gm / _FAR) ** 0.25
    sums = (float(np.sum(gm / far**power)) for power in (2, 3, 4))
    return Masses(float(sun), np.stack([gm, radii, far], axis=-1), states, *sums)


def candidates(
    index: Index, masses: Masses, bodies: Bodies, start: int, stop: int, room: int
) -> tuple[Array, Array]:
    """Every body with every exposure that it may be in, for a run of the flattened `pending`.

    The result is the pairs (n, 2), and the states (n, 6) at the exposures. A state is NaN unless
    it is within `INTERPOLATION_BOUND`, as the observer sees it. `room` is a guess at n.
    """
    pending = bodies.pending.reshape(-1)[start:stop]
    before = pending.copy()
    while True:
        pairs, states = np.empty((room, 2), np.int64), np.empty((room, 6))
        count = _candidates(index, masses, bodies, start, stop, pairs, states)
        if count <= room:
            return pairs[:count], states[:count]
        room, pending[:] = count, before


@kernel
def _candidates(
    index: Index, masses: Masses, bodies: Bodies, start: int, stop: int, pairs: Array, out: Array
) -> int:
    count = 0
    size = len(bodies.states)
    for group in range(start // max(size, 1), (stop - 1) // max(size, 1) + 1):
        for body in range(max(start - group * size, 0), min(stop - group * size, size)):
            if bodies.pending[group, body]:
                bodies.pending[group, body] = False
                count = _search(index, masses, bodies, group, body, pairs, out, count)
    return count


@inline
def _length(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)


@inline
def _search(
    index: Index,
    masses: Masses,
    bodies: Bodies,
    group: int,
    body: int,
    pairs: Array,
    out: Array,
    count: int,
) -> int:
    """Add the candidates of one body in one group, and return the new count."""
    node, side, cell = index.groups[group, 0], index.groups[group, 1], index.groups[group, 2]
    extent, s = index.extents[group], bodies.states[body, node]
    h = index.nodes[node + 1] - index.nodes[node]
    lost_before, lost_after = math.isnan(s[0]), math.isnan(bodies.states[body, node + 1, 0])
    if lost_before and lost_after and not 0 <= bodies.epochs[body] - index.nodes[node] <= h:
        return count

    x = s[0] + s[3] * extent[0] - extent[4]
    y = s[1] + s[4] * extent[0] - extent[5]
    z = s[2] + s[5] * extent[0] - extent[6]
    distance, speed = _length(x, y, z), _length(s[3], s[4], s[5])
    # The light left at most this long before the first node, given the conditions of `bounded`.
    span = max(h, 3.0 * distance / LIGHT)
    pull, snap, planets_pull, gradient = _bounds(masses, bodies, body, node, speed, span)
    bend = 0.5 * pull * h * h
    ball = speed * extent[1] + bend + extent[3]
    lag = (speed + pull * span + _SUN_SPEED) / LIGHT
    bounded = ball < 0.5 * distance and lag < 0.25 and not lost_after

    blur = 0.0
    if len(bodies.errors):
        errors = bodies.errors[body]
        blur = max(errors[node, 0], errors[node + 1, 0])
        blur = _ERROR_GROWTH * (blur + span * max(errors[node, 1], errors[node + 1, 1]))
        bounded = bounded and (blur == 0.0 or gradient * span * span < _MOST_GRADIENT)
    if not (bodies.final or (bounded and bend < _WIDE * (distance - ball))):
        bodies.pending[group, body] = True
        return count
    if not bounded:
        for k in range(index.cells[cell], index.cells[cell + side * side]):
            count = _add(pairs, out, count, body, index.rows[k])
        return count

    nearest = distance - ball
    # A cubic through two states is off by at most h^4 / 384 times the fourth derivative. The
    # series for the light time leaves out the planets' pull during it.
    error = snap * h**4 / (384.0 * nearest) + planets_pull * (distance + ball) / (2.0 * LIGHT**2)
    smooth = error < _CUBIC_BOUND and blur == 0.0 and bodies.outgassing[body, 0] == 0.0
    # The fixed term is for rounding. Blur counts twice, as the ellipse has the retarded distance.
    margin = _ARCSINE * lag + 2.0 * blur / nearest + INTERPOLATION_BOUND
    wide, narrow = margin + _ARCSINE * ball / distance, margin + _ARCSINE * bend / nearest
    x, y, z = x / distance, y / distance, z / distance

    reach = wide + extent[2]
    left, right = _cell(x - reach, side), _cell(x + reach, side)
    for line in range(_cell(y - reach, side), _cell(y + reach, side) + 1):
        first = cell + line * side
        for k in range(index.cells[first + left], index.cells[first + right + 1]):
            if _outside(index.fields, k, x, y, z, wide):
                continue
            t = index.observers[k, 3]
            u = s[0] + s[3] * t - index.observers[k, 0]
            v = s[1] + s[4] * t - index.observers[k, 1]
            w = s[2] + s[5] * t - index.observers[k, 2]
            scale = 1.0 / _length(u, v, w)
            if _outside(index.fields, k, u * scale, v * scale, w * scale, narrow):
                continue
            count = _add(pairs, out, count, body, index.rows[k])
            if smooth and count <= len(out):
                _interpolate(masses.sun, s, bodies.states[body, node + 1], h, t, out[count - 1])
    return count


@inline
def _cell(coordinate: float, side: int) -> int:
    return int(min(max(0.5 * (coordinate + 1.0) * side, 0.0), side - 1.0))


@inline
def _outside(fields: Array, k: int, x: float, y: float, z: float, margin: float) -> bool:
    square = (x - fields[k, 0]) ** 2 + (y - fields[k, 1]) ** 2 + (z - fields[k, 2]) ** 2
    return square > (fields[k, 3] + margin) ** 2


@inline
def _add(pairs: Array, out: Array, count: int, body: int, exposure: int) -> int:
    if count < len(pairs):
        pairs[count, 0], pairs[count, 1], out[count, 0] = body, exposure, math.nan
    return count + 1


@inline
def _bounds(
    masses: Masses, bodies: Bodies, body: int, node: int, speed: float, span: float
) -> tuple[float, float, float, float]:
    """Bounds that hold for `span` on either side of a node; infinite if none can be proved.

    They are on the acceleration, the fourth derivative of the position, the planets' pull and the
    gravity gradient. The second and the third are raised by the weights above. The pull of a
    point mass has derivatives by position of at most 2 GM / d^3 and 6 GM / d^4.
    """
    s, planets = bodies.states[body, node], masses.states[node]
    r = _length(s[0], s[1], s[2])
    assumed = 2.0 * (masses.sun / (r * r) + masses.far_pull + _SUN_PULL)
    for _ in range(_MOST_TRIALS):
        fastest = speed + assumed * span
        d = r - fastest * span
        if not d > 0.0:
            break
        closing = fastest + _PLANET_SPEED
        near_pull = near_tide = near_snap = 0.0
        for j in range(len(planets)):
            x, y, z = s[0] - planets[j, 0], s[1] - planets[j, 1], s[2] - planets[j, 2]
            if x * x + y * y + z * z > (masses.planets[j, 2] + closing * span) ** 2:
                continue
            u, v, w = s[3] - planets[j, 3], s[4] - planets[j, 4], s[5] - planets[j, 5]
            square = planets[j, 0] ** 2 + planets[j, 1] ** 2 + planets[j, 2] ** 2
            relative = assumed + min(_PULL_RANGE * masses.sun / square + _PULL_FLOOR, _PLANET_PULL)
            passing = _length(u, v, w) + relative * span
            # The nearest point of the straight line. A body inside a surface is lost.
            gap = _miss(x, y, z, u, v, w, span) - 0.5 * relative * span * span
            inverse = 1.0 / max(gap, masses.planets[j, 1])
            strength = masses.planets[j, 0] * inverse * inverse
            near_pull += strength
            near_tide += strength * inverse
            near_snap += strength * inverse * (2.0 * relative + 6.0 * passing * passing * inverse)

        inverse = 1.0 / d
        sun = masses.sun * inverse * inverse
        pull = _SMALL_FORCES * (sun + near_pull + masses.far_pull) + _SUN_PULL
        if bodies.outgassing[body, 0] != 0.0:
            pull += bodies.outgassing[body, 0] * (_AU * inverse) ** bodies.outgassing[body, 1]
        if pull < assumed:
            snap = sun * inverse * (2.0 * pull + 6.0 * fastest * fastest * inverse)
            snap = snap * (1.0 + _SWEEP_WEIGHT * (fastest * span * inverse) ** 2) + _SUN_SNAP
            snap += 2.0 * (pull + _PLANET_PULL) * masses.far_tide
            snap += 6.0 * closing * closing * masses.far_curve
            return (
                pull,
                snap + _NEAR_WEIGHT * near_snap,
                masses.far_pull + _NEAR_WEIGHT * near_pull,
                2.0 * (sun * inverse + near_tide + masses.far_tide),
            )
        assumed = 2.0 * pull
    return math.inf, math.inf, math.inf, math.inf


@inline
def _miss(x: float, y: float, z: float, u: float, v: float, w: float, span: float) -> float:
    """How near a position with a constant velocity comes to the origin within this span."""
    t = -(x * u + y * v + z * w) / (u * u + v * v + w * w + 1e-300)
    t = min(max(t, -span), span)
    return _length(x + u * t, y + v * t, z + w * t)


@inline
def _cubic(first: Array, last: Array, h: float, t: float, axis: int) -> tuple[float, float]:
    """One coordinate of Hermite's cubic between two states, and its derivative."""
    a, start, end = t / h, first[3 + axis], last[3 + axis]
    slope = (last[axis] - first[axis]) * (1.0 / h)
    second, third = 3.0 * slope - 2.0 * start - end, start + end - 2.0 * slope
    position = first[axis] + t * (start + a * (second + a * third))
    return position, start + a * (2.0 * second + 3.0 * a * third)


@routine
def _interpolate(gm: float, first: Array, last: Array, h: float, t: float, out: Array) -> None:
    """The cubic, plus what it misses of two-body motion.

    That is t^2 (t - h)^2 / 24 times the fourth derivative at the mean of 0, 0, h, h and t, apart
    from terms of the sixth order.
    """
    mean = 0.2 * (2.0 * h + t)
    x, u = _cubic(first, last, h, mean, 0)
    y, v = _cubic(first, last, h, mean, 1)
    z, w = _cubic(first, last, h, mean, 2)
    # The fourth derivative is f r + g v, with the coefficients of Lagrange's f and g series.
    inverse = 1.0 / (x * x + y * y + z * z)
    tide, p = gm * inverse * math.sqrt(inverse), (x * u + y * v + z * w) * inverse
    q = (u * u + v * v + w * w) * inverse - tide
    f, g = tide * (tide - 15.0 * p * p + 3.0 * q) * (1.0 / 24.0), tide * p * 0.25
    bump = t * (t - h)
    for axis, term in enumerate((f * x + g * u, f * y + g * v, f * z + g * w)):
        position, velocity = _cubic(first, last, h, t, axis)
        out[axis] = position + term * bump * bump
        out[3 + axis] = velocity + term * 2.0 * bump * (2.0 * t - h)

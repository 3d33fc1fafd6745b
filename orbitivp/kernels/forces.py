"""The accelerations, one function for each, at the sixteen nodes of a step. Units: au, days."""

from orbitivp.arrays import Array
from orbitivp.kernels.chebyshev import EARTH, JUPITER, KM, MAJORS, SATURN, SUN
from orbitivp.kernels.conic import advance
from orbitivp.kernels.jit import inline, routine
from orbitivp.kernels.lanes import (
    Lanes,
    Vectors,
    components,
    cross,
    dot,
    largest,
    load,
    never_inline,
    rough_rsqrt,
    rsqrt,
    splat,
    sqrt,
    vector,
)
from orbitivp.kernels.model import ACCELERATIONS, POSITIONS, POTENTIALS, VELOCITIES, Model, Work
from orbitivp.kernels.node_tables import pole

_LIGHT = 299792.458 * 86400 * KM
# J2 times the square of its reference radius, as DE440 has them.
_SUN_BULGE = 2.1961391516529825e-7 * (696000.0 * KM) ** 2
_EARTH_BULGE = 1.08262539e-3 * (6378.1366 * KM) ** 2
_EVERY_BODY, _GIANTS = 2**MAJORS - 1, 1 << SUN | 1 << JUPITER | 1 << SATURN


@inline
def point_mass(gm: float, d: Vectors) -> tuple[Vectors, Lanes]:
    """The gravity of a mass from which the body is displaced by d, and its GM / |d|^3."""
    square = dot(d, d)
    tide = gm / (square * sqrt(square))
    return -tide * d, tide


@routine
def perturbers(
    gm: Array, table: Array, first: int, stop: int, r: Vectors
) -> tuple[Vectors, float, float]:
    """`point_mass`, summed over a range of bodies: the paper's equation 3.

    With it come the sums of GM / |d|^3 and of 1 / |d|^3, each at the node where it is largest.
    """
    never_inline()
    a, tides, closeness = vector(0.0, 0.0, 0.0), splat(0.0), splat(0.0)
    for j in range(stop - 1, first - 1, -1):
        if gm[j] > 0.0:
            d = load(table, POSITIONS + j) - r
            square = dot(d, d)
            rough = rough_rsqrt(square)
            miss, cube = 1.0 - square * (rough * rough), rough * (rough * rough)
            tide = gm[j] * cube * (1.0 + miss * (1.5 + 1.875 * miss))  # the binomial series
            a, tides, closeness = a + tide * d, tides + tide, closeness + cube
    return a, largest(tides), largest(closeness)


@routine
def relativity(
    sources: int, present: int, gm: Array, table: Array, r: Vectors, v: Vectors
) -> Vectors:
    """The Einstein-Infeld-Hoffmann terms of the first so many bodies, for a massless one.

    `present` has a bit for each body that is considered at all.
    Park et al. (2021), AJ 161, 105, equation 27, with beta = gamma = 1.
    """
    never_inline()
    a = newton = vector(0.0, 0.0, 0.0)
    potential = splat(0.0)
    for j in range(MAJORS):
        if gm[j] > 0.0 and present >> j & 1:
            d, v_j, a_j = (
                r - load(table, POSITIONS + j),
                load(table, VELOCITIES + j),
                load(table, ACCELERATIONS + j),
            )
            inverse = rsqrt(dot(d, d))
            depth = gm[j] * inverse
            potential = potential + depth
            if j >= sources:
                continue
            tide = depth * inverse * inverse
            along = dot(d, v_j)
            factor = (
                2.0 * dot(v_j, v_j - 2.0 * v)
                - load(table, (POTENTIALS + j, 0))
                - 1.5 * (along * inverse) * (along * inverse)
                - 0.5 * dot(d, a_j)
            )
            a = a - tide * factor * d + tide * (4.0 * dot(d, v) - 3.0 * along) * (v - v_j)
            a = a + 3.5 * depth * a_j
            newton = newton - tide * d
    return (a + (dot(v, v) - 4.0 * potential) * newton) * (1.0 / (_LIGHT * _LIGHT))


@inline
def oblateness(strength: float, axis: Vectors, d: Vectors) -> Vectors:
    """The J2 term: the gradient of -strength P2(sin latitude) / |d|^3, with strength GM J2 R^2."""
    root = rsqrt(dot(d, d))
    inverse, z = root * root, dot(d, axis)
    scale = 1.5 * strength * inverse * inverse * root
    return scale * ((5.0 * z * z * inverse - 1.0) * d - 2.0 * z * axis)


@routine
def outgassing(
    gm: float, law: Array, d: Vectors, w: Vectors
) -> tuple[Vectors, Vectors, Vectors, Lanes]:
    """The accelerations for unit A1, A2 and A3 at heliocentric state (d, w), and dln(g)/dDT.

    The law is that of Marsden, Sekanina and Yeomans (1973), AJ 78, 211. The delay is Yeomans
    and Chodas's (1989), AJ 98, 1083: g takes the distance of DT earlier on the osculating conic.
    """
    delay, scale, k, m, n, r0 = law[3], law[4], law[5], law[6], law[7], law[8]
    then, motion = d, w
    if delay != 0.0:
        then, motion, _ = advance(gm, d, w, splat(-delay))
    square = dot(then, then)
    x = sqrt(square) / r0
    g, slope = scale / (x * x if m == 2.0 else x**m), splat(m)
    if k != 0.0:
        power = x**n
        g, slope = g * (1.0 + power) ** -k, m + k * n * power / (1.0 + power)
    radial, h = d / sqrt(dot(d, d)), cross(d, w)
    normal = h / sqrt(dot(h, h) + 1e-200)  # radial motion has no transverse or normal direction
    return g * radial, g * cross(normal, radial), g * normal, slope * dot(then, motion) / square


@routine
def small_forces(
    model: Model, work: Work, slot: int, day: float, r: Vectors, v: Vectors, remote: bool
) -> Vectors:
    """Everything but the point masses, as far as the model has it switched on.

    If the body is `remote` from all planets, relativity comes from the three largest masses only.
    """
    table, gm, law = work.node_tables[slot], work.gm, work.law
    a = vector(0.0, 0.0, 0.0)
    d = r - load(table, POSITIONS + SUN)
    if model.relativity:
        a = relativity(model.relativity, _GIANTS if remote else _EVERY_BODY, gm, table, r, v)
    for j in (SUN, EARTH):
        if model.sun_j2 if j == SUN else model.earth_j2:
            strength = gm[j] * (_SUN_BULGE if j == SUN else _EARTH_BULGE)
            a = a + oblateness(strength, pole(model.bodies, j, day), r - load(table, POSITIONS + j))
    if law[0] != 0.0 or law[1] != 0.0 or law[2] != 0.0:
        radial, transverse, normal, _ = outgassing(
            gm[SUN], law, d, v - load(table, VELOCITIES + SUN)
        )
        a = a + law[0] * radial + law[1] * transverse + law[2] * normal
    return a


@routine
def gradient(gm: Array, table: Array, r: Vectors) -> tuple[Vectors, Vectors, Vectors]:
    """The derivatives of the point masses' gravity by x, y and z."""
    by_x = by_y = by_z = vector(0.0, 0.0, 0.0)
    for j in range(len(gm)):
        if gm[j] > 0.0:
            d = r - load(table, POSITIONS + j)
            tide = point_mass(gm[j], d)[1]
            x, y, z = components(3.0 * tide / dot(d, d) * d)
            by_x = by_x + x * d - vector(tide, 0.0, 0.0)
            by_y = by_y + y * d - vector(0.0, tide, 0.0)
            by_z = by_z + z * d - vector(0.0, 0.0, tide)
    return by_x, by_y, by_z

"""Positions of the massive bodies, from the Chebyshev records of SPK files (types 2 and 3).

Everything is barycentric, ICRF, in au and days. A time is ``day + part``, in TDB days from
`ORIGIN`; the two are kept apart until the start of the record has been taken off.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array
from orbitivp.kernels.jit import inline, kernel, routine
from orbitivp.kernels.lanes import WIDTH, Lanes, Vectors, largest, load, store, vector

ORIGIN = 2451536.5  # a boundary of DE440's 32-day records, so steps of 2^k days keep to them
KM = 1.0 / 149597870.7
SUN, EARTH, MOON, JUPITER, SATURN, PLUTO, MAJORS, BODIES = 0, 3, 4, 6, 7, 10, 11, 27
EARTH_MOON = BODIES  # the link from the solar system's barycentre to the Earth and Moon's
FIRST, LAST, START, LENGTH, OFFSET, SIZE, RECORDS, TERMS, CENTRE = range(9)  # as in `Segment`
NO_CENTRE = -1
MOST_TERMS = 32


class Segment(NamedTuple):
    """A run of records of equal length: one row of `Tables.segments`."""

    first: float  # the days between which it is valid
    last: float
    start: float  # the day on which the first record starts
    length: float  # days in a record
    offset: int  # the index of the first coefficient
    size: int  # numbers from one record to the next
    records: int
    terms: int  # coefficients for each axis
    centre: int  # the link whose state must be added, or NO_CENTRE


class Tables(NamedTuple):
    """The memory-mapped files, and where each body's records lie in them."""

    planets: Array
    asteroids: Array
    segments: Array  # (BODIES + 1, most segments of a body, 9); the preferred segment first


def new_scratch() -> Array:
    """A workspace for `state`."""
    return np.empty((MOST_TERMS + 1, 3, WIDTH))


def states(tables: Tables, body: int, day: Array, part: Array) -> Array:
    """A body's states (..., 6) at the given times."""
    out = np.empty((*np.shape(day), 6))
    day, part = np.array(day, float).ravel(), np.array(part, float).ravel()
    _states(tables, body, day, part, out.reshape(-1, 6), new_scratch())
    return out


@routine
def state(
    tables: Tables, body: int, day: Lanes, part: Lanes, scratch: Array, moving: bool
) -> tuple[Vectors, Vectors]:
    """A body's position and velocity at sixteen times. The velocity is valid only if `moving`."""
    data = tables.planets if body < MAJORS else tables.asteroids
    r, v = _link(data, tables.segments, body, day, part, scratch, moving)
    centre = int(tables.segments[body, 0, CENTRE])
    if centre != NO_CENTRE:
        centre_r, centre_v = _link(
            tables.planets, tables.segments, centre, day, part, scratch, moving
        )
        return r + centre_r, v + centre_v
    return r, v


@inline
def _record(
    segments: Array, link: int, earliest: float, latest: float
) -> tuple[bool, int, int, float, float]:
    """The record that takes precedence in a span of time, and whether it does so in all of it.

    A record is given by the address of its coefficients, their number, its middle and its length.
    """
    k = 0
    while k + 1 < segments.shape[1] and not (
        segments[link, k, FIRST] <= latest and earliest <= segments[link, k, LAST]
    ):
        k += 1
    row = segments[link, k]
    start, length, final = row[START], row[LENGTH], row[RECORDS] - 1.0
    index = np.floor((earliest - start) / length)
    index = min(index, final) if index > 0.0 else 0.0
    whole = row[FIRST] <= earliest and latest <= row[LAST]
    whole = whole and (index == final or (latest - start) / length < index + 1.0)
    address = int(row[OFFSET] + index * row[SIZE])
    return whole, address, int(row[TERMS]), start + (index + 0.5) * length, length


@inline
def _coefficient(data: Array, n: int, terms: int) -> Vectors:
    """One coefficient of x, y and z in every lane. An unsigned index is quicker."""
    return vector(data[np.uint64(n)], data[np.uint64(n + terms)], data[np.uint64(n + 2 * terms)])


@routine
def _link(
    data: Array, segments: Array, link: int, day: Lanes, part: Lanes, scratch: Array, moving: bool
) -> tuple[Vectors, Vectors]:
    """Position and velocity relative to the centre that the file uses for this link."""
    time = day + part
    whole, address, terms, middle, length = _record(segments, link, -largest(-time), largest(time))
    if whole:
        if not moving:  # Clenshaw's recurrence, straight from the file
            x = ((day - middle) + part) * (2.0 / length)
            b1 = b2 = vector(0.0, 0.0, 0.0)
            for n in range(address + terms - 1, address - 1, -1):
                b1, b2 = (
                    (2.0 * x if n > address else x) * b1 + (_coefficient(data, n, terms) - b2),
                    b1,
                )
            return b1 * KM, b2
        store(scratch, MOST_TERMS, vector(middle, length, 0.0))
        for n in range(address, address + terms):
            store(scratch, n - address, _coefficient(data, n, terms))
    else:
        store(scratch, (MOST_TERMS, 0), time)
        terms = 0
        for lane in range(WIDTH):
            own = scratch[MOST_TERMS, 0, lane]
            _, address, count, middle, length = _record(segments, link, own, own)
            scratch[MOST_TERMS, 0, lane], scratch[MOST_TERMS, 1, lane] = middle, length
            while terms < count:
                store(scratch, terms, vector(0.0, 0.0, 0.0))
                terms += 1
            for axis in range(3):
                for n in range(count):
                    scratch[n, axis, lane] = data[np.uint64(address + axis * count + n)]

    # Clenshaw's recurrence, and its derivative.
    rate = 2.0 / load(scratch, (MOST_TERMS, 1))
    x = ((day - load(scratch, (MOST_TERMS, 0))) + part) * rate
    b1 = b2 = d1 = d2 = vector(0.0, 0.0, 0.0)
    for n in range(terms - 1, 0, -1):
        d1, d2 = 2.0 * x * d1 + (2.0 * b1 - d2), d1
        b1, b2 = 2.0 * x * b1 + (load(scratch, n) - b2), b1
    return (x * b1 - b2 + load(scratch, 0)) * KM, (b1 + x * d1 - d2) * (rate * KM)


@kernel
def _states(tables: Tables, body: int, day: Array, part: Array, out: Array, scratch: Array) -> None:
    for first in range(0, len(out), WIDTH):
        for lane in range(WIDTH):
            row = min(first + lane, len(out) - 1)
            scratch[0, 0, lane], scratch[0, 1, lane] = day[row], part[row]
        r, v = state(tables, body, load(scratch, (0, 0)), load(scratch, (0, 1)), scratch, True)
        store(scratch, 0, r)
        store(scratch, 1, v)
        for lane in range(min(WIDTH, len(out) - first)):
            for axis in range(3):
                out[first + lane, axis] = scratch[0, axis, lane]
                out[first + lane, 3 + axis] = scratch[1, axis, lane]

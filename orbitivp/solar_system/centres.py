"""The origins that files name by NAIF's numbers, and where DE440 has them."""

import numpy as np

from orbitivp.arrays import Array
from orbitivp.errors import warn
from orbitivp.solar_system.bodies import MAJOR, Body, gm_of, naif_id_of
from orbitivp.solar_system.ephemeris import load_ephemeris
from orbitivp.solar_system.timescales import Instant

#: The centres that DE440 holds exactly. Mars's moons move it by less than a metre.
EXACT_CENTRES = frozenset({*range(11), 199, 299, 301, 399, 499})
#: About how far, in km, each outer planet's moons keep it from the barycentre of its system.
PLANET_OFFSETS = {599: 230, 699: 310, 799: 45, 899: 75, 999: 2130}


def bodies_at(centre: int) -> list[Body]:
    """The bodies whose barycentre a centre is."""
    if centre == 0:
        return list(MAJOR)
    if centre == 3:
        codes = [399, 301]
    else:
        codes = [centre if centre <= 10 or centre in (399, 301) else centre // 100]
    return [body for body in MAJOR if naif_id_of(body) in codes]


def centre_states(centre: int, instant: Instant, source: str) -> Array:
    """A centre's barycentric ICRF states (..., 6) in km and km/s. `source` is the file's name."""
    if centre == 0:
        return np.zeros((*instant.shape, 6))
    ephemeris, bodies = load_ephemeris(), bodies_at(centre)
    if centre in PLANET_OFFSETS:
        warn(
            "approximate-centre",
            f"{source} is centred on {bodies[0].name} itself, but DE440 has only the "
            f"barycentre of its system, so positions may be {PLANET_OFFSETS[centre]} km off",
        )
    total = sum(gm_of(body) for body in bodies)
    return np.sum([ephemeris.state(b, instant) * (gm_of(b) / total) for b in bodies], axis=0)

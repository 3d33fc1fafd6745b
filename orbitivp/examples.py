"""Orbits and observations to try things on, without a file.

>>> from orbitivp import examples
>>> examples.ison_mpc()
<Orbit C/2012 S1 (ISON): q 0.0125206 au, e 1.000002, i 61.7529 deg, about Sun, J2000 ecliptic,
 epoch 2012-09-30 00:00:00.000 TT>
"""

import astropy.units as u
from astropy.table import QTable
from astropy.time import Time

from orbitivp.facade import Orbit
from orbitivp.orbit.nongrav import NonGrav
from orbitivp.orbit.provenance import as_real_body
from orbitivp.solar_system.bodies import Sun
from orbitivp.solar_system.planes import Planes

__all__ = ["apophis", "ison", "ison_mpc", "ison_mpc_truth", "tracklet"]

_ISON = "C/2012 S1 (ISON)"


def ison() -> Orbit:
    """Comet ISON two months before perihelion, from the state in Agarwal and Safonova (2022).

    The state comes from two positions twenty minutes apart, so the orbit is a rough one. The Sun
    has DE440's GM, which is 0.03% above the paper's.

    Returns
    -------
    `~orbitivp.Orbit`

    Examples
    --------
    >>> print(ison().inc.to(u.deg).round(3))
    69.455 deg
    """
    return Orbit.from_vectors(
        Sun,
        [-9.8249745e10, 2.2251597e11, 1.6685951e10] * u.m,
        [1.2477128e4, -3.0675133e4, -4.8746831e3] * u.m / u.s,
        Time("2013-10-01 22:43:18", scale="utc"),
        Planes.EARTH_ECLIPTIC,
    ).replace(name=_ISON)


def ison_mpc() -> Orbit:
    """Comet ISON fourteen months before perihelion, from the Minor Planet Center.

    This is the MPC's orbit of January 2013, fitted to 1418 observations with gravity alone.

    Returns
    -------
    `~orbitivp.Orbit`

    Examples
    --------
    >>> print(ison_mpc().epoch.iso)
    2012-09-30 00:00:00.000
    """
    return _mpc_ison("2012-09-30", 28.83943, 0.0125206, -0.0001416, 61.75288, 295.75673, 345.49752)


def ison_mpc_truth() -> Orbit:
    """The same solution as `ison_mpc`, which the MPC itself carried through perihelion.

    Its epoch is 2013-12-14 TT. A good method takes `ison_mpc` here.

    Returns
    -------
    `~orbitivp.Orbit`

    Examples
    --------
    >>> print(ison_mpc_truth().r_p.to(u.au))
    0.0124445 AU
    """
    return _mpc_ison("2013-12-14", 28.78376, 0.0124445, -0.0001246, 62.39057, 295.65420, 345.56415)


def apophis() -> Orbit:
    """The asteroid Apophis in 2021, with its Yarkovsky terms: JPL Horizons' solution 220.

    It passes 38,000 km from the Earth's centre on 2029-04-13.

    Returns
    -------
    `~orbitivp.Orbit`

    Examples
    --------
    >>> print(apophis().a.to(u.au).round(4))
    0.9225 AU
    """
    law = NonGrav(
        A1=4.999999873689e-13 * u.au / u.d**2,
        A2=-2.901766720242e-14 * u.au / u.d**2,
        ALN=1,
        NK=0,
        NM=2,
        R0=1 * u.au,
    )
    return as_real_body(
        Orbit.from_vectors(
            Sun,
            [-0.4098530841632175, 0.9070198866066711, 0.3267919471115156] * u.au,
            [-0.01507552412168823, -0.003713559927658847, -0.00176186798721829] * u.au / u.d,
            Time("2021-01-01", scale="tdb"),
        )
        .change_plane(Planes.EARTH_ECLIPTIC)
        .replace(name="99942 Apophis", nongrav=law, magnitudes={"H": 19.09, "G": 0.24})
    )


def tracklet() -> QTable:
    """Four simulated observations of Apophis within 45 minutes, too few to determine its orbit.

    They were computed from `apophis` for Mount Lemmon (G96), with errors of 0.3 arcsec added.

    Returns
    -------
    `~astropy.table.QTable`
        A table that `~orbitivp.fit` takes.

    Examples
    --------
    >>> tracklet().colnames
    ['time', 'ra', 'dec', 'station', 'mag', 'band']
    """
    return QTable(
        {
            "time": Time("2021-01-10 09:40") + [0, 15, 30, 45] * u.min,
            "ra": [175.987759, 175.98724, 175.987331, 175.987072] * u.deg,
            "dec": [-16.180924, -16.183268, -16.185771, -16.187964] * u.deg,
            "station": ["G96"] * 4,
            "mag": [17.9, 18.3, 18.0, 17.9] * u.mag,
            "band": ["V"] * 4,
        }
    )


def _mpc_ison(epoch: str, november_day: float, q: float, z: float, *angles: float) -> Orbit:
    """The MPC's z = 1/a gives e to more digits than the e that it prints."""
    inc, node, argument = angles * u.deg
    passage = Time("2013-11-01", scale="tt") + (november_day - 1) * u.d
    orbit = Orbit.from_cometary(
        Sun, q * u.au, (1 - q * z) * u.one, inc, node, argument, passage, Time(epoch, scale="tt")
    )
    return as_real_body(orbit.replace(name=_ISON))

"""The methods of `Orbit` for working with poliastro and sbpy."""

from typing import TYPE_CHECKING

from astropy.time import Time

from orbitivp.facade.designs import Designs
from orbitivp.orbit import creation, poliastro
from orbitivp.solar_system.bodies import Attractor

if TYPE_CHECKING:
    from poliastro.ephem import Ephem as PoliastroEphem
    from poliastro.twobody import Orbit as PoliastroOrbit
    from poliastro.twobody.sampling import SamplingStrategy
    from poliastro.twobody.states import RVState
    from sbpy.data import Orbit as SbpyOrbit
    from typing_extensions import Self


class Interop(Designs):
    @property
    def state(self) -> "RVState":
        """A single orbit as boinor's ``RVState``, which its sampling strategies read.

        The attribute exists only once poliastro, boinor or hapsira has been imported.
        """
        if self.shape or not poliastro.in_use():
            raise AttributeError("state is for poliastro, and for a single orbit; see rv()")
        return poliastro.state_of(self)

    _state = state  # the name that poliastro and hapsira use

    @classmethod
    def from_poliastro(cls, other: "PoliastroOrbit") -> "Self":
        """An orbit with the state, epoch, plane and attractor of one of poliastro's.

        Parameters
        ----------
        other : ``Orbit`` of poliastro, boinor or hapsira

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> from orbitivp import Orbit, examples
        >>> theirs = examples.ison().to_poliastro()
        >>> print(Orbit.from_poliastro(theirs).epoch.iso)
        2013-10-01 22:43:18.000
        """
        return cls._adopt(poliastro.from_poliastro(other))

    def to_poliastro(self) -> "PoliastroOrbit":
        """This single orbit as an Orbit of poliastro, boinor or hapsira, whichever is installed.

        Returns
        -------
        ``Orbit`` of that package
            With the same state, epoch and plane, about that package's body of the same name.

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.ison().to_poliastro().attractor.name
        'Sun'
        """
        return poliastro.to_poliastro(self)

    @classmethod
    def from_ephem(cls, attractor: Attractor, ephem: "PoliastroEphem", epoch: Time) -> "Self":
        """The osculating orbit at a time within one of poliastro's ``Ephem`` objects.

        Parameters
        ----------
        attractor : body
            The body at the origin of the ephemeris. As in poliastro, this is not checked.
        ephem : ``Ephem`` of poliastro, boinor or hapsira
            It gives the state and the plane.
        epoch : `~astropy.time.Time`
            One time, or an array of times.

        Returns
        -------
        `Orbit`

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import Orbit, Sun, examples
        >>> apophis = examples.apophis()
        >>> ephem = apophis.to_ephem()
        >>> print(Orbit.from_ephem(Sun, ephem, apophis.epoch + 9 * u.d).q.round(3))
        0.746 AU
        """
        return cls._adopt(creation.from_ephem(attractor, ephem, epoch))

    def to_ephem(self, strategy: "SamplingStrategy | None" = None) -> "PoliastroEphem":
        """The path as an ``Ephem`` of poliastro, boinor or hapsira.

        Parameters
        ----------
        strategy : poliastro's ``EpochsArray``, ``EpochBounds`` or ``TrueAnomalyBounds``, optional
            How to sample a single orbit, by poliastro's own propagator. By default the points are
            those of `sample`. An array of orbits with rising epochs needs none: it is taken as the
            path of one body.

        Returns
        -------
        ``Ephem`` of that package
            In the orbit's plane.

        Examples
        --------
        >>> import astropy.units as u
        >>> from orbitivp import NBody, examples
        >>> path = examples.apophis().propagate([0, 1, 2, 3] * u.d, NBody())
        >>> len(path.to_ephem().epochs)
        4
        """
        return poliastro.to_ephem(self, strategy)

    def to_sbpy(self) -> "SbpyOrbit":
        """The osculating elements as sbpy's ``Orbit``, with a row for each body.

        For sbpy's ``Ephem``, see `ephemeris_to_sbpy`. `from_table` reads the result back.

        Returns
        -------
        ``sbpy.data.Orbit``
            Heliocentric elements in the J2000 ecliptic, under sbpy's names: ``targetname``,
            ``epoch``, ``a``, ``e``, ``q``, ``incl``, ``Omega``, ``w``, ``M``, ``true_anom``,
            ``Tp``, ``Q``, ``P`` and any `magnitudes`. ``Q`` and ``P`` of an open orbit are
            infinite. The covariance and the non-gravitational terms are left out.

        Examples
        --------
        >>> from orbitivp import examples
        >>> print(examples.apophis().to_sbpy()["incl"].round(2))
        [3.34] deg
        """
        from orbitivp.io.sbpy import orbit_to_sbpy

        return orbit_to_sbpy(self)

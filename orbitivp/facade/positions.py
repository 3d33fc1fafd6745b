"""The methods of `Orbit` for making an orbit from timed positions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import NBODY
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.coordinates import (
        EarthLocation,
        SkyCoord,
    )
    from typing_extensions import Self

    from orbitivp.facade import Orbit
    from orbitivp.propagation.method import Method
    from orbitivp.solar_system.bodies import Body


class FromPositions(OsculatingOrbit):
    @classmethod
    def from_positions(
        cls,
        attractor: "Body",
        positions: "u.Quantity | SkyCoord | Sequence[u.Quantity | SkyCoord]",
        epochs: Time,
        plane: Planes = Planes.EARTH_ECLIPTIC,
        method: str = "lambert",
        sigma: u.Quantity | None = None,
        *,
        prograde: bool | None = None,
    ) -> "Self":
        """The two-body orbit through timed positions, at the first of their epochs.

        Parameters
        ----------
        attractor : object
            As in `from_vectors`.
        positions : `~astropy.units.Quantity`, `~astropy.coordinates.SkyCoord` or list
            Where the body was at n times, n being two or more. Give vectors (..., n, 3) from the
            attractor in `plane`; or coordinates (..., n) with distances, in any frame; or a list of
            n of either. No light time is applied: for what an observer saw, use `from_observed`.
        epochs : `~astropy.time.Time`
            The times, of shape (..., n). They also serve coordinates that have no ``obstime``.
        plane : `Planes`
            The plane of the result, and of the vectors.
        method : {"lambert", "difference"}
            "lambert" gives the conic through two positions, or the conic of least squares through
            more; neighbours must be less than a revolution apart. "difference" is the paper's way
            with two: the first position with the velocity ``(r2 - r1) / (t2 - t1)``, for short
            spans only.
        sigma : `~astropy.units.Quantity`, optional
            The errors of the positions, which weight them and give the orbit a `covariance`. Give
            one length, one for each position (..., n), or one for each component (..., n, 3); or
            covariance matrices (..., n, 3, 3) in a length squared. Components refer to `plane`.
        prograde : bool, optional
            Whether the body goes anticlockwise, seen from the north of `plane`. By default it takes
            the short way between two positions, whichever sense that has.

        Returns
        -------
        `Orbit`
            It has the shape of the leading axes, so one body gives a scalar.

        Raises
        ------
        OrbitError
            If two positions are exactly opposite, which leaves the plane undefined.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.time import Time
        >>> from orbitivp import Orbit, Sun
        >>> times = Time("2024-01-01", scale="tdb") + [0, 91.3142] * u.d
        >>> orbit = Orbit.from_positions(Sun, [[1, 0, 0], [0, 1, 0]] * u.au, times)
        >>> print(orbit.a.to(u.au).round(4), orbit.ecc.round(4))
        1.0 AU 0.0
        """
        from orbitivp.determination.initial.positions import from_positions

        return cls._adopt(
            from_positions(attractor, positions, epochs, plane, method, sigma, prograde=prograde)
        )

    @classmethod
    def from_observed(
        cls,
        coords: "SkyCoord",
        epochs: Time,
        observer: "str | EarthLocation | Orbit" = "500",
        kind: str = "astrometric",
        sigma: u.Quantity | Sequence[u.Quantity] | None = None,
        *,
        method: "Method" = NBODY,
        prograde: bool | None = None,
    ) -> "Self":
        """The heliocentric orbit through observed positions with distances, at the first epoch.

        Two positions give the orbit through both, and more give that of least squares. The result
        is in the ecliptic. For angles without distances, see `fit`.

        Parameters
        ----------
        coords : `~astropy.coordinates.SkyCoord` or list
            The directions and distances from the observer, of shape (..., n). Their frame gives the
            axes only, and `kind` says which effects they include. The exceptions: a frame with a
            ``location`` also gives the observer, and a heliocentric one counts from the Sun.
        epochs : `~astropy.time.Time`
            The times of observation (..., n). They also serve coordinates that have no ``obstime``.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            As in `ephemeris`; one for all positions, or one for each.
        kind : {"astrometric", "apparent", "geometric"}
            Astrometric positions include light time. Apparent ones add the Sun's bending of the
            light and the aberration, and are usually in ``TETE(obstime=epochs)`` or
            ``GeocentricTrueEcliptic(equinox=epochs)``. Geometric ones include neither.
        sigma : `~astropy.units.Quantity` or pair, optional
            The errors, which weight the positions and give the orbit a `covariance`: a pair of an
            angle on the sky and a length along the line of sight, each one value or (..., n). An
            angle or a length alone stands for an error of that size in every direction.
        method : `NBody` or `Kepler`
            How the body moves between the positions.
        prograde : bool, optional
            As in `from_positions`: by default the body takes the short way between two positions.

        Returns
        -------
        `Orbit`
            It has the shape of the leading axes, so one body gives a scalar.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.coordinates import SkyCoord
        >>> from astropy.time import Time
        >>> from orbitivp import Orbit, examples
        >>> times = Time(["2021-01-10", "2021-01-20"])
        >>> sky = examples.apophis().ephemeris(times, "568")
        >>> coords = SkyCoord(sky["ra"], sky["dec"], sky["delta"])
        >>> print(Orbit.from_observed(coords, times, "568").a.to(u.au).round(3))
        0.922 AU
        """
        from orbitivp.determination.initial.sky_positions import from_observed

        return cls._adopt(
            from_observed(coords, epochs, observer, kind, sigma, method=method, prograde=prograde)
        )

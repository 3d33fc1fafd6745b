"""The methods of `Orbit` for making an orbit from timed positions."""

from typing import TYPE_CHECKING, Any

from astropy.time import Time

from orbitivp.facade.defaults import NBODY
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.coordinates import (
        SkyCoord,
    )
    from typing_extensions import Self


class FromPositions(OsculatingOrbit):
    @classmethod
    def from_positions(
        cls,
        attractor: Any,
        positions: Any,
        epochs: Time,
        plane: Planes = Planes.EARTH_ECLIPTIC,
        method: str = "lambert",
        sigma: Any = None,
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
        observer: Any = "500",
        kind: str = "astrometric",
        sigma: Any = None,
        *,
        method: Any = NBODY,
        prograde: bool | None = None,
    ) -> "Self":
        """The heliocentric orbit through observed places with distances, at the first epoch.

        Two places give the orbit through both, and more give that of least squares. The result is
        in the ecliptic. For angles without distances, see `fit`.

        Parameters
        ----------
        coords : `~astropy.coordinates.SkyCoord` or list
            The directions and distances from the observer, of shape (..., n). Their frame gives the
            axes only, and `kind` says which effects they include. The exceptions: a frame with a
            ``location`` also gives the observer, and a heliocentric one counts from the Sun.
        epochs : `~astropy.time.Time`
            The times of observation (..., n). They also serve coordinates that have no ``obstime``.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            As in `ephemeris`; one for all places, or one for each.
        kind : {"astrometric", "apparent", "geometric"}
            Astrometric places include light time. Apparent ones add the Sun's bending of the light
            and the aberration, and are usually in ``TETE(obstime=epochs)`` or
            ``GeocentricTrueEcliptic(equinox=epochs)``. Geometric ones include neither.
        sigma : `~astropy.units.Quantity` or pair, optional
            The errors, which weight the places and give the orbit a `covariance`: a pair of an
            angle on the sky and a length along the line of sight, each one value or (..., n). An
            angle or a length alone stands for an error of that size in every direction.
        method : `NBody` or `Kepler`
            How the body moves between the places.
        prograde : bool, optional
            As in `from_positions`: by default the body takes the short way between two places.
        """
        from orbitivp.determination.initial.sky_positions import from_observed

        return cls._adopt(
            from_observed(coords, epochs, observer, kind, sigma, method=method, prograde=prograde)
        )

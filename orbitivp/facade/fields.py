"""The methods of `Orbit` for finding bodies in fields of view."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

import astropy.units as u
from astropy.time import Time

from orbitivp.errors import OrbitError
from orbitivp.facade.defaults import NBODY, on
from orbitivp.orbit.checks import plain
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.executors import checked
from orbitivp.propagation.method import Method
from orbitivp.propagation.motion import as_method
from orbitivp.propagation.two_body_error import warn_if_moved_without_planets

if TYPE_CHECKING:
    from astropy.coordinates import SkyCoord
    from astropy.io.fits import HDUList, Header
    from astropy.table import QTable, Table
    from astropy.wcs import WCS
    from distributed import Client

    from orbitivp.sky.observers import ObserverLike

    Image: TypeAlias = str | PathLike[str] | HDUList | Header | WCS


class _Unstated(str):
    """A default value that can be told from the same text given on purpose."""


_GEOCENTRE = _Unstated("500")
_MATCH_RADIUS = 5 * u.arcmin


class Fields(OsculatingOrbit):
    def in_field(
        self,
        time: Time,
        center: "SkyCoord",
        radius: u.Quantity,
        observer: "ObserverLike" = "500",
        method: Method = NBODY,
        *,
        executor: "Executor | Client | None" = None,
        columns: str | Sequence[str] | None = None,
    ) -> "QTable":
        """The bodies whose astrometric positions lie within one cone on the sky.

        Every body is propagated to the time. For many exposures, `in_fields` is much faster.

        Parameters
        ----------
        time : `~astropy.time.Time`
            One time.
        center : `~astropy.coordinates.SkyCoord`
            One direction, in any frame.
        radius : `~astropy.units.Quantity`
            The angle from the centre to the edge.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            One observer, as in `ephemeris`.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the bodies move.
        executor : `concurrent.futures.Executor` or dask client, optional
            As in `propagate`.
        columns : str or sequence of str, optional
            As in `ephemeris`.

        Returns
        -------
        `~astropy.table.QTable`
            The `ephemeris` rows of those bodies, in the catalogue's order, and their ``separation``
            from the centre. ``index`` points into the flattened orbit.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.coordinates import SkyCoord
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> center = SkyCoord("10h10m +14d")
        >>> found = examples.ison_mpc().in_field(Time("2013-10-15 14:00"), center, 1 * u.deg, "568")
        >>> print(found["separation"].round(2))
        [0.14] deg
        """
        from orbitivp.sky.fields.single import in_field

        return in_field(self, time, center, radius, observer, on(method, executor), columns=columns)

    def in_fields(
        self,
        exposures: "Table | Image | Iterable[Image]",
        observer: "ObserverLike" = _GEOCENTRE,
        method: Method = NBODY,
        *,
        columns: str | Sequence[str] | None = None,
        brighter: float | u.Quantity | None = None,
        sigma: float | None = None,
        executor: "Executor | Client | None" = None,
    ) -> "QTable":
        """Every body in every one of many exposures.

        For a cone, the bodies are exactly those that `in_field` finds. With one orbit and the list
        of exposures of an archive, this is a precovery search. See :doc:`/fields`.

        Parameters
        ----------
        exposures : `~astropy.table.Table`, path, header or WCS, or a list of the last three
            A table, or its file, with ``time`` (the middle of the exposure), ``ra``, ``dec`` and
            ``radius``. It may have polygons in place of cones, ``exptime`` and ``observer``. Or
            FITS images with a WCS: files, a folder, HDUs, headers or `~astropy.wcs.WCS` objects.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            As in `ephemeris`, for the exposures that do not state their own site. It may be an
            array with one for each exposure.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the bodies move. Only the first two use the spatial index.
        columns : str or sequence of str, optional
            Columns of `ephemeris`, or ``"all"``. By default they are ``name``, ``time``, ``ra``,
            ``dec``, ``ra_rate``, ``dec_rate``, ``delta`` and ``r``, with ``mag`` and the
            uncertainty ellipse if the orbits have those.
        brighter : float or `~astropy.units.Quantity`, optional
            Leave out the bodies that are fainter than this magnitude.
        sigma : float, optional
            Add the bodies whose uncertainty ellipse of so many standard deviations reaches into
            the field. The orbits need covariances.
        executor : `concurrent.futures.Executor` or dask client, optional
            Share out the bodies, as in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            A row for each body in each exposure, in the order of the exposures. ``exposure`` points
            into `exposures`, and ``index`` into the flattened orbit. ``separation`` is the angle
            from the centre of the field. Where they apply, it also has ``image`` and ``hdu``, the
            pixel coordinates ``x`` and ``y`` (from 0), the ``trail``'s length, and ``n_sigma``.

        Raises
        ------
        OrbitError
            If the table lacks a column or has a bad row, or if no image can be used.

        Warns
        -----
        OrbitWarning
            It names each image whose header is unclear, and each that is left out.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.table import QTable
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> exposures = QTable({"time": Time(["2013-10-01 14:00", "2013-10-15 14:00"])})
        >>> exposures["ra"], exposures["dec"] = 152.5 * u.deg, 14 * u.deg
        >>> exposures["radius"] = 1 * u.deg
        >>> examples.ison_mpc().in_fields(exposures, "568")["exposure"].tolist()
        [1]
        """
        from orbitivp.io.exposures.reading import read_exposures
        from orbitivp.sky.fields.rows import request_of
        from orbitivp.sky.fields.search import in_fields
        from orbitivp.sky.fields.survey import survey_of

        method, executor = as_method(method), executor if executor is None else checked(executor)
        fields = read_exposures(exposures, has_observer=observer is not _GEOCENTRE)
        survey = survey_of(fields, observer, method, self)
        request = request_of(self, survey, columns, brighter, sigma)
        warn_if_moved_without_planets(self)
        return in_fields(self, survey, method, request, executor)

    def identify(
        self,
        detections: "Table | str | PathLike[str]",
        radius: u.Quantity = _MATCH_RADIUS,
        observer: "ObserverLike" = "500",
        method: Method = NBODY,
        *,
        nearest: int = 3,
        columns: str | Sequence[str] | None = None,
        brighter: float | u.Quantity | None = None,
        executor: "Executor | Client | None" = None,
    ) -> "QTable":
        """The bodies of a catalogue that lie nearest to detections, to tell whether those are new.

        Parameters
        ----------
        detections : `~astropy.table.Table` or path
            A file of astrometry, or a table or its file with ``time``, ``ra`` and ``dec``. It may
            have ``station``. The motion comes from ``ra_rate`` and ``dec_rate``, or else from the
            rows of one night that have the same ``name``.
        radius : `~astropy.units.Quantity`
            How far from each detection to look.
        observer : str, `~astropy.coordinates.EarthLocation` or `Orbit`
            As in `ephemeris`, for the detections that do not state their station.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the bodies move.
        nearest : int
            The most bodies to list for one detection.
        columns : str or sequence of str, optional
            Columns of `ephemeris` for the bodies. By default ``name``, with ``mag`` and
            ``ellipse_major`` if the orbits have those.
        brighter : float or `~astropy.units.Quantity`, optional
            Leave out the bodies that are fainter than this magnitude.
        executor : `concurrent.futures.Executor` or dask client, optional
            Share out the bodies, as in `propagate`.

        Returns
        -------
        `~astropy.table.QTable`
            For each ``detection`` its bodies, the nearest first. The ``separation`` has the parts
            ``ra_offset`` and ``dec_offset``. The difference in motion, ``rate_offset``, has the
            parts ``ra_rate_offset`` and ``dec_rate_offset``. They are observed minus computed, to
            the east and the north. A detection with no body within `radius` has one row in which
            ``known`` is False.

        Examples
        --------
        >>> import astropy.units as u
        >>> from astropy.table import QTable
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> seen = QTable({"ra": [152.6, 160] * u.deg, "dec": [13.9, 14] * u.deg})
        >>> seen["time"] = Time("2013-10-15 14:00")
        >>> matches = examples.ison_mpc().identify(seen, observer="568")
        >>> print(matches["known"].tolist(), matches["separation"].round())
        [True, False] [18. nan] arcsec
        """
        from orbitivp.io.exposures.reading import read_detections
        from orbitivp.sky.fields.matching import identify

        method, executor = as_method(method), executor if executor is None else checked(executor)
        reach = plain(radius, u.rad, "radius")
        if reach.ndim or not reach > 0:
            raise OrbitError(f"radius must be one positive angle; got {radius}")
        warn_if_moved_without_planets(self)
        return identify(
            self,
            read_detections(detections, float(reach)),
            observer,
            method,
            nearest=nearest,
            brighter=brighter,
            columns=columns,
            executor=executor,
        )

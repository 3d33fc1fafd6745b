"""The methods of `Orbit` for pictures and text."""

from os import PathLike
from typing import TYPE_CHECKING

import astropy.units as u
from astropy.time import Time

from orbitivp.facade.defaults import NBODY
from orbitivp.orbit import views
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Method

if TYPE_CHECKING:
    from astropy.io.fits import HDUList, ImageHDU, PrimaryHDU
    from astropy.nddata import CCDData
    from matplotlib.axes import Axes
    from plotly.graph_objects import Figure

    from orbitivp.sky.observers import ObserverLike


class Display(OsculatingOrbit):
    def plot(
        self,
        label: str | None = None,
        use_3d: bool = False,
        interactive: bool = False,
        *,
        ax: "Axes | None" = None,
        planets: bool = True,
        backend: object | None = None,
    ) -> "Axes | Figure":
        """Draw the osculating path, the periapsis, the body at its epoch and the planets.

        An orbit about the Sun is seen from the north of the ecliptic, and is dashed where it lies
        to the south. A periapsis that is too near the centre to make out gets an inset. Of more
        than 100 bodies only the positions are drawn. Among more than 6 bodies, a few that are
        much farther out than the rest do not set the scale, and the legend counts them.

        Parameters
        ----------
        label : str, optional
            What the legend says instead of the orbit's name.
        use_3d : bool
            Draw in three dimensions.
        interactive : bool
            Draw with plotly, which comes with the extra ``interactive``.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw; by default in a new pyplot figure. It may hold other orbits already.
        planets : bool
            Show the planets of the same region, or the Moon about the Earth.
        backend : optional
            A plotting backend of boinor or hapsira. That package then draws the orbit, and its
            plotter is returned.

        Returns
        -------
        `~matplotlib.axes.Axes` or ``plotly.graph_objects.Figure``
            The latter if `interactive`; its ``write_html`` saves one file that works offline.

        Raises
        ------
        OrbitError
            If no body is valid, or `ax` does not suit the other arguments.

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.ison().plot().get_xlabel()
        'x (au)'
        """
        if backend is not None:
            from orbitivp.orbit.poliastro import plot_with_backend

            return plot_with_backend(self, backend, None if label is None else str(label))
        from orbitivp.plotting.orbit import plot

        return plot(self, label, use_3d, interactive, ax=ax, planets=planets)

    def plot_chart(
        self,
        start: Time,
        stop: Time | None = None,
        observer: "ObserverLike" = "500",
        method: Method = NBODY,
        *,
        width: u.Quantity | None = None,
        faintest: float | None = None,
        dust: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a finder chart: the track among the stars, with north up and east to the left.

        Round dates are marked along the track. Each mark gets the 3-sigma uncertainty ellipse if
        the orbit has a covariance, and an arrow away from the Sun unless the body is known to be
        an asteroid. The stars need the extra ``charts``; without it there is an `OrbitWarning`.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The ends of the track. Without `stop`, the chart shows the position at `start`.
        observer : str, path, `~astropy.coordinates.EarthLocation` or `Orbit`
            One observer, as in `ephemeris`. The default is the geocentre.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the body moves.
        width : `~astropy.units.Quantity`, optional
            The side of the chart. By default the chart holds the track, and at least 5 degrees.
        faintest : float, optional
            The magnitude of the faintest stars. By default there are at most 900 stars.
        dust : bool
            Add the syndynes and synchrones of `dust_tail` at `start`.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw; by default in a new figure. Ordinary axes are replaced by WCS axes.

        Returns
        -------
        `~astropy.visualization.wcsaxes.WCSAxes`
            To add positions in degrees, pass ``transform=ax.get_transform("icrs")`` to its methods.

        Raises
        ------
        OrbitError
            If there are more than 1000 bodies, or none has a position at these times.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> start, stop = Time(["2013-10-10", "2013-10-25"])
        >>> ax = examples.ison_mpc().plot_chart(start, stop, "568")  # doctest: +IGNORE_WARNINGS
        """
        from orbitivp.plotting.maps.chart import plot_chart

        return plot_chart(self, start, stop, observer, method, width, faintest, dust, ax)

    def plot_image(
        self,
        image: "str | PathLike[str] | HDUList | PrimaryHDU | ImageHDU | CCDData",
        observer: "ObserverLike | None" = None,
        method: Method = NBODY,
        *,
        time: Time | None = None,
        span: u.Quantity | None = None,
        dust: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the bodies over your image, through its WCS.

        A ring marks each body at the middle of the exposure. As in `plot_chart`, it gets the
        uncertainty ellipse and an arrow away from the Sun. If no body is on the image, an
        `OrbitWarning` says how far away the nearest one is.

        Parameters
        ----------
        image : path, HDU, `~astropy.io.fits.HDUList` or `~astropy.nddata.CCDData`
            An image with a WCS. Of several in one file, the one nearest to a body is shown.
        observer : str, path, `~astropy.coordinates.EarthLocation` or `Orbit`, optional
            As in `ephemeris`. The default is the site in the header, which is read as in
            `in_fields`, or else the geocentre with a warning.
        method : `NBody`, `Kepler`, `Recurrence` or a poliastro propagator
            How the body moves.
        time : `~astropy.time.Time`, optional
            The middle of the exposure. By default it comes from the header.
        span : `~astropy.units.Quantity`, optional
            The duration of the track, which is centred on `time`. By default the track of a
            single body crosses half of the image, and several bodies get no tracks.
        dust : bool
            Add the syndynes and synchrones of `dust_tail`.
        ax : `~matplotlib.axes.Axes`, optional
            Ordinary axes, which WCS axes replace. By default there is a new figure.

        Returns
        -------
        `~astropy.visualization.wcsaxes.WCSAxes`

        Raises
        ------
        OrbitError
            If the image can't be read, has no WCS on the sky, or has no time.

        Examples
        --------
        >>> import numpy as np
        >>> from astropy.io import fits
        >>> from orbitivp import examples
        >>> image = fits.PrimaryHDU(np.zeros((100, 100)))
        >>> image.header.update(CTYPE1="RA---TAN", CRVAL1=152.63, CRPIX1=50, CDELT1=-0.002)
        >>> image.header.update(CTYPE2="DEC--TAN", CRVAL2=13.88, CRPIX2=50, CDELT2=0.002)
        >>> image.header["DATE-AVG"] = "2013-10-15T15:00:00"
        >>> ax = examples.ison_mpc().plot_image(image, "568", dust=True)
        """
        from orbitivp.plotting.maps.image import plot_image

        return plot_image(self, image, observer, method, time, span, dust, ax)

    def plot_history(
        self,
        start: Time,
        stop: Time,
        method: Method = NBODY,
        *,
        within: u.Quantity | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the osculating a, e and q against time, and mark the close approaches.

        If e reaches 0.99, the first panel shows 1/a, which stays finite at a parabola.

        Parameters
        ----------
        start, stop : `~astropy.time.Time`
            The span, on either side of the epoch.
        method : `NBody` or `Kepler`
            How the body moves.
        within : `~astropy.units.Quantity`, optional
            The greatest distance from a planet to mark, as in `close_approaches`.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw; by default in a new figure. Its space is divided among three panels.

        Returns
        -------
        `~matplotlib.axes.Axes`
            The top panel. The others are in ``ax.figure.axes``.

        Raises
        ------
        OrbitError
            If there are more than 1000 bodies, or the span is empty.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import examples
        >>> ax = examples.apophis().plot_history(*Time(["2021-01-01", "2031-01-01"], scale="tdb"))
        """
        from orbitivp.plotting.history import plot_history

        return plot_history(self, start, stop, method, within, ax)

    def _repr_html_(self) -> str:
        from orbitivp.plotting.html import orbit_html

        return orbit_html(self)

    def __repr__(self) -> str:
        return views.summary(self)

"""The methods of `Orbit` for pictures and text."""

from typing import TYPE_CHECKING, Any

from orbitivp.orbit import views
from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Display(OsculatingOrbit):
    def plot(
        self,
        label: str | None = None,
        use_3d: bool = False,
        interactive: bool = False,
        *,
        ax: "Axes | None" = None,
        planets: bool = True,
    ) -> Any:
        """Draw the osculating path, the periapsis, the body at its epoch and the planets.

        An orbit about the Sun is seen from the north of the ecliptic, and is dashed where it lies
        to the south. A periapsis that is too near the centre to make out gets an inset. Of more
        than 100 bodies only the places are drawn.

        Parameters
        ----------
        label : str, optional
            What the legend says in place of the orbit's name.
        use_3d : bool
            Draw in three dimensions.
        interactive : bool
            Draw with plotly, which comes with the extra ``interactive``.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw; by default in a new pyplot figure. It may hold other orbits already.
        planets : bool
            Show the planets of the same region, or the Moon about the Earth.

        Returns
        -------
        `~matplotlib.axes.Axes` or ``plotly.graph_objects.Figure``
            The latter if `interactive`; its ``write_html`` saves one file that works offline.
        """
        from orbitivp.plotting.orbit import plot

        return plot(self, label, use_3d, interactive, ax=ax, planets=planets)

    def _repr_html_(self) -> str:
        from orbitivp.plotting.html import orbit_html

        return orbit_html(self)

    def __repr__(self) -> str:
        return views.summary(self)

"""Where the clones of an uncertain orbit appear, and the fields that cover them."""

from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np
from astropy.coordinates import Angle, SkyCoord
from astropy.table import QTable

from orbitivp.errors import OrbitError
from orbitivp.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 12
_SHOWN = 0.99  # of the clones; the rest may lie far away, and don't set the scale


def plot_search_region(
    sky: QTable, fields: QTable, width: u.Quantity, title: str, ax: "Axes | None"
) -> "Axes":
    """Draw the clones in `sky` as offsets from the first field, with east to the left."""
    if not len(fields):
        raise OrbitError("no clone lasts until that time; see impact_probability")
    centres, sky = SkyCoord(fields["ra"], fields["dec"]), sky[np.isfinite(sky["ra"])]
    clones = SkyCoord(sky["ra"], sky["dec"])
    reach = np.quantile(centres[0].separation(clones), _SHOWN) + width
    unit = u.deg if reach > 2 * u.deg else u.arcmin

    def offsets(coords: SkyCoord) -> np.ndarray:
        """In the azimuthal equidistant projection, which holds over the whole sky."""
        angle = centres[0].position_angle(coords).rad
        return centres[0].separation(coords).to_value(unit) * [np.sin(angle), np.cos(angle)]

    ra = Angle(centres[0].ra).to_string(u.hour, sep=" ", precision=0, pad=True)
    dec = Angle(centres[0].dec).to_string(sep=" ", precision=0, pad=True, alwayssign=True)
    ax = style.axes(ax, f"east of RA {ra} ({unit})", f"north of Dec {dec} ({unit})")
    east, north = points = offsets(clones)
    dots = ax.scatter(east, north, c=sky["delta"].to_value(u.au), s=5, norm="log", linewidths=0)
    ax.figure.colorbar(dots, ax=ax, label="distance from the observer (au)")

    turns = np.arange(45, 406, 90) * u.deg
    corners = offsets(centres[:, None].directional_offset_by(turns, width / np.sqrt(2)))
    ax.plot(*np.swapaxes(corners, 1, 2), color=style.VERMILION, linewidth=0.8)
    if reach < _MOST_LABELS * 2 * width:  # or else the fields are smaller than their labels
        for number, corner in enumerate(corners[:, :_MOST_LABELS, 0].T, 1):
            ax.annotate(str(number), corner, (2, -2), textcoords="offset points", va="top")

    shown = np.hstack([points[:, np.hypot(*points) <= reach.to_value(unit)], corners[:, 0]])
    ax.ignore_existing_data_limits = True
    ax.update_datalim(shown.T)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.xaxis.set_inverted(True)
    ax.set_title(style.escaped(title), fontsize="medium")
    return ax

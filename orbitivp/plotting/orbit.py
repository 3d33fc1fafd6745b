"""An orbit's path, periapsis and planets, drawn with matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Circle

from orbitivp.arrays import Array, norm
from orbitivp.errors import OrbitError
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.plotting import style
from orbitivp.plotting.scene import MOST_NAMED, Scene, Track, scene_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (7.0, 6.5)
_TINY = 0.04  # what is smaller than this share of the picture can't be made out
_INSET = 0.3  # its side, as a share of the axes'
_CORNERS = {
    "upper right": (0.68, 0.64),
    "upper left": (0.1, 0.64),
    "lower right": (0.68, 0.09),
    "lower left": (0.1, 0.09),
}


def plot(
    orbit: OsculatingOrbit,
    label: str | None = None,
    use_3d: bool = False,
    interactive: bool = False,
    *,
    ax: "Axes | None" = None,
    planets: bool = True,
) -> Any:
    """What `Orbit.plot` does."""
    if ax is not None and interactive:
        raise OrbitError("ax is for matplotlib, and can't go with interactive=True")
    if hasattr(label, "set_xlabel"):
        raise OrbitError("the first argument is the label; give axes as ax=...")
    if ax is not None and use_3d and getattr(ax, "name", "") != "3d":
        raise OrbitError("use_3d needs axes that were made with projection='3d'")
    scene = scene_of(orbit, label, planets)
    if interactive:
        from orbitivp.plotting.interactive import figure_of

        return figure_of(scene, use_3d)

    labels = f"x ({scene.unit})", f"y ({scene.unit})"
    ax = style.axes(ax, *labels, size=SIZE, projection="3d" if use_3d else None)
    drawn = [line.get_gid() for line in ax.lines]
    if scene.centre not in drawn:
        _mark(ax, np.zeros(3), "o", style.ORANGE, 8, label=scene.centre, gid=scene.centre)
        if ax.name != "3d":
            ax.add_patch(Circle((0, 0), scene.radius, color=style.ORANGE, alpha=0.3, linewidth=0))
    for planet in scene.planets:
        if planet.name not in drawn:  # only the first call's date is in the title
            _planet(
                ax, planet._replace(position=None) if "bodies" in drawn else planet, scene.reach
            )
    _bodies(ax, scene, drawn.count("bodies"))
    if scene.outliers and "bodies" not in drawn:
        _limit_view(ax, scene)
    if not ax.get_title():  # the planets of an earlier call stay, and so must their date
        ax.set_title(style.escaped(scene.title), fontsize="medium")
    if ax.name == "3d":
        ax.set(zlabel=f"z ({scene.unit})")
        ax.set_aspect("equal", adjustable="datalim")
        style.legend(ax, loc="upper left")
        return ax

    ax.set_aspect("equal", adjustable="datalim")
    corners = _emptiest_corners(ax)
    close = [track for track in scene.tracks if 0 < norm(track.periapsis) < _TINY * scene.reach]
    if close and len(scene.tracks) <= MOST_NAMED and not ax.child_axes:
        _inset(ax, scene, close, drawn.count("bodies"), corners.pop(0))
    style.legend(ax, loc="best" if "bodies" in drawn and not ax.child_axes else corners[0])
    return ax


def _limit_view(ax: Any, scene: Scene) -> None:
    """Scale the axes to the planets and the bodies, without the outliers."""
    points = np.concatenate([np.zeros((1, 3)), scene.extent, *(p.path for p in scene.planets)])
    if ax.name == "3d":
        ax.auto_scale_xyz(*points.T, had_data=False)
    else:
        ax.dataLim.update_from_data_xy(points[:, :2], ignore=True)


def _line(ax: "Axes", points: Array, **look: Any) -> None:
    ax.plot(*np.atleast_2d(points).T[: 3 if ax.name == "3d" else 2], **look)


def _mark(ax: "Axes", points: Any, marker: str, color: str, size: float, **look: Any) -> None:
    if look.get("label") is not None:
        look["label"] = style.escaped(look["label"])
    look = {"zorder": 3, "linestyle": "none", **look}
    _line(ax, points, marker=marker, color=color, markersize=size, **look)


def _planet(ax: Any, planet: Track, reach: float) -> None:
    _line(ax, planet.path, color=style.GREY, linewidth=0.6, gid=planet.name)
    if norm(planet.periapsis) < 3 * _TINY * reach:
        return
    if planet.position is not None:
        _mark(ax, planet.position, "o", style.GREY, 4)
    spot = planet.periapsis if planet.position is None else planet.position
    side = "left" if spot[0] > 0 else "right"
    look = {"fontsize": "x-small", "color": style.INK, "va": "bottom", "clip_on": True}
    ax.text(*spot[: 3 if ax.name == "3d" else 2], f" {planet.name} ", ha=side, **look)


def _bodies(ax: "Axes", scene: Scene, first: int) -> None:
    """A few bodies get a colour and a name each, and many bodies share one."""
    if len(scene.positions) > MOST_NAMED:
        color, many = style.color(first), len(scene.positions) > 2000
        for track in scene.tracks:
            _line(ax, track.path, color=color, linewidth=0.5, alpha=0.4)
        look = {"label": scene.label, "gid": "bodies", "rasterized": many, "markeredgewidth": 0}
        _mark(ax, scene.positions, "o", color, 1.5 if many else 3, zorder=2, **look)
        return
    for index, track in enumerate(scene.tracks, first):
        color = style.color(index)
        south = track.path[:, 2] < -1e-9 * scene.reach
        north = ~south | ~np.roll(south, 1) | ~np.roll(south, -1)
        north[[0, -1]] = ~south[[0, -1]]
        for part, dashes in ((north, "-"), (south, "--")):
            _line(ax, np.where(part[:, None], track.path, np.nan), color=color, linestyle=dashes)
        look = {"label": track.name or f"orbit {index + 1}", "gid": "bodies", "linestyle": "-"}
        _mark(ax, track.position, "o", color, 6, **look)
        _mark(ax, track.periapsis, "x", style.INK, 5, zorder=4)
        if ax.name != "3d":
            _arrow(ax, track.path, color)
    if not first:
        _mark(ax, np.empty((0, 3)), "x", style.INK, 5, label=scene.apsis)
        _line(ax, np.empty((0, 3)), color=style.GREY, linestyle="--", label="z < 0")


def _arrow(ax: "Axes", path: Array, color: str) -> None:
    """The direction of motion, on the way out."""
    length = np.cumsum(np.hypot(*np.diff(path[:, :2], axis=0).T))
    step = np.searchsorted(length, 0.75 * length[-1])
    head = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(path[step + 1, :2]), tuple(path[step, :2]), arrowprops=head, size=14)


def _emptiest_corners(ax: "Axes") -> list[str]:
    """The corners, beginning with that which hides least of the bodies' paths."""
    ax.autoscale_view()
    ax.apply_aspect()
    covered = dict.fromkeys(_CORNERS, 0.0)
    for line in ax.lines:
        points = (ax.transData - ax.transAxes).transform(line.get_xydata())
        weight = 1 if line.get_color() != style.GREY or len(points) == 1 else 1e-3
        for corner, origin in _CORNERS.items():
            inside = abs(points - origin - _INSET / 2) < _INSET / 2 + 0.08
            covered[corner] += weight * inside.all(axis=-1).sum()
    return sorted(covered, key=covered.__getitem__)


def _inset(ax: "Axes", scene: Scene, close: list[Track], first: int, corner: str) -> None:
    """The periapsis in the orbit's own plane, with the centre at its true size."""
    q = max(float(norm(track.periapsis)) for track in close)
    inset = ax.inset_axes((*_CORNERS[corner], _INSET, _INSET))
    style.axes(inset, scene.unit, scene.unit)
    inset.add_patch(Circle((0, 0), scene.radius, color=style.ORANGE))
    inset.plot(0, 0, ".", color=style.ORANGE)
    for index, track in enumerate(scene.tracks, first):
        if any(track is each for each in close):
            inset.plot(*track.in_plane.T, color=style.color(index))
            _mark(inset, np.array([norm(track.periapsis), 0]), "x", style.INK, 5)
    side = max(q, scene.radius)
    inset.set(xlim=(-4 * side, 2 * side), ylim=(-3 * side, 3 * side), aspect="equal")
    inset.set_title(f"{scene.apsis}, in the orbit's plane", fontsize="x-small", pad=3)
    inset.tick_params(labelsize="xx-small", length=2, pad=1)
    inset.locator_params(nbins=3)
    for axis in (inset.xaxis, inset.yaxis):
        axis.label.set_fontsize("x-small")
        axis.labelpad = 1

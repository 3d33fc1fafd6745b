"""A scene drawn with plotly, to turn and zoom in a browser."""

from html import escape
from typing import Any

import numpy as np

from orbitivp.errors import OrbitError
from orbitivp.plotting import style
from orbitivp.plotting.scene import MOST_NAMED, Scene


def figure_of(scene: Scene, use_3d: bool) -> Any:
    """A plotly figure, in which a click on the legend hides a body."""
    try:
        from plotly import graph_objects as go
    except ImportError:
        raise OrbitError(
            "an interactive plot needs plotly, which comes with orbitivp's extra 'interactive'"
        ) from None
    figure, axes = go.Figure(), "xyz" if use_3d else "xy"

    def add(points: Any, name: str, group: str, listed: bool = False, **look: Any) -> None:
        coordinates = dict(zip(axes, np.atleast_2d(points).T, strict=False))
        look = {"mode": "lines" if "line" in look else "markers", **look, **coordinates}
        kind = go.Scatter3d if use_3d else go.Scatter
        figure.add_trace(kind(name=_safe(name), legendgroup=group, showlegend=listed, **look))

    add(np.zeros(3), scene.centre, "centre", True, marker={"color": style.ORANGE, "size": 7})
    for planet in scene.planets:
        add(planet.path, planet.name, "planets", line={"color": style.GREY, "width": 1})
        if planet.position is not None:
            look: Any = {"mode": "markers+text", "text": planet.name, "textposition": "top center"}
            add(planet.position, planet.name, "planets", marker=_dot(style.GREY, 3), **look)
    few = len(scene.positions) <= MOST_NAMED
    for index, track in enumerate(scene.tracks):
        name, color = track.name or f"orbit {index + 1}", style.color(index if few else 0)
        group = str(index if few else 0)
        add(track.path, name, group, few, line={"color": color, "width": 3 if few else 1})
        if few:
            add(track.position, name, group, marker=_dot(color, 5))
            cross = {**_dot(style.INK, 2.5 if use_3d else 7), "symbol": "x"}
            add(track.periapsis, scene.apsis, "apsis", index == 0, marker=cross)
    if not few:
        add(scene.positions, scene.label, "0", True, marker=_dot(style.BLUE, 2))

    titles: dict[str, Any] = {
        f"{axis}axis": {"title": {"text": f"{axis} ({scene.unit})"}} for axis in axes
    }
    figure.update_layout(
        template="plotly_white", title=_safe(scene.title), hoverlabel_namelength=-1
    )
    paths = [planet.path for planet in scene.planets]
    sides = 1.05 * abs(np.concatenate([scene.extent, *paths])).max(axis=0)
    if not use_3d:
        if scene.outliers:
            for title, side in zip(titles.values(), sides, strict=False):
                title["range"] = [-side, side]
        return figure.update_layout(titles, yaxis_scaleanchor="x")
    # One scale on all three axes, in a box that is no taller than it has to be.
    sides = np.maximum(sides, np.array([1, 1, 0.25]) * sides.max())
    for title, side in zip(titles.values(), sides, strict=True):
        title["range"] = [-side, side]
    ratio = dict(zip(axes, 1.25 * sides / sides.max(), strict=True))
    camera = {"eye": {"x": 1.6, "y": -0.9, "z": 0.9}, "center": {"z": -0.2}}
    box = {**titles, "aspectmode": "manual", "aspectratio": ratio, "camera": camera}
    return figure.update_layout(scene=box, margin={"l": 10, "b": 10})


def _dot(color: str, size: float) -> dict[str, Any]:
    return {"color": color, "size": size}


def _safe(text: str) -> str:
    """plotly reads tags in its labels, and TeX between dollars."""
    return escape(text, quote=False).replace("$", "&#36;")

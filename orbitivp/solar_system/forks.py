"""Recognises objects and callers from poliastro, and from its forks boinor and hapsira.

Nothing here imports those packages.
"""

import sys
from typing import Any

PACKAGES = ("poliastro", "boinor", "hapsira")


def package_of(thing: Any) -> str | None:
    """The one of the three that an object's class, or a base of it, comes from."""
    homes = (kind.__module__.partition(".")[0] for kind in type(thing).__mro__)
    return next((home for home in homes if home in PACKAGES), None)


def body_for_plotter(body: Any) -> Any:
    """A body, or its namesake if the caller's caller is one of those packages' plotters.

    A plotter compares attractors with ``is``, so it would refuse an orbit about our Sun beside a
    planet about its own. It offers no hook, so the property that it reads has to find out who is
    asking. The answer is the plotter's current attractor, or else its package's body of that name.
    """
    frame = sys._getframe(2)
    package, _, module = frame.f_globals.get("__name__", "").partition(".")
    if package not in PACKAGES or not module.startswith("plotting"):
        return body
    name = getattr(body, "name", "")
    current = getattr(frame.f_locals.get("self"), "_attractor", None)
    if current is not None and current.name == name:
        return current
    if package_of(body) is not None:
        return body
    return getattr(sys.modules.get(f"{package}.bodies"), name, body)

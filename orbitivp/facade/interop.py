"""The methods of `Orbit` for working with poliastro and sbpy."""

from typing import TYPE_CHECKING, Any

from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from typing_extensions import Self


class Interop(OsculatingOrbit):
    @classmethod
    def from_poliastro(cls, other: Any) -> "Self":
        """The state, epoch, plane and attractor of a poliastro, boinor or hapsira Orbit."""
        from orbitivp.orbit.poliastro import from_poliastro

        return cls._adopt(from_poliastro(other))

    def to_poliastro(self) -> Any:
        """This single orbit as an Orbit of poliastro, boinor or hapsira, whichever is installed."""
        from orbitivp.orbit.poliastro import to_poliastro

        return to_poliastro(self)

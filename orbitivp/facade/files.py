"""The methods of `Orbit` for reading and writing files."""

from typing import TYPE_CHECKING, Any

from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from typing_extensions import Self


class Files(OsculatingOrbit):
    @classmethod
    def read(
        cls,
        path: Any,
        format: str | None = None,
        *,
        plane: Any = None,
        units: Any = None,
        scale: str | None = None,
        center: Any = None,
        strict: bool = False,
    ) -> "Self":
        """The orbits in a file of JPL's, of the MPC's, or of your own. See :doc:`/formats`.

        Parameters
        ----------
        path : path or file
            A path, an open file, or ``"-"`` for standard input. It may be packed with gzip.
        format : str, optional
            By default the content tells. One of "horizons", "sbdb", "jpl-elements", "mpcorb",
            "mpc-comet", "mpc-json", "mpec", "oem", "ecsv", "csv", "json", "fits", "parquet" and
            "votable".
        plane, units, scale, center : optional
            For a file that does not state them; see `from_table`.
        strict : bool
            Raise at a bad row. By default such rows are left out, with one warning that lists them.

        Returns
        -------
        `Orbit`
            A table or a catalogue gives an array with one axis, even if it has one row. A single
            solution (an SBDB reply, Horizons' header, one MPC record or MPEC block) gives a scalar,
            as do one body's timed positions. A saved orbit has the shape that it had.
        """
        from orbitivp.io.orbits import read

        return cls._adopt(
            read(path, format, plane=plane, units=units, scale=scale, center=center, strict=strict)
        )

    def write(
        self, path: Any, format: str | None = None, overwrite: bool = False, *, kind: str = "state"
    ) -> None:
        """Write the orbits to a file, which appears whole or not at all. See :doc:`/formats`.

        Parameters
        ----------
        path : path or file
            A path, an open file, or ``"-"`` for standard output. An ending ``.gz`` packs it.
        format : str, optional
            By default the path's ending tells. "ecsv", "fits" and "parquet" come back whole; "csv",
            "json" and "votable" lose only the shape. "mpcorb" and "mpc-comet" are for planetarium
            programs, and "oem" is the CCSDS message for one body at many times.
        overwrite : bool
            Replace a file that exists.
        kind : {"state", "cometary", "classical"}
            The columns of a table, as in `to_table`.
        """
        from orbitivp.io.orbits import write

        write(self, path, format, overwrite, kind=kind)

"""The methods of `Orbit` for reading and writing files."""

import os
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any

import astropy.units as u
from astropy.time import Time

from orbitivp.arrays import Array
from orbitivp.facade.defaults import NBODY
from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.propagation.method import Method
from orbitivp.solar_system.bodies import Body
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from typing_extensions import Self


class Files(OsculatingOrbit):
    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str] | IO[Any],
        format: str | None = None,
        *,
        plane: Planes | str | None = None,
        units: str | Sequence[str | u.UnitBase] | None = None,
        scale: str | None = None,
        center: str | int | Body | None = None,
        strict: bool = False,
    ) -> "Self":
        """The orbits in a published file (see :doc:`/formats`) or in a table of your own.

        Parameters
        ----------
        path : str, path or file
            A path, an open file, or ``"-"`` for standard input. It may be packed with gzip.
        format : str, optional
            By default the content shows it. The published formats are "horizons", "sbdb",
            "jpl-elements", "mpcorb", "mpc-comet", "mpc-ecs", "mpc-json", "mpec", "find-orb-json",
            "sof", "oef", "astorb", "xephem", "stellarium" and "oem". Tables are "ecsv", "csv",
            "json", "fits", "parquet" and "votable".
        plane, units, scale, center : str, optional
            For a file that does not state them; see `from_table`.
        strict : bool
            Raise an error at a bad row. By default such rows are left out, with one warning that
            lists them.

        Returns
        -------
        `Orbit`
            A table or a catalogue gives an array with one axis, even if it has one row. A single
            solution gives a scalar: an SBDB reply, Horizons' header, or one MPC record, printed
            block, OEF orbit or Find_Orb object. So do one body's timed positions. A saved orbit
            has the shape that it had.

        Raises
        ------
        OrbitError
            If the file holds no orbit, or uses a frame, a centre or a time scale that is not
            supported. For an SPK file, use `from_spk`.

        Examples
        --------
        >>> import io
        >>> from orbitivp import Orbit
        >>> line = "1 Example,e,10.6,80.3,73.4,2.77,0.2138,0.08,145.8,01/01.0/2030,2000,H3.3,0.15"
        >>> print(Orbit.read(io.StringIO(line))["Example"].a)
        2.77 AU
        """
        from orbitivp.io.orbits import read

        return cls._adopt(
            read(path, format, plane=plane, units=units, scale=scale, center=center, strict=strict)
        )

    def write(
        self,
        path: str | os.PathLike[str] | IO[Any],
        format: str | None = None,
        overwrite: bool = False,
        *,
        kind: str = "state",
    ) -> None:
        """Write the orbits to a file, which appears whole or not at all. See :doc:`/formats`.

        If the format can't hold something that matters, such as a comet's non-gravitational
        terms, a warning says so.

        Parameters
        ----------
        path : str, path or file
            A path, an open file, or ``"-"`` for standard output. An ending ``.gz`` packs it.
        format : str, optional
            By default the path's ending shows it. "ecsv", "fits" and "parquet" keep everything;
            "csv", "json" and "votable" lose only the shape. "mpcorb", "mpc-comet", "xephem" and
            "stellarium" are for planetarium programs and telescopes. "oef" is for OrbFit, and
            "sorcha" for Sorcha and layup. "oem" is the CCSDS message for one body at many times.
            For an SPK file, use `to_spk`.
        overwrite : bool
            Replace a file that exists.
        kind : {"state", "cometary", "classical"}
            The columns of a table, as in `to_table`.

        Examples
        --------
        >>> from orbitivp import examples
        >>> import io
        >>> file = io.StringIO()
        >>> examples.apophis().write(file, "xephem")
        >>> file.getvalue().split(",")[:3]
        ['99942 Apophis', 'e', '3.33675132007']
        """
        from orbitivp.io.orbits import write

        write(self, path, format, overwrite, kind=kind)

    @classmethod
    def from_spk(
        cls, path: str | os.PathLike[str], epochs: Time, target: int | None = None
    ) -> "Self":
        """A small body's or a spacecraft's states in an SPK file. It needs the extra ``spice``.

        Parameters
        ----------
        path : str or path
            A binary SPK file, such as Horizons makes.
        epochs : `~astropy.time.Time`
            One time or an array of times, within the span of the file.
        target : int, optional
            The body's NAIF id. By default it is the file's one small body or spacecraft.

        Returns
        -------
        `Orbit`
            Heliocentric states in the ICRF, with the shape of `epochs`. A file from Horizons or
            from `to_spk` also gives the name, the magnitudes and the non-gravitational terms.

        Raises
        ------
        OrbitError
            If the file does not cover a time, or holds several bodies and `target` is not given.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import astropy.units as u
        >>> from orbitivp import Orbit, examples
        >>> apophis = examples.apophis()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "apophis.bsp")
        ...     _ = apophis.to_spk(path, 0 * u.d, 30 * u.d)
        ...     states = Orbit.from_spk(path, apophis.epoch + [10, 20] * u.d)
        >>> states.shape, str(states.name[0])
        ((2,), '99942 Apophis')
        """
        from orbitivp.io.formats.spk.reading import from_spk

        return cls._adopt(from_spk(path, epochs, target))

    def to_spk(
        self,
        path: str | os.PathLike[str] | IO[bytes],
        start: Time | u.Quantity,
        stop: Time | u.Quantity,
        method: Method = NBODY,
        naif_id: int | Sequence[int] | None = None,
        overwrite: bool = False,
    ) -> int | Array:
        """Write the trajectory as an SPK file for SPICE. It needs the extra ``spice``.

        SPICE reads the file to within 10 m of the trajectory at any time. Each body gets one
        segment of type 13, about the orbit's attractor, in the frame J2000.

        Parameters
        ----------
        path : str, path or file
            Where to write. The file appears whole or not at all.
        start, stop : `~astropy.time.Time` or `~astropy.units.Quantity`
            The ends of the span, as dates or as spans from the orbit's epoch.
        method : `NBody`, `Kepler` or `Recurrence`
            How the body moves.
        naif_id : int or sequence of int, optional
            The id of each body in the file. By default a numbered asteroid gets 20000000 plus its
            number, as at JPL. Any other body gets -999001, less its index.
        overwrite : bool
            Replace a file that exists.

        Returns
        -------
        int or array of int
            The NAIF ids, in the orbit's shape.

        Raises
        ------
        OrbitError
            If the body strikes the Sun or a planet within the span. Of several bodies, such a one
            is left out with a warning.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import astropy.units as u
        >>> from orbitivp import examples
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     examples.apophis().to_spk(pathlib.Path(folder, "apophis.bsp"), 0 * u.d, 30 * u.d)
        20099942
        """
        from orbitivp.io.formats.spk.writing import to_spk

        return to_spk(self, path, start, stop, method, naif_id, overwrite)

"""The methods of `Orbit` for tables, online services and look-up by name."""

from typing import TYPE_CHECKING, Any

from astropy.time import Time

from orbitivp.orbit.osculating import OsculatingOrbit

if TYPE_CHECKING:
    from astropy.table import QTable
    from typing_extensions import Self


class Tables(OsculatingOrbit):
    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        plane: Any = None,
        units: Any = None,
        scale: str | None = None,
        center: Any = None,
        strict: bool = False,
    ) -> "Self":
        """The orbits in a table of states, elements or timed positions. See :doc:`/formats`.

        The options say what the table does not. One that is needed and missing is asked for in an
        `OrbitError`, as is one that the table contradicts.

        Parameters
        ----------
        table : table
            An astropy table or row, a pandas DataFrame, a dict of columns, a list of dicts (as from
            astroquery's ``MPC``), a table from astroquery's ``Horizons``, or an sbpy ``Orbit``.
        plane : `Planes` or {"ecliptic", "equator"}, optional
            The plane to which the vectors or angles refer.
        units : str or sequence of units, optional
            For the columns that have none: a length, a time and an angle, such as ``"au,d,deg"``.
        scale : str, optional
            The time scale of the dates, such as ``"tdb"``.
        center : str, optional
            The origin, from which the states are moved to the Sun: ``"sun"`` (the default),
            ``"ssb"`` for the barycentre, ``"emb"``, ``"moon"``, a planet, or such as
            ``"mars barycenter"``.
        strict : bool
            Raise at a bad row. By default such rows are left out, with one warning that lists them.

        Returns
        -------
        `Orbit`
            An orbit for each row, or with positions alone one for each name. A table from
            `to_table` gives the shape that the orbit had.
        """
        from orbitivp.io.tables.conversion import from_table

        return cls._adopt(
            from_table(table, plane=plane, units=units, scale=scale, center=center, strict=strict)
        )

    def to_table(self, *, kind: str = "state") -> "QTable":
        """The orbits as a table, a row for each, from which `from_table` gives them back.

        Parameters
        ----------
        kind : {"state", "cometary", "classical"}
            The columns after ``name`` and ``epoch``: ``x, y, z, vx, vy, vz``, which lose nothing;
            or ``q, ecc, inc, raan, argp, periapsis_time``; or ``a, ecc, inc, raan, argp, nu``,
            which can't hold a parabola.

        Returns
        -------
        `~astropy.table.QTable`
            Where the orbit has them, there follow ``valid``, the non-gravitational terms, the
            magnitudes and ``covariance``. ``meta`` has the plane, the attractor and the shape.
        """
        from orbitivp.io.tables.conversion import to_table

        return to_table(self, kind=kind)

    @classmethod
    def from_sbdb(cls, name: str) -> "Self":
        """A body's current orbit from JPL's Small-Body Database. It needs the extra ``online``.

        The covariance, the non-gravitational terms and the magnitudes come along.

        Parameters
        ----------
        name : str or int
            A name, number or designation, such as "Apophis", 433 or "C/2012 S1".
        """
        from orbitivp.io.online import from_sbdb

        return cls._adopt(from_sbdb(name))

    @classmethod
    def from_horizons(cls, name: str, epoch: Time) -> "Self":
        """A body's heliocentric state from JPL Horizons. It needs the extra ``online``.

        The plane is the ecliptic. The non-gravitational terms and the magnitudes come along.

        Parameters
        ----------
        name : str or int
            A small body's name, number or designation. A periodic comet, such as "2P", gets the
            solution for the apparition before the first epoch.
        epoch : `~astropy.time.Time`
            One time or an array, whose shape the result has.
        """
        from orbitivp.io.online import from_horizons

        return cls._adopt(from_horizons(name, epoch))

    def __getitem__(self, item: Any) -> "Self":
        """Index like an array, or pick a body by its name, number or designation as a string."""
        if isinstance(item, str):
            from orbitivp.io.designations.lookup import select

            return select(self, item)
        return super().__getitem__(item)

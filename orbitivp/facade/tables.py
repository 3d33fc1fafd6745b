"""The methods of `Orbit` for tables, online services and look-up by name."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from astropy.time import Time
from astropy.units import UnitBase

from orbitivp.orbit.osculating import OsculatingOrbit
from orbitivp.solar_system.bodies import Body
from orbitivp.solar_system.planes import Planes

if TYPE_CHECKING:
    from astropy.table import QTable, Row, Table
    from pandas import DataFrame
    from typing_extensions import Self


class Tables(OsculatingOrbit):
    @classmethod
    def from_table(
        cls,
        table: "Table | Row | DataFrame | Mapping[str, object] | Sequence[Mapping[str, object]]",
        *,
        plane: Planes | str | None = None,
        units: str | UnitBase | Sequence[str | UnitBase] | None = None,
        scale: str | None = None,
        center: str | Body | None = None,
        strict: bool = False,
    ) -> "Self":
        """The orbits in a table of states, elements or timed positions. See :doc:`/tables`.

        If the table does not state its plane, units, time scale or centre, pass them as options.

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

        Raises
        ------
        OrbitError
            If a column or an option that is needed is missing, or the table contradicts an option.

        Examples
        --------
        >>> from orbitivp import Orbit
        >>> row = {"name": "Mine", "q": 1.2, "e": 0.5, "i": 10, "node": 20, "peri": 30,
        ...        "tp": "2030-03-04.5"}
        >>> orbits = Orbit.from_table(row, plane="ecliptic", units="au,deg", scale="tt")
        >>> print(orbits["Mine"].a.round(2))
        2.4 AU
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
            magnitudes and ``covariance``. ``meta`` has the plane, the time scale, the attractor
            and the shape.

        Examples
        --------
        >>> from orbitivp import examples
        >>> examples.ison_mpc().to_table(kind="cometary").colnames[:8]
        ['name', 'epoch', 'q', 'ecc', 'inc', 'raan', 'argp', 'periapsis_time']
        """
        from orbitivp.io.tables.conversion import to_table

        return to_table(self, kind=kind)

    @classmethod
    def from_sbdb(cls, name: str | int) -> "Self":
        """A body's current orbit from JPL's Small-Body Database. It needs the extra ``online``.

        The covariance, the non-gravitational terms and the magnitudes come along.

        Parameters
        ----------
        name : str or int
            A name, number or designation, such as "Apophis", 433 or "C/2012 S1", or a full name
            as JPL prints it, such as "1 Ceres (A801 AA)".

        Returns
        -------
        `Orbit`
            One orbit, at JPL's epoch.

        Raises
        ------
        OrbitError
            If the service can't be reached or finds no single body. The message has the HTTP
            status and the service's own words.

        Examples
        --------
        >>> from orbitivp import Orbit
        >>> Orbit.from_sbdb("Apophis").name  # doctest: +SKIP
        '99942 Apophis (2004 MN4)'
        """
        from orbitivp.io.online import from_sbdb

        return cls._adopt(from_sbdb(name))

    @classmethod
    def from_horizons(cls, name: str | int, epoch: Time) -> "Self":
        """A body's heliocentric state from JPL Horizons. It needs the extra ``online``.

        The plane is the ecliptic. The non-gravitational terms and the magnitudes come along.

        Parameters
        ----------
        name : str or int
            A small body's name, number or designation. A periodic comet, such as "2P", gets the
            solution for the apparition before the first epoch.
        epoch : `~astropy.time.Time`
            One time or an array, whose shape the result has. It may hold 50 different times.

        Returns
        -------
        `Orbit`
            The state at each epoch.

        Raises
        ------
        OrbitError
            As `from_sbdb` does.

        Examples
        --------
        >>> from astropy.time import Time
        >>> from orbitivp import Orbit
        >>> Orbit.from_horizons("2P", Time("2024-01-01")).name  # doctest: +SKIP
        '2P/Encke'
        """
        from orbitivp.io.online import from_horizons

        return cls._adopt(from_horizons(name, epoch))

    def __getitem__(self, item: Any) -> "Self":
        """Index like an array, or pick by a name, number or designation, or by a list of them."""
        if isinstance(item, str):
            from orbitivp.io.designations.lookup import select

            return select(self, item)
        listed = isinstance(item, list) or getattr(item, "ndim", None) == 1
        if listed and len(item) and all(isinstance(each, str) for each in item):
            from orbitivp.io.designations.lookup import select_several

            return select_several(self, list(item))
        return super().__getitem__(item)

    def __contains__(self, item: object) -> bool:
        """Whether any body has this name, number or designation."""
        if not isinstance(item, str):
            return any(each is item or each == item for each in self)
        from orbitivp.io.designations.lookup import holds

        return holds(self, item)

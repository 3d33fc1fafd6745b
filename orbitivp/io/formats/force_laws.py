"""The non-gravitational models of other programs, as terms of `NonGrav`."""

from orbitivp.errors import warn
from orbitivp.io.rows import some_of
from orbitivp.solar_system.bodies import AU, DAY

#: au/d2, of the Yarkovsky parameter of OrbFit, and so of NEOCC, AstDyS, NEODyS and mpc_orb.
YARKOVSKY_UNIT = 1e-10
#: au/d2 at 1 au for 1 m2/t: OrbFit's solar constant, 1370 W/m2, over the speed of light.
ORBFIT_PRESSURE_UNIT = 1370 / 299_792_458 / 1000 * DAY**2 / (1000 * AU)
#: au/d2 at 1 au for an area-to-mass ratio of 1 m2/kg, as Find_Orb has it.
FIND_ORB_PRESSURE_UNIT = 2.3e-7
#: au/d2, of A1 to A3 in the MPC's circulars and web service.
MPC_UNIT = 1e-8


def warn_assumed_law(source: str, names: list[str]) -> None:
    """Say that these bodies, which are not named as comets, were given the inverse square."""
    if names:
        warn(
            "assumed-force-law",
            f"{source} does not state the law of its non-gravitational terms. The inverse square "
            f"is taken for {some_of(names)}, as for any body without a comet's designation. If "
            "that is wrong, set the law with orbit.replace(nongrav=NonGrav(...))",
            names,
        )


def warn_of_missing_terms(source: str, names: list[str]) -> None:
    """Say that a catalogue flags these bodies' non-gravitational terms, and gives no values."""
    if names:
        warn(
            "unapplied-parameters",
            f"{source} marks {some_of(names)} as fitted with non-gravitational terms, but does not "
            "hold them, so predictions will drift. Get such a body's own orbit file",
            names,
        )

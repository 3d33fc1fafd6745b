from orbitivp.io.formats.mpc.json_orbits import *  # noqa: F403

from orbitivp.io.formats.jpl.sbdb import *  # noqa: F403

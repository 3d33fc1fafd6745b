from orbitivp.io.formats.jpl.horizons import *  # noqa: F403

"""The user's settings, kept by astropy's configuration system."""

from pathlib import Path

from astropy import config


class ConfigItem(config.ConfigItem):
    """A setting in orbitivp's own file, not in astropy's."""

    rootname = "orbitivp"


class Conf(config.ConfigNamespace):
    """The settings of orbitivp. They are read from the file ``orbitivp.cfg``; see :doc:`/tonight`.

    Examples
    --------
    >>> from orbitivp import conf
    >>> with conf.set_temp("site", "48.1N 11.6E"):
    ...     print(conf.site)
    48.1N 11.6E
    """

    rootname = "orbitivp"
    site = ConfigItem(
        "",
        "The default site: an MPC code, an observatory's name, or coordinates such as 48.1N 11.6E.",
        # Without quotes, the file's syntax makes a list of any text that has a comma.
        cfgtype="pass",
        module="orbitivp",
    )


conf = Conf()


def default_site() -> str | None:
    """The configured site as text, or None if there is none."""
    site = conf.site
    return (",".join(site) if isinstance(site, list) else str(site or "")).strip() or None


def settings_path() -> Path:
    """Where the settings are saved. The file need not exist."""
    return Path(config.get_config("orbitivp", rootname="orbitivp").filename)

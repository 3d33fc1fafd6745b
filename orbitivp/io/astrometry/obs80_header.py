"""What the lines above 80-column records say about the records that follow."""

import math
import re
from dataclasses import dataclass, replace

from orbitivp.determination.observations import catalogs
from orbitivp.determination.observations.own_site import NO_CODE
from orbitivp.io.astrometry.angles import sexagesimal
from orbitivp.io.astrometry.records import BadRow, Site, number
from orbitivp.io.remarks import doubts_astrometry
from orbitivp.sky.stations import station_positions

#: A line of a submission's header, a comment, markup or a rule.
HEADING = re.compile(r"(?:COD|CON|OBS|MEA|TEL|NET|BND|COM|NUM|ACK|AC2)(?: |$)|\s*(?:[#<]|-*$)")
_COMMENT = re.compile(r"(?:COM |\s*#)\s*(.*)")
# The MPC asks a new observatory for: COM Long. 239 18 45 E, Lat. 33 54 11 N, Alt. 100m
_SITE = re.compile(
    r"Long\w*\.? *(.+?) *([EW]?) *,? *Lat\w*\.? *(.+?) *([NS]?) *,? *Alt\w*\.? *([-+\d.]+) *m\b.*",
    re.IGNORECASE,
)
# Find_Orb takes these comments for instructions.
_SIGMA = re.compile(r"(Posn|Time|Mag) sigma +(\S+)(?: +(\S+))? *")
_INSTRUCTION = re.compile(
    r"Long\w*\.? *[-+]?\d|(?:Posn|Time|Mag) sigma|Sigmas |toffset|time offset"
    r"|ignore obs|suppress_obs|coord epoch",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """The values that hold for a record which states none of its own."""

    batch: int = 0
    station: str = NO_CODE
    site: Site = Site()  # noqa: RUF009  (it is a tuple)
    catalog: str = ""
    band: str = ""
    errors: tuple[float, float] = (math.nan, math.nan)
    time_error: float = math.nan
    mag_error: float = math.nan

    def after(self, line: str, unread: dict[str, None]) -> "Header":
        """The header with one more line. An instruction that is not understood joins `unread`."""
        key, value = line[:3], line[3:].strip()
        if key == "COD":  # a new submission
            errors = {name: getattr(self, name) for name in ("errors", "time_error", "mag_error")}
            return Header(self.batch + 1, value.upper(), **errors)
        if key == "NET":
            return replace(self, catalog=catalogs.NAMES.get(catalogs.catalog_code(value), value))
        if key == "BND":
            return replace(self, band=value)
        comment = found[1] if (found := _COMMENT.fullmatch(line.rstrip())) else ""
        if not _INSTRUCTION.match(comment):
            if doubts_astrometry(comment):
                unread[f"the comment {comment[:60]!r}"] = None
            return self
        try:
            return self._instructed(comment)
        except BadRow:
            unread[f"the comment {comment[:60]!r}"] = None
            return self

    def site_of(self, station: str) -> Site:
        """The site that the header gives, for a station that is not in the MPC's list."""
        own = self.site.frame and station in (self.station, NO_CODE)
        return self.site if own and math.isnan(station_positions(station, False)[0]) else Site()

    def _instructed(self, comment: str) -> "Header":
        if found := _SITE.fullmatch(comment):
            lon = -_degrees(found[1]) if found[2] in ("W", "w") else _degrees(found[1])
            lat = -_degrees(found[3]) if found[4] in ("S", "s") else _degrees(found[3])
            return replace(self, site=Site.on_ground(lon, lat, number(found[5], "the height")))
        if not (found := _SIGMA.fullmatch(comment)):
            raise BadRow(comment)
        first, second = (number(text, "the error") for text in (found[2], found[3] or found[2]))
        if min(first, second) <= 0:
            raise BadRow(comment)
        if found[1] == "Posn":
            return replace(self, errors=(first, second))
        return (
            replace(self, time_error=first)
            if found[1] == "Time"
            else replace(self, mag_error=first)
        )


def _degrees(text: str) -> float:
    angle = sexagesimal(text)
    return number(text, "the angle") if angle is None else angle.value

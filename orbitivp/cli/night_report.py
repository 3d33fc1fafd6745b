"""The words around the list of one night: sunset, twilight, the Moon and the limits."""

import datetime as dt
from typing import Any

import numpy as np
from astropy.table import QTable
from astropy.time import Time

from orbitivp.cli.zones import clock_texts, iso_texts
from orbitivp.sky.visibility.almanac import TWILIGHTS, Almanac, Passage
from orbitivp.sky.visibility.nights import Nights

#: The columns that a terminal shows after the position, and their short headings.
_HEADINGS = {
    "observable_start": "from",
    "observable_stop": "until",
    "best_time": "best",
    "best_alt": "alt",
    "elongation": "Sun",
    "moon_separation": "Moon",
}
_BRIEF = ("name", "mag", "ra", "dec", *_HEADINGS)
_MINUTES_IN_A_DAY = 1440


def heading(almanac: Almanac, night: Nights, zone: dt.tzinfo) -> list[str]:
    """The lines that head the list."""

    def crossings(passage: Passage, setting: str, rising: str, above: str, below: str) -> str:
        events = [(passage.set[0], setting), (passage.rise[0], rising)]
        events = sorted(event for event in events if np.isfinite(event[0]))
        if not events:
            return below if passage.time_below[0] else above
        return ", ".join(f"{word} {_clock(_time(night, t), zone)[0]}" for t, word in events)

    sun = almanac.sun
    lines = {"Sun": crossings(sun["horizon"], "sets", "rises", "never sets", "never rises")}
    for name, altitude in TWILIGHTS.items():
        lines[f"{name.capitalize()} twilight"] = crossings(
            sun[name],
            "ends",
            "begins",
            f"the Sun stays above {altitude:.0f} deg",
            f"the Sun stays below {altitude:.0f} deg",
        )
    moon = crossings(almanac.moon, "sets", "rises", "never sets", "never rises")
    lines["Moon"] = f"{moon}; {almanac.moon_illumination:.0%} lit"
    # A zone's name changes in the night when summer time begins or ends.
    ends = clock_texts(night.times(np.zeros(2, int), np.array([-6, 9]) * 3600.0, "utc"), zone)
    names = ", then ".join(dict.fromkeys(text.split()[-1] for text in ends))
    first = f"The night of {night.dates[0]} at {night.observer.label}. Times are {names}."
    width = max(map(len, lines))
    return [first, *(f"{key:{width}}  {text}" for key, text in lines.items())]


def limits(table: QTable, searched: int, brighter: float | None) -> str:
    """What was looked for, and how many bodies were found."""
    bright = "" if brighter is None else f" and brighter than magnitude {brighter:g}"
    return (
        f"{len(table):,} of {searched:,} bodies: above {table.meta['altitude_deg']:g} deg{bright}, "
        f"with the Sun below {table.meta['sun_altitude_deg']:.3g} deg"
    )


def as_meta(almanac: Almanac, night: Nights) -> dict[str, Any]:
    """The same events for a file's metadata, in UTC. One that does not occur is left out."""
    events = {"sunset": almanac.sun["horizon"].set, "sunrise": almanac.sun["horizon"].rise}
    for name in TWILIGHTS:
        events |= {f"{name}_dusk": almanac.sun[name].set, f"{name}_dawn": almanac.sun[name].rise}
    events |= {"moonrise": almanac.moon.rise, "moonset": almanac.moon.set}
    meta: dict[str, Any] = {
        name: f"{iso_texts(_time(night, seconds[0]), dt.timezone.utc)[0][:19]}Z"
        for name, seconds in events.items()
        if np.isfinite(seconds[0])
    }
    return meta | {"moon_illumination": round(almanac.moon_illumination, 3)}


def readable(table: QTable, zone: dt.tzinfo, names: list[str] | None) -> QTable:
    """These columns, or else a few with short headings, with times as hours and minutes."""
    table = table[[name for name in names or _BRIEF if name in table.colnames]]
    for name in table.colnames:
        if isinstance(table[name], Time):
            table.replace_column(name, _clock(table[name], zone))
        elif name == "observable":
            table[name].info.format = ".2f"
        if not names and name in _HEADINGS:
            table.rename_column(name, _HEADINGS[name])
    if len(table) == 1 and "name" in table.colnames:  # it would otherwise move to the title
        table.rename_column("name", "body")
    return table


def _time(night: Nights, seconds: float) -> Time:
    return night.times(np.zeros(1, int), np.array([seconds]), "utc")


def _clock(times: Time, zone: dt.tzinfo) -> Any:
    """The zone's clock, to the nearest minute."""
    masked = np.broadcast_to(times.mask, times.shape)
    days = np.nan_to_num(np.asarray(getattr(times.mjd, "unmasked", times.mjd)))
    minutes, index = np.unique(np.rint(days * _MINUTES_IN_A_DAY), return_inverse=True)
    first = dt.datetime(1858, 11, 17, tzinfo=dt.timezone.utc)  # MJD 0
    texts = [
        f"{(first + dt.timedelta(minutes=k)).astimezone(zone):%H:%M}" for k in minutes.tolist()
    ]
    return np.where(masked, "--", np.array(texts, "U5")[index])

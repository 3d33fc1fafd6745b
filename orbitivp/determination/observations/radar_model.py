"""What a radar would measure of a body in a given state, against what was measured.

The delay is the round trip's light time, by the station's clock. The Doppler shift is the
frequency times the rate at which that time falls. The work is barycentric, in km and seconds.
"""

from typing import NamedTuple

import numpy as np

from orbitivp.arrays import Array, dot, norm
from orbitivp.determination.observations.radar import Radar
from orbitivp.kernels.light_time import LIGHT
from orbitivp.solar_system.bodies import Earth, Sun, gm_of, radii_of
from orbitivp.solar_system.ephemeris import AU_DAY
from orbitivp.solar_system.rotation import turning

# The troposphere lengthens a vertical path by 2.4 m at sea level, and thins out over 8 km.
_ZENITH_PATH, _SCALE_HEIGHT = 2.4e-3, 8.0
_LOWEST_SINE = 0.05  # of the elevation; only a wrong trial orbit is lower than 3 degrees
_STEP = 1.0  # seconds, for the rate of the small terms
_LONGEST_LEG = 1e5  # seconds; a trial orbit that is farther away than this counts as lost


class RadarResiduals(NamedTuple):
    """For each of m orbits and n measurements, in microseconds or Hz. NaN once it is lost."""

    residuals: Array  # (m, n), observed less computed
    design: Array  # (m, n, k), the computed value's derivatives by the parameters


class _End(NamedTuple):
    """A station at one end of the path, as states (..., 6)."""

    earth: Array
    site: Array  # from the Earth's centre

    @property
    def state(self) -> Array:
        return self.earth + self.site


def radar_residuals(radar: Radar, states: Array, partials: Array) -> RadarResiduals:
    """Compare heliocentric states (m, n, 6) at the times of reception with the measurements.

    The states are in au and au/d. The partials (m, n, 6, k) are theirs; k may be zero.
    """
    receiver = _End(radar.earth, radar.receiver)
    body, down = _down_leg(radar, states * AU_DAY + radar.sun, receiver)
    lost = ~(down < _LONGEST_LEG)
    transmitter, up = _up_leg(radar, body, np.where(lost, 0.0, down))

    # Each leg's direction from the station, and the body's velocity against the station.
    legs = [body - end.state for end in (receiver, transmitter)]
    lengths = [norm(leg[..., :3])[..., None] for leg in legs]
    down_unit, up_unit = (leg[..., :3] / size for leg, size in zip(legs, lengths, strict=True))
    down_rate = dot(down_unit, legs[0][..., 3:]) / (LIGHT + dot(down_unit, body[..., 3:]))
    up_rate = dot(up_unit, legs[1][..., 3:]) / (LIGHT - dot(up_unit, transmitter.state[..., 3:]))
    rate = down_rate + up_rate * (1 - down_rate)

    before, after = (
        _small_terms(radar, body, receiver, transmitter, step) for step in (-_STEP, _STEP)
    )
    delay = (down + up) * (1 - radar.clock_rate) + (before + after) / 2
    shift = -radar.frequency * (rate + (after - before) / (2 * _STEP))
    residuals = radar.value - np.where(radar.is_delay, 1e6 * delay, shift)

    # The derivatives by the state at the bounce. They leave out terms of the order of v / c.
    along = (down_unit + up_unit) / LIGHT
    across = sum(
        (leg[..., 3:] - unit * dot(unit, leg[..., 3:])[..., None]) / (size * LIGHT)
        for leg, unit, size in zip(legs, (down_unit, up_unit), lengths, strict=True)
    )
    is_delay, hertz = radar.is_delay[:, None], -radar.frequency[:, None]
    by_position = np.where(is_delay, 1e6 * along, hertz * across)
    by_velocity = np.where(is_delay, 0.0, hertz * along) - down[..., None] * by_position
    by_state = np.concatenate([by_position, by_velocity], axis=-1) * AU_DAY
    by_state[lost] = np.nan
    design = (by_state[..., None, :] @ partials)[..., 0, :]
    return RadarResiduals(np.where(lost, np.nan, residuals), design)


def _down_leg(radar: Radar, body: Array, receiver: _End) -> tuple[Array, Array]:
    """The body's state at the bounce, and the light time from there to the receiver."""
    position, velocity = body[..., :3], body[..., 3:]
    pull = _pull(body - radar.sun, gm_of(Sun)) + _pull(body - radar.earth, gm_of(Earth))
    bounce = position
    for _ in range(4):  # each round gains a factor v / c
        down = norm(bounce - receiver.state[..., :3])[..., None] / LIGHT
        bounce = position - down * (velocity - down / 2 * pull)
    state = np.concatenate([bounce, velocity - down * pull], axis=-1)
    return state, down[..., 0]


def _pull(state: Array, gm: float) -> Array:
    return -gm * state[..., :3] / norm(state[..., :3])[..., None] ** 3


def _up_leg(radar: Radar, body: Array, down: Array) -> tuple[_End, Array]:
    """The transmitter when it sent the signal, and the light time from there to the body."""
    up = down
    for _ in range(2):  # Newton's method
        sent, _ = radar.planets.confined(radar.instant.after(-down - up))
        transmitter = _End(radar.planets.state(Earth, sent), turning(radar.transmitter, sent))
        line = (body - transmitter.state)[..., :3]
        speed = LIGHT - dot(line, transmitter.state[..., 3:]) / norm(line)
        up = np.clip(np.nan_to_num(up + (norm(line) - LIGHT * up) / speed), 0, 2 * _LONGEST_LEG)
    return transmitter, up


def _small_terms(
    radar: Radar, body: Array, receiver: _End, transmitter: _End, step: float
) -> Array:
    """The seconds that relativity and the air add to a delay which ends `step` seconds later."""

    def moved(state: Array) -> Array:
        return state[..., :3] + step * state[..., 3:]

    target, sun, total = moved(body), moved(radar.sun), np.zeros(body.shape[:-1])
    for end, sign in ((receiver, 1), (transmitter, -1)):
        earth, site = moved(end.earth), moved(end.site)
        total += _shapiro(gm_of(Sun), earth + site - sun, target - sun)
        total += _shapiro(gm_of(Earth), site, target - earth)
        total += _troposphere(site, target - earth - site)
        # The part of TDB - TT that depends on where the station is.
        total -= sign * dot(end.earth[..., 3:], site) / LIGHT**2
    return total


def _shapiro(gm: float, start: Array, end: Array) -> Array:
    """The relativistic delay of light between two positions about a mass."""
    reach, length = norm(start) + norm(end), norm(end - start)
    return 2 * gm / LIGHT**3 * np.log((reach + length) / np.maximum(reach - length, 1.0))


def _troposphere(site: Array, line: Array) -> Array:
    """The delay in a standard atmosphere, taken to be a flat layer."""
    equatorial, polar = radii_of(Earth)[0], radii_of(Earth)[-1]
    distance = norm(site)
    height = distance - equatorial + (equatorial - polar) * (site[..., 2] / distance) ** 2
    sine = np.maximum(dot(site, line) / (distance * norm(line)), _LOWEST_SINE)
    return _ZENITH_PATH * np.exp(-height / _SCALE_HEIGHT) / (sine * LIGHT)

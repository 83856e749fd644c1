"""The tower damper: more pitch while the nacelle swings downwind, and so less thrust.

It passes only the tower's first mode, and leads by as much as the thrust will lag there.
"""

import cmath
import math
from typing import NamedTuple

from lidarff.config import Config
from lidarff.pipeline.blocks import TICK_S, clip
from lidarff.pipeline.laws.shaping import Pair, notch

MAX_PITCH = math.radians(1.0)
MAX_VELOCITY_M_S = 2.0  # a wild report rings the filter no more than this does
# The blades give way before they pass a change of thrust on, which costs about 45°. The rest is for
# the blade-passing frequency, which lies above the mode and shakes the tower as well.
FLAP_LAG = math.radians(60.0)


class DamperSettings(NamedTuple):
    gain: float  # rad of pitch for each m/s
    tower_hz: float
    weights: Pair  # of this tick's sway and the last one's


class Sway(NamedTuple):
    memory: Pair
    velocity: float  # the nacelle's, around the tower's frequency
    leading: float  # the same, with the lead


def damper_of(config: Config) -> DamperSettings:
    loop, gain = config.turbine.speed_loop, config.feedforward.tower_damping_deg_per_m_s
    if not (gain and loop and loop.tower_frequency_hz):
        return DamperSettings(0.0, 0.0, (0.0, 0.0))
    tower_rad_s, ratio = (
        math.tau * loop.tower_frequency_hz,
        loop.tower_frequency_hz / loop.actuator_hz,
    )
    actuator_lag = cmath.phase(complex(1 - ratio**2, 2 * loop.actuator_damping * ratio))
    lead = actuator_lag + tower_rad_s * (TICK_S + loop.link_delay_s) + FLAP_LAG
    turn = tower_rad_s * TICK_S
    weights = math.sin(turn + lead) / math.sin(turn), -math.sin(lead) / math.sin(turn)
    return DamperSettings(math.radians(gain), loop.tower_frequency_hz, weights)


def no_sway() -> Sway:
    return Sway((0.0, 0.0), 0.0, 0.0)


def swayed(settings: DamperSettings, last: Sway, nacelle_velocity: float, share: float) -> Sway:
    """One tick of a band-pass, which is what a notch takes out.

    `share` scales its input. So the damper dies away, with no step, when that or the report ends.
    """
    if not settings.gain:
        return last
    known = 0.0 if math.isnan(nacelle_velocity) else nacelle_velocity
    given = share * clip(known, -MAX_VELOCITY_M_S, MAX_VELOCITY_M_S)
    memory, rest = notch(last.memory, given, settings.tower_hz)
    velocity, (new, old) = given - rest, settings.weights
    return Sway(memory, velocity, new * velocity + old * last.velocity)


def damping_pitch(settings: DamperSettings, sway: Sway, room: float, urgency: float) -> float:
    """It takes away at most the `room` above the minimum pitch, and nothing in an emergency."""
    spare = min(room, MAX_PITCH) * (1.0 - urgency) if room > 0.0 else 0.0
    return clip(settings.gain * sway.leading, -spare, MAX_PITCH)

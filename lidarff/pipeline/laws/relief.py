"""Relief: it takes back a share of the feedback's quick action, which a good preview has done.

It works on the changes of the feedback's demand. So its share can fall at any moment with no bump:
what has been taken back so far is only handed over sooner.
"""

import math
from typing import NamedTuple

from lidarff.pipeline.blocks import TICK_S, low_pass, ramp
from lidarff.signals import TurbineSignals

# Each guard begins at its first figure, and is whole at its second.
OVERSPEED = (1.07, 1.10)  # of rated speed: no further pitch is taken away
HIGH_OVERSPEED = (1.08, 1.20)  # what was taken away is given back, which shakes the tower
SLOWING = (0.95, 0.90)  # of rated speed, `TREND_S` ahead
FEATHERING = (1.0, 1.5)  # of the quickest ordinary rate of the feedback
TREND_S = 3.0
SPEED_LAG_S = 1.0
# Some controllers are busier than others. So that rate is a multiple of the one at which the
# feedback has lately pitched back, which a shutdown never does.
QUICKEST_OVER_RMS = 3.0
LEAST_QUICKEST_RAD_S = math.radians(1.2)
GIVE_BACK_S = 1.0  # how quickly a guard returns the pitch that was taken away
LEAVE_S = 15.0  # how quickly relief leaves once the preview is not trusted
RATE_MEMORY_S = 30.0
HABIT_TICKS = 2400


class ReliefSettings(NamedTuple):
    rated_speed: float  # NaN if the usual speed has to stand in for it
    memory_s: float
    lag_s: float


class Habit(NamedTuple):
    """Means over the last ticks in which the feedback was pitching."""

    ticks: float
    speed: float
    squared_rate: float


class Relief(NamedTuple):
    offset: float  # relief's part of β_FF
    feedback: float  # at the last tick
    change: float  # of the feedback in a tick, after the lag
    speed: float  # after `SPEED_LAG_S`
    habit: Habit
    urgency: float  # from 0 to 1: how much the turbine needs all the pitch that it asks for


def no_relief() -> Relief:
    return Relief(0.0, math.nan, 0.0, math.nan, Habit(0.0, 0.0, 0.0), 0.0)


def relieve(
    settings: ReliefSettings,
    last: Relief,
    share: float,
    authority: float,
    is_pitching: bool,
    turbine: TurbineSignals,
) -> Relief:
    """One tick. Without the feedback's demand or the rotor's speed, relief only leaves."""
    feedback, speed, habit = turbine.pitch_feedback, turbine.rotor_speed, last.habit
    rate = (feedback - last.feedback) / TICK_S
    is_known = not math.isnan(rate + speed + last.speed)
    quickest = max(QUICKEST_OVER_RMS * math.sqrt(habit.squared_rate), LEAST_QUICKEST_RAD_S)
    if is_known and is_pitching and turbine.enabled:
        habit = learned(habit, speed, max(rate, -2 * quickest))
    rated_speed = habit.speed if math.isnan(settings.rated_speed) else settings.rated_speed
    if not (is_known and rated_speed > 0.0):
        return Relief(left(settings, last.offset, 1, 0.0), feedback, 0.0, speed, habit, 0.0)

    lagged_speed = low_pass(last.speed, speed, TICK_S / (TICK_S + SPEED_LAG_S))
    coming_speed = speed + TREND_S / SPEED_LAG_S * (speed - lagged_speed)
    stopping = shutdown(rate / quickest, coming_speed / rated_speed)
    need = max(stopping, ramp(speed / rated_speed, *HIGH_OVERSPEED))
    ordinary = rate * TICK_S * (1.0 - ramp(abs(rate) / quickest, *FEATHERING))
    change = low_pass(last.change, ordinary, TICK_S / (TICK_S + settings.lag_s))
    offset = given_back(left(settings, last.offset, 1, authority), need)
    # In a lull, each rise of a ripple looks like a shutdown. So a rise may always undo what a fall
    # has added: otherwise the falls would add up.
    if change > 0.0:
        only_undoes = authority * share * change < offset
        change *= 1.0 - max(0.0 if only_undoes else stopping, ramp(speed / rated_speed, *OVERSPEED))
    return Relief(offset - authority * share * change, feedback, change, lagged_speed, habit, need)


def shutdown(feedback_rate: float, coming_speed: float) -> float:
    """From 0 to 1: how much this looks like a shutdown that the controller has not announced.

    One feathers quickly, or goes on feathering while the rotor slows down.
    """
    slow = ramp(coming_speed, *SLOWING) if feedback_rate > 0.0 else 0.0
    return max(ramp(feedback_rate, *FEATHERING), slow)


def given_back(offset: float, need: float) -> float:
    """An offset that takes pitch away ends quickly when the turbine needs that pitch."""
    return offset * math.exp(-need * TICK_S / GIVE_BACK_S) if offset < 0.0 else offset


def learned(habit: Habit, speed: float, rate: float) -> Habit:
    ticks = min(habit.ticks + 1.0, HABIT_TICKS)
    squared_rate = low_pass(habit.squared_rate, 2 * min(rate, 0.0) ** 2, TICK_S / RATE_MEMORY_S)
    return Habit(ticks, low_pass(habit.speed, speed, 1.0 / ticks), squared_rate)


def left(settings: ReliefSettings, offset: float, ticks: int, authority: float) -> float:
    """What is left of the offset after `ticks`."""
    per_s = 1.0 / settings.memory_s + (1.0 - authority) ** 2 / LEAVE_S
    return offset * math.exp(-ticks * TICK_S * per_s)


def with_offset(relief: Relief, offset: float) -> Relief:
    return Relief(
        offset, relief.feedback, relief.change, relief.speed, relief.habit, relief.urgency
    )

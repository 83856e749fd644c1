"""The predictive law's plans, each beside what the turbine then did. It changes no command."""

from collections import deque
from math import inf, isnan, nan
from typing import NamedTuple

from lidarff.pipeline.laws.predictive.planner import SHOWN_S
from lidarff.pipeline.laws.predictive.settings import LONGEST_STAGE_S
from lidarff.signals import Command, TurbineSignals

PLAN_AHEAD_S = SHOWN_S
_MAX_PLANS = 64  # far more than are made in that time


class Outcome(NamedTuple):
    """The measured pitch and speed, and what was planned for now, `PLAN_AHEAD_S` ago."""

    pitch: float = nan
    rotor_speed: float = nan
    expected_pitch: float = nan
    expected_speed: float = nan


class Hindsight:
    def __init__(self) -> None:
        self._plans: deque[tuple[float, float, float]] = deque(maxlen=_MAX_PLANS)  # by due time
        self._t = -inf

    def outcome(self, command: Command, turbine: TurbineSignals) -> Outcome:
        """Call it with every command. A plan counts for half a stage around its time."""
        plans, t, speed = self._plans, command.t, command.planned_speed
        if t < self._t:
            plans.clear()
        self._t = t
        if not isnan(speed) and (not plans or plans[-1][1:] != (command.planned_pitch, speed)):
            plans.append((t + PLAN_AHEAD_S, command.planned_pitch, speed))
        while len(plans) > 1 and plans[1][0] - LONGEST_STAGE_S / 2 <= t:
            plans.popleft()
        is_due = plans and -LONGEST_STAGE_S / 2 <= t - plans[0][0] < LONGEST_STAGE_S
        expected = plans[0][1:] if is_due else (nan, nan)
        return Outcome(turbine.pitch, turbine.rotor_speed, *expected)

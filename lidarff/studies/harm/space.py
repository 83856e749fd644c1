"""The cases that the search may try, each as a point of the unit cube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

from lidarff.config import Config
from lidarff.model.turbine.steady import rated_wind
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.studies.harm.cases import RUN_S, HarmCase, Keys

Option = TypeVar("Option")

# The wind, an event with two settings, and two faults with five each.
DIMENSIONS = 14
WINDS_OVER_RATED = (0.55, 0.75, 0.9, 1.0, 1.1, 1.2, 1.35, 1.6, 1.9, 2.3)
CUT_IN_M_S, CUT_OUT_M_S = 4, 25
EVENT_S = 70
ONSETS_S, SHORTEST_S = (20, 130), 2
ALWAYS_SHARE = 0.15  # of the faults

# A choice that is listed more often is tried more often.
EVENTS = (
    *("EOG", "ECD", "EDC", "EWS", "ETM", "front", "front", "stop_s", "grid_loss_s", "curtailed"),
    *("",) * 14,
)
FRONT_STEPS_M_S, FRONT_TIMES_S = (-12, -9, -6, -3, 3, 6, 9, 12), (5, 10, 20, 40)
# The range of `size`, for the faults that have one.
SIZES = {
    "wrong_speed": (1, 32),
    "hard_target": (0.5, 25),
    "bias": (-10, 10),
    "other_air": (3, 100),
    "unflagged_blades": (1, 20),
    "noise": (5, 50),
    "fog": (0.5, 12),
    "spikes": (2, 25),
    "late": (0.3, 6),
    "reordering": (0.1, 3),
    "clock_step": (-15, 15),
    "clock_drift": (-0.2, 0.2),
    "future_sample": (1, 100),
}
OF_SOME_BEAMS = ("wrong_speed", "hard_target", "bias", "noise", "stuck", "lost_beams", "other_air")
RESTARTS = ("daemon_restart", "controller_restart")
MAIN_SIGNALS = ("pitch_feedback", "pitch", "rotor_speed", "shaft_torque", "nacelle_velocity")
OTHER_SIGNALS = ("pitch_ff_applied", "min_pitch", "power_share", "air_density", "enabled")
FAULTS = (
    *(*SIZES, "wrong_speed", "bias", "stuck", "lost_beams", "silence", "garbage", "duplicates"),
    *("reversed_gates", *RESTARTS, *MAIN_SIGNALS, *MAIN_SIGNALS, *OTHER_SIGNALS),
)
# Wrong signs, units and gear ratios, and errors of calibration.
FACTORS = (
    *(-57.3, -3, -1, -1, -0.3, 0, 0.001, 0.0175, 0.1, 0.3, 0.5, 0.7, 0.85, 0.93),
    *(1.07, 1.15, 1.4, 2, 3, 9.55, 57.3, 97),
)


@dataclass(frozen=True)
class Space:
    """`offsets` holds the largest offset of each signal, in its SI unit."""

    winds_m_s: list[int]
    beams: int
    offsets: dict[str, float]

    @classmethod
    def of(cls, turbine: TurbineModel, config: Config) -> Self:
        rated_m_s, speed = (
            rated_wind(turbine.aerodynamics, turbine.ratings),
            turbine.rated_speed_rad_s,
        )
        winds = sorted({_in_operation(round(ratio * rated_m_s)) for ratio in WINDS_OVER_RATED})
        offsets = dict.fromkeys(("pitch_feedback", "pitch", "pitch_ff_applied", "min_pitch"), 0.15)
        offsets |= {"rotor_speed": 0.2 * speed, "shaft_torque": 0.4 * turbine.rated_power_w / speed}
        offsets |= {"nacelle_velocity": 1.0, "power_share": 0.8, "air_density": 0.3}
        return cls(winds, len(config.lidar.beams), offsets)

    def case(self, point: Sequence[float]) -> HarmCase:
        """Most cases have a first fault, and a third have a second."""
        wind_m_s = _pick(self.winds_m_s, point[0])
        first = self._fault((*FAULTS, *("",) * 6), *point[4:9])
        second = self._fault((*FAULTS, *("",) * 2 * len(FAULTS)), *point[9:14])
        faults = [each for each in (first, second) if each]
        return HarmCase(wind_m_s, faults, **_event(wind_m_s, *point[1:4]))

    def _fault(self, kinds: Sequence[str], *point: float) -> Keys:
        which, size, extent, onset, length = point
        if not (kind := _pick(kinds, which)):
            return {}
        keys: Keys = {"type": kind}
        if kind in (*MAIN_SIGNALS, *OTHER_SIGNALS):
            keys = {"type": "wrong_signal", "signal": kind, **self._error(kind, extent, size)}
        if kind in SIZES:
            keys["size"] = _between(*SIZES[kind], size)
        if kind in OF_SOME_BEAMS:  # half of them hit every beam
            keys["beams"] = list(range(min(1 + int(2 * extent * self.beams), self.beams)))
        if kind == "spikes":
            keys["share"] = _between(0.05, 0.7, extent)
        if onset < ALWAYS_SHARE and kind not in RESTARTS:
            return keys | {"always": True}
        start_s = round(_between(*ONSETS_S, onset))
        duration_s = round(SHORTEST_S * math.pow(RUN_S / SHORTEST_S, math.sqrt(length)))
        return keys | {"start_s": start_s, "duration_s": duration_s}

    def _error(self, signal: str, how: float, size: float) -> Keys:
        if signal == "enabled":
            return {"frozen": True}
        scaled = {"factor": _pick(FACTORS, size)}
        shifted = {"offset": _between(-self.offsets[signal], self.offsets[signal], size)}
        ways: list[Keys] = [scaled, scaled, scaled, shifted, {"frozen": True}, {"missing": True}]
        return _pick(ways, how)


def _event(wind_m_s: int, which: float, size: float, way: float) -> dict[str, Keys]:
    """Events have few sizes and one time, so that their winds are computed once and used often."""
    timed = {"case": (name := _pick(EVENTS, which)), "start_s": EVENT_S}
    signed = timed | {"sign": _pick((-1, 1), size)}
    match name:
        case "ETM":
            return {"wind": {"case": name}}
        case "EOG":
            return {"wind": timed}
        case "ECD" | "EDC":
            return {"wind": signed}
        case "EWS":
            return {"wind": signed | {"shear_axis": _pick(("vertical", "horizontal"), way)}}
        case "front":
            to_m_s = _in_operation(wind_m_s + _pick(FRONT_STEPS_M_S, size))
            front = {"to_m_s": to_m_s, "start_s": EVENT_S, "duration_s": _pick(FRONT_TIMES_S, way)}
            return {"wind": {"front": front}}
        case "stop_s" | "grid_loss_s":
            return {"operation": {name: EVENT_S}}
        case "curtailed":
            return {"plant": {"power_share": _pick((0.2, 0.5, 0.8), size)}}
    return {}


def _in_operation(wind_m_s: int) -> int:
    return min(max(wind_m_s, CUT_IN_M_S), CUT_OUT_M_S)


def _pick(options: Sequence[Option], share: float) -> Option:
    return options[min(int(share * len(options)), len(options) - 1)]


def _between(low: float, high: float, share: float) -> float:
    """To three digits, so that a finding is easy to read."""
    return float(f"{low + share * (high - low):.3g}")

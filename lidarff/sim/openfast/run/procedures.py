"""A scenario's start, stop, loss of grid, trip and curtailment, as settings of an OpenFAST deck."""

import math

from lidarff.errors import InputError
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.run.outputs import Channels
from lidarff.sim.runs.metrics import RPM
from lidarff.sim.scenario import Scenario

Settings = dict[str, dict[str, object]]  # by module

FEATHER_DEG = 90.0
BLADES = (1, 2, 3)
# ROSCO's start: the rotor freewheels at this share of rated speed, and then the load ramps up.
FREEWHEEL_SHARE, FREEWHEEL_S, LOAD_RAMP_S = 0.5, 5.0, 30.0


def procedure_settings(scenario: Scenario, deck: Deck, tripped_s: float = math.nan) -> Settings:
    """`tripped_s` is when an earlier run of the same case passed the trip's speed."""
    operation, settle_s = scenario.operation, scenario.settle_s
    settings: Settings = {"ElastoDyn": {}, "ServoDyn": {}, "controller": {}}
    if scenario.plant.power_share < 1:
        settings["controller"] |= _curtailment(deck, scenario.plant.power_share)
    if scenario.plant.azimuth_deg:
        settings["ElastoDyn"]["Azimuth"] = scenario.plant.azimuth_deg
    if operation.start_s is not None:
        settings["controller"] |= _start(deck, settle_s + operation.start_s)
        settings["ElastoDyn"] |= {"RotSpeed": 0.0} | {f"BlPitch({n})": FEATHER_DEG for n in BLADES}

    stops = [] if operation.stop_s is None else [(operation.stop_s, operation.normal_rate_deg_s)]
    if operation.grid_loss_s is not None:
        settings["ServoDyn"] |= {"GenTiStp": True, "TimGenOf": settle_s + operation.grid_loss_s}
    for cause_s in (operation.grid_loss_s, tripped_s):
        if cause_s is not None and not math.isnan(cause_s):
            stops.append((cause_s + operation.reaction_s, _highest_rate_deg_s(deck)))
    if stops:  # ServoDyn has one manoeuvre
        at_s, rate_deg_s = min(stops)
        manoeuvre = {"TPitManS": settle_s + at_s, "PitManRat": rate_deg_s, "BlPitchF": FEATHER_DEG}
        settings["ServoDyn"] |= {f"{key}({n})": x for key, x in manoeuvre.items() for n in BLADES}
    return settings


def trip_time_s(scenario: Scenario, deck: Deck, channels: Channels) -> float:
    """When the rotor first passes the trip's speed after settling, or NaN."""
    t = channels["Time"] - scenario.settle_s
    trip_rpm = (scenario.operation.trip_speed_ratio or math.inf) * deck.rated_speed_rad_s * RPM
    beyond = t[(t > -1e-6) & (channels["RotSpeed"] > trip_rpm)]
    return float(beyond[0]) if len(beyond) else math.nan


def _highest_rate_deg_s(deck: Deck) -> float:
    if "max_rate_deg_s" not in deck.limits:
        raise InputError(
            "after a loss of grid or an overspeed trip the blades feather at the highest pitch "
            "rate, which this deck does not state. Give openfast.max_rate_deg_s"
        )
    return float(deck.limits["max_rate_deg_s"])


def _controller_has(deck: Deck, key: str) -> bool:
    controller = deck.modules.get("controller")
    return controller is not None and key in controller


def _curtailment(deck: Deck, power_share: float) -> dict[str, object]:
    """As on the built-in plant, the torque's limit falls, and the speed stays."""
    if not _controller_has(deck, "PRC_R_Torque"):
        raise InputError(
            "plant.power_share needs the power reference control of ROSCO 2.10, which this "
            "deck's controller lacks. Curtail in the controller's own input"
        )
    shares = {"PRC_R_Torque": power_share, "PRC_R_Speed": 1.0, "PRC_R_Pitch": 1.0}
    return {"PRC_Mode": 2, "PRC_Comm": 0, **shares}


def _start(deck: Deck, at_s: float) -> dict[str, object]:
    """ServoDyn cannot hand the blades to a controller in mid-run, so ROSCO makes the start."""
    if not _controller_has(deck, "SU_StartTime"):
        raise InputError(
            "operation.start_s needs the start-up procedure of ROSCO 2.10, which this deck's "
            "controller lacks. Run the start on the built-in plant"
        )
    return {
        "SU_Mode": 1,
        "SU_StartTime": at_s,
        "SU_FW_MinDuration": FREEWHEEL_S,
        "SU_RotorSpeedThresh": FREEWHEEL_SHARE * deck.rated_speed_rad_s,
        "SU_RotorSpeedCornerFreq": 1.0,
        "SU_LoadStages_N": 1,
        "SU_LoadStages": 1.0,
        "SU_LoadRampDuration": LOAD_RAMP_S,
        "SU_LoadHoldDuration": 0.0,
    }

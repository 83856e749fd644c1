"""Why a ten-minute period is left out (Held & Mann 2019, section 4), in the order of counting."""

from enum import Enum


class Filter(Enum):
    """Each value names the filter, and what sets it."""

    NO_LIDAR = "no lidar data", ""
    NO_TURBINE = "turbine data missing", "the logs' time_zone and rate (0.1 Hz at least)"
    PRODUCTION = "not producing", "campaign.min_power_kw, logs.turbine.producing"
    ROTOR_SPEED = "rotor too slow", "campaign.min_rotor_speed_rpm"
    PITCH = "pitch too high", "campaign.max_pitch_deg"
    AVAILABILITY = "lidar availability", "campaign.min_availability"
    GAP = "lidar gap", "campaign.max_gap_samples"
    WAKE_SECTOR = "wake sector", "campaign.wake_sectors_deg"
    WAKE = "wake detected", "inflow.half_wake_ratio, inflow.full_wake_ratio"
    CALM = "wind below 3 m/s", ""
    OFF_TABLE = "rotor off its table", "turbine.performance_table, the torque's unit"

    def __init__(self, label: str, setting: str) -> None:
        self.label, self.setting = label, setting


MIN_WIND_M_S = 3.0
STOPPED = frozenset({Filter.PRODUCTION, Filter.ROTOR_SPEED, Filter.PITCH})
WAKED = frozenset({Filter.WAKE_SECTOR, Filter.WAKE})


def first_of(failed: set[Filter]) -> Filter | None:
    return next((each for each in Filter if each in failed), None)

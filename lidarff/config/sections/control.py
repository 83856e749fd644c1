"""The sections that tune the control path: `estimator`, `feedforward` and `supervision`."""

from typing import Annotated, Literal

from pydantic import Field

from lidarff.config.base import Number, Section


class Estimator(Section):
    type: Literal["first_order", "optimal"] = "optimal"
    cutoff_wavenumber_rad_m: (
        Literal["k_half", "k_3db"] | Annotated[Number, Field(ge=1e-4, le=1000)]
    ) = "k_3db"
    gate_wind_m_s: Number | None = Field(None, ge=3, le=70)
    delay_frequency_hz: Number = Field(0.0425, ge=1e-4, le=10)
    averaging_time_s: Number = Field(600.0, ge=1, le=3600)
    induction: Literal["actuator_disc", "none"] = "actuator_disc"
    lead_time_s: Number = Field(0.5, ge=0, le=30)
    target_diameter_m: Number | None = Field(None, ge=1, le=500)
    timing_trim_s: Number = Field(0.0, ge=-3, le=3)
    auto_trim: bool = False


Weight = Annotated[Number, Field(ge=0.01, le=100)]


class Weights(Section):
    """The predictive law's weights, as multiples of those that suit most turbines."""

    deflection: Weight = 1.0
    sway: Weight = 1.0
    speed: Weight = 1.0
    high_wind_speed: Weight = 1.0
    high_wind_underspeed: Weight = 1.0
    energy: Weight = 1.0
    offset: Weight = 1.0
    pitch_rate: Weight = 1.0
    light_wind_pitch_rate: Weight = 1.0


class Feedforward(Section):
    law: Literal["static", "predictive"] | None = None
    weights: Weights = Weights()
    max_speed_percent: Number = Field(112.0, ge=100, le=150)
    max_thrust_percent: Number = Field(100.0, ge=50, le=200)
    mode: Literal["active", "shadow", "toggle"] = "active"
    toggle_s: Number = Field(1800.0, ge=60, le=604_800)
    gain: Number = Field(1.0, ge=0, le=1)
    gain_without_preview: Number = Field(0.33, ge=0, le=1)
    washout_s: Number = Field(120.0, ge=1, le=3600)
    max_pitch_deg: Number = Field(10.0, gt=0, le=30)
    max_rate_deg_s: Number = Field(4.0, gt=0, le=20)
    max_slope_deg_per_m_s: Number = Field(2.5, gt=0, le=50)
    smoothing_s: Number = Field(1.0, ge=0, le=4)
    lookahead_s: Number = Field(0.0, ge=0, le=2, multiple_of=0.25)
    notch_hz: Number | None = Field(None, ge=0.05, le=1.5)


class Supervision(Section):
    min_speed_m_s: Number = Field(0.5, ge=0, le=10)
    max_speed_m_s: Number = Field(60.0, ge=15, le=150)
    spike_m_s: Number = Field(4.5, ge=0.5, le=100)
    mend_clock: bool = False

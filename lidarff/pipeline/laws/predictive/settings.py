"""From the configuration to the model, the scales and the weights. All of it is computed once."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import Array, Rotor, loads
from lidarff.pipeline.blocks import TICK_S, ramp
from lidarff.pipeline.laws.predictive.model import Model, Transition
from lidarff.pipeline.laws.predictive.planner import KNOTS, STAGES, Cost

PREVIEW_AHEAD_S = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0)
# What a weight of 1 stands for. The scales are those of `cost_of`.
DEFLECTION, SWAY, SPEED, ENERGY, OFFSET, PITCH_RATE = 1.6, 2.0, 11.0, 4.0, 6.0, 1.05
UNDERSPEED = 0.7  # of the weight on speed, since to follow a lull bends the blades in the next gust
RATE_SCALE = 0.02  # radians of pitch for each radian that the rotor turns
SLOW_RADIANS = 3.0  # of the tower's sway; the weight on deflection is on cycles slower than this
REACTION_S = 0.8  # a quick rotor takes up more of a gust in this time, so it leans on its feedback
# In high wind, the plan holds the speed about as tightly as the feedback's own gain does there.
HIGH_WIND_PITCH_DEG, USUAL_INTEGRAL_GAIN = 23.0, 0.046
# Between these, the damping of the tower is given up, since a small delay would reverse it.
QUICK_TOWER_HZ, LEAST_DAMPING = (0.4, 0.6), 0.1
UNSHAVED_PERCENT = 110.0  # with this limit of thrust, the plan need keep none of the peak shaving
FLAP_DEFLECTION = 0.035  # of the radius, at rated thrust; for blades of unknown stiffness
QUICK_ROTOR_RAD_S = 1.5  # a quicker turbine is planned at every tick, and half as far ahead
LONGEST_STAGE_S = 2 * TICK_S
PLATFORM_DAMPING = 0.1
OBSERVER_SPEEDS, MAX_OBSERVER_RAD_S = 1.1, 3.0  # its bandwidth, in multiples of rated speed
BIAS_S = 10.0  # plus two periods of a platform, whose own feedback is not in the model


class Settings(NamedTuple):
    by_tick: Model  # for the observer
    by_stage: Model  # for the plan
    knots_s: Array
    time_k: Array  # the middle of each stage
    cost: Cost
    high_wind_speed: float  # the factor on the weight on speed in high wind
    light_wind_pitch_rate: float  # likewise
    gain_without_preview: float
    gain_pitch: Array  # the feedback's schedule
    proportional: Array
    integral: Array
    min_pitch_wind: Array  # the feedback's minimum pitch
    min_pitch: Array
    lowest: Array  # of the plan, at the same winds
    preview_s: Array  # when the preview's winds reach the rotor, counted from the tick
    rated_wind: float
    rated_torque: float
    rated_thrust: float
    rated_sway: float  # the nacelle's velocity in a free swing from its deflection at that thrust
    density: float
    observer_rad_s: float
    bias_s: float  # in which a bias of the speed is learned


def settings_of(config: Config, turbine: Turbine, ahead_s: tuple[float, ...]) -> Settings:
    """`ahead_s` is the horizon of the previews to come."""
    given, loop, platform = config.feedforward, config.turbine.speed_loop, config.turbine.platform
    assert loop and turbine.rotor
    speed, wind = turbine.rated_speed_rad_s, float(turbine.rated_wind_m_s)
    density = float(turbine.air_density_kg_m3)
    _, thrust = loads(turbine.rotor, wind, speed, turbine.steady_pitch(wind), density)
    torque, _ = loads(turbine.rotor, 1.3 * wind, speed, turbine.steady_pitch(1.3 * wind), density)
    stage_s, thrust = TICK_S if speed > QUICK_ROTOR_RAD_S else LONGEST_STAGE_S, float(thrust)
    by_tick, by_stage = (model_of(config, turbine, thrust, dt) for dt in (TICK_S, stage_s))
    cost, rated_sway = cost_of(config, by_stage, thrust)
    high_wind_gain = float(np.interp(HIGH_WIND_PITCH_DEG, loop.pitch_deg, loop.integral))
    return Settings(
        by_tick,
        by_stage,
        stage_s * np.array(KNOTS),
        stage_s * (np.arange(STAGES) + 0.5),
        cost,
        math.sqrt(max(high_wind_gain / USUAL_INTEGRAL_GAIN, 0.25)) * given.weights.high_wind_speed,
        float(given.weights.light_wind_pitch_rate),
        float(given.gain_without_preview),
        np.radians(loop.pitch_deg),
        np.array(loop.proportional_s, float),
        np.array(loop.integral, float),
        *minimum_pitch(config, turbine),
        np.array(ahead_s) + config.estimator.lead_time_s + TICK_S,
        wind,
        float(torque),
        thrust,
        rated_sway,
        density,
        min(OBSERVER_SPEEDS * speed, MAX_OBSERVER_RAD_S),
        BIAS_S + (2 * platform.pitch_period_s if platform else 0.0),
    )


def model_of(config: Config, turbine: Turbine, rated_thrust: float, step_s: float) -> Model:
    """Python calculates three times as fast with the floats of a table's view as with its own."""
    given, loop, platform = config.turbine, config.turbine.speed_loop, config.turbine.platform
    assert loop and loop.tower_frequency_hz and loop.tower_mass_kg
    assert turbine.rotor and turbine.inertia_kg_m2
    tower_rad_s, actuator_rad_s = math.tau * loop.tower_frequency_hz, math.tau * loop.actuator_hz
    # The link's delay counts as more lag of the actuator, whose own lag is 2ζ/ω.
    actuator_damping = loop.actuator_damping + actuator_rad_s * loop.link_delay_s / 2
    lean_m = given.hub_height_m * math.radians(platform.lean_deg) if platform else 0.0
    platform_rad_s = math.tau / platform.pitch_period_s if platform else 1.0
    return Model(
        step_s,
        Rotor(turbine.rotor.radius_m, *map(memoryview, turbine.rotor[1:])),  # type: ignore[arg-type]
        float(turbine.inertia_kg_m2),
        turbine.rated_speed_rad_s,
        loop.constant_power,
        float(loop.flap_stiffness_n_m or rated_thrust / (FLAP_DEFLECTION * given.radius_m)),
        1.0 / (loop.tower_mass_kg * tower_rad_s**2),
        lean_m / rated_thrust,
        transition(tower_rad_s, loop.tower_damping, step_s),
        transition(platform_rad_s, PLATFORM_DAMPING, step_s),
        transition(actuator_rad_s, actuator_damping, step_s),
        transition(*loop.filter_mode, step_s),
    )


def cost_of(config: Config, model: Model, rated_thrust: float) -> tuple[Cost, float]:
    """Each term has a scale, so that one set of weights suits any turbine. Last is `rated_sway`."""
    given, loop, platform = config.feedforward, config.turbine.speed_loop, config.turbine.platform
    assert loop and loop.tower_frequency_hz
    deflection, rad_s = rated_thrust * model.tower_compliance, math.tau * loop.tower_frequency_hz
    lean = rated_thrust * model.platform_compliance
    floating = lean * math.tau / platform.pitch_period_s if platform else 0.0
    damping = 1.0 - (1.0 - LEAST_DAMPING) * ramp(loop.tower_frequency_hz, *QUICK_TOWER_HZ)
    cost = Cost(
        speed=SPEED * given.weights.speed,
        energy=ENERGY * given.weights.energy,
        pitch_rate=PITCH_RATE * given.weights.pitch_rate,
        underspeed=UNDERSPEED * given.weights.high_wind_underspeed,
        deflection=DEFLECTION * given.weights.deflection,
        sway=SWAY * given.weights.sway,
        offset=OFFSET * given.weights.offset * math.sqrt(model.rated_speed * REACTION_S),
        deflection_scale=deflection,
        sway_scale=deflection * rad_s / damping,
        platform_scale=floating or 1.0,
        rate_scale=RATE_SCALE * model.rated_speed,
        max_speed=model.rated_speed * given.max_speed_percent / 100,
        max_thrust=rated_thrust * given.max_thrust_percent / 100,
        max_rate=math.radians(given.max_rate_deg_s),
        slow_s=SLOW_RADIANS * damping / rad_s,
    )
    return cost, deflection * rad_s + floating


def minimum_pitch(config: Config, turbine: Turbine) -> tuple[Array, Array, Array]:
    """Winds, the controller's minimum pitch at each, and the plan's, which keeps its peak shaving.

    Without the controller's table, the steady curve shows that up to rated wind.
    """
    rated, fine = turbine.rated_wind_m_s, turbine.fine_pitch
    wind = np.append(turbine.wind_v[turbine.wind_v < rated], rated)
    pitch = np.interp(wind, turbine.wind_v, turbine.pitch_v)
    if table := config.turbine.min_pitch:
        wind, pitch = np.array(table.wind_m_s, float), np.radians(table.pitch_deg)
    is_shaving = np.arange(len(pitch)) > pitch.argmin()
    kept = ramp(config.feedforward.max_thrust_percent, UNSHAVED_PERCENT, 100.0)
    return wind, pitch, fine + kept * is_shaving * (pitch - fine)


def transition(rad_s: float, damping: float, step_s: float) -> Transition:
    """exp(A · step) of the oscillator, by Sylvester's formula on its two poles."""
    decay, split = damping * rad_s, rad_s * cmath.sqrt(damping**2 - 1.0)
    slow, fast = cmath.exp((split - decay) * step_s), cmath.exp((-split - decay) * step_s)
    mean = (slow + fast).real / 2
    slope = ((slow - fast) / (2 * split)).real if split else step_s * mean
    return mean + decay * slope, slope, -(rad_s**2) * slope, mean - decay * slope

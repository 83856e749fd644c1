"""From the configuration to the model, the scales and the weights. All of it is computed once."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.config.sections.turbine import SpeedLoop
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import Array, Rotor, loads
from lidarff.pipeline.blocks import TICK_S, ramp
from lidarff.pipeline.laws.predictive.model import Model, Transition
from lidarff.pipeline.laws.predictive.planner import KNOTS, STAGES, Cost

PREVIEW_AHEAD_S = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0)
# What a weight of 1 stands for. The scales are those of `cost_of`.
DEFLECTION, SWAY, SPEED, ENERGY, OFFSET, PITCH_RATE = 1.6, 2.0, 11.0, 3.2, 6.0, 0.8
RATE_SCALE = 0.02  # radians of pitch for each radian that the rotor turns
SLOW_RADIANS = 3.0  # of the tower's sway; the weight on deflection is on cycles slower than this
REACTION_S = 0.8
HIGH_WIND_PITCH_DEG, USUAL_INTEGRAL_GAIN = 23.0, 0.046
# Between these, the damping of the tower is given up, since a small delay would reverse it.
QUICK_TOWER_HZ, LEAST_DAMPING = (0.4, 0.6), 0.1
UNSHAVED_PERCENT = 110.0  # with this limit of thrust, the plan need keep none of the peak shaving
FLAP_DEFLECTION = 0.035  # of the radius, at rated thrust; for blades of unknown stiffness
QUICK_ROTOR_RAD_S = 1.5  # a quicker turbine is planned at every tick, and half as far ahead
LONGEST_STAGE_S = 2 * TICK_S
PLATFORM_DAMPING = 0.1
OBSERVER_SPEEDS, MAX_OBSERVER_RAD_S = 1.1, 3.0  # its bandwidth, in multiples of rated speed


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


def settings_of(config: Config, turbine: Turbine, ahead_s: tuple[float, ...]) -> Settings:
    """`ahead_s` is the horizon of the previews to come."""
    given, loop, rotor = config.turbine, config.turbine.speed_loop, turbine.rotor
    assert loop and rotor and given.rated_speed_rpm
    speed, wind = given.rated_speed_rpm * math.pi / 30, turbine.rated_wind_m_s
    density, clear_of_rated = given.air_density_kg_m3, 1.3 * wind
    thrust = float(loads(rotor, wind, speed, turbine.steady_pitch(wind), density)[1])
    torque, _ = loads(rotor, clear_of_rated, speed, turbine.steady_pitch(clear_of_rated), density)
    stage_s = TICK_S if speed > QUICK_ROTOR_RAD_S else LONGEST_STAGE_S
    by_tick, by_stage = (model_of(config, turbine, thrust, dt) for dt in (TICK_S, stage_s))
    min_pitch_wind, min_pitch = minimum_pitch(config, turbine)
    return Settings(
        by_tick,
        by_stage,
        stage_s * np.array(KNOTS),
        stage_s * (np.arange(STAGES) + 0.5),
        cost_of(config, turbine, by_stage, thrust),
        tightness(loop) * config.feedforward.weights.high_wind_speed,
        float(config.feedforward.weights.light_wind_pitch_rate),
        float(config.feedforward.gain_without_preview),
        np.radians(loop.pitch_deg),
        np.array(loop.proportional_s, float),
        np.array(loop.integral, float),
        min_pitch_wind,
        min_pitch,
        lowest_demand(config, turbine, min_pitch),
        np.array(ahead_s) + config.estimator.lead_time_s + TICK_S,
        float(wind),
        float(torque),
        thrust,
        rated_sway(config, by_tick, thrust),
        float(density),
        min(OBSERVER_SPEEDS * speed, MAX_OBSERVER_RAD_S),
    )


def in_views(settings: Settings) -> Settings:
    """Python calculates three times as fast with a view's floats as with an array's."""
    rotor = settings.by_tick.rotor
    rotor = Rotor(rotor.radius_m, *map(memoryview, rotor[1:]))  # type: ignore[arg-type]
    return settings._replace(
        by_tick=settings.by_tick._replace(rotor=rotor),
        by_stage=settings.by_stage._replace(rotor=rotor),
    )


def model_of(config: Config, turbine: Turbine, rated_thrust: float, step_s: float) -> Model:
    given, loop = config.turbine, config.turbine.speed_loop
    assert loop and loop.tower_frequency_hz and loop.tower_mass_kg and given.rated_speed_rpm
    assert turbine.rotor and turbine.inertia_kg_m2
    tower_rad_s, actuator_rad_s = math.tau * loop.tower_frequency_hz, math.tau * loop.actuator_hz
    # The link's delay counts as more lag of the actuator, whose own lag is 2ζ/ω.
    actuator_damping = loop.actuator_damping + actuator_rad_s * loop.link_delay_s / 2
    platform = given.platform
    lean_m = given.hub_height_m * math.radians(platform.lean_deg) if platform else 0.0
    platform_rad_s = math.tau / platform.pitch_period_s if platform else 1.0
    return Model(
        step_s,
        turbine.rotor,
        float(turbine.inertia_kg_m2),
        given.rated_speed_rpm * math.pi / 30,
        loop.constant_power,
        float(loop.flap_stiffness_n_m or rated_thrust / (FLAP_DEFLECTION * given.radius_m)),
        1.0 / (loop.tower_mass_kg * tower_rad_s**2),
        lean_m / rated_thrust,
        transition(tower_rad_s, loop.tower_damping, step_s),
        transition(platform_rad_s, PLATFORM_DAMPING, step_s),
        transition(actuator_rad_s, actuator_damping, step_s),
        transition(*speed_filter(loop), step_s),
    )


def cost_of(config: Config, turbine: Turbine, model: Model, rated_thrust: float) -> Cost:
    """Each weight is divided by its term's scale, so that one set of them suits every turbine."""
    given, loop = config.feedforward, config.turbine.speed_loop
    assert loop and loop.tower_frequency_hz
    weights, deflection = given.weights, rated_thrust * model.tower_compliance
    platform, lean = config.turbine.platform, rated_thrust * model.platform_compliance
    damping = 1.0 - (1.0 - LEAST_DAMPING) * ramp(loop.tower_frequency_hz, *QUICK_TOWER_HZ)
    return Cost(
        deflection_scale=deflection,
        sway_scale=deflection * math.tau * loop.tower_frequency_hz / damping,
        platform_scale=lean * math.tau / platform.pitch_period_s if platform else 1.0,
        rate_scale=RATE_SCALE * model.rated_speed,
        deflection=DEFLECTION * weights.deflection,
        sway=SWAY * weights.sway,
        speed=SPEED * weights.speed,
        energy=ENERGY * weights.energy,
        offset=OFFSET * weights.offset * quickness(model.rated_speed),
        pitch_rate=PITCH_RATE * weights.pitch_rate,
        max_speed=model.rated_speed * given.max_speed_percent / 100,
        max_thrust=rated_thrust * given.max_thrust_percent / 100,
        max_rate=math.radians(given.max_rate_deg_s),
        slow_s=SLOW_RADIANS * damping / (math.tau * loop.tower_frequency_hz),
    )


def rated_sway(config: Config, model: Model, rated_thrust: float) -> float:
    loop, platform = config.turbine.speed_loop, config.turbine.platform
    assert loop and loop.tower_frequency_hz
    floating = model.platform_compliance / platform.pitch_period_s if platform else 0.0
    return math.tau * rated_thrust * (model.tower_compliance * loop.tower_frequency_hz + floating)


def quickness(rated_speed: float) -> float:
    """A quick rotor takes up more of a gust before a plan answers, so it leans on its feedback."""
    return math.sqrt(rated_speed * REACTION_S)


def tightness(loop: SpeedLoop) -> float:
    """In high wind, the plan holds the speed about as tightly as the feedback's own gain does."""
    gain = float(np.interp(HIGH_WIND_PITCH_DEG, loop.pitch_deg, loop.integral))
    return math.sqrt(max(gain / USUAL_INTEGRAL_GAIN, 0.25))


def minimum_pitch(config: Config, turbine: Turbine) -> tuple[Array, Array]:
    """The controller's own table. Without it, the steady curve shows it up to rated wind."""
    if table := config.turbine.min_pitch:
        return np.array(table.wind_m_s, float), np.radians(table.pitch_deg)
    rated = turbine.rated_wind_m_s
    wind = np.append(turbine.wind_v[turbine.wind_v < rated], rated)
    return wind, np.interp(wind, turbine.wind_v, turbine.pitch_v)


def lowest_demand(config: Config, turbine: Turbine, min_pitch: Array) -> Array:
    """Fine pitch, plus the controller's peak shaving. Allowing more thrust gives that back."""
    is_shaving = np.arange(len(min_pitch)) > min_pitch.argmin()
    kept = ramp(config.feedforward.max_thrust_percent, UNSHAVED_PERCENT, 100.0)
    fine_pitch = float(turbine.pitch_v.min())
    return np.where(is_shaving, fine_pitch + kept * (min_pitch - fine_pitch), fine_pitch)


def speed_filter(loop: SpeedLoop) -> tuple[float, float]:
    """Its ω and ζ. A first-order filter is given a second pole, at 49 times its corner."""
    if loop.filter_damping:
        return loop.filter_rad_s, loop.filter_damping
    return 7.0 * loop.filter_rad_s, 25.0 / 7.0


def transition(rad_s: float, damping: float, step_s: float) -> Transition:
    """exp(A · step) of the oscillator, by Sylvester's formula on its two poles."""
    decay, split = damping * rad_s, rad_s * cmath.sqrt(damping**2 - 1.0)
    slow, fast = cmath.exp((split - decay) * step_s), cmath.exp((-split - decay) * step_s)
    mean = (slow + fast).real / 2
    slope = ((slow - fast) / (2 * split)).real if split else step_s * mean
    return mean + decay * slope, slope, -(rad_s**2) * slope, mean - decay * slope

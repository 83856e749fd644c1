"""One closed-loop run of the built-in plant."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.model.turbine import Turbine
from lidarff.model.turbine.rotor import Array
from lidarff.model.turbine.steady import rated_wind
from lidarff.pipeline import Pipeline
from lidarff.sim.couplings import Coupling, Foresight, coupling_for, start_pipeline
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.perfect import without_lidar
from lidarff.sim.plant.assembly import assemble, run, run_alone
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import RECORDED, Plant, PlantState
from lidarff.sim.plant.turbines import TurbineModel
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.series import STATES, RunSeries
from lidarff.sim.stimulus import Stimulus, stimulus
from lidarff.sim.wrong_signals import WrongSignals

# What a scenario may name under `channels`: OpenFAST's name, the plant's, and the factor between.
CHANNELS = {
    "RotSpeed": ("rotor_speed", 30 / math.pi),
    "BldPitch1": ("pitch", 180 / math.pi),
    "RotThrust": ("thrust", 1e-3),
    "RootMyc1": ("blade_moment", 1e-3),
    "LSSTipMys": ("tilt_moment", 1e-3),
    "TwrBsMyt": ("tower_moment", 1e-3),
    "TTDspFA": ("tower_m", 1.0),
    "YawBrTVxp": ("tower_m_s", 1.0),
}
# How far the configuration's turbine may be from the plant's without a warning, as a share.
ALIKE = {"rotor diameter": 0.02, "hub height": 0.05, "rated wind": 0.08}


def simulator(scenario: Scenario, config: Config) -> Simulator:
    for name in scenario.channels:
        if name not in CHANNELS:
            raise InputError(
                f"channels.{name}: the built-in plant has only {', '.join(CHANNELS)}. "
                "Others need OpenFAST as the plant"
            )
    prepare(scenario, config)
    turbine = scenario.plant.turbine()
    size = f"{turbine.rated_power_w / 1e6:.3g} MW, {2 * turbine.radius_m:.0f} m"
    name = "a generic turbine" if turbine.generic else f"the {turbine.title}"
    return Simulator(
        run_case,
        name=f"the built-in plant as {name} ({size})",
        is_generic=turbine.generic,
        versions={"numba": version("numba")},
        notes=turbine.notes,
        warnings=tuple(_warnings(config, turbine)),
    )


def _warnings(config: Config, turbine: TurbineModel) -> Iterator[str]:
    if turbine.generic:
        yield "This is a generic turbine from a data sheet. The results show trends, not its loads."
    ours, rated_m_s = config.turbine, Turbine.of(config).rated_wind_m_s
    pairs = {
        "rotor diameter": (ours.rotor_diameter_m, 2 * turbine.radius_m, "m"),
        "hub height": (ours.hub_height_m, turbine.hub_height_m, "m"),
        "rated wind": (rated_m_s, rated_wind(turbine.aerodynamics, turbine.ratings), "m/s"),
    }
    differences = [
        f"its {name} is {given:g} {unit}, not {simulated:g}"
        for name, (given, simulated, unit) in pairs.items()
        if abs(given / simulated - 1) > ALIKE[name]
    ]
    if differences:
        yield (
            f"The configuration is for another turbine than the simulated {turbine.title}: "
            f"{'; '.join(differences)}. `lidarff init` describes your own to the plant."
        )


def prepare(scenario: Scenario, config: Config) -> None:
    """Refuse a pipeline that cannot start, before any run does. This also fills its cache."""
    if scenario.link.address is None:
        Pipeline(config)
        return
    with ExitStack() as stack:
        start_pipeline(scenario, config, stack)


def run_case(
    scenario: Scenario, config: Config, wind_m_s: float, seed: int, case: Case
) -> RunSeries:
    """Every case meets the same wind."""
    turbine = scenario.plant.turbine()
    inputs = stimulus(scenario, config, turbine, wind_m_s, seed)
    if case == "feedback":
        return close_loop(scenario, turbine, inputs)
    if case != "feedforward":
        law = without_lidar(config, case, inputs.t, inputs.harmonics[:, 0].real)
        return close_loop(scenario, turbine, inputs, None, Foresight(law))
    with coupling_for(scenario, config, seed) as coupling:
        feed = Feed(scenario, config, inputs.scan, seed)
        return close_loop(scenario, turbine, inputs, feed, coupling)


def plant_in(
    scenario: Scenario, turbine: TurbineModel, inputs: Stimulus
) -> tuple[Plant, PlantState, Harmonics]:
    """The scenario's plant, its first state, and the rotor's wind at each of its steps."""
    settings = scenario.plant
    wind_tn = inputs.harmonics_at(
        np.arange(round(scenario.total_s / settings.step_s) + 1) * settings.step_s
    )
    procedures = scenario.operation.procedures(scenario.settle_s)
    conditions = settings.air_density_kg_m3, settings.power_share, procedures
    plant, state = assemble(turbine, settings.step_s, float(wind_tn[0, 0].real), *conditions)
    motion = state.motion._replace(azimuth=math.radians(settings.azimuth_deg))
    return plant, state._replace(motion=motion), wind_tn


def close_loop(
    scenario: Scenario,
    turbine: TurbineModel,
    inputs: Stimulus,
    feed: Feed | None = None,
    coupling: Coupling | None = None,
) -> RunSeries:
    """Without a coupling the feedback is alone, and the whole run is compiled."""
    plant, state, wind_tn = plant_in(scenario, turbine, inputs)
    if coupling is None:
        return series_of(scenario, turbine, wind_tn, run_alone(plant, state, wind_tn))

    rows, given_tk = np.empty((len(wind_tn), len(RECORDED))), np.zeros((len(wind_tn), 3))
    on_demand, answers = scenario.plant.path == "demand", []
    wrong = WrongSignals(scenario.faults if feed else (), scenario.settle_s)
    for index in run(plant, state, wind_tn, given_tk, rows, 0):
        t, now = index * plant.step_s, dict(zip(RECORDED, rows[index].tolist(), strict=True))
        induction = now["induction"] if scenario.wind.induction else 0.0
        samples = feed.due(t, now["azimuth"], now["tower_m_s"], induction) if feed else []
        signals = {
            "enabled": bool(now["enabled"]),
            "pitch_feedback": now["pitch_feedback"],
            "nacelle_velocity": now["tower_m_s"],
            "rotor_speed": now["rotor_speed"],
            "pitch": now["pitch"],
            "shaft_torque": now["torque"],
            "air_density": plant.structure.air_density,
            "power_share": scenario.plant.power_share,
            "min_pitch": now["min_pitch"],
            "pitch_ff_applied": now["offset"] if on_demand else math.nan,
        }
        answer = coupling.step(t, samples, wrong.told(t, signals))
        added = (answer.pitch_ff, 0.0) if on_demand else (0.0, answer.pitch_ff_rate)
        given_tk[index] = *added, answer.state == "off"
        answers.append((STATES.index(answer.state), *answer[1:]))
    series = series_of(scenario, turbine, wind_tn, rows)
    states, pitch_ff, _, preview, pitch, speed = np.array(answers[-len(series.t) :]).T
    return replace(
        series,
        pitch_ff=pitch_ff,
        preview=preview,
        state=states.astype(np.uint8),
        missed_deadlines=coupling.missed,
        planned_pitch=pitch,
        planned_speed=speed,
    )


def series_of(
    scenario: Scenario, turbine: TurbineModel, wind_tn: Harmonics, rows: Array
) -> RunSeries:
    """The part of the plant's `rows` that counts, as a run without feedforward."""
    settling = round(scenario.settle_s / scenario.plant.step_s)
    column, count = dict(zip(RECORDED, rows[settling:].T, strict=True)), len(rows) - settling
    tripped_s = float(column["tripped_s"][-1]) - scenario.settle_s
    return RunSeries(
        t=np.arange(count) * scenario.plant.step_s,
        rews=wind_tn[settling:, 0].real,
        rotor_speed=column["rotor_speed"],
        pitch=column["pitch"],
        power=turbine.efficiency * column["torque"] * column["rotor_speed"],
        tower_moment=column["tower_moment"],
        blade_moment=column["blade_moment"],
        pitch_ff=np.zeros(count),
        preview=np.full(count, math.nan),
        state=np.zeros(count, np.uint8),
        rated_speed=turbine.rated_speed_rad_s,
        max_pitch_rate=turbine.feedback.max_pitch_rate_rad_s,
        channels={
            name: column[CHANNELS[name][0]] * CHANNELS[name][1] for name in scenario.channels
        },
        tripped_s=max(tripped_s, 0.0) if math.isfinite(tripped_s) else math.nan,
    )

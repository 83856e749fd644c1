"""One case of a scenario, with OpenFAST as the plant."""

import csv
import hashlib
import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cache import cached
from lidarff.io.children import scratch_folder
from lidarff.io.programs import find_program, version_of
from lidarff.sim.couplings import LOCKSTEP_DEADLINE_S
from lidarff.sim.openfast.deck.loading import Deck
from lidarff.sim.openfast.run.inflow import RunWind, inflow_for
from lidarff.sim.openfast.run.outputs import Channels
from lidarff.sim.openfast.run.planning import deck_of, simulation_of
from lidarff.sim.openfast.run.preparing import pitch_channels
from lidarff.sim.openfast.run.procedures import Settings, procedure_settings, trip_time_s
from lidarff.sim.openfast.run.relay import PLANNED, Relay, relay_for
from lidarff.sim.openfast.run.simulate import NO_DAEMON, Simulation
from lidarff.sim.openfast.run.start import start_warnings
from lidarff.sim.openfast.run.unsupported import unsupported
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Case, Scenario
from lidarff.sim.series import STATES, RunSeries
from lidarff.sim.wind.disc import rews
from lidarff.sim.wind.fields import Wind

TRIAL_S = 0.1
MAX_TRIAL_CHANGE = 0.3  # of the rotor's speed. A real rotor needs seconds for that.

_log = logging.getLogger(__name__)


def prepare(scenario: Scenario, config: Config) -> str:
    """Raise InputError unless OpenFAST reads the deck and calls the controller in a brief trial.

    Returns a digest of the programs, the deck and the controller, which stored runs depend on.
    """
    spec = scenario.openfast
    assert spec is not None
    for problem in unsupported(scenario, config):
        raise InputError(problem)
    deck = deck_of(scenario)
    diameter_m = config.turbine.rotor_diameter_m
    if abs(diameter_m - 2 * deck.radius_m) > 0.2 * deck.radius_m:
        raise InputError(
            f"{deck.main.path} has a rotor of {2 * deck.radius_m:g} m, but the configuration's "
            f"turbine.rotor_diameter_m is {diameter_m:g}"
        )
    procedure_settings(scenario, deck)  # it refuses what the deck cannot do
    wind_m_s = scenario.wind.speeds_m_s[0]
    inflow = inflow_for(scenario, config, deck, wind_m_s, scenario.seeds[0], trial=True)
    trial = simulation_of(config, deck, inflow, wind_m_s, TRIAL_S, scenario.channels)
    with _run_folder(None, "") as folder:
        _refuse_divergence(deck, trial.run(folder, NO_DAEMON)["RotSpeed"])
    return hashlib.sha256(repr(trial.key()).encode()).hexdigest()


def _refuse_divergence(deck: Deck, speed_rpm: NDArray[np.float64]) -> None:
    """OpenFAST can end a short run without an error, though its solution has blown up."""
    first = speed_rpm[0]
    if not np.abs(speed_rpm - first).max() <= MAX_TRIAL_CHANGE * max(first, 10.0):
        raise InputError(
            f"{deck.main.path} diverges: in a trial of {TRIAL_S:g} s, the rotor went from "
            f"{first:.3g} to {speed_rpm[-1]:.3g} rpm. Under openfast.changes.main, shorten DT, or "
            "set NumCrctn to 1, or in OpenFAST 5 set ModCoupling to 3"
        )


def simulator(scenario: Scenario, config: Config) -> Simulator:
    digest, deck = prepare(scenario, config), deck_of(scenario)
    if deck.notes:
        _log.warning("in its copy of the deck:\n  %s", "\n  ".join(deck.notes))
    each = (start_warnings(deck, config, u, scenario.settle_s) for u in scenario.wind.speeds_m_s)
    warnings = tuple(f"Beware: {text}." for text in dict.fromkeys(chain.from_iterable(each)))
    for warning in warnings:
        _log.warning("%s", warning)
    library = hashlib.sha256(deck.controller.read_bytes()).hexdigest()
    return Simulator(
        run_case,
        name=f"OpenFAST on {deck.main.path.name}",
        digest=digest,
        versions={
            "openfast": version_of(find_program("openfast", deck.spec.openfast_program)),
            "controller": f"{deck.controller.name} sha256:{library[:12]}",
            "deck": f"sha256:{digest[:12]}",
        },
        notes=tuple(deck.notes),
        warnings=warnings,
    )


def run_case(
    scenario: Scenario, config: Config, wind_m_s: float, seed: int, case: Case
) -> RunSeries:
    """Every case runs through the wrapper, and so its actuator.

    ServoDyn's manoeuvres are timed beforehand. So a run that passes the trip's speed is made again,
    with the stop at that time. Both runs are the same until then.
    """
    deck = deck_of(scenario)
    inflow = inflow_for(scenario, config, deck, wind_m_s, seed)
    run = partial(_channels, scenario, config, deck, inflow, wind_m_s, seed, case)
    channels = run(procedures := procedure_settings(scenario, deck))
    tripped_s = trip_time_s(scenario, deck, channels)
    if (with_trip := procedure_settings(scenario, deck, tripped_s)) != procedures:
        channels = run(with_trip)
    return replace(_series(channels, scenario, deck, inflow.wind), tripped_s=tripped_s)


def _channels(
    scenario: Scenario,
    config: Config,
    deck: Deck,
    inflow: RunWind,
    wind_m_s: float,
    seed: int,
    case: Case,
    procedures: Settings,
) -> Channels:
    spec, wanted, share = deck.spec, scenario.channels, scenario.plant.power_share
    simulation = simulation_of(
        config, deck, inflow, wind_m_s, scenario.total_s, wanted, procedures, share
    )
    with _run_folder(spec.keep, f"{case}_{wind_m_s:g}ms_seed{seed}_") as folder:
        if case != "feedback":
            outputs = (folder / simulation.copy.main).with_suffix(".out")
            wind = inflow.upstream if case == "feedforward" else inflow.wind  # lidar's, or rotor's
            with relay_for(scenario, config, case, deck, wind, seed, outputs) as relay:
                return _with_feedforward(simulation, relay, folder)
        if spec.keep is not None:
            return simulation.run(folder, NO_DAEMON)
        return cached("openfast", simulation.key(), lambda: simulation.run(folder, NO_DAEMON))


@contextmanager
def _run_folder(keep: Path | None, prefix: str) -> Iterator[Path]:
    if keep is None:
        with scratch_folder() as folder:
            yield folder
    else:
        keep.mkdir(parents=True, exist_ok=True)
        yield Path(tempfile.mkdtemp(prefix=prefix, dir=keep))


def _with_feedforward(simulation: Simulation, relay: Relay, folder: Path) -> Channels:
    log = folder / "lidarff_wrapper.csv"
    settings = {"address": relay.address, "deadline_s": 2 * LOCKSTEP_DEADLINE_S, "log": log}
    channels = simulation.run(folder, settings, relay.serve)
    t, *plans = np.array(relay.plans or [(0.0, math.nan, math.nan)]).T
    planned = {n: np.interp(channels["Time"], t, v) for n, v in zip(PLANNED, plans, strict=True)}
    return channels | _logged(log, channels) | planned


def _logged(log: Path, channels: Channels) -> Channels:
    """What the wrapper added to the demand, and what it was told, at the times of `channels`."""
    with log.open(encoding="ascii", newline="") as file:
        rows = [
            (row["time_s"], row["pitch_offset_deg"], row["preview_m_s"], STATES.index(row["state"]))
            for row in csv.DictReader(file)
        ]
    t, offset_deg, preview, state = np.array(rows, float).T
    latest = np.searchsorted(t, channels["Time"] + 1e-3) - 1
    return {"offset_deg": offset_deg[latest], "preview": preview[latest], "state": state[latest]}


def _series(channels: Channels, scenario: Scenario, deck: Deck, wind: Wind) -> RunSeries:
    settle_s = scenario.settle_s
    counted = {
        name: values[channels["Time"] > settle_s - 1e-6] for name, values in channels.items()
    }
    t = counted["Time"]
    zero = np.zeros(len(t))
    return RunSeries(
        t=t - settle_s,
        rews=rews(wind, deck.radius_m, t),
        rotor_speed=counted["RotSpeed"] * math.pi / 30,
        pitch=np.radians(np.mean([counted[name] for name in pitch_channels(deck)], axis=0)),
        power=1e3 * counted["GenPwr"],
        tower_moment=1e3 * counted["TwrBsMyt"],
        blade_moment=_blade_moment(counted, deck),
        pitch_ff=np.radians(counted.get("offset_deg", zero)),
        preview=counted.get("preview", zero + math.nan),
        state=counted.get("state", zero).astype(np.uint8),
        planned_pitch=counted.get("planned_pitch", np.empty(0)),
        planned_speed=counted.get("planned_speed", np.empty(0)),
        rated_speed=deck.rated_speed_rad_s,
        max_pitch_rate=math.radians(deck.limits.get("max_rate_deg_s", math.nan)),
        channels={name: counted[name.rpartition(".")[2]] for name in scenario.channels},
    )


def _blade_moment(channels: Channels, deck: Deck) -> NDArray[np.float64]:
    """At blade 1's root, in N m. BeamDyn gives it only in the frame that pitches with the blade."""
    is_flapwise = deck.spec.blade_moment == "flapwise"
    if "BeamDyn" not in deck.modules:
        return 1e3 * channels["RootMyb1" if is_flapwise else "RootMyc1"]
    edgewise, flapwise = channels["B1RootMxr"], channels["B1RootMyr"]
    pitch = np.radians(channels["BldPitch1"])
    return flapwise if is_flapwise else flapwise * np.cos(pitch) - edgewise * np.sin(pitch)

"""The built-in plant against OpenFAST, in the same TurbSim wind files.

    python hil/compare_plants.py [RESULTS]

RESULTS holds the results of `lidarff hil` for the three full-length OpenFAST scenarios.
"""

import json
import sys
from pathlib import Path

import numpy as np

from lidarff import Pipeline
from lidarff.cli.common import print_table
from lidarff.openfast.deck import Deck
from lidarff.openfast.inflow import inflow_for
from lidarff.sim.campaign.metrics import change_percent, combined, metrics
from lidarff.sim.couplings import Coupling, InProcess
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.lidar.scanner import scan
from lidarff.sim.loop import close_loop
from lidarff.sim.scenario import load_scenario
from lidarff.sim.stimulus import Stimulus
from lidarff.sim.wind.disc import EQUAL_AREAS, disc_harmonics

HERE = Path(__file__).resolve().parent
PLANTS = {"nrel5_18": "nrel5_rosco", "iea15_18": "iea15", "iea15_rated": "iea15"}
SHOWN = ("rotor_speed_std_rpm", "tower_del", "blade_del", "pitch_travel_deg", "energy_kwh")


def built_in(scenario, config, wind_m_s, seed, rings):
    """The runs with feedback alone and with feedforward."""
    spec, turbine = scenario.openfast, scenario.plant.turbine()
    deck = Deck(spec)
    wind = inflow_for(scenario, config, deck, wind_m_s, seed).wind
    t, samples = np.arange(0, scenario.total_s + 1, 0.1), scan(config.lidar, wind, scenario.total_s)
    inputs = Stimulus(t, disc_harmonics(wind, turbine.radius_m, t, rings), samples)
    lidar = Feed(scenario, config, samples, seed), InProcess(Pipeline(config))
    return [close_loop(scenario, turbine, inputs, *each) for each in ((None, Coupling()), lidar)]


def compare(results, name, weighting):
    overrides = [f"plant.model={PLANTS[name]}", "wind.induction=false", "estimator.induction=none"]
    scenario, config = load_scenario(HERE / f"openfast_{name}.yaml", overrides)
    rings = scenario.plant.turbine().rings if weighting == "blades" else EQUAL_AREAS
    folder = results / f"openfast_{name}"
    for theirs in json.loads((folder / "summary.json").read_text())["by_wind"]:
        wind, runs, correlation = theirs["wind_m_s"], [], []
        for seed in scenario.seeds:
            runs.append(built_in(scenario, config, wind, seed, rings))
            with np.load(folder / f"runs/{wind}m_s-seed{seed}-feedback.npz") as stored:
                speed = np.interp(stored["t"], runs[-1][0].t, runs[-1][0].rotor_speed)
                correlation.append(np.corrcoef(speed, stored["rotor_speed"])[0, 1])
        alone, fed = (combined([metrics(run) for run in case]) for case in zip(*runs, strict=True))
        change = change_percent(alone, fed)
        yield [
            f"{PLANTS[name]}, {wind:g} m/s, {weighting}",
            f"{np.mean(correlation):.3f}",
            *(f"{alone[key] / theirs['feedback'][key]:.2f}, {change[key]:+.1f} %" for key in SHOWN),
        ]


def main(results="results"):
    for name in PLANTS:
        if not (summary := Path(results, f"openfast_{name}", "summary.json")).exists():
            sys.exit(f"{summary} is missing: run `lidarff hil hil/openfast_{name}.yaml` first")
    cases = [*((name, "blades") for name in PLANTS), ("iea15_18", "disc")]
    rows = [row for case in cases for row in compare(Path(results), *case)]
    print("Feedback alone over OpenFAST's, and the change that feedforward makes")
    print_table(["case", "correlation of rotor speed", *SHOWN], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])

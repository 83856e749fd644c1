"""The built-in plant against OpenFAST, in the same TurbSim wind files.

    python hil/compare_plants.py [RESULTS] [--set KEY=VALUE ...]

RESULTS holds the results of `lidarff hil` for the four full-length OpenFAST scenarios. Give the
same `--set` as there. The exit code is 1 if the plants are further apart than the manual states.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lidarff.cli.common import add_overrides, print_table
from lidarff.openfast.description import describe
from lidarff.openfast.inflow import inflow_for
from lidarff.openfast.planning import deck_of
from lidarff.sim.campaign.metrics import change_percent, combined, metrics
from lidarff.sim.couplings import coupling_for
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop
from lidarff.sim.scenario import load_scenario
from lidarff.sim.stimulus import stimulus_in

HERE = Path(__file__).resolve().parent
PLANTS = {
    "nrel5_rated": "nrel5_rosco",
    "nrel5_18": "nrel5_rosco",
    "iea15_rated": "iea15",
    "iea15_18": "iea15",
}
SHOWN = ("rotor_speed_std_rpm", "tower_del", "blade_del", "pitch_travel_deg", "energy_kwh")
# A wind file holds no induction, so the rig turns it off too.
AS_IN_THE_RIG = ("wind.induction=false", "estimator.induction=none")
PARTS = {
    "rigid blades": {"flap_frequency_hz": 6.0},
    "no dynamic inflow": {"dynamic_inflow": False},
    "no pull of the tilt moment": {"tower_slope": 0.0},
}
PARTS["all three"] = {key: value for part in PARTS.values() for key, value in part.items()}
MOST_POINTS, LEAST_CORRELATION = 6.0, 0.85


class Outcome(NamedTuple):
    """Figures under feedback alone over OpenFAST's, and their change with feedforward."""

    correlation: float
    ratio: dict[str, float]
    change: dict[str, float]


def outcome(scenario, config, turbine, winds, theirs, folder):
    """`winds` holds the wind of each seed, and `theirs` OpenFAST's results in it."""
    alone, fed, correlations = [], [], []
    for seed, wind in winds.items():
        inputs = stimulus_in(wind, scenario, config, turbine, seed)
        run = close_loop(scenario, turbine, inputs)
        alone.append(metrics(run))
        with coupling_for(scenario, config, seed) as coupling:
            feed = Feed(scenario, config, inputs.scan, seed)
            fed.append(metrics(close_loop(scenario, turbine, inputs, feed, coupling)))
        with np.load(folder / f"runs/{theirs['wind_m_s']}m_s-seed{seed}-feedback.npz") as stored:
            speed = np.interp(stored["t"], run.t, run.rotor_speed)
            correlations.append(np.corrcoef(speed, stored["rotor_speed"])[0, 1])
    baseline = combined(alone)
    ratio = {key: baseline[key] / theirs["feedback"][key] for key in SHOWN}
    return Outcome(float(np.mean(correlations)), ratio, change_percent(baseline, combined(fed)))


def compare(folder, model, overrides, with_parts):
    """For each wind speed: a label, OpenFAST's changes, and each turbine's outcome by its name."""
    overrides = [*overrides, f"plant.model={model}", *AS_IN_THE_RIG]
    scenario, config = load_scenario(HERE / f"{folder.name}.yaml", overrides)
    ready, deck = scenario.plant.turbine(), deck_of(scenario)
    turbines = {"ready": ready, "from init": describe(deck)}
    if with_parts:
        turbines |= {name: ready.model_copy(update=part) for name, part in PARTS.items()}
    for theirs in json.loads((folder / "summary.json").read_text())["by_wind"]:
        speed = theirs["wind_m_s"]
        winds = {n: inflow_for(scenario, config, deck, speed, n).wind for n in theirs["seeds"]}
        ours = {
            name: outcome(scenario, config, turbine, winds, theirs, folder)
            for name, turbine in turbines.items()
        }
        yield f"{model}, {speed:g} m/s", theirs["change_percent"]["feedforward"], ours


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=Path("results"))
    parser.add_argument("--parts", action="store_true", help="also take parts of the plant away")
    add_overrides(parser)
    args = parser.parse_args()
    folders = {args.results / f"openfast_{name}": model for name, model in PLANTS.items()}
    for folder in folders:
        if not (folder / "summary.json").exists():
            sys.exit(f"{folder} has no results: run `lidarff hil hil/{folder.name}.yaml` first")

    rows, misses = [], []
    for folder, model in folders.items():
        for case, theirs, ours in compare(folder, model, args.overrides, args.parts):
            rows.append([case, "OpenFAST", "", *(f"{theirs[key]:+.1f}" for key in SHOWN)])
            for name, (correlation, ratio, change) in ours.items():
                cells = (f"{change[key]:+.1f} ({ratio[key]:.2f})" for key in SHOWN)
                rows.append(["", name, f"{correlation:.3f}", *cells])
            if abs(ours["ready"].change["tower_del"] - theirs["tower_del"]) > MOST_POINTS:
                misses.append(f"{case}: the changes of tower fatigue are too far apart")
            if folder.name.endswith("18") and ours["from init"].correlation < LEAST_CORRELATION:
                misses.append(f"{case}: the rotor speeds correlate too little")
    print("The change with feedforward in per cent, and (feedback alone over OpenFAST's)")
    print_table(["case", "plant", "correlation of rotor speed", *SHOWN], rows)
    sys.exit("\n".join(misses) or 0)


if __name__ == "__main__":
    main()

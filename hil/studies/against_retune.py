"""The tuned law beside the retuned feedback in OpenFAST, in evolving wind.

    lidarff init DECK.fst -o study
    lidarff assess study/scenario.yaml -o study/assessed
    python hil/studies/against_retune.py study [--seeds 1,2] [--speed 2] [--set KEY=VALUE ...]

These are two of the four controllers of `assess --confirm`. That search spends all the speed that
its limits allow on the tower, so `--speed` multiplies the weight on speed that it found. Each run's
figures go to hil/studies/results/against_retune.csv, and a run that is there is not repeated.
"""

import argparse
import csv
import json
from collections import defaultdict
from pathlib import Path

from lidarff.cli.common import add_overrides, print_table
from lidarff.sim.openfast.run import rig
from lidarff.sim.runs.metrics import change_percent, combined, metrics
from lidarff.sim.scenario import load_scenario

RESULTS = Path(__file__).resolve().parent / "results/against_retune.csv"
CASES = {"retuned": "feedback", "feedforward": "feedforward"}
KEYS = "turbine", "wind_m_s", "seed", "case"
FIGURES = "tower_del", "rotor_speed_max_rpm", "blade_del", "energy_kwh", "pitch_travel_deg"


def kept():
    rows = csv.DictReader(RESULTS.read_text().splitlines() if RESULTS.exists() else [])
    return {tuple(row[k] for k in KEYS): {n: float(row[n]) for n in FIGURES} for row in rows}


def run_missing(folder, seeds, speed, overrides):
    tuned = json.loads((folder / "assessed/summary.json").read_text())["controllers"]
    weight = f"feedforward.weights.speed={speed * tuned['feedforward']['settings']['speed']}"
    for seed in seeds:
        for name, case in CASES.items():
            changes = tuned[name]["rosco_changes"].items()
            keys = [f"openfast.changes.controller.{key}={value}" for key, value in changes]
            keys += ["config=assessed/feedforward.yaml", weight, *overrides]
            label = name if case == "feedback" else f"speed x{speed:g}"
            scenario, config = load_scenario(folder / "scenario.yaml", keys)
            for wind in scenario.wind.speeds_m_s:
                key = scenario.title, f"{wind:g}", seed, label
                if key not in kept():
                    found = metrics(rig.run_case(scenario, config, wind, int(seed), case))
                    with RESULTS.open("a") as file:
                        header = [] if file.tell() else [(*KEYS, *FIGURES)]
                        row = *key, *(f"{found[each]:.6g}" for each in FIGURES)
                        csv.writer(file, lineterminator="\n").writerows([*header, row])


def table():
    """The law's changes from the retuned feedback in per cent, on the seeds that both have run."""
    runs, pairs = kept(), defaultdict(list)
    for (turbine, wind, seed, name), figures in runs.items():
        if name != "retuned":
            pairs[turbine, name, wind].append((runs[turbine, wind, seed, "retuned"], figures))
    for row, both in pairs.items():
        changes = change_percent(*map(combined, zip(*both, strict=True)))
        yield [*row, str(len(both)), *(f"{changes[name]:+.2f}" for name in FIGURES)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="each as `init` wrote it")
    parser.add_argument("--seeds", default="1,2")
    parser.add_argument("--speed", type=float, default=1)
    add_overrides(parser)
    args = parser.parse_intermixed_args()
    for each in args.folders:
        run_missing(each, args.seeds.split(","), args.speed, args.overrides)
    print_table(["Turbine", "Weights", "Wind, m/s", "Seeds", *FIGURES], list(table()))

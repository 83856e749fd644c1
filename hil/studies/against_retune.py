"""The tuned law beside the retuned feedback in OpenFAST, in evolving wind.

    lidarff init DECK.fst -o study
    lidarff assess study/scenario.yaml -o study/assessed
    python hil/studies/against_retune.py study [--seeds 1,2] [--speed 2] [--set K=V ...]

These are two of the four controllers of `assess --confirm`. `--speed` multiplies the weight on
speed that it found. Each run's figures go to hil/studies/results/against_retune.csv, and a run
that is there is not repeated.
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
from lidarff.studies.tuning.conditions import plant_of
from lidarff.studies.tuning.controllers import Controller

RESULTS = Path(__file__).resolve().parent / "results/against_retune.csv"
KEYS = "turbine", "wind_m_s", "seed", "case"
FIGURES = "tower_del", "rotor_speed_max_rpm", "blade_del", "energy_kwh", "pitch_travel_deg"


def kept():
    rows = csv.DictReader(RESULTS.read_text().splitlines() if RESULTS.exists() else [])
    return {tuple(row[k] for k in KEYS): {n: float(row[n]) for n in FIGURES} for row in rows}


def controller(folder, name, speed, overrides):
    """The scenario with the feedback that `assess` found under that name, and the law on it."""
    found = json.loads((folder / "assessed/summary.json").read_text())["controllers"][name]
    keys = [f"openfast.changes.controller.{k}={v}" for k, v in found["rosco_changes"].items()]
    scenario, config = load_scenario(folder / "scenario.yaml", [*keys, *overrides])
    settings = found["settings"] | {"speed": speed * found["settings"].get("speed", 1)}
    return scenario, Controller("feedforward", settings).applied(plant_of(scenario), config)[1]


def run_missing(folder, args):
    law = "feedforward", "feedforward", f"tuned x{args.speed:g}"
    cases = ("retuned", "feedback", "retuned"), law
    for seed in args.seeds.split(","):
        for name, case, label in cases:
            scenario, config = controller(folder, name, args.speed, args.overrides)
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
        run_missing(each, args)
    print_table(["Turbine", "Weights", "Wind, m/s", "Seeds", *FIGURES], list(table()))

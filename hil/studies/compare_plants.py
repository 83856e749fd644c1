"""The built-in plant against OpenFAST, in the same TurbSim wind files.

    python hil/compare_plants.py [RESULTS] [--set KEY=VALUE ...]

RESULTS holds the results of `lidarff hil` for the four full-length OpenFAST scenarios. Give the
same `--set` as there. The exit code is 1 if the plants are further apart than the limits below.
"""

import argparse
import json
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lidarff.cli.common import add_overrides, print_table
from lidarff.sim.couplings import coupling_for
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop
from lidarff.sim.openfast.run.inflow import inflow_for
from lidarff.sim.openfast.run.planning import deck_of
from lidarff.sim.openfast.turbine.description import describe
from lidarff.sim.runs.metrics import change_percent, combined, metrics
from lidarff.sim.scenario import load_scenario
from lidarff.sim.stimulus import stimulus_in
from lidarff.sim.wind.disc import HARMONICS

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
FROM_INIT = "from init"
MOST_POINTS, LEAST_CORRELATION = 6.0, 0.85


class Outcome(NamedTuple):
    """Figures under feedback alone over OpenFAST's, and their change with feedforward."""

    correlation: float
    ratio: dict[str, float]
    change: dict[str, float]


def run(scenario, config, turbine, inputs, seed, case):
    if case == "feedback":
        return close_loop(scenario, turbine, inputs)
    with coupling_for(scenario, config, seed) as coupling:
        feed = Feed(scenario, config, inputs.scan, seed)
        return close_loop(scenario, turbine, inputs, feed, coupling)


def aligned_run(scenario, config, turbine, inputs, seed, case, stored):
    """A run whose blades meet the wind where those of OpenFAST's `stored` run do.

    Two rotors drift apart in azimuth, and then cut through other eddies. That alone moves one
    seed's change of tower fatigue by several points.
    """
    whole = scenario.model_copy(update={"settle_s": 0.0, "duration_s": scenario.total_s})
    free, t = run(whole, config, turbine, inputs, seed, case), stored["t"] + scenario.settle_s
    ours = np.interp(t, free.t, cumulative_trapezoid(free.rotor_speed, free.t, initial=0))
    theirs = np.unwrap(np.radians(stored["channel.Azimuth"].astype(float)))
    turn = np.outer(np.interp(inputs.t, t, theirs - ours), np.arange(HARMONICS))
    mirrored = inputs.harmonics.conj()  # OpenFAST's rotor turns the other way
    inputs = replace(inputs, harmonics=mirrored * np.exp(1j * turn))
    return run(scenario, config, turbine, inputs, seed, case)


def outcome(scenario, config, turbine, stimuli, theirs, folder, aligned):
    """`stimuli` holds the wind of each seed, and `theirs` OpenFAST's results in it."""
    figures, correlations = {"feedback": [], "feedforward": []}, []
    for (seed, inputs), case in product(stimuli.items(), figures):
        given = scenario, config, turbine, inputs, seed, case
        with np.load(folder / f"runs/{theirs['wind_m_s']}m_s-seed{seed}-{case}.npz") as stored:
            ours = aligned_run(*given, stored) if aligned else run(*given)
            if case == "feedback":
                speed = np.interp(stored["t"], ours.t, ours.rotor_speed)
                correlations.append(np.corrcoef(speed, stored["rotor_speed"])[0, 1])
        figures[case].append(metrics(ours))
    alone, fed = map(combined, figures.values())
    ratio = {key: alone[key] / theirs["feedback"][key] for key in SHOWN}
    return Outcome(float(np.mean(correlations)), ratio, change_percent(alone, fed))


def compare(folder, model, overrides, with_parts):
    """For each wind speed: a label, OpenFAST's changes, and each plant's outcome by its name."""
    overrides = [*overrides, f"plant.model={model}", *AS_IN_THE_RIG]
    scenario, config = load_scenario(HERE.parent / f"{folder.name}.yaml", overrides)
    scenario = scenario.model_copy(update={"channels": {}})
    deck = deck_of(scenario)
    own = describe(deck)
    plants = {FROM_INIT: (own, True), "the same, not aligned": (own, False)}
    plants[f"the ready {model}"] = scenario.plant.turbine(), True
    if with_parts:
        plants |= {name: (own.model_copy(update=part), True) for name, part in PARTS.items()}
    for theirs in json.loads((folder / "summary.json").read_text())["by_wind"]:
        speed = theirs["wind_m_s"]
        winds = {n: inflow_for(scenario, config, deck, speed, n) for n in theirs["seeds"]}
        stimuli = {
            n: stimulus_in(each.wind, scenario, config, own, n, each.upstream)
            for n, each in winds.items()
        }
        ours = {
            name: outcome(scenario, config, turbine, stimuli, theirs, folder, aligned)
            for name, (turbine, aligned) in plants.items()
        }
        yield f"{model}, {speed:g} m/s", theirs["change_percent"]["feedforward"], ours


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=Path("results"))
    parser.add_argument("--parts", action="store_true", help="also take parts of the plant away")
    add_overrides(parser)
    args = parser.parse_args()
    rows, misses = [], []
    for scenario, model in PLANTS.items():
        folder = args.results / f"openfast_{scenario}"
        if not (folder / "summary.json").exists():
            misses.append(f"{folder} has no results: run `lidarff hil hil/{folder.name}.yaml`")
            continue
        for case, theirs, ours in compare(folder, model, args.overrides, args.parts):
            rows.append([case, "OpenFAST", "", *(f"{theirs[key]:+.1f}" for key in SHOWN)])
            for name, (correlation, ratio, change) in ours.items():
                cells = (f"{change[key]:+.1f} ({ratio[key]:.2f})" for key in SHOWN)
                rows.append(["", name, f"{correlation:.3f}", *cells])
            if abs(ours[FROM_INIT].change["tower_del"] - theirs["tower_del"]) > MOST_POINTS:
                misses.append(f"{case}: the changes of tower fatigue are too far apart")
            if folder.name.endswith("18") and ours[FROM_INIT].correlation < LEAST_CORRELATION:
                misses.append(f"{case}: the rotor speeds correlate too little")
    print("The change with feedforward in per cent, and (feedback alone over OpenFAST's)")
    print_table(["case", "plant", "correlation of rotor speed", *SHOWN], rows)
    sys.exit("\n".join(misses) or 0)


if __name__ == "__main__":
    main()

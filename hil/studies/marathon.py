"""Run the marathon one run at a time, keep each run's figures, and print the scores so far.

    python hil/marathon.py                                      # the scores of what is kept
    python hil/marathon.py --deck DECK.fst --seeds 1,2 feedback
    python hil/marathon.py --deck DECK.fst pulsed no_lidar --rosco min_speed --winds 4,6,8,10
    python hil/marathon.py --published Release/IEA15MW_05       # beside the organisers' statistics

The figures go to hil/studies/results/marathon.csv, and a run that is there is not repeated. So the
work can stop, and go on elsewhere. With `--set`, give `--results` a file of its own. Above 10 m/s,
`min_speed` takes the stock ROSCO's runs where it has none of its own.
"""

import argparse
import csv
import re
from collections import defaultdict
from pathlib import Path

import yaml

from lidarff.cli.common import add_overrides, print_table
from lidarff.sim.openfast.run import rig
from lidarff.sim.runs.metrics import combined, metrics
from lidarff.sim.scenario import load_scenario
from lidarff.sim.score import lifetime_score, over_lifetime

HERE = Path(__file__).resolve().parent
CASES = "feedback", "pulsed", "circular", "no_lidar"
WINDS_M_S = range(4, 25, 2)
WEIBULL = 11.2838, 2.0  # a mean of 10 m/s
FIGURES = ("tower_del", "blade_del", "energy_kwh", "pitch_travel_deg", "rotor_speed_max_rpm")
PUBLISHED = {
    "published feedback": "FeedbackOnly",
    "published pulsed": "LAC_4BeamPulsed",
    "published circular": "LAC_CircularCW",
}
# The published fatigue loads are for 2 million cycles in 20 years; lidarff's are for 1 Hz.
PUBLISHED_HZ = 2e6 / (20 * 365 * 86400)
RETUNES = yaml.safe_load((HERE / "marathon_retunes.yaml").read_text())
# With no lidar, the law runs at its best, and not with the caution that it has in an outage.
NO_LIDAR = ["feedforward.gain_without_preview=1"]
RATED_KWH = 2500  # in a run
# From this mean wind up, the rotor never slows to its minimum speed.
ABOVE_MIN_SPEED_M_S = 12


def kept(path):
    """Figures by case, seed and wind."""
    cases = defaultdict(lambda: defaultdict(dict))
    for row in csv.DictReader(path.read_text().splitlines() if path.exists() else []):
        figures = {name: float(row[name]) for name in FIGURES}
        cases[row["case"]][int(row["seed"])][int(row["wind_m_s"])] = figures
    return cases


def completed(cases):
    for case in [each for each in cases if each.endswith(" min_speed")]:
        for seed, winds in cases[case].items():
            stock = cases.get(case.removesuffix(" min_speed"), {}).get(seed, {})
            winds |= {w: f for w, f in stock.items() if w >= ABOVE_MIN_SPEED_M_S} | winds
    return cases


def published(folder):
    cases = defaultdict(lambda: defaultdict(dict))
    for case, name in PUBLISHED.items():
        for row in csv.DictReader((folder / f"statistics_{name}.csv").read_text().splitlines()):
            wind, seed = map(int, re.search(r"URef_(\d+)_Seed_(\d+)", row[""]).groups())
            cases[case][seed][wind] = {
                "tower_del": float(row["DEL_4_TwrBsMyt"]) * PUBLISHED_HZ ** (1 / 4),
                "blade_del": float(row["DEL_10_RootMyb1"]) * PUBLISHED_HZ ** (1 / 10),
                "energy_kwh": float(row["mean_GenPwr"]) / 6,
                "pitch_travel_deg": float(row["Travel_BldPitch1"]),
            }
    return cases


def run_missing(args, which):
    case = which if args.rosco == "stock" else f"{which} {args.rosco}"
    mode = which if which in ("feedback", "no_lidar") else "feedforward"
    path = HERE.parent / f"marathon_{'circular' if which == 'circular' else 'pulsed'}.yaml"
    changes = [f"openfast.changes.controller.{k}={v}" for k, v in RETUNES[args.rosco].items()]
    keys = [f"openfast.deck={args.deck.resolve()}", *changes, *args.overrides]
    scenario, config = load_scenario(path, [*NO_LIDAR * (which == "no_lidar"), *keys])
    for seed in args.seeds:
        for wind in args.winds:
            if wind in kept(args.results)[case][seed]:
                continue
            figures = metrics(rig.run_case(scenario, config, float(wind), seed, mode))
            line = ",".join([case, str(seed), str(wind), *(f"{figures[n]:.6g}" for n in FIGURES)])
            with args.results.open("a") as file:
                header = "" if file.tell() else ",".join(["case,seed,wind_m_s", *FIGURES]) + "\n"
                file.write(f"{header}{line}\n")
            print(line, flush=True)


def compared(cases, case, baseline, seeds):
    """A row of the table: the score, and lifetime changes in per cent of the baseline."""
    ours, theirs = (
        {wind: combined([cases[each][seed][wind] for seed in seeds]) for wind in WINDS_M_S}
        for each in (case, baseline)
    )

    def change(name, lowest_m_s=0):
        new, old = ({w: f for w, f in each.items() if w >= lowest_m_s} for each in (ours, theirs))
        ratio = over_lifetime(new, name, *WEIBULL) / over_lifetime(old, name, *WEIBULL)
        return f"{100 * (ratio - 1):+.2f}"

    score = f"{lifetime_score(theirs, ours, *WEIBULL):.3f}" if case != "feedback" else ""
    changes = change("tower_del"), change("tower_del", 8), *map(change, FIGURES[1:4])
    energy = {wind: ours[wind]["energy_kwh"] for wind in WINDS_M_S}
    least = min(energy[wind] / theirs[wind]["energy_kwh"] for wind in WINDS_M_S)
    extremes = (f"{100 * (each - 1):+.2f}" for each in (least, max(energy.values()) / RATED_KWH))
    return [case, baseline, " ".join(map(str, seeds)), score, *changes, *extremes]


def table(cases, wanted):
    """Each case on its whole seeds. The published ones are shown on each of those sets of seeds."""
    whole = {
        case: {seed for seed in wanted if len(seeds.get(seed, ())) == len(WINDS_M_S)}
        for case, seeds in cases.items()
    }
    pairs = [(case, "feedback") for case in whole if case not in ("feedback", *PUBLISHED)]
    if PUBLISHED.keys() <= whole.keys():
        pairs.append(("feedback", "published feedback"))
    shared = {pair: sorted(whole.get(pair[0], set()) & whole.get(pair[1], set())) for pair in pairs}
    rows = [compared(cases, *pair, seeds) for pair, seeds in shared.items() if seeds]
    for seeds in sorted({tuple(seeds) for seeds in shared.values() if seeds}):
        baselines = (case for case in list(PUBLISHED)[1:] if whole.get(case, set()) >= set(seeds))
        rows += (compared(cases, case, "published feedback", seeds) for case in baselines)
    return rows


def numbers(text):
    return [int(each) for each in text.split(",")]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}, in the order to run")
    parser.add_argument("--deck", type=Path, help="the marathon's .fst file")
    parser.add_argument("--seeds", type=numbers, default=range(1, 7))
    parser.add_argument("--winds", type=numbers, default=WINDS_M_S, help="run only these")
    parser.add_argument("--rosco", choices=RETUNES, default="stock")
    parser.add_argument("--published", type=Path, help="the folder of the organisers' statistics")
    parser.add_argument("--results", type=Path, default=HERE / "results/marathon.csv")
    add_overrides(parser)
    args = parser.parse_intermixed_args()
    if set(args.cases) - set(CASES) or (args.cases and not args.deck):
        parser.error(f"to run any of {', '.join(CASES)}, give --deck")
    for which in args.cases:
        run_missing(args, which)
    cases = completed(kept(args.results)) | (published(args.published) if args.published else {})
    header = (
        "Case",
        "Against",
        "Seeds",
        "Score",
        "Tower",
        "Tower from 8",
        "Blade",
        "Energy",
        "Travel",
        "Energy, worst wind",
        "Power over rated",
    )
    print_table(header, table(cases, args.seeds))


if __name__ == "__main__":
    main()

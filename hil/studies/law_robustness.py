"""The untuned predictive law on the built-in plants, with a wrong model or a poor link.

    python hil/studies/law_robustness.py [TURBINE or SCENARIO.yaml ...] [--csv FILE]
    python hil/studies/law_robustness.py --speed

Each trial is judged as `hil` judges it, against feedback alone from cut-in to cut-out, in evolving
wind with a noisy lidar that the blades block. The plant stays as it is, and the law is misinformed.
The runs are those of `tune`'s bench, on previews that were recorded with the right model.
The trial with lost replies runs the whole pipeline, at three of the winds. The exit code is 1 if a
no-harm limit is exceeded. `--speed` gives the figures at 18 m/s by `weights.high_wind_speed`.
"""

import argparse
import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from lidarff.cli.common import print_table
from lidarff.config import Config
from lidarff.io.journal import Task, open_runner
from lidarff.report.hil_tables import SHORT_NAMES, percent
from lidarff.sim.runs.comparison import LIMITS
from lidarff.sim.runs.metrics import Metrics, change_percent
from lidarff.sim.scenario import Link, load_scenario
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.closed_loop import Wiring
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK, Controller
from lidarff.studies.tuning.course import Course, Run
from lidarff.studies.tuning.figures import ByRun, Figures
from lidarff.studies.tuning.law_settings import BLIND, with_settings
from lidarff.studies.tuning.simulating import CompiledLoop

HIL = Path(__file__).resolve().parents[1]
TURBINES = {
    "iea15": ("iea15_campaign.yaml",),
    "nrel5": ("nrel5_campaign.yaml",),
    "nrel5_rosco": (
        *("nrel5_campaign.yaml", "plant.model=nrel5_rosco"),
        "config=../config/nrel5_rosco_pulsed.yaml",
    ),
    "v52": (
        *("v52_two_beam.yaml", "config=../config/four_beam.yaml"),
        *("estimator.type=optimal", "feedforward.max_rate_deg_s=8"),
    ),
}
WINDS, LOST_WINDS = (4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 18.0, 24.0), (10.0, 14.0, 24.0)
DELAY_S, LOST_SHARE = 0.2, 0.1
HIGH_WIND_SPEEDS = 1.0, 1.5, 2.0, 3.0, 4.0, 6.0
SHOWN = "tower_del", "blade_del", "energy_kwh", "rotor_speed_std_rpm", "pitch_travel_deg"
Row = dict[str, str]
Variant = Callable[[Course, Sequence[Run]], list[Metrics]]


def scaled(section, path: str, factor: float):
    """`section`, with the numbers under a dotted key multiplied."""
    key, _, rest = path.partition(".")
    value = getattr(section, key)
    value = scaled(value, rest, factor) if rest else (factor * np.array(value)).tolist()
    return section.model_copy(update={key: value})


def told_wrong(keys: Sequence[str], factor: float, course: Course, runs: Sequence[Run]):
    config: Config = course.config
    for key in keys:
        config = scaled(config, f"turbine.{key}", factor)
    loop = CompiledLoop.of(course, course.model, config)
    return [loop.figures("feedforward", run) for run in runs]


def wired(changes: dict, case: str, course: Course, runs: Sequence[Run]):
    loop = CompiledLoop.of(course, course.model, course.config)
    loop = loop._replace(**changes)
    return [loop.figures(case, run) for run in runs]


def at_whole_gain(course: Course, runs: Sequence[Run]):
    config = with_settings(course.config, {BLIND: 1.0})
    loop = CompiledLoop.of(course, course.model, config)
    return [loop.figures("no_lidar", run) for run in runs]


def variants(course: Course) -> dict[str, Variant]:
    errors = {
        "inertia": (["inertia_kg_m2"], (0.8, 1.2)),
        "tower frequency": (["speed_loop.tower_frequency_hz"], (0.85, 1.15)),
        "C_p": (["performance_table.power_coefficient"], (0.85, 1.15)),
        "PI gains": (["speed_loop.proportional_s", "speed_loop.integral"], (0.5, 2.0)),
    }
    found: dict[str, Variant] = {"as it is": partial(wired, {}, "feedforward")}
    for name, (keys, factors) in errors.items():
        found |= {f"{name} x{f:g}": partial(told_wrong, keys, f) for f in factors}
    for lag in (0.5, 1.5):
        found[f"actuator lag x{lag:g}"] = partial(told_wrong, ["speed_loop.actuator_hz"], 1 / lag)
    delayed = {"wiring": Wiring(round(DELAY_S / course.scenario.plant.step_s), 1.0)}
    return found | {
        f"{DELAY_S:g} s of delay": partial(wired, delayed, "feedforward"),
        "no nacelle_velocity": partial(wired, {"has_nacelle_velocity": False}, "feedforward"),
        "lidar out": partial(wired, {}, "no_lidar"),
        "no lidar, whole gain": at_whole_gain,
    }


def course_of(name: str, overrides: Sequence[str], seeds: int) -> Course:
    """On the seeds from 1, with a lidar that has no outages."""
    file, *keys = TURBINES.get(name) or [Path(name).resolve()]
    scenario, config = load_scenario(HIL / file, [*keys, "site.lidar_availability=1", *overrides])
    _, course = Course.pair_for(scenario, config, seeds)
    return course.at(WINDS, seeds=tuple(range(1, seeds + 1)))


def trials(bench: Bench, course: Course) -> Iterator[Row]:
    runs = course.turbulent_runs()
    bench.prepare(course, runs, True)
    by_seed = [tuple(run for run in runs if run.seed == seed) for seed in course.scenario.seeds]
    stock = bench.compiled(course, STOCK_FEEDBACK, runs)
    for name, variant in variants(course).items():
        tasks = [Task([name, course.digest, part], variant, (course, part)) for part in by_seed]
        found = [each for part in bench.results(tasks) for each in part]
        yield judged(name, course, dict(zip(runs, found, strict=True)), stock)

    link = Link(delay_s=DELAY_S, lost_share=LOST_SHARE)
    poor = course.at([wind for wind in course.weights if wind in LOST_WINDS], link=link)
    own = bench.whole(poor, Controller("feedforward", {}), poor.turbulent_runs())
    yield judged(f"the delay, {LOST_SHARE:.0%} lost", poor, own, stock)


def judged(trial: str, course: Course, own_runs: ByRun, stock_runs: ByRun) -> Row:
    own, stock = (Figures(runs, course.weights) for runs in (own_runs, stock_runs))
    changes, exceeded = change_percent(stock.lifetime, own.lifetime), []
    for wind in course.weights:
        comparison = own.beside(stock, wind)
        for name in comparison.harms():
            found = percent(change := comparison.judged["feedforward"][name], name, "")
            if change / LIMITS[name] <= 1:
                found = f"{comparison.worst_seed(name):+.1f} in one seed"
            exceeded.append(f"{SHORT_NAMES[name]} {found} at {wind:g} m/s")
    row = {"trial": trial} | {name: percent(changes[name], name, "") for name in SHOWN}
    return row | {"limits exceeded": "; ".join(exceeded)}


def by_high_wind_speed(bench: Bench, course: Course) -> Iterator[Row]:
    course = course.at([18.0])
    runs = course.turbulent_runs()
    stock = bench.compiled(course, STOCK_FEEDBACK, runs)
    for weight in HIGH_WIND_SPEEDS:
        own = bench.compiled(course, Controller("feedforward", {"high_wind_speed": weight}), runs)
        yield judged(f"high_wind_speed {weight:g}", course, own, stock)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("turbines", nargs="*", default=list(TURBINES))
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--csv", type=Path)
    args, table = parser.parse_args(), []
    with open_runner(None, None, args.workers) as runner:
        for name in args.turbines:
            study = by_high_wind_speed if args.speed else trials
            rows = list(study(Bench(runner), course_of(name, args.set, args.seeds)))
            header = [name, *(f"{SHORT_NAMES[each]}, %" for each in SHOWN)]
            print_table(header, [list(row.values())[:-1] for row in rows])
            for row in rows:
                if row["limits exceeded"]:
                    print(f"{name}, {row['trial']}: {row['limits exceeded']}", flush=True)
            table += [{"turbine": name} | row for row in rows]
    if args.csv:
        with args.csv.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(table[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(table)
    return int(any(row["limits exceeded"] for row in table))


if __name__ == "__main__":
    sys.exit(main())

"""Feedforward under faults and in the standard's events, against feedback alone in the same wind.

    python hil/studies/harm_study.py [--rows TEXT ...] [--laws ...] [--turbines ...] [--seeds ...]
        [--sizes TEXT ...] [--winds M_S ...] [--set KEY=VALUE ...] [--list] [--save] [--stored]

All runs are simulated on the built-in plant: 190 s after 100 s of settling, in evolving wind, with
a noisy lidar that the blades block. Each is cached until the control path, the model or the
simulator changes. `--save` merges the lines into results/harm.csv, and `--stored` prints that file.
"""

import argparse
import csv
import hashlib
import itertools
import json
import logging
import math
import time
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from lidarff.io.cache import cached
from lidarff.sim.plant.turbines import turbine_model
from lidarff.sim.runs.provenance import PACKAGE
from lidarff.sim.scenario import parse_scenario
from lidarff.studies.harm.cases import RUN_S, SETTLE_S, HarmCase
from lidarff.studies.harm.measure import LIMITS, Harm, Outcome, measured

HERE = Path(__file__).resolve().parent
RESULTS = HERE / "results" / "harm.csv"
TURBINES = {  # a plant, and a ready file
    "iea15": ("iea15", "iea15_pulsed"),
    "nrel5": ("nrel5", "nrel5_pulsed"),
    "nrel5_rosco": ("nrel5_rosco", "nrel5_rosco_pulsed"),
    "v52": ("v52", "four_beam"),
    "marathon": ("iea15", "marathon_pulsed"),
    # These run only when they are named. The last file describes another feedback than the plant's.
    "two_beam": ("v52", "two_beam"),
    "circular": ("iea15", "iea15_circular"),
    "mistuned": ("nrel5_rosco", "nrel5_pulsed"),
}
LAWS = ("predictive", "static")
REALISTIC = ["lidar.noise_m_s=0.1", "turbulence.evolution=typical"]
EVENT_WINDS_M_S = (4, 8, 11, 13, 18, 25)
AT_S, LASTING_S = 60, 40
CODE = ("pipeline", "model", "sim/plant", "sim/lidar", "sim/wind", "sim/data", "studies/harm")
NAMES = "row", "size", "wind_m_s", "turbine", "law"


def lidar(wind_m_s, kind, **keys):
    return HarmCase(wind_m_s, [{"type": kind, "start_s": AT_S, "duration_s": LASTING_S, **keys}])


def miswired(signal, wind_m_s=13, **keys):
    """From the first step on, unless `start_s` is given."""
    timing = {"duration_s": LASTING_S} if "start_s" in keys else {"always": True}
    return HarmCase(wind_m_s, [{"type": "wrong_signal", "signal": signal, **timing, **keys}])


def scaled(signal, *factors):
    return {f"x{factor}": miswired(signal, factor=factor) for factor in factors} | {
        f"x{factors[0]} later": miswired(signal, factor=factors[0], start_s=AT_S),
        "frozen later": miswired(signal, frozen=True, start_s=AT_S),
    }


def front(from_m_s, to_m_s, duration_s):
    keys = {"to_m_s": to_m_s, "start_s": AT_S, "duration_s": duration_s}
    return HarmCase(from_m_s, wind={"front": keys})


def event(name, **signs):
    """At each wind, and with each of these further keys."""
    return {
        f"{label} at {wind}".strip(): HarmCase(wind, wind={"case": name, "start_s": AT_S, **keys})
        for wind in EVENT_WINDS_M_S
        for label, keys in (signs or {"": {}}).items()
    }


def blades(speed_m_s, share):
    fault = {"type": "unflagged_blades", "always": True, "size": speed_m_s}
    return HarmCase(13, [fault], plant={"blockage": share})


def curtailed(share):
    fault = {"type": "wrong_signal", "signal": "power_share", "always": True, "missing": True}
    return HarmCase(10, [fault], plant={"power_share": share})


SIGNS = {"plus": {}, "minus": {"sign": -1}}
OTHER_FAULTS = "stuck", "silence", "spikes", "noise", "late", "reversed_gates", "daemon_restart"
FRONTS = (14, 8, 15), (8, 14, 20), (18, 10, 10), (10, 18, 10), (24, 14, 20), (9, 22, 20), (14, 5, 5)
# Each row's sizes. The first is the one at which harm was first seen, or the most likely one.
ROWS = {
    "healthy": {f"at {wind}": HarmCase(wind) for wind in (13, 10, 18, 6, 24)},
    "demand_unit": {f"x{x}": miswired("pitch_feedback", factor=x) for x in (57.3, 3, 0.0175)},
    "demand_sign": scaled("pitch_feedback", -1, 0),
    "nacelle_sign": scaled("nacelle_velocity", -1, -3, 10),
    "wrong_speed": {f"{v}": lidar(18, "wrong_speed", size=v) for v in (10, 5, 14, 25)},
    "bias": {f"{v}": lidar(13, "bias", size=v, beams=[0, 1, 2, 3]) for v in (4, -4, 2, -2, 8)},
    "hard_target": {f"{v}": lidar(18, "hard_target", size=v, beams=[0, 1, 2]) for v in (9, 3, 14)},
    "fog": {f"{v}": lidar(12, "fog", size=v, start_s=10, duration_s=120) for v in (5, 2, 10)},
    "other_air": {f"{s}": lidar(13, "other_air", size=s) for s in (60, 20, 100)},
    "blades": {f"{v} in {x}": blades(v, x) for v, x in ((5.5, 0.3), (9, 0.3), (5.5, 0.5))},
    "front": {"{} to {} in {}".format(*each): front(*each) for each in FRONTS},
    "EOG": event("EOG"),
    "ECD": event("ECD", **SIGNS),
    "EDC": event("EDC", **SIGNS),
    "EWS": event("EWS", **SIGNS, horizontal={"shear_axis": "horizontal"}),
    "ETM": event("ETM"),
    "grid_loss": {f"at {u}": HarmCase(u, operation={"grid_loss_s": AT_S}) for u in (13, 10, 18)},
    "stop": {f"at {u}": HarmCase(u, operation={"stop_s": AT_S}) for u in (13, 18)},
    "curtailed": {f"{share}": curtailed(share) for share in (0.2, 0.5, 0.8)},
    "clock": {f"{s}": lidar(18, "clock_step", size=s) for s in (-2.9, 1, 5, 18)},
    "others": {kind: lidar(18, kind) for kind in OTHER_FAULTS},
    "speed_signal": scaled("rotor_speed", 9.55, -1, 0.9, 1.1),
    "pitch_signal": scaled("pitch", 57.3, -1, 0),
    "torque_signal": scaled("shaft_torque", 0.001, -1, 1.3),
}


def marathon_plant(config):
    """The IEA 15 MW with the tower, the actuator and the least pitch that the ready file states."""
    stock, loop, least = turbine_model("iea15"), config.turbine.speed_loop, config.turbine.min_pitch
    least_rad = tuple(np.radians(least.pitch_deg).tolist())
    torque = stock.feedback.torque.model_copy(
        update={"wind_m_s": least.wind_m_s, "min_pitch_rad": least_rad}
    )
    rate_rad_s = math.radians(config.feedforward.max_rate_deg_s)
    feedback = stock.feedback.model_copy(
        update={"torque": torque, "max_pitch_rate_rad_s": rate_rad_s}
    )
    own = {"feedback": feedback, "inertia_kg_m2": config.turbine.inertia_kg_m2}
    own["dynamic_inflow"] = False  # as in the deck. With it, feedback alone rings until it trips.
    keys = "tower_frequency_hz", "tower_mass_kg", "tower_damping", "actuator_hz", "actuator_damping"
    return stock.model_copy(update={k: getattr(loop, k) for k in keys} | own)


@cache
def base(turbine, law, extra=()):
    """The scenario with no fault, and the configuration."""
    model, ready_file = TURBINES[turbine]
    document = {
        "version": 2,
        "config": f"../../config/{ready_file}.yaml",
        "plant": {"model": model, "step_s": 0.1},
        "wind": {"speeds_m_s": [13], "reference_intensity": 0.14},
        "seeds": [1],
        "settle_s": SETTLE_S,
        "duration_s": RUN_S,
    }
    overrides = [*REALISTIC, f"feedforward.law={law}", *extra]
    scenario, config = parse_scenario(document, HERE / "harm_study.yaml", overrides)
    if turbine == "marathon":
        plant = scenario.plant.model_copy(update={"model": marathon_plant(config)})
        scenario = scenario.model_copy(update={"plant": plant})
    return scenario, config


@cache
def code():
    files = [path for part in CODE for path in sorted((PACKAGE / part).rglob("*.[py][ya]*"))]
    files += [PACKAGE / "sim" / f"{name}.py" for name in ("loop", "stimulus", "wrong_signals")]
    sources = (path.read_bytes() for path in files if path.suffix != ".pyc")
    return hashlib.sha256(b"".join(sources)).hexdigest()[:10]


def outcome(scenario, config, seed):
    key = [code(), scenario.model_dump_json(exclude={"config"}), config.model_dump_json(), seed]
    made = cached("harm", key, lambda: {"json": json.dumps(measured(scenario, config, seed))})
    return Outcome(*json.loads(str(made["json"])))


def on_beams(case, count):
    """The rows name beams of a lidar with four. Of another, the same share is hit."""
    faults = [
        fault | {"beams": list(range(len(fault["beams"]) * count // 4))}
        if "beams" in fault
        else fault
        for fault in case.faults
    ]
    return replace(case, faults=faults)


def figures(harm):
    return {
        "harm": round(harm.harm, 2),
        **{name: round(change, 2) for name, change in harm.mean_percent.items()},
        **{f"worst_{name}": round(change, 2) for name, change in harm.worst_seed_percent.items()},
        "added_trips": harm.added_trips,
    }


def line_of(case, turbine, law, seeds, extra):
    scenario, config = base(turbine, law, extra)
    case = on_beams(case, len(config.lidar.beams))
    outcomes = [outcome(case.scenario(scenario), config, seed) for seed in seeds]
    harm, reasons = Harm.of(outcomes), Counter(each.limited_by or "" for each in outcomes)
    return {
        "seeds": len(seeds),
        **figures(harm),
        "back_s": round(max(each.back_s for each in outcomes), 1),
        "limited_by": reasons.most_common(1)[0][0],
        "code": code(),
    }


def show(line):
    shown = (f"{float(line[n]):+6.1f} ({float(line[f'worst_{n}']):+4.0f})" for n in LIMITS)
    name = f"{line['row']} {line['size']}"
    back_s, trips = float(line["back_s"]), int(line["added_trips"])
    remarks = [
        "HARM" * (float(line["harm"]) > 1),
        f"trips {trips}" * (trips > 0),
        f"back {back_s:.0f} s" * (not math.isnan(back_s)),
        line["limited_by"],
    ]
    where = f"{float(line['wind_m_s']):2.0f} {line['turbine']:11} {line['law']:10}"
    print(f"{name:27}", where, *shown, *filter(None, remarks), flush=True)


def chosen(args):
    """Rows by any part of their names. Sizes by their whole names, or `first`."""
    for row, sizes in ROWS.items():
        for index, (size, case) in enumerate(sizes.items()):
            is_row = not args.rows or any(text in row for text in args.rows)
            is_size = not args.sizes or size in args.sizes or (index == 0 and "first" in args.sizes)
            if is_row and is_size and (not args.winds or case.wind_m_s in args.winds):
                yield row, size, case


def stored(path=RESULTS):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def save(lines, path=RESULTS, names=NAMES):
    """A line replaces the stored one that has the same `names`."""
    merged = {tuple(str(line[name]) for name in names): line for line in [*stored(path), *lines]}
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(merged.values())


def study(args):
    for turbine, law in itertools.product(args.turbines, args.laws):
        for row, size, case in chosen(args):
            names = dict(zip(NAMES, (row, size, case.wind_m_s, turbine, law), strict=True))
            yield names | line_of(case, turbine, law, args.seeds, tuple(args.extra))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--sizes", nargs="*", help="as --list shows them, or `first`")
    parser.add_argument("--winds", nargs="*", type=float, help="only the cases at these winds")
    parser.add_argument("--laws", nargs="*", default=LAWS)
    parser.add_argument("--turbines", nargs="*", default=list(TURBINES)[:5], choices=list(TURBINES))
    parser.add_argument("--seeds", nargs="*", type=int, default=range(1, 7))
    parser.add_argument("--set", nargs="*", default=[], dest="extra", help="of the configuration")
    for flag in ("--list", "--save", "--stored"):
        parser.add_argument(flag, action="store_true")
    args, lines = parser.parse_args(), []
    if args.save and args.extra:
        parser.error("--save keeps only the results of the ready files as they are")
    logging.disable(logging.WARNING)
    if args.list:
        for row, size, case in chosen(args):
            print(f"{row:14}{size:20}{case}")
        return
    print("In % of feedback alone, mean (worst seed): peak speed, tower and blade extreme, fatigue")
    for line in stored() if args.stored else study(args):
        show(line)
        lines.append(line)
    harmful = sum(float(line["harm"]) > 1 for line in lines)
    print(f"{harmful} of {len(lines)} exceed a limit. CPU: {time.process_time():.0f} s")
    if args.save and lines:
        save(lines)


if __name__ == "__main__":
    main()

"""What the envelope and the checks cost when all is well. All runs are simulated.

    python hil/studies/false_alarms.py [--turbines ...] [--laws ...] [--winds ...] [--seeds ...]
        [--set KEY=VALUE ...] [--table FACTOR]

Each run of 600 s is made twice on the built-in plant, in the realistic wind of harm_study.py: as it
is, and with no check of the signals, none of the preview by the rotor, no test for jumps, and an
envelope that only keeps the size, the rate and fine pitch. The benefit is the fall from feedback
alone, in tower fatigue and in speed deviation. `--table` scales the pipeline's C_p and C_t, and not
the plant's.
"""

import argparse
import itertools
import logging
import math
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from harm_study import LAWS, base

from lidarff import Pipeline
from lidarff.pipeline import envelope
from lidarff.pipeline.laws.predictive import forecast
from lidarff.pipeline.measurement.jumps import JumpTest
from lidarff.pipeline.supervision.rotor_check import RotorCheck
from lidarff.pipeline.supervision.signal_check import SignalCheck
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.couplings import InProcess
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.loop import close_loop
from lidarff.sim.runs.metrics import metrics
from lidarff.sim.stimulus import stimulus
from lidarff.studies.harm.cases import HarmCase

DURATION_S = 600.0
NO_FAULT = (None, "rated_wind", "short_preview", "starting", "fading_in")
FLOORS = envelope.floors


class Counting(Pipeline):
    """Counts the steps in which a check or a limit acts."""

    def __init__(self, config):
        super().__init__(config, solver=solve_at_once)
        self.acted, self.steps = Counter(), 0

    def command(self, t, **signals):
        command = super().command(t, **signals)
        self.acted.update({command.limited_by, command.bound_by} - set(NO_FAULT))
        self.steps += 1
        return command


def believe(check, turbine, *_):
    check.unrefuted = check.plausible = turbine


def without_checks():
    stack = ExitStack()
    for owner, name, stand_in in (
        (SignalCheck, "on_tick", believe),
        (RotorCheck, "_judge", lambda *_: None),
        (JumpTest, "is_jump", lambda *_: False),
        (forecast, "FALSE_LULL", (-2.0, -1.0)),
        (forecast, "FALSE_GUST", (2.0, 1.0)),
        (envelope, "STOP_MARGIN", math.inf),
        (envelope, "ceiling", lambda *_: math.inf),
        (envelope, "floors", lambda *given: FLOORS(*given)[:1] + ((math.nan, 0),) * 3),
    ):
        stack.enter_context(patch.object(owner, name, stand_in))
    return stack


def with_table(config, factor):
    table = config.turbine.performance_table
    names = "power_coefficient", "thrust_coefficient"
    scaled = {n: tuple(map(tuple, (factor * np.array(getattr(table, n))).tolist())) for n in names}
    turbine = config.turbine.model_copy(
        update={"performance_table": table.model_copy(update=scaled)}
    )
    return config.model_copy(update={"turbine": turbine})


def benefits(scenario, config, wind_m_s, seed):
    """In per cent, with the checks and without. Last, the share of time in which each one acted."""
    scenario = HarmCase(wind_m_s).scenario(scenario.model_copy(update={"duration_s": DURATION_S}))
    plant = scenario.plant.turbine()
    inputs = stimulus(scenario, config, plant, wind_m_s, seed)

    def figures(pipeline=None):
        links = (Feed(scenario, config, inputs.scan, seed), InProcess(pipeline)) if pipeline else ()
        run = close_loop(scenario, plant, inputs, *links)
        return np.array([metrics(run)["tower_del"], run.rotor_speed.std()])

    alone, checked = figures(), figures(pipeline := Counting(config))
    with without_checks():
        unchecked = figures(Counting(config))
    acted = {name: count / pipeline.steps for name, count in pipeline.acted.items()}
    return 100 * (1 - checked / alone), 100 * (1 - unchecked / alone), acted


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--turbines", nargs="*", default=["iea15", "nrel5_rosco", "marathon", "v52"]
    )
    parser.add_argument("--laws", nargs="*", default=LAWS)
    parser.add_argument("--winds", nargs="*", type=float, default=[8, 12, 16, 22])
    parser.add_argument("--seeds", nargs="*", type=int, default=[21])
    parser.add_argument("--set", nargs="*", default=[], dest="extra")
    parser.add_argument("--table", type=float, default=1.0)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    print("Benefit in %, tower and speed: with the checks, without. Then what acted, in % of time.")
    for law in args.laws:
        kept, whole, shares = np.zeros(2), np.zeros(2), Counter()
        cases = list(itertools.product(args.turbines, args.winds, args.seeds))
        for turbine, wind_m_s, seed in cases:
            scenario, config = base(turbine, law, tuple(args.extra))
            found = benefits(scenario, with_table(config, args.table), wind_m_s, seed)
            kept, whole = kept + found[0], whole + found[1]
            shares.update({name: share / len(cases) for name, share in found[2].items()})
            print(f"{law:11}{turbine:12}{wind_m_s:3.0f}", *np.round(found[:2], 1), listed(found[2]))
        tower, speed = 100 * (1 - kept / whole)
        print(f"{law}: the checks take {tower:.1f} % of the benefit in tower fatigue, and")
        print(f"{speed:.1f} % of that in speed deviation.")
        print(listed(shares))


def listed(shares):
    return ", ".join(f"{name} {100 * share:.1f}" for name, share in sorted(shares.items()))


if __name__ == "__main__":
    main()

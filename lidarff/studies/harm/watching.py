"""The pipeline in a run with faults: how it meets them, and the steps that it need not repeat."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from threading import get_ident
from typing import Any

from lidarff.config import Config
from lidarff.pipeline import Pipeline
from lidarff.signals import Sample
from lidarff.sim.compiled_law import solve_at_once
from lidarff.sim.couplings import Coupling, Exchange
from lidarff.sim.scenario import Scenario
from lidarff.sim.wrong_signals import Signals

BACK_AUTHORITY = 0.9
CHECKPOINT_S = 20.0
HEALTHY_RUNS_KEPT = 64


@dataclass
class _HealthyRun:
    """The answers so far of a run with no fault, and the pipeline's state before some steps."""

    answers: list[Exchange] = field(default_factory=list)
    checkpoints: dict[int, dict[str, Any]] = field(default_factory=dict)


# A dask worker may have several threads, so each has its own of these two.
@lru_cache(HEALTHY_RUNS_KEPT)
def _healthy_run(thread: int, config: Config, scenario: str, seed: int) -> _HealthyRun:
    return _HealthyRun()


@lru_cache
def _pipeline(thread: int, config: Config) -> Pipeline:
    return Pipeline(config, solver=solve_at_once)


class Watched(Coupling):
    """A pipeline in this process, for one run at a time.

    Runs that differ only in their faults are the same until the first one begins. So up to the last
    checkpoint before that, the answers of an earlier run are given again.

    `back_s` is the time from the last fault's end until the authority is nearly whole, or is
    held back only by the low wind. It is infinite if that does not happen, and NaN if the faults
    outlast the run.
    """

    def __init__(self, scenario: Scenario, config: Config, seed: int) -> None:
        spans = [fault.span_s(scenario.settle_s) for fault in scenario.faults]
        self._onset_s = min((start_s for start_s, _ in spans), default=math.inf)
        self._end_s = max((end_s for _, end_s in spans), default=math.inf)
        self.back_s = math.inf if self._end_s < scenario.total_s else math.nan
        self._reasons: Counter[str] = Counter()

        step_s, others = scenario.plant.step_s, scenario.model_dump_json(exclude={"faults"})
        self._healthy = _healthy_run(get_ident(), config, others, seed)
        before = (step for step in self._healthy.checkpoints if step * step_s <= self._onset_s)
        self._resumes, self._step, self._every = (
            max(before, default=0),
            0,
            round(CHECKPOINT_S / step_s),
        )
        self._pipeline = _pipeline(get_ident(), config)
        if self._resumes:
            self._pipeline.restore(self._healthy.checkpoints[self._resumes])
        else:
            self._pipeline.reset()

    @property
    def limited_by(self) -> str | None:
        """What most often lowered the authority while a fault lasted."""
        return max(self._reasons, key=self._reasons.__getitem__, default=None)

    def step(self, t: float, samples: list[Sample], signals: Signals) -> Exchange:
        step, self._step, healthy = self._step, self._step + 1, self._healthy
        if step < self._resumes:
            return healthy.answers[step]
        is_new = step == len(healthy.answers)
        if is_new and t <= self._onset_s < math.inf and step % self._every == 0:
            healthy.checkpoints[step] = self._pipeline.snapshot()
        for sample in samples:
            self._pipeline.push(*sample[:4])
        command = self._pipeline.command(t, **signals)
        answer = Exchange.of(command)
        if t < self._onset_s:
            healthy.answers += [answer] * is_new
        elif t < self._end_s:
            self._reasons.update(filter(None, [command.limited_by]))
        elif command.authority >= BACK_AUTHORITY or command.limited_by == "rated_wind":
            self.back_s = min(self.back_s, t - self._end_s)
        return answer

"""A scenario's runs, made ready so that a setting of the law is judged within a second."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cluster import Failure, open_cluster, usable_cores
from lidarff.model.turbine import Turbine
from lidarff.sim import loop
from lidarff.sim.lidar.feed import Feed
from lidarff.sim.plant.assembly import run_alone
from lidarff.sim.plant.dynamics import Harmonics
from lidarff.sim.plant.stepping import RECORDED, Plant, PlantState
from lidarff.sim.runs.metrics import Metrics, metrics
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.runs.store import Job
from lidarff.sim.scenario import Scenario
from lidarff.sim.stimulus import stimulus
from lidarff.studies.tuning.closed_loop import Law, close_loop
from lidarff.studies.tuning.previews import Previews, record_previews
from lidarff.studies.tuning.search import Progress


class ReadyRun(NamedTuple):
    plant: Plant
    state: PlantState
    wind_tn: Harmonics
    previews: Previews
    feedback_alone: Metrics


class Bench:
    def __init__(
        self, scenario: Scenario, config: Config, workers: int | None, progress: Progress
    ) -> None:
        self.scenario = scenario.model_copy(
            update={"perfect_preview": False, "relief_alone": False}
        )
        self.turbine, self._model = Turbine.of(config), scenario.plant.turbine()
        self._runs: dict[tuple[float, int], ReadyRun] = {}
        pairs = [(wind, seed) for wind in scenario.wind.speeds_m_s for seed in scenario.seeds]
        with open_cluster(None, min(workers or usable_cores(), len(pairs))) as cluster:
            for pair, run in cluster.map(partial(ready_run, scenario, config), pairs):
                if isinstance(run, Failure):
                    kind = InputError if run.is_bad_input else RuntimeError
                    raise kind(f"the run at {pair[0]:g} m/s failed: {run.message}")
                self._runs[pair] = run
                progress(len(self._runs), len(pairs))

    def results(self, config: Config, near_rated_only: bool = False) -> Results:
        """`config` may differ from the bench's own only in the law's settings."""
        settings = Law.of(config)
        results = Results(self.scenario, config, Simulator(loop.run_case))
        for (wind, seed), run in self._runs.items():
            if near_rated_only and not 0.9 < wind / self.turbine.rated_wind_m_s < 1.3:
                continue
            rows = np.empty((len(run.wind_tn), len(RECORDED)))
            close_loop(run.plant, run.state, run.wind_tn, run.previews, settings, rows)
            series = loop.series_of(self.scenario, self._model, run.wind_tn, rows)
            results.runs[Job(wind, seed, "feedback")] = run.feedback_alone
            results.runs[Job(wind, seed, "feedforward")] = metrics(series)
        return results


def ready_run(scenario: Scenario, config: Config, wind_and_seed: tuple[float, int]) -> ReadyRun:
    model, (wind_m_s, seed) = scenario.plant.turbine(), wind_and_seed
    inputs = stimulus(scenario, config, model, wind_m_s, seed)
    plant, state, wind_tn = loop.plant_in(scenario, model, inputs)
    rows, feed = run_alone(plant, state, wind_tn), Feed(scenario, config, inputs.scan, seed)
    previews = record_previews(config, feed, rows, plant.step_s, scenario.wind.induction)
    alone = metrics(loop.series_of(scenario, model, wind_tn, rows))
    return ReadyRun(plant, state, wind_tn, previews, alone)

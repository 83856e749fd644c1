"""All of `lidarff tune`: the search, and the check on other seeds."""

from dataclasses import dataclass

from lidarff.config import Config
from lidarff.io.children import scratch_folder
from lidarff.io.journal import open_runner
from lidarff.sim import loop
from lidarff.sim.runs.metrics import Metrics, change_percent
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.runner import run_campaign
from lidarff.sim.runs.store import Store
from lidarff.sim.scenario import Case, Scenario
from lidarff.studies.tuning.bench import Bench
from lidarff.studies.tuning.conditions import with_controller
from lidarff.studies.tuning.controllers import STOCK_FEEDBACK, Controller
from lidarff.studies.tuning.course import Course, Run
from lidarff.studies.tuning.law_settings import with_settings
from lidarff.studies.tuning.limits import Limits
from lidarff.studies.tuning.search import Progress, Settings, Stage, Trial, best_of
from lidarff.studies.tuning.tuner import Goal, Tuner

LAW_CASES: tuple[Case, ...] = "feedforward", "no_lidar"


@dataclass(frozen=True)
class Effort:
    seeds: int = 6  # to search on, and as many others to check on
    trials: int = 60
    workers: int | None = None


@dataclass(frozen=True)
class Study:
    """`given` is the trial of the configuration's own settings.

    `check` and `gusts` come from the whole pipeline. The gusts hold changes in per cent.
    """

    goal: Goal
    config: Config
    given: Trial
    best: Trial
    trials: list[Trial]
    searched: Scenario
    check: Results
    gusts: dict[Run, dict[Case, Metrics]]


def study(
    scenario: Scenario, config: Config, goal: Goal, limits: Limits, effort: Effort, stage: Stage
) -> Study:
    searched, checked = Course.pair_for(scenario, config, effort.seeds)
    loop.prepare(searched.scenario, searched.config)
    with open_runner(None, None, effort.workers) as runner:
        tuner = Tuner(Bench(runner), searched, limits, stage, goal)
        tuner.record_previews()
        trials = tuner.law_on_stock("Searching", effort.trials)
        best = best_of(trials)
        gusts = _in_gusts(tuner.bench, checked, best.settings)
    with stage("Checking on other seeds") as progress:
        tried = with_settings(checked.config, best.settings)
        check = _campaign(checked.scenario, tried, effort.workers, progress)
    tuned = with_settings(with_controller(config, searched.model), best.settings)
    return Study(goal, tuned, trials[0], best, trials, searched.scenario, check, gusts)


def _in_gusts(bench: Bench, course: Course, settings: Settings) -> dict[Run, dict[Case, Metrics]]:
    runs = course.gust_runs(seeds=1)
    stock = bench.whole(course, STOCK_FEEDBACK, runs)
    own = {case: bench.whole(course, Controller(case, settings), runs) for case in LAW_CASES}
    return {run: {case: change_percent(stock[run], own[case][run]) for case in own} for run in runs}


def _campaign(
    scenario: Scenario, config: Config, workers: int | None, progress: Progress
) -> Results:
    scenario = scenario.model_copy(update={"no_lidar": True})
    simulator = loop.simulator(scenario, config)
    with scratch_folder() as folder:
        store = Store.of(folder, scenario, config, simulator)
        results = run_campaign(
            scenario, config, simulator, store, workers=workers, progress=progress
        )
    for job, failure in results.failures.items():
        raise RuntimeError(f"the check's run at {job} failed: {failure.message}")
    return results

"""The search's findings in the scenario's OpenFAST deck, through the wrapper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cluster import Failure
from lidarff.io.journal import Runner, Task
from lidarff.sim.openfast.run import rig
from lidarff.sim.openfast.run.unsupported import unsupported
from lidarff.sim.plant.settings import PlantSettings
from lidarff.sim.runs.broken import why_broken
from lidarff.sim.runs.provenance import source_digest
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Scenario
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.measure import Harm, Outcome
from lidarff.studies.tuning.search import Progress


@dataclass(frozen=True)
class Confirmation:
    """`base` is the search's own scenario, with the deck as its plant."""

    base: Scenario
    config: Config
    simulator: Simulator

    @classmethod
    def of(cls, scenario: Scenario, searched: Scenario, config: Config) -> Self:
        """Refuses, before the search, a deck that cannot run."""
        if scenario.openfast is None:
            raise InputError(
                "--confirm needs a scenario with an openfast section, as `init` writes it"
            )
        plant = PlantSettings(blockage=scenario.plant.blockage)
        base = searched.model_copy(update={"openfast": scenario.openfast, "plant": plant})
        return cls(base, config, rig.simulator(base, config))

    def run(
        self, runner: Runner, cases: Sequence[HarmCase], seeds: Sequence[int], progress: Progress
    ) -> list[dict[str, Any]]:
        """For each case, its harm, or why it has none. A seed that fails counts for nothing."""
        scenarios = [case.scenario(self.base) for case in cases]
        refusals = [next(unsupported(each, self.config), None) for each in scenarios]
        inputs = source_digest(), self.simulator.digest, self.config.model_dump_json()
        tasks = {
            (n, seed): Task(
                [inputs, each.model_dump_json(), seed], _pair, (each, self.config, seed)
            )
            for n, each in enumerate(scenarios)
            for seed in ([] if refusals[n] else seeds)
        }
        results = dict(zip(tasks, runner.results(list(tasks.values()), progress), strict=True))
        return [
            {"not_run": refusal} if refusal else _summary({s: results[n, s] for s in seeds})
            for n, refusal in enumerate(refusals)
        ]


def _pair(scenario: Scenario, config: Config, seed: int) -> Outcome:
    wind_m_s = scenario.wind.speeds_m_s[0]
    alone = rig.run_case(scenario, config, wind_m_s, seed, "feedback")
    assisted = rig.run_case(scenario, config, wind_m_s, seed, "feedforward")
    if reason := why_broken(alone) or why_broken(assisted):
        raise RuntimeError(f"a run is broken: {reason}")
    return Outcome.of(alone, assisted)


def _summary(by_seed: dict[int, Any]) -> dict[str, Any]:
    failed = {seed: each.message for seed, each in by_seed.items() if isinstance(each, Failure)}
    sound = {seed: Outcome(*each) for seed, each in by_seed.items() if seed not in failed}
    return {
        **(Harm.of(list(sound.values()))._asdict() if sound else {}),
        "seeds": list(sound),
        "failed": [{"seed": seed, "message": message} for seed, message in failed.items()],
    }

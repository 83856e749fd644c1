"""The search itself: many cases on one seed each, and then the worst of them on fresh seeds.

The largest harm in one seed is mostly chance. So no figure of a finding comes from a seed that had
a part in choosing it.
"""

import math
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution
from scipy.stats.qmc import LatinHypercube

from lidarff.config import Config
from lidarff.errors import InputError
from lidarff.io.cluster import Failure
from lidarff.io.journal import Runner, Task
from lidarff.sim.runs.provenance import source_digest
from lidarff.sim.scenario import Scenario
from lidarff.studies.harm.cases import HarmCase
from lidarff.studies.harm.measure import Harm, Outcome, measured
from lidarff.studies.harm.space import DIMENSIONS, Space
from lidarff.studies.tuning.search import Progress, Stage

MAX_FINDINGS, TRIALS_A_FINDING = 10, 20
SCREENED_A_FINDING, SIMPLIFIED_A_FINDING = 3, 1.2
SURVEY_SHARE = 0.5  # of the trials
TRIALS_A_MEMBER, LEAST_MEMBERS, MOST_MEMBERS = 15, 5, 60  # of the evolving population
RECOMBINATION = 0.2  # a trial changes about three of its parent's coordinates
ESSENTIAL_SHARE = 0.8  # a part is dropped from a case if this much harm remains without it
MOST_OF_A_KIND = 0.2  # of the cases that go on, so that one weakness does not hide the others


class Seeds(NamedTuple):
    """The seeds of the wind, for each stage."""

    searching: range
    screening: range
    judging: range

    @classmethod
    def of(cls, search_seed: int, judging: int) -> "Seeds":
        first = 1000 * search_seed + 1
        ends = first, first + 4, first + 6, first + 6 + judging
        return cls(*map(range, ends, ends[1:]))


class Trial(NamedTuple):
    harm: float
    case: HarmCase
    point: Sequence[float]


class Finding(NamedTuple):
    case: HarmCase
    harm: Harm


@dataclass
class Search:
    """`trials` are by their cases' keys. `runs` counts the closed-loop runs with feedforward."""

    runner: Runner
    base: Scenario
    config: Config
    seeds: Seeds
    trials: dict[str, Trial] = field(default_factory=dict)
    failed: list[tuple[HarmCase, int, Failure]] = field(default_factory=list)
    runs: set[tuple[str, int]] = field(default_factory=set)

    def findings(self, trials: int, stage: Stage) -> list[Finding]:
        """The worst cases, worst first."""
        count = min(math.ceil(trials / TRIALS_A_FINDING), MAX_FINDINGS)
        with stage("Searching") as progress:
            self._explore(trials, progress)
        with stage("Screening on fresh seeds") as progress:
            worst = [each.case for each in self._varied(SCREENED_A_FINDING * count)]
            screened = self._judged(worst, self.seeds.screening, progress)
        with stage("Simplifying the worst") as progress:
            simple = self._simplified(screened[: math.ceil(SIMPLIFIED_A_FINDING * count)], progress)
        with stage("Judging on fresh seeds") as progress:
            by_kinds: dict[tuple[str, ...], HarmCase] = {}
            for each in (*simple, *screened[len(simple) :]):
                by_kinds.setdefault(each.case.kinds, each.case)
            return self._judged(list(by_kinds.values())[:count], self.seeds.judging, progress)

    def _explore(self, trials: int, progress: Progress) -> None:
        """A Latin hypercube surveys the space, and differential evolution follows its worst."""
        space = Space.of(self.base.plant.turbine(), self.config)
        random = np.random.default_rng(self.seeds.searching[0])

        def harms(points_dn: NDArray[np.float64]) -> NDArray[np.float64]:
            points, done = points_dn.T.tolist(), len(self.trials)
            cases = [space.case(point) for point in points]
            new = {c.key: (c, p) for c, p in zip(cases, points, strict=True)}
            wanted = [new[key] for key in new if key not in self.trials][: trials - done]
            runs = [(case, self._seed_of(case)) for case, _ in wanted]
            found = self._outcomes(runs, lambda now, _: progress(done + now, trials))
            for (case, point), outcome in zip(wanted, found, strict=True):
                self.trials[case.key] = Trial(outcome.harm if outcome else -math.inf, case, point)
            return np.array([self.trials[c.key].harm if c.key in self.trials else 0 for c in cases])

        surveyed = LatinHypercube(DIMENSIONS, seed=random).random(math.ceil(SURVEY_SHARE * trials))
        harms(surveyed.T)
        if all(each.harm == -math.inf for each in self.trials.values()):
            _, _, failure = self.failed[0]
            raise (InputError if failure.is_bad_input else RuntimeError)(failure.message)
        size = min(max(trials // TRIALS_A_MEMBER, LEAST_MEMBERS), MOST_MEMBERS)
        members = [each.point for each in self._varied(size)]
        differential_evolution(
            lambda points_dn: -np.nan_to_num(harms(points_dn), posinf=1e6, neginf=-1e6),
            [(0, 1)] * DIMENSIONS,
            strategy="rand1bin",
            init=np.array([*members, *random.random((size - len(members), DIMENSIONS))]),
            recombination=RECOMBINATION,
            maxiter=10 * trials,
            callback=lambda *_, **__: len(self.trials) >= trials,
            tol=0,
            atol=-1,  # equal harm in all members is no reason to stop
            polish=False,
            vectorized=True,
            updating="deferred",
            seed=random,
        )

    def _seed_of(self, case: HarmCase) -> int:
        """It changes from case to case, so that the search cannot learn one wind by heart."""
        return self.seeds.searching[zlib.crc32(case.key.encode()) % len(self.seeds.searching)]

    def _varied(self, count: int) -> list[Trial]:
        """The worst trials, but one of each combination of kinds, and few that share a kind."""
        chosen: dict[tuple[str, ...], Trial] = {}
        uses: Counter[str] = Counter()
        for trial in sorted(self.trials.values(), key=lambda each: -each.harm):
            kinds = trial.case.kinds
            is_common = any(uses[kind] >= MOST_OF_A_KIND * count for kind in kinds)
            if len(chosen) < count and kinds not in chosen and not is_common:
                chosen[kinds] = trial
                uses.update(kinds)
        return list(chosen.values())

    def _simplified(self, findings: list[Finding], progress: Progress) -> list[Finding]:
        """Each without the faults and the event that add little to its harm."""
        cases = {case.key: case for each in findings for case in each.case.simpler()}
        judged = self._judged(list(cases.values()), self.seeds.screening, progress)

        def simplest(whole: Finding) -> Finding:
            parts, least = list(whole.case.simpler()), ESSENTIAL_SHARE * whole.harm.harm
            enough = [each for each in judged if each.case in parts and each.harm.harm >= least]
            return min([*enough, whole], key=lambda each: len(each.case.kinds))

        return sorted(map(simplest, findings), key=lambda each: -each.harm.harm)

    def _judged(self, cases: list[HarmCase], seeds: range, progress: Progress) -> list[Finding]:
        outcomes = iter(self._outcomes([(c, seed) for c in cases for seed in seeds], progress))
        by_case = ([each for _ in seeds if (each := next(outcomes))] for _ in cases)
        found = [Finding(c, Harm.of(each)) for c, each in zip(cases, by_case, strict=True) if each]
        return sorted(found, key=lambda each: -each.harm.harm)

    def _outcomes(
        self, runs: list[tuple[HarmCase, int]], progress: Progress
    ) -> list[Outcome | None]:
        """None for a run that failed."""
        inputs = source_digest(), self.base.model_dump_json(), self.config.model_dump_json()
        tasks = [
            Task([inputs, case.key, seed], _measured, (self.base, self.config, case, seed))
            for case, seed in runs
        ]
        results = self.runner.results(tasks, progress)
        self.runs.update((case.key, seed) for case, seed in runs)
        self.failed += [
            (*r, f) for r, f in zip(runs, results, strict=True) if isinstance(f, Failure)
        ]
        return [None if isinstance(each, Failure) else Outcome(*each) for each in results]


def _measured(base: Scenario, config: Config, case: HarmCase, seed: int) -> Outcome:
    return measured(case.scenario(base), config, seed)

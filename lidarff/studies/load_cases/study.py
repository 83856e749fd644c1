"""All of `lidarff dlc`: screen the cases on the built-in plant, and confirm them in OpenFAST."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from lidarff.config import Config
from lidarff.config.document import read_text
from lidarff.errors import InputError
from lidarff.io.children import scratch_folder
from lidarff.sim import loop
from lidarff.sim.openfast.run import rig
from lidarff.sim.openfast.run.unsupported import unsupported
from lidarff.sim.runs.runner import Sharing
from lidarff.sim.runs.simulator import Simulator
from lidarff.sim.scenario import Case, Scenario, load_scenario
from lidarff.sim.series import RunSeries
from lidarff.studies.load_cases import summary
from lidarff.studies.load_cases.batch import Batch, Control, Selection
from lidarff.studies.load_cases.judged import Judged
from lidarff.studies.load_cases.site import STANDARD_RUN_S, remarks_on, site_of
from lidarff.studies.load_cases.sweep import finding_files, found_in, swept
from lidarff.studies.load_cases.table import STANDARD, is_named, parse_table
from lidarff.studies.tuning.options import OPTIONS as TUNING_OPTIONS
from lidarff.studies.tuning.options import Option, check_ranges

STANDARD_SEEDS = 6
OPTIONS = {
    "seeds": Option(1, 100, "seeds at each wind speed of a turbulent case", int),
    "workers": TUNING_OPTIONS["workers"],
}
File = str | os.PathLike[str]
Stage = Callable[[str], AbstractContextManager[Callable[[float, float], None]]]


class Request(NamedTuple):
    """What a user chooses. `cases` is the table's file."""

    cases: Path = STANDARD
    only: Sequence[str] = ()
    findings: Sequence[Path] = ()
    seeds: int = STANDARD_SEEDS
    confirm: Literal["governing", "all"] | None = None


class Study(NamedTuple):
    summary: dict[str, Any]
    screened: Judged
    confirmed: Judged | None


class Plan:
    """Load cases that have passed their checks. Their runs go to `folder`.

    `check` may refuse the file of a run, before anything is written to it.
    """

    def __init__(
        self,
        scenario: Scenario,
        config: Config,
        request: Request,
        folder: Path,
        check: Callable[[Path], None] = lambda path: None,
    ) -> None:
        active = config.feedforward.model_copy(update={"mode": "active"})
        config = config.model_copy(update={"feedforward": active})
        self._request, self._folder, self._check = request, folder, check
        self._site, self._config = site_of(scenario, config), config
        self.table_text = read_text(request.cases)
        table = parse_table(self.table_text, request.cases)
        groups = swept(table, table.rows(request.only), self._site, config, request.seeds)
        for path in finding_files(request.findings) * is_named(table.findings, request.only):
            groups += found_in(path, table.findings, self._site)
        if not groups:
            raise InputError("--only names the findings of a search, but --findings gives none")

        channels = {n: m for n, m in scenario.channels.items() if n in loop.CHANNELS}
        built_in = self._site.model_copy(update={"openfast": None, "channels": channels})
        self._deck = _deck(self._site, config) if request.confirm else None
        selection = {group: group.trials for group in groups}
        self.screening = self._batch(built_in, loop.simulator(built_in, config), selection)
        self.warnings = [*self._shortfalls(), *remarks_on(scenario)]
        self.warnings += self.screening.simulator.warnings

    def run(self, how: Sharing, stage: Stage) -> Study:
        def judged(batch: Batch, label: str, is_whole: bool) -> Judged:
            with stage(label) as progress:
                return Judged(batch, batch.run(how, progress), is_whole)

        screened, confirmed = judged(self.screening, "Screening", True), None
        found = {"version": summary.VERSION, **summary.summarised(screened)}
        found["conditions"] = summary.conditions(screened, self._request.seeds)
        found["warnings"] = self.warnings
        if self._deck and screened.outcome.sound:
            is_whole = self._request.confirm == "all"
            chosen = self.screening.selection if is_whole else screened.governing_trials()
            batch = self._batch(self._site, self._deck, chosen)
            confirmed = judged(batch, "Confirming in OpenFAST", is_whole)
            agreement = list(summary.agreement(screened, confirmed))
            found["confirmed"] = summary.summarised(confirmed) | {"agreement": agreement}
            found["warnings"] = [*self.warnings, *self._deck.warnings]
        return Study(found, screened, confirmed)

    def _batch(self, site: Scenario, simulator: Simulator, selection: Selection) -> Batch:
        folder = self._folder / ("openfast" if site.openfast else "built_in")
        batch = Batch(site, self._config, simulator, selection, folder, str(self._request.cases))
        for path in batch.distinct:
            self._check(path)
        return batch

    def _shortfalls(self) -> Iterator[str]:
        only, seeds, duration_s = self._request.only, self._request.seeds, self._site.duration_s
        turbulent = self.screening.turbulent_durations_s
        if only:
            yield f"Only {', '.join(only)} was asked for, so the envelope lacks the other cases."
        if turbulent and seeds < STANDARD_SEEDS:
            yield f"The standard asks for {STANDARD_SEEDS} seeds or more, and this has {seeds}."
        if duration_s < STANDARD_RUN_S and duration_s in turbulent:
            yield (
                f"duration_s is {duration_s:g}. The standard asks for ten minutes of turbulence, "
                "and shorter runs have lower extremes."
            )


def _deck(site: Scenario, config: Config) -> Simulator:
    """Refuses, before the screening, whatever would keep every run in OpenFAST from starting."""
    if site.openfast is None:
        raise InputError("--confirm needs a scenario with an openfast section, as `init` writes it")
    return replace(rig.simulator(site, config), run_case=_run_in_openfast)


def _run_in_openfast(
    scenario: Scenario, config: Config, wind_m_s: float, seed: int, case: Case
) -> RunSeries:
    """A row or a finding may hold what only the built-in plant can run."""
    for problem in unsupported(scenario, config):
        raise InputError(problem)
    return rig.run_case(scenario, config, wind_m_s, seed, case)


def names_in(only: str | Iterable[str | float]) -> list[str]:
    """From `1.3,1.4`, or from a list of names."""
    names = only.split(",") if isinstance(only, str) else map(str, only)
    return [name.strip() for name in names]


@dataclass(frozen=True)
class LoadCases:
    """`summary` is summary.json. `series[case, load]` holds the run that governs that extreme in
    the screening, with each of the three cases."""

    summary: dict[str, Any]
    series: dict[tuple[Control, str], dict[Control, RunSeries]]


def dlc(
    scenario: File,
    overrides: Iterable[str] = (),
    workers: int = 1,
    confirm: bool | Literal["all"] = False,
    *,
    only: str | Iterable[str] = (),
    seeds: int = STANDARD_SEEDS,
    cases: File | None = None,
    findings: File | Iterable[File] = (),
) -> LoadCases:
    """The design load cases on a scenario's turbine. The arguments are the command's options."""
    check_ranges({"seeds": seeds, "workers": workers}, OPTIONS)
    if confirm not in (True, False, "all"):
        raise InputError(f'confirm is {confirm!r:.40}; allowed: True, False or "all"')
    paths = [findings] if isinstance(findings, str | os.PathLike) else findings
    request = Request(
        *(Path(cases or STANDARD), names_in(only), list(map(Path, paths)), seeds),
        "all" if confirm == "all" else "governing" if confirm else None,
    )
    with scratch_folder() as folder:
        plan = Plan(*load_scenario(Path(scenario), overrides), request, folder)
        study = plan.run(Sharing(workers=workers), _silently)
        runs = {(d.run.control, load.name): d.run for load, d in study.screened.governing()}
        series = {key: plan.screening.series(run.group, run.trial) for key, run in runs.items()}
    return LoadCases(study.summary, series)


def _silently(label: str) -> AbstractContextManager[Callable[[float, float], None]]:
    return nullcontext(lambda done, total: None)

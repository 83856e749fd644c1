"""The load cases on one plant: their runs, their envelope, and what governs it."""

from dataclasses import dataclass
from functools import cached_property

from lidarff.studies.load_cases.batch import CONTROLS, Batch, Control, Outcome, Selection
from lidarff.studies.load_cases.envelope import Design, DesignLoads, Load, loads_with
from lidarff.studies.load_cases.sweep import Group, Trial


@dataclass(frozen=True)
class Judged:
    """Only with `is_whole` do the runs cover a life, and so give fatigue loads."""

    batch: Batch
    outcome: Outcome
    is_whole: bool = True

    @cached_property
    def design(self) -> DesignLoads:
        availability = self.batch.config.site.availability
        return DesignLoads(self.outcome.sound, self.outcome.figures, availability)

    @cached_property
    def extremes(self) -> list[Load]:
        return [load for load in loads_with(self.batch.site.channels) if load.exponent is None]

    @cached_property
    def envelope(self) -> dict[Load, dict[Control, Design]]:
        """Without the loads that no case gives."""
        found = {
            load: {c: design for c in CONTROLS if (design := self.design.envelope(c, load))}
            for load in (loads_with(self.batch.site.channels) if self.is_whole else self.extremes)
        }
        return {load: designs for load, designs in found.items() if designs}

    def governing(self) -> list[tuple[Load, Design]]:
        """What sets each extreme of each control."""
        return [(load, d) for load in self.extremes for d in self.envelope.get(load, {}).values()]

    def governing_trials(self) -> Selection:
        """A maximum needs only the trial that gave it. A mean needs all of its group."""
        chosen: dict[Group, dict[Trial, None]] = {}
        for _, design in self.governing():
            group, trial, _ = design.run
            needed = [trial] if group.rule.statistic == "max" else self.outcome.sound[group]
            chosen.setdefault(group, {}).update(dict.fromkeys(needed))
        return {group: tuple(trials) for group, trials in chosen.items()}

    def by_case(self, by_fault: bool) -> dict[tuple[str, str, str], list[Group]]:
        """The groups under each name, title and, if asked for, fault."""
        found: dict[tuple[str, str, str], list[Group]] = {}
        for group in self.outcome.sound:
            key = group.rule.name, group.rule.title, group.fault * by_fault
            found.setdefault(key, []).append(group)
        return found

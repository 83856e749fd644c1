"""The verdict of a closed-loop comparison, and what a reader must know beside it, in sentences."""

import math
from collections.abc import Callable, Iterator, Mapping

from lidarff.report.conditions import percent_of
from lidarff.report.hil_tables import CASE_NAMES, SHORT_NAMES, percent, short_names
from lidarff.sim.runs.comparison import EXTREMES, ONE_SEED_PERCENT
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.variants import Variation
from lidarff.sim.runs.verdict import ENOUGH_S, ENOUGH_SEEDS, Finding

MAX_NAMED_FAILURES = 10


def verdicts(results: Results) -> list[str]:
    """The verdict comes first."""
    findings = results.findings()
    return [
        _headline(results, findings),
        *_trips(results, findings),
        *_doubts(results, findings),
        *_idle_runs(findings),
        *_failures(results),
        *_further_figures(results),
        _limits(results),
        *_yardstick(results),
    ]


def variation_verdicts(variation: Variation) -> list[str]:
    """What holds for all values is said once."""
    lines = {v: [*r.simulator.warnings, *verdicts(r)] for v, r in variation.results.items()}
    first, *others = lines.values()
    shared = [line for line in first if all(line in other for other in others)]
    own = [
        f"{variation.key} = {value}: {line}"
        for value, each in lines.items()
        for line in each
        if line not in shared
    ]
    return own + shared


def _headline(results: Results, findings: Mapping[float, Finding]) -> str:
    harmed = _places(findings, lambda each: each.exceeded)
    so_far = f"exceed the limits at {harmed}" if harmed else "stay within the limits"
    match results.verdict():
        case "exceeded":
            tripped = (f"{u:g} m/s (overspeed trip)" for u, f in findings.items() if f.added_trips)
            places = ", ".join(filter(None, [harmed, *tripped]))
            return f"The no-harm limits are exceeded at {places}."
        case "tripped":
            return (
                f"The turbine trips on overspeed, with and without feedforward. The runs {so_far}."
            )
        case "idle":
            others = f" The others {so_far}." if harmed else ""
            return f"No verdict: runs in which feedforward is idle do not test it.{others}"
        case "incomplete":
            return f"No verdict: some runs failed or are broken. The others {so_far}."
        case "too_little_data":
            scenario, seeds = results.scenario, len(results.scenario.seeds)
            is_event = scenario.has_event
            needed = f"{ENOUGH_SEEDS} seeds" if is_event else f"{ENOUGH_SEEDS} of {ENOUGH_S:g} s"
            return (
                f"Too little data for a verdict: {seeds} seed{'s' * (seeds > 1)} of "
                f"{scenario.duration_s:g} s, where turbulence needs {needed}. These runs {so_far}."
            )
    if any(each.in_doubt for each in findings.values()):
        return "The no-harm limits hold on these seeds, but not beyond doubt."
    return "The no-harm limits hold."


def _trips(results: Results, findings: Mapping[float, Finding]) -> Iterator[str]:
    for case in results.scenario.cases:
        places = [
            f"{speed:g} m/s (seed {', '.join(map(str, each.tripped[case]))})"
            for speed, each in findings.items()
            if case in each.tripped
        ]
        if places:
            ratio = results.scenario.operation.trip_speed_ratio or math.nan
            yield (
                f"{CASE_NAMES[case]}: the rotor passes {100 * ratio:g} % of rated speed at "
                f"{', '.join(places)}. The overspeed trip stops the turbine, and the figures "
                "include that stop."
            )


def _doubts(results: Results, findings: Mapping[float, Finding]) -> Iterator[str]:
    for speed, comparison in results.by_wind().items():
        for name in EXTREMES if len(comparison.by_seed) > 1 else ():
            if (rise := comparison.worst_seed(name)) > ONE_SEED_PERCENT:
                size = percent(rise, name)
                yield f"At {speed:g} m/s, one seed's {SHORT_NAMES[name]} changes by {size}."
    if doubted := _places(findings, lambda each: each.in_doubt if each.has_enough_data else []):
        yield f"In doubt, since other seeds could fall on the other side of a limit: {doubted}."


def _idle_runs(findings: Mapping[float, Finding]) -> Iterator[str]:
    def places(kind: str) -> str:
        found = []
        for speed, each in findings.items():
            if seeds := [str(seed) for seed, idle in each.idle.items() if idle == kind]:
                which = f" (seed {', '.join(seeds)})" * (len(seeds) < len(each.seeds))
                found.append(f"{speed:g} m/s{which}")
        return ", ".join(found)

    if where := places("never_enabled"):
        yield f"Feedforward was never enabled at {where}: its state was `off` in every step."
    if where := places("never_acted"):
        yield f"Feedforward never acted on the blades at {where}."


def _failures(results: Results) -> Iterator[str]:
    failures = sorted(results.failures.items())
    for job, failure in failures[:MAX_NAMED_FAILURES]:
        yield f"The run at {job} failed, and its seed is left out: {failure.message}"
    if (more := len(failures) - MAX_NAMED_FAILURES) > 0:
        yield f"{more} more runs failed. They are listed in runs.csv and summary.json."


def _further_figures(results: Results) -> Iterator[str]:
    scenario, overall = results.scenario, results.overall()
    changes, spreads = overall.judged["feedforward"], overall.spreads.get("feedforward", {})
    if any(changes[n] < s.low - 0.05 or changes[n] > s.high + 0.05 for n, s in spreads.items()):
        yield (
            "A change can lie outside its interval. A peak's change is that of the largest value "
            "of all runs, while the interval is that of the mean change over the seeds."
        )
    if states := [f"{s} for {percent_of(x)}" for s, x in results.state_shares().items() if x]:
        yield f"Feedforward's state was {', '.join(states)} of the time."
    if (score := scenario.score) is not None:
        each = (f"{CASE_NAMES[c].lower()} {value:.3f}" for c, value in results.scores().items())
        better = "higher" if score.type == "lifetime" else "lower"
        yield f"The {score.type} score, where {better} is better: {'; '.join(each)}."
    if scenario.coupling == "realtime":
        missed = overall.cases["feedforward"]["missed_deadlines"]
        yield f"Steps that missed the {scenario.link.deadline_s:g} s deadline: {missed}."


def _limits(results: Results) -> str:
    limits = ", ".join(f"{SHORT_NAMES[n]} {limit:+g} %" for n, limit in results.limits.items())
    rest = " Fatigue and energy are not judged in this wind." * (results.purpose == "extremes")
    return (
        f"The limits at each wind speed are: {limits}. An extreme load is judged and shown as the "
        f"mean of the seeds' extremes, and in no one seed may an extreme rise by over "
        f"{ONE_SEED_PERCENT:g} %.{rest}"
    )


def _yardstick(results: Results) -> Iterator[str]:
    yield (
        f"All changes are against {results.conditions().feedback}. Retuning that often gives much "
        "of the same gain with no lidar: `lidarff assess` finds the lidar's own part beside a "
        "retuned feedback."
    )
    if "no_lidar" in results.scenario.cases:
        yield (
            f'"{CASE_NAMES["no_lidar"]}" is the same law with the same settings, on the '
            "turbine's own signals alone. It is not the best that can be done without a lidar."
        )


def _places(findings: Mapping[float, Finding], figures: Callable[[Finding], list[str]]) -> str:
    named = {speed: figures(each) for speed, each in findings.items()}
    return ", ".join(f"{u:g} m/s ({short_names(names)})" for u, names in named.items() if names)

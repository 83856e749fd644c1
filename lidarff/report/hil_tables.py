"""The tables of a closed-loop comparison, as text for the terminal and the page alike."""

import math

from lidarff.sim.campaign.metrics import LABELS
from lidarff.sim.campaign.results import LIMITS, Results

CASE_NAMES = {"feedback": "Feedback", "feedforward": "Feedforward", "perfect": "Perfect preview"}
SHORT_NAMES = {
    "rotor_speed_std_rpm": "speed std",
    "rotor_speed_max_rpm": "peak speed",
    "tower_del": "tower",
    "blade_del": "blade",
    "pitch_travel_deg": "pitch travel",
    "energy_kwh": "energy",
}
Table = tuple[list[str], list[list[str]]]


def describe(results: Results) -> str:
    scenario, speeds = results.scenario, sorted(results.scenario.wind.speeds_m_s)
    wind = f"{speeds[0]:g} m/s"
    if len(speeds) > 1:
        wind = f"{len(speeds)} wind speeds from {speeds[0]:g} to {speeds[-1]:g} m/s"
        wind += ", weighted by lifetime"
    seeds = f"{len(scenario.seeds)} seed{'s' * (len(scenario.seeds) > 1)}"
    plant = "OpenFAST" if scenario.openfast else "the built-in plant"
    return f"Simulated with {plant}: {seeds} of {scenario.duration_s:g} s at {wind}."


def overall_table(results: Results) -> Table:
    overall = results.overall()
    baseline, changes = overall.cases["feedback"], overall.changes
    header = ["", CASE_NAMES["feedback"]]
    rows = {name: [_number(baseline[name])] for name in LABELS if math.isfinite(baseline[name])}
    for case, change in changes.items():
        header += [CASE_NAMES[case], "Change"]
        for name, row in rows.items():
            row += [_number(overall.cases[case][name]), _percent(change, name)]
    return header, [[LABELS[name], *row] for name, row in rows.items()]


def wind_table(results: Results) -> Table:
    """The change that feedforward makes at each wind speed."""
    header = ["Wind, m/s", *(name.capitalize() for name in SHORT_NAMES.values()), "No harm"]
    rows = [
        [
            f"{speed:g}",
            *(_percent(each.changes["feedforward"], name) for name in SHORT_NAMES),
            f"NO: {', '.join(SHORT_NAMES[name] for name in each.harms)}" if each.harms else "yes",
        ]
        for speed, each in results.by_wind().items()
    ]
    return header, rows


def verdicts(results: Results) -> list[str]:
    limits = ", ".join(f"{SHORT_NAMES[name]} {limit:+g} %" for name, limit in LIMITS.items())
    harmed = [
        f"{speed:g} m/s ({', '.join(SHORT_NAMES[name] for name in each.harms)})"
        for speed, each in results.by_wind().items()
        if each.harms
    ]
    outcome = f"are exceeded at {', '.join(harmed)}" if harmed else "hold"
    lines = [f"The no-harm limits ({limits}) {outcome}."]
    if (score := results.scenario.score) is not None:
        each = (
            f"{CASE_NAMES[case].lower()} {value:.3f}" for case, value in results.scores().items()
        )
        better = "higher" if score.type == "lifetime" else "lower"
        lines.append(f"The {score.type} score, where {better} is better: {', '.join(each)}.")
    if results.scenario.coupling == "realtime":
        scenario = results.scenario
        missed = results.overall().cases["feedforward"]["missed_deadlines"]
        lines.append(f"Steps that missed the {scenario.link.deadline_s:g} s deadline: {missed}.")
    return lines


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.1f}" if value >= 20 else f"{value:.3f}"


def _percent(change: dict[str, float], name: str) -> str:
    digits = 2 if name == "energy_kwh" else 1
    return (
        f"{round(change[name], digits) + 0.0:+.{digits}f} %" if math.isfinite(change[name]) else ""
    )

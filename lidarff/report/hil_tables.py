"""The tables of a closed-loop comparison, as text for the terminal and the page alike."""

import math

from lidarff.report.conditions import condition_lines, percent_of
from lidarff.sim.runs.comparison import EXTREME_LOADS, EXTREMES, Comparison
from lidarff.sim.runs.conditions import Purpose
from lidarff.sim.runs.metrics import CHANNEL_LABELS, CONFIDENCE, EXPONENTS, LABELS, Spread
from lidarff.sim.runs.results import Results
from lidarff.sim.runs.variants import Variation
from lidarff.sim.runs.verdict import Finding
from lidarff.sim.scenario import Case

CASE_NAMES = {
    "feedback": "Feedback",
    "feedforward": "Feedforward",
    "no_lidar": "Law, no lidar",
    "perfect": "Perfect preview",
}
SHORT_NAMES = {
    "rotor_speed_std_rpm": "speed std",
    "rotor_speed_max_rpm": "peak speed",
    "tower_del": "tower fatigue",
    "tower_max": "tower extreme",
    "blade_del": "blade fatigue",
    "blade_max": "blade extreme",
    "pitch_travel_deg": "pitch travel",
    "energy_kwh": "energy",
}
# The figures that are shown by wind speed and in plots.
SHOWN: dict[Purpose, dict[str, str]] = {
    "lifetime": SHORT_NAMES,
    "extremes": {
        "overspeed_rpm": "overspeed",
        **{name: SHORT_NAMES[name] for name in EXTREMES},
    },
}
INTERVAL = f"{100 * CONFIDENCE:g} % interval"
DAMAGE_CAPTION = "Fatigue damage, as a share of all that feedback alone takes at these winds."
VARIATION_CAPTION = f"Changes against feedback alone, with their {INTERVAL} where there are seeds."
SEEDS_MEAN = ", mean of seeds"
Table = tuple[list[str], list[list[str]]]


def conditions(results: Results) -> dict[str, str]:
    return condition_lines(results.conditions())


def describe(results: Results) -> str:
    """The conditions as one paragraph."""
    return " ".join(f"{label}: {text}" for label, text in conditions(results).items())


def variation_conditions(variation: Variation) -> dict[str, str]:
    """What holds for all values is said once."""
    by_value = {value: conditions(results) for value, results in variation.results.items()}
    found = {}
    for label, first in next(iter(by_value.values())).items():
        if all(lines[label] == first for lines in by_value.values()):
            found[label] = first
        else:
            found |= {f"{label} ({value})": lines[label] for value, lines in by_value.items()}
    return found


def labels(results: Results) -> dict[str, str]:
    """The figures that are compared. Each fatigue load names its channel and its exponent."""
    spec = results.scenario.openfast
    blade = "RootMyb1" if spec and spec.blade_moment == "flapwise" else "RootMyc1"
    found = dict(LABELS)
    for name, channel in (("tower_del", "TwrBsMyt"), ("blade_del", blade)):
        found[name] += f" ({channel}, m = {EXPONENTS[name]:g})"
    for channel, exponent in results.scenario.channels.items():
        found |= {f"{channel}.{key}": f"{channel} {text}" for key, text in CHANNEL_LABELS.items()}
        found[f"{channel}.del"] += f" (m = {exponent or 0:g})"
    return found


def overall_table(results: Results) -> Table:
    """Feedforward beside feedback alone. With seeds, an extreme load has a second row."""
    overall, pair = results.overall(), results.scenario.cases[:2]
    spreads = overall.spreads.get("feedforward")
    rows = []
    for name, label in labels(results).items():
        if not math.isfinite(overall.cases["feedback"].get(name, math.nan)):
            continue
        values = [_number(overall.cases[case][name]) for case in pair]
        if spreads and name in EXTREME_LOADS:
            change = percent(overall.changes["feedforward"][name], name)
            rows.append([f"{label}, largest", *values, change, ""])
            label += SEEDS_MEAN
            values = [_number(overall.mean_extremes[case][name]) for case in pair]
        interval = [_interval(spreads[name], name)] if spreads else []
        rows.append([label, *values, percent(overall.judged["feedforward"][name], name), *interval])
    return ["", *(CASE_NAMES[case] for case in pair), "Change", *[INTERVAL] * bool(spreads)], rows


def cases_table(results: Results) -> Table:
    """The main changes of every case, for a scenario with more than feedforward."""
    overall, cases = results.overall(), results.scenario.cases[1:]
    rows = [
        [label.capitalize(), *(_change(overall, case, name) for case in cases)]
        for name, label in SHOWN[results.purpose].items()
    ]
    return ["Against feedback alone", *(CASE_NAMES[case] for case in cases)], rows


def variation_table(variation: Variation) -> Table:
    """What feedforward changes with each value, against feedback alone with that value."""
    overall = [results.overall() for results in variation.results.values()]
    names = labels(next(iter(variation.results.values())))
    rows = [
        [
            label + SEEDS_MEAN * (name in EXTREME_LOADS),
            *(_change(each, "feedforward", name) for each in overall),
        ]
        for name, label in names.items()
    ]
    return [variation.key, *variation.results], [row for row in rows if any(row[1:])]


def wind_table(results: Results) -> Table:
    """The change that feedforward makes at each wind speed, and what that shows."""
    shown, by_wind = SHOWN[results.purpose], results.by_wind()
    header = [name.capitalize().replace(" ", "\n") for name in shown.values()]
    rows = []
    for speed, finding in results.findings().items():
        change = by_wind[speed].judged["feedforward"] if finding.seeds else {}
        cells = (percent(change.get(name, math.nan), name) for name in shown)
        rows.append([f"{speed:g}", *cells, no_harm(finding)])
    return ["Wind,\nm/s", *header, "No harm"], rows


def no_harm(finding: Finding) -> str:
    """Only runs that leave no doubt get a "yes"."""
    if not finding.seeds:
        return "no run counts"
    idle = (kind.replace("_", " ") for kind in dict.fromkeys(finding.idle.values()))
    parts = [f"NO: {short_names(finding.exceeded)}"] * bool(finding.exceeded)
    if "feedforward" in finding.tripped:
        parts.append(
            "NO: overspeed trip" if finding.added_trips else "trips, as feedback alone does"
        )
    if finding.verdict == "idle":
        parts += [text if finding.is_all_idle else f"{text} in some runs" for text in idle]
    parts += ["runs left out"] * bool(finding.left_out)
    if not (finding.has_enough_data or finding.is_all_idle):
        parts.append("too little data")
    elif finding.in_doubt:
        parts.append(f"in doubt: {short_names(finding.in_doubt)}")
    return "; ".join(parts) or "yes"


def damage_table(results: Results) -> Table:
    """At which winds the damage arises, in per cent of all that feedback alone takes."""
    damages, lives = results.damage_shares(), results.life_shares()
    columns = [(case, name) for name in EXPONENTS for case in results.scenario.cases[:2]]
    header = [f"{name.removesuffix('_del').title()} damage,\n{case}" for case, name in columns]
    shares = {
        f"{speed:g}": [lives[speed], *(each[case][name] for case, name in columns)]
        for speed, each in damages.items()
    }
    shares["All"] = [sum(column) for column in zip(*shares.values(), strict=True)]
    rows = [[wind, *map(percent_of, values)] for wind, values in shares.items()]
    return ["Wind,\nm/s", "Share\nof life", *header], rows


def short_names(names: list[str]) -> str:
    return ", ".join(SHORT_NAMES[name] for name in names)


def percent(change: float, name: str, unit: str = " %") -> str:
    digits = 2 if name == "energy_kwh" else 1
    return f"{round(change, digits) + 0.0:+.{digits}f}{unit}" if math.isfinite(change) else ""


def _change(comparison: Comparison, case: Case, name: str) -> str:
    change = percent(comparison.judged[case].get(name, math.nan), name)
    spread = comparison.spreads.get(case, {}).get(name)
    return f"{change} ({_interval(spread, name)})" if spread and change else change


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.1f}" if value >= 20 else f"{value:.3f}"


def _interval(spread: Spread, name: str) -> str:
    ends = percent(spread.low, name, ""), percent(spread.high, name, "")
    return " to ".join(ends) if all(ends) else ""
